//! `taut error`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use taut::front::{Computation, fpcore};
use taut::number;
use taut::program::{Error, Result};
use taut::report::RoundoffReport;
use taut::roundoff::{self, Options};
use taut::strategy::SHIPPED;

use super::arguments::{Library, budget, load_strategy, seconds};
use super::output::Format;
use super::{Exit, cores, output};

const EXAMPLES: &str = "\
Examples:
  taut error cores.fpcore --round-inputs
  taut error -e 'sqrt(x + 1) - sqrt(x)' --where 'x in [1, 1000]' --precision binary32";

#[derive(Clone, Copy, ValueEnum)]
enum Precision {
    Binary16,
    Binary32,
    Binary64,
    Binary80,
    Binary128,
}

impl From<Precision> for number::Format {
    fn from(precision: Precision) -> Self {
        match precision {
            Precision::Binary16 => Self::Binary16,
            Precision::Binary32 => Self::Binary32,
            Precision::Binary64 => Self::Binary64,
            Precision::Binary80 => Self::Binary80,
            Precision::Binary128 => Self::Binary128,
        }
    }
}

/// Bound the round-off errors of FPCore cores, or of one expression
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// FPCore files; `-` is standard input
    #[arg(
        value_name = "FILE",
        required_unless_present = "expression",
        conflicts_with_all = ["expression", "conditions", "precision"]
    )]
    files: Vec<PathBuf>,

    /// An expression of the .taut language
    #[arg(short, long, allow_hyphen_values = true)]
    expression: Option<String>,

    /// A range, as in 'x in [0, 1]', or any other condition on the expression's variables
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<String>,

    /// The format that the expression is computed in
    #[arg(long, value_enum, default_value = "binary64")]
    precision: Precision,

    /// The arguments are any reals, and are rounded on entry
    #[arg(long)]
    round_inputs: bool,

    #[command(flatten)]
    library: Library,

    /// A shipped name or a .rules path; `a+b` loads both into one. Given twice, the rules of both
    /// are used
    #[arg(long, default_value = roundoff::STRATEGY)]
    strategy: Vec<String>,

    /// Load rule files without checking their rules; a wrong rule makes the results wrong
    #[arg(long)]
    trust_rules: bool,

    /// The most sub-boxes for each bound; 0 turns subdivision off
    #[arg(long, value_name = "N")]
    split: Option<usize>,

    /// Set a budget of the strategy, such as unroll-steps=1000000
    #[arg(long, value_name = "NAME=COUNT", value_parser = budget)]
    budget: Vec<(String, usize)>,

    /// Stop with exit status 3 after this much wall-clock time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Show timings
    #[arg(long)]
    stats: bool,
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        let mut options = Options::new(load_strategy(&self.strategy, self.trust_rules)?);
        (options.split, options.round_inputs) = (self.split, self.round_inputs);
        options.library_ulps = self.library.ulps;
        for (name, count) in &self.budget {
            options.strategy.set_budget(name, *count)?;
        }
        for rule in options.strategy.rules().into_iter().filter(|rule| !roundoff::can_use(rule)) {
            if !SHIPPED.iter().any(|file| file.1 == rule.place().0.text()) {
                output::warn(&format!("`{}` has no shape that `taut error` uses", rule.name()));
            }
        }
        Ok(options)
    }
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    output::stop_after(arguments.timeout);
    let options = arguments.options()?;
    if let Some(expression) = &arguments.expression {
        let format = arguments.precision.into();
        let computation = taut::front::taut::trace(expression, &arguments.conditions, format)?;
        return show(0, Some(expression), Ok(&computation), arguments, &options);
    }
    cores::show_all(&arguments.files, fpcore::trace, |index, core| {
        show(index, core.name.as_deref(), core.computation.as_ref(), arguments, &options)
    })
}

fn show(
    index: usize,
    name: Option<&str>,
    computation: Result<&Computation, &Error>,
    arguments: &Arguments,
    options: &Options,
) -> Result<Exit> {
    let start = Instant::now();
    let bounds = computation.ok().and_then(|computation| roundoff::bound(computation, options));
    let mut report = RoundoffReport::new(index, name, computation.map(|it| (it, bounds.as_ref())));
    report.time = arguments.stats.then(|| start.elapsed());
    arguments.format.print_line(|| report.text(), || report.json())?;
    Ok(computation.map_or_else(Exit::from, |_| Exit::Clean))
}
