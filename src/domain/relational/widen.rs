//! Widening and inclusion.
//!
//! Widening is on meaning, not syntax: a relation `e ≤ c` stays if `e` is bounded by `c` in the
//! next state too. The result is reduced like any state, but the next widening starts from the
//! ranges and relations as they were before that, so reduction cannot undo it.
//!
//! It ends because ranges pass finitely many thresholds, and a group of variables takes in new
//! relations in at most [`INTAKES`] steps. After those, its relations can only go.

use std::rc::Rc;

use super::Product;
use super::blocks::Vars;
use super::bound::Sides;
use super::join::connected;
use super::packs::Home;
use super::rounding::without_remote_ends;
use crate::domain::shape::Shape;
use crate::domain::{Constraint, Domain, Intervals, Thresholds};
use crate::number::{Interval, Number};
use crate::program::{PersistentMap, Var};

/// The most steps in which a group gains a relation, or loosens one to a threshold.
const INTAKES: u32 = 8;
/// The same in a program with many packs, where each step of one is a pass over all of them.
const FRUGAL_INTAKES: u32 = 2;
const MANY_PACKS: usize = 200;
/// In a block of up to this many variables, each difference of two is a candidate.
const PAIRED_VARIABLES: usize = 8;

/// The result of a widening, before reduction.
#[derive(Clone, Debug)]
pub(super) struct Unreduced {
    intervals: Intervals,
    /// For each variable that widening has related, its group. It replaces the blocks.
    groups: PersistentMap<Rc<Group>>,
}

#[derive(Debug)]
struct Group {
    vars: Vars,
    /// Each has an upper bound only.
    relations: Vec<Constraint>,
    intakes: u32,
}

impl<S: Shape> Product<S> {
    fn unreduced(&self) -> Unreduced {
        let itself = || Unreduced { intervals: self.intervals.clone(), groups: Default::default() };
        self.unreduced.as_deref().cloned().unwrap_or_else(itself)
    }

    /// The variables that `var` may be related to by `self`, read before its reduction.
    fn partners<'a>(&'a self, var: Var, unreduced: &'a Unreduced) -> &'a [Var] {
        unreduced.groups.get(var.0).map_or_else(|| self.blocks.mates(var), |group| &group.vars)
    }

    /// The relations among `vars`, which hold all their partners, with upper bounds only.
    fn old_relations(&self, vars: &[Var], unreduced: &Unreduced) -> Vec<Constraint> {
        let mut relations = Vec::new();
        for var in vars {
            match unreduced.groups.get(var.0) {
                Some(group) if group.vars[0] == *var => {
                    relations.extend_from_slice(&group.relations)
                }
                Some(_) => {}
                None => relations
                    .extend(self.blocks.relations(&[*var]).iter().flat_map(Constraint::halves)),
            }
        }
        relations
    }

    /// The least upper bound that is known for the sum of `relation`, if it is one of reals.
    fn supremum(&self, relation: &Constraint) -> Number {
        if relation.terms.iter().any(|term| !self.intervals.range(term.0).is_real()) {
            return Number::INFINITY;
        }
        self.bound_terms(&relation.terms, Sides::Upper).hi().clone()
    }

    fn satisfies(&self, relation: &Constraint) -> bool {
        self.supremum(relation) <= *relation.within.hi()
    }

    /// Whether every state of `other` is known to be one of these.
    ///
    /// A join is reduced afresh, and may so satisfy a bound that `other` is not seen to. Widening
    /// by that join would change nothing, and an iteration that waits for inclusion would not end.
    pub(super) fn includes(&self, other: &Self) -> bool {
        let includes_join = || {
            let mut joined = self.clone();
            joined.changed().join(other);
            self.is_implied_by(&joined)
        };
        self.is_implied_by(other) || (self.unreduced.is_some() && includes_join())
    }

    fn is_implied_by(&self, other: &Self) -> bool {
        let unreduced = self.unreduced();
        if !unreduced.intervals.includes(&other.intervals) {
            return false;
        }
        let groups = connected(&self.differences(other), |var, partners| {
            partners.extend_from_slice(self.partners(var, &unreduced));
        });
        groups.iter().all(|vars| {
            self.old_relations(vars, &unreduced).iter().all(|relation| other.satisfies(relation))
        })
    }

