//! Runs of the base strategy with some proposals added, on one training task at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Discovery, Step};
use crate::batch::digest::Digest;
use crate::batch::results::Inquiry;
use crate::batch::run::{Build, Recipe};
use crate::batch::suite::Task;
use crate::batch::tune::space::{use_form, word};
use crate::batch::{Bench, ResultFile, Row, Verdict};
use crate::discover::{Proposal, Wishes};
use crate::front::Language;
use crate::program::Result;
use crate::program::parallel;
use crate::strategy::Strategy;

/// What a worker may take to propose, beyond the limit of its analysis.
const TIME_TO_PROPOSE: Duration = Duration::from_secs(120);

/// A change of the base strategy.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choice {
    /// Indices in the pool.
    pub added: BTreeSet<usize>,
    /// Names of the base's rules.
    pub disabled: BTreeSet<String>,
}

impl Choice {
    pub fn with<'a>(&self, more: impl IntoIterator<Item = &'a usize>) -> Self {
        Self {
            added: self.added.iter().copied().chain(more.into_iter().copied()).collect(),
            ..self.clone()
        }
    }

    pub fn without(&self, rule: usize) -> Self {
        Self { added: &self.added - &BTreeSet::from([rule]), ..self.clone() }
    }

    /// The form that disables those rules, if there are any.
    pub fn disabling(&self) -> Option<String> {
        let names = Vec::from_iter(self.disabled.iter().map(|name| word(name)));
        let words = [vec!["(disable".into()], names].concat();
        (!self.disabled.is_empty()).then(|| Proposal::fill(&words, "  ") + ")")
    }
}

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Purpose {
    /// To be reported, and so with the search for counterexamples.
    Report,
    Compare,
    Propose,
}

pub(super) struct Trials<'a, 'f> {
    pub discovery: &'a Discovery,
    pub base: &'a Strategy,
    /// The form that uses it.
    pub use_form: String,
    pub tasks: &'a [Task],
    /// Every proposal so far. Of two that do the same, the earlier is preferred.
    pub pool: Vec<Proposal>,
    pub observe: &'a (dyn Fn(Step) + Sync),
    bench: &'a Bench,
    build: &'a Build,
    file: Mutex<Option<&'f mut ResultFile>>,
    rows: Mutex<BTreeMap<(Choice, usize, Purpose), Arc<Row>>>,
}

impl<'a, 'f> Trials<'a, 'f> {
    pub fn new(
        discovery: &'a Discovery,
        bench: &'a Bench,
        build: &'a Build,
        base: &'a Strategy,
        tasks: &'a [Task],
        file: Option<&'f mut ResultFile>,
        observe: &'a (dyn Fn(Step) + Sync),
    ) -> Result<Self> {
        let use_form = use_form(base.name(), discovery.tuning.folder())?;
        let (pool, file, rows) = (Vec::new(), Mutex::new(file), Mutex::default());
        Ok(Self { discovery, base, use_form, tasks, pool, observe, bench, build, file, rows })
    }

    pub fn into_file(self) -> Option<&'f mut ResultFile> {
        self.file.into_inner().expect("no thread panics under the lock")
    }

    /// The name of a proposal while it is on trial.
    pub fn name(&self, rule: usize) -> String {
        format!("{}#{rule}", self.pool[rule].name)
    }

    pub fn is_used(&self, rule: usize, row: &Row) -> bool {
        row.answer.used.contains(&self.name(rule))
    }

    pub fn label(&self, task: usize) -> String {
        self.tasks[task].id.label(self.tasks[task].core_name.as_deref())
    }

    /// Whether a task's ranges at the exit count. A C program is there for its checks.
    pub fn has_ranges(&self, task: usize) -> bool {
        self.discovery.line.is_none()
            && matches!(self.tasks[task].language, Language::Taut | Language::Fpcore)
    }

    pub fn text(&self, choice: &Choice) -> String {
        let rules = choice.added.iter().map(|rule| self.pool[*rule].text(&self.name(*rule)));
        let forms = [self.use_form.clone()].into_iter().chain(choice.disabling()).chain(rules);
        Vec::from_iter(forms).join("\n")
    }

    /// The result of `choice` on the task with this index. Each run is made once.
    pub fn row(&self, choice: &Choice, task: usize, purpose: Purpose) -> Result<Arc<Row>> {
        let rows = || self.rows.lock().expect("no thread panics under the lock");
        let key = |purpose| (choice.clone(), task, purpose);
        let serves = [purpose, if purpose == Purpose::Compare { Purpose::Report } else { purpose }];
        if let Some(row) = serves.into_iter().find_map(|it| rows().get(&key(it)).cloned()) {
            return Ok(row);
        }
        let Discovery { tuning, line, keep_tested } = self.discovery;
        let wishes =
            Wishes { seed: tuning.seed, keep_tested: *keep_tested, ranges: self.has_ranges(task) };
        let mut bench = self.bench.clone();
        // The base has been checked, and so has each proposal.
        bench.loader = bench.loader.trusting_rules();
        bench.inquiry =
            Some(Inquiry { line: *line, propose: (purpose == Purpose::Propose).then_some(wishes) });
        match purpose {
            Purpose::Report => {}
            Purpose::Compare => bench.search = Some(0),
            Purpose::Propose => bench.timeout = bench.timeout.saturating_add(TIME_TO_PROPOSE),
        }
        // A result file keeps one text for each name.
        let text = self.text(choice);
        let recipe = Recipe::Text {
            path: format!("{}#{}", tuning.output.display(), Digest::of([&text])),
            text,
        };
        let mut row = bench.run_one(&recipe, self.build, &self.tasks[task], &self.file)?;
        row.answer.ranges.take_if(|_| !wishes.ranges);
        Ok(rows().entry(key(purpose)).or_insert(row.into()).clone())
    }

    /// `work` of each of `tasks`, as many at a time as there are jobs.
    pub fn each<T: Send>(
        &self,
        tasks: &[usize],
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        parallel::map(tasks.to_vec(), self.bench.jobs.get(), None, work).into_iter().collect()
    }

    /// As [`Self::each`], and each task is a step of the progress.
    pub fn each_shown<T: Send>(
        &self,
        tasks: &[usize],
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.each(tasks, |task| {
            work(task).inspect(|_| (self.observe)(Step::Advanced { subject: &self.label(task) }))
        })
    }

    /// How many runs have reached a limit.
    pub fn limited(&self) -> usize {
        let rows = self.rows.lock().expect("no thread panics under the lock");
        rows.values()
            .filter(|row| matches!(row.verdict(), Verdict::Timeout | Verdict::OutOfMemory))
            .count()
    }
}
