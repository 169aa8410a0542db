//! Splitting conditions into cases, the most relevant first.
//!
//! The first condition is the failure that is to be refuted, and is split for as long as it has
//! cases. Then the others join it, and linear arithmetic tries to close the case. If that fails, the
//! others are split too: those are *side splits*. Where no split is left, the strategy's rules are
//! asked for more conditions, and subdivision comes last.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{arithmetic, problem};
use crate::analysis::service::Service;
use crate::number::Type;
use crate::program::{Op, Term};
use crate::symbolic::{Knowledge, Role};

/// The most splits on the way to one case.
const MAX_DEPTH: usize = 400;

/// The most splits of other conditions, once the first has no case left and still stands.
const MAX_SIDE_SPLITS: usize = 14;

/// The most conditions in one case.
const MAX_CONDITIONS: usize = 96;

/// What linear arithmetic is charged, in cases.
const ARITHMETIC_COST: usize = 4;

/// How often the rules are asked on the way to one case. A split may show them new terms.
const MAX_ASKINGS: usize = 2;

/// The most guards that linear arithmetic tries to prove, each time that the rules are asked.
const MAX_GUARD_PROOFS: usize = 6;

/// One question, with what is left of its budgets.
pub(super) struct Search<'a> {
    pub service: &'a mut Service,
    pub cases: usize,
    pub boxes: usize,
    pub with_arithmetic: bool,
    /// The effort that may still go to rules that turn out not to help.
    pub rule_effort: usize,
    /// Whether the rules closed the last case that they were asked about. Until they have, they are
    /// asked only where no split is left.
    pub do_rules_help: bool,
    /// What is known in the last case that had no split left.
    pub last_case: Option<Knowledge>,
}

/// What has been done on the way to a case.
#[derive(Clone, Copy, Default)]
struct Way {
    splits: usize,
    /// The splits of other conditions than the first.
    side_splits: usize,
    /// How often the rules were asked, and whether that was since the last split.
    askings: usize,
    has_just_asked: bool,
}

/// How a condition is split.
enum Split {
    /// It is replaced by the conditions of either list.
    Into([SmallVec<[Term; 2]>; 2]),
    /// It stays, and this other condition is true or false.
    On(Term),
}

/// Simplified terms, under one knowledge.
pub(super) type Simplified = FxHashMap<Term, Term>;

