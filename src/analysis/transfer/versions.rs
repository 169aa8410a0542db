//! Running a version of the strategy on one expression: substitution, then the e-graph.

use std::ops::Range as Positions;
use std::rc::Rc;

use egg::Id;
use smallvec::SmallVec;

use super::direct::{Memo, Reads};
use super::{Facts, State, Transfer};
use crate::affine::AffineForm;
use crate::analysis::values::{Draft, is_arithmetic};
use crate::enclose::Math;
use crate::number::{Interval, Range};
use crate::program::{Node, Op, Term, Var};
use crate::rewrite::Input;
use crate::strategy::formula::{Measure, SyntaxFact};
use crate::strategy::{Budget, Version};
use crate::symbolic::Role;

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

/// What a version last said of a term, and the variables that this depended on.
pub(super) struct Answer {
    reads: Reads,
    range: Interval,
    forms: Vec<AffineForm>,
}

/// Builds the window of one expression.
struct Expansion<'a, 'b> {
    transfer: &'a mut Transfer<'b>,
    state: &'a mut State,
    version: &'a Version,
    /// Whether the terms are symbolic values, not the program's.
    symbolic: bool,
    draft: Draft,
    memo: Memo,
    /// How many more nodes substitution may bring in.
    room: usize,
    /// The operations whose operands are being added. Their own nodes are still to come.
    open: usize,
    /// If set, the only values to substitute.
    allowed: Option<Rc<[Term]>>,
    /// Each substituted value, with the nodes and the repeats that it brought in.
    substituted: Vec<(Term, Positions<usize>, Positions<usize>)>,
}

impl Expansion<'_, '_> {
    fn range(&mut self, term: Term) -> Range {
        if self.symbolic && self.transfer.facts == Facts::Values {
            self.transfer.evaluator.range(&mut self.state.knowledge, term)
        } else {
            self.transfer.evaluate_with(self.state, term, &mut self.memo)
        }
    }

    /// The expression that a variable's value, or an overwritten variable's, is known to equal.
    fn definition(&self, term: Term) -> Option<Term> {
        let symbols = &self.transfer.evaluator.symbols;
        match (symbols.role(term), self.transfer.facts) {
            (Role::Defined(value), Facts::Constants) => Some(value),
            (_, Facts::Values) if self.symbolic && symbols.as_apply(term).is_some() => Some(term),
            _ => None,
        }
    }

    /// Adds the top of `term` and all below it to `found`, and says whether it has a variable.
    /// Fails if it is too large, or needs an overwritten value that has no definition.
    fn describe(&self, term: Term, is_top: bool, found: &mut Description) -> Option<bool> {
        let symbols = &self.transfer.evaluator.symbols;
        found.size += 1;
        if found.size > self.room {
            return None;
        }
        let is_own_value = is_top && self.transfer.facts == Facts::Values;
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
                if role == Role::Choice || self.transfer.facts == Facts::Values =>
            {
                found.nondeterministic |= symbols.choice_range(*choice).as_point().is_none();
                Some(false)
            }
            (node, _) => matches!(node, Node::Constant(_)).then_some(false),
        }
    }

    /// The value to put for the variable that holds `term`, if the version's policy allows it.
    fn substitute(&mut self, term: Term, range: &Interval) -> Option<Term> {
        let (conditions, value) = (self.version.substitution.as_ref()?, self.definition(term)?);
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
            Measure::Relation(_) => 0.0,
            _ => found.size as f64,
        };
        conditions.iter().all(|condition| condition.evaluate(&mut look_up) != 0.0).then(|| {
            self.room -= found.size;
            value
        })
    }

    /// The node for `term`; nothing if it may not be a real.
    fn node(&mut self, term: Term) -> Option<Id> {
        if let Some(id) = self.draft.find(term) {
            return Some(id);
        }
        let range =
            Some(self.range(term)).filter(|range| range.is_real() && !range.is_empty())?.finite;
        let symbols = &self.transfer.evaluator.symbols;
        let input =
            |variable, choice| Input { variable, integer: symbols.ty(term).is_integer(), choice };
        let id = if let Some(value) = symbols.as_constant(term) {
            self.draft.constant(term, value, self.transfer.evaluator.frugal)
        } else if let Some(var) = symbols.holder(&self.state.values, term) {
            // The forms will name this variable, even for a term such as √2 that reads none.
            self.memo.read(self.state, term, var);
            let input = input(true, false);
            let before = (self.draft.window.known.len(), self.draft.repeats.len());
            let value = self.substitute(term, &range).and_then(|value| match value == term {
                true => self.operation(term, &range),
                false => self.node(value),
            });
            let brought =
                (term, before.0..self.draft.window.known.len(), before.1..self.draft.repeats.len());
            self.substituted.extend(value.map(|_| brought));
            let id = self.draft.input(term, input, range);
            self.draft.window.shape.facts.extend(value.map(|value| (id, value)));
            id
        } else {
            let input = input(
                false,
                matches!(symbols.node(term), Node::Choice(_)) && range.as_point().is_none(),
            );
            let inside = match self.definition(term).filter(|value| *value != term) {
                Some(value) => self.node(value),
                None => self.operation(term, &range),
            };
            inside.unwrap_or_else(|| self.draft.input(term, input, range))
        };
        Some(self.draft.place(term, id))
    }

    /// The substituted values that share a node with the rest of the expression.
    fn sharing(&self) -> Rc<[Term]> {
        let shares = |(_, nodes, own): &&(Term, Positions<usize>, Positions<usize>)| {
            let mut repeats = self.draft.repeats.iter().map(|id| usize::from(*id)).enumerate();
            repeats.any(|(at, node)| own.contains(&at) != nodes.contains(&node))
        };
        self.substituted.iter().filter(shares).map(|entry| entry.0).collect()
    }

    /// The node for an operation on reals, with its rounding apart.
    fn operation(&mut self, term: Term, range: &Interval) -> Option<Id> {
        let (operation, operands) = self.transfer.evaluator.symbols.as_apply(term)?;
        let operands: SmallVec<[Term; 3]> = operands.into();
        let mut is_real = |operand: &Term| {
            Some(self.range(*operand)).is_some_and(|r| r.is_real() && !r.is_empty())
        };
        if !is_arithmetic(operation)
            || !operands.iter().all(&mut is_real)
            || self.draft.window.known.len() + self.open > MAX_WRITTEN_NODES
        {
            return None;
        }
        self.open += 1;
        let ids: Option<SmallVec<[Id; 2]>> =
            operands.iter().map(|operand| self.node(*operand)).collect();
        self.open -= 1;
        let ids = ids?;
        let Some(format) = operation.rounding else {
            return Some(self.draft.node(Math::apply(operation, &ids), range.clone()));
        };
        let exact = match operation.op {
            Op::Cast => ids[0],
            op => self.draft.node(Math::apply(op, &ids), Interval::ALL),
        };
        Some(self.draft.node(Math::apply(Op::Cast.rounded(format), &[exact]), range.clone()))
    }
}

