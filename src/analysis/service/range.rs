//! The range of a symbolic value, brought up to date when it is asked for.

use smallvec::SmallVec;

use super::Service;
use crate::number::{Interval, Range};
use crate::program::{Node, Op, Operation, Term};
use crate::symbolic::{Knowledge, Known, Role};

/// A range, and when it last shrank.
type Dated = (Range, u32);

impl Service {
    /// The values that `term` may have where it is defined.
    pub(in crate::analysis) fn range(&mut self, knowledge: &mut Knowledge, term: Term) -> Range {
        let mut fuel = match knowledge.get(term) {
            Some(known) if !knowledge.has_news(self.symbols.mask(term), known.checked) => {
                self.effort.spend(1);
                return known.range.clone();
            }
            Some(_) => self.reach,
            // A term that has no range yet needs all of its parts looked at.
            None => self.reach.max(super::USUAL_REACH),
        };
        self.current(knowledge, term, &mut fuel).0
    }

    /// Whether `condition` is known to be true, or false.
    pub(in crate::analysis) fn truth(
        &mut self,
        knowledge: &mut Knowledge,
        condition: Term,
    ) -> Option<bool> {
        if let Some(value) = self.symbols.as_constant(condition) {
            self.effort.spend(1);
            return Some(!value.is_zero());
        }
        let range = self.range(knowledge, condition);
        (range.may_hold() != range.may_fail()).then(|| range.may_hold())
    }

    /// Meets the range of `term` with `range`, and does not follow that into its operands.
    pub(in crate::analysis) fn learn(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        range: &Range,
    ) -> Range {
        let old = self.range(knowledge, term);
        if range.includes(&old) || self.symbols.as_constant(term).is_some() {
            return old.meet(range);
        }
        let (range, now) = (self.symbols.ty(term).values_in(&old.meet(range)), self.tick());
        knowledge.set(term, Known { range: range.clone(), changed: now, checked: now });
        knowledge.announce(self.symbols.mask(term), now);
        range
    }

    fn current(&mut self, knowledge: &mut Knowledge, term: Term, fuel: &mut usize) -> Dated {
        self.effort.spend(1);
        let mask = self.symbols.mask(term);
        if let Some(value) = self.symbols.as_constant(term) {
            return (Range::point(value.clone()), 0);
        }
        let old = knowledge.get(term);
        if let Some(old) = old.filter(|old| *fuel == 0 || !knowledge.has_news(mask, old.checked)) {
            return (old.range.clone(), old.changed);
        }
        let apply = self.symbols.as_apply(term);
        let (operation, operands) = (
            apply.map(|apply| apply.0),
            SmallVec::<[Term; 3]>::from_slice(self.symbols.operands(term)),
        );
        let old = old.cloned();

        let computed = match (operation, self.symbols.role(term)) {
            (Some(operation), _) if *fuel > 0 => {
                *fuel -= 1;
                self.recompute(knowledge, term, (operation, &operands), old.as_ref(), fuel)
            }
            (_, Role::Gate([if_true, if_false])) if *fuel > 0 => {
                *fuel -= 1;
                let may_hold = self.current(knowledge, if_true, fuel).0.may_hold();
                Some(Range::truth(may_hold, self.current(knowledge, if_false, fuel).0.may_hold()))
            }
            _ => {
                let widest = match self.symbols.node(term) {
                    Node::Choice(choice) => self.symbols.choice_range(*choice).clone(),
                    _ => self.symbols.ty(term).values(),
                };
                return old.map_or((widest, 0), |old| (old.range, old.changed));
            }
        };
        let now = self.tick();
        self.effort.spend(4);
        let (range, changed) = match (old, computed) {
            (Some(old), Some(range)) if !range.includes(&old.range) => {
                (old.range.meet(&range), now)
            }
            (Some(old), _) => (old.range, old.changed),
            (None, range) => (range.unwrap_or(Range::ANY), now),
        };
        knowledge.set(term, Known { range: range.clone(), changed, checked: now });
        (range, changed)
    }

