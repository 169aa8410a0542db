//! Cutting out of a symbolic value the part that rewriting can improve, and bounding it.
//!
//! Intervals lose precision only where two paths from the root meet again. An operand that shares
//! nothing with the rest was bounded when it was built, and counts as one input.

use egg::Id;
use smallvec::SmallVec;

use super::Evaluator;
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::{Direction, Interval, Number, Type};
use crate::program::{Op, Operation, Term};
use crate::rewrite::{Input, Rewriter, Window};
use crate::strategy::{Budget, Switch};
use crate::symbolic::{Knowledge, Symbols};

/// How far below the root the near cutout reaches.
const NEAR_DEPTH: u8 = 6;

/// The most terms in a cutout in a large program, or once the effort is spent.
const FRUGAL_SIZE: usize = 20;

/// A window under construction, with the term behind each input.
#[derive(Clone, Default)]
pub(in crate::analysis) struct Draft {
    pub window: Window,
    pub inputs: Vec<Term>,
    placed: Vec<(Term, Id)>,
    /// The nodes that were asked for again, in that order.
    pub repeats: Vec<Id>,
}

impl Draft {
    /// The node that `term` already has.
    pub(in crate::analysis) fn find(&mut self, term: Term) -> Option<Id> {
        let id = self.placed.iter().find(|entry| entry.0 == term)?.1;
        self.repeats.extend(self.window.known[usize::from(id)].as_point().is_none().then_some(id));
        Some(id)
    }

    pub(in crate::analysis) fn place(&mut self, term: Term, id: Id) -> Id {
        self.placed.push((term, id));
        id
    }

    pub(in crate::analysis) fn node(&mut self, node: Math, range: Interval) -> Id {
        self.window.known.push(range);
        self.window.shape.expression.push(node)
    }

    pub(in crate::analysis) fn input(&mut self, term: Term, input: Input, range: Interval) -> Id {
        self.inputs.push(term);
        self.window.shape.inputs.push(input);
        self.node(Math::Input(self.inputs.len() as u32 - 1), range)
    }

    /// A constant. If `lifted`, all but small integers are inputs, so that
    /// expressions that differ in their gains alone share one e-graph.
    pub(in crate::analysis) fn constant(&mut self, term: Term, value: &Number, lifted: bool) -> Id {
        let range = Interval::point(value.clone());
        if !lifted || value.to_i64().is_some_and(|n| n.unsigned_abs() <= 4) {
            return self.node(Math::Constant(value.clone()), range);
        }
        let integer = value.is_integer();
        self.input(
            term,
            Input { variable: false, integer, choice: false },
            if value.to_small_ratio().is_some_and(|ratio| ratio.1 > 1 && ratio.1.is_power_of_two())
            {
                range.to_doubles()
            } else {
                range
            },
        )
    }
}

/// A set of parts, as bits.
type Parts = u128;

/// The terms near a root, each before its operands. Constants are left out.
struct Neighbourhood {
    terms: Vec<Term>,
    operands: Vec<SmallVec<[u8; 2]>>,
    depths: Vec<u8>,
}

