//! Which parts of an instruction's term a version sees, and which variables it substitutes.

use std::rc::Rc;

use smallvec::SmallVec;

use super::direct::Memo;
use super::{State, Transfer};
use crate::analysis::service::{Cut, Inside, Naming, Part, is_arithmetic};
use crate::number::Interval;
use crate::program::{Node, Op, Term, Var};
use crate::strategy::Version;
use crate::strategy::formula::{Measure, SyntaxFact};
use crate::symbolic::{Role, Symbols};

/// The most nodes taken from the expression as written; its deeper parts count as their ranges.
const MAX_WRITTEN_NODES: usize = 512;

/// A symbolic value as the paper sees it: an expression over the current variables.
#[derive(Default)]
struct Description {
    variables: SmallVec<[Var; 4]>,
    size: usize,
    nonlinear: bool,
    nondeterministic: bool,
}

/// The cut of one expression for one version.
pub(super) struct Expansion<'a, 'b> {
    pub transfer: &'a mut Transfer<'b>,
    pub state: &'a mut State,
    pub version: &'a Version,
    /// Whether the terms are symbolic values that the service keeps ranges for.
    pub is_ranged: bool,
    pub memo: Memo,
    /// How many more nodes substitution may bring in.
    pub room: usize,
    /// If set, the only values to substitute.
    pub allowed: Option<Rc<[Term]>>,
}

impl Cut for Expansion<'_, '_> {
    fn symbols(&self) -> &Symbols {
        &self.transfer.service.symbols
    }

    fn lifts_constants(&self) -> bool {
        self.transfer.service.frugal
    }

    fn part(&mut self, term: Term, size: usize) -> Option<Part> {
        let range = self.reals(term)?;
        let (naming, equal) = match self.symbols().holder(&self.state.values, term) {
            Some(var) => {
                // The forms will name this variable, even for a term such as √2 that reads none.
                self.memo.read(self.state, term, var);
                (Naming::SubstitutedVariable, self.substitute(term, &range))
            }
            None => (Naming::Range, self.definition(term).or(Some(term))),
        };
        let inside = match equal {
            Some(value) if value != term => Inside::Value(value),
            Some(_) if size <= MAX_WRITTEN_NODES => self.operation(term, &range),
            _ => Inside::Nothing,
        };
        Some(Part { range, inside, naming })
    }
}

impl Expansion<'_, '_> {
    /// The range of `term`, unless it may not be a real.
    fn reals(&mut self, term: Term) -> Option<Interval> {
        let range = match self.is_ranged {
            true => self.transfer.service.range(&mut self.state.knowledge, term),
            false => self.transfer.evaluate_with(self.state, term, &mut self.memo),
        };
        (range.is_real() && !range.is_empty()).then_some(range.finite)
    }

    /// The inside of `term`, if it is arithmetic on reals.
    fn operation(&mut self, term: Term, range: &Interval) -> Inside {
        let symbols = self.symbols();
        let Some((operation, operands)) = symbols.as_apply(term) else { return Inside::Nothing };
        let operands: SmallVec<[Term; 3]> = operands.into();
        let is_open = is_arithmetic(operation)
            && !symbols.is_call(term)
            && operands.iter().all(|operand| self.reals(*operand).is_some());
        match operation.rounding {
            _ if !is_open => Inside::Nothing,
            Some(_) => Inside::Operation { exact: Interval::ALL },
            None => Inside::Operation { exact: range.clone() },
        }
    }

    /// The expression that a variable's value, or an overwritten variable's, is known to equal.
    fn definition(&self, term: Term) -> Option<Term> {
        match self.symbols().role(term) {
            Role::Defined(value) => Some(value),
            _ => (self.is_ranged && self.symbols().as_apply(term).is_some()).then_some(term),
        }
    }

    /// Adds the top of `term` and all below it to `found`, and says whether it has a variable.
    /// Fails if it is too large, or needs an overwritten value that has no definition.
    fn describe(&self, term: Term, is_top: bool, found: &mut Description) -> Option<bool> {
        let symbols = &self.transfer.service.symbols;
        found.size += 1;
        if found.size > self.room {
            return None;
        }
        let is_own_value = is_top && self.transfer.policy.ranges_terms();
        if let Some(var) = symbols.holder(&self.state.values, term).filter(|_| !is_own_value) {
            found.variables.extend(Some(var).filter(|var| !found.variables.contains(var)));
            return Some(true);
        }
        match (symbols.node(term), symbols.role(term)) {
            (Node::Apply(operation, operands), _) => {
                let varying = operands.iter().map(|operand| self.describe(*operand, false, found));
                let varying: SmallVec<[bool; 3]> = varying.collect::<Option<_>>()?;
                found.nonlinear |= match operation.op {
                    Op::Add | Op::Sub | Op::Neg | Op::Cast => false,
                    Op::Mul => varying[0] && varying[1],
                    Op::Div => varying[1],
                    _ => varying.contains(&true),
                };
                Some(varying.contains(&true))
            }
            (Node::Choice(_), _) if self.definition(term).is_some() => {
                self.describe(self.definition(term)?, false, found)
            }
            (Node::Choice(choice), role)
                if role == Role::Choice || self.transfer.policy.ranges_terms() =>
            {
                found.nondeterministic |= symbols.choice_range(*choice).as_point().is_none();
                Some(false)
            }
            (node, _) => matches!(node, Node::Constant(_)).then_some(false),
        }
    }

    /// The value to put for the variable that holds `term`, if the version's policy allows it.
    fn substitute(&mut self, term: Term, range: &Interval) -> Option<Term> {
        let version = self.version;
        let (conditions, value) = (version.substitution.as_ref()?, self.definition(term)?);
        if self.allowed.as_ref().is_some_and(|allowed| !allowed.contains(&term)) {
            return None;
        }
        let mut found = Description::default();
        self.describe(value, true, &mut found)?;
        let mut look_up = |measure: &Measure, _| match measure {
            Measure::Range(fact) => fact.of(range),
            Measure::Syntax(SyntaxFact::Variables) => found.variables.len() as f64,
            Measure::Syntax(SyntaxFact::Linear) => (!found.nonlinear).into(),
            Measure::Syntax(SyntaxFact::Deterministic) => (!found.nondeterministic).into(),
            Measure::Relation(relation) => {
                let mut is_in = |term| self.transfer.service.is_in_relation(relation, term);
                (is_in(value) || is_in(term)).into()
            }
            _ => found.size as f64,
        };
        conditions.iter().all(|condition| condition.evaluate(&mut look_up) != 0.0).then(|| {
            self.room -= found.size;
            value
        })
    }
}
