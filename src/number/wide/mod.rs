//! Reals known to about 250 bits, to tell the round-off error at a single input.
//!
//! An operation gives nothing where it is undefined, or where it cannot tell its result.

mod functions;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Format, Grid, Interval, Mode, Number};

/// The bits that are kept of the greater end.
const BITS: i64 = 256;

/// A value is moderate if it is below 2 to this power, and above the inverse of that.
const MAX_EXPONENT: i64 = 1 << 20;

/// A real from `lo × 2^exponent` to `hi × 2^exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Wide {
    lo: BigInt,
    hi: BigInt,
    exponent: i64,
}

impl Wide {
    fn new(lo: BigInt, hi: BigInt, exponent: i64) -> Self {
        let whole = Self { lo, hi, exponent };
        let excess = whole.top() - exponent - BITS;
        if excess > 0 { whole.in_units(exponent + excess) } else { whole }
    }

    pub fn integer(value: i64) -> Self {
        Self::new(value.into(), value.into(), 0)
    }

    pub fn of(value: &Number) -> Option<Self> {
        let (above, below) = value.to_rational()?.into_raw();
        let exact = |value: BigInt| Self { lo: value.clone(), hi: value, exponent: 0 };
        exact(above).div(&exact(below))
    }

    pub fn around(interval: &Interval) -> Option<Self> {
        let (first, last) = Self::of(interval.lo())?.aligned(&Self::of(interval.hi())?);
        Some(Self::new(first.lo, last.hi, first.exponent))
    }

    /// The magnitude is below 2 to this power.
    fn top(&self) -> i64 {
        self.exponent + self.lo.bits().max(self.hi.bits()) as i64
    }

    fn is_zero(&self) -> bool {
        self.lo.is_zero() && self.hi.is_zero()
    }

    /// With the ends in multiples of `2^exponent`, rounded outward.
    fn in_units(&self, exponent: i64) -> Self {
        let (lo, hi) = match self.exponent - exponent {
            shift @ 0.. => (&self.lo << shift, &self.hi << shift),
            shift => (&self.lo >> -shift, -(-&self.hi >> -shift)),
        };
        Self { lo, hi, exponent }
    }

    /// Both, with one exponent.
    fn aligned(&self, other: &Self) -> (Self, Self) {
        let both = || [self, other].into_iter().filter(|it| !it.is_zero());
        let finest = both().map(|it| it.exponent).min().unwrap_or(0);
        let exponent = both().map(|it| it.top() - 2 * BITS).fold(finest, i64::max);
        (self.in_units(exponent), other.in_units(exponent))
    }

    /// How it compares with 0.
    pub fn sign(&self) -> Option<Ordering> {
        (self.lo.sign() == self.hi.sign()).then(|| self.lo.sign().cmp(&Sign::NoSign))
    }

    /// The least that its magnitude may be.
    pub fn mignitude(&self) -> Number {
        let Some(size) = self.abs() else { return Number::ZERO };
        &Number::from(size.lo) * &Number::power_of_two(self.exponent)
    }

    /// `(m, k)` such that it is about `m × 2ᵏ`, where `|m| ≤ 1`.
    fn estimate(&self) -> (f64, i64) {
        let leading = self.in_units(self.top() - 60).hi.to_f64().unwrap_or(0.0);
        (leading / 2f64.powi(60), self.top())
    }

    /// Times `2ᵏ`.
    pub fn scaled(&self, k: i64) -> Self {
        Self { exponent: self.exponent + k, ..self.clone() }
    }

    pub fn neg(&self) -> Self {
        Self { lo: -&self.hi, hi: -&self.lo, exponent: self.exponent }
    }

    pub fn abs(&self) -> Option<Self> {
        Some(if self.sign()?.is_lt() { self.neg() } else { self.clone() })
    }

    pub fn add(&self, other: &Self) -> Self {
        let (a, b) = self.aligned(other);
        Self::new(a.lo + b.lo, a.hi + b.hi, a.exponent)
    }

