//! Matching a pattern, whatever the order of commutative operands, in an e-graph or in a term.
//!
//! egg's own search knows nothing of commutativity, and on cyclic classes it takes time exponential
//! in the size of the pattern. This one counts its steps.

use smallvec::{SmallVec, smallvec};

use crate::number::Number;
use crate::program::{Op, Operation, Term, Terms};
use crate::strategy::rule::Pattern;

/// The most members of classes that are tried for the matches at one class.
const STEPS_PER_CLASS: usize = 1000;

/// Classes of equal values, in which patterns are matched.
pub(crate) trait Graph {
    type Class: Copy + PartialEq;

    fn constant(&self, class: Self::Class) -> Option<&Number>;

    /// Calls `visit` with the operands of each member of `class` that applies `operation`.
    fn members(
        &self,
        class: Self::Class,
        operation: Operation,
        visit: &mut dyn FnMut(&[Self::Class]),
    );

    /// `class` as another class plus a constant, in a graph whose sums keep at most one constant.
    /// There `n - 1` is written `n + -1`, and `(n + 1) + 1` is written `n + 2`.
    fn offset(&self, _class: Self::Class) -> Option<(Self::Class, Number)> {
        None
    }
}

/// One way in which a pattern matches.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Match<C> {
    /// The class of each hole that is bound.
    pub holes: SmallVec<[Option<C>; 4]>,
    /// The class of each operator of the pattern, each before its operands, and whether those were
    /// taken in reverse order.
    pub parts: SmallVec<[(C, bool); 4]>,
}

impl<C: Copy> Match<C> {
    /// The match of nothing yet, for a rule with this many holes.
    pub(crate) fn empty(holes: usize) -> Self {
        Self { holes: smallvec![None; holes], parts: SmallVec::new() }
    }

    /// The class of each hole, once all are bound.
    pub(crate) fn bound(&self) -> impl Iterator<Item = C> {
        self.holes.iter().flatten().copied()
    }

    pub(crate) fn is_as_written(&self) -> bool {
        self.parts.iter().all(|part| !part.1)
    }
}

/// Adds to `found` the ways to extend `start` so that `pattern` matches `class`. Gives the steps
/// that this took.
pub(crate) fn extend<G: Graph>(
    graph: &G,
    start: &Match<G::Class>,
    (pattern, class): (&Pattern, G::Class),
    found: &mut Vec<Match<G::Class>>,
) -> usize {
    let known = found.len();
    let mut search = Search { graph, steps: 0, current: start.clone(), known, found };
    search.solve(Some(&Goal { pattern, class, rest: None }));
    search.steps
}

/// A pattern that must match a class, and what must match after it.
struct Goal<'a, C> {
    pattern: &'a Pattern,
    class: C,
    rest: Option<&'a Goal<'a, C>>,
}

struct Search<'a, G: Graph> {
    graph: &'a G,
    steps: usize,
    current: Match<G::Class>,
    /// How many of `found` are from other searches.
    known: usize,
    found: &'a mut Vec<Match<G::Class>>,
}

