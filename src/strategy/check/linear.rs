//! Linear arithmetic by Fourier–Motzkin elimination, with each monomial as one unknown.

use std::collections::BTreeMap;

use super::Fuel;
use super::algebra::{Atom, Monomial, Poly, Sign, Step, constant, primitive, weight};
use crate::number::{Interval, Number};

/// An elimination that would make more rows than this is not tried.
const MAX_ROWS: usize = 400;

/// `poly ≥ 0`, or `poly > 0` if `strict`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Row {
    pub poly: Poly,
    pub strict: bool,
}

/// A value for some monomials; the others are 0.
pub(super) type Model = BTreeMap<Monomial, Number>;

fn is_integer(monomial: &Monomial) -> bool {
    monomial.iter().all(|factor| matches!(factor.0, Atom::Integer(_)))
}

impl Row {
    /// The rows which say that `p` has this sign.
    pub(super) fn of_sign(p: &Poly, sign: Sign) -> Vec<Self> {
        let row = |side: Sign, strict| Self { poly: p.scaled(&side.number()), strict };
        match sign {
            Sign::Zero => vec![row(Sign::Positive, false), row(Sign::Negative, false)],
            _ => vec![row(sign, true)],
        }
    }

    /// The same condition as `sum + offset`, where the sum has coprime integer coefficients.
    /// A sum of integers is an integer, so its offset is rounded, and the row is not strict.
    fn normalized(&self) -> (Poly, Number, bool) {
        let offset = self.poly.constant_term();
        let (content, sum) = primitive(&self.poly.sub(&constant(offset.clone())));
        let (sum, offset) = (sum.scaled(&Sign::of(&content).number()), &offset / &content.abs());
        match (sum.terms().iter().all(|term| is_integer(&term.0)), self.strict) {
            (false, strict) => (sum, offset, strict),
            (true, false) => (sum, offset.floor(), false),
            (true, true) => (sum, &offset.ceil() - &Number::ONE, false),
        }
    }
}

/// The strongest row for each sum; nothing if a row without unknowns is false.
pub(super) fn simplified(rows: &[Row]) -> Option<Vec<Row>> {
    let mut strongest = BTreeMap::new();
    for (sum, offset, strict) in rows.iter().map(Row::normalized) {
        if !sum.terms().is_empty() {
            let bound = (offset, !strict);
            let known = strongest.entry(sum.terms().to_vec()).or_insert(bound.clone());
            *known = bound.min(known.clone());
        } else if offset.is_negative() {
            return None;
        }
    }
    let rows = strongest.into_iter().map(|(terms, (offset, weak))| Row {
        poly: Poly::new(terms).add(&constant(offset)),
        strict: !weak,
    });
    Some(rows.collect())
}

/// The unknown whose elimination makes the fewest rows, and how many. Reals go before integers.
fn cheapest(rows: &[Row]) -> Option<(Monomial, usize)> {
    let mut sides: BTreeMap<&Monomial, [usize; 2]> = BTreeMap::new();
    for (monomial, coefficient) in rows.iter().flat_map(|row| row.poly.terms()) {
        sides.entry(monomial).or_default()[usize::from(coefficient.is_positive())] += 1;
    }
    let counts = sides.into_iter().filter(|entry| !entry.0.is_empty());
    let counts = counts.map(|(monomial, [above, below])| (monomial.clone(), above * below));
    counts.min_by_key(|(monomial, count)| (is_integer(monomial), *count))
}

/// Nothing if `rows` have no solution. Else values that may be one: they need not be where
/// monomials share atoms, where integers leave gaps, or where there were too many rows.
pub(super) fn solve(rows: &[Row], fuel: &mut Fuel) -> Step<Option<Model>> {
    let mut rows = rows.to_vec();
    let mut eliminated: Vec<(Monomial, Vec<Row>)> = Vec::new();
    loop {
        fuel.spend(4 * rows.iter().map(|row| weight(&row.poly)).sum::<usize>())?;
        let Some(current) = simplified(&rows) else { return Ok(None) };
        let Some((unknown, _)) = cheapest(&current).filter(|found| found.1 <= MAX_ROWS) else {
            return Ok(Some(model(&eliminated)));
        };
        let factor = |row: &Row| row.poly.coefficient(&unknown).cloned().unwrap_or_default();
        let bounds: Vec<Row>;
        (rows, bounds) = current.into_iter().partition(|row| factor(row).is_zero());
        for low in bounds.iter().filter(|row| factor(row).is_positive()) {
            for high in bounds.iter().filter(|row| factor(row).is_negative()) {
                let poly = low.poly.scaled(&-&factor(high)).plus(&factor(low), &high.poly);
                rows.push(Row { poly, strict: low.strict || high.strict });
            }
        }
        eliminated.push((unknown, bounds));
    }
}

/// Gives each unknown a simple value within its bounds, from the last eliminated to the first.
fn model(eliminated: &[(Monomial, Vec<Row>)]) -> Model {
    let mut model = Model::from([(Monomial::new(), Number::ONE)]);
    for (unknown, bounds) in eliminated.iter().rev() {
        let room = bounds.iter().fold(Interval::ALL, |room, row| {
            let known = row.poly.terms().iter().filter_map(|(m, c)| Some(model.get(m)? * c));
            let rest = known.fold(Number::ZERO, |sum, term| &sum + &term);
            let Some(factor) = row.poly.coefficient(unknown) else { return room };
            let side = if factor.is_positive() { Interval::at_least } else { Interval::at_most };
            room.meet(&side(-&(&rest / factor), row.strict))
        });
        model.insert(unknown.clone(), simplest(&room));
    }
    model
}

/// The integer in `room` that is nearest to 0, or else its middle.
fn simplest(room: &Interval) -> Number {
    match room.integers() {
        _ if room.is_empty() => Number::ZERO,
        integers if integers.is_empty() => &(room.lo() + room.hi()) / &Number::from(2),
        integers => Number::ZERO.clamp(integers.lo().clone(), integers.hi().clone()),
    }
}
