//! What the e-graph is given: one expression, with what is known of its parts.
//!
//! A symbolic value can be very large, so the e-graph sees only a *window* on it: the top of the
//! term. Each variable, and each part that is left out, is an *input* of the window, with a range.

use egg::Id;

use crate::affine::AffineForm;
use crate::enclose::{Expression, Math};
use crate::number::{Format, Interval};
use crate::strategy::rule::Relation;

/// What an input of an expression stands for. Every input is a real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Input {
    /// Whether affine forms keep it as a variable; if not, it counts as its range.
    pub variable: bool,
    pub integer: bool,
    /// Whether it is an interval literal, or stands for a part that has one.
    pub choice: bool,
    /// A floating-point format that it is a value of.
    pub format: Option<Format>,
}

/// An expression up to the names of its inputs. Expressions of one shape share their e-graph.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// Its operations are over the reals, but for roundings, which are `Cast`s that stay finite.
    pub expression: Expression,
    pub inputs: Vec<Input>,
    /// The symbolic facts to substitute: each input node here equals the other node.
    pub facts: Vec<(Id, Id)>,
    /// The tuples of nodes that are in a relation which a cost or a guard names.
    pub tuples: Vec<(Relation, Vec<Id>)>,
}

/// An expression that is defined in the states of interest, with ranges that hold there.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Window {
    pub shape: Shape,
    /// A range for each node.
    pub known: Vec<Interval>,
}

impl Window {
    /// The range of each input.
    pub(crate) fn input_ranges(&self) -> Vec<Interval> {
        let mut ranges = vec![Interval::ALL; self.shape.inputs.len()];
        for (node, known) in self.shape.expression.nodes.iter().zip(&self.known) {
            if let Math::Input(index) = node {
                ranges[*index as usize] = known.clone();
            }
        }
        ranges
    }
}

/// Bounds a form over the inputs by what is known of their relations, if anything is.
pub(crate) type Oracle<'a> = Option<&'a dyn Fn(&AffineForm<u32>) -> Interval>;
