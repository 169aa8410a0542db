//! Guessing loop invariants from the templates of rule files.
//!
//! An instance is assumed at a loop's head for as long as it is proved on entry and after each pass,
//! with all the others as hypotheses. A wrong guess therefore costs time, never soundness.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::datalog::{Database, Givens, Row, World};
use super::fixpoint::{Hypotheses, Loop};
use super::prover::Prover;
use super::service::{Instance, Verdict};
use super::transfer::{State, Transfer};
use crate::number::{Interval, Number};
use crate::program::{Node, Op, Point, Term, Var};
use crate::strategy::datalog::{Given, Guess};
use crate::strategy::rule::{Guard, Pattern, Predicate};
use crate::strategy::{Budget, Strategy};
use crate::symbolic::{Knowledge, Symbols};

/// The most nodes in an instance.
const MAX_SIZE: usize = 120;

/// For each instance that is kept at a head, so many are tried on entry.
const TRIED_PER_KEPT: usize = 12;

/// How far an instance of a guess got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// It is too large, reads a variable that is dead or none that changes, or may be undefined.
    Unusable,
    OverBudget,
    FalseOnEntry,
    NotInductive,
    Kept,
}

impl Progress {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Unusable => {
                "not tried: it must be small and defined, and read a variable that changes and none that is dead"
            }
            Self::OverBudget => "not tried: the budget `guesses` or `effort` ran out",
            Self::FalseOnEntry => "not proved on entry",
            Self::NotInductive => "not proved after a pass",
            Self::Kept => "proved inductive",
        }
    }
}

/// An instance of a guess at a loop's head.
pub(super) struct Trial {
    /// The index of the guess in the strategy.
    pub guess: usize,
    pub head: Point,
    pub condition: Term,
    pub progress: Progress,
}

/// The source of the fixpoint's hypotheses.
pub(super) struct Guesser<'a, 'p> {
    strategy: &'a Strategy,
    prover: &'p mut Prover,
    /// Nothing if this attempt makes no guesses.
    givens: Option<Givens<'a>>,
    /// What was tried when each loop was last entered.
    trials: FxHashMap<Point, Vec<Trial>>,
}

impl<'a, 'p> Guesser<'a, 'p> {
    pub(super) fn new(
        strategy: &'a Strategy,
        transfer: &Transfer<'a>,
        prover: &'p mut Prover,
    ) -> Self {
        let is_on = transfer.settings.makes_guesses();
        let givens = (is_on && !strategy.guesses.is_empty())
            .then(|| Givens::new(transfer.program, transfer.liveness));
        Self { strategy, prover, givens, trials: FxHashMap::default() }
    }

    /// What was tried, loop by loop.
    pub(super) fn into_trials(self) -> Vec<Trial> {
        let mut trials: Vec<Trial> = self.trials.into_values().flatten().collect();
        trials.sort_by_key(|trial| trial.head);
        trials
    }

    /// The instances of all guesses for a loop, in the order of the rule files.
    fn instances(&mut self, transfer: &mut Transfer, entered: &Loop, entry: &State) -> Vec<Trial> {
        let Some(givens) = &mut self.givens else { return Vec::new() };
        let mut world = AtEntry { transfer, givens, entered, entry };
        let mut database = Database::derive(&self.strategy.derives, &mut world);
        let mut trials: Vec<Trial> = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for (guess, template) in self.strategy.guesses.iter().enumerate() {
            for holes in database.query(&template.body, &mut world) {
                let (condition, is_usable) = world.instance(template, &holes);
                let progress = if is_usable { Progress::OverBudget } else { Progress::Unusable };
                let trial = Trial { guess, head: entered.points[0], condition, progress };
                trials.extend(seen.insert(condition).then_some(trial));
            }
        }
        transfer.service.effort.spend(database.steps);
        trials
    }
}

