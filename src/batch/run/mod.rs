//! Running strategies and domains over a suite, on all cores.

mod job;
pub(super) mod system;
mod worker;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::slice::from_ref;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, SystemTime};

use clap::ValueEnum;

pub(super) use job::Recipe;
pub use worker::{WORKER_ARGUMENT, serve};

use super::digest::Digest;
use super::results::{Answer, Configuration, Inquiry, Limits, SCHEMA, Switches};
use super::suite::Task;
use super::{ResultFile, Results, Row, Suite, Verdict, cannot, invalid};
use crate::analysis::DomainKind;
use crate::front::c;
use crate::program::{LibraryUlps, Result};
use crate::strategy::Loader;
use job::Job;

/// How to run a suite: each task under each strategy, in each domain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bench {
    /// The executable that each task runs in: `taut`, or any that calls [`serve`].
    pub worker: PathBuf,
    /// Loads each strategy once before any task runs. A worker loads it again with its own loader,
    /// and goes on only if the text is the same.
    pub loader: Loader,
    /// The strategies to compare. Each is the meet of one or more shipped names or paths.
    pub strategies: Vec<Vec<String>>,
    /// The domains to compare. If there are none, each strategy runs in [its own](DomainKind::of).
    pub domains: Vec<DomainKind>,
    /// As [`Options::split`](crate::analysis::Options::split).
    pub split: Option<usize>,
    /// As [`Options::unroll`](crate::analysis::Options::unroll).
    pub unroll: Option<usize>,
    /// Whether FPCore cores are bounded without rounding.
    pub real: bool,
    /// Whether the result of an FPCore core is the range of its absolute round-off error.
    pub error: bool,
    /// As [`Options::round_inputs`](crate::roundoff::Options::round_inputs).
    pub round_inputs: bool,
    /// How far the math library is trusted.
    pub library_ulps: LibraryUlps,
    /// The steps of the search for counterexamples, as for [`refute`](crate::search::refute).
    pub search: Option<u64>,
    /// How to read C. The property is each task's own.
    pub input: c::Options,
    /// The wall-clock limit of each task.
    pub timeout: Duration,
    /// The limit on each task's resident memory, in bytes.
    pub memory: u64,
    /// How many tasks run at a time.
    pub jobs: NonZeroUsize,
    /// Whether the rows that a result file already has are used.
    pub resume: bool,
    pub(super) inquiry: Option<Inquiry>,
}

/// A step of a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The work is known.
    #[non_exhaustive]
    Planned {
        /// The rows that the results will have.
        total: usize,
        /// Those of them that the result file already has.
        reused: usize,
    },
    /// One more row is ready.
    Finished(&'a Row),
}

/// One strategy in one domain: a column of the results.
struct Column<'a> {
    recipe: &'a Recipe,
    configuration: Configuration,
    /// The names of its rules that are not proved. A worker takes all on trust, and cannot tell.
    unproved: Vec<String>,
}

/// A row that is still to be made.
struct Pending<'a> {
    task: &'a Task,
    column: Arc<Column<'a>>,
    /// All but its answer.
    row: Row,
}

/// The worker's executable, as it was when the run began.
pub(super) struct Build {
    digest: Digest,
    modified: Option<SystemTime>,
}

impl Bench {
    /// The strategy `default` with intervals, on all cores, with 60 s and 4 GiB for each task.
    /// `worker` is the path of the `taut` executable.
    pub fn new(worker: impl Into<PathBuf>) -> Self {
        Self {
            worker: worker.into(),
            loader: Loader::new(),
            strategies: vec![vec!["default".into()]],
            domains: Vec::new(),
            split: None,
            unroll: None,
            real: false,
            error: false,
            round_inputs: false,
            library_ulps: LibraryUlps::default(),
            search: None,
            input: c::Options::default(),
            timeout: Duration::from_secs(60),
            memory: 4 << 30,
            jobs: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            resume: true,
            inquiry: None,
        }
    }

    /// Loads each strategy, to find a mistake before anything is written.
    pub fn check(&self) -> Result<()> {
        self.columns(&self.recipes()).map(drop)
    }

