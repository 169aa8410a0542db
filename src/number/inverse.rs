//! What an interval around a result says about an operand.

use super::{IntType, Interval, Number};

/// The `x` in `own` with `x × y` in `product` for some `y` in `other`.
pub(crate) fn factor(own: &Interval, other: &Interval, product: &Interval) -> Interval {
    if other.contains_zero() && product.contains_zero() {
        return Interval::ALL;
    }
    let from = |part: Interval| (product / &part).meet(own);
    from(other.nonnegative_part()).join(&from(-&(-other).nonnegative_part()))
}

/// The `x` in `own` whose magnitude is in `magnitude`.
pub(crate) fn either_sign(own: &Interval, magnitude: &Interval) -> Interval {
    own.meet(magnitude).join(&own.meet(&-magnitude))
}

/// The `x` with `max(x, y)` in `result` for some `y` in `other`.
pub(crate) fn greater_operand(other: &Interval, result: &Interval) -> Interval {
    if other.meet(result).is_empty() {
        result.clone()
    } else {
        Interval::at_most(result.hi().clone(), result.hi_open())
    }
}

/// The `x` with `⌊x⌋` in `result`.
pub(crate) fn before_floor(result: &Interval) -> Interval {
    &result.integers() + &Interval::with_ends(Number::ZERO, false, Number::ONE, true)
}

/// The `x` with `trunc(x)` in `result`.
pub(crate) fn before_trunc(result: &Interval) -> Interval {
    let side = |whole: &Interval| before_floor(&whole.nonnegative_part());
    side(result).join(&-&side(&-result))
}

/// The integers in `own` that wrap into `result`.
pub(crate) fn unwrapped(int: IntType, own: &Interval, result: &Interval) -> Interval {
    if !own.is_bounded() {
        return Interval::ALL;
    }
    // Only the first and the last lap around the modulus can move an end.
    let modulus = int.modulus();
    let shifted = |laps: Number| result + &Interval::point(&laps * &modulus);
    let result = result.meet(&int.values());
    if result.is_empty() {
        return result;
    }
    let first = shifted((&(own.lo() - result.hi()) / &modulus).ceil());
    let last = shifted((&(own.hi() - result.lo()) / &modulus).floor());
    Interval::new(first.lo().clone(), last.hi().clone())
}

/// The `x` in `own` with `x % y` in `result` for some `y` in `divisor`.
pub(crate) fn dividend(own: &Interval, divisor: &Interval, result: &Interval) -> Interval {
    let mut allowed = own.clone();
    if !result.contains_zero() && result.is_nonnegative() {
        allowed = allowed.meet(&Interval::at_least(result.lo().clone(), result.lo_open()));
    } else if !result.contains_zero() {
        allowed = allowed.meet(&Interval::at_most(result.hi().clone(), result.hi_open()));
    }
    // x = y × trunc(x / y) + r, so the quotient is an integer in (x - r) / y.
    let quotient = (&(&allowed - result) / divisor).integers();
    allowed.meet(&(&(divisor * &quotient) + result))
}
