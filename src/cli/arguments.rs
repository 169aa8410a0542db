//! Options that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use taut::analysis::{DomainKind, Options};
use taut::front::c::{self, DataModel};
use taut::front::task::Task;
use taut::front::{self, Language, Property};
use taut::program::{Error, ErrorKind, LibraryUlps, Program, Result};
use taut::strategy::{Loader, SHIPPED, Strategy};

use super::output;

pub fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| "expected a number of seconds".into())
}

pub fn budget(text: &str) -> Result<(String, usize), String> {
    let parts =
        text.split_once('=').and_then(|(name, count)| Some((name.into(), count.parse().ok()?)));
    parts.ok_or_else(|| "expected a name, `=` and a whole number".into())
}

fn data_model(text: &str) -> Result<DataModel, String> {
    text.parse().map_err(|_| "expected LP64 or ILP32".into())
}

/// The meet of one or more strategies.
pub fn load_strategy(names: &[String], trust_rules: bool) -> Result<Strategy> {
    let loader = if trust_rules { Loader::new().trusting_rules() } else { Loader::new() };
    names[1..]
        .iter()
        .try_fold(loader.load(&names[0])?, |all, name| Ok(all.meet(loader.load(name)?)))
}

/// How to analyse.
#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct Analysis {
    /// The numerical domain [default: auto for `default` and `engine`, interval for the paper's
    /// strategies]
    #[arg(long, value_enum)]
    pub domain: Option<DomainKind>,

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

    /// Set a budget of the strategy, such as effort=32000000
    #[arg(long, value_name = "NAME=COUNT", value_parser = budget)]
    pub budget: Vec<(String, usize)>,

    /// The most threads; the result does not depend on it [default: one for each core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// Stop with exit status 3 after this much wall-clock time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

impl Analysis {
    /// The options, and the result of `read`. Where loading the strategy is sure to succeed, another
    /// thread does that meanwhile. Otherwise a mistake in it is reported before anything is read.
    pub fn options_beside<T>(&self, read: impl FnOnce() -> T) -> Result<(Options, T)> {
        let is_shipped = |name: &String| SHIPPED.iter().any(|file| file.0 == name);
        let is_safe = self.strategy.iter().all(is_shipped) && self.budget.is_empty();
        std::thread::scope(|scope| {
            let load = || std::thread::Builder::new().spawn_scoped(scope, || self.options()).ok();
            match (is_safe && self.jobs != Some(NonZeroUsize::MIN)).then(load).flatten() {
                None => Ok((self.options()?, read())),
                Some(loader) => {
                    let read = read();
                    Ok((loader.join().expect("loading does not panic")?, read))
                }
            }
        })
    }

    pub fn options(&self) -> Result<Options> {
        let mut strategy = load_strategy(&self.strategy, self.trust_rules)?;
        for (name, count) in &self.budget {
            strategy.set_budget(name, *count)?;
        }
        let mut options = Options::new(strategy);
        options.domain = self.domain.unwrap_or(options.domain);
        (options.split, options.unroll, options.jobs) = (self.split, self.unroll, self.jobs);
        Ok(options)
    }
}

/// How hard to look for runs.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    /// The millions of steps for the search for runs: those that fail, or that attain a range's ends
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    search: Option<u32>,

    /// Look for no run
    #[arg(long, conflicts_with = "search")]
    no_search: bool,
}

impl Search {
    /// The steps that were asked for, if any were.
    pub fn steps(&self) -> Option<u64> {
        if self.no_search { Some(0) } else { self.search.map(|count| u64::from(count) * 1_000_000) }
    }
}

/// How far the math library is trusted.
#[derive(Args)]
pub struct Library {
    /// How many units in the last place a function of the math library may be off; with 0 it is
    /// correctly rounded
    #[arg(long = "library-ulps", value_name = "N", default_value_t)]
    pub ulps: LibraryUlps,
}

/// How to read a program.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// The language, for standard input or an unusual extension
    #[arg(long, value_enum, ignore_case = true)]
    pub language: Option<Language>,

    /// What to check: all, unreach-call, no-overflow, or the path of an SV-COMP .prp file
    /// [default: all]
    #[arg(long)]
    pub property: Option<String>,

    /// The widths of C's types: LP64 or ILP32. A task's .yml sets it [default: LP64]
    #[arg(long, value_parser = data_model)]
    pub data_model: Option<DataModel>,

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

    #[command(flatten)]
    pub library: Library,
}

