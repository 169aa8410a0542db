//! The analysis: a program, a strategy and a numerical domain in; alarms and invariants out.

mod fixpoint;
mod induction;
mod numeric;
mod options;
mod outcome;
mod prover;
mod transfer;
mod values;

use std::time::Instant;

use rustc_hash::FxHashMap;

pub use options::{DomainKind, Options, Progress};
pub use outcome::{Invariant, Outcome, Status};

use crate::domain::{Domain, Intervals, Octagons, Polyhedra, Thresholds};
use crate::front::Query;
use crate::number::Range;
use crate::program::{Liveness, Point, Program, Result, with_deep_stack};
use crate::strategy::{Budget, Settings};
use fixpoint::{Fixpoint, Order};
use numeric::Numeric;
use transfer::{State, Transfer};

/// A program with more edges than this gets a strategy's first attempt only.
const MAX_RETRIED_EDGES: usize = 20_000;

/// Makes the state of a domain that knows nothing.
type Top = fn(&Program) -> Numeric;

fn top<D: Domain>(program: &Program) -> Numeric {
    Box::new(D::top(program))
}

/// Analyses `program` in the domain that `options` name.
pub fn analyze(program: &Program, options: &Options) -> Result<Outcome> {
    let domains: &[Top] = match options.domain {
        DomainKind::Interval => &[top::<Intervals>],
        DomainKind::Octagon => &[top::<Octagons>],
        DomainKind::Polyhedra => &[top::<Polyhedra>],
        DomainKind::Auto => &[top::<Intervals>, top::<Octagons>, top::<Polyhedra>],
    };
    with_deep_stack(|| Shared::new(program, options)?.run(domains))
}

/// Analyses `program` in the domain `D`.
pub fn analyze_in<D: Domain>(program: &Program, options: &Options) -> Result<Outcome> {
    with_deep_stack(|| Shared::new(program, options)?.run(&[top::<D>]))
}

/// The range of a query's results together; empty if no run gives any.
pub fn bound(query: &Query, options: &Options) -> Result<Range> {
    let outcome = analyze(&query.program, options)?;
    let ranges = outcome
        .exit()
        .into_iter()
        .flat_map(|exit| query.results.iter().map(|var| exit.range(*var)));
    Ok(ranges.fold(Range::EMPTY, |all, range| all.join(&range)))
}

/// What every attempt on a program uses.
struct Shared<'a> {
    program: &'a Program,
    options: &'a Options,
    order: Order,
    liveness: Liveness,
    thresholds: Thresholds,
    deadline: Option<Instant>,
}

impl<'a> Shared<'a> {
    fn new(program: &'a Program, options: &'a Options) -> Result<Self> {
        let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let (order, liveness) = (Order::of(program)?, Liveness::of(program));
        Ok(Self {
            program,
            options,
            order,
            liveness,
            thresholds: fixpoint::thresholds::of(program),
            deadline,
        })
    }

    fn watches_any(&self) -> bool {
        self.options.invariants
    }

    fn watches(&self, _point: Point) -> bool {
        self.options.invariants
    }

    /// The strategy's attempts, with the options that override its budgets.
    fn attempts(&self) -> Vec<Settings> {
        let retried = self.program.edges().len() <= MAX_RETRIED_EDGES && self.order.has_loops();
        let mut attempts = self.options.strategy.attempts.clone();
        attempts.truncate(if retried { usize::MAX } else { 1 });
        for settings in &mut attempts {
            self.options.split.inspect(|split| settings.set(Budget::Split, *split));
            if let Some(unroll) = self.options.unroll {
                settings.set(Budget::Peel, unroll.max(settings.budget(Budget::Peel)));
                let steps = unroll
                    .saturating_mul(self.program.edges().len())
                    .min(Budget::UnrollSteps.default_and_limit().1);
                settings.set(Budget::UnrollSteps, steps.max(settings.budget(Budget::UnrollSteps)));
            }
        }
        attempts
    }

