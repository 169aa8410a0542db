//! The relations that the analysis provides: what a loop assigns and tests, and what is asserted.
//!
//! A term is given as it is written, with its temporaries put in, and without its wraps and
//! roundings. A pattern can then be as simple as `(+ ?x ?step)`.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::Row;
use crate::program::{CheckKind, Edge, Instruction, Liveness, Node, Op, Point, Program, Term, Var};
use crate::strategy::datalog::Given;
use crate::symbolic::Symbols;

/// How many instructions a term is carried backwards, and how many tests an assertion takes along.
const MAX_STEPS_BACK: usize = 60;
const MAX_PREMISES: usize = 3;

/// A taller term is not carried further, nor one with more parts, such as a look-up in a table.
const MAX_HEIGHT: u32 = 40;
const MAX_PARTS: usize = 150;

/// The most conditions that are given as asserted.
const MAX_ASSERTED: usize = 400;

/// The relations of one program. Each is worked out when it is first asked for.
pub(in crate::analysis) struct Givens<'a> {
    program: &'a Program,
    liveness: &'a Liveness,
    /// For each point that only one edge leads to, that edge.
    only_edge_into: FxHashMap<Point, Option<&'a Edge>>,
    /// By the head of the loop; `asserted` is the same for all, and has none.
    known: FxHashMap<(Option<Point>, Given), Rc<[Row]>>,
}

impl<'a> Givens<'a> {
    pub(in crate::analysis) fn new(program: &'a Program, liveness: &'a Liveness) -> Self {
        let mut only_edge_into = FxHashMap::default();
        for edge in program.edges() {
            only_edge_into.entry(edge.to).and_modify(|only| *only = None).or_insert(Some(edge));
        }
        Self { program, liveness, only_edge_into, known: FxHashMap::default() }
    }

    /// The tuples of `relation` for the loop with these `points`, the head first. With none, for
    /// the whole program.
    pub(in crate::analysis) fn rows(
        &mut self,
        symbols: &mut Symbols,
        points: Option<&[Point]>,
        relation: Given,
    ) -> Rc<[Row]> {
        let head = points.map(|points| points[0]);
        let key = (head.filter(|_| relation != Given::Asserted), relation);
        if let Some(rows) = self.known.get(&key) {
            return rows.clone();
        }
        let program = self.program;
        let edges: Vec<&Edge> = match points {
            Some(points) => points.iter().flat_map(|point| program.edges_from(*point)).collect(),
            None => program.edges().iter().collect(),
        };
        let is_live = |var: &Var| head.is_none_or(|head| self.liveness.is_live(head, *var));
        let read = |symbols: &mut Symbols, var: Var| symbols.var(var, program.variable(var).ty);
        let mut rows: Vec<Row> = Vec::new();
        match relation {
            Given::Changes => {
                let written = edges.iter().filter_map(|edge| edge.instruction.written());
                rows.extend(written.filter(is_live).map(|var| smallvec![read(symbols, var)]));
            }
            Given::Fixed => {
                let written: FxHashSet<Var> =
                    edges.iter().filter_map(|it| it.instruction.written()).collect();
                let all = edges.iter().flat_map(|edge| edge.instruction.read(program.terms()));
                let fixed = all.filter(|var| !written.contains(var) && is_live(var));
                rows.extend(fixed.map(|var| smallvec![read(symbols, var)]));
            }
            Given::Live => {
                rows.extend(program.vars().filter(is_live).map(|var| smallvec![read(symbols, var)]))
            }
            Given::Asserted => {
                rows.extend(self.assertions(symbols).into_iter().map(|it| smallvec![it]))
            }
            Given::Assigned | Given::Tested | Given::Term => {
                for edge in edges {
                    for term in self.spellings(symbols, edge, head) {
                        match (relation, edge.instruction) {
                            (Given::Assigned, Instruction::Assign(var, _)) => {
                                rows.push(smallvec![read(symbols, var), term]);
                            }
                            (Given::Tested, Instruction::Assume(_))
                                if !is_overflow_test(symbols, term) =>
                            {
                                add_tests(symbols, term, &mut rows);
                            }
                            (Given::Term, _) => {
                                rows.extend(
                                    symbols.subterms(term).into_iter().map(|it| smallvec![it]),
                                );
                            }
                            _ => {}
                        }
                    }
                }
            }
        }
        let mut seen = FxHashSet::default();
        rows.retain(|row| seen.insert(row.clone()));
        self.known.entry(key).or_insert(rows.into()).clone()
    }

    /// The instructions that every run passes just before `edge`, the latest first.
    fn way_to(&self, edge: &'a Edge) -> impl Iterator<Item = Instruction> {
        let into = |edge: &&Edge| self.only_edge_into.get(&edge.from).copied().flatten();
        std::iter::successors(Some(edge), into)
            .skip(1)
            .take(MAX_STEPS_BACK)
            .map(|it| it.instruction)
    }