/// Whether the e-graph can look inside an operation, if its operands and result are reals.
pub(in crate::analysis) fn is_arithmetic(operation: Operation) -> bool {
    let Operation { op, rounding } = operation;
    !op.is_condition() && op != Op::Ite && !(rounding.is_some() && op.is_elementary())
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

/// Bounds on the error of an operation before its rounding and after it, from its range and its
/// operands' ranges and errors.
fn error_of(
    operation: Operation,
    range: &Interval,
    a: (&Interval, f64),
    b: (&Interval, f64),
) -> (f64, f64) {
    let most = |range: &Interval| range.magnitude().to_f64_toward(Direction::Up);
    let least = |range: &Interval| range.abs().lo().to_f64_toward(Direction::Down);
    let up = |error: f64| (error * (1.0 + 8.0 * f64::EPSILON)) + f64::MIN_POSITIVE;
    let own = operation.rounding.map_or(0.0, |format| {
        format.rounding_error(&range.magnitude()).to_f64_toward(Direction::Up)
    });
    if a.1 == 0.0 && b.1 == 0.0 {
        return (0.0, own);
    }
    let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
    let inherited = match operation.op {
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

/// Whether a version sees roundings. The others get the exact expression, and an error bound.
fn keeps(rewriter: &Rewriter) -> bool {
    rewriter.version.settings.is_on(Switch::KeepRoundings)
}

impl Evaluator {
    /// What the versions that bound every subterm make of `term`.
    pub(super) fn rewritten(&mut self, knowledge: &mut Knowledge, term: Term) -> Interval {
        let frugal = self.frugal || self.effort.is_spent();
        let limits = self
            .rewriters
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
                if !this.rewriters.iter().any(|rewriter| keeps(rewriter) == keeps_roundings) {
                    return Interval::ALL;
                }
                let mut draft = Draft::default();
                this.emit(&mut draft, &pieces, term, (root.error > 0.0, keeps_roundings));
                this.bound_draft(knowledge, term, &draft, keeps_roundings)
            };
            if root.error > 0.0 {
                range = range.meet(&bound(self, true));
            }
            let exact = bound(self, false);
            // Rounding is monotonic: the root's own needs no allowance.
            let unrounded = &exact + &Interval::around_zero(Number::from_f64(root.inherited));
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

    /// Adds `term` to the draft, with its roundings only if `rounded`.
    fn emit(
        &self,
        draft: &mut Draft,
        pieces: &[Piece],
        term: Term,
        (in_floats, rounded): (bool, bool),
    ) -> Id {
        if let Some(id) = draft.find(term) {
            return id;
        }
        let piece = pieces.iter().find(|piece| piece.term == term);
        let id = match (piece, self.symbols.as_apply(term)) {
            (Some(piece), Some((operation, operands))) if piece.open => {
                let divisor =
                    self.symbols.as_constant(operands[operands.len() - 1]).filter(|d| !d.is_zero());
                let first = self.emit(draft, pieces, operands[0], (in_floats, rounded));
                let range = &piece.range + &Interval::around_zero(Number::from_f64(piece.error));
                let exact = match (operation.op, operands, divisor) {
                    (Op::Cast, ..) => first,
                    (Op::Div, _, Some(divisor)) if in_floats => {
                        let inverse =
                            (&Interval::ONE / &Interval::point(divisor.clone())).to_doubles();
                        let input = Input { variable: false, integer: false, choice: false };
                        let inverse = draft.input(term, input, inverse);
                        draft.node(Math::apply(Op::Mul, &[first, inverse]), range)
                    }
                    (op, [_, second], _) => {
                        let second = self.emit(draft, pieces, *second, (in_floats, rounded));
                        draft.node(Math::apply(op, &[first, second]), range)
                    }
                    (op, ..) => draft.node(Math::apply(op, &[first]), range),
                };
                match operation.rounding.filter(|_| rounded) {
                    Some(format) => draft
                        .node(Math::apply(Op::Cast.rounded(format), &[exact]), piece.range.clone()),
                    None => exact,
                }
            }
            (Some(piece), _) => {
                let integer = matches!(self.symbols.ty(term), Type::Int | Type::Machine(_));
                draft.input(
                    term,
                    Input { variable: true, integer, choice: false },
                    piece.range.clone(),
                )
            }
            (None, _) => draft.constant(
                term,
                self.symbols.as_constant(term).unwrap_or(&Number::ZERO),
                in_floats,
            ),
        };
        draft.place(term, id)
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
        // In a large program only quotients, whose rules need guards, are worth the tests.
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
        for rewriter in self.rewriters.iter_mut().filter(|rewriter| keeps(rewriter) == rounded) {
            let oracle = oracle.as_ref().map(|oracle| oracle as _);
            self.recorder
                .iter_mut()
                .for_each(|recorder| recorder.record(&self.symbols, rewriter, draft, oracle));
            let result = rewriter.run(Some(root), &draft.window, oracle);
            self.effort.spend(std::mem::take(&mut rewriter.effort));
            match result {
                Ok(bounds) => range = range.meet(&bounds.range),
                Err(error) => self.failure = self.failure.take().or(Some(error)),
            }
        }
        range
    }
}
