//! Comparisons of symbolic values, as constraints on polynomials.
//!
//! Machine arithmetic brings unknowns of its own: `wrap(a) = a - 2ⁿk`, `a % b = a - b × (a / b)`,
//! and `round(a) = a + δ`.

use rustc_hash::FxHashMap;

use super::elimination::{Atom, Polynomial, System};
use crate::analysis::service::{Service, differences};
use crate::number::{IntType, Interval, Number};
use crate::program::{Op, Term};
use crate::symbolic::Knowledge;

/// A term whose polynomial has more terms than this is an unknown.
const MAX_TERMS: usize = 160;

/// The most terms translated for one question.
const MAX_TRANSLATED: usize = 1500;

/// The most disequalities whose two sides are tried.
const MAX_DISEQUALITIES: usize = 3;

struct Translator<'a> {
    service: &'a mut Service,
    knowledge: &'a mut Knowledge,
    system: System,
    done: FxHashMap<Term, Polynomial>,
    /// The value of each wrapped polynomial and each quotient, so that equal ones are one unknown.
    wraps: FxHashMap<(Polynomial, IntType), Polynomial>,
    quotients: FxHashMap<(Op, Polynomial, Polynomial), Polynomial>,
}

/// Whether the comparisons among `conditions` are shown to have no solution.
pub(super) fn is_contradictory(
    service: &mut Service,
    knowledge: &mut Knowledge,
    conditions: &[Term],
) -> bool {
    let (system, done, wraps, quotients) = Default::default();
    let mut translator = Translator { service, knowledge, system, done, wraps, quotients };
    let (mut disequalities, mut bounds) = (Vec::new(), Vec::new());
    for condition in conditions {
        let symbols = &translator.service.symbols;
        let negated = symbols.as_apply(*condition).is_some_and(|apply| apply.0.op == Op::Not);
        let core = if negated { symbols.operands(*condition)[0] } else { *condition };
        let Some((operation, &[a, b])) = symbols.as_apply(core) else { continue };
        let op = operation.op;
        if !matches!(op, Op::Lt | Op::Le | Op::Eq)
            || !translator.is_real(a)
            || !translator.is_real(b)
        {
            continue;
        }
        let difference = translator.polynomial(a).sub(&translator.polynomial(b));
        if op == Op::Eq && negated {
            disequalities.push(difference);
        } else {
            let within = differences(op, !negated, || Interval::ALL);
            let is_whole =
                [a, b].iter().all(|side| translator.service.symbols.ty(*side).is_integer());
            add_bound(&mut bounds, &difference, &if is_whole { within.integers() } else { within });
        }
    }
    for (polynomial, within) in &bounds {
        translator.system.constrain(polynomial, within);
    }
    disequalities.truncate(MAX_DISEQUALITIES);
    translator.system.refute(disequalities, &mut translator.service.effort)
}

/// Adds `polynomial ∈ within` to `bounds`. Two bounds on one polynomial are met, so `i < n + 1` and
/// `n ≤ i` make the equality that can be put into a product.
fn add_bound(bounds: &mut Vec<(Polynomial, Interval)>, polynomial: &Polynomial, within: &Interval) {
    let constant = polynomial.constant_term();
    let varying = polynomial.sub(&Polynomial::constant(constant.clone()));
    let (within, negated) =
        (within - &Interval::point(constant), varying.scaled(&Number::from(-1)));
    match bounds.iter_mut().find(|known| known.0 == varying || known.0 == negated) {
        Some(known) if known.0 == varying => known.1 = known.1.meet(&within),
        Some(known) => known.1 = known.1.meet(&-&within),
        None => bounds.push((varying, within)),
    }
}

