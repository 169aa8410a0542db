//! Results as people and scripts read them.

mod check;
mod diagnostic;
mod explanation;
mod invariants;
mod json;
mod range;

pub use check::CheckReport;
pub use diagnostic::render_error;
pub use range::RangeReport;
