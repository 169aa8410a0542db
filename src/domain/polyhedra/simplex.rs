//! Bounds over a polyhedron within a box, by the dual simplex method.
//!
//! The ranges of machine types make a box with `2ⁿ` corners, too many to add to the generators.

use dashu_int::IBig;

use super::row::{Row, fraction, quotient};
use super::system::System;
use crate::domain::shape::Linear;
use crate::number::{Interval, Number};

/// The most pivots for each dimension. To stop early only leaves the bound looser.
const PIVOTS_PER_DIMENSION: usize = 6;

/// Affine functions of one slack `sⱼ ≥ 0` for each dimension. A last column holds the
/// denominator of the objective.
struct Tableau {
    /// No coefficient is positive, so the constant is an upper bound.
    objective: Row,
    /// Each of these is at least 0.
    rows: Vec<Row>,
}

/// An upper bound on `linear`, from the `constraints` on the dimensions with a bounded range.
pub(super) fn maximize(linear: &Linear, constraints: &System, ranges: &[Interval]) -> Number {
    let Some(mut tableau) = Tableau::at_best_corner(linear, constraints, ranges) else {
        return Number::INFINITY;
    };
    for _ in 0..PIVOTS_PER_DIMENSION * ranges.len() {
        let Some(row) = tableau.rows.iter().position(|row| row.sign(0).is_lt()) else { break };
        let Some(column) = tableau.entering(row) else { break };
        tableau.pivot(row, column);
    }
    quotient(&tableau.objective.get(0), &tableau.objective.get(ranges.len() + 1))
}

impl Tableau {
    /// Starts from the corner of the box where `linear` is greatest: `xⱼ = hi - sⱼ` or `lo + sⱼ`.
    fn at_best_corner(linear: &Linear, constraints: &System, ranges: &[Interval]) -> Option<Self> {
        let (dims, whole) = (ranges.len(), |end: &Number| fraction(end).0);
        let ends = |range: &Interval| (whole(&range.lo().floor()), whole(&range.hi().ceil()));
        let ends: Vec<_> = ranges.iter().map(|r| r.is_bounded().then(|| ends(r))).collect();
        let (objective, scale) = Row::scaled(dims + 1, &Number::ZERO, linear);
        let in_slacks = |row: &Row, last: IBig| {
            let mut entries: Vec<IBig> = (0..=dims).map(|at| row.get(at)).chain([last]).collect();
            for dim in row.support() {
                let ((lo, hi), from_above) = (ends[dim].as_ref()?, objective.sign(dim + 1).is_gt());
                entries[0] += row.get(dim + 1) * if from_above { hi } else { lo };
                if from_above {
                    entries[dim + 1] = -row.get(dim + 1);
                }
            }
            Some(Row::from_iter(entries))
        };
        let mut tableau = Self { objective: in_slacks(&objective, scale)?, rows: Vec::new() };
        for (constraint, is_equality) in constraints.rows() {
            let Some(mut row) = in_slacks(constraint, IBig::ZERO) else { continue };
            if is_equality {
                tableau.rows.push(row.clone());
                row.negate();
            }
            tableau.rows.push(row);
        }
        for (dim, ends) in ends.iter().enumerate() {
            let Some((lo, hi)) = ends else { continue };
            let mut opposite_face = Row::unit(dims + 2, dim + 1).with(0, &(lo - hi));
            opposite_face.negate();
            tableau.rows.push(opposite_face);
        }
        Some(tableau)
    }

    /// The slack that repairs `row` at the least cost to the objective.
    fn entering(&self, row: usize) -> Option<usize> {
        let (row, cost) = (&self.rows[row], |column| -self.objective.get(column));
        let helpful = (1..row.len() - 1).filter(|column| row.sign(*column).is_gt());
        helpful.min_by(|a, b| (cost(*a) * row.get(*b)).cmp(&(cost(*b) * row.get(*a))))
    }

    /// Makes the value of `row` the slack of `column`, and the old slack a row.
    fn pivot(&mut self, row: usize, column: usize) {
        let mut leaving = self.rows.remove(row);
        let pivot = leaving.get(column);
        // This is 0, for the old slack and the new one together.
        let identity = leaving.with(column, &(&pivot - IBig::ONE));
        for row in self.rows.iter_mut().chain([&mut self.objective]) {
            if row.sign(column).is_ne() {
                *row = row.combine(&pivot, &identity, &row.get(column));
            }
        }
        leaving.negate();
        self.rows.push(leaving.with(column, &IBig::ONE));
    }
}
