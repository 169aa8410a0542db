//! Normal forms for the elementary functions.
//!
//! An exponential of a sum becomes a product, a logarithm of a product becomes a sum, and a sine or
//! cosine of a sum is expanded by the addition formulas. What remains are atoms.

use super::algebra::{
    Atom, Fraction, Monomial, Poly, Sign, Step, Stop, constant, monomial, primitive,
};
use super::case::Case;
use super::symbolic::require;
use crate::number::Number;
use crate::program::Op;

/// The primes that are taken out of a constant under a logarithm.
const PRIMES: [i64; 6] = [2, 3, 5, 7, 11, 13];

/// The greatest multiple of an exponent or an angle that is expanded.
const MAX_MULTIPLE: i64 = 16;

/// A cosine and a sine.
type Rotation = [Fraction; 2];

/// `x` as `Σ count × part`: each part is one term of the numerator over the denominator, and each
/// count is a small integer.
fn summands(x: &Fraction) -> Vec<(Number, Fraction)> {
    let (content, below) = primitive(&x.below);
    let summand = |(factors, coefficient): &(Monomial, Number)| {
        let coefficient = coefficient / &content;
        let count = match coefficient.to_small_ratio() {
            Some((count, _)) if count.unsigned_abs() <= MAX_MULTIPLE as u64 => count.into(),
            _ => Sign::of(&coefficient).number(),
        };
        let above = monomial(factors).scaled(&(&coefficient / &count));
        (count, Fraction { above, below: below.clone() })
    };
    x.above.terms().iter().map(summand).collect()
}

/// The atom that `p` is, if it is one.
fn as_atom(p: &Poly) -> Option<Atom> {
    p.atoms().first().copied().filter(|atom| *p == Poly::atom(*atom))
}

