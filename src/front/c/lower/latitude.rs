//! Where a program has more runs than the machine for C shows, or checks that it does not make.
//!
//! The machine follows one order of operands, gives padding a value, and knows only the bounds of whole
//! objects. That is enough to find a run that fails. To conclude that none does, the analysis must know
//! where these choices matter, and lowering is what finds out.

use std::collections::BTreeSet;

use super::Lowering;
use super::memory::layout::padding;
use super::memory::pointer::{Target, Targets};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Home, LabelId, Scope};
use crate::program::Span;

#[derive(Default)]
pub struct Latitude {
    /// Whether some value or some order is open, so that one run does not stand for all.
    pub has_many_runs: bool,
    /// The places of checks that a run on the machine may pass, though it should fail them.
    pub unjudged: BTreeSet<Span>,
    /// The operands that may run in any order. That matters only to a run that ends in one.
    pub unordered: Vec<Extent>,
}

impl Lowering<'_> {
    pub(super) fn note_many_runs(&mut self) {
        self.latitude.has_many_runs = true;
    }

    pub(super) fn note_unjudged(&mut self, at: Extent) {
        if !self.latitude.has_many_runs {
            self.latitude.unjudged.insert(self.text.span(self.site(at)));
        }
    }

    /// Whether `target` may end before the call that it belongs to does. The machine does not always
    /// see that end.
    pub(super) fn is_short_lived(&self, target: &Target) -> bool {
        let object = self.object(target.object);
        let Home::Local { outermost, .. } = object.home else { return false };
        !outermost || object.name.is_empty() || self.size_of(target.object).is_none()
    }

    /// Notes an access at `at`, if the machine does not know all that limits it.
    pub(super) fn note_access_limits(&mut self, targets: &Targets, at: Extent) {
        let is_limited = |target: &Target| {
            target.window != self.whole(target.object).window || self.is_short_lived(target)
        };
        if targets.known.iter().any(is_limited) {
            self.note_unjudged(at);
        }
        self.note_use_of(targets);
    }

    /// Notes that a pointer is followed or compared. An unknown one may lead to padding, or to an object
    /// whose end the machine has missed.
    pub(super) fn note_use_of(&mut self, targets: &Targets) {
        if targets.unknown.is_some() {
            self.note_many_runs();
        }
    }

    /// Notes a `goto` from the scope `here`. A variable whose declaration it skips keeps its value on the
    /// machine, which is right only if its block has not ended since.
    pub(super) fn note_jump(&mut self, label: LabelId, here: Scope) {
        let there = self.frame().call.function.labels[label].scope;
        if !self.unit.crossing(here, there).skipped.is_empty() {
            self.note_many_runs();
        }
    }

    /// Notes that the library handles the bytes of `targets`, among which there may be padding.
    pub(super) fn note_bytes_used(&mut self, targets: &Targets) {
        let has_padding = |id| !padding(&self.unit.types, &self.object(id).ty.ty).is_empty();
        if self.latitude.has_many_runs || targets.objects().any(has_padding) {
            self.note_many_runs();
        }
        self.note_use_of(targets);
    }
}
