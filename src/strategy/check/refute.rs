//! Showing that a case in which the sides differ is empty.
//!
//! Each step adds what is true of the case's atoms, perhaps after splitting it further, and linear
//! arithmetic then looks for a contradiction. The cheap steps come first.

use std::collections::BTreeSet;

use super::algebra::{
    Atom, Fraction, Monomial, Poly, Sign, Step, Stop, constant, monomial, of_integers, varying,
};
use super::case::{Application, Case};
use super::linear::{self, Model, Row};
use crate::affine::polynomial::{degree, quotient};
use crate::number::{Interval, Number, Range};
use crate::program::Op;

/// How many of the first rows are multiplied with each other; and how many, in further tries, even
/// if that brings new monomials.
const MAX_MULTIPLIED_ROWS: usize = 48;
const FREELY_MULTIPLIED_ROWS: [usize; 3] = [6, 10, 16];

/// The most pairs of integers that are put in order because they have a factor in common.
const MAX_COFACTOR_PAIRS: usize = 3;

/// How often a case is split at an integer to which linear arithmetic gives a fraction.
const MAX_BRANCHINGS: usize = 6;

/// The monomial whose square is `monomial`, if there is one.
fn square_root(monomial: &Monomial) -> Option<Monomial> {
    monomial.iter().map(|&(atom, n)| (n % 2 == 0).then_some((atom, n / 2))).collect()
}

fn nonlinear_monomials(rows: &[Row]) -> BTreeSet<Monomial> {
    let terms = rows.iter().flat_map(|row| row.poly.terms());
    terms.map(|term| term.0.clone()).filter(|monomial| degree(monomial) > 1).collect()
}

