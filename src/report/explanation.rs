//! An explanation as text, as JSON, and its e-graphs for other tools.

use std::fmt::Write;

use super::json::SCHEMA;
use super::{printable, printable_source};
use crate::analysis::{Explanation, RuleReport, Step};
use crate::rewrite::{Binding, Fate, Trace};

/// The most members of one e-class that the text lists.
const MAX_CANDIDATES: usize = 8;

/// Writes `items` under a heading, unless there are none.
fn section(
    text: &mut String,
    indent: usize,
    heading: &str,
    items: impl IntoIterator<Item = String>,
) {
    for (at, item) in items.into_iter().enumerate() {
        if at == 0 {
            let _ = writeln!(text, "{:indent$}{}:", "", printable(heading));
        }
        let _ = writeln!(text, "{:indent$}  {}", "", printable(&item));
    }
}

fn equation(binding: &Binding) -> String {
    format!("{} = {}", binding.variable, binding.value)
}

fn write_trace(text: &mut String, trace: &Trace) {
    let _ = writeln!(text, "  version {}, on {}", printable(&trace.version), trace.expression);
    section(text, 4, "facts substituted", trace.substituted.iter().map(equation));
    section(
        text,
        4,
        "rewrites",
        trace.rewrites.iter().map(|step| format!("{}: {}", step.rule, step.term)),
    );
    let heading = match &trace.costs[..] {
        [] => "candidates".into(),
        costs => format!("candidates, with their costs {}", costs.join(", ")),
    };
    let mut lines = Vec::new();
    for candidates in &trace.choices {
        let listed = candidates
            .iter()
            .enumerate()
            .filter(|(at, candidate)| *at < MAX_CANDIDATES || candidate.chosen);
        for (_, candidate) in listed {
            let costs = if trace.costs.is_empty() {
                String::new()
            } else {
                format!(", cost {:?}", candidate.costs)
            };
            lines.push(format!(
                "{} {} in {}{costs}",
                if candidate.chosen { '*' } else { ' ' },
                candidate.term,
                candidate.range
            ));
        }
        lines.extend(
            (candidates.len() > MAX_CANDIDATES)
                .then(|| format!("  and {} more", candidates.len() - MAX_CANDIDATES)),
        );
    }
    section(text, 4, &heading, lines);
    section(text, 4, "intervalized", trace.intervalized.iter().cloned());
    section(text, 4, "affine form", trace.forms.iter().cloned());
    let _ = writeln!(text, "    range: {}", trace.range);
}

fn write_step(text: &mut String, step: &Step) {
    let _ = writeln!(text, "\n{}", step.instruction);
    section(text, 2, "symbolic values", step.facts.iter().map(equation));
    step.traces.iter().for_each(|trace| write_trace(text, trace));
    if step.traces.is_empty() {
        *text += "  evaluated as written: no version has anything to rewrite\n";
    }
    section(
        text,
        2,
        "result",
        step.results.iter().map(|it| format!("{}: {}  (plain: {})", it.name, it.result, it.plain)),
    );
}

fn fate_text(fate: &Fate) -> String {
    match fate {
        Fate::Fired { times: 1 } => "fired once".into(),
        Fate::Fired { times } => format!("fired {times} times"),
        Fate::NoMatch => "no match".into(),
        Fate::GuardFailed { guard, values } => {
            let values =
                values.iter().map(|it| format!("{} = {} in {}", it.variable, it.term, it.range));
            format!(
                "the guard {guard} is not proved, with {}",
                values.collect::<Vec<_>>().join(", ")
            )
        }
        Fate::NothingNew => "it matches and its guards hold, but it says nothing new".into(),
        Fate::OutOfBudget { budget } => format!("the budget `{budget}` ran out"),
        Fate::Guessed { condition, result } => format!("{condition}: {result}"),
    }
}

