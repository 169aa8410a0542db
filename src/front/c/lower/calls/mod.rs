//! Calls. They are inlined, as far as recursion and the size of the program allow.

pub mod effects;
pub mod recursion;
pub mod sharing;

use super::memory::objects::{Context, Instance};
use super::memory::pointer::{DEVICE, Pointer, Targets, UNKNOWN};
use super::terms::Fold;
use super::values::{Holder, Value};
use super::{Lowering, Owner};
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Function, ObjectId, Stmt, StmtKind};
use crate::front::c::types::Ty;
use crate::program::{Chain, Instruction, Op, Point, Result, Term, Var, with_deep_stack};

/// What a call counts for in the limit on steps, beside its body.
const CALL_STEPS: usize = 10;

/// A call of a function that has a body.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub id: ObjectId,
    pub function: &'a Function,
    pub at: Extent,
}

/// Where `break` or `continue` leads, and how many of the living variables are in scope there.
pub type Exit = Option<(Point, usize)>;

/// A call that is being lowered.
pub struct Frame<'a> {
    pub call: Call<'a>,
    pub instance: Instance,
    /// That instance of the function.
    pub id: ObjectId,
    pub context: Context,
    pub chain: Chain,
    /// The automatic variables in scope, but for the parameters.
    pub declared: Vec<ObjectId>,
    pub labels: Vec<Option<Point>>,
    /// For each label that has been passed, the number of allocations before it.
    pub passed: Vec<Option<usize>>,
    /// The targets of `break` and `continue`.
    pub exits: [Exit; 2],
    /// The objects that end when it returns, if a pointer may lead to them.
    pub lived: Vec<ObjectId>,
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

    /// The place in the user's files that `at` is due to: within a model, the call of that model.
    pub fn site(&self, at: Extent) -> Extent {
        let calls = self.frames.iter().rev().map(|frame| frame.call.at);
        let own = [at].into_iter().chain(calls).find(|at| !self.text.is_library(*at));
        own.unwrap_or(self.unit[self.entry].at)
    }

    /// What the function does, if its name says so and no body overrides that.
    fn known(&self, id: ObjectId) -> Option<Builtin> {
        Builtin::of(&self.unit[id], self.options.property)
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
        let mut values = self.operands(&call.iter().collect::<Vec<_>>())?.into_iter();
        let callee = values.next().expect("the function comes first").pointer();
        let arguments: Vec<Argument> = values.zip(call[1..].iter().map(|a| a.ty.clone())).collect();
        if let Some(id) = call[0].as_address() {
            return self.as_one_step(|this| this.invoke(id, arguments, ty, at));
        }
        self.call_through(callee, &arguments, ty, at)
    }

    /// Calls each function that a pointer may lead to.
    fn call_through(
        &mut self,
        callee: Pointer,
        arguments: &[Argument],
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let mut cases: Vec<(Option<ObjectId>, Term)> = Vec::new();
        for &target in &callee.targets.known {
            if self.can_be_called(target.object, arguments, ty) {
                cases.push((Some(target.object), self.has_base(&callee, target)));
            }
        }
        let mut valid: Vec<Term> = cases.iter().map(|case| case.1).collect();
        if callee.targets.may_be_foreign() {
            let [is_fixed, is_unknown] =
                [DEVICE, UNKNOWN].map(|base| self.terms().compare_to(Op::Eq, callee.base, base));
            let (is_lucky, terms) = (self.perhaps(), self.terms());
            valid.extend([is_fixed, terms.and(is_unknown, is_lucky)]);
            cases.push((None, terms.or(is_fixed, is_unknown)));
        }
        let is_function = self.any_of(&valid);
        self.require_access(&callee.targets, at, is_function);
        let (mut holder, fork, join) =
            (self.holder(ty), self.builder.current(), self.builder.point());
        self.as_one_step(|this| {
            cases.into_iter().try_for_each(|(function, test)| {
                this.builder.move_to(fork);
                this.builder.emit(Instruction::Assume(test));
                let value = match function {
                    Some(id) => this.invoke(id, arguments.to_vec(), ty, at)?,
                    None => this.call_unknown(None, arguments, ty)?,
                };
                this.hold(&mut holder, &value);
                this.builder.fall_into(join);
                Ok(())
            })
        })?;
        self.builder.move_to(join);
        Ok(self.held(holder))
    }

    /// Whether `id` is a function that takes such arguments, and whose result can be a `ty`.
    fn can_be_called(&self, id: ObjectId, arguments: &[Argument], ty: &Ty) -> bool {
        let converts = |from: &Ty, to: &Ty| {
            let is_float = |ty: &Ty| matches!(ty, Ty::Float(_));
            from == to
                || (from.is_arithmetic() && to.is_arithmetic())
                || [from, to].iter().all(|ty| ty.is_scalar() && !is_float(ty))
        };
        match &self.object(id).definition {
            Definition::Function(Ok(function)) => {
                let mut pairs = arguments.iter().zip(&function.parameters);
                arguments.len() >= function.parameters.len()
                    && pairs.all(|(argument, id)| converts(&argument.1, &self.unit[*id].ty.ty))
                    && (*ty == Ty::Void
                        || function.result == Ty::Void
                        || converts(&function.result, ty))
            }
            _ => matches!(self.object(id).ty.ty, Ty::Function(_)),
        }
    }

    /// Calls a function, and gives its result as a value of type `ty`.
    pub fn invoke(
        &mut self,
        id: ObjectId,
        arguments: Vec<Argument>,
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        if let Some(builtin) = self.known(id) {
            match builtin {
                Builtin::Input => self.note_many_runs(),
                Builtin::Assert | Builtin::Fail => {}
                _ => self.note_unjudged(at),
            }
            return self.call_builtin(id, builtin, arguments, ty, at);
        }
        let Definition::Function(function) = &self.unit[id].definition else {
            self.note_unjudged(at);
            return match self
                .model_of(id, &arguments)
                .filter(|model| self.can_be_called(*model, &arguments, ty))
            {
                Some(model) => self.invoke(model, arguments, ty, at),
                None => {
                    self.note_many_runs();
                    self.lend(id, &arguments);
                    self.call_unknown(Some(id), &arguments, ty)
                }
            };
        };
        let function = &**function.as_ref().map_err(Clone::clone)?;
        if arguments.len() < function.parameters.len() {
            return Err(self.invalid(at, "this call has too few arguments"));
        }
        self.check_signature(function, at)?;
        let mut values = Vec::new();
        for ((value, own), parameter) in arguments.into_iter().zip(&function.parameters) {
            values.push(self.convert(value, &own, &self.unit[*parameter].ty.ty, at)?);
        }
        let value = self.call_defined(Call { id, function, at }, values)?;
        if function.result == Ty::Void && *ty != Ty::Void {
            return Ok(self.any_value(ty));
        }
        self.convert(value, &function.result, ty, at)
    }

    fn check_signature(&self, function: &Function, at: Extent) -> Result<()> {
        let parameters = function.parameters.iter().map(|id| &self.unit[*id].ty.ty);
        parameters.chain([&function.result]).try_for_each(|ty| self.check_type(ty, at))
    }

    /// One instance of the function, and its parameters.
    fn signature(&mut self, call: Call, instance: Instance) -> (ObjectId, Vec<ObjectId>) {
        let parameters =
            call.function.parameters.iter().map(|id| self.copy(*id, instance)).collect();
        (self.copy(call.id, instance), parameters)
    }

    fn inline_with(
        &mut self,
        call: Call<'a>,
        instance: Instance,
        values: Vec<Value>,
    ) -> Result<Value> {
        let parameters = self.signature(call, instance).1;
        let result = self.inline(call, instance, |this| {
            parameters.iter().zip(values).try_for_each(|(id, value)| this.pass(*id, value))
        });
        parameters.iter().for_each(|id| drop(self.arguments.remove(id)));
        result
    }

    /// Lowers a function's body, after `start`, which gives the parameters their values.
    pub fn inline(
        &mut self,
        call: Call<'a>,
        instance: Instance,
        start: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Value> {
        let (id, function) = (self.copy(call.id, instance), call.function);
        let context = self.knowledge.context(self.context(), call.at, id);
        let (labels, passed) =
            (vec![None; function.labels.len()], vec![None; function.labels.len()]);
        self.knowledge.steps += CALL_STEPS + labels.len();
        self.active.insert(id, self.frames.len());
        self.reached.insert(call.id);
        let (exits, lived, chain) = ([None; 2], Vec::new(), self.chain_within(call, instance));
        self.frames.push(Frame {
            call,
            instance,
            id,
            context,
            chain,
            declared: Vec::new(),
            labels,
            passed,
            exits,
            lived,
            end: None,
        });
        let (span, pins, living) = (self.span, self.pins.len(), self.living.len());
        let was_guarded = std::mem::take(&mut self.is_guarded);
        let result = with_deep_stack(|| {
            start(self)?;
            let value = self.body(function)?;
            self.finish_call(value)
        });
        self.pins.truncate(pins);
        self.living.truncate(living);
        self.active.remove(&id);
        self.frames.pop();
        self.is_guarded = was_guarded;
        self.set_span(span);
        result
    }

    /// Ends the objects of the current call, and gives its result a life beyond them.
    fn finish_call(&mut self, mut value: Value) -> Result<Value> {
        let (id, ty) = (self.frame().id, &self.frame().call.function.result);
        if self.frames.len() == 1 && id == self.entry && self.collectors.is_empty() {
            return self.before_exit().map(|()| value);
        }
        let mut lived = std::mem::take(&mut self.frame_mut().lived);
        lived.sort_unstable();
        lived.dedup();
        self.outlive(&mut value, &lived);
        // The next call of the function writes the same variables.
        let is_callees = |this: &Self, var: Var| this.owners[var.0 as usize] == Owner::Function(id);
        self.save_where(&mut value, ty, &|this, term| this.reads(term, is_callees));
        let is_only_call = !self.knowledge.reentered.contains(&id);
        for object in lived {
            match self.block(object) {
                Some(_) => self.end_stack_block(object, is_only_call)?,
                None => self.end_life(object, true)?,
            }
        }
        Ok(value)
    }

    /// Gives a parameter its value.
    ///
    /// One that never changes simply stands for its argument's term, so that a test on it bounds
    /// the caller's variables. That needs those variables to stay unwritten, and so pins them.
    fn pass(&mut self, parameter: ObjectId, mut value: Value) -> Result<()> {
        let (object, key) = (self.object(parameter), (self.context(), parameter));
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
            self.enter_scope(parameter);
            return self.store_whole(parameter, value);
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
        // Like an uninitialised variable, a pointer that is not returned has no target at all.
        self.hold_any(&mut holder, &Targets::default());
        self.builder.fall_into(end);
        Ok(self.held(holder))
    }

    pub fn return_from_call(&mut self, result: Option<&Expr>) -> Result<()> {
        let value = result.map(|result| self.value(result)).transpose()?;
        let (end, mut holder) =
            self.frame_mut().end.take().expect("a function that returns has an end");
        match value {
            Some(value) => self.hold(&mut holder, &value),
            None => self.hold_any(&mut holder, &Targets::default()),
        }
        self.jump(end);
        self.frame_mut().end = Some((end, holder));
        Ok(())
    }
}
