//! Random programs: whatever a run reaches, the analysis must allow.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use taut::analysis::{DomainKind, Options, analyze, bound};
use taut::front::{self, Property, c};
use taut::number::Type;
use taut::program::{CheckId, Program, Source, Variable};
use taut::strategy::{Loader, SHIPPED, Strategy};

use crate::concrete::Value;
use crate::evidence::Evidence;
use crate::generator;

/// A program, and what is known to happen in it.
struct Trial {
    text: String,
    program: Program,
    evidence: Evidence,
    /// Whether every point's invariant is asked for, which changes what the analysis may skip.
    invariants: bool,
}

fn read(text: &str) -> Option<Program> {
    front::taut::lower(&Source::new("random.taut", text), Property::All).ok()
}

impl Trial {
    /// The trial of `text`, if that is a program. The seed picks one of the kinds of trial.
    fn new(text: &str, seed: u64) -> Option<Self> {
        let program = read(text)?;
        let evidence = Evidence::of(&program);
        let trial = Self { text: text.into(), program, evidence, invariants: seed % 5 < 2 };
        Some(if seed % 5 < 3 { trial } else { trial.with_traps(&mut Rng::with_seed(seed)) })
    }

    /// The same program with assertions that deny states which it did reach. Ranges show only some
    /// of what an analysis believes: any false relation would let it prove one of these.
    fn with_traps(self, rng: &mut Rng) -> Self {
        let mut lines: Vec<String> = self.text.lines().chain([""]).map(String::from).collect();
        // The point of a loop's statement is also reached from its body.
        let starts = self.program.statements().iter().filter(|(_, span)| span.column == 1);
        let starts = starts.map(|(point, span)| (span.line as usize - 1, *point));
        let starts = starts.filter(|(line, _)| !lines[*line].starts_with("while"));
        let places: BTreeMap<_, _> = starts.chain([(lines.len() - 1, Program::EXIT)]).collect();
        let mut trapped = Vec::new();
        for (line, point) in places.into_iter().skip(3) {
            let state = self.evidence.states.get(&point).and_then(|states| rng.choice(states));
            if let Some(state) = state.filter(|_| point == Program::EXIT || rng.u8(..3) == 0) {
                let claim = denial(self.program.variables(), state, rng);
                lines[line].insert_str(0, &format!("if (*) assert({claim}); "));
                trapped.push((line as u32 + 1, "if (*) a".len() as u32));
            }
        }
        let text = lines.join("\n");
        let program = read(&text).unwrap_or_else(|| panic!("{text}"));
        let checks = (0..).map(CheckId).zip(program.checks());
        let traps =
            checks.filter(|(_, check)| trapped.contains(&(check.span.line, check.span.column)));
        let evidence =
            Evidence { failed: traps.map(|(id, _)| id).collect(), ..Evidence::default() };
        assert_eq!(evidence.failed.len(), trapped.len(), "{text}");
        Self { text, program, evidence, invariants: false }
    }

    /// What is wrong with the analysis under `options`.
    fn fault(&self, options: &Options) -> Option<String> {
        let mut options = options.clone();
        options.invariants = self.invariants;
        match catch_unwind(AssertUnwindSafe(|| analyze(&self.program, &options))) {
            Ok(Ok(outcome)) => self.evidence.against(&self.program, &outcome, self.invariants),
            Ok(Err(error)) => Some(format!("an error: {error}")),
            Err(_) => Some("a panic".into()),
        }
    }
}

