//! Building symbolic values in their simplest form, so that equal values are often one term.
//!
//! This file has the normal forms: operands are sorted, a sum keeps one constant, and a condition is
//! 0 or 1. The identities of arithmetic are rules, in rules/identities.rules. Only those on
//! infinities and NaN are here, as rules speak of reals.
//!
//! A simplified term equals the operation it stands for in the runs that reach the current state,
//! but for the sign of a zero.

use smallvec::SmallVec;

use super::Service;
use crate::number::{Format, Number, Type};
use crate::program::{Op, Operation, Term};
use crate::symbolic::{Knowledge, Origin};

/// A value taller than this is replaced by a symbol with its range.
const MAX_HEIGHT: u32 = 200;

/// The effort of finding a value from the ranges of its operands.
const GLANCE_EFFORT: usize = 5;

impl Service {
    /// `operation` on `operands`, as a constant if it has one value.
    pub(in crate::analysis) fn make(
        &mut self,
        knowledge: &mut Knowledge,
        operation: Operation,
        operands: &[Term],
    ) -> Term {
        let term = self.simplest(knowledge, operation, operands);
        self.folded(knowledge, term)
    }

    /// The value of `operation`, if its operands are constants or it is a comparison that their ranges
    /// decide. Most checks end here, before any term is made or any rule is tried for them.
    pub(in crate::analysis) fn at_a_glance(
        &mut self,
        knowledge: &mut Knowledge,
        operation: Operation,
        operands: &[Term],
    ) -> Option<Term> {
        let is_constant = |term: &Term| self.symbols.as_constant(*term).is_some();
        let is_promising = operation.op.is_condition() || operands.iter().all(is_constant);
        let value = match *operands {
            _ if !is_promising || operation.op.is_lazy() => return None,
            [a] => operation.apply(&[&self.range(knowledge, a)]),
            [a, b] => operation.apply(&[&self.range(knowledge, a), &self.range(knowledge, b)]),
            _ => return None,
        };
        let value = value.as_point()?.clone();
        self.effort.spend(GLANCE_EFFORT);
        Some(self.symbols.constant(value))
    }

    /// The constant that `term` is known to be, or else `term`.
    pub(in crate::analysis) fn folded(&mut self, knowledge: &mut Knowledge, term: Term) -> Term {
        if self.symbols.as_constant(term).is_some() {
            return term;
        }
        match self.range(knowledge, term).as_point() {
            Some(value) => self.symbols.constant(value.clone()),
            None => term,
        }
    }

    /// `term`, or a symbol with its range if it is too tall to build on.
    pub(in crate::analysis) fn shortened(&mut self, knowledge: &mut Knowledge, term: Term) -> Term {
        if self.symbols.height(term) <= MAX_HEIGHT {
            return term;
        }
        let (ty, range) = (self.symbols.ty(term), self.range(knowledge, term));
        let symbol = self.symbols.symbol(Origin::Cut(term), ty, None);
        self.declare(knowledge, symbol, range);
        symbol
    }

    /// `term != 0`, as a value that is 0 or 1.
    pub(in crate::analysis) fn as_condition(&mut self, term: Term) -> Term {
        if self.symbols.ty(term) == Type::BOOL {
            return term;
        }
        let negation = self.negation(term);
        self.negation(negation)
    }

    /// `!term`.
    pub(in crate::analysis) fn negation(&mut self, term: Term) -> Term {
        match self.symbols.as_constant(term).map(Number::is_zero) {
            Some(zero) => self.symbols.constant(i64::from(zero)),
            None if self.symbols.ty(term) == Type::BOOL => self.symbols.not(term),
            None => {
                let zero = self.symbols.constant(0);
                self.symbols.apply(Op::Eq, &[zero.min(term), zero.max(term)])
            }
        }
    }

    /// `condition ? a : b`, where `condition` is 0 or 1.
    pub(in crate::analysis) fn choose(&mut self, condition: Term, a: Term, b: Term) -> Term {
        let bit = |term| self.symbols.as_constant(term).and_then(Number::to_i64);
        match (self.symbols.as_apply(condition), bit(a), bit(b)) {
            _ if a == b => a,
            (_, Some(1), Some(0)) => condition,
            (_, Some(0), Some(1)) => self.negation(condition),
            (Some((Operation { op: Op::Not, .. }, &[inner])), ..) => self.choose(inner, b, a),
            _ => self.symbols.apply(Op::Ite, &[condition, a, b]),
        }
    }

