//! What octagons and polyhedra have in common: convex sets over a few numbered dimensions.

use smallvec::SmallVec;

use crate::number::{Interval, Number};

/// `Σ coefficient × dimension`. No dimension occurs twice, and no coefficient is 0.
pub(super) type Linear = SmallVec<[(usize, Number); 4]>;

pub(super) fn negated(linear: &Linear) -> Linear {
    linear.iter().map(|(dim, coefficient)| (*dim, -coefficient)).collect()
}

/// What a shape may cost. Past a limit, constraints are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Limits {
    /// The most variables in a block.
    pub(super) block: usize,
    /// The most vertices and rays of a polyhedron.
    pub(super) generators: usize,
    /// The most vertices of a polyhedron that a new variable's second bound may double.
    pub(super) corners: usize,
    /// The most constraints of a polyhedron.
    pub(super) constraints: usize,
    /// The most bits in a variable's coefficient in a polyhedron.
    pub(super) coefficient_bits: usize,
    /// The most elementary steps in one run of Chernikova's algorithm.
    pub(super) work: usize,
    /// Whether long numbers are rounded outward, and remote bounds left to the intervals.
    pub(super) short_numbers: bool,
}

impl Limits {
    pub(super) const NONE: Self = Self {
        block: usize::MAX,
        generators: usize::MAX,
        corners: usize::MAX,
        constraints: usize::MAX,
        coefficient_bits: usize::MAX,
        work: usize::MAX,
        short_numbers: false,
    };
}

/// The result of adding a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    /// The shape satisfies it, as far as it can express it.
    Done,
    /// No point is left. The shape must not be used again.
    Empty,
    /// It was dropped, to stay within the limits.
    TooCostly,
}

/// A closed convex set that is not empty. Open ends of intervals count as closed.
pub(super) trait Shape: Clone + PartialEq + 'static {
    /// The usual limits.
    const LIMITS: Limits;
    /// The limits in programs with very many variables.
    const TIGHT_LIMITS: Limits;

    /// One dimension that varies over `range`, and over the integers only if `integer`.
    fn segment(range: &Interval, integer: bool) -> Self;

    /// The Cartesian product, with the dimensions of `other` last.
    fn product(&self, other: &Self) -> Self;

    /// The shadow on `dims`, in that order. If that is too costly, the error is a shape around
    /// this one, with all its dimensions.
    fn project(self, dims: &[usize], limits: &Limits) -> Result<Self, Self>;

    /// What [`Limits::generators`] is compared with. It multiplies under [`Self::product`].
    fn size(&self) -> usize {
        1
    }

    /// Whether the shape has outgrown the limits.
    fn exceeds(&self, _limits: &Limits) -> bool {
        false
    }

    /// The values of each dimension.
    fn ranges(&self) -> Vec<Interval>;

    /// The values of `linear`.
    fn bound(&self, linear: &Linear) -> Interval;

    /// An upper bound on `linear` from the constraints together with a range for each dimension.
    fn maximize_within(&self, _linear: &Linear, _ranges: &[Interval]) -> Number {
        Number::INFINITY
    }

    /// Keeps the points where `linear ∈ within`.
    fn constrain(&mut self, linear: &Linear, within: &Interval, limits: &Limits) -> Outcome;

    /// Constraints that hold on the integer points and cut some others off.
    fn integer_cuts(&self, _is_integer: impl Fn(usize) -> bool) -> Vec<(Linear, Interval)> {
        Vec::new()
    }

    /// `dim ← linear + constant`, where `linear` names `dim`. Does nothing, and says so, if the
    /// shape cannot follow that exactly.
    fn transform(&mut self, dim: usize, linear: &Linear, constant: &Number) -> bool;

    /// The least shape around both; `None` if that is too costly.
    fn hull(self, other: Self, limits: &Limits) -> Option<Self>;

    /// Constraints on two or more dimensions which, with [`Self::ranges`], define the shape.
    fn relations(&self) -> Vec<(Linear, Interval)>;

    /// The finest partition of the dimensions such that the shape is a product over its parts.
    fn components(&self) -> Vec<Vec<usize>>;
}
