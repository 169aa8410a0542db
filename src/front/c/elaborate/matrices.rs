//! Arrays of variable-length arrays, here called matrices.
//!
//! The lowering knows only elements of a constant size. So a matrix becomes a flat array of its
//! first such elements: in `int m[n][k]`, `m[i][j]` is element `i * k + j` of `n * k`. A pointer to
//! a variable-length array moves by as many of those elements as the array has.

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Bound, Expr, ExprKind, Place, PlaceKind};
use crate::front::c::types::{Length, Qualified, Ty};
use crate::program::Result;

/// The type in which flat indices are computed.
const INDEX: Ty = Ty::signed(64);

fn is_matrix(ty: &Ty) -> bool {
    matches!(ty, Ty::Array(array) if array.element.has_variable_size())
}

/// The first type within `ty`, or that type itself, whose size is constant.
pub fn fixed_element(ty: &Ty) -> &Ty {
    match ty {
        Ty::Array(array) if ty.has_variable_size() || is_matrix(ty) => {
            fixed_element(&array.element)
        }
        _ => ty,
    }
}

fn is_in_matrix(place: &Place) -> bool {
    is_matrix(&place.ty.ty)
        || matches!(&place.kind, PlaceKind::Member(whole, _) | PlaceKind::Element(whole, _)
            if is_in_matrix(whole))
}

/// The array that `pointer` points to, if its size varies.
pub fn row_of(pointer: &Ty) -> Option<Qualified> {
    pointer.pointee().filter(|target| target.ty.has_variable_size()).cloned()
}

/// The type of a pointer to the elements of `row` that have a constant size.
pub fn flat_pointer(row: &Qualified) -> Ty {
    Ty::pointer_to(row.with(fixed_element(&row.ty).clone()))
}

fn bounded(bound: Bound, index: Expr, length: Expr, at: Extent) -> Expr {
    Expr::new(ExprKind::Index(bound, Box::new([index, length])), INDEX, at)
}

impl Elaborator<'_> {
    /// The type that stands for `ty` if that is a matrix. Its length is measured.
    pub(super) fn flat_type(&mut self, ty: &Ty, at: Extent) -> Result<Option<Ty>> {
        if !is_matrix(ty) {
            return Ok(None);
        }
        let count = self.element_count(ty, at)?;
        Ok(Some(Ty::array_of(fixed_element(ty).clone(), self.measure(count, at)?)))
    }

    fn length_of(&mut self, ty: &Ty, at: Extent) -> Result<Expr> {
        let length = match ty {
            Ty::Array(array) => array.length,
            _ => Length::Unknown,
        };
        match length {
            Length::Fixed(length) => Ok(Expr::integer(length, INDEX, at)),
            Length::Variable(holder) => {
                let length = self.read(Operand::Place(self.place_of(holder, at)))?;
                self.convert(length, &INDEX)
            }
            Length::Unknown => Err(self.invalid(at, "the length of this array is not known")),
        }
    }

    /// How many of its [`fixed_element`]s an array of variable size has.
    pub(super) fn element_count(&mut self, ty: &Ty, at: Extent) -> Result<Expr> {
        let length = self.length_of(ty, at)?;
        match ty {
            Ty::Array(array) if is_matrix(ty) => self.times_count(length, &array.element, at),
            _ => Ok(length),
        }
    }

    /// How many fixed elements `rows` arrays of type `row` have.
    pub(super) fn times_count(&mut self, rows: Expr, row: &Ty, at: Extent) -> Result<Expr> {
        let (rows, count) = (self.convert(rows, &INDEX)?, self.element_count(row, at)?);
        self.operation(Binary::Multiply, rows, count, at)
    }

    /// `pointer + other` or `pointer - other`, where `pointer` points to `row`.
    pub(super) fn row_arithmetic(
        &mut self,
        operator: Binary,
        [pointer, other]: [Expr; 2],
        row: &Qualified,
        at: Extent,
    ) -> Result<Expr> {
        let (own, flat) = (pointer.ty.clone(), flat_pointer(row));
        let start = self.convert(pointer, &flat)?;
        if other.ty.is_integer() {
            let distance = self.times_count(other, &row.ty, at)?;
            let moved = self.operation(operator, start, distance, at)?;
            return self.convert(moved, &own);
        }
        let (other, count) = (self.convert(other, &flat)?, self.element_count(&row.ty, at)?);
        let distance = self.operation(operator, start, other, at)?;
        let difference = distance.ty.clone();
        let rows = self.operation(Binary::Divide, distance, count, at)?;
        self.convert(rows, &difference)
    }

    /// `place` with no matrix in it. Its indices are checked if it `is_accessed`: an address may
    /// lie past the end.
    pub(super) fn flattened(&mut self, place: Place, is_accessed: bool) -> Result<Place> {
        if !is_in_matrix(&place) {
            return Ok(place);
        }
        let Place { kind, ty, at } = place;
        let kind = match kind {
            PlaceKind::Member(whole, offset) => {
                PlaceKind::Member(Box::new(self.flattened(*whole, is_accessed)?), offset)
            }
            PlaceKind::Element(whole, index) if !whole.ty.ty.has_variable_size() => {
                PlaceKind::Element(Box::new(self.flattened(*whole, is_accessed)?), index)
            }
            PlaceKind::Element(whole, index) => {
                let (root, index) = self.flat_index(*whole, index, is_accessed, at)?;
                self.flat_element(root, index, &ty, is_accessed)?
            }
            kind => return Ok(self.flat_root(Place { kind, ty, at })),
        };
        Ok(Place { kind, ty, at })
    }

    fn flat_root(&self, mut root: Place) -> Place {
        if let Some(flat_type) = root.root().and_then(|id| self.flat_types.get(&id)) {
            root.ty.ty = flat_type.clone();
        }
        root
    }

    /// The whole matrix that `array[index]` is in, and how many such elements come before that one.
    fn flat_index(
        &mut self,
        array: Place,
        index: Expr,
        is_accessed: bool,
        at: Extent,
    ) -> Result<(Place, Expr)> {
        let mut index = self.convert(index, &INDEX)?;
        if is_accessed {
            index = bounded(Bound::Checked, index, self.length_of(&array.ty.ty, at)?, at);
        }
        let PlaceKind::Element(whole, outer) = array.kind else {
            return Ok((self.flat_root(array), index));
        };
        let (root, rows) = self.flat_index(*whole, outer, is_accessed, at)?;
        let length = self.length_of(&array.ty.ty, at)?;
        let before = self.operation(Binary::Multiply, rows, length, at)?;
        Ok((root, self.operation(Binary::Add, before, index, at)?))
    }

    /// The part of type `ty` that has `index` such parts before it in `root`.
    fn flat_element(
        &mut self,
        root: Place,
        mut index: Expr,
        ty: &Qualified,
        is_accessed: bool,
    ) -> Result<PlaceKind> {
        let at = index.at;
        if ty.ty.has_variable_size() {
            index = self.times_count(index, &ty.ty, at)?;
        } else if root.root().is_some() {
            if is_accessed {
                index = bounded(Bound::Implied, index, self.length_of(&root.ty.ty, at)?, at);
            }
            return Ok(PlaceKind::Element(Box::new(root), index));
        }
        let start = self.address(root, ty.with(fixed_element(&ty.ty).clone()), at)?;
        let moved = self.operation(Binary::Add, start, index, at)?;
        Ok(PlaceKind::Target(self.convert(moved, &Ty::pointer_to(ty.clone()))?))
    }
}