impl Input {
    pub fn options(&self) -> Result<c::Options> {
        Ok(self.options_for(self.property.as_deref().map_or(Ok(Property::All), Property::parse)?))
    }

    /// The options that were given, as the words of another command.
    pub fn words(&self) -> Vec<String> {
        let language = self.language.and_then(|language| language.to_possible_value());
        let ulps = Some(self.library.ulps).filter(|ulps| *ulps != LibraryUlps::default());
        let single = [
            ("--language", language.map(|language| language.get_name().into())),
            ("--property", self.property.clone()),
            ("--data-model", self.data_model.map(|model| model.to_string())),
            ("--entry", self.entry.clone()),
            ("--library-ulps", ulps.map(|ulps| ulps.to_string())),
        ];
        let given = single.into_iter().filter_map(|(option, value)| Some((option, value?)));
        let folders = self.include.iter().map(|folder| ("-I", folder.display().to_string()));
        let macros = self.define.iter().map(|define| ("-D", define.clone()));
        let pairs = given.chain(folders).chain(macros);
        let mut words = Vec::from_iter(pairs.flat_map(|(option, value)| [option.into(), value]));
        words.extend(self.float_checks.then(|| "--float-checks".into()));
        words.extend(self.wrap_signed.then(|| "--wrap-signed".into()));
        words
    }

    fn options_with(&self, jobs: Option<NonZeroUsize>) -> Result<c::Options> {
        let mut options = self.options()?;
        options.jobs = jobs;
        Ok(options)
    }

    pub fn options_for(&self, property: Property) -> c::Options {
        let mut options = c::Options::default();
        options.property = property;
        (options.data_model, options.entry) =
            (self.data_model.unwrap_or_default(), self.entry.clone());
        (options.include_dirs, options.defines) = (self.include.clone(), self.define.clone());
        (options.float_checks, options.wrap_signed) = (self.float_checks, self.wrap_signed);
        options
    }

    /// Reads the program at `path`, on up to `jobs` threads.
    pub fn read(&self, path: &Path, jobs: Option<NonZeroUsize>) -> Result<Program> {
        let options = self.options_with(jobs)?;
        match self.language.or(Language::of(path)) {
            // Standard input can be read only once.
            _ if path == Path::new("-") => {}
            Some(Language::Task) => self.check_task(&Task::read(path)?, path)?,
            Some(Language::CompileCommands) => return self.read_linked(&[path], jobs),
            _ => {}
        }
        let program = front::read(path, self.language, &options)?;
        if program.statements().is_empty()
            && program.variables().is_empty()
            && program.edges().len() == 1
        {
            output::warn(&format!(
                "{} has no statement: there is nothing to check",
                path.display()
            ));
        }
        Ok(program.with_library_ulps(self.library.ulps))
    }

    /// Reads the one program that `paths` make together.
    pub fn read_linked(
        &self,
        paths: &[impl AsRef<Path>],
        jobs: Option<NonZeroUsize>,
    ) -> Result<Program> {
        let units = front::translation_units(paths, self.language)?;
        if let Some(unit) = units.iter().find(|unit| unit.data_model().is_some()) {
            self.check_data_model(
                unit.data_model(),
                &format!("the command for {}", unit.source().name()),
            );
        }
        Ok(c::link(&units, &self.options_with(jobs)?)?.with_library_ulps(self.library.ulps))
    }

    /// Refuses a task that asks only what is not checked, unless `--property` asks something else.
    fn check_task(&self, task: &Task, path: &Path) -> Result<()> {
        self.check_data_model(task.data_model, &path.display().to_string());
        if self.property.is_some()
            || !task.properties.is_empty()
            || task.other_properties.is_empty()
        {
            return Ok(());
        }
        let (path, names) = (path.display(), task.other_properties.join(" and "));
        let message = format!("{path} lists only {names}, which taut does not check");
        Err(Error::new(ErrorKind::Unsupported, message)
            .with_help("choose what to check with --property: all, unreach-call or no-overflow"))
    }

    /// Warns if `--data-model` is overridden by the one that `owner` names.
    pub fn check_data_model(&self, own: Option<DataModel>, owner: &str) {
        if let Some((given, own)) = self.data_model.zip(own).filter(|(given, own)| given != own) {
            output::warn(&format!(
                "{owner} has the data model {own}: --data-model {given} is ignored"
            ));
        }
    }
}
