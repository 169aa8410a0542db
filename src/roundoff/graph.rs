//! A computation as a graph of operations, each of which has a value in both runs.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::input::Input;
use crate::number::{Format, Grid, Interval, Mode, Number, Rounding};
use crate::program::{Op, Span};

/// A node, by its index. It comes after its operands.
pub(super) type Id = usize;

/// The index of a run, in each pair of things that differ by run.
pub(super) type Run = usize;
pub(super) const REAL: Run = 0;
pub(super) const FLOAT: Run = 1;
pub(super) const RUNS: [Run; 2] = [REAL, FLOAT];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Input(usize),
    /// One real. An irrational one is known only to be in a narrow interval.
    Constant(Interval),
    /// A floating-point infinity, or with nothing, NaN.
    Special(Option<Number>),
    /// An operation that is exact in both runs. One that is unary has its operand twice.
    Apply(Op, [Id; 2]),
    /// The operand itself in the real run, and rounded in the other. `call` tells the calls of the
    /// math library apart, as two of them need not agree.
    Round {
        operand: Id,
        rounding: Rounding,
        call: usize,
    },
    /// 1 if the operand is `<`, `≤` or `=` 0, and else 0.
    Test(Op, Id),
    /// The first arm where the condition is 1, and the second where it is 0. `gap` is the first
    /// minus the second.
    Branch {
        condition: Id,
        arms: [Id; 2],
        gap: Id,
    },
    /// What is left of a loop that was not followed to its end.
    Endless,
}

impl Node {
    pub fn operands(&self) -> SmallVec<[Id; 4]> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    fn operands_mut(&mut self) -> SmallVec<[&mut Id; 4]> {
        match self {
            Self::Apply(_, [a, b]) => smallvec![a, b],
            Self::Round { operand, .. } | Self::Test(_, operand) => smallvec![operand],
            Self::Branch { condition, arms: [a, b], gap } => smallvec![condition, a, b, gap],
            _ => SmallVec::new(),
        }
    }
}

/// A set of grids.
#[derive(Clone, Copy)]
struct Grids(u8);

impl Grids {
    fn all() -> impl Iterator<Item = Grid> {
        Format::ALL.into_iter().map(Grid::Floats).chain([Grid::Integers])
    }

    fn those(wanted: impl Fn(Grid) -> bool) -> Self {
        Self(Self::all().filter(|grid| wanted(*grid)).map(Self::bit).sum())
    }

    fn bit(grid: Grid) -> u8 {
        if let Grid::Floats(format) = grid { 2 << format as u8 } else { 1 }
    }
}

/// A node, and what holds of it whatever the inputs.
#[derive(Clone)]
pub(super) struct Entry {
    pub node: Node,
    /// Where it is first written.
    pub span: Span,
    /// If it depends on no input, a narrow interval around its value in each run.
    pub values: Option<[Interval; 2]>,
    /// The grids that its floating-point value is on.
    grids: Grids,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub entries: Vec<Entry>,
    index: FxHashMap<Node, Id>,
    pub inputs: Vec<Input>,
    /// The conjuncts of the precondition that the inputs' ranges do not say. Each is 1 in the
    /// floating-point run, which rounds in them only where the text asks for it.
    pub conditions: Vec<Id>,
    /// The results, and a node that is 0 if every loop was followed to its end.
    pub roots: Vec<Id>,
    /// The format whose last place errors are counted in.
    pub format: Option<Format>,
}

/// `value` as a rational. Arithmetic on intervals with such ends is exact.
fn exactly(value: &Number) -> Option<Number> {
    value.to_rational().map(Number::from)
}

/// Whether `op` may see the sign of a floating-point zero, which is not tracked.
pub(super) fn sees_sign_of_zero(op: Op) -> bool {
    matches!(op, Op::Copysign | Op::Atan2)
}

