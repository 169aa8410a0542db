//! Proof obligations in SMT-LIB, for a solver to check an analysis independently.
//!
//! The program is encoded as it is written, with each loop cut at its head: the invariant is an
//! obligation on entry and after the body, and all that is known of the variables the loop writes.
//! What the loop does not write keeps its value, so every symbolic fact about earlier values is in
//! the formula. Iterations that the analysis unrolled are unrolled here too.

mod encode;

use rustc_hash::FxHashMap;

use super::fixpoint::{Event, HeadInvariant};
use super::stages::{Domains, Request};
use super::{Options, Outcome};
use crate::number::Range;
use crate::program::smt::PRELUDE;
use crate::program::{Point, Program, Result, with_deep_stack};
use crate::symbolic::Context;

/// The claims of an analysis, by where they are made.
#[derive(Default)]
struct Claims<'a> {
    unrolled: FxHashMap<(Context, Point), usize>,
    invariants: FxHashMap<(Context, Point), &'a HeadInvariant>,
    sampled: FxHashMap<(Context, Point), Range>,
}

impl<'a> Claims<'a> {
    fn of(all: &'a [Event]) -> Self {
        let mut claims = Self::default();
        for claim in all {
            match claim {
                Event::Unrolled(context, head, count) => {
                    claims.unrolled.insert((*context, *head), *count);
                }
                Event::Invariant(context, head, invariant) => {
                    claims.invariants.insert((*context, *head), invariant);
                }
                Event::Sampled(context, point, range) => {
                    let known = claims.sampled.entry((*context, *point)).or_insert(Range::EMPTY);
                    *known = known.join(range);
                }
            }
        }
        claims
    }
}

/// Analyses `program`, and gives with the result an SMT-LIB script whose every `check-sat` must
/// answer `unsat`.
///
/// The obligations say that the loop invariants are inductive, and that they imply each check that
/// is not an alarm and the ranges and relations at the exit.
pub fn certify(program: &Program, options: &Options) -> Result<(Outcome, String)> {
    with_deep_stack(|| {
        let mut request = Request::new(options, Domains::of(options.domain));
        request.certifier = Some(encode::write_attempt);
        let (outcome, obligations) = request.run(program)?;
        let heading = "; Each (check-sat) must answer unsat. cvc5 needs --incremental.";
        Ok((outcome, format!("{heading}\n{PRELUDE}{obligations}")))
    })
}
