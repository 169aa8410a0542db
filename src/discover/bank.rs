//! Enumerating terms, with one kept for each list of values on some points.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::evaluate::{apply, are_equal, value};
use super::guards::Point;
use crate::program::Op;
use crate::strategy::rule::Pattern;

/// How many points tell terms apart.
pub(super) const POINTS: usize = 14;

/// The most terms, and the most operators and leaves of one.
const MAX_TERMS: usize = 30_000;
const MAX_COST: usize = 5;

/// A term's value at each of the points, and then at two more, which tell nothing apart.
pub(super) type Values = [f64; POINTS + 2];

/// The top of a term. Operands are indices of terms.
#[derive(Clone, Copy)]
enum Top {
    /// The index of a leaf.
    Leaf(usize),
    Apply(Op, usize, usize),
}

pub(super) struct Entry {
    top: Top,
    pub values: Values,
    /// Its nodes, where a part of the target counts as one; and all of them.
    pub cost: usize,
    pub size: usize,
    /// How often holes occur in it.
    uses: usize,
}

/// The small terms over the holes, the constants, the parts and the operators of a target pattern.
pub(super) struct Bank {
    leaves: Vec<Pattern>,
    /// None of them is the target again, or its negation in disguise.
    pub entries: Vec<Entry>,
    by_values: FxHashMap<u64, usize>,
    pub target: Values,
    /// The tops of the terms that were met and do equal it.
    equals: Vec<Top>,
}

impl Bank {
    /// `points` are as many as [`Values`] has.
    pub fn new(target: &Pattern, points: &[Point]) -> Self {
        let values = |pattern: &Pattern| std::array::from_fn(|at| value(pattern, &points[at]));
        let (leaves, unary, binary) = grammar(target);
        let (entries, by_values, equals) = Default::default();
        let mut bank =
            Self { leaves: leaves.clone(), entries, by_values, target: values(target), equals };
        for (at, leaf) in leaves.iter().enumerate() {
            let (top, size, uses) = (Top::Leaf(at), leaf.size(), uses_of_holes(leaf));
            bank.add(Entry { top, values: values(leaf), cost: 1, size, uses });
        }
        // The terms of cost `c` are those from `starts[c]` to `starts[c + 1]`.
        let mut starts = vec![0, 0, bank.entries.len()];
        for cost in 2..=MAX_COST {
            for a in starts[cost - 1]..starts[cost] {
                unary.iter().for_each(|op| bank.combine(*op, a, a));
            }
            for (left, &op) in
                (1..cost - 1).flat_map(|left| binary.iter().map(move |op| (left, op)))
            {
                let right = cost - 1 - left;
                for a in starts[left]..starts[left + 1] {
                    let others = (starts[right]..starts[right + 1])
                        .filter(|b| a <= *b || !op.is_commutative());
                    others.for_each(|b| bank.combine(op, a, b));
                }
            }
            starts.push(bank.entries.len());
        }
        bank
    }

    fn combine(&mut self, op: Op, a: usize, b: usize) {
        let (x, y) = (&self.entries[a], &self.entries[b]);
        if self.entries.len() < MAX_TERMS && x.uses + y.uses > 0 {
            let values = std::array::from_fn(|at| apply(op, x.values[at], y.values[at]));
            let sum = |of: fn(&Entry) -> usize| of(x) + (op.arity() - 1) * of(y);
            let (cost, size, uses) =
                (1 + sum(|it| it.cost), 1 + sum(|it| it.size), sum(|it| it.uses));
            self.add(Entry { top: Top::Apply(op, a, b), values, cost, size, uses });
        }
    }

    fn add(&mut self, entry: Entry) {
        let Some(key) = fingerprint(&entry.values) else { return };
        let is_target =
            |sign: f64| (0..POINTS).all(|at| are_equal(sign * entry.values[at], self.target[at]));
        if is_target(1.0) {
            return self.equals.push(entry.top);
        }
        if is_target(-1.0) && entry.cost > 1 {
            return;
        }
        let at = *self.by_values.entry(key).or_insert(self.entries.len());
        match self.entries.get_mut(at) {
            None => self.entries.push(entry),
            // Intervals do better on it. It cannot have the other as a part, so no cycle comes of this.
            Some(known) if (entry.uses, entry.size) < (known.uses, known.size) => {
                *known = Entry { cost: known.cost, ..entry }
            }
            Some(_) => {}
        }
    }

