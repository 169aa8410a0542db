//! Two results for one task: which is better, and why.

use crate::batch::results::Column;
use crate::batch::{Bounds, Row, Verdict, counted};
use crate::number::Number;

/// A bound that moves by less than this share of the width has not made a range narrower or wider.
/// Two ways to compute one range often differ in the last digits.
pub(in crate::batch) const NEGLIGIBLE: f64 = 1e-4;

/// How a row differs from the one that it is measured against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::batch) enum Side {
    Won,
    Lost,
    Narrower,
    Wider,
    /// Some bound is better, and some is worse.
    Mixed,
}

impl Side {
    pub fn is_gain(self) -> bool {
        matches!(self, Self::Won | Self::Narrower)
    }
}

/// A difference, with the part of each row that shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::batch) struct Difference {
    pub side: Side,
    pub own: String,
    pub reference: String,
}

/// A row's result in a few words.
pub(in crate::batch) fn summary(row: &Row) -> String {
    match row.verdict() {
        Verdict::True | Verdict::Unknown if row.is_wrong() => "WRONG".into(),
        Verdict::True => "proved".into(),
        Verdict::Unknown => counted(row.answer.alarms as usize, "alarm"),
        Verdict::Range => {
            row.ranges().next().map_or("no result".into(), |range| range.1.to_string())
        }
        verdict => verdict.to_string(),
    }
}

/// Greater is better: a sound result, then a finished one, then fewer alarms.
fn rank(row: &Row) -> impl Ord {
    (!row.is_wrong(), row.verdict().is_finished(), std::cmp::Reverse(row.alarms()))
}

/// The ranges that both rows have: each name, with the range of `own` and of `reference`.
pub(in crate::batch) fn shared_ranges<'a>(
    own: &'a Row,
    reference: &'a Row,
) -> impl Iterator<Item = (&'a str, &'a Bounds, &'a Bounds)> {
    let theirs = |name| reference.answer.ranges.as_ref()?.get(name);
    own.ranges().filter_map(move |(name, bounds)| Some((name, bounds, theirs(name)?)))
}

/// Whether `outer` has a value that `inner` lacks, by more than `tolerance` of its width.
fn sticks_out(outer: &Bounds, inner: &Bounds, tolerance: f64) -> bool {
    let is_near = |a: &Number, b: &Number| {
        let scale = if inner.width().is_finite() { inner.width() } else { b.to_f64().abs() };
        a == b || (a.is_finite() && b.is_finite() && (a - b).to_f64().abs() < tolerance * scale)
    };
    (outer.nan && !inner.nan)
        || (outer.lo < inner.lo && !is_near(&outer.lo, &inner.lo))
        || (outer.hi > inner.hi && !is_near(&outer.hi, &inner.hi))
}

/// Rows of equal rank are told apart by their ranges: exactly, if `tolerance` is 0.
pub(in crate::batch) fn difference(
    own: &Row,
    reference: &Row,
    tolerance: f64,
) -> Option<Difference> {
    if rank(own) != rank(reference) {
        let side = if rank(own) > rank(reference) { Side::Won } else { Side::Lost };
        return Some(Difference { side, own: summary(own), reference: summary(reference) });
    }
    let reaches_exit = |row: &Row| row.answer.ranges.is_some();
    if reaches_exit(own) != reaches_exit(reference) {
        let exit = |row| format!("exit {}reachable", if reaches_exit(row) { "" } else { "un" });
        let side = if reaches_exit(own) { Side::Wider } else { Side::Narrower };
        return Some(Difference { side, own: exit(own), reference: exit(reference) });
    }
    let ranges = || shared_ranges(own, reference);
    let wider = ranges().find(|(_, own, theirs)| sticks_out(own, theirs, tolerance));
    let narrower = ranges().find(|(_, own, theirs)| sticks_out(theirs, own, tolerance));
    let (side, (name, bounds, theirs)) = match (wider, narrower) {
        (Some(range), Some(_)) => (Side::Mixed, range),
        (Some(range), None) => (Side::Wider, range),
        (None, range) => (Side::Narrower, range?),
    };
    let subject =
        if own.verdict() == Verdict::Range { String::new() } else { format!("{name} in ") };
    let look_alike = bounds.to_string() == theirs.to_string();
    let range = |bounds| match look_alike {
        true => format!("{subject}{bounds:#}"),
        false => format!("{subject}{bounds}"),
    };
    Some(Difference { side, own: range(bounds), reference: range(theirs) })
}

/// The rows of the tasks that both columns have.
pub(in crate::batch) fn pairs<'a>(
    own: &'a Column,
    reference: &'a Column,
) -> impl Iterator<Item = (&'a Row, &'a Row)> {
    own.rows.iter().filter_map(|(task, row)| Some((row, reference.rows.get(task)?)))
}

/// The geometric mean of width over reference width, where both are finite and not 0.
pub(in crate::batch) fn width_ratio(own: &Row, reference: &Row) -> Option<f64> {
    if own.is_wrong() || reference.is_wrong() {
        return None;
    }
    let ratios = shared_ranges(own, reference).map(|(_, own, theirs)| own.width() / theirs.width());
    geometric_mean(ratios.filter(|ratio| ratio.is_normal()))
}

pub(in crate::batch) fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    (count > 0.0).then(|| f64::exp(sum / count))
}
