//! Numbers, intervals and formats against big rationals and the processor.

use std::hash::BuildHasher;

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use proptest::sample::select;

use super::Direction::{Down, Up};
use super::samples::{big, check, finite_double, interval, number};
use super::{Format, IntType, Interval, Number, Range, Type};

fn between(lo: &Number, exact: &BigRational, hi: &Number) -> bool {
    let above = lo.to_rational().map_or(lo.is_negative(), |lo| lo <= *exact);
    above && hi.to_rational().map_or(hi.is_positive(), |hi| *exact <= hi)
}

#[test]
fn arithmetic_is_exact() {
    check(10_000, (number(), number()), |(a, b)| {
        let (x, y) = (big(&a), big(&b));
        let mut results =
            vec![(&a + &b, &x + &y), (&a - &b, &x - &y), (&a * &b, &x * &y), (-&a, -&x)];
        results.extend([(a.floor(), x.floor()), (a.ceil(), x.ceil()), (a.trunc(), x.trunc())]);
        results.extend([(a.abs(), x.abs()), (a.clone().simplified(), x.clone())]);
        results.extend((!y.is_zero()).then(|| (&a / &b, &x / &y)));
        for (result, expected) in results {
            assert_eq!(big(&result).into_raw(), expected.clone().into_raw());
            assert_eq!(
                (result.is_zero(), result.is_integer()),
                (expected.is_zero(), expected.is_integer())
            );
            assert_eq!(result, expected.into());
        }
    });
}

#[test]
fn order_and_hash_ignore_the_form() {
    let hash = |number: &Number| rustc_hash::FxBuildHasher.hash_one(number);
    check(10_000, (number(), number()), |(a, other)| {
        let doubles = [Down, Up].map(|side| Number::from_f64(a.to_f64_toward(side)));
        for b in doubles.into_iter().filter(Number::is_finite).chain([other, big(&a).into()]) {
            assert_eq!((a.cmp(&b), a == b), (big(&a).cmp(&big(&b)), big(&a) == big(&b)));
            assert!(a != b || hash(&a) == hash(&b));
        }
        assert!(Number::NEG_INFINITY < a && a < Number::INFINITY);
    });
}

#[test]
fn directed_results_lie_on_their_side() {
    check(10_000, (number(), number()), |(a, b)| {
        let (x, y) = (big(&a), big(&b));
        assert!(between(&a.add_toward(&b, Down), &(&x + &y), &a.add_toward(&b, Up)));
        assert!(between(&a.mul_toward(&b, Down), &(&x * &y), &a.mul_toward(&b, Up)));
        assert!(y.is_zero() || between(&a.div_toward(&b, Down), &(&x / &y), &a.div_toward(&b, Up)));
        let [lo, hi] = [Down, Up].map(|side| a.abs().sqrt_toward(side));
        assert!(between(&(&lo * &lo), &x.abs(), &(&hi * &hi)));
        let [lo, hi] = [Down, Up].map(|side| a.to_f64_toward(side));
        assert!(between(&Number::from_f64(lo), &x, &Number::from_f64(hi)));
        assert_eq!(hi, if Number::from_f64(lo) == a { lo } else { lo.next_up() });
    });
}

#[test]
fn interval_operations_hold_each_result() {
    check(10_000, (interval(), interval(), 0..6u32), |((a, x), (b, y), n)| {
        let holds =
            |image: Interval, value: Number| assert!(image.contains(&value), "{value} ∉ {image:?}");
        holds(&a + &b, &x + &y);
        holds(&a - &b, &x - &y);
        holds(&a * &b, &x * &y);
        if !y.is_zero() {
            holds(&a / &b, &x / &y);
        }
        holds(a.abs(), x.abs());
        holds(a.square(), &x * &x);
        holds(a.square().sqrt(), x.abs());
        holds(a.power(n), big(&x).pow(n as i32).into());
        holds(Interval::min(&a, &b), x.clone().min(y.clone()));
        holds(Interval::max(&a, &b), x.clone().max(y.clone()));
        holds(a.floor(), x.floor());
        holds(a.trunc(), x.trunc());
        holds(a.to_doubles(), x.clone());
        assert!(a.magnitude() >= x.abs());
    });
}

#[test]
fn intervals_are_sets() {
    check(10_000, (interval(), interval()), |((a, x), (b, y))| {
        for probe in [&x, &y, a.lo(), a.hi(), b.lo(), b.hi(), &Number::ZERO, &x.floor()] {
            let (in_a, in_b) = (a.contains(probe), b.contains(probe));
            assert_eq!(a.meet(&b).contains(probe), in_a && in_b);
            assert!(a.join(&b).contains(probe) || !(in_a || in_b));
            assert!(!a.includes(&b) || in_a || !in_b);
            assert!(!in_a || *probe == y || a.without(&y).contains(probe));
            assert!(!probe.is_integer() || a.integers().contains(probe) == in_a);
        }
        assert_eq!(a.includes(&b), a.meet(&b) == b);
        assert_eq!(a.contains_zero(), a.contains(&Number::ZERO));
        assert_eq!(a.join(&Interval::EMPTY), a);
    });
}

