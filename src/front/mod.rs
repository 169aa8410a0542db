//! Readers that lower each input language to a [`Program`](crate::program::Program).

pub mod fpcore;
mod property;
mod query;
pub(crate) mod sexp;
pub mod taut;

pub use property::Property;
pub use query::Query;
