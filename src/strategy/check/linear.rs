//! Linear arithmetic on polynomials, with each monomial as one unknown.

use std::collections::BTreeMap;

use super::algebra::{
    Fuel, Monomial, Poly, Sign, Step, Stop, is_whole, of_integers, varying, weight,
};
use crate::affine::inequalities::{self, Elimination, Limits, Problem};
use crate::number::{Interval, Number};

/// The numbers are long enough for the ends of binary64.
const LIMITS: Limits = Limits { rows: 400, combinations: 4000, bits: 4500 };

/// `poly ≥ 0`, or `poly > 0` if `strict`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub poly: Poly,
    pub strict: bool,
}

/// A value for some monomials; the others are 0.
pub(super) type Model = BTreeMap<Monomial, Number>;

impl Row {
    /// The rows which say that `p` has this sign.
    pub(super) fn of_sign(p: &Poly, sign: Sign) -> Vec<Self> {
        let row = |side: Sign, strict| Self { poly: p.scaled(&side.number()), strict };
        match sign {
            Sign::Zero => vec![row(Sign::Positive, false), row(Sign::Negative, false)],
            _ => vec![row(sign, true)],
        }
    }

    /// The same condition with coprime integer coefficients. A sum of integers is an integer, so
    /// its constant is rounded, and the row is not strict.
    pub(super) fn tightened(&self) -> Self {
        let divisor = Number::common_divisor(varying(&self.poly).map(|term| &term.1));
        if divisor.is_zero() {
            return self.clone();
        }
        let poly = self.poly.scaled(&(&Number::ONE / &divisor));
        if !poly.terms().iter().all(|term| of_integers(&term.0)) {
            return Self { poly, strict: self.strict };
        }
        let offset = poly.constant_term();
        let rounded = if self.strict { &offset.ceil() - &Number::ONE } else { offset.floor() };
        Self { poly: poly.add(&Poly::constant(&rounded - &offset)), strict: false }
    }
}

/// Rows in the solver's terms.
struct System<'a> {
    /// Sorted, so that the terms of a polynomial are in the order of their unknowns.
    monomials: Vec<&'a Monomial>,
    rows: Vec<inequalities::Row>,
    integers: Vec<bool>,
}

impl<'a> System<'a> {
    fn new(rows: &'a [Row], also: Option<&'a Poly>, fuel: &mut Fuel) -> Step<Self> {
        let polys = || rows.iter().map(|row| &row.poly).chain(also);
        fuel.spend(polys().map(weight).sum())?;
        let mut monomials: Vec<_> = polys().flat_map(varying).map(|term| &term.0).collect();
        monomials.sort();
        monomials.dedup();
        let integers = monomials.iter().map(|monomial| of_integers(monomial)).collect();
        let mut system = Self { monomials, rows: Vec::new(), integers };
        system.rows = rows.iter().map(|row| system.row(&row.poly, row.strict)).collect();
        Ok(system)
    }

    fn row(&self, poly: &Poly, strict: bool) -> inequalities::Row {
        let unknown = |monomial| self.monomials.partition_point(|known| *known < monomial);
        let terms = varying(poly).map(|(monomial, factor)| (unknown(monomial), -factor)).collect();
        inequalities::Row { terms, bound: poly.constant_term(), strict }
    }

    fn eliminate(&mut self, kept: Option<usize>, fuel: &mut Fuel) -> Step<Option<Elimination>> {
        let problem =
            Problem { integers: &self.integers, kept, reals_first: true, limits: &LIMITS };
        let spend = |work: usize| fuel.burn(work / 2).is_some();
        let outcome = problem.eliminate(std::mem::take(&mut self.rows), spend);
        if fuel.0 == 0 { Err(Stop::TooHard) } else { Ok(outcome) }
    }
}

/// Whether `rows` may have a solution.
pub(super) fn is_feasible(rows: &[Row], fuel: &mut Fuel) -> Step<bool> {
    Ok(System::new(rows, None, fuel)?.eliminate(None, fuel)?.is_some())
}

/// Stops if `rows` have no solution. Else gives values that may be one: they need not be where
/// monomials share atoms, where integers leave gaps, or where there were too many rows.
pub(super) fn solve(rows: &[Row], fuel: &mut Fuel) -> Step<Model> {
    let mut system = System::new(rows, None, fuel)?;
    let values = system.eliminate(None, fuel)?.ok_or(Stop::Empty)?.guess(system.monomials.len());
    Ok(system.monomials.into_iter().cloned().zip(values).collect())
}

/// An interval around the values of `p` where `rows` hold. Stops if they hold nowhere.
pub(super) fn range(rows: &[Row], p: &Poly, fuel: &mut Fuel) -> Step<Interval> {
    let mut system = System::new(rows, Some(p), fuel)?;
    let value = system.integers.len();
    system.integers.push(is_whole(p));
    for side in [Number::ONE, Number::from(-1)] {
        let mut row = system.row(&p.scaled(&side), false);
        row.terms.push((value, side));
        system.rows.push(row);
    }
    let range = system.eliminate(Some(value), fuel)?.ok_or(Stop::Empty)?.range(value);
    if range.is_empty() { Err(Stop::Empty) } else { Ok(range) }
}
