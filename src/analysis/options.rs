//! How to analyse.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::program::parallel;
use crate::strategy::{Strategy, Switch};

/// A built-in numerical domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
#[non_exhaustive]
pub enum DomainKind {
    /// A range for each variable.
    #[default]
    Interval,
    /// Bounds on sums and differences of two variables.
    Octagon,
    /// Any linear inequalities.
    Polyhedra,
    /// From the cheapest to the dearest, while alarms remain.
    Auto,
}

impl DomainKind {
    /// The one that `strategy` runs in unless another is asked for.
    pub fn of(strategy: &Strategy) -> Self {
        if strategy.attempts[0].is_on(Switch::AutoDomain) { Self::Auto } else { Self::Interval }
    }
}

impl fmt::Display for DomainKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Interval => "interval",
            Self::Octagon => "octagon",
            Self::Polyhedra => "polyhedra",
            Self::Auto => "auto",
        })
    }
}

/// How far an analysis has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The instructions run so far.
    pub steps: u64,
    /// The passes over loop bodies so far.
    pub iterations: u64,
    /// Where in the program the current pass is, from 0 to 1.
    pub fraction: f64,
}

/// The settings of an analysis.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// How expressions are transformed.
    pub strategy: Strategy,
    /// The numerical domain. [`analyze_in`](super::analyze_in) takes its own instead.
    pub domain: DomainKind,
    /// The most sub-boxes for each bound or check, in place of the strategy's `split` budget.
    pub split: Option<usize>,
    /// How many iterations of each loop run one by one, within 200,000 instructions in all.
    pub unroll: Option<usize>,
    /// Whether the result has an invariant for each point.
    pub invariants: bool,
    /// A wall-clock limit, past which the analysis gives an error.
    pub timeout: Option<Duration>,
    /// The most threads to use. Without a number, there is one for each core. The result is the same.
    pub jobs: Option<NonZeroUsize>,
    /// Called now and then while the analysis runs.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Options {
    /// `strategy` with no time limit: on intervals, or in each domain if it enables `auto-domain`.
    pub fn new(strategy: Strategy) -> Self {
        let domain = DomainKind::of(&strategy);
        Self {
            strategy,
            domain,
            split: None,
            unroll: None,
            invariants: false,
            timeout: None,
            jobs: None,
            progress: None,
        }
    }

    /// The same options with another strategy.
    pub(super) fn with_strategy(&self, strategy: Strategy) -> Self {
        let Self { domain, split, unroll, invariants, timeout, jobs, .. } = *self;
        let progress = self.progress.clone();
        Self { strategy, domain, split, unroll, invariants, timeout, jobs, progress }
    }

    /// When an analysis that starts now must end.
    pub(super) fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    pub(crate) fn threads(&self) -> usize {
        parallel::threads(self.jobs)
    }
}

impl Default for Options {
    /// The strategy `default`.
    fn default() -> Self {
        Self::new(Strategy::load("default").expect("the shipped strategies load"))
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields
            .field("strategy", &self.strategy.name())
            .field("domain", &self.domain)
            .finish_non_exhaustive()
    }
}
