//! Calls, and the builtins that look like calls but are worked out from their syntax.

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::builtin::Builtin;
use crate::front::c::syntax::ast::{Expression, Form};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, ExprKind};
use crate::front::c::types::Ty;
use crate::number::Format;
use crate::program::Result;

impl<'a> Elaborator<'a> {
    /// `nodes` are the function, and then the arguments.
    pub(super) fn call(&mut self, nodes: &[Expression<'a>], at: Extent) -> Result<Operand> {
        let (callee, arguments) = nodes.split_first().expect("the function comes first");
        let callee = match callee.form {
            Form::Name(name) => match self.special_form(name, arguments, at)? {
                Some(result) => return Ok(result),
                None => self.function_named(name, callee.at)?,
            },
            _ => self.value(callee)?,
        };
        let Some(Ty::Function(signature)) = callee.ty.pointee().map(|f| f.ty.clone()) else {
            return Err(self.bad_type(&callee.ty, at, "only a function can be called"));
        };
        if arguments.len() < signature.parameters.len() {
            return Err(self.invalid(at, "this call has too few arguments"));
        }
        let builtin = callee.as_address().and_then(|id| Builtin::named(&self.unit[id].name));
        if let (Some(Builtin::Refused(construct)), []) = (builtin, &signature.parameters[..])
            && self.is_unevaluated
        {
            // No run reaches the call, but the type of its result is not known either.
            return Err(self.text.unsupported(at, construct));
        }
        // Macros such as `isnormal` see their argument in its own type.
        let keeps_floats = matches!(builtin, Some(Builtin::Classify(_) | Builtin::Math(..)));
        let mut operands = vec![callee];
        for (index, argument) in arguments.iter().enumerate() {
            let value = self.value(argument)?;
            let ty = match signature.parameters.get(index) {
                Some(ty) => ty.clone(),
                None if value.ty == Ty::Float(Format::Binary32) && !keeps_floats => Ty::DOUBLE,
                // The last argument of `__builtin_add_overflow_p` is there for its own type.
                None if index == 2 && matches!(builtin, Some(Builtin::Overflow { .. })) => {
                    value.ty.clone()
                }
                None => value.ty.promoted(),
            };
            operands.push(self.convert(value, &ty)?);
        }
        self.gather_rest(&mut operands, &signature, at)?;
        let call = Expr::new(ExprKind::Call(operands.into()), signature.result.clone(), at);
        Ok(Operand::Value(call.with_variant(signature.result_variant)))
    }

    /// The pointer that a call by name goes through. The name may be one that is not declared.
    fn function_named(&mut self, name: &'a str, at: Extent) -> Result<Expr> {
        if self.lookup(name).is_none() {
            self.declare_implicitly(name, at)?;
        }
        match self.identifier(name, at)? {
            Operand::Place(place) if matches!(place.ty.ty, Ty::Function(_)) => {
                let ty = place.ty.clone();
                Ok(self.plain_address(place, ty, at))
            }
            operand => self.read(operand),
        }
    }

    /// The result of a builtin that is no function, if `name` is one.
    fn special_form(
        &mut self,
        name: &str,
        arguments: &[Expression<'a>],
        at: Extent,
    ) -> Result<Option<Operand>> {
        let value = match (name.strip_prefix("__builtin_").unwrap_or_default(), arguments) {
            ("choose_expr", [test, then, otherwise]) => {
                let chosen = if self.constant(test)? != 0 { then } else { otherwise };
                return self.operand(chosen).map(Some);
            }
            ("constant_p", [operand]) => self.is_known_to_compiler(operand, at)?,
            ("object_size" | "dynamic_object_size", [_, _]) => {
                Expr::new(ExprKind::Any, Ty::unsigned(self.unit.types.word()), at)
            }
            ("assume_aligned", [pointer, ..]) => {
                let pointer = self.value(pointer)?;
                self.convert(pointer, &Ty::pointer_to(Ty::Void))?
            }
            ("va_start", [list] | [list, _]) => self.start_arguments(list, at)?,
            ("va_copy", [to, from]) => self.copy_arguments([to, from], at)?,
            ("va_end", [_]) => self.convert(Expr::integer(0, Ty::INT, at), &Ty::Void)?,
            _ => return Ok(None),
        };
        Ok(Some(Operand::Value(value)))
    }

    /// `__builtin_constant_p`. Of what is not plainly constant, an optimiser may say either.
    fn is_known_to_compiler(&mut self, operand: &Expression<'a>, at: Extent) -> Result<Expr> {
        let value = self.unevaluated(|this| this.value(operand))?;
        let is_constant = self.is_constant(&value) || matches!(operand.form, Form::Text(_));
        if is_constant || self.needs_constant || self.body.is_none() {
            return Ok(Expr::integer(is_constant.into(), Ty::INT, at));
        }
        self.convert(Expr::new(ExprKind::Any, Ty::BOOL, at), &Ty::INT)
    }
}
