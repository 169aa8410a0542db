//! One line of a result file.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::batch::digest::Digest;
use crate::discover::{Proposal, Wishes};
use crate::front::Property;
use crate::program::LibraryUlps;
use crate::report::{Premises, printable};

/// The version of the rows. New fields may appear without changing it.
pub(in crate::batch) const SCHEMA: u32 = 1;

/// Which question a row answers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(in crate::batch) struct TaskId {
    #[serde(rename = "task")]
    pub path: String,
    /// The index in an FPCore file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub core: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub property: Option<String>,
}

impl TaskId {
    pub fn label(&self, core_name: Option<&str>) -> String {
        let core = self.core.map(|index| format!("#{index}")).unwrap_or_default();
        let property = self.property.as_deref().filter(|name| *name != Property::All.to_string());
        let detail = core_name.or(property).map(|detail| format!(" ({detail})"));
        printable(&format!("{}{core}{}", self.path, detail.unwrap_or_default()))
    }
}

/// The options that bear on a result, besides the strategy and the domain.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(in crate::batch) struct Switches {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub split: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unroll: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub real: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub error: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub round_inputs: bool,
    #[serde(skip_serializing_if = "LibraryUlps::is_default")]
    pub library_ulps: LibraryUlps,
    pub data_model: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub include: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub define: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub float_checks: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub wrap_signed: bool,
    /// The steps of the search for counterexamples, if they are not the usual ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inquiry: Option<Inquiry>,
}

/// What a discovery asks of a task. The answer then names the rules that were used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(in crate::batch) struct Inquiry {
    /// Only the checks on this line of the main file count.
    pub line: Option<u32>,
    /// The answer is to have proposals.
    pub propose: Option<Wishes>,
}

impl Switches {
    /// As they are typed.
    pub fn words(&self) -> Vec<String> {
        let mut words = vec![format!("--data-model {}", self.data_model)];
        words.extend(self.split.map(|count| format!("--split {count}")));
        words.extend(self.unroll.map(|count| format!("--unroll {count}")));
        words.extend(self.real.then(|| "--real".into()));
        words.extend(self.error.then(|| "--error".into()));
        words.extend(self.round_inputs.then(|| "--round-inputs".into()));
        let ulps = self.library_ulps;
        words.extend((!ulps.is_default()).then(|| format!("--library-ulps {ulps}")));
        words.extend(self.entry.iter().map(|name| format!("--entry {name}")));
        words.extend(self.include.iter().map(|folder| format!("-I {folder}")));
        words.extend(self.define.iter().map(|definition| format!("-D {definition}")));
        words.extend(self.float_checks.then(|| "--float-checks".into()));
        words.extend(self.wrap_signed.then(|| "--wrap-signed".into()));
        words.extend(self.search.map(|steps| match steps {
            0 => "--no-search".into(),
            _ => format!("--search {}", steps.div_ceil(1_000_000)),
        }));
        words
    }
}

/// How a task was analysed. Rows that agree on this make one column of a report.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(in crate::batch) struct Configuration {
    #[serde(rename = "taut")]
    pub version: String,
    pub strategy: String,
    pub domain: String,
    pub rules: Digest,
    pub options: Switches,
}

impl Configuration {
    /// Whether the same words ask for both, whatever the release and the rule text.
    pub fn is_namesake(&self, other: &Self) -> bool {
        (&self.strategy, &self.domain, &self.options)
            == (&other.strategy, &other.domain, &other.options)
    }
}

/// What one task may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::batch) struct Limits {
    pub milliseconds: u64,
    pub bytes: u64,
}

/// How the analysis of a task ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// No check is an alarm.
    True,
    /// Some check is an alarm.
    Unknown,
    /// A core got its range.
    Range,
    /// The time limit was reached.
    Timeout,
    /// The memory limit was reached.
    OutOfMemory,
    /// The input uses something that is not modelled, or is past a limit on size.
    Unsupported,
    /// The input is malformed, or could not be read.
    Error,
    /// A rewrite rule equated different values.
    UnsoundRule,
    /// The process ended without an answer.
    #[default]
    Crash,
}

impl Verdict {
    /// Whether the analysis ran to its end.
    pub fn is_finished(self) -> bool {
        matches!(self, Self::True | Self::Unknown | Self::Range)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// What a task's process used, its preprocessor included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Usage {
    /// Wall-clock time, to read the input and analyse it.
    pub seconds: f64,
    /// Processor time, if it is known.
    pub cpu_seconds: Option<f64>,
    /// The peak of resident memory, if it is known.
    pub memory_bytes: Option<u64>,
}

/// What a worker found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::batch) struct Answer {
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default)]
    pub checks: u64,
    #[serde(default)]
    pub alarms: u64,
    /// The alarms that have a counterexample.
    #[serde(default, skip_serializing_if = "num_traits::Zero::is_zero")]
    pub refuted: u64,
    #[serde(default, rename = "unproved-rules", skip_serializing_if = "Vec::is_empty")]
    pub unproved_rules: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    /// At the exit. There are none if that is unreachable, or the analysis did not finish.
    pub ranges: Option<BTreeMap<String, Bounds>>,
    #[serde(default)]
    pub counters: BTreeMap<String, u64>,
    /// The files that the program includes.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub headers: BTreeMap<String, Digest>,
    /// For an [`Inquiry`]: the rules and guesses that were used, and those that might help.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub used: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proposals: Vec<Proposal>,
    #[serde(rename = "stats", skip_serializing_if = "Option::is_none")]
    pub usage: Option<Usage>,
}

