//! The values a variable may hold: an interval of reals, and IEEE's three other values.

use std::fmt;

use super::{Interval, Number};

/// A set of values. The sign of zero is not tracked: 0 stands for both.
#[derive(Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Range {
    /// The reals in the set.
    pub finite: Interval,
    /// Whether the floating-point value -∞ is in the set.
    pub neg_inf: bool,
    /// Whether the floating-point value +∞ is in the set.
    pub pos_inf: bool,
    /// Whether NaN is in the set.
    pub nan: bool,
}

impl Range {
    /// No value.
    pub const EMPTY: Self = Self::of(Interval::EMPTY);
    /// Every real, both infinities and NaN.
    pub const ANY: Self = Self { finite: Interval::ALL, neg_inf: true, pos_inf: true, nan: true };
    /// NaN alone.
    pub const NAN: Self =
        Self { finite: Interval::EMPTY, neg_inf: false, pos_inf: false, nan: true };

    /// The reals in `finite`, and nothing else.
    #[inline]
    pub const fn of(finite: Interval) -> Self {
        Self { finite, neg_inf: false, pos_inf: false, nan: false }
    }

    /// One number, which may be an infinity.
    pub fn point(value: Number) -> Self {
        let (neg_inf, pos_inf) = (value == Number::NEG_INFINITY, value == Number::INFINITY);
        Self { finite: Interval::point(value), neg_inf, pos_inf, nan: false }
    }

    /// The values of a condition, 1 for true and 0 for false.
    pub(crate) fn truth(may_hold: bool, may_fail: bool) -> Self {
        Self::of(Interval::new(i64::from(!may_fail), i64::from(may_hold)))
    }

    /// Whether some value is not 0, and so counts as true.
    pub(crate) fn may_hold(&self) -> bool {
        !(self.is_real() && self.finite.is_nonnegative() && self.finite.is_nonpositive())
    }

    /// Whether 0, which counts as false, is among the values.
    pub(crate) fn may_fail(&self) -> bool {
        self.finite.contains_zero()
    }

    /// Whether there is no value.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.is_real() && self.finite.is_empty()
    }

    /// Whether every value is a real number.
    #[inline]
    pub fn is_real(&self) -> bool {
        !(self.neg_inf || self.pos_inf || self.nan)
    }

    /// The only value, if there is exactly one and it is real.
    pub fn as_point(&self) -> Option<&Number> {
        self.finite.as_point().filter(|_| self.is_real())
    }

    /// Whether `other` is a subset.
    #[inline]
    pub fn includes(&self, other: &Self) -> bool {
        (self.neg_inf || !other.neg_inf)
            && (self.pos_inf || !other.pos_inf)
            && (self.nan || !other.nan)
            && self.finite.includes(&other.finite)
    }

    /// The intersection.
    #[must_use]
    pub fn meet(&self, other: &Self) -> Self {
        Self {
            finite: self.finite.meet(&other.finite),
            neg_inf: self.neg_inf && other.neg_inf,
            pos_inf: self.pos_inf && other.pos_inf,
            nan: self.nan && other.nan,
        }
    }

    /// The least range around both.
    #[must_use]
    pub fn join(&self, other: &Self) -> Self {
        Self {
            finite: self.finite.join(&other.finite),
            neg_inf: self.neg_inf || other.neg_inf,
            pos_inf: self.pos_inf || other.pos_inf,
            nan: self.nan || other.nan,
        }
    }

    /// `{ -x }`.
    #[must_use]
    pub(crate) fn negated(&self) -> Self {
        Self { finite: -&self.finite, neg_inf: self.pos_inf, pos_inf: self.neg_inf, nan: self.nan }
    }

    /// The same infinities and NaN around other reals.
    #[must_use]
    pub fn with_finite(&self, finite: Interval) -> Self {
        Self { finite, ..*self }
    }

    /// The least and the greatest value other than NaN, if there is any.
    pub fn ends(&self) -> Option<(Number, Number)> {
        let lo = if self.neg_inf { Number::NEG_INFINITY } else { self.finite.lo().clone() };
        let hi = if self.pos_inf { Number::INFINITY } else { self.finite.hi().clone() };
        (lo <= hi).then_some((lo, hi))
    }

    /// The values that are at most (or `strictly` below) some value of this range.
    #[must_use]
    pub(crate) fn downward(&self, strictly: bool) -> Self {
        if self.pos_inf {
            return Self { finite: Interval::ALL, neg_inf: true, pos_inf: !strictly, nan: false };
        }
        let finite = Interval::at_most(self.finite.hi().clone(), strictly || self.finite.hi_open());
        let neg_inf = !self.finite.is_empty() || (self.neg_inf && !strictly);
        Self { finite, neg_inf, pos_inf: false, nan: false }
    }

    /// The values that are at least (or `strictly` above) some value of this range.
    #[must_use]
    pub(crate) fn upward(&self, strictly: bool) -> Self {
        self.negated().downward(strictly).negated()
    }
}

impl From<Interval> for Range {
    #[inline]
    fn from(finite: Interval) -> Self {
        Self::of(finite)
    }
}

impl Range {
    fn write(&self, f: &mut fmt::Formatter<'_>, finite: String) -> fmt::Result {
        let parts = [
            (!self.finite.is_empty() || self.is_real(), finite.as_str()),
            (self.neg_inf, "-inf"),
            (self.pos_inf, "+inf"),
            (self.nan, "NaN"),
        ];
        let present: Vec<&str> = parts.iter().filter(|part| part.0).map(|part| part.1).collect();
        f.write_str(&present.join(" or "))
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, self.finite.to_string())
    }
}

impl fmt::Debug for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, format!("{:?}", self.finite))
    }
}
