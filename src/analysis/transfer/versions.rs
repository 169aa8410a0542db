//! Running a version of the strategy on one expression: substitution, then the e-graph.

use super::direct::{Memo, Reads};
use super::expansion::Expansion;
use super::{State, Transfer};
use crate::affine::AffineForm;
use crate::analysis::service::Draft;
use crate::number::{Interval, Range};
use crate::program::{Op, Term, Var};
use crate::strategy::Budget;

/// What a version last said of a term, and the variables that this depended on.
pub(super) struct Answer {
    reads: Reads,
    range: Interval,
    forms: Vec<AffineForm>,
}

impl Transfer<'_> {
    /// Whether a leaf occurs twice in `term`, outside of conditions.
    pub(super) fn has_repeats(&mut self, term: Term) -> bool {
        let symbols = &self.service.symbols;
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
        let value = value.filter(|_| self.service.rewriters[index].version.substitution.is_some());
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
        let reusable = self.service.frugal
            && !relational
            && (value.is_none() || !self.policy.ranges_terms())
            && self.service.recorder.is_none();
        let is_current = |(term, var, range): &(Term, Var, Range)| {
            self.service.symbols.holder(&state.values, *term) == Some(*var)
                && state.numeric.range(*var) == *range
        };
        if let Some(answer) =
            self.answers.get(&key).filter(|answer| reusable && answer.reads.iter().all(is_current))
        {
            return Some((answer.range.clone(), answer.forms.clone()));
        }
        let (mut draft, reads) = self.expand(index, state, (written, value), may_skip, tested)?;
        self.service.relate_window(&mut draft);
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
        let symbols = &self.service.symbols;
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
        let bounds = self.service.bound_window(index, draft, remembered_as, oracle)?;
        let forms = bounds.forms.iter().filter(|_| with_forms).map(over_variables).collect();
        Some((bounds.range.clone(), forms))
    }

    /// The window of a term and what it read, unless the term may not be a real, or is left to a plain
    /// version as `may_skip` allows.
    ///
    /// A quick attempt cannot afford many shapes. There, an assignment substitutes only the values that
    /// share something with the rest, a test also those of its own variables, and which these are
    /// is found once for each symbolic value.
    fn expand(
        &mut self,
        index: usize,
        state: &mut State,
        (written, value): (Term, Option<Term>),
        may_skip: bool,
        tested: bool,
    ) -> Option<(Draft, Reads)> {
        let (version, term) =
            (self.service.rewriters[index].version.clone(), value.unwrap_or(written));
        let prunes = may_skip && self.service.frugal && value.is_some();
        let allowed = match self.worth_substituting.get(&(index, term, tested)).filter(|_| prunes) {
            Some(known) => Some(known.clone()?),
            None => None,
        };
        let (room, is_known) = (version.settings.budget(Budget::TermSize), allowed.is_some());
        let mut expansion = Expansion {
            is_ranged: value.is_some() && self.policy.ranges_terms(),
            transfer: self,
            state,
            version: &version,
            memo: Memo::for_parts(),
            room,
            allowed,
        };
        let draft = Draft::of(term, &mut expansion, false)?;
        let useless = !(draft.has_repeats() || (tested && draft.has_substitutions()));
        if !prunes || is_known {
            let reads = expansion.memo.reads.unwrap_or_default();
            return (!(may_skip && useless)).then_some((draft, reads));
        }
        let mut worthwhile: Vec<Term> = draft.sharing_substitutions().collect();
        if tested {
            worthwhile.extend(self.service.symbols.subterms(term));
        }
        self.worth_substituting
            .insert((index, term, tested), (!useless).then(|| worthwhile.into()));
        self.expand(index, state, (written, value), may_skip, tested)
    }

    /// Whether `term` is a sum of multiples of variables, which its written form gives exactly.
    pub(super) fn is_written_linear(&self, term: Term) -> bool {
        let symbols = &self.service.symbols;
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
