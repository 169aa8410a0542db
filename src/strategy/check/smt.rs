//! Asking z3 whether a rule has a counterexample.
//!
//! Elementary functions and roundings are left uninterpreted, but for their domains. "No
//! counterexample" then still proves the rule, while a model must be confirmed.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Command, Stdio};

use super::claim::Claim;
use super::evaluate::{Trial, trial};
use super::symbolic::overflow_threshold;
use super::{Counterexample, Fuel, Proof, Verdict, search};
use crate::front::sexp::{self, Sexp};
use crate::number::Number;
use crate::program::{Error, ErrorKind, Op, Operation, Result, Source};
use crate::strategy::rule::Pattern;

/// How long z3 may work on one rule, and the memory it may take.
const LIMITS: [&str; 2] = ["-T:10", "-memory:2048"];

/// The greatest constant exponent that is written as a product.
const MAX_EXPONENT: i64 = 32;

/// A term, and the condition under which it is defined.
#[derive(Clone)]
struct Partial {
    value: String,
    defined: String,
}

#[derive(Default)]
struct Script {
    text: String,
    nodes: usize,
    /// The uninterpreted functions that were declared.
    functions: BTreeSet<String>,
}

fn literal(value: &Number) -> String {
    let size = value.abs().to_rational().unwrap_or_default();
    let size = format!("(/ {}.0 {}.0)", size.numer(), size.denom());
    if value.is_negative() { format!("(- {size})") } else { size }
}

fn floor(x: &str) -> String {
    format!("(to_real (to_int {x}))")
}

fn trunc(x: &str) -> String {
    format!("(ite (< {x} 0.0) (- {}) {})", floor(&format!("(- {x})")), floor(x))
}

fn abs(x: &str) -> String {
    format!("(ite (< {x} 0.0) (- {x}) {x})")
}

impl Script {
    fn line(&mut self, line: &str) {
        let _ = writeln!(self.text, "{line}");
    }

