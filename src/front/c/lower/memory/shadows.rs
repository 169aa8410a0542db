//! Variables that say more about another, and are brought up to date whenever that one is written.
//!
//! The analysis takes a float for a real, an infinity or NaN. So in a program that looks at the bits
//! of floats, each has two shadows: the sign that it has if it is a zero or NaN, and NaN's payload.

use rustc_hash::FxHashMap;

use super::filling::Filling;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::number::{Format, IntType, Interval, Number, Type};
use crate::program::{Instruction, Node, Op, Term, Var};

/// How far into a term the sign of a zero is followed.
const MAX_DEPTH: u32 = 4;

#[derive(Default)]
pub struct Shadows {
    floats: FxHashMap<Var, Hidden<Var>>,
    /// For each summary, the part of it that a loop has filled.
    pub fillings: FxHashMap<Var, Filling>,
}

/// What the value of a float does not show.
#[derive(Clone, Copy)]
pub struct Hidden<T> {
    /// Whether it has the sign bit, if it is a zero or NaN.
    pub is_negative: T,
    /// Its fraction, if it is NaN.
    pub payload: T,
}

/// The least payload of a quiet NaN.
pub fn quiet_bit(format: Format) -> Number {
    Number::power_of_two(format.precision() - 2)
}

impl Lowering<'_> {
    /// Emits an instruction that writes a variable, after those that its shadows need.
    pub fn emit_write(&mut self, instruction: Instruction) {
        if let Some(var) = instruction.written() {
            self.forget_filling(var);
            if let (Type::Float(format), true) = (self.type_of(var), self.knowledge.follows_signs) {
                let value = match instruction {
                    Instruction::Assign(_, term) => Some(self.hidden_in(term, format)),
                    _ => None,
                };
                self.set_hidden(var, value);
            }
        }
        self.builder.emit(instruction);
    }

    fn type_of(&self, var: Var) -> Type {
        self.builder.program().variable(var).ty
    }

    /// Says that the program looks at the bits of floats.
    pub fn follow_signs(&mut self) {
        self.is_stale |= !std::mem::replace(&mut self.knowledge.follows_signs, true);
    }

    fn shadows_of(&mut self, var: Var, format: Format) -> Hidden<Var> {
        self.shadows.floats.get(&var).copied().unwrap_or_else(|| {
            let fraction = IntType { bits: format.precision() as u8 - 1, signed: false };
            let is_negative = self.temporary(Type::BOOL);
            let shadows = Hidden { is_negative, payload: self.temporary(Type::Machine(fraction)) };
            self.shadows.floats.insert(var, shadows);
            shadows
        })
    }

    /// Gives the shadows of a float these values, or else any.
    pub fn set_hidden(&mut self, var: Var, value: Option<Hidden<Term>>) {
        let Type::Float(format) = self.type_of(var) else { return };
        let shadows = self.shadows_of(var, format);
        let both = [
            (shadows.is_negative, value.map(|it| it.is_negative)),
            (shadows.payload, value.map(|it| it.payload)),
        ];
        for (shadow, value) in both {
            self.builder.emit(
                value.map_or(Instruction::Forget(shadow), |it| Instruction::Assign(shadow, it)),
            );
        }
    }

    /// What is hidden in the value of `term`. These terms have choices, so each is for one use.
    pub fn hidden_in(&mut self, term: Term, format: Format) -> Hidden<Term> {
        let terms = self.builder.terms();
        // The operands are evaluated once more, and must give what they gave.
        let is_steady =
            |part: &Term| !matches!(terms.node(*part), Node::Choice(_)) && !terms.is_call(*part);
        let depth = if terms.subterms(term).iter().all(is_steady) { MAX_DEPTH } else { 0 };
        Hidden {
            is_negative: self.hidden_sign(term, depth),
            payload: self.payload(term, format, depth),
        }
    }

    /// The sign bit of `value`, given the one that it has if it is a zero or NaN.
    pub fn sign_given(&mut self, value: Term, hidden: Term) -> Term {
        let terms = self.terms();
        let zero = terms.constant(0);
        let (is_negative, is_positive) =
            (terms.compare(Op::Lt, value, zero), terms.compare(Op::Lt, zero, value));
        let is_not_positive = terms.negation(is_positive);
        let is_hidden = terms.and(is_not_positive, hidden);
        terms.or(is_negative, is_hidden)
    }

    fn sign_within(&mut self, term: Term, depth: u32) -> Term {
        let hidden = self.hidden_sign(term, depth);
        self.sign_given(term, hidden)
    }

    fn hidden_sign(&mut self, term: Term, depth: u32) -> Term {
        let terms = self.builder.terms();
        let (operation, operands) = match (terms.node(term).clone(), terms.ty(term)) {
            (Node::Var(var), Type::Float(format)) => {
                let shadow = self.shadows_of(var, format).is_negative;
                return self.builder.read(shadow);
            }
            // A zero that may be negative is never folded to a constant.
            (Node::Constant(_), _) => return terms.truth(false),
            (Node::Apply(operation, operands), _) if depth > 0 => (operation, operands),
            _ => return terms.any(Type::BOOL),
        };
        let (a, b, depth) = (operands[0], operands[operands.len() - 1], depth - 1);
        let is_float = terms.ty(a).has_specials() || terms.as_constant(a).is_some();
        let of_zero = match (operation.op, operation.rounding) {
            (Op::Ite, _) => {
                let [a, b] = [operands[1], b].map(|side| self.hidden_sign(side, depth));
                return self.terms().ite(operands[0], a, b);
            }
            (Op::Neg, None) if is_float => {
                let sign = self.hidden_sign(a, depth);
                return self.terms().negation(sign);
            }
            (Op::Abs, None) => return terms.truth(false),
            (Op::Cast, Some(_)) if terms.ty(a).is_integer() && self.is_from_integers(a) => {
                return self.terms().truth(false);
            }
            (Op::Cast | Op::Trunc | Op::Floor | Op::Sqrt, _) if is_float => {
                self.sign_within(a, depth)
            }
            (op @ (Op::Add | Op::Sub | Op::Mul | Op::Div), Some(_)) => {
                let ([a, b], terms) = ([a, b].map(|it| self.sign_within(it, depth)), self.terms());
                let not_b = terms.negation(b);
                // A sum that cancels exactly is +0, and no other rounds to 0.
                match op {
                    Op::Add => terms.and(a, b),
                    Op::Sub => terms.and(a, not_b),
                    _ => terms.ite(a, not_b, b),
                }
            }
            _ => return self.terms().any(Type::BOOL),
        };
        // Processors and compilers differ on the sign of a NaN that they compute.
        let (is_number, terms) = (self.is_number(term), self.terms());
        let any = terms.any(Type::BOOL);
        terms.ite(is_number, of_zero, any)
    }

    /// Whether a term with integer values is never -0. A float that is made of whole constants has
    /// such a type too.
    fn is_from_integers(&mut self, term: Term) -> bool {
        let terms = self.terms();
        terms.subterms(term).into_iter().all(|part| match terms.as_apply(part) {
            Some((operation, _)) => {
                operation.rounding.is_none() && !matches!(operation.op, Op::Neg | Op::Rem)
            }
            None => terms.ty(part).is_integer(),
        })
    }

    fn payload(&mut self, term: Term, format: Format, depth: u32) -> Term {
        let terms = self.builder.terms();
        let quiet = terms.constant(quiet_bit(format));
        let all = Interval::new(1, &(&quiet_bit(format) * &2.into()) - &Number::ONE).into();
        match terms.node(term).clone() {
            _ if !terms.ty(term).has_specials() || terms.as_constant(term).is_some() => quiet,
            Node::Var(var) if terms.ty(term) == Type::Float(format) => {
                let shadow = self.shadows_of(var, format).payload;
                self.builder.read(shadow)
            }
            Node::Apply(operation, operands) if depth > 0 => match (operation.op, &operands[..]) {
                (Op::Neg | Op::Abs, &[a]) => self.payload(a, format, depth - 1),
                (Op::Ite, &[condition, a, b]) => {
                    let [a, b] = [a, b].map(|side| self.payload(side, format, depth - 1));
                    self.terms().ite(condition, a, b)
                }
                // Arithmetic gives a quiet NaN, unless a compiler leaves it out, as it may `x * 1`.
                _ => {
                    let (any, mut least) = (terms.choice(Type::Int, &all), quiet);
                    let may_vanish = operands.len() == 1 || operands[0] != operands[1];
                    for &operand in
                        operands.iter().filter(|_| may_vanish || operation.rounding.is_none())
                    {
                        let own = self.payload(operand, format, depth - 1);
                        least = self.terms().least(least, own);
                    }
                    self.terms().greatest(any, least)
                }
            },
            _ => terms.choice(Type::Int, &all),
        }
    }
}
