//! Readers that lower each input language to a [`Program`](crate::program::Program).

mod property;
pub(crate) mod sexp;

pub use property::Property;
