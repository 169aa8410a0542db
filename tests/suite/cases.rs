//! The programs under `tests/cases`, whose comments say what the analysis must find.
//!
//! | comment | claim |
//! | --- | --- |
//! | `// with OPTIONS: v = [a, b]` | the range of `v` at the exit; also `within`, `covers`, `no alarms` |
//! | `// with default:`, `// with any:` | with no options; in every domain under several strategies |
//! | `// proved` | with no options, no alarm on this line |
//! | `// alarm`, `// alarm: KIND` | this line can fail: every configuration must say so |
//! | `// rule: FORM` | the marked lines are analysed with `engine` and these forms |

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use taut::analysis::{DomainKind, Options, Outcome, Status, analyze};
use taut::front::{Property, c};
use taut::number::Number;
use taut::program::{Program, Source};
use taut::strategy::{Loader, Strategy};

const STRATEGIES: [&str; 6] = [
    "plain",
    "all-cases",
    "homogeneity+subst-full",
    "interval-size+subst-linear",
    "astree",
    "default",
];

enum Claim<'a> {
    Text(&'a str),
    Proved(u32),
    Alarm(u32, &'a str),
}

/// The files of one folder of cases.
pub fn files(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder);
    let mut files: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

pub fn read(path: &Path) -> Program {
    taut::front::read(path, None, &Default::default()).unwrap()
}

/// The name that stands for `engine` with the rules of a case.
const OWN_RULES: &str = "own-rules";

fn own_rules(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("// rule: ")).collect()
}

fn strategy(name: &str, text: &str) -> Strategy {
    if name != OWN_RULES {
        return Strategy::load(name).unwrap();
    }
    let rules = format!("(use engine) {}", own_rules(text).join("\n"));
    Loader::new().load_source(&Source::new(name, rules)).unwrap()
}

/// The options that `flags` give, for the case with this `text`.
fn options(flags: &str, text: &str) -> Options {
    let words: Vec<&str> = flags.split_whitespace().collect();
    let values = |flag| words.chunks(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1]);
    let strategy = values("--strategy").map(|name| strategy(name, text)).reduce(Strategy::meet);
    let mut options = strategy.map(Options::new).unwrap_or_default();
    options.domain = values("--domain")
        .next()
        .map_or(options.domain, |name| DomainKind::from_str(name, false).unwrap());
    options.unroll = values("--unroll").next().map(|count| count.parse().unwrap());
    options.split = values("--split").next().map(|count| count.parse().unwrap());
    if values("--domain").next().is_some() { crate::without_runs(options) } else { options }
}

/// The claims of a file, by the options that they hold under.
fn claims(text: &str) -> BTreeMap<String, Vec<Claim<'_>>> {
    let domains = ["interval", "octagon", "polyhedra"];
    let (usual, strategies) = match own_rules(text).is_empty() {
        true => ("default".into(), &STRATEGIES[..]),
        false => (format!("--strategy {OWN_RULES}"), &[OWN_RULES][..]),
    };
    let every = || {
        let in_domain = |d| strategies.iter().map(move |s| format!("--domain {d} --strategy {s}"));
        domains.into_iter().flat_map(in_domain).collect::<Vec<_>>()
    };
    let mut claims: BTreeMap<String, Vec<Claim>> = BTreeMap::new();
    for (line, source) in (1..).zip(text.lines()) {
        if let Some((flags, claim)) =
            source.strip_prefix("// with ").and_then(|rest| rest.split_once(": "))
        {
            for flags in if flags == "any" { every() } else { vec![flags.into()] } {
                let marked =
                    claim.strip_prefix("line ").and_then(|rest| rest.split_once(" alarm: "));
                let claim = marked.map_or(Claim::Text(claim), |(line, kind)| {
                    Claim::Alarm(line.parse().unwrap(), kind)
                });
                claims.entry(flags).or_default().push(claim);
            }
        } else if source.ends_with("// proved") {
            claims.entry(usual.clone()).or_default().push(Claim::Proved(line));
        } else if let Some((_, kind)) = source.split_once("// alarm") {
            for flags in every()
                .into_iter()
                .chain([format!("--strategy {}", strategies[strategies.len() - 1])])
            {
                claims
                    .entry(flags)
                    .or_default()
                    .push(Claim::Alarm(line, kind.strip_prefix(": ").unwrap_or("assertion")));
            }
        }
    }
    claims
}

