//! Where a program has more runs than the machine for C shows, or checks that it does not make.
//!
//! The machine follows one order of operands, gives padding a value, and knows only the bounds of whole
//! objects. That is enough to find a run that fails. To conclude that none does, the analysis must know
//! where these choices matter, and lowering is what finds out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::memory::layout::padding;
use super::memory::pointer::{Target, Targets};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, Life, ObjectId};
use crate::program::code::Doubts;

#[derive(Default)]
pub struct Latitude {
    /// Whether some value or some order is open in every run, so that no run stands for all.
    pub has_many_runs: bool,
    /// What is open only in the runs that call a function.
    pub functions: FxHashMap<ObjectId, Doubts>,
    /// The operands that may run after another one that can fail. That matters only to a run that ends
    /// in one of them. An operand is known by its address in the tree.
    pub unordered: FxHashSet<*const Expr>,
}

impl Lowering<'_> {
    /// Notes that a value or an order is open here.
    pub(super) fn note_many_runs(&mut self) {
        self.doubts().has_many_runs = true;
        self.latitude.has_many_runs |= self.own_function() == self.entry;
    }

    fn doubts(&mut self) -> &mut Doubts {
        self.latitude.functions.entry(self.own_function()).or_default()
    }

    /// The innermost function under way that is the program's own: the machine may run a function of the
    /// library without its model. The initialisers of static objects count as part of the entry.
    fn own_function(&self) -> ObjectId {
        let mut functions = self.frames.iter().rev().map(|frame| frame.call.id);
        let own = functions.find(|id| !self.text.is_library(self.unit[*id].at));
        own.filter(|_| self.initialising.is_empty()).unwrap_or(self.entry)
    }

    pub(super) fn note_unordered(&mut self, operand: &Expr) {
        if !self.latitude.has_many_runs {
            self.latitude.unordered.insert(operand);
        }
    }

    pub(super) fn note_unjudged(&mut self, at: Extent) {
        if !self.latitude.has_many_runs {
            let span = self.text.span(self.site(at));
            self.doubts().unjudged.insert(span);
        }
    }

    /// Whether `target` may end before the call that it belongs to does. The machine does not always
    /// see that end.
    pub(super) fn is_short_lived(&self, target: &Target) -> bool {
        let is_unnamed = self.object(target.object).name.is_empty();
        self.life_of(target.object).is_some_and(|life| life != Life::Call || is_unnamed)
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

    /// Notes that the library handles the bytes of `targets`, among which there may be padding.
    pub(super) fn note_bytes_used(&mut self, targets: &Targets) {
        let has_padding = |id| !padding(&self.unit.types, &self.object(id).ty.ty).is_empty();
        if !self.latitude.has_many_runs && targets.objects().any(has_padding) {
            self.note_many_runs();
        }
        self.note_use_of(targets);
    }
}
