//! The scaling benchmark: whole processes, measured by GNU time, all in one run.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use super::generator::generate;

const SIZES: [usize; 6] = [370, 9_500, 40_000, 70_000, 226_000, 400_000];
const STRATEGIES: [&str; 3] = ["plain", "astree", "default"];

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(clap::Args)]
pub struct Arguments {
    /// The binary to measure
    #[arg(long, default_value = "target/release/taut")]
    taut: PathBuf,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How often each run is repeated; the fastest counts
    #[arg(long, default_value_t = 3)]
    repeats: usize,
    /// Also time Frama-C's Eva and taut on this C file
    #[arg(long, value_name = "FILE")]
    eva: Option<PathBuf>,
}

struct Run {
    seconds: f64,
    megabytes: f64,
    iterations: u64,
    alarms: usize,
    assertion_alarms: usize,
}

impl Arguments {
    fn check(&self, file: &Path, options: &[&str]) -> Result<Run> {
        let runs = (0..self.repeats.max(1))
            .map(|_| self.check_once(file, options))
            .collect::<Result<Vec<_>>>()?;
        Ok(runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("no run")?)
    }

    fn check_once(&self, file: &Path, options: &[&str]) -> Result<Run> {
        let mut command = Command::new("time");
        command
            .args(["-f", "%M"])
            .arg(&self.taut)
            .arg("check")
            .arg(file)
            .args(["--format", "json", "--stats"]);
        let start = Instant::now();
        let output =
            command.args(options).output().map_err(|cause| format!("GNU time: {cause}"))?;
        let seconds = start.elapsed().as_secs_f64();
        let errors = String::from_utf8_lossy(&output.stderr);
        let result: serde_json::Value =
            serde_json::from_slice(&output.stdout).map_err(|_| errors.to_string())?;
        let checks = result["checks"].as_array().ok_or("no checks")?;
        let alarms = || checks.iter().filter(|check| check["status"] == "alarm");
        Ok(Run {
            seconds,
            megabytes: errors.lines().last().unwrap_or_default().parse::<f64>()? / 1024.0,
            iterations: result["stats"]["iterations"].as_u64().unwrap_or(0),
            alarms: alarms().count(),
            assertion_alarms: alarms().filter(|check| check["kind"] == "assertion").count(),
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let write = |lines: usize, failing: bool| -> Result<(PathBuf, usize)> {
        let (program, path) = (
            generate(lines, arguments.seed, failing),
            folder.path().join(format!("{lines}-{failing}.c")),
        );
        std::fs::write(&path, program.text)?;
        Ok((path, program.assertions))
    };
    println!(
        "| lines | assertions | strategy | time (s) | iterations | memory (MB) | alarms |\n|{}",
        " --- |".repeat(7)
    );
    let mut seconds = std::collections::HashMap::new();
    for lines in SIZES {
        let (file, assertions) = write(lines, false)?;
        for strategy in STRATEGIES {
            let run = arguments.check(&file, &["--strategy", strategy])?;
            let Run { megabytes, iterations, alarms, .. } = run;
            println!(
                "| {lines} | {assertions} | `{strategy}` | {:.2} | {iterations} | {megabytes:.0} | {alarms} |",
                run.seconds
            );
            seconds.insert((lines, strategy), run.seconds);
        }
    }
    println!();
    for lines in SIZES {
        let (file, assertions) = write(lines, true)?;
        let run = arguments.check_once(&file, &[])?;
        println!(
            "failing variant, {lines} lines: {} of {assertions} assertions reported in {:.2} s",
            run.assertion_alarms, run.seconds
        );
    }
    let ratio = |a, b| seconds[&a] / seconds[&b];
    println!("400,000 lines over 40,000: {:.1}", ratio((400_000, "default"), (40_000, "default")));
    for strategy in ["astree", "default"] {
        println!(
            "{strategy} over plain, 40,000 lines: {:.2}",
            ratio((40_000, strategy), (40_000, "plain"))
        );
    }
    for domain in ["octagon", "polyhedra"] {
        let run = arguments.check(&write(70_000, false)?.0, &["--domain", domain])?;
        println!(
            "{domain} over intervals, 70,000 lines: {:.2}, {} alarms",
            run.seconds / seconds[&(70_000, "default")],
            run.alarms
        );
    }
    if let Some(file) = &arguments.eva {
        let (ours, start) = (arguments.check(file, &[])?.seconds, Instant::now());
        let status =
            Command::new("frama-c").arg("-eva").arg(file).stdout(Stdio::null()).status()?;
        let eva = start.elapsed().as_secs_f64();
        println!("Eva ({status}) {eva:.1} s over taut {ours:.3} s: {:.0}", eva / ours);
    }
    Ok(())
}
