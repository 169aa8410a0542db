//! Assignments, tests and projection.

use std::rc::Rc;

use super::blocks::{Block, Vars, named};
use super::bound::Sides;
use super::envelope::Envelope;
use super::packs::Home;
use super::rounding::without_remote_ends;
use super::{Excess, Product};
use crate::affine::AffineForm;
use crate::domain::Domain;
use crate::domain::shape::{Limits, Outcome, Shape};
use crate::number::{Interval, Number, Range, Type};
use crate::program::Var;

/// The most envelopes of one assignment that become relations.
const MAX_ENVELOPES: usize = 6;

impl<S: Shape> Product<S> {
    /// `var ← v`, where `v` is in `range` and in each of `forms`.
    pub(super) fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        let value = forms
            .iter()
            .fold(range.clone(), |all, form| all.meet(&self.bound(form, Sides::Neither).into()));
        let value = self.intervals.ty(var).values_in(&value);
        let home = self.context.packs.home(var);
        if home == Home::Alone || value.is_empty() {
            return self.intervals.assign(var, &value, &[]);
        }
        let forms = if value.as_point().is_some() { &[] } else { forms };
        let (vars, envelopes) = self.sources(var, home, forms);
        self.blocks.set_dead(var, false);
        if vars.contains(&var) && (vars.len() > 1 || self.blocks.get(var).is_some()) {
            return self.update(var, &value, &vars, &envelopes);
        }
        self.detach(var);
        self.intervals.assign(var, &value, &[]);
        if vars.is_empty() || vars.contains(&var) || self.is_bottom() {
            return;
        }
        let mut block = self.gather_to_define(&vars, var);
        let dim = block.dim(var);
        if self.define(&mut block, dim, &envelopes) {
            self.store(block);
        }
    }

    /// The envelopes of `forms` that are worth relating `target` to, and their variables.
    fn sources(&self, target: Var, home: Home, forms: &[AffineForm]) -> (Vars, Vec<Envelope>) {
        let named = forms.iter().flat_map(|form| form.terms()).map(|term| term.0);
        let mut candidates = self.relatable(named, home);
        if candidates.is_empty() {
            return Default::default();
        }
        // The target's old value comes first. If it is not read, the new one needs a place.
        candidates.sort_by_key(|var| *var != target);
        let mut kept = self.fitting(candidates.iter().copied());
        while kept.first() != Some(&target)
            && self.blocks_span(&kept, target) >= self.limits().block
        {
            self.count(Excess::Block);
            kept.pop();
        }
        let mut envelopes: Vec<Envelope> = Vec::new();
        for form in forms {
            for envelope in self.useful_envelopes(form, &kept, self.intervals.ty(target)) {
                if let Some(same) = envelopes.iter_mut().find(|e| e.terms == envelope.terms) {
                    same.rest = same.rest.meet(&envelope.rest);
                } else if envelopes.len() < MAX_ENVELOPES {
                    envelopes.push(envelope);
                }
            }
        }
        kept.retain(|var| envelopes.iter().any(|e| e.terms.iter().any(|term| term.0 == *var)));
        (kept, envelopes)
    }

    /// The number of variables but `except` in `vars` and their blocks.
    fn blocks_span(&self, vars: &[Var], except: Var) -> usize {
        let mates = vars.iter().flat_map(|var| self.blocks.mates(*var));
        let mut all: Vars = mates.chain(vars).copied().filter(|var| *var != except).collect();
        all.sort_unstable();
        all.dedup();
        all.len()
    }

    /// Those of `vars` that are alive, not constant, and guests or in the pack `home`. If that is
    /// no pack, it is the one with most of them.
    fn relatable(&self, vars: impl Iterator<Item = Var>, mut home: Home) -> Vars {
        let home_of = |var: &Var| self.context.packs.home(*var);
        let mut relatable = Vars::new();
        for var in vars.filter(|var| home_of(var) != Home::Alone && !self.blocks.is_dead(*var)) {
            let range = self.intervals.range(var);
            if range.is_real() && range.as_point().is_none() && !relatable.contains(&var) {
                relatable.push(var);
            }
            if relatable.len() / 4 > self.limits().block {
                break;
            }
        }
        if home == Home::Guest {
            let packs = || relatable.iter().map(home_of).filter(|home| *home != Home::Guest);
            let members = |pack: &Home| packs().filter(|other| other == pack).count();
            home = packs().max_by_key(members).unwrap_or(home);
        }
        relatable.retain(|var| [home, Home::Guest].contains(&home_of(var)));
        relatable
    }

    /// The envelopes of `form` over `kept` that bound a value of type `ty` on some side.
    fn useful_envelopes(
        &self,
        form: &AffineForm,
        kept: &[Var],
        ty: Type,
    ) -> impl Iterator<Item = Envelope> {
        let short = self.limits().short_numbers;
        self.envelopes(form, kept, short).into_iter().filter_map(move |mut envelope| {
            if short {
                envelope.rest = without_remote_ends(&envelope.rest, ty);
            }
            (!envelope.terms.is_empty() && envelope.rest != Interval::ALL).then_some(envelope)
        })
    }

    /// Makes dimension `dim` lie in each of `envelopes`. Says whether anything is left.
    fn define(&mut self, block: &mut Block<S>, dim: usize, envelopes: &[Envelope]) -> bool {
        envelopes.iter().all(|envelope| {
            let mut linear = block.linear(&envelope.terms);
            linear.push((dim, Number::from(-1)));
            self.constrain(block, linear, &-&envelope.rest) != Outcome::Empty
        })
    }

    /// An assignment that reads `var`: an invertible map if it is exact, and else a new dimension
    /// that takes the place of the old one.
    fn update(&mut self, var: Var, value: &Range, vars: &[Var], envelopes: &[Envelope]) {
        let mut block = self.gather(vars);
        let old = block.dim(var);
        if let [Envelope { terms, rest }] = envelopes
            && let Some(constant) = rest.as_point()
            && block.shape.transform(old, &block.linear(terms), constant)
        {
            self.intervals.assign(var, value, &[]);
            return self.store(block);
        }
        let new = block.vars.len();
        block = self.extended(block, var, &Interval::ALL);
        if self.define(&mut block, new, envelopes) {
            self.intervals.assign(var, value, &[]);
            self.store_without(block, old);
        }
    }

    /// Keeps the states where `var` is in `range`.
    pub(super) fn restrict(&mut self, var: Var, range: &Range) {
        if range.includes(&self.intervals.range(var)) {
            return;
        }
        self.intervals.restrict(var, range);
        let Some(block) = self.blocks.get(var).filter(|_| !self.is_bottom()) else { return };
        if let Some((linear, within)) = self.missing_bound(block, block.dim(var))
            && let Some(mut block) = self.blocks.take(var)
            && self.constrain(&mut block, linear, &within) != Outcome::Empty
        {
            self.store(block);
        }
    }

    /// Keeps the states where some value of `form` is in `within`.
    pub(super) fn assume(&mut self, form: &AffineForm, within: &Interval) {
        let vars = || form.terms().iter().map(|term| term.0);
        if vars().all(|var| self.blocks.get(var).is_none()) && form.terms().len() < 2 {
            return self.intervals.assume(form, within);
        }
        let sides = if form.terms().len() > 1 { Sides::Both } else { Sides::Neither };
        let bound = self.bound(form, sides);
        if bound.meet(within).is_empty() {
            return vars().for_each(|var| self.clear(var));
        }
        if within.includes(&bound) || self.relate(form, within) {
            return;
        }
        for (var, range) in form.solve(within, |var| self.reals(var)) {
            if !self.is_bottom() {
                self.restrict(var, &range.into());
            }
        }
    }

    /// Adds `form ∈ within` to a block. Says whether the intervals have nothing to add.
    fn relate(&mut self, form: &AffineForm, within: &Interval) -> bool {
        let kept = self.fitting(self.relatable(form.terms().iter().map(|t| t.0), Home::Guest));
        if kept.len() < 2 {
            return false;
        }
        let envelopes = self.useful_envelopes(form, &kept, self.intervals.ty(kept[0]));
        let tests: Vec<_> = (envelopes.map(|envelope| (within - &envelope.rest, envelope.terms)))
            .filter(|(within, terms)| terms.len() > 1 && *within != Interval::ALL)
            .collect();
        if tests.is_empty() {
            return false;
        }
        // Without limits nothing is rounded or left out, but for open ends.
        let mut complete = *self.limits() == Limits::NONE
            && kept.len() == form.terms().len()
            && form.terms().iter().all(|term| term.1.as_point().is_some());
        let mut block = self.gather(&kept);
        for (within, terms) in tests {
            let linear = block.linear(&terms);
            complete &= within == within.closure();
            if self.constrain(&mut block, linear, &within) == Outcome::Empty {
                return true;
            }
        }
        self.store(block);
        complete || self.is_bottom()
    }

    /// Projects `var` away, and keeps it out of blocks until it is assigned.
    pub(super) fn release(&mut self, var: Var) {
        if self.context.packs.home(var) != Home::Alone {
            self.detach(var);
            self.blocks.set_dead(var, true);
        }
    }

    /// Takes `var` out of its block.
    pub(super) fn detach(&mut self, var: Var) {
        let Some(block) = self.blocks.remove(var) else { return };
        if self.is_integer(var) && self.is_loose(&block, var) {
            // The projection would lose what the bounds known only to the intervals imply.
            let mut relations = block.relations();
            relations.retain(|relation| relation.terms.iter().any(|term| term.0 == var));
            relations.iter().for_each(|r| self.intervals.assume(&r.form(), &r.within));
        }
        if block.vars.len() > 2 && !self.is_bottom() {
            let dim = block.dim(var);
            self.store_without(Rc::unwrap_or_clone(block), dim);
        }
    }

    /// Stores the shadow of `block` on all its dimensions but `dropped`.
    fn store_without(&mut self, block: Block<S>, dropped: usize) {
        let Block { mut vars, shape, .. } = block;
        let dims: Vec<usize> = (0..vars.len()).filter(|dim| *dim != dropped).collect();
        match shape.project(&dims, self.limits()) {
            Ok(shape) => {
                vars.remove(dropped);
                self.store(Block::new(vars, shape));
            }
            Err(larger) => {
                self.count(Excess::Generators);
                let mut relations = larger.relations();
                relations.retain(|(linear, _)| linear.iter().all(|term| term.0 != dropped));
                self.rebuild(
                    relations.into_iter().map(|relation| named(&vars, relation)).collect(),
                );
            }
        }
    }
}
