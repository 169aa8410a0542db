//! Bitwise operators on intervals of integers.

use num_bigint::BigInt;

use super::{Interval, Number};

fn integer(number: &Number) -> Option<BigInt> {
    number.to_rational().map(|value| value.to_integer())
}

/// `{ !x }`, which is `-1 - x`.
fn not(a: &Interval) -> Interval {
    let minus_one = Number::from(-1);
    Interval::new(&minus_one - a.hi(), &minus_one - a.lo())
}

/// The least `2ⁿ - 1` that is at least both numbers.
fn all_ones(a: &Number, b: &Number) -> Number {
    integer(a.max(b))
        .map_or(Number::INFINITY, |n| &Number::power_of_two(n.bits() as i64) - &Number::ONE)
}

/// Joins `bound` over the operands' parts of one sign. It gets each part as non-negative
/// integers, with whether those are the complements of negative ones.
fn by_sign(
    (a, b): (&Interval, &Interval),
    exact: fn(BigInt, BigInt) -> BigInt,
    bound: fn((&Interval, bool), (&Interval, bool)) -> Interval,
) -> Interval {
    let (a, b) = (a.integers(), b.integers());
    if let (Some(x), Some(y)) = (a.as_point().and_then(integer), b.as_point().and_then(integer)) {
        return Interval::point(exact(x, y));
    }
    let parts = |x: &Interval| [(x.nonnegative_part(), false), (not(x).nonnegative_part(), true)];
    let mut result = Interval::EMPTY;
    for (x, x_negative) in parts(&a).iter().filter(|part| !part.0.is_empty()) {
        for (y, y_negative) in parts(&b).iter().filter(|part| !part.0.is_empty()) {
            result = result.join(&bound((x, *x_negative), (y, *y_negative)));
        }
    }
    result
}

/// `x | y` and `x ^ y` are at most this, for non-negative operands.
fn union_ceiling(x: &Interval, y: &Interval) -> Number {
    all_ones(x.hi(), y.hi()).min(x.hi() + y.hi())
}

pub(crate) fn and(a: &Interval, b: &Interval) -> Interval {
    by_sign(
        (a, b),
        |x, y| x & y,
        |left, right| match (left, right) {
            ((x, false), (y, false)) => Interval::new(0, x.hi().min(y.hi()).clone()),
            // x & !y lies between x - y and x.
            ((x, false), (y, true)) | ((y, true), (x, false)) => {
                Interval::new(x.lo() - y.hi(), x.hi().clone()).nonnegative_part()
            }
            // !x & !y = !(x | y).
            ((x, true), (y, true)) => {
                not(&Interval::new(x.lo().max(y.lo()).clone(), union_ceiling(x, y)))
            }
        },
    )
}

pub(crate) fn or(a: &Interval, b: &Interval) -> Interval {
    not(&and(&not(&a.integers()), &not(&b.integers())))
}

pub(crate) fn xor(a: &Interval, b: &Interval) -> Interval {
    by_sign(
        (a, b),
        |x, y| x ^ y,
        |(x, x_negative), (y, y_negative)| {
            let gap = (x.lo() - y.hi()).max(y.lo() - x.hi()).max(Number::ZERO);
            let result = Interval::new(gap, union_ceiling(x, y));
            if x_negative == y_negative { result } else { not(&result) }
        },
    )
}
