//! The variables that stand for an object, and reading and writing one cell.

use std::rc::Rc;

use super::grid::{Grid, Overlap};
use super::layout::{self, Leaf};
use super::objects::Instance;
use super::pointer::{BASE, Origin, Pointer, Source, Targets};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::{Home, Life, ObjectId};
use crate::front::c::types::{Bits, Length, Ty};
use crate::number::{Interval, Type};
use crate::program::{Result, Term, Var};

/// What holds a leaf's value.
pub enum Content {
    Number(Var),
    Pointer {
        base: Var,
        bytes: Var,
    },
    /// The leaf never changes.
    Constant(Value),
}

pub struct Cell {
    pub leaf: Leaf,
    pub content: Content,
}

/// The cells of an object. All calls of a function share those of its variables.
pub struct Storage {
    pub object: ObjectId,
    /// The single cells by position, and then the summaries.
    pub cells: Vec<Cell>,
    singles: usize,
    pub has_union: bool,
    /// The padding, which has no cells.
    pub gaps: Vec<Leaf>,
}

/// What a ghost says about its object. Offsets and sizes are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The size of a block; for older ones, the least.
    Size,
    /// Positive if one of the older blocks may have been freed.
    Freed,
    Address,
    /// The offset of the pointer that this memo holds.
    Memo(usize),
    /// An offset that holds a zero, early in the string between these two bits.
    EarlyZero((Bits, Bits)),
    /// One that is late in it.
    LateZero((Bits, Bits)),
    /// The offset before which no byte of that string is zero.
    Filled((Bits, Bits)),
}

/// What a variable holds, in words that stay the same from pass to pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub object: ObjectId,
    part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// The cells that start at this position.
    Cells(Bits),
    Ghost(Role),
}

/// The size of the widest scalar.
const WIDEST: Bits = 128;

impl Storage {
    /// The cells that an access of `size` bits at `grid` may touch, by their indices.
    pub fn touched(&self, grid: Grid, size: Bits) -> impl Iterator<Item = (usize, Overlap)> {
        let singles = &self.cells[..self.singles];
        let from = singles.partition_point(|cell| cell.leaf.grid.first <= grid.first - WIDEST);
        let to = singles.partition_point(|cell| cell.leaf.grid.first < grid.last + size);
        (from..to).chain(self.singles..self.cells.len()).filter_map(move |index| {
            let leaf = &self.cells[index].leaf;
            let overlap = grid.overlap(size, leaf.grid, leaf.size);
            (overlap != Overlap::None).then_some((index, overlap))
        })
    }
}

/// Whether a value of one type can be read as the other, of the same size, by a conversion.
pub fn is_compatible(a: &Ty, b: &Ty) -> bool {
    matches!((a, b), (Ty::Int(_), Ty::Int(_)) | (Ty::Pointer(_), Ty::Pointer(_))) || a == b
}

