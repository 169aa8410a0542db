//! Taking blocks out of a state and putting them back: merging, reduction, splitting, limits.

use std::rc::Rc;

use smallvec::smallvec;

use super::blocks::{Block, Vars};
use super::bound::Sides;
use super::rounding::{scale_of, shortened, simple_fraction, without_remote_ends};
use super::{Excess, Product};
use crate::domain::shape::{Linear, Outcome, Shape};
use crate::domain::{Constraint, Domain};
use crate::number::{Interval, Number, Type};
use crate::program::Var;

/// How often a shape and the intervals may refine each other in one operation.
const REDUCTION_ROUNDS: usize = 3;
/// A float's bound that gains less than this share of its range is not worth new vertices.
const NEGLIGIBLE: f64 = 1.0 / (1 << 16) as f64;
/// How closely the coefficients of a simplified relation follow the long ones.
const SIMPLIFIED_STEPS: f64 = 1024.0;

impl<S: Shape> Product<S> {
    /// Those of `vars`, earlier ones first, that the limits let share one block.
    pub(super) fn fitting(&self, vars: impl IntoIterator<Item = Var>) -> Vars {
        let (mut fitting, mut members, mut size) = (Vars::new(), Vars::new(), 1usize);
        for var in vars {
            if !members.contains(&var) {
                let block = self.blocks.get(var);
                let mates = block.map_or(std::slice::from_ref(&var), |block| &block.vars);
                let grown = size.saturating_mul(block.map_or(1, |block| block.shape.size()));
                if members.len() + mates.len() > self.limits().block {
                    self.count(Excess::Block);
                    continue;
                } else if size > 1 && grown > size.max(self.limits().generators) {
                    self.count(Excess::Generators);
                    continue;
                }
                members.extend_from_slice(mates);
                size = grown;
            }
            fitting.push(var);
        }
        fitting
    }

    /// Takes the blocks of `vars` out of the state, and makes one of them and of the loners.
    pub(super) fn gather(&mut self, vars: &[Var]) -> Block<S> {
        let blocks = vars.iter().filter_map(|var| self.blocks.remove(*var)).collect();
        self.merge(blocks, vars)
    }

    /// As [`Self::gather`], with one more loner that has no bounds yet. An equality that defines
    /// it then adds no vertex, and is never too costly.
    pub(super) fn gather_to_define(&mut self, vars: &[Var], loner: Var) -> Block<S> {
        let block = self.gather(vars);
        self.extended(block, loner, &Interval::ALL)
    }

    /// As [`Self::gather`], but the state keeps its blocks. All their variables are in `vars`.
    pub(super) fn gathered(&self, vars: &[Var]) -> Block<S> {
        self.merge(self.blocks.led_by(vars).cloned().collect(), vars)
    }

    fn merge(&self, blocks: Vec<Rc<Block<S>>>, vars: &[Var]) -> Block<S> {
        let mut blocks = blocks.into_iter();
        let first = blocks.next().map(Rc::unwrap_or_clone);
        let mut whole = first.map(|first| blocks.fold(first, |whole, block| whole.product(&block)));
        for &var in vars {
            whole = Some(match whole {
                None => self.loner(var, &self.reals(var)),
                Some(whole) if whole.vars.contains(&var) => whole,
                Some(whole) => self.extended(whole, var, &self.reals(var)),
            });
        }
        whole.expect("at least one variable is gathered")
    }

    /// `block` with one more dimension, for `var` in `range`.
    pub(super) fn extended(&self, block: Block<S>, var: Var, range: &Interval) -> Block<S> {
        let loner = self.loner(var, range);
        if loner.shape.size() == 1 || block.shape.size() <= self.limits().corners {
            return block.product(&loner);
        }
        // With one bound, the variable adds no vertices. The intervals still know the other.
        self.count(Excess::Generators);
        block.product(&self.loner(var, &Interval::at_least(range.lo().clone(), false)))
    }

    pub(super) fn loner(&self, var: Var, range: &Interval) -> Block<S> {
        Block::new(smallvec![var], S::segment(&self.for_shape(var, range), self.is_integer(var)))
    }

