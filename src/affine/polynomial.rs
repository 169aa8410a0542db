//! Polynomials with exact coefficients, in a normal form.

use smallvec::SmallVec;

use crate::number::Number;

/// A product is refused if it takes more multiplications of terms than this.
const MAX_PRODUCT_TERMS: usize = 4096;
/// A product is refused if a coefficient has more bits than this.
const MAX_COEFFICIENT_BITS: u64 = 2048;
/// A product is refused if its degree is higher than this.
const MAX_DEGREE: u32 = 64;

/// A product of atoms with positive exponents, sorted by atom. The empty product is 1.
pub(crate) type Monomial<A> = SmallVec<[(A, u32); 2]>;

/// `Σ coefficient × monomial`. Equal polynomials have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial<A> {
    /// Sorted by monomial, with no coefficient of 0.
    terms: Vec<(Monomial<A>, Number)>,
}

pub(crate) fn degree<A>(monomial: &Monomial<A>) -> u32 {
    monomial.iter().map(|factor| factor.1).sum()
}

fn product<A: Copy + Ord>(left: &Monomial<A>, right: &Monomial<A>) -> Monomial<A> {
    let mut result = left.clone();
    for &(atom, exponent) in right {
        match result.binary_search_by_key(&atom, |factor| factor.0) {
            Ok(at) => result[at].1 += exponent,
            Err(at) => result.insert(at, (atom, exponent)),
        }
    }
    result
}

/// `monomial / divisor`, if that is a monomial.
pub(crate) fn quotient<A: Copy + Ord>(
    monomial: &Monomial<A>,
    divisor: &Monomial<A>,
) -> Option<Monomial<A>> {
    let mut result = monomial.clone();
    for (atom, exponent) in divisor {
        let factor = result.iter_mut().find(|factor| factor.0 == *atom)?;
        factor.1 = factor.1.checked_sub(*exponent)?;
    }
    result.retain(|factor| factor.1 > 0);
    Some(result)
}

impl<A: Copy + Ord> Polynomial<A> {
    pub(crate) fn new(terms: impl IntoIterator<Item = (Monomial<A>, Number)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let like = next.0 == kept.0;
            if like {
                kept.1 = &kept.1 + &next.1;
            }
            like
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms }
    }

    pub(crate) fn constant(value: Number) -> Self {
        Self::new([(Monomial::new(), value)])
    }

    pub(crate) fn atom(atom: A) -> Self {
        Self { terms: vec![(smallvec::smallvec![(atom, 1)], Number::ONE)] }
    }

    pub(crate) fn terms(&self) -> &[(Monomial<A>, Number)] {
        &self.terms
    }

    pub(crate) fn coefficient(&self, monomial: &Monomial<A>) -> Option<&Number> {
        self.terms.binary_search_by(|term| term.0.cmp(monomial)).ok().map(|at| &self.terms[at].1)
    }

    /// The term without atoms.
    pub(crate) fn constant_term(&self) -> Number {
        self.coefficient(&Monomial::new()).cloned().unwrap_or_default()
    }

    pub(crate) fn as_constant(&self) -> Option<Number> {
        self.terms.iter().all(|term| term.0.is_empty()).then(|| self.constant_term())
    }

    pub(crate) fn degree(&self) -> u32 {
        self.terms.iter().map(|term| degree(&term.0)).max().unwrap_or(0)
    }

    /// The atoms that occur, in order.
    pub(crate) fn atoms(&self) -> Vec<A> {
        let factors = self.terms.iter().flat_map(|term| &term.0);
        let mut atoms: Vec<A> = factors.map(|factor| factor.0).collect();
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    /// `self + factor × other`.
    pub(crate) fn plus(&self, factor: &Number, other: &Self) -> Self {
        let scaled = other.terms.iter().map(|(monomial, c)| (monomial.clone(), c * factor));
        Self::new(self.terms.iter().cloned().chain(scaled))
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        self.plus(&Number::ONE, other)
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        self.plus(&Number::from(-1), other)
    }

    pub(crate) fn scaled(&self, factor: &Number) -> Self {
        Self::new([]).plus(factor, self)
    }

    /// The product, unless it is too large.
    pub(crate) fn mul(&self, other: &Self) -> Option<Self> {
        if self.terms.len() * other.terms.len() > MAX_PRODUCT_TERMS
            || self.degree() + other.degree() > MAX_DEGREE
        {
            return None;
        }
        let row = |(m, c): &(Monomial<A>, Number)| -> Vec<_> {
            other.terms.iter().map(|(n, d)| (product(m, n), c * d)).collect()
        };
        Some(Self::new(self.terms.iter().flat_map(row))).filter(Self::has_short_coefficients)
    }

    /// Whether the coefficients are short enough to build on.
    pub(crate) fn has_short_coefficients(&self) -> bool {
        self.terms.iter().all(|term| term.1.bits() <= MAX_COEFFICIENT_BITS)
    }

    /// `selfⁿ`, unless it is too large.
    pub(crate) fn power(&self, exponent: u32) -> Option<Self> {
        if exponent > MAX_DEGREE {
            return None;
        }
        (0..exponent).try_fold(Self::constant(Number::ONE), |power, _| power.mul(self))
    }

    /// `(q, r)` with `self = q × divisor + r`, where `divisor` divides no term of `r`.
    pub(crate) fn divided_by(&self, divisor: &Monomial<A>) -> (Self, Self) {
        let (mut whole, mut rest) = (Vec::new(), Vec::new());
        for (monomial, coefficient) in &self.terms {
            match quotient(monomial, divisor) {
                Some(reduced) => whole.push((reduced, coefficient.clone())),
                None => rest.push((monomial.clone(), coefficient.clone())),
            }
        }
        (Self::new(whole), Self { terms: rest })
    }
}
