//! Intervals of reals, with open or closed ends.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Direction::{self, Down, Up};
use super::Number;

/// A convex set of reals, perhaps empty. An infinite end is always open.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Interval {
    lo: Number,
    hi: Number,
    lo_open: bool,
    hi_open: bool,
}

/// How the ends of a sum, product or quotient are computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// They enclose the real results.
    Outward,
    /// They enclose the results once those are rounded to binary64, which is monotonic: an end
    /// computed from two doubles is the one the processor gives.
    NearestDouble,
}

impl Precision {
    /// The processor's result for two finite doubles, unless it overflows inward.
    #[inline]
    fn nearest(
        self,
        (a, b): (&Number, &Number),
        direction: Direction,
        operation: fn(f64, f64) -> f64,
    ) -> Option<Number> {
        if self == Self::Outward {
            return None;
        }
        let (a, b) = (a.as_double()?, b.as_double()?);
        let result = operation(a, b);
        let outward = result.is_finite() || (result > 0.0) == (direction == Up);
        (a.is_finite() && b.is_finite() && outward).then(|| Number::from_f64(result))
    }
}

/// One end of an interval: its value, and whether it is open.
type End<'a> = (&'a Number, bool);

impl Interval {
    /// No number.
    pub const EMPTY: Self =
        Self { lo: Number::INFINITY, hi: Number::NEG_INFINITY, lo_open: true, hi_open: true };
    /// Every real.
    pub const ALL: Self =
        Self { lo: Number::NEG_INFINITY, hi: Number::INFINITY, lo_open: true, hi_open: true };
    /// `[0, 0]`.
    pub const ZERO: Self =
        Self { lo: Number::ZERO, hi: Number::ZERO, lo_open: false, hi_open: false };
    /// `[1, 1]`.
    pub const ONE: Self = Self { lo: Number::ONE, hi: Number::ONE, lo_open: false, hi_open: false };

    /// `[lo, hi]`, which is empty if `lo > hi`.
    #[inline]
    pub fn new(lo: impl Into<Number>, hi: impl Into<Number>) -> Self {
        Self::with_ends(lo.into(), false, hi.into(), false)
    }

    /// The numbers between `lo` and `hi`, without the ends that are said to be open.
    #[inline]
    pub fn with_ends(lo: Number, lo_open: bool, hi: Number, hi_open: bool) -> Self {
        let result = Self::ordered((lo, lo_open), (hi, hi_open));
        let order = result.lo.cmp(&result.hi);
        let empty = order.is_gt() || (order.is_eq() && (result.lo_open || result.hi_open));
        if empty { Self::EMPTY } else { result }
    }

    /// An interval from ends that are known to have a number between them.
    #[inline]
    fn ordered((lo, lo_open): (Number, bool), (hi, hi_open): (Number, bool)) -> Self {
        Self { lo_open: lo_open || !lo.is_finite(), hi_open: hi_open || !hi.is_finite(), lo, hi }
    }

    /// `[value, value]`.
    pub fn point(value: impl Into<Number>) -> Self {
        let value = value.into();
        if value.is_finite() {
            Self::ordered((value.clone(), false), (value, false))
        } else {
            Self::EMPTY
        }
    }

    /// `(-∞, hi]`, or `(-∞, hi)` if `strictly`.
    pub fn at_most(hi: Number, strictly: bool) -> Self {
        Self::with_ends(Number::NEG_INFINITY, true, hi, strictly)
    }

    /// `[lo, +∞)`, or `(lo, +∞)` if `strictly`.
    pub fn at_least(lo: Number, strictly: bool) -> Self {
        Self::with_ends(lo, strictly, Number::INFINITY, true)
    }

    /// `[-radius, radius]`.
    pub fn around_zero(radius: Number) -> Self {
        Self::new(-&radius, radius)
    }

    /// The lower end; +∞ if the interval is empty.
    #[inline]
    pub fn lo(&self) -> &Number {
        &self.lo
    }

    /// The upper end; -∞ if the interval is empty.
    #[inline]
    pub fn hi(&self) -> &Number {
        &self.hi
    }

    /// Whether the lower end is left out.
    pub fn lo_open(&self) -> bool {
        self.lo_open
    }

