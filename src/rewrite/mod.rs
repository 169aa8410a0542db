//! The e-graph: saturating an expression, extracting from it, and bounding what comes out.
//!
//! A strategy has one or more *versions*, each a way to bound an expression. A `Rewriter` runs one
//! of them. Take `x * y - x`:
//!
//! 1. The analysis hands it over as a *window*: the expression, with a range for each node.
//! 2. `saturate` adds equal terms by the version's rules, such as `x * (y - 1)`. `matching` finds
//!    where a rule applies, `guards` decides its conditions, and `procedures` adds normal forms.
//! 3. The saturated e-graph is flattened to a *plan*, which is kept.
//! 4. `extract` picks the cheapest term, and `linearize` turns it into interval affine forms.
//!
//! Saturation is the costly step, so it is done once for each *shape*: an expression up to the names
//! of its inputs. `a * b - a` reuses the plan above, if the guards that it relied on also hold on the
//! ranges of `a` and `b`. The plan's *witness* is the record by which that is checked.

mod blame;
mod clock;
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

pub(crate) use clock::rebuild;
pub(crate) use fate::Fate;
pub(crate) use rewriter::{Bounds, Rewriter};
pub(crate) use trace::{Binding, Trace};
pub(crate) use window::{Input, Oracle, Shape, Window};
