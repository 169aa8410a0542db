//! What users' rules do in an analysis, and what it says about them.

use taut::analysis::{DomainKind, Options, Outcome, analyze, explain_rule};
use taut::front::{self, Property};
use taut::number::Interval;
use taut::program::{Program, Source};
use taut::strategy::Loader;

fn read(text: &str) -> Program {
    front::taut::lower(&Source::new("test.taut", text), Property::All).unwrap()
}

fn options(rules: &str) -> Options {
    Options::new(Loader::new().load_source(&Source::new("test.rules", rules)).unwrap())
}

fn run(rules: &str, text: &str) -> Outcome {
    let mut options = options(rules);
    options.domain = taut::analysis::DomainKind::Interval;
    analyze(&read(text), &options).unwrap()
}

fn range_of_y(rules: &str, text: &str) -> Interval {
    let program = read(text);
    let y = program.vars().find(|var| program.variable(*var).name == "y").unwrap();
    run(rules, text).exit().unwrap().range(y).finite
}

/// What the explanation of the last line says of the rule named `it`.
fn fate(rules: &str, text: &str) -> String {
    let line = text.lines().count() as u32;
    let explanation = explain_rule(&read(text), &options(rules), line, "it").unwrap().text();
    explanation.split_once("The rule it:\n").unwrap().1.into()
}

#[test]
fn a_guard_sees_a_range_that_took_several_rewrites() {
    let text =
        "x = [0, 1]; y = abs(exp(log(exp(x) + 1)) - exp(x)) - exp(log(exp(x) + 1)) + exp(x);";
    let last = "(rewrite keep (abs ?a) ?a :when (nonnegative ?a))
        (enable collect-like-terms) (budget iterations 8)";
    let at_once = "(rewrite undo (exp (log ?a)) ?a :when (positive ?a))";
    let in_steps = "(rewrite root (exp (log ?a)) (sqrt (* ?a ?a)) :when (positive ?a))
        (rewrite size (sqrt (* ?a ?a)) (max ?a (neg ?a)))
        (rewrite sign (max ?a (neg ?a)) ?a :when (nonnegative ?a))";
    for first in [at_once, in_steps] {
        assert_eq!(range_of_y(&format!("{first} {last}"), text), Interval::ZERO, "{first}");
    }
}

#[test]
fn a_guard_sees_a_class_that_is_merged_again_and_again() {
    // Each rewrite narrows the class of the difference, and the guard is about the sum above it.
    let rules = "(budget iterations 8)
        (rewrite first (- ?a ?a) (* 1/2 (- (abs ?a) (abs ?a))))
        (rewrite second (* 1/2 (- (abs ?a) (abs ?a))) (* 1/100 (- (sin ?a) (sin ?a))))
        (rewrite sign (/ (abs ?a) ?a) 1 :when (positive ?a))";
    let text = "x = [0, 10]; y = abs(x - x + 1) / (x - x + 1);";
    assert_eq!(range_of_y(rules, text), Interval::ONE);
}

#[test]
fn a_version_matches_commuted_operands_and_takes_conditions_as_guards() {
    let rule = "(rewrite it (- (max ?a ?b) ?b) 0 :when (<= ?a ?b))";
    assert_eq!(range_of_y(rule, "a = [0, 1]; b = [1, 5]; y = max(b, a) - b;"), Interval::ZERO);
    assert_eq!(
        range_of_y(rule, "a = [0, 2]; b = [1, 5]; y = max(b, a) - b;"),
        Interval::new(-4, 4)
    );
}

#[test]
fn a_guard_follows_from_a_chain_of_tests() {
    let rules =
        "(use engine) (lemma it (all (exp ?a) (exp ?b)) (<= (exp ?a) (exp ?b)) :when (<= ?a ?b))";
    let inputs = "a = [-inf, inf]; b = [-inf, inf]; c = [-inf, inf]; d = [-inf, inf];";
    let text =
        |last| format!("{inputs} assume(a <= b && b <= c && {last}); assert(exp(a) <= exp(d));");
    assert!(run(rules, &text("c <= d")).is_proved());
    assert!(!run(rules, &text("c <= d + 1")).is_proved());
}

#[test]
fn a_lemma_reaches_the_relational_domain_and_so_survives_a_loop() {
    let text = "x = [0, inf]; y = 0; while (*) { y = log(x + 1); x = x + 1; } assert(y <= x);";
    let proves = |rules: &str| {
        let mut options = options(rules);
        options.domain = DomainKind::Octagon;
        analyze(&read(text), &options).unwrap().is_proved()
    };
    let lemma = "(lemma it (log (+ ?a 1)) (<= (log (+ ?a 1)) ?a))";
    assert!(proves(&format!("(use engine) {lemma}")) && !proves("(use engine)"));
}

