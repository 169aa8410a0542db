//! Following runs with terms: what each value behind an alarm is made of, and what it was.
//!
//! A term is a run's own, so it has no joins in it. It starts afresh at the head of each loop, and
//! has no roundings, as rules on reals reach floating-point code too.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cone::Cone;
use super::evaluate::apply;
use crate::analysis::Survey;
use crate::concrete::Value;
use crate::number::{Interval, Number, Type};
use crate::program::{Instruction, Node, Op, Point, Program, Term, Terms, Var};

/// A taller value becomes a leaf.
const MAX_HEIGHT: u32 = 24;

/// The most terms that are made, the most that are recorded, and the most parts of one of those.
const MAX_TERMS: u32 = 200_000;
const MAX_RECORDS: usize = 300;
const MAX_PARTS: usize = 300;

/// The most samples of one term, and the most of them from one run.
const MAX_SAMPLES: usize = 240;
const MAX_PER_RUN: usize = 6;

/// The values that a term and its parts had.
pub(super) struct Record {
    /// That of its instruction in the cone.
    pub rank: usize,
    /// Sorted, with the term itself last.
    pub parts: Vec<Term>,
    /// Each has a value for each part.
    pub samples: Vec<Vec<f64>>,
    /// The last run that gave samples, and how many.
    latest: (usize, usize),
}

/// What a variable holds.
#[derive(Clone, Copy)]
enum Held {
    /// A value of no known make, which it got at this point.
    Since(Point),
    Term(Term),
}

pub(super) struct Shadow<'a> {
    program: &'a Program,
    cone: &'a Cone,
    /// The variables that change in the loop with each head.
    changing: FxHashMap<Point, &'a [usize]>,
    pub terms: Terms,
    pub records: BTreeMap<Term, Record>,
    leaves: FxHashMap<(Point, Var), Term>,
    /// The latest value of each term.
    values: Vec<f64>,
    held: FxHashMap<Var, Held>,
    /// The number of the run, and its last point.
    run: usize,
    last: Point,
    /// What the variables that the next instruction reads were before it.
    before: FxHashMap<Var, f64>,
}

impl<'a> Shadow<'a> {
    pub fn new(program: &'a Program, cone: &'a Cone, loops: &'a [Survey]) -> Self {
        let changing = loops.iter().map(|it| (it.points[0], &it.changes[..])).collect();
        let (terms, records, leaves, values, held, before) = Default::default();
        let (run, last) = (0, Program::ENTRY);
        Self { program, cone, changing, terms, records, leaves, values, held, run, last, before }
    }

    /// Takes the step that has led to `point`.
    pub fn visit(&mut self, point: Point, state: &[Option<Value>]) {
        let (program, last) = (self.program, std::mem::replace(&mut self.last, point));
        if point == Program::ENTRY {
            self.held.clear();
            self.run += 1;
        } else if let Some(edge) =
            program.edge_indices(last).find(|it| program.edges()[*it].to == point)
        {
            self.step(edge, state);
        }
        for var in self.changing.get(&point).copied().unwrap_or_default() {
            self.held.insert(Var(*var as u32), Held::Since(point));
        }
        self.before.clear();
        for var in program.edges_from(point).iter().filter_map(|edge| edge.instruction.written()) {
            self.before.insert(var, as_double(state, var));
        }
    }

    fn step(&mut self, edge: usize, state: &[Option<Value>]) {
        let (instruction, to) =
            (self.program.edges()[edge].instruction, self.program.edges()[edge].to);
        let rank = self.cone.rank(edge).filter(|_| self.terms.count() < MAX_TERMS);
        let written = instruction.term().filter(|_| rank.is_some());
        let value = written.and_then(|term| self.translate(term, state, &mut FxHashMap::default()));
        let value = value.filter(|term| self.terms.height(*term) <= MAX_HEIGHT);
        if let Some((term, rank)) = value.zip(rank) {
            self.record(term, rank);
        }
        if let Some(var) = instruction.written() {
            let value = value.filter(|_| matches!(instruction, Instruction::Assign(..)));
            self.held.insert(var, value.map_or(Held::Since(to), Held::Term));
        }
    }

