//! Messages with a source line, as a compiler prints them.

use std::fmt::Write;

use ariadne::{Color, Config, Label, Report, ReportKind};

use super::{printable, printable_source};
use crate::program::{Error, Source, Span};

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 100;

/// One message.
pub(super) struct Diagnostic<'a> {
    pub severity: &'static str,
    pub message: &'a str,
    pub label: &'a str,
    pub help: Option<&'a str>,
    /// Lines to go under the excerpt.
    pub notes: &'a [String],
    pub place: Option<(&'a Source, Span)>,
}

impl Diagnostic<'_> {
    pub(super) fn render(&self, color: bool) -> String {
        let margin = self.place.map_or(0, |place| place.1.line.to_string().len()) + 2;
        let notes = self.notes.iter().map(|note| format!("{:margin$}= {}\n", "", printable(note)));
        self.excerpt(color) + &String::from_iter(notes)
    }

    fn excerpt(&self, color: bool) -> String {
        let (message, help) = (printable(self.message), self.help.map(printable));
        let Some((source, span)) = self.place.filter(|place| place.1.line > 0) else {
            let mut text = format!("{}: {message}\n", self.severity);
            if let Some(help) = help {
                let _ = writeln!(text, "help: {help}");
            }
            return text;
        };
        let name = &*printable(source.name());
        let column = span.column.saturating_sub(1) as usize;
        let skipped = column.saturating_sub(CONTEXT);
        let characters = source.line(span.line).chars().skip(skipped).take(2 * CONTEXT);
        let line = printable_source(&String::from_iter(characters.chain([' '])));
        let count = line.chars().count();
        let start = (column - skipped).min(count - 1);
        let marked = start..(start + span.length as usize).min(count - 1).max(start + 1);

        let mut report =
            Report::build(ReportKind::Custom(self.severity, Color::Red), (name, marked.clone()))
                .with_config(Config::new().with_color(color))
                .with_message(message)
                .with_label(
                    Label::new((name, marked))
                        .with_message(printable(self.label))
                        .with_color(Color::Red),
                );
        help.iter().for_each(|help| report.set_help(help));
        let excerpt = ariadne::Source::from(line).with_display_line_offset(span.line as usize - 1);
        let mut bytes = Vec::new();
        let _ = report.finish().write((name, excerpt), &mut bytes);
        // The excerpt of a long line starts later than the line does.
        let place = |column: usize| format!("{name}:{}:{column}", span.line);
        let text =
            String::from_utf8_lossy(&bytes).replacen(&place(start + 1), &place(column + 1), 1);
        let text = if color { text } else { without_escapes(&text) };
        with_line_number(&text, span.line)
    }
}

/// A rendered excerpt of one line, with that line's number in its margin: ariadne prints 1 there.
fn with_line_number(text: &str, number: u32) -> String {
    let (number, mut result) = (number.to_string(), String::new());
    let mut in_margin = false;
    for line in text.lines().map(str::trim_end) {
        let plain = without_escapes(line);
        in_margin |= plain.trim_start().starts_with('╭');
        if in_margin && plain.starts_with(" 1 │") {
            result += &line.replacen("1 │", &format!("{number} │"), 1);
        } else if in_margin {
            result += &(if plain.starts_with('─') { "─" } else { " " }).repeat(number.len() - 1);
            result += line;
        } else {
            result += line;
        }
        result.push('\n');
    }
    result
}

/// `text` without colour codes, which ariadne puts around a custom severity in any case.
fn without_escapes(text: &str) -> String {
    let mut parts = text.split('\u{1b}');
    let first = parts.next().unwrap_or_default();
    parts.fold(first.into(), |text, part| text + part.split_once('m').map_or(part, |split| split.1))
}

/// An error with its source line, ready for a terminal.
pub fn render_error(error: &Error, color: bool) -> String {
    Diagnostic {
        severity: "error",
        message: error.message(),
        label: "here",
        help: error.help(),
        notes: &[],
        place: error.place(),
    }
    .render(color)
}
