//! Places of the graph in the words of the source: a check's operands, limit and callers, and the
//! names at a loop.

use std::fmt;
use std::sync::Arc;

use super::{CheckKind, Node, Op, Point, Span, Term, Terms, Var};
use crate::number::{IntType, Type};

/// The most operands of one site, and the most terms that are looked at to find them.
const MAX_OPERANDS: usize = 6;
const MAX_VISITED: usize = 64;

/// The site of an edge, by its index. Each edge that checks has its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SiteId(pub u32);

/// A chain of calls, by the index of its innermost one. The entry function has none.
pub(crate) type Chain = Option<u32>;

/// A call that is under way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The function that was called.
    pub function: Arc<str>,
    /// Where it was called, unless all its calls were analysed as one.
    pub span: Option<Span>,
}

/// One check in one chain of calls.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    pub chain: Chain,
    /// The values that decide the check, each as the source spells it.
    pub operands: Vec<(Arc<str>, Term)>,
    pub limit: Option<Limit>,
    /// Whether it is a bare failure: its condition is a constant, and no test before it is its own.
    pub is_constant: bool,
}

/// The point before each test of a loop of C, in one chain of calls.
#[derive(Clone, Debug)]
pub(crate) struct LoopHead {
    pub point: Point,
    pub span: Span,
    pub function: Arc<str>,
    /// The function's names in scope, the earliest first, each with its variable if it is one number.
    pub locals: Vec<(Box<str>, Option<Var>)>,
}

/// What the operands of a check must keep to.
#[derive(Clone, Debug)]
pub(crate) enum Limit {
    /// The number of an array's elements.
    Elements(i128),
    /// An object's name, which may be empty, and its size.
    Bytes(Arc<str>, i128),
    /// The type that a result must fit.
    Type(IntType),
    /// The width of a value that is shifted.
    Width(u8),
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: &i128| if *count == 1 { "" } else { "s" };
        match self {
            Self::Elements(count) => write!(f, "the array has {count} element{}", plural(count)),
            Self::Bytes(name, count) if name.is_empty() => {
                write!(f, "the object has {count} byte{}", plural(count))
            }
            Self::Bytes(name, count) => write!(f, "`{name}` has {count} byte{}", plural(count)),
            Self::Type(int) => write!(f, "the type holds {}", int.values()),
            Self::Width(bits) => write!(f, "the type has {bits} bits"),
        }
    }
}

/// The outermost parts of `conditions` that are numbers and have a spelling, from left to right.
///
/// Of an overflow, they are the operands of the operation, and then its result.
pub(crate) fn operands_of(
    terms: &Terms,
    kind: CheckKind,
    conditions: &[Term],
    mut spelling: impl FnMut(Term) -> Option<Arc<str>>,
) -> Vec<(Arc<str>, Term)> {
    let (mut found, mut seen, mut result) = (Vec::new(), Vec::new(), None);
    let mut waiting: Vec<(Term, bool)> = conditions.iter().rev().map(|it| (*it, true)).collect();
    while let Some((term, is_outermost)) = waiting.pop() {
        if found.len() == MAX_OPERANDS || seen.len() == MAX_VISITED {
            break;
        }
        if seen.contains(&term) || matches!(terms.node(term), Node::Constant(_)) {
            continue;
        }
        seen.push(term);
        let op = terms.as_apply(term).map(|apply| apply.0.op);
        let is_condition = op.is_some_and(Op::is_condition);
        if kind == CheckKind::Overflow
            && is_outermost
            && matches!(op, Some(Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::Abs))
            && conditions.iter().all(|it| terms.as_apply(*it).is_none_or(|it| it.0.op != Op::Or))
        {
            result = Some(("the result".into(), term));
        } else if terms.ty(term) != Type::BOOL
            && let Some(text) = spelling(term)
        {
            found.push((text, term));
            continue;
        }
        waiting.extend(
            terms.operands(term).iter().rev().map(|it| (*it, is_outermost && is_condition)),
        );
    }
    found.extend(result);
    found
}
