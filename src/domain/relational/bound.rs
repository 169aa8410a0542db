//! ι through the relations: the values of a whole form.

use smallvec::SmallVec;

use super::Product;
use super::blocks::{Block, Vars};
use super::rounding::without_remote_ends;
use crate::affine::AffineForm;
use crate::domain::Domain;
use crate::domain::shape::{Linear, Shape, negated};
use crate::number::{Interval, Number};
use crate::program::Var;

/// A form is bounded through relations for as many variables as this many full blocks hold.
const MAX_BLOCKS: usize = 8;

/// On which sides a bound also draws on the ranges that a shape has left to the intervals. That
/// takes a linear program for each side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sides {
    Neither,
    Upper,
    Both,
}

impl<S: Shape> Product<S> {
    /// The values that `form` may have.
    pub(super) fn bound(&self, form: &AffineForm, sides: Sides) -> Interval {
        let vars = form.terms().iter().map(|term| term.0);
        let related = vars.filter(|var| self.blocks.get(*var).is_some());
        let related: Vars = related.take(self.limits().block.saturating_mul(MAX_BLOCKS)).collect();
        if related.is_empty() {
            return self.intervals.bound(form);
        }
        let has_points = form.terms().iter().all(|term| term.1.as_point().is_some());
        let plain = if has_points { Interval::ALL } else { self.intervals.bound(form) };
        self.envelopes(form, &related, false).iter().fold(plain, |bound, envelope| {
            bound.meet(&(&self.bound_terms(&envelope.terms, sides) + &envelope.rest))
        })
    }

    /// The values of `Σ terms`: the sum of the values of its part in each block.
    pub(super) fn bound_terms(&self, terms: &[(Var, Number)], sides: Sides) -> Interval {
        let mut left: SmallVec<[(Var, Number); 4]> = terms.into();
        let mut total = Interval::ZERO;
        while let Some(last) = left.last() {
            let bound = match self.blocks.get(last.0) {
                None => self.intervalize(left.pop().as_slice()),
                Some(block) => {
                    let part;
                    (part, left) = left.into_iter().partition(|term| block.vars.contains(&term.0));
                    self.bound_in(block, &part, sides)
                }
            };
            total = &total + &bound;
        }
        total
    }

    /// The values of `Σ terms`, from the ranges alone.
    pub(super) fn intervalize(&self, terms: &[(Var, Number)]) -> Interval {
        terms.iter().fold(Interval::ZERO, |total, (var, coefficient)| {
            &total + &(&Interval::point(coefficient.clone()) * &self.reals(*var))
        })
    }

    fn bound_in(&self, block: &Block<S>, terms: &[(Var, Number)], sides: Sides) -> Interval {
        let linear = block.linear(terms);
        let mut bound = match terms {
            [_] => self.intervalize(terms),
            _ if terms.iter().any(|term| self.is_loose(block, term.0)) => {
                block.shape.bound(&linear).meet(&self.intervalize(terms))
            }
            _ => block.shape.bound(&linear),
        };
        if terms.iter().all(|term| self.is_integer(term.0)) {
            if sides > Sides::Neither && self.limits().short_numbers {
                bound = bound.meet(&self.bound_within_ranges(block, &linear, &bound, sides));
            }
            if terms.iter().all(|term| term.1.is_integer()) {
                bound = bound.integers();
            }
        }
        bound
    }

    /// What the relations of `block` and the ranges of its integers say together. Where the shape
    /// lacks only remote bounds, they cannot improve a side of `known` that is not remote.
    fn bound_within_ranges(
        &self,
        block: &Block<S>,
        linear: &Linear,
        known: &Interval,
        sides: Sides,
    ) -> Interval {
        let range =
            |var: &Var| if self.is_integer(*var) { self.reals(*var) } else { Interval::ALL };
        let ranges: Vec<Interval> = block.vars.iter().map(range).collect();
        let near =
            |dim: usize, range| without_remote_ends(range, self.intervals.ty(block.vars[dim]));
        let loose = || {
            let dims = (0..ranges.len()).filter(|dim| ranges[*dim].is_bounded());
            dims.filter(|dim| !ranges[*dim].includes(&block.ranges[*dim]))
        };
        let settled = match loose().next() {
            None => return Interval::ALL,
            _ if loose().any(|dim| !near(dim, &ranges[dim]).includes(&block.ranges[dim])) => {
                Interval::ALL
            }
            _ => near(linear[0].0, known),
        };
        let greatest = |wanted: bool, linear: &Linear| match wanted {
            true => block.shape.maximize_within(linear, &ranges),
            false => Number::INFINITY,
        };
        let lo = -&greatest(sides == Sides::Both && !settled.lo().is_finite(), &negated(linear));
        Interval::new(lo, greatest(!settled.hi().is_finite(), linear))
    }

    /// Whether the intervals know a bound on `var` that the shape of its stored `block` lacks.
    pub(super) fn is_loose(&self, block: &Block<S>, var: Var) -> bool {
        !self.reals(var).includes(&block.ranges[block.dim(var)])
    }
}
