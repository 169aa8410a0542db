//! Each operation on forms against one choice of coefficients at one point.

use proptest::prelude::*;
use proptest::sample::select;

use super::AffineForm;
use crate::number::samples::{check, interval};
use crate::number::{Format, Interval, Number};

const VARIABLES: usize = 3;

/// An interval, and one of its members.
type Sample = (Interval, Number);

/// The constant and the terms of a form, which may name a variable twice.
type Parts = (Sample, Vec<(usize, Sample)>);

fn parts() -> impl Strategy<Value = Parts> {
    (interval(), proptest::collection::vec((0..VARIABLES, interval()), 0..4))
}

fn ranges() -> impl Strategy<Value = [Sample; VARIABLES]> {
    [interval(), interval(), interval()]
}

/// The form, and its value for the chosen coefficients at the chosen point.
fn build((constant, terms): &Parts, ranges: &[Sample]) -> (AffineForm<usize>, Number) {
    let form =
        AffineForm::new(constant.0.clone(), terms.iter().map(|(var, c)| (*var, c.0.clone())));
    let add = |sum: Number, (var, c): &(usize, Sample)| &sum + &(&c.1 * &ranges[*var].1);
    (form, terms.iter().fold(constant.1.clone(), add))
}

#[track_caller]
fn assert_covers(form: &AffineForm<usize>, ranges: &[Sample], value: &Number) {
    assert!(form.intervalize(|var| Interval::point(ranges[var].1.clone())).contains(value));
    assert!(form.intervalize(|var| ranges[var].0.clone()).contains(value));
    assert!(form.terms().is_sorted_by(|a, b| a.0 < b.0));
    assert!(form.terms().iter().all(|term| term.1 != Interval::ZERO));
}

#[test]
fn operations_cover_the_exact_value() {
    let formats = select(&Format::ALL[..3]);
    check(
        2000,
        (parts(), parts(), ranges(), interval(), formats),
        |(a, b, ranges, (factor, k), format)| {
            let ((a, x), (b, y)) = (build(&a, &ranges), build(&b, &ranges));
            assert_covers(&(&a + &b), &ranges, &(&x + &y));
            assert_covers(&(&a - &b), &ranges, &(&x - &y));
            assert_covers(&a.scaled(&factor), &ranges, &(&x * &k));
            if !k.is_zero() {
                assert_covers(&a.divided(&factor), &ranges, &(&x / &k));
            }
            if format.round(&x).is_finite() {
                assert_covers(&a.rounded(format), &ranges, &format.round(&x));
            }
        },
    );
}

#[test]
fn point_coefficients_cover_the_form() {
    check(2000, (parts(), ranges()), |(parts, ranges)| {
        let (form, value) = build(&parts, &ranges);
        let linear = form.with_point_coefficients(|var| ranges[var].0.clone());
        assert_covers(&linear, &ranges, &value);
        assert!(linear.terms().iter().all(|term| term.1.as_point().is_some()));
    });
}

#[test]
fn solving_keeps_every_solution() {
    check(
        3000,
        (parts(), ranges(), interval(), any::<bool>()),
        |(parts, ranges, (slack, _), exact)| {
            let (form, value) = build(&parts, &ranges);
            let within = Interval::point(value).join(if exact { &Interval::EMPTY } else { &slack });
            for (var, range) in form.solve(&within, |var| ranges[var].0.clone()) {
                assert!(range.contains(&ranges[var].1));
            }
        },
    );
}

#[test]
fn like_terms_cancel() {
    let x = AffineForm::variable(0);
    let twice = &x.scaled(&Interval::point(3)) - &x;
    assert_eq!(twice.intervalize(|_| Interval::new(1, 2)), Interval::new(2, 4));
    assert_eq!(&x - &x, AffineForm::constant(Interval::ZERO));
    assert_eq!(
        twice.solve(&Interval::new(2, 6), |_| Interval::ALL)[..],
        [(0, Interval::new(1, 3))]
    );
}
