//! Expressions as they are written: interval evaluation, forwards and backwards.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{State, Transfer};
use crate::affine::{self, AffineForm};
use crate::number::{Interval, Range};
use crate::program::{Node, Op, Term, Var};
use crate::symbolic::Role;

/// Terms this tall are remembered within one evaluation: a DAG may unfold to a huge tree.
const REMEMBERED_HEIGHT: u32 = 5;

/// The most conditionals in one term whose branches are evaluated under their conditions.
const MAX_FORKS: usize = 64;

/// The most operations followed backwards from one test, or lowered to one form.
const MAX_STEPS: usize = 256;

/// Variables that were read, each with the term that stood for it and its range.
pub(super) type Reads = Vec<(Term, Var, Range)>;

/// Ranges of terms in one state.
pub(super) struct Memo {
    ranges: FxHashMap<Term, Range>,
    /// The least height of a term that is remembered.
    height: u32,
    forks: usize,
    pub reads: Option<Reads>,
}

impl Memo {
    fn with_forks(forks: usize) -> Self {
        Self { ranges: FxHashMap::default(), height: REMEMBERED_HEIGHT, forks, reads: None }
    }

    /// For many questions about the parts of one term. It logs the variables that it reads.
    pub(super) fn for_parts() -> Self {
        Self { height: 1, reads: Some(Vec::new()), ..Self::with_forks(0) }
    }

    /// The range of `var`, which stands for `term`.
    pub(super) fn read(&mut self, state: &State, term: Term, var: Var) -> Range {
        let range = state.numeric.range(var);
        if let Some(reads) =
            self.reads.as_mut().filter(|reads| reads.iter().all(|read| read.0 != term))
        {
            reads.push((term, var, range.clone()));
        }
        range
    }
}

