//! The reduced product of intervals with blocks of related variables, for any kind of shape.
//!
//! A state is the intersection of a range for each variable and of one shape for each block.
//! Blocks are disjoint, merge when a relation spans them, and split as soon as they can. A
//! variable that is related to no other lives in the intervals alone.

mod blocks;
mod bound;
mod envelope;
mod join;
mod packs;
mod reduce;
mod rounding;
mod transfer;
mod widen;

#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::rc::Rc;

use self::blocks::Blocks;
use self::bound::Sides;
use self::packs::Packs;
use self::widen::Unreduced;
use super::octagon::Octagon;
use super::polyhedra::Polyhedron;
use super::shape::{Limits, Shape};
use super::{Constraint, Domain, Intervals, Thresholds};
use crate::affine::AffineForm;
use crate::number::{Interval, Range};
use crate::program::{Program, Var};

/// With more variables than this in packs, a program gets [`Shape::TIGHT_LIMITS`].
const MANY_VARIABLES: usize = 500;

#[derive(Clone, Debug)]
struct Product<S> {
    intervals: Intervals,
    blocks: Blocks<S>,
    /// What the last widening gave before it was reduced, until the state changes.
    unreduced: Option<Rc<Unreduced>>,
    context: Rc<Context>,
}

/// What all the states of one analysis share.
#[derive(Debug)]
struct Context {
    packs: Packs,
    limits: Limits,
    largest_block: Cell<usize>,
    /// How often relations were dropped, for each [`Excess`].
    dropped: [Cell<u64>; 3],
}

/// A limit that made the domain drop relations.
#[derive(Clone, Copy, Debug)]
enum Excess {
    Block,
    Generators,
    Description,
}

impl<S: Shape> Product<S> {
    fn top(program: &Program) -> Self {
        let packs = Packs::of(program);
        let limits = if packs.variables() > MANY_VARIABLES { S::TIGHT_LIMITS } else { S::LIMITS };
        Self::new(program, packs, limits)
    }

    fn new(program: &Program, packs: Packs, limits: Limits) -> Self {
        let (largest_block, dropped) = Default::default();
        Self {
            intervals: Intervals::top(program),
            blocks: Blocks::default(),
            unreduced: None,
            context: Rc::new(Context { packs, limits, largest_block, dropped }),
        }
    }

    fn limits(&self) -> &Limits {
        &self.context.limits
    }

    fn count(&self, excess: Excess) {
        self.context.dropped[excess as usize].update(|count| count + 1);
    }

    /// The reals that `var` may hold.
    fn reals(&self, var: Var) -> Interval {
        self.intervals.range(var).finite
    }

    fn is_integer(&self, var: Var) -> bool {
        self.intervals.ty(var).is_integer()
    }

    fn is_bottom(&self) -> bool {
        self.intervals.is_bottom()
    }

    /// Makes the state empty, by leaving no value to one of its variables.
    fn clear(&mut self, var: Var) {
        self.intervals.restrict(var, &Range::EMPTY);
    }

    /// The state, about to be changed.
    fn changed(&mut self) -> &mut Self {
        self.unreduced = None;
        self
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut relations = Vec::new();
        self.blocks.for_each(|block| relations.extend(block.relations()));
        let mut relations = Constraint::merged(relations);
        for relation in &mut relations {
            let implied = relation.form().intervalize(|var| self.reals(var));
            relation.drop_ends_that_hold_on(&implied);
        }
        relations.retain(|relation| relation.within != Interval::ALL);
        relations
    }

    fn counters(&self) -> Vec<(&'static str, u64)> {
        let dropped = |excess: Excess| self.context.dropped[excess as usize].get();
        vec![
            ("packs", self.context.packs.count() as u64),
            ("largest-block", self.context.largest_block.get() as u64),
            ("dropped-for-block-size", dropped(Excess::Block)),
            ("dropped-for-generators", dropped(Excess::Generators)),
            ("simplified-blocks", dropped(Excess::Description)),
        ]
    }
}

/// A public name for the product with one kind of shape.
macro_rules! domain {
    ($(#[$doc:meta])* $name:ident, $shape:ty) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        pub struct $name(Product<$shape>);

        impl $name {
            /// As [`Domain::top`], but any variables may be related, and no limit applies.
            pub fn unlimited(program: &Program) -> Self {
                Self(Product::new(program, Packs::single(program), Limits::NONE))
            }
        }

        impl Domain for $name {
            fn top(program: &Program) -> Self {
                Self(Product::top(program))
            }

            fn is_bottom(&self) -> bool {
                self.0.is_bottom()
            }

            fn range(&self, var: Var) -> Range {
                self.0.intervals.range(var)
            }

            fn bound(&self, form: &AffineForm) -> Interval {
                self.0.bound(form, Sides::Both)
            }

            fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
                self.0.changed().assign(var, range, forms);
            }

            fn restrict(&mut self, var: Var, range: &Range) {
                self.0.changed().restrict(var, range);
            }

            fn assume(&mut self, form: &AffineForm, within: &Interval) {
                self.0.changed().assume(form, within);
            }

            fn release(&mut self, var: Var) {
                self.0.changed().release(var);
            }

            fn join(&mut self, other: &Self) {
                self.0.changed().join(&other.0);
            }

            fn widen(&mut self, next: &Self, thresholds: &Thresholds) {
                self.0.widen(&next.0, thresholds);
            }

            fn includes(&self, other: &Self) -> bool {
                self.0.includes(&other.0)
            }

            fn constraints(&self) -> Vec<Constraint> {
                self.0.constraints()
            }

            fn counters(&self) -> Vec<(&'static str, u64)> {
                self.0.counters()
            }
        }
    };
}

domain! {
    /// Ranges, and relations of the form `±x ± y ≤ c`.
    Octagons, Octagon
}

domain! {
    /// Ranges, and any linear relations.
    Polyhedra, Polyhedron
}
