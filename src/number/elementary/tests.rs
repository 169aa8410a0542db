//! The enclosures against series summed in big integers, and against the platform's library.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use proptest::prelude::*;

use super::*;
use crate::number::samples::{self, check};

/// Reals in fixed point, with enough bits for the least double and to reduce the greatest.
mod exact {
    use super::*;

    pub const BITS: usize = 1400;

    pub fn one() -> BigInt {
        BigInt::one() << BITS
    }

    pub fn of(x: f64) -> BigInt {
        (BigRational::from_float(x).unwrap() * one()).to_integer()
    }

    pub fn number(x: BigInt) -> Number {
        &Number::from(x) * &Number::power_of_two(-(BITS as i64))
    }

    /// `Σ ±xⁿ/n!` over the `n` whose `sign` is not 0.
    fn taylor(x: &BigInt, sign: impl Fn(usize) -> i32) -> BigInt {
        let (mut sum, mut term, mut n) = (BigInt::zero(), one(), 0);
        while term.bits() > 1 {
            sum += &term * sign(n);
            n += 1;
            term = ((term * x) >> BITS) / n;
        }
        sum
    }

    pub fn exp(x: &BigInt) -> BigInt {
        (0..10).fold(taylor(&(x >> 10), |_| 1), |power, _| (&power * &power) >> BITS)
    }

    /// π is the fixed point of `x + sin x`, and each step triples the digits.
    static TURN: std::sync::LazyLock<BigInt> = std::sync::LazyLock::new(|| {
        (0..7).fold(one() * 3, |x, _| taylor(&x, |n| [0, 1, 0, -1][n % 4]) + x) * 2
    });

    pub fn sin(x: &BigInt) -> BigInt {
        taylor(&(x % &*TURN), |n| [0, 1, 0, -1][n % 4])
    }

    pub fn cos(x: &BigInt) -> BigInt {
        taylor(&(x % &*TURN), |n| [1, 0, -1, 0][n % 4])
    }

    pub fn tan(x: &BigInt) -> BigInt {
        (sin(x) << BITS) / cos(x)
    }
}

fn at(x: f64) -> Interval {
    Interval::point(Number::from_f64(x))
}

#[track_caller]
fn assert_tight(enclosure: &Interval) {
    let slack = 6e-15 * enclosure.magnitude().to_f64() + 1e-322;
    assert!(enclosure.width() <= slack, "{enclosure:?}");
}

/// Doubles of every size, near 1, and next to multiples of π/2.
fn arguments() -> impl Strategy<Value = f64> {
    let near_root =
        |k: i32, steps: u64| f64::from_bits((f64::from(k) * FRAC_PI_2).to_bits() + steps - 2);
    prop_oneof![
        samples::finite_double(),
        -1.0..1.0,
        -10.0..10.0,
        -745.0..709.0,
        (-53..0, -1.0..1.0).prop_map(|(scale, x)| 1.0 + x * 2f64.powi(scale)),
        (1..100_000, 0..5u64).prop_map(move |(k, steps)| near_root(k, steps)),
        // The double that is closest to a multiple of π/2.
        Just(6_381_956_970_095_103.0 * 2f64.powi(797)),
    ]
}

#[test]
fn values_are_enclosed_tightly() {
    check(600, arguments(), |x| {
        let mut cases = vec![(sin(&at(x)), exact::sin(&exact::of(x)))];
        cases.push((cos(&at(x)), exact::cos(&exact::of(x))));
        cases.push((tan(&at(x)), exact::tan(&exact::of(x))));
        if (-750.0..709.0).contains(&x) {
            cases.push((exp(&at(x)), exact::exp(&exact::of(x))));
        }
        for (enclosure, value) in cases {
            // The last bits of the reference are noise.
            let noise = Interval::around_zero(exact::number(BigInt::one() << 40));
            let reference = &Interval::point(exact::number(value)) + &noise;
            assert!(!enclosure.meet(&reference).is_empty(), "{enclosure:?}");
            assert_tight(&enclosure);
        }
    });
}

