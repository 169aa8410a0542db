//! Checking that a pointer leads into an object, with room for an access.

use super::objects::Purpose;
use super::pointer::{DEVICE, Pointer, Source, Target, Targets, UNKNOWN};
use super::storage::Role;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, ObjectId};
use crate::front::c::types::{Bits, Length, Ty};
use crate::number::{Interval, Number};
use crate::program::{CheckKind, Op, Result, Term};

/// What each further target of a pointer adds to an access, in the limit on steps.
const STEPS_PER_TARGET: usize = 10;

impl Lowering<'_> {
    /// Checks that `pointer` has `size` bits of an object before it, and drops the other targets.
    pub fn check_access(&mut self, pointer: &mut Pointer, size: Bits, at: Extent) -> Result<()> {
        self.note_access_limits(&pointer.targets, at);
        let is_valid = self.is_valid(pointer, size, |this, pointer, target| {
            this.is_inside(pointer, target, size)
        })?;
        let bytes = self.terms().constant((size + 7) / 8);
        self.require_room(pointer, bytes, at, is_valid);
        self.open_enclosing_literals(&pointer.targets, at)
    }

    /// Checks that `count` bytes follow the pointer, and drops the targets that cannot have them.
    pub fn check_bytes(&mut self, pointer: &mut Pointer, count: Term, at: Extent) -> Result<()> {
        let is_checked = self.options.property.covers(CheckKind::OutOfBounds);
        self.note_bytes_used(&pointer.targets);
        let constant = self.terms().as_constant(count).and_then(Number::to_i64);
        if let Some(bytes) = constant.filter(|bytes| *bytes > 0 || is_checked) {
            return self.check_access(pointer, 8 * Bits::from(bytes), at);
        }
        let mut is_valid = self.is_valid(pointer, 0, |this, pointer, target| {
            let terms = this.terms();
            let is_before = pointer.offset.is_below(target.window.0, terms);
            let (is_after, start) = (terms.negation(is_before), pointer.offset.bytes(terms));
            let end = terms.exact(Op::Add, &[start, count]);
            let fits = this.ends_inside(target, end)?;
            Ok(this.terms().and(is_after, fits))
        })?;
        if !is_checked {
            // Programs count on a null pointer being harmless where no bytes are wanted.
            let is_empty = self.terms().compare_to(Op::Le, count, 0);
            is_valid = self.terms().or(is_valid, is_empty);
        }
        self.require_room(pointer, count, at, is_valid);
        self.open_enclosing_literals(&pointer.targets, at)
    }

    /// The condition that the pointer leads to an object for which `is_inside` holds, or to other
    /// memory that it may be used for. Targets without room for `size` bits are dropped.
    fn is_valid(
        &mut self,
        pointer: &mut Pointer,
        size: Bits,
        is_inside: impl Fn(&mut Self, &Pointer, Target) -> Result<Term>,
    ) -> Result<Term> {
        pointer.undisplace(self.terms());
        // An initialiser that is refused may have made its object larger than its type.
        for id in pointer.targets.objects() {
            if let Definition::Initialiser(Err(error)) = &self.object(id).definition {
                return Err(error.clone());
            }
        }
        let (kept, dropped): (Vec<Target>, Vec<Target>) = (pointer.targets.known.iter())
            .partition(|target| self.is_alive(target.object) && target.positions(size).is_some());
        self.knowledge.steps += kept.len().saturating_sub(1) * STEPS_PER_TARGET;
        pointer.targets.known = kept;
        let is_checked = self.options.property.covers(CheckKind::OutOfBounds);
        if !is_checked && self.leads_nowhere(pointer) {
            return Ok(self.terms().truth(true));
        }
        // To prove a check, it is enough to rule out each fault. To assume it, naming the objects
        // says more.
        let mut cases = Vec::new();
        for &target in &pointer.targets.known {
            let is_inside = is_inside(self, pointer, target)?;
            cases.push(if is_checked {
                let terms = self.terms();
                let (is_here, is_outside) =
                    (pointer.leads_to(target, terms), terms.negation(is_inside));
                terms.and(is_here, is_outside)
            } else {
                let is_here = self.has_base(pointer, target);
                self.terms().and(is_here, is_inside)
            });
        }
        let mut is_valid = self.any_of(&cases);
        if is_checked && !cases.is_empty() {
            let mut faults: Vec<Term> =
                dropped.iter().map(|t| self.has_base(pointer, *t)).collect();
            faults.push(is_valid);
            let (fails, terms) = (self.any_of(&faults), self.terms());
            let is_object = terms.within(pointer.base, &Interval::at_least(Number::ONE, false));
            let is_faultless = terms.negation(fails);
            is_valid = terms.and(is_object, is_faultless);
        }
        if pointer.targets.may_be_device {
            self.builder.assumption(
                "a constant address is a device's register: reading it gives any value, and \
                 writing it changes none of the program's objects",
            );
            let is_device = self.terms().compare_to(Op::Eq, pointer.base, DEVICE);
            is_valid = self.terms().or(is_valid, is_device);
        }
        if pointer.targets.unknown.is_some() {
            let (is_lucky, terms) = (self.perhaps(), self.terms());
            let is_unknown = terms.compare_to(Op::Eq, pointer.base, UNKNOWN);
            let goes_on = terms.and(is_unknown, is_lucky);
            is_valid = terms.or(is_valid, goes_on);
        }
        Ok(is_valid)
    }

    /// Makes a pointer that can never be valid one to a device, and says whether it has.
    ///
    /// Where invalid accesses are assumed absent, such a pointer shows that they are not: harnesses
    /// use null and unset pointers for "any object". To end the run there would prove all that follows.
    /// The first passes do not know all the targets yet, so this waits until they do.
    fn leads_nowhere(&mut self, pointer: &mut Pointer) -> bool {
        if !pointer.targets.known.is_empty() || pointer.targets.may_be_foreign() {
            return false;
        }
        self.has_stray_access = true;
        if self.knowledge.follows_strays {
            (pointer.base, pointer.targets.may_be_device) = (self.terms().constant(DEVICE), true);
        }
        self.knowledge.follows_strays
    }

    /// Whether an access that cannot be shown valid is so: an alarm, past which the run goes on.
    pub fn perhaps(&mut self) -> Term {
        if self.options.property.covers(CheckKind::OutOfBounds) {
            self.any_truth()
        } else {
            self.terms().truth(true)
        }
    }

    /// The validity of an access that is valid where `surely` holds, and perhaps elsewhere.
    pub fn or_perhaps(&mut self, surely: Term) -> Term {
        if self.terms().decided(surely) == Some(true) {
            return surely;
        }
        let is_lucky = self.perhaps();
        self.terms().or(surely, is_lucky)
    }

    /// Checks an access. If the pointer's target may be unknown, the alarm says why.
    pub fn require_access(&mut self, targets: &Targets, at: Extent, is_valid: Term) {
        self.require(CheckKind::OutOfBounds, at, is_valid);
        let is_checked = self.options.property.covers(CheckKind::OutOfBounds);
        let Some(origin) = targets.unknown.filter(|_| is_checked) else { return };
        let what = match origin.source {
            Source::Integer => "an integer".to_owned(),
            Source::Bytes => "memory whose contents are not known".to_owned(),
            Source::Volatile => "a volatile object".to_owned(),
            Source::Outside(id) => format!("`{}`", self.object(id).name),
        };
        let (file, line) =
            (self.text.sources()[origin.span.file as usize].name(), origin.span.line);
        let note =
            format!("the pointer's target may be unknown: it comes from {what}, at {file}:{line}");
        let span = self.text.span(self.site(at));
        self.builder.note(CheckKind::OutOfBounds, span, note);
    }

    /// Checks that `pointer` leads to no string literal, `const` object or object of the library's.
    pub fn check_writable(&mut self, pointer: &Pointer, at: Extent) {
        if !self.options.property.covers(CheckKind::OutOfBounds) {
            return;
        }
        let mut cases = Vec::new();
        for &target in &pointer.targets.known {
            let object = self.object(target.object);
            let is_literal = matches!(object.definition, Definition::Text(_));
            if object.ty.constant || is_literal || self.reserved(target.object).is_some() {
                cases.push(self.has_base(pointer, target));
            }
        }
        if !cases.is_empty() {
            self.note_unjudged(at);
        }
        let is_read_only = self.any_of(&cases);
        let is_writable = self.terms().negation(is_read_only);
        self.require(CheckKind::OutOfBounds, at, is_writable);
    }

    /// The size in bytes of an object whose size is no constant. For one that stands for several,
    /// or that another file may make larger, it is the least size.
    pub fn room(&mut self, id: ObjectId) -> Result<Option<Term>> {
        if self.size_of(id).is_some() {
            return Ok(None);
        }
        if self.block(id).is_some() {
            self.storage(id)?;
            return Ok(Some(self.read_ghost(id, Role::Size)));
        }
        if let Some(least) = self.least_size(id) {
            return Ok(Some(self.terms().constant(least / 8)));
        }
        let Ty::Array(array) = &self.object(id).ty.ty.clone() else { return Ok(None) };
        let length = match array.length {
            Length::Variable(_) if self.is_many(id) => self.terms().constant(0),
            length => self.length(length, self.original(id).1)?,
        };
        let element = self.unit.types.size(&array.element).unwrap_or(0);
        let element = self.terms().constant(element / 8);
        Ok(Some(self.terms().exact(Op::Mul, &[element, length])))
    }

    /// The condition that the part of an object that `target` may be used for has `end` bytes.
    pub fn ends_inside(&mut self, target: Target, end: Term) -> Result<Term> {
        let in_window = match target.window.1 {
            // The size of a block bounds the offset already.
            limit
                if self.block(target.object).is_some_and(|block| block.size.is_none())
                    && limit == self.whole(target.object).window.1 =>
            {
                self.terms().truth(true)
            }
            limit => self.terms().compare_to(Op::Le, end, limit / 8),
        };
        let in_object = self.has_room(target.object, end)?;
        Ok(self.terms().and(in_window, in_object))
    }

    /// The condition that an object is still there and, if its size is no constant, has `end` bytes.
    fn has_room(&mut self, id: ObjectId, end: Term) -> Result<Term> {
        let fits = match self.room(id)? {
            Some(room) => self.terms().compare(Op::Le, end, room),
            None => self.terms().truth(true),
        };
        if !self.is_many(id) && self.least_size(id).is_none() {
            return Ok(fits);
        }
        if matches!(self.purpose(id), Some(Purpose::Older(_))) {
            self.storage(id)?;
        }
        let is_intact = self.is_intact(id);
        let surely = self.terms().and(fits, is_intact);
        Ok(self.or_perhaps(surely))
    }

    fn is_inside(&mut self, pointer: &Pointer, target: Target, size: Bits) -> Result<Term> {
        let (Some(grid), offset) = (target.positions(size), &pointer.offset) else {
            return Ok(self.terms().truth(false));
        };
        let (id, object) = (target.object, self.object(target.object));
        // The offset keeps to the stride, which a range of its values does not show.
        let slack = (target.stride - 1).max(0);
        let mut is_inside = self.terms().truth(true);
        if target.stride > 0 {
            is_inside = offset.is_between(grid.first - slack, grid.last + slack, self.terms());
        }
        if self.size_of(id).is_some() && !self.is_many(id) {
            return Ok(is_inside);
        }
        // So does the size of a variable-length array, where such accesses tile its elements.
        let element = match &object.ty.ty {
            Ty::Array(array) if self.block(id).is_none() => self.unit.types.size(&array.element),
            _ => None,
        };
        let tiles = size > 0
            && size == target.stride
            && element.is_some_and(|element| element % size == 0)
            && grid.first % size == 0;
        let terms = self.terms();
        let extra = terms.constant((size + 7) / 8 - if tiles { slack / 8 } else { 0 });
        let start = offset.bytes(terms);
        let end = terms.exact(Op::Add, &[start, extra]);
        let fits = self.has_room(id, end)?;
        Ok(self.terms().and(is_inside, fits))
    }
}