impl Transfer<'_> {
    /// The range of a term of the program, or of a symbolic constant.
    pub(in crate::analysis) fn evaluate(&mut self, state: &State, term: Term) -> Range {
        self.evaluate_with(state, term, &mut Memo::with_forks(MAX_FORKS))
    }

    pub(super) fn evaluate_with(&mut self, state: &State, term: Term, memo: &mut Memo) -> Range {
        let symbols = &self.service.symbols;
        let (operation, operands) = match symbols.node(term) {
            Node::Constant(value) => return Range::point(value.clone()),
            Node::Var(var) => return memo.read(state, term, *var),
            Node::Choice(choice) => {
                return match (symbols.holder(&state.values, term), symbols.role(term)) {
                    (Some(var), _) => memo.read(state, term, var),
                    (_, Role::Defined(value)) => {
                        let known = memo.ranges.get(&term).cloned();
                        let range = known.unwrap_or_else(|| self.evaluate_with(state, value, memo));
                        memo.ranges.insert(term, range.clone());
                        range
                    }
                    _ => symbols.choice_range(*choice).clone(),
                };
            }
            Node::Apply(operation, operands) => (*operation, *operands),
        };
        let tall = symbols.height(term) >= memo.height;
        let ty = symbols.ty(term);
        if let Some(range) = memo.ranges.get(&term).filter(|_| tall) {
            return range.clone();
        }
        self.service.effort.spend(1);
        let range = match (operation.op, &operands[..]) {
            (Op::Ite, &[condition, a, b]) => self.evaluate_branches(state, condition, [a, b], memo),
            (_, &[a, b]) => {
                let left = self.evaluate_with(state, a, memo);
                operation.apply(&[&left, &self.evaluate_with(state, b, memo)])
            }
            _ => operation.apply(&[&self.evaluate_with(state, operands[0], memo)]),
        };
        let range = if ty.is_integer() { ty.values_in(&range) } else { range };
        if tall {
            memo.ranges.insert(term, range.clone());
        }
        range
    }

    fn evaluate_branches(
        &mut self,
        state: &State,
        condition: Term,
        branches: [Term; 2],
        memo: &mut Memo,
    ) -> Range {
        let truth = self.evaluate_with(state, condition, memo);
        let mut range = Range::EMPTY;
        for (branch, holds) in branches.into_iter().zip([true, false]) {
            if !(if holds { truth.may_hold() } else { truth.may_fail() }) {
                continue;
            }
            let symbols = &self.service.symbols;
            let informative = symbols.mask(branch) & symbols.mask(condition) != 0
                && symbols.height(condition) < REMEMBERED_HEIGHT;
            if memo.forks == 0 || !informative || truth.as_point().is_some() {
                range = range.join(&self.evaluate_with(state, branch, memo));
                continue;
            }
            let (mut inside, mut inner) = (state.clone(), Memo::with_forks(memo.forks - 1));
            if self.assume_as_written(&mut inside, condition, holds) {
                range = range.join(&self.evaluate_with(&inside, branch, &mut inner));
            }
            memo.forks = inner.forks;
        }
        range
    }

    /// Keeps the runs where a comparison, or any other value, is true or false.
    /// Says whether any run may be left.
    pub(super) fn assume_as_written(&mut self, state: &mut State, term: Term, truth: bool) -> bool {
        let mut memo = Memo::with_forks(0);
        let own = self.evaluate_with(state, term, &mut memo);
        let wanted = match truth {
            true => own.with_finite(own.finite.without(&0.into())),
            false => Interval::ZERO.into(),
        };
        let mut waiting: SmallVec<[(Term, Range); 4]> = smallvec::smallvec![(term, wanted)];
        for _ in 0..MAX_STEPS {
            let Some((term, wanted)) = waiting.pop() else { break };
            let own = self.evaluate_with(state, term, &mut memo);
            let symbols = &self.service.symbols;
            let result = own.meet(&wanted);
            let result = if symbols.ty(term).is_integer() {
                symbols.ty(term).values_in(&result)
            } else {
                result
            };
            if result.is_empty() || state.numeric.is_bottom() {
                return false;
            }
            match symbols.node(term).clone() {
                _ if result == own => {}
                Node::Var(var) => state.numeric.restrict(var, &result),
                Node::Apply(operation, operands) if !operation.op.is_lazy() => {
                    let ranges: SmallVec<[Range; 2]> = operands
                        .iter()
                        .map(|operand| self.evaluate_with(state, *operand, &mut memo))
                        .collect();
                    let ranges: SmallVec<[&Range; 2]> = ranges.iter().collect();
                    for (index, operand) in operands.iter().enumerate() {
                        waiting.push((*operand, operation.operand_range(index, &ranges, &result)));
                    }
                }
                _ => {}
            }
        }
        !state.numeric.is_bottom()
    }

    /// The linear part of a real term as it is written; its other parts count as their ranges.
    pub(super) fn written_form(&mut self, state: &State, term: Term) -> Option<AffineForm> {
        self.form_within(state, term, &mut MAX_STEPS.clone(), &mut Memo::with_forks(MAX_FORKS))
    }

    fn form_within(
        &mut self,
        state: &State,
        term: Term,
        fuel: &mut usize,
        memo: &mut Memo,
    ) -> Option<AffineForm> {
        let symbols = &self.service.symbols;
        if let Some(var) = symbols.holder(&state.values, term) {
            return state.numeric.range(var).is_real().then(|| AffineForm::variable(var));
        }
        let apply = symbols.as_apply(term).filter(|apply| apply.0.rounding.is_none() && *fuel > 0);
        if let Some((op, operands)) =
            apply.map(|(it, operands)| (it.op, SmallVec::<[Term; 3]>::from(operands)))
        {
            *fuel -= 1;
            if affine::may_be_linear(op) || matches!(op, Op::Wrap(_)) {
                let forms = operands.iter().map(|it| self.form_within(state, *it, fuel, memo));
                let forms: Option<SmallVec<[AffineForm; 2]>> = forms.collect();
                if let Some(form) = forms.and_then(|forms| form_of_operation(state, op, &forms)) {
                    return Some(form);
                }
            }
        }
        let known = state.knowledge.get(term).map(|known| known.range.clone());
        let range = known.unwrap_or_else(|| self.evaluate_with(state, term, memo));
        (range.is_real() && !range.is_empty()).then(|| AffineForm::constant(range.finite))
    }
}

/// The form of `op` on operands with these `forms`, if it is linear in `state`.
fn form_of_operation(state: &State, op: Op, forms: &[AffineForm]) -> Option<AffineForm> {
    if let Op::Wrap(int) = op {
        let offset = int.wrap_offset(&state.numeric.bound(&forms[0]).integers())?;
        return Some(&forms[0] - &AffineForm::constant(Interval::point(offset)));
    }
    let point = |at: usize| {
        let constant = forms[at].constant_term();
        (forms[at].terms().is_empty() && constant.as_point().is_some()).then(|| constant.clone())
    };
    AffineForm::of_operation(op, point, |at| Some(forms[at].clone()))
}