    /// Whether the upper end is left out.
    pub fn hi_open(&self) -> bool {
        self.hi_open
    }

    /// Whether no number is inside.
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.lo.is_finite() && !self.lo.is_negative()
    }

    /// Whether both ends are finite.
    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// The only number inside, if there is exactly one.
    #[inline]
    pub fn as_point(&self) -> Option<&Number> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    /// Whether `value` is inside.
    pub fn contains(&self, value: &Number) -> bool {
        (if self.lo_open { self.lo < *value } else { self.lo <= *value })
            && (if self.hi_open { *value < self.hi } else { *value <= self.hi })
    }

    /// Whether 0 is inside.
    #[inline]
    pub fn contains_zero(&self) -> bool {
        (self.lo.is_negative() || (self.lo.is_zero() && !self.lo_open))
            && (self.hi.is_positive() || (self.hi.is_zero() && !self.hi_open))
    }

    /// Whether no number inside is negative.
    #[inline]
    pub fn is_nonnegative(&self) -> bool {
        !self.lo.is_negative()
    }

    /// Whether no number inside is positive.
    #[inline]
    pub fn is_nonpositive(&self) -> bool {
        !self.hi.is_positive()
    }

    #[inline]
    fn reaches_as_low_as(&self, other: &Self) -> bool {
        self.lo.cmp(&other.lo).then(self.lo_open.cmp(&other.lo_open)).is_le()
    }

    #[inline]
    fn reaches_as_high_as(&self, other: &Self) -> bool {
        self.hi.cmp(&other.hi).then(other.hi_open.cmp(&self.hi_open)).is_ge()
    }

    /// Whether `other` is a subset.
    #[inline]
    pub fn includes(&self, other: &Self) -> bool {
        self.reaches_as_low_as(other) && self.reaches_as_high_as(other)
    }

    /// The intersection.
    #[must_use]
    pub fn meet(&self, other: &Self) -> Self {
        let low = if other.reaches_as_low_as(self) { self } else { other };
        let high = if other.reaches_as_high_as(self) { self } else { other };
        if std::ptr::eq(low, high) {
            return low.clone();
        }
        Self::with_ends(low.lo.clone(), low.lo_open, high.hi.clone(), high.hi_open)
    }

    /// The convex hull.
    #[must_use]
    pub fn join(&self, other: &Self) -> Self {
        let low = if self.reaches_as_low_as(other) { self } else { other };
        let high = if self.reaches_as_high_as(other) { self } else { other };
        Self::ordered((low.lo.clone(), low.lo_open), (high.hi.clone(), high.hi_open))
    }

    /// The interval with its finite ends included.
    #[must_use]
    pub fn closure(&self) -> Self {
        Self::ordered((self.lo.clone(), false), (self.hi.clone(), false))
    }

    /// The least interval around what remains once `value` is removed.
    #[must_use]
    pub(crate) fn without(&self, value: &Number) -> Self {
        let (lo_open, hi_open) =
            (self.lo_open || self.lo == *value, self.hi_open || self.hi == *value);
        Self::with_ends(self.lo.clone(), lo_open, self.hi.clone(), hi_open)
    }

    /// The least interval around the integers inside.
    #[must_use]
    pub fn integers(&self) -> Self {
        let is_word = |end: &Number| end.to_small_ratio().is_some_and(|ratio| ratio.1 == 1);
        if is_word(&self.lo) && is_word(&self.hi) && !self.lo_open && !self.hi_open {
            return self.clone();
        }
        let above =
            |end: &Number, open| if open { &end.floor() + &Number::ONE } else { end.ceil() };
        Self::new(above(&self.lo, self.lo_open), -&above(&-&self.hi, self.hi_open))
    }

    /// The numbers inside that are at least 0.
    #[must_use]
    pub(crate) fn nonnegative_part(&self) -> Self {
        self.meet(&Self::at_least(Number::ZERO, false))
    }

    /// The greatest magnitude inside; 0 if the interval is empty.
    pub fn magnitude(&self) -> Number {
        if self.is_empty() { Number::ZERO } else { self.lo.abs().max(self.hi.abs()) }
    }

    /// About `hi - lo`: for heuristics, never for bounds.
    pub fn width(&self) -> f64 {
        (self.hi.to_f64() - self.lo.to_f64()).max(0.0)
    }

    /// An enclosing interval whose ends are doubles, on which arithmetic is fastest.
    #[must_use]
    pub(crate) fn to_doubles(&self) -> Self {
        let double = |end: &Number, direction| Number::from_f64(end.to_f64_toward(direction));
        Self::ordered((double(&self.lo, Down), self.lo_open), (double(&self.hi, Up), self.hi_open))
    }

    /// `{ |x| }`.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_nonnegative() {
            return self.clone();
        }
        self.nonnegative_part().join(&(-self).nonnegative_part())
    }

    /// `{ x² }`, which is tighter than `self × self`.
    #[must_use]
    pub fn square(&self) -> Self {
        let magnitude = self.abs();
        &magnitude * &magnitude
    }

    /// `{ xⁿ }`.
    #[must_use]
    pub fn power(&self, exponent: u32) -> Self {
        match exponent {
            _ if self.is_empty() => Self::EMPTY,
            0 => Self::ONE,
            1 => self.clone(),
            _ if exponent.is_multiple_of(2) => self.square().power(exponent / 2),
            _ if self.is_nonnegative() => self * &self.power(exponent - 1),
            _ => {
                let side = |side: &Self| side.nonnegative_part().power(exponent);
                side(self).join(&-&side(&-self))
            }
        }
    }

    /// `{ √x | x ≥ 0 }`.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        let part = self.nonnegative_part();
        if part.is_empty() {
            return part;
        }
        Self::ordered(
            (part.lo.sqrt_toward(Down), part.lo_open),
            (part.hi.sqrt_toward(Up), part.hi_open),
        )
    }

    /// `{ min(x, y) }`.
    #[must_use]
    pub fn min(&self, other: &Self) -> Self {
        -&(-self).max(&-other)
    }

    /// `{ max(x, y) }`.
    #[must_use]
    pub fn max(&self, other: &Self) -> Self {
        let floor = |interval: &Self| Self::at_least(interval.lo.clone(), interval.lo_open);
        self.join(other).meet(&floor(self)).meet(&floor(other))
    }

    /// `{ ⌊x⌋ }`.
    #[must_use]
    pub fn floor(&self) -> Self {
        Self::with_ends(self.lo.floor(), false, self.hi.clone(), self.hi_open).integers()
    }

    /// `{ trunc(x) }`.
    #[must_use]
    pub fn trunc(&self) -> Self {
        self.nonnegative_part().floor().join(&-&(-self).nonnegative_part().floor())
    }

    /// `{ x % y }`. It has the sign of `x`, and is smaller than `y` and no larger than `x`.
    pub(crate) fn remainder(&self, divisor: &Self) -> Self {
        if let (Some(a), Some(b)) = (self.as_point(), divisor.as_point().filter(|b| !b.is_zero())) {
            return Self::point(a - &(b * &(a / b).trunc()));
        }
        let limit = divisor.magnitude();
        let coarse = Self::with_ends(-&limit, true, limit, true).meet(&self.join(&Self::ZERO));
        let quotient = (self / divisor).trunc();
        match quotient.as_point() {
            Some(_) => coarse.meet(&(self - &(divisor * &quotient))),
            None => coarse,
        }
    }

    /// `{ -|x| }` for the negative values of `other`, and `{ |x| }` for the rest.
    pub(crate) fn with_sign_of(&self, other: &Self) -> Self {
        let below = if other.is_nonnegative() { Self::EMPTY } else { -&self.abs() };
        if other.nonnegative_part().is_empty() { below } else { below.join(&self.abs()) }
    }

    fn low(&self) -> End<'_> {
        (&self.lo, self.lo_open)
    }

    fn high(&self) -> End<'_> {
        (&self.hi, self.hi_open)
    }

    #[inline]
    pub(crate) fn sum(&self, other: &Self, precision: Precision) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let end = |(a, a_open): End, (b, b_open): End, direction| {
            let nearest = precision.nearest((a, b), direction, |a, b| a + b);
            nearest.map_or_else(|| (a.add_toward(b, direction), a_open || b_open), |n| (n, false))
        };
        Self::ordered(end(self.low(), other.low(), Down), end(self.high(), other.high(), Up))
    }

    pub(crate) fn product(&self, other: &Self, precision: Precision) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let end = |(a, a_open): End, (b, b_open): End, direction| {
            let reaches_zero = (a.is_zero() && !a_open) || (b.is_zero() && !b_open);
            let open = (a_open || b_open) && !reaches_zero;
            let nearest = precision.nearest((a, b), direction, |a, b| a * b);
            nearest.map_or_else(|| (a.mul_toward(b, direction), open), |n| (n, false))
        };
        let between = |(a, b), (c, d)| Self::ordered(end(a, b, Down), end(c, d, Up));
        let (a, b, c, d) = (self.low(), self.high(), other.low(), other.high());
        let signs = |interval: &Self| (interval.is_nonnegative(), interval.is_nonpositive());
        match (signs(self), signs(other)) {
            ((true, true), _) | (_, (true, true)) => Self::ZERO,
            ((true, _), (true, _)) => between((a, c), (b, d)),
            ((true, _), (_, true)) => between((b, c), (a, d)),
            ((true, _), _) => between((b, c), (b, d)),
            ((_, true), (true, _)) => between((a, d), (b, c)),
            ((_, true), (_, true)) => between((b, d), (a, c)),
            ((_, true), _) => between((a, d), (a, c)),
            (_, (true, _)) => between((a, d), (b, d)),
            (_, (_, true)) => between((b, c), (a, c)),
            _ => between((a, d), (a, c)).join(&between((b, c), (b, d))),
        }
    }

    pub(crate) fn quotient(&self, other: &Self, precision: Precision) -> Self {
        if self.is_empty() || other.is_empty() || *other == Self::ZERO {
            return Self::EMPTY;
        }
        if *self == Self::ZERO {
            return Self::ZERO;
        }
        if other.is_nonpositive() {
            return -&self.quotient(&-other, precision);
        }
        if !other.is_nonnegative() {
            return Self::ALL;
        }
        let end = |(a, a_open): End, (b, b_open): End, direction| {
            if a.is_zero() {
                return (Number::ZERO, a_open);
            }
            if b.is_zero() {
                return (a * &Number::INFINITY, true);
            }
            let nearest = precision.nearest((a, b), direction, |a, b| a / b);
            nearest.map_or_else(|| (a.div_toward(b, direction), a_open || b_open), |n| (n, false))
        };
        Self::ordered(
            end(self.low(), if self.is_nonnegative() { other.high() } else { other.low() }, Down),
            end(self.high(), if self.is_nonpositive() { other.high() } else { other.low() }, Up),
        )
    }
}

