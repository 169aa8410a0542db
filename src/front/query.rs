//! A program whose purpose is the range of its results.

use crate::program::{Program, Var};

/// A computation to bound: the hull of `results` at the exit of `program` is the answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// The computation. It has no checks: a run where an operation is undefined has no result.
    pub program: Program,
    /// The variables that hold the results, which are the only reported ones.
    pub results: Vec<Var>,
}
