mod random;

use super::axioms::AXIOMS;
use super::*;
use crate::program::Source;
use crate::strategy::{Fact, Loader, SHIPPED, Strategy, Syntax};

macro_rules! rule_files {
    ($($name:literal)*) => { concat!($(include_str!(concat!("../../../../tests/rules/", $name, ".rules")),)*) };
}

const SOUND: &str =
    rule_files!("sound/algebra" "sound/bits" "sound/functions" "sound/integers" "sound/roundings");
const UNSOUND: &str = rule_files!("unsound");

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

/// What the search alone says of `rule`.
fn searched(rule: &Rule, work: u64) -> Verdict {
    search::counterexample(&Claim::of(rule), &Leads::default(), &mut Fuel(work))
}

#[test]
fn every_shipped_rule_is_proved() {
    assert_all(&shipped(), |v| matches!(v, Verdict::Proved(Proof::NormalForms { cases: 1.. })));
}

/// Proofs rest on the axioms, and the search on none.
#[test]
fn every_axiom_holds_on_many_values() {
    for axiom in AXIOMS.iter() {
        let verdict = searched(axiom, 2_000_000 * scale() as u64);
        assert!(matches!(verdict, Verdict::Tested { inputs: 20.. }), "{axiom}: {verdict:?}");
        let operations: Vec<_> =
            axiom.triggers.iter().map(|it| it.parts().len() - it.holes().len()).collect();
        assert!(matches!(operations[..], [1] | [1, 1]), "{axiom}");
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
        let verdict = searched(rule, 200_000 * scale() as u64);
        assert!(matches!(verdict, Verdict::Tested { .. }), "{rule}: {verdict:?}");
    }
}

#[test]
fn what_cannot_be_shown_is_only_tested() {
    let true_but_hard = "(lemma a (sin ?a) (<= (sin ?a) (+ ?a (/ (pow ?a 3) -6) (/ (pow ?a 5) 120))) :when (<= 0 ?a))";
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
    let slow = ["%", "floor", "trunc", "wrap", "bit", "integer"];
    let is_quick = |rule: &Rule| !slow.iter().any(|word| rule.to_string().contains(word));
    for (text, sound) in [(rule_files!("sound/algebra"), true), (UNSOUND, false)] {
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