/// Why `outcome` contradicts `claim`, if it does.
fn fault(claim: &Claim, program: &Program, outcome: &Outcome) -> Option<String> {
    let alarms = |line: u32| {
        let checks = program.checks().iter().zip(outcome.statuses());
        checks
            .filter(move |(check, status)| check.span.line == line && **status == Status::Alarm)
            .map(|entry| entry.0.kind.name())
    };
    match *claim {
        Claim::Proved(line) => alarms(line).next().map(|kind| format!("line {line}: {kind}")),
        Claim::Alarm(line, kind) => {
            alarms(line).all(|found| found != kind).then(|| format!("line {line}: no alarm"))
        }
        Claim::Text("no alarms") => (!outcome.is_proved()).then(|| "alarms".into()),
        Claim::Text(text) => {
            let words: Vec<&str> =
                text.split([' ', '[', ',', ']']).filter(|word| !word.is_empty()).collect();
            let [name, relation, lo, hi] = words[..] else { panic!("malformed claim: {text}") };
            let (lo, hi): (Number, Number) = (lo.parse().unwrap(), hi.parse().unwrap());
            let var = program.vars().find(|var| program.variable(*var).name == name).unwrap();
            let Some(found) = outcome.exit().and_then(|exit| exit.range(var).ends()) else {
                return Some(format!("{text}: no range"));
            };
            let (covers, within) = (found.0 <= lo && hi <= found.1, lo <= found.0 && found.1 <= hi);
            let holds = (covers || relation == "within") && (within || relation == "covers");
            (!holds).then(|| format!("{text}: got {found:?}"))
        }
    }
}

fn check_folder(folder: &str) {
    let mut faults = Vec::new();
    for path in files(folder) {
        let (program, text) = (read(&path), std::fs::read_to_string(&path).unwrap());
        let claims = claims(&text);
        assert!(!claims.is_empty(), "{} claims nothing", path.display());
        for (flags, claims) in claims {
            let property =
                flags.strip_prefix("--property ").map(|name| Property::parse(name).unwrap());
            let own = property.map(|property| {
                let mut options = c::Options::default();
                options.property = property;
                taut::front::read(&path, None, &options).unwrap()
            });
            let program = own.as_ref().unwrap_or(&program);
            let outcome = analyze(program, &options(&flags, &text)).unwrap();
            let found = claims.iter().filter_map(|claim| fault(claim, program, &outcome));
            faults.extend(found.map(|fault| format!("{} with {flags}: {fault}", path.display())));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn paper() {
    check_folder("paper");
}

#[test]
fn semantics() {
    check_folder("semantics");
}

#[test]
fn relational() {
    check_folder("relational");
}

#[test]
fn beyond() {
    check_folder("beyond");
}

#[test]
fn c() {
    check_folder("c");
}

#[test]
fn missed() {
    check_folder("missed");
}

#[test]
fn read_as_written() {
    check_folder("read");
}

#[test]
fn precise() {
    check_folder("precise");
}

/// Programs next to those of `precise`, which do fail.
#[test]
fn barely_failing() {
    check_folder("barely");
}

#[test]
fn mechanisms() {
    check_folder("mechanisms");
}

#[test]
fn reach() {
    check_folder("reach");
}

#[test]
fn shipped_rules() {
    check_folder("shipped-rules");
}

/// A case whose rules are not what proves it would show nothing. The SAT solver could stand in for the
/// rules on bits, at a higher cost, so it is off.
#[test]
fn the_engine_alone_does_not_prove_what_the_shipped_rules_do() {
    let [engine, default] = ["engine", "default"].map(|name| {
        let mut options = options(&format!("--strategy {name} --domain interval"), "");
        options.strategy.set_budget("conflicts", 0).unwrap();
        options
    });
    for path in files("shipped-rules") {
        let (program, text) = (read(&path), std::fs::read_to_string(&path).unwrap());
        let [without, with] = [&engine, &default].map(|it| analyze(&program, it).unwrap());
        for claim in &claims(&text)["default"] {
            let line = if let Claim::Proved(line) = claim { *line } else { 0 };
            assert!(fault(claim, &program, &without).is_some(), "{}:{line}", path.display());
            assert_eq!(fault(claim, &program, &with), None, "{}", path.display());
        }
    }
}
