//! Fuzzes the reader that `TAUT_FUZZ` names, and the analysis behind it.
//!
//! Any input may be refused. None may panic, hang or exhaust memory.

#![no_main]

use std::sync::{Arc, LazyLock};

use taut::analysis::{DomainKind, Options, analyze, bound};
use taut::front::{self, Property, c, fpcore};
use taut::program::{Program, Result, Source};
use taut::report::{CheckReport, RangeReport, render_error};
use taut::strategy::Loader;
use taut::{roundoff, search};

/// What a rule file is tried on: each operator and type, a branch and a loop.
const WORKOUT: &str = "int n; float f; x = [-1, 2]; y = [1, 3]; n = [0, 5];
    z = x * y - x * x / y + abs(x) - min(x, y) * max(x, 0) + sqrt(y);
    if (x < y) { f = z * 0.1; } while (n < 9) { n = n + 1 + n / 3; } assert(z - x <= 9);";

/// What separates the files of a C program.
const NEXT_FILE: char = '`';

/// The steps of the search for failing runs, and of a program's only run.
const RUN_STEPS: usize = 100_000;

type Target = fn(&Arc<Source>, Options) -> Result<()>;

static TARGET: LazyLock<Target> = LazyLock::new(|| match std::env::var("TAUT_FUZZ").as_deref() {
    Ok("taut") => taut_program,
    Ok("fpcore") => cores,
    Ok("rules") => rule_file,
    Ok("c") => c_program,
    Ok("commands") => compilation_database,
    _ => panic!("set TAUT_FUZZ to taut, fpcore, rules, c or commands"),
});

static STRATEGIES: LazyLock<[Options; 4]> = LazyLock::new(|| {
    ["default", "astree", "homogeneity+subst-full", "plain"]
        .map(|name| Options::new(Loader::new().load(name).unwrap()))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the configuration, so that an input is an ordinary file.
    let domains = [DomainKind::Interval, DomainKind::Octagon, DomainKind::Polyhedra];
    let mut options = STRATEGIES[bytes.len() % STRATEGIES.len()].clone();
    options.domain = domains[bytes.len() % domains.len()];
    options.split = Some(8);
    options.strategy.set_budget("run-steps", RUN_STEPS).unwrap();
    if let Err(error) = TARGET(&Source::from_bytes("input", bytes), options) {
        render_error(&error, false);
    }
});

fn taut_program(source: &Arc<Source>, options: Options) -> Result<()> {
    check(&front::taut::lower(source, Property::All)?, &options)
}

fn cores(source: &Arc<Source>, options: Options) -> Result<()> {
    let real = source.text().len().is_multiple_of(5);
    for core in fpcore::lower(source, real)? {
        let range = core.query.and_then(|query| bound(&query, &options));
        RangeReport::new(0, core.name.as_deref(), range.as_ref()).text();
    }
    let mut errors = roundoff::Options::new(options.strategy);
    errors.split = Some(8);
    for core in fpcore::trace(source)? {
        core.computation.ok().and_then(|computation| roundoff::bound(&computation, &errors));
    }
    Ok(())
}

fn rule_file(source: &Arc<Source>, mut options: Options) -> Result<()> {
    // Paths would lead out of the input, and `-` would wait for standard input.
    let is_path = |word: &str| word == "-" || word.contains(['/', '.', '\\']);
    let mut uses = source.text().split('(').filter(|form| form.contains("use"));
    if uses.any(|form| form.split([' ', '\t', '\n', ')', '"', '+']).any(is_path)) {
        return Ok(());
    }
    let trusts = source.text().len().is_multiple_of(2);
    let loader = if trusts { Loader::new().trusting_rules() } else { Loader::new() };
    options.strategy = loader.load_source(source)?;
    taut_program(&Source::new("workout", WORKOUT), options)
}

fn c_program(source: &Arc<Source>, options: Options) -> Result<()> {
    // Directives would start the preprocessor, which is another program.
    if source.text().contains('#') {
        return Ok(());
    }
    let unit = |text| c::TranslationUnit::new(Source::new("input", text), None);
    let units = Vec::from_iter(source.text().split(NEXT_FILE).map(unit));
    check(&c::link(&units, &c::Options::default())?, &options)
}

fn compilation_database(source: &Arc<Source>, _: Options) -> Result<()> {
    // Paths would lead out of the folder.
    if ["/", "\\u", ".."].iter().any(|sign| source.text().contains(sign)) {
        return Ok(());
    }
    let folder = tempfile::tempdir().unwrap();
    let database = folder.path().join("compile_commands.json");
    std::fs::write(folder.path().join("main.c"), "int main(void) {}").unwrap();
    std::fs::write(&database, source.text()).unwrap();
    c::read_database(&database).map(drop)
}

fn check(program: &Program, options: &Options) -> Result<()> {
    let mut outcome = analyze(program, options)?;
    search::refute(program, &mut outcome, Some(RUN_STEPS as u64));
    let report = CheckReport::new("input", program, &outcome);
    report.text(false);
    report.json();
    Ok(())
}
