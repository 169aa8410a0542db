//! Loading from places, and storing to them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::grid::{Grid, Overlap};
use super::layout::{self, Leaf};
use super::places::Location;
use super::pointer::{Offset, Pointer, Target, UNKNOWN};
use super::punning::{Piece, has_patterns};
use super::storage::{Storage, is_compatible};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{Bits, Ty};
use crate::number::Type;
use crate::program::{Op, Result, Term, Var};

/// The most cells that a read is tried at, where it may also fall between them.
const MAX_TRIED: usize = 16;

/// The cells of one object that an access to one leaf may touch.
struct Reach {
    storage: Rc<Storage>,
    /// Where the leaf may be.
    grid: Grid,
    /// The cells that hold it where they touch it.
    fitting: Vec<usize>,
    /// The cells that hold some of its bits as another type.
    foreign: Vec<usize>,
    /// Whether it may lie on bits that no cell holds.
    has_gap: bool,
}

/// One cell that a store may change.
struct Write {
    storage: Rc<Storage>,
    cell: usize,
    target: Target,
    /// The index of the leaf.
    leaf: usize,
    /// Whether the cell gets the leaf's value, and not any value.
    fits: bool,
    /// Whether the leaf can only be at this cell, within this object.
    is_certain: bool,
    /// Where the leaf may be.
    grid: Grid,
}

/// Whether a value of the type is zero in every byte if each of its leaves is 0.
fn is_made_of_integers(ty: &Ty) -> bool {
    if let Ty::Array(array) = ty { is_made_of_integers(&array.element) } else { ty.is_integer() }
}