impl Lowering<'_> {
    /// The cells of an object. A static one is initialised, before the entry, on its first use.
    pub fn storage(&mut self, id: ObjectId) -> Result<Rc<Storage>> {
        if let Some(storage) = self.storages.get(&id) {
            return Ok(storage.clone());
        }
        let object = self.object(id);
        self.check_type(&object.ty.ty, object.at)?;
        let storage = Rc::new(match object.home {
            Home::Local { .. } => self.cut_into_cells(id, layout::VARIABLE, true),
            _ => self.static_storage(id)?,
        });
        self.storages.insert(id, storage.clone());
        Ok(storage)
    }

    /// Lays an object out. Unless `with_variables`, only a lone scalar gets its variable.
    pub fn cut_into_cells(
        &mut self,
        id: ObjectId,
        expansion: layout::Expansion,
        with_variables: bool,
    ) -> Storage {
        let object = self.object(id);
        let mut leaves = layout::leaves(&self.unit.types, &object.ty.ty, expansion);
        self.knowledge.steps += leaves.len();
        leaves.sort_by_key(|leaf| (!leaf.grid.is_point(), leaf.grid.first));
        let singles = leaves.partition_point(|leaf| leaf.grid.is_point());
        let has_union = leaves.iter().any(|leaf| leaf.in_union);
        let cells = leaves.into_iter().map(|mut leaf| {
            leaf.is_volatile |= object.ty.volatile;
            if leaf.is_volatile && leaf.ty.pointee().is_some() {
                leaf.is_volatile = !self.keeps_pointers(id);
                self.kept
                    .extend((!leaf.is_volatile && self.function_of(id).is_none()).then_some(id));
            }
            let mut cell = Cell { leaf, content: Content::Constant(Value::VOID) };
            if with_variables || object.ty.ty.is_arithmetic() {
                cell.content = self.with_variables(id, &cell);
                self.follow_filling(id, &cell);
            }
            cell
        });
        let cells = cells.collect();
        let gaps = layout::padding(&self.unit.types, &object.ty.ty);
        Storage { object: id, cells, singles, has_union, gaps }
    }

    /// The cell's variables, which are made if it has none.
    pub fn with_variables(&mut self, id: ObjectId, cell: &Cell) -> Content {
        let object = self.object(id);
        let name = if object.name.is_empty() {
            String::new()
        } else {
            [&*object.name, &cell.leaf.path].concat()
        };
        let slot = Some(Slot { object: id, part: Part::Cells(cell.leaf.grid.first) });
        let is_shown = match object.home {
            Home::Local { function, life, .. } => {
                life == Life::Call && function == self.entry && cell.leaf.path.is_empty()
            }
            Home::Static => false,
            _ => !self.shadowed.contains(object.name.as_str()),
        };
        let is_reported =
            is_shown && !name.is_empty() && cell.leaf.grid.is_point() && !cell.leaf.is_volatile;
        let part =
            |suffix: &str| if name.is_empty() { String::new() } else { [&name, suffix].concat() };
        match (&cell.content, cell.leaf.ty.as_number()) {
            (Content::Number(var), _) => Content::Number(*var),
            (Content::Pointer { base, bytes }, _) => {
                Content::Pointer { base: *base, bytes: *bytes }
            }
            (_, Some(ty)) => Content::Number(self.variable(name, ty, is_reported, slot)),
            (_, None) => Content::Pointer {
                base: self.variable(part("@base"), BASE, false, slot),
                bytes: self.variable(part("@offset"), Type::Int, false, slot),
            },
        }
    }

    /// Any one of some values, of which there is at least one. Between constants, any value at all.
    pub fn one_of(&mut self, mut values: Vec<Value>, ty: &Ty) -> Value {
        if let (Some(number), [_, _, ..]) = (ty.as_number(), &values[..]) {
            let (terms, mut hull) = (self.terms(), Interval::EMPTY);
            values.retain(|value| {
                let constant = terms.as_constant(value.number()).filter(|value| value.is_finite());
                constant
                    .inspect(|value| hull = hull.join(&Interval::point((*value).clone())))
                    .is_none()
            });
            if let Some(only) = hull.as_point() {
                values.push(Value::Number(terms.constant(only.clone())));
            } else if !hull.is_empty() {
                let choice = terms.choice(number, &hull.into());
                values.push(Value::Number(self.save(choice, number)));
            }
        }
        if values.len() == 1 {
            return values.swap_remove(0);
        }
        let (mut holder, fork, join) =
            (self.holder(ty), self.builder.current(), self.builder.point());
        for value in &values {
            self.builder.move_to(fork);
            self.hold(&mut holder, value);
            self.builder.fall_into(join);
        }
        self.held(holder)
    }

    /// The value of type `to` that has the bits of `value`, where the two are compatible.
    pub fn reinterpret(&mut self, value: &Value, from: &Ty, to: &Ty) -> Value {
        match (value, to) {
            (Value::Number(term), Ty::Int(int)) if from != to => {
                Value::Number(self.terms().wrap(*int, *term))
            }
            _ => value.clone(),
        }
    }

    /// Gives a cell `value`, or else any value.
    pub fn set_cell(&mut self, id: ObjectId, index: usize, cell: &Cell, value: Option<&Value>) {
        let always = self.terms().truth(true);
        self.write_cell(id, index, cell, always, value);
    }

    /// Gives a cell `value`, or else any value, on the runs where `guard` holds.
    pub fn write_cell(
        &mut self,
        id: ObjectId,
        index: usize,
        cell: &Cell,
        mut guard: Term,
        value: Option<&Value>,
    ) {
        if value.is_some() && self.is_many(id) && self.initialising.is_empty() {
            let is_this_one = self.any_truth();
            guard = self.terms().and(guard, is_this_one);
        }
        if self.terms().decided(guard) == Some(false) {
            return;
        }
        if self.command.as_ref().is_some_and(|command| command.vector == id) {
            self.is_stale |= self.knowledge.written.insert(id);
        }
        match (&cell.content, value) {
            (Content::Constant(_), _) => self.is_stale |= self.knowledge.written.insert(id),
            (Content::Number(var), _) => self.write_variable(*var, guard, value.map(Value::number)),
            (Content::Pointer { base, bytes }, Some(Value::Pointer(pointer))) => {
                self.note_targets(id, index, &pointer.targets);
                if self.knowledge.are_exposed_volatile && self.knowledge.exposed.contains(&id) {
                    self.expose(&pointer.targets);
                }
                let offset = pointer.offset.bytes(self.terms());
                self.write_variable(*bytes, guard, Some(offset));
                if self.builder.read(*base) != pointer.base {
                    self.write_variable(*base, guard, Some(pointer.base));
                }
            }
            (Content::Pointer { .. }, _) => {
                let origin = Origin { source: Source::Bytes, span: self.span };
                self.note_targets(id, index, &Targets::anything(origin));
                cell.variables().for_each(|var| self.write_variable(var, guard, None));
            }
        }
    }

    /// Gives a variable `value`, or else any value, on the runs where `guard` holds.
    pub fn write_variable(&mut self, var: Var, guard: Term, value: Option<Term>) {
        let old = self.builder.read(var);
        let terms = self.terms();
        if value.is_none() && terms.decided(guard) == Some(true) {
            return self.forget(var);
        }
        let new = value.unwrap_or_else(|| terms.any(terms.ty(old)));
        let term = terms.ite(guard, new, old);
        self.assign(var, term);
    }

    /// The value of one of the scalars that a cell stands for.
    pub fn read_cell(&mut self, storage: &Storage, index: usize) -> Value {
        let cell = &storage.cells[index];
        let is_summary = !cell.leaf.grid.is_point() || self.is_many(storage.object);
        match &cell.content {
            _ if cell.leaf.is_volatile || self.is_blurred(storage.object) => {
                self.expose_cells(storage, [index].into_iter());
                if cell.leaf.is_volatile {
                    self.any_volatile(&cell.leaf.ty)
                } else {
                    self.any_value(&cell.leaf.ty)
                }
            }
            Content::Constant(value) => value.clone(),
            Content::Number(var) => Value::Number(self.read(*var, is_summary)),
            Content::Pointer { base, bytes } => {
                let targets = self.targets_of(storage.object, index);
                Pointer::new(self.read(*base, is_summary), self.read(*bytes, is_summary), targets)
                    .into()
            }
        }
    }

    /// The length of an array of one instance of a function.
    pub fn length(&mut self, length: Length, instance: Instance) -> Result<Term> {
        Ok(match length {
            Length::Fixed(length) => self.terms().constant(length),
            Length::Variable(holder) => {
                let holder = self.copy(holder, instance);
                let storage = self.storage(holder)?;
                self.read_cell(&storage, 0).number()
            }
            Length::Unknown => self.any_value(&Ty::unsigned(32)).number(),
        })
    }

    /// A ghost of an object. Whoever starts the object's life gives it a value.
    pub fn ghost(&mut self, object: ObjectId, role: Role) -> Var {
        self.ghosts.get(&(object, role)).copied().unwrap_or_else(|| {
            let slot = Slot { object, part: Part::Ghost(role) };
            let ghost = self.variable(String::new(), Type::Int, false, Some(slot));
            self.ghosts.insert((object, role), ghost);
            ghost
        })
    }

    /// The size of a block, if that is no constant. Asking for it is no access.
    pub fn size_ghost(&mut self, object: ObjectId) -> Option<Term> {
        Some(self.builder.read(*self.ghosts.get(&(object, Role::Size))?))
    }

    pub fn read_ghost(&mut self, object: ObjectId, role: Role) -> Term {
        let ghost = self.ghost(object, role);
        self.read(ghost, false)
    }

    /// The variables of a slot, if its object is alive.
    pub fn variables_at(&mut self, slot: Slot) -> Result<Vec<Var>> {
        if !self.is_alive(slot.object) {
            return Ok(Vec::new());
        }
        let storage = self.storage(slot.object)?;
        Ok(match slot.part {
            Part::Ghost(role) => vec![self.ghost(slot.object, role)],
            Part::Cells(position) => {
                let cells = storage
                    .touched(Grid::point(position), 1)
                    .map(|(index, _)| &storage.cells[index]);
                cells
                    .filter(|cell| cell.leaf.grid.first == position)
                    .flat_map(Cell::variables)
                    .collect()
            }
        })
    }

    /// Notes that the pointers in an object may lead anywhere.
    pub fn note_unknown_pointers(&mut self, storage: &Storage, source: Source) {
        let targets = Targets::anything(Origin { source, span: self.span });
        for (index, cell) in storage.cells.iter().enumerate() {
            if cell.leaf.ty.pointee().is_some() {
                self.note_targets(storage.object, index, &targets);
            }
        }
    }
}

impl Cell {
    pub fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        match self.content {
            Content::Number(var) => [Some(var), None],
            Content::Pointer { base, bytes } => [Some(base), Some(bytes)],
            Content::Constant(_) => [None, None],
        }
        .into_iter()
        .flatten()
    }
}
