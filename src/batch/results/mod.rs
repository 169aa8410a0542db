//! Rows, the files that keep them, and how they merge into columns.

mod bounds;
mod file;
mod row;
#[cfg(test)]
pub(super) mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use bounds::Bounds;
pub use file::ResultFile;
pub(super) use row::{Answer, Configuration, Inquiry, Limits, SCHEMA, Switches, TaskId};
pub use row::{Row, Usage, Verdict};

use super::{cannot, counted, invalid};
use crate::program::{Error, ErrorKind, Result};

/// The most bytes read from one file of results.
const MAX_FILE_SIZE: u64 = 512 << 20;

/// The rows of one configuration.
#[derive(Clone, Debug)]
pub(super) struct Column {
    /// As much of the configuration as tells it from the other columns.
    pub label: String,
    pub configuration: Configuration,
    pub rows: BTreeMap<TaskId, Row>,
}

/// At most one row for each task and configuration. The order in which rows came leaves no trace.
#[derive(Clone, Debug, Default)]
pub struct Results {
    pub(super) columns: Vec<Column>,
    /// What a reader should know about the merge.
    pub(super) notes: Vec<String>,
}

impl Results {
    /// Merges result files; `-` is standard input. Of two rows for one task and configuration, the
    /// later counts.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let (mut rows, mut notes) = (Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            let mut bytes = Vec::new();
            let limit = MAX_FILE_SIZE + 1;
            let read = match path == Path::new("-") {
                true => std::io::stdin().take(limit).read_to_end(&mut bytes),
                false => File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)),
            };
            if read.map_err(|cause| cannot("read", path, cause))? as u64 > MAX_FILE_SIZE {
                let message =
                    format!("{} is larger than {} MiB", path.display(), MAX_FILE_SIZE >> 20);
                return Err(Error::new(ErrorKind::Limit, message));
            }
            let results = file::parse(&path.display().to_string(), &bytes)?;
            notes.extend(results.notes);
            rows.extend(results.columns.into_iter().flat_map(|column| column.rows.into_values()));
        }
        let mut results = Self::of(rows);
        results.notes.splice(0..0, notes);
        Ok(results)
    }

    /// Within a file, a strategy that was edited and run again takes the place of its old self.
    fn of_one_file(mut rows: Vec<Row>) -> Self {
        let mut latest: Vec<Configuration> = Vec::new();
        for row in rows.iter().rev() {
            if !latest.iter().any(|known| known.is_namesake(&row.configuration)) {
                latest.push(row.configuration.clone());
            }
        }
        rows.retain(|row| latest.contains(&row.configuration));
        Self::of(rows)
    }

    /// Rows about an earlier text of a task are left out: they answer another question.
    pub(super) fn of(rows: Vec<Row>) -> Self {
        let inputs: BTreeMap<_, _> =
            rows.iter().map(|row| (row.task.clone(), row.input.clone())).collect();
        let (current, stale): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| inputs[&row.task] == row.input);
        let mut grid: BTreeMap<Configuration, BTreeMap<TaskId, Row>> = BTreeMap::new();
        for row in current {
            grid.entry(row.configuration.clone()).or_default().insert(row.task.clone(), row);
        }
        let is_replaced = |row: &&Row| {
            grid.get(&row.configuration).is_some_and(|rows| rows.contains_key(&row.task))
        };
        let notes = match stale.iter().filter(|row| !is_replaced(row)).count() {
            0 => Vec::new(),
            count => {
                vec![format!("Left out: {} on an earlier text of a task.", counted(count, "row"))]
            }
        };
        let column = |(configuration, rows)| Column { label: String::new(), configuration, rows };
        let mut columns: Vec<Column> = grid.into_iter().map(column).collect();
        columns.sort_by_cached_key(|column| column.rows.values().map(|row| row.column).min());
        label(&mut columns);
        Self { columns, notes }
    }

    /// Every row, by task and then by configuration.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.tasks().into_iter().flat_map(|task| self.rows_of(&task.task).flatten())
    }

    /// The configurations with these labels or strategies, in this order.
    pub fn select(&self, names: &[impl AsRef<str>]) -> Result<Self> {
        let mut columns: Vec<Column> = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            let is_named =
                |column: &&Column| column.label == name || column.configuration.strategy == name;
            if !self.columns.iter().any(|column| is_named(&column)) {
                let labels = self.columns.iter().map(|column| column.label.as_str());
                return Err(invalid(format!("no result is of `{name}`")).suggesting(name, labels));
            }
            for column in self.columns.iter().filter(is_named) {
                if !columns.iter().any(|known| known.label == column.label) {
                    columns.push(column.clone());
                }
            }
        }
        Ok(Self { columns, notes: self.notes.clone() })
    }

    /// One row for each task, in order.
    pub(super) fn tasks(&self) -> Vec<&Row> {
        let rows = self.columns.iter().flat_map(|column| &column.rows);
        rows.collect::<BTreeMap<_, _>>().into_values().collect()
    }

    /// The row of `task` in each column.
    pub(super) fn rows_of(&self, task: &TaskId) -> impl Iterator<Item = Option<&Row>> {
        self.columns.iter().map(move |column| column.rows.get(task))
    }

    pub(super) fn get(&self, configuration: &Configuration, task: &TaskId) -> Option<&Row> {
        self.columns.iter().find(|column| column.configuration == *configuration)?.rows.get(task)
    }
}

/// Names each column by its strategy, then by whatever else it takes to tell them apart.
fn label(columns: &mut [Column]) {
    let all: Vec<Configuration> = columns.iter().map(|c| c.configuration.clone()).collect();
    let domains: BTreeSet<&String> = all.iter().map(|other| &other.domain).collect();
    let options: BTreeSet<Vec<String>> = all.iter().map(|other| other.options.words()).collect();
    for Column { label, configuration: own, .. } in columns {
        let mut words = vec![match domains.len() {
            1 => own.strategy.clone(),
            _ => format!("{}/{}", own.strategy, own.domain),
        }];
        let is_common = |word: &String| options.iter().all(|words| words.contains(word));
        words.extend(own.options.words().into_iter().filter(|word| !is_common(word)));
        let namesakes = || all.iter().filter(|other| other.is_namesake(own));
        if namesakes().any(|other| other.version != own.version) {
            words.push(format!("v{}", own.version));
        }
        if namesakes().any(|other| other.version == own.version && other.rules != own.rules) {
            words.push(format!("#{:.6}", own.rules));
        }
        *label = words.join(" ");
    }
}