/// A condition that is false in `state`, and in few others.
fn denial(variables: &[Variable], state: &[Value], rng: &mut Rng) -> String {
    let mut tests = vec!["false".to_owned()];
    for (Variable { name, ty, .. }, value) in variables.iter().zip(state) {
        let sign = rng.choice(["!=", "!=", "!=", "<", ">"]).unwrap();
        // Temporaries have no name, and counters are declared late.
        match (ty, value.to_double()) {
            _ if name.len() != 1 || rng.u8(..6) == 0 => {}
            (Type::Float(_), Some(x)) if x.is_nan() => tests.push(format!("{name} == {name}")),
            (Type::Float(_), Some(x)) => tests.push(format!("{name} {sign} {x:e}")),
            _ => tests.push(format!("{name} {sign} {value}")),
        }
    }
    tests[usize::from(tests.len() > 1)..].join(" || ")
}

/// The fault of `text`, shown on a program without the stretches of lines that it does not need.
fn report(text: &str, seed: u64, options: &Options) -> String {
    let describe = |lines: &[&str]| {
        let trial = Trial::new(&lines.join("\n"), seed)?;
        Some(format!("seed {seed}, {options:?}: {}\n{}", trial.fault(options)?, trial.text))
    };
    let mut lines: Vec<&str> = text.lines().collect();
    for length in [8, 4, 1, 2, 3, 5, 1] {
        for start in (0..lines.len()).rev() {
            let Some(after) = lines.get(start + length..) else { continue };
            let shorter = [&lines[..start], after].concat();
            if describe(&shorter).is_some() {
                lines = shorter;
            }
        }
    }
    describe(&lines).expect("the analysis is deterministic")
}

/// The first fault of any of `configurations` on the programs of `seeds`.
fn search(seeds: std::ops::Range<u64>, configurations: &[Options]) -> Option<String> {
    seeds.into_iter().find_map(|seed| {
        let text = generator::program(seed);
        let trial = Trial::new(&text, seed).unwrap();
        let faulty = configurations.iter().find(|options| trial.fault(options).is_some())?;
        Some(report(&text, seed, faulty))
    })
}

fn configuration(strategy: Strategy, domain: DomainKind) -> Options {
    let mut options = crate::without_runs(Options::new(strategy));
    options.domain = domain;
    options
}

fn strategy(rules: &str) -> Strategy {
    Loader::new().trusting_rules().load_source(&Source::new(rules, rules)).unwrap()
}

/// Every shipped strategy of the paper; those that only substitute, also with linearization.
fn baselines(domain: DomainKind) -> Vec<Options> {
    let names = SHIPPED.iter().map(|entry| entry.0).skip_while(|name| *name != "plain");
    let names = names.take_while(|name| *name != "identities").chain(["algebra"]);
    let substituting = names.clone().filter(|name| name.starts_with("subst-"));
    let all = names.map(String::from).chain(substituting.map(|name| format!("homogeneity+{name}")));
    all.map(|name| configuration(Strategy::load(&name).unwrap(), domain)).collect()
}

/// `default`, but quick to give up on a check that does fail, which leaves time for more programs.
fn hasty_default(domain: DomainKind) -> Options {
    let budgets =
        "(budget cases 30) (budget split 30) (budget term-size 24) (budget unroll-steps 100)";
    configuration(strategy(&format!("(use default) {budgets}")), domain)
}

/// Each test has programs of its own: the `stream`-th billion of seeds.
#[track_caller]
fn assert_sound(stream: u64, programs: u64, configurations: &[Options]) {
    let first = stream * 1_000_000_000;
    if let Some(report) = search(first..first + programs * crate::scale(), configurations) {
        panic!("{report}");
    }
}

#[test]
fn baselines_on_intervals() {
    assert_sound(0, 100, &baselines(DomainKind::Interval));
}

#[test]
fn baselines_on_octagons() {
    assert_sound(1, 30, &baselines(DomainKind::Octagon));
}

#[test]
fn baselines_on_polyhedra() {
    assert_sound(2, 30, &baselines(DomainKind::Polyhedra));
}

#[test]
fn default_on_intervals() {
    assert_sound(3, 50, &[hasty_default(DomainKind::Interval)]);
}

