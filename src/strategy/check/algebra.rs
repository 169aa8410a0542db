//! Signs, and arithmetic on polynomials and their quotients within a budget.

use std::cmp::{Ordering, Reverse};
use std::ops::Mul;

use crate::affine::polynomial::{self, Polynomial};
use crate::number::Number;

/// An unknown: a rule's hole, or the result of an operation that is not rational.
///
/// An equation replaces its greatest unknown. So it replaces a real by integers and not the other
/// way, a later real by earlier ones, and an integer by the later quotients of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    Integer(Reverse<usize>),
    Real(usize),
}

impl Atom {
    pub(super) fn integer(index: usize) -> Self {
        Self::Integer(Reverse(index))
    }

    /// Its place among the atoms of a case, of which the first are the holes.
    pub(super) fn index(self) -> usize {
        let (Self::Integer(Reverse(index)) | Self::Real(index)) = self;
        index
    }
}

pub(super) type Poly = Polynomial<Atom>;
pub(super) type Monomial = polynomial::Monomial<Atom>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sign {
    Negative = -1,
    Zero = 0,
    Positive = 1,
}

impl Sign {
    pub(super) fn of(value: &Number) -> Self {
        match value.cmp(&Number::ZERO) {
            Ordering::Less => Self::Negative,
            Ordering::Equal => Self::Zero,
            Ordering::Greater => Self::Positive,
        }
    }

    /// -1, 0 or 1.
    pub(super) fn number(self) -> Number {
        (self as i64).into()
    }
}

impl Mul for Sign {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::of(&(&self.number() * &other.number()))
    }
}

/// Why work on a case ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// An operation is undefined throughout the case.
    Undefined,
    /// The case has no values.
    Empty,
    /// A limit was reached.
    TooHard,
}

pub(super) type Step<T> = Result<T, Stop>;

/// Goes on if an operation's condition holds.
pub(super) fn require(condition: bool) -> Step<()> {
    if condition { Ok(()) } else { Err(Stop::Undefined) }
}

pub(super) fn constant(value: impl Into<Number>) -> Poly {
    Poly::constant(value.into())
}

pub(super) fn monomial(monomial: &[(Atom, u32)]) -> Poly {
    Poly::new([(monomial.into(), Number::ONE)])
}

/// The atom that `p` is, if it is one.
pub(super) fn as_atom(p: &Poly) -> Option<Atom> {
    p.atoms().first().copied().filter(|atom| *p == Poly::atom(*atom))
}

/// Whether all the atoms of `monomial` are integers.
pub(super) fn of_integers(monomial: &Monomial) -> bool {
    monomial.iter().all(|factor| matches!(factor.0, Atom::Integer(_)))
}

/// Whether `p` is an integer by its very shape.
pub(super) fn is_whole(p: &Poly) -> bool {
    p.terms().iter().all(|term| of_integers(&term.0) && term.1.is_integer())
}

/// The terms of `p` that have atoms.
pub(super) fn varying(p: &Poly) -> impl Iterator<Item = &(Monomial, Number)> {
    p.terms().iter().filter(|term| !term.0.is_empty())
}

/// The greatest term in lexicographic order, unless `p` is 0.
pub(super) fn leading(p: &Poly) -> Option<&(Monomial, Number)> {
    p.terms().iter().max_by(|a, b| a.0.iter().rev().cmp(b.0.iter().rev()))
}

/// `(c, q)` with `p = c × q`, where `q` has coprime integer coefficients and a positive leading
/// one.
pub(super) fn primitive(p: &Poly) -> (Number, Poly) {
    let Some((_, first)) = leading(p) else { return (Number::ONE, p.clone()) };
    let divisor = Number::common_divisor(p.terms().iter().map(|term| &term.1));
    let content = &divisor * &Sign::of(first).number();
    (content.clone(), p.scaled(&(&Number::ONE / &content)))
}

/// An atom that divides `p`.
pub(super) fn common_atom(p: &Poly) -> Option<Atom> {
    let divides_all = |atom: &Atom| p.terms().iter().all(|t| t.0.iter().any(|f| f.0 == *atom));
    p.terms().first()?.0.iter().map(|factor| factor.0).find(divides_all)
}

/// `p / atom`, without the terms that lack `atom`.
pub(super) fn over(p: &Poly, atom: Atom) -> Poly {
    p.divided_by(&Monomial::from_slice(&[(atom, 1)])).0
}

/// `[c₀, c₁, …]` with `p = Σ cₖ atomᵏ`.
pub(super) fn coefficients(p: &Poly, atom: Atom) -> Vec<Poly> {
    let (mut rest, mut found) = (p.clone(), Vec::new());
    while !rest.terms().is_empty() {
        let (higher, coefficient) = rest.divided_by(&Monomial::from_slice(&[(atom, 1)]));
        found.push(coefficient);
        rest = higher;
    }
    found
}

/// What an operation on a number costs. Big rationals are reduced in quadratic time.
pub(super) fn cost(number: &Number) -> usize {
    match (number.to_small_ratio(), number.bits() as usize / 64) {
        (Some(_), _) => 1,
        (None, words) => 10 + words * words,
    }
}

/// What a pass over `p` costs.
pub(super) fn weight(p: &Poly) -> usize {
    1 + p.terms().iter().map(|term| cost(&term.1)).sum::<usize>()
}

/// `above / below`, where `below` is not 0 anywhere in the current case.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fraction {
    pub above: Poly,
    pub below: Poly,
}

