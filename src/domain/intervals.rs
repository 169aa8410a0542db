//! The interval domain: a range for each variable.

use std::rc::Rc;

use super::{Domain, Thresholds};
use crate::affine::AffineForm;
use crate::number::{Interval, Range, Type};
use crate::program::{PersistentMap, Program, Var};

/// A range for each variable, kept to the values of its type.
#[derive(Clone, Debug)]
pub struct Intervals {
    types: Rc<[Type]>,
    /// A variable with no entry has any value of its type.
    ranges: PersistentMap<Range>,
    bottom: bool,
}

impl Intervals {
    /// The type of `var`.
    pub fn ty(&self, var: Var) -> Type {
        self.types[var.0 as usize]
    }

    /// The variables whose ranges may differ between two states, in increasing order.
    pub(super) fn differences(&self, other: &Self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.ranges.for_each_difference(&other.ranges, |key, _, _| vars.push(Var(key)));
        vars
    }

    fn set(&mut self, var: Var, range: &Range) {
        let range = self.ty(var).values_in(range);
        self.bottom |= range.is_empty();
        if self.ranges.get(var.0) != Some(&range) {
            self.ranges.insert(var.0, range);
        }
    }
}

impl Domain for Intervals {
    const RELATIONAL: bool = false;

    fn top(program: &Program) -> Self {
        let types = program.variables().iter().map(|variable| variable.ty).collect();
        Self { types, ranges: PersistentMap::default(), bottom: false }
    }

    fn is_bottom(&self) -> bool {
        self.bottom
    }

    fn range(&self, var: Var) -> Range {
        self.ranges.get(var.0).cloned().unwrap_or_else(|| self.ty(var).values())
    }

    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        let range =
            forms.iter().fold(range.clone(), |all, form| all.meet(&self.bound(form).into()));
        self.set(var, &range);
    }

    fn restrict(&mut self, var: Var, range: &Range) {
        let old = self.range(var);
        if !range.includes(&old) {
            self.set(var, &old.meet(range));
        }
    }

    fn assume(&mut self, form: &AffineForm, within: &Interval) {
        self.bottom |= self.bound(form).meet(within).is_empty();
        if !self.bottom {
            for (var, range) in form.solve(within, |var| self.range(var).finite) {
                self.restrict(var, &range.into());
            }
        }
    }

    fn join(&mut self, other: &Self) {
        self.ranges.merge_with(&other.ranges, |_, own, theirs| Some(own?.join(theirs?)));
    }

    fn widen(&mut self, next: &Self, thresholds: &Thresholds) {
        self.ranges.merge_with(&next.ranges, |key, old, next| {
            Some(self.types[key as usize].values_in(&thresholds.widen(Var(key), old?, next?)))
        });
    }

    fn includes(&self, other: &Self) -> bool {
        let mut includes = true;
        self.ranges.for_each_difference(&other.ranges, |key, own, _| {
            includes = includes && own.is_none_or(|own| own.includes(&other.range(Var(key))));
        });
        includes
    }
}