impl Case<'_> {
    /// An elementary function of `a` and `b`, or of `a` alone.
    pub(super) fn elementary(&mut self, op: Op, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        match op {
            Op::Pow => self.pow(a, b),
            Op::Exp => self.exp(a),
            Op::Log => self.log(a),
            Op::Sin | Op::Cos | Op::Tan => {
                let [cosine, sine] = self.rotation(a)?;
                match op {
                    Op::Sin => Ok(sine),
                    Op::Cos => Ok(cosine),
                    _ => self.quotient(&sine, &cosine),
                }
            }
            Op::Asin | Op::Acos | Op::Atan => self.inverse_circular(op, a),
            Op::Atan2 => {
                require(self.sign_of(a)? != Sign::Zero || self.sign_of(b)? != Sign::Zero)?;
                Ok(self.atom(op, &[a.clone(), b.clone()], Atom::Real)?.into())
            }
            _ => Err(Stop::TooHard),
        }
    }

    fn pow(&mut self, base: &Fraction, exponent: &Fraction) -> Step<Fraction> {
        if let Some(n) = self.reduced(exponent)?.as_constant().filter(Number::is_integer) {
            require(!n.is_negative() || self.sign_of(base)? != Sign::Zero)?;
            self.note_factor(&base.above);
            return self.fuel.power(base, &n);
        }
        match self.sign_of(base)? {
            Sign::Positive => {
                let log = self.log(base)?;
                let product = self.fuel.product(exponent, &log)?;
                self.exp(&product)
            }
            Sign::Zero => {
                let sign = self.sign_of(exponent)?;
                require(sign != Sign::Negative)?;
                Ok(constant(i64::from(sign == Sign::Zero)).into())
            }
            Sign::Negative => {
                require(self.is_integer(exponent)?)?;
                Ok(self.atom(Op::Pow, &[base.clone(), exponent.clone()], Atom::Real)?.into())
            }
        }
    }

    fn exp(&mut self, x: &Fraction) -> Step<Fraction> {
        let mut product = constant(1).into();
        for (count, part) in summands(&self.reduced(x)?) {
            let base = self.exp_of_term(&part)?;
            let power = self.fuel.power(&base, &count)?;
            product = self.fuel.product(&product, &power)?;
        }
        Ok(product)
    }

    /// `e^(x/2) = √(eˣ)` and `e^(ln x) = x`.
    fn exp_of_term(&mut self, x: &Fraction) -> Step<Fraction> {
        if x.above.terms().iter().all(|term| term.1 == Number::ratio(1, 2)) {
            let square = self.exp_of_term(&x.scaled(&Number::from(2)))?;
            return self.root(&square);
        }
        let atom = as_atom(&x.above).filter(|_| x.below == constant(1));
        if let Some(operand) = atom.and_then(|atom| self.operand(atom, Op::Log)) {
            return Ok(operand);
        }
        let power = self.atom(Op::Exp, std::slice::from_ref(x), Atom::Real)?;
        self.add_row(power.clone(), true);
        Ok(power.into())
    }

    fn log(&mut self, x: &Fraction) -> Step<Fraction> {
        require(self.sign_of(x)? == Sign::Positive)?;
        let x = self.reduced(x)?;
        let (above, below) = (self.log_of_size(&x.above)?, self.log_of_size(&x.below)?);
        self.fuel.difference(&above, &below)
    }

    /// `ln |p|`, where `p` is not 0, and so none of its factors is.
    fn log_of_size(&mut self, p: &Poly) -> Step<Fraction> {
        let (content, p) = primitive(p);
        let operand = |op: Op| as_atom(&p).and_then(|atom| self.operand(atom, op));
        let rest = if p == constant(1) {
            constant(0).into()
        } else if let Some(exponent) = operand(Op::Exp) {
            exponent
        } else if let Some(square) = operand(Op::Sqrt) {
            self.log_of_size(&square.above)?.scaled(&Number::ratio(1, 2))
        } else if let Some((a, b)) = self.factorize(&p) {
            let (a, b) = (self.log_of_size(&a)?, self.log_of_size(&b)?);
            self.fuel.sum(&a, &b)?
        } else {
            let size = self.abs(&p.into())?;
            self.atom(Op::Log, &[size], Atom::Real)?.into()
        };
        let of_content = self.log_of_constant(content.abs())?;
        self.fuel.sum(&rest, &of_content.into())
    }

    fn log_of_constant(&mut self, value: Number) -> Step<Poly> {
        let (above, below) = match value.to_small_ratio() {
            Some((above, below)) => (above, below.into()),
            None => return self.atom(Op::Log, &[constant(value).into()], Atom::Real),
        };
        let mut sum = constant(0);
        for (mut rest, side) in [(above, Number::ONE), (below, Number::from(-1))] {
            while rest > 1 {
                let factor = PRIMES.into_iter().find(|prime| rest % prime == 0).unwrap_or(rest);
                sum = sum.plus(&side, &self.atom(Op::Log, &[constant(factor).into()], Atom::Real)?);
                rest /= factor;
            }
        }
        Ok(sum)
    }

    /// `eᵃ - eᵇ` has the sign of `a - b`, and `Σ k ln a` has that of `Π aᵏ - 1`.
    pub(super) fn sign_by_monotonicity(&mut self, p: &Poly) -> Step<Option<Sign>> {
        let all = |op: Op| p.atoms().iter().all(|atom| self.operand(*atom, op).is_some());
        if let [(first, a), (second, b)] = p.terms()
            && *a == -b
            && all(Op::Exp)
        {
            let first = self.log_of_size(&monomial(first))?;
            let second = self.log_of_size(&monomial(second))?;
            return Ok(Some(Sign::of(a) * self.compare(&first, &second)?));
        }
        let is_small = |k: &Number| k.is_integer() && k.abs() <= MAX_MULTIPLE.into();
        if p.degree() == 1
            && p.constant_term().is_zero()
            && p.terms().iter().all(|term| is_small(&term.1))
            && all(Op::Log)
        {
            let mut product = constant(1).into();
            for (factors, count) in p.terms() {
                let base = self.operand(factors[0].0, Op::Log).ok_or(Stop::TooHard)?;
                let power = self.fuel.power(&base, count)?;
                product = self.fuel.product(&product, &power)?;
            }
            return self.compare(&product, &constant(1).into()).map(Some);
        }
        Ok(None)
    }

    fn rotation(&mut self, angle: &Fraction) -> Step<Rotation> {
        let [mut x, mut y]: Rotation = [constant(1).into(), constant(0).into()];
        for (count, part) in summands(&self.reduced(angle)?) {
            let [cosine, sine] = self.rotation_of_term(&part)?;
            let sine = sine.scaled(&Sign::of(&count).number());
            for _ in 0..count.abs().to_i64().ok_or(Stop::TooHard)? {
                let (xc, ys) = (self.fuel.product(&x, &cosine)?, self.fuel.product(&y, &sine)?);
                let (xs, yc) = (self.fuel.product(&x, &sine)?, self.fuel.product(&y, &cosine)?);
                (x, y) = (self.fuel.difference(&xc, &ys)?, self.fuel.sum(&xs, &yc)?);
            }
        }
        Ok([x, y])
    }

    /// Two atoms in `[-1, 1]`, whose squares add up to 1.
    fn rotation_of_term(&mut self, angle: &Fraction) -> Step<Rotation> {
        let angle = std::slice::from_ref(angle);
        let atoms =
            [self.atom(Op::Cos, angle, Atom::Real)?, self.atom(Op::Sin, angle, Atom::Real)?];
        let mut circle = constant(-1);
        for atom in &atoms {
            self.add_row(constant(1).add(atom), false);
            self.add_row(constant(1).sub(atom), false);
            circle = circle.add(&self.fuel.times(atom, atom)?);
        }
        self.learn(&circle, Sign::Zero)?;
        Ok(atoms.map(Fraction::from))
    }

    /// The inverse sine and tangent are odd, and have the sign of their operand.
    fn inverse_circular(&mut self, op: Op, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        let size = x.scaled(&side);
        require(op == Op::Atan || self.compare(&size, &constant(1).into())? != Sign::Positive)?;
        if op == Op::Acos {
            let angle = self.atom(op, std::slice::from_ref(x), Atom::Real)?;
            self.add_row(angle.clone(), false);
            return Ok(angle.into());
        }
        let angle = self.atom(op, &[size], Atom::Real)?;
        self.add_row(angle.clone(), !side.is_zero());
        Ok(angle.scaled(&side).into())
    }
}