impl<G: Graph> Search<'_, G> {
    fn solve(&mut self, goal: Option<&Goal<G::Class>>) {
        let Some(&Goal { pattern, class, rest }) = goal else {
            if self.found[self.known..].iter().all(|other| other.holes != self.current.holes) {
                self.found.push(self.current.clone());
            }
            return;
        };
        match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => {
                let before = self.current.holes[*hole];
                if *self.current.holes[*hole].get_or_insert(class) == class {
                    self.solve(rest);
                }
                self.current.holes[*hole] = before;
            }
            Pattern::Constant(value) if self.graph.constant(class) == Some(value) => {
                self.solve(rest)
            }
            Pattern::Constant(_) => {}
            Pattern::Apply(operation, patterns) => {
                self.graph.members(class, *operation, &mut |operands| {
                    self.try_operands(class, patterns, operands, false, rest);
                    if operation.op.is_commutative() && operands[0] != operands[1] {
                        self.try_operands(class, patterns, &[operands[1], operands[0]], true, rest);
                    }
                });
                self.try_offset(pattern, class, rest);
            }
        }
    }

    fn try_operands(
        &mut self,
        class: G::Class,
        patterns: &[Pattern],
        operands: &[G::Class],
        is_reversed: bool,
        rest: Option<&Goal<G::Class>>,
    ) {
        if self.steps < STEPS_PER_CLASS {
            self.steps += 1;
            self.current.parts.push((class, is_reversed));
            self.solve_each(patterns, operands, rest);
            self.current.parts.pop();
        }
    }

    fn solve_each(
        &mut self,
        patterns: &[Pattern],
        classes: &[G::Class],
        rest: Option<&Goal<G::Class>>,
    ) {
        match (patterns.split_last(), classes.split_last()) {
            (Some((pattern, patterns)), Some((&class, classes))) => {
                self.solve_each(patterns, classes, Some(&Goal { pattern, class, rest }));
            }
            _ => self.solve(rest),
        }
    }

    /// Matches `P + c` or `P - c` where the graph has folded `c` into another constant.
    fn try_offset(&mut self, pattern: &Pattern, class: G::Class, rest: Option<&Goal<G::Class>>) {
        let Some((inner, added)) = as_offset(pattern) else { return };
        let split = |class| self.graph.offset(class).unwrap_or((class, Number::ZERO));
        let (base, offset) = split(class);
        let left = &offset - &added;
        if left.is_zero() && base != class {
            self.try_operands(class, std::slice::from_ref(inner), &[base], false, rest);
        } else if let Pattern::Hole(hole) = inner
            && self.current.holes[*hole]
                .is_some_and(|bound| bound != class && split(bound) == (base, left))
        {
            self.solve(rest);
        }
    }
}

/// `pattern` as another pattern plus a constant.
pub(crate) fn as_offset(pattern: &Pattern) -> Option<(&Pattern, Number)> {
    let Pattern::Apply(Operation { op, rounding: None, .. }, operands) = pattern else {
        return None;
    };
    match (op, &operands[..]) {
        (Op::Add, [inner, Pattern::Constant(added)] | [Pattern::Constant(added), inner]) => {
            Some((inner, added.clone()))
        }
        (Op::Sub, [inner, Pattern::Constant(taken)]) => Some((inner, -taken)),
        _ => None,
    }
}

/// A term, or what a rounded operation gives before its rounding. Rules see `a +.64 b` as
/// `(round64 (+ a b))`, whose inner part need not be a term yet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Subterm {
    pub term: Term,
    pub is_unrounded: bool,
}

impl From<Term> for Subterm {
    fn from(term: Term) -> Self {
        Self { term, is_unrounded: false }
    }
}

/// Each term is a class of its own.
impl Graph for Terms {
    type Class = Subterm;

    fn constant(&self, class: Subterm) -> Option<&Number> {
        self.as_constant(class.term)
    }

    fn members(&self, class: Subterm, operation: Operation, visit: &mut dyn FnMut(&[Subterm])) {
        let Some((own, operands)) = self.as_apply(class.term) else { return };
        let seen = match own.rounding.filter(|_| !class.is_unrounded) {
            Some(format) => Op::Cast.rounded(format),
            None => own.op.into(),
        };
        if seen != operation || self.is_call(class.term) {
            return;
        }
        if seen.op == own.op {
            visit(&operands.iter().map(|operand| (*operand).into()).collect::<SmallVec<[_; 3]>>());
        } else {
            visit(&[Subterm { term: class.term, is_unrounded: true }]);
        }
    }

    fn offset(&self, class: Subterm) -> Option<(Subterm, Number)> {
        let (operation, &[a, b]) = self.as_apply(class.term)? else { return None };
        let is_exact = operation.rounding.is_none() || class.is_unrounded;
        let split = |base: Term, added| {
            Some((base.into(), self.as_constant(added).filter(|it| it.is_finite())?.clone()))
        };
        (operation.op == Op::Add && is_exact).then(|| split(a, b).or_else(|| split(b, a)))?
    }
}
