//! Operators on hulls, and the parts of rules that are evaluated on them.
//!
//! A rule's pattern is compiled to a `Formula` over numbered *slots*, and each use of the rule puts a
//! node in each slot. In a rule on `(- (* ?x ?y) (* ?a ?b))`, slot 0 is the first factor: `?x` is its
//! floating-point value, `?a` its real value, and `(- ?x ?a)` its error.

use super::graph::{FLOAT, Id, REAL, Run};
use super::state::State;
use crate::number::Hull;
use crate::program::Op;
use crate::strategy::rule::Pattern;

/// The values of a condition: 1 for true, and 0 for false.
fn truth(may_hold: bool, may_fail: bool) -> Hull {
    Hull::new(f64::from(!may_fail), f64::from(may_hold))
}

/// `{ op(a, b) }`, if that is defined throughout. A unary operator is given its operand twice.
pub(super) fn image(op: Op, a: Hull, b: Hull) -> Option<Hull> {
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul | Op::Scale => a * b,
        Op::Div => (!b.contains_zero()).then(|| a / b)?,
        Op::Cast => a,
        Op::Neg => -a,
        Op::Abs => a.abs(),
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Sqrt => (a.lo >= 0.0).then(|| a.sqrt())?,
        Op::Lt => truth(a.lo < b.hi, a.hi >= b.lo),
        Op::Le => truth(a.lo <= b.hi, a.hi > b.lo),
        Op::Eq => truth(a.meet(b).is_some(), !(a.is_point() && a == b)),
        _ => {
            let (a, b) = (a.to_interval(), b.to_interval());
            let operands = &[&a, &b][..op.arity()];
            Hull::around(&op.is_total_on(operands).then(|| op.on_intervals(operands))?)?
        }
    })
}

/// Something about a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    Value(Run),
    /// The floating-point value minus the real one.
    Error,
    /// That, divided by the real value.
    Relative,
}

/// A pattern that stands for a quantity of the node in a *slot*, which each use of the rule fills.
pub(super) type Leaf = (Pattern, Quantity, usize);

#[derive(Clone, Debug)]
pub(super) enum Formula {
    Constant(Hull),
    Read(Quantity, usize),
    Apply(Op, Vec<Formula>),
}

impl Formula {
    /// `pattern` in terms of `leaves`, if it has no other hole and no rounding.
    pub fn new(pattern: &Pattern, leaves: &[Leaf]) -> Option<Self> {
        if let Some((_, quantity, slot)) = leaves.iter().find(|leaf| leaf.0 == *pattern) {
            return Some(Self::Read(*quantity, *slot));
        }
        match pattern {
            Pattern::Constant(value) => Some(Self::Constant(Hull::of(value))),
            Pattern::Apply(operation, operands)
                if operation.rounding.is_none() && !operation.op.needs_integers() =>
            {
                let operands = operands.iter().map(|operand| Self::new(operand, leaves));
                Some(Self::Apply(operation.op, operands.collect::<Option<_>>()?))
            }
            _ => None,
        }
    }

    /// Its values, if all its parts are defined throughout.
    pub fn evaluate(&self, states: &[State], slots: &[Id]) -> Option<Hull> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Read(quantity, slot) => {
                let state = &states[slots[*slot]];
                match quantity {
                    Quantity::Value(run) => Some(state.values[*run]),
                    Quantity::Error => Some(state.error),
                    Quantity::Relative => {
                        (!state.values[REAL].contains_zero()).then_some(state.relative)
                    }
                }
            }
            Self::Apply(op, operands) => {
                let a = operands[0].evaluate(states, slots)?;
                match &operands[1..] {
                    [] => image(*op, a, a),
                    [b] => image(*op, a, b.evaluate(states, slots)?),
                    arms => {
                        let arm = |at: usize| arms[at].evaluate(states, slots);
                        match a {
                            Hull::ZERO => arm(1),
                            _ if a.contains_zero() => Some(arm(0)?.join(arm(1)?)),
                            _ => arm(0),
                        }
                    }
                }
            }
        }
    }

    /// Whether it reads the floating-point value in `slot`, and nothing else.
    pub fn as_float_slot(&self) -> Option<usize> {
        if let Self::Read(Quantity::Value(FLOAT), slot) = self { Some(*slot) } else { None }
    }

    /// If it is `c₀ × e₀ + c₁ × e₁` in the errors of the slots 0 and 1, those coefficients. They
    /// may read errors themselves.
    pub fn slopes(&self) -> Option<[Option<Self>; 2]> {
        let Self::Apply(op, operands) = self else {
            let Self::Read(Quantity::Error, slot) = self else { return None };
            return Some([0, 1].map(|at| (at == *slot).then_some(Self::Constant(Hull::ONE))));
        };
        let negated = |slope: Self| match slope {
            Self::Constant(value) => Self::Constant(-value),
            slope => Self::Apply(Op::Neg, vec![slope]),
        };
        let scaled = |part: &Self, factor: &Self| {
            let times = |slope| match slope {
                Self::Constant(Hull::ONE) if *op == Op::Mul => factor.clone(),
                slope => Self::Apply(*op, vec![slope, factor.clone()]),
            };
            Some(part.slopes()?.map(|slope| slope.map(times)))
        };
        match (op, &operands[..]) {
            (Op::Neg, [a]) => Some(a.slopes()?.map(|slope| slope.map(negated))),
            (Op::Mul, [a, b]) => scaled(a, b).or_else(|| scaled(b, a)),
            (Op::Div, [a, b]) => scaled(a, b),
            (Op::Add | Op::Sub, [a, b]) => {
                let (mut left, mut right) = (a.slopes()?, b.slopes()?);
                Some([0, 1].map(|at| match (left[at].take(), right[at].take()) {
                    (Some(a), Some(b)) => Some(Self::Apply(*op, vec![a, b])),
                    (None, Some(b)) if *op == Op::Sub => Some(negated(b)),
                    (a, b) => a.or(b),
                }))
            }
            _ => None,
        }
    }
}