    pub fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    pub fn mul(&self, other: &Self) -> Self {
        let exponent =
            if self.is_zero() || other.is_zero() { 0 } else { self.exponent + other.exponent };
        if !self.lo.is_negative() && !other.lo.is_negative() {
            return Self::new(&self.lo * &other.lo, &self.hi * &other.hi, exponent);
        }
        let mut corners = [
            &self.lo * &other.lo,
            &self.lo * &other.hi,
            &self.hi * &other.lo,
            &self.hi * &other.hi,
        ];
        corners.sort();
        let [lo, _, _, hi] = corners;
        Self::new(lo, hi, exponent)
    }

    pub fn div(&self, other: &Self) -> Option<Self> {
        match other.sign()? {
            Ordering::Equal => None,
            Ordering::Less => self.neg().div(&other.neg()),
            Ordering::Greater => {
                let shift = BITS + other.hi.bits() as i64;
                let (near, far) = (&other.lo, &other.hi);
                let lo =
                    (&self.lo << shift).div_floor(if self.lo.is_negative() { near } else { far });
                let hi = Integer::div_ceil(
                    &(&self.hi << shift),
                    if self.hi.is_negative() { far } else { near },
                );
                Some(Self::new(lo, hi, self.exponent - shift - other.exponent))
            }
        }
    }

    pub fn sqrt(&self) -> Option<Self> {
        let exponent = (self.top() - 2 * BITS).div_euclid(2);
        let Self { lo, hi, .. } =
            Some(self.in_units(2 * exponent)).filter(|it| !it.lo.is_negative())?;
        let root = hi.sqrt();
        let is_short = &root * &root < hi;
        Some(Self::new(lo.sqrt(), root + u8::from(is_short), exponent))
    }

    /// Itself, unless it is too large or too small to go on with.
    pub fn moderate(self) -> Option<Self> {
        (self.top().abs() < MAX_EXPONENT).then_some(self)
    }

    pub fn floor(&self) -> Option<Self> {
        self.rounded(Grid::Integers, Mode::ToNegative)
    }

    pub fn trunc(&self) -> Option<Self> {
        self.rounded(Grid::Integers, Mode::ToZero)
    }

    /// As [`Grid::round`], without the cost of rationals; nothing if it overflows.
    pub fn rounded(&self, grid: Grid, mode: Mode) -> Option<Self> {
        let end = |end: &BigInt| {
            let last_place = match grid {
                Grid::Integers => 0,
                Grid::Floats(format) => {
                    let top = self.exponent + end.bits() as i64;
                    (top - format.precision()).max(format.least_exponent())
                }
            };
            let shift = (last_place - self.exponent).max(0);
            let steps = rounded_shift(end, shift, mode);
            Self { lo: steps.clone(), hi: steps, exponent: self.exponent + shift }
        };
        let result = end(&self.lo);
        let overflows = |format: Format| {
            !result.is_zero() && result.top() > 3 - format.least_exponent() - format.precision()
        };
        let is_sure = self.lo == self.hi || end(&self.hi).sub(&result).is_zero();
        (is_sure && !matches!(grid, Grid::Floats(format) if overflows(format))).then_some(result)
    }
}

/// `value / 2^shift`, rounded to an integer.
fn rounded_shift(value: &BigInt, shift: i64, mode: Mode) -> BigInt {
    let below: BigInt = value >> shift;
    let twice_the_rest: BigInt = (value - (&below << shift)) << 1;
    let goes_up = match (mode, twice_the_rest.cmp(&(BigInt::one() << shift))) {
        _ if twice_the_rest.is_zero() => false,
        (Mode::ToPositive, _) => true,
        (Mode::ToNegative, _) => false,
        (Mode::ToZero, _) => value.is_negative(),
        (Mode::NearestEven, Ordering::Equal) => below.is_odd(),
        (Mode::NearestAway, Ordering::Equal) => value.is_positive(),
        (_, order) => order.is_gt(),
    };
    below + u8::from(goes_up)
}