    /// `operation` on `operands`, less whatever their ranges show to do nothing.
    pub(in crate::analysis) fn simplest(
        &mut self,
        knowledge: &mut Knowledge,
        operation: Operation,
        operands: &[Term],
    ) -> Term {
        let mut operands: SmallVec<[Term; 3]> = operands.into();
        if operation.op.is_commutative() {
            operands.sort_unstable();
        }
        let normal = match operation.rounding {
            Some(format) => self.without_rounding(knowledge, operation.op, format, &operands),
            None => (self.logical(knowledge, operation.op, &operands))
                .or_else(|| self.collected(operation.op, &operands))
                .or_else(|| self.on_non_reals(knowledge, operation.op, &operands)),
        };
        let term = normal.unwrap_or_else(|| self.symbols.apply(operation, &operands));
        if operands.contains(&term) {
            term
        } else {
            self.replacement(knowledge, term).unwrap_or(term)
        }
    }

    fn logical(&mut self, knowledge: &mut Knowledge, op: Op, operands: &[Term]) -> Option<Term> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let is_bit = |term| self.symbols.ty(term) == Type::BOOL;
        match op {
            Op::Not => Some(self.negation(a)),
            Op::And | Op::Or => {
                let (a, b, absorbing) = (self.as_condition(a), self.as_condition(b), op == Op::Or);
                Some(match (self.truth(knowledge, a), self.truth(knowledge, b)) {
                    (Some(truth), _) | (_, Some(truth)) if truth == absorbing => {
                        self.symbols.constant(i64::from(truth))
                    }
                    (Some(_), _) => b,
                    (_, Some(_)) => a,
                    _ => self.symbols.apply(op, &[a, b]),
                })
            }
            Op::Ite => {
                let condition = self.as_condition(a);
                Some(match self.truth(knowledge, condition) {
                    Some(truth) => operands[if truth { 1 } else { 2 }],
                    None => self.choose(condition, operands[1], b),
                })
            }
            Op::Eq if is_bit(a) && is_bit(b) => {
                let bit = |term| self.symbols.as_constant(term).map(Number::is_zero);
                let (zero, other) = bit(a).map(|zero| (zero, b)).or(bit(b).map(|zero| (zero, a)))?;
                Some(if zero { self.negation(other) } else { other })
            }
            _ => None,
        }
    }

    /// A sum with a constant, in its normal form.
    fn collected(&mut self, op: Op, operands: &[Term]) -> Option<Term> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let constant =
            |term| self.symbols.as_constant(term).filter(|value| value.is_finite()).cloned();
        match op {
            Op::Cast => Some(a),
            Op::Add | Op::Sub => match (constant(a), constant(b)) {
                (Some(offset), None) if op == Op::Add => Some(self.shifted(b, offset)),
                (None, Some(offset)) => {
                    Some(self.shifted(a, if op == Op::Add { offset } else { -&offset }))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// A double negation, or a choice between ordered operands, where one may be no real.
    fn on_non_reals(
        &mut self,
        knowledge: &mut Knowledge,
        op: Op,
        operands: &[Term],
    ) -> Option<Term> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if !matches!(op, Op::Neg | Op::Min | Op::Max)
            || (self.is_real(knowledge, a) && self.is_real(knowledge, b))
        {
            return None;
        }
        if op == Op::Neg {
            return self.symbols.as_apply(a).filter(|it| it.0 == op.into()).map(|it| it.1[0]);
        }
        if self.range(knowledge, a).nan || self.range(knowledge, b).nan {
            return None;
        }
        let [ordered, reversed] = [[a, b], [b, a]].map(|sides| self.symbols.apply(Op::Le, &sides));
        let ordered = (self.truth(knowledge, ordered))
            .or(self.truth(knowledge, reversed).map(|truth| !truth))?;
        Some(if ordered == (op == Op::Min) { a } else { b })
    }

    /// `term + offset`, with at most one constant.
    fn shifted(&mut self, mut term: Term, mut offset: Number) -> Term {
        if let Some((operation, &[a, b])) = self.symbols.as_apply(term)
            && operation == Op::Add.into()
        {
            let split = |constant, rest| {
                Some((self.symbols.as_constant(constant).filter(|c| c.is_finite())?, rest))
            };
            if let Some((inner, rest)) = split(a, b).or(split(b, a)) {
                (term, offset) = (rest, &offset + inner);
            }
        }
        if offset.is_zero() {
            return term;
        }
        let offset = self.symbols.constant(offset);
        self.symbols.apply(Op::Add, &[term.min(offset), term.max(offset)])
    }

    /// The exact operation, if it only picks or negates values of `format`, NaN among them.
    fn without_rounding(
        &mut self,
        knowledge: &mut Knowledge,
        op: Op,
        format: Format,
        operands: &[Term],
    ) -> Option<Term> {
        let keeps_values = matches!(op, Op::Cast | Op::Neg | Op::Abs | Op::Min | Op::Max);
        let fits =
            |term: &Term| matches!(self.symbols.ty(*term), Type::Float(own) if own <= format);
        (keeps_values && operands.iter().all(fits))
            .then(|| self.simplest(knowledge, op.into(), operands))
    }
}