impl Hypotheses for Guesser<'_, '_> {
    fn on_entry(
        &mut self,
        transfer: &mut Transfer,
        entered: &Loop,
        entry: &mut State,
    ) -> Vec<Term> {
        if transfer.service.effort.is_spent()
            && let Some(earlier) = self.trials.get_mut(&entered.points[0])
        {
            // None would be tried, so it does not pay to find them again.
            let usable = earlier.iter_mut().filter(|trial| trial.progress != Progress::Unusable);
            usable.for_each(|trial| trial.progress = Progress::OverBudget);
            return Vec::new();
        }
        let mut trials = self.instances(transfer, entered, entry);
        let (mut kept, limit) = (Vec::new(), transfer.settings.budget(Budget::Guesses));
        let usable = trials.iter_mut().filter(|trial| trial.progress != Progress::Unusable);
        for trial in usable.take(limit.saturating_mul(TRIED_PER_KEPT)) {
            if kept.len() == limit || transfer.service.effort.is_spent() {
                break;
            }
            let holds = self.prover.holds(transfer, entry, trial.condition);
            trial.progress = if holds { Progress::Kept } else { Progress::FalseOnEntry };
            kept.extend(holds.then_some(trial.condition));
        }
        let latest = self.trials.entry(entered.points[0]).or_default();
        if !trials.is_empty() {
            *latest = trials;
        }
        kept
    }

    fn holds_again(&mut self, transfer: &mut Transfer, state: &mut State, condition: Term) -> bool {
        let (head, holds) = (transfer.point, self.prover.holds(transfer, state, condition));
        let trials = self.trials.get_mut(&head).into_iter().flatten();
        for trial in trials.filter(|trial| !holds && trial.condition == condition) {
            trial.progress = Progress::NotInductive;
        }
        holds
    }
}

/// A loop and the state that enters it.
struct AtEntry<'w, 'a, 'g> {
    transfer: &'w mut Transfer<'a>,
    givens: &'w mut Givens<'g>,
    entered: &'w Loop<'w>,
    entry: &'w State,
}

impl World for AtEntry<'_, '_, '_> {
    fn symbols(&mut self) -> &mut Symbols {
        &mut self.transfer.service.symbols
    }

    fn given(&mut self, relation: Given) -> Rc<[Row]> {
        self.givens.rows(&mut self.transfer.service.symbols, Some(self.entered.points), relation)
    }

    /// A constant is the same in every pass, and a type is that of the variables. Any other guard
    /// is about the values on entry.
    fn holds(&mut self, guard: &Guard, holes: &[Term]) -> bool {
        let (mut state, mut holes) = (self.entry.clone(), holes.to_vec());
        let used = guard.patterns().iter().flat_map(Pattern::holes);
        match guard {
            Guard::Value(Predicate::Integer, _) | Guard::Float(..) => {
                state.knowledge = Knowledge::default()
            }
            Guard::Constant(_) => {
                used.for_each(|hole| holes[hole] = self.folded(holes[hole]));
                state.knowledge = Knowledge::default();
            }
            _ => used.for_each(|hole| {
                holes[hole] = self.transfer.simplified_value(&mut state, holes[hole])
            }),
        }
        let instance = Instance { holes: &holes, matched: &holes };
        self.transfer.service.decide_guard(&mut state.knowledge, guard, instance) == Verdict::Holds
    }

    fn folded(&mut self, term: Term) -> Term {
        let head = self.entered.points[0];
        let is_fixed = |var: Var| !self.changes(var) && self.transfer.liveness.is_live(head, var);
        if !self.transfer.service.symbols.variables(term).all(is_fixed) {
            return term;
        }
        match self.transfer.evaluate(self.entry, term).as_point() {
            Some(value) => self.symbols().constant(value.clone()),
            None => term,
        }
    }
}

