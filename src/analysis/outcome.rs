//! What an analysis found.

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;

use super::evidence::Evidence;
use super::numeric::Numeric;
use super::usage::Usage;
use crate::concrete::Counterexample;
use crate::domain::Constraint;
use crate::front::Query;
use crate::number::Range;
use crate::program::{CheckId, Point, Program, Var};

/// What is known of a check, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// No run reaches it.
    Unreachable,
    /// No run fails it.
    Proved,
    /// Some run may fail it.
    Alarm,
}

/// A budget that ran out while an alarm was being worked on. With more, the alarm may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shortage {
    /// Its name in rule files.
    pub budget: &'static str,
    /// How large it was.
    pub value: usize,
}

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the budget {}={} ran out: --budget raises it", self.budget, self.value)
    }
}

/// What holds in every run that reaches a point.
#[derive(Clone)]
pub struct Invariant {
    /// Each of these holds.
    pub(super) states: Vec<Numeric>,
}

impl Invariant {
    /// The values that `var` may have.
    pub fn range(&self, var: Var) -> Range {
        self.states.iter().fold(Range::ANY, |range, state| range.meet(&state.range(var)))
    }

    /// Linear relations between two variables or more.
    pub fn relations(&self) -> Vec<Constraint> {
        let mut relations = Vec::new();
        for constraint in self.states.iter().flat_map(|state| state.constraints()) {
            if self.states.len() == 1 || !relations.contains(&constraint) {
                relations.push(constraint);
            }
        }
        relations
    }

    /// The relations that name reported variables alone.
    pub(crate) fn reported_relations(&self, program: &Program) -> Vec<Constraint> {
        let mut relations = self.relations();
        relations.retain(|it| it.terms.iter().all(|(var, _)| program.variable(*var).reported));
        relations
    }
}

impl fmt::Debug for Invariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Invariant").finish_non_exhaustive()
    }
}

/// The result of an analysis.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) statuses: Vec<Status>,
    pub(super) evidence: Evidence,
    pub(super) exit: Option<Invariant>,
    pub(super) invariants: FxHashMap<Point, Invariant>,
    pub(super) usage: Usage,
    pub(super) shortages: BTreeMap<CheckId, Shortage>,
    pub(super) counterexamples: BTreeMap<CheckId, Counterexample>,
}

impl Outcome {
    /// Whether no check is an alarm.
    pub fn is_proved(&self) -> bool {
        !self.statuses.contains(&Status::Alarm)
    }

    /// The status of one check.
    pub fn status(&self, check: CheckId) -> Status {
        self.statuses[check.0 as usize]
    }

    /// A budget that ran out on `check`, if that is an alarm.
    pub fn shortage(&self, check: CheckId) -> Option<Shortage> {
        self.shortages.get(&check).copied().filter(|_| self.status(check) == Status::Alarm)
    }

    /// A run that fails `check`, if [`search::refute`](crate::search::refute) has found one.
    pub fn counterexample(&self, check: CheckId) -> Option<&Counterexample> {
        self.counterexamples.get(&check)
    }

    pub(crate) fn add_counterexample(&mut self, check: CheckId, run: Counterexample) {
        self.counterexamples.insert(check, run);
    }

    pub(crate) fn add_counters(&mut self, counters: impl IntoIterator<Item = (&'static str, u64)>) {
        counters.into_iter().for_each(|(name, count)| self.usage.count(name, count));
    }

    /// Lists of ranges in which to look for the values of a run that fails `check`: of the unknowns in
    /// a case that stayed open, and of its operands.
    pub(crate) fn leads(&self, check: CheckId) -> impl Iterator<Item = Vec<Range>> {
        let first = self.evidence.sightings(check).map(|it| it.1).find(|it| it.operands.is_some());
        let lists = first.into_iter().flat_map(|it| it.leads.iter().chain(&it.operands));
        lists.filter(|ranges| !ranges.is_empty()).cloned()
    }

    /// The status of each check, in the order of [`Program::checks`].
    pub fn statuses(&self) -> &[Status] {
        &self.statuses
    }

    /// What holds at the exit, unless no run reaches it.
    pub fn exit(&self) -> Option<&Invariant> {
        self.exit.as_ref()
    }

    /// What holds at `point`, unless no run reaches it.
    /// There are none unless [`Options::invariants`](super::Options::invariants) was set.
    pub fn invariant(&self, point: Point) -> Option<&Invariant> {
        self.invariants.get(&point)
    }

    /// Named counts of the work done, such as `iterations`.
    pub fn counters(&self) -> &[(&'static str, u64)] {
        &self.usage.counters
    }

    /// How often each rewrite, lemma and guess was used, by name. A rewrite is used when it gives a
    /// new equality, a lemma when it gives a new condition, and a guess for each instance that is
    /// proved inductive. An e-graph that is reused counts once.
    pub fn rule_uses(&self) -> impl Iterator<Item = (&str, u64)> {
        self.usage.rule_uses.iter().map(|(name, uses)| (name.as_str(), *uses))
    }

    /// The names of the rules that the analysis used, and that were only tested, or trusted.
    /// The result holds only if they do.
    pub fn unproved_rules(&self) -> &[String] {
        &self.usage.unproved_rules
    }

    /// The range of `query`'s results together, where this is the outcome of its program; empty if
    /// no run gives any.
    pub fn bound(&self, query: &Query) -> Range {
        let exits = self.exit.iter();
        let ranges = exits.flat_map(|exit| query.results.iter().map(|var| exit.range(*var)));
        ranges.fold(Range::EMPTY, |all, range| all.join(&range))
    }

    /// Keeps the best of this and another result for the same program.
    pub(super) fn meet(&mut self, mut other: Self) {
        self.statuses
            .iter_mut()
            .zip(other.statuses)
            .for_each(|(own, theirs)| *own = theirs.min(*own));
        self.evidence.meet(other.evidence);
        self.exit = self
            .exit
            .take()
            .zip(other.exit)
            .map(|(own, theirs)| Invariant { states: [own.states, theirs.states].concat() });
        self.invariants.retain(|point, own| {
            other.invariants.remove(point).map(|theirs| own.states.extend(theirs.states)).is_some()
        });
        self.usage.add(other.usage);
    }
}
