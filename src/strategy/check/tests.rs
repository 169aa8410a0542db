use fastrand::Rng;

use super::evaluate::{Trial, trial};
use super::*;
use crate::number::Number;
use crate::program::Source;
use crate::strategy::rule::Pattern;
use crate::strategy::{Fact, Loader, SHIPPED, Strategy, Syntax};

const SOUND: &str = include_str!("../../../tests/rules/sound.rules");
const UNSOUND: &str = include_str!("../../../tests/rules/unsound.rules");

fn rules(text: &str) -> Vec<Rule> {
    let strategy = Loader::new().trusting_rules().load_source(&Source::new("test.rules", text));
    strategy.unwrap().rules().into_iter().cloned().collect()
}

fn shipped() -> Vec<Rule> {
    let rules =
        |name| Strategy::load(name).unwrap().rules().into_iter().cloned().collect::<Vec<_>>();
    let mut all: Vec<Rule> = SHIPPED.iter().flat_map(|entry| rules(entry.0)).collect();
    all.sort_by_key(Rule::to_string);
    all.dedup();
    all
}

fn scale() -> usize {
    std::env::var("TAUT_TEST_SCALE").map_or(1, |text| text.parse().unwrap())
}

fn has_z3() -> bool {
    std::process::Command::new("z3").arg("-version").output().is_ok()
}

#[track_caller]
fn assert_all(rules: &[Rule], expected: fn(&Verdict) -> bool) {
    let verdicts = rules.iter().map(|rule| (rule.name(), rule.check()));
    let others: Vec<_> = verdicts.filter(|entry| !expected(&entry.1)).collect();
    assert!(!rules.is_empty() && others.is_empty(), "{others:#?}");
}

/// Runs `rule` on small random fractions, without the prover's help. Counts the runs that agree.
fn run_on_random_values(rule: &Rule, runs: usize) -> Result<usize, Counterexample> {
    let mut random = Rng::with_seed(1);
    (0..runs).try_fold(0, |passed, _| {
        let value = |_| Number::ratio(random.i128(-8..=8), random.i128(1..=3));
        let values: Vec<Number> = (0..rule.holes.len()).map(value).collect();
        match trial(&Claim::of(rule), &values, &mut Fuel(u64::MAX)) {
            Trial::Failed(example) => Err(example),
            Trial::Passed => Ok(passed + 1),
            Trial::Inconclusive => Ok(passed),
        }
    })
}

#[test]
fn every_shipped_rule_is_proved() {
    assert_all(&shipped(), |v| matches!(v, Verdict::Proved(Proof::NormalForms { cases: 1.. })));
}

#[test]
fn every_shipped_rule_holds_on_random_values() {
    for rule in shipped() {
        let result = run_on_random_values(&rule, 1000 * scale());
        assert!(matches!(result, Ok(20..)), "{rule}: {result:?}");
    }
    for wrong in rules("(rewrite value (abs ?a) ?a) (rewrite domain (/ ?a ?a) 1)") {
        assert!(run_on_random_values(&wrong, 1000).is_err(), "{wrong}");
    }
}

#[test]
fn sound_rules_are_proved() {
    assert_all(&rules(SOUND), |verdict| matches!(verdict, Verdict::Proved(_)));
}

#[test]
fn unsound_rules_are_refuted() {
    assert_all(&rules(UNSOUND), |verdict| matches!(verdict, Verdict::Refuted(_)));
}

#[test]
fn counterexamples_are_exact() {
    let line = |rule: &Rule| match rule.check() {
        Verdict::Refuted(example) => format!("{}: {example}\n", rule.name()),
        other => panic!("{other:?}"),
    };
    insta::assert_snapshot!(rules(UNSOUND).iter().map(line).collect::<String>());
}

/// The search is not run on a rule that is proved, so it is here.
#[test]
fn sound_rules_are_not_refuted() {
    for rule in rules(SOUND).iter().chain(&shipped()) {
        let verdict =
            search::counterexample(&Claim::of(rule), &Default::default(), &mut Fuel(200_000));
        assert!(matches!(verdict, Verdict::Tested { .. }), "{rule}: {verdict:?}");
    }
}

#[test]
fn what_cannot_be_shown_is_only_tested() {
    let true_but_hard = "(rewrite a (sin (asin ?a)) ?a :when (nonnegative (- 1 (abs ?a))))";
    let wrong_only_at_pi = "(rewrite b (* 0 (tan ?a)) 0)";
    let wrong_only_at_a_cube_root = "(rewrite c (* 0 (/ 1 (- (pow ?a 3) 2))) 0)";
    let all = [true_but_hard, wrong_only_at_pi, wrong_only_at_a_cube_root].concat();
    assert_all(&rules(&all), |verdict| matches!(verdict, Verdict::Tested { inputs: 100.. }));
}