impl Translator<'_> {
    fn is_real(&mut self, term: Term) -> bool {
        self.service.range(self.knowledge, term).is_real()
    }

    fn unknown(&mut self, range: Interval, integer: bool) -> Polynomial {
        self.system.atom(Atom { range, integer })
    }

    /// The polynomial of a term that is a real.
    fn polynomial(&mut self, term: Term) -> Polynomial {
        let constant = self.service.symbols.as_constant(term).cloned().map(Polynomial::constant);
        if let Some(constant) = constant.filter(Polynomial::has_short_coefficients) {
            return constant;
        }
        if let Some(done) = self.done.get(&term) {
            return done.clone();
        }
        let expanded = (self.done.len() < MAX_TRANSLATED && !self.service.effort.is_spent())
            .then(|| self.expanded(term))
            .flatten();
        let polynomial = expanded
            .filter(|polynomial| {
                polynomial.terms().len() <= MAX_TERMS && polynomial.has_short_coefficients()
            })
            .unwrap_or_else(|| {
                let range = self.service.range(self.knowledge, term).finite;
                let is_long = self.service.symbols.as_constant(term).is_some();
                self.unknown(
                    if is_long { range.to_doubles() } else { range },
                    self.service.symbols.ty(term).is_integer(),
                )
            });
        self.service.effort.spend(10 + 12 * polynomial.terms().len());
        self.done.insert(term, polynomial.clone());
        polynomial
    }

    fn expanded(&mut self, term: Term) -> Option<Polynomial> {
        let (operation, operands) = self.service.symbols.as_apply(term)?;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if operands.len() > 2 || operation.op.is_condition() || !self.is_real(a) || !self.is_real(b)
        {
            return None;
        }
        let range = self.service.range(self.knowledge, term).finite;
        let exact = match operation.op {
            Op::Cast => self.polynomial(a),
            Op::Neg => self.polynomial(a).scaled(&Number::from(-1)),
            Op::Add => self.polynomial(a).add(&self.polynomial(b)),
            Op::Sub => self.polynomial(a).sub(&self.polynomial(b)),
            Op::Mul => {
                let (left, right) = (self.polynomial(a), self.polynomial(b));
                let products = Some(left.terms().len() * right.terms().len())
                    .filter(|count| *count <= 4 * MAX_TERMS)?;
                self.service.effort.spend(10 * products);
                left.mul(&right)?
            }
            Op::Div => {
                let divisor =
                    self.polynomial(b).as_constant().filter(|divisor| !divisor.is_zero())?;
                self.polynomial(a).scaled(&(&Number::ONE / &divisor))
            }
            Op::Rem => {
                self.polynomial(a).sub(&self.quotient(Op::Trunc, a, b)?.mul(&self.polynomial(b))?)
            }
            Op::Trunc | Op::Floor => match self.service.symbols.as_apply(a) {
                Some((inner, &[above, below])) if inner == Op::Div.into() => {
                    self.quotient(operation.op, above, below)?
                }
                _ => {
                    let one = self.service.symbols.constant(1);
                    self.quotient(operation.op, a, one)?
                }
            },
            Op::Wrap(int) => self.wrapped(a, int)?,
            _ => return None,
        };
        // Tests may have told more of a result than its operands do.
        let is_sum = matches!(operation.op, Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Cast);
        let result =
            match operation.rounding {
                Some(format) => exact.add(&self.unknown(
                    Interval::around_zero(format.rounding_error(&range.magnitude())),
                    false,
                )),
                None => exact,
            };
        if !is_sum {
            self.system.constrain(&result, &range);
        }
        Some(result)
    }

    /// `q = trunc(a / b)` or `floor(a / b)`: an integer with `a - bq` smaller than `b`.
    fn quotient(&mut self, op: Op, a: Term, b: Term) -> Option<Polynomial> {
        let key = (op, self.polynomial(a), self.polynomial(b));
        if let Some(known) = self.quotients.get(&key) {
            return Some(known.clone());
        }
        let (above, below) = (
            self.service.range(self.knowledge, a).finite,
            self.service.range(self.knowledge, b).finite,
        );
        let quotient = self.unknown(op.on_intervals(&[&(&above / &below)]), true);
        let sign = [(below.is_nonnegative(), 1), (below.is_nonpositive(), -1)]
            .into_iter()
            .find(|sign| sign.0)?
            .1;
        let (remainder, magnitude) =
            (key.1.sub(&quotient.mul(&key.2)?), key.2.scaled(&sign.into()));
        self.system.constrain(&magnitude.sub(&remainder), &Interval::at_least(Number::ZERO, true));
        self.system.constrain(&magnitude.add(&remainder), &Interval::at_least(Number::ZERO, true));
        let like = if op == Op::Floor { &below } else { &above };
        if like.is_nonnegative() {
            self.system.constrain(&remainder, &Interval::at_least(Number::ZERO, false));
        } else if like.is_nonpositive() {
            self.system.constrain(&remainder, &Interval::at_most(Number::ZERO, false));
        }
        self.quotients.insert(key, quotient.clone());
        Some(quotient)
    }

    /// `a - 2ⁿk`, within the type's values.
    fn wrapped(&mut self, a: Term, int: IntType) -> Option<Polynomial> {
        let key = (self.modular(a, int, &mut 64)?, int);
        if let Some(known) = self.wraps.get(&key) {
            return Some(known.clone());
        }
        let modulus = Interval::point(int.modulus());
        let laps = (&(&self.system.range(&key.0) - &int.values()) / &modulus).integers();
        let value = key.0.plus(&-&int.modulus(), &self.unknown(laps, true));
        self.system.constrain(&value, &int.values());
        self.wraps.insert(key, value.clone());
        Some(value)
    }

    /// A polynomial that is congruent to the integer `term`, with the wraps inside it left out.
    fn modular(&mut self, term: Term, int: IntType, fuel: &mut usize) -> Option<Polynomial> {
        let symbols = &self.service.symbols;
        if !symbols.ty(term).is_integer() {
            return None;
        }
        let apply =
            symbols.as_apply(term).map(|(operation, t)| (operation.op, t[0], t[t.len() - 1]));
        *fuel = fuel.saturating_sub(1);
        let mut of = |term| (*fuel > 0).then(|| self.modular(term, int, fuel)).flatten();
        let inside = (|| match apply? {
            (Op::Wrap(inner), a, _) if inner.bits >= int.bits => of(a),
            (Op::Add, a, b) => Some(of(a)?.add(&of(b)?)),
            (Op::Sub, a, b) => Some(of(a)?.sub(&of(b)?)),
            (Op::Mul, a, b) => of(a)?.mul(&of(b)?),
            _ => None,
        })();
        inside.or_else(|| Some(self.polynomial(term)))
    }
}
