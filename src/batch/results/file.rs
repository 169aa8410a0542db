//! Result files: JSON Lines that are only ever appended to.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::row::SCHEMA;
use super::{Results, Row};
use crate::batch::run::system;
use crate::batch::{cannot, invalid};
use crate::program::{Error, ErrorKind, Result, Source};

/// How each row that this release writes starts.
const ROW_START: &str = r#"{"schema":1,"task":"#;

/// Whether `line` is the start of a row whose writer was stopped.
/// After a power cut, the end of a file may also read as zeros.
fn is_torn(line: &str) -> bool {
    let line = line.trim_end_matches('\0');
    (line.starts_with(ROW_START) || ROW_START.starts_with(line))
        && serde_json::from_str::<serde::de::IgnoredAny>(line).is_err()
}

fn parse_row(line: &str) -> Result<Row> {
    #[derive(Deserialize)]
    struct Versioned {
        schema: u64,
    }
    let malformed = |cause: serde_json::Error| {
        let cause = cause.to_string();
        let reason = cause.rsplit_once(" at line ").map_or(&*cause, |split| split.0);
        invalid(format!("this is no row of `taut bench`: {reason}"))
    };
    match serde_json::from_str::<Versioned>(line).map_err(malformed)?.schema {
        schema if schema == u64::from(SCHEMA) => serde_json::from_str(line).map_err(malformed),
        schema => {
            let message = format!("this row has schema {schema}; this release reads {SCHEMA}");
            Err(Error::new(ErrorKind::Unsupported, message).with_help("install a newer taut"))
        }
    }
}

/// The rows of one file. A last line that was cut short is left out, with a note.
pub(super) fn parse(name: &str, bytes: &[u8]) -> Result<Results> {
    let source = Source::from_bytes(name, bytes);
    let (mut rows, mut start, mut torn) = (Vec::new(), 0, false);
    for line in source.text().split_inclusive('\n') {
        if !line.ends_with('\n') && is_torn(line) {
            torn = true;
        } else if !line.trim().is_empty() {
            let place = |error: Error| error.at(&source, source.span(start..start + line.len()));
            rows.push(parse_row(line).map_err(place)?);
        }
        start += line.len();
    }
    let mut results = Results::of_one_file(rows);
    results.notes.extend(torn.then(|| format!("The last line of {name} is cut short.")));
    Ok(results)
}

/// A file that a run adds its rows to, and resumes from. Several runs may share one.
#[derive(Debug)]
pub struct ResultFile {
    path: PathBuf,
    file: File,
    earlier: Results,
}

impl ResultFile {
    /// Opens the file, or makes it. One that holds anything but rows is refused, and left as it is.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let open = || {
            fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            let mut bytes = Vec::new();
            if file.metadata()?.is_file() {
                let _lock = system::lock(&file);
                file.read_to_end(&mut bytes)?;
            }
            io::Result::Ok((file, bytes))
        };
        let (file, bytes) = open().map_err(|cause| cannot("write", &path, cause))?;
        let name = path.display().to_string();
        let earlier = parse(&name, &bytes).map_err(|error| match error.help() {
            Some(_) => error,
            None => error.with_help("the file was left as it is; name another with --output"),
        })?;
        if bytes.iter().take(4).any(|byte| *byte == 0) && earlier.rows().next().is_some() {
            return Err(invalid(format!("cannot add rows to {name}, which is not in UTF-8")));
        }
        Ok(Self { path, file, earlier })
    }

    /// What the file held when it was opened.
    pub(in crate::batch) fn earlier(&self) -> &Results {
        &self.earlier
    }

    pub(in crate::batch) fn append(&mut self, row: &Row) -> Result<()> {
        let _lock = system::lock(&self.file);
        let written = self.mend().and_then(|()| self.file.write_all(row.json_line().as_bytes()));
        written.map_err(|cause| cannot("write", &self.path, cause))
    }

    /// Makes the file end with a whole line: a torn row goes, and any other line gets its end.
    fn mend(&mut self) -> io::Result<()> {
        let mut last = *b"\n";
        if self.file.metadata()?.len() > 0 {
            self.file.seek(SeekFrom::End(-1))?;
            self.file.read_exact(&mut last)?;
        }
        if last == *b"\n" {
            return Ok(());
        }
        let bytes = fs::read(&self.path)?;
        let whole = bytes.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
        match is_torn(Source::from_bytes("", &bytes[whole..]).text()) {
            true => self.file.set_len(whole as u64),
            false => self.file.write_all(b"\n"),
        }
    }
}
