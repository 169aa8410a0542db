//! How good a strategy is on a suite. Nothing here reads a clock.

use std::cmp::Reverse;

use crate::batch::compare::duel::shared_ranges;
use crate::batch::results::Column;
use crate::batch::{Bounds, Row};

/// One range counts as at most 2⁸ times wider or narrower, so that no single one decides.
const MAX_HALVINGS: f64 = 8.0;

/// The share of its steps that a strategy must save to count as cheaper.
const MIN_SAVING: f64 = 0.05;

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
pub(super) struct Score {
    precision: Precision,
    steps: u64,
}

impl Score {
    pub fn of(column: &Column, base: &Column) -> Self {
        let rows = || column.rows.values();
        let narrowed = rows().filter_map(|row| Some(narrowing(row, base.rows.get(&row.task)?)));
        let real = |row: &Row| base.rows.get(&row.task).map_or(0, |it| it.answer.refuted);
        let precision = Precision {
            proved: rows().filter(|row| row.is_proved()).count(),
            finished: rows().filter(|row| row.verdict().is_finished()).count(),
            alarms: Reverse(
                rows().filter_map(|row| Some(row.alarms()?.saturating_sub(real(row)))).sum(),
            ),
            narrowing: narrowed.sum(),
        };
        Self { precision, steps: rows().map(Row::steps).sum() }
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
