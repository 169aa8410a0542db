//! What checking a rule can show.

use std::fmt;

use super::claim::Claim;

/// What is known of a rule's soundness.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is sound.
    Proved(Proof),
    /// It is not.
    Refuted(Counterexample),
    /// Neither was shown.
    Tested {
        /// How many inputs satisfied the guards. The sides were not seen to differ on any.
        inputs: usize,
    },
}

/// How a rule was proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// In each case, the sides have one normal form, or are both undefined.
    NormalForms {
        /// How many cases satisfy the guards. With none, the rule never applies.
        cases: usize,
    },
    /// An SMT solver found that there is no counterexample.
    Smt,
    /// Interval arithmetic shows it on each of some boxes, which cover the values of its variables.
    Subdivision {
        /// How many boxes may satisfy the guards.
        boxes: usize,
    },
}

/// Values that satisfy a rule's guards, and on which its sides differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Each pattern variable with its exact value: a rational, or an expression for a root.
    pub values: Vec<(String, String)>,
    /// The left side's value, or an interval around it; nothing if it is undefined. Of a lemma,
    /// its condition's value: 0.
    pub left: Option<String>,
    /// The right side's, likewise. Of a lemma, the value that it claims: 1.
    pub right: Option<String>,
    of_lemma: bool,
}

impl Counterexample {
    pub(super) fn new(
        claim: &Claim,
        values: Vec<String>,
        [left, right]: [Option<String>; 2],
    ) -> Self {
        let values = claim.holes.iter().map(|hole| hole.name.clone()).zip(values).collect();
        Self { values, left, right, of_lemma: claim.is_lemma }
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, (hole, value)) in self.values.iter().enumerate() {
            write!(f, "{}{hole} = {value}, ", if at == 0 { "at " } else { "" })?;
        }
        if self.of_lemma {
            let outcome = if self.left.is_some() { "false" } else { "undefined" };
            return write!(f, "the condition is {outcome}");
        }
        let [left, right] = [&self.left, &self.right].map(|v| v.as_deref().unwrap_or("undefined"));
        write!(f, "the left side is {left} and the right side is {right}")
    }
}
