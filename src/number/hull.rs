//! Closed intervals of doubles, for inner loops where an [`Interval`] is too slow.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Direction::{self, Down, Up};
use super::{Interval, Number, double};

/// The reals from `lo` to `hi`, of which there is at least one. An infinite end means no bound.
///
/// Arithmetic rounds outward, and only where the result is not a double.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hull {
    pub lo: f64,
    pub hi: f64,
}

/// A bound on the product of two magnitudes, where `0 × ∞ = 0`.
#[inline]
fn times(a: f64, b: f64, direction: Direction) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { double::mul(a, b, direction) }
}

/// A bound on `a / b`, for a positive `b`.
#[inline]
fn over(a: f64, b: f64, direction: Direction) -> f64 {
    match a {
        0.0 => 0.0,
        _ if a > 0.0 => double::div(a, b, direction),
        _ => -double::div(-a, b, direction.opposite()),
    }
}

impl Hull {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const ALL: Self = Self::around_zero(f64::INFINITY);
    pub const NONNEGATIVE: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub const fn around_zero(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// The least hull around `interval`, unless that is empty.
    pub fn around(interval: &Interval) -> Option<Self> {
        (!interval.is_empty())
            .then(|| Self::new(interval.lo().to_f64_toward(Down), interval.hi().to_f64_toward(Up)))
    }

    /// The least hull around a finite number.
    pub fn of(value: &Number) -> Self {
        Self::new(value.to_f64_toward(Down), value.to_f64_toward(Up))
    }

    pub fn to_interval(self) -> Interval {
        Interval::new(Number::from_f64(self.lo), Number::from_f64(self.hi))
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn contains_zero(self) -> bool {
        self.lo <= 0.0 && 0.0 <= self.hi
    }

    /// The greatest `|x|`.
    pub fn magnitude(self) -> f64 {
        (-self.lo).max(self.hi)
    }

    /// The least `|x|`.
    pub fn mignitude(self) -> f64 {
        self.lo.max(-self.hi).max(0.0)
    }

    /// About half of `hi - lo`, which cannot overflow: for heuristics, never for bounds.
    pub fn radius(self) -> f64 {
        self.hi / 2.0 - self.lo / 2.0
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self::new(self.lo.max(other.lo), self.hi.min(other.hi))).filter(|it| it.lo <= it.hi)
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    pub fn min(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.min(other.hi))
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.max(other.hi))
    }

    pub fn abs(self) -> Self {
        Self::new(self.mignitude(), self.magnitude())
    }

    pub fn square(self) -> Self {
        self.abs() * self.abs()
    }

    /// `{ √x | x ≥ 0 }`, where there is such an `x`.
    pub fn sqrt(self) -> Self {
        let root = |x: f64, direction| if x <= 0.0 { 0.0 } else { double::sqrt(x, direction) };
        Self::new(root(self.lo, Down), root(self.hi, Up))
    }
}

impl Neg for Hull {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Hull {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(double::add(self.lo, other.lo, Down), double::add(self.hi, other.hi, Up))
    }
}

impl Sub for Hull {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Hull {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // Each factor is turned so that it reaches above 0.
        let turned = |x: Self| if x.hi <= 0.0 { (-x, true) } else { (x, false) };
        let ((a, a_turned), (b, b_turned)) = (turned(self), turned(other));
        let below = |negative: f64, positive: f64| -times(-negative, positive, Up);
        let top = times(a.hi, b.hi, Up);
        let product = match (a.lo >= 0.0, b.lo >= 0.0) {
            (true, true) => Self::new(times(a.lo, b.lo, Down), top),
            (true, false) => Self::new(below(b.lo, a.hi), top),
            (false, true) => Self::new(below(a.lo, b.hi), top),
            (false, false) => Self::new(
                below(a.lo, b.hi).min(below(b.lo, a.hi)),
                top.max(times(-a.lo, -b.lo, Up)),
            ),
        };
        if a_turned == b_turned { product } else { -product }
    }
}

impl Div for Hull {
    type Output = Self;

    /// Every real, if the divisor may be 0.
    fn div(self, other: Self) -> Self {
        if other.contains_zero() {
            return Self::ALL;
        }
        let (a, b) = if other.hi < 0.0 { (-self, -other) } else { (self, other) };
        Self::new(
            over(a.lo, if a.lo >= 0.0 { b.hi } else { b.lo }, Down),
            over(a.hi, if a.hi <= 0.0 { b.hi } else { b.lo }, Up),
        )
    }
}
