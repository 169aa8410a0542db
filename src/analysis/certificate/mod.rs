//! Proof obligations in SMT-LIB, for a solver to check an analysis independently.
//!
//! The program is encoded as it is written, with each loop cut at its head: the invariant is an
//! obligation on entry and after the body, and all that is known of the variables the loop writes.
//! What the loop does not write keeps its value, so every symbolic fact about earlier values is in
//! the formula. Iterations that the analysis unrolled are unrolled here too.

mod encode;
mod smt;

use rustc_hash::FxHashMap;

use super::numeric::Numeric;
use super::{Options, Outcome, Shared, domains};
use crate::number::Range;
use crate::program::{Point, Program, Result, Term, Var, with_deep_stack};
use crate::symbolic::{Context, Values};

pub(super) use encode::write_attempt;

/// What a certificate needs to know of an analysis, besides its result.
pub(super) enum Claim {
    /// This many iterations of the loop ran one by one.
    Unrolled(Context, Point, usize),
    /// The invariant of the rest. Without one, no run gets that far.
    Invariant(Context, Point, Box<HeadInvariant>),
    /// The range of a variable that stands for many cells, where it is read on the way to a point.
    Sampled(Context, Point, Range),
}

/// The claims of an analysis, by where they are made.
#[derive(Default)]
struct Claims<'a> {
    unrolled: FxHashMap<(Context, Point), usize>,
    invariants: FxHashMap<(Context, Point), &'a HeadInvariant>,
    sampled: FxHashMap<(Context, Point), Range>,
}

impl<'a> Claims<'a> {
    fn of(all: &'a [Claim]) -> Self {
        let mut claims = Self::default();
        for claim in all {
            match claim {
                Claim::Unrolled(context, head, count) => {
                    claims.unrolled.insert((*context, *head), *count);
                }
                Claim::Invariant(context, head, invariant) => {
                    claims.invariants.insert((*context, *head), invariant);
                }
                Claim::Sampled(context, point, range) => {
                    let known = claims.sampled.entry((*context, *point)).or_insert(Range::EMPTY);
                    *known = known.join(range);
                }
            }
        }
        claims
    }
}

/// What holds at a loop's head.
pub(super) struct HeadInvariant {
    pub numeric: Numeric,
    /// The variables that the loop writes, but that are back to their first value at its head.
    pub restored: Vec<Var>,
    /// Conditions over the variables, and over the symbolic values that they had on entry.
    pub conditions: Vec<Term>,
    pub entry: Values,
}

/// Analyses `program`, and gives with the result an SMT-LIB script whose every `check-sat` must
/// answer `unsat`.
///
/// The obligations say that the loop invariants are inductive, and that they imply each check that
/// is not an alarm and the ranges and relations at the exit.
pub fn certify(program: &Program, options: &Options) -> Result<(Outcome, String)> {
    with_deep_stack(|| {
        let script = format!("; Each (check-sat) must answer unsat.\n{}", smt::PRELUDE);
        let shared = Shared { certificate: Some(script.into()), ..Shared::new(program, options)? };
        let outcome = shared.run(domains(options.domain))?;
        Ok((outcome, shared.certificate.unwrap_or_default().into_inner()))
    })
}