    /// Runs `suite`, adding each row to `file` as soon as it is ready. A task that fails gives a
    /// row that says so. A row of `file` is used again if nothing that it came from has changed.
    pub fn run(
        &self,
        suite: &Suite,
        file: Option<&mut ResultFile>,
        observe: impl FnMut(Event),
    ) -> Result<Results> {
        self.run_recipes(&self.recipes(), &self.build()?, suite, file, observe)
    }

    fn recipes(&self) -> Vec<Recipe> {
        self.strategies.iter().cloned().map(Recipe::Named).collect()
    }

    pub(super) fn build(&self) -> Result<Build> {
        let bytes = std::fs::read(&self.worker).map_err(|why| cannot("run", &self.worker, why))?;
        Ok(Build { digest: Digest::of([bytes]), modified: self.modified() })
    }

    fn modified(&self) -> Option<SystemTime> {
        self.worker.metadata().and_then(|metadata| metadata.modified()).ok()
    }

    pub(super) fn run_recipes(
        &self,
        recipes: &[Recipe],
        build: &Build,
        suite: &Suite,
        mut file: Option<&mut ResultFile>,
        mut observe: impl FnMut(Event),
    ) -> Result<Results> {
        let (mut rows, mut pending) = (Vec::new(), Vec::new());
        for next in self.plan(recipes, build, &suite.tasks)? {
            match earlier(file.as_deref(), &next.row) {
                Some(row) if self.resume && still_holds(row, &next.row) => {
                    rows.push(Row { answer: row.answer.clone(), ..next.row });
                }
                _ => pending.push(next),
            }
        }
        observe(Event::Planned { total: rows.len() + pending.len(), reused: rows.len() });
        self.in_parallel(pending, build, |row| {
            let known = earlier(file.as_deref(), &row).filter(|_| self.resume);
            if known.is_none_or(|known| known.untimed() != row.untimed()) {
                file.as_deref_mut().map(|file| file.append(&row)).transpose()?;
            }
            observe(Event::Finished(&row));
            rows.push(row);
            Ok(())
        })?;
        Ok(Results::of(rows))
    }

    /// The row of one task in the first domain: from `file` if that has it, and else added to it.
    pub(super) fn run_one(
        &self,
        recipe: &Recipe,
        build: &Build,
        task: &Task,
        file: &Mutex<Option<&mut ResultFile>>,
    ) -> Result<Row> {
        let file = || file.lock().expect("no thread panics under the lock");
        let next = self.plan(from_ref(recipe), build, from_ref(task))?.swap_remove(0);
        let known = earlier(file().as_deref(), &next.row).cloned();
        if let Some(row) = known.filter(|row| self.resume && still_holds(row, &next.row)) {
            return Ok(row);
        }
        let row = self.complete(next, build)?;
        file().as_deref_mut().map(|file| file.append(&row)).transpose()?;
        Ok(row)
    }

