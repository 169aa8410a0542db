//! A run that fails a check.

use super::Value;
use crate::program::{Call, Origin};

/// A value that a run took from an origin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// Where it came from.
    pub origin: Origin,
    /// The value.
    pub value: Value,
}

impl Draw {
    /// The value as text that reads back exactly: an integer in decimal, a float in hexadecimal, and a
    /// real as a decimal or a fraction.
    pub fn text(&self) -> String {
        self.value.exact_text(self.origin.ty)
    }

    /// The value as text for people.
    pub(crate) fn short_text(&self) -> String {
        match self.origin.words {
            Some(words) => words[usize::from(self.value != Value::from(0))].into(),
            None => self.value.short_text(self.origin.ty),
        }
    }
}

/// A run of the whole program that has been seen to fail a check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// Every value that the run takes, in order.
    pub draws: Vec<Draw>,
    /// What the failure needs beside the inputs, each as a clause that can follow "assumes that".
    pub assumes: Vec<String>,
    /// The calls that are under way when it fails, the innermost first.
    pub calls: Vec<Call>,
}

impl Counterexample {
    /// The results of the run's `__VERIFIER_nondet_*` calls, or its choices in `.taut`, in order.
    pub fn inputs(&self) -> impl Iterator<Item = &Draw> {
        self.draws.iter().filter(|draw| draw.origin.is_input())
    }
}