impl Transfer<'_> {
    /// Whether a leaf occurs twice in `term`, outside of conditions.
    pub(super) fn has_repeats(&mut self, term: Term) -> bool {
        let symbols = &self.evaluator.symbols;
        if symbols.height(term) == 0 {
            return false;
        }
        self.repeats.resize(symbols.count() as usize, None);
        *self.repeats[term.0 as usize].get_or_insert_with(|| {
            let splits =
                |term| symbols.as_apply(term).is_some_and(|(operation, _)| operation.op.is_lazy());
            symbols.subterms(term).into_iter().any(|part| match symbols.operands(part) {
                [a, b] if !splits(part) && symbols.mask(*a) & symbols.mask(*b) != 0 => {
                    let (left, right) = (symbols.subterms(*a), symbols.subterms(*b));
                    left.iter().any(|shared| {
                        symbols.mask(*shared) != 0 && right.binary_search(shared).is_ok()
                    })
                }
                _ => false,
            })
        })
    }

    /// What one version says of a term, given as written and as a symbolic value: a range, and
    /// forms over the variables. Nothing if it may not be a real, or if the version cannot help.
    ///
    /// Where no leaf is repeated, intervals are exact. Beside a plain version, such a term is left
    /// to that one, unless it is tested and has had variables substituted.
    pub(super) fn run_version(
        &mut self,
        index: usize,
        state: &mut State,
        (written, value): (Term, Option<Term>),
        tested: bool,
    ) -> Option<(Interval, Vec<AffineForm>)> {
        let value = value.filter(|_| self.rewriters[index].version.substitution.is_some());
        let relational = state.numeric.is_relational();
        let may_skip = self.has_plain && !relational;
        let key = (index, value.unwrap_or(written), tested);
        if (may_skip && value.is_none() && !self.has_repeats(written))
            || (self.has_plain && relational && value.is_none() && self.is_written_linear(written))
        {
            return None;
        }
        if may_skip && self.worth_substituting.get(&key).is_some_and(Option::is_none) {
            return None;
        }
        // Without relations, an answer depends on the ranges of variables alone.
        let reusable = self.evaluator.frugal
            && !relational
            && (value.is_none() || self.facts == Facts::Constants)
            && self.evaluator.recorder.is_none();
        let is_current = |(term, var, range): &(Term, Var, Range)| {
            self.evaluator.symbols.holder(&state.values, *term) == Some(*var)
                && state.numeric.range(*var) == *range
        };
        if let Some(answer) =
            self.answers.get(&key).filter(|answer| reusable && answer.reads.iter().all(is_current))
        {
            return Some((answer.range.clone(), answer.forms.clone()));
        }
        let (root, mut draft, reads) =
            self.expand(index, state, (written, value), may_skip, tested)?;
        if root != draft.window.shape.expression.root() {
            draft.node(Math::apply(Op::Cast, &[root]), Interval::ALL);
        }
        let remembered_as = (!reusable).then_some(written);
        let (range, forms) =
            self.rewrite(index, state, &draft, remembered_as, relational || tested)?;
        if reusable {
            self.answers.insert(key, Answer { reads, range: range.clone(), forms: forms.clone() });
        }
        Some((range, forms))
    }

    /// The range that a version's e-graph gives `draft`, and, `with_forms`, its forms over the
    /// variables. An input that no variable holds counts as its range.
    fn rewrite(
        &mut self,
        index: usize,
        state: &State,
        draft: &Draft,
        remembered_as: Option<Term>,
        with_forms: bool,
    ) -> Option<(Interval, Vec<AffineForm>)> {
        let (symbols, rewriter) = (&self.evaluator.symbols, &mut self.rewriters[index]);
        let holders: Vec<Option<Var>> =
            draft.inputs.iter().map(|term| symbols.holder(&state.values, *term)).collect();
        let ranges = draft.window.input_ranges();
        let over_variables = |form: &AffineForm<u32>| {
            let mut renamed = AffineForm::constant(form.constant_term().clone());
            for (input, coefficient) in form.terms() {
                match holders[*input as usize].filter(|var| state.numeric.range(*var).is_real()) {
                    Some(var) => renamed.add_term(var, coefficient.clone()),
                    None => renamed.add_constant(&(coefficient * &ranges[*input as usize])),
                }
            }
            renamed
        };
        let oracle = |form: &AffineForm<u32>| state.numeric.bound(&over_variables(form));
        let oracle = state.numeric.is_relational().then_some(&oracle as _);
        if let Some(recorder) = &mut self.evaluator.recorder {
            recorder.record(symbols, rewriter, draft, oracle);
        }
        let result = rewriter.run(remembered_as, &draft.window, oracle);
        self.evaluator.effort.spend(std::mem::take(&mut rewriter.effort));
        let bounds = result.map_err(|error| self.evaluator.failure.get_or_insert(error)).ok()?;
        let forms = bounds.forms.iter().filter(|_| with_forms).map(over_variables).collect();
        Some((bounds.range.clone(), forms))
    }

    /// The window of a term and its root, unless the term may not be a real, or is left to a plain
    /// version as `may_skip` allows.
    ///
    /// A large program has too many shapes. There, an assignment substitutes only the values that
    /// share something with the rest, a test also those of its own variables, and which these are
    /// is found once for each symbolic value.
    fn expand(
        &mut self,
        index: usize,
        state: &mut State,
        (written, value): (Term, Option<Term>),
        may_skip: bool,
        tested: bool,
    ) -> Option<(Id, Draft, Reads)> {
        let (version, term) = (self.version(index), value.unwrap_or(written));
        let prunes = may_skip && self.evaluator.frugal && value.is_some();
        let allowed = match self.worth_substituting.get(&(index, term, tested)).filter(|_| prunes) {
            Some(known) => Some(known.clone()?),
            None => None,
        };
        let (room, is_known) = (version.settings.budget(Budget::TermSize), allowed.is_some());
        let (draft, memo, substituted, symbolic) =
            (Draft::default(), Memo::for_parts(), Vec::new(), value.is_some());
        let mut expansion = Expansion {
            open: 0,
            transfer: self,
            state,
            version: &version,
            symbolic,
            draft,
            memo,
            room,
            allowed,
            substituted,
        };
        let root = expansion.node(term)?;
        let useless =
            expansion.draft.repeats.is_empty() && (!tested || expansion.substituted.is_empty());
        if !prunes || is_known {
            return (!(may_skip && useless)).then_some((
                root,
                expansion.draft,
                expansion.memo.reads.unwrap_or_default(),
            ));
        }
        let mut worthwhile = expansion.sharing().to_vec();
        if tested {
            worthwhile.extend(self.evaluator.symbols.subterms(term));
        }
        self.worth_substituting
            .insert((index, term, tested), (!useless).then(|| worthwhile.into()));
        self.expand(index, state, (written, value), may_skip, tested)
    }

    /// Whether `term` is a sum of multiples of variables, which its written form gives exactly.
    pub(super) fn is_written_linear(&self, term: Term) -> bool {
        let symbols = &self.evaluator.symbols;
        let Some((operation, operands)) = symbols.as_apply(term) else { return true };
        let linear = match operation.op {
            Op::Add | Op::Sub | Op::Neg => true,
            Op::Mul => operands.iter().any(|t| symbols.as_constant(*t).is_some()),
            _ => false,
        };
        linear
            && operation.rounding.is_none()
            && symbols.height(term) < 8
            && operands.iter().all(|t| self.is_written_linear(*t))
            && !symbols.ty(term).has_specials()
    }
}