    fn term(&mut self, pattern: &Pattern) -> Partial {
        let total = |value| Partial { value, defined: "true".into() };
        let (operation, patterns) = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => return total(format!("h{hole}")),
            Pattern::Constant(value) => return total(literal(value)),
            Pattern::Apply(operation, operands) => (*operation, operands),
        };
        let operands: Vec<Partial> = patterns.iter().map(|operand| self.term(operand)).collect();
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        self.nodes += 1;
        let node =
            Partial { value: format!("v{}", self.nodes), defined: format!("d{}", self.nodes) };
        let value = match (operation.op, &patterns[patterns.len() - 1]) {
            (Op::Pow, Pattern::Constant(n)) if n.is_integer() && n.abs() <= MAX_EXPONENT.into() => {
                let factors = format!(" {}", a.value).repeat(n.abs().to_f64() as usize);
                format!("({} 1.0 (* 1.0 1.0{factors}))", if n.is_negative() { "/" } else { "*" })
            }
            _ => self.value(operation, &a.value, &b.value),
        };
        let domain = self.domain(operation, &a.value, &b.value);
        self.line(&format!("(define-fun {} () Real {value})", node.value));
        let defined = format!("(and {} {} {domain})", a.defined, b.defined);
        self.line(&format!("(define-fun {} () Bool {defined})", node.defined));
        node
    }

    fn value(&mut self, operation: Operation, a: &str, b: &str) -> String {
        match operation.op {
            Op::Add | Op::Sub | Op::Mul | Op::Div => format!("({operation} {a} {b})"),
            Op::Scale => format!("(* {a} {b})"),
            Op::Rem => format!("(- {a} (* {b} {}))", trunc(&format!("(/ {a} {b})"))),
            Op::Neg => format!("(- {a})"),
            Op::Lt | Op::Le => format!("(ite ({operation} {a} {b}) 1.0 0.0)"),
            Op::Eq => format!("(ite (= {a} {b}) 1.0 0.0)"),
            Op::Not => format!("(ite (= {a} 0.0) 1.0 0.0)"),
            Op::Abs => abs(a),
            Op::Min => format!("(ite (< {a} {b}) {a} {b})"),
            Op::Max => format!("(ite (< {a} {b}) {b} {a})"),
            Op::Floor => floor(a),
            Op::Trunc => trunc(a),
            Op::Sqrt => {
                let root = format!("r{}", self.nodes);
                self.line(&format!("(declare-const {root} Real)"));
                let is_root = format!("(and (>= {root} 0.0) (= (* {root} {root}) {a}))");
                self.line(&format!("(assert (=> (>= {a} 0.0) {is_root}))"));
                root
            }
            _ => self.uninterpreted(operation, &[a, b][..operation.op.arity()]),
        }
    }

    fn uninterpreted(&mut self, operation: Operation, operands: &[&str]) -> String {
        let name = format!("f-{operation}");
        if self.functions.insert(name.clone()) {
            self.line(&format!("(declare-fun {name} ({}) Real)", "Real ".repeat(operands.len())));
        }
        format!("({name} {})", operands.join(" "))
    }

    fn domain(&mut self, operation: Operation, a: &str, b: &str) -> String {
        if let Some(format) = operation.rounding {
            return format!("(< {} {})", abs(a), literal(&overflow_threshold(format)));
        }
        match operation.op {
            Op::Div | Op::Rem => format!("(distinct {b} 0.0)"),
            Op::Sqrt => format!("(>= {a} 0.0)"),
            Op::Log => format!("(> {a} 0.0)"),
            Op::Asin | Op::Acos => format!("(<= {} 1.0)", abs(a)),
            Op::Tan => format!("(distinct {} 0.0)", self.uninterpreted(Op::Cos.into(), &[a])),
            Op::Atan2 => format!("(or (distinct {a} 0.0) (distinct {b} 0.0))"),
            Op::Pow => format!("(ite (= {a} 0.0) (>= {b} 0.0) (or (> {a} 0.0) (is_int {b})))"),
            _ => "true".into(),
        }
    }

    /// Asks for a counterexample, then for its holes, its sides, and whether those are defined.
    fn of(rule: &Claim) -> Self {
        let mut script = Self::default();
        let holes: Vec<String> = (0..rule.holes.len()).map(|hole| format!("h{hole}")).collect();
        holes.iter().for_each(|hole| script.line(&format!("(declare-const {hole} Real)")));
        for assumption in &rule.assumptions {
            let Partial { value, defined } = script.term(assumption);
            script.line(&format!("(assert (and {defined} (distinct {value} 0.0)))"));
        }
        let (left, right) = (script.term(&rule.left), script.term(&rule.right));
        let values = format!("{} {}", left.value, right.value);
        let domains = format!("{} {}", left.defined, right.defined);
        let differ = format!("(and {domains} (distinct {values}))");
        script.line(&format!("(assert (or (distinct {domains}) {differ}))"));
        script.line("(check-sat)");
        script.line(&format!("(get-value ({} {values} {domains}))", holes.join(" ")));
        script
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
fn counterexample(rule: &Claim, model: &str, is_exact: bool) -> Option<Counterexample> {
    let source = Source::new("z3", model);
    let answers = sexp::parse(&source).ok()?;
    let values = answers.first()?.list()?.iter().map(|pair| pair.list()?.get(1));
    let values: Vec<&Sexp> = values.collect::<Option<_>>()?;
    let (holes, [left, right, has_left, has_right]) = values.split_last_chunk()?;
    let holes = Some(holes).filter(|holes| holes.len() == rule.holes.len())?;
    if let Some(rationals) = holes.iter().map(|hole| rational(hole)).collect::<Option<Vec<_>>>()
        && let Trial::Failed(example) = trial(rule, &rationals, &mut Fuel(search::WORK))
    {
        return Some(example);
    }
    let text = |value: &&Sexp| {
        let words: Vec<&str> = source.text()[value.bytes.clone()].split_whitespace().collect();
        rational(value).map_or(words.join(" "), |value| value.to_string())
    };
    let is_algebraic = |value: &&Sexp| matches!(value.call(), Some(("root-obj", _)));
    (is_exact && values.iter().any(is_algebraic)).then(|| Counterexample {
        values: rule.holes.iter().cloned().zip(holes.iter().map(text)).collect(),
        left: (has_left.atom() == Some("true")).then(|| text(left)),
        right: (has_right.atom() == Some("true")).then(|| text(right)),
        of_lemma: rule.is_lemma,
    })
}

/// z3's verdict on `rule`, if it reaches one.
pub(super) fn decide(rule: &Claim) -> Result<Option<Verdict>> {
    let is_unknown = |part: &&Pattern| matches!(part, Pattern::Apply(top, _) if top.op.is_lazy() || top.op.needs_integers());
    if rule.patterns().flat_map(Pattern::parts).any(|part| is_unknown(&part)) {
        return Ok(None);
    }
    let script = Script::of(rule);
    let output = run(&script.text)
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot run z3: {cause}")))?;
    Ok(match output.split_once('\n').map(|(answer, rest)| (answer.trim(), rest)) {
        Some(("unsat", _)) => Some(Verdict::Proved(Proof::Smt)),
        Some(("sat", model)) if !rule.has_fact => {
            counterexample(rule, model, script.functions.is_empty()).map(Verdict::Refuted)
        }
        _ => None,
    })
}
