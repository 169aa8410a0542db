//! Functions of bits, as polynomials: `x | y` is `x + y - xy`, and `xx` is `x`.
//!
//! Read on integers, a product is a bitwise `and`, and 1 is the integer whose bits are all set. The
//! polynomial then gives the bitwise function, as both are linear in the bits.

use std::collections::BTreeMap;

use super::algebra::Poly;
use crate::program::Op;

/// A set of bases, as a bit for each. A base is an integer that is no bitwise function of others.
pub(super) type Bases = u128;

/// `Σ coefficient × Π base`, with no coefficient of 0. Equal functions have equal tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Table(pub BTreeMap<Bases, i64>);

/// What a case knows of its bit operators.
#[derive(Default)]
pub(super) struct Bits {
    pub bases: Vec<Poly>,
    pub known: Vec<Known>,
    /// Values in `[0, 1)`: the low slices of each result, over their power of two.
    pub fractions: Vec<Poly>,
    /// The power of two at which operands are cut, if it is no constant.
    pub power: Option<Poly>,
}

/// `value` is `table` of the bases. They and it have no bits but those of `ones`.
#[derive(Clone)]
pub(super) struct Known {
    pub value: Poly,
    pub ones: Poly,
    pub table: Table,
}

/// The members of `bases`.
pub(super) fn members(bases: Bases) -> impl Iterator<Item = usize> {
    (0..Bases::BITS as usize).filter(move |at| bases >> at & 1 == 1)
}

/// Each subset of `bases`.
pub(super) fn subsets(bases: Bases) -> impl Iterator<Item = Bases> {
    std::iter::successors(Some(bases), move |last| last.checked_sub(1).map(|below| below & bases))
}

impl Table {
    fn sum(terms: impl IntoIterator<Item = (Bases, i64)>) -> Self {
        let mut sum = BTreeMap::new();
        terms.into_iter().for_each(|(bases, count)| *sum.entry(bases).or_insert(0) += count);
        sum.retain(|_, count| *count != 0);
        Self(sum)
    }

    fn times(&self, factor: i64) -> impl Iterator<Item = (Bases, i64)> {
        self.0.iter().map(move |(bases, count)| (*bases, count * factor))
    }

    pub(super) fn constant(bit: bool) -> Self {
        Self::sum([(0, i64::from(bit))])
    }

    /// The base at `index`, unless there are too many.
    pub(super) fn base(index: usize) -> Option<Self> {
        (index < Bases::BITS as usize).then(|| Self::sum([(1 << index, 1)]))
    }

    /// The function that is 1 just where, among `all`, those of `set` are.
    pub(super) fn minterm(all: Bases, set: Bases) -> Self {
        let sign = |others: Bases| if others.count_ones().is_multiple_of(2) { 1 } else { -1 };
        Self::sum(subsets(all & !set).map(|others| (set | others, sign(others))))
    }

    /// The bases that it depends on.
    pub(super) fn bases(&self) -> Bases {
        self.0.keys().fold(0, |all, bases| all | bases)
    }

    /// Its value where the bases of `set` are 1, and the others 0.
    pub(super) fn at(&self, set: Bases) -> i64 {
        self.0.iter().filter(|term| term.0 & !set == 0).map(|term| term.1).sum()
    }

    pub(super) fn complement(&self) -> Self {
        Self::sum(self.times(-1).chain([(0, 1)]))
    }

    /// `op` is `BitAnd`, `BitOr` or `BitXor`.
    pub(super) fn apply(&self, op: Op, other: &Self) -> Self {
        let (each, both) = match op {
            Op::BitAnd => (0, 1),
            Op::BitOr => (1, -1),
            _ => (1, -2),
        };
        let products =
            self.times(both).flat_map(|(a, m)| other.times(m).map(move |(b, n)| (a | b, n)));
        Self::sum(self.times(each).chain(other.times(each)).chain(products))
    }
}
