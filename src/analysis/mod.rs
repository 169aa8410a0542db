//! The analysis: a program, a strategy and a numerical domain in; alarms and invariants out.

mod alarm;
mod attempts;
mod certificate;
mod datalog;
mod evidence;
mod explain;
mod first;
mod fixpoint;
mod guesses;
mod ladder;
mod modes;
mod numeric;
mod options;
mod outcome;
mod prover;
mod purse;
mod service;
mod slice;
mod stages;
mod survey;
mod transfer;
mod usage;

pub use alarm::{Alarm, Certainty};
pub(crate) use attempts::MAX_LEADS;
pub use certificate::certify;
pub use explain::{Explanation, explain, explain_rule};
pub(crate) use explain::{RuleReport, Step};
pub use options::{DomainKind, Options, Progress};
pub use outcome::{Invariant, Outcome, Shortage, Status};
pub(crate) use survey::{Survey, survey};

use crate::domain::Domain;
use crate::front::Query;
use crate::number::Range;
use crate::program::{Program, Result, with_deep_stack};
use stages::{Domains, Request};

/// Analyses `program` in the domain that `options` name.
pub fn analyze(program: &Program, options: &Options) -> Result<Outcome> {
    analyze_with(program, options, Domains::of(options.domain))
}

/// Analyses `program` in the domain `D`.
pub fn analyze_in<D: Domain>(program: &Program, options: &Options) -> Result<Outcome> {
    analyze_with(program, options, Domains { quick: None, slices: &[attempts::top::<D>] })
}

fn analyze_with(program: &Program, options: &Options, domains: Domains) -> Result<Outcome> {
    with_deep_stack(|| Ok(Request::new(options, domains).run(program)?.0))
}

/// The range of a query's results together; empty if no run gives any.
pub fn bound(query: &Query, options: &Options) -> Result<Range> {
    Ok(analyze(&query.program, options)?.bound(query))
}
