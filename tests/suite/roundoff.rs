//! `taut error` on cores whose errors are known, and its output.

use taut::front::fpcore;
use taut::number::Number;
use taut::program::Source;
use taut::roundoff::{Bounds, CauseKind, ObstacleKind, Options, bound};
use taut::strategy::Strategy;

use crate::folder::Folder;

/// Half a unit in the last place of a double from 1 to 2.
const U: f64 = f64::EPSILON / 2.0;

fn bounds_with(core: &str, options: &Options) -> Option<Bounds> {
    let mut cores = fpcore::trace(&Source::new("test.fpcore", format!("(FPCore {core})"))).unwrap();
    bound(&cores.remove(0).computation.unwrap(), options)
}

fn bounds(core: &str) -> Bounds {
    bounds_with(core, &Options::default()).unwrap()
}

/// Asserts that the bound is from `least` to `most`.
#[track_caller]
fn assert_between(bound: &Number, least: f64, most: f64, core: &str) {
    assert!((least..=most).contains(&bound.to_f64()), "{core}: {:e}", bound.to_f64());
}

#[test]
fn exact_operations_have_no_error() {
    let cores = [
        "(x y) :pre (<= 1 x y 2) (- x y)",
        "(x) :pre (<= -1e300 x 1e300) (* -8 x)",
        "(x) :pre (<= 1e-300 x 1e300) (/ x 4)",
        "(x y) :precision binary32 :pre (<= 1 x y 1000) (! :precision binary64 (* x y))",
        "((! :precision integer n)) :pre (<= 0 n 1000) (+ (* n n) 1)",
        "(x y) (fmax (fabs x) (- y))",
        "(x) (if (< x 0.5) x 0.25)",
        "(x y) :pre (and (<= 0 x 1e-310) (<= 0 y 1e-310)) (+ x y)",
    ];
    for core in cores {
        let Bounds { absolute, relative, .. } = bounds(core);
        assert_eq!([absolute, relative], [Number::ZERO; 2], "{core}");
    }
}

#[test]
fn one_rounding_costs_half_a_unit_of_its_binade() {
    let cores = [
        ("(x y) :pre (<= 1 x y 2) (+ x y)", 2.0 * U),
        ("(x y) :pre (and (<= 0 x 2) (<= 0 y 2) (<= (+ x y) 2)) (+ x y)", U),
        ("(x y) :pre (<= 1 x y 2) :round toZero (+ x y)", 4.0 * U),
        ("(x y) :pre (<= 1 x y 2) :precision binary16 (* x y)", 2f64.powi(-10)),
        ("(x y) :pre (<= 1 x y 2) :precision binary128 (* x y)", 2f64.powi(-112)),
        ("(x) :pre (<= 0 x 1) (/ x 2)", 5e-324),
        ("(x) (+ x 1)", 1.0),
        ("(x) :pre (<= 0 x 100) (! :precision integer (/ x 3))", 0.5),
        ("(x) :pre (<= 0.1 x 0.6) (exp x)", 8.0 * U),
    ];
    for (core, error) in cores {
        assert_between(&bounds(core).absolute, error, error, core);
    }
}

#[test]
fn constants_have_their_true_errors() {
    let tenth = 5.551_115_123_125_782e-18;
    assert_between(&bounds("() 0.1").absolute, tenth, tenth * 1.000_001, "0.1");
    assert_between(&bounds("() PI").absolute, 1.224_646e-16, 1.224_647e-16, "PI");
    // The errors of the constants and of their sum have signs.
    assert_between(&bounds("() (+ 0.1 0.2)").absolute, 4.440_89e-17, 4.440_9e-17, "0.1 + 0.2");
}

#[test]
fn errors_that_arrive_by_two_paths_cancel() {
    let core = "(x y) :pre (<= 1.001 x y 2) (let ([t (* x y)]) (/ (- t 1) (- (* t t) 1)))";
    assert_between(&bounds(core).absolute, 1.38e-14, 1.41e-14, core);
}

#[test]
fn a_precondition_keeps_a_root_from_zero() {
    let core = "(a b c) :pre (and (<= 1 a 9) (<= 1 b 9) (<= 1 c 9) (> (+ a b) (+ c 1e-6)))
                (sqrt (- (/ (+ (+ a b) c) 2) c))";
    assert_between(&bounds(core).absolute, 5e-13, 2e-12, core);
}

