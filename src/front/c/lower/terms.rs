//! Making terms, with constants folded.

use crate::number::{Format, IntType, Interval, Number, Range, Type};
use crate::program::{Node, Op, Term, Terms};

/// How far into a term [`Fold::bounds`] looks.
const BOUNDS_DEPTH: u32 = 3;

/// Constructors that fold constants. Conditions are terms of type [`Type::BOOL`].
pub trait Fold {
    /// Whether the condition holds, if it is a constant.
    fn decided(&self, condition: Term) -> Option<bool>;
    /// An interval around an integer term, from the types of its parts.
    fn bounds(&self, term: Term) -> Interval;
    fn truth(&mut self, holds: bool) -> Term;
    /// The condition that `value` is not zero.
    fn nonzero(&mut self, value: Term) -> Term;
    fn negation(&mut self, condition: Term) -> Term;
    fn and(&mut self, a: Term, b: Term) -> Term;
    fn or(&mut self, a: Term, b: Term) -> Term;
    fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term;
    /// `Lt`, `Le` or `Eq`.
    fn compare(&mut self, op: Op, a: Term, b: Term) -> Term;
    /// `term op value`, for `Lt`, `Le` or `Eq`.
    fn compare_to(&mut self, op: Op, term: Term, value: impl Into<Number>) -> Term;
    /// The condition that an integer term is in `range`, less what its types prove.
    fn within(&mut self, term: Term, range: &Interval) -> Term;
    /// An exact operation on integers or reals.
    fn exact(&mut self, op: Op, operands: &[Term]) -> Term;
    /// The lesser of two integers.
    fn least(&mut self, a: Term, b: Term) -> Term;
    /// The greater of two integers.
    fn greatest(&mut self, a: Term, b: Term) -> Term;
    /// A floating-point operation. A zero result is never folded, as it may be `-0.0`.
    fn float(&mut self, op: Op, format: Format, operands: &[Term]) -> Term;
    /// `-value` in floating point.
    fn negate_float(&mut self, value: Term) -> Term;
    /// The value of `int` that is congruent to an integer term.
    fn wrap(&mut self, int: IntType, term: Term) -> Term;
    /// A term that is congruent to `term` modulo the size of `int`.
    fn unwrap(&self, int: IntType, term: Term) -> Term;
    /// A new choice among all the values of a type.
    fn any(&mut self, ty: Type) -> Term;
    /// A new choice that can only be NaN.
    fn nan(&mut self, format: Format) -> Term;
}

fn bounds_to_depth(terms: &Terms, term: Term, depth: u32) -> Interval {
    let of = |operand: Term| bounds_to_depth(terms, operand, depth - 1);
    match (terms.node(term), terms.ty(term)) {
        (Node::Constant(value), _) => Interval::point(value.clone()),
        (_, Type::Machine(int)) => int.values(),
        (Node::Apply(operation, operands), Type::Int | Type::Real)
            if depth > 0 && !operation.op.is_elementary() =>
        {
            match operands[..] {
                [a] => operation.op.on_intervals(&[&of(a)]),
                [a, b] => operation.op.on_intervals(&[&of(a), &of(b)]),
                [_, a, b] => of(a).join(&of(b)),
                _ => Interval::ALL,
            }
        }
        _ => Interval::ALL,
    }
}

/// The exact result on finite constants, where it is defined.
fn evaluate(terms: &Terms, op: Op, operands: &[Term]) -> Option<Number> {
    let constant = |term: Term| terms.as_constant(term).filter(|value| value.is_finite());
    let (a, b) = (constant(operands[0])?, constant(operands[operands.len() - 1])?);
    Some(match op {
        Op::Cast => a.clone(),
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div if !b.is_zero() => a / b,
        Op::Neg => -a,
        Op::Min => a.min(b).clone(),
        Op::Max => a.max(b).clone(),
        Op::Abs => a.abs(),
        Op::Trunc => a.trunc(),
        Op::Floor => a.floor(),
        Op::Rem | Op::BitAnd | Op::BitOr | Op::BitXor | Op::Wrap(_)
            if op != Op::Rem || !b.is_zero() =>
        {
            let points = [&Interval::point(a.clone()), &Interval::point(b.clone())];
            op.on_intervals(&points[..operands.len()]).as_point()?.clone()
        }
        _ => return None,
    })
}

impl Fold for Terms {
    fn decided(&self, condition: Term) -> Option<bool> {
        self.as_constant(condition).map(|value| !value.is_zero())
    }

    fn bounds(&self, term: Term) -> Interval {
        // An undefined term has no bounds at all, but must still be seen to be undefined.
        Some(bounds_to_depth(self, term, BOUNDS_DEPTH))
            .filter(|b| !b.is_empty())
            .unwrap_or(Interval::ALL)
    }

    fn truth(&mut self, holds: bool) -> Term {
        self.constant(i64::from(holds))
    }

    fn nonzero(&mut self, value: Term) -> Term {
        if self.ty(value) == Type::BOOL {
            return value;
        }
        if let Some((Op::Ite, &[condition, a, b])) =
            self.as_apply(value).map(|(o, all)| (o.op, all))
            && self.decided(b) == Some(false)
        {
            let holds = self.nonzero(a);
            return self.and(condition, holds);
        }
        let is_zero = self.compare_to(Op::Eq, value, 0);
        self.negation(is_zero)
    }

