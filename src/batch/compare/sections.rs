//! The tables that have a line for each task.

use super::Regression;
use super::duel::{NEGLIGIBLE, Side, difference, summary, width_ratio};
use crate::batch::render::{Cell, Heading, Table, Tone};
use crate::batch::{Results, Row, Verdict};

fn text_table<const N: usize>(title: &'static str, names: [&'static str; N]) -> Table {
    Table::new(title, names.map(Heading::text).into())
}

fn tone(row: &Row) -> Tone {
    match row.verdict() {
        _ if row.is_wrong() => Tone::Wrong,
        Verdict::True => Tone::Good,
        Verdict::Unknown | Verdict::Range => Tone::Plain,
        _ => Tone::Bad,
    }
}

fn time(row: &Row) -> Cell {
    Cell::time(row.usage().map(|usage| usage.seconds))
}

fn memory(row: &Row) -> Cell {
    Cell::memory(row.usage().and_then(|usage| usage.memory_bytes))
}

fn iterations(row: &Row) -> Cell {
    row.counter("iterations").map_or(Cell::BLANK, Cell::count)
}

/// The number of alarms, or why there is none to give.
fn alarms(row: &Row) -> Cell {
    let cell = match row.alarms() {
        _ if row.verdict() == Verdict::Range => Cell::BLANK,
        Some(count) if !row.is_wrong() => Cell::count(count),
        _ => Cell::text(summary(row)),
    };
    cell.toned(tone(row))
}

fn expected(row: &Row) -> Cell {
    row.expected.map_or(Cell::BLANK, |holds| Cell::text(if holds { "safe" } else { "unsafe" }))
}

/// `own` headings, then those of `each` under every configuration's label.
fn grouped(results: &Results, own: &[Heading], each: &[Heading]) -> Vec<Heading> {
    let groups = results
        .columns
        .iter()
        .flat_map(|column| each.iter().map(|heading| heading.clone().under(&column.label)));
    own.iter().cloned().chain(groups).collect()
}

/// The table of Miné's section 6.
pub(super) fn tasks(results: &Results) -> Table {
    let own = [Heading::text("task"), Heading::number("lines"), Heading::text("expected")];
    let each =
        [Heading::time(), Heading::number("iter."), Heading::memory(), Heading::number("alarms")];
    let mut table = Table::new("Tasks", grouped(results, &own, &each));
    for task in results.tasks() {
        let mut cells =
            vec![Cell::text(task.task()), Cell::count(task.lines as u64), expected(task)];
        cells.extend(results.rows_of(&task.task).flat_map(|row| match row {
            Some(row) => [time(row), iterations(row), memory(row), alarms(row)],
            None => [Cell::BLANK; 4],
        }));
        table.rows.push(cells);
    }
    table
}

pub(super) fn ranges(results: &Results) -> Table {
    let each = [Heading::text("range"), Heading::number("ratio")];
    let mut table = Table::new("Ranges", grouped(results, &[Heading::text("task")], &each));
    for task in results.tasks().into_iter().filter(|task| task.task.core.is_some()) {
        let reference = results.rows_of(&task.task).next().flatten();
        let ratio = |row| Cell::ratio(reference.and_then(|reference| width_ratio(row, reference)));
        let mut cells = vec![Cell::text(task.task())];
        cells.extend(results.rows_of(&task.task).flat_map(|row| match row {
            Some(row) => [Cell::text(summary(row)).toned(tone(row)), ratio(row)],
            None => [Cell::BLANK; 2],
        }));
        table.rows.push(cells);
    }
    table
}

