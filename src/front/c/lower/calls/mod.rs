//! Calls, which are inlined.

use super::knowledge::Context;
use super::memory::places::Location;
use super::values::{Holder, Value};
use super::{Lowering, Owner};
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Function, ObjectId, Stmt, StmtKind};
use crate::front::c::types::Ty;
use crate::program::{CheckKind, Instruction, Point, Result, Term, Var, with_deep_stack};

/// What a call counts for in the limit on steps, beside its body.
const CALL_STEPS: usize = 10;

/// A call that is being lowered.
pub struct Frame<'a> {
    pub function: &'a Function,
    pub context: Context,
    pub labels: Vec<Option<Point>>,
    /// The targets of `break` and `continue`.
    pub exits: [Option<Point>; 2],
    /// Where a `return` leads, and where it leaves its value.
    end: Option<(Point, Holder)>,
}

/// An argument, with its type.
pub type Argument = (Value, Ty);

impl<'a> Lowering<'a> {
    pub fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("statements are lowered within a call")
    }

    pub fn frame_mut(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("statements are lowered within a call")
    }

    pub fn context(&self) -> Context {
        self.frames.last().map(|frame| frame.context).unwrap_or_default()
    }

    /// What the function does, if its name says so and no body overrides that.
    fn known(&self, id: ObjectId) -> Option<Builtin> {
        let name = self.unit[id].name.as_str();
        let has_body = matches!(self.unit[id].definition, Definition::Function(_));
        (!has_body || matches!(name, "reach_error" | "__VERIFIER_error"))
            .then(|| Builtin::named(name))?
    }

    /// The known function that `expr` calls by name, if it does.
    pub fn builtin(&self, expr: &Expr) -> Option<Builtin> {
        let ExprKind::Call(call) = &expr.kind else { return None };
        self.known(call[0].as_address()?)
    }

    pub fn call(&mut self, call: &[Expr], whole: &Expr) -> Result<Value> {
        let (at, ty) = (whole.at, &whole.ty);
        if let (Some(builtin @ (Builtin::Assert | Builtin::Assume)), [_, test]) =
            (self.builtin(whole), call)
            && test.ty.is_scalar()
        {
            let outcome = self.condition(test)?;
            if builtin == Builtin::Assert {
                self.assert(outcome, at)
            } else {
                self.assume(outcome)
            }
            return Ok(self.zero(ty));
        }
        let mut values = self.operands(&call.iter().collect::<Vec<_>>(), at)?.into_iter();
        let callee = values.next().expect("the function comes first").pointer();
        let arguments: Vec<Argument> = values.zip(call[1..].iter().map(|a| a.ty.clone())).collect();
        if let Some(id) = call[0].as_address() {
            return self.as_one_step(|this| this.invoke(id, arguments, ty, at));
        }
        if callee.targets.is_wild {
            return Err(self.text.unsupported(at, "a call through a pointer to unknown code"));
        }
        let mut targets = callee.targets.known.clone();
        targets.retain(|target| matches!(self.unit[target.object].ty.ty, Ty::Function(_)));
        let tests: Vec<Term> =
            targets.iter().map(|target| self.has_base(&callee, *target)).collect();
        let is_function = self.any_of(&tests);
        self.require(CheckKind::OutOfBounds, at, is_function);
        let (mut holder, fork, join) =
            (self.holder(ty), self.builder.current(), self.builder.point());
        self.as_one_step(|this| {
            targets.iter().zip(tests).try_for_each(|(target, test)| {
                this.builder.move_to(fork);
                this.builder.emit(Instruction::Assume(test));
                let value = this.invoke(target.object, arguments.clone(), ty, at)?;
                this.hold(&mut holder, Some(&value));
                this.builder.fall_into(join);
                Ok(())
            })
        })?;
        self.builder.move_to(join);
        Ok(self.held(holder))
    }

    /// Calls a function, and gives its result as a value of type `ty`.
    fn invoke(
        &mut self,
        id: ObjectId,
        arguments: Vec<Argument>,
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        if let Some(builtin) = self.known(id) {
            let result = self.call_builtin(builtin, arguments, ty, at)?;
            return self.change_library_state(id, builtin).map(|()| result);
        }
        let Definition::Function(function) = &self.unit[id].definition else {
            return self.call_unknown(id, &arguments, ty, at);
        };
        let function = function.as_ref().map_err(Clone::clone)?;
        if self.active.contains_key(&id) {
            let construct = format!("recursion (`{}` calls itself)", self.unit[id].name);
            return Err(self.text.unsupported(at, &construct));
        }
        if arguments.len() < function.parameters.len() {
            return Err(self.invalid(at, "this call has too few arguments"));
        }
        let mut values = Vec::new();
        for ((value, own), parameter) in arguments.into_iter().zip(&function.parameters) {
            self.check_type(&self.unit[*parameter].ty.ty, at)?;
            values.push(self.convert(value, &own, &self.unit[*parameter].ty.ty, at)?);
        }
        self.check_type(&function.result, at)?;
        let mut value = self.inline(id, function, Some(values), at)?;
        // The next call of the function writes the same variables.
        let is_callees = |this: &Self, var: Var| this.owners[var.0 as usize] == Owner::Function(id);
        self.save_where(&mut value, &function.result, &|this, term| this.reads(term, is_callees));
        if function.result == Ty::Void && *ty != Ty::Void {
            return Ok(self.any_value(ty));
        }
        self.convert(value, &function.result, ty, at)
    }

    /// Lowers a function's body. Without `values`, its parameters hold any values.
    pub fn inline(
        &mut self,
        id: ObjectId,
        function: &'a Function,
        values: Option<Vec<Value>>,
        at: Extent,
    ) -> Result<Value> {
        let context = self.knowledge.context(self.context(), at, id);
        let labels = vec![None; function.labels.len()];
        self.knowledge.steps += CALL_STEPS + labels.len();
        self.frames.push(Frame { function, context, labels, exits: [None; 2], end: None });
        self.active.insert(id, context);
        let (span, pins, was_guarded) =
            (self.span, self.pins.len(), std::mem::take(&mut self.is_guarded));
        let result = with_deep_stack(|| {
            match values {
                Some(values) => function
                    .parameters
                    .iter()
                    .zip(values)
                    .try_for_each(|(id, value)| self.pass(*id, value))?,
                None => self.start_entry(function)?,
            }
            self.body(function)
        });
        for parameter in &function.parameters {
            self.arguments.remove(parameter);
        }
        self.pins.truncate(pins);
        self.active.remove(&id);
        self.frames.pop();
        self.is_guarded = was_guarded;
        self.set_span(span);
        result
    }

    /// Gives a parameter its value.
    ///
    /// One that never changes simply stands for its argument's term, so that a test on it bounds
    /// the caller's variables. That needs those variables to stay unwritten, and so pins them.
    fn pass(&mut self, parameter: ObjectId, mut value: Value) -> Result<()> {
        let (object, key) = (&self.unit[parameter], (self.context(), parameter));
        let is_fixed = object.ty.ty.is_scalar()
            && !(object.is_assigned || object.escapes || object.ty.volatile);
        // A test on a compound term tells less about its next use than one on a variable.
        let is_unsteady = self.knowledge.unsteady.contains(&key);
        let needs_variable = |this: &mut Self, term: Term| {
            let terms = this.terms();
            terms.as_constant(term).is_none()
                && (is_unsteady || (object.reads > 1 && terms.height(term) > 0))
        };
        if !is_fixed || matches!(value, Value::Number(term) if needs_variable(self, term)) {
            let pointer = self.pointer_to(parameter);
            let location =
                Location { pointer, ty: object.ty.ty.clone(), is_volatile: false, is_typed: true };
            return self.store(&location, value).map(drop);
        }
        self.save_where(&mut value, &object.ty.ty, &needs_variable);
        let terms = match &value {
            Value::Pointer(pointer) => {
                pointer.offset.indices.iter().map(|index| index.1).chain([pointer.base]).collect()
            }
            number => vec![number.number()],
        };
        for term in terms {
            self.pins.extend(self.builder.terms().variables(term).map(|var| (var, key)));
        }
        self.arguments.insert(parameter, value);
        Ok(())
    }

    fn body(&mut self, function: &'a Function) -> Result<Value> {
        // A lone `return` at the end needs neither a jump nor a variable.
        if let Some((Stmt { kind: StmtKind::Return(result), at }, rest)) =
            function.body.split_last()
            && function.returns == 1
        {
            rest.iter().try_for_each(|stmt| self.statement(stmt))?;
            self.start_statement(*at);
            let Some(result) = result else { return Ok(self.any_value(&function.result)) };
            let value = self.attempt(|this| this.value(result))?;
            return Ok(value.unwrap_or_else(|| self.zero(&function.result)));
        }
        if function.returns > 0 {
            self.frame_mut().end = Some((self.builder.point(), self.holder(&function.result)));
        }
        function.body.iter().try_for_each(|stmt| self.statement(stmt))?;
        let Some((end, mut holder)) = self.frame_mut().end.take() else {
            return Ok(self.any_value(&function.result));
        };
        self.leave_unset(&mut holder);
        self.builder.fall_into(end);
        Ok(self.held(holder))
    }

    pub fn return_from_call(&mut self, result: Option<&Expr>) -> Result<()> {
        let value = result.map(|result| self.value(result)).transpose()?;
        let (end, mut holder) =
            self.frame_mut().end.take().expect("a function that returns has an end");
        match value {
            Some(value) => self.hold(&mut holder, Some(&value)),
            None => self.leave_unset(&mut holder),
        }
        self.jump(end);
        self.frame_mut().end = Some((end, holder));
        Ok(())
    }

    /// Leaves a result like an uninitialised variable: a pointer then has no target at all.
    fn leave_unset(&mut self, holder: &mut Holder) {
        match holder {
            Holder::Number(var) => self.forget(*var),
            Holder::Pointer { base, bytes, .. } => {
                [*base, *bytes].into_iter().for_each(|var| self.forget(var))
            }
            Holder::Record(parts) => parts.iter_mut().for_each(|part| self.leave_unset(part)),
        }
    }
}
