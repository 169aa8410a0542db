//! Enclosures of the elementary functions, over the arguments where each is defined.
//!
//! No math library is trusted. The ends of an argument are rounded outward to doubles, and each
//! function's value there is enclosed within a relative `3 × 10⁻¹⁵`, or `10⁻¹⁴` for
//! the hyperbolic functions and their inverses.

mod hyperbolic;
mod reduction;
mod series;
mod special;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_2, PI};

use self::reduction::Reduced;
use self::series::Enclosure;
pub(crate) use self::special::{BERNOULLI, digamma, erf, erf_slope, erfc, lgamma, tgamma};
use super::Direction::{Down, Up};
use super::{Interval, Number};

/// The two doubles around π.
pub(crate) fn pi() -> Interval {
    between(PI, PI.next_up())
}

fn between(lo: f64, hi: f64) -> Interval {
    Interval::new(Number::from_f64(lo), Number::from_f64(hi))
}

fn outer_doubles(x: &Interval) -> (f64, f64) {
    (x.lo().to_f64_toward(Down), x.hi().to_f64_toward(Up))
}

fn positive_part(x: &Interval) -> Interval {
    x.meet(&Interval::at_least(Number::ZERO, true))
}

/// The image of `x` under a strictly increasing function.
fn increasing(x: &Interval, function: impl Fn(f64) -> Enclosure) -> Interval {
    if x.is_empty() {
        return Interval::EMPTY;
    }
    let (lo, hi) = outer_doubles(x);
    let low = function(lo);
    let high = if lo == hi { low } else { function(hi) };
    Interval::with_ends(
        Number::from_f64(low.lo),
        x.lo_open(),
        Number::from_f64(high.hi),
        x.hi_open(),
    )
}

pub(crate) fn exp(x: &Interval) -> Interval {
    increasing(x, series::exp).without(&Number::ZERO)
}

pub(crate) fn log(x: &Interval) -> Interval {
    let x = positive_part(x);
    let in_doubles = increasing(&x, series::log);
    if in_doubles.is_bounded() || x.is_empty() {
        return in_doubles;
    }
    // An end may be finite but beyond the doubles: ln x = ln(x / 2ᵏ) + k ln 2.
    let by_scaling = |end: &Number| match end.to_rational().filter(|_| !end.is_zero()) {
        Some(big) => {
            let k = big.numer().bits() as i64 - big.denom().bits() as i64;
            let log_of = |value: Number| increasing(&Interval::point(value), series::log);
            &log_of(end * &Number::power_of_two(-k)) + &(&Interval::point(k) * &log_of(2.into()))
        }
        None => Interval::ALL,
    };
    in_doubles
        .meet(&Interval::new(by_scaling(x.lo()).lo().clone(), by_scaling(x.hi()).hi().clone()))
}

pub(crate) fn asin(x: &Interval) -> Interval {
    increasing(&x.meet(&Interval::new(-1, 1)), series::asin)
}

pub(crate) fn acos(x: &Interval) -> Interval {
    increasing(&-&x.meet(&Interval::new(-1, 1)), |negated| series::acos(-negated))
}

pub(crate) fn atan(x: &Interval) -> Interval {
    increasing(x, series::atan)
}

/// The image of `x` under a strictly increasing, odd function, which tends to `limit`. `function`
/// gives it at finite doubles that are not negative.
fn odd(x: &Interval, function: fn(f64) -> Enclosure, limit: f64) -> Interval {
    let at = |x: f64| {
        let size = if x.is_finite() { function(x.abs()) } else { Enclosure::exactly(limit) };
        size.negated_if(x < 0.0)
    };
    without_false_root(increasing(x, at), x)
}

pub(crate) fn cbrt(x: &Interval) -> Interval {
    odd(x, hyperbolic::cbrt, f64::INFINITY)
}

pub(crate) fn sinh(x: &Interval) -> Interval {
    odd(x, hyperbolic::sinh, f64::INFINITY)
}

pub(crate) fn cosh(x: &Interval) -> Interval {
    increasing(
        &x.abs(),
        |x| if x.is_finite() { hyperbolic::cosh(x) } else { Enclosure::exactly(x) },
    )
}

/// `(-1, 1)`.
fn open_unit() -> Interval {
    Interval::with_ends((-1).into(), true, Number::ONE, true)
}

pub(crate) fn tanh(x: &Interval) -> Interval {
    odd(x, hyperbolic::tanh, 1.0).meet(&open_unit())
}

pub(crate) fn asinh(x: &Interval) -> Interval {
    odd(x, hyperbolic::asinh, f64::INFINITY)
}

pub(crate) fn acosh(x: &Interval) -> Interval {
    let x = x.meet(&Interval::at_least(Number::ONE, false));
    increasing(&x, |x| if x.is_finite() { hyperbolic::acosh(x) } else { Enclosure::exactly(x) })
}

pub(crate) fn atanh(x: &Interval) -> Interval {
    odd(&x.meet(&open_unit()), hyperbolic::atanh, f64::INFINITY)
}

/// An interval of angles that is shorter than a turn.
struct Arc {
    ends: [Reduced; 2],
    /// How many multiples of π/2 are above its lower end and not above its upper end.
    crossings: u8,
}

impl Arc {
    /// The arc around a non-empty `x`, unless that meets multiples of π/2 of all four kinds.
    fn new(x: &Interval) -> Option<Self> {
        let (lo, hi) = outer_doubles(x);
        if hi - lo > 8.0 {
            return None;
        }
        let ends = [Reduced::new(lo), Reduced::new(hi)];
        let crossings = (ends[1].quadrant() + 4 - ends[0].quadrant()) % 4;
        // With n crossings the width is within π/2 of n × π/2, which tells n from n + 4.
        (hi - lo < f64::from(crossings + 2) * FRAC_PI_2).then_some(Self { ends, crossings })
    }