#[test]
fn runs_may_part_at_a_branch() {
    let jump = bounds("(x) :pre (<= 0 x 1) (if (< (* 3 x) 1) 0 10)");
    assert_eq!((jump.absolute, jump.causes[0].kind), (10.into(), CauseKind::Branch));
    let continuous =
        "(x y) :pre (<= 1 x y 2) (let ([p (* x x)] [q (* y 1.5)]) (if (< p q) (- q p) (- p q)))";
    assert_between(&bounds(continuous).absolute, 4.0 * U, 13.0 * U, continuous);
    let guarded = "(x) :pre (<= -4 x 4) (if (> x 0) (sqrt x) 0)";
    assert_between(&bounds(guarded).absolute, U, U, guarded);
}

#[test]
fn a_function_that_rounds_to_its_limit_is_below_it_in_the_reals() {
    let core = "(x) :precision binary32 :pre (<= 7 x 15) (trunc (* 4 (erf x)))";
    assert_between(&bounds(core).absolute, 1.0, 1.0, core);
}

#[test]
fn loops_that_end_are_followed() {
    // Ten rounded tenths are below 1, so the floating-point run takes one more step.
    let tenths = bounds("() (while (< t 1) ([t 0 (+ t 0.1)]) t)");
    assert_between(&tenths.absolute, 0.0999, 0.1001, "tenths");
    assert_between(&tenths.witness.unwrap().absolute, 0.0999, 0.1001, "tenths");
    let halving = "(x) :pre (<= 1 x 1e6) (while (> y 1) ([y x (/ y 2)]) (* y y))";
    assert_between(&bounds(halving).absolute, U / 2.0, U / 2.0, halving);
    let filter = "(x u) :pre (and (<= -1 x 1) (<= -1 u 1))
                  (for ([i 150]) ([a x (+ u (- (* 1.4 a) (* 0.7 b)))] [b 0 a]) a)";
    assert_between(&bounds(filter).absolute, 1e-15, 5e-14, filter);
}

#[test]
fn relative_errors_hold_over_many_binades() {
    let core =
        "(x y) :pre (and (<= 1e-100 x 1e100) (<= 1e-100 y 1e100)) (sqrt (+ (* x x) (* y y)))";
    let Bounds { relative, ulps, .. } = bounds(core);
    assert_between(&relative, 1.5 * U, 2.01 * U, core);
    assert_between(&ulps.unwrap(), 1.0, 2.01, core);
    assert_eq!(bounds("(x) :pre (<= 0 x 2) (- (* x x) 2)").relative, Number::INFINITY);
}

#[test]
fn an_infinite_bound_says_why() {
    let cores = [
        ("(x) (* x x)", ObstacleKind::Overflow),
        ("(x) :precision binary16 :pre (<= 0 x 12) (exp x)", ObstacleKind::Overflow),
        ("(x) :pre (<= -1 x 1) (/ 1 x)", ObstacleKind::Pole),
        ("(x) :pre (<= 1 x 3) (tan (* x 0.7))", ObstacleKind::Pole),
        ("(x) :pre (<= -1 x 1) (sqrt x)", ObstacleKind::Nan),
        ("(x) :pre (<= 0 x 1) (+ x INFINITY)", ObstacleKind::Special),
        ("(x) :pre (<= 0 x 1) (while TRUE ([y x y]) y)", ObstacleKind::Loop),
        ("(x) :precision binary128 (* x 3)", ObstacleKind::Magnitude),
    ];
    for (core, kind) in cores {
        let Bounds { absolute, obstacle, .. } = bounds(core);
        assert_eq!((absolute, obstacle.unwrap().kind), (Number::INFINITY, kind), "{core}");
    }
    assert!(bounds_with("(x) :pre (< 1 (* x x) 0.5) x", &Options::default()).is_none());
}

#[test]
fn a_floating_point_zero_may_have_either_sign() {
    assert_eq!(bounds("(x) :pre (<= 0 x 1) (copysign 1 (- x))").absolute, 2.into());
    assert_between(&bounds("(y) :pre (<= 0 y 1) (atan2 y -1)").absolute, 6.2, 6.3, "atan2");
}

#[test]
fn only_the_floating_point_run_has_subnormals() {
    let from = |lo: &str| bounds(&format!("(x) :pre (<= {lo} x 1) (if (isnormal x) 1 5)")).absolute;
    assert_eq!([from("0x1p-1022"), from("0x1p-1023")], [0.into(), 4.into()]);
}

