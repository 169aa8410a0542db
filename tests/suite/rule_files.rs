//! Loading rule files: mistakes, limits, wrong rules, and `taut rules`.

use serde_json::Value;
use taut::analysis::{Options, bound};
use taut::front::taut::expression;
use taut::number::Interval;
use taut::program::{Error, ErrorKind, Result, Source};
use taut::report::render_error;
use taut::strategy::{Fact, Loader, SHIPPED, Strategy, Syntax, Verdict};

use crate::folder::Folder;

fn load(text: &str) -> Result<Strategy> {
    Loader::new().load_source(&Source::new("my.rules", text))
}

/// The range of `formula` for `x` in `[1, 2]` and `y` in `[3, 5]`, under rules that are trusted.
fn range(rules: &str, formula: &str) -> Result<Interval> {
    let strategy = Loader::new().trusting_rules().load_source(&Source::new("my.rules", rules))?;
    let query = expression(formula, &["x in [1, 2]".into(), "y in [3, 5]".into()])?;
    Ok(bound(&query, &Options::new(strategy))?.finite)
}

fn rendered(errors: impl IntoIterator<Item = Error>) -> String {
    errors.into_iter().map(|error| render_error(&error, false)).collect()
}

#[test]
fn mistakes_get_a_place_and_a_suggestion() {
    let mistakes = [
        "(use astre)",
        "(rewite a ?x ?x)",
        "(rewrite (+ ?a 0) ?a)",
        "(rewrite a (+ ?left 0) ?lefy)",
        "(rewrite a (+ x 0) x)",
        "(rewrite a (sqr ?a) ?a)",
        "(rewrite a (- ?a) ?a)",
        "(rewrite a (/ ?a ?b ?c) ?a)",
        "(rewrite a (/ ?a ?a) 1 :when (non-zero ?a))",
        "(rewrite a (/ ?a ?a) 1 :if (nonzero ?a))",
        "(rewrite a (/ ?a ?a) 1",
        "(rewrite cancel (/ ?a ?a) 1)",
        "(cost (scale ?i ?l) (widht ?i))",
        "(substitute ?v :when (shared ?v))",
        "(enable hornor)",
        "(budget nodes 99999999999999999999)",
        "(retry (enable horner))",
        "(format 2)",
    ];
    insta::assert_snapshot!(rendered(mistakes.map(|text| load(text).unwrap_err())));
}

#[test]
fn mistakes_in_lemmas_and_datalog_get_a_place_and_a_suggestion() {
    let mistakes = [
        "(lemma a (exp ?a) (< ?b (exp ?a)))",
        "(lemma a (exp ?a) (+ ?a 1))",
        "(lemma a (exp ?a) :when (positive ?a))",
        "(lemma a (exp ?a) (< (entry ?a) (exp ?a)))",
        "(lemma a (exp ?a) (or (defined ?a) (< ?a 1)))",
        "(lemma a (exp ?a) (< 0 (exp ?a)) :replace)",
        "(version first) (extend frist (enable horner))",
        "(rewrite a (all ?a ?b) ?a)",
        "(rewrite a (wrap-u23x ?a) ?a)",
        "(rewrite a (exp.64 ?a) (exp ?a))",
        "(rewrite a ?a ?a :when (changes ?a))",
        "(predicate (even ?a) (== (% ?b 2) 0))",
        "(predicate (positive ?a) (< 0 ?a))",
        "(predicate (odd ?a) (not (odd ?a)))",
        "(predicate (small ?a) (< ?a 1)) (rewrite a ?a ?a :when (small ?a 2))",
        "(derive (step ?x) :when (changes ?x))",
        "(relation (step ?x ?c)) (derive (step ?x) :when (changes ?x))",
        "(relation (step ?x ?c)) (derive (step ?x ?c) :when (changes ?x))",
        "(relation (step ?x ?c)) (cost (neg ?a) (step ?a))",
        "(relation (r ?x)) (derive (r ?x) :when (live ?x) (not (r ?x)))",
        "(guess a (<= ?x ?y) :when (changes ?x) (positive ?y))",
        "(guess a (<= 0 ?x) :when (chnages ?x))",
        "(guess a (<= 0 ?x) :when (assigned (neg ?x) 0))",
    ];
    insta::assert_snapshot!(rendered(mistakes.map(|text| load(text).unwrap_err())));
}

