//! The patterns of rules on symbolic values: building their instances, and deciding their guards.

use smallvec::SmallVec;

use super::Service;
use crate::number::{Format, Interval, Range, Type};
use crate::program::{Op, Operation, Term};
use crate::strategy::rule::{Guard, Pattern, Predicate};
use crate::symbolic::Knowledge;

/// The most terms visited to show that a value is defined in every run.
const MAX_TOTAL_PARTS: usize = 64;

/// A match of a rule on symbolic values.
#[derive(Clone, Copy)]
pub(in crate::analysis) struct Instance<'a> {
    /// The value of each hole. Each is a real.
    pub holes: &'a [Term],
    /// The terms that the triggers matched. A guard need only hold where they are defined.
    pub matched: &'a [Term],
}

/// What is known of a guard.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis) enum Verdict {
    Holds,
    Fails,
    /// It holds if this condition does, which is defined, but not known to be true or false.
    Open(Term),
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

impl Service {
    /// `pattern` with these values in its holes, in its simplest form.
    pub(super) fn instantiate(
        &mut self,
        knowledge: &mut Knowledge,
        pattern: &Pattern,
        holes: &[Term],
    ) -> Term {
        match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => holes[*hole],
            Pattern::Constant(value) => self.symbols.constant(value.clone()),
            Pattern::Apply(operation, operands) => {
                let operands: SmallVec<[Term; 3]> =
                    operands.iter().map(|it| self.instantiate(knowledge, it, holes)).collect();
                self.make(knowledge, *operation, &operands)
            }
        }
    }

    /// The conjuncts of a lemma's `condition`, but for those that the ranges of their sides show.
    ///
    /// A comparison that is known for another reason is still news to linear arithmetic and to a
    /// relational domain, so it is not folded to 1.
    pub(super) fn conjuncts(
        &mut self,
        knowledge: &mut Knowledge,
        condition: &Pattern,
        holes: &[Term],
    ) -> Vec<Term> {
        let (value, range) = match condition {
            Pattern::Apply(operation, both) if operation.op == Op::And => {
                return both.iter().flat_map(|it| self.conjuncts(knowledge, it, holes)).collect();
            }
            Pattern::Apply(operation, sides)
                if matches!(operation.op, Op::Lt | Op::Le | Op::Eq) =>
            {
                let sides = [0, 1].map(|at| self.instantiate(knowledge, &sides[at], holes));
                let [left, right] = sides.map(|side| self.range(knowledge, side));
                (self.simplest(knowledge, *operation, &sides), operation.apply(&[&left, &right]))
            }
            _ => {
                let value = self.instantiate(knowledge, condition, holes);
                (value, self.range(knowledge, value))
            }
        };
        range.may_fail().then(|| self.as_condition(value)).into_iter().collect()
    }

    /// Decides a guard by ranges and by the tests that were passed.
    pub(in crate::analysis) fn decide_guard(
        &mut self,
        knowledge: &mut Knowledge,
        guard: &Guard,
        instance: Instance,
    ) -> Verdict {
        let pattern = match guard {
            Guard::Relation(tuple) => return self.is_derived(tuple, instance.holes).into(),
            // A fact in Rust is about the classes of a window.
            Guard::Fact(..) => return Verdict::Fails,
            _ => &guard.patterns()[0],
        };
        // Most guards are decided by the ranges of the holes, and need no new term.
        let is_about_values =
            matches!(guard, Guard::Value(..) | Guard::Condition(_) | Guard::Constant(_));
        if is_about_values
            && let Some((range, is_integer)) = self.estimate(knowledge, pattern, instance.holes)
        {
            match guard {
                Guard::Constant(_) => return range.as_point().is_some().into(),
                Guard::Value(Predicate::Integer, _) if is_integer => return Verdict::Holds,
                Guard::Value(predicate, _) if predicate.holds_on(&range) => return Verdict::Holds,
                Guard::Condition(_) if !range.contains_zero() => return Verdict::Holds,
                _ if range.as_point().is_some() => return Verdict::Fails,
                _ if self.depth > 0 && (self.frugal || is_bound(guard)) => return Verdict::Fails,
                _ => {}
            }
        }
        let Some(value) = self.defined_instance(knowledge, pattern, instance) else {
            return Verdict::Fails;
        };
        let condition = match guard {
            Guard::Condition(_) => value,
            Guard::Value(Predicate::Integer, _) => match self.symbols.as_apply(value) {
                _ if self.symbols.ty(value).is_integer() => return Verdict::Holds,
                Some((operation, &[above, below])) if operation == Op::Div.into() => {
                    let remainder = self.make(knowledge, Op::Rem.into(), &[above, below]);
                    self.negation(remainder)
                }
                _ => return Verdict::Fails,
            },
            Guard::Value(predicate, _) => {
                self.instantiate(knowledge, &predicate.as_condition(Pattern::Hole(0)), &[value])
            }
            Guard::Constant(_) => return self.range(knowledge, value).as_point().is_some().into(),
            Guard::Float(format, _) => return self.is_float(value, *format).into(),
            _ => return Verdict::Holds,
        };
        let condition = self.as_condition(condition);
        self.truth(knowledge, condition).map_or(Verdict::Open(condition), Verdict::from)
    }

    /// Whether the finite values of `term` are all values of `format`.
    pub(super) fn is_float(&self, term: Term, format: Format) -> bool {
        match (self.symbols.as_constant(term), self.symbols.ty(term)) {
            (Some(value), _) => format.round(value) == *value,
            (_, Type::Float(own)) => own <= format,
            (_, Type::Machine(int)) => i64::from(int.bits) <= format.precision(),
            _ => false,
        }
    }

    /// The range of `pattern`, and whether it is an integer, from the ranges of the holes alone.
    /// Nothing unless those show that it is defined wherever the holes are.
    fn estimate(
        &mut self,
        knowledge: &mut Knowledge,
        pattern: &Pattern,
        holes: &[Term],
    ) -> Option<(Interval, bool)> {
        match pattern {
            Pattern::Constant(value) => Some((Interval::point(value.clone()), value.is_integer())),
            Pattern::Hole(hole) | Pattern::Entry(hole) => {
                let range = self.range(knowledge, holes[*hole]);
                let is_integer = self.symbols.ty(holes[*hole]).is_integer();
                (range.is_real() && !range.is_empty()).then_some((range.finite, is_integer))
            }
            Pattern::Apply(operation, operands) => {
                let operands = operands.iter().map(|it| self.estimate(knowledge, it, holes));
                let operands: SmallVec<[_; 3]> = operands.collect::<Option<_>>()?;
                let on_integers = operands.iter().all(|operand| operand.1);
                let ranges: SmallVec<[&Interval; 3]> = operands.iter().map(|it| &it.0).collect();
                let range = operation
                    .where_defined(&ranges)
                    .filter(|_| on_integers || !operation.op.needs_integers())?;
                Some((range, operation.op.gives_integer(on_integers)))
            }
        }
    }

    /// The instance of `pattern`, if it is a real wherever the matched terms are defined.
    fn defined_instance(
        &mut self,
        knowledge: &mut Knowledge,
        pattern: &Pattern,
        instance: Instance,
    ) -> Option<Term> {
        let Pattern::Apply(operation, operands) = pattern else {
            let term = self.instantiate(knowledge, pattern, instance.holes);
            let is_defined =
                self.is_evaluated_by(term, instance.matched) || self.is_total(knowledge, term);
            return is_defined.then_some(term);
        };
        let operands = operands.iter().map(|it| self.defined_instance(knowledge, it, instance));
        let mut operands: SmallVec<[Term; 3]> = operands.collect::<Option<_>>()?;
        if operation.op.is_commutative() {
            operands.sort_unstable();
        }
        let written = self.symbols.apply(*operation, &operands);
        (self.is_defined_on(knowledge, written) || self.is_evaluated_by(written, instance.matched))
            .then(|| self.make(knowledge, *operation, &operands))
            .filter(|term| self.range(knowledge, *term).is_real())
    }

    /// Whether `part` is defined wherever one of `terms` is, as a part of it near the top that it
    /// always evaluates.
    fn is_evaluated_by(&self, part: Term, terms: &[Term]) -> bool {
        let mut waiting: SmallVec<[Term; 8]> = terms.into();
        for _ in 0..MAX_TOTAL_PARTS {
            let Some(term) = waiting.pop() else { break };
            if term == part {
                return true;
            }
            waiting.extend(
                self.symbols.strict_operands(term).iter().copied().filter(|it| *it >= part),
            );
        }
        false
    }

    /// Whether the top of `term` is defined wherever its operands are.
    fn is_defined_on(&mut self, knowledge: &mut Knowledge, term: Term) -> bool {
        let Some((operation, operands)) = self.symbols.as_apply(term) else { return true };
        let operands: SmallVec<[Term; 3]> = operands.into();
        if operation.takes_non_reals() {
            return true;
        }
        let on_integers = operands.iter().all(|operand| self.symbols.ty(*operand).is_integer());
        let ranges: SmallVec<[Range; 3]> =
            operands.iter().map(|it| self.range(knowledge, *it)).collect();
        if !ranges.iter().all(Range::is_real) || (operation.op.needs_integers() && !on_integers) {
            return false;
        }
        let ranges: SmallVec<[&Interval; 3]> = ranges.iter().map(|range| &range.finite).collect();
        if matches!(operation.op, Op::Div | Op::Rem) && ranges[1].contains_zero() {
            // A range cannot leave out its middle, but a test may have.
            let is_zero = self.negation(operands[1]);
            return self.truth(knowledge, is_zero) == Some(false);
        }
        Operation::from(operation.op).where_defined(&ranges).is_some()
    }

    /// Whether `term` is shown to be defined in every run.
    pub(super) fn is_total(&mut self, knowledge: &mut Knowledge, term: Term) -> bool {
        let (mut parts, mut next): (SmallVec<[Term; 8]>, _) = (smallvec::smallvec![term], 0);
        while let Some(&part) = parts.get(next) {
            if next == MAX_TOTAL_PARTS || !self.is_defined_on(knowledge, part) {
                return false;
            }
            for operand in self.symbols.operands(part) {
                if self.symbols.height(*operand) > 0 && !parts.contains(operand) {
                    parts.push(*operand);
                }
            }
            next += 1;
        }
        true
    }
}

/// Whether `guard` only bounds one hole by a constant, so that the hole's range says all there is.
fn is_bound(guard: &Guard) -> bool {
    match guard {
        Guard::Value(predicate, Pattern::Hole(_)) => *predicate != Predicate::Nonzero,
        Guard::Condition(Pattern::Apply(Operation { op: Op::Lt | Op::Le, .. }, sides)) => matches!(
            sides[..],
            [Pattern::Hole(_), Pattern::Constant(_)] | [Pattern::Constant(_), Pattern::Hole(_)]
        ),
        _ => false,
    }
}
