//! ι through the relations: the values of a whole form.

use smallvec::SmallVec;

use super::Product;
use super::blocks::{Block, Vars};
use crate::affine::AffineForm;
use crate::domain::Domain;
use crate::domain::shape::Shape;
use crate::number::{Interval, Number};
use crate::program::Var;

impl<S: Shape> Product<S> {
    /// The values that `form` may have.
    pub(super) fn bound(&self, form: &AffineForm) -> Interval {
        let vars = form.terms().iter().map(|term| term.0);
        let related: Vars = vars.filter(|var| self.blocks.get(*var).is_some()).collect();
        if related.is_empty() {
            return self.intervals.bound(form);
        }
        let has_points = form.terms().iter().all(|term| term.1.as_point().is_some());
        let plain = if has_points { Interval::ALL } else { self.intervals.bound(form) };
        self.envelopes(form, &related, false).iter().fold(plain, |bound, envelope| {
            bound.meet(&(&self.bound_terms(&envelope.terms) + &envelope.rest))
        })
    }

    /// The values of `Σ terms`: the sum of the values of its part in each block.
    pub(super) fn bound_terms(&self, terms: &[(Var, Number)]) -> Interval {
        let mut left: SmallVec<[(Var, Number); 4]> = terms.into();
        let mut total = Interval::ZERO;
        while let Some(last) = left.last() {
            let bound = match self.blocks.get(last.0) {
                None => self.intervalize(left.pop().as_slice()),
                Some(block) => {
                    let part;
                    (part, left) = left.into_iter().partition(|term| block.vars.contains(&term.0));
                    self.bound_in(block, &part)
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

    fn bound_in(&self, block: &Block<S>, terms: &[(Var, Number)]) -> Interval {
        let linear = block.linear(terms);
        let mut bound = match terms {
            [_] => self.intervalize(terms),
            _ if terms.iter().any(|term| self.is_loose(block, term.0)) => {
                block.shape.bound(&linear).meet(&self.intervalize(terms))
            }
            _ => block.shape.bound(&linear),
        };
        if terms.iter().all(|term| self.is_integer(term.0)) {
            if block.vars.iter().any(|var| self.is_integer(*var) && self.is_loose(block, *var)) {
                let range = |var: &Var| {
                    if self.is_integer(*var) { self.reals(*var) } else { Interval::ALL }
                };
                let ranges: Vec<Interval> = block.vars.iter().map(range).collect();
                bound = bound.meet(&block.shape.bound_within(&linear, &ranges));
            }
            if terms.iter().all(|term| term.1.is_integer()) {
                bound = bound.integers();
            }
        }
        bound
    }

    /// Whether the intervals know a bound on `var` that the shape of its stored `block` lacks.
    pub(super) fn is_loose(&self, block: &Block<S>, var: Var) -> bool {
        !self.reals(var).includes(&block.ranges[block.dim(var)])
    }
}