#[test]
fn inverse_functions_bracket_their_argument() {
    type Case = (fn(&Interval) -> Interval, fn(&BigInt) -> BigInt, bool);
    check(300, arguments(), |x| {
        let inside = x.abs() < 1.0;
        let cases: [Case; 4] = [
            (log, exact::exp, x > 0.0),
            (atan, exact::tan, x.abs() < 1e14),
            (asin, exact::sin, inside),
            (acos, exact::cos, inside),
        ];
        for (inverse, function, _) in cases.into_iter().filter(|case| case.2) {
            let enclosure = inverse(&at(x));
            let miss = |end: &Number| function(&exact::of(end.to_f64())) - exact::of(x);
            assert!(!(miss(enclosure.lo()) * miss(enclosure.hi())).is_positive(), "{enclosure:?}");
            assert_tight(&enclosure);
        }
    });
}

#[test]
fn hyperbolic_functions_and_their_inverses_are_enclosed_tightly() {
    type Case = (fn(&Interval) -> Interval, fn(&Interval) -> Interval, fn(&BigInt) -> BigInt);
    fn twice_sinh(x: &BigInt) -> BigInt {
        exact::exp(x) - exact::exp(&-x)
    }
    fn twice_cosh(x: &BigInt) -> BigInt {
        exact::exp(x) + exact::exp(&-x)
    }
    let cases: [Case; 4] = [
        (sinh, asinh, |x| twice_sinh(x) / 2),
        (cosh, acosh, |x| twice_cosh(x) / 2),
        (tanh, atanh, |x| (twice_sinh(x) << exact::BITS) / twice_cosh(x)),
        (|x| x.power(3), cbrt, |x| (x * x * x) >> (2 * exact::BITS)),
    ];
    let is_tight = |x: &Interval| x.width() <= 2e-14 * x.magnitude().to_f64() + 1e-322;
    let noise = Interval::around_zero(exact::number(BigInt::one() << 40));
    let value = |reference: fn(&BigInt) -> BigInt, x: f64| exact::number(reference(&exact::of(x)));
    check(150, arguments(), |x| {
        for (function, inverse, reference) in cases {
            if x.abs() < 710.4 {
                let (image, value) = (function(&at(x)), value(reference, x));
                let near = Interval::new(&value + noise.lo(), &value + noise.hi());
                assert!(!image.meet(&near).is_empty() && is_tight(&image), "{image:?}");
            }
            let source = inverse(&at(x));
            if !source.is_empty() {
                let [lo, hi] = [source.lo(), source.hi()].map(|end| value(reference, end.to_f64()));
                let reached = Interval::new(&lo + noise.lo(), &hi + noise.hi());
                assert!(reached.contains(&Number::from_f64(x)) && is_tight(&source), "{source:?}");
            }
        }
    });
    assert_eq!(cbrt(&Interval::new(-27, 8)), Interval::new(-3, 2));
    assert_eq!([atanh(&open_unit()), sinh(&Interval::ALL)], [Interval::ALL; 2]);
    assert_eq!(
        [cosh(&Interval::ZERO), acosh(&Interval::new(0, 1))],
        [Interval::ONE, Interval::ZERO]
    );
    assert!(atanh(&Interval::new(1, 2)).is_empty());
}

/// Whether `enclosure` has a value within a few ulps of the library's.
fn agrees(enclosure: &Interval, library: f64) -> bool {
    let library = library.clamp(f64::MIN, f64::MAX);
    let slack = library.abs() * 1e-15 + 1e-323;
    !enclosure.meet(&between(library - slack, library + slack)).is_empty()
}

fn interval_with_double() -> impl Strategy<Value = (Interval, f64)> {
    let member = prop_oneof![arguments(), (-8..8).prop_map(|n| f64::from(n) / 2.0)];
    let reach =
        || prop_oneof![Just(0.0), 0.0..4.0, (0..4).prop_map(f64::from), Just(f64::INFINITY)];
    (member, reach(), reach(), any::<[bool; 2]>()).prop_map(|(x, below, above, open)| {
        let (lo, hi) = (x - below, x + above);
        let number = Number::from_f64;
        (Interval::with_ends(number(lo), open[0] && lo < x, number(hi), open[1] && x < hi), x)
    })
}

