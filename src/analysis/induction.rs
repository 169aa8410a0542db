//! Guessing loop invariants from the program's assertions, and from its steps.
//!
//! A guess is assumed at a loop's head for as long as it is proved on entry and after each pass,
//! with all the other guesses as hypotheses. A wrong guess therefore costs time, never soundness.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::fixpoint::{Hypotheses, Loop};
use super::prover::Prover;
use super::transfer::{State, Transfer};
use crate::program::{CheckKind, Edge, Instruction, Node, Op, Operation, Point, Term, Var};
use crate::strategy::Switch;
use crate::symbolic::Symbols;

/// The most guesses in a program, and at one head.
const MAX_GUESSES: usize = 400;
const MAX_GUESSES_AT_HEAD: usize = 32;

/// How many instructions an assertion is carried backwards, and how many tests it takes along.
const MAX_STEPS_BACK: usize = 60;
const MAX_PREMISES: usize = 3;

/// The most nodes in a guess.
const MAX_SIZE: usize = 120;

/// Conditions that may be invariant at some head.
#[derive(Default)]
pub(super) struct Guesses {
    conditions: Vec<Term>,
    /// Variables that may keep their remainder by a modulus.
    strides: Vec<(Var, i64)>,
}

/// `term` with `value` put for `var`.
fn substituted(symbols: &mut Symbols, term: Term, var: Var, value: Term) -> Term {
    let mut done: FxHashMap<Term, Term> = FxHashMap::default();
    for part in symbols.subterms(term) {
        let result = match symbols.node(part).clone() {
            Node::Var(found) if found == var => value,
            Node::Apply(operation, operands) => symbols.apply(
                operation,
                &operands.iter().map(|operand| done[operand]).collect::<Vec<_>>(),
            ),
            _ => part,
        };
        done.insert(part, result);
    }
    done[&term]
}

/// Whether `term` is small, has one value in each state, and is defined in all. Assuming a partial
/// condition would drop the runs where it is undefined.
fn is_admissible(symbols: &Symbols, term: Term) -> bool {
    let parts = symbols.subterms(term);
    let total = |part: &Term| match symbols.node(*part) {
        Node::Choice(_) => false,
        // Exact arithmetic is undefined on infinities and NaN.
        Node::Apply(operation, operands)
            if !operation.takes_non_reals()
                && operands.iter().any(|operand| symbols.ty(*operand).has_specials()) =>
        {
            false
        }
        Node::Apply(operation, operands) if matches!(operation.op, Op::Div | Op::Rem) => {
            symbols.as_constant(operands[1]).is_some_and(|divisor| !divisor.is_zero())
        }
        Node::Apply(operation, _) => operation.op != Op::Sqrt && !operation.op.is_elementary(),
        _ => true,
    };
    parts.len() <= MAX_SIZE && parts.iter().all(total)
}

impl Guesses {
    pub(super) fn of(transfer: &mut Transfer) -> Self {
        let mut guesses = Self::default();
        let (program, settings) = (transfer.program, transfer.settings);
        if !settings.is_on(Switch::OldValues) {
            return guesses;
        }
        if settings.is_on(Switch::Induction) {
            let mut only_edge_into: FxHashMap<Point, Option<&Edge>> = FxHashMap::default();
            for edge in program.edges() {
                only_edge_into.entry(edge.to).and_modify(|only| *only = None).or_insert(Some(edge));
            }
            for edge in program.edges() {
                if let Instruction::Check(check, condition) = edge.instruction
                    && program.checks()[check.0 as usize].kind == CheckKind::Assertion
                {
                    let into = |edge: &&Edge| only_edge_into.get(&edge.from).copied().flatten();
                    let way = std::iter::successors(Some(edge), into).skip(1).take(MAX_STEPS_BACK);
                    guesses.carry_back(
                        &mut transfer.service.symbols,
                        condition,
                        way.map(|edge| edge.instruction),
                    );
                }
            }
        }
        if settings.is_on(Switch::Congruences) {
            guesses.strides = strides(transfer);
        }
        guesses
    }

    /// Guesses `condition` as it reads before each of `instructions`, which lead to it backwards:
    /// alone, and under the tests on the way.
    fn carry_back(
        &mut self,
        symbols: &mut Symbols,
        condition: Term,
        instructions: impl Iterator<Item = Instruction>,
    ) {
        let mut weakenings = vec![condition];
        self.add(symbols, condition);
        for instruction in instructions {
            match instruction {
                Instruction::Assume(test)
                    if weakenings.len() <= MAX_PREMISES && !is_overflow_test(symbols, test) =>
                {
                    let (untaken, last) = (symbols.not(test), weakenings[weakenings.len() - 1]);
                    let is_false = symbols.as_constant(last).is_some();
                    weakenings.push(if is_false {
                        untaken
                    } else {
                        symbols.apply(Op::Or, &[untaken, last])
                    });
                }
                Instruction::Assign(var, value) => {
                    let small = |term: &Term| symbols.height(*term) < MAX_SIZE as u32;
                    weakenings.retain(small);
                    weakenings
                        .iter_mut()
                        .for_each(|term| *term = substituted(symbols, *term, var, value));
                }
                _ => continue,
            }
            if weakenings.is_empty() {
                return;
            }
            weakenings.iter().for_each(|term| self.add(symbols, *term));
        }
    }

