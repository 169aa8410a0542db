//! SV-COMP witnesses in format 2.0: invariants for a proof, or the inputs of a run that fails.

use std::collections::BTreeMap;
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use yaml_rust2::{Yaml, YamlEmitter};

use super::CheckReport;
use super::harness::literal;
use crate::analysis::Invariant;
use crate::concrete::{Counterexample, Draw};
use crate::domain::Constraint;
use crate::number::{Interval, Number, Type};
use crate::program::{Check, CheckKind, LoopHead, Program, Span, Var};

/// The greatest coefficient of a relation. With variables of 32 bits, its sum then fits a `long long`.
const MAX_COEFFICIENT: i64 = 1 << 20;

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// An identifier of RFC 4122's version 4, whose random bits are a hash of `seed`.
fn uuid(seed: &str) -> String {
    let mut bytes = Sha256::digest(seed);
    (bytes[6], bytes[8]) = (bytes[6] & 0x0f | 0x40, bytes[8] & 0x3f | 0x80);
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hexadecimal(&bytes[part])).join("-")
}

/// A time in ISO 8601.
fn timestamp(time: SystemTime) -> String {
    let seconds = time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let (mut year, mut month, mut day) = (1970, 0, seconds / 86_400);
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < length {
            break;
        }
        (year, month, day) = (year + u32::from(month == 11), (month + 1) % 12, day - length);
    }
    let (hour, minute, second) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    format!("{year}-{:02}-{:02}T{hour:02}:{minute:02}:{second:02}Z", month + 1, day + 1)
}

fn yaml(value: Value) -> Yaml {
    match value {
        Value::Array(items) => Yaml::Array(items.into_iter().map(yaml).collect()),
        Value::Object(fields) => Yaml::Hash(
            fields.into_iter().map(|(key, value)| (Yaml::String(key), yaml(value))).collect(),
        ),
        Value::String(text) => Yaml::String(text),
        other => other.as_i64().map_or(Yaml::Null, Yaml::Integer),
    }
}

/// An integer as a constant of C that has its value.
fn constant(integer: &Number) -> String {
    match integer.to_i64() {
        Some(i64::MIN) => "(-9223372036854775807 - 1)".into(),
        Some(_) => integer.to_string(),
        None => format!("{integer}u"),
    }
}

/// That the integer `subject` is in `range`, less what its type's `values` say.
fn bounds(subject: &str, range: &Interval, values: &Interval) -> Vec<String> {
    if let Some(only) = range.as_point() {
        return vec![format!("{subject} == {}", constant(only))];
    }
    let lower =
        (range.lo() > values.lo()).then(|| format!("{} <= {subject}", constant(range.lo())));
    let upper =
        (range.hi() < values.hi()).then(|| format!("{subject} <= {}", constant(range.hi())));
    lower.into_iter().chain(upper).collect()
}

/// What is known at a loop's head in one chain of calls, by the names in scope there.
struct Facts<'a> {
    /// Each with the values of its type.
    ranges: BTreeMap<&'a str, (Interval, Interval)>,
    relations: Vec<String>,
}

impl Facts<'_> {
    fn join(mut self, other: Self) -> Self {
        self.ranges.retain(|name, own| {
            other.ranges.get(name).map(|more| own.0 = own.0.join(&more.0)).is_some()
        });
        self.relations.retain(|relation| other.relations.contains(relation));
        self
    }

    fn expression(self) -> String {
        let ranges =
            self.ranges.iter().flat_map(|(name, (range, values))| bounds(name, range, values));
        let all = Vec::from_iter(ranges.chain(self.relations));
        if all.is_empty() { "1".into() } else { all.join(" && ") }
    }
}

impl<'a> CheckReport<'a> {
    /// The witness of a C program that was read for the property `unreach-call` or `no-overflow`, as
    /// YAML. There is none unless the program is proved, or has a counterexample.
    ///
    /// That of a proof has invariants at the loops, for which the analysis must have kept them.
    pub fn witness(&self, time: SystemTime) -> Option<String> {
        let code = self.program.code().filter(|code| !code.checks_all)?;
        let (entry_type, content) = if self.outcome.is_proved() {
            ("invariant_set", self.invariant_set())
        } else {
            let (finding, run) = self.best_refuted()?;
            ("violation_sequence", self.violation_sequence(finding.check, run))
        };
        let files = self.program.inputs().iter().map(|source| {
            let bytes = std::fs::read(source.name()).unwrap_or_else(|_| source.text().into());
            (source.name().to_owned(), Value::from(hexadecimal(&Sha256::digest(bytes))))
        });
        let files = serde_json::Map::from_iter(files);
        let failure = if code.checks_overflow { "overflow" } else { "call(reach_error())" };
        let task = json!({
            "input_files": Vec::from_iter(files.keys()),
            "input_file_hashes": files,
            "specification": format!("CHECK( init(main()), LTL(G ! {failure}) )"),
            "data_model": if code.word == 32 { "ILP32" } else { "LP64" },
            "language": "C",
        });
        let metadata = json!({
            "format_version": "2.0",
            "uuid": uuid(&format!("{time:?} {task}")),
            "creation_time": timestamp(time),
            "producer": {"name": env!("CARGO_PKG_NAME"), "version": env!("CARGO_PKG_VERSION")},
            "task": task,
        });
        let entry = json!({"entry_type": entry_type, "metadata": metadata, "content": content});
        let mut text = String::new();
        YamlEmitter::new(&mut text).dump(&yaml(json!([entry]))).ok()?;
        Some(text.trim_start_matches("---\n").to_owned() + "\n")
    }