    fn record(&mut self, term: Term, rank: usize) {
        let is_new = !self.records.contains_key(&term);
        if self.terms.height(term) == 0 || (is_new && self.records.len() == MAX_RECORDS) {
            return;
        }
        let record = self.records.entry(term).or_insert_with(|| Record {
            rank,
            parts: self.terms.subterms(term),
            samples: Vec::new(),
            latest: (0, 0),
        });
        let taken = if record.latest.0 == self.run { record.latest.1 } else { 0 };
        if taken < MAX_PER_RUN
            && record.samples.len() < MAX_SAMPLES
            && record.parts.len() <= MAX_PARTS
        {
            let sample = Vec::from_iter(record.parts.iter().map(|it| self.values[it.0 as usize]));
            if !record.samples.contains(&sample) {
                record.samples.push(sample);
                record.latest = (self.run, taken + 1);
            }
        }
    }

    fn valued(&mut self, term: Term, value: f64) -> Term {
        self.values.resize(self.terms.count() as usize, f64::NAN);
        self.values[term.0 as usize] = value;
        term
    }

    fn constant(&mut self, number: Number) -> Term {
        let (value, term) = (number.to_f64(), self.terms.constant(number));
        self.valued(term, value)
    }

    fn read(&mut self, var: Var, state: &[Option<Value>]) -> Term {
        let since = match self.held.get(&var) {
            Some(Held::Term(term)) => return *term,
            Some(Held::Since(point)) => *point,
            None => Program::ENTRY,
        };
        let ty = if self.program.variable(var).ty.is_integer() { Type::Int } else { Type::Real };
        let fresh = Var(self.leaves.len() as u32);
        let leaf = *self.leaves.entry((since, var)).or_insert_with(|| self.terms.var(fresh, ty));
        self.valued(leaf, self.before.get(&var).copied().unwrap_or_else(|| as_double(state, var)))
    }

    /// A term of the program as one over leaves. There is none if it makes a free choice.
    fn translate(
        &mut self,
        term: Term,
        state: &[Option<Value>],
        done: &mut FxHashMap<Term, Term>,
    ) -> Option<Term> {
        if let Some(known) = done.get(&term) {
            return Some(*known);
        }
        let terms = self.program.terms();
        let result = match terms.node(term) {
            Node::Constant(number) => number.is_finite().then(|| self.constant(number.clone()))?,
            Node::Var(var) => self.read(*var, state),
            Node::Choice(choice) => {
                // Such a choice encloses a constant, as that of π does.
                let range = &terms.choice_range(*choice).finite;
                let is_narrow =
                    range.is_bounded() && range.width() < 1e-9 * range.lo().to_f64().abs();
                is_narrow.then(|| self.constant(range.lo().clone()))?
            }
            Node::Apply(operation, operands) => {
                let first = self.translate(operands[0], state, done)?;
                match operands[1..] {
                    [] => self.operate(operation.op, first, first),
                    [second] => {
                        let second = self.translate(second, state, done)?;
                        self.operate(operation.op, first, second)
                    }
                    _ => {
                        let is_false = self.values[first.0 as usize] == 0.0;
                        self.translate(operands[1 + usize::from(is_false)], state, done)?
                    }
                }
            }
        };
        done.insert(term, result);
        Some(result)
    }

    /// `op` on its first and last operand, spelled as a symbolic value of the analysis would be.
    fn operate(&mut self, op: Op, a: Term, b: Term) -> Term {
        let [x, y] = [a, b].map(|it| self.terms.as_constant(it).cloned());
        if let (Some(x), Some(y)) = (&x, &y) {
            let [x, y] = [x, y].map(|it| Interval::point(it.clone()));
            if let Some(only) = op.on_intervals(&[&x, &y][..op.arity()]).as_point() {
                return self.constant(only.clone());
            }
        }
        let (op, a, b) = match (op, x, y) {
            (Op::Cast, ..) => return a,
            (Op::Sub, _, Some(taken)) => (Op::Add, a, self.constant(-&taken)),
            (Op::Add, Some(_), None) => (op, b, a),
            (Op::Mul, None, Some(_)) => (op, b, a),
            _ => (op, a, b),
        };
        let term = self.terms.apply(op, &[a, b][..op.arity()]);
        self.valued(term, apply(op, self.values[a.0 as usize], self.values[b.0 as usize]))
    }
}

fn as_double(state: &[Option<Value>], var: Var) -> f64 {
    state[var.0 as usize].as_ref().map_or(f64::NAN, Value::to_f64)
}
