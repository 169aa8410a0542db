//! How one version treated one expression, in words.

use egg::{FlatTerm, Id, Language};
use serde::Serialize;

use super::compiled::{Compiled, variable};
use super::extract::{Extraction, written_costs};
use super::fate::Fate;
use super::graph::Smallest;
use super::plan::Plan;
use super::rewriter::Kept;
use super::saturate::Saturation;
use super::{Oracle, Rewriter, Window};
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::Interval;
use crate::program::Op;
use crate::strategy::{Budget, Version};

/// A longer term is cut short, and not explained step by step.
const MAX_TEXT: usize = 600;

/// What one version of a strategy did with one expression. Terms are spelled as in rule files.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Trace {
    /// The name of the version.
    pub version: String,
    /// The expression that went into the e-graph.
    pub expression: String,
    /// The variables that were equated with their symbolic values, with those values.
    pub substituted: Vec<Binding>,
    /// The rewrites from the expression to the extracted term.
    pub rewrites: Vec<Rewritten>,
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
    /// What became of the rule that was asked about, if the version has it.
    #[serde(skip)]
    pub fates: Vec<Fate>,
    /// The saturated e-graph.
    #[serde(skip)]
    pub classes: Vec<TracedClass>,
    /// The index of the expression's class.
    #[serde(skip)]
    pub root: usize,
}

/// A variable and its symbolic value.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Binding {
    pub variable: String,
    pub value: String,
}

/// A rule, and the term that it gave.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Rewritten {
    pub rule: String,
    pub term: String,
}

/// One member of an e-class.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Candidate {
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
pub(crate) struct TracedClass {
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
fn reason(candidates: &[Candidate], costs: &[String]) -> String {
    let [chosen, other, ..] = candidates else { return "the factors are equal".into() };
    match (0..costs.len()).find(|at| chosen.costs[*at] != other.costs[*at]) {
        Some(at) => format!(
            "{} is {} for it, and {} for the other",
            costs[at], chosen.costs[at], other.costs[at]
        ),
        None => "the costs tie, so both choices are made and met".into(),
    }
}

/// A saturated expression and its extraction, ready to be put in words.
struct Narrator<'a> {
    version: &'a Version,
    plan: &'a Plan,
    /// The names of the inputs.
    names: &'a [String],
    /// For each class: its range, the member that extraction took, and the text of that term.
    ranges: Vec<Interval>,
    choices: Vec<usize>,
    texts: Vec<String>,
}

impl<'a> Narrator<'a> {
    fn new(
        version: &'a Version,
        plan: &'a Plan,
        ranges: Vec<Interval>,
        names: &'a [String],
    ) -> Self {
        let choices = Extraction::new(plan, version, &ranges).choices;
        let text = |class| spell_all(&plan.term_of(class, &choices).0, names).pop();
        let texts = (0..plan.classes.len()).map(|class| text(class).unwrap_or_default()).collect();
        Self { version, plan, names, ranges, choices, texts }
    }

    fn candidate(&self, class: usize, member: usize) -> Candidate {
        let (node, ranges) = (&self.plan.classes[class].nodes[member], &self.ranges);
        let range = node.evaluate(|id| &ranges[usize::from(id)], |_| ranges[class].clone());
        Candidate {
            term: spelled(node, self.names, |at| self.texts[at].clone()),
            costs: written_costs(self.plan, self.version, ranges, (class, node)).collect(),
            range: range.to_string(),
            chosen: member == self.choices[class],
        }
    }

    fn candidates(&self, class: usize) -> Vec<Candidate> {
        let members = 0..self.plan.classes[class].nodes.len();
        members.map(|member| self.candidate(class, member)).collect()
    }

    fn class(&self, class: usize) -> TracedClass {
        let member = |node: &Math| {
            (label(node, self.names), node.children().iter().map(|id| usize::from(*id)).collect())
        };
        TracedClass {
            nodes: self.plan.classes[class].nodes.iter().map(member).collect(),
            chosen: self.choices[class],
            range: self.ranges[class].to_string(),
        }
    }

    /// If extraction took a product for `class`: that one and its mirror image, and which factor
    /// was intervalized and why.
    fn product(&self, class: usize, costs: &[String]) -> Option<(Vec<Candidate>, String)> {
        let nodes = &self.plan.classes[class].nodes;
        let chosen = Some(&nodes[self.choices[class]]).filter(|it| it.op() == Some(Op::Scale))?;
        let is_mirror = |node: &Math| {
            node != chosen
                && node.op() == Some(Op::Scale)
                && node.children().iter().rev().eq(chosen.children())
        };
        let members = std::iter::once(self.choices[class]).chain(nodes.iter().position(is_mirror));
        let rivals: Vec<Candidate> = members.map(|member| self.candidate(class, member)).collect();
        let [factor, kept] = [0, 1].map(|at| usize::from(chosen.children()[at]));
        let (texts, range, why) = (&self.texts, &self.ranges[factor], reason(&rivals, costs));
        let sentence = format!("{} in {range}, beside {}: {why}", texts[factor], texts[kept]);
        Some((rivals, sentence))
    }
}

