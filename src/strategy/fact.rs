//! Facts about expressions that a library user defines, for costs and guards.

use std::fmt;
use std::sync::Arc;

use crate::number::Number;
use crate::program::Operation;

/// One e-class, by the top of its smallest term.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyntaxNode {
    /// A number.
    Constant(Number),
    /// A variable, by an index that is local to the expression.
    Variable(u32),
    /// A value of which only a range is known, such as an interval literal.
    Interval,
    /// An operation on earlier classes.
    Apply(Operation, Vec<usize>),
}

/// An expression and its rewritten parts, as input for a Datalog program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Syntax {
    /// The e-classes, each after its operands.
    pub classes: Vec<SyntaxNode>,
    /// The class of the whole expression.
    pub root: usize,
}

/// A number for each part of an expression, which rule files read as `(NAME ?part)`.
///
/// As a guard it holds where it is not 0. It sees no ranges, so it is derived once for all the
/// expressions of one shape.
pub trait Fact: Send + Sync {
    /// The name in rule files.
    fn name(&self) -> &str;

    /// The value for each of `syntax.classes`, in order. Missing ones are 0.
    fn derive(&self, syntax: &Syntax) -> Vec<f64>;
}

/// A shared [`Fact`], known by its name.
#[derive(Clone)]
pub(crate) struct UserFact(pub Arc<dyn Fact>);

impl fmt::Debug for UserFact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl PartialEq for UserFact {
    fn eq(&self, other: &Self) -> bool {
        self.0.name() == other.0.name()
    }
}
