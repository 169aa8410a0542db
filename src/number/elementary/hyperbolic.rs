//! The hyperbolic functions, their inverses and the cube root, at one double.
//!
//! Each is a formula in interval arithmetic over the exponential and the logarithm, chosen so that
//! nothing cancels or overflows on the way. A finite `x ≥ 0` is taken for granted.

use super::series::{self, Enclosure};
use crate::number::Direction::{Down, Up};
use crate::number::{Interval, Number};

fn at(x: f64) -> Interval {
    Interval::point(Number::from_f64(x))
}

fn around(value: &Interval) -> Enclosure {
    Enclosure { lo: value.lo().to_f64_toward(Down), hi: value.hi().to_f64_toward(Up) }
}

/// The image of `x` under an increasing function.
fn image(x: &Interval, function: fn(f64) -> Enclosure) -> Interval {
    let Enclosure { lo, hi } = around(x);
    Interval::new(Number::from_f64(function(lo).lo), Number::from_f64(function(hi).hi))
}

/// `eˣ/2` and `e⁻ˣ/2`, for `x ≥ 2⁻¹⁰²¹`. The first is finite a little further than `eˣ` is.
fn half_exponentials(x: f64) -> (Interval, Interval) {
    let (half, exp) = (at(0.5), |x| image(&at(x), series::exp));
    let rising = if x < 700.0 { &exp(x) * &half } else { &(&exp(x / 2.0) * &half) * &exp(x / 2.0) };
    (rising, &exp(-x) * &half)
}

fn sinh_at(x: f64) -> Interval {
    if x < 1.0 {
        return image(&at(x), series::small_sinh);
    }
    let (rising, falling) = half_exponentials(x);
    &rising - &falling
}

pub(super) fn sinh(x: f64) -> Enclosure {
    around(&sinh_at(x))
}

pub(super) fn cosh(x: f64) -> Enclosure {
    if x < 1.0 {
        return around(&(&Interval::ONE + &sinh_at(x).square()).sqrt()).within(1.0, 2.0);
    }
    let (rising, falling) = half_exponentials(x);
    around(&(&rising + &falling))
}

/// `s / √(1 + s²)` for `s = sinh x`, or `1 - 2 / (e²ˣ + 1)`. From `x = 400` on, the enclosure of
/// that exponential has no upper end.
pub(super) fn tanh(x: f64) -> Enclosure {
    let one = Interval::ONE;
    let value = if x < 1.0 {
        let sine = sinh_at(x);
        &sine / &(&one + &sine.square()).sqrt()
    } else {
        &one - &(&at(2.0) / &(&image(&at(2.0 * x.min(400.0)), series::exp) + &one))
    };
    around(&value).within(0.0, 1.0)
}

/// `ln(1 + t)` for `t ≥ 0`. Near 0 it is `2 atanh(t / (2 + t))`.
fn log_of_one_plus(t: &Interval) -> Interval {
    if t.hi().to_f64() < 0.4 {
        let two = at(2.0);
        return &two * &image(&(t / &(&two + t)), series::small_atanh);
    }
    image(&(&Interval::ONE + t), series::log)
}

/// `ln(x + √(x² + side))` as `ln x + ln(1 + √(1 + side/x²))`, for `x ≥ 2`.
fn log_of_sum_with_root(x: f64, side: f64) -> Interval {
    let ratio = &(&at(side) / &at(x)) / &at(x);
    &image(&at(x), series::log) + &log_of_one_plus(&(&Interval::ONE + &ratio).sqrt())
}

/// Near 0, `ln(1 + x + x² / (1 + √(1 + x²)))`.
pub(super) fn asinh(x: f64) -> Enclosure {
    if x >= 2.0 {
        return around(&log_of_sum_with_root(x, 1.0));
    }
    let (one, square) = (Interval::ONE, at(x).square());
    let excess = &square / &(&one + &(&one + &square).sqrt());
    around(&log_of_one_plus(&(&at(x) + &excess)))
}

/// For `x ≥ 1`. Near 1, `ln(1 + t + √(t(t + 2)))` where `t = x - 1`.
pub(super) fn acosh(x: f64) -> Enclosure {
    if x >= 2.0 {
        return around(&log_of_sum_with_root(x, -1.0));
    }
    let t = &at(x) - &Interval::ONE;
    around(&log_of_one_plus(&(&t + &(&t * &(&t + &at(2.0))).sqrt())))
}

/// `ln(1 + 2x / (1 - x)) / 2`, for `x ≤ 1`.
pub(super) fn atanh(x: f64) -> Enclosure {
    if x == 1.0 {
        return Enclosure::exactly(f64::INFINITY);
    }
    around(&(&log_of_one_plus(&(&at(2.0 * x) / &(&Interval::ONE - &at(x)))) * &at(0.5)))
}

/// The doubles next to `∛x`. The platform's root is only a first guess: exact cubes decide.
pub(super) fn cbrt(x: f64) -> Enclosure {
    let target = Number::from_f64(x);
    let excess = |root: f64| {
        let root = Number::from_f64(root);
        (&(&root * &root) * &root).cmp(&target)
    };
    let mut lo = x.cbrt();
    while excess(lo).is_gt() {
        lo = lo.next_down();
    }
    while excess(lo.next_up()).is_le() {
        lo = lo.next_up();
    }
    Enclosure { lo, hi: if excess(lo).is_eq() { lo } else { lo.next_up() } }
}
