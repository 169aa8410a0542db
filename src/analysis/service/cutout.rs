//! Cutting out of a symbolic value the part that rewriting can improve, and bounding it.
//!
//! Intervals lose precision only where two paths from the root meet again. An operand that shares
//! nothing with the rest was bounded when it was built, and counts as one input.

use smallvec::SmallVec;

use super::Service;
use super::rounding::error_of;
use super::window::{Cut, Draft, Inside, Naming, Part, is_arithmetic};
use crate::affine::AffineForm;
use crate::number::{Interval, Number};
use crate::program::{Op, Term};
use crate::rewrite::Rewriter;
use crate::strategy::{Budget, Switch};
use crate::symbolic::{Knowledge, Symbols};

/// How far below the root the near cutout reaches.
const NEAR_DEPTH: u8 = 6;

/// The most terms in a cutout in a quick attempt, or once the effort is spent.
const FRUGAL_SIZE: usize = 20;

/// A set of parts, as bits.
type Parts = u128;

/// The terms near a root, each before its operands. Constants are left out.
struct Neighbourhood {
    terms: Vec<Term>,
    operands: Vec<SmallVec<[u8; 2]>>,
    depths: Vec<u8>,
}

impl Neighbourhood {
    /// Goes outward from `root`, level by level, to at most `limit` terms.
    fn of(symbols: &Symbols, root: Term, limit: usize) -> Self {
        let mut found: Vec<(Term, u8, bool)> = vec![(root, 0, false)];
        let mut next = 0;
        while next < found.len() && found.len() + 2 <= limit {
            let (term, depth, _) = found[next];
            if let Some((_, operands)) =
                symbols.as_apply(term).filter(|apply| is_arithmetic(apply.0))
            {
                found[next].2 = true;
                for operand in
                    operands.iter().filter(|operand| symbols.as_constant(**operand).is_none())
                {
                    if found.iter().all(|entry| entry.0 != *operand) {
                        found.push((*operand, depth + 1, false));
                    }
                }
            }
            next += 1;
        }
        found.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        let place = |term: &Term| {
            found.binary_search_by(|entry| term.cmp(&entry.0)).ok().map(|at| at as u8)
        };
        let operands = |&(term, _, opened): &(Term, u8, bool)| match opened {
            true => symbols.operands(term).iter().filter_map(place).collect(),
            false => SmallVec::new(),
        };
        Self {
            terms: found.iter().map(|entry| entry.0).collect(),
            operands: found.iter().map(operands).collect(),
            depths: found.iter().map(|entry| entry.1).collect(),
        }
    }

    /// The parts to look inside of: the root, and those that share something with the rest.
    /// None if nothing is shared. With a `depth`, a part that deep or a shared one is an input.
    fn opened(&self, depth: Option<u8>) -> Parts {
        let count = self.terms.len();
        let (mut parents, mut uses): (Vec<Parts>, Vec<u8>) = (vec![0; count], vec![0; count]);
        let mut open: Parts = 0;
        for (at, operands) in self.operands.iter().enumerate() {
            if at == 0
                || (uses[at] > 0
                    && depth.is_none_or(|depth| uses[at] == 1 && self.depths[at] < depth))
            {
                open |= Parts::from(!operands.is_empty()) << at;
                for operand in operands.iter().map(|at| usize::from(*at)) {
                    (parents[operand], uses[operand]) =
                        (parents[operand] | 1 << at, uses[operand].saturating_add(1));
                }
            }
        }
        // The parts from each one down, and the parents of those strictly below it.
        let (mut below, mut above): (Vec<Parts>, Vec<Parts>) = (vec![0; count], vec![0; count]);
        let mut sharing: Parts = 0;
        for at in (0..count).rev() {
            below[at] = 1 << at;
            for operand in
                self.operands[at].iter().map(|at| usize::from(*at)).filter(|_| open >> at & 1 == 1)
            {
                below[at] |= below[operand];
                above[at] |= above[operand] | parents[operand];
            }
            sharing |= Parts::from(above[at] & !below[at] != 0) << at;
        }
        let same_operands = matches!(self.operands[0][..], [a, b] if a == b);
        if sharing == 0 && !same_operands { 0 } else { sharing | 1 }
    }
}