    /// A place in a witness. Without a column, it is the first on its line that suits.
    fn location(&self, span: Span, column: Option<u32>) -> Value {
        let mut place = json!({"file_name": self.file_of(span), "line": span.line});
        if let Some(column) = column {
            place["column"] = column.into();
        }
        place
    }

    /// The text of a span's line, from the span on.
    fn text_from(&self, span: Span) -> impl Iterator<Item = char> {
        let line = self.program.sources()[span.file as usize].line(span.line);
        line.chars().skip(span.column.saturating_sub(1) as usize)
    }

    fn violation_sequence(&self, check: &Check, run: &Counterexample) -> Vec<Value> {
        let input = |draw: &Draw| {
            let span = draw.origin.span;
            let is_whole =
                self.text_from(span).nth(span.length.saturating_sub(1) as usize) == Some(')');
            let location = self.location(span, is_whole.then(|| span.column + span.length - 1));
            // No constant expression spells an infinity or NaN.
            if !draw.value.number().is_some_and(|number| number.is_finite()) {
                return json!({"type": "function_enter", "action": "follow", "location": location});
            }
            let constraint = json!({"value": format!("\\result == {}", literal(draw)), "format": "acsl_expression"});
            json!({"type": "function_return", "action": "follow", "constraint": constraint, "location": location})
        };
        let target = json!({"type": "target", "action": "follow", "location": self.target(check)});
        run.inputs()
            .map(input)
            .chain([target])
            .map(|it| json!({"segment": [{"waypoint": it}]}))
            .collect()
    }

    /// The call that is the failure, or the line where the statement starts that has it.
    fn target(&self, check: &Check) -> Value {
        let span = check.span;
        if check.kind == CheckKind::Assertion {
            return self.location(span, Some(span.column));
        }
        let statements = self.program.statements().iter().map(|statement| statement.1);
        let latest =
            statements.filter(|start| start.file == span.file && start.line <= span.line).max();
        // The test of `do … while` comes after the statements of its body.
        let is_test = self.program.sources()[span.file as usize].line(span.line).contains("while");
        self.location(latest.filter(|_| !is_test).unwrap_or(span), None)
    }

    fn invariant_set(&self) -> Vec<Value> {
        let invariant = |kind: &str, location: Value, value: String| json!({"invariant": {"type": kind, "location": location, "value": value, "format": "c_expression"}});
        let mut loops: BTreeMap<Span, Vec<&LoopHead>> = BTreeMap::new();
        for head in self
            .program
            .loop_heads()
            .iter()
            .filter(|_| self.outcome.invariant(Program::ENTRY).is_some())
        {
            loops.entry(head.span).or_default().push(head);
        }
        // A loop that a macro has written has no keyword to point to.
        loops.retain(|span, _| {
            let start =
                String::from_iter(self.text_from(*span).take_while(char::is_ascii_lowercase));
            (span.file as usize) < self.program.inputs().len()
                && matches!(&*start, "for" | "while" | "do")
        });
        let at_loops = loops.into_iter().map(|(span, heads)| {
            let known = heads
                .iter()
                .filter_map(|head| Some(self.facts(head, self.outcome.invariant(head.point)?)));
            let value = known.reduce(Facts::join).map_or("0".into(), Facts::expression);
            let mut location = self.location(span, Some(span.column));
            location["function"] = (*heads[0].function).into();
            invariant("loop_invariant", location, value)
        });
        let mut all = Vec::from_iter(at_loops);
        // The format asks for at least one.
        if let Some((_, first)) = self.program.statements().first().filter(|_| all.is_empty()) {
            all.push(invariant("location_invariant", self.location(*first, None), "1".into()));
        }
        all
    }

    fn facts(&self, head: &'a LoopHead, invariant: &Invariant) -> Facts<'a> {
        let program = self.program;
        let globals = program
            .globals()
            .iter()
            .filter(|(_, at)| at.file == head.span.file && at.line < head.span.line);
        let globals = globals.map(|(var, _)| (program.variable(*var).name.as_str(), Some(*var)));
        // A later name hides an earlier one.
        let visible = BTreeMap::from_iter(
            globals.chain(head.locals.iter().map(|(name, var)| (&**name, *var))),
        );
        let integers =
            visible.into_iter().filter_map(|(name, var)| match program.variable(var?).ty {
                Type::Machine(int) if int.bits <= 64 => Some((name, var?, int)),
                _ => None,
            });
        let integers = Vec::from_iter(integers);
        let name_of =
            |var: Var| integers.iter().find(|it| it.1 == var && it.2.bits <= 32).map(|it| it.0);
        let relations =
            invariant.relations().iter().flat_map(|it| relation(it, name_of)).flatten().collect();
        let ranges = integers.iter().map(|(name, var, int)| {
            (*name, (invariant.range(*var).finite.meet(&int.values()).integers(), int.values()))
        });
        Facts { ranges: ranges.filter(|it| !it.1.0.is_empty()).collect(), relations }
    }
}

/// A relation in C that cannot overflow, if its variables have names and its coefficients are small.
fn relation<'n>(
    constraint: &Constraint,
    name_of: impl Fn(Var) -> Option<&'n str>,
) -> Option<Vec<String>> {
    let term = |(var, coefficient): &(Var, Number)| {
        let factor = coefficient.to_i64().filter(|factor| factor.abs() <= MAX_COEFFICIENT)?;
        Some(format!("{factor}LL * {}", name_of(*var)?))
    };
    let sum = constraint.terms.iter().map(term).collect::<Option<Vec<_>>>()?.join(" + ");
    let (within, values) = (constraint.within.integers(), Interval::new(-i64::MAX, i64::MAX));
    Some(within.meet(&values)).filter(|it| !it.is_empty()).map(|it| bounds(&sum, &it, &values))
}
