//! Making runs of a program, and steering them towards the failure of some checks.
//!
//! This needs no solver. It changes the inputs of runs that came near a test's other outcome. It counts
//! steps, so its results repeat.

mod confirm;
mod explorer;
mod moves;
mod script;
mod values;
mod walk;

pub(crate) use explorer::Explorer;
pub(crate) use script::{Draws, Filler, Script};
pub(crate) use values::{Kind, Landmarks};
pub(crate) use walk::unprovable;