/// The parts near `root` that lead to a part which another path from `root` leads to as well.
pub(super) fn parts_that_share(symbols: &Symbols, root: Term) -> SmallVec<[Term; 8]> {
    let neighbourhood = Neighbourhood::of(symbols, root, FRUGAL_SIZE);
    let opened = neighbourhood.opened(Some(NEAR_DEPTH));
    neighbourhood
        .terms
        .into_iter()
        .enumerate()
        .filter(|entry| opened >> entry.0 & 1 == 1)
        .map(|entry| entry.1)
        .collect()
}

/// A part that is looked inside of, or an input.
struct Piece {
    term: Term,
    range: Interval,
    open: bool,
    /// How far its value is from the one that exact arithmetic gives on the same inputs.
    error: f64,
    /// The part of that which its own rounding does not cause.
    inherited: f64,
}

/// The cut that shows the open pieces.
struct Cutout<'a> {
    symbols: &'a Symbols,
    pieces: &'a [Piece],
    /// Whether some piece is rounded.
    is_in_floats: bool,
    keeps_roundings: bool,
}

impl Cut for Cutout<'_> {
    fn symbols(&self) -> &Symbols {
        self.symbols
    }

    fn lifts_constants(&self) -> bool {
        self.is_in_floats
    }

    fn part(&mut self, term: Term, _: usize) -> Option<Part> {
        let piece = self.pieces.iter().find(|piece| piece.term == term)?;
        let exact = || &piece.range + &Interval::around_zero(Number::from_f64(piece.error));
        let inside = match self.keeps_roundings {
            _ if !piece.open => Inside::Nothing,
            // A call of the library is not the rounding of anything.
            true if self.symbols.is_call(term) => Inside::Nothing,
            true => Inside::Operation { exact: exact() },
            false => Inside::ExactOperation { exact: exact() },
        };
        Some(Part { range: piece.range.clone(), inside, naming: Naming::Variable })
    }
}

/// Whether a version sees roundings. The others get the exact expression, and an error bound.
fn keeps(rewriter: &Rewriter) -> bool {
    rewriter.version.settings.is_on(Switch::KeepRoundings)
}

impl Service {
    /// What the versions that bound every subterm make of `term`.
    pub(super) fn rewritten(&mut self, knowledge: &mut Knowledge, term: Term) -> Interval {
        let frugal = self.frugal || self.effort.is_spent();
        let limits = self.rewriters[self.on_subterms()]
            .iter()
            .map(|rewriter| rewriter.version.settings.budget(Budget::TermSize));
        let Some(limit) = limits.max() else { return Interval::ALL };
        let neighbourhood = Neighbourhood::of(
            &self.symbols,
            term,
            if frugal { limit.min(FRUGAL_SIZE) } else { limit },
        );
        self.effort.spend(2 * neighbourhood.terms.len());
        // Looking inside a part forgets its own range, so the shallowest cutout is tried too.
        let near = neighbourhood.opened(Some(NEAR_DEPTH));
        let mut shallow = (1..NEAR_DEPTH)
            .take_while(|_| near != 0)
            .map(|depth| neighbourhood.opened(Some(depth)));
        let mut cutouts: SmallVec<[Parts; 3]> =
            shallow.find(|opened| *opened != 0).into_iter().collect();
        cutouts.extend([near].into_iter().chain((!frugal).then(|| neighbourhood.opened(None))));
        cutouts.dedup();
        let mut range = Interval::ALL;
        for opened in cutouts.into_iter().filter(|opened| *opened != 0) {
            let pieces = self.pieces(knowledge, &neighbourhood, opened);
            let Some(root) = pieces.last().filter(|root| root.open) else { continue };
            let mut bound = |this: &mut Self, keeps_roundings: bool| {
                if !this.rewriters[this.on_subterms()]
                    .iter()
                    .any(|rewriter| keeps(rewriter) == keeps_roundings)
                {
                    return Interval::ALL;
                }
                let (symbols, is_in_floats) = (&this.symbols, root.error > 0.0);
                let mut cut = Cutout { symbols, pieces: &pieces, is_in_floats, keeps_roundings };
                Draft::of(term, &mut cut, is_in_floats).map_or(Interval::ALL, |mut draft| {
                    this.relate_window(&mut draft);
                    this.bound_draft(knowledge, term, &draft, keeps_roundings)
                })
            };
            if root.error > 0.0 {
                range = range.meet(&bound(self, true));
            }
            let exact = bound(self, false);
            // Rounding is monotonic: the root's own needs no allowance. A library's error does.
            let error = if self.symbols.is_call(term) { root.error } else { root.inherited };
            let unrounded = &exact + &Interval::around_zero(Number::from_f64(error));
            range =
                range.meet(&match self.symbols.as_apply(term).and_then(|apply| apply.0.rounding) {
                    Some(format) => format.round_all(&unrounded).finite,
                    None => unrounded,
                });
        }
        range
    }

