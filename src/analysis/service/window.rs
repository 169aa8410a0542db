//! The builder of windows. A window is the part of a term that an e-graph is shown.
//!
//! Callers differ only in their [`Cut`]: which parts they open, and which they leave as inputs.

use std::ops::Range as Positions;

use egg::Id;
use smallvec::SmallVec;

use crate::enclose::Math;
use crate::number::{Interval, Number, Type};
use crate::program::{Node, Op, Operation, Term};
use crate::rewrite::{Input, Window};
use crate::symbolic::Symbols;

/// Whether an e-graph of ranges and forms can look inside an operation on reals.
pub(in crate::analysis) fn is_arithmetic(operation: Operation) -> bool {
    !operation.op.is_condition() && operation.op != Op::Ite
}

/// Decides how much of a term a window shows.
pub(in crate::analysis) trait Cut {
    fn symbols(&self) -> &Symbols;

    /// How to show `term` in a window that has `size` nodes so far. Nothing if it may not be a real.
    fn part(&mut self, term: Term, size: usize) -> Option<Part>;

    /// Whether constants other than small integers are inputs, so that expressions which differ in
    /// their gains alone share one e-graph.
    fn lifts_constants(&self) -> bool;
}

/// How a window shows one term.
pub(in crate::analysis) struct Part {
    pub range: Interval,
    pub inside: Inside,
    pub naming: Naming,
}

/// What a window shows of the inside of a term.
pub(in crate::analysis) enum Inside {
    Nothing,
    /// Another term that has the same value.
    Value(Term),
    /// The term's operation, and then its rounding if it has one.
    Operation {
        /// The range before the rounding.
        exact: Interval,
    },
    /// The operation on reals, without its rounding. The caller allows for the difference.
    ExactOperation {
        /// The range without any of the roundings in the window.
        exact: Interval,
    },
}

/// What a term is where the window does not show its inside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis) enum Naming {
    /// A range: affine forms do not name it.
    Range,
    /// A variable of the affine forms.
    Variable,
    /// A variable even if its inside is shown. The e-graph then substitutes the one for the other.
    SubstitutedVariable,
}

/// A variable that was substituted, with the nodes and the repeats that its value brought in.
#[derive(Clone)]
struct Substitution {
    term: Term,
    nodes: Positions<usize>,
    repeats: Positions<usize>,
}

/// A window under construction.
#[derive(Clone, Default)]
pub(in crate::analysis) struct Draft {
    pub window: Window,
    /// The term behind each input.
    pub inputs: Vec<Term>,
    /// The node of each term.
    pub placed: Vec<(Term, Id)>,
    /// The nodes that were asked for again, in that order.
    repeats: Vec<Id>,
    substitutions: Vec<Substitution>,
    /// The operations whose operands are being added. Their own nodes are still to come.
    pending: usize,
    /// Whether a quotient by a constant is shown as a product, so that its divisor can be lifted.
    inverts_divisors: bool,
}

impl Draft {
    /// The window of `root`, unless that may not be a real.
    pub(in crate::analysis) fn of(
        root: Term,
        cut: &mut impl Cut,
        inverts_divisors: bool,
    ) -> Option<Self> {
        let mut draft = Self { inverts_divisors, ..Self::default() };
        let id = draft.add(root, cut)?;
        if id != draft.window.shape.expression.root() {
            draft.node(Math::apply(Op::Cast, &[id]), Interval::ALL);
        }
        Some(draft)
    }

    /// Whether some part that is no constant occurs twice. If none does, intervals are exact.
    pub(in crate::analysis) fn has_repeats(&self) -> bool {
        !self.repeats.is_empty()
    }

    pub(in crate::analysis) fn has_substitutions(&self) -> bool {
        !self.substitutions.is_empty()
    }

    /// The substituted variables whose values share a node with the rest of the window.
    pub(in crate::analysis) fn sharing_substitutions(&self) -> impl Iterator<Item = Term> {
        let shares = |substitution: &&Substitution| {
            self.repeats.iter().enumerate().any(|(at, node)| {
                substitution.repeats.contains(&at) != substitution.nodes.contains(&(*node).into())
            })
        };
        self.substitutions.iter().filter(shares).map(|substitution| substitution.term)
    }

