//! Readers that lower each input language to a [`Program`](crate::program::Program).
//!
//! For another language, [`ProgramBuilder`] builds one.

mod builder;
pub mod c;
pub(crate) mod computation;
pub mod fpcore;
mod input;
mod property;
mod query;
pub(crate) mod sexp;
pub mod task;
pub mod taut;

pub use builder::{Expr, Label, ProgramBuilder};
pub use computation::Computation;
pub use input::{Language, read, read_linked, translation_units};
pub use property::Property;
pub use query::Query;
