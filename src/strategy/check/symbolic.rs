//! The value of a pattern in one case, as a quotient of polynomials.

use super::algebra::{Atom, Fraction, Poly, Sign, Step, Stop, coefficients, constant, require};
use super::case::Case;
use crate::program::Op;
use crate::strategy::pattern::Pattern;

fn truth(holds: bool) -> Fraction {
    constant(i64::from(holds)).into()
}

impl Case<'_> {
    /// The value of `pattern`; nothing if it is undefined.
    pub(super) fn value(
        &mut self,
        pattern: &Pattern,
        holes: &[Fraction],
    ) -> Step<Option<Fraction>> {
        match self.evaluate(pattern, holes) {
            Err(Stop::Undefined) => Ok(None),
            result => result.map(Some),
        }
    }

    pub(super) fn evaluate(&mut self, pattern: &Pattern, holes: &[Fraction]) -> Step<Fraction> {
        match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => self.reduced(&holes[*hole]),
            Pattern::Constant(value) => Ok(value.clone().into()),
            Pattern::Apply(operation, operands) if operation.op.is_lazy() => {
                match (operation.op, self.holds(&operands[0], holes)?) {
                    (Op::Ite, first) => self.evaluate(&operands[if first { 1 } else { 2 }], holes),
                    (Op::And, false) => Ok(truth(false)),
                    (Op::Or, true) => Ok(truth(true)),
                    _ => self.holds(&operands[1], holes).map(truth),
                }
            }
            Pattern::Apply(operation, operands) => {
                let operands = operands.iter().map(|operand| self.evaluate(operand, holes));
                let operands = operands.collect::<Step<Vec<_>>>()?;
                let exact = self.apply(operation.op, &operands.iter().collect::<Vec<_>>())?;
                operation.rounding.map_or(Ok(exact.clone()), |format| self.round(format, &exact))
            }
        }
    }

    pub(super) fn holds(&mut self, condition: &Pattern, holes: &[Fraction]) -> Step<bool> {
        let value = self.evaluate(condition, holes)?;
        Ok(self.sign_of(&value)? != Sign::Zero)
    }

    /// An operator that is not lazy. What more may be known of it is looked up later.
    pub(super) fn apply(&mut self, op: Op, operands: &[&Fraction]) -> Step<Fraction> {
        let value = self.normal_form(op, operands[0], operands[operands.len() - 1])?;
        let is_product = op == Op::Pow && operands[1].as_constant().is_some_and(|n| n.is_integer());
        let rounds = matches!(op, Op::Floor | Op::Trunc | Op::Rem);
        if rounds || op == Op::Sqrt || (op.is_elementary() && !is_product) {
            self.record(op, &operands.iter().copied().cloned().collect::<Vec<_>>(), &value);
        }
        Ok(value)
    }

    /// An operator on `a` and `b`, or on `a` alone.
    fn normal_form(&mut self, op: Op, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        match op {
            Op::Cast => Ok(a.clone()),
            Op::Add => self.fuel.sum(a, b),
            Op::Sub => self.fuel.difference(a, b),
            Op::Neg => Ok(a.negated()),
            Op::Mul | Op::Scale => self.product(a, b),
            Op::Div => self.quotient(a, b),
            Op::Rem => {
                let quotient = self.quotient(a, b)?;
                let whole = self.trunc(&quotient)?.into();
                let multiple = self.product(b, &whole)?;
                self.fuel.difference(a, &multiple)
            }
            Op::Abs => self.abs(a),
            Op::Copysign => {
                let (size, side) = (self.abs(a)?, self.sign_of(b)?);
                Ok(if side == Sign::Negative { size.negated() } else { size })
            }
            Op::Min => Ok(if self.compare(a, b)? == Sign::Positive { b } else { a }.clone()),
            Op::Max => Ok(if self.compare(a, b)? == Sign::Negative { b } else { a }.clone()),
            Op::Lt | Op::Le => self.precedes(a, b, op == Op::Lt).map(truth),
            Op::Eq => Ok(truth(self.compare(a, b)? == Sign::Zero)),
            Op::Not => Ok(truth(self.sign_of(a)? == Sign::Zero)),
            Op::Floor => self.floor(a).map(Fraction::from),
            Op::Trunc => self.trunc(a).map(Fraction::from),
            Op::Wrap(int) => self.wrap(int, a),
            Op::BitAnd | Op::BitOr | Op::BitXor => self.bitwise(op, a, b),
            Op::Sqrt => self.root(a),
            Op::Pow => self.pow(a, b),
            Op::Cbrt => self.cbrt(a),
            Op::ToBits32 | Op::FromBits32 | Op::ToBits64 | Op::FromBits64 => Err(Stop::TooHard),
            Op::Exp => self.exp(a),
            Op::Log => self.log(a),
            Op::Sinh | Op::Cosh | Op::Tanh => self.hyperbolic(op, a),
            Op::Asinh | Op::Acosh | Op::Atanh => self.inverse_hyperbolic(op, a),
            Op::Sin | Op::Cos | Op::Tan | Op::Asin | Op::Acos | Op::Atan | Op::Atan2 => {
                self.circular(op, a, b)
            }
            Op::Erf | Op::Erfc | Op::Tgamma | Op::Lgamma => Err(Stop::TooHard),
            Op::And | Op::Or | Op::Ite => Err(Stop::TooHard),
        }
    }

    pub(super) fn product(&mut self, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        [&a.above, &a.below, &b.above, &b.below].into_iter().for_each(|p| self.note_factor(p));
        self.fuel.product(a, b)
    }

    pub(super) fn quotient(&mut self, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        require(self.sign_of(b)? != Sign::Zero)?;
        self.product(a, &b.inverse())
    }

    pub(super) fn abs(&mut self, x: &Fraction) -> Step<Fraction> {
        Ok(x.scaled(&self.sign_of(x)?.number()))
    }

    /// `√(p/q) = √(pq) / |q|`, so the operand of a root's atom is a polynomial.
    pub(super) fn root(&mut self, x: &Fraction) -> Step<Fraction> {
        let sign = self.sign_of(x)?;
        require(sign != Sign::Negative)?;
        if sign == Sign::Zero {
            return Ok(constant(0).into());
        }
        let square = self.fuel.times(&x.above, &x.below)?;
        let root = self.atom(Op::Sqrt, &[square.into()], Atom::Real)?;
        self.add_row(root.clone(), true);
        let below = self.abs(&x.below.clone().into())?;
        self.fuel.fraction(root, below.above)
    }

    /// The sign of `p = u + v√r` for its last root, where `r > 0`. If `u` and `v` have opposite
    /// signs, the greater of `u²` and `v²r` decides.
    pub(super) fn sign_without_root(&mut self, p: &Poly) -> Step<Option<Sign>> {
        let as_root = |atom: Atom| Some((atom, self.operand(atom, Op::Sqrt)?.above));
        let Some((root, r)) = p.atoms().into_iter().rev().find_map(as_root) else {
            return Ok(None);
        };
        let mut parts = [constant(0), constant(0)];
        for (exponent, coefficient) in coefficients(p, root).iter().enumerate().rev() {
            parts[exponent % 2] = self.fuel.times(&parts[exponent % 2], &r)?.add(coefficient);
        }
        let [u, v] = &parts;
        Ok(Some(match (self.sign(u)?, self.sign(v)?) {
            (Sign::Zero, sign) | (sign, Sign::Zero) => sign,
            (first, second) if first == second => first,
            (first, _) => {
                let (uu, vv) = (self.fuel.times(u, u)?, self.fuel.times(v, v)?);
                let excess = uu.sub(&self.fuel.times(&vv, &r)?);
                first * self.sign(&excess)?
            }
        }))
    }
}
