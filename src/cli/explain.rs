//! `taut explain`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use taut::analysis::{explain, explain_rule};
use taut::program::Result;
use taut::report::printable;

use super::arguments::{Analysis, Input};
use super::{Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut explain interpolation.taut --line 7 --strategy homogeneity
  taut explain mask.c --line 9 --strategy mine.rules --rule and-below
  taut explain filter.c --line 40 --format dot | dot -Tsvg > egraph.svg";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    /// The e-graphs, for Graphviz
    #[value(alias = "graphviz")]
    Dot,
    /// The e-graphs, as egraph-serialize JSON
    Egraph,
}

/// Show how the result of one line was reached
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program; `-` is standard input
    file: PathBuf,

    /// The line to explain
    #[arg(long, value_name = "N")]
    line: u32,

    /// Say where this rewrite, lemma or guess fired on the line, or why it did not
    #[arg(long, value_name = "NAME")]
    rule: Option<String>,

    /// What to print
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    #[command(flatten)]
    analysis: Analysis,

    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    output::stop_after(arguments.analysis.timeout);
    let options = arguments.analysis.options()?;
    let program = arguments.input.read(&arguments.file, arguments.analysis.jobs)?;
    let explanation = match &arguments.rule {
        Some(name) => explain_rule(&program, &options, arguments.line, name)?,
        None => explain(&program, &options, arguments.line)?,
    };
    output::print(&match arguments.format {
        Format::Text if explanation.has_alarm() => explanation.text() + &arguments.advice(),
        Format::Text => explanation.text(),
        Format::Json => explanation.json() + "\n",
        Format::Dot => explanation.graphviz(),
        Format::Egraph => explanation.egraph_json(),
    })?;
    Ok(Exit::Clean)
}

impl Arguments {
    /// Points to `taut discover`, unless that cannot read the program again.
    fn advice(&self) -> String {
        if self.file == Path::new("-") {
            return String::new();
        }
        let (file, line) = (self.file.to_string_lossy().into(), self.line.to_string());
        let mut words = vec![file, "--line".into(), line];
        if let [only] = &self.analysis.strategy[..]
            && only != "default"
        {
            words.extend(["--strategy".into(), only.clone()]);
        }
        words.extend(self.input.words());
        let quoted = |word: &String| printable(&shlex::try_quote(word).unwrap_or(word.into()));
        let command =
            format!("taut discover {}", Vec::from_iter(words.iter().map(quoted)).join(" "));
        format!("\nIf the alarm is false, this looks for a rule that removes it:\n  {command}\n")
    }
}
