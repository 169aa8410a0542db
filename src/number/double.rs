//! Directed rounding of `f64` arithmetic, without touching the processor's rounding mode.
//!
//! Each operation is done to nearest. Its exact error, which is itself a double, then says
//! whether the result must move one step. Operands are finite.

use super::Direction;

/// Below this magnitude the error of a product or quotient may underflow, and so be misread.
const TINY: f64 = 1e-280;

/// `nearest`, moved one step if the true value, `nearest + error`, lies beyond it.
/// An error that is NaN stands for one of unknown sign.
#[inline]
fn corrected(nearest: f64, error: f64, direction: Direction) -> f64 {
    match direction {
        Direction::Up if error > 0.0 || error.is_nan() => nearest.next_up(),
        Direction::Down if error < 0.0 || error.is_nan() => nearest.next_down(),
        _ => nearest,
    }
}

/// `a + b - (a ⊕ b)` by Knuth's two-sum; NaN after an overflow.
#[inline]
pub(super) fn sum_error(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let b_part = sum - a;
    (a - (sum - b_part)) + (b - b_part)
}

/// `a × b - (a ⊗ b)`; NaN where it cannot be told.
#[inline]
pub(super) fn product_error(a: f64, b: f64) -> f64 {
    let product = a * b;
    if product.abs() < TINY || product.is_infinite() { f64::NAN } else { a.mul_add(b, -product) }
}

#[inline]
pub(super) fn add(a: f64, b: f64, direction: Direction) -> f64 {
    corrected(a + b, sum_error(a, b), direction)
}

/// The product of two magnitudes.
#[inline]
pub(super) fn mul(a: f64, b: f64, direction: Direction) -> f64 {
    corrected(a * b, product_error(a, b), direction).max(0.0)
}

/// The quotient of two magnitudes, where `b` is not 0.
#[inline]
pub(super) fn div(a: f64, b: f64, direction: Direction) -> f64 {
    let quotient = a / b;
    let unknown = quotient < TINY || a < TINY || quotient.is_infinite();
    let error = if unknown { f64::NAN } else { (-quotient).mul_add(b, a) };
    corrected(quotient, error, direction).max(0.0)
}

pub(super) fn sqrt(a: f64, direction: Direction) -> f64 {
    let root = a.sqrt();
    let error = if a < TINY { f64::NAN } else { (-root).mul_add(root, a) };
    corrected(root, error, direction).max(0.0)
}
