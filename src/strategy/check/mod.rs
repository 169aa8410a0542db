//! Deciding whether a rewrite rule is sound.
//!
//! A rule is sound if, for all reals that satisfy its guards, both sides are defined or neither is,
//! and they are equal where they are. [`prove`] looks for a proof by cases. [`search`] looks for a
//! counterexample, first where the proof failed. Each counts its work, so verdicts repeat.

mod algebra;
mod case;
mod claim;
mod elementary;
mod evaluate;
mod linear;
mod prove;
mod roots;
mod search;
mod smt;
mod symbolic;
#[cfg(test)]
mod tests;

use std::fmt;

use self::claim::Claim;
use super::Rule;
use crate::program::{Error, ErrorKind, Result, with_deep_stack};

/// The work that checking all the rules of one strategy may take when it is loaded.
const MAX_WORK_AT_LOAD: u64 = 50 * (prove::WORK + search::WORK);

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

/// Work that may still be done, in units of about one operation on small rationals.
struct Fuel(u64);

impl Fuel {
    /// Takes `work`, unless less is left.
    fn burn(&mut self, work: usize) -> Option<()> {
        let left = self.0.checked_sub(work as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

impl Rule {
    /// Tries to prove the rule, and then to refute it.
    ///
    /// Nothing is assumed about a guard that names a [`Fact`](super::Fact): a rule that needs one
    /// is neither proved nor refuted.
    pub fn check(&self) -> Verdict {
        self.check_counting(&mut 0)
    }

    /// As [`Self::check`], but hands a rule that was only tested to `z3`.
    /// Fails if that program cannot be run.
    pub fn check_with_smt(&self) -> Result<Verdict> {
        match self.check() {
            tested @ Verdict::Tested { .. } => Ok(smt::decide(&Claim::of(self))?.unwrap_or(tested)),
            decided => Ok(decided),
        }
    }

    fn check_counting(&self, work: &mut u64) -> Verdict {
        let (mut proving, mut searching) = (Fuel(prove::WORK), Fuel(search::WORK));
        let claim = Claim::of(self);
        let verdict = with_deep_stack(|| match prove::by_cases(&claim, &mut proving) {
            Ok(cases) => Verdict::Proved(Proof::NormalForms { cases }),
            Err(leads) => search::counterexample(&claim, &leads, &mut searching),
        });
        *work += (prove::WORK - proving.0) + (search::WORK - searching.0);
        verdict
    }
}

/// Fails at the first of `rules` that is refuted. Else gives those that are proved.
pub(super) fn refuse_refuted<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Result<Vec<Rule>> {
    let (mut work, mut proved) = (0, Vec::new());
    for rule in rules {
        let verdict = rule.check_counting(&mut work);
        proved.extend(matches!(verdict, Verdict::Proved(_)).then(|| rule.clone()));
        let error = match verdict {
            Verdict::Refuted(example) => {
                let message = format!("the rule `{}` is unsound: {example}", rule.name);
                Error::new(ErrorKind::UnsoundRule, message)
                    .with_help("correct it or add a guard; --trust-rules loads it as it is")
            }
            _ if work > MAX_WORK_AT_LOAD => {
                Error::new(ErrorKind::Limit, "the rules up to here take too long to check at load")
                    .with_help("run `taut rules check` once, then load them with --trust-rules")
            }
            _ => continue,
        };
        return Err(rule.locate(error));
    }
    Ok(proved)
}