#[test]
fn default_on_relational_domains() {
    assert_sound(4, 10, &[DomainKind::Octagon, DomainKind::Polyhedra].map(hasty_default));
}

#[test]
fn default_with_its_whole_budget() {
    assert_sound(5, 5, &[configuration(strategy("(use default)"), DomainKind::Auto)]);
}

#[test]
fn the_shortcuts_of_quick_attempts() {
    let as_large =
        |name| strategy(&format!("(use {name}) (budget small-program 0) (budget cases 30)"));
    assert_sound(
        6,
        60,
        &["default", "astree"].map(|name| configuration(as_large(name), DomainKind::Interval)),
    );
}

/// Every form of rule, with every kind of guard, and guesses that are mostly false.
const EVERY_FORM: &str = "
    (use engine) (enable guesses) (budget cases 30) (budget split 0) (budget term-size 24)
    (predicate (small ?a) (<= -1 ?a 1))
    (rewrite distribute (* ?a (+ ?b ?c)) (+ (* ?a ?b) (* ?a ?c)))
    (rewrite cancel (/ ?a ?a) 1 :when (defined (/ ?a ?a)))
    (rewrite root-twice (* (sqrt ?a) (sqrt ?a)) ?a :when (defined (sqrt ?a)))
    (rewrite gap (abs (- ?a ?b)) (- ?b ?a) :when (<= ?a ?b) :replace)
    (rewrite blend (if (< ?a ?b) ?c ?d) (+ ?d (* (< ?a ?b) (- ?c ?d))))
    (rewrite by-sign (abs ?a) (if (< ?a 0) (neg ?a) ?a)) (cost (abs ?a) 9)
    (rewrite by-roots (abs ?a) (if (< ?a 0) (neg ?a) (* (sqrt ?a) (sqrt ?a))))
    (rewrite rounded-twice (round64 ?a) (round64 (round64 ?a)) :replace)
    (rewrite exact (round32 ?a) ?a :when (float32 ?a))
    (rewrite scaled (/ ?a ?c) (* ?a (/ 1 ?c)) :when (constant ?c) (nonzero ?c) :on-demand)
    (lemma shrinks (* ?a ?b) (<= (abs (* ?a ?b)) (abs ?b)) :when (small ?a))
    (lemma under-root (sqrt ?a) (<= 0 ?a))
    (lemma divisor (/ ?a ?b) (!= ?b 0))
    (lemma least (min ?a ?b) (<= (min ?a ?b) ?a))
    (lemma ordered (all (* ?a ?c) (* ?b ?c)) (<= (* ?a ?c) (* ?b ?c)) :when (<= ?a ?b) (<= 0 ?c))
    (relation (moves ?x)) (derive (moves ?x) :when (changes ?x))
    (derive (moves (+ ?a ?b)) :when (term (+ ?a ?b)) (moves ?a))
    (cost (* ?a ?b) (moves ?a))
    (guess rises (<= (entry ?x) ?x) :when (changes ?x))
    (guess apart (<= (- ?x ?y) (- (entry ?x) (entry ?y))) :when (changes ?x) (live ?y))
    (guess partial (<= (/ 1 ?x) (sqrt ?x)) :when (moves ?x))
    (guess test ?c :when (tested ?c))";

#[test]
fn every_form_of_rule() {
    let rules = Loader::new().load_source(&Source::new("every-form.rules", EVERY_FORM)).unwrap();
    assert_sound(7, 40, &[configuration(rules.clone(), DomainKind::Interval)]);
    assert_sound(8, 10, &[configuration(rules, DomainKind::Polyhedra)]);
}

#[test]
fn a_wrong_lemma_is_caught() {
    for flag in ["", ":on-demand"] {
        let lemma =
            format!("(lemma wrong (* ?a ?b) (<= ?a (* ?a ?b)) :when (nonnegative ?a) {flag})");
        let wrong =
            strategy(&format!("(enable old-values linear-arithmetic) (budget cases 30) {lemma}"));
        let report = search(0..200, &[configuration(wrong, DomainKind::Interval)])
            .expect("the lemma went unnoticed");
        assert!(report.contains(", but ") || report.contains("a missed alarm"), "{report}");
    }
}

