//! The control-flow graph and its instructions.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::code::Code;
use super::{Call, Chain, LoopHead, Site, SiteId, Source, Span, Term, Terms, Var};
use crate::number::Type;

/// A node of the control-flow graph, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point(pub u32);

/// A check of a program, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CheckId(pub u32);

/// One step of a run. A run stops where a term it needs is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Instruction {
    /// Does nothing.
    Skip,
    /// Stores a term's value. It converts nothing: a run stops if the value is not of the type.
    Assign(Var, Term),
    /// Lets through the runs where the condition is true.
    Assume(Term),
    /// Fails the runs where the condition is false, and lets the others through.
    Check(CheckId, Term),
    /// Gives the variable any value of its type.
    Forget(Var),
    /// Gives the first variable any value that the second may have here, unrelated to the one it
    /// has. This reads a variable that stands for many cells of an array.
    Sample(Var, Var),
}

impl Instruction {
    /// The variable that the instruction changes.
    pub fn written(self) -> Option<Var> {
        match self {
            Self::Assign(var, _) | Self::Forget(var) | Self::Sample(var, _) => Some(var),
            _ => None,
        }
    }

    /// The term that the instruction evaluates.
    pub fn term(self) -> Option<Term> {
        match self {
            Self::Assign(_, term) | Self::Assume(term) | Self::Check(_, term) => Some(term),
            _ => None,
        }
    }

    /// The variables that the instruction reads.
    pub fn read(self, terms: &Terms) -> Vec<Var> {
        match (self, self.term()) {
            (Self::Sample(_, source), _) => vec![source],
            (_, Some(term)) => terms.variables(term).collect(),
            _ => Vec::new(),
        }
    }
}

/// An instruction between two points. A run may take any edge that lets it through.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// Where it starts.
    pub from: Point,
    /// Where it ends.
    pub to: Point,
    /// What it does.
    pub instruction: Instruction,
    /// The statement that it comes from.
    pub span: Span,
    /// What an alarm says about it, if it is a check.
    pub(crate) site: SiteId,
}

/// A variable's declaration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name. A temporary, which results never show, has an empty one.
    pub name: String,
    /// What it can hold. It starts with any such value.
    pub ty: Type,
    /// Whether its range at the exit is part of the result.
    pub reported: bool,
}

/// The kinds of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CheckKind {
    /// An assertion fails, or `reach_error` is called.
    Assertion,
    /// An integer or real divisor is 0.
    DivisionByZero,
    /// A signed integer result does not fit its type.
    Overflow,
    /// An index or a pointer is outside its object.
    OutOfBounds,
    /// A shift count is negative or too large.
    InvalidShift,
    /// A floating-point value does not fit the integer type it is converted to.
    InvalidConversion,
    /// A real function is used where it is undefined, as `sqrt` is below 0.
    InvalidArgument,
    /// A floating-point operation gives an infinity from finite operands.
    FloatOverflow,
    /// A floating-point operation gives NaN.
    Nan,
}

impl CheckKind {
    /// The name in JSON and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assertion => "assertion",
            Self::DivisionByZero => "division-by-zero",
            Self::Overflow => "overflow",
            Self::OutOfBounds => "out-of-bounds",
            Self::InvalidShift => "invalid-shift",
            Self::InvalidConversion => "invalid-conversion",
            Self::InvalidArgument => "invalid-argument",
            Self::FloatOverflow => "float-overflow",
            Self::Nan => "nan",
        }
    }
}

impl fmt::Display for CheckKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A place in the source that may fail. Several edges may check it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Check {
    /// How it would fail.
    pub kind: CheckKind,
    /// Where it is.
    pub span: Span,
}

