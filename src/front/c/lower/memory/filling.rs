//! The part of a large array that has been written so far.
//!
//! A summary holds the values of all its scalars, so it keeps the arbitrary ones that an automatic
//! array or a new block starts with. Beside it, a second summary holds only those of the scalars
//! before a *frontier*. A write to the first scalar starts that part afresh, and a write at the
//! frontier moves it on. The analysis then has to find that the frontier follows the loop's index.

use super::objects::Purpose;
use super::storage::{Cell, Content};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::tree::ObjectId;
use crate::number::Type;
use crate::program::{Instruction, Op, Result, Term, Var};

#[derive(Clone, Copy)]
pub struct Filling {
    /// The offset in bytes before which `filled` stands for each scalar.
    frontier: Var,
    filled: Var,
    /// Whether a write that can move the frontier has been lowered.
    has_begun: bool,
}

impl Lowering<'_> {
    /// Follows the filling of a new summary, if its object starts with arbitrary values.
    pub fn follow_filling(&mut self, id: ObjectId, cell: &Cell) {
        let is_fresh =
            self.function_of(id).is_some() || matches!(self.purpose(id), Some(Purpose::Recent(..)));
        let grid = cell.leaf.grid;
        let is_whole_bytes = grid.first % 8 == 0 && grid.stride % 8 == 0;
        if let (Content::Number(summary), Some(ty)) = (&cell.content, cell.leaf.ty.as_number())
            && is_fresh
            && is_whole_bytes
            && !grid.is_point()
            && !cell.leaf.is_volatile
            && !self.is_many(id)
        {
            let (frontier, filled) = (self.temporary(Type::Int), self.temporary(ty));
            self.shadows.fillings.insert(*summary, Filling { frontier, filled, has_begun: false });
        }
    }

    /// Notes that `var`, if it is a summary, is about to change in an unknown place.
    pub fn forget_filling(&mut self, var: Var) {
        if let Some(filling) = self.shadows.fillings.get(&var).copied() {
            let start = self.terms().constant(0);
            self.builder.emit(Instruction::Assign(filling.frontier, start));
        }
    }

    /// Writes the scalar at the offset `at` of a summary, and says whether it has. It does not if the
    /// summary's filling is not followed.
    pub fn fill(&mut self, id: ObjectId, cell: &Cell, at: Term, value: Term) -> Result<bool> {
        let Content::Number(summary) = cell.content else { return Ok(false) };
        if !self.log.unknown.is_empty() || self.is_many(id) {
            return Ok(false);
        }
        // While it is taken out, writing the summary leaves the frontier alone.
        let Some(filling) = self.shadows.fillings.remove(&summary) else { return Ok(false) };
        let (grid, ty) = (cell.leaf.grid, cell.leaf.ty.as_number().unwrap_or(Type::Int));
        let (value, room) = (self.save(value, ty), self.room(id)?);
        let [frontier, filled] = [filling.frontier, filling.filled].map(|it| self.builder.read(it));
        let terms = self.terms();
        let [first, stride, past] =
            [grid.first, grid.stride, grid.last + grid.stride].map(|bits| terms.constant(bits / 8));
        let (is_first, is_next) =
            (terms.compare(Op::Eq, at, first), terms.compare(Op::Eq, at, frontier));
        let next = terms.exact(Op::Add, &[at, stride]);
        let end = room.filter(|_| self.least_size(id).is_none()).unwrap_or(past);
        let is_full = self.terms().compare(Op::Le, end, frontier);

        let ([starts, goes_on], join) = (self.fork(is_first), self.builder.point());
        self.builder.move_to(starts);
        self.write_variable(summary, is_full, Some(filled));
        self.assign(filling.filled, value);
        self.assign(filling.frontier, next);
        self.builder.jump(join);
        self.builder.move_to(goes_on);
        self.add_value(filling.filled, value);
        self.only_if(is_next, |this| {
            this.assign(filling.frontier, next);
            Ok(())
        })?;
        self.builder.fall_into(join);
        self.add_value(summary, value);
        self.shadows.fillings.insert(summary, Filling { has_begun: true, ..filling });
        Ok(true)
    }

    fn add_value(&mut self, summary: Var, value: Term) {
        let is_this_one = self.terms().any(Type::BOOL);
        self.write_variable(summary, is_this_one, Some(value));
    }

    /// `any`, which was read from a summary at the offset `at`, with what its filling says.
    pub fn read_filled(&mut self, id: ObjectId, cell: &Cell, at: Term, any: Term) -> Term {
        let (Content::Number(summary), Some(ty)) = (&cell.content, cell.leaf.ty.as_number()) else {
            return any;
        };
        match self.shadows.fillings.get(summary).copied() {
            Some(_) if !self.log.unknown.is_empty() || self.is_many(id) || self.is_blurred(id) => {
                any
            }
            Some(Filling { frontier, filled, has_begun: true }) => {
                let (frontier, sample) = (self.builder.read(frontier), self.read(filled, true));
                let is_filled = self.terms().compare(Op::Lt, at, frontier);
                self.by_cases(is_filled, sample, any, ty)
            }
            // An array that is read before it is written is not worth following.
            _ => {
                self.shadows.fillings.remove(summary);
                any
            }
        }
    }
}
