//! The range of one FPCore core or expression.

use std::time::Duration;

use serde_json::json;

use super::json::{SCHEMA, range_fields};
use super::{Premises, printable};
use crate::concrete::Value;
use crate::number::{Direction, Range, Type};
use crate::program::Error;
use crate::search::Attained;

/// Why a range is empty.
pub(super) const NO_RESULT: &str = "no input gives a result";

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
    /// The least and the greatest result that some inputs are known to give.
    pub attained: Option<[Attained; 2]>,
}

pub(super) fn reason(error: &Error) -> String {
    error.place().map_or(error.message().into(), |(_, span)| {
        format!("{}, at line {}", error.message(), span.line)
    })
}

/// The name and the text of each input. A choice is named by its place among those.
fn inputs(
    attained: &Attained,
    text: fn(&Value, Type) -> String,
) -> impl Iterator<Item = (String, String)> {
    let mut choices = 0;
    attained.inputs.iter().map(move |(name, ty, value)| {
        choices += usize::from(name.is_empty());
        (if name.is_empty() { format!("choice {choices}") } else { name.clone() }, text(value, *ty))
    })
}

/// A value that is attained, as a line. It is rounded away from `end`, so that it claims no more.
fn attained_line(attained: &Attained, end: Direction) -> String {
    let (lo, hi) = attained.result.ends().unwrap_or_default();
    let value = if end == Direction::Down { hi } else { lo }.to_short_text(end.opposite());
    let inputs = Vec::from_iter(
        inputs(attained, Value::short_text).map(|it| format!("{} = {}", it.0, it.1)),
    );
    let at = if inputs.is_empty() { String::new() } else { format!(" at {}", inputs.join(", ")) };
    let word = if end == Direction::Down { "down" } else { "up" };
    format!("\n  {}", printable(&format!("reaches {word} to {value}{at}")))
}

fn attained_json(attained: &Attained) -> serde_json::Value {
    let mut object = range_fields(&attained.result);
    let inputs = inputs(attained, Value::exact_text).map(|(name, text)| (name, text.into()));
    object.insert("inputs".into(), serde_json::Value::Object(inputs.collect()));
    object.into()
}

impl<'a> RangeReport<'a> {
    /// A report without a time.
    pub fn new(index: usize, name: Option<&'a str>, result: Result<&'a Range, &'a Error>) -> Self {
        Self { index, name, result, time: None, premises: Premises::default(), attained: None }
    }

    /// One line of text, and one more for each end that is attained and each premise, without the last line's end.
    pub fn text(&self) -> String {
        let name = self.name.map_or(format!("core {}", self.index), str::to_owned);
        let time =
            self.time.map(|time| format!(" ({:.3} s)", time.as_secs_f64())).unwrap_or_default();
        let line = match self.result {
            Ok(range) if range.is_empty() => format!("{name}: {NO_RESULT}{time}"),
            Ok(range) => format!("{name}: {range}{time}"),
            Err(error) => format!("{name}: unsupported: {}", reason(error)),
        };
        let ends = self.attained.iter().flatten().zip([Direction::Down, Direction::Up]);
        let attained: String = ends.map(|(attained, end)| attained_line(attained, end)).collect();
        printable(&line) + &attained + &self.premises.text()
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
        if let Some([least, greatest]) = &self.attained {
            object["attained"] =
                json!({"least": attained_json(least), "greatest": attained_json(greatest)});
        }
        self.premises.add_to(&mut object);
        if let Some(time) = self.time {
            object["stats"] = json!({"analysis-seconds": time.as_secs_f64()});
        }
        object.to_string()
    }
}
