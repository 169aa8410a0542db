//! Checks and times the relational domains against the Parma Polyhedra Library.
//!
//! ```text
//! cargo run --release --example ppl -- compare [SCRIPTS]
//! cargo run --release --example ppl -- bench [ROWS]
//! ```
//!
//! Needs `g++` and PPL's headers (Debian's `libppl-dev`). `docs/domains.md` gives the method.

mod script;
mod workload;

use std::error::Error;
use std::process::{Command, ExitCode};
use std::time::Instant;

use taut::domain::{Domain, Octagons, Polyhedra};
use taut::program::Program;
use tempfile::TempDir;

use crate::script::{Machine, Step};
use crate::workload::{Family, script};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The rows of the benchmark: a family, its variables, and the number of scripts.
const BENCHMARKS: [(Family, u32, u64); 9] = [
    (Family::Dense, 4, 500),
    (Family::Dense, 6, 200),
    (Family::Dense, 8, 60),
    (Family::Dense, 10, 40),
    (Family::Groups, 40, 20),
    (Family::Octagonal, 10, 200),
    (Family::Octagonal, 25, 15),
    (Family::Octagonal, 50, 3),
    (Family::Octagonal, 100, 1),
];

/// Each side is timed this often, in turn, and its best time counts.
const ROUNDS: usize = 3;

/// The compiled driver, in a directory of its own.
struct Driver(TempDir);

impl Driver {
    fn build() -> Result<Self> {
        let directory = TempDir::new()?;
        std::fs::write(directory.path().join("driver.cpp"), include_str!("driver.cpp"))?;
        let arguments = ["-O2", "driver.cpp", "-o", "driver", "-lppl", "-lgmpxx", "-lgmp"];
        match Command::new("g++").args(arguments).current_dir(&directory).status() {
            Ok(status) if status.success() => Ok(Self(directory)),
            _ => Err("cannot build the driver: install g++ and libppl-dev".into()),
        }
    }

    /// PPL's answers to a script, and the CPU seconds that it took.
    fn run(&self, family: Family, text: &str) -> Result<(Vec<String>, f64)> {
        let path = self.0.path().join("scripts");
        std::fs::write(&path, text)?;
        let shape = if family == Family::Octagonal { "octagon" } else { "polyhedra" };
        let output = Command::new(self.0.path().join("driver")).arg(shape).arg(path).output()?;
        if !output.status.success() {
            return Err(format!("the driver failed: {}", String::from_utf8(output.stderr)?).into());
        }
        let mut lines: Vec<_> = String::from_utf8(output.stdout)?.lines().map(Into::into).collect();
        let seconds: String = lines.pop().ok_or("the driver printed nothing")?;
        Ok((lines, seconds.parse()?))
    }
}

fn agree(ours: &[String], theirs: &[String], what: &str) -> Result<()> {
    match (0..ours.len().max(theirs.len())).find(|at| ours.get(*at) != theirs.get(*at)) {
        Some(at) => {
            Err(format!("{what}, answer {at}: {:?}, but PPL: {:?}", ours.get(at), theirs.get(at))
                .into())
        }
        None => Ok(()),
    }
}

/// After every step, has PPL confirm that both libraries hold the same set.
fn compare<D: Domain>(
    driver: &Driver,
    top: fn(&Program) -> D,
    (family, sizes): (Family, &[u32]),
    scripts: u64,
) -> Result<()> {
    let (mut machine, mut text) = (Machine::new(top), String::new());
    for (seed, dims) in (0..scripts).zip(sizes.iter().cycle()) {
        for step in script(family, *dims, seed) {
            machine.run(&step);
            text += &format!("{step}\n{}", machine.challenge());
        }
    }
    agree(&machine.answers, &driver.run(family, &text)?.0, &format!("{family:?}"))?;
    println!("{family:?}: {scripts} scripts, all {} answers agree", machine.answers.len());
    Ok(())
}

/// The CPU seconds that `job` takes; wall-clock seconds where Linux's counter is missing.
fn timed<T>(job: impl FnOnce() -> T) -> (T, f64) {
    let cpu = || -> Option<f64> {
        // Yielding makes the kernel bring the counter up to date.
        std::thread::yield_now();
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        Some(text.split(' ').next()?.parse::<f64>().ok()? / 1e9)
    };
    let (wall, before) = (Instant::now(), cpu());
    let result = job();
    let used = cpu().zip(before).map(|(after, before)| after - before).filter(|used| *used > 0.0);
    (result, used.unwrap_or(wall.elapsed().as_secs_f64()))
}

fn replay<D: Domain>(top: fn(&Program) -> D, steps: &[Step]) -> Vec<String> {
    let mut machine = Machine::new(top);
    steps.iter().for_each(|step| machine.run(step));
    machine.answers
}

/// Times the rows of [`BENCHMARKS`] whose family and variables, such as `Dense4`, hold `filter`.
fn bench(driver: &Driver, filter: &str) -> Result<()> {
    println!("| scripts | variables | steps | taut, ms | PPL, ms | ratio |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (family, dims, scripts) in BENCHMARKS {
        if !format!("{family:?}{dims}").contains(filter) {
            continue;
        }
        let steps: Vec<Step> = (0..scripts).flat_map(|seed| script(family, dims, seed)).collect();
        let text: String = steps.iter().map(|step| format!("{step}\n")).collect();
        let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..ROUNDS {
            let (answers, seconds) = timed(|| match family {
                Family::Octagonal => replay(Octagons::unlimited, &steps),
                _ => replay(Polyhedra::unlimited, &steps),
            });
            let expected = driver.run(family, &text)?;
            agree(&answers, &expected.0, &format!("{family:?} on {dims} variables"))?;
            (ours, theirs) = (ours.min(seconds), theirs.min(expected.1));
        }
        let (count, ratio) = (steps.len(), theirs / ours);
        let (ours, theirs) = (1e3 * ours, 1e3 * theirs);
        println!("| {family:?} | {dims} | {count} | {ours:.1} | {theirs:.1} | {ratio:.1} |");
    }
    Ok(())
}

fn run(arguments: &[&str]) -> Result<()> {
    let scripts: u64 = match arguments {
        ["bench"] => return bench(&Driver::build()?, ""),
        ["bench", filter] => return bench(&Driver::build()?, filter),
        ["compare"] => 2000,
        ["compare", count] => count.parse()?,
        _ => return Err("usage: ppl compare [SCRIPTS] | ppl bench [ROWS]".into()),
    };
    let driver = Driver::build()?;
    compare(&driver, Polyhedra::unlimited, (Family::Ragged, &[1, 2, 3, 4, 5, 6]), scripts)?;
    compare(&driver, Polyhedra::unlimited, (Family::Dense, &[2, 3, 4, 5]), scripts / 2)?;
    compare(&driver, Polyhedra::unlimited, (Family::Groups, &[8]), scripts / 20)?;
    compare(&driver, Octagons::unlimited, (Family::Octagonal, &[2, 3, 5, 8]), scripts / 2)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
