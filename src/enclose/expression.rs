//! Small expressions as flat lists. The same nodes make up the e-graph.

use std::fmt;

use egg::{Id, Language};
use smallvec::SmallVec;

use crate::number::{Interval, Number, Range};
use crate::program::{Op, Operation};

/// One node; its operands are earlier nodes, or e-classes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Math {
    Constant(Number),
    Input(u32),
    /// Operands past the arity are 0.
    Apply(Operation, [Id; 3]),
}

impl Math {
    pub(crate) fn apply(operation: impl Into<Operation>, operands: &[Id]) -> Self {
        let mut padded = [Id::from(0); 3];
        padded[..operands.len()].copy_from_slice(operands);
        Self::Apply(operation.into(), padded)
    }

    /// The operator, if this applies one over the reals.
    pub(crate) fn op(&self) -> Option<Op> {
        match self {
            Self::Apply(Operation { op, rounding: None, .. }, _) => Some(*op),
            _ => None,
        }
    }

    /// The node's reals, from those of its operands and of the inputs.
    pub(crate) fn evaluate<'a>(
        &self,
        operand: impl Fn(Id) -> &'a Interval,
        input: impl FnOnce(u32) -> Interval,
    ) -> Interval {
        match self {
            Self::Constant(value) => Interval::point(value.clone()),
            Self::Input(index) => input(*index),
            Self::Apply(operation, _) => {
                let exact = unrounded(operation.op, self.children(), operand);
                operation.rounding.map_or(exact.clone(), |format| format.round_all(&exact).finite)
            }
        }
    }
}

/// `op` on intervals, where a product of an operand with itself is a square.
pub(super) fn unrounded<'a>(op: Op, ids: &[Id], operand: impl Fn(Id) -> &'a Interval) -> Interval {
    match *ids {
        [a, b] if a == b && matches!(op, Op::Mul | Op::Scale) => operand(a).square(),
        [a] => op.on_intervals(&[operand(a)]),
        [a, b] => op.on_intervals(&[operand(a), operand(b)]),
        _ => op.on_intervals(&[operand(ids[0]), operand(ids[1]), operand(ids[2])]),
    }
}

impl Language for Math {
    type Discriminant = Option<Operation>;

    fn discriminant(&self) -> Option<Operation> {
        if let Self::Apply(operation, _) = self { Some(*operation) } else { None }
    }

    fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Apply(a, _), Self::Apply(b, _)) => a == b,
            _ => self == other,
        }
    }

    fn children(&self) -> &[Id] {
        match self {
            Self::Apply(operation, operands) => &operands[..operation.op.arity()],
            _ => &[],
        }
    }

    fn children_mut(&mut self) -> &mut [Id] {
        match self {
            Self::Apply(operation, operands) => &mut operands[..operation.op.arity()],
            _ => &mut [],
        }
    }
}

impl fmt::Display for Math {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Input(index) => write!(f, "${index}"),
            Self::Apply(operation, _) => write!(f, "{operation}"),
        }
    }
}

/// A DAG of nodes, each after its operands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Expression {
    pub nodes: Vec<Math>,
}

impl Expression {
    pub(crate) fn push(&mut self, node: Math) -> Id {
        self.nodes.push(node);
        self.root()
    }

    /// The last node.
    pub(crate) fn root(&self) -> Id {
        Id::from(self.nodes.len() - 1)
    }

    /// Every node's range, with infinities and NaN, each met with what is `known` of it.
    pub(crate) fn ranges(&self, inputs: &[Range], known: &[Range]) -> Vec<Range> {
        let mut ranges: Vec<Range> = Vec::with_capacity(self.nodes.len());
        for (node, known) in self.nodes.iter().zip(known) {
            let at = |id: &Id| &ranges[usize::from(*id)];
            let range = match (node, node.children()) {
                (Math::Constant(value), _) => Range::point(value.clone()),
                (Math::Input(index), _) => inputs[*index as usize].clone(),
                (Math::Apply(operation, _), [a, b]) if a == b => operation.apply_to_same(at(a)),
                (Math::Apply(operation, _), operands) => {
                    operation.apply(&operands.iter().map(at).collect::<SmallVec<[_; 3]>>())
                }
            };
            ranges.push(if known.includes(&range) { range } else { range.meet(known) });
        }
        ranges
    }
}
