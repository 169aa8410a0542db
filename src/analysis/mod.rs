//! The analysis: a program, a strategy and a numerical domain in; alarms and invariants out.

mod certificate;
mod explain;
mod fixpoint;
mod induction;
mod numeric;
mod options;
mod outcome;
mod prover;
mod transfer;
mod values;

use std::cell::RefCell;
use std::time::Instant;

use rustc_hash::FxHashMap;

pub use certificate::certify;
pub(crate) use explain::Step;
pub use explain::{Explanation, explain};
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

/// No retry starts once all attempts together have spent this many times the budget for effort.
const MAX_BUDGETS_SPENT: u64 = 12;

/// The most instructions that [`Options::unroll`] pays for: each unrolled iteration keeps its
/// states.
const MAX_UNROLL_STEPS: usize = 200_000;

/// Makes the state of a domain that knows nothing.
type Top = fn(&Program) -> Numeric;

fn top<D: Domain>(program: &Program) -> Numeric {
    Box::new(D::top(program))
}

/// The domains to try, from the cheapest.
fn domains(kind: DomainKind) -> &'static [Top] {
    match kind {
        DomainKind::Interval => &[top::<Intervals>],
        DomainKind::Octagon => &[top::<Octagons>],
        DomainKind::Polyhedra => &[top::<Polyhedra>],
        DomainKind::Auto => &[top::<Intervals>, top::<Octagons>, top::<Polyhedra>],
    }
}

/// Analyses `program` in the domain that `options` name.
pub fn analyze(program: &Program, options: &Options) -> Result<Outcome> {
    with_deep_stack(|| Shared::new(program, options)?.run(domains(options.domain)))
}

/// Analyses `program` in the domain `D`.
pub fn analyze_in<D: Domain>(program: &Program, options: &Options) -> Result<Outcome> {
    with_deep_stack(|| Shared::new(program, options)?.run(&[top::<D>]))
}

/// The range of a query's results together; empty if no run gives any.
pub fn bound(query: &Query, options: &Options) -> Result<Range> {
    Ok(analyze(&query.program, options)?.bound(query))
}

/// The points whose states are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Watch {
    Nothing,
    /// Those before the instructions of one line.
    Line(u32),
    Everything,
}

/// What every attempt on a program uses.
struct Shared<'a> {
    program: &'a Program,
    options: &'a Options,
    order: Order,
    liveness: Liveness,
    thresholds: Thresholds,
    deadline: Option<Instant>,
    watch: Watch,
    /// The certificate so far, if one is being written.
    certificate: Option<RefCell<String>>,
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
            thresholds: fixpoint::thresholds::of(
                program,
                program.edges().len() > options.strategy.attempts[0].budget(Budget::SmallProgram),
            ),
            deadline,
            watch: if options.invariants { Watch::Everything } else { Watch::Nothing },
            certificate: None,
        })
    }

    fn watches(&self, point: Point) -> bool {
        match self.watch {
            Watch::Line(line) => {
                self.program.edges_from(point).iter().any(|edge| explain::is_on_line(edge, line))
            }
            watch => watch == Watch::Everything,
        }
    }

    /// The strategy's attempts, with the options that override its budgets.
    fn attempts(&self) -> Vec<Settings> {
        let mut attempts = self.options.strategy.attempts.clone();
        let retried = self.program.edges().len() <= attempts[0].budget(Budget::SmallProgram)
            && self.order.has_loops();
        attempts.truncate(if retried { usize::MAX } else { 1 });
        for settings in &mut attempts {
            self.options.split.inspect(|split| settings.set(Budget::Split, *split));
            if let Some(unroll) = self.options.unroll {
                settings.set(Budget::Peel, unroll.max(settings.budget(Budget::Peel)));
                let steps = unroll.saturating_mul(self.program.edges().len()).min(MAX_UNROLL_STEPS);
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
            let spent = best
                .counters
                .iter()
                .find(|counter| counter.0 == "effort")
                .map_or(0, |counter| counter.1);
            let affordable = attempt == 0
                || spent / MAX_BUDGETS_SPENT < attempts[attempt].budget(Budget::Effort) as u64;
            if !best.is_proved()
                && affordable
                && (attempt == 0 || domain == 0 || domain == domains.len() - 1)
            {
                best.meet(self.attempt(&attempts[attempt], domains[domain], Some(&best))?);
            }
        }
        Ok(best)
    }

    /// Runs the program to its fixpoint, and gives the state at the exit.
    fn solve<'s>(
        &'s self,
        settings: &'s Settings,
        top: Numeric,
        is_retry: bool,
    ) -> Result<(Fixpoint<'s>, Option<State>)> {
        let mut transfer =
            Transfer::new(self.program, &self.liveness, &self.options.strategy.versions, settings);
        let start = transfer.start(top);
        let mut fixpoint = Fixpoint::new(self, transfer, is_retry);
        let exit = fixpoint.run(start)?;
        Ok((fixpoint, exit))
    }

    fn attempt(&self, settings: &Settings, top: Top, earlier: Option<&Outcome>) -> Result<Outcome> {
        let top = top(self.program);
        let is_retry = earlier.is_some()
            && self.program.edges().len() <= settings.budget(Budget::SmallProgram);
        let (mut fixpoint, exit) = self.solve(settings, top.clone(), is_retry)?;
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
        let outcome = Outcome { statuses, exit, invariants, counters, unproved_rules: Vec::new() };
        if let Some(script) = &self.certificate {
            *script.borrow_mut() +=
                &certificate::write_attempt(self, &mut fixpoint, &outcome, earlier)?;
        }
        fixpoint.transfer.evaluator.failure.take().map_or(Ok(outcome), Err)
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
        for var in self.program.reported() {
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
        ("effort", fixpoint.transfer.evaluator.effort.spent),
        ("cases", fixpoint.prover.cases_used),
        ("sub-boxes", fixpoint.prover.boxes_used),
    ]
}
