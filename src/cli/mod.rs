//! The command line. It parses arguments and prints; the library does the rest.

mod arguments;
mod bench;
mod check;
mod completions;
mod cores;
mod discover;
mod error;
mod explain;
mod output;
mod progress;
mod range;
mod report;
mod rules;
mod tune;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use taut::program::{Error, ErrorKind};

const EXAMPLES: &str = "\
Examples:
  taut check program.c --domain auto
  taut check absolute.taut --strategy astree --invariants
  taut range -e 'x*x - x' --where 'x in [0, 10]'

Exit status: 0 no alarm; 1 alarms or an unsound rule; 2 bad or unsupported input; 3 a limit was hit.";

/// A sound numerical static analyser, and a workbench for its strategies.
#[derive(Parser)]
#[command(name = "taut", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
    Range(range::Arguments),
    Error(error::Arguments),
    Explain(explain::Arguments),
    Rules(rules::Arguments),
    Bench(bench::Arguments),
    Report(report::Arguments),
    Tune(tune::Arguments),
    Discover(discover::Arguments),
    Completions(completions::Arguments),
    #[command(name = taut::batch::WORKER_ARGUMENT, hide = true)]
    Worker,
}

/// How a command ended. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Clean = 0,
    Alarms = 1,
    BadInput = 2,
    Limit = 3,
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::UnsoundRule => Self::Alarms,
            ErrorKind::Limit => Self::Limit,
            _ => Self::BadInput,
        }
    }
}

pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Check(arguments) => check::run(&arguments),
        Command::Range(arguments) => range::run(&arguments),
        Command::Error(arguments) => error::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Tune(arguments) => tune::run(&arguments),
        Command::Discover(arguments) => discover::run(&arguments),
        Command::Worker => bench::serve(),
        Command::Rules(arguments) => rules::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
    };
    ExitCode::from(result.unwrap_or_else(|error| output::complain(&error)) as u8)
}
