//! Input files, and places in them.

use std::path::Path;
use std::sync::Arc;

use super::{Error, ErrorKind, Result};

/// A stretch of one line of a source. Lines and columns count from 1; a column is a character.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The index of the source among the program's; 0 is the file that was asked for.
    pub file: u32,
    /// The line.
    pub line: u32,
    /// The first column.
    pub column: u32,
    /// The number of characters.
    pub length: u32,
}

/// A named text.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    /// A source held in memory. Every kind of line ending becomes `\n`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        let mut text: String = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(after_breaks).collect();
        Arc::new(Self { name: name.into(), text, line_starts })
    }

    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Arc<Self>> {
        let name = path.as_ref().display().to_string();
        let bytes = std::fs::read(path)
            .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot read {name}: {cause}")))?;
        Ok(Self::new(name, String::from_utf8_lossy(&bytes)))
    }

    /// The path or other name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A line without its ending; empty past the last one.
    pub fn line(&self, line: u32) -> &str {
        let start = (line as usize).checked_sub(1).and_then(|at| self.line_starts.get(at));
        start.and_then(|start| self.text[*start..].lines().next()).unwrap_or("")
    }

    /// The span of a range of bytes, cut at the end of its first line.
    pub fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        let line = self.line_starts.partition_point(|start| *start <= bytes.start);
        let line_end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        let characters =
            |range: std::ops::Range<usize>| self.text.get(range).map_or(0, |s| s.chars().count());
        Span {
            file: 0,
            line: line as u32,
            column: characters(self.line_starts[line - 1]..bytes.start) as u32 + 1,
            length: characters(bytes.start..bytes.end.min(line_end)) as u32,
        }
    }
}
