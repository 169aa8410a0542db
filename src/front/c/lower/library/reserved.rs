//! Objects that the library shows to the program, but keeps for itself: streams, and its own strings.

use crate::front::c::lower::Lowering;
use crate::front::c::lower::memory::bytes::Filling;
use crate::front::c::lower::memory::pointer::Pointer;
use crate::front::c::lower::terms::Fold;
use crate::front::c::text::Extent;
use crate::front::c::tree::ObjectId;
use crate::program::{CheckKind, Op, Result, Term};

/// What the library keeps an object for. The program may neither write nor free it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reserved {
    Stream,
    Text,
}

impl Lowering<'_> {
    pub fn reserved(&self, id: ObjectId) -> Option<Reserved> {
        self.knowledge.reserved.get(&self.recent_of(id).unwrap_or(id)).copied()
    }

    /// Reserves the objects that `pointer` leads to. Code that was lowered before may have used them.
    pub fn reserve(&mut self, pointer: &Pointer, purpose: Reserved) {
        for id in pointer.targets.objects() {
            let id = self.recent_of(id).unwrap_or(id);
            self.is_stale |= self.knowledge.reserved.insert(id, purpose).is_none();
        }
    }

    /// Writes any text of `length` bytes, and its terminator, to a string of the library's.
    pub fn give_text(&mut self, string: Pointer, length: Term, at: Extent) -> Result<()> {
        self.reserve(&string, Reserved::Text);
        // The library itself may write there.
        let reserved = std::mem::take(&mut self.knowledge.reserved);
        self.fill_bytes(&string, length, Filling::Any)?;
        self.terminate(string, length, true, at)?;
        self.knowledge.reserved = reserved;
        Ok(())
    }

    /// Checks that `stream` is the address of a stream that is still open.
    pub fn check_stream(&mut self, mut stream: Pointer, at: Extent) -> Result<()> {
        if !self.options.property.covers(CheckKind::OutOfBounds) {
            return Ok(());
        }
        self.check_access(&mut stream, 8, at)?;
        let mut cases = Vec::new();
        for &target in &stream.targets.known {
            if self.reserved(target.object) == Some(Reserved::Stream) {
                cases.push(self.has_base(&stream, target));
            }
        }
        let (is_stream, terms) = (self.any_of(&cases), self.terms());
        let offset = stream.offset.bytes(terms);
        let is_start = terms.compare_to(Op::Eq, offset, 0);
        let mut is_valid = terms.and(is_stream, is_start);
        if stream.targets.may_be_foreign() {
            is_valid = self.or_perhaps(is_valid);
        }
        self.require(CheckKind::OutOfBounds, at, is_valid);
        Ok(())
    }
}
