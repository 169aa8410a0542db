//! What a condition says about symbolic values.

use smallvec::SmallVec;

use super::Service;
use crate::affine::AffineForm;
use crate::number::{Interval, Number, Range, Type};
use crate::program::{Op, Operation, Term};
use crate::strategy::Switch;
use crate::symbolic::{Knowledge, Role, Test};

/// How many earlier tests are solved again after a new one.
const REVISITED_TESTS: usize = 6;

/// The most atoms in a remembered test.
const MAX_TEST_ATOMS: usize = 8;

/// What following two cases takes from the fuel of a test.
const FORK_COST: usize = 4;

/// The fuel of a test in a quick attempt, where each operand gets all that is left: a depth.
const FRUGAL_FUEL: usize = 4;

/// The runs of a state are all excluded.
pub(in crate::analysis) struct Infeasible;

pub(in crate::analysis) type Feasible = Result<(), Infeasible>;

/// The values of `a - b` where the comparison of the reals `a` and `b` has the given truth.
/// `difference` is what is known of `a - b`.
pub(in crate::analysis) fn differences(
    op: Op,
    truth: bool,
    difference: impl FnOnce() -> Interval,
) -> Interval {
    match (op, truth) {
        (Op::Eq, true) => Interval::ZERO,
        (Op::Eq, false) => match difference() {
            known if known.is_nonnegative() => Interval::at_least(Number::ZERO, true),
            known if known.is_nonpositive() => Interval::at_most(Number::ZERO, true),
            _ => Interval::ALL,
        },
        (_, true) => Interval::at_most(Number::ZERO, op == Op::Lt),
        (_, false) => Interval::at_least(Number::ZERO, op == Op::Le),
    }
}

impl Service {
    /// Keeps the runs where `condition`, which is 0 or 1, is defined and true.
    pub(in crate::analysis) fn assume(
        &mut self,
        knowledge: &mut Knowledge,
        condition: Term,
    ) -> Feasible {
        // A condition is followed to all of its comparisons; only what lies under those is
        // rationed.
        let height = self.symbols.height(condition) as usize;
        let mut fuel = if self.frugal { FRUGAL_FUEL } else { 4 * super::USUAL_REACH + 8 * height };
        self.restrict(knowledge, condition, &Range::truth(true, false), &mut fuel)?;
        let mask = self.symbols.mask(condition);
        let earlier = knowledge
            .tests
            .iter()
            .take(if self.frugal { 0 } else { REVISITED_TESTS })
            .filter(|test| test.mask & mask != 0);
        for test in earlier.cloned().collect::<Vec<_>>() {
            self.solve(knowledge, &test.form, &test.within, &mut fuel)?;
        }
        Ok(())
    }

    fn decide(
        &mut self,
        knowledge: &mut Knowledge,
        condition: Term,
        truth: bool,
        fuel: &mut usize,
    ) -> Feasible {
        self.restrict(knowledge, condition, &Range::truth(truth, !truth), fuel)
    }

    /// Keeps the runs where `term` is defined and in `range`, and follows that into its operands.
    fn restrict(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        range: &Range,
        fuel: &mut usize,
    ) -> Feasible {
        let old = self.range(knowledge, term);
        if range.includes(&old) && !old.is_empty() {
            return Ok(());
        }
        let range = self.learn(knowledge, term, range);
        if range.is_empty() {
            return Err(Infeasible);
        }
        self.narrowed.push(term);
        // In a quick attempt the fuel is for arithmetic alone, as there is little of it.
        if self.symbols.ty(term) != Type::BOOL || !self.frugal {
            let Some(left) = fuel.checked_sub(usize::from(self.symbols.height(term) > 0)) else {
                return Ok(());
            };
            *fuel = left;
        }
        let truth = range.may_hold();
        if let Role::Gate(sides) = self.symbols.role(term) {
            return self.decide(knowledge, sides[usize::from(!truth)], true, fuel);
        }
        let Some((operation, operands)) = self.symbols.as_apply(term) else { return Ok(()) };
        let operands: SmallVec<[Term; 3]> = operands.into();
        match (operation.op, &operands[..]) {
            (Op::And | Op::Or, &[a, b]) if truth == (operation.op == Op::And) => {
                self.decide(knowledge, a, truth, fuel)?;
                self.decide(knowledge, b, truth, fuel)
            }
            (Op::And | Op::Or, &[a, b]) => {
                self.either(knowledge, fuel, |this, knowledge, first, fuel| {
                    this.decide(knowledge, a, truth == first, fuel)?;
                    if first { Ok(()) } else { this.decide(knowledge, b, truth, fuel) }
                })
            }
            (Op::Ite, &[_, a, b])
                if self.frugal
                    && [a, b]
                        .iter()
                        .all(|branch| !self.range(knowledge, *branch).meet(&range).is_empty()) =>
            {
                Ok(())
            }
            (Op::Ite, &[condition, a, b]) => {
                self.either(knowledge, fuel, |this, knowledge, first, fuel| {
                    let branch = if first { a } else { b };
                    if this.range(knowledge, branch).meet(&range).is_empty() {
                        return Err(Infeasible);
                    }
                    this.decide(knowledge, condition, first, fuel)?;
                    this.restrict(knowledge, branch, &range, fuel)
                })
            }
            (Op::Le | Op::Eq, &[a, b]) if a == b && !truth => {
                self.restrict(knowledge, a, &Range::NAN, fuel)
            }
            (Op::Lt | Op::Le | Op::Eq, &[a, b]) => {
                self.assumed.push((term, truth));
                self.restrict_operands(knowledge, operation, &operands, &range, fuel)?;
                self.relate(knowledge, (operation.op, a, b), truth, fuel)
            }
            _ => self.restrict_operands(knowledge, operation, &operands, &range, fuel),
        }
    }