    /// Whether it passes `quarters × π/2`, modulo 2π.
    fn passes(&self, quarters: u8) -> bool {
        (quarters + 3 - self.ends[0].quadrant()) % 4 < self.crossings
    }
}

/// `{ sin(x + quarters × π/2) }`.
fn shifted_sine(x: &Interval, quarters: u8) -> Interval {
    if x.is_empty() {
        return Interval::EMPTY;
    }
    let Some(arc) = Arc::new(x) else { return Interval::new(-1, 1) };
    let [a, b] = arc.ends.map(|end| series::sine(end, quarters));
    let lo = if arc.passes(3 - quarters) { -1.0 } else { a.lo.min(b.lo) };
    let hi = if arc.passes(1 - quarters) { 1.0 } else { a.hi.max(b.hi) };
    between(lo, hi)
}

/// `image` without an end at 0, unless `x` has 0. No double is another root of the sine, so around
/// such a root the image has both signs.
fn without_false_root(image: Interval, x: &Interval) -> Interval {
    if x.contains_zero() { image } else { image.without(&Number::ZERO) }
}

pub(crate) fn sin(x: &Interval) -> Interval {
    without_false_root(shifted_sine(x, 0), x)
}

pub(crate) fn cos(x: &Interval) -> Interval {
    shifted_sine(x, 1)
}

/// Unbounded exactly when a pole lies between the doubles around `x`.
pub(crate) fn tan(x: &Interval) -> Interval {
    if x.is_empty() {
        return Interval::EMPTY;
    }
    match Arc::new(x).filter(|arc| !arc.passes(1) && !arc.passes(3)) {
        Some(Arc { ends: [a, b], .. }) => {
            without_false_root(between(series::tan(a).lo, series::tan(b).hi), x)
        }
        None => Interval::ALL,
    }
}

/// The angles, in `(-π, π]`, of the points `(x, y)` other than the origin.
pub(crate) fn atan2(y: &Interval, x: &Interval) -> Interval {
    upper_angles(&y.nonnegative_part(), x).join(&-&upper_angles(&positive_part(&-y), x))
}

/// The angles of a box in the upper half-plane: the least is at a corner on its right, and the
/// greatest at one on its left.
fn upper_angles(y: &Interval, x: &Interval) -> Interval {
    if y.is_empty() || x.is_empty() {
        return Interval::EMPTY;
    }
    if *y == Interval::ZERO {
        let if_any = |part: Interval, angle| if part.is_empty() { part } else { angle };
        return if_any(positive_part(x), Interval::ZERO).join(&if_any(positive_part(&-x), pi()));
    }
    let ((bottom, top), (left, right)) = (outer_doubles(y), outer_doubles(x));
    let least = series::angle(if right > 0.0 { bottom } else { top }, right);
    let greatest = series::angle(if left < 0.0 { bottom } else { top }, left);
    between(least.lo, greatest.hi)
}

/// `{ xʸ }`, where `0⁰ = 1` and a negative `x` needs an integer `y`.
///
/// Integer powers are as exact as products. The others are `e^(y ln x)`, whose relative error
/// grows with `|y ln x|`.
pub(crate) fn pow(base: &Interval, exponent: &Interval) -> Interval {
    if let Some(powers) = exponent.as_point().and_then(|n| integer_power(base, n)) {
        return powers;
    }
    let mut result = positive_powers(&positive_part(base), exponent);
    if base.contains_zero() && exponent.contains_zero() {
        result = result.join(&Interval::ONE);
    }
    if base.contains_zero() && !exponent.is_nonpositive() {
        result = result.join(&Interval::ZERO);
    }
    if base.is_nonnegative() {
        return result;
    }
    let (magnitude, integers) = (positive_part(&-base), exponent.integers());
    let of_negatives = integers.as_point().and_then(|n| integer_power(&-&magnitude, n));
    result.join(&of_negatives.unwrap_or_else(|| {
        let powers = positive_powers(&magnitude, &integers);
        powers.join(&-&powers)
    }))
}

/// `{ xⁿ }` by products, if `n` is an integer that is not huge.
fn integer_power(base: &Interval, n: &Number) -> Option<Interval> {
    let powers = base.power(u32::try_from(n.to_i64()?.unsigned_abs()).ok()?);
    Some(if n.is_negative() { &Interval::ONE / &powers } else { powers })
}

/// `{ xʸ }` for positive `x`. It is monotonic in `y`, so the ends of `exponent` give its hull.
fn positive_powers(base: &Interval, exponent: &Interval) -> Interval {
    if base.is_empty() || exponent.is_empty() {
        return Interval::EMPTY;
    }
    let by_logarithm = |exponent: &Interval| exp(&(exponent * &log(base)));
    let at = |end: &Number| {
        integer_power(base, end)
            .or_else(|| integer_power(&base.sqrt(), &(end + end)))
            .unwrap_or_else(|| by_logarithm(&Interval::point(end.clone())))
    };
    // An infinite end stands for the exponents well beyond the other one.
    let beyond =
        |other: &Number| Interval::at_least(other.max(&Number::ZERO) + &Number::ONE, false);
    let (lo, hi) = (exponent.lo(), exponent.hi());
    let low = if lo.is_finite() { at(lo) } else { by_logarithm(&-&beyond(&-hi)) };
    if lo == hi {
        return low.without(&Number::ZERO);
    }
    let high = if hi.is_finite() { at(hi) } else { by_logarithm(&beyond(lo)) };
    low.join(&high).without(&Number::ZERO)
}
