//! The first values of objects.

use std::collections::BTreeMap;

use super::grid::Grid;
use super::layout::{self, Leaf};
use super::pointer::{Source, Targets};
use super::punning::{Piece, has_patterns};
use super::storage::{Cell, Content, Storage, is_compatible};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Home, Initialiser, ObjectId};
use crate::front::c::types::{Bits, Ty};
use crate::program::{Result, Var};

/// The most scalars in an initialiser whose bits the other members of a union get.
const MAX_PUNNED: usize = 64;

/// A scalar of an initialiser.
struct Given {
    /// The index of the expression that it is part of.
    part: usize,
    grid: Grid,
    ty: Ty,
    value: Value,
}

/// What an initialiser gives to one cell.
#[derive(Clone, Default)]
struct Gift<'g> {
    values: Vec<&'g Given>,
    /// The last expression that overlaps the cell with something that is no value for it.
    spoilt_by: Option<usize>,
}

impl Lowering<'_> {
    /// Runs `job` at the end of the instructions that come before the entry function.
    fn before_entry<T>(
        &mut self,
        id: ObjectId,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let at = self.site(self.object(id).at);
        if self.initialising.contains(&id) {
            return Err(self.invalid(at, "this initialiser depends on itself"));
        }
        let (point, span, is_outermost) =
            (self.builder.current(), self.span, self.initialising.is_empty());
        let guarded = std::mem::take(&mut self.is_guarded);
        if is_outermost {
            self.builder.move_to(self.prologue);
        }
        self.initialising.push(id);
        self.set_span(self.text.span(at));
        let result = job(self);
        self.initialising.pop();
        if is_outermost {
            self.prologue = self.builder.current();
            self.builder.move_to(point);
        }
        self.is_guarded = guarded;
        self.set_span(span);
        result
    }

    /// The cells of a static object, with the instructions that initialise them.
    pub fn static_storage(&mut self, id: ObjectId) -> Result<Storage> {
        self.before_entry(id, |this| this.initialised_storage(id))
    }

    fn initialised_storage(&mut self, id: ObjectId) -> Result<Storage> {
        let object = self.object(id);
        let given = match &object.definition {
            Definition::Initialiser(parts) => {
                self.evaluate(parts.as_ref().map_err(Clone::clone)?)?
            }
            Definition::Text(characters) => self.characters(characters, &object.ty.ty),
            Definition::Missing | Definition::Function(_) => {
                let storage = self.cut_into_cells(id, layout::VARIABLE, true);
                self.forget_contents(id);
                self.start_extern(&storage);
                return Ok(storage);
            }
        };
        // A table whose address is taken is presumed constant. A write to it is then noticed.
        let is_table = matches!(object.ty.ty, Ty::Array(_)) && !given.is_empty();
        let is_constant = !object.is_assigned
            && (!object.escapes || object.ty.constant || is_table)
            && !self.knowledge.written.contains(&id);
        let mut storage = self.cut_into_cells(
            id,
            if is_constant { layout::CONSTANT } else { layout::VARIABLE },
            !is_constant,
        );
        for (index, value) in self.first_values(&storage, &given, true)?.into_iter().enumerate() {
            let cell = &mut storage.cells[index];
            match &value {
                Some(value) if is_constant && cell.leaf.grid.is_point() => {
                    if matches!(cell.content, Content::Number(_)) {
                        self.set_cell(id, index, cell, Some(value));
                    }
                    cell.content = Content::Constant(value.clone());
                }
                _ => {
                    cell.content = self.with_variables(id, cell);
                    self.set_cell(id, index, cell, value.as_ref());
                }
            }
        }
        self.prepare_block(id);
        self.start_ghosts(&storage, &given);
        Ok(storage)
    }

    /// Gives a variable that another file defines its first values.
    fn start_extern(&mut self, storage: &Storage) {
        if let Some(stream) = self.standard_stream(storage.object) {
            self.set_cell(storage.object, 0, &storage.cells[0], Some(&stream));
        } else if storage.cells.iter().any(|cell| cell.leaf.ty.pointee().is_some()) {
            self.note_unknown_pointers(storage, Source::Outside(storage.object));
            self.open_up();
        }
    }

    fn start_ghosts(&mut self, storage: &Storage, given: &[Given]) {
        // A later value for a scalar replaces an earlier one.
        let mut filled = BTreeMap::new();
        for scalar in given.iter().filter(|_| self.knowledge.strings.contains_key(&storage.object))
        {
            let is_set = match scalar.value {
                Value::Number(term) => self.builder.terms().decided(term),
                _ => None,
            };
            let size = self.unit.types.size(&scalar.ty).unwrap_or(0);
            if let Some((grid, own, is_text)) = filled.get_mut(&scalar.grid.first)
                && (*grid, *own) != (scalar.grid, size)
            {
                // A summary's scalars have been given before.
                (*grid, *own, *is_text) = (
                    Grid { last: grid.last.max(scalar.grid.last), ..*grid },
                    size.max(*own),
                    false,
                );
            } else if is_set != Some(false) {
                let is_byte = size == 8 && scalar.grid.is_point() && scalar.grid.first % 8 == 0;
                filled.insert(
                    scalar.grid.first,
                    (scalar.grid, size, is_byte && is_set == Some(true)),
                );
            } else if scalar.grid.is_point() {
                filled.remove(&scalar.grid.first);
            }
        }
        self.start_strings(storage, &Vec::from_iter(filled.into_values()));
    }

    /// Evaluates the initialiser of a declaration, and starts the variable's life.
    ///
    /// Compilers differ on what has been stored while it is evaluated. So if it can reach the variable
    /// itself, it finds any value there. If it then also writes a member, any value is left.
    pub fn initialise(&mut self, id: ObjectId, parts: &Initialiser) -> Result<()> {
        let is_self_referring = self.knowledge.self_referring.contains(&id);
        if is_self_referring {
            self.start_life(id, None)?;
        }
        self.declaring.push(id);
        let result = self.store_initialiser(id, parts, is_self_referring);
        self.declaring.pop();
        result
    }

    fn store_initialiser(
        &mut self,
        id: ObjectId,
        parts: &Initialiser,
        may_write: bool,
    ) -> Result<()> {
        if let [(_, only)] = &parts[..]
            && self.assign_number(id, only)?.is_some()
        {
            return Ok(());
        }
        let operands = Vec::from_iter(parts.iter().map(|part| &part.1));
        let (values, has_written) = match may_write {
            true => self.watch_writes(id, |this| this.operands(&operands)),
            false => (self.operands(&operands), false),
        };
        self.start_life(id, Some((parts, values?)))?;
        if has_written { self.leave_open(id) } else { Ok(()) }
    }

    /// Starts the life of a compound literal or a temporary. Its values have been evaluated among other
    /// operands, so any effect of theirs counts as a write, if they can reach it.
    pub fn initialise_literal(
        &mut self,
        id: ObjectId,
        parts: &Initialiser,
        values: Vec<Value>,
    ) -> Result<()> {
        self.enter_scope(id);
        self.start_life(id, Some((parts, values)))?;
        let may_write = self.knowledge.self_referring.contains(&id)
            && parts.iter().any(|part| part.1.has_effects);
        if may_write { self.leave_open(id) } else { Ok(()) }
    }

    /// Notes that the initialiser of `id` may reach that variable.
    pub fn note_self_referring(&mut self, id: ObjectId) {
        self.is_stale |= self.knowledge.self_referring.insert(id);
    }

    /// Prepares an access at `at`. If that is within a compound literal, it may lead to what the same literal
    /// gave earlier, and find its old parts or its new ones.
    pub fn open_enclosing_literals(&mut self, targets: &Targets, at: Extent) -> Result<()> {
        for id in targets.objects() {
            let literal = self.object(id);
            let is_within = |at: Extent| literal.at.start < at.start && at.end <= literal.at.end;
            let mut places = self.frames.iter().map(|frame| frame.call.at).chain([at]);
            let is_literal = literal.name.is_empty() && matches!(literal.home, Home::Local { .. });
            if is_literal && places.any(is_within) {
                self.note_self_referring(id);
                self.leave_open(id)?;
            }
        }
        Ok(())
    }

    /// Lets an object hold anything, where compilers initialise it differently.
    fn leave_open(&mut self, id: ObjectId) -> Result<()> {
        self.note_many_runs();
        self.start_life(id, None)
    }

    /// Whether a designator replaces a piece of an earlier structure, as in `{.s = t, .s.b = 9}`. GCC then
    /// drops the rest of `t`, and clang keeps it.
    fn overrides_a_piece(&self, parts: &Initialiser) -> bool {
        let mut records = BTreeMap::new();
        parts.iter().any(|(start, expr)| {
            let end = start + self.unit.types.size(&expr.ty).unwrap_or(0);
            let around = records.range(..=*start).next_back();
            let is_piece =
                around.is_some_and(|(from, to)| start < to && (*from, *to) != (*start, end));
            records.extend((!expr.ty.is_scalar()).then_some((*start, end)));
            is_piece
        })
    }

    /// Starts the life of an automatic variable, with the values of its initialiser if it has one.
    pub fn start_life(
        &mut self,
        id: ObjectId,
        parts: Option<(&Initialiser, Vec<Value>)>,
    ) -> Result<()> {
        let storage = self.storage(id)?;
        let Some((parts, values)) = parts else {
            for cell in &storage.cells {
                cell.variables().for_each(|var| self.forget(var));
            }
            self.forget_contents(id);
            return Ok(());
        };
        if storage.has_union {
            // The bytes beyond the member that is given hold anything.
            self.note_many_runs();
        }
        let mut given = self.scalars(parts, values);
        if storage.cells.len() > 1 || self.object(id).ty.ty.pointee().is_some() {
            let own: Vec<Var> = storage.cells.iter().flat_map(Cell::variables).collect();
            let reads_own = |this: &mut Self, term| this.reads(term, |_, var| own.contains(&var));
            given
                .iter_mut()
                .for_each(|each| self.save_where(&mut each.value, &each.ty, &reads_own));
        }
        for (index, value) in self.first_values(&storage, &given, false)?.into_iter().enumerate() {
            self.set_cell(id, index, &storage.cells[index], value.as_ref());
        }
        self.start_ghosts(&storage, &given);
        if self.overrides_a_piece(parts) { self.leave_open(id) } else { Ok(()) }
    }

    fn evaluate(&mut self, parts: &Initialiser) -> Result<Vec<Given>> {
        let values = parts.iter().map(|part| self.value(&part.1)).collect::<Result<_>>()?;
        let mut given = self.scalars(parts, values);
        let may_change = |this: &mut Self, term| this.reads(term, |_, _| true);
        given.iter_mut().for_each(|each| self.save_where(&mut each.value, &each.ty, &may_change));
        Ok(given)
    }

    fn scalars(&mut self, parts: &Initialiser, values: Vec<Value>) -> Vec<Given> {
        let mut given = Vec::new();
        for (part, ((offset, expr), value)) in parts.iter().zip(values).enumerate() {
            for (leaf, value) in self.leaves(&expr.ty).into_iter().zip(value.leaves()) {
                let grid = leaf.grid.plus(Grid::point(*offset));
                given.push(Given { part, grid, ty: leaf.ty, value: value.clone() });
            }
        }
        given
    }

    fn characters(&mut self, characters: &[i64], array: &Ty) -> Vec<Given> {
        let Ty::Array(array) = array else { return Vec::new() };
        let size = self.unit.types.size(&array.element).unwrap_or(8);
        let given = (0..).zip(characters).map(|(index, character)| Given {
            part: 0,
            grid: Grid::point(index * size),
            ty: array.element.clone(),
            value: Value::Number(self.terms().constant(*character)),
        });
        given.collect()
    }

    /// The first value of each cell, or `None` for any value.
    fn first_values(
        &mut self,
        storage: &Storage,
        given: &[Given],
        is_static: bool,
    ) -> Result<Vec<Option<Value>>> {
        let mut gifts = vec![Gift::default(); storage.cells.len()];
        for scalar in given {
            self.check_budget()?;
            let size = self.unit.types.size(&scalar.ty).unwrap_or(0);
            for (index, overlap) in storage.touched(scalar.grid, size) {
                self.knowledge.steps += 1;
                let (gift, leaf) = (&mut gifts[index], &storage.cells[index].leaf);
                let fits =
                    overlap.coincides(!storage.has_union) && is_compatible(&scalar.ty, &leaf.ty);
                if fits && (scalar.grid.is_point() || !leaf.grid.is_point()) {
                    gift.values.push(scalar);
                } else if fits || storage.has_union {
                    gift.spoilt_by = Some(scalar.part);
                    self.expose_value(&scalar.value);
                }
            }
        }
        // A later value replaces an earlier one.
        let piece = |scalar: &Given| {
            let size = self.unit.types.size(&scalar.ty)?;
            let is_plain = scalar.grid.is_point() && has_patterns(&scalar.ty);
            is_plain.then(|| Piece {
                start: scalar.grid.first,
                size,
                ty: scalar.ty.clone(),
                value: scalar.value.number(),
            })
        };
        let is_small_union = storage.has_union && given.len() <= MAX_PUNNED;
        let pieces = is_small_union
            .then(|| given.iter().rev().map(piece).collect::<Option<Vec<_>>>())
            .flatten();
        let first = |(cell, gift): (&Cell, Gift)| {
            let leaf = &cell.leaf;
            self.first_value(leaf, &gift, is_static).or_else(|| {
                let pieces = pieces.as_ref().filter(|_| leaf.grid.is_point())?;
                self.assemble(pieces, leaf.grid.first, leaf.size, &leaf.ty)
            })
        };
        Ok(storage.cells.iter().zip(gifts).map(first).collect())
    }

    fn first_value(&mut self, leaf: &Leaf, gift: &Gift, is_static: bool) -> Option<Value> {
        let mut positions: Vec<Bits> = gift.values.iter().map(|given| given.grid.first).collect();
        positions.sort_unstable();
        positions.dedup();
        let is_covered = leaf.count == leaf.grid.count() && positions.len() as Bits == leaf.count;
        // A copy of a union overlaps each cell with the other members, and also fills it.
        let filled_by = gift.values.last().filter(|_| leaf.grid.is_point()).map(|last| last.part);
        // C leaves open what an automatic union holds beyond its first member.
        if gift.spoilt_by > filled_by || (!is_covered && leaf.is_secondary && !is_static) {
            gift.values.iter().for_each(|given| self.expose_value(&given.value));
            return None;
        }
        let given = if leaf.grid.is_point() {
            &gift.values[gift.values.len().saturating_sub(1)..]
        } else {
            &gift.values
        };
        let mut values: Vec<Value> =
            given.iter().map(|g| self.reinterpret(&g.value, &g.ty, &leaf.ty)).collect();
        if !is_covered {
            values.push(self.zero(&leaf.ty));
        }
        Some(self.one_of(values, &leaf.ty))
    }
}
