//! A union of numerical states, its *parts*: one for each value of the modes.

use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::affine::AffineForm;
use crate::analysis::numeric::{AnyDomain, Numeric};
use crate::domain::{Constraint, Thresholds};
use crate::number::{Interval, Number, Range};
use crate::program::Var;

/// The value of each mode, where it has one. The empty key is that of the part that takes all the
/// states for which there is no room.
type Key = Rc<[Option<i64>]>;

/// A key only decides which states are joined into one part. It claims nothing about that part, whose
/// own state has all that is known.
#[derive(Clone)]
pub(in crate::analysis) struct Parts {
    modes: Rc<[Var]>,
    limit: usize,
    /// No part is empty.
    parts: BTreeMap<Key, Numeric>,
    is_relational: bool,
}

impl Parts {
    /// The states of `top`, to be kept apart by `modes` in at most `limit` parts.
    pub(in crate::analysis) fn new(top: Numeric, modes: Rc<[Var]>, limit: usize) -> Self {
        let mut this =
            Self { modes, limit, parts: BTreeMap::new(), is_relational: top.is_relational() };
        this.add(top);
        this
    }

    pub(in crate::analysis) fn is_mode(&self, var: Var) -> bool {
        self.modes.contains(&var)
    }

    /// Takes all the parts out.
    pub(in crate::analysis) fn take(&mut self) -> Vec<Numeric> {
        std::mem::take(&mut self.parts).into_values().collect()
    }

    /// Adds the states of `part`.
    pub(in crate::analysis) fn add(&mut self, part: Numeric) {
        let value = |var: &Var| part.range(*var).as_point().and_then(Number::to_i64);
        let key = self.modes.iter().map(value).collect();
        self.add_at(key, part);
    }

    fn add_at(&mut self, key: Key, part: Numeric) {
        if part.is_bottom() {
            return;
        }
        let has_room = self.parts.len() < self.limit || self.parts.contains_key(&key);
        let entry = self.parts.entry(if has_room { key } else { Rc::new([]) });
        entry.and_modify(|known| known.join(&part)).or_insert(part);
    }

    /// Changes each part. If the change `may_set` a mode, the parts are then sorted by their new keys.
    fn change(&mut self, may_set: bool, change: impl Fn(&mut Numeric)) {
        self.parts.values_mut().for_each(change);
        self.parts.retain(|_, part| !part.is_bottom());
        if may_set {
            self.take().into_iter().for_each(|part| self.add(part));
        }
    }

    fn of(other: &Numeric) -> &Self {
        let other: &dyn Any = &**other;
        other.downcast_ref().expect("one analysis has one domain")
    }
}

impl AnyDomain for Parts {
    fn boxed(&self) -> Numeric {
        Box::new(self.clone())
    }

    fn parts(&mut self) -> Option<&mut Parts> {
        Some(self)
    }

    fn part_count(&self) -> usize {
        self.parts.len()
    }

    fn is_relational(&self) -> bool {
        self.is_relational
    }

    fn is_bottom(&self) -> bool {
        self.parts.is_empty()
    }

    fn range(&self, var: Var) -> Range {
        self.parts.values().fold(Range::EMPTY, |all, part| all.join(&part.range(var)))
    }

    fn bound(&self, form: &AffineForm) -> Interval {
        self.parts.values().fold(Interval::EMPTY, |all, part| all.join(&part.bound(form)))
    }

    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        self.change(self.is_mode(var), |part| part.assign(var, range, forms));
    }

    fn restrict(&mut self, var: Var, range: &Range) {
        self.change(false, |part| part.restrict(var, range));
    }

    fn assume(&mut self, form: &AffineForm, within: &Interval) {
        self.change(false, |part| part.assume(form, within));
    }

    fn release(&mut self, var: Var) {
        if self.is_mode(var) {
            self.assign(var, &Range::ANY, &[]);
        } else if self.is_relational {
            self.change(false, |part| part.release(var));
        }
    }

    fn join(&mut self, other: &Numeric) {
        Self::of(other).parts.iter().for_each(|(key, part)| self.add_at(key.clone(), part.clone()));
    }

    fn widen(&mut self, next: &Numeric, thresholds: &Thresholds) {
        for (key, part) in &Self::of(next).parts {
            let entry = self.parts.entry(key.clone());
            entry.and_modify(|own| own.widen(part, thresholds)).or_insert_with(|| part.clone());
        }
    }

    fn includes(&self, other: &Numeric) -> bool {
        let covers =
            |key: &[Option<i64>], part| self.parts.get(key).is_some_and(|own| own.includes(part));
        Self::of(other).parts.iter().all(|(key, part)| covers(key, part) || covers(&[], part))
    }

    fn constraints(&self) -> Vec<Constraint> {
        let parts = self.parts.values().filter(|_| self.is_relational).cloned();
        let all = parts.reduce(|mut all, part| {
            all.join(&part);
            all
        });
        all.map(|all| all.constraints()).unwrap_or_default()
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        self.parts.values().next().map(|part| part.counters()).unwrap_or_default()
    }
}
