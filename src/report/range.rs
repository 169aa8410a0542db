//! The range of one FPCore core or expression.

use std::time::Duration;

use serde_json::json;

use super::json::{SCHEMA, range_fields};
use super::{Premises, printable};
use crate::number::Range;
use crate::program::Error;

/// Why a range is empty.
const NO_RESULT: &str = "no input gives a result";

/// The result of bounding one core or expression.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RangeReport<'a> {
    /// Its place in its file, from 0.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<&'a str>,
    /// Its range, or why it has none.
    pub result: Result<&'a Range, &'a Error>,
    /// The time it took, if that is to be shown.
    pub time: Option<Duration>,
    /// What the range rests on.
    pub premises: Premises<'a>,
}

fn reason(error: &Error) -> String {
    error.place().map_or(error.message().into(), |(_, span)| {
        format!("{}, at line {}", error.message(), span.line)
    })
}

impl<'a> RangeReport<'a> {
    /// A report without a time.
    pub fn new(index: usize, name: Option<&'a str>, result: Result<&'a Range, &'a Error>) -> Self {
        Self { index, name, result, time: None, premises: Premises::default() }
    }

    /// One line of text, and one more for each premise, without the last line's end.
    pub fn text(&self) -> String {
        let name = self.name.map_or(format!("core {}", self.index), str::to_owned);
        let time =
            self.time.map(|time| format!(" ({:.3} s)", time.as_secs_f64())).unwrap_or_default();
        let line = match self.result {
            Ok(range) if range.is_empty() => format!("{name}: {NO_RESULT}{time}"),
            Ok(range) => format!("{name}: {range}{time}"),
            Err(error) => format!("{name}: unsupported: {}", reason(error)),
        };
        printable(&line) + &self.premises.text()
    }

    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let mut object = json!({"schema": SCHEMA, "index": self.index, "name": self.name});
        match self.result {
            Ok(range) if range.is_empty() => {
                object["unsupported"] = NO_RESULT.into();
                object["empty"] = true.into();
            }
            Ok(range) => {
                range_fields(range).into_iter().for_each(|(key, value)| object[key] = value)
            }
            Err(error) => object["unsupported"] = reason(error).into(),
        }
        self.premises.add_to(&mut object);
        if let Some(time) = self.time {
            object["stats"] = json!({"analysis-seconds": time.as_secs_f64()});
        }
        object.to_string()
    }
}
