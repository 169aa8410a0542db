//! Evenly spaced positions in an object: where an access may start, or where a cell's scalars are.

use num_integer::Integer;

use crate::front::c::types::Bits;

/// The positions `first, first + stride, …, last`. The stride of a single position is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub first: Bits,
    pub last: Bits,
    pub stride: Bits,
}

/// How two sets of scalars may lie over each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    None,
    /// Two that overlap have the same position and size.
    Aligned,
    /// Two may have the same position and size, and two may overlap in part.
    Either,
    Partial,
}

impl Overlap {
    /// Whether the one can be the other. If `is_typed`, they are known not to overlap in part.
    pub fn coincides(self, is_typed: bool) -> bool {
        self == Self::Aligned || (self == Self::Either && is_typed)
    }
}

impl Grid {
    pub fn point(position: Bits) -> Self {
        Self { first: position, last: position, stride: 0 }
    }

    /// The positions `start + k × stride` from `low` to `high`, if there are any.
    pub fn between(start: Bits, stride: Bits, low: Bits, high: Bits) -> Option<Self> {
        if stride == 0 {
            return (low..=high).contains(&start).then(|| Self::point(start));
        }
        let (first, last) =
            (low + (start - low).rem_euclid(stride), high - (high - start).rem_euclid(stride));
        (first <= last).then_some(Self {
            first,
            last,
            stride: if first == last { 0 } else { stride },
        })
    }

    /// A grid that includes the sum of any position of `self` and any of `other`.
    pub fn plus(self, other: Self) -> Self {
        let stride = self.stride.gcd(&other.stride);
        Self { first: self.first + other.first, last: self.last + other.last, stride }
    }

    fn contains(self, position: Bits) -> bool {
        (self.first..=self.last).contains(&position)
            && (position - self.first) % self.stride.max(1) == 0
    }

    pub fn is_point(self) -> bool {
        self.first == self.last
    }

    pub fn count(self) -> Bits {
        if self.is_point() { 1 } else { (self.last - self.first) / self.stride + 1 }
    }

    /// How scalars of `size` bits at these positions lie over those of `other_size` at `other`.
    pub fn overlap(self, size: Bits, other: Self, other_size: Bits) -> Overlap {
        // Two overlap when the difference of their positions is above -size and below other_size.
        let all = self.plus(Self { first: -other.last, last: -other.first, ..other });
        let (low, high) = (all.first.max(1 - size), all.last.min(other_size - 1));
        match Self::between(all.first, all.stride, low, high) {
            None => Overlap::None,
            Some(close) if close == Self::point(0) && size == other_size => Overlap::Aligned,
            Some(close) if size == other_size && close.contains(0) => Overlap::Either,
            Some(_) => Overlap::Partial,
        }
    }
}