    fn negation(&mut self, condition: Term) -> Term {
        match self.decided(condition) {
            Some(holds) => self.truth(!holds),
            None => self.not(condition),
        }
    }

    fn and(&mut self, a: Term, b: Term) -> Term {
        match (self.decided(a), self.decided(b)) {
            (Some(true), _) | (_, Some(false)) => b,
            (Some(false), _) | (_, Some(true)) => a,
            _ => self.apply(Op::And, &[a, b]),
        }
    }

    fn or(&mut self, a: Term, b: Term) -> Term {
        match (self.decided(a), self.decided(b)) {
            (Some(false), _) | (_, Some(true)) => b,
            (Some(true), _) | (_, Some(false)) => a,
            _ => self.apply(Op::Or, &[a, b]),
        }
    }

    fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match self.decided(condition) {
            Some(false) => b,
            None if a != b => self.apply(Op::Ite, &[condition, a, b]),
            _ => a,
        }
    }

    fn compare(&mut self, op: Op, a: Term, b: Term) -> Term {
        match (op, self.as_constant(a), self.as_constant(b)) {
            (Op::Lt, Some(x), Some(y)) => self.truth(x < y),
            (Op::Le, Some(x), Some(y)) => self.truth(x <= y),
            (Op::Eq, Some(x), Some(y)) => self.truth(x == y),
            (Op::Eq, None, Some(y)) if y.is_zero() && self.ty(a) == Type::BOOL => self.not(a),
            _ => self.apply(op, &[a, b]),
        }
    }

    fn compare_to(&mut self, op: Op, term: Term, value: impl Into<Number>) -> Term {
        let value = self.constant(value);
        self.compare(op, term, value)
    }

    fn within(&mut self, term: Term, range: &Interval) -> Term {
        let (known, mut condition) = (self.bounds(term), self.truth(!range.is_empty()));
        if !range.is_empty() && known.lo() < range.lo() {
            let least = self.constant(range.lo().clone());
            condition = self.compare(Op::Le, least, term);
        }
        if !range.is_empty() && known.hi() > range.hi() {
            let below = self.compare_to(Op::Le, term, range.hi().clone());
            condition = self.and(condition, below);
        }
        condition
    }

    fn exact(&mut self, op: Op, operands: &[Term]) -> Term {
        if let Some(value) = evaluate(self, op, operands) {
            return self.constant(value);
        }
        let small = |term: Term| self.as_constant(term).and_then(Number::to_i64);
        match (op, operands) {
            (Op::Add | Op::Sub, &[a, b]) if small(b) == Some(0) => a,
            (Op::Add, &[a, b]) if small(a) == Some(0) => b,
            (Op::Mul | Op::Div, &[a, b]) if small(b) == Some(1) => a,
            (Op::Mul, &[a, b]) if small(a) == Some(1) => b,
            (Op::Trunc | Op::Floor, &[a]) if self.ty(a).is_integer() => a,
            (Op::BitAnd, &[a, b]) if [a, b].map(|t| self.ty(t)) == [Type::BOOL; 2] => {
                self.and(a, b)
            }
            (Op::BitOr, &[a, b]) if [a, b].map(|t| self.ty(t)) == [Type::BOOL; 2] => self.or(a, b),
            _ => self.apply(op, operands),
        }
    }

    fn least(&mut self, a: Term, b: Term) -> Term {
        if a == b { a } else { self.exact(Op::Min, &[a, b]) }
    }

    fn greatest(&mut self, a: Term, b: Term) -> Term {
        if a == b { a } else { self.exact(Op::Max, &[a, b]) }
    }

    fn float(&mut self, op: Op, format: Format, operands: &[Term]) -> Term {
        let rounded = evaluate(self, op, operands).map(|exact| format.round(&exact));
        let is_plain_zero = op == Op::Cast && self.decided(operands[0]) == Some(false);
        match rounded.filter(|value| !value.is_zero() || is_plain_zero) {
            Some(value) => self.constant(value),
            None => self.apply(op.rounded(format), operands),
        }
    }

    fn negate_float(&mut self, value: Term) -> Term {
        match self.as_constant(value).filter(|value| !value.is_zero()) {
            Some(value) => self.constant(-value),
            None => self.apply(Op::Neg, &[value]),
        }
    }

    fn wrap(&mut self, int: IntType, term: Term) -> Term {
        if int.values().includes(&self.bounds(term)) {
            return term;
        }
        let inner = self.unwrap(int, term);
        self.exact(Op::Wrap(int), &[inner])
    }

    fn unwrap(&self, int: IntType, term: Term) -> Term {
        match self.as_apply(term).map(|(operation, operands)| (operation.op, operands[0])) {
            Some((Op::Wrap(own), inner)) if own.bits >= int.bits && self.ty(inner).is_integer() => {
                inner
            }
            _ => term,
        }
    }

    fn any(&mut self, ty: Type) -> Term {
        self.choice(ty, &ty.values())
    }

    fn nan(&mut self, format: Format) -> Term {
        self.choice(Type::Float(format), &Range::NAN)
    }
}
