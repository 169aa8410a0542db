//! Reading patterns and conditions.

use super::parser::{Parser, counted, find, names};
use crate::front::sexp::Sexp;
use crate::number::{Format, IntType, Number};
use crate::program::{Error, Op, Operation, Result};
use crate::strategy::pattern::Pattern;
use crate::strategy::rule::{Predicate, is_float};

/// The most bits in a pattern's constant, numerator and denominator together. Every double fits.
const MAX_CONSTANT_BITS: u64 = 2048;

/// Other spellings of conditions, which become patterns of the operators.
const SUGAR: [&str; 5] = [">", ">=", "=", "!=", "=>"];

/// What may only stand directly after `:when`, as it speaks of a term and not of its value.
pub(super) const ONLY_GUARDS: [&str; 2] = ["defined", "constant"];

/// The pattern variables of one form.
pub(super) struct Scope {
    pub holes: Vec<String>,
    /// While this is `None`, a new name makes a new hole. Otherwise it is the error for a new name.
    pub closed: Option<&'static str>,
    /// Whether `(entry ?x)` may be written.
    pub has_entry: bool,
}

impl Scope {
    pub(super) fn open() -> Self {
        Self { holes: Vec::new(), closed: None, has_entry: false }
    }
}

/// The format that `float32` and the like name.
pub(super) fn float_format(name: &str) -> Option<Format> {
    let width = name.strip_prefix("float")?;
    Format::ALL.into_iter().find(|format| format.width().to_string() == width)
}

/// The names of conditions, for suggestions.
pub(super) fn condition_names<'a>() -> impl Iterator<Item = &'a str> {
    let operators = Op::named().filter(|entry| entry.0.is_condition()).map(|entry| entry.1);
    names(Predicate::NAMES).chain(operators).chain(SUGAR).chain(["float32", "float64"])
}

/// Whether a list that starts with `name` is a pattern.
pub(super) fn is_pattern_word(name: &str) -> bool {
    Operation::from_name(name).is_some()
        || float_format(name).is_some()
        || name == "entry"
        || condition_names().any(|known| known == name)
}

/// `a op b op c` as `a op b` and `b op c`.
fn chain(operands: &[Pattern], link: impl Fn(Pattern, Pattern) -> Pattern) -> Pattern {
    let links = operands.windows(2).map(|pair| link(pair[0].clone(), pair[1].clone()));
    nest(Op::And.into(), links.collect())
}

/// `(op (op a b) c)`, of one operand or more.
fn nest(operation: Operation, operands: Vec<Pattern>) -> Pattern {
    let nested = operands.into_iter().reduce(|a, b| Pattern::apply(operation, [a, b]));
    nested.expect("the caller counts the operands")
}

