//! How far a floating-point value is from the real one that exact arithmetic gives.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Service;
use super::window::is_arithmetic;
use crate::number::{Direction, Interval, Number};
use crate::program::{Op, Operation, Term};
use crate::symbolic::Knowledge;

/// Bounds on the distance of an operation's result from the one that exact arithmetic gives, before
/// its own rounding and after it. `a` and `b` are the ranges of its operands, with their distances.
/// If the bounds are finite, exact arithmetic is defined.
pub(super) fn error_of(
    operation: Operation,
    range: &Interval,
    a: (&Interval, f64),
    b: (&Interval, f64),
) -> (f64, f64) {
    let most = |range: &Interval| range.magnitude().to_f64_toward(Direction::Up);
    let least = |range: &Interval| range.abs().lo().to_f64_toward(Direction::Down);
    let up = |error: f64| (error * (1.0 + 8.0 * f64::EPSILON)) + f64::MIN_POSITIVE;
    let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
    let op = operation.op;
    let own = operation.rounding.map_or(0.0, |format| {
        let error = format.rounding_error(&range.magnitude());
        let factor = operation.error_factor();
        error.mul_toward(&factor.into(), Direction::Up).to_f64_toward(Direction::Up)
    });
    if op.is_elementary() && (operation.rounding.is_some() || a.1 != 0.0 || b.1 != 0.0) {
        // By the mean-value theorem, over all that the exact operands may be.
        let [x, y] =
            [a, b].map(|(range, error)| range + &Interval::around_zero(Number::from_f64(error)));
        if !op.is_total_on(&[&x, &y][..op.arity()]) || (op == Op::Atan2 && x.contains_zero()) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let slope = |at: usize| op.slope(at, &x, &y).map_or(f64::INFINITY, |it| most(&it));
        let through =
            |(at, error): (usize, &f64)| if *error == 0.0 { 0.0 } else { times(slope(at), *error) };
        let inherited: f64 = [a.1, b.1][..op.arity()].iter().enumerate().map(through).sum();
        return (up(inherited), up(inherited + own));
    }
    if a.1 == 0.0 && b.1 == 0.0 {
        return (0.0, own);
    }
    let inherited = match op {
        Op::Add | Op::Sub => a.1 + b.1,
        Op::Cast | Op::Neg | Op::Abs | Op::Min | Op::Max => a.1.max(b.1),
        Op::Mul => times(most(a.0), b.1) + times(most(b.0), a.1) + a.1 * b.1,
        Op::Div if least(b.0) > 2.0 * b.1 => {
            up(a.1 + times(most(range) + own, b.1)) / (least(b.0) - b.1)
        }
        Op::Sqrt if least(a.0) > a.1 && a.0.is_nonnegative() => a.1 / least(a.0).sqrt(),
        _ => f64::INFINITY,
    };
    (up(inherited), up(inherited + own))
}

/// The real twin of a term: the same operations without their roundings. Rules on reals match it.
#[derive(Clone, Copy)]
pub(super) struct Twin {
    pub term: Term,
    /// A bound on the distance between the two.
    error: f64,
    /// Whether a rewrite has replaced its top.
    pub is_rewritten: bool,
}

impl Twin {
    /// The two conditions that say how close `original` is.
    pub(super) fn bounds_on(self, service: &mut Service, original: Term) -> [Term; 2] {
        let symbols = &mut service.symbols;
        let error = symbols.constant(Number::from_f64(self.error));
        [[original, self.term], [self.term, original]].map(|sides| {
            let distance = symbols.apply(Op::Sub, &sides);
            symbols.apply(Op::Le, &[distance, error])
        })
    }
}

/// The twins of some terms. A term's operands must be asked for before it, or they stand for
/// themselves.
#[derive(Default)]
pub(super) struct RealTwins(FxHashMap<Term, Twin>);

impl RealTwins {
    /// The twin of `term`, which is a real and is defined. So is the twin.
    pub(super) fn of(
        &mut self,
        service: &mut Service,
        knowledge: &mut Knowledge,
        term: Term,
    ) -> Twin {
        let twin = self.without_roundings(service, knowledge, term);
        self.0.extend(twin.map(|twin| (term, twin)));
        self.get(term)
    }

    fn get(&self, term: Term) -> Twin {
        self.0.get(&term).copied().unwrap_or(Twin { term, error: 0.0, is_rewritten: false })
    }

    fn without_roundings(
        &self,
        service: &mut Service,
        knowledge: &mut Knowledge,
        term: Term,
    ) -> Option<Twin> {
        let (operation, operands) =
            service.symbols.as_apply(term).filter(|it| is_arithmetic(it.0))?;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let mut twins: SmallVec<[Term; 3]> = operands.iter().map(|it| self.get(*it).term).collect();
        if operation.rounding.is_none() && twins[..] == *operands {
            return None;
        }
        let [range, left, right] = [term, a, b].map(|part| service.range(knowledge, part));
        if !left.is_real() || !right.is_real() {
            return None;
        }
        let (left, right) = ((&left.finite, self.get(a).error), (&right.finite, self.get(b).error));
        let error =
            Some(error_of(operation, &range.finite, left, right).1).filter(|it| it.is_finite())?;
        if operation.op.is_commutative() {
            twins.sort_unstable();
        }
        let written = service.symbols.apply(operation.op, &twins);
        let simplest = service.replacement(knowledge, written);
        let term =
            simplest.unwrap_or_else(|| service.simplest(knowledge, operation.op.into(), &twins));
        Some(Twin { term, error, is_rewritten: simplest.is_some() })
    }

    /// The terms that differ from their twins, operands first.
    pub(super) fn inexact(&self) -> Vec<(Term, Twin)> {
        let mut all: Vec<_> = self.0.iter().map(|(term, twin)| (*term, *twin)).collect();
        all.sort_unstable_by_key(|entry| entry.0);
        all
    }
}