#[test]
fn a_lemma_says_nothing_of_a_term_that_a_run_skips() {
    let rules = "(use engine) (lemma it (sqrt ?a) (<= 0 ?a))";
    for lazy in ["x < 0 || sqrt(x) < 9", "!(x >= 0 && sqrt(x) > 9)"] {
        let text = format!("x = [-1, 4]; assume({lazy}); assert(x >= 0);");
        assert!(!run(rules, &text).is_proved(), "{text}");
    }
}

#[test]
fn a_guess_that_may_be_undefined_drops_no_run() {
    let rules = "(use engine) (guess it (<= 0 (abs (/ 1 ?x))) :when (changes ?x))";
    assert!(
        !run(rules, "int x = 100000; while (x > -5 && *) x = x - 1; assert(x != 0);").is_proved()
    );
}

#[test]
fn a_relation_steers_costs_substitution_and_guards() {
    let text =
        "gain = [1, 5]; x = [0, 1]; t = gain * x; y = t - x; z = gain * x - x; y = max(y, z);";
    let marked = "(relation (kept ?x)) (derive (kept ?x) :when (term (- (* ?a ?x) ?x)))";
    let by = |cost| format!("(use linearize) {marked} (cost (scale ?i ?l) {cost})");
    let direct = "gain = [1, 5]; x = [0, 1]; y = gain * x - x;";
    assert_eq!(range_of_y(&by("(kept ?i)"), direct), Interval::new(0, 4));
    assert_eq!(range_of_y(&by("(kept ?l)"), direct), Interval::new(-1, 5));

    let products = "(use simplification) (relation (product ?t)) (relation (sum ?t))
        (derive (product ?t) :when (assigned ?t (* ?a ?b))) (derive (sum ?t) :when (assigned ?t (+ ?a ?b)))";
    let when = |relation| format!("{products} (substitute ?value :when ({relation} ?value))");
    assert_eq!(range_of_y(&when("product"), text), Interval::new(0, 4));
    assert_eq!(range_of_y(&when("sum"), text), Interval::new(0, 5));

    let factor =
        |guard| format!("{marked} (rewrite it (- (* ?a ?x) ?x) (* (- ?a 1) ?x) :when {guard})");
    assert_eq!(range_of_y(&factor("(kept ?x)"), direct), Interval::new(0, 4));
    assert_eq!(range_of_y(&factor("(kept ?a)"), direct), Interval::new(-1, 5));
}

#[test]
fn datalog_that_builds_terms_for_ever_ends() {
    let rules = "(use engine) (relation (big ?t)) (derive (big ?x) :when (changes ?x))
        (derive (big (+ ?a ?b)) :when (big ?a) (big ?b)) (guess it (<= 0 ?t) :when (big ?t))";
    assert!(!run(rules, "int x = 0; while (*) x = x + 1; assert(x < 1000000);").is_proved());
}

#[test]
fn rewrites_that_undo_each_other_end() {
    let rules = "(use engine) (rewrite there (* 2 ?a) (+ ?a ?a) :replace) (rewrite back (+ ?a ?a) (* 2 ?a) :replace)";
    assert_eq!(range_of_y(rules, "x = [0, 1]; y = 2 * x;"), Interval::new(0, 2));
}

#[test]
fn a_result_names_the_unproved_rules_that_it_used() {
    let rules = "(rewrite used (abs ?a) (max ?a (neg ?a))) (lemma shown (sqrt ?a) (<= 0 ?a))
        (rewrite idle (sin ?a) (neg (sin (neg ?a))))";
    let text = "x = [-1, 1]; y = abs(x) - x; z = [0, inf]; assert(sqrt(z) + abs(x) > 1);";
    let unproved = |loader: Loader, base: &str| {
        let source = Source::new("test.rules", format!("(use {base}) {rules}"));
        let options = Options::new(loader.load_source(&source).unwrap());
        analyze(&read(text), &options).unwrap().unproved_rules().to_vec()
    };
    for base in ["plain", "engine", "default"] {
        assert_eq!(unproved(Loader::new().trusting_rules(), base), ["used"], "{base}");
        assert!(unproved(Loader::new(), base).is_empty(), "{base}");
    }
}

