//! A program that takes nothing from outside has one run. Making that run decides its checks.
//!
//! This holds only while the machine does nothing that a compiled program may do otherwise. Lowering
//! rules out what the text shows, such as `volatile` and an open order of operands. The machine notes the
//! rest as it goes: a value from an origin, an address that is seen, a NaN, an inexact library function.

use rustc_hash::FxHashSet;

use super::{Halt, Machine, Nothing};
use crate::program::code::{Callee, Code, Library, Place, Scalar, Step};
use crate::program::{Check, CheckId, CheckKind, Program};

/// What the only run of a program has shown.
pub(crate) struct OnlyRun {
    /// The check that it fails, if any.
    pub failure: Option<CheckId>,
    /// The other checks that the machine makes in full. No run fails those.
    pub passed: Vec<CheckId>,
    pub steps: u64,
}

impl OnlyRun {
    /// Whether the text of `program` leaves it possible that it has just one run.
    pub(crate) fn may_exist(program: &Program) -> bool {
        program.code().is_some_and(|code| !code.has_many_runs)
    }

    /// The run of `program`, if that has just one and it ends within about so many `steps`.
    pub(crate) fn of(program: &Program, steps: u64) -> Option<Self> {
        let code = program.code().filter(|_| Self::may_exist(program))?;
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
        let judged = judged_checks(code);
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

/// The checks that some step of `code` makes in full.
fn judged_checks(code: &Code) -> FxHashSet<Check> {
    let mut judged = FxHashSet::default();
    for step in code.functions.iter().flat_map(|function| &function.steps) {
        let Some((kinds, place)) = checks_of(step) else { continue };
        if let Some(span) = code.places[place as usize].filter(|it| !code.unjudged.contains(it)) {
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
