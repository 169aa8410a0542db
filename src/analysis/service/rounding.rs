//! How far a floating-point value is from the real one that exact arithmetic gives.

use crate::number::{Direction, Interval};
use crate::program::{Op, Operation};

/// Bounds on the error of an operation before its rounding and after it, from its range and its
/// operands' ranges and errors.
pub(super) fn error_of(
    operation: Operation,
    range: &Interval,
    a: (&Interval, f64),
    b: (&Interval, f64),
) -> (f64, f64) {
    let most = |range: &Interval| range.magnitude().to_f64_toward(Direction::Up);
    let least = |range: &Interval| range.abs().lo().to_f64_toward(Direction::Down);
    let up = |error: f64| (error * (1.0 + 8.0 * f64::EPSILON)) + f64::MIN_POSITIVE;
    let own = operation.rounding.map_or(0.0, |format| {
        format.rounding_error(&range.magnitude()).to_f64_toward(Direction::Up)
    });
    if a.1 == 0.0 && b.1 == 0.0 {
        return (0.0, own);
    }
    let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
    let inherited = match operation.op {
        Op::Add | Op::Sub => a.1 + b.1,
        Op::Cast | Op::Neg | Op::Abs | Op::Min | Op::Max => a.1.max(b.1),
        Op::Mul => times(most(a.0), b.1) + times(most(b.0), a.1) + a.1 * b.1,
        Op::Div if least(b.0) > 2.0 * b.1 => {
            up(a.1 + times(most(range) + own, b.1)) / (least(b.0) - b.1)
        }
        Op::Sqrt if least(a.0) > a.1 && a.0.is_nonnegative() => a.1 / least(a.0).sqrt(),
        _ => f64::INFINITY,
    };
    (up(inherited), up(inherited + own))
}