#[test]
fn images_hold_the_value_of_each_member() {
    type Case = (fn(&Interval) -> Interval, fn(f64) -> f64);
    let cases: [Case; 8] = [
        (exp, f64::exp),
        (log, |x| if x > 0.0 { x.ln() } else { f64::NAN }),
        (sin, f64::sin),
        (cos, f64::cos),
        (tan, f64::tan),
        (asin, f64::asin),
        (acos, f64::acos),
        (atan, f64::atan),
    ];
    check(10_000, (interval_with_double(), interval_with_double()), |((a, x), (b, y))| {
        for (index, (image, function)) in cases.iter().enumerate() {
            assert!(function(x).is_nan() || agrees(&image(&a), function(x)), "function {index}");
        }
        assert!((x == 0.0 && y == 0.0) || agrees(&atan2(&a, &b), (x + 0.0).atan2(y)));
        assert!(x.powf(y).is_nan() || (x == 0.0 && y < 0.0) || agrees(&pow(&a, &b), x.powf(y)));
    });
}

#[test]
fn special_values_are_exact() {
    let (zero, one) = (Interval::ZERO, Interval::ONE);
    for function in [sin, tan, asin, atan] {
        assert_eq!(function(&zero), zero);
        assert!(!function(&positive_part(&Interval::new(0, 1))).contains_zero());
    }
    assert_eq!([exp(&zero), cos(&zero)], [one.clone(), one.clone()]);
    assert_eq!([log(&one), acos(&one), atan2(&zero, &one)], [zero.clone(), zero.clone(), zero]);
    assert_eq!(exp(&Interval::ALL), positive_part(&Interval::ALL));
    assert_eq!(sin(&Interval::new(1, 5)), Interval::new(-1, 1));
    assert_eq!(acos(&Interval::point(-1)), pi());
}

#[test]
fn undefined_arguments_give_nothing() {
    for function in [exp, log, sin, cos, tan, asin, acos, atan] {
        assert!(function(&Interval::EMPTY).is_empty());
    }
    assert!(log(&Interval::new(-1, 0)).is_empty());
    assert!(asin(&Interval::new(2, 3)).is_empty());
    assert!(atan2(&Interval::ZERO, &Interval::ZERO).is_empty());
    assert!(pow(&Interval::ZERO, &Interval::new(-2, -1)).is_empty());
    assert!(pow(&Interval::point(-1), &at(0.5)).is_empty());
}

#[test]
fn the_tangent_is_unbounded_only_at_a_pole() {
    assert!(tan(&between(-FRAC_PI_2, FRAC_PI_2)).is_bounded());
    assert!(tan(&between(FRAC_PI_2.next_up(), 4.7)).is_bounded());
    assert_eq!(tan(&between(FRAC_PI_2, FRAC_PI_2.next_up())), Interval::ALL);
    assert_eq!(tan(&between(0.1, 6.4)), Interval::ALL);
}

#[test]
fn integer_powers_have_exact_ends() {
    let two = Interval::point(2);
    assert_eq!(pow(&two, &Interval::new(0, 127)), Interval::new(1, Number::power_of_two(127)));
    assert_eq!(
        pow(&two, &Interval::at_least(3.into(), false)),
        Interval::at_least(8.into(), false)
    );
    assert_eq!(pow(&Interval::new(-3, 2), &two), Interval::new(0, 9));
    assert_eq!(
        pow(&Interval::new(4, 9), &at(-0.5)),
        Interval::new(Number::ratio(1, 3), Number::ratio(1, 2))
    );
    assert_eq!(pow(&Interval::ZERO, &Interval::new(0, 1)), Interval::new(0, 1));
}

#[test]
fn logarithms_reach_beyond_the_doubles() {
    let huge = log(&Interval::new(Number::power_of_two(-5000), Number::power_of_two(5000)));
    assert!(
        between(-3465.736, 3465.736).includes(&huge)
            && huge.includes(&between(-3465.735, 3465.735))
    );
}
