//! Normal forms for the exponential, the logarithm, and what they define: powers, the cube root,
//! and the hyperbolic functions with their inverses.
//!
//! An exponential of a sum becomes a product, and a logarithm of a product becomes a sum. What
//! remains are atoms.

use super::algebra::{
    Atom, Fraction, MAX_MULTIPLE, Poly, Sign, Step, Stop, as_atom, constant, monomial, primitive,
    require, summands,
};
use super::case::Case;
use crate::number::Number;
use crate::program::Op;

/// The primes that are taken out of a constant under a logarithm.
const PRIMES: [i64; 6] = [2, 3, 5, 7, 11, 13];

impl Case<'_> {
    pub(super) fn pow(&mut self, base: &Fraction, exponent: &Fraction) -> Step<Fraction> {
        if let Some(n) = self.reduced(exponent)?.as_constant().filter(Number::is_integer) {
            require(!n.is_negative() || self.sign_of(base)? != Sign::Zero)?;
            self.note_factor(&base.above);
            return self.fuel.power(base, &n);
        }
        match self.sign_of(base)? {
            Sign::Positive => {
                let log = self.log(base)?;
                let product = self.fuel.product(exponent, &log)?;
                let power = self.exp(&product)?;
                let (base, exponent) = (self.reduced(base)?, self.reduced(exponent)?);
                if let (Some(_), Some(n)) = (base.as_whole(), exponent.as_whole())
                    && self.is_nonnegative(n)?
                {
                    self.assume_integer(&power)?;
                }
                self.reduced(&power)
            }
            Sign::Zero => {
                let sign = self.sign_of(exponent)?;
                require(sign != Sign::Negative)?;
                Ok(constant(i64::from(sign == Sign::Zero)).into())
            }
            Sign::Negative => {
                require(self.is_integer(exponent)?)?;
                let size = self.pow(&base.negated(), exponent)?;
                let is_even = self.is_integer(&exponent.scaled(&Number::ratio(1, 2)))?;
                Ok(if is_even { size } else { size.negated() })
            }
        }
    }

    pub(super) fn exp(&mut self, x: &Fraction) -> Step<Fraction> {
        let mut product = constant(1).into();
        for (count, part) in summands(&self.reduced(x)?) {
            let base = self.exp_of_term(&part)?;
            let power = self.fuel.power(&base, &count)?;
            product = self.fuel.product(&product, &power)?;
        }
        Ok(product)
    }

    /// `e^(x/2) = √(eˣ)`, `(e^(x/n))ⁿ = eˣ` and `e^(ln x) = x`.
    fn exp_of_term(&mut self, x: &Fraction) -> Step<Fraction> {
        let parts = x.above.terms().first().and_then(|term| (&Number::ONE / &term.1).to_i64());
        let parts = parts.filter(|parts| (2..=MAX_MULTIPLE).contains(parts));
        if parts.is_some_and(|parts| parts % 2 == 0) {
            let square = self.exp_of_term(&x.scaled(&Number::from(2)))?;
            return self.root(&square);
        }
        let atom = as_atom(&x.above).filter(|_| x.below == constant(1));
        if let Some(operand) = atom.and_then(|atom| self.operand(atom, Op::Log)) {
            return Ok(operand);
        }
        let whole = parts.map(|parts| self.exp_of_term(&x.scaled(&parts.into()))).transpose()?;
        let power = self.atom(Op::Exp, std::slice::from_ref(x), Atom::Real)?;
        self.add_row(power.clone(), true);
        if let (Some(parts), Some(whole)) = (parts, whole) {
            let raised = self.fuel.power(&power.clone().into(), &parts.into())?;
            let gap = self.fuel.difference(&raised, &whole)?;
            let gap = primitive(&self.reduce(&gap.above)?).1;
            if gap.degree() > 0 {
                self.learn(&gap, Sign::Zero)?;
            }
        }
        Ok(power.into())
    }

    pub(super) fn log(&mut self, x: &Fraction) -> Step<Fraction> {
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

    /// For positive `u` and `v`, `ln u - ln v` has the sign of `u - v`. Where one of them has a power,
    /// that lets its exponent out.
    pub(super) fn use_logarithms_of_facts(&mut self) -> Step<()> {
        for (p, sign) in self.facts.clone().into_iter().filter(|fact| fact.0.terms().len() == 2) {
            let is_power = |atom: &Atom| {
                let exponent = self.operand(*atom, Op::Exp).map(|it| it.above.atoms());
                exponent.into_iter().flatten().any(|atom| self.operand(atom, Op::Log).is_some())
            };
            if !p.atoms().iter().any(is_power) {
                continue;
            }
            let u = Poly::new([p.terms()[0].clone()]);
            let (v, side) = (u.sub(&p), self.sign(&u)?);
            if side != Sign::Zero && self.sign(&v)? == side {
                let (u, v) = (self.log_of_size(&u)?, self.log_of_size(&v)?);
                if self.compare(&u, &v)? != sign * side {
                    return Err(Stop::Empty);
                }
            }
        }
        Ok(())
    }

    /// `eᵖ - 1` has the sign of `p`. For a known sign of a sum with logarithms, that is algebra.
    pub(super) fn use_exponentials_of_facts(&mut self) -> Step<()> {
        for (p, sign) in self.facts.clone() {
            let has_log = p.atoms().iter().any(|atom| self.operand(*atom, Op::Log).is_some());
            if has_log && p.degree() == 1 {
                let power = self.exp(&p.into())?;
                let excess = self.fuel.difference(&power, &Number::ONE.into())?;
                let side = self.sign(&excess.below)?;
                self.assume(&excess.above, sign * side)?;
            }
        }
        Ok(())
    }

    /// `sign(x) × e^(ln|x| / 3)`.
    pub(super) fn cbrt(&mut self, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        Ok(self.pow(&x.scaled(&side), &Number::ratio(1, 3).into())?.scaled(&side))
    }

    pub(super) fn hyperbolic(&mut self, op: Op, x: &Fraction) -> Step<Fraction> {
        let rising = self.apply(Op::Exp, &[x])?;
        let (odd, even) = (
            self.fuel.difference(&rising, &rising.inverse())?,
            self.fuel.sum(&rising, &rising.inverse())?,
        );
        match op {
            Op::Sinh => Ok(odd.scaled(&Number::ratio(1, 2))),
            Op::Cosh => Ok(even.scaled(&Number::ratio(1, 2))),
            _ => self.quotient(&odd, &even),
        }
    }

    /// `ln(x + √(x² ± 1))`, or `ln((1 + x) / (1 - x)) / 2`. Each is defined just where that is.
    pub(super) fn inverse_hyperbolic(&mut self, op: Op, x: &Fraction) -> Step<Fraction> {
        let one = Fraction::from(Number::ONE);
        if op == Op::Atanh {
            let (above, below) = (self.fuel.sum(&one, x)?, self.fuel.difference(&one, x)?);
            let ratio = self.quotient(&above, &below)?;
            return Ok(self.log(&ratio)?.scaled(&Number::ratio(1, 2)));
        }
        let square = self.product(x, x)?;
        let shifted = self.fuel.sum(&square, &if op == Op::Asinh { one } else { one.negated() })?;
        let root = self.root(&shifted)?;
        let sum = self.fuel.sum(x, &root)?;
        self.log(&sum)
    }
}