    /// The different configurations that `recipes` have in the domains.
    fn columns<'a>(&self, recipes: &'a [Recipe]) -> Result<Vec<Arc<Column<'a>>>> {
        let mut columns: Vec<Arc<Column>> = Vec::new();
        for recipe in recipes {
            let strategy = recipe.load(&self.loader)?;
            if strategy.sources().iter().any(|source| source.name() == "<stdin>") {
                return Err(invalid("each task reads the rules again, so they must be in a file"));
            }
            let unproved = strategy.rules().into_iter().filter(|rule| !rule.is_proved());
            let unproved = Vec::from_iter(unproved.map(|rule| rule.name().to_owned()));
            let own = self.domains.is_empty().then(|| DomainKind::of(&strategy));
            for domain in self.domains.iter().chain(&own) {
                let configuration = Configuration {
                    version: env!("CARGO_PKG_VERSION").into(),
                    strategy: strategy.name().into(),
                    domain: domain.to_string(),
                    rules: Digest::of_rules(&strategy),
                    options: self.switches(),
                };
                if !columns.iter().any(|known| known.configuration == configuration) {
                    columns.push(Arc::new(Column {
                        recipe,
                        configuration,
                        unproved: unproved.clone(),
                    }));
                }
            }
        }
        Ok(columns)
    }

    fn switches(&self) -> Switches {
        Switches {
            split: self.split,
            unroll: self.unroll,
            real: self.real,
            error: self.error,
            round_inputs: self.round_inputs,
            library_ulps: self.library_ulps,
            data_model: self.input.data_model.to_string(),
            entry: self.input.entry.clone(),
            include: self
                .input
                .include_dirs
                .iter()
                .map(|path| path.display().to_string())
                .collect(),
            define: self.input.defines.clone(),
            float_checks: self.input.float_checks,
            wrap_signed: self.input.wrap_signed,
            search: self.search,
            inquiry: self.inquiry,
        }
    }

    /// Task by task, so that an interrupted run has every configuration of the tasks it did.
    fn plan<'a>(
        &self,
        recipes: &'a [Recipe],
        build: &Build,
        tasks: &'a [Task],
    ) -> Result<Vec<Pending<'a>>> {
        let columns = self.columns(recipes)?;
        let milliseconds = self.timeout.as_millis().try_into().unwrap_or(u64::MAX);
        let mut plan = Vec::new();
        for task in tasks {
            for (index, column) in columns.iter().enumerate() {
                let row = Row {
                    schema: SCHEMA,
                    task: task.id.clone(),
                    core_name: task.core_name.clone(),
                    lines: task.lines,
                    input: task.input.clone(),
                    expected: task.expected,
                    configuration: column.configuration.clone(),
                    column: index,
                    build: build.digest.clone(),
                    limits: Limits { milliseconds, bytes: self.memory },
                    answer: Answer::default(),
                };
                plan.push(Pending { task, column: column.clone(), row });
            }
        }
        Ok(plan)
    }

    /// Gives each row to `keep` as it comes. After an error, no further task starts.
    fn in_parallel(
        &self,
        pending: Vec<Pending>,
        build: &Build,
        mut keep: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let threads = self.jobs.get().min(pending.len());
        let queue = Mutex::new(pending.into_iter());
        let take = || queue.lock().ok()?.next();
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(0);
            for sender in std::iter::repeat_n(sender, threads) {
                scope.spawn(move || {
                    std::iter::from_fn(take)
                        .try_for_each(|next| sender.send(self.complete(next, build)).ok())
                });
            }
            receiver.into_iter().try_for_each(|row| keep(row?))
        })
    }

    fn complete(&self, Pending { task, column, row }: Pending, build: &Build) -> Result<Row> {
        if self.modified() != build.modified {
            return Err(cannot("run", &self.worker, "it was replaced during the run"));
        }
        let scratch = tempfile::Builder::new().prefix("taut-").tempdir();
        let scratch = scratch.map_err(|cause| cannot("write in", &std::env::temp_dir(), cause))?;
        let language = task.language.to_possible_value().expect("each language has a name");
        let job = Job {
            task: task.id.clone(),
            files: task.files.iter().map(Into::into).collect(),
            is_linked: task.is_linked,
            language: language.get_name().into(),
            input: task.input.clone(),
            recipe: column.recipe.clone(),
            configuration: row.configuration.clone(),
            limits: row.limits,
            scratch: scratch.path().into(),
        };
        let answer = worker::delegate(&self.worker, &job);
        let mut answer = answer.map_err(|cause| cannot("run", &self.worker, cause))?;
        answer.unproved_rules.retain(|name| column.unproved.contains(name));
        Ok(Row { answer, ..row })
    }
}

fn earlier<'a>(file: Option<&'a ResultFile>, like: &Row) -> Option<&'a Row> {
    file?.earlier().get(&like.configuration, &like.task)
}

/// Whether running `wanted` would give `row` again. A task that could not be read or that crashed
/// is always tried again: the cause may have been outside its files.
fn still_holds(row: &Row, wanted: &Row) -> bool {
    let is_same = |(path, digest): (&String, &Digest)| Digest::of_files([path]) == *digest;
    (&row.input, &row.build, row.expected) == (&wanted.input, &wanted.build, wanted.expected)
        && row.limits == wanted.limits
        && (row.verdict().is_finished()
            || matches!(row.verdict(), Verdict::Timeout | Verdict::OutOfMemory))
        && row.answer.headers.iter().all(is_same)
}
