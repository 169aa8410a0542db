//! Programs as the analysis sees them: control-flow graphs over hash-consed terms.

mod backward;
mod builder;
pub(crate) mod code;
mod definitions;
pub(crate) mod encoding;
mod error;
mod forward;
mod graph;
mod library;
mod liveness;
mod map;
mod op;
mod origin;
pub(crate) mod parallel;
mod properties;
mod site;
pub(crate) mod smt;
mod source;
mod term;
#[cfg(test)]
mod tests;
mod var_set;

pub use error::{Error, ErrorKind, Result};
pub use graph::{Check, CheckId, CheckKind, Edge, Instruction, Point, Program, Variable};
pub use library::LibraryUlps;
pub use op::{Op, Operation};
pub use origin::Origin;
pub use site::Call;
pub use source::{Source, Span};
pub use term::{Choice, Node, Operands, Term, Terms, Var};

pub(crate) use builder::Builder;
pub(crate) use liveness::Liveness;
pub(crate) use map::PersistentMap;
pub(crate) use origin::{Role, Supply};
pub(crate) use properties::Part;
pub(crate) use site::{Chain, Limit, LoopHead, Site, SiteId, operands_of};

/// The deepest nesting of brackets, statements or operators in any input.
pub(crate) const MAX_NESTING: usize = 1000;

/// The most tokens in a program or in a file of S-expressions.
pub(crate) const MAX_TOKENS: usize = 8_000_000;

/// The greatest height of a term in a program.
pub(crate) const MAX_TERM_HEIGHT: u32 = 5000;

/// Runs `job` on a stack that is deep enough for every input within the limits above.
pub(crate) fn with_deep_stack<T>(job: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 20, 256 << 20, job)
}
