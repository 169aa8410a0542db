//! `taut tune`, and what `taut discover` shares with it.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use taut::batch::{self, Report, Results, Section, Tuned, Tuning};
use taut::program::Result;
use taut::report::{printable, printable_source};

use super::Exit;
use super::bench::{Running, progress_bar, property_of_tasks};
use super::output::{self, remark};
use super::report::{Destination, conclude};

const EXAMPLES: &str = "\
Examples:
  taut tune examples/suite --strategy interval-size
  taut tune loops --domain octagon --timeout 5 --trials 50 --seed 7 --output loops.rules
  taut tune kernels.fpcore --prune --output lean.rules";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// Search for a better strategy on part of a suite, and measure it on the rest
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("property", property_of_tasks),
    mut_arg("domain", |argument| argument.help("The numerical domain")),
)]
pub struct Arguments {
    #[command(flatten)]
    searching: Searching,
}

/// Where a search starts, and what it writes.
#[derive(Args)]
pub struct Searching {
    /// The strategy to start from: a shipped name or a .rules path; `a+b` loads both into one
    #[arg(long, default_value = "default")]
    strategy: String,

    /// The rule file to write
    #[arg(short, long, value_name = "FILE", default_value = "tuned.rules")]
    pub output: PathBuf,

    /// Replace that file if it exists
    #[arg(long)]
    force: bool,

    /// Decides which tasks are held out, and the order of the trials
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// The most changes to try
    #[arg(long, value_name = "N", default_value_t = 200)]
    trials: usize,

    /// The share of the programs that the search does not see
    #[arg(long, value_name = "SHARE", default_value_t = 0.33)]
    holdout: f64,

    /// Also keep a change that saves work and loses no precision
    #[arg(long)]
    prune: bool,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Also print time and memory
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    pub running: Running,
}

pub fn run(Arguments { searching }: &Arguments) -> Result<Exit> {
    let (suite, bench) = (searching.running.suite()?, searching.running.bench()?);
    let (destination, tuning) = (searching.destination()?, searching.tuning());
    let bar = progress_bar(tuning.trials);
    let tuned = tuning.run(&bench, &suite, |trial| {
        bar.inc(1);
        if trial.kept {
            let news = format!("Trial {}: {} helps.", bar.position(), trial.change);
            bar.suspend(|| remark(&news));
        }
    })?;
    drop(bar);
    destination.write(&tuned.rules)?;
    searching.conclude(&tuned, "no change helped")
}

impl Searching {
    pub fn destination(&self) -> Result<Destination<'_>> {
        Destination::claim(&self.output, self.force)
    }

    pub fn tuning(&self) -> Tuning {
        let mut tuning = Tuning::new(&self.strategy, &self.output);
        (tuning.seed, tuning.trials) = (self.seed, self.trials);
        (tuning.holdout, tuning.prune) = (self.holdout, self.prune);
        tuning
    }

    /// Prints what was found. `in_vain` says that this is nothing.
    pub fn conclude(&self, tuned: &Tuned, in_vain: &str) -> Result<Exit> {
        output::print(&match self.format {
            Format::Text => self.text(tuned, in_vain)?,
            Format::Json => self.json(tuned)?,
        })?;
        if tuned.limited > 0 {
            let count = tuned.limited;
            remark(&format!(
                "note: Runs that reached a limit: {count}. Another search may end elsewhere."
            ));
        }
        Ok(conclude(&Report::new(&tuned.training)).max(conclude(&Report::new(&tuned.held_out))))
    }

    fn tables(
        &self,
        results: &Results,
        sections: &[Section],
        format: batch::Format,
    ) -> Result<String> {
        let mut report = Report::new(results);
        (report.timings, report.sections) = (self.stats, sections.into());
        report.render(format)
    }

    fn text(&self, tuned: &Tuned, in_vain: &str) -> Result<String> {
        let tables = |results, sections| self.tables(results, sections, batch::Format::Text);
        let mut text =
            format!("== Training tasks\n\n{}\n", tables(&tuned.training, &[Section::Summary])?);
        let unseen =
            tables(&tuned.held_out, &[Section::Summary, Section::Differences, Section::Problems])?;
        if !unseen.is_empty() {
            text += &format!("== Held-out tasks\n\n{unseen}\n");
        }
        let verdict = if tuned.improved { String::new() } else { format!(" ({in_vain})") };
        let file = printable(&self.output.to_string_lossy());
        Ok(text + &format!("== {file}{verdict}\n\n{}", printable_source(&tuned.rules)))
    }

    fn json(&self, tuned: &Tuned) -> Result<String> {
        let summary = |results| -> Result<Vec<Value>> {
            let lines = self.tables(results, &[Section::Summary], batch::Format::Json)?;
            Ok(lines.lines().filter_map(|line| line.parse().ok()).collect())
        };
        let object = json!({
            "schema": 1,
            "file": self.output.display().to_string(),
            "rules": tuned.rules,
            "improved": tuned.improved,
            "trials": tuned.trials,
            "training": summary(&tuned.training)?,
            "held-out": summary(&tuned.held_out)?,
        });
        Ok(format!("{object}\n"))
    }
}
