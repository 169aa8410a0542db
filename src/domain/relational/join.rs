//! The join, which takes hulls only of what differs.
//!
//! `hull(A × C, B × C) = hull(A, B) × C`, so a factor that both states share is left alone. The
//! others of one pack enter one hull, which is how relations arise from constants.

use rustc_hash::FxHashSet;

use super::blocks::{Block, Vars};
use super::bound::Sides;
use super::packs::Home;
use super::rounding::without_remote_ends;
use super::{Excess, Product};
use crate::domain::shape::{Outcome, Shape};
use crate::domain::{Constraint, Domain};
use crate::number::Interval;
use crate::program::Var;

/// The sets that `starts` reach through `neighbours`, which is symmetric. Each is sorted.
pub(super) fn connected(starts: &[Var], mut neighbours: impl FnMut(Var, &mut Vars)) -> Vec<Vars> {
    let (mut seen, mut sets) = (FxHashSet::default(), Vec::new());
    for start in starts {
        let (mut set, mut waiting) = (Vars::new(), Vars::from_slice(&[*start]));
        while let Some(var) = waiting.pop() {
            if seen.insert(var) {
                set.push(var);
                neighbours(var, &mut waiting);
            }
        }
        if !set.is_empty() {
            set.sort_unstable();
            sets.push(set);
        }
    }
    sets
}

/// Variables that enter one hull, with an estimate of the size of each operand.
struct Batch {
    home: Home,
    vars: Vars,
    sizes: [usize; 2],
}

impl<S: Shape> Product<S> {
    /// The variables whose range differs, and one at least of each block that differs.
    pub(super) fn differences(&self, other: &Self) -> Vec<Var> {
        let mut vars = self.intervals.differences(&other.intervals);
        vars.extend(self.blocks.differences(&other.blocks));
        vars
    }

    /// Adds the states of `other`.
    pub(super) fn join(&mut self, other: &Self) {
        let mut changed = self.differences(other);
        changed.retain(|var| self.context.packs.home(*var) != Home::Alone);
        let mut operands = [self.clone(), other.clone()];
        let mut projected = false;
        for &var in &changed {
            let is_dead = self.blocks.is_dead(var) || other.blocks.is_dead(var);
            if is_dead || operands.iter().any(|operand| !operand.intervals.range(var).is_real()) {
                projected |= operands.iter().any(|operand| operand.blocks.get(var).is_some());
                operands.iter_mut().for_each(|operand| operand.detach(var));
                operands[0].blocks.set_dead(var, is_dead);
            }
        }
        // A projection may show that an operand was empty all along.
        if let Some(empty) = operands.iter().position(Self::is_bottom) {
            return *self = if empty == 0 { other.clone() } else { self.clone() };
        }
        if projected {
            changed = operands[0].differences(&operands[1]);
        }
        *self = operands[0].clone();
        self.intervals.join(&operands[1].intervals);
        for batch in self.batches(&changed, &operands) {
            self.join_batch(&batch, &operands);
        }
    }

    /// Groups what differs by pack, as far as the limits allow.
    fn batches(&self, changed: &[Var], operands: &[Self; 2]) -> Vec<Batch> {
        let factors = connected(changed, |var, mates| {
            operands.iter().for_each(|operand| mates.extend_from_slice(operand.blocks.mates(var)));
        });
        let mut factors: Vec<Batch> =
            factors.into_iter().filter_map(|vars| self.factor(vars, operands)).collect();
        // Guests come last, and so join the last pack.
        factors.sort_by_key(|factor| factor.home);
        let mut batches: Vec<Batch> = Vec::new();
        for factor in factors {
            let open = batches.last_mut().filter(|b| [b.home, Home::Guest].contains(&factor.home));
            if let Some(batch) = open {
                let sizes = [0, 1].map(|side| batch.sizes[side].saturating_mul(factor.sizes[side]));
                if batch.vars.len() + factor.vars.len() > self.limits().block {
                    self.count(Excess::Block);
                } else if sizes[0].max(sizes[1]) > self.limits().generators / 2 {
                    self.count(Excess::Generators);
                } else {
                    batch.vars.extend(factor.vars);
                    batch.sizes = sizes;
                    continue;
                }
            }
            batches.push(factor);
        }
        batches.retain(|batch| batch.vars.len() > 1);
        batches
    }

