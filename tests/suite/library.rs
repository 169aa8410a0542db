//! FPCore's math functions: their ranges against the platform's library.

use taut::analysis::{Options, analyze, bound};
use taut::front;
use taut::number::{Interval, Number, Range};
use taut::program::Source;

use crate::concrete::Value;

type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 22] = [
    ("(exp x)", f64::exp),
    ("(exp2 x)", f64::exp2),
    ("(expm1 x)", f64::exp_m1),
    ("(log x)", f64::ln),
    ("(log2 x)", f64::log2),
    ("(log10 x)", f64::log10),
    ("(log1p x)", f64::ln_1p),
    ("(cbrt x)", f64::cbrt),
    ("(hypot x 3)", |x| x.hypot(3.0)),
    ("(atan2 x -1)", |x| x.atan2(-1.0)),
    ("(pow x x)", |x| x.powf(x)),
    ("(sinh x)", f64::sinh),
    ("(cosh x)", f64::cosh),
    ("(tanh x)", f64::tanh),
    ("(asinh x)", f64::asinh),
    ("(acosh x)", f64::acosh),
    ("(atanh x)", f64::atanh),
    ("(round x)", f64::round),
    ("(nearbyint x)", f64::round_ties_even),
    ("(ceil x)", f64::ceil),
    ("(fma x x -1)", |x| x.mul_add(x, -1.0)),
    ("(* PI x)", |x| std::f64::consts::PI * x),
];

fn range(body: &str, x: f64, real: bool, options: &Options) -> Range {
    let argument = match x {
        _ if x.is_nan() => "NAN".into(),
        f64::INFINITY => "INFINITY".into(),
        _ => format!("{x:e}"),
    };
    let source = Source::new("test.fpcore", format!("(FPCore () (let ([x {argument}]) {body}))"));
    let query = front::fpcore::lower(&source, real).unwrap().remove(0).query.unwrap();
    let outcome = analyze(&query.program, options).unwrap();
    outcome.exit().map_or(Range::EMPTY, |exit| exit.range(query.results[0]))
}

#[test]
fn floating_point_ranges_hold_the_librarys_result() {
    let options = Options::default();
    for (body, function) in FUNCTIONS {
        for x in [0.0, 1e-300, -0.5, 1.0, -1.0, 2.5, -30.0, 800.0, 1e300, f64::INFINITY, f64::NAN] {
            let range = range(body, x, false, &options);
            assert!(Value::double(function(x)).is_in(&range), "{body} at {x:e}: {range:?}");
        }
    }
}

#[test]
fn ranges_are_tight_at_ordinary_points() {
    let options = Options::default();
    for (body, function) in FUNCTIONS {
        for x in [-2.5, -0.75, 0.5, 3.0].into_iter().filter(|x| function(*x).is_finite()) {
            let [lo, hi] = [-1e-12, 1e-12].map(|slack| Number::from_f64(function(x) + slack));
            let near = Range::from(Interval::new(lo, hi));
            for range in [true, false].map(|real| range(body, x, real, &options)) {
                assert!(!range.is_empty() && near.includes(&range), "{body} at {x}: {range:?}");
            }
        }
    }
}

fn core_range(core: &str) -> Range {
    let core = front::fpcore::lower(&Source::new("test.fpcore", core), false).unwrap().remove(0);
    bound(&core.query.unwrap(), &Options::default()).unwrap()
}

#[test]
fn isnormal_allows_for_the_format_that_a_value_has_in_each_run() {
    let single = "((! :precision binary32 x)) :pre (<= 1e-44 x 1e-40)";
    let double = "(x) :pre (<= 1e-320 x 1e-315)";
    for (arguments, operand, truth) in [
        (single, "(cast x)", 1),
        (single, "x", 0),
        (single, "(if (< x 1) x 1)", 0),
        (double, "(if (< x 0) (! :precision integer 0) x)", 0),
    ] {
        let range = core_range(&format!("(FPCore {arguments} (if (isnormal {operand}) 1 0))"));
        assert!(range.finite.contains(&truth.into()), "{operand}: {range}");
    }
    let alone = core_range(&format!("(FPCore {double} (if (isnormal x) 1 0))"));
    assert_eq!(alone, Interval::ZERO.into());
}

#[test]
fn a_result_that_is_given_up_may_be_nan() {
    assert_eq!(core_range("(FPCore (x) (if (< x 0) (! :precision integer 0) x))"), Range::ANY);
}
