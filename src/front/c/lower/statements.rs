//! Statements as edges.

use super::Lowering;
use super::calls::Exit;
use super::conditions::Outcome;
use super::order::Event;
use super::terms::Fold;
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Crossing, Expr, ExprKind, Home, Initialiser, LabelId, Loop, ObjectId, Scope, Stmt, StmtKind,
    Switch,
};
use crate::number::{Interval, Number, Type};
use crate::program::{CheckKind, ErrorKind, Instruction, Op, Point, Result, Term};

impl Lowering<'_> {
    pub(super) fn statement(&mut self, stmt: &Stmt) -> Result<()> {
        let at = stmt.at;
        if !matches!(stmt.kind, StmtKind::Block(_) | StmtKind::Labelled(..) | StmtKind::Loop(_)) {
            self.start_statement(at);
        }
        let bases = self.pending_bases.len();
        let result = match stmt.kind {
            StmtKind::Block(_) | StmtKind::If(..) | StmtKind::Loop(_) | StmtKind::Switch(_) => {
                self.in_scope(|this| this.perform_statement(stmt))
            }
            _ => self.perform_statement(stmt),
        };
        self.pending_bases.truncate(bases);
        result
    }

    fn perform_statement(&mut self, stmt: &Stmt) -> Result<()> {
        let at = stmt.at;
        self.nested(at, |this| match &stmt.kind {
            StmtKind::Expr(expr) => this.attempt(|this| this.effect(expr)).map(drop),
            StmtKind::Declare(id, parts) => {
                this.frame_mut().declared.push(*id);
                this.attempt(|this| this.declare(*id, parts.as_ref())).map(drop)
            }
            StmtKind::Measure(id, length) => {
                this.attempt(|this| this.measure(*id, length, at)).map(drop)
            }
            StmtKind::Block(all) => all.iter().try_for_each(|each| this.statement(each)),
            StmtKind::If(test, arms) => this.if_statement(test, arms),
            StmtKind::Loop(parts) => this.any_loop(parts, at),
            StmtKind::Switch(switch) => this.switch(switch),
            StmtKind::Labelled(label, inner) => {
                if this.frame().call.function.labels[*label].is_target {
                    let point = this.label(*label);
                    this.builder.fall_into(point);
                    this.frame_mut().passed[*label] = Some(this.allocated.len());
                }
                this.statement(inner)
            }
            StmtKind::Goto(label, scope) => {
                this.record(Event::Stop);
                this.note_jump(*label, *scope);
                this.go_to(*label, *scope)
            }
            StmtKind::Trust(clause) => {
                this.builder.assumption(clause);
                Ok(())
            }
            StmtKind::Break => this.leave(this.frame().exits[0], at),
            StmtKind::Continue => this.leave(this.frame().exits[1], at),
            StmtKind::Return(value) => {
                this.attempt(|this| this.return_from_call(value.as_deref())).map(drop)
            }
        })
    }

    pub(super) fn start_statement(&mut self, at: Extent) {
        self.statements += 1;
        self.forget_tests();
        if !self.text.is_library(at) {
            self.span = self.text.span(at);
            self.builder.statement(self.span);
        }
    }

    /// Runs `job`. If that meets a construct that is not modelled, the refusal is kept for when it
    /// is known whether any path leads here, and the path ends.
    pub(super) fn attempt<T>(
        &mut self,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let start = self.builder.current();
        match job(self) {
            Err(error) if error.kind() != ErrorKind::Limit => {
                self.refusals.push((start, error));
                self.record(Event::Check);
                self.stop();
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn test(&mut self, test: &Expr) -> Result<Outcome> {
        let outcome = self.attempt(|this| this.condition(test))?;
        Ok(outcome.unwrap_or_else(|| Outcome::Term(self.terms().truth(false))))
    }

    fn declare(&mut self, id: ObjectId, parts: Option<&Initialiser>) -> Result<()> {
        let id = self.resolve(id);
        self.enter_scope(id);
        let Some(parts) = parts else { return self.start_life(id, None) };
        if let [(_, only)] = &parts[..]
            && self.assign_number(id, only)?.is_some()
        {
            return Ok(());
        }
        self.initialise(id, parts)
    }

    fn measure(&mut self, holder: ObjectId, length: &Expr, at: Extent) -> Result<()> {
        let holder = self.resolve(holder);
        if let Some(length) = self.assign_number(holder, length)?
            && self.options.property.covers(CheckKind::OutOfBounds)
        {
            let is_positive = self.terms().within(length, &Interval::at_least(Number::ONE, false));
            self.require(CheckKind::OutOfBounds, at, is_positive);
        }
        Ok(())
    }

    /// Where `expr` reports a failed assertion, if that is the first thing it does.
    pub(super) fn failure(&self, expr: &Expr) -> Option<Extent> {
        match &expr.kind {
            ExprKind::Convert(inner) => self.failure(inner),
            ExprKind::Sequence(all) => self.failure(all.first()?),
            ExprKind::Call(call) if !call.iter().any(|operand| operand.has_effects) => {
                (self.builtin(expr)? == Builtin::Fail).then_some(expr.at)
            }
            _ => None,
        }
    }

    fn failing_statement(&self, stmt: &Stmt) -> Option<Extent> {
        match &stmt.kind {
            StmtKind::Expr(expr) => self.failure(expr),
            StmtKind::Block(all) => self.failing_statement(all.first()?),
            StmtKind::Labelled(_, inner) => self.failing_statement(inner),
            _ => None,
        }
    }

    /// Whether a jump may lead into `stmt`. It errs towards yes.
    fn may_be_entered(&self, stmt: &Stmt) -> bool {
        match &stmt.kind {
            StmtKind::Labelled(label, inner) => {
                self.frame().call.function.labels[*label].is_target || self.may_be_entered(inner)
            }
            StmtKind::Block(all) => all.iter().any(|each| self.may_be_entered(each)),
            StmtKind::If(..) | StmtKind::Loop(_) | StmtKind::Switch(_) => true,
            _ => false,
        }
    }

    /// Fails the runs on one side of a condition, and goes on with those on the other.
    pub(super) fn fail_on(&mut self, outcome: Outcome, side: usize, at: Extent) {
        let must_hold = if side == 0 { outcome.negated(self) } else { outcome };
        self.assert(must_hold, at);
    }

    pub(super) fn assert(&mut self, outcome: Outcome, at: Extent) {
        match outcome {
            Outcome::Term(condition) => self.require(CheckKind::Assertion, at, condition),
            Outcome::Split([holds, fails]) => {
                for (side, verdict) in [(fails, false), (holds, true)] {
                    self.builder.move_to(side);
                    let verdict = self.terms().truth(verdict);
                    self.require(CheckKind::Assertion, at, verdict);
                }
            }
        }
    }

    fn if_statement(&mut self, test: &Expr, arms: &[Stmt; 2]) -> Result<()> {
        let outcome = self.test(test)?;
        let failing = (0..2).find_map(|side| Some((side, self.failing_statement(&arms[side])?)));
        let sides = match failing {
            Some((side, at)) => {
                self.fail_on(outcome, side, at);
                if !self.may_be_entered(&arms[side]) {
                    return self.statement(&arms[1 - side]);
                }
                let mut sides = [self.builder.current(); 2];
                sides[side] = self.builder.point();
                sides
            }
            None => self.sides(outcome),
        };
        let (join, span) = (self.builder.point(), self.span);
        for (side, arm) in sides.into_iter().zip(arms) {
            self.builder.move_to(side);
            self.set_span(span);
            self.in_scope(|this| this.statement(arm))?;
            self.builder.fall_into(join);
        }
        Ok(())
    }

    fn any_loop(&mut self, parts: &Loop, at: Extent) -> Result<()> {
        self.record(Event::Stop);
        let [head, body, next, end] = [(); 4].map(|()| self.builder.point());
        self.builder.jump(if parts.tests_first { head } else { body });
        self.builder.move_to(head);
        self.start_statement(at);
        self.note_loop(at);
        let (span, allocations) = (self.span, self.allocated.len());
        let outcome = match &parts.test {
            Some(test) => self.test(test)?,
            None => Outcome::Term(self.terms().truth(true)),
        };
        let repeats =
            !matches!(outcome, Outcome::Term(term) if self.terms().decided(term) == Some(false));
        self.split_to(outcome, [body, end]);
        self.builder.move_to(body);
        self.with_exits([end, next].map(|point| self.exit_to(point)), &parts.body)?;
        self.builder.fall_into(next);
        self.set_span(span);
        if let Some(step) = &parts.step {
            self.attempt(|this| this.effect(step))?;
        }
        if repeats {
            self.repeat_allocations(allocations);
        }
        self.builder.edge(Instruction::Skip, head);
        self.builder.move_to(end);
        Ok(())
    }

    fn exit_to(&self, point: Point) -> Exit {
        Some((point, self.living.len()))
    }

    /// Lowers `body` with these targets for `break` and `continue`.
    fn with_exits(&mut self, exits: [Exit; 2], body: &Stmt) -> Result<()> {
        let outer = std::mem::replace(&mut self.frame_mut().exits, exits);
        let result = self.in_scope(|this| this.statement(body));
        self.frame_mut().exits = outer;
        result
    }

    fn leave(&mut self, exit: Exit, at: Extent) -> Result<()> {
        let exit = self.attempt(|this| {
            exit.ok_or_else(|| this.invalid(at, "there is no loop or switch to leave"))
        })?;
        if let Some((point, living)) = exit {
            self.leave_scopes(living)?;
            self.jump(point);
        }
        Ok(())
    }

    fn label(&mut self, label: LabelId) -> Point {
        let point = self.frame().labels[label].unwrap_or_else(|| self.builder.point());
        *self.frame_mut().labels[label].insert(point)
    }

    /// Jumps to a label. The variables whose declarations are skipped hold any value, and those
    /// whose blocks are left end.
    fn go_to(&mut self, label: LabelId, here: Scope) -> Result<()> {
        let there = self.frame().call.function.labels[label].scope;
        let Crossing { skipped, mut left } = self.unit.crossing(here, there);
        self.knowledge.steps += skipped.len() + left.len();
        let passed = self.frame().passed[label];
        passed.inspect(|allocations| self.repeat_allocations(*allocations));
        // A jump back may also stay within the block of a variable that it goes before.
        left.retain(|id| {
            self.unit[*id].escapes
                && matches!(self.unit[*id].home, Home::Local { outermost: false, .. })
        });
        self.attempt(|this| {
            for id in left {
                let id = this.resolve(id);
                this.end_life(id, passed.is_none())?;
            }
            skipped.into_iter().try_for_each(|id| {
                let id = this.resolve(id);
                this.start_life(id, None)
            })
        })?;
        let point = self.label(label);
        self.jump(point);
        Ok(())
    }

    fn switch(&mut self, switch: &Switch) -> Result<()> {
        let value = self.attempt(|this| this.value(&switch.value))?;
        let mut value = value.map_or_else(|| self.terms().constant(0), |value| value.number());
        if self.terms().height(value) > 0 {
            value = self.save(value, switch.value.ty.as_number().unwrap_or(Type::Int));
        }
        let [fork, default, end] =
            [self.builder.current(), self.builder.point(), self.builder.point()];
        // The gaps between the cases, each of which is an interval, lead to the default.
        let mut gap_start = Number::NEG_INFINITY;
        for case in &switch.cases {
            self.take(fork, value, Interval::new(gap_start, case.low - 1), default);
            let entry = self.builder.point();
            self.take(fork, value, Interval::new(case.low, case.high), entry);
            self.builder.move_to(entry);
            self.go_to(case.label, switch.scope)?;
            gap_start = (case.high + 1).into();
        }
        self.take(fork, value, Interval::new(gap_start, Number::INFINITY), default);
        self.builder.move_to(default);
        match switch.default {
            Some(label) => self.go_to(label, switch.scope)?,
            None => self.builder.jump(end),
        }
        self.with_exits([self.exit_to(end), self.frame().exits[1]], &switch.body)?;
        self.builder.fall_into(end);
        Ok(())
    }

    /// Adds an edge from `fork` to `to` for the runs where `value` is in `range`.
    fn take(&mut self, fork: Point, value: Term, range: Interval, to: Point) {
        let terms = self.terms();
        let condition = match range.as_point() {
            Some(only) => terms.compare_to(Op::Eq, value, only.clone()),
            None => terms.within(value, &range),
        };
        if terms.decided(condition) != Some(false) {
            self.builder.move_to(fork);
            self.builder.edge(Instruction::Assume(condition), to);
        }
    }
}
