//! What `.taut` programs and FPCore cores mean, by running them on the exact interpreter.

use taut::front::{self, Property};
use taut::number::{Interval, Number, Range};
use taut::program::{CheckKind, Program, Source};

use crate::concrete::{End, Interpreter, Value};
use crate::generator;

fn read(text: &str) -> Program {
    let lowered = front::taut::lower(&Source::new("test.taut", text), Property::All);
    lowered.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The kinds of failure in some runs of a program, at least one of which must end or fail.
fn failures(text: &str) -> Vec<CheckKind> {
    let program = read(text);
    let mut interpreter = Interpreter::new(&program, 0);
    let ends: Vec<End> = (0..200).map(|_| interpreter.run(|_, _| {})).collect();
    let kind = |end: &End| match end {
        End::Failed(id) => Some(program.checks()[id.0 as usize].kind),
        _ => None,
    };
    let mut kinds: Vec<CheckKind> = ends.iter().filter_map(kind).collect();
    assert!(!kinds.is_empty() || ends.contains(&End::Exit), "{text}");
    kinds.sort();
    kinds.dedup();
    kinds
}

#[test]
fn taut_programs_compute_what_they_say() {
    for text in [
        "int q = -7 / 2, r = -7 % 2, t = -2.9; assert(q == -3 && r == -1 && t == -2);",
        "x = 7.5 % 2; assert(x == 1.5 && 1 / 2 == 0.5 && pow(2, -2) == 0.25 && floor(-x) == -2);",
        "float f = 16777216; double d = f; assert(f + 1 == f && d + 1 != d);",
        "double z = -0.0, n = z / z; assert(1 / z == -inf && n != n && min(n, 1) == 1);",
        "int n = 0; while (true) { n = n + 1; if (n < 3) continue; break; } assert(n == 3);",
        "x = 0; goto in; while (x < 5) { x = x + 2; in: x = x + 1; } assert(x == 7);",
        "int s; if (x < 0) s = -1; else if (x > 0) s = 1; else s = 0; assert(s * abs(x) == x);",
        "assert(x == 0 || x / x == 1); int b = x != 0 && 1 / x > 0; assert(b == (x > 0));",
        "assume(!(y == 0 || 1 / y < 0) && *); assert(y in (0, inf));",
    ] {
        assert_eq!(failures(text), [], "{text}");
    }
}

#[test]
fn taut_programs_fail_where_they_may() {
    for (text, kind) in [
        ("assert([0, 1] - [0, 1] == 0);", CheckKind::Assertion),
        ("assert(x != 0 && x / x == 1);", CheckKind::Assertion),
        ("x = 1 / [0, 1];", CheckKind::DivisionByZero),
        ("x = pow(0, -1);", CheckKind::InvalidArgument),
        ("x = pow(-1, 0.5);", CheckKind::InvalidArgument),
        ("x = asin(2);", CheckKind::InvalidArgument),
        ("x = log(0);", CheckKind::InvalidArgument),
        ("float f = [0, inf]; int n = f;", CheckKind::InvalidConversion),
    ] {
        assert_eq!(failures(text), [kind], "{text}");
    }
}

#[test]
fn a_check_comes_before_whatever_is_undefined() {
    for seed in 0..300 * crate::scale() {
        let text = generator::program(seed);
        let program = read(&text);
        let mut interpreter = Interpreter::new(&program, seed);
        (0..5).for_each(|_| assert_ne!(interpreter.run(|_, _| {}), End::Undefined, "{text}"));
    }
}

/// The results of one run of the last core of `text`.
fn results(text: &str, real: bool) -> Vec<Value> {
    let mut cores = front::fpcore::lower(&Source::new("test.fpcore", text), real).unwrap();
    let query = cores.pop().unwrap().query.unwrap();
    let mut interpreter = Interpreter::new(&query.program, 0);
    assert!((0..1000).any(|_| interpreter.run(|_, _| {}) == End::Exit), "{text}");
    query.results.iter().map(|var| interpreter.state[var.0 as usize].clone()).collect()
}

#[test]
fn cores_compute_what_they_say() {
    let third = f64::from(1.0f32 / 3.0);
    let cases: [(&str, &[f64]); 34] = [
        ("(let ([a 1] [b 2]) (let ([a b] [b a]) (array a b)))", &[2.0, 1.0]),
        ("(let ([a 1] [b 2]) (let* ([a b] [b a]) (array a b)))", &[2.0, 2.0]),
        ("(let ([a 1]) (+ (let ([a 2]) a) a))", &[3.0]),
        ("(while (< a 9) ([a 1 b] [b 1 (+ a b)]) (array a b))", &[13.0, 21.0]),
        ("(while* (< a 9) ([a 1 b] [b a (+ a b)]) (array a b))", &[16.0, 32.0]),
        ("(while (< a 1) ([a b (+ a 0.1)]) a)", &[0.95f32 as f64 + 0.1]),
        ("(array (+ 0.1 0.2) (! :precision binary32 (/ 1 3)))", &[0.1 + 0.2, third]),
        (
            "(let ([x (/ 1 3)]) (! :precision (float 8 32) (array x (cast x) (- x))))",
            &[1.0 / 3.0, third, -third],
        ),
        ("(! :precision integer (array (/ 5 2) (/ 7 2) -1.5))", &[2.0, 4.0, -2.0]),
        ("(array (digits 3 -1 2) 0x1.8p1 -1/4 PI)", &[1.5, 3.0, -0.25, std::f64::consts::PI]),
        ("(array (/ 1 -0.0) (fmax NAN 1) (ceil INFINITY))", &[-f64::INFINITY, 1.0, f64::INFINITY]),
        ("(array (< 1 2 2) (>= 2 2 1) (!= 1 2 1) (and) (or))", &[0.0, 1.0, 0.0, 1.0, 0.0]),
        ("(array (or (let ([a 1]) (> a 1)) TRUE) (and TRUE (let ([a 1]) (> a 1))))", &[1.0, 0.0]),
        (
            "(array (isnan NAN) (isinf 1e999) (isfinite NAN) (isnormal 1e-310))",
            &[1.0, 1.0, 0.0, 0.0],
        ),
        ("(array (round -2.5) (nearbyint 2.5) (ceil -1.5) (trunc -1.5))", &[-3.0, 2.0, -1.0, -1.0]),
        ("(array (fmod -7 4) (remainder 7 4) (remainder 6 4))", &[-3.0, -1.0, -2.0]),
        ("(array (fdim 1 3) (fdim 3 1) (copysign 2 -1))", &[0.0, 2.0, -2.0]),
        ("(fma 0.1 10 -1)", &[0.1f64.mul_add(10.0, -1.0)]),
        ("(array (* 3) (+ 3) (/ 4))", &[3.0, 3.0, 0.25]),
        ("(array (wide 1) (! :precision binary32 (wide 1)))", &[1.0 / 3.0, third]),
        ("(ref (array (array 1 2) (array 3 4)) 1)", &[3.0, 4.0]),
        (
            "(let ([m (tensor ([i 2] [j 3]) (+ (* 10 i) j))]) (array (dim m) (size m 1) (ref m 1 2)))",
            &[2.0, 3.0, 12.0],
        ),
        ("(tensor* ([i 4]) ([a 1 (* 2 a)] [c 0 (+ c a)]) c)", &[2.0, 6.0, 14.0, 30.0]),
        ("(for ([i 3] [j 2]) ([s 0 (+ s (* i j))] [t 0 s]) (array s t))", &[3.0, 1.0]),
        ("(for* ([i 3]) ([s 0 (+ s i)] [t 0 s]) (array s t))", &[3.0, 3.0]),
        ("(let ([i 7]) (for ([i 0]) ([s 1 2]) (array s i)))", &[1.0, 7.0]),
        ("(while (< n 3) ([n 0 (+ n 1)] [s 0 (for ([i n] [j 2]) ([t s (+ t 1)]) t)]) s)", &[6.0]),
        ("(while (< (ref v 0) 9) ([v (array 1 1) (array (ref v 1) (sum v))]) v)", &[13.0, 21.0]),
        ("(while (< i 3) ([i 0 (# (+ i 1))] [s 0 (+ s (ref (array 1 10 100) i))]) s)", &[111.0]),
        ("(tensor ([i 2]) (if (== i 0) 0 (ref (array 5) (- i 1))))", &[0.0, 5.0]),
        (
            "(! :round toPositive (array (/ 1 3) (+ 1 2) (nearbyint 2.1)))",
            &[(1f64 / 3.0).next_up(), 3.0, 3.0],
        ),
        ("(! :round toZero (array -0.1 (# (/ -7 2))))", &[(-0.1f64).next_up(), -3.0]),
        ("(! :round nearestAway :precision binary16 (array 2049 (# 2.5)))", &[2050.0, 3.0]),
        ("(+ (third 1) (third 1))", &[2.0 * third]),
    ];
    for (body, expected) in cases {
        let text = format!(
            "(FPCore third (x) :precision binary32 (/ x 3))
             (FPCore sum ((v n)) (for ([i n]) ([s 0 (+ s (ref v i))]) s))
             (FPCore wide (x) :precision binary64 (/ x 3))
             (FPCore () (let ([b (! :precision binary32 0.95)]) {body}))"
        );
        let expected: Vec<Value> = expected.iter().copied().map(Value::double).collect();
        assert_eq!(results(&text, false), expected, "{body}");
    }
}

#[test]
fn ranges_over_many_binades_are_cut_by_exponent() {
    let range = |body: &str| {
        let text = format!(
            "(FPCore (a b c) :pre (and (<= 1e-8 a 1e8) (<= 1e-8 b 1e8) (<= 1e-8 c 1e8)) {body})"
        );
        let query =
            front::fpcore::lower(&Source::new("test.fpcore", text), true).unwrap().remove(0).query;
        taut::analysis::bound(&query.unwrap(), &Default::default()).unwrap().finite
    };
    let root = range("(/ (+ (- b) (sqrt (- (* b b) (* 4 (* a c))))) (* 2 a))");
    assert!(root.includes(&Interval::new(-100_000_000, -1)), "{root}");
    assert!(Interval::new(-101_000_000, 0).includes(&root), "{root}");
}

#[test]
fn real_cores_round_nothing() {
    let text =
        "(FPCore (x) :precision binary32 :round toZero :pre (== x 0.1) (+ x (hypot 0.3 0.4)))";
    assert_eq!(results(text, true), [Value::number(&Number::ratio(3, 5))]);
}

#[test]
fn a_precondition_is_met_over_the_reals() {
    let text = "(FPCore (x) :pre (let ([big 1e16]) (and (< 0 x 1) (< big (+ big x)))) x)";
    assert!(results(text, false)[0].is_in(&Range::from(Interval::new(0, 1))));
}

#[test]
fn a_precondition_meets_nan_and_the_infinities_as_the_body_does() {
    let range = |pre: &str, real| {
        let source = Source::new("test.fpcore", format!("(FPCore (x) :pre {pre} x)"));
        let query = front::fpcore::lower(&source, real).unwrap().remove(0).query.unwrap();
        taut::analysis::bound(&query, &Default::default()).unwrap()
    };
    let negated = "(and (<= -1 x 4) (not (> (sqrt x) 1)))";
    assert!(range(negated, false).includes(&Interval::new(-1, 1).into()));
    assert!(!range(negated, false).includes(&Range::point(Number::from(2))));
    assert!(!range(negated, true).includes(&Range::point(Number::from(-1))));
    assert!(
        !range("(and (<= -1 x 4) (<= (sqrt x) 1))", false)
            .includes(&Range::point(Number::from(-1)))
    );
    assert!(
        range("(and (<= -1 x 4) (or (< (log x) 0) (== x -1)))", false)
            .includes(&Range::point(Number::from(-1)))
    );
    assert!(range("(< 0 (* 2 x))", false).includes(&Range::point(Number::INFINITY)));
    assert!(!range("(< 0 (* 2 x))", false).includes(&Range::point(Number::from(-1))));
    assert!(range("(not (< 0 (* 2 x)))", false).includes(&Range::NAN));
}