/// A whole program, as a reader of [`front`](crate::front) gives it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) sources: Vec<Arc<Source>>,
    pub(super) terms: Terms,
    pub(super) variables: Vec<Variable>,
    pub(super) checks: Vec<Check>,
    /// Sorted by where they start.
    pub(super) edges: Vec<Edge>,
    /// For each point, and one past the last, the index of its first edge.
    pub(super) first_edge: Vec<u32>,
    pub(super) statements: Vec<(Point, Span)>,
    /// The number of files that were linked, or 0.
    pub(super) linked: usize,
    pub(super) assumptions: Vec<String>,
    pub(super) notes: FxHashMap<Check, String>,
    /// The first one stands for the edges that check nothing.
    pub(super) sites: Vec<Site>,
    /// Each call, with the chain that it is made in.
    pub(super) calls: Vec<(Call, Chain)>,
    pub(super) loop_heads: Vec<LoopHead>,
    /// The variables that are whole numbers of C at file scope, each with its declaration.
    pub(super) globals: Vec<(Var, Span)>,
    /// What has the program's runs, where the graph has more.
    pub(super) code: Option<Arc<Code>>,
    /// Whether a choice only bounds a value that is not free, such as π.
    pub(super) are_choices_bounds: bool,
}

impl Program {
    /// Where every run starts. No edge leads here.
    pub const ENTRY: Point = Point(0);
    /// Where a run ends normally. No edge starts here.
    pub const EXIT: Point = Point(1);

    /// The files that spans refer to.
    pub fn sources(&self) -> &[Arc<Source>] {
        &self.sources
    }

    /// The files that were asked for, which are the first sources. The others are headers.
    pub fn inputs(&self) -> &[Arc<Source>] {
        &self.sources[..self.linked.max(1)]
    }

    /// Whether it was read as files to link, however many there were.
    pub fn is_linked(&self) -> bool {
        self.linked > 0
    }

    /// The program, said to be linked from its first `count` sources under some more assumptions.
    pub(crate) fn linked_from(
        mut self,
        count: usize,
        assumptions: impl Iterator<Item = String>,
    ) -> Self {
        self.linked = count;
        self.assumptions.extend(assumptions);
        self.assumptions.sort();
        self.assumptions.dedup();
        self
    }

    /// The program, whose runs are those of `code`.
    pub(crate) fn with_code(self, code: Code) -> Self {
        Self { code: Some(Arc::new(code)), ..self }
    }

    pub(crate) fn code(&self) -> Option<&Code> {
        self.code.as_deref()
    }

    pub(crate) fn loop_heads(&self) -> &[LoopHead] {
        &self.loop_heads
    }

    pub(crate) fn globals(&self) -> &[(Var, Span)] {
        &self.globals
    }

    pub(crate) fn are_choices_bounds(&self) -> bool {
        self.are_choices_bounds
    }

    /// The store of the instructions' terms.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The variables, indexed by [`Var`].
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// One variable's declaration.
    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.0 as usize]
    }

    /// Every variable.
    pub fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len() as u32).map(Var)
    }

    /// The variables whose ranges at the exit are part of the result.
    pub(crate) fn reported(&self) -> impl Iterator<Item = Var> {
        self.vars().filter(|var| self.variable(*var).reported)
    }

    /// The checks, indexed by [`CheckId`].
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What its reader has to say about an alarm at `check`, such as where a pointer came from.
    pub fn note(&self, check: &Check) -> Option<&str> {
        self.notes.get(check).map(String::as_str)
    }

    pub(crate) fn site(&self, site: SiteId) -> &Site {
        &self.sites[site.0 as usize]
    }

    /// The calls of a chain, the innermost first.
    pub(crate) fn calls(&self, chain: Chain) -> impl Iterator<Item = &Call> {
        let link = |chain: Chain| chain.map(|index| &self.calls[index as usize]);
        std::iter::successors(link(chain), move |inner| link(inner.1)).map(|link| &link.0)
    }

    /// The number of points.
    pub fn point_count(&self) -> usize {
        self.first_edge.len() - 1
    }

    /// Every edge, sorted by where it starts.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The indices in [`Self::edges`] of the edges that start at `point`.
    pub(crate) fn edge_indices(&self, point: Point) -> std::ops::Range<usize> {
        let at = point.0 as usize;
        self.first_edge[at] as usize..self.first_edge[at + 1] as usize
    }

    /// The edges that start at `point`.
    pub fn edges_from(&self, point: Point) -> &[Edge] {
        &self.edges[self.edge_indices(point)]
    }

    /// The point just before each statement; for a loop, the point before each of its tests.
    pub fn statements(&self) -> &[(Point, Span)] {
        &self.statements
    }

    /// What its reader took on trust about this program, such as each function without a body.
    /// Every result holds only as far as these do.
    pub fn assumptions(&self) -> &[String] {
        &self.assumptions
    }
}
