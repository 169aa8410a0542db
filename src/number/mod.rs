//! Exact numbers, intervals of them, and the machine's number types.

pub(crate) mod bits;
mod double;
pub(crate) mod elementary;
mod encoding;
mod format;
mod hull;
mod interval;
pub(crate) mod inverse;
pub(crate) mod patterns;
mod range;
mod rational;
mod rounding;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;
mod text;
mod types;
mod wide;

pub use format::Format;
pub use interval::Interval;
pub use range::Range;
pub use rational::{Direction, Number};
pub use text::ParseNumberError;
pub use types::{IntType, Type};

pub(crate) use hull::Hull;
pub(crate) use interval::Precision;
pub(crate) use rounding::{Grid, Mode, Rounding};
pub(crate) use wide::Wide;
