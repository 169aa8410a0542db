//! The round-off error of one FPCore core or expression.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::json::SCHEMA;
use super::range::{NO_RESULT, reason};
use super::{Premises, printable};
use crate::front::Computation;
use crate::number::Direction::{Down, Up};
use crate::number::Number;
use crate::program::{Error, Span};
use crate::roundoff::{Bounds, Cause, CauseKind, Obstacle, ObstacleKind, Witness};

/// The most causes in text, and in JSON.
const CAUSES_IN_TEXT: usize = 3;
const CAUSES_IN_JSON: usize = 20;

/// The most characters that are quoted of a place.
const MAX_QUOTED: usize = 48;

/// The significant digits of a bound, which is rounded outward.
const DIGITS_IN_TEXT: i64 = 4;
const DIGITS_IN_JSON: i64 = 17;

/// The result of bounding the round-off error of one core or expression.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoundoffReport<'a> {
    /// Its place in its file, from 0.
    pub index: usize,
    /// Its name, if it has one.
    pub name: Option<&'a str>,
    /// The computation, with its bounds unless it has no input; or why it could not be read.
    pub result: Result<(&'a Computation, Option<&'a Bounds>), &'a Error>,
    /// The time it took, if that is to be shown.
    pub time: Option<Duration>,
}

/// The text at `span`, shortened if it is long.
fn quoted(computation: &Computation, span: Span) -> String {
    let line = computation.program().sources()[span.file as usize].line(span.line);
    let text =
        line.chars().skip((span.column as usize).saturating_sub(1)).take(span.length as usize);
    match span.length as usize > MAX_QUOTED {
        true => text.take(MAX_QUOTED - 3).chain("...".chars()).collect(),
        false => text.collect(),
    }
}

fn explanation(kind: ObstacleKind) -> &'static str {
    match kind {
        ObstacleKind::Overflow => "a possible overflow",
        ObstacleKind::Pole => "a possible pole",
        ObstacleKind::Nan => "a possible NaN, from an operand outside the domain",
        ObstacleKind::Special => "arithmetic on an infinity or NaN",
        ObstacleKind::Loop => "a loop that was not seen to end",
        ObstacleKind::Magnitude => "a value or an error that may be beyond the doubles",
    }
}

fn description(kind: CauseKind) -> &'static str {
    match kind {
        CauseKind::Rounding => "rounding",
        CauseKind::Constant => "rounding the constant",
        CauseKind::Input => "rounding the argument",
        CauseKind::Library => "the math library in",
        CauseKind::Branch => "the runs part at",
        CauseKind::Amplification => "earlier errors, through",
    }
}

fn short(bound: &Number) -> String {
    if bound.is_finite() { bound.to_digits(DIGITS_IN_TEXT, Up) } else { "unbounded".into() }
}

impl<'a> RoundoffReport<'a> {
    /// A report without a time.
    pub fn new(
        index: usize,
        name: Option<&'a str>,
        result: Result<(&'a Computation, Option<&'a Bounds>), &'a Error>,
    ) -> Self {
        Self { index, name, result, time: None }
    }

    fn premises(&self) -> Premises<'a> {
        let Ok((computation, Some(bounds))) = self.result else { return Premises::default() };
        let assumptions = computation.program().assumptions();
        Premises { unproved_rules: &bounds.unproved_rules, assumptions }
    }

    /// A line with the bounds and indented lines about them, without the last line's end.
    pub fn text(&self) -> String {
        let name = self.name.map_or(format!("core {}", self.index), str::to_owned);
        let mut lines = match self.result {
            Ok((computation, Some(bounds))) => lines(computation, bounds),
            Ok((_, None)) => vec![NO_RESULT.into()],
            Err(error) => vec![format!("unsupported: {}", reason(error))],
        };
        let time = self.time.map(|time| format!(" ({:.3} s)", time.as_secs_f64()));
        lines[0] = format!("{name}: {}{}", lines[0], time.unwrap_or_default());
        let lines: Vec<String> = lines.iter().map(|line| printable(line)).collect();
        lines.join("\n  ") + &self.premises().text()
    }

    /// One JSON object, on one line, without the line's end.
    pub fn json(&self) -> String {
        let mut object = json!({"schema": SCHEMA, "index": self.index, "name": self.name});
        let mut sub_boxes = 0;
        match self.result {
            Ok((computation, Some(bounds))) => {
                add_fields(&mut object, computation, bounds);
                sub_boxes = bounds.sub_boxes;
            }
            Ok((_, None)) => {
                (object["unsupported"], object["empty"]) = (NO_RESULT.into(), true.into())
            }
            Err(error) => object["unsupported"] = reason(error).into(),
        }
        self.premises().add_to(&mut object);
        if let Some(time) = self.time {
            object["stats"] =
                json!({"analysis-seconds": time.as_secs_f64(), "sub-boxes": sub_boxes});
        }
        object.to_string()
    }
}

