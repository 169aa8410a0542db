//! `taut rules`.

use clap::{Args, Subcommand};
use taut::program::Result;
use taut::report::{RuleReport, StrategyReport, printable, printable_source};
use taut::strategy::{Loader, Rule, SHIPPED, Strategy, Verdict};

use super::output::Format;
use super::{Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut rules list
  taut rules show homogeneity > mine.rules
  taut rules show default --expand
  taut rules check mine.rules --smt";

/// See strategies, and verify their rewrite rules
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text", global = true)]
    format: Format,
}

#[derive(Subcommand)]
enum Action {
    /// List the shipped rule files
    List,
    /// Print a rule file
    Show {
        /// A shipped name or a .rules path; `a+b` loads both into one
        name: String,

        /// Follow each `use`, and print what every version ends up with
        #[arg(long)]
        expand: bool,
    },
    /// Prove or refute each rewrite rule; exit status 1 if one is refuted
    Check {
        /// Shipped names or .rules paths; `-` is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<String>,

        /// Hand the rules that were only tested to z3, if it is installed
        #[arg(long)]
        smt: bool,
    },
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let format = arguments.format;
    match &arguments.action {
        Action::List => list(format),
        Action::Show { name, expand } => show(&load(name)?, *expand, format),
        Action::Check { files, smt } => {
            let mut smt = *smt;
            let checked = files.iter().map(|file| check(&load(file)?, &mut smt, format));
            let exits = checked.map(|exit| exit.unwrap_or_else(|error| output::complain(&error)));
            Ok(exits.fold(Exit::Clean, Exit::max))
        }
    }
}

/// A strategy to look at, whatever its rules are worth.
fn load(specification: &str) -> Result<Strategy> {
    Loader::new().trusting_rules().load(specification)
}

fn list(format: Format) -> Result<Exit> {
    let width = SHIPPED.iter().map(|entry| entry.0.len()).max().unwrap_or(0);
    for (name, _) in SHIPPED {
        let strategy = load(name)?;
        let report = StrategyReport::new(&strategy);
        output::print(&match format {
            Format::Text => format!("{name:width$}  {}\n", report.summary()),
            Format::Json => report.json() + "\n",
        })?;
    }
    Ok(Exit::Clean)
}

fn show(strategy: &Strategy, expand: bool, format: Format) -> Result<Exit> {
    let report = StrategyReport::new(strategy);
    output::print(&match format {
        Format::Text if expand => printable_source(&strategy.expanded()),
        Format::Text => printable_source(&report.text()),
        Format::Json => report.json() + "\n",
    })?;
    Ok(Exit::Clean)
}

fn check(strategy: &Strategy, smt: &mut bool, format: Format) -> Result<Exit> {
    let mut verdicts = Vec::new();
    for rule in strategy.rules() {
        let verdict = decide(rule, smt);
        let report = RuleReport::new(rule, &verdict);
        output::print(&match format {
            Format::Text => report.text(output::wants_color(&std::io::stdout())),
            Format::Json => report.json() + "\n",
        })?;
        verdicts.push(verdict);
    }
    if format == Format::Text {
        output::print(&format!(
            "{}: {}\n",
            printable(strategy.name()),
            RuleReport::summary(&verdicts)
        ))?;
    }
    let is_refuted = |verdict: &Verdict| matches!(verdict, Verdict::Refuted(_));
    Ok(if verdicts.iter().any(is_refuted) { Exit::Alarms } else { Exit::Clean })
}

/// Checks `rule`. If z3 cannot be run, says so once and turns `smt` off.
fn decide(rule: &Rule, smt: &mut bool) -> Verdict {
    if *smt {
        match rule.check_with_smt() {
            Ok(verdict) => return verdict,
            Err(error) => eprintln!("warning: {error}; going on without it"),
        }
        *smt = false;
    }
    rule.check()
}
