//! Options that several commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use taut::analysis::{DomainKind, Options};
use taut::front::c::{self, DataModel};
use taut::front::{Language, Property};
use taut::program::{Program, Result};
use taut::strategy::Loader;

pub fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| "expected a number of seconds".into())
}

fn data_model(text: &str) -> Result<DataModel, String> {
    text.parse().map_err(|_| "expected LP64 or ILP32".into())
}

/// How to analyse.
#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct Analysis {
    /// The numerical domain
    #[arg(long, value_enum, default_value_t)]
    pub domain: DomainKind,

    /// A shipped name or a .rules path; `a+b` loads both into one. Given twice, both run and are
    /// met
    #[arg(long, default_value = "default")]
    pub strategy: Vec<String>,

    /// Load rule files without checking their rules; a wrong rule makes the results wrong
    #[arg(long)]
    pub trust_rules: bool,

    /// The most sub-boxes for each bound; 0 turns subdivision off
    #[arg(long, value_name = "N")]
    pub split: Option<usize>,

    /// Run the first N iterations of each loop one by one
    #[arg(long, value_name = "N")]
    pub unroll: Option<usize>,

    /// Stop with exit status 3 after this much wall-clock time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

impl Analysis {
    pub fn options(&self) -> Result<Options> {
        let loader = if self.trust_rules { Loader::new().trusting_rules() } else { Loader::new() };
        let mut strategy = loader.load(&self.strategy[0])?;
        for other in &self.strategy[1..] {
            strategy = strategy.meet(loader.load(other)?);
        }
        let mut options = Options::new(strategy);
        (options.domain, options.split, options.unroll) = (self.domain, self.split, self.unroll);
        Ok(options)
    }
}

/// How to read a program.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// The language, for standard input or an unusual extension
    #[arg(long, value_enum, ignore_case = true)]
    pub language: Option<Language>,

    /// What to check: all, unreach-call, no-overflow, or the path of an SV-COMP .prp file
    #[arg(long, default_value = "all")]
    pub property: String,

    /// The widths of C's types: LP64 or ILP32. A task's .yml sets it
    #[arg(long, default_value = "LP64", value_parser = data_model)]
    pub data_model: DataModel,

    /// The C function where runs start, in place of main
    #[arg(long, value_name = "FUNCTION")]
    pub entry: Option<String>,

    /// A folder to search for C headers
    #[arg(short = 'I', value_name = "FOLDER")]
    pub include: Vec<PathBuf>,

    /// A C macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,

    /// Also report floating-point overflow and NaN in C
    #[arg(long)]
    pub float_checks: bool,

    /// Let signed overflow and left shifts wrap in C, as under -fwrapv
    #[arg(long)]
    pub wrap_signed: bool,
}

impl Input {
    pub fn options(&self) -> Result<c::Options> {
        Ok(self.options_for(Property::parse(&self.property)?))
    }

    pub fn options_for(&self, property: Property) -> c::Options {
        let mut options = c::Options::default();
        options.property = property;
        (options.data_model, options.entry) = (self.data_model, self.entry.clone());
        (options.include_dirs, options.defines) = (self.include.clone(), self.define.clone());
        (options.float_checks, options.wrap_signed) = (self.float_checks, self.wrap_signed);
        options
    }

    pub fn read(&self, path: &Path) -> Result<Program> {
        taut::front::read(path, self.language, &self.options()?)
    }
}