#[test]
fn nothing_is_assumed_of_a_users_fact() {
    struct Square;
    impl Fact for Square {
        fn name(&self) -> &str {
            "square"
        }
        fn derive(&self, _: &Syntax) -> Vec<f64> {
            Vec::new()
        }
    }
    let text = "(rewrite needs-it (abs ?a) ?a :when (square ?a))
                (rewrite does-not (+ ?a ?a) (* 2 ?a) :when (square ?a))";
    let strategy = Loader::new().with_fact(Square).load_source(&Source::new("f", text)).unwrap();
    let verdicts: Vec<Verdict> = strategy.rules().into_iter().map(Rule::check).collect();
    let proved = Verdict::Proved(Proof::NormalForms { cases: 1 });
    assert_eq!(verdicts, [Verdict::Tested { inputs: 0 }, proved]);
}

#[test]
fn z3_never_contradicts_and_decides_more() {
    if !has_z3() {
        return eprintln!("skipped: z3 is not installed");
    }
    let is_quick =
        |rule: &Rule| !["%", "floor", "trunc"].iter().any(|op| rule.to_string().contains(op));
    for (text, sound) in [(SOUND, true), (UNSOUND, false)] {
        let rules: Vec<Rule> = rules(text).into_iter().filter(is_quick).collect();
        let verdicts: Vec<_> =
            rules.iter().filter_map(|r| Some((r, smt::decide(&Claim::of(r)).unwrap()?))).collect();
        assert!(2 * verdicts.len() > rules.len());
        for (rule, verdict) in verdicts {
            assert_eq!(matches!(verdict, Verdict::Proved(_)), sound, "{rule}: {verdict:?}");
        }
    }
    let hard = rules(
        "(rewrite quartic (* 0 (sqrt (+ (- (pow ?a 4) (pow ?a 3)) 1))) 0)
         (rewrite cube-root (* 0 (/ 1 (- (pow ?a 3) 2))) 0)",
    );
    assert_eq!(hard[0].check_with_smt().unwrap(), Verdict::Proved(Proof::Smt));
    assert!(matches!(hard[1].check_with_smt(), Ok(Verdict::Refuted(e)) if e.left.is_none()));
}

fn random_pattern(random: &mut Rng, depth: usize) -> String {
    const LEAVES: &[&str] = &["?a", "?a", "?a", "?b", "?b", "0", "1", "-1", "2", "1/2"];
    const UNARY: &[&str] = &[
        "neg", "abs", "abs", "trunc", "floor", "sqrt", "sqrt", "exp", "log", "sin", "cos", "tan",
        "asin", "acos", "atan", "round32",
    ];
    const BINARY: &[&str] = &["+", "-", "*", "*", "/", "min", "max", "%", "pow", "+", "-", "atan2"];
    let kind = if depth == 0 { 0 } else { random.u8(..6) };
    let name = *random
        .choice([LEAVES, UNARY, UNARY].get(usize::from(kind)).unwrap_or(&BINARY).iter())
        .unwrap();
    match kind {
        0 => name.into(),
        1 | 2 => format!("({name} {})", random_pattern(random, depth - 1)),
        _ => {
            let [a, b] = [(); 2].map(|()| random_pattern(random, depth - 1));
            format!("({name} {a} {b})")
        }
    }
}

/// `pattern` with one of its parts replaced by an operand of that part, or by `other`.
fn mutated(pattern: &Pattern, other: &Pattern, random: &mut Rng) -> Pattern {
    let Pattern::Apply(operation, operands) = pattern else { return other.clone() };
    let (at, mut operands) = (random.usize(..operands.len()), operands.clone());
    match random.u8(..6) {
        0 => return operands.swap_remove(at),
        1 => return other.clone(),
        2 => operands.reverse(),
        _ => operands[at] = mutated(&operands[at], other, random),
    }
    Pattern::Apply(*operation, operands)
}

/// Rules whose sides are alike are often right, or nearly so.
#[test]
fn no_random_rule_is_both_proved_and_wrong() {
    let (mut random, mut proved) = (Rng::with_seed(2), 0);
    let count = 1500 * scale();
    for _ in 0..count {
        let [left, other, subject] = [3, 1, 1].map(|depth| random_pattern(&mut random, depth));
        let guards = ["nonzero", "positive", "nonnegative", "negative", "nonpositive", "integer"];
        let guard = random.choice(guards).unwrap();
        let guard =
            if random.bool() { format!(":when ({guard} {subject})") } else { String::new() };
        let mut rule =
            rules(&format!("(rewrite r (+ (+ ?a ?b) {left}) {other} {guard})")).remove(0);
        let Pattern::Apply(_, parts) = rule.left().clone() else { unreachable!() };
        (rule.triggers[0], rule.conclusion) =
            (parts[1].clone(), mutated(&parts[1], &rule.conclusion, &mut random));
        if *rule.left() != rule.conclusion
            && prove::by_cases(&Claim::of(&rule), &mut Fuel(50_000)).is_ok()
        {
            proved += 1;
            assert_eq!(run_on_random_values(&rule, 300).err(), None, "{rule}");
        }
    }
    assert!(proved > count / 10, "only {proved} rules were proved");
}
