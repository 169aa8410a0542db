//! `taut discover`.

use std::path::PathBuf;

use clap::Args;
use indicatif::ProgressBar;
use taut::batch::{Discovery, ResultFile, Step};
use taut::program::{Error, ErrorKind, Result};
use taut::report::printable;

use super::Exit;
use super::bench::{progress_bar, property_of_tasks};
use super::output::remark;
use super::tune::Searching;

const EXAMPLES: &str = "\
Examples:
  taut discover examples/suite --strategy engine --output found.rules
  taut discover kernels.fpcore --real --split 0 --seed 7
  taut discover histogram.c --line 9

Run the same command again to resume a run that was stopped.";

/// Find, prove and keep the rules that part of a suite needs, and measure them on the rest
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("property", property_of_tasks),
    mut_arg("domain", |argument| argument.help("The numerical domain")),
    mut_arg("output", |argument| argument.default_value("found.rules")),
    mut_arg("seed", |argument| argument.help("Decides which tasks are held out, and the random runs")),
    mut_arg("trials", |argument| argument.help("The most proposals to try on one task at a time")),
    mut_arg("prune", |argument| argument.help("Also disable each old rule that only costs")),
)]
pub struct Arguments {
    /// Look for a rule that removes the alarms on this line of one program
    #[arg(long, value_name = "N", conflicts_with = "holdout")]
    line: Option<u32>,

    /// Also keep a rule that the checker neither proves nor refutes. It may be wrong
    #[arg(long)]
    keep_tested: bool,

    /// Keep each run in this file, and resume from it [default: the output's name with .jsonl added,
    /// which is removed at the end]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,

    #[command(flatten)]
    searching: Searching,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let searching = &arguments.searching;
    let (suite, bench) = (searching.running.suite()?, searching.running.bench()?);
    let mut discovery = Discovery::new(searching.tuning());
    (discovery.line, discovery.keep_tested) = (arguments.line, arguments.keep_tested);
    discovery.check(&bench, &suite)?;
    let (destination, path) = (searching.destination()?, arguments.result_path()?);
    if path.exists() {
        remark(&format!("Resuming from {}.", path.display()));
    }
    let (mut file, bar) = (ResultFile::open(&path)?, progress_bar(0));
    let found = discovery.run(&bench, &suite, Some(&mut file), |step| show(step, &bar));
    drop((file, bar));
    let written = found.and_then(|found| destination.write(&found.rules).map(|()| found));
    // Only a failure to read or write would not come again.
    let is_over = written.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Io);
    if is_over && arguments.results.is_none() {
        let _ = std::fs::remove_file(&path);
    }
    searching.conclude(&written?, "no rule helped")
}

impl Arguments {
    fn result_path(&self) -> Result<PathBuf> {
        let mut usual = self.searching.output.clone().into_os_string();
        usual.push(".jsonl");
        let path = self.results.clone().unwrap_or(usual.into());
        if path == self.searching.output {
            return Err(Error::new(ErrorKind::Invalid, "--results and --output name one file"));
        }
        Ok(path)
    }
}

fn show(step: Step, bar: &ProgressBar) {
    let say = |text: String| bar.suspend(|| remark(&text));
    match step {
        Step::Began { stage, total, .. } => {
            say(format!("{stage}: {total}."));
            bar.set_position(0);
            bar.set_length(total as u64);
        }
        Step::Advanced { subject, .. } => {
            bar.set_message(subject.to_owned());
            bar.inc(1);
        }
        Step::Helped { rule, task, .. } => say(format!("  {rule} helps on {task}.")),
        Step::Failed { task, cause, .. } => {
            say(format!("note: No proposals for {task}: {}", printable(cause)))
        }
        _ => {}
    }
}
