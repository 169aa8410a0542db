//! Refuting a system of polynomial constraints.
//!
//! Equalities rewrite the other constraints to a normal form. Each monomial is then one unknown,
//! and Fourier-Motzkin elimination, with bounds tightened on integers, looks for a contradiction.

use crate::affine::inequalities::{Limits, Problem, Row};
use crate::affine::polynomial::{self, Monomial};
use crate::analysis::service::Effort;
use crate::number::{Interval, Number};

const LIMITS: Limits = Limits { rows: 160, combinations: 3000, bits: 400 };

/// A polynomial is not rewritten to one with more terms than this.
const MAX_TERMS: usize = 300;

pub(super) type Polynomial = polynomial::Polynomial<u32>;

/// An unknown.
pub(super) struct Atom {
    pub range: Interval,
    pub integer: bool,
}

#[derive(Default)]
pub(super) struct System {
    atoms: Vec<Atom>,
    constraints: Vec<(Polynomial, Interval)>,
}

impl System {
    pub(super) fn atom(&mut self, atom: Atom) -> Polynomial {
        self.atoms.push(atom);
        Polynomial::atom(self.atoms.len() as u32 - 1)
    }

    pub(super) fn constrain(&mut self, polynomial: &Polynomial, within: &Interval) {
        self.constraints.push((polynomial.clone(), within.clone()));
    }

    fn monomial_range(&self, monomial: &Monomial<u32>) -> Interval {
        monomial.iter().fold(Interval::ONE, |product, (atom, n)| {
            &product * &self.atoms[*atom as usize].range.power(*n)
        })
    }

    fn is_integer(&self, monomial: &Monomial<u32>) -> bool {
        monomial.iter().all(|factor| self.atoms[factor.0 as usize].integer)
    }

    /// The range of a polynomial, term by term.
    pub(super) fn range(&self, polynomial: &Polynomial) -> Interval {
        let terms = polynomial
            .terms()
            .iter()
            .map(|(m, c)| &self.monomial_range(m) * &Interval::point(c.clone()));
        terms.fold(Interval::ZERO, |sum, term| &sum + &term)
    }

    /// Whether the constraints have no solution where each of `nonzero` is not 0.
    pub(super) fn refute(mut self, mut nonzero: Vec<Polynomial>, effort: &mut Effort) -> bool {
        for (index, atom) in self.atoms.iter().enumerate() {
            self.constraints.push((Polynomial::atom(index as u32), atom.range.clone()));
        }
        if !self.use_equalities(&mut nonzero, effort)
            || nonzero.iter().any(|polynomial| polynomial.terms().is_empty())
        {
            return true;
        }
        let sides = [Interval::at_most(Number::ZERO, true), Interval::at_least(Number::ZERO, true)];
        let is_forced_to_zero =
            |p: &Polynomial| sides.iter().all(|side| self.has_no_solution(Some((p, side)), effort));
        nonzero.iter().any(is_forced_to_zero)
            || (nonzero.is_empty() && self.has_no_solution(None, effort))
    }

    /// Rewrites everything by each equality in turn. Fails if one has no solution.
    fn use_equalities(&mut self, others: &mut [Polynomial], effort: &mut Effort) -> bool {
        for index in 0..self.constraints.len() {
            let (polynomial, within) = &self.constraints[index];
            let Some(value) = within.as_point() else { continue };
            let zero = polynomial.sub(&Polynomial::constant(value.clone()));
            let varying = || zero.terms().iter().filter(|term| !term.0.is_empty());
            let divisor = Number::common_divisor(varying().map(|term| &term.1));
            let zero =
                if divisor.is_zero() { zero } else { zero.scaled(&(&Number::ONE / &divisor)) };
            let Some(leading) = self.leading(&zero) else {
                if zero.terms().is_empty() { continue } else { return false }
            };
            if zero.terms().iter().all(|term| self.is_integer(&term.0))
                && !zero.constant_term().is_integer()
            {
                return false;
            }
            // The monomial that is about to go takes its range along.
            if polynomial::degree(&leading) > 1 {
                let range = self.monomial_range(&leading).closure();
                let range = if range.as_point().is_some() { Interval::ALL } else { range };
                self.constraints.push((Polynomial::new([(leading.clone(), Number::ONE)]), range));
            }
            let rest = self
                .constraints
                .iter_mut()
                .enumerate()
                .filter(|entry| entry.0 != index)
                .map(|entry| &mut entry.1.0);
            rest.chain(&mut *others)
                .for_each(|polynomial| reduce(polynomial, &zero, &leading, effort));
        }
        true
    }