/// Every form that is not in the first release, with its other spellings.
const WHOLE_LANGUAGE: &str = "
    (predicate (even ?a) (== (% ?a 2) 0))
    (predicate (small-even ?a) (and (constant ?a) (even ?a) (<= 0 ?a 10)))
    (derive (step ?v (neg ?c)) :when (constant ?c) (assigned ?v (- ?v ?c)))
    (relation (step ?v ?c))
    (relation (sum ?t))
    (derive (sum (+ ?a ?b)) :when (term (+ ?a ?b)) (distinct ?a ?b))
    (rewrite everywhere (+ ?a ?b ?c) (+ ?c ?b ?a) :when (sum ?a) (small-even ?b) (float32 ?c))
    (version own
      (rewrite inside (if (> ?a ?b) ?a ?b) (max ?a ?b) :when (defined (log ?a)) (!= ?a pi))
      (lemma rises (all (exp ?a) (exp ?b)) (=> (>= ?b ?a) (<= (exp ?a) (exp ?b))))
      (cost (if ?c ?a ?b) (+ (sum ?b) 1))
      (substitute ?value :when (sum ?value)))
    (version without (disable everywhere))
    (lemma double (+.64 ?a ?b) (float64 (+.64 ?a ?b)))
    (lemma byte (wrap-i8 (bit-xor ?a ?b)) (integer (wrap-i8 (bit-xor ?a ?b))))
    (guess rising (<= (entry ?x) ?x ?n) :when (fixed ?n) (not (changes ?n)) (step ?x 1) (tested (< ?x ?n)))
    (guess kept ?c :when (asserted ?c))
    (extend without (budget nodes 7) (rewrite added (cosh ?a) (cosh (neg ?a))))
    (rewrite first (* ?a 1) ?a :replace)
    (rewrite last (abs ?a) ?a :when (positive ?a) :on-demand)";

#[test]
fn every_form_is_read_and_printed() {
    let text = WHOLE_LANGUAGE;
    let expanded = load(text).unwrap().expanded();
    assert_eq!(load(&expanded).unwrap().expanded(), expanded);
    insta::assert_snapshot!(expanded);

    let fewer = load(&format!("{text} (disable rises rising step)")).unwrap().expanded();
    let is_kept = |line: &&str| {
        !["(lemma rises", "(guess rising", "(derive (step"].iter().any(|it| line.starts_with(it))
    };
    assert!(fewer.lines().eq(expanded.lines().filter(is_kept)), "{fewer}");
    let both = Strategy::load("plain").unwrap().meet(load(text).unwrap());
    assert!(expanded.lines().all(|line| both.expanded().contains(line)));
}

