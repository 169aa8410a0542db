//! Names, places and conversions.

use super::specifiers::COMPLEX;
use super::{Elaborator, Symbol};
use crate::front::c::builtin::Builtin;
use crate::front::c::syntax::ast::{Expression, Form, ListItem, TypeName, Unary};
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Binary, Definition, Expr, ExprKind, Home, Life, ObjectId, Place, PlaceKind, Stmt, StmtKind,
};
use crate::front::c::types::{Bits, Length, Qualified, Ty};
use crate::program::Result;

/// An expression before it is read.
pub enum Operand {
    Place(Place),
    Value(Expr),
}

impl Operand {
    pub fn ty(&self) -> Qualified {
        match self {
            Self::Place(place) => place.ty.clone(),
            Self::Value(value) => value.qualified(),
        }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn value(&mut self, node: &Expression<'a>) -> Result<Expr> {
        let operand = self.operand(node)?;
        self.read(operand)
    }

    /// An expression that is used as a condition.
    pub(super) fn scalar(&mut self, node: &Expression<'a>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_scalar() {
            return Err(self.bad_type(&value.ty, value.at, "expected a number or a pointer"));
        }
        Ok(value)
    }

    pub(super) fn place(&mut self, node: &Expression<'a>) -> Result<Place> {
        match self.operand(node)? {
            Operand::Place(place) => Ok(place),
            Operand::Value(_) => Err(self.invalid(node.at, "expected a variable or a part of one")),
        }
    }

    pub(super) fn place_of(&self, id: ObjectId, at: Extent) -> Place {
        Place { kind: PlaceKind::Object(id), ty: self.unit[id].ty.clone(), at }
    }

    /// The value in a place; for an array or a function, its address.
    pub(super) fn read(&mut self, operand: Operand) -> Result<Expr> {
        let place = match operand {
            Operand::Value(value) => return Ok(value),
            Operand::Place(place) => place,
        };
        let (ty, at) = (place.ty.clone(), place.at);
        match &ty.ty {
            Ty::Array(array) => self.address(place, ty.with(array.element.clone()), at),
            Ty::Function(_) => self.address(place, ty, at),
            _ => {
                let place = self.flattened(place, true)?;
                if let Some(id) = place.root() {
                    self.object(id).reads += 1;
                }
                Ok(Expr::new(ExprKind::Load(Box::new(place)), ty.ty, at).with_variant(ty.variant))
            }
        }
    }

    /// The address of `place`, as a pointer to `target`.
    pub(super) fn address(&mut self, place: Place, target: Qualified, at: Extent) -> Result<Expr> {
        let place = self.flattened(place, false)?;
        let PlaceKind::Object(id) = place.kind else {
            return Ok(self.plain_address(place, target, at));
        };
        self.check_variadic_address(id, at)?;
        let address = self.plain_address(place, target, at);
        self.possibly_null(id, address)
    }

    pub(super) fn plain_address(&mut self, place: Place, target: Qualified, at: Extent) -> Expr {
        if let Some(id) = place.root() {
            self.object(id).escapes = true;
        }
        Expr::new(ExprKind::Address(Box::new(place)), Ty::pointer_to(target), at)
    }

    /// Converts as a cast does.
    pub(super) fn convert(&self, value: Expr, ty: &Ty) -> Result<Expr> {
        let is_float = |ty: &Ty| matches!(ty, Ty::Float(_));
        let allowed = match (&value.ty, ty) {
            (from, to) if from == to => return Ok(Expr { ty: ty.clone(), ..value }),
            (_, Ty::Void) => true,
            (Ty::Pointer(_), other) | (other, Ty::Pointer(_)) => {
                other.is_scalar() && !is_float(other)
            }
            (from, to) => from.is_arithmetic() && to.is_arithmetic(),
        };
        let at = value.at;
        if !allowed {
            let culprit = if self.unit.types.unmodelled(ty).is_some() { ty } else { &value.ty };
            return Err(self.bad_type(culprit, at, "this value does not have the type it needs"));
        }
        Ok(Expr::new(ExprKind::Convert(Box::new(value)), ty.clone(), at))
    }

