//! Functions with a variable argument list.
//!
//! One that has a body gets a hidden last parameter, the address of a record that holds the other
//! arguments of the call. Each is in a slot of whole words, as on the stack of i386. A `va_list`
//! holds the address of the next slot, so reading past the last argument is out of bounds.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::declarators::Declared;
use super::expressions::Operand;
use super::records::{Member, round_up};
use crate::front::c::DataModel;
use crate::front::c::syntax::ast::{Class, Expression, File, Item, Parameters, Step, TypeName};
use crate::front::c::text::{Extent, Text};
use crate::front::c::tree::{Binary, Expr, Home, ObjectId, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, Qualified, Signature, Ty};
use crate::program::Result;

/// The member of x86-64's `va_list` that holds the address of the next slot.
const CURSOR: &str = "overflow_arg_area";

/// The variadic functions that have a body, each with the number of its named parameters.
#[derive(Default)]
pub struct Variadics<'a> {
    public: FxHashMap<&'a str, usize>,
    /// Those of the current file.
    own: FxHashMap<&'a str, usize>,
    /// Whether the program has any. A call through a pointer is then taken to lead to one.
    are_defined: bool,
}

/// Those of one file, each with whether it is `static`.
fn definitions<'f, 'a>(file: &'f File<'a>) -> impl Iterator<Item = (&'a str, usize, bool)> + 'f {
    file.items.iter().filter_map(|item| {
        let Item::Function(function) = item else { return None };
        let Step::Function(Parameters::Prototype { list, is_variadic: true }) =
            function.declarator.last_step()?
        else {
            return None;
        };
        let is_static = function.specifiers.class == Class::Static;
        Some((function.declarator.name?.text, list.len(), is_static))
    })
}

impl<'a> Variadics<'a> {
    pub fn of(files: &[File<'a>], text: &Text) -> Self {
        let mut all = Self::default();
        for (file, part) in files.iter().zip(text.parts()) {
            for (name, count, is_static) in definitions(file) {
                all.public.extend((!is_static).then_some((name, count)));
                all.are_defined |= !part.is_library;
            }
        }
        all
    }

    pub fn start_file(&mut self, file: &File<'a>) {
        self.own = definitions(file).map(|(name, count, _)| (name, count)).collect();
    }
}

fn byte_pointer() -> Ty {
    Ty::pointer_to(Ty::CHAR)
}

fn is_variadic(signature: &Signature) -> bool {
    signature.prototype.as_ref().is_some_and(|prototype| prototype.is_variadic)
}

impl<'a> Elaborator<'a> {
    /// `__builtin_va_list`, which has the size and the shape of the target's.
    pub(super) fn argument_list_type(&mut self) -> Result<Ty> {
        if self.unit.types.model == DataModel::Ilp32 {
            return Ok(byte_pointer());
        }
        let (offset, at) = (Ty::unsigned(32), Extent::default());
        let parts = [
            ("gp_offset", offset.clone()),
            ("fp_offset", offset),
            (CURSOR, byte_pointer()),
            ("reg_save_area", byte_pointer()),
        ];
        let member = |(name, ty): (&'a str, Ty)| Member {
            declared: Declared { name, ty: ty.into(), at, alignment: None },
            is_packed: false,
            width: None,
        };
        Ok(Ty::array_of(self.hidden_record(parts.map(member).into(), at)?, Length::Fixed(1)))
    }

    /// The hidden last parameter of the function being read.
    pub(super) fn rest_parameter(&mut self, at: Extent) -> Result<ObjectId> {
        let id = self.new_local("", byte_pointer().into(), at)?;
        Ok(*self.body().rest.insert(id))
    }

    /// The number of named parameters of `id`, if it is variadic and has a body.
    fn named_parameters(&self, id: ObjectId) -> Option<usize> {
        let (object, Variadics { public, own, .. }) = (&self.unit[id], &self.variadics);
        let known = if object.home == Home::Public { public } else { own };
        known.get(object.name.as_str()).copied()
    }

    /// Refuses the address of a variadic function without a body, if a call through it would be
    /// taken for one of a function that has a body.
    pub(super) fn check_variadic_address(&self, id: ObjectId, at: Extent) -> Result<()> {
        let is_bodiless = matches!(&self.unit[id].ty.ty, Ty::Function(own) if is_variadic(own))
            && self.named_parameters(id).is_none();
        if is_bodiless && self.variadics.are_defined {
            let construct =
                "a pointer to a variadic function without a body, beside one with a body,";
            return Err(self.text.unsupported(at, construct));
        }
        Ok(())
    }

    /// Puts the arguments past the named ones into a record, if the function has a body.
    /// `call` is the pointer to the function, and then the arguments.
    pub(super) fn gather_rest(
        &mut self,
        call: &mut Vec<Expr>,
        signature: &Signature,
        at: Extent,
    ) -> Result<()> {
        let named = match call[0].as_address() {
            Some(id) => self.named_parameters(id),
            None => (is_variadic(signature) && self.variadics.are_defined)
                .then_some(signature.parameters.len()),
        };
        let Some(named) = named.filter(|named| *named < call.len() && self.body.is_some()) else {
            return Ok(());
        };
        let rest = call.split_off(1 + named);
        let start =
            if rest.is_empty() { Expr::integer(0, Ty::INT, at) } else { self.slots(rest, at)? };
        call.push(self.convert(start, &byte_pointer())?);
        Ok(())
    }

    /// The address of a new record that holds `values`.
    fn slots(&mut self, values: Vec<Expr>, at: Extent) -> Result<Expr> {
        let alignment = Some(self.unit.types.word().into());
        let slot = |value: &Expr| Member {
            declared: Declared { name: "", ty: value.qualified(), at, alignment },
            is_packed: true,
            width: None,
        };
        let ty = Qualified::from(self.hidden_record(values.iter().map(slot).collect(), at)?);
        let fields = self.unit.types.record(&ty.ty).into_iter().flat_map(|record| &record.fields);
        let parts = fields.map(|field| field.offset).zip(values).collect();
        let kind = PlaceKind::Fresh(self.new_local("", ty.clone(), at)?, parts);
        self.address(Place { kind, ty: ty.clone(), at }, ty, at)
    }

    /// Where a `va_list` holds the address of the next slot.
    fn cursor(&mut self, list: &Expression<'a>) -> Result<Place> {
        let (operand, at) = (self.operand(list)?, list.at);
        let place = match (operand, self.unit.types.model) {
            (Operand::Place(place), DataModel::Ilp32) => Some(place),
            (Operand::Value(_), DataModel::Ilp32) => None,
            (operand, DataModel::Lp64) => {
                let record = self.element(operand, Expr::integer(0, Ty::INT, at), at);
                record.and_then(|record| self.member(record, CURSOR, at)).ok()
            }
        };
        let place = place.filter(|place| place.ty.ty.pointee().is_some());
        place.ok_or_else(|| self.invalid(at, "expected a `va_list`"))
    }

    /// `va_start`.
    pub(super) fn start_arguments(&mut self, list: &Expression<'a>, at: Extent) -> Result<Expr> {
        let rest = self.body.as_ref().and_then(|body| body.rest);
        let rest =
            rest.ok_or_else(|| self.invalid(at, "this function has no variable arguments"))?;
        let (cursor, start) = (self.cursor(list)?, self.place_of(rest, at));
        self.set_cursor(cursor, start, at)
    }

    /// `va_copy`.
    pub(super) fn copy_arguments(
        &mut self,
        [to, from]: [&Expression<'a>; 2],
        at: Extent,
    ) -> Result<Expr> {
        let (to, from) = (self.cursor(to)?, self.cursor(from)?);
        self.set_cursor(to, from, at)
    }

    fn set_cursor(&mut self, cursor: Place, source: Place, at: Extent) -> Result<Expr> {
        let slot = self.read(Operand::Place(source))?;
        let assignment = self.assign(cursor, slot, at)?;
        self.convert(assignment, &Ty::Void)
    }

    /// `va_arg`: `*(type *)((cursor += slot) - slot)`.
    pub(super) fn next_argument(
        &mut self,
        list: &Expression<'a>,
        name: &TypeName<'a>,
        at: Extent,
    ) -> Result<Expr> {
        let (cursor, ty) = (self.cursor(list)?, self.unevaluated_name(name)?);
        let bytes = round_up(self.size(&ty.ty, at)?, Bits::from(self.unit.types.word())) / 8;
        let slot = || Expr::integer(bytes, Ty::signed(64), at);
        let next = self.update(cursor, Binary::Add, slot(), false, at)?;
        let this_one = self.operation(Binary::Subtract, next, slot(), at)?;
        let pointer = self.convert(this_one, &Ty::pointer_to(ty))?;
        self.read(Operand::Place(self.target(pointer, at)?))
    }
}
