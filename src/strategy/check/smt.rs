//! Asking z3 whether a rule has a counterexample.
//!
//! Elementary functions, roundings and bit operators are left uninterpreted, but for their domains.
//! "No counterexample" then still proves the rule, while a model must be confirmed.

use std::collections::BTreeSet;
use std::io::Write as _;
use std::process::{Command, Stdio};

use super::algebra::Fuel;
use super::claim::Claim;
use super::evaluate::{Trial, trial};
use super::rounding::overflow_threshold;
use super::search;
use super::verdict::{Counterexample, Proof, Verdict};
use crate::front::sexp::{self, Sexp};
use crate::number::Number;
use crate::program::smt::{PRELUDE, Script, Sort, Value, all};
use crate::program::{Error, ErrorKind, Op, Operation, Part, Result, Source};
use crate::strategy::pattern::Pattern;

/// How long z3 may work on one rule, and the memory it may take.
const LIMITS: [&str; 2] = ["-T:10", "-memory:2048"];

/// The greatest constant exponent that is written as a product.
const MAX_EXPONENT: u64 = 32;

/// A term, and the condition under which it is defined.
struct Partial {
    value: Value,
    defined: String,
}

/// The question for z3, as it grows.
#[derive(Default)]
struct Question {
    script: Script,
    holes: Vec<Value>,
    /// The uninterpreted functions that were declared.
    functions: BTreeSet<String>,
}

impl Question {
    fn line(&mut self, line: &str) {
        self.script.text.extend([line, "\n"]);
    }

    fn term(&mut self, pattern: &Pattern) -> Partial {
        let total = |value| Partial { value, defined: "true".into() };
        let (operation, patterns) = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => return total(self.holes[*hole].clone()),
            Pattern::Constant(value) => return total(Value::constant(value)),
            Pattern::Apply(operation, operands) => (*operation, operands),
        };
        let (values, defined): (Vec<Value>, Vec<String>) = patterns
            .iter()
            .map(|operand| self.term(operand))
            .map(|it| (it.value, it.defined))
            .unzip();
        let first = values[0].to(Sort::Bool);
        let defined = match (operation.op, &defined[..]) {
            (Op::And, [a, b]) => format!("(and {a} (=> {first} {b}))"),
            (Op::Or, [a, b]) => format!("(and {a} (or {first} {b}))"),
            (Op::Ite, [a, b, c]) => format!("(and {a} (ite {first} {b} {c}))"),
            _ => all(defined.into_iter().chain([self.domain(operation, &values)])),
        };
        Partial {
            value: self.apply(operation, &values),
            defined: self.script.condition("defined", defined),
        }
    }

    /// The operation's result where it is defined, and any value elsewhere.
    fn apply(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let exponent = operands[operands.len() - 1].as_constant().and_then(Number::to_i64);
        if let (Op::Pow, Some(n)) =
            (operation.op, exponent.filter(|n| n.unsigned_abs() <= MAX_EXPONENT))
        {
            let step = if n < 0 { Op::Div } else { Op::Mul };
            let one = Value::constant(&Number::ONE);
            return (0..n.abs())
                .fold(one, |power, _| self.apply(step.into(), &[power, operands[0].clone()]));
        }
        // Programs have bit-vectors of one width, and a table of small powers of two.
        let is_inexact = matches!(operation.op, Op::BitAnd | Op::BitOr | Op::BitXor | Op::Pow)
            || operation.rounding.is_some();
        let operation = if operation.op == Op::Scale { Op::Mul.into() } else { operation };
        let known = (!is_inexact)
            .then(|| self.script.apply(operation, &operands.iter().collect::<Vec<_>>()));
        let value = match known.flatten() {
            Some((root, is_root)) if operation.op == Op::Sqrt => {
                let domain = self.domain(operation, operands);
                self.line(&format!("(assert (=> {domain} {is_root}))"));
                root
            }
            Some((value, _)) => value,
            None => self.uninterpreted(operation, operands),
        };
        self.script.define("value", value)
    }

    fn uninterpreted(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let name = format!("f-{operation}");
        let sort = if operation.op.gives_integer(false) { Sort::Int } else { Sort::Real };
        if self.functions.insert(name.clone()) {
            self.line(&format!("(declare-fun {name} ({}) {sort})", "Real ".repeat(operands.len())));
        }
        let operands: Vec<String> = operands.iter().map(|it| it.to(Sort::Real)).collect();
        Value::new(format!("({name} {})", operands.join(" ")), sort)
    }

    fn domain(&mut self, operation: Operation, operands: &[Value]) -> String {
        let condition =
            match operation.rounding {
                Some(format) => {
                    let size = self.apply(Op::Abs.into(), operands);
                    Some(self.apply(
                        Op::Lt.into(),
                        &[size, Value::constant(&overflow_threshold(format))],
                    ))
                }
                None => operation.op.domain_condition(operands, &mut |part| match part {
                    Part::Integer(value) => Value::constant(&value.into()),
                    Part::Apply(op, operands) => self.apply(op.into(), operands),
                }),
            };
        condition.map_or("true".into(), |condition| condition.to(Sort::Bool))
    }

    /// Asks for a counterexample, then for its holes, its sides, and whether those are defined.
    fn of(claim: &Claim) -> Self {
        let mut question = Self::default();
        question.line(PRELUDE);
        for hole in &claim.holes {
            let sort = if hole.is_integer { Sort::Int } else { Sort::Real };
            question.holes.push(question.script.declare("hole", sort));
        }
        for assumption in &claim.assumptions {
            let Partial { value, defined } = question.term(assumption);
            question.line(&format!("(assert (and {defined} {}))", value.to(Sort::Bool)));
        }
        let (left, right) = (question.term(&claim.left), question.term(&claim.right));
        let values = format!("{} {}", left.value.to(Sort::Real), right.value.to(Sort::Real));
        let domains = format!("{} {}", left.defined, right.defined);
        let differ = format!("(and {domains} (distinct {values}))");
        question.line(&format!("(assert (or (distinct {domains}) {differ}))"));
        question.line("(check-sat)");
        let holes: Vec<&str> = question.holes.iter().map(|hole| hole.text.as_str()).collect();
        question.line(&format!("(get-value ({} {values} {domains}))", holes.join(" ")));
        question
    }
}

