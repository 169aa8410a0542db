//! IEEE 754 binary formats: rounding to them, and undoing it.

use super::Direction::{self, Down, Up};
use super::{Interval, Number, Range};

/// A binary floating-point format, with subnormals. Later ones include earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Half precision.
    Binary16,
    /// C's `float`.
    Binary32,
    /// C's `double`.
    Binary64,
    /// The x87's extended precision.
    Binary80,
    /// Quadruple precision.
    Binary128,
}

impl Format {
    pub(crate) const ALL: [Self; 5] =
        [Self::Binary16, Self::Binary32, Self::Binary64, Self::Binary80, Self::Binary128];

    /// The width in bits, the bits of the significand, and the greatest exponent.
    pub(super) fn parameters(self) -> (u32, i64, i64) {
        match self {
            Self::Binary16 => (16, 11, 15),
            Self::Binary32 => (32, 24, 127),
            Self::Binary64 => (64, 53, 1023),
            Self::Binary80 => (80, 64, 16383),
            Self::Binary128 => (128, 113, 16383),
        }
    }

    /// The width in bits.
    pub fn width(self) -> u32 {
        self.parameters().0
    }

    /// The bits of the significand: every integer up to 2 to this power is a value.
    pub(crate) fn precision(self) -> i64 {
        self.parameters().1
    }

    /// The exponent of the least positive value.
    pub(crate) fn least_exponent(self) -> i64 {
        2 - self.parameters().2 - self.precision()
    }

    /// The least positive value that is not subnormal.
    pub(crate) fn least_normal(self) -> Number {
        Number::power_of_two(1 - self.parameters().2)
    }

    /// The greatest finite value.
    pub fn greatest(self) -> Number {
        match self {
            Self::Binary32 => Number::from_f64(f32::MAX.into()),
            Self::Binary64 => Number::from_f64(f64::MAX),
            _ => {
                let top = self.parameters().2 + 1;
                &Number::power_of_two(top) - &Number::power_of_two(top - self.precision())
            }
        }
    }

    /// `(ε, η)` such that `|round(x) - x| ≤ ε|x| + η` unless `x` overflows.
    pub(crate) fn error_model(self) -> (Number, Number) {
        let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
        // Subnormal doubles are slow, and the larger η is as good in practice.
        let absolute = power((self.least_exponent() - 1).max(-900));
        (Number::from_f64(power(-self.precision())), Number::from_f64(absolute))
    }

    /// A bound on `|round(x) - x|` where `|x|` or `|round(x)|` is at most `magnitude`.
    pub(crate) fn rounding_error(self, magnitude: &Number) -> Number {
        let (relative, absolute) = self.error_model();
        magnitude.mul_toward(&relative, Up).add_toward(&absolute, Up)
    }

    /// The nearest value, ties to even; an infinity on overflow.
    pub fn round(self, value: &Number) -> Number {
        match (self, value.as_double()) {
            (Self::Binary64, Some(x)) => Number::from_f64(x),
            (Self::Binary32, Some(x)) => Number::from_f64((x as f32).into()),
            _ => self.round_exactly(value, None),
        }
    }

    /// The closest value on the given side, which may be an infinity.
    pub(crate) fn round_toward(self, value: &Number, direction: Direction) -> Number {
        match self {
            Self::Binary64 => Number::from_f64(value.to_f64_toward(direction)),
            Self::Binary32 => {
                let double = value.to_f64_toward(direction);
                let single = double as f32;
                Number::from_f64(f64::from(match direction {
                    Up if f64::from(single) < double => single.next_up(),
                    Down if f64::from(single) > double => single.next_down(),
                    _ => single,
                }))
            }
            _ => self.round_exactly(value, Some(direction)),
        }
    }

    fn round_exactly(self, value: &Number, direction: Option<Direction>) -> Number {
        if value.is_negative() {
            return -&self.round_exactly(&-value, direction.map(Direction::opposite));
        }
        let Some(big) = value.to_rational().filter(|_| !value.is_zero()) else {
            return value.clone();
        };
        let mut exponent = big.numer().bits() as i64 - big.denom().bits() as i64;
        exponent -= i64::from(*value < Number::power_of_two(exponent));
        let last_place = (exponent + 1 - self.precision()).max(self.least_exponent());
        let steps = value * &Number::power_of_two(-last_place);
        let half = Number::ratio(1, 2);
        let below = steps.floor();
        let up = match direction {
            Some(direction) => direction == Up && steps != below,
            None => match (&steps - &below).cmp(&half) {
                std::cmp::Ordering::Equal => !(&below * &half).is_integer(),
                order => order.is_gt(),
            },
        };
        let steps = (&below + &i64::from(up).into()).to_big();
        let rounded = &Number::from(steps) * &Number::power_of_two(last_place);
        if exponent >= self.parameters().2 && rounded > self.greatest() {
            if direction == Some(Down) { self.greatest() } else { Number::INFINITY }
        } else if self <= Self::Binary64 {
            Number::from_f64(rounded.to_f64_toward(Up))
        } else {
            rounded
        }
    }

    /// The least value above `value`.
    fn successor(self, value: &Number) -> Number {
        if self <= Self::Binary64 {
            return self.round_toward(&Number::from_f64(value.to_f64_toward(Down).next_up()), Up);
        }
        if *value == Number::NEG_INFINITY {
            return -&self.greatest();
        }
        let nudge = Number::power_of_two(self.least_exponent());
        self.round_toward(&(&self.round_toward(value, Down) + &nudge), Up)
    }

    /// `{ round(x) }`, with the infinities that overflow gives.
    pub(crate) fn round_all(self, exact: &Interval) -> Range {
        if exact.is_empty() {
            return Range::EMPTY;
        }
        let (lo, hi) = (self.round(exact.lo()), self.round(exact.hi()));
        let (neg_inf, pos_inf) = (lo == Number::NEG_INFINITY, hi == Number::INFINITY);
        let lo = if neg_inf { -&self.greatest() } else { lo };
        let hi = if pos_inf { self.greatest() } else { hi };
        Range { finite: Interval::new(lo, hi), neg_inf, pos_inf, nan: false }
    }

    /// An interval around the reals that round into `rounded`.
    pub(crate) fn unround(self, rounded: &Range) -> Interval {
        let Some((lo, hi)) = rounded.ends() else { return Interval::EMPTY };
        Interval::with_ends(-&self.successor(&-&lo), true, self.successor(&hi), true)
    }

    /// The least interval around this format's finite values in `interval`.
    pub(crate) fn values_in(self, interval: &Interval) -> Interval {
        let above = |end: &Number, open: bool| {
            if open { self.successor(end) } else { self.round_toward(end, Up) }
        };
        let lo = above(interval.lo(), interval.lo_open());
        Interval::new(lo, -&above(&-interval.hi(), interval.hi_open()))
    }
}