fn write_rule(text: &mut String, report: &RuleReport) {
    let _ = writeln!(text, "\nThe rule {}:", printable(&report.name));
    for place in &report.places {
        section(text, 2, &printable(&place.place), place.fates.iter().map(fate_text));
    }
    if report.places.is_empty() {
        *text += "  no part of the analysis that has it ran on this line\n";
    }
}

impl Explanation {
    /// The explanation for people.
    pub fn text(&self) -> String {
        let mut text =
            format!("Line {}, with {}: {}\n", self.line, printable(&self.strategy), self.source);
        self.steps.iter().for_each(|step| write_step(&mut text, step));
        if self.steps.is_empty() {
            text += "No run reaches this line.\n";
        }
        self.rule.iter().for_each(|report| write_rule(&mut text, report));
        printable_source(&text)
    }

    /// Whether a check on the line is an alarm.
    pub fn has_alarm(&self) -> bool {
        self.steps.iter().any(|step| step.is_alarm)
    }

    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let mut object = serde_json::json!({
            "schema": SCHEMA,
            "line": self.line,
            "source": self.source,
            "strategy": self.strategy,
            "steps": self.steps,
        });
        if let Some(report) = &self.rule {
            object["rule"] = serde_json::json!(report);
        }
        object.to_string()
    }

    fn traces(&self) -> impl Iterator<Item = (usize, &Trace)> {
        self.steps.iter().flat_map(|step| &step.traces).enumerate()
    }

    /// The line's e-graphs in Graphviz's language. Extracted nodes are filled.
    pub fn graphviz(&self) -> String {
        let quoted = |text: &str| {
            format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""))
        };
        let mut dot = String::from(
            "digraph taut {\n  compound = true\n  node [shape = box, style = rounded]\n",
        );
        for (graph, trace) in self.traces() {
            let mut edges = String::new();
            let _ = writeln!(
                dot,
                "  subgraph cluster_{graph} {{\n    label = {}",
                quoted(&format!("{}: {}", trace.version, trace.expression))
            );
            for (at, class) in trace.classes.iter().enumerate() {
                let _ = writeln!(
                    dot,
                    "    subgraph cluster_{graph}_{at} {{\n      style = dashed\n      label = {}",
                    quoted(&class.range)
                );
                for (member, (label, operands)) in class.nodes.iter().enumerate() {
                    let style =
                        if member == class.chosen { ", style = \"rounded,filled\"" } else { "" };
                    let _ = writeln!(
                        dot,
                        "      n{graph}_{at}_{member} [label = {}{style}]",
                        quoted(label)
                    );
                    for (index, operand) in operands.iter().enumerate() {
                        let target = if *operand == at {
                            String::new()
                        } else {
                            format!(", lhead = cluster_{graph}_{operand}")
                        };
                        let _ = writeln!(
                            edges,
                            "  n{graph}_{at}_{member} -> n{graph}_{operand}_0 [taillabel = {index}{target}]"
                        );
                    }
                }
                dot += "    }\n";
            }
            let _ = write!(dot, "  }}\n{edges}");
        }
        dot + "}\n"
    }

    /// The line's e-graphs as one, in the JSON of the egraph-serialize crate.
    pub fn egraph_json(&self) -> String {
        let mut egraph = egraph_serialize::EGraph::default();
        for (graph, trace) in self.traces() {
            egraph.root_eclasses.push(format!("{graph}.{}", trace.root).into());
            for (at, class) in trace.classes.iter().enumerate() {
                for (member, (label, operands)) in class.nodes.iter().enumerate() {
                    let node = egraph_serialize::Node {
                        op: label.clone(),
                        children: operands
                            .iter()
                            .map(|operand| format!("{graph}.{operand}.0").into())
                            .collect(),
                        eclass: format!("{graph}.{at}").into(),
                        cost: 1u8.into(),
                        subsumed: false,
                    };
                    egraph.add_node(format!("{graph}.{at}.{member}"), node);
                }
            }
        }
        format!("{:#}\n", serde_json::json!(egraph))
    }
}
