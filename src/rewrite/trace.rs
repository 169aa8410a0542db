//! How one version treated one expression, in words.

use egg::{FlatTerm, Id, Language};
use serde::Serialize;

use super::extract::{Extraction, written_costs};
use super::graph::Smallest;
use super::plan::Plan;
use super::saturate::Saturation;
use super::{Oracle, Rewriter, Window};
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::Interval;
use crate::program::Op;
use crate::strategy::Budget;

/// A longer term is cut short, and not explained step by step.
const MAX_TEXT: usize = 600;

/// What one version of a strategy did with one expression. Terms are spelled as in rule files.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// The name of the version.
    pub version: String,
    /// The expression that went into the e-graph.
    pub expression: String,
    /// The variables that were equated with their symbolic values, with those values.
    pub substituted: Vec<(String, String)>,
    /// The rewrites from the expression to the extracted term: each rule, and what it gave.
    pub rewrites: Vec<(String, String)>,
    /// The cost formulas, from the first priority to the last.
    pub costs: Vec<String>,
    /// The forms that the whole expression could take, then those of each product in it.
    pub choices: Vec<Vec<Candidate>>,
    /// Each factor that was replaced by its range, with the reason.
    pub intervalized: Vec<String>,
    /// The interval affine forms.
    pub forms: Vec<String>,
    /// The range that the version gives.
    pub range: String,
    /// The saturated e-graph.
    #[serde(skip)]
    pub classes: Vec<TracedClass>,
    /// The index of the expression's class.
    #[serde(skip)]
    pub root: usize,
}

/// One member of an e-class.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The member, over the terms extracted for its operands.
    pub term: String,
    /// Its value under each of [`Trace::costs`], its operands aside.
    pub costs: Vec<f64>,
    /// Its range, from its operands' ranges.
    pub range: String,
    /// Whether extraction took it.
    pub chosen: bool,
}

/// An e-class.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TracedClass {
    /// Each member's operator or leaf, and the classes of its operands.
    pub nodes: Vec<(String, Vec<usize>)>,
    /// The index of the member that extraction took.
    pub chosen: usize,
    /// The range of the class.
    pub range: String,
}

fn label(node: &Math, names: &[String]) -> String {
    match node {
        Math::Input(index) => names[*index as usize].clone(),
        _ => node.to_string(),
    }
}

/// `node` over the texts of its operands.
fn spelled(node: &Math, names: &[String], operand: impl Fn(usize) -> String) -> String {
    if node.is_leaf() {
        return label(node, names);
    }
    let operands: Vec<String> =
        node.children().iter().map(|id| operand(usize::from(*id))).collect();
    let text = format!("({node} {})", operands.join(" "));
    if text.len() > MAX_TEXT { format!("({node} …)") } else { text }
}

fn spell_all(nodes: &[Math], names: &[String]) -> Vec<String> {
    let mut texts: Vec<String> = Vec::new();
    for node in nodes {
        texts.push(spelled(node, names, |at| texts[at].clone()));
    }
    texts
}

/// The text of one step of an explanation, and the rule that led to it.
fn step(term: &FlatTerm<Math>, names: &[String], rule: &mut Option<String>) -> String {
    if let Some(name) = term.forward_rule {
        *rule = Some(name.to_string());
    } else if let Some(name) = term.backward_rule {
        *rule = Some(format!("{name}, backwards"));
    }
    let operands: Vec<String> =
        term.children.iter().map(|child| step(child, names, rule)).collect();
    if operands.is_empty() {
        label(&term.node, names)
    } else {
        format!("({} {})", term.node, operands.join(" "))
    }
}

fn form_text(form: &AffineForm<u32>, names: &[String]) -> String {
    let short = |interval: &Interval| match interval.as_point().map(ToString::to_string) {
        Some(point) if point.len() <= 14 => point,
        _ => interval.to_string(),
    };
    let mut parts: Vec<String> = form
        .terms()
        .iter()
        .map(|(input, c)| format!("{} * {}", short(c), names[*input as usize]))
        .collect();
    if parts.is_empty() || *form.constant_term() != Interval::ZERO {
        parts.push(short(form.constant_term()));
    }
    parts.join(" + ")
}

/// Why the chosen one of a product's candidates won.
fn reason(candidates: &[&Candidate], costs: &[String]) -> String {
    let [chosen, other, ..] = candidates else { return "the factors are equal".into() };
    match (0..costs.len()).find(|at| chosen.costs[*at] != other.costs[*at]) {
        Some(at) => format!(
            "{} is {} for it, and {} for the other",
            costs[at], chosen.costs[at], other.costs[at]
        ),
        None => "the costs tie, so both choices are made and met".into(),
    }
}