#[test]
fn each_rules_uses_are_counted() {
    let text = "int x = 0, n = [0, inf]; while (*) x = x + 2 * abs(n); assert(x != 7);";
    let outcome = run("(use default)", text);
    let uses = |name| outcome.rule_uses().find(|entry| entry.0 == name).unwrap().1;
    assert!(uses("abs-of-nonnegative") > 0);
    assert_eq!([uses("congruences"), uses("xor-self")], [1, 0]);
}

#[test]
fn the_switches_of_the_first_format_bring_their_rules() {
    let base = "(enable old-values linear-arithmetic) (budget cases 99)";
    let claimed = "int x = 0, y = 0; while (*) { x = x + 1; y = y + 1; } assert(x == y);";
    let strided = "int x = 0; while (*) x = x + 2; assert(x != 1000001);";
    for (switch, text) in [("induction", claimed), ("congruences", strided)] {
        assert!(run(&format!("{base} (enable {switch})"), text).is_proved(), "{switch}");
        assert!(!run(base, text).is_proved(), "{switch}");
    }
    assert!(!run("(use engine claims) (disable induction)", claimed).is_proved());
    assert!(run("(use engine claims) (disable induction) (enable induction)", claimed).is_proved());
    let idle = "x = [0, 1]; assert(abs(x) == x);";
    assert!(run("(enable old-values)", idle).is_proved());
    assert!(!run("(enable old-values own-rules-only)", idle).is_proved());
}

#[test]
fn an_explanation_says_why_a_rule_did_not_fire() {
    let rewrite = "(rewrite it (% ?a ?b) ?a :when (nonnegative ?a) (< ?a ?b))";
    let on_values = &format!("(use engine) {rewrite}");
    let lemma = "(use engine) (lemma it (exp ?a) (<= (+ 1 ?a) (exp ?a)) :on-demand)";
    let second = "(rewrite first (abs ?a) (max ?a (neg ?a))) (rewrite it (max ?a ?b) (neg (min (neg ?a) (neg ?b))))";
    let guess =
        "(use engine) (guess it (<= ?x ?y) :when (changes ?x) (changes ?y) (distinct ?x ?y))";
    let inputs = "int a = [0, 9], b = [5, 20];\n";
    let all = [
        fate(rewrite, &format!("{inputs}int y = a % b;")),
        fate(rewrite, &format!("{inputs}int y = a + b;")),
        fate(on_values, &format!("{inputs}assert(a % b == a);")),
        fate(on_values, &format!("{inputs}assert(a % (b + 5) == a);")),
        fate(
            &format!("{lemma} (budget lemma-instances 0)"),
            "x = [-inf, inf]; assert(exp(x) >= x);",
        ),
        fate(&format!("{second} (budget iterations 1)"), "x = [-1, 1]; y = abs(x);"),
        fate(guess, "int x = 0, y = 0; while (*) { x = x + 1; y = y + 2; } assert(x < y + 1);"),
    ];
    insta::assert_snapshot!(all.join("\n"));
    let unknown = explain_rule(&read("x = 1;"), &options(rewrite), 1, "its").unwrap_err();
    assert!(unknown.to_string().contains("no rewrite, lemma or guess named `its`"), "{unknown}");
}

#[test]
fn a_branch_that_a_rule_adds_is_not_taken_to_be_defined() {
    let rules = "(rewrite by-roots (abs ?a) (if (< ?a 0) (neg ?a) (* (sqrt ?a) (sqrt ?a))))
        (rewrite twice (* (sqrt ?a) (sqrt ?a)) ?a :when (defined (sqrt ?a)))";
    for base in ["plain", "engine"] {
        let range = range_of_y(&format!("(use {base}) {rules}"), "x = [-1, 4]; y = abs(x) - x;");
        assert!(range.includes(&Interval::new(0, 2)), "{base}: {range}");
    }
}

#[test]
fn a_conditional_that_a_rule_adds_is_bounded_by_both_branches() {
    let rules =
        "(use linearize) (cost (max ?a ?b) 9) (rewrite by-cases (max ?a ?b) (if (< ?a ?b) ?b ?a))";
    assert_eq!(range_of_y(rules, "a = [0, 2]; b = [1, 9]; y = max(a, b);"), Interval::new(0, 9));
}

#[test]
fn a_rule_does_not_take_a_quotient_by_infinity_for_one_of_reals() {
    let rules = "(use engine) (rewrite it (round64 ?a) (neg (round64 (neg ?a))) :replace)";
    let text = "double x = [1e307, 1e308], big = x * 10, y = 1 / big; assert(y > 0);";
    assert!(!run(rules, text).is_proved());
}
