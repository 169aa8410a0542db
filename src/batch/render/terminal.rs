//! Aligned columns.

use unicode_width::UnicodeWidthStr;

use super::Table;
use crate::report::printable;

const GAP: &str = "  ";

/// A longer cell of the last column, such as an error message, sticks out past the rule.
const MAX_LAST_WIDTH: usize = 40;

fn padded(text: &str, width: usize, right: bool) -> String {
    let fill = " ".repeat(width.saturating_sub(text.width()));
    if right { fill + text } else { format!("{text}{fill}") }
}

fn line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(GAP).trim_end().to_owned() + "\n"
}

fn span(widths: &[usize]) -> usize {
    widths.iter().sum::<usize>() + GAP.len() * (widths.len() - 1)
}

/// Each column is as wide as its widest cell, and each group as wide as its name.
fn widths(table: &Table) -> Vec<usize> {
    let widest = |at: usize| {
        let cells = table.rows.iter().map(|row| row[at].text.width());
        cells.fold(table.headings[at].name.width(), usize::max)
    };
    let mut widths: Vec<usize> = (0..table.headings.len()).map(widest).collect();
    if let Some(last) = widths.last_mut() {
        *last = MAX_LAST_WIDTH.min(*last);
    }
    for (name, columns) in table.groups() {
        widths[columns.start] += name.width().saturating_sub(span(&widths[columns.clone()]));
    }
    widths
}

pub(in crate::batch) fn text(table: &Table) -> String {
    let (widths, groups) = (widths(table), table.groups());
    let aligned = |texts: Vec<&str>| {
        let cells = texts.into_iter().enumerate();
        line(cells.map(|(at, text)| padded(text, widths[at], table.headings[at].numeric)))
    };
    let mut text = format!("{}\n", table.title);
    if !groups.is_empty() {
        let group = |(name, columns)| padded(name, span(&widths[columns]), false);
        text += &line(groups.into_iter().map(group));
    }
    text += &aligned(table.headings.iter().map(|heading| heading.name).collect());
    text += &line(widths.iter().map(|width| "-".repeat(*width)));
    text.extend(table.rows.iter().map(|row| aligned(row.iter().map(|cell| &*cell.text).collect())));
    text.extend(table.notes.iter().map(|note| printable(note) + "\n"));
    text
}