impl Lowering<'_> {
    fn reach(&mut self, location: &Location, target: Target, leaf: &Leaf) -> Result<Option<Reach>> {
        let size = self.unit.types.size(&location.ty).unwrap_or(0);
        let Some(starts) = target.positions(size) else { return Ok(None) };
        let (storage, grid) = (self.storage(target.object)?, starts.plus(leaf.grid));
        let is_typed = location.is_typed && !storage.has_union;
        let (mut fitting, mut foreign) = (Vec::new(), Vec::new());
        for (index, overlap) in storage.touched(grid, leaf.size) {
            if overlap.coincides(is_typed) && is_compatible(&leaf.ty, &storage.cells[index].leaf.ty)
            {
                fitting.push(index);
            } else if !is_typed {
                foreign.push(index);
            }
        }
        self.knowledge.steps += fitting.len() + foreign.len();
        let has_gap = !location.is_typed && self.meets_gap(&storage, grid, leaf.size);
        self.check_budget()?;
        Ok(Some(Reach { storage, grid, fitting, foreign, has_gap }))
    }

    /// Whether `size` bits at `grid` may overlap the object's padding, or lie beyond its type.
    fn meets_gap(&mut self, storage: &Storage, grid: Grid, size: Bits) -> bool {
        self.knowledge.steps += storage.gaps.len() / 16;
        storage.gaps.iter().any(|gap| grid.overlap(size, gap.grid, gap.size) != Overlap::None)
            || self.least_size(storage.object).is_some_and(|least| grid.last + size > least)
    }

    /// Any value, which may be an address that the leaf's cells hold.
    fn load_volatile(&mut self, location: &Location, leaf: &Leaf) -> Result<Value> {
        for target in &location.pointer.targets.known {
            if let Some(Reach { storage, fitting, foreign, .. }) =
                self.reach(location, *target, leaf)?
            {
                self.expose_cells(&storage, fitting.into_iter().chain(foreign));
            }
        }
        Ok(self.any_volatile(&leaf.ty))
    }

    pub fn load(&mut self, location: &Location) -> Result<Value> {
        let mut values = Vec::new();
        for leaf in self.leaves(&location.ty) {
            let targets = &location.pointer.targets.known;
            let is_kept = |id| leaf.ty.pointee().is_some() && self.keeps_pointers(id);
            let is_volatile = (location.is_volatile || leaf.is_volatile)
                && (targets.is_empty() || !location.pointer.targets.objects().all(is_kept));
            if is_volatile {
                values.push(self.load_volatile(location, &leaf)?);
                continue;
            }
            let mut value = self.load_leaf(location, targets, &leaf)?;
            if location.pointer.targets.may_be_foreign() {
                let is_foreign = self.terms().compare_to(Op::Lt, location.pointer.base, 0);
                let any = self.load_foreign(&location.pointer.targets, &leaf.ty);
                value = if targets.is_empty() {
                    any
                } else {
                    Value::select(is_foreign, any, value, self.terms())
                };
            }
            values.push(value);
        }
        Ok(if location.ty.is_scalar() { values.swap_remove(0) } else { Value::Record(values) })
    }

    fn load_leaf(&mut self, location: &Location, targets: &[Target], leaf: &Leaf) -> Result<Value> {
        if let [_, _, ..] = targets {
            let (low, high) = targets.split_at(targets.len() / 2);
            let is_low = self.terms().compare_to(Op::Lt, location.pointer.base, high[0].base());
            let (low, high) =
                (self.load_leaf(location, low, leaf)?, self.load_leaf(location, high, leaf)?);
            return Ok(Value::select(is_low, low, high, self.terms()));
        }
        let reach =
            targets.first().map(|target| self.reach(location, *target, leaf)).transpose()?;
        // Without a target, only a stray access gets here.
        let Some(Reach { storage, grid, fitting, foreign, has_gap }) = reach.flatten() else {
            let is_stray = self.knowledge.follows_strays;
            return Ok(if is_stray { self.any_value(&leaf.ty) } else { self.zero(&leaf.ty) });
        };
        if has_gap {
            self.note_many_runs();
        }
        let is_single = |index: &usize| storage.cells[*index].leaf.grid.is_point();
        let (singles, summaries) = fitting.split_at(fitting.partition_point(is_single));
        if grid.is_point() && !singles.is_empty() {
            return Ok(self.read_as(&storage, singles[0], &leaf.ty));
        }
        if fitting.is_empty() || !foreign.is_empty() || has_gap {
            self.expose_cells(&storage, fitting.iter().chain(&foreign).copied());
            foreign
                .iter()
                .flat_map(|index| storage.cells[*index].variables())
                .for_each(|var| self.log(var, false));
            if grid.is_point() && has_patterns(&leaf.ty) {
                let pieces = self.pieces_around(&storage, grid.first, leaf.size);
                if let Some(value) = self.assemble(&pieces, grid.first, leaf.size, &leaf.ty) {
                    return Ok(value);
                }
            }
            let cells = fitting.iter().chain(&foreign).copied();
            let any = self.read_if_aligned(&location.pointer.offset, &storage, cells, leaf);
            if leaf.ty.pointee().is_some()
                && leaf.grid.is_point()
                && !self.is_blurred(storage.object)
            {
                return self.recall(&location.pointer, targets[0], leaf.grid.first, any);
            }
            return Ok(any);
        }
        if location.ty.is_scalar()
            && let Some(argument) = self.argument_at(storage.object, &location.pointer.offset)
        {
            return Ok(argument);
        }
        let mut values = Vec::new();
        if !leaf.grid.is_point() {
            values.extend(singles.iter().map(|index| self.read_as(&storage, *index, &leaf.ty)));
        } else if !singles.is_empty() {
            values.push(self.read_by_offset(&location.pointer.offset, &storage, singles, leaf));
        }
        for &index in summaries {
            let (cell, mut value) = (&storage.cells[index], self.read_cell(&storage, index));
            if let (Value::Number(any), true) = (&mut value, leaf.grid.is_point()) {
                let at = self.byte_of(&location.pointer, leaf);
                *any = self.read_filled(storage.object, cell, at, *any);
            }
            values.push(self.reinterpret(&value, &cell.leaf.ty, &leaf.ty));
        }
        let value = self.one_of(values, &leaf.ty);
        Ok(match (&leaf.ty, summaries) {
            (Ty::Int(int), [_, ..])
                if int.bits == 8 && leaf.grid == Grid::point(0) && grid.first % 8 == 0 =>
            {
                // An array of `char` is likely to hold a string.
                if int.signed {
                    self.follow_string(&storage, targets[0].window);
                }
                Value::Number(self.refine_byte(
                    &location.pointer,
                    targets[0],
                    value.number(),
                    Type::Machine(*int),
                ))
            }
            _ => value,
        })
    }

    /// The offset in bytes of a leaf of what `pointer` points to.
    fn byte_of(&mut self, pointer: &Pointer, leaf: &Leaf) -> Term {
        let mut offset = pointer.offset.clone();
        offset.constant += leaf.grid.first;
        offset.bytes(self.terms())
    }

    /// The value of the one of `cells` that the leaf lies on exactly, and else any value.
    fn read_if_aligned(
        &mut self,
        offset: &Offset,
        storage: &Storage,
        cells: impl Iterator<Item = usize>,
        leaf: &Leaf,
    ) -> Value {
        let is_alike = |index: &usize| {
            let own = &storage.cells[*index].leaf;
            own.grid.is_point() && own.size == leaf.size && is_compatible(&own.ty, &leaf.ty)
        };
        let (alike, mut value): (Vec<usize>, _) =
            (cells.filter(is_alike).collect(), self.any_value(&leaf.ty));
        if !leaf.grid.is_point() || alike.len() > MAX_TRIED {
            return value;
        }
        for index in alike {
            let position = storage.cells[index].leaf.grid.first - leaf.grid.first;
            let (is_here, own) = (
                offset.is_between(position, position, self.terms()),
                self.read_as(storage, index, &leaf.ty),
            );
            value = Value::select(is_here, own, value, self.terms());
        }
        value
    }

    fn read_as(&mut self, storage: &Storage, index: usize, ty: &Ty) -> Value {
        let value = self.read_cell(storage, index);
        self.reinterpret(&value, &storage.cells[index].leaf.ty, ty)
    }

    /// The value of the one of `cells` that the leaf is at, by a binary search on the offset.
    fn read_by_offset(
        &mut self,
        offset: &Offset,
        storage: &Storage,
        cells: &[usize],
        leaf: &Leaf,
    ) -> Value {
        if let [only] = cells {
            return self.read_as(storage, *only, &leaf.ty);
        }
        let (low, high) = cells.split_at(cells.len() / 2);
        let middle = storage.cells[high[0]].leaf.grid.first - leaf.grid.first;
        let is_low = offset.is_below(middle, self.terms());
        let low = self.read_by_offset(offset, storage, low, leaf);
        let high = self.read_by_offset(offset, storage, high, leaf);
        Value::select(is_low, low, high, self.terms())
    }

    /// Stores `value`, and gives a value that is equal to it afterwards.
    pub fn store(&mut self, location: &Location, mut value: Value) -> Result<Value> {
        let mut leaves = self.leaves(&location.ty);
        // The padding is written too, which shows where an object of another type lies under it.
        let scalars = leaves.len();
        leaves.extend(layout::padding(&self.unit.types, &location.ty));
        let mut writes = self.plan_writes(location, &leaves, &value)?;
        if writes.iter().any(|write| write.leaf >= scalars) {
            self.note_many_runs();
        }
        // The leaves of a union spoil each other's cells, and then each fills its own.
        writes.sort_by_key(|write| write.fits);
        let mut pointer = location.pointer.clone();
        let is_simple = matches!(&writes[..], [only] if only.fits && only.is_certain)
            && pointer.targets.known.len() == 1
            && location.ty.is_scalar()
            && !pointer.targets.may_be_foreign()
            && !self.is_many(writes[0].storage.object);
        let is_pool = |target: &&Target| {
            let mut own = writes.iter().filter(|write| write.target == **target).peekable();
            matches!(value, Value::Pointer(_))
                && own.peek().is_some()
                && own.all(|write| !write.fits)
        };
        let pools: Vec<Target> = pointer.targets.known.iter().filter(is_pool).copied().collect();
        if pointer.targets.may_be_foreign() || !pools.is_empty() {
            self.save_where(&mut value, &location.ty, &|_, _| true);
            self.save_pointer_where(&mut pointer, &|_, _| true);
        } else if !is_simple {
            let cells = writes.iter().map(|write| &write.storage.cells[write.cell]);
            let written: FxHashSet<Var> = cells.flat_map(|cell| cell.variables()).collect();
            let is_spoilt =
                |this: &mut Self, term| this.reads(term, |_, var| written.contains(&var));
            self.save_where(&mut value, &location.ty, &is_spoilt);
            self.save_pointer_where(&mut pointer, &is_spoilt);
        } else if let (Value::Pointer(new), Some(write)) = (&mut value, writes.first()) {
            // The offset is written first.
            let bytes = write.storage.cells[write.cell].variables().last();
            if self.reads(new.base, |_, var| Some(var) == bytes) {
                new.base = self.save_base(new.base);
            }
        }
        self.write_foreign(&pointer, Some(&value))?;
        self.update_ghosts(&pointer, &location.ty, &value);
        for target in pools {
            let terms = self.terms();
            let (is_here, start) = (pointer.leads_to(target, terms), pointer.offset.bytes(terms));
            self.remember(target.object, is_here, start, &value)?;
        }
        let punned: Vec<_> =
            writes.iter().map(|it| self.punned(it, &location.ty, &value)).collect();
        for (write, punned) in writes.iter().zip(punned) {
            let (leaf, value) = (&leaves[write.leaf], value.leaves().get(write.leaf));
            self.perform(write, &pointer, leaf, value, punned)?;
        }
        Ok(match (&writes[..], value) {
            ([write], value) if is_simple => self.stored(write, value, &location.ty),
            (_, value) => value,
        })
    }

    /// Stores all of a variable.
    pub fn store_whole(&mut self, id: ObjectId, value: Value) -> Result<()> {
        let location = Location::untyped(self.pointer_to(id), self.object(id).ty.ty.clone());
        self.store(&Location { is_typed: true, ..location }, value).map(drop)
    }

    fn update_ghosts(&mut self, pointer: &Pointer, ty: &Ty, value: &Value) {
        let (size, terms) = (self.unit.types.size(ty).unwrap_or(0), self.builder.terms());
        let is_zero = |leaf: &Value| matches!(leaf, Value::Number(term) if terms.decided(*term) == Some(false));
        let is_aligned = size % 8 == 0 && pointer.offset.constant % 8 == 0;
        let is_zero = is_aligned && is_made_of_integers(ty) && value.leaves().iter().all(is_zero);
        // A bit-field may reach into one more byte.
        let count = terms.constant(if is_aligned { size / 8 } else { size / 8 + 2 });
        for &target in &pointer.targets.known {
            self.note_write(pointer, target, count, is_zero);
        }
    }

    /// Does what a write through `pointer` does where that leads to no known object.
    pub fn write_foreign(&mut self, pointer: &Pointer, value: Option<&Value>) -> Result<()> {
        if pointer.targets.may_be_foreign() {
            value.iter().flat_map(|value| value.leaves()).for_each(|leaf| self.expose_value(leaf));
        }
        if pointer.targets.unknown.is_none() {
            return Ok(());
        }
        let is_unknown = self.terms().compare_to(Op::Eq, pointer.base, UNKNOWN);
        self.only_if(is_unknown, Self::spoil_exposed)
    }

    /// The value that has just been written to one certain cell.
    fn stored(&mut self, write: &Write, value: Value, ty: &Ty) -> Value {
        let cell = &write.storage.cells[write.cell];
        let variables: Vec<Term> = cell.variables().map(|var| self.builder.read(var)).collect();
        match (value, &variables[..]) {
            (Value::Pointer(new), &[base, bytes]) => Pointer::new(base, bytes, new.targets).into(),
            (_, &[term]) => self.reinterpret(&Value::Number(term), &cell.leaf.ty, ty),
            (value, _) => value,
        }
    }

    fn plan_writes(
        &mut self,
        location: &Location,
        leaves: &[Leaf],
        value: &Value,
    ) -> Result<Vec<Write>> {
        let mut writes = Vec::new();
        for &target in &location.pointer.targets.known {
            for (index, leaf) in leaves.iter().enumerate() {
                let Some(reach) = self.reach(location, target, leaf)? else { continue };
                if let (Some(scalar), true) = (value.leaves().get(index), reach.has_gap) {
                    self.expose_value(scalar);
                }
                let fitting = reach.fitting.iter().map(|cell| (*cell, true));
                for (cell, fits) in fitting.chain(reach.foreign.iter().map(|cell| (*cell, false))) {
                    let own = &reach.storage.cells[cell].leaf;
                    // A summary has one value for many scalars, which single cells cannot share.
                    let fits = fits && (leaf.grid.is_point() || !own.grid.is_point());
                    let is_whole = reach.grid == own.grid
                        && leaf.count == own.grid.count()
                        && target.stride == 0;
                    let is_certain = is_whole || (reach.grid.is_point() && own.grid.is_point());
                    writes.push(Write {
                        storage: reach.storage.clone(),
                        cell,
                        target,
                        leaf: index,
                        fits,
                        is_certain,
                        grid: reach.grid,
                    });
                }
            }
        }
        Ok(writes)
    }

    /// What a cell of another type holds once the number `value` has been written over its bits.
    fn punned(&mut self, write: &Write, ty: &Ty, value: &Value) -> Option<Value> {
        let leaf = &write.storage.cells[write.cell].leaf;
        let is_placed = write.grid.is_point() && leaf.grid.is_point();
        if write.fits || !is_placed || !has_patterns(ty) || !has_patterns(&leaf.ty) {
            return None;
        }
        let (start, size) = (write.grid.first, self.unit.types.size(ty)?);
        let mut pieces = vec![Piece { start, size, ty: ty.clone(), value: value.number() }];
        if leaf.grid.first < start || start + size < leaf.grid.first + leaf.size {
            pieces.extend(self.pieces_around(&write.storage, leaf.grid.first, leaf.size));
        }
        self.assemble(&pieces, leaf.grid.first, leaf.size, &leaf.ty)
    }

    /// Changes one cell. If `value` does not fit it, it gets `punned`, or else any value.
    fn perform(
        &mut self,
        write: &Write,
        pointer: &Pointer,
        leaf: &Leaf,
        value: Option<&Value>,
        punned: Option<Value>,
    ) -> Result<()> {
        let cell = &write.storage.cells[write.cell];
        let is_object = pointer.leads_to(write.target, self.terms());
        let is_here = if write.is_certain {
            self.terms().truth(true)
        } else if cell.leaf.grid.is_point() {
            let (position, slack) = (cell.leaf.grid.first, [leaf.size - 1, cell.leaf.size - 1]);
            let [before, after] = if write.fits { [0, 0] } else { slack };
            let (low, high) =
                (position - leaf.grid.last - before, position - leaf.grid.first + after);
            pointer.offset.is_between(low, high, self.terms())
        } else {
            let choice = self.terms().any(Type::BOOL);
            if cell.leaf.ty.is_arithmetic() { choice } else { self.save(choice, Type::BOOL) }
        };
        let guard = self.terms().and(is_object, is_here);
        if let (Some(value), false) = (value, write.fits) {
            self.expose_value(value);
        }
        let value = value
            .filter(|_| write.fits)
            .map(|value| self.reinterpret(value, &leaf.ty, &cell.leaf.ty));
        let is_one_scalar = leaf.grid.is_point() && self.terms().decided(is_object) == Some(true);
        if let (Some(Value::Number(value)), true) =
            (&value, is_one_scalar && !cell.leaf.grid.is_point())
        {
            let at = self.byte_of(pointer, leaf);
            if self.fill(write.storage.object, cell, at, *value)? {
                return Ok(());
            }
        }
        self.write_cell(write.storage.object, write.cell, cell, guard, value.or(punned).as_ref());
        Ok(())
    }

    /// Lets every cell that `targets` gives access to hold any value.
    pub fn spoil(&mut self, targets: &[Target]) -> Result<()> {
        for target in targets {
            let object = self.object(target.object);
            if !self.is_alive(target.object)
                || object.ty.constant
                || self.standard_stream(target.object).is_some()
                || self.unit.types.unmodelled(&object.ty.ty).is_some()
            {
                continue;
            }
            let (storage, (start, end)) = (self.storage(target.object)?, target.window);
            for (index, _) in storage.touched(Grid::point(start), (end - start).max(1)) {
                self.set_cell(target.object, index, &storage.cells[index], None);
                self.spoilt += 1;
            }
            self.forget_memos(target.object);
            self.forget_strings(*target);
        }
        self.check_budget()
    }
}
