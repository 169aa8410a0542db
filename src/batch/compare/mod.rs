//! Comparing configurations: the tables of a report.

mod baseline;
pub(super) mod duel;
mod sections;
mod summary;
#[cfg(test)]
mod tests;

pub use baseline::Regression;

use super::render::{self, Format, Table};
use super::{Results, Row, counted, invalid};
use crate::program::Result;

/// One table of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Section {
    /// The totals of each configuration
    Summary,
    /// The tasks that got worse since the baseline
    Regressions,
    /// Wrong verdicts, and tasks that did not finish
    Problems,

    /// Time, iterations, memory and alarms of each task
    Tasks,
    /// The range of each FPCore core
    Ranges,
    /// The tasks won and lost against the first configuration
    Differences,
    /// A line for each task and configuration
    Rows,
    /// The unproved rules and the assumptions that each result rests on
    Premises,
}

/// Results, ready to be written in any format. Each configuration is measured against the first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The tables to write. With none: the rows in CSV and JSON, and else every other table.
    pub sections: Vec<Section>,
    /// Whether to show time and memory. Without them, the same tasks give the same bytes.
    pub timings: bool,
    results: &'a Results,
    regressions: Vec<Regression>,
    notes: Vec<String>,
}

impl<'a> Report<'a> {
    /// A report with timings, if the rows have any.
    pub fn new(results: &'a Results) -> Self {
        let timings = results.rows().any(|row| row.usage().is_some());
        let notes = [results.notes.clone(), caveats(results)].concat();
        Self { sections: Vec::new(), timings, results, regressions: Vec::new(), notes }
    }

    /// Looks for regressions since `baseline`. It is an error if no configuration is in both.
    pub fn against(mut self, baseline: &Results) -> Result<Self> {
        let (regressions, notes) = baseline::regressions(self.results, baseline)?;
        self.regressions = regressions;
        self.notes.extend(baseline.notes.iter().cloned().chain(notes));
        Ok(self)
    }

    /// What got worse since the baseline.
    pub fn regressions(&self) -> &[Regression] {
        &self.regressions
    }

    /// What a reader should know before trusting the tables. The HTML page shows these too.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why the results are not acceptable, if a verdict is wrong or a task regressed.
    pub fn failure(&self) -> Option<String> {
        let wrong = self.results.rows().filter(|row| row.is_wrong()).count();
        let counts = [(wrong, "wrong result"), (self.regressions.len(), "regression")];
        let faults =
            counts.iter().filter(|fault| fault.0 > 0).map(|fault| counted(fault.0, fault.1));
        faults.reduce(|first, second| format!("{first} and {second}"))
    }

    /// The report's text. CSV and JSON take one section only.
    pub fn render(&self, format: Format) -> Result<String> {
        match (format, &self.sections[..]) {
            (Format::Json, [] | [Section::Rows]) => {
                let line = |row: &Row| match self.timings {
                    true => row.json_line(),
                    false => row.untimed().json_line(),
                };
                Ok(self.results.rows().map(line).collect())
            }
            (Format::Json, [section]) => Ok(render::json(&self.table(*section))),
            (Format::Csv, []) => Ok(render::csv(&self.table(Section::Rows))),
            (Format::Csv, [section]) => Ok(render::csv(&self.table(*section))),
            (Format::Json | Format::Csv, _) => Err(invalid("CSV and JSON hold one table only")),
            (Format::Text, _) => Ok(joined(self.tables(), render::text)),
            (Format::Markdown, _) => Ok(joined(self.document_tables(), render::markdown)),
            (Format::Latex, _) => Ok(joined(self.document_tables(), render::latex)),
            (Format::Html, _) => Ok(render::html(self, self.results, &self.document_tables())),
        }
    }

    /// In a terminal a whole path can be pasted into a command. On a page it only takes room.
    fn document_tables(&self) -> Vec<Table> {
        self.tables().into_iter().map(Table::without_common_folder).collect()
    }

    /// A table without a line is left out, unless it alone was asked for.
    fn tables(&self) -> Vec<Table> {
        use Section::{Differences, Premises, Problems, Ranges, Regressions, Summary, Tasks};
        let usual = [Summary, Regressions, Problems, Tasks, Ranges, Differences, Premises];
        let sections = if self.sections.is_empty() { &usual[..] } else { &self.sections };
        let mut tables: Vec<Table> = sections.iter().map(|section| self.table(*section)).collect();
        tables.retain(|table| !table.rows.is_empty() || sections.len() == 1);
        tables
    }

    fn table(&self, section: Section) -> Table {
        let table = match section {
            Section::Summary => summary::table(self.results),
            Section::Regressions => sections::regressions(&self.regressions),
            Section::Problems => sections::problems(self.results),
            Section::Differences => sections::differences(self.results),
            Section::Tasks => sections::tasks(self.results),
            Section::Ranges => sections::ranges(self.results),
            Section::Premises => sections::premises(self.results),
            Section::Rows => sections::rows(self.results),
        };
        if self.timings { table } else { table.without_timings() }
    }
}

fn joined(tables: Vec<Table>, write: fn(&Table) -> String) -> String {
    tables.iter().map(write).collect::<Vec<_>>().join("\n")
}

/// The ways in which the columns are not strictly comparable.
fn caveats(results: &Results) -> Vec<String> {
    let (mut notes, tasks) = (Vec::new(), results.tasks());
    for column in &results.columns {
        if column.rows.len() < tasks.len() {
            let missing = counted(tasks.len() - column.rows.len(), "task");
            notes.push(format!("{} has no row for {missing}.", column.label));
        }
        let mut builds = column.rows.values().map(|row| &row.build);
        if builds.next().is_some_and(|first| builds.any(|build| build != first)) {
            notes.push(format!("The rows of {} come from different builds.", column.label));
        }
    }
    if tasks.first().is_some_and(|first| results.rows().any(|row| row.limits != first.limits)) {
        notes.push("The rows were made under different limits.".into());
    }
    notes
}
