//! Results as people and scripts read them.
//!
//! Each report borrows a result, and writes it as text or as JSON. [`CheckReport`] is that of one
//! program, and also writes its harness and its SV-COMP witness. [`HtmlPage`] and [`SarifLog`] collect
//! such reports for any number of files.

mod alarm;
mod check;
mod diagnostic;
mod explanation;
mod harness;
mod html;
mod invariants;
mod json;
pub(crate) mod page;
mod premises;
mod printable;
mod range;
mod roundoff;
mod rules;
mod sarif;
mod witness;

pub use check::CheckReport;
pub use diagnostic::render_error;
pub use html::HtmlPage;
pub use premises::Premises;
pub use printable::{printable, printable_source};
pub use range::RangeReport;
pub use roundoff::RoundoffReport;
pub use rules::{RuleReport, StrategyReport};
pub use sarif::SarifLog;
