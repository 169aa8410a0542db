//! Bounds that hold at a loop's head because of all the passes so far, though no one pass keeps them.
//!
//! - A *sum* moves by a bounded step in each pass, and a counter bounds the number of passes.
//! - A *filter* is a set of variables that each pass maps to a linear combination of themselves, whose
//!   powers vanish, plus bounded inputs.
//!
//! The steps are read from one pass. If every state so far was within the head's ranges, every pass so
//! far took such a step, so the next state is within the bounds found here. The fixpoint may
//! therefore meet them with what comes back to the head, before it compares that with the head.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::steps::{Case, Drifts, Steps};
use crate::affine::AffineForm;
use crate::affine::recurrence::{Gains, Matrix};
use crate::analysis::numeric::Numeric;
use crate::analysis::service::Service;
use crate::analysis::transfer::State;
use crate::number::{Direction, Interval, Number};
use crate::program::{Term, Var};

/// The most variables of one filter, and the most that are searched for them.
const MAX_ORDER: usize = 8;
const MAX_SEARCHED: usize = 32;

/// The most conditions whose branches are kept apart, as for a reset.
const MAX_CONDITIONS: usize = 3;

/// The most variables that are tried as the counter of a loop.
const MAX_COUNTERS: usize = 64;

/// How far from 1 the coefficient of a sum may be: rounding errors make it an interval.
const NEARLY_ONE: f64 = 1e-3;

/// What is kept from one pass to the next.
#[derive(Default)]
pub(super) struct Memory {
    pub drifts: Drifts,
    /// By the bits of a matrix.
    gains: FxHashMap<Vec<u64>, Option<Rc<Gains>>>,
}

/// A bound on a variable at the head.
pub(super) struct Bound {
    pub var: Var,
    pub range: Interval,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The number of passes was read from this very variable, so the bound says nothing new.
    Counter,
    /// A sum, or a filter of one variable.
    Alone,
    /// One of a filter of several variables, which others are likely to copy.
    Filter,
}

/// One pass over a loop.
pub(super) struct Pass<'a> {
    pub service: &'a mut Service,
    pub memory: &'a mut Memory,
    /// The variable that each symbol of the head stands for.
    pub at_head: &'a FxHashMap<Term, Var>,
    pub entry: &'a State,
    /// The ranges that it started from.
    pub head: &'a Numeric,
    /// The states that came back, and their join with the entry.
    pub returning: &'a mut [State],
    pub next: &'a Numeric,
}

