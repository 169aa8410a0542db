//! From the sources of a C program to one preprocessed text, and from its offsets back to them.

pub mod headers;
pub mod lexer;
mod positions;
mod preprocessor;
mod target;

use std::sync::Arc;

pub use self::headers::LACKED;
use self::positions::{Placement, Positions, code_tokens};
use self::preprocessor::Preprocessor;
use super::flags::Dialect;
use super::{Options, TranslationUnit};
use crate::program::{Error, ErrorKind, Result, Source, Span, parallel};

/// The most bytes in a file, before and after preprocessing.
const MAX_TEXT: usize = 64 << 20;

/// The most bytes in all the files of a program, after preprocessing.
const MAX_PROGRAM_TEXT: usize = 512 << 20;

/// Less text than this is not worth another thread.
pub const LEAST_BYTES_FOR_THREADS: usize = 100_000;

/// How many files each thread preprocesses before their texts are put together.
const UNITS_PER_JOB: usize = 4;

/// A range of bytes of the preprocessed text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

/// The part of the text that one translation unit gave.
#[derive(Clone, Copy)]
pub struct Part {
    pub extent: Extent,
    /// The index of its file among the sources.
    pub file: u32,
    pub dialect: Dialect,
    /// Whether it holds models of the C library, and is no file of the program's.
    pub is_library: bool,
}

/// A program's translation units, preprocessed, one after another.
pub struct Text {
    code: String,
    parts: Vec<Part>,
    positions: Positions,
}

/// The code of the unit with this `number`, and its positions. It may use so many `jobs`.
fn read_unit(
    unit: &TranslationUnit,
    number: u32,
    preprocessor: Option<&Preprocessor>,
    jobs: usize,
) -> Result<(String, Placement)> {
    let source = &unit.source;
    let Some(preprocessor) = preprocessor else {
        let code = lexer::with_plain_names(source.exact_text().to_owned());
        return Ok((code, Placement::unchanged(source)));
    };
    let jobs = if source.text().len() < LEAST_BYTES_FOR_THREADS { 1 } else { jobs };
    let (output, written) =
        parallel::both(jobs, || preprocessor.run(unit, number), || code_tokens(source));
    let output = lexer::with_plain_names(output?);
    let placement =
        Placement::expanded((source, written), &output, |name| preprocessor.open(unit, name));
    Ok((output, placement))
}

impl Text {
    /// Preprocesses each of `units` that needs it. `library` gives the models that their code
    /// needs, each with a name.
    /// The first sources are the units' own files, in their order.
    pub fn prepare(
        units: &[TranslationUnit],
        library: fn(&str) -> Vec<(&'static str, &'static str)>,
        options: &Options,
    ) -> Result<Self> {
        let positions = Positions::new(units.iter().map(|unit| unit.source.clone()).collect());
        let mut text = Self { code: String::new(), parts: Vec::new(), positions };
        if let Some(unit) = units.iter().find(|unit| unit.source.text().len() > MAX_TEXT) {
            let message = format!("{} is larger than {} MB", unit.source.name(), MAX_TEXT >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let needs: Vec<bool> =
            units.iter().map(|it| Preprocessor::is_needed(it, options)).collect();
        let needy = Vec::from_iter(units.iter().zip(&needs).filter(|it| *it.1).map(|it| it.0));
        let preprocessor = match needy[..] {
            [] => None,
            _ => Some(Preprocessor::new(&needy, options)?),
        };
        let jobs = parallel::threads(options.jobs);
        // A few files at a time, so that the limit on the whole text is seen early.
        for batch in Vec::from_iter(0..units.len() as u32).chunks(UNITS_PER_JOB * jobs) {
            let read = |file: u32| {
                let preprocessor = preprocessor.as_ref().filter(|_| needs[file as usize]);
                read_unit(&units[file as usize], file, preprocessor, jobs / batch.len())
            };
            for (&file, unit) in batch.iter().zip(parallel::map(batch.to_vec(), jobs, None, read)) {
                let mut dialect = units[file as usize].flags.dialect;
                dialect.wraps_signed |= options.wrap_signed;
                text.add_part(unit?, file, dialect, false)?;
            }
        }
        for (name, code) in library(&text.code) {
            let source = Source::new(name, code);
            let (placement, file) =
                (Placement::unchanged(&source), text.positions.index_of(source));
            text.add_part((code.into(), placement), file, Dialect::default(), true)?;
        }
        Ok(text)
    }

    fn add_part(
        &mut self,
        (code, placement): (String, Placement),
        file: u32,
        dialect: Dialect,
        is_library: bool,
    ) -> Result<()> {
        let start = self.code.len();
        if start + code.len() > MAX_PROGRAM_TEXT {
            let most = MAX_PROGRAM_TEXT >> 20;
            let message = format!("the preprocessed files have more than {most} MB in all");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.positions.add(placement, file, start as u32);
        self.code.extend([&code, "\n"]);
        let extent = Extent { start: start as u32, end: self.code.len() as u32 };
        self.parts.push(Part { extent, file, dialect, is_library });
        Ok(())
    }

    /// The files that spans refer to.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.positions.sources
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The translation unit that `at` is in.
    pub fn part(&self, at: Extent) -> &Part {
        &self.parts[self.parts.partition_point(|part| part.extent.start <= at.start) - 1]
    }

    /// Whether signed arithmetic at `at` wraps.
    pub fn wraps_signed(&self, at: Extent) -> bool {
        self.part(at).dialect.wraps_signed
    }

    /// Whether `at` is in a model of the C library.
    pub fn is_library(&self, at: Extent) -> bool {
        self.part(at).is_library
    }

    pub fn code(&self, at: Extent) -> &str {
        &self.code[at.start as usize..at.end as usize]
    }

    /// The place of `at` in the user's files, cut at the end of its first line.
    pub fn span(&self, at: Extent) -> Span {
        // A statement may hold the rest of the program: look no further than a line can show.
        let end = (at.end.min(at.start + 500) as usize).min(self.code.len());
        let bytes = self.code.as_bytes().get(at.start as usize..end).unwrap_or_default();
        let line = bytes.split(|byte| *byte == b'\n').next().unwrap_or_default();
        let length = line.trim_ascii_end().len().max(1) as u32;
        self.positions.span(at.start, at.start + length - 1)
    }

    /// The place of `at` for a message, as `FILE:LINE`.
    pub fn line_of(&self, at: Extent) -> String {
        let span = self.span(at);
        format!("{}:{}", self.sources()[span.file as usize].name(), span.line)
    }

    /// An error at `at`.
    pub fn error(&self, kind: ErrorKind, at: Extent, message: impl Into<String>) -> Error {
        let span = self.span(at);
        Error::new(kind, message).at(&self.sources()[span.file as usize], span)
    }

    /// The refusal of a construct.
    pub fn unsupported(&self, at: Extent, construct: &str) -> Error {
        self.error(ErrorKind::Unsupported, at, format!("{construct} is not supported"))
    }
}