impl From<Poly> for Fraction {
    fn from(above: Poly) -> Self {
        Self { above, below: constant(1) }
    }
}

impl From<Number> for Fraction {
    fn from(value: Number) -> Self {
        constant(value).into()
    }
}

/// The greatest multiple of an exponent or an angle that is expanded.
pub(super) const MAX_MULTIPLE: i64 = 16;

/// `x` as `Σ count × part`: each part is one term of the numerator over the denominator, and each
/// count is a small integer.
pub(super) fn summands(x: &Fraction) -> Vec<(Number, Fraction)> {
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

impl Fraction {
    pub(super) fn scaled(&self, factor: &Number) -> Self {
        Self { above: self.above.scaled(factor), below: self.below.clone() }
    }

    pub(super) fn negated(&self) -> Self {
        self.scaled(&Number::from(-1))
    }

    /// The reciprocal of a value that is not 0.
    pub(super) fn inverse(&self) -> Self {
        Self { above: self.below.clone(), below: self.above.clone() }
    }

    /// The numerator, if the denominator is 1.
    pub(super) fn as_poly(&self) -> Option<&Poly> {
        (self.below == constant(1)).then_some(&self.above)
    }

    /// The value as a polynomial, if it is an integer by its very shape.
    pub(super) fn as_whole(&self) -> Option<&Poly> {
        self.as_poly().filter(|p| is_whole(p))
    }

    pub(super) fn as_constant(&self) -> Option<Number> {
        let below = self.below.as_constant().filter(|below| !below.is_zero())?;
        Some(&self.above.as_constant()? / &below)
    }
}

/// Work that may still be done, in units of about one operation on small rationals.
pub(super) struct Fuel(pub u64);

impl Fuel {
    /// Takes `work`, unless less is left.
    pub(super) fn burn(&mut self, work: usize) -> Option<()> {
        let left = self.0.checked_sub(work as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }

    pub(super) fn spend(&mut self, work: usize) -> Step<()> {
        self.burn(work).ok_or(Stop::TooHard)
    }

    pub(super) fn times(&mut self, a: &Poly, b: &Poly) -> Step<Poly> {
        self.spend(a.terms().len() * weight(b) + b.terms().len() * weight(a))?;
        // The ends of the wider formats are too long for a general product.
        match (a.as_constant(), b.as_constant()) {
            (Some(factor), _) => Ok(b.scaled(&factor)),
            (_, Some(factor)) => Ok(a.scaled(&factor)),
            _ => a.mul(b).ok_or(Stop::TooHard),
        }
    }

    /// `(q, r)` with `p = q × divisor + r`, where the divisor's leading term divides none of `r`.
    pub(super) fn divide(&mut self, p: &Poly, divisor: &Poly) -> Step<(Poly, Poly)> {
        let (mut quotient, mut rest) = (constant(0), p.clone());
        while let Some((first, coefficient)) = leading(divisor) {
            self.spend(weight(&rest))?;
            let part = rest.divided_by(first).0.scaled(&(&Number::ONE / coefficient));
            if part.terms().is_empty() {
                break;
            }
            rest = rest.sub(&self.times(&part, divisor)?);
            quotient = quotient.add(&part);
        }
        Ok((quotient, rest))
    }

    /// `p / divisor`, if that is found to be a polynomial.
    pub(super) fn exact_quotient(&mut self, p: &Poly, divisor: &Poly) -> Option<Poly> {
        polynomial::quotient(&leading(p)?.0, &leading(divisor)?.0)?;
        let (quotient, rest) = self.divide(p, divisor).ok()?;
        rest.terms().is_empty().then_some(quotient)
    }

    /// `above / below`, with the factors cancelled that are easy to see.
    pub(super) fn fraction(&mut self, mut above: Poly, mut below: Poly) -> Step<Fraction> {
        if below.terms().is_empty() {
            return Err(Stop::Empty);
        }
        if above.terms().is_empty() || below == constant(1) {
            return Ok(above.into());
        }
        if let Some(whole) = self.exact_quotient(&above, &below) {
            return Ok(whole.into());
        }
        let together = |a: &Poly, b: &Poly| {
            Poly::new(a.terms().iter().chain(b.terms()).map(|term| (term.0.clone(), Number::ONE)))
        };
        while let Some(atom) = common_atom(&together(&above, &below)) {
            (above, below) = (over(&above, atom), over(&below, atom));
        }
        Ok(Fraction { above, below })
    }

    pub(super) fn sum(&mut self, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        if a.below == b.below {
            self.spend(weight(&a.above) + weight(&b.above))?;
            return self.fraction(a.above.add(&b.above), a.below.clone());
        }
        let above = self.times(&a.above, &b.below)?.add(&self.times(&b.above, &a.below)?);
        let below = self.times(&a.below, &b.below)?;
        self.fraction(above, below)
    }

    pub(super) fn difference(&mut self, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        self.sum(a, &b.negated())
    }

    pub(super) fn product(&mut self, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        let (above, below) = (self.times(&a.above, &b.above)?, self.times(&a.below, &b.below)?);
        self.fraction(above, below)
    }

    /// `baseⁿ` for a whole `n`; a negative one needs a base that is not 0.
    pub(super) fn power(&mut self, base: &Fraction, n: &Number) -> Step<Fraction> {
        let count = n.abs().to_i64().ok_or(Stop::TooHard)?;
        let factor = if n.is_negative() { base.inverse() } else { base.clone() };
        (0..count).try_fold(constant(1).into(), |power, _| self.product(&power, &factor))
    }
}
