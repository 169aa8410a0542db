//! What every format says about one alarm.
//!
//! Each detail is worded once, as a *clause* such as "its inputs are 0, 16, 0", and each format lays
//! the clauses out in its own way.

use serde_json::{Value, json};

use super::CheckReport;
use super::json::range_fields;
use crate::analysis::{Alarm, Certainty, Shortage, Status};
use crate::concrete::Counterexample;
use crate::number::Range;
use crate::program::{Call, Check, CheckId, CheckKind, Span};

/// The most inputs, and the most calls, that a text for people shows.
const MAX_INPUTS: usize = 16;
const MAX_CALLS: usize = 8;

/// What may go wrong in a check of this kind.
pub(super) fn danger(kind: CheckKind) -> &'static str {
    match kind {
        CheckKind::Assertion => "this assertion may fail",
        CheckKind::DivisionByZero => "the divisor may be 0",
        CheckKind::Overflow => "the result may not fit its signed type",
        CheckKind::OutOfBounds => "this access may be outside its object",
        CheckKind::InvalidShift => "this shift may be undefined",
        CheckKind::InvalidConversion => "the value may not fit the integer type",
        CheckKind::InvalidArgument => "the function may be undefined for this argument",
        CheckKind::FloatOverflow => "the result may overflow to an infinity",
        CheckKind::Nan => "the result may be NaN",
    }
}

/// `x = 3`, or `x in [0, 9]`.
pub(super) fn named_range(name: &str, range: &Range) -> String {
    match range.as_point() {
        Some(value) if value.to_string().len() <= 21 => format!("{name} = {value}"),
        _ => format!("{name} in {range}"),
    }
}

/// An alarm, with its check.
pub(super) struct Finding<'a> {
    pub id: CheckId,
    pub check: &'a Check,
    pub alarm: Alarm<'a>,
}

impl Finding<'_> {
    /// How sure it is, as a clause.
    pub fn verdict(&self) -> &'static str {
        match (self.alarm.certainty, self.alarm.always_fails) {
            (Certainty::Refuted, true) => "a run fails here, as every run that gets here does",
            (Certainty::Refuted, false) => "a run fails here",
            (Certainty::Certain, _) => "every run that gets here fails",
            (Certainty::Unproved, _) => "not proved",
        }
    }

    /// The ranges of the operands, beside the limit.
    pub fn values(&self) -> Option<String> {
        let operands = self.alarm.operands.iter().map(|(name, range)| named_range(name, range));
        let operands = Some(Vec::from_iter(operands).join(", ")).filter(|text| !text.is_empty());
        let parts = Vec::from_iter(operands.into_iter().chain(self.alarm.limit.clone()));
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}

/// The inputs of a run, as a clause.
fn inputs(run: &Counterexample) -> String {
    let shown = Vec::from_iter(run.inputs().take(MAX_INPUTS).map(|draw| draw.short_text()));
    match run.inputs().count() {
        0 => "it takes no input".into(),
        1 => format!("its input is {}", shown[0]),
        2..=MAX_INPUTS => format!("its inputs are {}", shown.join(", ")),
        count => format!("its {count} inputs start with {}", shown.join(", ")),
    }
}

impl<'a> CheckReport<'a> {
    /// The alarms in the order of the source.
    pub(super) fn findings(&self) -> Vec<Finding<'a>> {
        let finding = |(id, check, _): (CheckId, &'a Check, Status)| {
            Some(Finding { id, check, alarm: self.outcome.alarm(self.program, id)? })
        };
        self.checks().into_iter().filter_map(finding).collect()
    }

    pub(super) fn file_of(&self, span: Span) -> &'a str {
        self.program.sources()[span.file as usize].name()
    }

    fn call_text(&self, call: &Call) -> String {
        let function = &call.function;
        match call.span {
            None => format!("in any call of `{function}`"),
            Some(span) if span.file == 0 && !self.program.is_linked() => {
                format!("in `{function}`, called at line {}", span.line)
            }
            Some(span) => {
                format!("in `{function}`, called at {}:{}", self.file_of(span), span.line)
            }
        }
    }

    /// The calls that lead to an alarm, the innermost first, each as a clause.
    pub(super) fn call_texts(&self, finding: &Finding) -> Vec<String> {
        let (calls, half) = (&finding.alarm.calls, MAX_CALLS / 2);
        let texts = |calls: &[Call]| Vec::from_iter(calls.iter().map(|call| self.call_text(call)));
        if calls.len() <= MAX_CALLS + 1 {
            return texts(calls);
        }
        let gap = vec![format!("in {} more calls", calls.len() - MAX_CALLS)];
        [texts(&calls[..half]), gap, texts(&calls[calls.len() - half..])].concat()
    }

    /// What is known of the run that fails, each as a clause.
    pub(super) fn run_texts(&self, finding: &Finding) -> Vec<String> {
        let Some(run) = finding.alarm.counterexample else { return Vec::new() };
        let assumed = run.assumes.iter().map(|clause| format!("it assumes that {clause}"));
        let has_inputs = run.inputs().next().is_some() || run.assumes.is_empty();
        has_inputs.then(|| inputs(run)).into_iter().chain(assumed).collect()
    }

    /// A budget that ran out, if more of it might prove the check.
    fn shortage(&self, finding: &Finding) -> Option<Shortage> {
        self.outcome.shortage(finding.id).filter(|_| finding.alarm.certainty == Certainty::Unproved)
    }

    /// All that is known beside the kind and the certainty, each as a clause.
    pub(super) fn details(&self, finding: &Finding) -> Vec<String> {
        let note = self.program.note(finding.check).map(str::to_owned);
        let first = finding.values().into_iter().chain(note);
        let shortage = self.shortage(finding).map(|it| it.to_string());
        first
            .chain(self.call_texts(finding))
            .chain(self.run_texts(finding))
            .chain(shortage)
            .collect()
    }

    /// Gives the JSON `object` of a check the fields of its alarm.
    pub(super) fn add_alarm(&self, finding: &Finding, object: &mut Value) {
        let alarm = &finding.alarm;
        object["certainty"] = json!(alarm.certainty);
        if alarm.always_fails {
            object["always-fails"] = true.into();
        }
        let operand = |(text, range): &(&str, Range)| {
            let fields = [("text".to_owned(), Value::from(*text))].into_iter();
            Value::Object(fields.chain(range_fields(range)).collect())
        };
        if !alarm.operands.is_empty() {
            object["operands"] = alarm.operands.iter().map(operand).collect();
        }
        if let Some(limit) = &alarm.limit {
            object["limit"] = limit.as_str().into();
        }
        let call = |call: &Call| {
            let mut entry = json!({"function": &*call.function});
            if let Some(span) = call.span {
                (entry["line"], entry["column"]) = (span.line.into(), span.column.into());
                if span.file != 0 || self.program.is_linked() {
                    entry["file"] = self.file_of(span).into();
                }
            }
            entry
        };
        if !alarm.calls.is_empty() {
            object["calls"] = alarm.calls.iter().map(call).collect();
        }
        if let Some(shortage) = self.shortage(finding) {
            object["budget"] = shortage.budget.into();
        }
        if let Some(run) = alarm.counterexample {
            object["counterexample"] =
                json!({"inputs": Vec::from_iter(run.inputs().map(|it| it.text()))});
            if !run.assumes.is_empty() {
                object["counterexample"]["assumes"] = run.assumes.as_slice().into();
            }
        }
    }
}
