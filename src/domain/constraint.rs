//! Linear relations between variables.

use crate::number::{Interval, Number};
use crate::program::Var;

/// `Σ coefficient × variable ∈ within`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// Sorted by variable, with no coefficient of 0.
    pub terms: Vec<(Var, Number)>,
    /// The values of the sum; a point for an equality.
    pub within: Interval,
}
