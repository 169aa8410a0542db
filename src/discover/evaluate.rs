//! Patterns on doubles. That is quick and rough, and only ever decides what to propose.
//!
//! NaN stands for a value that is undefined, and an infinity for one that a double cannot tell.

use crate::concrete::on_doubles;
use crate::number::{Interval, Number};
use crate::program::Op;
use crate::strategy::rule::Pattern;

const UNKNOWN: f64 = f64::INFINITY;

/// From here on, a double does not hold each integer.
const MAX_EXACT: f64 = (1u64 << 53) as f64;

/// Two values that differ by less than this share of their size count as equal.
const TOLERANCE: f64 = 1e-10;

pub(super) fn are_equal(a: f64, b: f64) -> bool {
    let are_exact = a.fract() == 0.0 && b.fract() == 0.0 && a.abs() < MAX_EXACT;
    a == b || (!are_exact && (a - b).abs() <= TOLERANCE * a.abs().max(b.abs()).max(0.01))
}

/// `op` on its first and last operand. It is not `Ite`.
pub(super) fn apply(op: Op, a: f64, b: f64) -> f64 {
    let truth = |holds: bool| f64::from(holds);
    match op {
        Op::And if a == 0.0 => 0.0,
        Op::Or if a.is_finite() && a != 0.0 => 1.0,
        _ if a.is_nan() || b.is_nan() => f64::NAN,
        _ if a.is_infinite() || b.is_infinite() => UNKNOWN,
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div | Op::Rem if b == 0.0 => f64::NAN,
        Op::Div => a / b,
        Op::Log if a == 0.0 => f64::NAN,
        Op::Pow if a == 0.0 && b < 0.0 => f64::NAN,
        Op::Atan2 if a == 0.0 && b == 0.0 => f64::NAN,
        Op::Cast => a,
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Floor => a.floor(),
        Op::Trunc => a.trunc(),
        Op::Copysign => a.abs() * if b < 0.0 { -1.0 } else { 1.0 },
        Op::Lt => truth(a < b && !are_equal(a, b)),
        Op::Le => truth(a < b || are_equal(a, b)),
        Op::Eq => truth(are_equal(a, b)),
        Op::Not => truth(a == 0.0),
        Op::And | Op::Or => truth(b != 0.0),
        _ if op.needs_integers() => on_integers(op, a, b),
        _ => on_doubles(op, a, b).unwrap_or_else(|| by_enclosure(op, a, b)),
    }
}

fn on_integers(op: Op, a: f64, b: f64) -> f64 {
    if a.fract() != 0.0 || b.fract() != 0.0 {
        return f64::NAN;
    }
    if a.abs().max(b.abs()) >= MAX_EXACT {
        return UNKNOWN;
    }
    let (a, b) = (a as i128, b as i128);
    let result = match op {
        Op::BitAnd => a & b,
        Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Wrap(int) => {
            let unused = 128 - u32::from(int.bits);
            if int.signed {
                a << unused >> unused
            } else {
                ((a << unused) as u128 >> unused) as i128
            }
        }
        _ => return UNKNOWN,
    };
    Some(result as f64).filter(|it| it.abs() < MAX_EXACT).unwrap_or(UNKNOWN)
}

/// For the functions that Rust lacks.
fn by_enclosure(op: Op, a: f64, b: f64) -> f64 {
    let both = [a, b].map(|it| Interval::point(Number::from_f64(it)));
    let image = op.on_intervals(&[&both[0], &both[1]][..op.arity()]);
    if image.is_empty() { f64::NAN } else { image.lo().to_f64() }
}

/// The value of `pattern`, with these values in its holes.
pub(super) fn value(pattern: &Pattern, holes: &[f64]) -> f64 {
    match pattern {
        Pattern::Hole(hole) | Pattern::Entry(hole) => holes[*hole],
        Pattern::Constant(number) => number.to_f64(),
        Pattern::Apply(operation, operands) => {
            let first = value(&operands[0], holes);
            match &operands[1..] {
                [] => apply(operation.op, first, first),
                [second] => apply(operation.op, first, value(second, holes)),
                _ if !first.is_finite() => first,
                branches => value(&branches[usize::from(first == 0.0)], holes),
            }
        }
    }
}

/// Whether `condition` is defined and true, if that can be told.
pub(super) fn truth(condition: &Pattern, holes: &[f64]) -> Option<bool> {
    let value = value(condition, holes);
    (!value.is_infinite()).then_some(value != 0.0 && !value.is_nan())
}

/// The least interval around those of `values` that are known.
pub(super) fn hull(values: impl Iterator<Item = f64>) -> Interval {
    let widen = |(lo, hi): (f64, f64), value: f64| (lo.min(value), hi.max(value));
    match values.filter(|it| it.is_finite()).fold((f64::MAX, f64::MIN), widen) {
        (lo, hi) if lo <= hi => Interval::new(Number::from_f64(lo), Number::from_f64(hi)),
        _ => Interval::EMPTY,
    }
}
