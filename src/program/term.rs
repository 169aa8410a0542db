//! Hash-consed terms: equal structure is equal identity.

use std::hash::BuildHasher;
use std::ops::Deref;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{LibraryUlps, Op, Operation};
use crate::number::{Format, Number, Range, Type};

/// A variable of a program, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// A term in a [`Terms`] store. A term is greater than its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub(crate) u32);

/// One place that picks a value from a range, afresh each time its instruction runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Choice(pub(crate) u32);

/// The top of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// A number, or a floating-point infinity.
    Constant(Number),
    /// The current value of a variable.
    Var(Var),
    /// A chosen value. Within one run of an instruction, one choice has one value.
    Choice(Choice),
    /// An operation on other terms.
    Apply(Operation, Operands),
}

/// The operands of an operation, to be read as a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operands {
    terms: [Term; 3],
    count: u8,
    /// Tells the calls of a math library apart; 0 for any other operation.
    call: u32,
}

impl Operands {
    fn new(operands: &[Term], call: u32) -> Self {
        let mut terms = [Term(0); 3];
        terms[..operands.len()].copy_from_slice(operands);
        Self { terms, count: operands.len() as u8, call }
    }
}

impl Deref for Operands {
    type Target = [Term];

    #[inline]
    fn deref(&self) -> &[Term] {
        &self.terms[..usize::from(self.count)]
    }
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    ty: Type,
    /// It stops growing at the greatest value, which is far above what a program may have.
    height: u16,
    reads: Reads,
}

/// Which variables a term reads: none, several, or else the one that this term stands for. A look-up in
/// a large table often reads just its index, and need not be searched for others.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Reads(Term);

impl Reads {
    const NONE: Self = Self(Term(u32::MAX));
    const SEVERAL: Self = Self(Term(u32::MAX - 1));

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::NONE, only) | (only, Self::NONE) => only,
            _ if self == other => self,
            _ => Self::SEVERAL,
        }
    }
}

/// A store of terms. It simplifies nothing: a term means exactly what was written.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    entries: Vec<Entry>,
    /// Finds a term by its top, which only `entries` holds. With each is the hash of that, so that the
    /// table can grow without looking there.
    index: HashTable<(Term, u32)>,
    choices: Vec<Range>,
}

fn hash(node: &Node) -> u32 {
    let wide = FxBuildHasher.hash_one(node);
    (wide ^ wide >> 32) as u32
}

