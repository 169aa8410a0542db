//! The bit pattern of a floating-point magnitude, as a function of reals.
//!
//! The values of a format from 0 upwards have the patterns 0, 1, 2 and so on. Between two values the
//! functions here are linear, and past the greatest they go on as if the exponent had more bits. So
//! both rise strictly, and each undoes the other.

use super::{Format, Interval, Number};

/// A pattern whose exponent is greater than this is only known to stand for something huge.
const MAX_EXPONENT: i64 = 5000;

/// The number of patterns with one exponent.
fn binade(format: Format) -> Number {
    Number::power_of_two(format.precision() - 1)
}

/// The greatest `n` with `2ⁿ ≤ value`, for a positive value.
fn exponent(value: &Number) -> i64 {
    let ratio = value.to_big();
    let guess = ratio.numer().bits() as i64 - ratio.denom().bits() as i64;
    guess - i64::from(*value < Number::power_of_two(guess))
}

fn pattern(format: Format, value: &Number) -> Number {
    if value.is_zero() || !value.is_finite() {
        return value.clone();
    }
    let above_least = (exponent(value) - exponent(&format.least_normal())).max(0);
    let in_ulps = value * &Number::power_of_two(-format.least_exponent() - above_least);
    (&in_ulps + &(&Number::from(above_least) * &binade(format))).simplified()
}

/// The value with this pattern, unless it is huge.
fn value(format: Format, pattern: &Number) -> Option<Number> {
    let field = pattern.is_finite().then(|| (pattern / &binade(format)).floor().to_i64())??;
    let above_least = Some((field - 1).max(0)).filter(|it| *it <= MAX_EXPONENT)?;
    let in_ulps = pattern - &(&Number::from(above_least) * &binade(format));
    Some((&in_ulps * &Number::power_of_two(format.least_exponent() + above_least)).simplified())
}

/// The patterns of the values that are not negative.
pub(crate) fn patterns(format: Format, values: &Interval) -> Interval {
    let values = values.nonnegative_part();
    if values.is_empty() {
        return Interval::EMPTY;
    }
    let [lo, hi] = [values.lo(), values.hi()].map(|end| pattern(format, end));
    Interval::with_ends(lo, values.lo_open(), hi, values.hi_open())
}

/// The values of the patterns that are not negative.
pub(crate) fn values(format: Format, patterns: &Interval) -> Interval {
    let patterns = patterns.nonnegative_part();
    if patterns.is_empty() {
        return Interval::EMPTY;
    }
    let lo = value(format, patterns.lo()).unwrap_or_else(|| format.greatest());
    let hi = value(format, patterns.hi()).unwrap_or(Number::INFINITY);
    Interval::with_ends(lo, patterns.lo_open(), hi, patterns.hi_open())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_are_those_of_the_processor() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0, 1, (1 << 52) - 1, 1 << 52, (1 << 52) + 1, f64::MAX.to_bits()];
        for bits in edges.into_iter().chain((0..500).map(|_| random.u64(..f64::MAX.to_bits()))) {
            let short = (bits >> 32) as u32 % f32::MAX.to_bits();
            let both = [
                (Format::Binary64, bits as i64, f64::from_bits(bits)),
                (Format::Binary32, short.into(), f32::from_bits(short).into()),
            ];
            for (format, bits, float) in both {
                let (bits, float) =
                    (Interval::point(bits), Interval::point(Number::from_f64(float)));
                assert_eq!(patterns(format, &float), bits);
                assert_eq!(values(format, &bits), float);
            }
        }
    }
}
