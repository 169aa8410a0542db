//! The functions that allocate, fill and copy memory.

use crate::front::c::builtin::Storage;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::memory::bytes::Filling;
use crate::front::c::lower::memory::heap::Request;
use crate::front::c::lower::memory::pointer::Pointer;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::types::Ty;
use crate::program::{CheckKind, Op, Result, Term};

impl Lowering<'_> {
    /// An argument as a pointer. Without a prototype, it may be the integer 0.
    pub fn pointer_argument(&mut self, (value, own): &Argument, at: Extent) -> Result<Pointer> {
        match own {
            Ty::Pointer(_) => Ok(value.clone().pointer()),
            _ if own.is_integer() => self.as_pointer(value.number()),
            _ => Err(self.mismatch(at)),
        }
    }

    /// An argument as a `size_t`. Without a prototype, it still has its own type, and may be negative.
    pub fn size_argument(&mut self, (value, own): &Argument, at: Extent) -> Result<Term> {
        if !own.is_arithmetic() {
            return Err(self.mismatch(at));
        }
        Ok(self.convert(value.clone(), own, &Ty::unsigned(self.unit.types.word()), at)?.number())
    }

    pub fn call_on_storage(
        &mut self,
        function: Storage,
        arguments: &[Argument],
        at: Extent,
    ) -> Result<Argument> {
        let result = match (function, arguments) {
            (Storage::Malloc, [size]) | (Storage::Alloca, [size, ..]) => {
                let request =
                    if function == Storage::Alloca { Request::OnStack } else { Request::Plain };
                let size = self.size_argument(size, at)?;
                self.new_block(size, request, at)?
            }
            (Storage::Calloc, [count, size]) => {
                let factors = [self.size_argument(count, at)?, self.size_argument(size, at)?];
                let size = self.terms().exact(Op::Mul, &factors);
                self.new_block(size, Request::Zeroed, at)?
            }
            (Storage::Realloc, [old, size]) => {
                let (old, size) = (self.pointer_argument(old, at)?, self.size_argument(size, at)?);
                let new = self.reallocate(old, size, at)?;
                self.spoil_errno()?;
                new
            }
            (Storage::Free, [block]) => {
                let mut block = self.pointer_argument(block, at)?;
                self.check_freeable(&mut block, at)?;
                let always = self.terms().truth(true);
                return self.free(&block, always).map(|()| (Value::VOID, Ty::Void));
            }
            (Storage::Memset | Storage::Memcpy | Storage::Memmove, [to, second, count]) => {
                let (mut to, count) =
                    (self.pointer_argument(to, at)?, self.size_argument(count, at)?);
                // The call may overwrite the variables that its first argument reads.
                let mut result = to.clone();
                self.save_pointer_where(&mut result, &|_, _| true);
                self.check_bytes(&mut to, count, at)?;
                self.check_writable(&to, at);
                if function == Storage::Memset && second.1.is_arithmetic() {
                    let byte =
                        self.convert(second.0.clone(), &second.1, &Ty::unsigned(8), at)?.number();
                    self.fill_bytes(&to, count, Filling::Byte(byte))?;
                } else {
                    let mut from = self.pointer_argument(second, at)?;
                    self.check_bytes(&mut from, count, at)?;
                    if function != Storage::Memmove {
                        self.check_apart([(&to, count), (&from, count)], at);
                    }
                    self.copy_with_terminator(&to, &from, count, at)?;
                }
                result
            }
            _ => return Err(self.mismatch(at)),
        };
        Ok((result.into(), Ty::pointer_to(Ty::Void)))
    }

    fn new_block(&mut self, size: Term, request: Request, at: Extent) -> Result<Pointer> {
        let recent = self.allocation(size, request, at);
        let block = self.allocate(recent, size, request)?;
        self.spoil_errno().map(|()| block)
    }

    /// Checks that two runs of bytes, each a start and a count, do not overlap.
    pub fn check_apart(
        &mut self,
        [(a, count), (b, other_count)]: [(&Pointer, Term); 2],
        at: Extent,
    ) {
        let is_common = |id| b.targets.objects().any(|other| other == id);
        let common: Vec<_> =
            a.targets.known.iter().copied().filter(|t| is_common(t.object)).collect();
        if !self.options.property.covers(CheckKind::OutOfBounds) {
            return;
        }
        let mut cases = Vec::new();
        for target in common {
            let (is_first, is_second) = (self.has_base(a, target), self.has_base(b, target));
            cases.push(self.terms().and(is_first, is_second));
        }
        let (mut overlaps, terms) = (self.any_of(&cases), self.terms());
        let starts = [a, b].map(|pointer| pointer.offset.bytes(terms));
        for (start, count, other) in
            [(starts[0], count, starts[1]), (starts[1], other_count, starts[0])]
        {
            let (end, is_some) = (terms.exact(Op::Add, &[start, count]), terms.nonzero(count));
            let reaches = terms.compare(Op::Lt, other, end);
            overlaps =
                [is_some, reaches].into_iter().fold(overlaps, |all, one| terms.and(all, one));
        }
        let is_apart = terms.negation(overlaps);
        // Two of the objects that one stands for may be different ones.
        let is_many = a.targets.objects().any(|id| self.is_many(id));
        let is_apart = if is_many { self.or_perhaps(is_apart) } else { is_apart };
        self.require(CheckKind::OutOfBounds, at, is_apart);
    }
}