impl Rewriter {
    /// Runs on `window` again, with explanations. `names` are those of its inputs.
    pub(crate) fn trace(&self, window: &Window, oracle: Oracle, names: &[String]) -> Option<Trace> {
        let version = &*self.version;
        let mut saturation = Saturation::new(version, window, oracle, true);
        saturation.run(&self.rules, version.settings.budget(Budget::Iterations)).ok()?;
        let smallest = Smallest::of(&saturation.egraph);
        let plan = Plan::new(&mut saturation, &smallest);
        let ranges = plan.ranges(window, oracle);
        let choices = Extraction::new(&plan, version, &ranges).choices;
        let texts: Vec<String> = (0..plan.classes.len())
            .map(|class| {
                spell_all(&plan.term_of(class, &choices).0, names).pop().unwrap_or_default()
            })
            .collect();
        let candidates = |class: usize| -> Vec<Candidate> {
            let candidate = |(index, node): (usize, &Math)| Candidate {
                term: spelled(node, names, |at| texts[at].clone()),
                costs: written_costs(&plan, version, &ranges, (class, node)).collect(),
                range: node
                    .evaluate(|id| &ranges[usize::from(id)], |_| ranges[class].clone())
                    .to_string(),
                chosen: index == choices[class],
            };
            plan.classes[class].nodes.iter().enumerate().map(candidate).collect()
        };
        let written = spell_all(&window.shape.expression.nodes, names);
        let text_of = |id: Id| written[usize::from(id)].clone();
        let bounds = self.evaluate(&plan, window, oracle);
        let class = |(at, class): (usize, &super::plan::Class)| {
            let node = |node: &Math| {
                (label(node, names), node.children().iter().map(|id| usize::from(*id)).collect())
            };
            TracedClass {
                nodes: class.nodes.iter().map(node).collect(),
                chosen: choices[at],
                range: ranges[at].to_string(),
            }
        };
        let mut trace = Trace {
            version: version.name.clone(),
            expression: written[written.len() - 1].clone(),
            substituted: window
                .shape
                .facts
                .iter()
                .map(|fact| (text_of(fact.0), text_of(fact.1)))
                .collect(),
            rewrites: Vec::new(),
            costs: version.costs.iter().map(|cost| cost.text.clone()).collect(),
            choices: vec![candidates(plan.root)],
            intervalized: Vec::new(),
            forms: bounds.forms.iter().map(|form| form_text(form, names)).collect(),
            range: bounds.range.to_string(),
            classes: plan.classes.iter().enumerate().map(class).collect(),
            root: plan.root,
        };
        let (extracted, classes) = plan.term(&choices);
        for &class in classes
            .iter()
            .filter(|class| plan.classes[**class].nodes[choices[**class]].op() == Some(Op::Scale))
        {
            let (nodes, all) = (&plan.classes[class].nodes, candidates(class));
            let chosen = &nodes[choices[class]];
            let is_mirror = |node: &Math| {
                node != chosen
                    && node.op() == Some(Op::Scale)
                    && node.children().iter().rev().eq(chosen.children())
            };
            let rivals: Vec<&Candidate> = std::iter::once(choices[class])
                .chain(nodes.iter().position(is_mirror))
                .map(|at| &all[at])
                .collect();
            let (factor, kept) =
                (usize::from(chosen.children()[0]), usize::from(chosen.children()[1]));
            let why = reason(&rivals, &trace.costs);
            trace.intervalized.push(format!(
                "{} in {}, beside {}: {why}",
                texts[factor], ranges[factor], texts[kept]
            ));
            trace
                .choices
                .extend((class != plan.root).then(|| rivals.into_iter().cloned().collect()));
        }
        if !written.iter().chain(&texts).any(|text| text.contains('…')) {
            let start = saturation.classes[saturation.classes.len() - 1];
            let end = saturation.egraph.add_expr_uncanonical(&extracted.into());
            saturation.egraph.rebuild();
            for term in saturation.egraph.explain_id_equivalence(start, end).make_flat_explanation()
            {
                let mut rule = None;
                let text = step(term, names, &mut rule);
                trace.rewrites.extend(rule.map(|rule| (rule, text)));
            }
        }
        Some(trace)
    }
}