    /// As much of the `range` of `var` as a shape should know.
    fn for_shape(&self, var: Var, range: &Interval) -> Interval {
        if !self.limits().short_numbers {
            return range.closure();
        }
        shortened(&without_remote_ends(range, self.intervals.ty(var)), 0.0)
    }

    /// Puts a block of loners into the state, in a simpler form if it has outgrown the limits.
    pub(super) fn store(&mut self, block: Block<S>) {
        if !block.shape.exceeds(self.limits()) {
            return self.settle(block);
        }
        self.count(Excess::Description);
        self.export_ranges(&block.vars, &block.shape.ranges());
        let relations = block.relations().into_iter();
        self.rebuild(relations.filter_map(|relation| self.simplified(&block, relation)).collect());
    }

    /// `relation` if its coefficients are short; else one with rounded ones that `block` satisfies.
    fn simplified(&self, block: &Block<S>, relation: Constraint) -> Option<Constraint> {
        let greatest = relation.terms.iter().map(|term| term.1.to_f64().abs()).fold(0.0, f64::max);
        if greatest < 2f64.powi(self.limits().coefficient_bits as i32 / 2) {
            return Some(relation);
        }
        let rounded = |(var, coefficient): &(Var, Number)| {
            let steps = (coefficient.to_f64() / greatest * SIMPLIFIED_STEPS).round();
            Some((*var, simple_fraction(steps, 0.0))).filter(|term| !term.1.is_zero())
        };
        let terms: Vec<_> = relation.terms.iter().filter_map(rounded).collect();
        let mut within = block.shape.bound(&block.linear(&terms));
        if !relation.within.hi().is_finite() {
            within = Interval::at_least(within.lo().clone(), false);
        }
        (terms.len() > 1).then_some(Constraint { terms, within })
    }

    /// Imposes as many of `relations` as the limits allow, simplest first.
    pub(super) fn rebuild(&mut self, relations: Vec<Constraint>) {
        let mut relations = Constraint::merged(relations);
        let longest = 2f64.powf(self.limits().coefficient_bits as f64);
        relations.retain(|r| r.terms.iter().all(|term| term.1.to_f64().abs() <= longest));
        relations.sort_by_cached_key(|relation| {
            let weight = relation.terms.iter().map(|term| term.1.abs()).max();
            (relation.within.as_point().is_none(), relation.terms.len(), weight)
        });
        if relations.len() > self.limits().constraints / 2 {
            self.count(Excess::Description);
            relations.truncate(self.limits().constraints / 2);
        }
        relations.iter().for_each(|relation| self.impose(relation));
    }

    /// Adds a relation between two or more variables, unless it is known or cannot be held.
    fn impose(&mut self, Constraint { terms, within }: &Constraint) {
        let vars = || terms.iter().map(|term| term.0);
        if self.is_bottom()
            || vars().any(|var| self.blocks.is_dead(var) || !self.intervals.range(var).is_real())
            || within.includes(&self.bound_terms(terms, Sides::Neither))
        {
            return;
        }
        let mut vars = self.fitting(vars());
        if vars.len() < terms.len() {
            return;
        }
        let loner = vars.iter().rposition(|var| self.blocks.get(*var).is_none());
        let defined = loner.filter(|_| within.as_point().is_some()).map(|at| vars.remove(at));
        let mut block = match defined {
            Some(loner) => self.gather_to_define(&vars, loner),
            None => self.gather(&vars),
        };
        let linear = block.linear(terms);
        if self.constrain(&mut block, linear, within) != Outcome::Empty {
            self.settle(block);
        }
    }

    /// Adds `linear ∈ within` to a block that is out of the state. If nothing is left of the
    /// block, the state becomes empty.
    pub(super) fn constrain(
        &mut self,
        block: &mut Block<S>,
        linear: Linear,
        within: &Interval,
    ) -> Outcome {
        let terms = || linear.iter().map(|(dim, coefficient)| (block.vars[*dim], coefficient));
        let within = self.usable(terms(), within);
        let outcome = match within.is_empty() {
            true => Outcome::Empty,
            false => block.shape.constrain(&linear, &within, self.limits()),
        };
        match outcome {
            Outcome::Done => {}
            Outcome::Empty => self.clear(block.vars[0]),
            Outcome::TooCostly => self.count(Excess::Generators),
        }
        outcome
    }

