//! Names, places, calls and conversions.

use lang_c::ast::{CallExpression, CompoundLiteral, Expression, MemberExpression, MemberOperator};
use lang_c::span::Node;

use super::{Elaborator, Symbol};
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Home, Place, PlaceKind};
use crate::front::c::types::{Bits, Qualified, Ty};
use crate::number::Format;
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
            Self::Value(value) => value.ty.clone().into(),
        }
    }
}

impl Elaborator<'_> {
    pub(super) fn value(&mut self, node: &Node<Expression>) -> Result<Expr> {
        let operand = self.operand(node)?;
        Ok(self.read(operand))
    }

    /// An expression that is used as a condition.
    pub(super) fn scalar(&mut self, node: &Node<Expression>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_scalar() {
            return Err(self.bad_type(&value.ty, value.at, "expected a number or a pointer"));
        }
        Ok(value)
    }

    pub(super) fn promoted_integer(&mut self, node: &Node<Expression>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_integer() {
            return Err(self.bad_type(&value.ty, value.at, "expected an integer"));
        }
        let promoted = value.ty.promoted();
        self.convert(value, &promoted)
    }

    /// The value in a place; for an array or a function, its address.
    pub(super) fn read(&mut self, operand: Operand) -> Expr {
        let place = match operand {
            Operand::Value(value) => return value,
            Operand::Place(place) => place,
        };
        let (ty, at) = (place.ty.clone(), place.at);
        match &ty.ty {
            Ty::Array(array) => self.address(place, ty.with(array.element.clone()), at),
            Ty::Function(_) => self.address(place, ty, at),
            _ => {
                if let Some(id) = place.root() {
                    self.object(id).reads += 1;
                }
                Expr::new(ExprKind::Load(Box::new(place)), ty.ty, at)
            }
        }
    }

    pub(super) fn address(&mut self, place: Place, target: Qualified, at: Extent) -> Expr {
        if let Some(id) = place.root() {
            self.object(id).escapes = true;
        }
        Expr::new(ExprKind::Address(Box::new(place)), Ty::pointer_to(target), at)
    }

    /// Converts as a cast does.
    pub(super) fn convert(&self, value: Expr, ty: &Ty) -> Result<Expr> {
        let is_float = |ty: &Ty| matches!(ty, Ty::Float(_));
        let allowed = match (&value.ty, ty) {
            (from, to) if from == to => return Ok(value),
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

    pub(super) fn operand(&mut self, node: &Node<Expression>) -> Result<Operand> {
        let at = self.extent(node);
        Ok(Operand::Value(match &node.node {
            Expression::Identifier(name) => return self.identifier(&name.node.name, at),
            Expression::StringLiteral(pieces) => {
                return Ok(Operand::Place(self.string_object(&pieces.node, at)));
            }
            Expression::Member(member) => return self.member(&member.node, at).map(Operand::Place),
            Expression::CompoundLiteral(literal) => {
                return self.compound_literal(&literal.node, at).map(Operand::Place);
            }
            Expression::UnaryOperator(unary) => return self.unary(&unary.node, at),
            Expression::BinaryOperator(binary) => return self.binary(&binary.node, at),
            Expression::Constant(constant) => self.literal(&constant.node, at)?,
            Expression::Call(call) => self.call(&call.node, at)?,
            Expression::Conditional(choice) => self.conditional(&choice.node, at)?,
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?.ty;
                let value = self.value(&cast.node.expression)?;
                if value.ty == ty { value } else { Expr { at, ..self.convert(value, &ty)? } }
            }
            Expression::Comma(nodes) => {
                let all = nodes.iter().map(|node| self.value(node)).collect::<Result<Box<_>>>()?;
                let ty = all.last().map_or(Ty::Void, |last| last.ty.clone());
                Expr::new(ExprKind::Sequence(all), ty, at)
            }
            Expression::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0)?.ty;
                self.size_of(&ty, at)?
            }
            Expression::SizeOfVal(of) => {
                let ty = self.unevaluated_type(&of.node.0)?.ty;
                self.size_of(&ty, at)?
            }
            Expression::AlignOf(of) => self.align_of(&of.node.0, at)?,
            Expression::OffsetOf(of) => self.offset_of(&of.node, at)?,
            Expression::Statement(block) => self.statement_expression(block)?,
            Expression::VaArg(_) => {
                return Err(self.text.unsupported(at, "a variable argument list"));
            }
            Expression::GenericSelection(_) => return Err(self.text.unsupported(at, "`_Generic`")),
        }))
    }

    fn identifier(&mut self, name: &str, at: Extent) -> Result<Operand> {
        let id = match self.lookup(name) {
            Some(Symbol::Object(id)) => *id,
            Some(Symbol::Enumerator(value, ty)) => {
                return Ok(Operand::Value(Expr::integer(*value, ty.clone(), at)));
            }
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let function = self.body.as_ref().map_or("", |body| &self.unit[body.function].name);
                return Ok(Operand::Place(self.string_object(&[format!("\"{function}\"")], at)));
            }
            None if Builtin::named(name).is_some() => return self.undeclared_function(name, at),
            _ => return Err(self.invalid(at, format!("`{name}` is not declared"))),
        };
        if self.text.is_alias(name) && self.linked.get(name) == Some(&id) {
            return Err(self.text.unsupported(at, "an alias"));
        }
        Ok(Operand::Place(Place { kind: PlaceKind::Object(id), ty: self.unit[id].ty.clone(), at }))
    }

    fn undeclared_function(&mut self, name: &str, at: Extent) -> Result<Operand> {
        self.declare_implicitly(name, at)?;
        self.identifier(name, at)
    }

    /// The place that a pointer points to.
    pub(super) fn target(&self, pointer: Expr, at: Extent) -> Result<Place> {
        match pointer.ty.pointee() {
            Some(ty) => Ok(Place { ty: ty.clone(), kind: PlaceKind::Target(pointer), at }),
            None => Err(self.bad_type(&pointer.ty, at, "expected a pointer or an array")),
        }
    }

    fn member(&mut self, node: &MemberExpression, at: Extent) -> Result<Place> {
        let mut place = match (self.operand(&node.expression)?, &node.operator.node) {
            (operand, MemberOperator::Indirect) => {
                let pointer = self.read(operand);
                self.target(pointer, at)?
            }
            (Operand::Place(place), _) => place,
            (Operand::Value(value), _) => {
                let ty = Qualified::from(value.ty.clone());
                let holder = self.new_local("", ty.clone(), at)?;
                Place { kind: PlaceKind::Fresh(holder, vec![(0, value)]), ty, at }
            }
        };
        let (ty, offset) = self.field(&place.ty, &node.identifier.node.name, at)?;
        place.at = at;
        Ok(Place { kind: PlaceKind::Member(Box::new(place), offset), ty, at })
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
            ty.ty = field.ty.ty.clone();
            ty.constant |= field.ty.constant;
            ty.volatile |= field.ty.volatile;
            offset += field.offset;
        }
        Ok((ty, offset))
    }

    fn compound_literal(&mut self, node: &CompoundLiteral, at: Extent) -> Result<Place> {
        let (ty, is_local) = (self.type_name(&node.type_name)?, self.body.is_some());
        let id = if is_local {
            self.new_local("", ty, at)?
        } else {
            self.new_object("", ty, at, Home::Static)
        };
        let parts = self.literal_initialiser(id, &node.initializer_list)?;
        let kind = if is_local {
            PlaceKind::Fresh(id, parts)
        } else {
            self.object(id).definition = Definition::Initialiser(Ok(parts));
            PlaceKind::Object(id)
        };
        Ok(Place { kind, ty: self.unit[id].ty.clone(), at })
    }

    fn call(&mut self, node: &CallExpression, at: Extent) -> Result<Expr> {
        let callee = match &node.callee.node {
            Expression::Identifier(name) if self.lookup(&name.node.name).is_none() => {
                self.undeclared_function(&name.node.name, self.extent(name))?
            }
            _ => self.operand(&node.callee)?,
        };
        let callee = self.read(callee);
        let Some(Ty::Function(signature)) = callee.ty.pointee().map(|f| f.ty.clone()) else {
            return Err(self.bad_type(&callee.ty, at, "only a function can be called"));
        };
        if node.arguments.len() < signature.parameters.len() {
            return Err(self.invalid(at, "this call has too few arguments"));
        }
        // Macros such as `isnormal` see their argument in its own type.
        let builtin = callee.as_address().and_then(|id| Builtin::named(&self.unit[id].name));
        if let (Some(Builtin::Refused(construct)), []) = (builtin, &signature.parameters[..])
            && self.is_unevaluated
        {
            // No run reaches the call, but the type of its result is not known either.
            return Err(self.text.unsupported(at, construct));
        }
        let keeps_floats = matches!(builtin, Some(Builtin::Classify(_) | Builtin::Math(..)));
        let mut operands = vec![callee];
        for (index, argument) in node.arguments.iter().enumerate() {
            let value = self.value(argument)?;
            let ty = match signature.parameters.get(index) {
                Some(ty) => ty.clone(),
                None if value.ty == Ty::Float(Format::Binary32) && !keeps_floats => Ty::DOUBLE,
                None => value.ty.promoted(),
            };
            operands.push(self.convert(value, &ty)?);
        }
        Ok(Expr::new(ExprKind::Call(operands.into()), signature.result.clone(), at))
    }
}