    /// Keeps the runs of two cases, told apart by the flag that `case` gets.
    fn either(
        &mut self,
        knowledge: &mut Knowledge,
        fuel: &mut usize,
        case: impl Fn(&mut Self, &mut Knowledge, bool, &mut usize) -> Feasible,
    ) -> Feasible {
        if *fuel == 0 {
            return Ok(());
        }
        *fuel = fuel.saturating_sub(FORK_COST);
        self.effort.spend(16 * FORK_COST);
        let mut other = knowledge.clone();
        let before = self.assumed.len();
        let first = case(self, knowledge, true, fuel);
        let from_first = self.assumed.split_off(before);
        match (first, case(self, &mut other, false, fuel)) {
            (Ok(()), Ok(())) => {
                knowledge.join(&other, &self.symbols, usize::MAX);
                self.assumed.truncate(before);
            }
            (Ok(()), Err(Infeasible)) => {
                self.assumed.truncate(before);
                self.assumed.extend(from_first);
            }
            (Err(Infeasible), second) => {
                *knowledge = other;
                return second;
            }
        }
        Ok(())
    }

    fn restrict_operands(
        &mut self,
        knowledge: &mut Knowledge,
        operation: Operation,
        operands: &[Term],
        result: &Range,
        fuel: &mut usize,
    ) -> Feasible {
        if let (Op::Mul, [a, b], true) = (operation.op, operands, result.is_real())
            && a == b
        {
            let square =
                operation.rounding.map_or(result.finite.clone(), |format| format.unround(result));
            let own = self.range(knowledge, *a);
            let root = Operation::from(Op::Abs).operand_range(0, &[&own], &square.sqrt().into());
            return self.restrict(knowledge, *a, &root, fuel);
        }
        for (index, operand) in operands.iter().enumerate() {
            if self.symbols.as_constant(*operand).is_none() {
                let ranges: SmallVec<[Range; 2]> =
                    operands.iter().map(|t| self.range(knowledge, *t)).collect();
                let allowed = operation.operand_range(
                    index,
                    &ranges.iter().collect::<SmallVec<[_; 2]>>(),
                    result,
                );
                let mut own = *fuel;
                self.restrict(
                    knowledge,
                    *operand,
                    &allowed,
                    if self.frugal { &mut own } else { fuel },
                )?;
            }
        }
        Ok(())
    }

    /// Uses a comparison as a linear relation, with like terms collected, and remembers it.
    fn relate(
        &mut self,
        knowledge: &mut Knowledge,
        (op, a, b): (Op, Term, Term),
        truth: bool,
        fuel: &mut usize,
    ) -> Feasible {
        let constant = [a, b].into_iter().find_map(|term| self.symbols.as_constant(term).cloned());
        let is_sum = |term| {
            self.symbols.as_apply(term).is_some_and(|apply| {
                matches!(apply.0.op, Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Cast)
            })
        };
        let simple = constant.is_some() && !is_sum(a) && !is_sum(b);
        if simple || !self.range(knowledge, a).is_real() || !self.range(knowledge, b).is_real() {
            return Ok(());
        }
        let difference = self.symbols.apply(Op::Sub, &[a, b]);
        let mut within = differences(op, truth, || self.range(knowledge, difference).finite);
        if within == Interval::ALL {
            return Ok(());
        }
        if self.symbols.ty(difference) == Type::Int {
            within = within.integers();
        }
        let form = &self.linear(knowledge, a) - &self.linear(knowledge, b);
        if !self.frugal {
            self.solve(knowledge, &form, &within, fuel)?;
        }
        // The absence of overflow is assumed all the time, and would crowd out real tests.
        let type_limit = constant
            .is_some_and(|c| c.is_integer() && c.abs() >= i32::MAX.into() && op == Op::Le && truth);
        let is_remembered = self.settings.is_on(Switch::RememberedTests);
        if is_remembered && (2..=MAX_TEST_ATOMS).contains(&form.terms().len()) && !type_limit {
            let (mask, time) = (self.symbols.mask(difference), self.tick());
            knowledge.tests.push(Test { form, within, term: difference, mask, time });
            knowledge.announce(mask, time);
        }
        Ok(())
    }

    fn solve(
        &mut self,
        knowledge: &mut Knowledge,
        form: &AffineForm<Term>,
        within: &Interval,
        fuel: &mut usize,
    ) -> Feasible {
        if form.intervalize(|atom| self.range(knowledge, atom).finite).meet(within).is_empty() {
            return Err(Infeasible);
        }
        for (atom, range) in form.solve(within, |atom| self.range(knowledge, atom).finite) {
            self.restrict(knowledge, atom, &range.into(), fuel)?;
        }
        Ok(())
    }
}
