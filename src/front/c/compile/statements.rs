//! Statements as steps.

use super::Compiler;
use super::body::Label;
use super::expressions::ANY_INTEGER;
use crate::front::c::tree::{
    Expr, Function, Initialiser, LabelId, Loop, ObjectId, Scope, Stmt, StmtKind, Switch,
};
use crate::program::code::{Register, Scalar, Step, Unset};
use crate::program::{CheckKind, Op};

impl Compiler<'_> {
    /// Compiles a function into the current body, unless it takes or gives what no register holds.
    pub(super) fn function_body(&mut self, function: &Function) -> Option<()> {
        self.body.function.result = self.shape(&function.result)?;
        self.body.labels = function.labels.iter().map(|it| (self.body.label(), it.scope)).collect();
        let arrivals =
            Vec::from_iter(function.parameters.iter().map(|_| self.body.register(Unset::Leave)));
        for (id, arrival) in function.parameters.iter().zip(arrivals) {
            let ty = &self.unit[*id].ty.ty;
            let shape = self.shape(ty)?;
            self.body.function.parameters.push(shape);
            if self.is_in_register(*id) {
                self.body.variables.insert(*id, arrival);
            } else {
                let start = self.create(*id, false)?;
                self.store_at(start, 0, ty, arrival)?;
            }
        }
        function.body.iter().for_each(|stmt| self.statement(stmt));
        self.body.emit(Step::Return(None));
        Some(())
    }

    /// Runs `job`, after which its temporaries are free again.
    pub(super) fn statement_level(&mut self, job: impl FnOnce(&mut Self)) {
        let used = self.body.temporaries_used;
        job(self);
        self.body.temporaries_used = used;
    }

    pub(super) fn statement(&mut self, stmt: &Stmt) {
        self.statement_level(|this| {
            if this.perform(stmt).is_none() {
                this.body.leave();
            }
        });
    }

    fn perform(&mut self, stmt: &Stmt) -> Option<()> {
        match &stmt.kind {
            StmtKind::Expr(expr) => self.effect(expr),
            StmtKind::Declare(id, parts) => self.declare(*id, parts.as_ref())?,
            StmtKind::Measure(holder, length) => {
                let (length, holder) = (self.value(length), self.variable(*holder));
                self.body.assign(holder, length);
                let (zero, [wrong, right]) = (self.body.constant(0), self.labels());
                self.branch(Op::Le, ANY_INTEGER, [holder, zero], [wrong, right]);
                let place = self.place(stmt.at);
                self.body.put(wrong);
                self.body.emit(Step::Fail(CheckKind::OutOfBounds, place));
                self.body.put(right);
            }
            StmtKind::Block(all) => {
                all.iter().for_each(|each| self.statement(each));
                self.end_block(all);
            }
            StmtKind::If(test, arms) => {
                let [then, otherwise, end] = self.labels();
                self.condition(test, [then, otherwise]);
                self.body.put(then);
                self.statement(&arms[0]);
                self.body.jump(end);
                self.body.put(otherwise);
                self.statement(&arms[1]);
                self.body.put(end);
            }
            StmtKind::Loop(parts) => self.any_loop(parts),
            StmtKind::Switch(switch) => self.switch(switch)?,
            StmtKind::Labelled(label, inner) => {
                self.body.put(self.body.labels[*label].0);
                self.statement(inner);
            }
            StmtKind::Goto(label, _) => self.body.jump(self.body.labels[*label].0),
            StmtKind::Break => self.body.jump(self.body.exits[0]?),
            StmtKind::Continue => self.body.jump(self.body.exits[1]?),
            StmtKind::Return(value) => {
                let value = value.as_ref().map(|value| self.value(value));
                self.body.emit(Step::Return(value));
            }
            // Assembly has no meaning here.
            StmtKind::Trust(_) => return None,
        }
        Some(())
    }

    pub(super) fn labels<const N: usize>(&mut self) -> [Label; N] {
        [(); N].map(|()| self.body.label())
    }

    /// Jumps into the body of a `switch`. A variable whose declaration is skipped is a new one, and so unset.
    fn enter_case(&mut self, label: LabelId, here: Scope) {
        let (target, there) = self.body.labels[label];
        for id in self.unit.crossing(here, there).skipped {
            if self.declare(id, None).is_none() {
                self.body.leave();
            }
        }
        self.body.jump(target);
    }

    /// Ends the objects that these statements declare. One that a jump leaves lasts until it is
    /// declared again, or the call ends.
    fn end_block(&mut self, all: &[Stmt]) {
        for stmt in all {
            if let StmtKind::Declare(id, _) = stmt.kind
                && self.unit[id].escapes
            {
                let object = self.variable(id);
                self.body.emit(Step::Destroy(object));
            }
        }
    }

    pub(super) fn declare(&mut self, id: ObjectId, parts: Option<&Initialiser>) -> Option<()> {
        if !self.is_in_register(id) {
            self.create(id, false)?;
            return parts.map_or(Some(()), |parts| self.initialise(id, parts));
        }
        let register = self.variable(id);
        match parts.map(|parts| parts.last()) {
            None => self.body.emit(Step::Unset(register)),
            Some(part) => {
                let value = part.map(|part| self.value(&part.1));
                let value = value.unwrap_or_else(|| self.body.constant(0));
                self.body.assign(register, value);
            }
        }
        Some(())
    }

    /// Fills an automatic object. The values come first: what they read of the object itself is unset,
    /// as compilers differ on whether it has been written by then.
    fn initialise(&mut self, id: ObjectId, parts: &Initialiser) -> Option<()> {
        let values = Vec::from_iter(parts.iter().map(|(_, expr)| self.lasting_value(expr)));
        let start = self.create(id, true)?;
        for ((offset, expr), value) in parts.iter().zip(values) {
            self.store_at(start, *offset, &expr.ty, value)?;
        }
        Some(())
    }

    /// The value of `expr`, in a register that no later expression of the statement writes.
    fn lasting_value(&mut self, expr: &Expr) -> Register {
        let from = self.value(expr);
        match self.body.as_constant(from) {
            Some(_) => from,
            None => self.body.compute(|to| Step::Copy { to, from }),
        }
    }

    fn any_loop(&mut self, parts: &Loop) {
        let [head, body, next, end] = self.labels();
        if parts.tests_first {
            self.body.jump(head);
        }
        self.body.put(body);
        self.with_exits([Some(end), Some(next)], &parts.body);
        self.body.put(next);
        parts.step.iter().for_each(|step| self.effect(step));
        self.body.put(head);
        match &parts.test {
            Some(test) => self.condition(test, [body, end]),
            None => self.body.jump(body),
        }
        self.body.put(end);
    }

    fn with_exits(&mut self, exits: [Option<Label>; 2], body: &Stmt) {
        let outer = std::mem::replace(&mut self.body.exits, exits);
        self.statement(body);
        self.body.exits = outer;
    }

    fn switch(&mut self, switch: &Switch) -> Option<()> {
        let scalar @ (Scalar::Int(_) | Scalar::Bool(_)) = self.scalar(&switch.value.ty)? else {
            return None;
        };
        let (value, end) = (self.value(&switch.value), self.body.label());
        for case in &switch.cases {
            let [target, above, other] = self.labels();
            let [low, high] = [case.low, case.high].map(|end| self.body.constant(end));
            if low == high {
                self.branch(Op::Eq, scalar, [value, low], [target, other]);
            } else {
                self.branch(Op::Le, scalar, [low, value], [above, other]);
                self.body.put(above);
                self.branch(Op::Le, scalar, [value, high], [target, other]);
            }
            self.body.put(target);
            self.enter_case(case.label, switch.scope);
            self.body.put(other);
        }
        match switch.default {
            Some(label) => self.enter_case(label, switch.scope),
            None => self.body.jump(end),
        }
        self.with_exits([Some(end), self.body.exits[1]], &switch.body);
        self.body.put(end);
        Some(())
    }
}
