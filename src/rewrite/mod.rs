//! The e-graph: saturating an expression, extracting from it, and bounding what comes out.

mod blame;
mod compiled;
mod extract;
mod facts;
mod fate;
mod graph;
mod guards;
mod linearize;
pub(crate) mod matching;
mod plan;
mod procedures;
mod rewriter;
mod saturate;
mod trace;
mod window;
mod witness;

pub(crate) use fate::Fate;
pub(crate) use rewriter::{Bounds, Rewriter};
pub(crate) use trace::{Binding, Trace};
pub(crate) use window::{Input, Oracle, Shape, Window};