    /// Adds the states of `next`, and more.
    pub(super) fn widen(&mut self, next: &Self, thresholds: &Thresholds) {
        let (old, before) = (self.clone(), self.unreduced());
        let mut after = before.clone();
        after.intervals.widen(&next.intervals, thresholds);
        let groups = connected(&old.differences(next), |var, partners| {
            partners.extend_from_slice(old.partners(var, &before));
            partners.extend_from_slice(next.blocks.mates(var));
            for hint in next.hints(var, thresholds) {
                partners.extend(hint.terms.iter().map(|term| term.0));
            }
        });
        for vars in groups {
            let relations = old.old_relations(&vars, &before);
            let (mut kept, lost): (Vec<_>, Vec<_>) =
                relations.into_iter().partition(|r| next.satisfies(r));
            let is_stable = |var: &Var| before.intervals.range(*var) == after.intervals.range(*var);
            if lost.is_empty() && vars.iter().all(is_stable) {
                continue;
            }
            for &var in &vars {
                self.blocks.remove(var);
                self.blocks.set_dead(var, next.blocks.is_dead(var));
                self.intervals.assign(var, &after.intervals.range(var), &[]);
            }
            if vars.len() == 1 {
                continue;
            }
            let groups = vars.iter().filter_map(|var| before.groups.get(var.0));
            let mut intakes = groups.map(|group| group.intakes).max().unwrap_or(0);
            if intakes
                < if self.context.packs.count() > MANY_PACKS { FRUGAL_INTAKES } else { INTAKES }
            {
                let candidates = lost.into_iter().chain(next.candidates(&vars, thresholds));
                let count = kept.len();
                self.take_in(&mut kept, candidates, [&old, next], thresholds);
                intakes += u32::from(kept.len() > count);
            }
            self.rebuild(kept.clone());
            let group = Rc::new(Group { vars, relations: kept, intakes });
            group.vars.iter().for_each(|var| after.groups.insert(var.0, group.clone()));
        }
        self.unreduced = Some(Rc::new(after));
    }

    /// The relations of `thresholds` that name `var`, and only live variables of one pack.
    fn hints<'a>(
        &'a self,
        var: Var,
        thresholds: &'a Thresholds,
    ) -> impl Iterator<Item = &'a Constraint> {
        let all = thresholds.constraints_on(var).filter(move |_| !self.blocks.is_dead(var));
        all.filter(|hint| {
            let homes = || hint.terms.iter().map(|term| self.context.packs.home(term.0));
            let pack = homes().min().filter(|home| *home != Home::Alone);
            hint.terms.len() > 1
                && homes().all(|home| Some(home) == pack || home == Home::Guest)
                && hint.terms.iter().all(|term| !self.blocks.is_dead(term.0))
        })
    }

    /// Relations among `vars` that may be stable: the hints, those of this state, and differences.
    /// Only a hint has a finite bound.
    fn candidates(&self, vars: &[Var], thresholds: &Thresholds) -> Vec<Constraint> {
        let hints = vars.iter().flat_map(|var| {
            self.hints(*var, thresholds).filter(move |hint| hint.terms[0].0 == *var)
        });
        let mut candidates: Vec<Constraint> = hints.flat_map(Constraint::halves).collect();
        let unbounded = |terms| Constraint { terms, within: Interval::ALL };
        let own = self.blocks.relations(vars);
        candidates
            .extend(own.iter().flat_map(Constraint::halves).map(|half| unbounded(half.terms)));
        for &x in vars.iter().filter(|var| self.blocks.mates(**var).len() <= PAIRED_VARIABLES) {
            for &y in self.blocks.mates(x).iter().filter(|y| x < **y) {
                let difference = |sign: i32| vec![(x, sign.into()), (y, (-sign).into())];
                candidates.extend([1, -1].map(difference).map(unbounded));
            }
        }
        candidates
    }

    /// Adds to `kept` each candidate that says something new: with its bound in the old state if
    /// that is stable, and else with the least threshold that holds. Here `self` has the widened
    /// ranges, and no relations yet.
    fn take_in(
        &self,
        kept: &mut Vec<Constraint>,
        candidates: impl Iterator<Item = Constraint>,
        [old, next]: [&Self; 2],
        thresholds: &Thresholds,
    ) {
        for candidate in candidates {
            let (was, is) = (old.supremum(&candidate), next.supremum(&candidate));
            let bound = if is <= was {
                was
            } else {
                let own = Some(candidate.within.hi().clone()).filter(|own| *own >= is);
                own.into_iter()
                    .chain(stop_above(&candidate, &is, thresholds))
                    .min()
                    .unwrap_or(Number::INFINITY)
            };
            let Constraint { terms, within: given } = candidate;
            let mut within = Interval::at_most(bound, false);
            if self.limits().short_numbers && given == Interval::ALL {
                within = without_remote_ends(&within, self.intervals.ty(terms[0].0));
            }
            let within = self.usable(terms.iter().map(|term| (term.0, &term.1)), &within);
            let is_known =
                |known: &Constraint| known.terms == terms && within.includes(&known.within);
            if within.hi().is_finite()
                && !within.includes(&self.intervalize(&terms))
                && !kept.iter().any(is_known)
            {
                kept.push(Constraint { terms, within });
            }
        }
    }
}

/// For a relation `±x ± y`, the least threshold from `least` on: -1, 0, 1, or one of `x` or `y`.
fn stop_above(relation: &Constraint, least: &Number, thresholds: &Thresholds) -> Option<Number> {
    let terms = &relation.terms;
    if terms.len() != 2 || terms.iter().any(|term| term.1.abs() != Number::ONE) {
        return None;
    }
    let own =
        terms.iter().flat_map(|(var, sign)| thresholds.of(*var).iter().map(move |t| t * sign));
    own.chain([-1, 0, 1].map(Number::from)).filter(|stop| stop >= least).min()
}