/// A table takes the place from the low bits of a hash, and a tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Terms {
    fn find_by(&self, node: &Node, hash: u32) -> Option<Term> {
        let is_it = |(term, own): &(Term, u32)| *own == hash && self.node(*term) == node;
        self.index.find(spread(hash), is_it).map(|entry| entry.0)
    }

    fn add_to_index(&mut self, term: Term, hash: u32) {
        self.index.insert_unique(spread(hash), (term, hash), |entry| spread(entry.1));
    }

    fn intern(&mut self, node: Node, ty: impl FnOnce(&Self) -> Type) -> Term {
        let hash = hash(&node);
        if let Some(term) = self.find_by(&node, hash) {
            return term;
        }
        let term = Term(self.entries.len() as u32);
        let (height, reads) = match &node {
            Node::Apply(_, operands) => {
                let entries = operands.iter().map(|operand| &self.entries[operand.0 as usize]);
                entries.fold((1, Reads::NONE), |(height, reads), operand| {
                    (operand.height.saturating_add(1).max(height), reads.and(operand.reads))
                })
            }
            Node::Var(_) => (0, Reads(term)),
            _ => (0, Reads::NONE),
        };
        self.entries.push(Entry { node, ty: ty(self), height, reads });
        self.add_to_index(term, hash);
        term
    }

    /// A number, or a floating-point infinity.
    pub(crate) fn constant(&mut self, value: impl Into<Number>) -> Term {
        let value: Number = value.into();
        if let Some(term) = self.find(&Node::Constant(value.clone())) {
            return term;
        }
        let ty = match value.to_i64() {
            Some(0 | 1) => Type::BOOL,
            _ if !value.is_finite() => Type::Float(Format::Binary16),
            _ if value.is_integer() => Type::Int,
            _ => Type::Real,
        };
        self.intern(Node::Constant(value.simplified()), |_| ty)
    }

    pub(crate) fn var(&mut self, var: Var, ty: Type) -> Term {
        self.intern(Node::Var(var), |_| ty)
    }

    /// A new choice among the values of `ty` in `range`, distinct from every other.
    pub(crate) fn choice(&mut self, ty: Type, range: &Range) -> Term {
        self.choices.push(ty.values_in(range));
        let node = Node::Choice(Choice(self.choices.len() as u32 - 1));
        self.entries.push(Entry { node, ty, height: 0, reads: Reads::NONE });
        Term(self.entries.len() as u32 - 1)
    }

    /// `operation` applied to as many operands as it takes.
    ///
    /// A call of the math library is a new term each time. Two calls need not agree, even on equal
    /// operands: a compiler may compute one, and the library the other.
    pub(crate) fn apply(&mut self, operation: impl Into<Operation>, operands: &[Term]) -> Term {
        let operation = operation.into();
        let is_call = operation.rounding.is_some() && operation.op.is_elementary();
        self.apply_as(operation, operands, if is_call { self.count() + 1 } else { 0 })
    }

    /// The operation of `term` on other operands. If `term` is a call of the math library, this is
    /// the same call, so the operands must have the values that it was given. A leaf stays as it is.
    pub(crate) fn reapply(&mut self, term: Term, operands: &[Term]) -> Term {
        match *self.node(term) {
            Node::Apply(operation, old) => self.apply_as(operation, operands, old.call),
            _ => term,
        }
    }

    fn apply_as(&mut self, operation: Operation, operands: &[Term], call: u32) -> Term {
        assert_eq!(operands.len(), operation.op.arity(), "operands of `{operation}`");
        self.intern(Node::Apply(operation, Operands::new(operands, call)), |terms| {
            terms.result_type(operation, operands)
        })
    }

    /// Trusts each call of the math library so far to `ulps`.
    pub(super) fn set_library_ulps(&mut self, ulps: LibraryUlps) {
        for term in (0..self.count()).map(Term) {
            if let Node::Apply(operation, operands) = *self.node(term)
                && operands.call != 0
            {
                let old = spread(hash(self.node(term)));
                let _ = self.index.find_entry(old, |entry| entry.0 == term).map(|it| it.remove());
                let node = Node::Apply(Operation { ulps, ..operation }, operands);
                self.add_to_index(term, hash(&node));
                self.entries[term.0 as usize].node = node;
            }
        }
    }

    /// Whether `term` is a call of the math library.
    #[inline]
    pub(crate) fn is_call(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Apply(_, operands) if operands.call != 0)
    }

    /// `!condition`, without a double negation.
    pub(crate) fn not(&mut self, condition: Term) -> Term {
        match self.as_apply(condition) {
            Some((Operation { op: Op::Not, .. }, &[inner])) if self.ty(inner) == Type::BOOL => {
                inner
            }
            _ => self.apply(Op::Not, &[condition]),
        }
    }

    /// The term with this top, if there is one.
    pub(crate) fn find(&self, node: &Node) -> Option<Term> {
        self.find_by(node, hash(node))
    }

    /// The number of terms.
    pub(crate) fn count(&self) -> u32 {
        self.entries.len() as u32
    }

    /// The top of `term`.
    #[inline]
    pub fn node(&self, term: Term) -> &Node {
        &self.entries[term.0 as usize].node
    }

    /// The operation and operands of `term`, unless it is a leaf.
    #[inline]
    pub fn as_apply(&self, term: Term) -> Option<(Operation, &[Term])> {
        match self.node(term) {
            Node::Apply(operation, operands) => Some((*operation, operands)),
            _ => None,
        }
    }

    /// The value of `term`, if it is a constant.
    #[inline]
    pub fn as_constant(&self, term: Term) -> Option<&Number> {
        if let Node::Constant(value) = self.node(term) { Some(value) } else { None }
    }

    /// The operands of `term`; none for a leaf.
    #[inline]
    pub fn operands(&self, term: Term) -> &[Term] {
        self.as_apply(term).map_or(&[], |(_, operands)| operands)
    }

    /// The operands that `term` evaluates in every run. Wherever it is defined, they are.
    pub(crate) fn strict_operands(&self, term: Term) -> &[Term] {
        match self.as_apply(term) {
            Some((operation, operands)) if operation.op.is_lazy() => &operands[..1],
            _ => self.operands(term),
        }
    }

    /// A type that has every value of `term`. It says whether there may be infinities and NaN.
    #[inline]
    pub fn ty(&self, term: Term) -> Type {
        self.entries[term.0 as usize].ty
    }

    /// The length of the longest path from `term` to a leaf.
    #[inline]
    pub(crate) fn height(&self, term: Term) -> u32 {
        self.entries[term.0 as usize].height.into()
    }

    /// The values that `choice` picks among.
    pub fn choice_range(&self, choice: Choice) -> &Range {
        &self.choices[choice.0 as usize]
    }

    /// The distinct subterms of `term`, itself included, operands first.
    pub fn subterms(&self, term: Term) -> Vec<Term> {
        self.reachable(term, Some)
    }

    /// The terms on the ways down from `top`, the lowest first. `step` says where an operand leads.
    fn reachable(&self, top: Term, step: impl Fn(Term) -> Option<Term>) -> Vec<Term> {
        let mut found = Vec::new();
        let mut waiting = std::collections::BinaryHeap::from_iter(step(top));
        while let Some(next) = waiting.pop() {
            if found.last() != Some(&next) {
                found.push(next);
                let operands = self.operands(next).iter();
                operands.filter_map(|it| step(*it)).for_each(|it| waiting.push(it));
            }
        }
        found.reverse();
        found
    }

    /// The variables that `term` reads.
    pub fn variables(&self, term: Term) -> impl Iterator<Item = Var> {
        let shortcut = |part: Term| match self.entries[part.0 as usize].reads {
            Reads::NONE => None,
            Reads::SEVERAL => Some(part),
            Reads(only) => Some(only),
        };
        self.reachable(term, shortcut).into_iter().filter_map(|subterm| match self.node(subterm) {
            Node::Var(var) => Some(*var),
            _ => None,
        })
    }

    fn result_type(&self, operation: Operation, operands: &[Term]) -> Type {
        if let Some(format) = operation.rounding {
            return Type::Float(format);
        }
        let integers = operands.iter().all(|term| self.ty(*term).is_integer());
        match operation.op {
            op if op.is_condition() => Type::BOOL,
            Op::Wrap(int) => Type::Machine(int),
            Op::Ite => self.common_type(operands[1], operands[2]),
            Op::Min | Op::Max => self.common_type(operands[0], operands[1]),
            Op::Cast => self.ty(operands[0]),
            op if op.is_selection() && self.ty(operands[0]).has_specials() => self.ty(operands[0]),
            op if op.gives_integer(integers) => Type::Int,
            _ => Type::Real,
        }
    }

    /// A type for a value that is either `a` or `b`.
    fn common_type(&self, a: Term, b: Term) -> Type {
        let format_for = |other: Term, least: Format| {
            let holds = |format: &Format| {
                self.as_constant(other).is_some_and(|value| format.round(value) == *value)
            };
            let mut wider = Format::ALL.into_iter().filter(|format| *format >= least);
            wider.find(holds).map_or(Type::Extended, Type::Float)
        };
        match (self.ty(a), self.ty(b)) {
            (x, y) if x == y => x,
            (Type::Extended, _) | (_, Type::Extended) => Type::Extended,
            (Type::Float(x), Type::Float(y)) => Type::Float(x.max(y)),
            (Type::Float(format), _) => format_for(b, format),
            (_, Type::Float(format)) => format_for(a, format),
            (x, y) if x.is_integer() && y.is_integer() => Type::Int,
            _ => Type::Real,
        }
    }
}
