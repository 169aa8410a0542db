//! What a worker is asked, and the analysis that answers it.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::analysis::{Options, Outcome, Status, analyze};
use crate::batch::digest::Digest;
use crate::batch::invalid;
use crate::batch::results::{Answer, Bounds, Configuration, Limits, Switches, TaskId, Verdict};
use crate::discover::{self, Wishes};
use crate::front::{self, Language, Property, c, fpcore};
use crate::number::Number;
use crate::program::{CheckId, ErrorKind, Program, Result, Source};
use crate::roundoff;
use crate::search;
use crate::strategy::{Loader, Strategy};

/// The most variables whose ranges a row keeps.
const MAX_RANGES: usize = 1000;

/// Where a strategy comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::batch) enum Recipe {
    /// Shipped names or paths, whose strategies are met.
    Named(Vec<String>),
    /// The text of a rule file, as if it were at `path`.
    Text { path: String, text: String },
}

impl Recipe {
    pub fn load(&self, loader: &Loader) -> Result<Strategy> {
        match self {
            Self::Named(names) => {
                let loaded = names.iter().map(|name| loader.load(name));
                let met = loaded.collect::<Result<Vec<_>>>()?.into_iter().reduce(Strategy::meet);
                met.ok_or_else(|| invalid("a strategy needs a name or a path"))
            }
            Self::Text { path, text } => loader.load_source(&Source::new(path, text)),
        }
    }
}

/// One task under one configuration.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub task: TaskId,
    /// The file to read, then those that it names; or else the files to link.
    pub files: Vec<OsString>,
    pub is_linked: bool,
    pub language: String,
    pub input: Digest,
    pub recipe: Recipe,
    pub configuration: Configuration,
    pub limits: Limits,
    /// The folder for the worker's temporary files.
    pub scratch: OsString,
}

impl Job {
    pub fn answer(&self, loader: &Loader) -> Answer {
        self.analyse(loader).unwrap_or_else(|error| {
            let verdict = match error.kind() {
                ErrorKind::Unsupported | ErrorKind::Limit => Verdict::Unsupported,
                ErrorKind::UnsoundRule => Verdict::UnsoundRule,
                ErrorKind::Io | ErrorKind::Invalid => Verdict::Error,
            };
            Answer::failure(verdict, error.to_string())
        })
    }

    fn analyse(&self, loader: &Loader) -> Result<Answer> {
        let Configuration { domain, options: switches, rules, .. } = &self.configuration;
        let mut options = Options::new(self.recipe.load(loader)?);
        if Digest::of_rules(&options.strategy) != *rules {
            return Err(invalid("a rule file changed during the run"));
        }
        options.domain = ValueEnum::from_str(domain, false).map_err(invalid)?;
        (options.split, options.unroll) = (switches.split, switches.unroll);
        // The other cores have tasks of their own.
        options.jobs = Some(std::num::NonZeroUsize::MIN);
        let path = Path::new(self.files.first().ok_or_else(|| invalid("the job names no file"))?);
        if Digest::of_files(&self.files) != self.input {
            return Err(invalid("the task changed during the run"));
        }
        match self.task.core {
            Some(index) if switches.error && self.wishes().is_none() => {
                self.bound_error(path, index, options)
            }
            Some(index) => self.bound(path, index, &options),
            None => self.check(path, &options),
        }
    }

