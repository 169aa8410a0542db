use super::*;
use crate::program::{MAX_NESTING, Node, Terms};

fn read(text: &str) -> Result<Program> {
    lower(&Source::new("test", text), Property::All)
}

fn show(program: &Program, terms: &Terms, term: Term) -> String {
    match terms.node(term) {
        Node::Constant(value) => value.to_string(),
        Node::Var(var) => name(program, *var),
        Node::Choice(choice) => terms.choice_range(*choice).to_string(),
        Node::Apply(operation, operands) => {
            let operands: Vec<_> = operands.iter().map(|t| show(program, terms, *t)).collect();
            format!("({operation} {})", operands.join(" "))
        }
    }
}

fn name(program: &Program, var: Var) -> String {
    let name = &program.variable(var).name;
    if name.is_empty() { "_".into() } else { name.clone() }
}

fn listing(program: &Program) -> String {
    let show = |term| show(program, program.terms(), term);
    let lines = program.edges().iter().filter_map(|edge| match edge.instruction {
        Instruction::Assign(var, term) => Some(format!("{} = {}", name(program, var), show(term))),
        Instruction::Assume(term) => Some(format!("assume {}", show(term))),
        Instruction::Check(id, term) => {
            Some(format!("{} {}", program.checks()[id.0 as usize].kind, show(term)))
        }
        _ => None,
    });
    lines.collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn lowers(statement: &str, expected: &str) {
    let program = read(&format!("int n, m; float f; double d; {statement}")).unwrap();
    assert_eq!(listing(&program), expected);
}

#[test]
fn literals_take_the_type_of_their_context() {
    lowers("x = n / -2;", "x = (trunc (/ n -2))");
    lowers("x = 1 / 2;", "x = (/ 1 2)");
    lowers("n = 1 / 2;", "n = (trunc (/ 1 2))");
    lowers("n = n * 0.5;", "n = (trunc (* n 0.5))");
    lowers("n = [0.5, 2];", "n = (trunc [0.5, 2])");
    lowers("d = 0.1 * f;", "d = (*.32 0.100000001490116119384765625 f)");
    lowers("f = 16777217;", "f = 16777216");
    lowers("d = -0.0;", "d = (neg 0)");
    lowers("f = [1, ∞];", "f = [1, 3.40282347e38] or +inf");
    lowers("X ← −1 × Y; assume(X ≠ 0x1p-1);", "X = (* -1 Y); assume (not (== X 0.5))");
}

#[test]
fn mixed_operands_widen() {
    lowers("d = n + f;", "d = (+.32 (round32 n) f)");
    lowers("d = pow(n, f);", "d = (pow.32 (round32 n) f)");
    lowers("x = pow(n, 2) / 3;", "x = (/ (pow n 2) 3)");
    lowers("f = f * d;", "f = (round32 (*.64 f d))");
    lowers("assume(d > x);", "assume (< x d)");
    lowers("x = sqrt(4) + n % 3;", "x = (+ (sqrt 4) (% n 3))");
}

#[test]
fn partial_operations_are_checked() {
    lowers("n = n % m;", "division-by-zero (not (== m 0)); n = (% n m)");
    lowers("x = sqrt(n);", "invalid-argument (<= 0 n); x = (sqrt n)");
    lowers("d = sqrt(d) / d;", "d = (/.64 (sqrt.64 d) d)");
    let finite = "invalid-conversion (<= (abs f) 340282346638528859811704183484516925440)";
    lowers("n = f;", &format!("{finite}; n = (trunc f)"));
    lowers("x = f + x;", &format!("{finite}; x = (+ f x)"));
}

#[test]
fn a_checked_choice_is_made_once() {
    lowers("x = 1 / [0, 1];", "_ = [0, 1]; division-by-zero (not (== _ 0)); x = (/ 1 _)");
    lowers("x = 1 / [1, 3];", "x = (/ 1 [1, 3])");
}

#[test]
fn a_check_on_the_right_of_a_connective_makes_it_branch() {
    lowers("assume(n < 1 && !m);", "assume (and (< n 1) (== m 0))");
    let program = read("assume(x != 0 && 1 / x > 0);").unwrap();
    let first = program.edges_from(Program::ENTRY);
    assert!(first.iter().all(|edge| matches!(edge.instruction, Instruction::Assume(_))));
    assert_eq!((first.len(), program.checks().len()), (2, 1));
}

#[test]
fn failures_outside_the_property_are_assumed_absent() {
    let source = Source::new("test", "assert(1 / x > 0);");
    let program = lower(&source, Property::UnreachCall).unwrap();
    assert_eq!(listing(&program), "assume (not (== x 0)); assertion (< 0 (/ 1 x))");
}

#[test]
fn a_query_reports_its_result_alone() {
    let query = expression("x / y", &["x in (0, 1/2]".into(), "y in [1, inf]".into()]).unwrap();
    let program = &query.program;
    let expected = "assume (and (< 0 x) (<= x 0.5)); assume (<= 1 y); result = (/ x y)";
    assert_eq!(listing(program), expected);
    let reported: Vec<Var> = program.reported().collect();
    assert_eq!(reported, query.results);
}

#[test]
fn errors_say_where_and_why() {
    let programs = [
        "x = 1\ny = 2;",
        "x = (1 + ;",
        "x = 1",
        "if (x = 1) {}",
        "while (*) { x = 1;",
        "x = sqr(2);",
        "x = min(1);",
        "x = 2 ^ 3;",
        "x = 1.2.3;",
        "x = 1e999999999999;",
        "x = [2, 1];",
        "x = [0, y];",
        "x = inf;",
        "x = *;",
        "x += 1;",
        "flaot x;",
        "asert(x);",
        "int if;",
        "int n;\nreal n;",
        "n = 1; int n;",
        "assert(0 <= x <= 1);",
        "again: goto agian;",
        "a: a:",
        "break;",
        "/* x = 1;",
    ];
    let describe = |text: &str| {
        let error = read(text).unwrap_err();
        let help = error.help().map(|help| format!("\n    help: {help}")).unwrap_or_default();
        format!("{text:?}\n    {error}{help}\n")
    };
    insta::assert_snapshot!(programs.map(describe).concat());
}

#[test]
fn huge_inputs_meet_a_limit() {
    let nested =
        |open: &str, inner, close: &str, depth| open.repeat(depth) + inner + &close.repeat(depth);
    let refused = [
        format!("x = {};", nested("(", "1", ")", 200_000)),
        format!("x = {};", nested("-", "1", "", 200_000)),
        format!("x = {};", nested("abs(", "1", ")", 200_000)),
        format!("x = {};", nested("x + ", "1", "", 300_000)),
        nested("while (*) {", "", "}", 3000),
        nested("if (*) ", ";", "", 3000),
    ];
    for text in refused {
        assert_eq!(read(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
    read(&nested("while (*) {", "x = 1;", "}", MAX_NESTING)).unwrap();
    read(&format!("x = {};", nested("x + ", "1", "", 4000))).unwrap();
    read(&nested("if (x > 1) x = 1; else ", ";", "", 5000)).unwrap();
}