impl Graph {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.entries[id].node
    }

    /// Whether the floating-point value of `id` is always on `grid`.
    pub fn is_on(&self, id: Id, grid: Grid) -> bool {
        self.entries[id].grids.0 & Grids::bit(grid) != 0
    }

    pub fn as_number(&self, id: Id) -> Option<&Number> {
        if let Node::Constant(value) = self.node(id) { value.as_point() } else { None }
    }

    /// The node that is `id` in the real run, without the roundings on top.
    pub fn unrounded(&self, mut id: Id) -> Id {
        while let Node::Round { operand, .. } = self.node(id) {
            id = *operand;
        }
        id
    }

    /// Adds `node`, unless it is there, or is one number in both runs.
    pub fn add(&mut self, node: Node, span: Span) -> Id {
        if let Some(id) = self.index.get(&node) {
            return *id;
        }
        let values = self.values_of(&node);
        if let Some([real, float]) = &values
            && real == float
            && real.as_point().is_some()
            && !matches!(node, Node::Constant(_))
        {
            return self.add(Node::Constant(real.clone()), span);
        }
        let grids = self.grids_of(&node);
        self.index.insert(node.clone(), self.len());
        self.entries.push(Entry { node, span, values, grids });
        self.len() - 1
    }

    pub fn number(&mut self, value: impl Into<Number>) -> Id {
        let value = value.into();
        let node = match exactly(&value) {
            Some(value) => Node::Constant(Interval::point(value)),
            None => Node::Special(Some(value)),
        };
        self.add(node, Span::default())
    }

    /// An arithmetic operator. What changes no value in either run is left out.
    pub fn apply(&mut self, op: Op, [a, b]: [Id; 2], span: Span) -> Id {
        let is = |id: Id, value: Number| self.as_number(id) == Some(&value);
        let neutral = if op == Op::Min { Number::INFINITY } else { Number::NEG_INFINITY };
        let is_neutral =
            |id: Id| matches!(self.node(id), Node::Special(Some(it)) if *it == neutral);
        let is_negative_power = |id: Id| {
            self.as_number(id)
                .is_some_and(|it| it.is_negative() && it.abs().as_power_of_two().is_some())
        };
        match (op, self.node(a)) {
            (Op::Cast, _) => a,
            (Op::Add | Op::Sub, _) if is(b, Number::ZERO) => a,
            (Op::Add, _) if is(a, Number::ZERO) => b,
            (Op::Sub, _) if is(a, Number::ZERO) => self.apply(Op::Neg, [b, b], span),
            (Op::Mul | Op::Div, _) if is(b, Number::ONE) => a,
            (Op::Mul, _) if is(a, Number::ONE) => b,
            (Op::Min | Op::Max, _) if is_neutral(b) => a,
            (Op::Min | Op::Max, _) if is_neutral(a) => b,
            (Op::Neg, Node::Special(Some(infinity))) => self.number(-infinity),
            // Rules on scalings are about positive powers of two.
            (Op::Mul | Op::Div, _) if is_negative_power(b) => {
                let size = self.apply(Op::Neg, [b, b], span);
                let scaled = self.apply(op, [a, size], span);
                self.apply(Op::Neg, [scaled, scaled], span)
            }
            (Op::Mul, _) if is_negative_power(a) => self.apply(op, [b, a], span),
            _ if op.is_commutative() => self.add(Node::Apply(op, [a.min(b), a.max(b)]), span),
            _ => self.add(Node::Apply(op, [a, b]), span),
        }
    }

    pub fn round(&mut self, operand: Id, rounding: Rounding, span: Span) -> Id {
        let is_odd = !matches!(rounding.mode, Mode::ToPositive | Mode::ToNegative);
        match *self.node(operand) {
            _ if rounding.by_library => {
                self.add(Node::Round { operand, rounding, call: self.len() }, span)
            }
            Node::Special(_) => operand,
            _ if self.is_on(operand, rounding.grid) => operand,
            Node::Apply(Op::Neg, [inner, _]) if is_odd => {
                let size = self.round(inner, rounding, span);
                self.apply(Op::Neg, [size, size], span)
            }
            _ => self.add(Node::Round { operand, rounding, call: 0 }, span),
        }
    }

    /// `a < b`, `a ≤ b` or `a = b`.
    pub fn compare(&mut self, op: Op, [a, b]: [Id; 2], span: Span) -> Id {
        // Any number is below +∞ and above -∞. Comparing it with itself asks that it be a number.
        let (op, a, b) = match (self.node(a), self.node(b)) {
            (Node::Special(Some(x)), Node::Special(Some(y))) => {
                return self.number(i64::from(if x == y {
                    op != Op::Lt
                } else {
                    x < y && op != Op::Eq
                }));
            }
            (_, Node::Special(Some(x))) if x.is_positive() && op != Op::Eq => (Op::Le, a, a),
            (Node::Special(Some(x)), _) if x.is_negative() && op != Op::Eq => (Op::Le, b, b),
            (_, Node::Special(Some(_))) => (Op::Lt, a, a),
            (Node::Special(Some(_)), _) => (Op::Lt, b, b),
            _ => (op, a, b),
        };
        let difference = self.apply(Op::Sub, [a, b], span);
        self.add(Node::Test(op, difference), span)
    }

    /// `condition ? arms[0] : arms[1]`, where the condition is 1 or 0.
    pub fn branch(&mut self, condition: Id, arms: [Id; 2], span: Span) -> Id {
        if let Some(truth) = self.as_number(condition) {
            return arms[usize::from(truth.is_zero())];
        }
        let gap = self.add(Node::Apply(Op::Sub, arms), span);
        self.add(Node::Branch { condition, arms, gap }, span)
    }

    fn values_of(&self, node: &Node) -> Option<[Interval; 2]> {
        let of = |id: &Id| self.entries[*id].values.as_ref();
        let values = match node {
            Node::Constant(value) => [value.clone(), value.clone()],
            Node::Apply(op, [a, b]) if !sees_sign_of_zero(*op) => {
                let (a, b) = (of(a)?, of(b)?);
                let image = |run: Run| {
                    let operands = &[&a[run], &b[run]][..op.arity()];
                    op.is_total_on(operands).then(|| op.on_intervals(operands))
                };
                [image(REAL)?, image(FLOAT)?]
            }
            Node::Test(op, operand) => {
                of(operand)?.each_ref().map(|value| op.on_intervals(&[value, &Interval::ZERO]))
            }
            Node::Round { operand, rounding, .. } if !rounding.by_library => {
                let [real, exact] = of(operand)?;
                if let Grid::Floats(format) = rounding.grid
                    && exact.magnitude() > format.greatest()
                {
                    return None;
                }
                let end = |end| exactly(&rounding.grid.round(end, rounding.mode));
                [real.clone(), Interval::new(end(exact.lo())?, end(exact.hi())?)]
            }
            _ => return None,
        };
        values.iter().all(Interval::is_bounded).then_some(values)
    }

    fn grids_of(&self, node: &Node) -> Grids {
        let both = |[a, b]: &[Id; 2], grid| self.is_on(*a, grid) && self.is_on(*b, grid);
        Grids::those(|grid| match node {
            Node::Input(index) => self.inputs[*index].grid.is_some_and(|own| grid.includes(own)),
            Node::Constant(value) => {
                value.as_point().is_some_and(|it| grid.round(it, Mode::ToZero) == *it)
            }
            Node::Special(_) | Node::Test(..) | Node::Endless => true,
            Node::Round { rounding, .. } => grid.includes(rounding.grid),
            Node::Branch { arms, .. } => both(arms, grid),
            Node::Apply(op, operands) if grid == Grid::Integers => {
                op.gives_integer(both(operands, grid))
            }
            Node::Apply(Op::Copysign, [size, _]) => self.is_on(*size, grid),
            Node::Apply(op, operands) => {
                (op.is_selection() || *op == Op::Rem) && both(operands, grid)
            }
        })
    }

    /// The graph without the nodes that no root and no condition needs.
    pub fn pruned(mut self) -> Self {
        let mut needed = vec![false; self.len()];
        self.roots.iter().chain(&self.conditions).for_each(|id| needed[*id] = true);
        for id in (0..self.len()).rev() {
            if needed[id] {
                self.node(id).operands().into_iter().for_each(|operand| needed[operand] = true);
            }
        }
        let mut renamed = Vec::with_capacity(self.len());
        self.index.clear();
        for (mut entry, is_needed) in std::mem::take(&mut self.entries).into_iter().zip(needed) {
            renamed.push(self.len());
            if is_needed {
                entry.node.operands_mut().into_iter().for_each(|id| *id = renamed[*id]);
                self.index.insert(entry.node.clone(), self.len());
                self.entries.push(entry);
            }
        }
        self.roots.iter_mut().chain(&mut self.conditions).for_each(|id| *id = renamed[*id]);
        self
    }
}
