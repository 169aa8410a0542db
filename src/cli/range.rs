//! `taut range`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use taut::analysis::{Options, analyze};
use taut::front::{Query, fpcore};
use taut::program::{Error, ErrorKind, Result};
use taut::report::{Premises, RangeReport};
use taut::search;

use super::arguments::{Analysis, Library, Search};
use super::output::Format;
use super::{Exit, cores, output};

const EXAMPLES: &str = "\
Examples:
  taut range cores.fpcore --real
  taut range -e 'x*y - x*z + z' --where 'x in [0,1]' --where 'y in [0,0.1]' --where 'z in [0,0.2]'";

/// Bound the results of FPCore cores, or of one expression
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// FPCore files; `-` is standard input
    #[arg(
        value_name = "FILE",
        required_unless_present = "expression",
        conflicts_with = "expression"
    )]
    files: Vec<PathBuf>,

    /// An expression of the .taut language, over the reals
    #[arg(short, long, allow_hyphen_values = true)]
    expression: Option<String>,

    /// A range, as in 'x in [0, 1]', or any other condition on the expression's variables
    #[arg(
        long = "where",
        value_name = "CONDITION",
        requires = "expression",
        allow_hyphen_values = true
    )]
    conditions: Vec<String>,

    /// Ignore rounding
    #[arg(long)]
    real: bool,

    /// The language of the files, which is always FPCore
    #[arg(long, value_parser = ["fpcore"], ignore_case = true, hide = true)]
    language: Option<String>,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Show timings
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    analysis: Analysis,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    library: Library,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    output::stop_after(arguments.analysis.timeout);
    let options = arguments.analysis.options()?;
    if let Some(expression) = &arguments.expression {
        let query = taut::front::taut::expression(expression, &arguments.conditions)?;
        return show(0, Some(expression), Ok(&query), arguments, &options);
    }
    cores::show_all(
        &arguments.files,
        |source| fpcore::lower_with(source, arguments.real, arguments.library.ulps),
        |index, core| show(index, core.name.as_deref(), core.query.as_ref(), arguments, &options),
    )
}

fn show(
    index: usize,
    name: Option<&str>,
    query: Result<&Query, &Error>,
    arguments: &Arguments,
    options: &Options,
) -> Result<Exit> {
    let start = Instant::now();
    let analysed = query.map_err(Error::clone);
    let analysed = match analysed.and_then(|query| Ok((query, analyze(&query.program, options)?))) {
        Err(error) if error.kind() == ErrorKind::UnsoundRule => return Err(error),
        analysed => analysed,
    };
    let result = analysed.as_ref().map(|(query, outcome)| outcome.bound(query));
    let mut report = RangeReport::new(index, name, result.as_ref().map_err(|error| *error));
    if let Ok((query, outcome)) = &analysed {
        report.premises = Premises::of(&query.program, outcome);
        report.attained = search::attain(query, outcome, arguments.search.steps());
    }
    report.time = arguments.stats.then(|| start.elapsed());
    arguments.format.print_line(|| report.text(), || report.json())?;
    Ok(result.map_or_else(Exit::from, |_| Exit::Clean))
}
