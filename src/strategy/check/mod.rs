//! Deciding whether a rewrite or a lemma is sound.
//!
//! A rule becomes a [`Claim`] about the reals. [`prove`] looks for a proof by cases, [`boxes`] for
//! one by interval arithmetic, and [`search`] for a counterexample, first where a proof failed.
//! Each counts its work, so verdicts repeat.

mod algebra;
mod axioms;
mod bits;
mod boxes;
mod case;
mod circular;
mod claim;
mod edges;
mod evaluate;
mod exponential;
mod integers;
mod linear;
mod plan;
mod prove;
mod refute;
mod roots;
mod rounding;
mod search;
mod smt;
mod symbolic;
mod table;
#[cfg(test)]
mod tests;
mod verdict;

pub use verdict::{Counterexample, Proof, Verdict};

use self::algebra::Fuel;
use self::claim::Claim;
use self::plan::Plan;
use self::prove::Leads;
use super::rule::Rule;
use crate::program::{Error, ErrorKind, Result, with_deep_stack};

/// The work that checking all the rules of one strategy may take when it is loaded.
const MAX_WORK_AT_LOAD: u64 = 600_000_000;

/// The work of a first search, which spares most wrong rules the deep attempts at a proof.
const QUICK_SEARCH: u64 = 100_000;

/// Runs `job` with `limit` units of fuel, and adds what it takes to `work`.
fn metered<T>(work: &mut u64, limit: u64, job: impl FnOnce(&mut Fuel) -> T) -> T {
    let mut fuel = Fuel(limit);
    let result = job(&mut fuel);
    *work += limit - fuel.0;
    result
}

/// Each step may take the `most` work, or its own limit if that is less.
fn decide(claim: &Claim, most: u64, work: &mut u64) -> Verdict {
    let mut leads = Leads::default();
    let attempt = |plan: &Plan, leads: &mut Leads, work: &mut u64| {
        let cases =
            metered(work, prove::WORK.min(most), |fuel| prove::by_cases(claim, plan, leads, fuel))?;
        Some(Verdict::Proved(Proof::NormalForms { cases }))
    };
    let search = |limit: u64, leads: &Leads, work: &mut u64| {
        metered(work, limit.min(most), |fuel| search::counterexample(claim, leads, fuel))
    };
    if let Some(proved) = attempt(&Plan::QUICK, &mut leads, work) {
        return proved;
    }
    if let refuted @ Verdict::Refuted(_) = search(QUICK_SEARCH, &leads, work) {
        return refuted;
    }
    if let Some(proved) = Plan::deep(claim).iter().find_map(|plan| attempt(plan, &mut leads, work))
    {
        return proved;
    }
    match metered(work, boxes::WORK.min(most), |fuel| boxes::by_subdivision(claim, fuel)) {
        Some(boxes) => Verdict::Proved(Proof::Subdivision { boxes }),
        None => search(search::WORK, &leads, work),
    }
}

impl Rule {
    /// Tries to prove the rule, and then to refute it.
    ///
    /// Nothing is assumed about a guard that names a [`Fact`](super::Fact): a rule that needs one
    /// is neither proved nor refuted.
    pub fn check(&self) -> Verdict {
        with_deep_stack(|| decide(&Claim::of(self), u64::MAX, &mut 0))
    }

    /// As [`Self::check`], with the `most` work for each attempt. Adds what it takes to `work`.
    pub(crate) fn check_briefly(&self, most: u64, work: &mut u64) -> Verdict {
        with_deep_stack(|| decide(&Claim::of(self), most, work))
    }

    /// As [`Self::check`], but hands a rule that was only tested to `z3`.
    /// Fails if that program cannot be run.
    pub fn check_with_smt(&self) -> Result<Verdict> {
        match self.check() {
            tested @ Verdict::Tested { .. } => Ok(smt::decide(&Claim::of(self))?.unwrap_or(tested)),
            decided => Ok(decided),
        }
    }
}

/// Fails at the first of `rules` that is refuted. Else gives those that are proved.
pub(super) fn refuse_refuted<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Result<Vec<Rule>> {
    let (mut work, mut proved) = (0, Vec::new());
    for rule in rules {
        let verdict = with_deep_stack(|| decide(&Claim::of(rule), u64::MAX, &mut work));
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