impl Case<'_> {
    /// Stops if the case is shown to be empty. Else gives values that may be in it.
    pub(super) fn refute(&mut self) -> Step<Model> {
        let steps: [fn(&mut Self) -> Step<()>; 17] = [
            Self::use_later_equations,
            Self::use_exact_roundings,
            Self::use_monotonic_roundings,
            Self::use_minterms,
            Self::use_related_floors,
            Self::use_residues,
            Self::use_ranges,
            Self::use_logarithms_of_facts,
            Self::use_exponentials_of_facts,
            Self::use_sines_of_facts,
            |case| case.use_axioms(1),
            |case| case.use_axioms(2),
            Self::use_order_of_cofactors,
            Self::use_rounding_errors,
            Self::use_nearest_floats,
            Self::use_later_equations,
            Self::use_gaps_between_integers,
        ];
        let mut checked = None;
        for step in steps.into_iter().filter(|_| self.plan.is_deep).collect::<Vec<_>>() {
            // What a step has added before it met a limit is true all the same.
            match step(self) {
                Err(Stop::Empty) => return Err(Stop::Empty),
                _ => self.fuel.spend(1)?,
            }
            self.add_reduced_rows()?;
            // While a script is replayed, this was tried before and failed.
            if checked.replace(self.rows.len()) != Some(self.rows.len()) && !self.is_replaying() {
                self.solve_with_products(None)?;
            }
        }
        self.add_reduced_rows()?;
        if !self.is_replaying() {
            linear::solve(&self.rows, self.fuel)?;
        }
        self.use_signs_of_monomials()?;
        let model = self.solve_with_products(None)?;
        for count in if self.plan.is_deep { &FREELY_MULTIPLIED_ROWS[..] } else { &[] } {
            self.solve_with_products(Some(*count))?;
        }
        Ok(model)
    }

    fn add_reduced_rows(&mut self) -> Step<()> {
        for row in self.rows.clone() {
            let reduced = self.reduce(&row.poly)?;
            self.add_row(reduced, row.strict);
        }
        Ok(())
    }

    /// An equation that came after an operation may simplify its operands, and so its result.
    fn use_later_equations(&mut self) -> Step<()> {
        let count = self.applications.len();
        for Application { operation, operands, value } in self.applications.clone() {
            let reduced = operands.iter().map(|operand| self.reduced(operand));
            let reduced: Vec<Fraction> = reduced.collect::<Step<_>>()?;
            if reduced != operands {
                let again = match operation.rounding {
                    Some(format) => self.round(format, &reduced[0]),
                    None => self.apply(operation.op, &reduced.iter().collect::<Vec<_>>()),
                };
                self.applications.truncate(count);
                match again {
                    Err(Stop::Undefined) => return Err(Stop::Empty),
                    again => self.assume_equal(&value, &again?)?,
                }
            }
        }
        Ok(())
    }

    fn use_signs_of_monomials(&mut self) -> Step<()> {
        for factors in &nonlinear_monomials(&self.rows) {
            let mut sign = Sign::Positive;
            for &(atom, exponent) in factors {
                let base = self.sign(&Poly::atom(atom))?;
                sign = sign * if exponent % 2 == 0 { base * base } else { base };
            }
            self.add_rows(&monomial(factors), sign);
        }
        Ok(())
    }

    /// Linear arithmetic on the rows and on products of two. A product counts only if it has no
    /// new monomial, unless so many rows are to be multiplied `freely`.
    fn solve_with_products(&mut self, freely: Option<usize>) -> Step<Model> {
        let (model, nonlinear) =
            (linear::solve(&self.rows, self.fuel)?, nonlinear_monomials(&self.rows));
        if nonlinear.is_empty() {
            return Ok(model);
        }
        let factors = self.strongest_rows()?;
        let (limit, freely) = (freely.unwrap_or(MAX_MULTIPLIED_ROWS), freely.is_some());
        let highest = nonlinear.iter().map(degree).max().unwrap_or(0) + u32::from(freely);
        let is_known =
            |p: &Poly| p.terms().iter().all(|t| degree(&t.0) < 2 || nonlinear.contains(&t.0));
        let mut rows = self.rows.clone();
        for (at, a) in factors.iter().enumerate().take(limit) {
            for b in factors[..=at].iter().filter(|b| a.poly.degree() + b.poly.degree() <= highest)
            {
                let Ok(product) = self.fuel.times(&a.poly, &b.poly) else { continue };
                let poly = if is_known(&product) { product } else { self.reduce(&product)? };
                if freely || is_known(&poly) {
                    rows.push(Row { poly, strict: a.strict && b.strict });
                }
            }
        }
        for square in self.squares(&nonlinear_monomials(&rows))? {
            rows.push(Row { poly: self.reduce(&square)?, strict: false });
        }
        linear::solve(&rows, self.fuel)
    }

    /// The rows that have atoms and no equation's leading term; of those with one sum, the best.
    fn strongest_rows(&mut self) -> Step<Vec<Row>> {
        let mut found: Vec<Row> = Vec::new();
        for row in self.rows.clone() {
            let row = Row { poly: self.reduce(&row.poly)?, ..row }.tightened();
            let strength = |row: &Row| (row.poly.constant_term(), !row.strict);
            match found.iter_mut().find(|known| varying(&known.poly).eq(varying(&row.poly))) {
                Some(known) if strength(&row) < strength(known) => *known = row,
                None if row.poly.degree() > 0 => found.push(row),
                _ => {}
            }
        }
        Ok(found)
    }

    /// Squares that may matter: of `x ± y` for each product `xy`, and those that completing the
    /// square in each fact gives.
    fn squares(&mut self, nonlinear: &BTreeSet<Monomial>) -> Step<Vec<Poly>> {
        let mut found = Vec::new();
        for product in nonlinear.iter().filter(|_| self.plan.is_deep) {
            if let [(x, 1), (y, 1)] = product[..]
                && [x, y]
                    .iter()
                    .any(|atom| nonlinear.contains(&Monomial::from_slice(&[(*atom, 2)])))
            {
                for base in [Poly::atom(x).add(&Poly::atom(y)), Poly::atom(x).sub(&Poly::atom(y))] {
                    found.push(self.fuel.times(&base, &base)?);
                }
            }
            found.extend(square_root(product).map(|_| monomial(product)));
        }
        for (p, _) in
            self.facts.clone().iter().filter(|fact| fact.0.degree() > 2 && self.plan.is_deep)
        {
            found.extend(self.completed_squares(p)?);
        }
        Ok(found)
    }

    /// Writes `p` as `c(m + …)² + rest` for a monomial `m` whose square it has, and so on with the
    /// rest. Gives the squares.
    fn completed_squares(&mut self, p: &Poly) -> Step<Vec<Poly>> {
        let roots: Vec<Monomial> =
            p.terms().iter().rev().filter_map(|t| square_root(&t.0)).collect();
        let (mut rest, mut found) = (p.clone(), Vec::new());
        for (at, first) in roots.iter().enumerate() {
            let mut coefficient = |other: &Monomial| -> Step<Number> {
                let product = self.fuel.times(&monomial(first), &monomial(other))?;
                Ok(rest.coefficient(&product.terms()[0].0).cloned().unwrap_or_default())
            };
            let leading = coefficient(first)?;
            let mut base = monomial(first);
            for other in roots[at + 1..].iter().filter(|_| !leading.is_zero()) {
                base =
                    base.plus(&(&coefficient(other)? / &(&leading + &leading)), &monomial(other));
            }
            found.push(self.fuel.times(&base, &base)?);
            rest = rest.plus(&-&leading, &found[at]);
        }
        Ok(found)
    }

    /// Bounds each result by interval arithmetic on what linear arithmetic says of its operands,
    /// and each factor of a monomial by what that says of it.
    fn use_ranges(&mut self) -> Step<()> {
        for application in self.applications.clone() {
            let operands = application.operands.iter().map(|operand| self.range_of(operand));
            let operands: Vec<Range> =
                operands.map(|it| it.map(Range::from)).collect::<Step<_>>()?;
            let image = application.operation.apply(&operands.iter().collect::<Vec<_>>());
            self.assert_within(&application.value, &image.finite)?;
            if application.operation == Op::Sqrt.into() {
                let square = self.fuel.product(&application.value, &application.value)?;
                self.assert_order(&square, &application.operands[0], false)?;
                self.assert_order(&application.operands[0], &square, false)?;
            }
        }
        let factors = nonlinear_monomials(&self.rows).into_iter().flatten().map(|factor| factor.0);
        for atom in factors.collect::<BTreeSet<_>>() {
            let atom: Fraction = Poly::atom(atom).into();
            let range = self.range_of(&atom)?;
            self.assert_within(&atom, &range)?;
        }
        Ok(())
    }

    pub(super) fn assert_within(&mut self, x: &Fraction, range: &Interval) -> Step<()> {
        if range.is_empty() {
            return Err(Stop::Empty);
        }
        if range.lo().is_finite() {
            self.assert_order(&range.lo().clone().into(), x, range.lo_open())?;
        }
        if range.hi().is_finite() {
            self.assert_order(x, &range.hi().clone().into(), range.hi_open())?;
        }
        Ok(())
    }

    /// For integers `m` and `n`, `km` and `kn` are equal or at least `|k|` apart. Once the order of
    /// `m` and `±n` is known, a product of two rows says so.
    fn use_order_of_cofactors(&mut self) -> Step<()> {
        let mut multiples: Vec<(Monomial, Atom)> = Vec::new();
        for product in nonlinear_monomials(&self.rows) {
            for (atom, _) in product.iter().filter(|factor| matches!(factor.0, Atom::Integer(_))) {
                let rest = quotient(&product, &Monomial::from_slice(&[(*atom, 1)]));
                multiples.extend(rest.map(|rest| (rest, *atom)));
            }
        }
        let pairs = multiples.iter().flat_map(|a| multiples.iter().map(move |b| (a, b)));
        let pairs = pairs.filter(|(a, b)| a.0 == b.0 && a.1 < b.1).map(|(a, b)| (a.1, b.1));
        for (m, n) in pairs.collect::<BTreeSet<_>>().into_iter().take(MAX_COFACTOR_PAIRS) {
            self.sign(&Poly::atom(m).sub(&Poly::atom(n)))?;
            self.sign(&Poly::atom(m).add(&Poly::atom(n)))?;
        }
        Ok(())
    }

    /// Branch and bound: an integer is at most `⌊v⌋`, or above it.
    fn use_gaps_between_integers(&mut self) -> Step<()> {
        for _ in 0..MAX_BRANCHINGS {
            let model = linear::solve(&self.rows, self.fuel)?;
            let mut values = model.iter();
            let Some((unknown, value)) = values.find(|it| of_integers(it.0) && !it.1.is_integer())
            else {
                break;
            };
            self.is_nonnegative(&constant(value.floor()).sub(&monomial(unknown)))?;
        }
        Ok(())
    }
}