impl Search<'_> {
    /// Whether no run has both `knowledge` and all of `conditions` true.
    pub(super) fn refute(&mut self, knowledge: Knowledge, conditions: Vec<Term>) -> bool {
        self.refute_case(knowledge, conditions, Way::default())
    }

    fn refute_case(
        &mut self,
        mut knowledge: Knowledge,
        mut conditions: Vec<Term>,
        way: Way,
    ) -> bool {
        if self.service.effort.is_spent() {
            return false;
        }
        // The first condition is settled on its own for as long as it has cases: that is cheaper.
        let others = conditions.split_off(conditions.len().min(1));
        let Some(mut conditions) = self.propagate(&mut knowledge, conditions) else { return true };
        let own = conditions.len();
        let mut split =
            self.first_split(&mut knowledge, &conditions).filter(|_| way.side_splits == 0);
        conditions.extend(others);
        let is_side = split.is_none();
        if is_side {
            let Some(all) = self.propagate(&mut knowledge, conditions) else { return true };
            conditions = all;
            if self.is_contradictory(&mut knowledge, &conditions) {
                return true;
            }
            split = self
                .first_split(&mut knowledge, &conditions)
                .filter(|_| way.side_splits < MAX_SIDE_SPLITS);
        }
        let split = split.filter(|_| self.cases > 0 && way.splits < MAX_DEPTH);
        let is_early = self.do_rules_help && way.askings == 0;
        if (is_early || split.is_none()) && self.refute_by_rules(&knowledge, &conditions, way) {
            return true;
        }
        let Some((index, split)) = split else {
            self.last_case = Some(knowledge.clone());
            let boxes = &mut self.boxes;
            return *boxes > 0
                && problem::has_no_solution(self.service, &mut knowledge, &conditions, boxes);
        };
        let side_splits = way.side_splits + usize::from(is_side);
        let way = Way { splits: way.splits + 1, side_splits, has_just_asked: false, ..way };
        self.cases -= 1;
        let (additions, place) = match split {
            Split::Into(cases) => {
                conditions.remove(index);
                (cases, if is_side { index } else { 0 })
            }
            Split::On(condition) => {
                conditions[..=index].rotate_right(usize::from(!is_side));
                let sides = [condition, self.service.negation(condition)];
                (
                    sides.map(|side| smallvec::smallvec![side]),
                    if is_side { index + 1 } else { own.max(1) },
                )
            }
        };
        additions.into_iter().all(|added| {
            let mut knowledge = knowledge.clone();
            if added
                .iter()
                .rev()
                .any(|condition| self.service.assume(&mut knowledge, *condition).is_err())
            {
                return true;
            }
            let mut conditions = conditions.clone();
            conditions.splice(place..place, added);
            self.refute_case(knowledge, conditions, way)
        })
    }

    /// Whether the case is closed, without subdivision, once the rules have had their say.
    fn refute_by_rules(&mut self, knowledge: &Knowledge, conditions: &[Term], way: Way) -> bool {
        if way.has_just_asked || way.askings == MAX_ASKINGS {
            return false;
        }
        let way = Way { askings: way.askings + 1, has_just_asked: true, ..way };
        self.do_rules_help = self.try_rules(|this| {
            let mut knowledge = knowledge.clone();
            match this.with_consequences(&mut knowledge, conditions.to_vec(), None) {
                Some(all) => all.len() > conditions.len() && this.refute_case(knowledge, all, way),
                None => true,
            }
        });
        self.do_rules_help
    }

    /// Runs `job`, with no sub-boxes and within the effort for rules. Unless it says that it has
    /// succeeded, its work is not charged to the other budgets: rules must not cost another proof.
    pub(super) fn try_rules(&mut self, job: impl FnOnce(&mut Self) -> bool) -> bool {
        let (cases, boxes, outer) =
            (self.cases, std::mem::take(&mut self.boxes), self.service.effort);
        let is_trusted = self.do_rules_help && self.rule_effort > 0;
        let allowed = if is_trusted { outer.left() } else { outer.left().min(self.rule_effort) };
        self.service.effort.limit = outer.spent + allowed as u64;
        let has_succeeded = allowed > 0 && job(self);
        if !has_succeeded {
            self.rule_effort =
                self.rule_effort.saturating_sub(allowed - self.service.effort.left());
            (self.cases, self.service.effort) = (cases, outer);
        }
        (self.boxes, self.service.effort.limit) = (boxes, outer.limit);
        has_succeeded
    }

    /// Whether linear arithmetic shows that `conditions` are never all true.
    fn is_contradictory(&mut self, knowledge: &mut Knowledge, conditions: &[Term]) -> bool {
        if self.with_arithmetic {
            self.cases = self.cases.saturating_sub(ARITHMETIC_COST);
        }
        self.with_arithmetic && arithmetic::is_contradictory(self.service, knowledge, conditions)
    }

    /// `conditions`, and then what the rules derive from them and from the parts of `subject`.
    /// Gives nothing if that is a contradiction.
    pub(super) fn with_consequences(
        &mut self,
        knowledge: &mut Knowledge,
        mut conditions: Vec<Term>,
        subject: Option<Term>,
    ) -> Option<Vec<Term>> {
        let mut tries = if self.with_arithmetic { MAX_GUARD_PROOFS } else { 0 };
        let mut prove = |service: &mut Service, knowledge: &mut Knowledge, guard: Term| {
            let Some(left) = tries.checked_sub(1) else { return false };
            tries = left;
            let denied = [&[service.negation(guard)][..], &conditions].concat();
            arithmetic::is_contradictory(service, knowledge, &denied)
        };
        let derived =
            self.service.consequences(knowledge, (&conditions, subject), &mut prove).ok()?;
        let mut derived = self.propagate(knowledge, derived)?;
        derived.retain(|condition| !conditions.contains(condition));
        conditions.extend(derived);
        Some(conditions)
    }

    /// Simplifies true conditions, takes conjunctions apart, and assumes what comes out.
    /// Gives nothing if they contradict each other.
    pub(super) fn propagate(
        &mut self,
        knowledge: &mut Knowledge,
        mut waiting: Vec<Term>,
    ) -> Option<Vec<Term>> {
        waiting.reverse();
        let (mut done, mut seen, mut result) =
            (Simplified::default(), FxHashSet::default(), Vec::new());
        while let Some(condition) = waiting.pop().filter(|_| result.len() < MAX_CONDITIONS) {
            if self.service.effort.is_spent() {
                break;
            }
            if !seen.insert(condition) {
                continue;
            }
            let (core, truth) = self.literal(condition);
            let apply = self
                .service
                .symbols
                .as_apply(core)
                .map(|(operation, t)| (operation, SmallVec::<[Term; 3]>::from(t)));
            match (apply, self.service.symbols.role(core)) {
                (_, Role::Gate(sides)) => waiting.push(sides[usize::from(!truth)]),
                (Some((operation, operands)), _)
                    if operation.op == if truth { Op::And } else { Op::Or } =>
                {
                    waiting
                        .extend(operands.iter().rev().map(|operand| self.signed(*operand, truth)));
                }
                (Some(_), _) => match self.rebuilt(knowledge, core, &mut done) {
                    simpler if simpler == core => result.push(condition),
                    simpler => {
                        let simpler = self.service.as_condition(simpler);
                        waiting.push(self.signed(simpler, truth));
                    }
                },
                (None, _) => {}
            }
            self.service.assume(knowledge, condition).ok()?;
        }
        Some(result)
    }

    /// A condition without its negation, and whether it had none.
    pub(super) fn literal(&self, condition: Term) -> (Term, bool) {
        match self.service.symbols.as_apply(condition) {
            Some((operation, &[inner])) if operation.op == Op::Not => (inner, false),
            _ => (condition, true),
        }
    }

    fn signed(&mut self, condition: Term, truth: bool) -> Term {
        if truth { condition } else { self.service.negation(condition) }
    }

    /// `term` with what is known put in. An operation on numbers is not replaced by its known
    /// value, which would forget what that value says about its operands.
    pub(super) fn simplified(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        done: &mut Simplified,
    ) -> Term {
        if let Some(simpler) = done.get(&term) {
            return *simpler;
        }
        let foldable = |this: &Self, term: Term| {
            let symbols = &this.service.symbols;
            symbols.ty(term) == Type::BOOL
                || symbols.operands(term).iter().all(|t| symbols.as_constant(*t).is_some())
        };
        let mut simpler =
            if foldable(self, term) { self.service.folded(knowledge, term) } else { term };
        simpler = self.rebuilt(knowledge, simpler, done);
        if foldable(self, simpler) {
            simpler = self.service.folded(knowledge, simpler);
        }
        done.insert(term, simpler);
        simpler
    }

    /// `term` over simplified operands. Operands that only some runs evaluate are left alone.
    fn rebuilt(&mut self, knowledge: &mut Knowledge, term: Term, done: &mut Simplified) -> Term {
        let Some((operation, operands)) = self.service.symbols.as_apply(term) else {
            return term;
        };
        let mut operands: SmallVec<[Term; 3]> = operands.into();
        let lazy = operation.op.is_lazy();
        let is_chain =
            |operand: Term| self.service.symbols.height(operand) > 12 && operation.op != Op::Ite;
        let strict = if !lazy { operands.len() } else { usize::from(!is_chain(operands[0])) };
        for operand in &mut operands[..strict] {
            *operand = self.simplified(knowledge, *operand, done);
        }
        if self.service.symbols.is_call(term) {
            return self.service.symbols.reapply(term, &operands);
        }
        let result = self.service.simplest(knowledge, operation, &operands);
        if lazy && operands[1..].contains(&result) {
            self.rebuilt(knowledge, result, done)
        } else {
            result
        }
    }

    /// The first of `conditions` that has cases.
    fn first_split(
        &mut self,
        knowledge: &mut Knowledge,
        conditions: &[Term],
    ) -> Option<(usize, Split)> {
        let mut seen = FxHashSet::default();
        conditions.iter().enumerate().find_map(|(index, condition)| {
            let (core, truth) = self.literal(*condition);
            let split = match self.service.symbols.as_apply(core) {
                Some((operation, &[a, b])) if matches!(operation.op, Op::And | Op::Or) => {
                    let mut second = smallvec::smallvec![self.signed(b, truth)];
                    if self.service.symbols.height(a) <= 6 {
                        SmallVec::push(&mut second, self.signed(a, !truth));
                    }
                    Split::Into([smallvec::smallvec![self.signed(a, truth)], second])
                }
                _ => {
                    let operands: SmallVec<[Term; 3]> = self.service.symbols.operands(core).into();
                    let is_choice = operands.len() == 3;
                    let within = if is_choice { &operands[..1] } else { &operands[..] };
                    Split::On(
                        within
                            .iter()
                            .find_map(|term| self.open_condition(knowledge, *term, &mut seen))?,
                    )
                }
            };
            Some((index, split))
        })
    }

    /// An undecided condition that `term` is sure to evaluate, and that its value turns on.
    pub(super) fn open_condition(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        seen: &mut FxHashSet<Term>,
    ) -> Option<Term> {
        if !seen.insert(term) || self.service.symbols.as_constant(term).is_some() {
            return None;
        }
        if self.service.symbols.ty(term) == Type::BOOL {
            return self.service.truth(knowledge, term).is_none().then_some(term);
        }
        let (operation, operands) = self.service.symbols.as_apply(term)?;
        let operands: SmallVec<[Term; 3]> = operands.into();
        let strict = if operation.op == Op::Ite { &operands[..1] } else { &operands[..] };
        if let Some(found) =
            strict.iter().find_map(|operand| self.open_condition(knowledge, *operand, seen))
        {
            return Some(found);
        }
        let symbols = &mut self.service.symbols;
        let order = match (operation.op, &operands[..]) {
            (Op::Abs, &[a]) => [symbols.constant(0), a],
            (Op::Min | Op::Max, &[a, b]) => [a, b],
            _ => return None,
        };
        let condition = symbols.apply(Op::Le, &order);
        (operation.rounding.is_none() && self.service.truth(knowledge, condition).is_none())
            .then_some(condition)
    }
}
