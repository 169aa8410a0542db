//! What a result rests on: unproved rules, and assumptions about the program.

use serde_json::Value;

use super::printable;
use crate::analysis::Outcome;
use crate::program::Program;

/// What must hold, unchecked, for a result to hold.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Premises<'a> {
    /// As [`Outcome::unproved_rules`].
    pub unproved_rules: &'a [String],
    /// As [`Program::assumptions`].
    pub assumptions: &'a [String],
}

impl<'a> Premises<'a> {
    /// Those of the `outcome` of `program`.
    pub fn of(program: &'a Program, outcome: &'a Outcome) -> Self {
        Self { unproved_rules: outcome.unproved_rules(), assumptions: program.assumptions() }
    }

    /// Each as a clause whose subject is the result, on one line.
    pub fn clauses(&self) -> Vec<String> {
        let rules = self.unproved_rules.iter().map(|rule| format!("uses the unproved rule {rule}"));
        let assumptions = self.assumptions.iter().map(|clause| format!("assumes that {clause}"));
        rules.chain(assumptions).map(|clause| printable(&clause)).collect()
    }

    /// An indented line for each, after a line break: what follows a result's own line.
    pub(super) fn text(&self) -> String {
        self.clauses().iter().map(|clause| format!("\n  {clause}")).collect()
    }

    /// Gives a JSON `object` a field for each list that is not empty.
    pub(super) fn add_to(&self, object: &mut Value) {
        let lists = [("unproved-rules", self.unproved_rules), ("assumptions", self.assumptions)];
        for (field, list) in lists.into_iter().filter(|entry| !entry.1.is_empty()) {
            object[field] = list.into();
        }
    }
}