    /// The opened parts and their operands, operands first. A part stays closed if an operand may
    /// not be a real, or if its error has no bound.
    fn pieces(
        &mut self,
        knowledge: &mut Knowledge,
        neighbourhood: &Neighbourhood,
        opened: Parts,
    ) -> Vec<Piece> {
        let is_open = |at: usize| opened >> at & 1 == 1;
        let mut needed = opened;
        for (_, operands) in
            neighbourhood.operands.iter().enumerate().filter(|entry| is_open(entry.0))
        {
            operands.iter().for_each(|operand| needed |= 1 << operand);
        }
        let mut pieces: Vec<Piece> = Vec::new();
        for (at, &term) in
            neighbourhood.terms.iter().enumerate().rev().filter(|entry| needed >> entry.0 & 1 == 1)
        {
            let range = self.range(knowledge, term);
            if !range.is_real() || range.is_empty() {
                continue;
            }
            let error = self.symbols.as_apply(term).filter(|_| is_open(at)).and_then(
                |(operation, operands)| {
                    let of = |operand: Term| match self.symbols.as_constant(operand) {
                        Some(value) => {
                            value.is_finite().then(|| (Interval::point(value.clone()), 0.0))
                        }
                        None => pieces
                            .iter()
                            .find(|p| p.term == operand)
                            .map(|p| (p.range.clone(), p.error)),
                    };
                    let (a, b) = (of(operands[0])?, of(operands[operands.len() - 1])?);
                    Some(error_of(operation, &range.finite, (&a.0, a.1), (&b.0, b.1)))
                        .filter(|errors| errors.1.is_finite())
                },
            );
            let (open, (inherited, error)) = (error.is_some(), error.unwrap_or_default());
            pieces.push(Piece { term, range: range.finite, open, error, inherited });
        }
        if pieces.last().is_some_and(|root| root.term != neighbourhood.terms[0]) {
            pieces.clear();
        }
        pieces
    }

    fn bound_draft(
        &mut self,
        knowledge: &mut Knowledge,
        root: Term,
        draft: &Draft,
        rounded: bool,
    ) -> Interval {
        let ranges = draft.window.input_ranges();
        let inputs = || draft.inputs.iter().zip(&draft.window.shape.inputs).zip(&ranges);
        let mask = inputs().fold(0, |mask, ((term, _), _)| mask | self.symbols.mask(*term));
        let mut forms = Vec::new();
        // In a quick attempt only quotients, whose rules need guards, are worth the tests.
        let divides =
            || draft.window.shape.expression.nodes.iter().any(|node| node.op() == Some(Op::Div));
        if (!self.frugal || divides()) && self.relates(knowledge, mask, mask) {
            for ((term, input), range) in inputs() {
                forms.push(match input.variable {
                    true => self.linear(knowledge, *term),
                    false => AffineForm::constant(range.clone()),
                });
            }
        }
        let oracle = self.relations(knowledge, &forms).map(|relations| {
            move |form: &AffineForm<u32>| {
                let start = AffineForm::constant(form.constant_term().clone());
                let add = |sum, (input, factor): &(u32, Interval)| {
                    &sum + &forms[*input as usize].scaled(factor)
                };
                relations.bound(&form.terms().iter().fold(start, add))
            }
        });
        let mut range = Interval::ALL;
        for index in self.on_subterms() {
            let oracle = oracle.as_ref().map(|oracle| oracle as _);
            if keeps(&self.rewriters[index]) == rounded
                && let Some(bounds) = self.bound_window(index, draft, Some(root), oracle)
            {
                range = range.meet(&bounds.range);
            }
        }
        range
    }
}