    pub(super) fn operand(&mut self, node: &Expression<'a>) -> Result<Operand> {
        let at = node.at;
        Ok(Operand::Value(match &node.form {
            Form::Name(name) => return self.identifier(name, at),
            Form::Call(call) => return self.call(call, at),
            Form::Generic(selector, associations) => return self.selection(selector, associations),
            Form::Text(_)
            | Form::Element(_)
            | Form::Member(..)
            | Form::Arrow(..)
            | Form::Literal(..)
            | Form::Unary(Unary::Target, _) => return self.written_place(node).map(Operand::Place),
            Form::Unary(Unary::ComplexPart, _) => return Err(self.text.unsupported(at, COMPLEX)),
            Form::Number(spelling) => self.number(spelling, at)?,
            Form::Character(spelling) => self.character(spelling, at),
            Form::Unary(operator, operand) => self.unary(*operator, operand, at)?,
            Form::Infix(operator, at, both) => self.infix(*operator, both, *at)?,
            Form::Choose(three) => self.conditional(three, at)?,
            Form::OrElse(both) => self.or_else(both, at)?,
            Form::Sequence(nodes) => {
                let all = nodes.iter().map(|node| self.value(node)).collect::<Result<Box<_>>>()?;
                let ty = all.last().map_or(Ty::Void.into(), Expr::qualified);
                Expr::new(ExprKind::Sequence(all), ty.ty, at).with_variant(ty.variant)
            }
            Form::Cast(name, value) => self.measured(|this| this.cast(name, value, at))?,
            Form::SizeOf(subject) => self.measured(|this| this.size_of(subject, at))?,
            Form::AlignOf { subject, is_gnu } => self.align_of(subject, *is_gnu, at)?,
            Form::OffsetOf(name, path) => self.offset_of(name, path, at)?,
            Form::AreCompatible(both) => self.compatibility(both, at)?,
            Form::NextArgument(list, name) => self.next_argument(list, name, at)?,
            Form::Block(block) => self.statement_expression(block)?,
            Form::LabelAddress(label) => self.label_address(*label, at)?,
        }))
    }

    /// An expression of one of the forms that always give a place.
    fn written_place(&mut self, node: &Expression<'a>) -> Result<Place> {
        let at = node.at;
        match &node.form {
            Form::Text(pieces) => Ok(self.string_object(pieces, at)),
            Form::Literal(name, items) => self.compound_literal(name, items, at),
            Form::Element(both) => {
                let (whole, index) = (self.operand(&both[0])?, self.value(&both[1])?);
                self.element(whole, index, at)
            }
            Form::Member(whole, name) => {
                let whole = match self.operand(whole)? {
                    Operand::Place(place) => place,
                    Operand::Value(value) => self.temporary(value.qualified(), value)?,
                };
                self.member(whole, name, at)
            }
            Form::Arrow(pointer, name) => {
                let pointer = self.value(pointer)?;
                self.member(self.target(pointer, at)?, name, at)
            }
            Form::Unary(_, pointer) => {
                let pointer = self.value(pointer)?;
                self.target(pointer, at)
            }
            _ => self.place(node),
        }
    }

    /// The expression that `job` gives, after the lengths in the types that it names.
    fn measured(&mut self, job: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let (measures, value) = self.measuring(job)?;
        if measures.is_empty() {
            return Ok(value);
        }
        let (ty, at) = (value.qualified(), value.at);
        let before = Box::new(Stmt { kind: StmtKind::Block(measures), at });
        let block = Expr::new(ExprKind::Block(before, Some(Box::new(value))), ty.ty, at);
        Ok(block.with_variant(ty.variant))
    }

    fn cast(&mut self, name: &TypeName<'a>, value: &Expression<'a>, at: Extent) -> Result<Expr> {
        let (ty, value) = (self.type_name(name)?, self.value(value)?);
        let union = self.unit.types.record(&ty.ty).filter(|record| record.is_union);
        if union.is_some_and(|union| union.fields.iter().any(|field| field.ty.ty == value.ty)) {
            // In GNU C, the value of a member can be cast to its union.
            let whole = self.temporary(ty, value)?;
            return self.read(Operand::Place(whole));
        }
        let at = if value.ty == ty.ty { value.at } else { at };
        Ok(Expr { at, variant: ty.variant, ..self.convert(value, &ty.ty)? })
    }

    /// A hidden variable of type `ty` that starts with `value`.
    fn temporary(&mut self, ty: Qualified, value: Expr) -> Result<Place> {
        let (at, ty) = (value.at, Qualified::of(ty.ty, ty.variant));
        let holder = self.new_automatic("", ty.clone(), at, Life::Expression)?;
        Ok(Place { kind: PlaceKind::Fresh(holder, vec![(0, value)]), ty, at })
    }

