//! The e-graph: saturating an expression, extracting from it, and bounding what comes out.

mod blame;
mod extract;
mod facts;
mod graph;
mod linearize;
mod matching;
mod plan;
mod procedures;
mod rewriter;
mod saturate;
mod trace;
mod window;
mod witness;

pub(crate) use rewriter::{Bounds, Rewriter};
pub(crate) use trace::{Binding, Trace};
pub(crate) use window::{Input, Oracle, Shape, Window};
