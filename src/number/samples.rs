//! Random numbers and sets of them for property tests, with every awkward kind well represented.

use std::fmt::Debug;

use num_bigint::BigInt;
use num_rational::BigRational;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{Interval, Number};

/// Runs `test` on `cases` values, times `TAUT_TEST_SCALE`, from a fixed seed.
#[track_caller]
pub(crate) fn check<T: Debug>(cases: u32, values: impl Strategy<Value = T>, test: impl Fn(T)) {
    let scale = std::env::var("TAUT_TEST_SCALE").map_or(1, |text| text.parse().unwrap());
    let config = Config { cases: cases * scale, failure_persistence: None, ..Config::default() };
    let seeded = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let outcome = TestRunner::new_with_rng(config, seeded).run(&values, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

pub(crate) fn finite_double() -> BoxedStrategy<f64> {
    let (least, single) = (f64::from_bits(1), f64::from(f32::MAX));
    let edges = vec![
        0.0,
        0.1,
        1.0,
        least,
        f64::MIN_POSITIVE,
        1e-280,
        f32::from_bits(1).into(),
        f64::from(f32::from_bits(1)) / 2.0,
        f32::MIN_POSITIVE.into(),
        2f64.powi(24),
        2f64.powi(53),
        2f64.powi(63),
        single,
        single + 2f64.powi(103),
        f64::MAX.sqrt(),
        f64::MAX / 2.0,
        f64::MAX,
    ];
    let beside =
        |(edge, steps): (f64, i64)| f64::from_bits(edge.to_bits().saturating_add_signed(steps));
    let magnitude = prop_oneof![
        3 => (0..24).prop_map(|n| f64::from(n) / 4.0),
        2 => 0.0..10.0,
        1 => select(edges.clone()),
        1 => (select(edges), -2..3i64).prop_map(beside),
        1 => (0..f64::MAX.to_bits()).prop_map(f64::from_bits),
        1 => (0..f32::MAX.to_bits()).prop_map(|bits| f32::from_bits(bits).into()),
    ];
    let signed =
        |(x, negative): (f64, bool)| if negative { -x.min(f64::MAX) } else { x.min(f64::MAX) };
    (magnitude, any::<bool>()).prop_map(signed).boxed()
}

/// Finite numbers in each of their three forms.
pub(crate) fn number() -> BoxedStrategy<Number> {
    let big = |((n, d), shift): ((i128, u64), i64)| {
        let ratio = BigRational::new(n.into(), BigInt::from(d) + 1);
        &Number::from(ratio) * &Number::power_of_two(shift)
    };
    let word_edges = vec![1 << 31, 1 << 32, 1 << 53, 1 << 63, -(1 << 63), 1 << 64];
    prop_oneof![
        4 => (-4..5).prop_map(Number::from),
        3 => (-20..20i128, 1..8i128).prop_map(|(n, d)| Number::ratio(n, d)),
        4 => finite_double().prop_map(Number::from_f64),
        1 => (any::<i64>(), 1..=u32::MAX).prop_map(|(n, d)| Number::ratio(n.into(), d.into())),
        1 => (select(word_edges), -2..3i128).prop_map(|(edge, step): (i128, _)| (edge + step).into()),
        1 => (any::<(i128, u64)>(), prop_oneof![-70..0i64, -1300..1200i64]).prop_map(big),
    ]
    .boxed()
}

/// An interval whose ends come from `numbers` or are infinite, and a member, often at an end.
pub(crate) fn interval_from(numbers: BoxedStrategy<Number>) -> BoxedStrategy<(Interval, Number)> {
    let build = |(mut values, shapes): ([Number; 3], [u8; 2])| {
        values.sort();
        let [lo, member, hi] = values;
        let end = |end: Number, shape, infinity| match shape {
            0..3 => (member.clone(), false),
            3..6 => (end, false),
            6..8 => (end.clone(), end != member),
            _ => (infinity, true),
        };
        let (lo, hi) =
            (end(lo, shapes[0], Number::NEG_INFINITY), end(hi, shapes[1], Number::INFINITY));
        (Interval::with_ends(lo.0, lo.1, hi.0, hi.1), member)
    };
    ([numbers.clone(), numbers.clone(), numbers], [0..9u8, 0..9u8]).prop_map(build).boxed()
}

pub(crate) fn interval() -> BoxedStrategy<(Interval, Number)> {
    interval_from(number())
}

/// The value of a finite number, for arithmetic that owes nothing to [`Number`].
pub(crate) fn big(number: &Number) -> BigRational {
    number.to_rational().unwrap()
}