    /// Guesses each conjunct of `condition`, and each comparison in a small disjunction.
    fn add(&mut self, symbols: &mut Symbols, condition: Term) {
        if self.conditions.len() >= MAX_GUESSES
            || self.conditions.contains(&condition)
            || !is_admissible(symbols, condition)
        {
            return;
        }
        let parts = symbols
            .as_apply(condition)
            .map(|(operation, operands)| (operation.op, operands.to_vec()));
        if !matches!(parts, Some((Op::And, _))) {
            self.conditions.push(condition);
        }
        if let Some((Op::And | Op::Or, parts)) = parts {
            parts.into_iter().for_each(|part| self.add(symbols, part));
        }
    }

    /// The guesses about `changing` variables that hold in `entry`, which enters the loop at
    /// `head`.
    pub(super) fn at_entry(
        &self,
        transfer: &mut Transfer,
        prover: &mut Prover,
        entry: &mut State,
        head: Point,
        changing: &[Var],
    ) -> Vec<Term> {
        let changes = |var: &Var| changing.binary_search(var).is_ok();
        let mut found = Vec::new();
        transfer.point = head;
        for (var, modulus) in self.strides.iter().filter(|stride| changes(&stride.0)) {
            let symbols = &mut transfer.service.symbols;
            let Some(start) = entry.values.get(*var) else { continue };
            let (now, modulus, zero) = (
                symbols.var(*var, transfer.program.variable(*var).ty),
                symbols.constant(*modulus),
                symbols.constant(0),
            );
            let travelled = symbols.apply(Op::Sub, &[now, start]);
            let remainder = symbols.apply(Op::Rem, &[travelled, modulus]);
            found.push(symbols.apply(Op::Eq, &[remainder, zero]));
        }
        for &guess in &self.conditions {
            let variables: Vec<Var> = transfer.service.symbols.variables(guess).collect();
            if found.len() < MAX_GUESSES_AT_HEAD
                && variables.iter().any(changes)
                && variables.iter().all(|var| transfer.liveness.is_live(head, *var))
                && prover.holds(transfer, entry, guess)
            {
                found.push(guess);
            }
        }
        found
    }
}

/// Whether `test` only says that a result fits a machine type.
fn is_overflow_test(symbols: &Symbols, test: Term) -> bool {
    let is_limit = |term: &Term| {
        symbols.as_constant(*term).is_some_and(|limit| limit.abs() >= i32::MAX.into())
    };
    let is_and = symbols.as_apply(test).is_some_and(|apply| apply.0.op == Op::And);
    is_and && symbols.operands(test).iter().all(|side| symbols.operands(*side).iter().any(is_limit))
}

/// The moduli above 1 that divide a step `v ← v ± c`, or all the steps, of each integer variable.
fn strides(transfer: &Transfer) -> Vec<(Var, i64)> {
    let terms = transfer.program.terms();
    let mut steps: Vec<(Var, i64)> = Vec::new();
    for edge in transfer.program.edges() {
        let Instruction::Assign(var, mut term) = edge.instruction else { continue };
        while let Some((Operation { op: Op::Wrap(_), .. }, &[inner])) = terms.as_apply(term) {
            term = inner;
        }
        let Some((operation, operands)) = terms.as_apply(term) else { continue };
        let step = operands.iter().find_map(|operand| terms.as_constant(*operand)?.abs().to_i64());
        if let Some(step @ 2..) = step.filter(|_| matches!(operation.op, Op::Add | Op::Sub))
            && operands.iter().any(|operand| *terms.node(*operand) == Node::Var(var))
            && transfer.program.variable(var).ty.is_integer()
        {
            let common = steps
                .iter()
                .filter(|known| known.0 == var)
                .fold(step, |common, known| common.gcd(&known.1));
            steps.extend([(var, step), (var, common)].into_iter().filter(|stride| stride.1 > 1));
            steps.sort_unstable();
            steps.dedup();
            steps.truncate(MAX_GUESSES_AT_HEAD / 2);
        }
    }
    steps
}

/// The guesses, with the prover that decides which of them hold.
pub(super) struct Guesser<'a> {
    guesses: Guesses,
    prover: &'a mut Prover,
}

impl<'a> Guesser<'a> {
    pub(super) fn new(transfer: &mut Transfer, prover: &'a mut Prover) -> Self {
        Self { guesses: Guesses::of(transfer), prover }
    }
}

impl Hypotheses for Guesser<'_> {
    fn on_entry(
        &mut self,
        transfer: &mut Transfer,
        entered: &Loop,
        entry: &mut State,
    ) -> Vec<Term> {
        self.guesses.at_entry(transfer, self.prover, entry, entered.points[0], entered.changing)
    }

    fn holds_again(&mut self, transfer: &mut Transfer, state: &mut State, condition: Term) -> bool {
        self.prover.holds(transfer, state, condition)
    }
}