    /// Tries each attempt in each domain, while alarms remain. Each result holds, so they are met.
    /// Of several domains, only the first and the last get the retries.
    fn run(&self, domains: &[Top]) -> Result<Outcome> {
        let attempts = self.attempts();
        let mut best = self.attempt(&attempts[0], domains[0], None)?;
        let all = (0..attempts.len())
            .flat_map(|attempt| (0..domains.len()).map(move |domain| (attempt, domain)));
        for (attempt, domain) in all.skip(1) {
            if !best.is_proved() && (attempt == 0 || domain == 0 || domain == domains.len() - 1) {
                best.meet(self.attempt(&attempts[attempt], domains[domain], Some(&best))?);
            }
        }
        Ok(best)
    }

    fn attempt(&self, settings: &Settings, top: Top, earlier: Option<&Outcome>) -> Result<Outcome> {
        let top = top(self.program);
        let mut transfer =
            Transfer::new(self.program, &self.liveness, &self.options.strategy.versions, settings);
        let start = transfer.start(top.clone());
        let mut fixpoint = Fixpoint::new(self, transfer);
        let exit = fixpoint.run(start)?;
        let statuses = self.statuses(&mut fixpoint, earlier)?;
        let exit = exit
            .map(|state| self.tightened(&mut fixpoint, state, earlier.is_none()))
            .transpose()?
            .flatten();
        let mut invariants: FxHashMap<Point, Invariant> = FxHashMap::default();
        for (point, _, state) in std::mem::take(&mut fixpoint.findings.watched) {
            let joined =
                invariants.entry(point).and_modify(|known| known.states[0].join(&state.numeric));
            joined.or_insert(Invariant { states: vec![state.numeric] });
        }
        let mut counters = counters(&fixpoint);
        counters.extend(top.counters());
        fixpoint
            .transfer
            .evaluator
            .failure
            .take()
            .map_or(Ok(Outcome { statuses, exit, invariants, counters }), Err)
    }

    /// Gives the prover the checks that may fail, but for those that an earlier attempt proved.
    fn statuses(&self, fixpoint: &mut Fixpoint, earlier: Option<&Outcome>) -> Result<Vec<Status>> {
        let mut statuses = vec![Status::Unreachable; self.program.checks().len()];
        fixpoint
            .findings
            .reached
            .iter()
            .for_each(|check| statuses[check.0 as usize] = Status::Proved);
        for (check, state) in std::mem::take(&mut fixpoint.findings.failing) {
            let status = &mut statuses[check.0 as usize];
            let settled = *status == Status::Alarm
                || earlier.is_some_and(|earlier| earlier.status(check) != Status::Alarm);
            if settled || !fixpoint.prover.refute(&mut fixpoint.transfer, &state, true) {
                *status = Status::Alarm;
            }
            fixpoint.report()?;
        }
        Ok(statuses)
    }

    /// The invariant of the exit, with the prover's help for each reported variable if `thorough`.
    fn tightened(
        &self,
        fixpoint: &mut Fixpoint,
        mut state: State,
        thorough: bool,
    ) -> Result<Option<Invariant>> {
        let mut numeric = state.numeric.clone();
        for var in self.program.vars().filter(|var| self.program.variable(*var).reported) {
            let range = match thorough {
                true => fixpoint.prover.range(&mut fixpoint.transfer, &mut state, var),
                false => fixpoint.transfer.refresh(&mut state, var),
            };
            numeric.restrict(var, &range);
            fixpoint.report()?;
        }
        Ok((!numeric.is_bottom()).then(|| Invariant { states: vec![numeric] }))
    }
}

fn counters(fixpoint: &Fixpoint) -> Vec<(&'static str, u64)> {
    let rewriters =
        || fixpoint.transfer.rewriters.iter().chain(&fixpoint.transfer.evaluator.rewriters);
    vec![
        ("attempts", 1),
        ("iterations", fixpoint.iterations),
        ("transfers", fixpoint.steps),
        ("rewritten-expressions", rewriters().map(|rewriter| rewriter.runs).sum()),
        ("saturations", rewriters().map(|rewriter| rewriter.saturations).sum()),
        ("e-nodes", rewriters().map(|rewriter| rewriter.nodes as u64).sum()),
        ("cases", fixpoint.prover.cases_used),
        ("sub-boxes", fixpoint.prover.boxes_used),
    ]
}
