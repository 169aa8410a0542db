//! Results as people and scripts read them.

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