    fn add(&mut self, term: Term, cut: &mut impl Cut) -> Option<Id> {
        if let Some(&(_, id)) = self.placed.iter().find(|entry| entry.0 == term) {
            let varies = self.window.known[usize::from(id)].as_point().is_none();
            self.repeats.extend(varies.then_some(id));
            return Some(id);
        }
        let id = match cut.symbols().as_constant(term) {
            Some(value) if !value.is_finite() => return None,
            Some(value) => self.constant(term, value, cut.lifts_constants()),
            None => {
                let part = cut.part(term, self.window.known.len() + self.pending)?;
                self.add_part(term, part, cut)
            }
        };
        self.placed.push((term, id));
        Some(id)
    }

    fn add_part(&mut self, term: Term, part: Part, cut: &mut impl Cut) -> Id {
        let (first_node, first_repeat) = (self.window.known.len(), self.repeats.len());
        let inside = match part.inside {
            Inside::Nothing => None,
            Inside::Value(value) => self.add(value, cut),
            Inside::Operation { exact } => self.operation(term, exact, Some(&part.range), cut),
            Inside::ExactOperation { exact } => self.operation(term, exact, None, cut),
        };
        if let Some(id) = inside.filter(|_| part.naming != Naming::SubstitutedVariable) {
            return id;
        }
        let (nodes, repeats) =
            (first_node..self.window.known.len(), first_repeat..self.repeats.len());
        let (symbols, variable) = (cut.symbols(), part.naming != Naming::Range);
        let is_choice = matches!(symbols.node(term), Node::Choice(_));
        let input = Input {
            variable,
            integer: symbols.ty(term).is_integer(),
            choice: !variable && is_choice && part.range.as_point().is_none(),
            format: if let Type::Float(format) = symbols.ty(term) { Some(format) } else { None },
        };
        let id = self.input(term, input, part.range);
        if let Some(value) = inside {
            self.window.shape.facts.push((id, value));
            self.substitutions.push(Substitution { term, nodes, repeats });
        }
        id
    }

    /// The node of an operation. Its rounding is a node too, if it has a `rounded` range.
    fn operation(
        &mut self,
        term: Term,
        exact: Interval,
        rounded: Option<&Interval>,
        cut: &mut impl Cut,
    ) -> Option<Id> {
        let (operation, operands) = cut.symbols().as_apply(term)?;
        let operands: SmallVec<[Term; 3]> = operands.into();
        let divisor = cut.symbols().as_constant(operands[operands.len() - 1]);
        let inverse = divisor
            .filter(|divisor| {
                self.inverts_divisors && operation.op == Op::Div && !divisor.is_zero()
            })
            .map(|divisor| (&Interval::ONE / &Interval::point(divisor.clone())).to_doubles());
        let shown = &operands[..operands.len() - usize::from(inverse.is_some())];
        self.pending += 1;
        let ids: Option<SmallVec<[Id; 3]>> = shown.iter().map(|it| self.add(*it, cut)).collect();
        self.pending -= 1;
        let ids = ids?;
        let unrounded = match inverse {
            Some(inverse) => {
                let inverse = self.input(term, Input::default(), inverse);
                self.node(Math::apply(Op::Mul, &[ids[0], inverse]), exact)
            }
            None if operation.op == Op::Cast => ids[0],
            None => self.node(Math::apply(operation.op, &ids), exact),
        };
        Some(match operation.rounding.zip(rounded) {
            Some((format, range)) => {
                self.node(Math::apply(Op::Cast.rounded(format), &[unrounded]), range.clone())
            }
            None => unrounded,
        })
    }

    fn constant(&mut self, term: Term, value: &Number, lifted: bool) -> Id {
        let range = Interval::point(value.clone());
        if !lifted || value.to_i64().is_some_and(|n| n.unsigned_abs() <= 4) {
            return self.node(Math::Constant(value.clone()), range);
        }
        let is_dyadic = |(_, below): (i64, u32)| below > 1 && below.is_power_of_two();
        let range =
            if value.to_small_ratio().is_some_and(is_dyadic) { range.to_doubles() } else { range };
        self.input(term, Input { integer: value.is_integer(), ..Input::default() }, range)
    }

    fn input(&mut self, term: Term, input: Input, range: Interval) -> Id {
        self.inputs.push(term);
        self.window.shape.inputs.push(input);
        self.node(Math::Input(self.inputs.len() as u32 - 1), range)
    }

    fn node(&mut self, node: Math, range: Interval) -> Id {
        self.window.known.push(range);
        self.window.shape.expression.push(node)
    }
}
