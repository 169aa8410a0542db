use super::*;
use crate::number::{Interval, elementary};

fn cores(text: &str) -> Result<Vec<Core>> {
    lower(&Source::new("test", text), false)
}

/// The fault of a file, or of its last core.
fn fault(text: &str) -> Error {
    cores(text).and_then(|mut cores| cores.pop().unwrap().query).unwrap_err()
}

#[test]
fn a_faulty_core_leaves_the_others() {
    let text = r#"(FPCore (x) :name "a" (erg x)) (FPCore) (FPCore b (x) x) (FPCore () (b 1))"#;
    let cores = cores(text).unwrap();
    let outcomes: Vec<_> =
        cores.iter().map(|core| (core.name.as_deref(), core.query.is_ok())).collect();
    assert_eq!(outcomes, [(Some("a"), false), (None, false), (Some("b"), true), (None, true)]);
}

#[test]
fn results_are_the_only_reported_variables() {
    let text = "(FPCore (x) (let ([y (log2 x)]) (if (< x 1) (array x y) (array y PI))))";
    let Query { program, results } = cores(text).unwrap().remove(0).query.unwrap();
    let reported: Vec<Var> = program.reported().collect();
    assert_eq!((reported, program.checks().len()), (results.clone(), 0));
    assert_eq!(results.len(), 2);
}

#[test]
fn the_constants_have_their_values() {
    let (pi, number) = (elementary::pi(), |n: i32| Interval::point(n));
    let log = |n| elementary::log(&number(n));
    let expected = [
        ("E", elementary::exp(&number(1))),
        ("LOG2E", &number(1) / &log(2)),
        ("LOG10E", &number(1) / &log(10)),
        ("LN2", log(2)),
        ("LN10", log(10)),
        ("PI", pi.clone()),
        ("PI_2", &pi / &number(2)),
        ("PI_4", &pi / &number(4)),
        ("M_1_PI", &number(1) / &pi),
        ("M_2_PI", &number(2) / &pi),
        ("M_2_SQRTPI", &number(2) / &pi.sqrt()),
        ("SQRT2", number(2).sqrt()),
        ("SQRT1_2", &number(1) / &number(2).sqrt()),
    ];
    for (name, computed) in expected {
        assert!(computed.includes(&literals::enclosure(name).unwrap()), "{name}");
    }
}

#[test]
fn errors_say_where_and_why() {
    let texts = [
        "",
        "(define x 1)",
        "(FPCore (x) (+ x 1)",
        "(FPCore x)",
        "(FPCore (x) :pre (< x 1))",
        "(FPCore (x) pre (< x 1) x)",
        "(FPCore (rate) (* rat 2))",
        "(FPCore (x) (sqr x))",
        "(FPCore (x) (sqrt x x))",
        "(FPCore (x) (fma x))",
        "(FPCore (x) (if x 1 2))",
        "(FPCore (x) (+ TRUE x))",
        "(FPCore (x) (if (< x 0) TRUE x))",
        "(FPCore (x) (let ([y]) y))",
        "(FPCore (x) (while TRUE ([y 0 FALSE]) y))",
        "(FPCore () 1.2.3)",
        "(FPCore () 1e999999999999)",
        "(FPCore () (digits 1 999999999999 10))",
        "(FPCore () (digits 1 2 0))",
        "(FPCore ((v n)) (ref v 0))",
        "(FPCore (x) :precision (posit 2 16) x)",
        "(FPCore (x) (! :round toOdd (+ x 1)))",
        "(FPCore ((v 3)) (ref v 3))",
        "(FPCore ((v 3)) (ref v 0 0))",
        "(FPCore ((v 3)) (+ v 1))",
        "(FPCore ((v 3)) (size v 1))",
        "(FPCore ((v 1000 1000)) v)",
        "(FPCore (x) (array x (array x x)))",
        "(FPCore (n) (tensor ([i n]) i))",
        "(FPCore (n) (for ([i n]) i))",
        "(FPCore f ((v 2)) v) (FPCore (x) (f (array x x x)))",
        "(FPCore f (x) (g x)) (FPCore g (x) (f x))",
    ];
    let describe = |text: &str| {
        let error = fault(text);
        let help = error.help().map(|help| format!("\n    help: {help}")).unwrap_or_default();
        format!("{text}\n    {:?}: {error}{help}\n", error.kind())
    };
    insta::assert_snapshot!(texts.map(describe).concat());
}

#[test]
fn huge_inputs_meet_a_limit() {
    let chain = |count: usize, body: fn(usize) -> String| {
        let cores = (1..count).map(|n| format!("(FPCore f{n} (x) {})", body(n - 1)));
        format!("(FPCore f0 (x) x) {}", cores.collect::<String>())
    };
    let deep = |callee| format!("{}(f{callee} x){}", "(- ".repeat(900), ")".repeat(900));
    let refused = [
        format!("(FPCore (x) {}x{})", "(- ".repeat(200_000), ")".repeat(200_000)),
        format!("(FPCore (x) (+{}))", " x".repeat(300_000)),
        format!("(FPCore (x) (!={}))", " x".repeat(300_000)),
        chain(20, |callee| format!("(+ (f{callee} x) (f{callee} x))")),
        chain(10, deep),
    ];
    for text in refused {
        assert_eq!(fault(&text).kind(), ErrorKind::Limit);
    }
}
