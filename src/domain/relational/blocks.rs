//! Disjoint blocks of related variables, in a persistent map.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::domain::Constraint;
use crate::domain::shape::{Linear, Shape};
use crate::number::{Interval, Number};
use crate::program::{PersistentMap, Var};

pub(super) type Vars = SmallVec<[Var; 8]>;

/// Variables, and a shape with one dimension for each.
#[derive(Clone, Debug)]
pub(super) struct Block<S> {
    pub(super) vars: Vars,
    pub(super) shape: S,
    /// The shape's own range in each dimension, once the block is stored.
    pub(super) ranges: Vec<Interval>,
}

impl<S: Shape> Block<S> {
    pub(super) fn new(vars: Vars, shape: S) -> Self {
        Self { vars, shape, ranges: Vec::new() }
    }

    /// The dimension of `var`, which is in the block.
    pub(super) fn dim(&self, var: Var) -> usize {
        self.vars.iter().position(|own| *own == var).expect("a variable of the block")
    }

    /// `terms`, over dimensions.
    pub(super) fn linear(&self, terms: &[(Var, Number)]) -> Linear {
        terms.iter().map(|(var, coefficient)| (self.dim(*var), coefficient.clone())).collect()
    }

    pub(super) fn product(mut self, other: &Self) -> Self {
        self.vars.extend_from_slice(&other.vars);
        Self::new(self.vars, self.shape.product(&other.shape))
    }

    pub(super) fn relations(&self) -> Vec<Constraint> {
        self.shape.relations().into_iter().map(|relation| named(&self.vars, relation)).collect()
    }
}

/// A relation between dimensions, as one between their `vars`.
pub(super) fn named(vars: &[Var], (linear, within): (Linear, Interval)) -> Constraint {
    let mut terms: Vec<_> = linear.into_iter().map(|(dim, factor)| (vars[dim], factor)).collect();
    terms.sort_by_key(|term| term.0);
    Constraint { terms, within }
}

/// The blocks of a state, and its dead variables. Any other variable is a *loner*.
#[derive(Clone, Debug)]
pub(super) struct Blocks<S>(PersistentMap<Entry<S>>);

#[derive(Clone, Debug)]
enum Entry<S> {
    /// Released, and not assigned since.
    Dead,
    /// The first variable of a block.
    Leader(Rc<Block<S>>),
    /// Another variable of the block of this leader.
    Follower(Var),
}

impl<S: Shape> PartialEq for Entry<S> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Dead, Self::Dead) => true,
            (Self::Follower(a), Self::Follower(b)) => a == b,
            (Self::Leader(a), Self::Leader(b)) => {
                Rc::ptr_eq(a, b) || (a.vars == b.vars && a.shape == b.shape)
            }
            _ => false,
        }
    }
}

impl<S> Default for Blocks<S> {
    fn default() -> Self {
        Self(PersistentMap::default())
    }
}

impl<S: Shape> Blocks<S> {
    /// The block of `var`.
    pub(super) fn get(&self, var: Var) -> Option<&Rc<Block<S>>> {
        match self.0.get(var.0)? {
            Entry::Dead => None,
            Entry::Leader(block) => Some(block),
            Entry::Follower(leader) => self.get(*leader),
        }
    }

    /// The variables in the block of `var`; none for a loner.
    pub(super) fn mates(&self, var: Var) -> &[Var] {
        self.get(var).map_or(&[], |block| &block.vars)
    }

    /// The blocks whose leaders are among `vars`.
    pub(super) fn led_by(&self, vars: &[Var]) -> impl Iterator<Item = &Rc<Block<S>>> {
        vars.iter().filter_map(|var| self.get(*var).filter(|block| block.vars[0] == *var))
    }

    /// The relations of those blocks.
    pub(super) fn relations(&self, vars: &[Var]) -> Vec<Constraint> {
        self.led_by(vars).flat_map(|block| block.relations()).collect()
    }

    /// Removes the block of `var`, whose variables become loners.
    pub(super) fn remove(&mut self, var: Var) -> Option<Rc<Block<S>>> {
        let block = self.get(var)?.clone();
        block.vars.iter().for_each(|var| self.0.remove(var.0));
        Some(block)
    }

    /// As [`Self::remove`], for a caller that will change the block.
    pub(super) fn take(&mut self, var: Var) -> Option<Block<S>> {
        self.remove(var).map(Rc::unwrap_or_clone)
    }

    /// Stores a block of loners.
    pub(super) fn insert(&mut self, block: Block<S>) {
        let leader = block.vars[0];
        block.vars[1..].iter().for_each(|var| self.0.insert(var.0, Entry::Follower(leader)));
        self.0.insert(leader.0, Entry::Leader(Rc::new(block)));
    }

    pub(super) fn is_dead(&self, var: Var) -> bool {
        matches!(self.0.get(var.0), Some(Entry::Dead))
    }

    /// Marks a variable that is in no block as dead, or as alive.
    pub(super) fn set_dead(&mut self, var: Var, dead: bool) {
        match (self.is_dead(var), dead) {
            (false, true) => self.0.insert(var.0, Entry::Dead),
            (true, false) => self.0.remove(var.0),
            _ => {}
        }
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut(&Block<S>)) {
        self.0.for_each(|_, entry| {
            if let Entry::Leader(block) = entry {
                visit(block);
            }
        });
    }

    /// The variables that are dead on one side only, and at least one of each block that differs.
    pub(super) fn differences(&self, other: &Self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.0.for_each_difference(&other.0, |key, _, _| vars.push(Var(key)));
        vars
    }
}