    fn check(&self, path: &Path, options: &Options) -> Result<Answer> {
        let language = Language::from_str(&self.language, false).map_err(invalid)?;
        let program = match self.is_linked {
            true => front::read_linked(&self.files, Some(language), &self.reading()?)?,
            false => front::read(path, Some(language), &self.reading()?)?,
        };
        let program = program.with_library_ulps(self.configuration.options.library_ulps);
        let mut outcome = analyze(&program, options)?;
        search::refute(&program, &mut outcome, self.configuration.options.search);
        let line = self.configuration.options.inquiry.and_then(|inquiry| inquiry.line);
        let counts = |check: &CheckId| {
            let span = program.checks()[check.0 as usize].span;
            line.is_none_or(|line| span.file == 0 && span.line == line)
        };
        let checks = Vec::from_iter((0..program.checks().len() as u32).map(CheckId).filter(counts));
        let alarms = checks.iter().filter(|check| outcome.status(**check) == Status::Alarm);
        let (refuted, open): (Vec<CheckId>, Vec<CheckId>) =
            alarms.partition(|check| outcome.counterexample(**check).is_some());
        let ranges = outcome.exit().map(|exit| {
            let reported = program.reported();
            let range = |var| (program.variable(var).name.clone(), Bounds::of(&exit.range(var)));
            reported.take(MAX_RANGES).map(range).collect()
        });
        // The headers that are built in have names such as `<math.h>`.
        let headers = program.sources()[program.inputs().len()..]
            .iter()
            .filter(|file| !file.name().starts_with('<'));
        let alarms = refuted.len() + open.len();
        Ok(Answer {
            verdict: if alarms == 0 { Verdict::True } else { Verdict::Unknown },
            checks: checks.len() as u64,
            alarms: alarms as u64,
            refuted: refuted.len() as u64,
            ranges,
            headers: headers.map(|file| (file.name().into(), Digest::of([file.text()]))).collect(),
            ..self.finished(&program, options, &outcome, &open)?
        })
    }

    fn wishes(&self) -> Option<Wishes> {
        self.configuration.options.inquiry?.propose
    }

    /// What the answer to any analysis that finished has. The `open` alarms have no counterexample.
    fn finished(
        &self,
        program: &Program,
        options: &Options,
        outcome: &Outcome,
        open: &[CheckId],
    ) -> Result<Answer> {
        let is_asked = self.configuration.options.inquiry.is_some();
        let used = outcome.rule_uses().filter(|(_, uses)| is_asked && *uses > 0);
        let propose = |wishes| discover::propose(program, options, outcome, open, wishes);
        Ok(Answer {
            unproved_rules: outcome.unproved_rules().into(),
            assumptions: program.assumptions().into(),
            counters: outcome.counters().iter().map(|(name, n)| (name.to_string(), *n)).collect(),
            used: used.map(|(name, _)| name.into()).collect(),
            proposals: self.wishes().map(propose).transpose()?.unwrap_or_default(),
            ..Answer::default()
        })
    }

    fn reading(&self) -> Result<c::Options> {
        let switches = &self.configuration.options;
        Ok(c::Options {
            jobs: Some(NonZeroUsize::MIN),
            property: self.task.property.as_deref().map_or(Ok(Property::All), Property::parse)?,
            data_model: switches.data_model.parse()?,
            entry: switches.entry.clone(),
            include_dirs: switches.include.iter().map(PathBuf::from).collect(),
            defines: switches.define.clone(),
            float_checks: switches.float_checks,
            wrap_signed: switches.wrap_signed,
        })
    }

    fn bound(&self, path: &Path, index: usize, options: &Options) -> Result<Answer> {
        let switches = &self.configuration.options;
        let cores = fpcore::lower_with(&Source::read(path)?, switches.real, switches.library_ulps)?;
        let query = core_at(cores, index)?.query?;
        let outcome = analyze(&query.program, options)?;
        let range = outcome.bound(&query);
        let ranges = (!range.is_empty()).then(|| [("result".into(), Bounds::of(&range))].into());
        Ok(Answer {
            verdict: Verdict::Range,
            ranges,
            ..self.finished(&query.program, options, &outcome, &[])?
        })
    }

    fn bound_error(&self, path: &Path, index: usize, options: Options) -> Result<Answer> {
        let computation = core_at(fpcore::trace(&Source::read(path)?)?, index)?.computation?;
        let Switches { split, round_inputs, library_ulps, .. } = self.configuration.options;
        let options =
            roundoff::Options { strategy: options.strategy, split, round_inputs, library_ulps };
        let mut answer = Answer { verdict: Verdict::Range, ..Answer::default() };
        if let Some(bounds) = roundoff::bound(&computation, &options) {
            let error = Bounds { lo: Number::ZERO, hi: bounds.absolute, nan: false };
            answer.ranges = Some([("error".into(), error)].into());
            answer.counters.insert("sub-boxes".into(), bounds.sub_boxes as u64);
            answer.unproved_rules = bounds.unproved_rules;
        }
        Ok(answer)
    }
}

fn core_at<T>(cores: Vec<T>, index: usize) -> Result<T> {
    cores.into_iter().nth(index).ok_or_else(|| invalid(format!("there is no core {index}")))
}
