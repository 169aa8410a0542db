//! Strategies, and the verdicts on their rules.

use serde_json::{Map, Value, json};

use super::diagnostic::Diagnostic;
use super::json::SCHEMA;
use super::printable;
use crate::strategy::{Proof, Rule, Strategy, Verdict};

/// A rule with its verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleReport<'a> {
    /// The rule.
    pub rule: &'a Rule,
    /// What checking it showed.
    pub verdict: &'a Verdict,
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl<'a> RuleReport<'a> {
    /// The report of one rule.
    pub fn new(rule: &'a Rule, verdict: &'a Verdict) -> Self {
        Self { rule, verdict }
    }

    /// One line, or for a refuted rule its source with the counterexample.
    pub fn text(&self, color: bool) -> String {
        let name = self.rule.name();
        let (verdict, how) = match self.verdict {
            Verdict::Proved(Proof::NormalForms { cases: 0 }) => {
                ("proved", "but its guards never hold".into())
            }
            Verdict::Proved(Proof::NormalForms { cases }) => {
                ("proved", format!("in {}", counted(*cases, "case")))
            }
            Verdict::Proved(Proof::Subdivision { boxes }) => {
                ("proved", format!("by subdivision into {}", counted(*boxes, "part")))
            }
            Verdict::Proved(Proof::Smt) => ("proved", "by z3".into()),
            Verdict::Tested { inputs } => {
                ("tested", format!("on {}, without a proof", counted(*inputs, "input")))
            }
            Verdict::Refuted(example) => {
                let (label, place) = (&example.to_string(), Some(self.rule.place()));
                return Diagnostic {
                    severity: "refuted",
                    message: name,
                    label,
                    help: None,
                    notes: &[],
                    place,
                }
                .render(color);
            }
        };
        format!("{verdict}: {}, {how}\n", printable(name))
    }

    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let (source, span) = self.rule.place();
        let mut object = json!({
            "schema": SCHEMA,
            "rule": self.rule.name(),
            "file": source.name(),
            "line": span.line,
            "column": span.column,
        });
        match self.verdict {
            Verdict::Proved(Proof::NormalForms { cases }) => {
                (object["verdict"], object["by"]) = ("proved".into(), "normal-forms".into());
                object["cases"] = (*cases).into();
            }
            Verdict::Proved(Proof::Subdivision { boxes }) => {
                (object["verdict"], object["by"]) = ("proved".into(), "subdivision".into());
                object["cases"] = (*boxes).into();
            }
            Verdict::Proved(Proof::Smt) => {
                (object["verdict"], object["by"]) = ("proved".into(), "z3".into());
            }
            Verdict::Tested { inputs } => {
                (object["verdict"], object["inputs"]) = ("tested".into(), (*inputs).into());
            }
            Verdict::Refuted(example) => {
                let values = example.values.iter().cloned();
                let values: Map<_, _> = values.map(|(hole, value)| (hole, value.into())).collect();
                object["verdict"] = "refuted".into();
                object["counterexample"] =
                    json!({"values": values, "left": example.left, "right": example.right});
            }
        }
        object.to_string()
    }

    /// Counts the verdicts of each kind.
    pub fn summary(verdicts: &[Verdict]) -> String {
        let count = |is: fn(&&Verdict) -> bool| verdicts.iter().filter(is).count();
        format!(
            "{} proved, {} only tested, {} refuted",
            count(|verdict| matches!(verdict, Verdict::Proved(_))),
            count(|verdict| matches!(verdict, Verdict::Tested { .. })),
            count(|verdict| matches!(verdict, Verdict::Refuted(_))),
        )
    }
}

/// A strategy, as `taut rules list` and `taut rules show` describe it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StrategyReport<'a> {
    /// The strategy.
    pub strategy: &'a Strategy,
}

impl<'a> StrategyReport<'a> {
    /// The report of one strategy.
    pub fn new(strategy: &'a Strategy) -> Self {
        Self { strategy }
    }

    /// The comment on the first line of its first file.
    pub fn summary(&self) -> &'a str {
        let comment = self.strategy.sources()[0].line(1).strip_prefix(';');
        comment.unwrap_or("").trim_start_matches(';').trim()
    }

    /// Its file as it was written. If it joins several with `+`, their expansion.
    pub fn text(&self) -> String {
        let (name, first) = (self.strategy.name(), &self.strategy.sources()[0]);
        let is_joined = name.contains('+') && name != first.name();
        if is_joined { self.strategy.expanded() } else { first.text().into() }
    }

    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let strategy = self.strategy;
        json!({
            "schema": SCHEMA,
            "name": strategy.name(),
            "summary": self.summary(),
            "files": strategy.sources().iter().map(|source| source.name()).collect::<Value>(),
            "rules": strategy.rules().iter().map(|rule| rule.name()).collect::<Value>(),
            "text": self.text(),
            "expanded": strategy.expanded(),
        })
        .to_string()
    }
}
