//! The value of a pattern in one case, as a quotient of polynomials.

use super::algebra::{Atom, Fraction, Poly, Sign, Step, Stop, coefficients, constant};
use super::case::{Case, Definition};
use crate::number::{Format, Number};
use crate::program::{Op, Operation};
use crate::strategy::rule::Pattern;

/// The least magnitude that rounds to an infinity: half a step above the greatest value.
pub(super) fn overflow_threshold(format: Format) -> Number {
    let steps = &Number::power_of_two(format.precision() + 1) - &Number::from(2);
    &format.greatest() + &(&format.greatest() / &steps)
}

/// Goes on if an operation's condition holds.
pub(super) fn require(condition: bool) -> Step<()> {
    if condition { Ok(()) } else { Err(Stop::Undefined) }
}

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

    fn evaluate(&mut self, pattern: &Pattern, holes: &[Fraction]) -> Step<Fraction> {
        match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => self.reduced(&holes[*hole]),
            Pattern::Constant(value) => Ok(constant(value.clone()).into()),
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
                self.apply(*operation, &operands[0], &operands[operands.len() - 1])
            }
        }
    }

    pub(super) fn is_integer(&mut self, x: &Fraction) -> Step<bool> {
        let floor = self.floor(x)?;
        Ok(self.compare(x, &floor)? == Sign::Zero)
    }

    fn holds(&mut self, condition: &Pattern, holes: &[Fraction]) -> Step<bool> {
        let value = self.evaluate(condition, holes)?;
        Ok(self.sign_of(&value)? != Sign::Zero)
    }

    /// An operation on `a` and `b`, or on `a` alone.
    fn apply(&mut self, operation: Operation, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        match (operation.op, operation.rounding) {
            (Op::Cast, Some(format)) => self.round(format, a),
            (_, Some(_)) => Err(Stop::TooHard),
            (Op::Add, _) => self.fuel.sum(a, b),
            (Op::Sub, _) => self.fuel.difference(a, b),
            (Op::Neg, _) => Ok(a.negated()),
            (Op::Mul | Op::Scale, _) => self.product(a, b),
            (Op::Div, _) => self.quotient(a, b),
            (Op::Rem, _) => {
                let quotient = self.quotient(a, b)?;
                let whole = self.trunc(&quotient)?;
                let multiple = self.product(b, &whole)?;
                self.fuel.difference(a, &multiple)
            }
            (Op::Abs, _) => self.abs(a),
            (Op::Min, _) => Ok(if self.compare(a, b)? == Sign::Positive { b } else { a }.clone()),
            (Op::Max, _) => Ok(if self.compare(a, b)? == Sign::Negative { b } else { a }.clone()),
            (Op::Lt, _) => Ok(truth(self.compare(a, b)? == Sign::Negative)),
            (Op::Le, _) => Ok(truth(self.compare(a, b)? != Sign::Positive)),
            (Op::Eq, _) => Ok(truth(self.compare(a, b)? == Sign::Zero)),
            (Op::Not, _) => Ok(truth(self.sign_of(a)? == Sign::Zero)),
            (Op::Floor, _) => self.floor(a),
            (Op::Trunc, _) => self.trunc(a),
            (Op::Sqrt, _) => self.root(a),
            (op, None) => self.elementary(op, a, b),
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

    /// An integer `n` with `0 ≤ x - n < 1`.
    fn floor(&mut self, x: &Fraction) -> Step<Fraction> {
        let x = self.reduced(x)?;
        if let Some(value) = x.as_constant() {
            return Ok(constant(value.floor()).into());
        }
        let is_whole = |atom: &Atom| matches!(atom, Atom::Integer(_));
        if x.below == constant(1)
            && x.above.atoms().iter().all(is_whole)
            && x.above.terms().iter().all(|term| term.1.is_integer())
        {
            return Ok(x);
        }
        let n = self.atom(Op::Floor, std::slice::from_ref(&x), Atom::Integer)?;
        let side = self.sign(&x.below)?.number();
        let rest = x.above.sub(&self.fuel.times(&n, &x.below)?);
        self.add_row(rest.scaled(&side), false);
        self.add_row(x.below.sub(&rest).scaled(&side), true);
        Ok(n.into())
    }

    /// `sign(x) × ⌊|x|⌋`.
    fn trunc(&mut self, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        Ok(self.floor(&x.scaled(&side))?.scaled(&side))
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

    /// Rounding is odd, is undefined where it overflows, and keeps a value of a format as narrow.
    fn round(&mut self, format: Format, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        let size = self.reduced(&x.scaled(&side))?;
        let threshold = constant(overflow_threshold(format)).into();
        require(self.compare(&size, &threshold)? == Sign::Negative)?;
        if let Some(size) = size.as_constant() {
            return Ok(constant(&format.round(&size) * &side).into());
        }
        let fits = |known: &Definition| {
            known.operation.rounding.is_some_and(|own| own.width() <= format.width())
                && size == Poly::atom(known.atom).into()
        };
        if self.definitions.iter().any(fits) {
            return Ok(x.clone());
        }
        let rounded = self.atom(Op::Cast.rounded(format), &[size], Atom::Real)?;
        self.add_row(rounded.clone(), false);
        self.add_row(constant(format.greatest()).sub(&rounded), false);
        Ok(rounded.scaled(&side).into())
    }
}
