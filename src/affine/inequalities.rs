//! Systems of linear inequalities, by Fourier-Motzkin elimination with bounds tightened on integers.
//!
//! Every inequality that is derived follows from the given ones. Some may be dropped to stay within
//! the limits, so "no solution" is certain, and its absence proves nothing.

use rustc_hash::FxHashMap;

use crate::number::{Interval, Number};

/// `Σ coefficient × unknown ≤ bound`, or `<` if strict. Its terms are sorted, and none is 0.
#[derive(Clone)]
pub(crate) struct Row {
    pub terms: Vec<(usize, Number)>,
    pub bound: Number,
    pub strict: bool,
}

/// How large an elimination may grow.
pub(crate) struct Limits {
    /// The most inequalities that are kept at a time.
    pub rows: usize,
    /// The most that are made in all.
    pub combinations: usize,
    /// An inequality with a longer number than this is dropped.
    pub bits: u64,
}

/// What is asked of a system.
pub(crate) struct Problem<'a> {
    /// For each unknown, whether it is an integer.
    pub integers: &'a [bool],
    /// An unknown that is not eliminated, so that its range shows.
    pub kept: Option<usize>,
    /// Whether every real goes before any integer. That makes more inequalities, and loses less of
    /// what follows from being whole.
    pub reals_first: bool,
    pub limits: &'a Limits,
}

/// An elimination that met no contradiction.
pub(crate) struct Elimination {
    /// Each unknown that went, in order, with the inequalities that then had it.
    steps: Vec<(usize, Vec<Row>)>,
    rest: Vec<Row>,
}

impl Row {
    fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.terms.iter().map(|term| &term.1).chain([&self.bound])
    }

    /// What handling it costs, in units of about one look-up. Long numbers take quadratic time.
    fn weight(&self) -> usize {
        let long = |n: &Number| 60 + (n.bits() as usize / 512).pow(2) * 60;
        self.numbers().map(|n| if n.to_i64().is_some() { 4 } else { long(n) }).sum()
    }

    /// The row with coprime integer coefficients and, over integers, an integer bound.
    fn tightened(mut self, integers: &[bool]) -> Self {
        let divisor = Number::common_divisor(self.terms.iter().map(|term| &term.1));
        if divisor != Number::ONE && !divisor.is_zero() {
            let factor = &Number::ONE / &divisor;
            self.terms.iter_mut().for_each(|term| term.1 = &term.1 * &factor);
            self.bound = &self.bound * &factor;
        }
        if self.terms.iter().all(|term| integers[term.0]) {
            self.bound =
                if self.strict { &self.bound.ceil() - &Number::ONE } else { self.bound.floor() };
            self.strict = false;
        }
        self
    }

    fn coefficient(&self, unknown: usize) -> Option<&Number> {
        self.terms.iter().find(|term| term.0 == unknown).map(|term| &term.1)
    }

    /// `a × self + b × other`, for positive factors.
    fn combined(&self, a: &Number, other: &Self, b: &Number) -> Self {
        let mut terms: Vec<(usize, Number)> =
            self.terms.iter().map(|(unknown, c)| (*unknown, c * a)).collect();
        for (unknown, coefficient) in &other.terms {
            match terms.binary_search_by_key(unknown, |term| term.0) {
                Ok(at) => terms[at].1 = &terms[at].1 + &(coefficient * b),
                Err(at) => terms.insert(at, (*unknown, coefficient * b)),
            }
        }
        terms.retain(|term| !term.1.is_zero());
        Self {
            terms,
            bound: &(&self.bound * a) + &(&other.bound * b),
            strict: self.strict || other.strict,
        }
    }
}

