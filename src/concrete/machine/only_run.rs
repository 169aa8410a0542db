//! A program that takes nothing from outside has one run. Making that run decides its checks.
//!
//! This holds only while the machine does nothing that a compiled program may do otherwise. Lowering
//! rules out what the text shows, such as `volatile` and an open order of operands. The machine notes the
//! rest as it goes: a value from an origin, an address that is seen, a NaN, an inexact library function.

use rustc_hash::FxHashSet;

use super::{Halt, Machine, Nothing};
use crate::program::code::{Callee, Code, Library, Place, Scalar, Step};
use crate::program::{Check, CheckId, CheckKind, Program};

/// The share of its steps that a run gets if it is likely to come to a function that has several.
const SHARE_IN_DOUBT: u64 = 256;

/// What the only run of a program has shown.
pub(crate) struct OnlyRun {
    /// The check that it fails, if any.
    pub failure: Option<CheckId>,
    /// The other checks that the machine makes in full. No run fails those.
    pub passed: Vec<CheckId>,
    pub steps: u64,
}

impl OnlyRun {
    /// Whether `program` may have just one run, as far as its text shows. If some function of it has
    /// several, the run must end within a few of its `steps`, and before it calls that.
    pub(crate) fn may_exist(program: &Program, steps: u64) -> bool {
        let Some(code) = program.code().filter(|code| !code.has_many_runs) else { return false };
        let is_doubtful = code.functions.iter().any(|function| function.doubts.has_many_runs);
        !is_doubtful || Self::of(program, steps / SHARE_IN_DOUBT).is_some()
    }

    /// The run of `program`, if that has just one and it ends within about so many `steps`.
    pub(crate) fn of(program: &Program, steps: u64) -> Option<Self> {
        let code = program.code().filter(|code| !code.has_many_runs)?;
        let mut machine = Machine::new(program, code);
        machine.must_not_vary = true;
        let (failure, last) = match machine.run_to_halt(&mut Nothing, steps) {
            Halt::End(_) => return None,
            Halt::Stop(_, place) => (None, place),
            Halt::Fail(kind, place) => (Some(machine.check_at(kind, place)?), place),
        };
        // Had another operand come first, the run might have failed there.
        let calls = machine.frames.iter().filter_map(|frame| Some(frame.caller?.0.place));
        let ends_among_operands = calls.chain([last]).any(|place| code.unordered.contains(&place));
        if machine.may_have_varied() || ends_among_operands {
            return None;
        }
        let judged = judged_checks(code, &machine.was_called);
        let checks = (0..).map(CheckId).zip(program.checks());
        let passed = checks.filter(|(id, check)| judged.contains(check) && failure != Some(*id));
        Some(Self { failure, passed: passed.map(|it| it.0).collect(), steps: machine.trace.steps })
    }
}

impl Machine<'_> {
    pub(super) fn may_have_varied(&self) -> bool {
        self.has_varied || self.memory.is_revealed || self.trace.draws > 0
    }
}

impl Library {
    /// Whether every C library gives the result that the machine gives, and lowering knows which bytes
    /// that depends on. It does not for `memchr`, so it would miss that another operand changes them.
    pub(super) fn has_one_result(self) -> bool {
        use Library::*;
        matches!(
            self,
            Memset
                | Memcpy
                | Memmove
                | Overflows(..)
                | Length
                | Readable
                | Writable
                | Apart
                | Terminate
                | TopBit
                | FindCharacter { .. }
                | Strstr
                | Span { .. }
                | Print
        )
    }
}

/// The checks that some step of `code` makes in full, in a run where each function `was_called` or not.
fn judged_checks(code: &Code, was_called: &[bool]) -> FxHashSet<Check> {
    let called = code.functions.iter().zip(was_called).filter(|entry| *entry.1);
    let unjudged = FxHashSet::from_iter(called.flat_map(|entry| &entry.0.doubts.unjudged));
    let mut judged = FxHashSet::default();
    for step in code.functions.iter().flat_map(|function| &function.steps) {
        let Some((kinds, place)) = checks_of(step) else { continue };
        if let Some(span) = code.places[place as usize].filter(|it| !unjudged.contains(it)) {
            judged.extend(kinds.iter().map(|kind| Check { kind: *kind, span }));
        }
    }
    judged
}

/// The kinds of failure that `step` looks for, and its place.
fn checks_of(step: &Step) -> Option<(&[CheckKind], Place)> {
    use CheckKind::{DivisionByZero, InvalidConversion, InvalidShift, OutOfBounds, Overflow};
    Some(match step {
        Step::Integer { place, .. } => (&[Overflow, DivisionByZero, InvalidShift], *place),
        Step::Convert { place, types: [Scalar::Float(_), _], .. } => (&[InvalidConversion], *place),
        Step::Index { place, .. } => (&[OutOfBounds], *place),
        Step::Load { from: access, .. } | Step::Store { to: access, .. } => {
            (&[OutOfBounds], access.place)
        }
        // A structure is read and written by a copy.
        Step::Call(call) if matches!(call.callee, Callee::Library(Library::Memmove)) => {
            (&[OutOfBounds], call.place)
        }
        Step::Fail(kind, place) => (std::slice::from_ref(kind), *place),
        _ => return None,
    })
}
