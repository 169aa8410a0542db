//! Results as people and scripts read them.

mod check;
mod diagnostic;
mod explanation;
mod html;
mod invariants;
mod json;
mod range;
mod rules;
mod sarif;

pub use check::CheckReport;
pub use diagnostic::render_error;
pub use html::HtmlPage;
pub use range::RangeReport;
pub use rules::{RuleReport, StrategyReport};
pub use sarif::SarifLog;