fn run(script: &str) -> std::io::Result<String> {
    let mut input = tempfile::tempfile()?;
    input.write_all(script.as_bytes())?;
    std::io::Seek::rewind(&mut input)?;
    let mut z3 = Command::new("z3");
    let output = z3.args(LIMITS).arg("-in").stdin(input).stderr(Stdio::null()).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

/// A rational as z3 prints it.
fn rational(sexp: &Sexp) -> Option<Number> {
    match sexp.call() {
        None => sexp.atom()?.parse().ok().filter(Number::is_finite),
        Some(("-", [x])) => Some(-&rational(x)?),
        Some(("/", [a, b])) => Some(&rational(a)? / &rational(b).filter(|b| !b.is_zero())?),
        Some(_) => None,
    }
}

/// The counterexample in z3's model. A rational one is run again here. One with an algebraic number
/// is taken on z3's word, if the script `is_exact`.
fn counterexample(claim: &Claim, model: &str, is_exact: bool) -> Option<Counterexample> {
    let source = Source::new("z3", model);
    let answers = sexp::parse(&source).ok()?;
    let values = answers.first()?.list()?.iter().map(|pair| pair.list()?.get(1));
    let values: Vec<&Sexp> = values.collect::<Option<_>>()?;
    let (holes, [left, right, has_left, has_right]) = values.split_last_chunk()?;
    let holes = Some(holes).filter(|holes| holes.len() == claim.holes.len())?;
    if let Some(rationals) = holes.iter().map(|hole| rational(hole)).collect::<Option<Vec<_>>>()
        && let Trial::Failed(example) = trial(claim, &rationals, &mut Fuel(search::WORK))
    {
        return Some(example);
    }
    let text = |value: &&Sexp| {
        let words: Vec<&str> = source.text()[value.bytes.clone()].split_whitespace().collect();
        rational(value).map_or(words.join(" "), |value| value.to_string())
    };
    let is_algebraic = |value: &&Sexp| matches!(value.call(), Some(("root-obj", _)));
    let side = |value, defined: &Sexp| (defined.atom() == Some("true")).then(|| text(value));
    let sides = [side(left, has_left), side(right, has_right)];
    (is_exact && values.iter().any(is_algebraic))
        .then(|| Counterexample::new(claim, holes.iter().map(text).collect(), sides))
}

/// z3's verdict on `claim`, if it reaches one.
pub(super) fn decide(claim: &Claim) -> Result<Option<Verdict>> {
    let question = Question::of(claim);
    let output = run(&question.script.text)
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot run z3: {cause}")))?;
    Ok(match output.split_once('\n').map(|(answer, rest)| (answer.trim(), rest)) {
        Some(("unsat", _)) => Some(Verdict::Proved(Proof::Smt)),
        Some(("sat", model)) if !claim.has_fact => {
            counterexample(claim, model, question.functions.is_empty()).map(Verdict::Refuted)
        }
        _ => None,
    })
}