    /// The spellings of the term of `edge`. In a loop, a temporary is a variable that is dead at
    /// the `head`; elsewhere it is one without a name.
    fn spellings(&self, symbols: &mut Symbols, edge: &'a Edge, head: Option<Point>) -> Vec<Term> {
        let Some(written) = edge.instruction.term() else { return Vec::new() };
        let is_temporary = |var| match head {
            Some(head) => !self.liveness.is_live(head, var),
            None => self.program.variable(var).name.is_empty(),
        };
        let (mut inlined, mut parts) = (written, symbols.subterms(written));
        if parts.len() > MAX_PARTS {
            return vec![written];
        }
        for instruction in self.way_to(edge) {
            if let Instruction::Assign(var, value) = instruction
                && parts
                    .iter()
                    .any(|part| matches!(symbols.node(*part), Node::Var(it) if *it == var))
                && is_temporary(var)
            {
                inlined = substituted(symbols, inlined, var, value);
                parts = symbols.subterms(inlined);
                if symbols.height(inlined) >= MAX_HEIGHT || parts.len() > MAX_PARTS {
                    break;
                }
            }
        }
        vec![written, inlined, idealised(symbols, written), idealised(symbols, inlined)]
    }

    /// Each assertion as it reads before each instruction on the way to it: alone, and under the
    /// tests on that way.
    fn assertions(&self, symbols: &mut Symbols) -> Vec<Term> {
        let mut found = Vec::new();
        for edge in self.program.edges() {
            let Instruction::Check(check, condition) = edge.instruction else { continue };
            if self.program.checks()[check.0 as usize].kind != CheckKind::Assertion {
                continue;
            }
            let mut weakenings = vec![condition];
            for instruction in std::iter::once(Instruction::Skip).chain(self.way_to(edge)) {
                carry_back(symbols, &mut weakenings, instruction);
                for term in &weakenings {
                    if found.len() < MAX_ASSERTED && !found.contains(term) {
                        found.push(*term);
                    }
                }
            }
        }
        found
    }
}

/// Makes conditions that are wanted after `instruction` into ones that suffice before it. After a
/// test, the last of them need only hold where the test does.
fn carry_back(symbols: &mut Symbols, conditions: &mut Vec<Term>, instruction: Instruction) {
    match (instruction, conditions.last().copied()) {
        (Instruction::Assume(test), Some(last))
            if conditions.len() <= MAX_PREMISES && !is_overflow_test(symbols, test) =>
        {
            let untaken = symbols.not(test);
            let is_false = symbols.as_constant(last).is_some();
            conditions.push(if is_false {
                untaken
            } else {
                symbols.apply(Op::Or, &[untaken, last])
            });
        }
        (Instruction::Assign(var, value), _) => {
            conditions.retain(|term| symbols.height(*term) < MAX_HEIGHT);
            conditions.iter_mut().for_each(|term| *term = substituted(symbols, *term, var, value));
        }
        _ => {}
    }
}

/// Adds `condition` and the conditions inside it. A negated order is given the other way round too.
fn add_tests(symbols: &mut Symbols, condition: Term, rows: &mut Vec<Row>) {
    rows.push(smallvec![condition]);
    for part in symbols.subterms(condition) {
        let Some((operation, operands)) = symbols.as_apply(part) else { continue };
        rows.extend(operation.op.is_condition().then(|| smallvec![part]));
        if let (Op::Not, Some((order, &[a, b]))) = (operation.op, symbols.as_apply(operands[0]))
            && matches!(order.op, Op::Lt | Op::Le)
        {
            let reverse = if order.op == Op::Lt { Op::Le } else { Op::Lt };
            rows.push(smallvec![symbols.apply(reverse, &[b, a])]);
        }
    }
}

/// `term` with `value` put for `var`.
fn substituted(symbols: &mut Symbols, term: Term, var: Var, value: Term) -> Term {
    symbols.map(term, |symbols, part, operands| match symbols.node(part) {
        Node::Var(found) if *found == var => value,
        _ => symbols.reapply(part, operands),
    })
}

/// `term` without its wraps and roundings.
fn idealised(symbols: &mut Symbols, term: Term) -> Term {
    symbols.map(term, |symbols, part, operands| match symbols.as_apply(part).map(|it| it.0.op) {
        Some(Op::Wrap(_) | Op::Cast) => operands[0],
        Some(op) => symbols.apply(op, operands),
        None => part,
    })
}

/// Whether `test` only says that a result fits a machine type.
fn is_overflow_test(symbols: &Symbols, test: Term) -> bool {
    let is_limit = |term: &Term| {
        symbols.as_constant(*term).is_some_and(|limit| limit.abs() >= i32::MAX.into())
    };
    let is_and = symbols.as_apply(test).is_some_and(|apply| apply.0.op == Op::And);
    is_and && symbols.operands(test).iter().all(|side| symbols.operands(*side).iter().any(is_limit))
}
