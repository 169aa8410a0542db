//! How good a strategy is on a suite. Nothing here reads a clock.

use std::cmp::Reverse;

use crate::batch::compare::duel::{pairs, shared_ranges};
use crate::batch::results::Column;
use crate::batch::{Bounds, Row};

/// One range counts as at most 2⁸ times wider or narrower, so that no single one decides.
const MAX_HALVINGS: f64 = 8.0;

/// The share of its steps that a strategy must save to count as cheaper.
const MIN_SAVING: f64 = 0.05;

/// The thousandths of a halving that are worth a rule: about 5% of a width.
const MIN_NARROWING: i64 = 70;

/// Greater is better, field by field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Precision {
    proved: usize,
    finished: usize,
    /// But for the real ones, which the base has a counterexample for.
    alarms: Reverse<u64>,
    /// The sum over tasks of how often the base's widths were halved, in thousandths.
    narrowing: i64,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::batch) struct Score {
    precision: Precision,
    steps: u64,
}

impl Score {
    pub fn of(column: &Column, base: &Column) -> Self {
        Self::of_rows(&Vec::from_iter(pairs(column, base)))
    }

    /// Each row comes with the one that it is measured against.
    pub fn of_rows(pairs: &[(&Row, &Row)]) -> Self {
        let rows = || pairs.iter().map(|pair| pair.0);
        let false_alarms =
            |(row, base): &(&Row, &Row)| Some(row.alarms()?.saturating_sub(base.answer.refuted));
        let precision = Precision {
            proved: rows().filter(|row| row.is_proved()).count(),
            finished: rows().filter(|row| row.verdict().is_finished()).count(),
            alarms: Reverse(pairs.iter().filter_map(false_alarms).sum()),
            narrowing: pairs.iter().map(|(row, base)| narrowing(row, base)).sum(),
        };
        Self { precision, steps: rows().map(Row::steps).sum() }
    }

    /// Whether the first rows of `pairs` are more precise than the second, by enough to be worth a
    /// rule.
    pub fn is_gain(pairs: &[(&Row, &Row)]) -> bool {
        let unchanged = Vec::from_iter(pairs.iter().map(|pair| (pair.1, pair.1)));
        let least = Precision { narrowing: MIN_NARROWING, ..Self::of_rows(&unchanged).precision };
        Self::of_rows(pairs).precision >= least
    }

    /// Whether it is more precise or, with `prune`, as precise and cheaper.
    pub fn beats(self, other: Self, prune: bool) -> bool {
        let is_cheaper = (self.steps as f64) < (1.0 - MIN_SAVING) * other.steps as f64;
        self.precision > other.precision
            || (prune && is_cheaper && self.precision == other.precision)
    }
}

/// log₂(base width / width). Equal widths give 0, even if both are 0 or infinite.
fn halvings(own: &Bounds, base: &Bounds) -> f64 {
    match own.width() == base.width() {
        true => 0.0,
        false => (base.width() / own.width()).log2().clamp(-MAX_HALVINGS, MAX_HALVINGS),
    }
}

/// The mean of a task's halvings, in thousandths. An unreachable exit is the narrowest there is.
fn narrowing(row: &Row, base: &Row) -> i64 {
    let mean = match (&row.answer.ranges, &base.answer.ranges) {
        _ if !(row.verdict().is_finished() && base.verdict().is_finished()) => 0.0,
        (None, Some(_)) => MAX_HALVINGS,
        (Some(_), None) => -MAX_HALVINGS,
        _ => {
            let all: Vec<f64> =
                shared_ranges(row, base).map(|(_, own, base)| halvings(own, base)).collect();
            all.iter().sum::<f64>() / all.len().max(1) as f64
        }
    };
    (mean * 1000.0).round() as i64
}
