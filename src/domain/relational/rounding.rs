//! Short numbers in place of long ones, so that exact arithmetic stays in machine words.

use crate::number::{Direction, Interval, Number, Type};

/// The significant bits that a rounded constant keeps.
const CONSTANT_BITS: i32 = 24;

/// Whether `number` is an integer, or a fraction of two short ones.
pub(super) fn is_short(number: &Number) -> bool {
    match number.to_small_ratio() {
        Some((above, below)) => below == 1 || above.unsigned_abs() < 1 << 32,
        None => number.is_integer(),
    }
}

/// A simple fraction within about `tolerance × |target|` of `target`: the first such convergent
/// of its continued fraction. 0 where `target` is tiny or huge.
pub(super) fn simple_fraction(target: f64, tolerance: f64) -> Number {
    let magnitude = target.abs();
    if !(1e-7..1e12).contains(&magnitude) {
        return Number::ZERO;
    }
    let (mut last, mut now, mut rest) = ((1.0, 0.0), (magnitude.floor(), 1.0), magnitude.fract());
    while (now.0 / now.1 - magnitude).abs() > tolerance * magnitude && rest > 1e-8 && now.1 < 1e7 {
        let (digit, fraction) = (rest.recip().floor(), rest.recip().fract());
        (last, now, rest) = (now, (digit * now.0 + last.0, digit * now.1 + last.1), fraction);
    }
    Number::ratio(now.0.copysign(target) as i128, now.1 as i128)
}

/// `range` without its remote ends: those so far out, in a range so wide, that they only echo the
/// limits of `ty`.
pub(super) fn without_remote_ends(range: &Interval, ty: Type) -> Interval {
    let far = if matches!(ty, Type::Machine(_)) { 5e8 } else { 1e19 };
    let (lo, hi) = (range.lo().to_f64(), range.hi().to_f64());
    if range.is_empty() || hi - lo < far {
        return range.clone();
    }
    Interval::new(
        if lo <= -far { Number::NEG_INFINITY } else { range.lo().clone() },
        if hi >= far { Number::INFINITY } else { range.hi().clone() },
    )
}

/// The greatest magnitude of a finite end, about.
pub(super) fn scale_of(range: &Interval) -> f64 {
    let ends = [range.lo(), range.hi()].into_iter().filter(|end| end.is_finite());
    ends.map(|end| end.to_f64().abs()).fold(0.0, f64::max)
}

/// A closed interval around `range` with short ends, precise for values of magnitude `scale`.
pub(super) fn shortened(range: &Interval, scale: f64) -> Interval {
    if range.is_empty() {
        return Interval::EMPTY;
    }
    // The grid is from 1 to 2⁻³¹, by the scale's exponent.
    let exponent = (scale.max(scale_of(range)).to_bits() >> 52) as i32 - 1023;
    let grid = 1i64 << (CONSTANT_BITS - exponent).clamp(0, 31);
    let end = |end: &Number, direction| {
        if !end.is_finite() || is_short(end) {
            return end.clone();
        }
        // The product by a power of two is exact.
        let steps = end.to_f64_toward(direction) * grid as f64;
        let steps = if direction == Direction::Up { steps.ceil() } else { steps.floor() };
        if steps.abs() < 1e18 {
            Number::ratio(steps as i128, grid.into())
        } else {
            Number::from_f64(steps)
        }
    };
    Interval::new(end(range.lo(), Direction::Down), end(range.hi(), Direction::Up))
}
