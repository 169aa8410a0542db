//! The symbolic side of a state: each variable's value as a term over symbols.
//!
//! A symbol is a value that never changes: an input, a choice, a variable at a loop head. An
//! assignment therefore invalidates no fact. A fact about an overwritten variable is about its old
//! symbol, and is found to be stale only when someone tries to use it.

mod knowledge;
mod symbols;
mod trail;

pub(crate) use knowledge::{Knowledge, Known, Test};
pub(crate) use symbols::{Context, Origin, Role, Symbols};
pub(crate) use trail::Trail;

use crate::program::{PersistentMap, Term, Var};

/// The symbolic value of each live variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values(PersistentMap<Term>);

impl Values {
    pub(crate) fn get(&self, var: Var) -> Option<Term> {
        self.0.get(var.0).copied()
    }

    pub(crate) fn set(&mut self, var: Var, value: Term) {
        if self.get(var) != Some(value) {
            self.0.insert(var.0, value);
        }
    }

    pub(crate) fn remove(&mut self, var: Var) {
        self.0.remove(var.0);
    }

    /// The variables whose values differ, with both values.
    pub(crate) fn differences(&self, other: &Self) -> Vec<(Var, Option<Term>, Option<Term>)> {
        let mut found = Vec::new();
        self.0.for_each_difference(&other.0, |key, a, b| {
            found.push((Var(key), a.copied(), b.copied()))
        });
        found
    }
}