impl Answer {
    pub fn failure(verdict: Verdict, message: impl Into<String>) -> Self {
        Self { verdict, message: Some(message.into()), ..Self::default() }
    }
}

/// The result of one task under one strategy, in one domain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Row {
    pub(in crate::batch) schema: u32,
    #[serde(flatten)]
    pub(in crate::batch) task: TaskId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(in crate::batch) core_name: Option<String>,
    pub(in crate::batch) lines: usize,
    pub(in crate::batch) input: Digest,
    pub(in crate::batch) expected: Option<bool>,
    #[serde(flatten)]
    pub(in crate::batch) configuration: Configuration,
    /// The configuration's place among those of its run, which rows in any order then keep.
    pub(in crate::batch) column: usize,
    /// The executable that did the work.
    pub(in crate::batch) build: Digest,
    pub(in crate::batch) limits: Limits,
    #[serde(flatten)]
    pub(in crate::batch) answer: Answer,
}

impl Row {
    /// The task's path, with its core or property.
    pub fn task(&self) -> String {
        self.task.label(self.core_name.as_deref())
    }

    /// The name of the strategy.
    pub fn strategy(&self) -> &str {
        &self.configuration.strategy
    }

    /// The name of the domain.
    pub fn domain(&self) -> &str {
        &self.configuration.domain
    }

    /// How the analysis ended.
    pub fn verdict(&self) -> Verdict {
        self.answer.verdict
    }

    /// Why it did not finish.
    pub fn message(&self) -> Option<&str> {
        self.answer.message.as_deref()
    }

    /// Whether the row shows unsoundness: `true` on an unsafe task, a counterexample on a safe one, or
    /// a rule that was caught out.
    pub fn is_wrong(&self) -> bool {
        self.verdict() == Verdict::UnsoundRule || self.contradiction().is_some()
    }

    /// How the result contradicts the task's expected verdict, if it does.
    pub(in crate::batch) fn contradiction(&self) -> Option<&'static str> {
        match self.expected? {
            false if self.verdict() == Verdict::True => {
                Some("the verdict is true, but the task is unsafe")
            }
            true if self.answer.refuted > 0 => Some("a run fails, but the task is safe"),
            _ => None,
        }
    }

    /// Whether a run was found that fails, and the task is not known to be safe.
    pub fn is_refuted(&self) -> bool {
        self.answer.refuted > 0 && !self.is_wrong()
    }

    /// Whether the verdict is `true`, and the task is not known to be unsafe.
    pub fn is_proved(&self) -> bool {
        self.verdict() == Verdict::True && !self.is_wrong()
    }

    /// The number of alarms, if the task is a program whose analysis finished.
    pub fn alarms(&self) -> Option<u64> {
        matches!(self.verdict(), Verdict::True | Verdict::Unknown).then_some(self.answer.alarms)
    }

    /// The range of each variable at the exit. A core has one, named `result`, or for its round-off
    /// error, `error`.
    pub fn ranges(&self) -> impl Iterator<Item = (&str, &Bounds)> {
        self.answer.ranges.iter().flatten().map(|(name, bounds)| (name.as_str(), bounds))
    }

    /// What the result rests on.
    pub fn premises(&self) -> Premises<'_> {
        let Answer { unproved_rules, assumptions, .. } = &self.answer;
        Premises { unproved_rules, assumptions }
    }

    /// A count of the work done, such as `iterations`.
    pub fn counter(&self, name: &str) -> Option<u64> {
        self.answer.counters.get(name).copied()
    }

    /// The time and memory that it took.
    pub fn usage(&self) -> Option<Usage> {
        self.answer.usage
    }

    /// A measure of cost that is the same in every run.
    pub(in crate::batch) fn steps(&self) -> u64 {
        let counts = ["transfers", "e-nodes", "cases", "sub-boxes"].map(|name| self.counter(name));
        counts.into_iter().flatten().fold(0, u64::saturating_add)
    }

    /// The row without what differs from run to run.
    pub(in crate::batch) fn untimed(&self) -> Self {
        Self { answer: Answer { usage: None, ..self.answer.clone() }, ..self.clone() }
    }

    pub(in crate::batch) fn json_line(&self) -> String {
        serde_json::to_string(self).expect("a row has only strings as keys") + "\n"
    }
}