#[test]
fn a_rule_remembers_whether_it_is_proved() {
    let text = "(rewrite twice (+ ?a ?a) (* 2 ?a)) (rewrite pole (* 0 (tan ?a)) 0) (use algebra)";
    let unproved = |loader: Loader| {
        let strategy = loader.load_source(&Source::new("my.rules", text)).unwrap();
        let rules = strategy.rules().into_iter().filter(|rule| !rule.is_proved());
        rules.map(|rule| rule.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(unproved(Loader::new()), ["pole"]);
    assert_eq!(unproved(Loader::new().trusting_rules()), ["twice", "pole"]);
}

#[test]
fn a_users_fact_hides_a_newer_word() {
    struct Named(&'static str);
    impl Fact for Named {
        fn name(&self) -> &str {
            self.0
        }
        fn derive(&self, _: &Syntax) -> Vec<f64> {
            Vec::new()
        }
    }
    for name in ["defined", "constant", "float64", "not", "term", "even"] {
        let text = format!(
            "(use default) (rewrite lemma (abs ?a) ?a :when ({name} ?a)) (rewrite guess ?a ?a)
             (disable guess)"
        );
        let loader = Loader::new().with_fact(Named(name));
        let strategy = loader.load_source(&Source::new("my.rules", text)).unwrap();
        let own = strategy.rules().into_iter().find(|rule| rule.name() == "lemma").unwrap();
        assert_eq!(own.check(), Verdict::Tested { inputs: 0 }, "{name}");
    }
}

#[test]
fn huge_files_meet_a_limit() {
    let nested = |head: &str, inner: &str, depth| head.repeat(depth) + inner + &")".repeat(depth);
    let files = [
        "(".repeat(100_000),
        nested("(version v ", "", 900),
        format!("(rewrite a {} ?a)", nested("(neg ", "?a", 900)),
        format!("(cost (neg ?a) {})", nested("(not ", "1", 900)),
        format!("(rewrite a ?a ?a :when {})", "(nonzero ?a)".repeat(1000)),
        "(rewrite a ?a 1e20000)".into(),
        "(rewrite a ?a 1e999999999999999999999)".into(),
        "(rewrite a ?a ?a)\n".repeat(5000),
        "(retry)\n".repeat(5000),
        "(use plain)\n".repeat(5000),
        format!("(use {}plain)", "plain+".repeat(5000)),
        " ".repeat(2 << 20),
        format!("(lemma a ?a {})", nested("(integer ", "?a", 90)),
        format!("(predicate (p ?a) (< ?a ?a)) (lemma a ?a {})", nested("(p ", "?a", 90)),
    ];
    insta::assert_snapshot!(files.map(|text| load(&text).unwrap_err().to_string()).join("\n"));
}

#[test]
fn files_that_use_each_other_are_refused() {
    let folder = Folder::with(&[("a.rules", "(use b.rules)"), ("b.rules", "(use ./a.rules)")]);
    let run = folder.run(&["rules", "show", "a.rules"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("a.rules uses itself"), "{}", run.stderr);
}

#[test]
fn files_that_each_use_the_previous_twice_meet_a_limit() {
    let folder = Folder::with(&[("0.rules", "(rewrite a (+ ?a 0) ?a)")]);
    for level in 1..=60 {
        folder.write(&format!("{level}.rules"), &format!("(use {0}.rules {0}.rules)", level - 1));
    }
    let run = folder.run(&["rules", "check", "5.rules"]);
    assert!(run.stdout.ends_with("1 proved, 0 only tested, 0 refuted\n"), "{}", run.stdout);
    let run = folder.run(&["rules", "check", "60.rules"]);
    assert_eq!(run.status, 3);
    assert!(run.stderr.contains("at most 1000 uses of files"), "{}", run.stderr);
}

#[test]
fn rules_that_grow_terms_for_ever_lose_nothing() {
    let growing = [
        "(rewrite a ?a (+ ?a 0))",
        "(rewrite a ?a ?a)",
        "(rewrite a ?a (- (+ ?a 1) 1))",
        "(rewrite a ?a (/ (* ?a 1e300) 1e300))",
        "(rewrite a (* ?a ?b) (* (* 2 ?a) (/ ?b 2)))",
        "(rewrite a 1 (* 2 1/2)) (rewrite b ?a (* 1 ?a))",
    ];
    for rules in growing {
        let rules = format!("{rules} (budget iterations 100) (budget nodes 1000)");
        load(&rules).unwrap();
        assert_eq!(range(&rules, "x * y + x").unwrap(), Interval::new(4, 12), "{rules}");
    }
}

#[test]
fn large_patterns_match_within_a_budget() {
    let cubic = "(rewrite a (- (+ (* ?a ?b) (* 2 (* ?a ?a))) (* ?a ?b)) (* 2 (* ?a ?a)))";
    assert_eq!(range(cubic, "x*y + 2*(x*x) - x*y").unwrap(), Interval::new(2, 8));
    assert_eq!(range(cubic, "x*y + 3*(x*x) - x*y").unwrap(), Interval::new(-4, 19));
    assert_eq!(range(cubic, "x*y + 2*(x*x) - x*x").unwrap(), Interval::new(1, 17));

    // Each `+` can match in many ways, and only the innermost operator never does.
    let chain = (0..60).fold("(sin ?z)".into(), |inner: String, n| format!("(+ {inner} ?h{n})"));
    let rules = format!(
        "(rewrite a ?a (+ ?a 0)) (rewrite b (+ ?a ?b) (+ ?b ?a)) (rewrite c {chain} {chain})"
    );
    assert_eq!(range(&rules, "x * y + x").unwrap(), Interval::new(4, 12));
}

#[test]
fn a_wrong_rule_is_refused_unless_trusted() {
    let folder = Folder::with(&[
        ("wrong.rules", "(rewrite cancel (/ ?a ?a) 1)"),
        ("uses.rules", "(use astree wrong.rules)"),
        ("drops.rules", "(use uses.rules) (disable cancel)"),
        ("p.taut", "x = 1;"),
    ]);
    let check =
        |options: &[&str]| folder.run(&[&["check", "p.taut", "--strategy"], options].concat());
    for strategy in ["wrong.rules", "uses.rules", "astree+wrong.rules"] {
        let run = check(&[strategy]);
        assert_eq!((run.status, &*run.stdout), (1, ""));
        assert!(run.stderr.contains("`cancel` is unsound: at ?a = 0"), "{}", run.stderr);
        assert_eq!(check(&[strategy, "--trust-rules"]).status, 0);
    }
    assert_eq!(check(&["drops.rules"]).status, 0);
}

#[test]
fn merged_constants_stop_the_run_and_name_the_rules() {
    let runs = [
        ("(use algebra) (rewrite one (- ?a ?a) 1)", "x * y + (x - x)"),
        ("(use default) (rewrite one (* ?a ?b) 1) (rewrite two (* ?a ?b) 2)", "x * y - x"),
        (
            "(rewrite idle (+ ?a ?b) (+ ?b ?a)) (rewrite zero (min ?a ?a) ?a)
             (rewrite step (min ?a ?b) (+ ?a 1))",
            "min(x, x) + y",
        ),
    ];
    let errors = runs.map(|(rules, formula)| range(rules, formula).unwrap_err());
    assert!(errors.iter().all(|error| error.kind() == ErrorKind::UnsoundRule));
    insta::assert_snapshot!(rendered(errors));
}

#[test]
fn an_expansion_loads_as_the_same_strategy() {
    for name in SHIPPED.iter().map(|entry| entry.0).chain(["homogeneity+subst-linear+reduce"]) {
        let expanded = Strategy::load(name).unwrap().expanded();
        assert_eq!(load(&expanded).unwrap().expanded(), expanded);
        let formula = "x * y - x * x + y / x";
        assert_eq!(range(&expanded, formula).ok(), range(&format!("(use {name})"), formula).ok());
    }
    let text = "(use homogeneity+subst-linear) (version \"a b\" (budget nodes 9)) (version c)
                (disable intervalize-left) (enable induction) (retry (disable induction))";
    insta::assert_snapshot!(load(text).unwrap().expanded());
}

#[test]
fn rules_check_gives_each_rule_a_verdict() {
    let sound = "(rewrite twice (+ ?a ?a) (* 2 ?a))\n(rewrite pole (* 0 (tan ?a)) 0)\n";
    let mixed = format!(
        "{sound}(rewrite root (sqrt (* ?a ?a)) ?a)\n(lemma small (exp ?a) (< (exp ?a) 3))\n\
         (lemma square (* ?n ?n) (!= (* ?n ?n ?n) (+ (* ?n ?n) 1000)) :when (integer ?n) (<= 0 ?n 50))\n"
    );
    let folder = Folder::with(&[("sound.rules", sound), ("mixed.rules", &mixed)]);
    assert_eq!(folder.run(&["rules", "check", "sound.rules", "default"]).status, 0);
    assert_eq!(folder.run(&["rules", "check", "sound.rules", "absent.rules"]).status, 2);
    let [text, json] = ["text", "json"]
        .map(|format| folder.run(&["rules", "check", "mixed.rules", "--format", format]));
    assert_eq!((text.status, json.status), (1, 1));
    insta::assert_snapshot!(text.stdout + &json.stdout);
}

#[test]
fn rules_list_and_show_the_shipped_files() {
    let folder = Folder::with(&[]);
    let list = folder.run(&["rules", "list", "--format", "json"]).stdout;
    assert_eq!(list.lines().count(), SHIPPED.len());
    for (line, (name, text)) in list.lines().zip(SHIPPED) {
        let entry: Value = serde_json::from_str(line).unwrap();
        assert_eq!(entry["name"], *name);
        assert_ne!(entry["summary"], "");
        assert_eq!(folder.run(&["rules", "show", name]).stdout, *text);
    }
    let joined = folder.run(&["rules", "show", "apron+subst-full"]).stdout;
    assert!(joined.contains("(substitute ?value)") && joined.contains("intervalize-left"));
}
