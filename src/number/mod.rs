//! Exact numbers, intervals of them, and the machine's number types.

pub(crate) mod bits;
mod double;
pub(crate) mod elementary;
mod encoding;
mod format;
mod interval;
pub(crate) mod inverse;
pub(crate) mod patterns;
mod range;
mod rational;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;
mod text;
mod types;

pub use format::Format;
pub use interval::Interval;
pub use range::Range;
pub use rational::{Direction, Number};
pub use text::ParseNumberError;
pub use types::{IntType, Type};

pub(crate) use interval::Precision;
