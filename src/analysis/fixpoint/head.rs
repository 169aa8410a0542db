//! What is known at a loop's head, and how it grows from one pass to the next.

use rustc_hash::FxHashMap;

use super::recurrences::{Bound, Kind, Pass};
use super::{Care, Fixpoint};
use crate::analysis::numeric::Numeric;
use crate::analysis::transfer::State;
use crate::domain::Thresholds;
use crate::number::{Interval, Number};
use crate::program::{Point, Term, Var};
use crate::strategy::Switch;

/// How many passes join, and do not widen, after the bound of a filter has risen. So the variables
/// that copy its output can follow.
const JOINS_AFTER_FILTER: usize = 3;

/// After this many widenings thresholds are given up, and after twice as many, iteration.
const MAX_THRESHOLD_ITERATIONS: usize = 60;

/// What is known at a loop's head.
pub(super) struct Head {
    pub point: Point,
    pub entry: State,
    pub numeric: Numeric,
    /// The live variables whose value is not always the one they came in with. Sorted.
    pub changing: Vec<Var>,
    /// Conditions that hold on entry, and that no pass has been seen to break.
    pub hypotheses: Vec<Term>,
    /// What recurrences said after the last pass.
    pub bounds: Vec<Bound>,
    /// Whether it has grown in the middle of the last pass.
    pub has_grown_in_pass: bool,
}

impl Head {
    /// The head at `point` before any pass.
    pub(super) fn new(point: Point, entry: State) -> Self {
        let (changing, hypotheses, bounds) = Default::default();
        let numeric = entry.numeric.clone();
        Self { point, entry, numeric, changing, hypotheses, bounds, has_grown_in_pass: false }
    }
}

/// How often a head has grown, which decides how it grows next.
pub(super) struct Growth {
    pub steps: usize,
    /// The first so many steps join, and so do later ones up to `joins_until`. The others widen.
    delay: usize,
    joins_until: usize,
}

impl Growth {
    pub(super) fn new(delay: usize) -> Self {
        Self { steps: 0, delay, joins_until: delay }
    }

    pub(super) fn has_widened(&self) -> bool {
        self.steps > self.delay
    }

    pub(super) fn is_endless(&self) -> bool {
        self.steps > self.delay + 2 * MAX_THRESHOLD_ITERATIONS
    }
}

impl Fixpoint<'_, '_> {
    /// Makes `head` include `next`, its image.
    pub(super) fn grow(&self, head: &mut Head, next: &Numeric, growth: &mut Growth) {
        let mut joined = head.numeric.clone();
        joined.join(next);
        if growth.steps < growth.joins_until {
            head.numeric = joined;
        } else if growth.steps < growth.delay + MAX_THRESHOLD_ITERATIONS {
            let raised = self.raised(head, next);
            head.numeric.widen(&joined, &self.schedule.thresholds);
            for Bound { var, range, kind } in raised {
                match kind {
                    // No threshold holds for a filter, and trying them would widen all it feeds.
                    Kind::Filter => head.numeric.assign(var, &range.into(), &[]),
                    _ => head.numeric.restrict(var, &range.into()),
                }
                if kind == Kind::Filter && self.schedule.care == Care::Thorough {
                    growth.joins_until = growth.steps + 1 + JOINS_AFTER_FILTER;
                }
            }
        } else {
            head.numeric.widen(&joined, &Thresholds::default());
        }
        growth.steps += 1;
    }

    /// The variable that each symbol of a head stands for, if recurrences are looked for. `state` starts
    /// a pass, in which what earlier ones found of these symbols is outdated.
    pub(super) fn symbols_at_head(
        &mut self,
        state: &State,
        changing: &[Var],
    ) -> FxHashMap<Term, Var> {
        let settings = self.transfer.settings;
        if !settings.is_on(Switch::Recurrences) || !settings.is_on(Switch::OldValues) {
            return FxHashMap::default();
        }
        let symbol = |var: &Var| Some((state.values.get(*var)?, *var));
        self.forget_drifts(state, changing);
        changing.iter().filter_map(symbol).collect()
    }

