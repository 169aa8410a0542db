//! What one pass over a loop does to its variables, as affine forms over their values at the head.

use rustc_hash::FxHashMap;

use crate::affine::AffineForm;
use crate::analysis::service::Service;
use crate::analysis::transfer::State;
use crate::number::Interval;
use crate::program::{Op, Term, Var};
use crate::symbolic::Knowledge;

/// The most operations that the forms of one variable look through.
const MAX_OPERATIONS: usize = 600;

/// For the value of a sum at the head of its loop: the value that it had on entry, and how far it is
/// from that. So the loop around it can see that it is a sum there too.
pub(super) type Drifts = FxHashMap<Term, (Term, Interval)>;

/// The truth of some conditions, which picks one branch of the values that turn on them.
pub(super) type Case = [(Term, bool)];

/// Makes the forms of the values in one state that has come back to a head.
pub(super) struct Steps<'a> {
    pub service: &'a mut Service,
    pub state: &'a mut State,
    /// The variable that each symbol of the head stands for.
    pub at_head: &'a FxHashMap<Term, Var>,
    pub drifts: &'a Drifts,
}

impl Steps<'_> {
    /// The first condition that picks among the values of `var` in `case`, if any is left.
    pub(super) fn open_condition(&self, var: Var, case: &Case) -> Option<Term> {
        let value = self.branch(self.state.values.get(var)?, case);
        let (operation, operands) = self.service.symbols.as_apply(value)?;
        (operation.op == Op::Ite).then(|| operands[0])
    }

    fn branch(&self, mut value: Term, case: &Case) -> Term {
        while let &[condition, a, b] = self.service.symbols.operands(value)
            && let Some((_, holds)) = case.iter().find(|known| known.0 == condition)
        {
            value = if *holds { a } else { b };
        }
        value
    }

    /// A form that covers the value of `var` in `case`, if that is a real.
    pub(super) fn form(&mut self, var: Var, case: &Case) -> Option<AffineForm> {
        let value = self.branch(self.state.values.get(var)?, case);
        let mut walk = Walk {
            service: self.service,
            knowledge: &mut self.state.knowledge,
            at_head: self.at_head,
            drifts: self.drifts,
            done: FxHashMap::default(),
            fuel: MAX_OPERATIONS,
        };
        walk.form(value)
    }
}

struct Walk<'a> {
    service: &'a mut Service,
    knowledge: &'a mut Knowledge,
    at_head: &'a FxHashMap<Term, Var>,
    drifts: &'a Drifts,
    done: FxHashMap<Term, Option<AffineForm>>,
    fuel: usize,
}

impl Walk<'_> {
    /// The values of `term`, if they are reals.
    fn range(&mut self, term: Term) -> Option<Interval> {
        let range = self.service.range(self.knowledge, term);
        (range.is_real() && !range.is_empty()).then_some(range.finite)
    }

    fn form(&mut self, term: Term) -> Option<AffineForm> {
        if let Some(known) = self.done.get(&term) {
            return known.clone();
        }
        let form = self.range(term).map(|range| {
            let over_head = self.taken_apart(term).filter(|form| !form.terms().is_empty());
            over_head.unwrap_or(AffineForm::constant(range))
        });
        self.done.insert(term, form.clone());
        form
    }

    fn taken_apart(&mut self, term: Term) -> Option<AffineForm> {
        if let Some(var) = self.at_head.get(&term) {
            return Some(AffineForm::variable(*var));
        }
        self.fuel = self.fuel.checked_sub(1)?;
        self.service.effort.spend(8);
        if let Some((entry, distance)) = self.drifts.get(&term) {
            return Some(&self.form(*entry)? + &AffineForm::constant(distance.clone()));
        }
        let (operation, operands) = self.service.symbols.as_apply(term)?;
        let operands = operands.to_vec();
        let exact = match (operation.op, &operands[..]) {
            (Op::Ite, &[_, a, b]) => self.form(a)?.hull(&self.form(b)?),
            (Op::Wrap(int), &[a]) => {
                let offset = int.wrap_offset(&self.range(a)?.integers())?;
                &self.form(a)? - &AffineForm::constant(Interval::point(offset))
            }
            (op, _) if crate::affine::may_be_linear(op) => {
                let forms: Vec<_> =
                    operands.iter().map(|it| self.form(*it)).collect::<Option<_>>()?;
                let factor = |at: usize| {
                    forms[at].terms().is_empty().then(|| forms[at].constant_term().clone())
                };
                AffineForm::of_operation(op, factor, |at| Some(forms[at].clone()))?
            }
            _ => return None,
        };
        Some(operation.rounding.map_or_else(|| exact.clone(), |format| exact.rounded(format)))
    }
}