impl Pass<'_> {
    /// Bounds for those of `wanted` that are sums or in filters.
    pub(super) fn bounds(mut self, wanted: &[Var]) -> Vec<Bound> {
        let (mut bounds, mut passes) = (Vec::<Bound>::new(), None);
        let symbols: FxHashMap<Var, Term> = self.at_head.iter().map(|(a, b)| (*b, *a)).collect();
        let mut in_filters = rustc_hash::FxHashSet::default();
        for &var in wanted.iter().filter(|var| symbols.contains_key(var)) {
            if in_filters.contains(&var) {
                continue;
            }
            if let Some((step, restarts)) = self.step(var) {
                let passes = passes.get_or_insert_with(|| self.most_passes());
                let (Some((passes, counters)), Some(start)) =
                    (passes, real(&self.entry.numeric, var))
                else {
                    continue;
                };
                let distance = &Interval::new(0, passes.clone()) * &step;
                let range = &start.join(&restarts) + &distance;
                if let Some(entry) = self.entry.values.get(var).filter(|_| restarts.is_empty()) {
                    self.memory.drifts.insert(symbols[&var], (entry, distance));
                }
                let kind = if counters.contains(&var) { Kind::Counter } else { Kind::Alone };
                bounds.push(Bound { var, range, kind });
            } else if !self.service.symbols.ty(symbols[&var]).is_integer() {
                let members = self.cycle_of(var);
                in_filters.extend(members.iter().copied());
                bounds.extend(self.filter(&members).into_iter().flatten());
            }
        }
        bounds
    }

    fn steps(&mut self, state: usize) -> Steps<'_> {
        let (service, state) = (&mut *self.service, &mut self.returning[state]);
        Steps { service, state, at_head: self.at_head, drifts: &self.memory.drifts }
    }

    /// The new values of `vars`, in each case of each state. Nothing if one may be no real.
    fn cases(&mut self, vars: &[Var]) -> Option<Vec<Vec<AffineForm>>> {
        let mut all = Vec::new();
        for state in 0..self.returning.len() {
            let (mut steps, mut waiting) = (self.steps(state), vec![Vec::new()]);
            while let Some(case) = waiting.pop() {
                let open = vars.iter().find_map(|var| steps.open_condition(*var, &case));
                match open.filter(|_| case.len() < MAX_CONDITIONS) {
                    Some(open) => waiting.extend([true, false].map(|it| with(&case, (open, it)))),
                    None => all
                        .push(vars.iter().map(|it| steps.form(*it, &case)).collect::<Option<_>>()?),
                }
            }
        }
        Some(all)
    }

    /// The values of `form` at the head.
    fn range_of(&self, form: &AffineForm) -> Interval {
        form.intervalize(|var| self.head.range(var).finite)
    }

    /// If each pass adds to `var` or sets it anew: what it may add, and what it may set it to.
    fn step(&mut self, var: Var) -> Option<(Interval, Interval)> {
        let nearly_one =
            Interval::new(Number::from_f64(1.0 - NEARLY_ONE), Number::from_f64(1.0 + NEARLY_ONE));
        let (mut step, mut restarts) = (Interval::EMPTY, Interval::EMPTY);
        for form in self.cases(&[var])?.iter().flatten() {
            match form.coefficient(var) {
                None => restarts = restarts.join(&self.range_of(form)),
                Some(own) if nearly_one.includes(own) && own.contains(&Number::ONE) => {
                    step = step.join(&self.range_of(&(form - &AffineForm::variable(var))));
                }
                Some(_) => return None,
            }
        }
        (!step.is_empty()).then_some((step, restarts))
    }

    /// The most passes that lead back to the head, and the counters that have room for no more.
    fn most_passes(&mut self) -> Option<(Number, Vec<Var>)> {
        let is_bounded = |var: &Var| real(self.next, *var).is_some_and(|range| range.is_bounded());
        let mut counters: Vec<Var> = self.at_head.values().copied().filter(is_bounded).collect();
        counters.sort_unstable();
        let passes = |var: Var| {
            let (step, restarts) = self.step(var)?;
            let distance = &real(self.next, var)? - &real(&self.entry.numeric, var)?;
            let is_counter = restarts.is_empty() && !step.closure().contains_zero();
            is_counter.then(|| ((&distance / &step).hi().floor().max(Number::ZERO), var))
        };
        let all: Vec<_> = counters.into_iter().take(MAX_COUNTERS).filter_map(passes).collect();
        let least = all.iter().map(|it| &it.0).min().filter(|it| it.is_finite())?;
        Some((least.clone(), all.iter().filter(|it| it.0 == *least).map(|it| it.1).collect()))
    }

    /// The variables whose new values depend on that of `start`, and it on theirs.
    fn cycle_of(&mut self, start: Var) -> Vec<Var> {
        let (mut reads, mut waiting) = (BTreeMap::<Var, Vec<Var>>::new(), vec![start]);
        while let Some(var) = waiting.pop().filter(|_| reads.len() < MAX_SEARCHED) {
            if reads.contains_key(&var) {
                continue;
            }
            let forms: Vec<_> =
                (0..self.returning.len()).filter_map(|at| self.steps(at).form(var, &[])).collect();
            let read: Vec<Var> = forms.iter().flat_map(|it| it.terms()).map(|it| it.0).collect();
            waiting.extend(&read);
            reads.insert(var, read);
        }
        let mut members = Vec::new();
        while let Some((var, _)) = reads.iter().find(|(var, read)| {
            !members.contains(*var) && read.iter().any(|it| *it == start || members.contains(it))
        }) {
            members.push(*var);
        }
        members.sort_unstable();
        members
    }

    /// Bounds on `members`, if they are a filter. A case may also leave them all as they are, or set
    /// them all anew.
    fn filter(&mut self, members: &[Var]) -> Option<Vec<Bound>> {
        if !(1..=MAX_ORDER).contains(&members.len()) {
            return None;
        }
        let entry = |var: &Var| real(&self.entry.numeric, *var).as_ref().map(magnitude);
        let mut start: Vec<f64> = members.iter().map(entry).collect::<Option<_>>()?;
        let mut step: Option<Vec<AffineForm>> = None;
        for forms in self.cases(members)? {
            let is_kept = |(form, var): (&AffineForm, &Var)| *form == AffineForm::variable(*var);
            let is_new =
                |form: &AffineForm| members.iter().all(|it| form.coefficient(*it).is_none());
            if forms.iter().all(is_new) {
                let sizes = forms.iter().map(|form| magnitude(&self.range_of(form)));
                start.iter_mut().zip(sizes).for_each(|(own, size)| *own = own.max(size));
            } else if !forms.iter().zip(members).all(is_kept) {
                let so_far = step.as_ref().unwrap_or(&forms);
                step = Some(so_far.iter().zip(&forms).map(|(a, b)| a.hull(b)).collect());
            }
        }
        // What the coefficients are off their middles counts as an input.
        let (mut matrix, mut inputs) = (Matrix::new(), Vec::new());
        for mut form in step? {
            let middle = |var: &Var| {
                form.coefficient(*var)
                    .map_or(0.0, |it| it.lo().to_f64() / 2.0 + it.hi().to_f64() / 2.0)
            };
            let row: Vec<f64> = members.iter().map(middle).collect();
            for (var, middle) in members.iter().zip(&row) {
                let middle = middle.is_finite().then(|| Number::from_f64(-middle))?;
                form.add_term(*var, Interval::point(middle));
            }
            inputs.push(magnitude(&self.range_of(&form)));
            matrix.push(row);
        }
        let key = matrix.iter().flatten().map(|entry| entry.to_bits()).collect();
        let gains = self.memory.gains.entry(key).or_insert_with(|| {
            let (gains, products) = Gains::of(&matrix);
            self.service.effort.spend(products / 32);
            gains.map(Rc::new)
        });
        let bound = |(var, reach): (&Var, f64)| {
            let range =
                reach.is_finite().then(|| Interval::around_zero(Number::from_f64(reach)))?;
            Some(Bound {
                var: *var,
                range,
                kind: if members.len() > 1 { Kind::Filter } else { Kind::Alone },
            })
        };
        members.iter().zip(gains.as_ref()?.reach(&start, &inputs)).map(bound).collect()
    }
}

fn with(case: &Case, more: (Term, bool)) -> Vec<(Term, bool)> {
    [case, &[more]].concat()
}

/// The range of `var`, if it has only reals.
fn real(numeric: &Numeric, var: Var) -> Option<Interval> {
    Some(numeric.range(var)).filter(|it| it.is_real() && !it.is_empty()).map(|it| it.finite)
}

fn magnitude(range: &Interval) -> f64 {
    range.magnitude().to_f64_toward(Direction::Up)
}
