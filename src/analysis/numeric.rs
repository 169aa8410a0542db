//! A state of any [`Domain`], so that the analysis is compiled once.

use std::any::Any;

use super::modes::Parts;
use crate::affine::AffineForm;
use crate::domain::{Constraint, Domain, Thresholds};
use crate::number::{Interval, Range};
use crate::program::Var;

/// [`Domain`], for trait objects. Binary operations take two states of one domain.
pub(super) trait AnyDomain: Any {
    fn boxed(&self) -> Numeric;
    fn is_relational(&self) -> bool;
    fn is_bottom(&self) -> bool;
    fn range(&self, var: Var) -> Range;
    fn bound(&self, form: &AffineForm) -> Interval;
    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]);
    fn restrict(&mut self, var: Var, range: &Range);
    fn assume(&mut self, form: &AffineForm, within: &Interval);
    fn release(&mut self, var: Var);
    fn join(&mut self, other: &Numeric);
    fn widen(&mut self, next: &Numeric, thresholds: &Thresholds);
    fn includes(&self, other: &Numeric) -> bool;
    fn constraints(&self) -> Vec<Constraint>;
    fn counters(&self) -> Vec<(&'static str, u64)>;

    /// Its parts, if modes keep it apart.
    fn parts(&mut self) -> Option<&mut Parts> {
        None
    }

    fn part_count(&self) -> usize {
        1
    }
}

pub(super) type Numeric = Box<dyn AnyDomain>;

impl Clone for Numeric {
    fn clone(&self) -> Self {
        self.boxed()
    }
}

fn same<D: Domain>(state: &Numeric) -> &D {
    let state: &dyn Any = &**state;
    state.downcast_ref().expect("one analysis has one domain")
}

/// A domain is promised that nothing is asked of an empty set, so these look first.
impl<D: Domain> AnyDomain for D {
    fn boxed(&self) -> Numeric {
        Box::new(self.clone())
    }

    fn is_relational(&self) -> bool {
        D::RELATIONAL
    }

    fn is_bottom(&self) -> bool {
        Domain::is_bottom(self)
    }

    fn range(&self, var: Var) -> Range {
        if Domain::is_bottom(self) { Range::EMPTY } else { Domain::range(self, var) }
    }

    fn bound(&self, form: &AffineForm) -> Interval {
        if Domain::is_bottom(self) { Interval::EMPTY } else { Domain::bound(self, form) }
    }

    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        if !Domain::is_bottom(self) {
            Domain::assign(self, var, range, forms);
        }
    }

    fn restrict(&mut self, var: Var, range: &Range) {
        if !Domain::is_bottom(self) {
            Domain::restrict(self, var, range);
        }
    }

    fn assume(&mut self, form: &AffineForm, within: &Interval) {
        if !Domain::is_bottom(self) {
            Domain::assume(self, form, within);
        }
    }

    fn release(&mut self, var: Var) {
        if !Domain::is_bottom(self) {
            Domain::release(self, var);
        }
    }

    fn join(&mut self, other: &Numeric) {
        if Domain::is_bottom(self) {
            *self = same::<D>(other).clone();
        } else if !other.is_bottom() {
            Domain::join(self, same(other));
        }
    }

    fn widen(&mut self, next: &Numeric, thresholds: &Thresholds) {
        if Domain::is_bottom(self) || next.is_bottom() {
            AnyDomain::join(self, next);
        } else {
            Domain::widen(self, same(next), thresholds);
        }
    }

    fn includes(&self, other: &Numeric) -> bool {
        other.is_bottom() || (!Domain::is_bottom(self) && Domain::includes(self, same(other)))
    }

    fn constraints(&self) -> Vec<Constraint> {
        if Domain::is_bottom(self) { Vec::new() } else { Domain::constraints(self) }
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        Domain::counters(self)
    }
}
