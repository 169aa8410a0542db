use proptest::prelude::*;
use proptest::sample::select;

use super::Wide;
use crate::number::samples::{check, finite_double};
use crate::number::{Format, Grid, Hull, Interval, Mode, Number, elementary};

fn wide(x: f64) -> Wide {
    Wide::of(&Number::from_f64(x)).unwrap()
}

fn ends(x: &Wide) -> Interval {
    let end = |end| &Number::from(end) * &Number::power_of_two(x.exponent);
    Interval::new(end(x.lo.clone()), end(x.hi.clone()))
}

#[test]
fn arithmetic_encloses_the_exact_results() {
    check(2000, [finite_double(), finite_double(), finite_double()], |[a, b, c]| {
        let [x, y, z] = [a, b, c].map(Number::from_f64);
        let Some(quotient) = wide(a).div(&wide(b)) else { return assert_eq!(b, 0.0) };
        let exact = &x / &y;
        assert!(ends(&quotient.sub(&wide(c))).contains(&(&exact - &z)));
        assert!(ends(&quotient.mul(&wide(c))).contains(&(&exact * &z)));
        assert!(ends(&quotient.mul(&quotient).sqrt().unwrap()).contains(&exact.abs()));

        let hull = |x: f64| Hull::point(x).join(Hull::point(c));
        let results = [
            (hull(a) + hull(b), &x + &y),
            (hull(a) * hull(b), &x * &y),
            (hull(a) / hull(b), exact),
        ];
        assert!(results.iter().all(|(hull, exact)| hull.to_interval().contains(exact)));
    });
}

#[test]
fn both_ways_to_round_agree() {
    use Mode::*;
    let grids = Vec::from_iter(Format::ALL.into_iter().map(Grid::Floats).chain([Grid::Integers]));
    let modes = vec![NearestEven, NearestAway, ToPositive, ToNegative, ToZero];
    let value = prop_oneof![
        finite_double(),
        (-9000..9000, -30..8).prop_map(|(n, k)| f64::from(n) * 2f64.powi(k))
    ];
    check(5000, (value, select(grids), select(modes)), |(x, grid, mode)| {
        let expected = grid.round(&Number::from_f64(x), mode);
        match wide(x).rounded(grid, mode) {
            Some(rounded) => assert_eq!(ends(&rounded), Interval::point(expected)),
            None => assert!(x.abs() > 65504.0),
        }
    });
}

/// The two are written apart, so each checks the other.
#[test]
fn functions_are_narrow_and_within_the_enclosures_in_doubles() {
    type Case = (fn(&Wide) -> Option<Wide>, fn(&Interval) -> Interval);
    let cases: [Case; 9] = [
        (Wide::exp, elementary::exp),
        (Wide::log, elementary::log),
        (|x| Some(x.sin_cos()?.0), elementary::sin),
        (|x| Some(x.sin_cos()?.1), elementary::cos),
        (|x| x.atan2(&Wide::integer(-1)), |x| elementary::atan2(x, &Interval::point(-1))),
        (Wide::erf, elementary::erf),
        (|x| Some(Wide::integer(1).sub(&x.erf()?)), elementary::erfc),
        (Wide::gamma, elementary::tgamma),
        (|x| x.gamma()?.abs()?.log(), elementary::lgamma),
    ];
    check(
        150,
        (prop_oneof![-7.9..7.9f64, -1e-3..1e-3], 0.0..3.0f64, 0.0..3.0f64),
        |(x, below, above)| {
            let point = Interval::point(Number::from_f64(x));
            let around = Hull::new(x - below * below, x + above * above).to_interval();
            for (index, (precise, image)) in cases.iter().enumerate() {
                let Some(value) = precise(&wide(x)).map(|value| ends(&value)) else {
                    assert!(image(&point).is_empty(), "function {index}");
                    continue;
                };
                let size = value.magnitude().to_f64().max(if index == 8 { 1.0 } else { 0.0 });
                assert!((value.hi() - value.lo()).to_f64() < 1e-30 * size, "function {index}");
                assert!(image(&point).width() < 1e-12 * size, "function {index}");
                assert!(
                    image(&point).includes(&value) && image(&around).includes(&value),
                    "function {index}"
                );
            }
        },
    );
}

#[test]
fn digamma_is_the_slope_of_lgamma() {
    check(100, -20.0..40.0f64, |x| {
        let log_gamma = |x: Wide| x.gamma()?.abs()?.log();
        let rise = log_gamma(wide(x).add(&wide(2f64.powi(-70))))
            .unwrap()
            .sub(&log_gamma(wide(x)).unwrap());
        let slope = elementary::digamma(&Interval::point(Number::from_f64(x))).unwrap();
        assert!(!slope.meet(&ends(&rise.scaled(70))).is_empty());
    });
}