    pub(super) fn identifier(&mut self, name: &'a str, at: Extent) -> Result<Operand> {
        let id = match self.lookup(name) {
            Some(Symbol::Object(id)) => *id,
            Some(Symbol::Enumerator(value, ty)) => {
                let constant = Expr::integer(*value, ty.ty.clone(), at);
                return Ok(Operand::Value(constant.with_variant(ty.variant)));
            }
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let function = self.current_function.map_or("", |id| &self.unit[id].name);
                return Ok(Operand::Place(self.string_object(&[&format!("\"{function}\"")], at)));
            }
            None if Builtin::named(name).is_some() => {
                self.declare_implicitly(name, at)?;
                return self.identifier(name, at);
            }
            _ => return Err(self.undeclared(name, at)),
        };
        if self.linker.is_alias(name, id) {
            return Err(self.text.unsupported(at, "an alias"));
        }
        self.linker.note_use(id);
        Ok(Operand::Place(self.place_of(id, at)))
    }

    /// The place that a pointer points to.
    pub(super) fn target(&self, pointer: Expr, at: Extent) -> Result<Place> {
        match pointer.ty.pointee() {
            Some(ty) => Ok(Place { ty: ty.clone(), kind: PlaceKind::Target(pointer), at }),
            None => Err(self.bad_type(&pointer.ty, at, "expected a pointer or an array")),
        }
    }

    pub(super) fn element(&mut self, whole: Operand, index: Expr, at: Extent) -> Result<Place> {
        let ty = whole.ty();
        match (whole, &ty.ty) {
            (Operand::Place(whole), Ty::Array(array))
                if index.ty.is_integer()
                    && !matches!(array.length, Length::Unknown | Length::Fixed(0)) =>
            {
                if !array.element.has_variable_size() {
                    self.size(&array.element, at)?;
                }
                let ty = ty.with(array.element.clone());
                Ok(Place { kind: PlaceKind::Element(Box::new(whole), index), ty, at })
            }
            (whole, _) => {
                let start = self.read(whole)?;
                let pointer = self.operation(Binary::Add, start, index, at)?;
                self.target(pointer, at)
            }
        }
    }

    pub(super) fn member(&self, whole: Place, name: &str, at: Extent) -> Result<Place> {
        let (ty, offset) = self.field(&whole.ty, name, at)?;
        Ok(Place { kind: PlaceKind::Member(Box::new(Place { at, ..whole }), offset), ty, at })
    }

    /// The type and the offset of a member.
    pub(super) fn field(
        &self,
        record: &Qualified,
        name: &str,
        at: Extent,
    ) -> Result<(Qualified, Bits)> {
        let types = &self.unit.types;
        let path =
            types.path_to(&record.ty, name).filter(|_| types.unmodelled(&record.ty).is_none());
        let missing = || self.bad_type(&record.ty, at, &format!("there is no member `{name}`"));
        let (mut ty, mut offset) = (record.clone(), 0);
        for index in path.ok_or_else(missing)? {
            let field =
                &types.record(&ty.ty).expect("the path leads through records").fields[index];
            let (constant, volatile) =
                (ty.constant || field.ty.constant, ty.volatile || field.ty.volatile);
            ty = Qualified { constant, volatile, ..field.ty.clone() };
            offset += field.offset;
        }
        Ok((ty, offset))
    }

    fn compound_literal(
        &mut self,
        name: &TypeName<'a>,
        items: &[ListItem<'a>],
        at: Extent,
    ) -> Result<Place> {
        let (measures, ty) = self.measuring(|this| this.type_name(name))?;
        if !measures.is_empty() {
            return Err(self.text.unsupported(at, "a literal of a variable-length type"));
        }
        let is_local = self.body.is_some();
        let id = if is_local {
            self.new_local("", ty, at)?
        } else {
            self.new_object("", ty, at, Home::Static)
        };
        let parts = self.literal_initialiser(id, items)?;
        let kind = if is_local {
            PlaceKind::Fresh(id, parts)
        } else {
            self.object(id).definition = Definition::Initialiser(Ok(parts));
            PlaceKind::Object(id)
        };
        Ok(Place { kind, ty: self.unit[id].ty.clone(), at })
    }
}