impl AtEntry<'_, '_, '_> {
    fn changes(&self, var: Var) -> bool {
        self.entered.changing.binary_search(&var).is_ok()
    }

    /// The condition of `guess` with these terms in its holes, and whether it can be assumed.
    fn instance(&mut self, guess: &Guess, holes: &[Term]) -> (Term, bool) {
        let (head, liveness) = (self.entered.points[0], self.transfer.liveness);
        let used: Vec<Term> = guess.condition.holes().into_iter().map(|hole| holes[hole]).collect();
        let (condition, is_total) = self.total_condition(&guess.condition, holes);
        let symbols = &self.transfer.service.symbols;
        let parts: Vec<Term> = used.iter().flat_map(|term| symbols.subterms(*term)).collect();
        // A choice or a call of the library would have another value each time.
        let is_steady = |part: &Term| match symbols.node(*part) {
            Node::Var(var) => liveness.is_live(head, *var),
            node => !matches!(node, Node::Choice(_)) && !symbols.is_call(*part),
        };
        let is_usable = is_total
            && parts.len() <= MAX_SIZE
            && parts.iter().all(is_steady)
            && symbols.variables(condition).any(|var| self.changes(var));
        (condition, is_usable)
    }

    /// The condition that `pattern` is defined and true, and whether that can be written down.
    /// Assuming a partial condition would drop the runs where it is undefined.
    fn total_condition(&mut self, pattern: &Pattern, holes: &[Term]) -> (Term, bool) {
        if let Pattern::Apply(operation, both) = pattern
            && matches!(operation.op, Op::And | Op::Or)
        {
            let [a, b] = [0, 1].map(|at| self.total_condition(&both[at], holes));
            return (self.symbols().apply(*operation, &[a.0, b.0]), a.1 && b.1);
        }
        let mut premises = Vec::new();
        let condition = self.build(pattern, holes, &mut premises);
        let Some(premises) = premises.into_iter().collect::<Option<Vec<Term>>>() else {
            return (condition, false);
        };
        let symbols = self.symbols();
        (
            premises
                .into_iter()
                .rfold(condition, |rest, first| symbols.apply(Op::And, &[first, rest])),
            true,
        )
    }

    /// Builds `pattern`, and adds the `premises` under which it is defined. Each is itself defined
    /// under the earlier ones. `None` stands for one that cannot be written down.
    fn build(
        &mut self,
        pattern: &Pattern,
        holes: &[Term],
        premises: &mut Vec<Option<Term>>,
    ) -> Term {
        match pattern {
            Pattern::Constant(value) => self.symbols().constant(value.clone()),
            Pattern::Hole(hole) | Pattern::Entry(hole) => {
                let mut needed = Vec::new();
                for part in self.symbols().subterms(holes[*hole]) {
                    add_premises(self.symbols(), part, &mut needed);
                }
                if matches!(pattern, Pattern::Hole(_)) {
                    premises.extend(needed);
                    return holes[*hole];
                }
                premises.extend((!needed.is_empty()).then_some(None));
                self.on_entry(holes[*hole])
            }
            Pattern::Apply(operation, operands) => {
                let operands: SmallVec<[Term; 3]> =
                    operands.iter().map(|it| self.build(it, holes, premises)).collect();
                let term = self.symbols().apply(*operation, &operands);
                add_premises(self.symbols(), term, premises);
                term
            }
        }
    }

    /// `term`, with each variable that changes replaced by its symbolic value on entry.
    fn on_entry(&mut self, term: Term) -> Term {
        let (changing, values) = (self.entered.changing, &self.entry.values);
        self.transfer.service.symbols.map(term, |symbols, part, operands| {
            match symbols.node(part) {
                Node::Var(var) if changing.contains(var) => values.get(*var).unwrap_or(part),
                _ => symbols.reapply(part, operands),
            }
        })
    }
}

/// Adds the conditions under which the top of `term` is defined, given that its operands are.
fn add_premises(symbols: &mut Symbols, term: Term, premises: &mut Vec<Option<Term>>) {
    let Some((operation, operands)) = symbols.as_apply(term) else { return };
    if operation.takes_non_reals() {
        return premises.extend(symbols.is_call(term).then_some(None));
    }
    let (op, operands) = (operation.op, operands.to_vec());
    let mut add =
        |premise: Option<Term>| premises.extend((!premises.contains(&premise)).then_some(premise));
    for &operand in &operands {
        let ty = symbols.ty(operand);
        if op.needs_integers() && !ty.is_integer() {
            add(None);
        } else if ty.has_specials() {
            let (size, infinity) =
                (symbols.apply(Op::Abs, &[operand]), symbols.constant(Number::INFINITY));
            add(Some(symbols.apply(Op::Lt, &[size, infinity])));
        }
    }
    let range = |term: &Term| match symbols.as_constant(*term) {
        Some(value) => Interval::point(value.clone()),
        None => symbols.ty(*term).values().finite,
    };
    let ranges: Vec<_> = operands.iter().map(range).collect();
    if op.is_total_on(&ranges.iter().collect::<Vec<_>>()) {
        return;
    }
    let (zero, last) = (symbols.constant(0), operands[operands.len() - 1]);
    add(match op {
        Op::Div | Op::Rem => {
            let is_zero = symbols.apply(Op::Eq, &[last, zero]);
            Some(symbols.not(is_zero))
        }
        Op::Sqrt => Some(symbols.apply(Op::Le, &[zero, last])),
        Op::Log => Some(symbols.apply(Op::Lt, &[zero, last])),
        _ => None,
    });
}
