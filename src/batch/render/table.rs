//! A table, before it has a format.

use crate::batch::Bounds;
use crate::number::{Direction, Number};
use crate::report::printable;

/// How a cell stands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::batch) enum Tone {
    Plain,
    Good,
    Bad,
    Wrong,
}

#[derive(Clone, Debug)]
pub(in crate::batch) struct Cell {
    /// For people. It has no control characters.
    pub(super) text: String,
    /// For sorting and for scripts, in its heading's unit.
    pub(super) value: Option<f64>,
    pub(super) tone: Tone,
}

impl Cell {
    pub const BLANK: Self = Self { text: String::new(), value: None, tone: Tone::Plain };

    pub fn text(text: impl AsRef<str>) -> Self {
        Self { text: printable(text.as_ref()), ..Self::BLANK }
    }

    fn number(value: Option<f64>, text: impl Fn(f64) -> String) -> Self {
        Self { text: value.map(text).unwrap_or_default(), value, tone: Tone::Plain }
    }

    pub fn count(count: u64) -> Self {
        Self::number(Some(count as f64), |_| count.to_string())
    }

    pub fn time(seconds: Option<f64>) -> Self {
        Self::number(seconds, |seconds| match seconds {
            ..0.00995 => format!("{:.1} ms", seconds * 1e3),
            ..0.9995 => format!("{:.0} ms", seconds * 1e3),
            ..99.95 => format!("{seconds:.1} s"),
            _ => format!("{seconds:.0} s"),
        })
    }

    pub fn memory(bytes: Option<u64>) -> Self {
        Self::number(bytes.map(|bytes| bytes as f64), |bytes| match bytes / 1048576.0 {
            mebibytes @ ..1024.0 => format!("{mebibytes:.0} MiB"),
            mebibytes => format!("{:.1} GiB", mebibytes / 1024.0),
        })
    }

    pub fn ratio(ratio: Option<f64>) -> Self {
        Self::number(ratio, |ratio| match ratio {
            0.01..1000.0 => format!("{ratio:.3}"),
            _ => format!("{ratio:.1e}"),
        })
    }

    /// Each rounded outward.
    pub fn ends(bounds: &Bounds) -> [Self; 2] {
        let end = |end: &Number, direction| {
            Self::number(Some(end.to_f64_toward(direction)), |_| end.to_short_text(direction))
        };
        [end(&bounds.lo, Direction::Down), end(&bounds.hi, Direction::Up)]
    }

    pub fn toned(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }
}

#[derive(Clone, Debug)]
pub(in crate::batch) struct Heading {
    /// The heading above this one and its neighbours, or nothing.
    pub(super) group: String,
    pub(super) name: &'static str,
    /// The unit of a figure that differs from run to run.
    unit: Option<&'static str>,
    pub(super) numeric: bool,
}

impl Heading {
    pub fn text(name: &'static str) -> Self {
        Self { group: String::new(), name, unit: None, numeric: false }
    }

    pub fn number(name: &'static str) -> Self {
        Self { numeric: true, ..Self::text(name) }
    }

    pub fn time() -> Self {
        Self { unit: Some("seconds"), ..Self::number("time") }
    }

    pub fn memory() -> Self {
        Self { unit: Some("bytes"), ..Self::number("memory") }
    }

    pub fn under(self, group: &str) -> Self {
        Self { group: printable(group), ..self }
    }

    /// The heading on one line.
    pub(super) fn flat(&self) -> String {
        match self.group.as_str() {
            "" => self.name.into(),
            group => format!("{group}: {}", self.name),
        }
    }

    /// The heading of bare values.
    pub(super) fn with_unit(&self) -> String {
        self.flat() + &self.unit.map(|unit| format!(" in {unit}")).unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub(in crate::batch) struct Table {
    pub title: &'static str,
    pub headings: Vec<Heading>,
    /// Each has a cell for each heading.
    pub rows: Vec<Vec<Cell>>,
    pub notes: Vec<String>,
}

impl Table {
    pub fn new(title: &'static str, headings: Vec<Heading>) -> Self {
        Self { title, headings, rows: Vec::new(), notes: Vec::new() }
    }

    pub fn without_timings(mut self) -> Self {
        for row in &mut self.rows {
            let mut headings = self.headings.iter();
            row.retain(|_| headings.next().is_some_and(|heading| heading.unit.is_none()));
        }
        self.headings.retain(|heading| heading.unit.is_none());
        self
    }

    /// Whether each line starts with the name of a task.
    pub(super) fn lists_tasks(&self) -> bool {
        self.headings[0].name == "task"
    }

    /// Moves the folder that all tasks are in to a note.
    pub fn without_common_folder(mut self) -> Self {
        let Some(first) = self.rows.first().filter(|_| self.lists_tasks()) else { return self };
        // After `#` comes a core, whose name may have a `/`.
        let path = first[0].text.split('#').next().unwrap_or_default();
        let mut folders = path.rmatch_indices('/').map(|(at, _)| path[..=at].to_owned());
        let is_common =
            |folder: &String| self.rows.iter().all(|row| row[0].text.starts_with(folder));
        if let Some(folder) = folders.find(is_common) {
            self.rows.iter_mut().for_each(|row| row[0].text.replace_range(..folder.len(), ""));
            self.notes.push(format!("These tasks are in {folder}"));
        }
        self
    }

    /// Each group's name with the indices of its columns. There are none if no heading has a group.
    pub(super) fn groups(&self) -> Vec<(&str, std::ops::Range<usize>)> {
        let mut groups = Vec::new();
        let mut start = 0;
        for run in self.headings.chunk_by(|a, b| a.group == b.group) {
            groups.push((run[0].group.as_str(), start..start + run.len()));
            start += run.len();
        }
        if groups.iter().all(|group| group.0.is_empty()) { Vec::new() } else { groups }
    }
}
