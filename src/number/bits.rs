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

/// The ends of an interval of integers, if they fit two machine words.
fn ends(a: &Interval) -> Option<[i128; 2]> {
    let end = |end: &Number| end.to_i64().map(i128::from).or_else(|| integer(end)?.try_into().ok());
    Some([end(a.lo())?, end(a.hi())?]).filter(|_| !a.is_empty())
}

/// The least and the greatest `x & y`, where `x` and `y` each keep one sign.
///
/// Going down from the highest bit, the first chance is taken to trade a bit that does not count in
/// the result for a free choice of all those below it.
fn and_of_one_sign(x: [i128; 2], y: [i128; 2]) -> [i128; 2] {
    let varying = 128 - ((x[0] ^ x[1]) | (y[0] ^ y[1])).leading_zeros();
    let bits = || (0..varying).rev().map(|index| 1i128 << index);
    let raised = |own: [i128; 2], other: i128, bit: i128| {
        let end = (own[0] | bit) & -bit;
        ((own[0] | other) & bit == 0 && end <= own[1]).then_some(end & other)
    };
    let lowered = |own: [i128; 2], other: i128, bit: i128| {
        let end = (own[1] & !bit) | (bit - 1);
        (own[1] & !other & bit != 0 && end >= own[0]).then_some(end & other)
    };
    let least = bits().find_map(|bit| raised(x, y[0], bit).or(raised(y, x[0], bit)));
    let greatest = bits().find_map(|bit| lowered(x, y[1], bit).or(lowered(y, x[1], bit)));
    [least.unwrap_or(x[0] & y[0]), greatest.unwrap_or(x[1] & y[1])]
}

pub(crate) fn and(a: &Interval, b: &Interval) -> Interval {
    if let (Some(a), Some(b)) = (ends(&a.integers()), ends(&b.integers())) {
        let parts = |[lo, hi]: [i128; 2]| {
            [[lo, hi.min(-1)], [lo.max(0), hi]].into_iter().filter(|part| part[0] <= part[1])
        };
        let bounds = parts(a).flat_map(|x| parts(b).map(move |y| and_of_one_sign(x, y)));
        let [lo, hi] =
            bounds.fold([i128::MAX, i128::MIN], |all, it| [all[0].min(it[0]), all[1].max(it[1])]);
        return Interval::new(lo, hi);
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_of_and_are_attained() {
        let ranges = || (-9..10i64).flat_map(|lo| (lo..10).map(move |hi| (lo, hi)));
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
            let all = || (a.0..=a.1).flat_map(|x| (b.0..=b.1).map(move |y| x & y));
            let exact = Interval::new(all().min().unwrap(), all().max().unwrap());
            assert_eq!(and(&Interval::new(a.0, a.1), &Interval::new(b.0, b.1)), exact);
        }
    }
}