#[test]
fn the_identities_come_from_the_strategy() {
    let core = "(x) :pre (<= 1 x 1000) (* 2 x)";
    assert_eq!(bounds(core).absolute, Number::ZERO);
    let plain = bounds_with(core, &Options::new(Strategy::load("plain").unwrap())).unwrap();
    assert_between(&plain.absolute, 1024.0 * U, 1024.0 * U, core);
}

const CORES: &str = "\
(FPCore (x) :name \"gap\" :pre (<= 1 x 1000)
  (- (sqrt (+ x 1)) (sqrt x)))
(FPCore ((v 2)) :precision binary32 :pre (and (<= 0 (ref v 0) 1) (<= 1 (ref v 1) 2))
  (* 0.1 (hypot (ref v 0) (ref v 1))))
(FPCore (x) :pre (<= 0 x 1) (log x))
(FPCore (x) :pre (< 1 x 0) x)
(FPCore (x) :precision (posit 2 16) x)
(FPCore first ((v 2)) :pre FALSE (ref v 0)) (FPCore (x) (first x))
";

#[test]
fn the_command_prints_bounds_causes_and_an_input() {
    let rules = "(use errors)
        (rewrite product (round64 (* ?a ?b)) (* ?a ?b))
        (lemma pair (all (exp ?a) (exp ?b)) (<= 0 (* (exp ?a) (exp ?b))))";
    let folder = Folder::with(&[("a.fpcore", CORES), ("mine.rules", rules)]);
    let lines = [
        "error a.fpcore",
        "error a.fpcore --format json --round-inputs --library-ulps 1",
        "error -e x*y-0.1 --where x>=1&&x<=2 --where y==x --precision binary16",
        "error -e x*x --where 1<=x&&x<=2 --strategy mine.rules --trust-rules",
        "error -e x+[0,1]",
        "error -e x --library-ulps 101",
    ];
    let transcript = |line: &str| {
        let run = folder.run_line(line);
        format!("$ taut {line}\n{}{}exit status {}\n\n", run.stdout, run.stderr, run.status)
    };
    insta::assert_snapshot!(lines.map(transcript).concat());
}

#[test]
fn bench_compares_strategies_on_errors() {
    let folder = Folder::with(&[("a.fpcore", "(FPCore (x) :pre (<= 1 x 1000) (+ (* 2 x) 0.5))")]);
    folder.ok("bench a.fpcore --error --compare plain,errors --output rows.jsonl");
    let rows = folder.read("rows.jsonl");
    let upper = |strategy: &str| {
        let mut rows =
            rows.lines().map(|row| serde_json::from_str::<serde_json::Value>(row).unwrap());
        let row = rows.find(|row| row["strategy"] == strategy).unwrap();
        row["ranges"]["error"]["hi"].as_str().unwrap().parse::<Number>().unwrap().to_f64()
    };
    assert_eq!([upper("plain"), upper("errors")], [2048.0 * U, 1024.0 * U]);
}

#[test]
fn every_command_takes_the_trust_in_the_library() {
    let program = "double x = [0.5, 0.5]; assert(exp(x) < 1.64872127070014);";
    let c = "#include <assert.h>\n#include <math.h>\nint main() { assert(exp(0.5) < 1.64872127070014); }";
    let core = "(FPCore () :precision binary16 (+ (exp 0.5) (hypot 3 4)))";
    let folder = Folder::with(&[("a.taut", program), ("a.c", c), ("a.fpcore", core)]);
    for file in ["a.taut", "a.c"] {
        let status =
            |ulps: u32| folder.run_line(&format!("check {file} --library-ulps {ulps}")).status;
        assert_eq!([status(4), status(100)], [0, 1], "{file}");
        let bench = folder.ok(&format!("bench {file} --library-ulps 100 --format json"));
        assert!(bench.contains("\"unknown\"") && bench.contains("\"library-ulps\":100"), "{bench}");
    }
    assert_eq!(
        folder.ok("range a.fpcore --library-ulps 0 --no-search"),
        "core 0: [6.6484375, 6.6484375]\n"
    );
    assert_ne!(folder.ok("range a.fpcore"), folder.ok("range a.fpcore --library-ulps 1"));
}