    /// Forgets how far recurrences have found the values of `vars` in `state` to be from their first ones.
    pub(super) fn forget_drifts(&mut self, state: &State, vars: &[Var]) {
        for symbol in vars.iter().filter_map(|var| state.values.get(*var)) {
            self.recurrences.drifts.remove(&symbol);
        }
    }

    /// Whether `next` takes `var` out of the head, and no threshold would catch it before the end of
    /// its type.
    fn runs_away(&self, head: &Head, next: &Numeric, var: Var) -> bool {
        let (old, new) = (head.numeric.range(var), next.range(var));
        if old.includes(&new) {
            return false;
        }
        let all = self.transfer.program.variable(var).ty.values().finite;
        let wide = self.schedule.thresholds.widen(var, &old, &old.join(&new)).finite;
        (wide.lo() < old.finite.lo() && wide.lo() <= all.lo())
            || (wide.hi() > old.finite.hi() && wide.hi() >= all.hi())
    }

    /// The ranges at which widening stops, for filters, and for the sums that run away.
    /// The errors of floating point grow with the ranges, so there a little is added.
    fn raised(&self, head: &Head, next: &Numeric) -> Vec<Bound> {
        let raise = |bound: &Bound| {
            let (old, new) = (head.numeric.range(bound.var), next.range(bound.var));
            let is_integer = self.transfer.program.variable(bound.var).ty.is_integer();
            // The relations of an integer may bound it better, if widening leaves them alone.
            let has_relations = is_integer && next.is_relational();
            let is_due = match bound.kind {
                Kind::Filter => !old.includes(&new),
                _ => self.runs_away(head, next, bound.var),
            };
            if has_relations || !old.join(&new).is_real() || !is_due {
                return None;
            }
            let (old, new) = (old.finite, new.finite);
            let margin =
                if is_integer { Interval::ONE } else { Interval::new(1, Number::ratio(17, 16)) };
            let wide = (&bound.range * &margin).join(&old).join(&new);
            let lo = if new.lo() < old.lo() { wide.lo() } else { old.lo() };
            let hi = if new.hi() > old.hi() { wide.hi() } else { old.hi() };
            Some(Bound { range: Interval::new(lo.clone(), hi.clone()), ..*bound })
        };
        head.bounds
            .iter()
            .filter(|it| it.kind != Kind::Counter && it.range.is_bounded())
            .filter_map(raise)
            .collect()
    }

    /// Narrows `next`, the image of `head`, by what recurrences say. `at_head` has the symbols that the
    /// pass started from.
    pub(super) fn apply_recurrences(
        &mut self,
        head: &mut Head,
        at_head: &FxHashMap<Term, Var>,
        returning: &mut [State],
        next: &mut Numeric,
    ) {
        let mut wanted: Vec<Var> = head.bounds.iter().map(|bound| bound.var).collect();
        // A variable that gets what another had at the head is likely to be a filter's delay.
        let is_delay = |var: Var| {
            let values = returning.iter().filter_map(|state| state.values.get(var));
            values.filter_map(|value| at_head.get(&value)).any(|source| *source != var)
        };
        let is_wanted = |var: &&Var| {
            let is_thorough = self.schedule.care == Care::Thorough;
            !head.numeric.range(**var).includes(&next.range(**var))
                && (is_thorough || is_delay(**var) || self.runs_away(head, next, **var))
        };
        wanted.extend(head.changing.iter().filter(is_wanted));
        wanted.sort_unstable();
        wanted.dedup();
        let (service, memory) = (&mut self.transfer.service, &mut self.recurrences);
        let pass = Pass {
            service,
            memory,
            at_head,
            entry: &head.entry,
            head: &head.numeric,
            returning,
            next,
        };
        head.bounds = pass.bounds(&wanted);
        head.bounds.iter().for_each(|bound| next.restrict(bound.var, &bound.range.clone().into()));
    }
}