    pub fn pattern(&self, entry: &Entry) -> Pattern {
        self.spelled(entry.top)
    }

    fn spelled(&self, top: Top) -> Pattern {
        match top {
            Top::Leaf(at) => self.leaves[at].clone(),
            Top::Apply(op, a, b) => {
                let operands = [a, b].into_iter().take(op.arity());
                Pattern::Apply(
                    op.into(),
                    operands.map(|it| self.pattern(&self.entries[it])).collect(),
                )
            }
        }
    }

    /// The `limit` smallest terms that equal the target on the points. A sum, a product and their
    /// inverses are solved for their second operand, so these are up to twice as large as the rest.
    pub fn equals(&self, limit: usize) -> Vec<Pattern> {
        let mut tops = self.equals.clone();
        for (a, entry) in self.entries.iter().enumerate() {
            let find = |solve: fn(f64, f64) -> f64| {
                let wanted = std::array::from_fn(|at| solve(entry.values[at], self.target[at]));
                self.by_values.get(&fingerprint(&wanted)?).copied()
            };
            let solved = [
                (Op::Add, find(|first, whole| whole - first).filter(|b| a <= *b)),
                (Op::Sub, find(|first, whole| first - whole)),
                (Op::Mul, find(|first, whole| whole / first).filter(|b| a <= *b)),
                (Op::Div, find(|first, whole| first / whole)),
            ];
            tops.extend(solved.into_iter().filter_map(|(op, b)| Some(Top::Apply(op, a, b?))));
        }
        tops.sort_by_key(|top| match *top {
            Top::Leaf(at) => self.leaves[at].size(),
            Top::Apply(op, a, b) => {
                1 + self.entries[a].size + (op.arity() - 1) * self.entries[b].size
            }
        });
        tops.into_iter().take(limit).map(|top| self.spelled(top)).collect()
    }
}

pub(super) fn uses_of_holes(pattern: &Pattern) -> usize {
    pattern.parts().into_iter().filter(|part| matches!(part, Pattern::Hole(_))).count()
}

/// The leaves, and the operators of one and of two operands, that terms for `target` are made of.
fn grammar(target: &Pattern) -> (Vec<Pattern>, Vec<Op>, Vec<Op>) {
    let mut leaves = Vec::from_iter([0, 1, 2].map(Pattern::number));
    leaves.extend(target.holes().into_iter().map(Pattern::Hole));
    let mut ops = vec![Op::Neg, Op::Add, Op::Sub, Op::Mul, Op::Div];
    for (at, part) in target.parts().into_iter().enumerate().rev() {
        leaves.extend((at > 0 && !leaves.contains(part)).then(|| part.clone()));
        let Pattern::Apply(operation, operands) = part else { continue };
        let kin: &[Op] = match operation.op {
            Op::Sqrt | Op::Sin | Op::Atan => &[Op::Abs],
            Op::BitOr | Op::BitXor => &[Op::BitAnd],
            Op::BitAnd | Op::Trunc => &[Op::Rem],
            _ => &[],
        };
        for op in kin.iter().chain([&operation.op]) {
            ops.extend((!ops.contains(op)).then_some(*op));
        }
        // The modulus that a mask stands for.
        let masks =
            operands.iter().filter_map(Pattern::as_constant).filter(|_| operation.op == Op::BitAnd);
        leaves.extend(masks.map(|mask| Pattern::number(mask + &1.into())));
    }
    let (unary, binary) = ops.into_iter().partition(|op| op.arity() == 1);
    (leaves, unary, binary)
}

/// A hash of the leading digits of each value. There is none unless all are known.
fn fingerprint(values: &Values) -> Option<u64> {
    let mut hasher = FxHasher::default();
    for value in &values[..POINTS] {
        let digits = if value.abs() < 1e-11 { 0 } else { (value.to_bits() + (1 << 19)) >> 20 };
        value.is_finite().then(|| digits.hash(&mut hasher))?;
    }
    Some(hasher.finish())
}