#[test]
fn a_wrong_rule_is_caught() {
    let wrong = strategy("(use simplification) (rewrite wrong (abs ?a) ?a)");
    let report = search(0..100, &[Options::new(wrong)]).expect("the rule went unnoticed");
    let by_a_run = report.contains(", but ") || report.contains("a missed alarm");
    assert!(by_a_run && report.contains("abs("), "{report}");
}

#[test]
fn a_number_joined_with_a_float_need_not_be_one() {
    for text in [
        "float f = [0, 1]; if (*) x = f; assert(x != 1/3);",
        "float f = [0, 1]; if (*) x = f; if (*) x = -x; assert(x != -1/3);",
        "float f = [0, 1]; x = 1/3; if (*) x = f; assert(x != 1/3);",
        "float f = [0, 1]; y = f; assert(max(x, y) != 1/3);",
        "float f = [0, 9]; int n; if (*) n = f; assert(n != 1e40 + 1);",
    ] {
        assert!(
            !analyze(&read(text).unwrap(), &crate::without_runs(Options::default()))
                .unwrap()
                .is_proved(),
            "{text}"
        );
    }
}

#[test]
fn a_form_is_not_reused_after_its_variable_has_changed() {
    let options =
        crate::without_runs(Options::new(strategy("(use default) (budget small-program 0)")));
    for (declarations, constant) in [("", "sqrt(2)"), ("double x, y, z;", "sin(1.0)")] {
        let test = format!("if (x - z + x + {constant} < 2)");
        let text = format!(
            "{declarations} x = [0, 1]; z = [0, 1]; y = {constant};
             {test} a = 1; else a = 0;
             y = 100; {test} assert(false);"
        );
        assert!(!analyze(&read(&text).unwrap(), &options).unwrap().is_proved(), "{text}");
    }
}

#[test]
fn an_operand_that_is_not_evaluated_may_be_undefined() {
    for lazy in ["(x <= 0 || sqrt(x + x - 1) > 1)", "(1 - (x > 0 && sqrt(x + x - 1) > 1))"] {
        let sum = format!("{lazy} + (max(x - y, -1) < 0) + (y < 0) >= 3");
        let conditions = ["x in [-5, 5]".into(), "y in [-5, 5]".into(), sum];
        let query = front::taut::expression("x", &conditions).unwrap();
        for options in baselines(DomainKind::Octagon)
            .into_iter()
            .chain([crate::without_runs(Options::default())])
        {
            // At x = -2 and y = -1, all three conditions hold.
            assert!(bound(&query, &options).unwrap().finite.contains(&(-2).into()), "{options:?}");
        }
    }
}

#[test]
fn a_skipped_operand_bounds_no_variable() {
    let partial = "((10 / d > 1 ? d : d + zero) + zero) * k";
    for guarded in [
        format!("d != 0 && {partial} > 3"),
        format!("d == 0 || {partial} > 3"),
        format!("d != 0 && (k > 1 ? {partial} : 2 * {partial}) > 3"),
    ] {
        let text = format!(
            "int main(int d, int k) {{
                 assume(0 <= d && d <= 10 && 1 <= k && k <= 2);
                 int zero = 0, b = {guarded};
                 if (d == 0) reach_error();
             }}"
        );
        let mut input = c::Options::default();
        input.property = Property::UnreachCall;
        let program = c::lower(&Source::new("test.c", &text), None, &input).unwrap();
        for domain in [DomainKind::Octagon, DomainKind::Polyhedra] {
            let options = configuration(strategy("(use default)"), domain);
            assert!(!analyze(&program, &options).unwrap().is_proved(), "{text}");
        }
    }
}