/// Those in verdicts and alarms come before those in ranges.
pub(super) fn differences(results: &Results) -> Table {
    let names = ["task", "configuration", "outcome", "result", "against"];
    let mut table = text_table("Differences", names);
    let change = |(label, row): (_, &Row)| {
        let reference = results.rows_of(&row.task).next()??;
        Some((row.task(), label, difference(row, reference, NEGLIGIBLE)?))
    };
    let mut changes: Vec<_> = labelled(results).filter_map(change).collect();
    changes.sort_by_key(|(_, _, change)| !matches!(change.side, Side::Won | Side::Lost));
    for (task, label, change) in changes {
        let outcome = match change.side {
            Side::Won => Cell::text("won").toned(Tone::Good),
            Side::Lost => Cell::text("lost").toned(Tone::Bad),
            Side::Narrower => Cell::text("narrower"),
            Side::Wider => Cell::text("wider"),
            Side::Mixed => Cell::text("mixed"),
        };
        let (own, against) = (Cell::text(change.own), Cell::text(change.reference));
        table.rows.push(vec![Cell::text(task), Cell::text(label), outcome, own, against]);
    }
    table
}

/// Each row with the label of its column, by task.
fn labelled(results: &Results) -> impl Iterator<Item = (&str, &Row)> {
    results.tasks().into_iter().flat_map(|task| {
        results
            .columns
            .iter()
            .filter_map(|column| Some((&*column.label, column.rows.get(&task.task)?)))
    })
}

pub(super) fn problems(results: &Results) -> Table {
    let mut table = text_table("Problems", ["task", "configuration", "result", "reason"]);
    for (label, row) in labelled(results) {
        if row.is_wrong() || !row.verdict().is_finished() {
            let reason = row.message().or(row.contradiction()).unwrap_or_default();
            let result = Cell::text(summary(row)).toned(tone(row));
            table.rows.push(vec![
                Cell::text(row.task()),
                Cell::text(label),
                result,
                Cell::text(reason),
            ]);
        }
    }
    table
}

pub(super) fn premises(results: &Results) -> Table {
    let mut table = text_table("Premises", ["task", "configuration", "the result"]);
    for (label, row) in labelled(results) {
        let line = |clause| vec![Cell::text(row.task()), Cell::text(label), Cell::text(clause)];
        table.rows.extend(row.premises().clauses().into_iter().map(line));
    }
    table
}

pub(super) fn regressions(regressions: &[Regression]) -> Table {
    let mut table = text_table("Regressions", ["task", "configuration", "now", "baseline"]);
    for Regression { task, configuration, before, now } in regressions {
        let now = Cell::text(now).toned(Tone::Bad);
        table.rows.push(vec![Cell::text(task), Cell::text(configuration), now, Cell::text(before)]);
    }
    table
}

/// The long form, for a spreadsheet or a data frame.
pub(super) fn rows(results: &Results) -> Table {
    let names = ["task", "configuration", "strategy", "domain", "expected", "verdict", "wrong"];
    let mut table = text_table("Rows", names);
    table.headings.extend(["lines", "alarms", "iterations"].map(Heading::number));
    table.headings.extend([Heading::time(), Heading::memory()]);
    table.headings.extend(["lo", "hi", "width ratio"].map(Heading::number));
    table.headings.extend(["message", "unproved-rules", "assumptions"].map(Heading::text));
    table.headings.push(Heading::number("refuted"));
    for (label, row) in labelled(results) {
        let reference = results.rows_of(&row.task).next().flatten();
        let range = row.ranges().next().filter(|_| row.verdict() == Verdict::Range);
        let mut cells =
            Vec::from([&row.task(), label, row.strategy(), row.domain()].map(Cell::text));
        cells.extend([
            expected(row),
            Cell::text(row.verdict().to_string()).toned(tone(row)),
            Cell::text(if row.is_wrong() { "yes" } else { "no" }),
            Cell::count(row.lines as u64),
            row.alarms().map_or(Cell::BLANK, Cell::count),
            iterations(row),
            time(row),
            memory(row),
        ]);
        cells.extend(range.map_or([Cell::BLANK; 2], |(_, bounds)| Cell::ends(bounds)));
        cells.push(Cell::ratio(reference.and_then(|reference| width_ratio(row, reference))));
        cells.push(row.message().map_or(Cell::BLANK, Cell::text));
        let premises = row.premises();
        let lists = [premises.unproved_rules.join(" "), premises.assumptions.join(". ")];
        cells.extend(lists.map(Cell::text));
        cells.push(row.alarms().map_or(Cell::BLANK, |_| Cell::count(row.answer.refuted)));
        table.rows.push(cells);
    }
    table
}
