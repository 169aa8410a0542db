//! Input files, and places in them.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::{Error, ErrorKind, Result, encoding};

/// The most bytes in one input file.
const MAX_FILE_SIZE: u64 = 128 << 20;

/// Lines and characters are counted ahead in blocks of this many bytes, so that neither a long line
/// nor a great many short ones cost much.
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
    /// The text with stand-ins for the bytes that are not UTF-8, if the file has any.
    exact: Option<String>,
    /// What comes before each block, and before the end.
    before: Vec<Counts>,
}

/// The line breaks and the starts of characters in a stretch of UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Counts {
    breaks: usize,
    characters: usize,
}

impl Counts {
    fn followed_by(self, bytes: &[u8]) -> Self {
        let count = |test: fn(u8) -> bool| bytes.iter().filter(|byte| test(**byte)).count();
        Self {
            breaks: self.breaks + count(|byte| byte == b'\n'),
            characters: self.characters + count(|byte| byte & 0xC0 != 0x80),
        }
    }
}

impl Source {
    /// A source held in memory. Every kind of line ending becomes `\n`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::with_exact(name.into(), text.into(), None)
    }

    fn with_exact(name: String, text: String, exact: Option<String>) -> Arc<Self> {
        let unify = |text: String| {
            if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
        };
        let (text, exact) = (unify(text), exact.map(unify));
        let totals = text.as_bytes().chunks(BLOCK).scan(Counts::default(), |total, block| {
            *total = total.followed_by(block);
            Some(*total)
        });
        let before = std::iter::once(Counts::default()).chain(totals).collect();
        Arc::new(Self { name, text, exact, before })
    }

    /// A source from the bytes of a file: UTF-8 or UTF-16, with a byte-order mark or without.
    /// A byte that is not UTF-8 is read as Latin-1.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Arc<Self> {
        let exact =
            str::from_utf8(bytes).err().map(|_| encoding::decode(bytes, encoding::stand_in));
        Self::with_exact(name.into(), encoding::decode(bytes, char::from), exact)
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

    /// The text with the same lines and columns, in which [`encoding::stray_byte`] tells the bytes
    /// that were read as Latin-1. In a C literal, each of those is one `char`.
    pub(crate) fn exact_text(&self) -> &str {
        self.exact.as_deref().unwrap_or(&self.text)
    }

    /// A line without its ending; empty past the last one.
    pub fn line(&self, line: u32) -> &str {
        let start = (line as usize).checked_sub(1).and_then(|breaks| self.after_breaks(breaks));
        start.and_then(|start| self.text[start..].lines().next()).unwrap_or("")
    }

    /// The span of a range of bytes, cut at the end of its first line.
    pub fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        let (start, mut end) = (self.counts_before(bytes.start), self.counts_before(bytes.end));
        if end.breaks > start.breaks {
            end = self.counts_before(self.after_breaks(start.breaks + 1).unwrap_or(1) - 1);
        }
        let line_start = self.counts_before(self.after_breaks(start.breaks).unwrap_or(0));
        Span {
            file: 0,
            line: start.breaks as u32 + 1,
            column: (start.characters - line_start.characters) as u32 + 1,
            length: end.characters.saturating_sub(start.characters) as u32,
        }
    }

    fn counts_before(&self, byte: usize) -> Counts {
        let byte = byte.min(self.text.len());
        self.before[byte / BLOCK].followed_by(&self.text.as_bytes()[byte - byte % BLOCK..byte])
    }

    /// The first byte after `count` line breaks, if there are that many.
    fn after_breaks(&self, count: usize) -> Option<usize> {
        let Some(block) = self.before.partition_point(|it| it.breaks < count).checked_sub(1) else {
            return Some(0);
        };
        let bytes = self.text.as_bytes();
        let mut breaks = (block * BLOCK..bytes.len()).filter(|at| bytes[*at] == b'\n');
        breaks.nth(count - self.before[block].breaks - 1).map(|at| at + 1)
    }
}

#[cfg(test)]
mod tests;