/// The steps of egg's explanation, from the expression that was saturated to `extracted`.
fn rewrites(saturation: &mut Saturation, extracted: Vec<Math>, names: &[String]) -> Vec<Rewritten> {
    let start = saturation.classes[saturation.classes.len() - 1];
    let end = saturation.egraph.add_expr_uncanonical(&extracted.into());
    super::rebuild(&mut saturation.egraph);
    let mut explanation = saturation.egraph.explain_id_equivalence(start, end);
    let rewritten = |flat: &FlatTerm<Math>| {
        let mut rule = None;
        let term = step(flat, names, &mut rule);
        Some(Rewritten { rule: rule?, term })
    };
    explanation.make_flat_explanation().iter().filter_map(rewritten).collect()
}

/// Why `rule` does not fire on the saturated e-graph.
fn misses(
    saturation: &mut Saturation,
    smallest: &Smallest,
    rule: &Compiled,
    names: &[String],
) -> Vec<Fate> {
    let texts = spell_all(&smallest.nodes, names);
    let mut failures = Vec::new();
    for found in saturation.matches(rule) {
        let failed = saturation.failed_guard(rule, &found);
        let values = (0..rule.rule.holes.len()).map(|hole| {
            let class = found.substs[0][variable(hole)];
            let range = saturation.guards.range(&saturation.egraph, class);
            (texts[usize::from(smallest.number(class))].clone(), range.to_string())
        });
        failures.push(failed.map(|guard| Fate::guard_failed(&rule.rule, guard, values)));
    }
    Fate::of_misses(failures, saturation.stopped_by)
}

impl Rewriter {
    /// Runs on `window` again, with explanations. `names` are those of its inputs, and `asked` is
    /// that of a rule to follow.
    pub(crate) fn trace(
        &self,
        window: &Window,
        oracle: Oracle,
        names: &[String],
        asked: Option<&str>,
    ) -> Option<Trace> {
        let asked = self.rules.iter().find(|it| Some(it.rule.name()) == asked);
        let before = asked.map_or(0, |rule| rule.uses.get());
        let version = &*self.version;
        let mut saturation = Saturation::new(version, window, oracle, true);
        saturation.run(&self.rules, version.settings.budget(Budget::Iterations)).ok()?;
        let smallest = Smallest::of(&saturation.egraph);
        let fates = match asked.map(|rule| (rule, rule.uses.get() - before)) {
            Some((rule, 0)) => misses(&mut saturation, &smallest, rule, names),
            Some((_, times)) => vec![Fate::Fired { times }],
            None => Vec::new(),
        };
        let kept = Kept::from(Plan::new(&mut saturation, &smallest));
        let plan = &kept.plan;
        let narrator = Narrator::new(version, plan, plan.ranges(window, oracle), names);
        let bounds = self.evaluate(&kept, window, oracle);

        let written = spell_all(&window.shape.expression.nodes, names);
        let binding = |(variable, value): &(Id, Id)| Binding {
            variable: written[usize::from(*variable)].clone(),
            value: written[usize::from(*value)].clone(),
        };
        let mut trace = Trace {
            version: version.name.clone(),
            expression: written[written.len() - 1].clone(),
            substituted: window.shape.facts.iter().map(binding).collect(),
            rewrites: Vec::new(),
            costs: version.costs.iter().map(|cost| cost.text.clone()).collect(),
            choices: vec![narrator.candidates(plan.root)],
            intervalized: Vec::new(),
            forms: bounds.forms.iter().map(|form| form_text(form, names)).collect(),
            range: bounds.range.to_string(),
            classes: (0..plan.classes.len()).map(|class| narrator.class(class)).collect(),
            root: plan.root,
            fates,
        };
        let (extracted, classes) = plan.term(&narrator.choices);
        for class in classes {
            if let Some((rivals, sentence)) = narrator.product(class, &trace.costs) {
                trace.intervalized.push(sentence);
                trace.choices.extend((class != plan.root).then_some(rivals));
            }
        }
        if !written.iter().chain(&narrator.texts).any(|text| text.contains('…')) {
            trace.rewrites = rewrites(&mut saturation, extracted, names);
        }
        Some(trace)
    }
}