fn lines(computation: &Computation, bounds: &Bounds) -> Vec<String> {
    let place =
        |span: Span| format!("`{}`, at {}:{}", quoted(computation, span), span.line, span.column);
    if let Some(Obstacle { kind, span }) = bounds.obstacle {
        return vec![format!("no bound: {} in {}", explanation(kind), place(span))];
    }
    let ulps = bounds.ulps.as_ref().map(|ulps| format!(", in ulps {}", short(ulps)));
    let (absolute, relative) = (short(&bounds.absolute), short(&bounds.relative));
    let mut lines =
        vec![format!("absolute {absolute}, relative {relative}{}", ulps.unwrap_or_default())];
    let causes = bounds.causes.iter().take(CAUSES_IN_TEXT).filter(|cause| cause.share >= 0.01);
    lines.extend(causes.map(|&Cause { kind, span, share }| {
        format!("{:>3.0}% {} {}", 100.0 * share, description(kind), place(span))
    }));
    if let Some(Witness { inputs, absolute, calls_library }) = &bounds.witness {
        let values =
            inputs.iter().map(|(name, value)| format!("{name} = {}", value.to_exact_text()));
        let at = if inputs.is_empty() { "" } else { " at " }.to_owned()
            + &values.collect::<Vec<_>>().join(", ");
        let library = if *calls_library { ", if the library rounds correctly" } else { "" };
        lines.push(format!("reaches {}{at}{library}", absolute.to_digits(DIGITS_IN_TEXT, Down)));
    }
    lines
}

fn add_fields(object: &mut Value, computation: &Computation, bounds: &Bounds) {
    let placed = |kind: Value, span: Span| json!({"kind": kind, "line": span.line, "column": span.column, "text": quoted(computation, span)});
    object["absolute"] = bounds.absolute.to_digits(DIGITS_IN_JSON, Up).into();
    object["relative"] = bounds.relative.to_digits(DIGITS_IN_JSON, Up).into();
    if let Some(ulps) = &bounds.ulps {
        object["ulps"] = ulps.to_digits(DIGITS_IN_JSON, Up).into();
    }
    if let Some(Obstacle { kind, span }) = bounds.obstacle {
        object["obstacle"] = placed(json!(kind), span);
    }
    if !bounds.causes.is_empty() {
        let cause = |&Cause { kind, span, share }: &Cause| {
            let mut entry = placed(json!(kind), span);
            entry["share"] = ((share * 1e4).round() / 1e4).into();
            entry
        };
        object["causes"] = bounds.causes.iter().take(CAUSES_IN_JSON).map(cause).collect();
    }
    if let Some(Witness { inputs, absolute, calls_library }) = &bounds.witness {
        let values =
            inputs.iter().map(|(name, value)| (name.clone(), value.to_exact_text().into()));
        let inputs: Map<String, Value> = values.collect();
        object["witness"] =
            json!({"inputs": inputs, "absolute": absolute.to_digits(DIGITS_IN_JSON, Down)});
        if *calls_library {
            object["witness"]["assumes"] = json!(["the math library rounds correctly"]);
        }
    }
}