    /// A set of variables that no block of either operand leaves, unless it is a loner that no
    /// hull would relate.
    fn factor(&self, vars: Vars, operands: &[Self; 2]) -> Option<Batch> {
        let home = vars.iter().map(|var| self.context.packs.home(*var)).min()?;
        if let [var] = vars[..] {
            let is_free = |operand: &Self| {
                let range = operand.intervals.range(var);
                let near = without_remote_ends(&range.finite, self.intervals.ty(var));
                let known = if self.limits().short_numbers { &near } else { &range.finite };
                !range.is_real() || *known == Interval::ALL
            };
            if home == Home::Alone || self.blocks.is_dead(var) || operands.iter().any(is_free) {
                return None;
            }
        }
        let sizes = operands.each_ref().map(|operand| operand.gathered_size(&vars));
        Some(Batch { home, vars, sizes })
    }

    /// The size of the block that `vars` would be gathered into.
    fn gathered_size(&self, vars: &[Var]) -> usize {
        let size = |var: &Var| match self.blocks.get(*var) {
            Some(block) if block.vars[0] == *var => block.shape.size(),
            Some(_) => 1,
            None => self.loner(*var, &self.reals(*var)).shape.size(),
        };
        vars.iter().map(size).fold(1, usize::saturating_mul)
    }

    fn join_batch(&mut self, batch: &Batch, operands: &[Self; 2]) {
        batch.vars.iter().for_each(|var| drop(self.blocks.remove(*var)));
        let excess = if batch.vars.len() > self.limits().block {
            Excess::Block
        } else if let Some(hull) = self.hull(batch, operands) {
            return self.store(hull);
        } else {
            Excess::Generators
        };
        self.count(excess);
        let mut relations = self.common_equalities(&batch.vars, operands).unwrap_or_default();
        // The weak join: each operand's relations, loosened until the other satisfies them.
        for (own, other) in [(&operands[0], &operands[1]), (&operands[1], &operands[0])] {
            for Constraint { terms, within } in own.blocks.relations(&batch.vars) {
                let within = within.join(&other.bound_terms(&terms, Sides::Neither));
                relations.push(Constraint { terms, within });
            }
        }
        self.rebuild(relations);
    }

    /// The equalities that hold in both operands. Their affine spans have no corners, so this hull
    /// is cheap even where the true one is not.
    fn common_equalities(&self, vars: &[Var], operands: &[Self; 2]) -> Option<Vec<Constraint>> {
        if vars.len() > self.limits().block {
            return None;
        }
        let is_point = |range: &Interval| range.as_point().is_some();
        let span = |operand: &Self| {
            let axis = |var: &Var| {
                let constant = Some(operand.reals(*var)).filter(is_point);
                self.loner(*var, &constant.unwrap_or(Interval::ALL))
            };
            let mut span = vars.iter().map(axis).reduce(|span, axis| span.product(&axis))?;
            let relations = operand.blocks.relations(vars);
            for Constraint { terms, within } in relations.iter().filter(|r| is_point(&r.within)) {
                if span.shape.constrain(&span.linear(terms), within, self.limits())
                    == Outcome::Empty
                {
                    return None;
                }
            }
            Some(span.shape)
        };
        let hull = span(&operands[0])?.hull(span(&operands[1])?, self.limits())?;
        let mut relations = Block::new(vars.into(), hull).relations();
        relations.retain(|relation| is_point(&relation.within));
        Some(relations)
    }

    fn hull(&self, batch: &Batch, operands: &[Self; 2]) -> Option<Block<S>> {
        if batch.sizes[0].max(batch.sizes[1]) / 2 > self.limits().generators {
            return None;
        }
        let [left, right] = operands.each_ref().map(|operand| operand.gathered(&batch.vars));
        let right = if left.vars == right.vars {
            right.shape
        } else {
            let dims: Vec<usize> = left.vars.iter().map(|var| right.dim(*var)).collect();
            right.shape.project(&dims, self.limits()).ok()?
        };
        Some(Block::new(left.vars, left.shape.hull(right, self.limits())?))
    }
}