#[test]
fn nothing_comes_of_the_empty_interval() {
    let (empty, all) = (&Interval::EMPTY, &Interval::ALL);
    let unary =
        [Interval::abs, Interval::sqrt, Interval::floor, Interval::trunc, Interval::integers];
    let binary =
        [empty + all, all * empty, empty / all, all / &Interval::ZERO, Interval::max(all, empty)];
    for image in
        unary.map(|image| image(empty)).into_iter().chain(binary).chain([-empty, empty.closure()])
    {
        assert_eq!(image, *empty);
    }
}

#[test]
fn strict_ends_are_kept() {
    let positive = Interval::with_ends(Number::ZERO, true, Number::ONE, false);
    assert_eq!(&positive * &positive, positive);
    assert_eq!(&positive * &Interval::new(0, 1), Interval::new(0, 1));
    assert_eq!(&Interval::ONE / &positive, Interval::at_least(Number::ONE, false));
    assert_eq!((&positive + &Interval::ONE).integers(), Interval::point(2));
}

#[test]
fn rounding_agrees_with_the_processor() {
    // Divided by 3 and multiplied again, a double is no longer marked as one.
    let unmarked = |x: &Number| &(x / &3.into()) * &3.into();
    check(10_000, (finite_double(), finite_double()), |(x, y)| {
        let (a, b) = (unmarked(&Number::from_f64(x)), unmarked(&Number::from_f64(y)));
        assert_eq!(Format::Binary32.round(&a), Number::from_f64((x as f32).into()));
        assert_eq!(Format::Binary64.round(&(&a + &b)), Number::from_f64(x + y));
        assert_eq!(Format::Binary64.round(&(&a * &b)), Number::from_f64(x * y));
    });
}

#[test]
fn roundings_are_neighbours_within_the_error_model() {
    check(4000, (select(&Format::ALL[..]), interval()), |(format, (around, x))| {
        let [below, above] = [Down, Up].map(|side| format.round_toward(&x, side));
        let nearest = format.round(&x);
        assert!(below <= x && x <= above && (nearest == below || nearest == above));
        assert!(format.values_in(&Interval::with_ends(below, true, above, true)).is_empty());
        let rounded = Range::point(nearest.clone());
        assert!(
            format.round_all(&around).includes(&rounded) && format.unround(&rounded).contains(&x)
        );
        assert!(nearest != x || format.values_in(&around).contains(&x));
        let error = |magnitude: &Number| format.rounding_error(&magnitude.abs());
        assert!(!nearest.is_finite() || (&nearest - &x).abs() <= error(&x).min(error(&nearest)));
    });
}

#[test]
fn types_have_their_usual_ends() {
    let values = |bits, signed| IntType { bits, signed }.values();
    assert_eq!(values(32, true), Interval::new(i32::MIN, i32::MAX));
    assert_eq!(values(64, true), Interval::new(i64::MIN, i64::MAX));
    assert_eq!(values(64, false), Interval::new(0, i128::from(u64::MAX)));
    assert_eq!(values(128, true), Interval::new(i128::MIN, i128::MAX));
    assert_eq!(Type::Float(Format::Binary16).values().finite, Interval::new(-65504, 65504));
    assert_eq!(Format::Binary64.least_normal(), Number::from_f64(f64::MIN_POSITIVE));
}

#[test]
fn text_is_exact_or_rounded_outward() {
    let read = |text: String| text.parse::<Number>().unwrap();
    check(3000, number(), |x| {
        assert_eq!(read(x.to_string()), x);
        for (text, digits) in
            [(Number::to_bound_text as fn(&_, _) -> _, 18), (Number::to_short_text, 7)]
        {
            assert!(text(&x, Down).len() <= 60);
            let [lo, hi] = [Down, Up].map(|side| read(text(&x, side)));
            assert!(lo <= x && x <= hi && &hi - &lo <= &x.abs() * &read(format!("1e-{digits}")));
            assert!(digits < 18 || x.to_string().len() > 60 || lo == hi);
        }
    });
}

#[test]
fn literals_are_read_exactly() {
    check(2000, finite_double(), |x| {
        let read: Number = format!("{x:e}").parse().unwrap();
        assert_eq!(Format::Binary64.round(&read), Number::from_f64(x));
    });
    for (text, n, d) in [("0x1.8p-3", 3, 16), ("-.5E+1", -5, 1), ("+4/6", 2, 3), ("0XfF", 255, 1)] {
        assert_eq!(text.parse(), Ok(Number::ratio(n, d)));
    }
    for text in ["", ".", "-", "1e", "--1", "1/0", "1/-2", "0x", "1_000", "1e+-2", "nan"] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}