    /// The range of an operation from its operands; nothing if no news can have changed `old`.
    fn recompute(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        (operation, operands): (Operation, &[Term]),
        old: Option<&Known>,
        fuel: &mut usize,
    ) -> Option<Range> {
        let mut ranges: SmallVec<[Dated; 3]> = SmallVec::new();
        for (index, operand) in operands.iter().enumerate() {
            let skipped = match (operation.op, index) {
                (Op::Ite | Op::And, 1) => !ranges[0].0.may_hold(),
                (Op::Ite, 2) | (Op::Or, 1) => !ranges[0].0.may_fail(),
                _ => false,
            };
            ranges.push(if skipped {
                (Range::EMPTY, 0)
            } else {
                self.current(knowledge, *operand, fuel)
            });
        }
        let mask = self.symbols.mask(term);
        if let Some(old) = old {
            let mut new_tests =
                knowledge.tests.iter().take_while(|test| test.time > old.checked).take(4);
            if ranges.iter().all(|dated| dated.1 <= old.checked)
                && !new_tests.any(|test| test.mask & mask != 0)
            {
                return None;
            }
        }
        let ranges: SmallVec<[&Range; 3]> = ranges.iter().map(|dated| &dated.0).collect();
        if self.frugal && old.is_some() {
            return Some(operation.apply(&ranges));
        }
        Some(self.compute(knowledge, term, (operation, operands), &ranges))
    }

    /// The range of an operation, with all that the strategy can do for it.
    fn compute(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        (operation, operands): (Operation, &[Term]),
        ranges: &[&Range],
    ) -> Range {
        let same = operands.len() == 2 && operands[0] == operands[1];
        let mut range =
            if same { operation.apply_to_same(ranges[0]) } else { operation.apply(ranges) };
        if let ([a, b], None) = (operands, range.as_point()) {
            let reals = ranges[0].is_real() && ranges[1].is_real();
            let (left, right) = (self.symbols.mask(*a), self.symbols.mask(*b));
            let related = left != 0
                && right != 0
                && (left & right != 0 || self.relates(knowledge, left, right));
            let refined = match operation.op {
                Op::Sub if same && reals => Interval::ZERO.into(),
                Op::Div if same && reals && !ranges[0].may_fail() => Interval::ONE.into(),
                Op::Lt if same => Range::truth(false, true),
                Op::Le | Op::Eq if same => Range::truth(true, ranges[0].nan),
                Op::Lt | Op::Le | Op::Eq if reals && related => {
                    let difference = self.symbols.apply(Op::Sub, &[*a, *b]);
                    operation.apply(&[&self.range(knowledge, difference), &Interval::ZERO.into()])
                }
                op if reals
                    && related
                    && range.is_real()
                    && !op.is_condition()
                    && !(same && op == Op::Mul) =>
                {
                    self.refine(knowledge, term, &range.finite).into()
                }
                _ => Range::ANY,
            };
            range = range.meet(&refined);
        }
        let ty = self.symbols.ty(term);
        if ty.is_integer() || operation.rounding.is_some() { ty.values_in(&range) } else { range }
    }

    /// Narrows `range`, the range of `term`, by remembered tests and by rewriting.
    fn refine(&mut self, knowledge: &mut Knowledge, term: Term, range: &Interval) -> Interval {
        if range.is_empty() {
            return Interval::EMPTY;
        }
        // What follows reads the range of `term`: it must not be computed all over again.
        let now = self.tick();
        let so_far = knowledge.get(term).map_or(range.clone(), |old| old.range.finite.meet(range));
        knowledge
            .set(term, Known { range: so_far.clone().into(), changed: now, checked: u32::MAX });
        let mut range = so_far;
        if self.relates(knowledge, self.symbols.mask(term), self.symbols.mask(term)) {
            range = range.meet(&self.bound_by_tests(knowledge, term));
        }
        range.meet(&self.rewritten(knowledge, term))
    }
}