impl Neg for &Interval {
    type Output = Interval;

    #[inline]
    fn neg(self) -> Interval {
        Interval { lo: -&self.hi, hi: -&self.lo, lo_open: self.hi_open, hi_open: self.lo_open }
    }
}

impl Add for &Interval {
    type Output = Interval;

    fn add(self, other: Self) -> Interval {
        self.sum(other, Precision::Outward)
    }
}

impl Sub for &Interval {
    type Output = Interval;

    fn sub(self, other: Self) -> Interval {
        self + &-other
    }
}

impl Mul for &Interval {
    type Output = Interval;

    fn mul(self, other: Self) -> Interval {
        self.product(other, Precision::Outward)
    }
}

impl Div for &Interval {
    type Output = Interval;

    /// `{ x / y | y ≠ 0 }`.
    fn div(self, other: Self) -> Interval {
        self.quotient(other, Precision::Outward)
    }
}

impl fmt::Display for Interval {
    /// Long ends are rounded outward; a finite open end has a round bracket.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("empty");
        }
        let left = if self.lo_open && self.lo.is_finite() { '(' } else { '[' };
        let right = if self.hi_open && self.hi.is_finite() { ')' } else { ']' };
        write!(f, "{left}{}, {}{right}", self.lo.to_short_text(Down), self.hi.to_short_text(Up))
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (left, right) =
            (if self.lo_open { '(' } else { '[' }, if self.hi_open { ')' } else { ']' });
        write!(f, "{left}{}, {}{right}", self.lo, self.hi)
    }
}
