//! Ranges of one expression over a box of inputs, by numerical means.

pub(crate) mod bernstein;
mod expression;
pub(crate) mod slopes;
pub(crate) mod subdivision;

pub(crate) use expression::{Expression, Math};
