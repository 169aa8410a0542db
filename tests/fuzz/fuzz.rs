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

/// What a rule file is tried on: each operator and type, a branch and a loop.
const WORKOUT: &str = "int n; float f; x = [-1, 2]; y = [1, 3]; n = [0, 5];
    z = x * y - x * x / y + abs(x) - min(x, y) * max(x, 0) + sqrt(y);
    if (x < y) { f = z * 0.1; } while (n < 9) { n = n + 1 + n / 3; } assert(z - x <= 9);";

type Target = fn(&Arc<Source>, Options) -> Result<()>;

static TARGET: LazyLock<Target> = LazyLock::new(|| match std::env::var("TAUT_FUZZ").as_deref() {
    Ok("taut") => taut_program,
    Ok("fpcore") => cores,
    Ok("rules") => rule_file,
    Ok("c") => c_program,
    _ => panic!("set TAUT_FUZZ to taut, fpcore, rules or c"),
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
    check(&c::lower(source, None, &c::Options::default())?, &options)
}

fn check(program: &Program, options: &Options) -> Result<()> {
    let outcome = analyze(program, options)?;
    let report = CheckReport::new("input", program, &outcome);
    report.text(false);
    report.json();
    Ok(())
}
