//! Input files, and places in them.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::{Error, ErrorKind, Result};

/// The most bytes in one input file.
const MAX_FILE_SIZE: u64 = 128 << 20;

/// Characters are counted ahead in blocks of this many bytes, so that a long line costs no more.
const BLOCK: usize = 256;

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
    /// The number of characters that start before each block.
    characters_before: Vec<usize>,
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
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += characters_in(block);
            Some(*total)
        });
        let characters_before = std::iter::once(0).chain(totals).collect();
        Arc::new(Self { name: name.into(), text, line_starts, characters_before })
    }

    /// A source from the bytes of a file: UTF-8 or UTF-16, with a byte-order mark or without.
    /// A byte that is not UTF-8 is read as Latin-1.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Arc<Self> {
        Self::new(name, super::encoding::decode(bytes))
    }

    /// Reads a file of at most 128 MiB, as [`Self::from_bytes`]. The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Arc<Self>> {
        Self::read_at_most(path.as_ref(), MAX_FILE_SIZE)
    }

    /// As [`Self::read`], for a file of at most `limit` bytes.
    pub(crate) fn read_at_most(path: &Path, limit: u64) -> Result<Arc<Self>> {
        if path.as_os_str() == "-" {
            return Self::from_reader("<stdin>", Ok(std::io::stdin().lock()), limit);
        }
        Self::from_reader(&path.display().to_string(), File::open(path), limit)
    }

    fn from_reader(
        name: &str,
        reader: std::io::Result<impl Read>,
        limit: u64,
    ) -> Result<Arc<Self>> {
        let mut bytes = Vec::new();
        reader
            .and_then(|reader| reader.take(limit + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot read {name}: {cause}")))?;
        if bytes.len() as u64 > limit {
            let message = format!("{name} is larger than the limit of {} MiB", limit >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(Self::from_bytes(name, &bytes))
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
        let start = self.character_index(bytes.start);
        Span {
            file: 0,
            line: line as u32,
            column: (start - self.character_index(self.line_starts[line - 1])) as u32 + 1,
            length: self.character_index(bytes.end.min(line_end)).saturating_sub(start) as u32,
        }
    }

    /// The number of characters that start before `byte`.
    fn character_index(&self, byte: usize) -> usize {
        let byte = byte.min(self.text.len());
        let rest = &self.text.as_bytes()[byte - byte % BLOCK..byte];
        self.characters_before[byte / BLOCK] + characters_in(rest)
    }
}

/// The number of bytes that start a character of UTF-8.
fn characters_in(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| **byte & 0xC0 != 0x80).count()
}

#[cfg(test)]
mod tests;
