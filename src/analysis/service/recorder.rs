//! Recording what the rewriters do, for explanations.

use rustc_hash::FxHashMap;

use super::{Draft, Service};
use crate::number::Interval;
use crate::program::{Node, Term};
use crate::rewrite::{Fate, Input, Oracle, Rewriter, Trace};
use crate::symbolic::{Knowledge, Role, Symbols};

/// Below this depth a term is cut short.
const MAX_DEPTH: usize = 8;

/// The most traces of one instruction.
const MAX_TRACES: usize = 64;

/// The most reasons for which one rule did not fire.
const MAX_MISSES: usize = 6;

#[derive(Default)]
pub(in crate::analysis) struct Recorder {
    /// The variable that each term reads, or that holds it.
    pub names: FxHashMap<Term, String>,
    pub traces: Vec<Trace>,
    /// The name of a rule to follow.
    pub rule: Option<String>,
    /// Why it did not fire on symbolic values.
    pub misses: Vec<Fate>,
}

impl Service {
    /// The text and the range of a symbolic value.
    pub(super) fn describe(&mut self, knowledge: &mut Knowledge, term: Term) -> (String, String) {
        let text = self.recorder.as_ref().map(|recorder| recorder.spell(&self.symbols, term, 0));
        (text.unwrap_or_default(), self.range(knowledge, term).to_string())
    }
}

impl Recorder {
    /// Adds what one case of the prover says of the rule.
    pub(super) fn note_misses(&mut self, fates: &[Fate]) {
        for fate in fates {
            if self.misses.len() < MAX_MISSES && !self.misses.contains(fate) {
                self.misses.push(fate.clone());
            }
        }
    }

    pub(in crate::analysis) fn record(
        &mut self,
        symbols: &Symbols,
        rewriter: &Rewriter,
        draft: &Draft,
        oracle: Oracle,
    ) {
        let ranges = draft.window.input_ranges();
        let name = |((term, input), range): ((&Term, &Input), &Interval)| {
            if input.variable || self.names.contains_key(term) {
                self.spell(symbols, *term, 0)
            } else {
                range.to_string()
            }
        };
        let names: Vec<String> =
            draft.inputs.iter().zip(&draft.window.shape.inputs).zip(&ranges).map(name).collect();
        if self.traces.len() < MAX_TRACES {
            self.traces.extend(rewriter.trace(&draft.window, oracle, &names, self.rule.as_deref()));
        }
    }

    /// `term` by the name of a variable, or else by its parts.
    pub(in crate::analysis) fn spell(&self, symbols: &Symbols, term: Term, depth: usize) -> String {
        self.names.get(&term).cloned().unwrap_or_else(|| self.unfold(symbols, term, depth))
    }

    /// The top of `term`, over the names of its parts.
    pub(in crate::analysis) fn unfold(
        &self,
        symbols: &Symbols,
        term: Term,
        depth: usize,
    ) -> String {
        match (symbols.node(term), symbols.role(term)) {
            (Node::Constant(value), _) => value.to_string(),
            _ if depth > MAX_DEPTH => "…".into(),
            (Node::Apply(operation, operands), _) => {
                let operands: Vec<String> =
                    operands.iter().map(|t| self.spell(symbols, *t, depth + 1)).collect();
                format!("({operation} {})", operands.join(" "))
            }
            (_, Role::Defined(value) | Role::Cut(value)) => self.spell(symbols, value, depth + 1),
            (_, Role::Gate([condition, _])) => self.spell(symbols, condition, depth + 1),
            (Node::Choice(choice), Role::None | Role::Choice) => {
                symbols.choice_range(*choice).to_string()
            }
            _ => "earlier-value".into(),
        }
    }
}