impl Parser<'_> {
    /// Reads a pattern, which may use predicates.
    pub(super) fn pattern(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Pattern> {
        self.expanded_pattern(&self.expand(sexp)?, scope)
    }

    /// Reads a pattern that is true or false.
    pub(super) fn condition(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Pattern> {
        match self.pattern(sexp, scope)? {
            Pattern::Apply(top, operands) if top.op.is_condition() || top.op == Op::Ite => {
                Ok(Pattern::Apply(top, operands))
            }
            value => {
                let value = value.spell(&scope.holes);
                let help = format!("compare it, as in (<= 0 {value}), or write (nonzero {value})");
                Err(self.error(sexp, "expected a condition, and this is a value").with_help(help))
            }
        }
    }

    fn expanded_pattern(&self, sexp: &Sexp, scope: &mut Scope) -> Result<Pattern> {
        if let Some(text) = sexp.atom() {
            return self.leaf(sexp, text, scope);
        }
        let Some((name, operands)) = sexp.call() else { return Err(self.unknown_operator(sexp)) };
        if name == "entry" {
            return self.entry(sexp, operands, scope);
        }
        if let Some(constant) = Pattern::named_constant(name).filter(|_| operands.is_empty()) {
            return Ok(constant);
        }
        if !is_pattern_word(name) {
            return Err(self.unknown_operator(sexp));
        }
        let operands = operands.iter().map(|operand| self.expanded_pattern(operand, scope));
        let pattern = self.application(sexp, name, operands.collect::<Result<_>>()?)?;
        self.check_size(sexp, pattern.size())?;
        Ok(pattern)
    }

    fn leaf(&self, sexp: &Sexp, text: &str, scope: &mut Scope) -> Result<Pattern> {
        if text.starts_with('?') {
            return self.hole(sexp, text, scope).map(Pattern::Hole);
        }
        if let Some(constant) = Pattern::named_constant(text) {
            return Ok(constant);
        }
        match text.parse::<Number>() {
            Ok(value) if value.bits() > MAX_CONSTANT_BITS => {
                let message = format!("a constant may have at most {MAX_CONSTANT_BITS} bits");
                Err(self.limit(sexp, message))
            }
            Ok(value) if value.is_finite() => Ok(Pattern::Constant(value)),
            Err(cause) if text.starts_with(|c: char| c.is_ascii_digit()) => {
                Err(self.error(sexp, cause.to_string()))
            }
            _ => Err(self
                .error(sexp, format!("`{text}` is neither a finite number nor a pattern variable"))
                .with_help(format!("a pattern variable starts with `?`, as in `?{text}`"))),
        }
    }

    fn hole(&self, sexp: &Sexp, name: &str, scope: &mut Scope) -> Result<usize> {
        if let Some(index) = scope.holes.iter().position(|hole| hole == name) {
            return Ok(index);
        }
        if let Some(reason) = scope.closed {
            let error = self.error(sexp, format!("`{name}` {reason}"));
            return Err(error.suggesting(name, scope.holes.iter().map(String::as_str)));
        }
        scope.holes.push(name.into());
        Ok(scope.holes.len() - 1)
    }

    fn entry(&self, sexp: &Sexp, operands: &[Sexp], scope: &mut Scope) -> Result<Pattern> {
        if !scope.has_entry {
            return Err(
                self.error(sexp, "only the condition and the guards of a guess have `entry`")
            );
        }
        match (operands, operands.first().and_then(Sexp::atom)) {
            ([operand], Some(name)) if name.starts_with('?') => {
                self.hole(operand, name, scope).map(Pattern::Entry)
            }
            _ => Err(self.misshapen(sexp, "(entry ?x), of a pattern variable")),
        }
    }

    /// The operator or the other spelling `name`, applied to `operands`.
    fn application(&self, sexp: &Sexp, name: &str, operands: Vec<Pattern>) -> Result<Pattern> {
        let not = |condition| Pattern::apply(Op::Not, [condition]);
        let (predicate, format) = (find(Predicate::NAMES, name), float_format(name));
        Ok(match (name, &operands[..]) {
            ("<", [_, _, ..]) => chain(&operands, |a, b| Pattern::apply(Op::Lt, [a, b])),
            ("<=", [_, _, ..]) => chain(&operands, |a, b| Pattern::apply(Op::Le, [a, b])),
            (">", [_, _, ..]) => chain(&operands, |a, b| Pattern::apply(Op::Lt, [b, a])),
            (">=", [_, _, ..]) => chain(&operands, |a, b| Pattern::apply(Op::Le, [b, a])),
            ("==" | "=", [_, _, ..]) => chain(&operands, |a, b| Pattern::apply(Op::Eq, [a, b])),
            ("!=", [a, b]) => not(Pattern::apply(Op::Eq, [a.clone(), b.clone()])),
            ("=>", [a, b]) => Pattern::apply(Op::Or, [not(a.clone()), b.clone()]),
            _ => match (Operation::from_name(name), predicate, format, &operands[..]) {
                (Some(operation), ..) => self.operator(sexp, operation, operands)?,
                (_, Some(predicate), _, [value]) => predicate.as_condition(value.clone()),
                (_, _, Some(format), [value]) => is_float(format, value.clone()),
                _ => {
                    let arity = if SUGAR.contains(&name) { 2 } else { 1 };
                    return Err(self.wrong_count(sexp, name, arity, operands.len()));
                }
            },
        })
    }

    /// A floating-point operation, such as `+.64`, is the rounding of the exact one.
    fn operator(
        &self,
        sexp: &Sexp,
        operation: Operation,
        operands: Vec<Pattern>,
    ) -> Result<Pattern> {
        let Operation { op, rounding, .. } = operation;
        if operands.len() > 2 && op.is_associative() && rounding.is_none() {
            return Ok(nest(operation, operands));
        }
        self.check_operands(sexp, operation, operands.len())?;
        match rounding.filter(|_| op != Op::Cast) {
            None => Ok(Pattern::Apply(operation, operands)),
            Some(_) if op.is_elementary() => {
                let message = "a call of the math library is no function of reals: two may differ";
                let help =
                    format!("write `{op}`: a rule on it helps such calls, up to their errors");
                Err(self.error(sexp, message).with_help(help))
            }
            Some(format) => {
                Ok(Pattern::apply(Op::Cast.rounded(format), [Pattern::Apply(op.into(), operands)]))
            }
        }
    }

    /// Fails unless `operation` takes `count` operands.
    pub(super) fn check_operands(
        &self,
        at: &Sexp,
        operation: Operation,
        count: usize,
    ) -> Result<()> {
        let arity = operation.op.arity();
        let error = || self.wrong_count(at, &operation.to_string(), arity, count);
        match (operation.op, count) {
            _ if count == arity => Ok(()),
            (Op::Sub, 1) => Err(error().with_help("negation is written (neg ?a)")),
            (_, 3..) if arity == 2 => {
                Err(error().with_help(format!("nest it: ({operation} ({operation} ?a ?b) ?c)")))
            }
            _ => Err(error()),
        }
    }

    pub(super) fn wrong_count(&self, at: &Sexp, name: &str, arity: usize, count: usize) -> Error {
        self.error(at, format!("`{name}` takes {}, not {count}", counted(arity, "operand")))
    }

    pub(super) fn unknown_operator(&self, sexp: &Sexp) -> Error {
        let name = sexp.call().map_or("", |call| call.0);
        let is_relation = self.relations_named(name).next().is_some();
        if ONLY_GUARDS.contains(&name) || is_relation || self.user_fact(name).is_some() {
            let error =
                self.error(sexp, format!("`{name}` cannot be part of a term or a condition"));
            return error.with_help("it stands by itself after `:when`");
        }
        let widths = [8, 16, 32, 64].into_iter();
        let wraps = widths.flat_map(|bits| [false, true].map(|signed| IntType { bits, signed }));
        let roundings = [Format::Binary32, Format::Binary64].map(|format| Op::Cast.rounded(format));
        let others = wraps.map(|int| Op::Wrap(int).into()).chain(roundings);
        let others: Vec<String> = others.map(|operation| operation.to_string()).collect();
        let mut known: Vec<&str> = Op::named().map(|entry| entry.1).collect();
        known.extend(others.iter().chain(self.declared.predicates.keys()).map(String::as_str));
        known.extend(SUGAR.into_iter().chain(names(Predicate::NAMES)));
        self.unknown(sexp, "operator", known)
    }
}