    /// The monomial that an equality is solved for: an atom that occurs only there, with a
    /// coefficient that keeps integers whole; or else the greatest in the graded order.
    fn leading(&self, zero: &Polynomial) -> Option<Monomial<u32>> {
        let all_integers = zero.terms().iter().all(|term| self.is_integer(&term.0));
        let is_alone = |(monomial, coefficient): &&(Monomial<u32>, Number)| match monomial[..] {
            [(atom, 1)] => {
                let occurrences =
                    zero.terms().iter().filter(|term| term.0.iter().any(|f| f.0 == atom)).count();
                occurrences == 1
                    && (!self.is_integer(monomial)
                        || (all_integers && coefficient.abs() == Number::ONE))
            }
            _ => false,
        };
        let graded = |term: &&(Monomial<u32>, Number)| {
            (polynomial::degree(&term.0), term.0.iter().rev().copied().collect::<Vec<_>>())
        };
        let term = zero
            .terms()
            .iter()
            .rfind(is_alone)
            .or_else(|| zero.terms().iter().max_by_key(graded))?;
        Some(term.0.clone()).filter(|monomial| !monomial.is_empty())
    }

    fn has_no_solution(
        &self,
        extra: Option<(&Polynomial, &Interval)>,
        effort: &mut Effort,
    ) -> bool {
        let mut unknowns: Vec<&Monomial<u32>> = Vec::new();
        let mut rows = Vec::new();
        let mut add = |terms: Vec<(usize, Number)>, within: Interval| {
            let negated = terms.iter().map(|(unknown, c)| (*unknown, -c)).collect();
            rows.push(Row { terms: negated, bound: -within.lo(), strict: within.lo_open() });
            rows.push(Row { terms, bound: within.hi().clone(), strict: within.hi_open() });
        };
        for (polynomial, within) in
            extra.into_iter().chain(self.constraints.iter().map(|entry| (&entry.0, &entry.1)))
        {
            if within.is_empty() {
                return true;
            }
            let mut terms = Vec::new();
            for (monomial, coefficient) in
                polynomial.terms().iter().filter(|term| !term.0.is_empty())
            {
                let unknown =
                    unknowns.iter().position(|known| *known == monomial).unwrap_or_else(|| {
                        unknowns.push(monomial);
                        add(vec![(unknowns.len() - 1, Number::ONE)], self.monomial_range(monomial));
                        unknowns.len() - 1
                    });
                terms.push((unknown, coefficient.clone()));
            }
            terms.sort_by_key(|term| term.0);
            let offset = polynomial.constant_term();
            add(
                terms,
                Interval::with_ends(
                    within.lo() - &offset,
                    within.lo_open(),
                    within.hi() - &offset,
                    within.hi_open(),
                ),
            );
        }
        let integers: Vec<bool> =
            unknowns.iter().map(|monomial| self.is_integer(monomial)).collect();
        let spend = |work| {
            effort.spend(work);
            !effort.is_spent()
        };
        Problem { integers: &integers, kept: None, reals_first: false, limits: &LIMITS }
            .eliminate(rows, spend)
            .is_none()
    }
}

/// Rewrites `polynomial` by `zero = 0` until `leading`, one of its monomials, divides no term.
fn reduce(
    polynomial: &mut Polynomial,
    zero: &Polynomial,
    leading: &Monomial<u32>,
    effort: &mut Effort,
) {
    let Some(coefficient) = zero.coefficient(leading) else { return };
    for _ in 0..16 {
        if polynomial.terms().iter().all(|term| polynomial::quotient(&term.0, leading).is_none()) {
            return;
        }
        if effort.is_spent() {
            return;
        }
        effort.spend(10 * polynomial.terms().len() * zero.terms().len());
        let multiple = polynomial.divided_by(leading).0.mul(zero);
        match multiple
            .map(|multiple| polynomial.plus(&(&Number::from(-1) / coefficient), &multiple))
        {
            Some(reduced) if reduced.terms().len() <= MAX_TERMS => *polynomial = reduced,
            _ => return,
        }
    }
}
