//! The totals of each configuration.

use std::collections::BTreeSet;

use super::duel::{NEGLIGIBLE, Side, difference, geometric_mean, pairs, width_ratio};
use crate::batch::render::{Cell, Heading, Table, Tone};
use crate::batch::results::Column;
use crate::batch::{Results, Row, Verdict, counted};

pub(super) fn table(results: &Results) -> Table {
    let counts = ["tasks", "proved", "wrong", "failed", "alarms", "iterations"];
    let mut headings = vec![Heading::text("configuration")];
    headings.extend(counts.map(Heading::number));
    headings.extend([Heading::time(), Heading::memory()]);
    headings.extend(["won", "lost", "narrower", "wider", "width ratio"].map(Heading::number));
    // A new column goes last, for scripts that read by position.
    headings.push(Heading::number("refuted"));
    let mut table = Table::new("Summary", headings);
    let Some(reference) = results.columns.first() else { return table };

    // A task that did not finish has no alarms to count, which must not look like a gain.
    let is_finished = |row: Option<&Row>| row.is_some_and(|row| row.verdict().is_finished());
    let all = results.tasks();
    let mut common = all.clone();
    common.retain(|task| results.rows_of(&task.task).all(is_finished));
    table.rows = results.columns.iter().map(|column| totals(column, reference, &common)).collect();

    let expecting = |verdict| all.iter().filter(|task| task.expected == Some(verdict)).count();
    let cores = all.iter().filter(|task| task.task.core.is_some()).count();
    let (safe, failing) = (expecting(true), expecting(false));
    let kinds = [
        (safe, "safe"),
        (failing, "unsafe"),
        (all.len().saturating_sub(safe + failing + cores), "with no expected verdict"),
        (cores, "in FPCore"),
    ];
    let kinds =
        kinds.iter().filter(|kind| kind.0 > 0).map(|(count, kind)| format!("{count} {kind}"));
    let kinds = kinds.collect::<Vec<_>>().join(", ");
    table.notes.push(format!("{}: {kinds}.", counted(all.len(), "task")));
    if common.len() < all.len() {
        let finished = counted(common.len(), "task");
        table.notes.push(format!("Alarms and iterations are of the {finished} that all finished."));
    }
    if results.columns.len() > 1 {
        table
            .notes
            .push(format!("The columns from won to width ratio are against {}.", reference.label));
    }
    table.notes.extend(results.columns.iter().flat_map(premises));
    table
}

/// What the results of one configuration rest on, in brief.
fn premises(column: &Column) -> Vec<String> {
    let all = || column.rows.values().map(Row::premises);
    let (label, mut notes) = (&column.label, Vec::new());
    let rules: BTreeSet<&str> = all().flat_map(|it| it.unproved_rules).map(|it| &**it).collect();
    if !rules.is_empty() {
        let tasks = counted(all().filter(|it| !it.unproved_rules.is_empty()).count(), "task");
        let names = Vec::from_iter(rules).join(", ");
        notes.push(format!("{label} used unproved rules on {tasks}: {names}."));
    }
    let assuming = all().filter(|it| !it.assumptions.is_empty()).count();
    if assuming > 0 {
        let tasks = counted(assuming, "task");
        notes.push(format!("{label} made assumptions on {tasks}: the table of premises has them."));
    }
    notes
}

fn totals(column: &Column, reference: &Column, common: &[&Row]) -> Vec<Cell> {
    let rows = || column.rows.values();
    let count = |holds: fn(&Row) -> bool| rows().filter(|row| holds(row)).count() as u64;
    let total = |figure: fn(&Row) -> Option<u64>| {
        let figures = common.iter().filter_map(|task| figure(&column.rows[&task.task]));
        Cell::count(figures.fold(0, u64::saturating_add))
    };
    let wrong = count(Row::is_wrong);
    let mut cells = vec![
        Cell::text(&column.label),
        Cell::count(column.rows.len() as u64),
        Cell::count(count(Row::is_proved)),
        Cell::count(wrong).toned(if wrong > 0 { Tone::Wrong } else { Tone::Plain }),
        Cell::count(count(|row| {
            !row.verdict().is_finished() && row.verdict() != Verdict::UnsoundRule
        })),
        total(Row::alarms),
        total(|row| row.counter("iterations")),
        Cell::time(rows().filter_map(|row| Some(row.usage()?.seconds)).reduce(|a, b| a + b)),
        Cell::memory(rows().filter_map(|row| row.usage()?.memory_bytes).max()),
    ];
    match std::ptr::eq(column, reference) {
        true => cells.extend([Cell::BLANK; 5]),
        false => cells.extend(against(column, reference)),
    }
    cells.push(Cell::count(count(Row::is_refuted)));
    cells
}

/// The tasks won and lost, the ranges that are narrower and wider, and the ratio of their widths.
fn against(column: &Column, reference: &Column) -> Vec<Cell> {
    let pairs = || pairs(column, reference);
    let ratio = geometric_mean(pairs().filter_map(|(own, theirs)| width_ratio(own, theirs)));
    let changes: Vec<_> =
        pairs().filter_map(|(own, theirs)| difference(own, theirs, NEGLIGIBLE)).collect();
    let tally =
        |side| Cell::count(changes.iter().filter(|change| change.side == side).count() as u64);
    let mut cells = Vec::from([Side::Won, Side::Lost, Side::Narrower, Side::Wider].map(tally));
    cells.push(Cell::ratio(ratio));
    cells
}
