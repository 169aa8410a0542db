//! Where strings end.
//!
//! A part of an object that the library reads as a string has three ghosts: an early offset that
//! holds a zero, a late one, and the end of the bytes at its start that are not zero. Together with
//! the cells, where each byte has one, they bound a length without a loop.
//!
//! Older blocks have only the late offset: each of them has a zero there or further on.

use super::grid::Grid;
use super::heap::MAX_BYTES;
use super::pointer::{Pointer, Target};
use super::storage::{Content, Role, Storage};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{Bits, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{Instruction, Op, Result, Term};

/// The most strings of one object that have ghosts.
const MAX_STRINGS: usize = 16;

/// The most cells that are searched for a terminator.
const MAX_SEARCHED: usize = 256;

/// The early and the late offset of a zero where none is known.
const NO_EARLY: Bits = MAX_BYTES;
const NO_LATE: Bits = -1;

/// Where a string's part of an object starts and ends, in bits.
type Window = (Bits, Bits);

impl Lowering<'_> {
    /// Whether a write to the object must go through [`Self::note_write`].
    pub fn has_ghosts(&self, id: ObjectId) -> bool {
        self.knowledge.strings.contains_key(&id) || self.knowledge.memos.contains_key(&id)
    }

    fn strings_in(&self, id: ObjectId) -> Vec<Window> {
        self.knowledge.strings.get(&id).cloned().unwrap_or_default()
    }

    /// The strings that a write through `target` may touch, if it is of at most `size` bits.
    fn strings_at(&self, target: Target, size: Option<Bits>) -> Vec<Window> {
        let (start, end) = match target.stride {
            0 => (target.start, size.map_or(target.window.1, |size| target.start + size)),
            _ => target.window,
        };
        let mut all = self.strings_in(target.object);
        all.retain(|window| window.0 < end && start < window.1);
        all
    }

    fn set_string(&mut self, id: ObjectId, window: Window, [early, late, filled]: [Term; 3]) {
        let roles = [Role::EarlyZero(window), Role::LateZero(window), Role::Filled(window)];
        for (role, value) in roles.into_iter().zip([early, late, filled]) {
            let ghost = self.ghost(id, role);
            self.assign(ghost, value);
        }
    }

    /// Forgets all that the ghosts say about the contents of an object.
    pub fn forget_contents(&mut self, id: ObjectId) {
        self.forget_memos(id);
        self.forget_strings(self.whole(id));
    }

    /// Forgets where the strings end that `target` gives access to.
    pub fn forget_strings(&mut self, target: Target) {
        for window in self.strings_at(Target { stride: 8, ..target }, None) {
            let values =
                [NO_EARLY, NO_LATE, window.0 / 8].map(|value| self.terms().constant(value));
            self.set_string(target.object, window, values);
        }
    }

    /// Notes that an object of `size` bytes holds only zeros.
    pub fn note_zeros(&mut self, id: ObjectId, size: Term) {
        for window in self.strings_in(id) {
            let terms = self.terms();
            let [start, end, one, none] =
                [window.0 / 8, window.1 / 8, 1, NO_EARLY].map(|n| terms.constant(n));
            let end = terms.least(end, size);
            let (late, exists) =
                (terms.exact(Op::Sub, &[end, one]), terms.compare(Op::Lt, start, end));
            let early = terms.ite(exists, start, none);
            self.set_string(id, window, [early, late, start]);
        }
    }

    /// Sets the ghosts of an object that has just been initialised. `given` has the position and
    /// the size of each scalar that is not left zero, and says whether it is a byte that is not 0.
    pub fn start_strings(&mut self, storage: &Storage, given: &[(Grid, Bits, bool)]) {
        let id = storage.object;
        self.forget_contents(id);
        // Before its allocation, nothing points to a block.
        let is_block = self.block(id).is_some();
        if !is_block && (storage.has_union || self.is_many(id)) {
            return;
        }
        for window in self.strings_in(id) {
            let (first, last) = (window.0 / 8, window.1 / 8 - 1);
            let gaps = storage.gaps.iter().map(|gap| (gap.grid, gap.size, false));
            let mut spans: Vec<_> = (given.iter().copied().chain(gaps))
                .map(|(grid, size, is_text)| (grid.first / 8, (grid.last + size + 7) / 8, is_text))
                .filter(|(start, end, _)| *start <= last && first < *end)
                .collect();
            spans.sort_unstable();
            let (mut early, mut filled) = (first, first);
            for &(start, end, is_text) in &spans {
                if start <= early {
                    filled = if is_text && start == filled && start == early {
                        end
                    } else {
                        filled.min(start)
                    };
                    early = early.max(end);
                }
            }
            let is_open = spans.iter().all(|(_, end, _)| *end <= last);
            let values = match (early <= last, is_open) {
                _ if is_block => [first, last, first],
                (true, true) => [early, last, filled],
                (true, false) => [early, early, filled],
                (false, _) => [NO_EARLY, NO_LATE, filled],
            };
            let values = values.map(|value| self.terms().constant(value));
            self.set_string(id, window, values);
        }
    }

    pub fn age_strings(&mut self, recent: ObjectId, older: ObjectId) {
        for window in self.strings_in(older) {
            self.keep_least(older, recent, Role::LateZero(window));
        }
    }

    /// Updates the ghosts of `target` for a write of `count` bytes through `pointer`.
    pub fn note_write(&mut self, pointer: &Pointer, target: Target, count: Term, is_zero: bool) {
        let id = target.object;
        if !self.has_ghosts(id) {
            return;
        }
        let terms = self.terms();
        let size = terms.as_constant(count).and_then(Number::to_i64).map(|n| 8 * Bits::from(n));
        let (is_here, start) = (pointer.leads_to(target, terms), pointer.offset.bytes(terms));
        let (end, is_some) = (terms.exact(Op::Add, &[start, count]), terms.nonzero(count));
        let guard = terms.and(is_here, is_some);
        self.overwrite_memos(id, guard, start, end);
        for window in self.strings_at(target, size) {
            let roles = [Role::EarlyZero(window), Role::LateZero(window), Role::Filled(window)];
            let [early, late, filled] = roles.map(|role| self.read_ghost(id, role));
            let (is_many, terms) = (self.is_many(id), self.builder.terms());
            let [no_early, no_late, one] =
                [NO_EARLY, NO_LATE, 1].map(|value| terms.constant(value));
            let mut new = [early, late, terms.least(filled, start)];
            if !is_zero {
                for (slot, none) in new.iter_mut().zip([no_early, no_late]) {
                    let (is_after, is_before) =
                        (terms.compare(Op::Le, start, *slot), terms.compare(Op::Lt, *slot, end));
                    let is_hit = if is_many { is_before } else { terms.and(is_after, is_before) };
                    *slot = terms.ite(is_hit, none, *slot);
                }
            } else if !is_many {
                let last = terms.exact(Op::Sub, &[end, one]);
                let inside = Interval::new(window.0 / 8, window.1 / 8 - 1);
                let is_confined = window.0 <= target.window.0 && target.window.1 <= window.1;
                let candidates =
                    [(start, terms.least(early, start)), (last, terms.greatest(late, last))];
                for (slot, (zero, better)) in new.iter_mut().zip(candidates) {
                    let is_inside =
                        if is_confined { terms.truth(true) } else { terms.within(zero, &inside) };
                    *slot = terms.ite(is_inside, better, *slot);
                }
            }
            for ((role, old), new) in roles.into_iter().zip([early, late, filled]).zip(new) {
                if new != old {
                    let (ghost, value) = (self.ghost(id, role), self.terms().ite(guard, new, old));
                    self.assign(ghost, value);
                }
            }
        }
    }

    /// Notes that none of the `count` bytes at `pointer` is zero.
    pub fn note_text(&mut self, pointer: &Pointer, count: Term) {
        for &target in
            pointer.targets.known.iter().filter(|t| !self.is_many(t.object)).collect::<Vec<_>>()
        {
            for window in self.strings_at(target, None) {
                let (id, role) = (target.object, Role::Filled(window));
                let (ghost, filled, terms) =
                    (self.ghost(id, role), self.read_ghost(id, role), self.terms());
                let (is_here, start) =
                    (pointer.leads_to(target, terms), pointer.offset.bytes(terms));
                let (end, adjoins) =
                    (terms.exact(Op::Add, &[start, count]), terms.compare(Op::Le, start, filled));
                let (guard, limit) = (terms.and(is_here, adjoins), terms.constant(window.1 / 8));
                let end = if window.1 < target.window.1 { terms.least(end, limit) } else { end };
                self.write_variable(ghost, guard, Some(end));
            }
        }
    }

    /// Notes that the string at `pointer` has this length.
    pub fn set_length(&mut self, pointer: &Pointer, length: Term) {
        let (mut end, one) = (pointer.clone(), self.terms().constant(1));
        end.advance(8, length, self.terms());
        end.targets.known.iter().for_each(|target| self.note_write(&end, *target, one, true));
        self.note_text(pointer, length);
    }

    /// Copies `count` bytes. If a string's terminator is among them, the copy is known to end there.
    pub fn copy_with_terminator(
        &mut self,
        to: &Pointer,
        from: &Pointer,
        count: Term,
        at: Extent,
    ) -> Result<()> {
        let is_wanted = to.targets.objects().any(|id| self.knowledge.strings.contains_key(&id));
        // A model says itself where its strings end.
        let source = match &from.targets.known[..] {
            [only] if is_wanted && !from.targets.may_be_foreign() && !self.text.is_library(at) => {
                *only
            }
            _ => return self.copy_bytes(to, from, count),
        };
        let (mut to, end) = (to.clone(), self.end_of_string(from, source)?.0);
        self.save_pointer_where(&mut to, &|_, _| true);
        let terms = self.terms();
        let start = from.offset.bytes(terms);
        let length = terms.exact(Op::Sub, &[end, start]);
        let [length, copied] = [length, count].map(|term| self.save(term, Type::Int));
        self.copy_bytes(&to, from, count)?;
        let is_copied = self.terms().compare(Op::Lt, length, copied);
        self.only_if(is_copied, |this| {
            this.set_length(&to, length);
            Ok(())
        })
    }

    /// `byte`, which was read from a summary, with what the ghosts say about its place.
    pub fn refine_byte(&mut self, pointer: &Pointer, target: Target, byte: Term, ty: Type) -> Term {
        let (id, mut refined, offset) = (target.object, byte, &pointer.offset);
        if self.is_many(id) || self.is_blurred(id) {
            return byte;
        }
        for window in self.strings_at(target, Some(8)) {
            for role in [Role::EarlyZero(window), Role::LateZero(window)] {
                let (position, terms) = (self.read_ghost(id, role), self.terms());
                let (start, zero) = (offset.bytes(terms), terms.constant(0));
                let is_zero = terms.compare(Op::Eq, start, position);
                refined = terms.ite(is_zero, zero, refined);
            }
        }
        if refined == byte { byte } else { self.save(refined, ty) }
    }

    /// The length of the string at `pointer`, or `limit` if that is less. It checks that so many
    /// bytes can be read.
    pub fn string_length(
        &mut self,
        mut pointer: Pointer,
        limit: Option<Term>,
        at: Extent,
    ) -> Result<Term> {
        self.check_access(&mut pointer, 0, at)?;
        self.note_bytes_used(&pointer.targets);
        let targets = &pointer.targets;
        if let ([only], false) = (&targets.known[..], targets.may_be_foreign()) {
            return self.length_in(&pointer, *only, limit, at);
        }
        let (result, fork, join) =
            (self.temporary(Type::Int), self.builder.current(), self.builder.point());
        for target in targets.known.iter().map(Some).chain(targets.may_be_foreign().then_some(None))
        {
            let is_taken = match target {
                Some(target) => pointer.leads_to(*target, self.terms()),
                None => self.terms().compare_to(Op::Lt, pointer.base, 0),
            };
            self.builder.move_to(fork);
            self.builder.emit(Instruction::Assume(is_taken));
            let length = match target {
                Some(target) => self.length_in(&pointer, *target, limit, at)?,
                None => {
                    let any = self.any_integer(Interval::new(0, self.longest_string()));
                    limit.map_or(any, |limit| self.terms().least(any, limit))
                }
            };
            self.assign(result, length);
            self.builder.fall_into(join);
        }
        self.builder.move_to(join);
        Ok(self.builder.read(result))
    }

    /// No object is larger than a `ptrdiff_t` can count.
    fn longest_string(&self) -> Bits {
        MAX_BYTES.min((1 << (self.unit.types.word() - 1)) - 1) - 1
    }

    /// The offset of the first zero from `pointer` on, or else of the end of its window; and the late
    /// offset of a zero, if the string has ghosts.
    fn end_of_string(&mut self, pointer: &Pointer, target: Target) -> Result<(Term, Option<Term>)> {
        let (id, start) = (target.object, pointer.offset.bytes(self.terms()));
        let storage = self.storage(id)?;
        let searched = self.search(&storage, pointer, target);
        let is_settled =
            storage.cells.iter().all(|cell| matches!(cell.content, Content::Constant(_)));
        let mut late = None;
        let end = match searched {
            Some(end) if is_settled || self.object(id).ty.ty.is_scalar() => end,
            _ => {
                let end = match searched {
                    Some(end) => self.save(end, Type::Int),
                    None => self.any_integer(Interval::new(
                        0,
                        (target.window.1 / 8).min(self.longest_string() + 1),
                    )),
                };
                let mut facts = vec![self.terms().compare(Op::Le, start, end)];
                if self.follow_string(&storage, target.window) {
                    late = Some(self.read_ghost(id, Role::LateZero(target.window)));
                    if !self.is_many(id) {
                        facts.extend(self.bounds_of_end(pointer, target, end));
                    }
                }
                facts.into_iter().for_each(|fact| self.builder.emit(Instruction::Assume(fact)));
                end
            }
        };
        Ok((end, late))
    }

    fn length_in(
        &mut self,
        pointer: &Pointer,
        target: Target,
        limit: Option<Term>,
        at: Extent,
    ) -> Result<Term> {
        let (id, start) = (target.object, pointer.offset.bytes(self.terms()));
        let (end, late) = self.end_of_string(pointer, target)?;
        let (one, length) = (self.terms().constant(1), self.terms().exact(Op::Sub, &[end, start]));
        let past = self.terms().exact(Op::Add, &[end, one]);
        let mut is_valid = self.ends_inside(target, past)?;
        if let (Some(late), true) = (late, self.is_many(id)) {
            let (is_intact, terms) = (self.is_intact(id), self.terms());
            let is_terminated = terms.compare(Op::Le, start, late);
            let is_fine = terms.and(is_intact, is_terminated);
            is_valid = terms.or(is_valid, is_fine);
        }
        if let Some(limit) = limit {
            let furthest = self.terms().exact(Op::Add, &[start, limit]);
            let fits = self.ends_inside(target, furthest)?;
            is_valid = self.terms().or(is_valid, fits);
        }
        self.require_access(&pointer.targets, at, is_valid);
        if let Some(limit) = limit {
            return Ok(self.terms().least(length, limit));
        }
        // The next call then finds the same length. This changes no byte, so it is not logged.
        let is_first = (target.start, target.stride) == (target.window.0, 0);
        if late.is_some() && is_first && !self.is_many(id) && self.log.unknown.is_empty() {
            for role in [Role::EarlyZero(target.window), Role::Filled(target.window)] {
                let ghost = self.ghost(id, role);
                self.builder.emit(Instruction::Assign(ghost, end));
            }
        }
        Ok(length)
    }

    /// Gives a part of an object its ghosts, and says whether it has them.
    pub fn follow_string(&mut self, storage: &Storage, window: Window) -> bool {
        if storage.cells.iter().any(|cell| cell.leaf.is_volatile) || self.is_blurred(storage.object)
        {
            return false;
        }
        // The older blocks get what they know from the recent one.
        let recent = self.recent_of(storage.object);
        let older =
            recent.and_then(|id| self.older_target(self.whole(id))).map(|older| older.object);
        let ids = [Some(storage.object), recent, older];
        ids.into_iter().flatten().all(|id| {
            let all = self.knowledge.strings.entry(id).or_default();
            if !all.contains(&window) && all.len() < MAX_STRINGS {
                all.push(window);
                self.is_stale = true;
            }
            all.contains(&window)
        })
    }

    /// What the ghosts say about `end`, the offset of the first zero from `pointer` on.
    fn bounds_of_end(&mut self, pointer: &Pointer, target: Target, end: Term) -> [Term; 3] {
        let (id, window) = (target.object, target.window);
        let roles = [Role::EarlyZero(window), Role::LateZero(window), Role::Filled(window)];
        let ([early, late, filled], terms) =
            (roles.map(|role| self.read_ghost(id, role)), self.terms());
        let start = pointer.offset.bytes(terms);
        let [early, late] = [early, late].map(|zero| {
            let (is_behind, bounds) =
                (terms.compare(Op::Lt, zero, start), terms.compare(Op::Le, end, zero));
            let is_first = zero == early && (target.start, target.stride) == (window.0, 0);
            if is_first { bounds } else { terms.or(is_behind, bounds) }
        });
        [early, late, terms.compare(Op::Le, filled, end)]
    }

    /// The offset of the first zero from `pointer` on, or else of the end of its window, if every
    /// byte there has a cell.
    fn search(&mut self, storage: &Storage, pointer: &Pointer, target: Target) -> Option<Term> {
        let (from, to) =
            (if target.stride == 0 { target.start } else { target.window.0 }, target.window.1);
        let is_byte = |index: &usize| {
            let leaf = &storage.cells[*index].leaf;
            leaf.grid.is_point()
                && leaf.size == 8
                && leaf.grid.first % 8 == 0
                && matches!(leaf.ty, Ty::Int(_))
        };
        let touched = storage.touched(Grid::point(from), to - from).map(|(index, _)| index);
        let mut bytes: Vec<usize> = touched.filter(is_byte).collect();
        bytes.dedup_by_key(|index| storage.cells[*index].leaf.grid.first);
        if bytes.len() as Bits != (to - from) / 8 || self.is_many(target.object) {
            return None;
        }
        let mut candidates = Vec::new();
        for index in bytes {
            let position = storage.cells[index].leaf.grid.first;
            let Value::Number(byte) = self.read_cell(storage, index) else { return None };
            let terms = self.terms();
            let (is_zero, is_passed) =
                (terms.compare_to(Op::Eq, byte, 0), pointer.offset.is_below(position + 8, terms));
            let is_end = terms.and(is_passed, is_zero);
            match terms.decided(is_end) {
                Some(false) => continue,
                _ => candidates.push((is_end, position / 8)),
            }
            if terms.decided(is_end) == Some(true) {
                break;
            }
        }
        let terms = self.terms();
        let none = terms.constant(to / 8);
        (candidates.len() <= MAX_SEARCHED).then(|| {
            candidates.into_iter().rfold(none, |later, (is_end, position)| {
                let position = terms.constant(position);
                terms.ite(is_end, position, later)
            })
        })
    }
}