    /// `within`, as a shape should get it for `Σ terms`: tightened on integers, and short.
    pub(super) fn usable<'a>(
        &self,
        terms: impl Iterator<Item = (Var, &'a Number)> + Clone,
        within: &Interval,
    ) -> Interval {
        if terms.clone().all(|(var, _)| self.is_integer(var)) {
            // The sum is a multiple of the greatest common divisor of its coefficients.
            let step = Number::common_divisor(terms.map(|term| term.1));
            let (lo, hi) = (within.lo() / &step, within.hi() / &step);
            let steps = Interval::with_ends(lo, within.lo_open(), hi, within.hi_open()).integers();
            return Interval::new(steps.lo() * &step, steps.hi() * &step);
        }
        if !self.limits().short_numbers {
            return within.closure();
        }
        let scale = terms.map(|(var, coefficient)| {
            let range = without_remote_ends(&self.reals(var), self.intervals.ty(var));
            coefficient.to_f64().abs() * scale_of(&range)
        });
        shortened(within, scale.fold(0.0, f64::max))
    }

    /// Lets a block of loners and the intervals refine each other, and stores its components.
    pub(super) fn settle(&mut self, mut block: Block<S>) {
        for round in 1.. {
            block.ranges = block.shape.ranges();
            self.export_ranges(&block.vars, &block.ranges);
            if self.is_bottom() {
                return;
            }
            if round == REDUCTION_ROUNDS {
                break;
            }
            let mut cuts = block.shape.integer_cuts(|dim| self.is_integer(block.vars[dim]));
            let (mut dims, mut changed) = (0..block.vars.len(), false);
            while let Some((linear, within)) =
                cuts.pop().or_else(|| dims.find_map(|dim| self.missing_bound(&block, dim)))
            {
                match self.constrain(&mut block, linear, &within) {
                    Outcome::Empty => return,
                    _ => changed = true,
                }
            }
            if !changed {
                break;
            }
        }
        self.split(block);
    }

    fn export_ranges(&mut self, vars: &[Var], ranges: &[Interval]) {
        for (var, range) in vars.iter().zip(ranges) {
            self.intervals.restrict(*var, &range.clone().into());
        }
    }

    /// A bound on dimension `dim` that the intervals know, and that the shape should learn.
    pub(super) fn missing_bound(&self, block: &Block<S>, dim: usize) -> Option<(Linear, Interval)> {
        let (var, known) = (block.vars[dim], &block.ranges[dim]);
        let range = self.reals(var);
        if range.includes(known) {
            return None;
        }
        let range = self.for_shape(var, &range);
        let negligible = self.limits().short_numbers
            && matches!(self.intervals.ty(var), Type::Float(_))
            && known.width() < range.width() * (1.0 + NEGLIGIBLE);
        let worthwhile = !range.includes(known)
            && !negligible
            && block.shape.size()
                <= self.limits().generators / if known.is_bounded() { 2 } else { 8 };
        worthwhile.then(|| (smallvec![(dim, Number::ONE)], range))
    }

    /// Stores each component of `block` that relates anything.
    fn split(&mut self, block: Block<S>) {
        self.context.largest_block.update(|largest| largest.max(block.vars.len()));
        let components = block.shape.components();
        if components.len() == 1 && block.vars.len() > 1 {
            return self.blocks.insert(block);
        }
        for dims in components.iter().filter(|dims| dims.len() > 1) {
            let Ok(shape) = block.shape.clone().project(dims, self.limits()) else {
                self.count(Excess::Generators);
                continue;
            };
            let vars = dims.iter().map(|dim| block.vars[*dim]).collect();
            let ranges = dims.iter().map(|dim| block.ranges[*dim].clone()).collect();
            self.blocks.insert(Block { vars, shape, ranges });
        }
    }
}