impl Problem<'_> {
    /// Eliminates the unknowns of `fresh` one by one. Nothing if that ends in a false inequality.
    /// `spend` is told of each piece of work, and says whether to go on.
    pub(crate) fn eliminate(
        &self,
        mut fresh: Vec<Row>,
        mut spend: impl FnMut(usize) -> bool,
    ) -> Option<Elimination> {
        let (mut rows, mut steps, mut combinations) = (Vec::new(), Vec::new(), 0);
        loop {
            let may_go_on = spend(4 * rows.len() + fresh.iter().map(Row::weight).sum::<usize>());
            self.admit(std::mem::take(&mut fresh), &mut rows)?;
            let Some(unknown) = cheapest(&rows, self)
                .filter(|_| combinations < self.limits.combinations && may_go_on)
            else {
                return Some(Elimination { steps, rest: rows });
            };
            let with: Vec<Row> =
                rows.extract_if(.., |row| row.coefficient(unknown).is_some()).collect();
            let side = |positive: bool| {
                let coefficients =
                    with.iter().filter_map(|row| Some((row, row.coefficient(unknown)?)));
                coefficients.filter(move |entry| entry.1.is_positive() == positive)
            };
            for (upper, a) in side(true) {
                fresh.extend(side(false).map(|(lower, b)| upper.combined(&-b, lower, a)));
            }
            combinations += fresh.len();
            steps.push((unknown, with));
        }
    }

    /// Adds `fresh` to `rows`, and keeps the strongest for each sum. Nothing if one is false.
    fn admit(&self, fresh: Vec<Row>, rows: &mut Vec<Row>) -> Option<()> {
        let mut places: FxHashMap<Vec<(usize, Number)>, usize> =
            rows.iter().enumerate().map(|(at, row)| (row.terms.clone(), at)).collect();
        let bounded = fresh.into_iter().filter(|row| row.bound.is_finite());
        for row in bounded.map(|row| row.tightened(self.integers)) {
            if row.terms.is_empty() && row.bound.is_negative() {
                return None;
            }
            if row.terms.is_empty() || row.numbers().any(|n| n.bits() > self.limits.bits) {
                continue;
            }
            match places.get(&row.terms) {
                Some(&at) if (&row.bound, !row.strict) < (&rows[at].bound, !rows[at].strict) => {
                    rows[at] = row
                }
                Some(_) => {}
                None => {
                    places.insert(row.terms.clone(), rows.len());
                    rows.push(row);
                }
            }
        }
        if rows.len() > self.limits.rows {
            rows.sort_by_key(|row| row.terms.len());
            rows.truncate(self.limits.rows);
        }
        Some(())
    }
}

/// The unknown whose elimination adds the fewest rows. An integer with other coefficients than ±1
/// waits, as eliminating it would forget that it is whole.
fn cheapest(rows: &[Row], Problem { integers, kept, reals_first, .. }: &Problem) -> Option<usize> {
    let mut counts = vec![(false, 0i64, 0i64); integers.len()];
    for (unknown, coefficient) in rows.iter().flat_map(|row| &row.terms) {
        let (inexact, upper, lower) = &mut counts[*unknown];
        *inexact |= integers[*unknown] && coefficient.abs() != Number::ONE;
        *if coefficient.is_positive() { upper } else { lower } += 1;
    }
    let present = counts.into_iter().enumerate().filter(|(_, (_, upper, lower))| upper + lower > 0);
    present
        .filter(|entry| Some(entry.0) != *kept)
        .min_by_key(|&(unknown, (inexact, upper, lower))| {
            let combines = upper * lower > 0;
            (
                *reals_first && integers[unknown] && combines,
                inexact && combines,
                upper * lower - upper - lower,
            )
        })
        .map(|entry| entry.0)
}

/// The values of `unknown` that `rows` allow, where the other unknowns have `values`.
fn room<'a>(unknown: usize, rows: impl Iterator<Item = &'a Row>, values: &[Number]) -> Interval {
    rows.fold(Interval::ALL, |room, row| {
        let Some(factor) = row.coefficient(unknown) else { return room };
        let others = row.terms.iter().filter(|term| term.0 != unknown);
        let rest =
            others.fold(row.bound.clone(), |rest, term| &rest - &(&term.1 * &values[term.0]));
        let side = if factor.is_positive() { Interval::at_most } else { Interval::at_least };
        room.meet(&side(&rest / factor, row.strict))
    })
}

impl Elimination {
    /// An interval around the values of the unknown that was kept.
    pub(crate) fn range(&self, kept: usize) -> Interval {
        room(kept, self.rest.iter().filter(|row| row.terms.len() == 1), &[])
    }

    /// A simple value for each of `count` unknowns. They need not be a solution where integers
    /// leave gaps, or where a limit was reached.
    pub(crate) fn guess(&self, count: usize) -> Vec<Number> {
        let mut values = vec![Number::ZERO; count];
        for (unknown, rows) in self.steps.iter().rev() {
            values[*unknown] = simplest(&room(*unknown, rows.iter(), &values));
        }
        values
    }
}

/// The integer in `room` that is nearest to 0, or else its middle.
fn simplest(room: &Interval) -> Number {
    match room.integers() {
        _ if room.is_empty() => Number::ZERO,
        integers if integers.is_empty() => &(room.lo() + room.hi()) / &Number::from(2),
        integers => Number::ZERO.clamp(integers.lo().clone(), integers.hi().clone()),
    }
}
