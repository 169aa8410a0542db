//! Statements as edges.

use super::Lowering;
use super::calls::Exit;
use super::conditions::Outcome;
use super::order::Event;
use super::terms::Fold;
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Crossing, Expr, ExprKind, Initialiser, LabelId, Life, Loop, ObjectId, Scope, Stmt, StmtKind,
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
            StmtKind::Expr(expr) => this.step(|this| this.effect(expr)),
            StmtKind::Declare(id, parts) => {
                this.frame_mut().declared.push(*id);
                this.step(|this| this.declare(*id, parts.as_ref()))
            }
            StmtKind::Measure(id, length) => this.step(|this| this.measure(*id, length, at)),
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
                let crossing = this.crossing(*scope, *label);
                // On the machine, a variable whose declaration is skipped keeps its value. That is right
                // only if its block has not ended since.
                if !crossing.skipped.is_empty() {
                    this.note_many_runs();
                }
                this.go_to(*label, crossing)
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

    /// Attempts `job`, which lowers a full expression that gives no value.
    fn step(&mut self, job: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.attempt(|this| this.full_expression(job)).map(drop)
    }

    /// Attempts a condition that is a full expression.
    fn test(&mut self, test: &Expr) -> Result<Outcome> {
        let outcome = self.attempt(|this| {
            let outer = this.living.len();
            let (outcome, temporaries) = (this.condition(test)?, this.take_temporaries(outer));
            if temporaries.is_empty() {
                return Ok(outcome);
            }
            let mut sides = this.sides(outcome);
            for side in &mut sides {
                this.builder.move_to(*side);
                this.end_lives(&temporaries)?;
                *side = this.builder.current();
            }
            this.stop();
            Ok(Outcome::Split(sides))
        })?;
        Ok(outcome.unwrap_or_else(|| Outcome::Term(self.terms().truth(false))))
    }

    fn declare(&mut self, id: ObjectId, parts: Option<&Initialiser>) -> Result<()> {
        let id = self.resolve(id);
        self.enter_scope(id);
        match parts {
            Some(parts) => self.initialise(id, parts),
            None => self.start_life(id, None),
        }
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
            self.step(|this| this.effect(step))?;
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

    fn crossing(&self, from: Scope, to: LabelId) -> Crossing {
        self.unit.crossing(from, self.frame().call.function.labels[to].scope)
    }

    /// Jumps to a label. The variables whose declarations are skipped hold any value, and those
    /// whose blocks are left end.
    fn go_to(&mut self, label: LabelId, Crossing { skipped, mut left }: Crossing) -> Result<()> {
        self.knowledge.steps += skipped.len() + left.len();
        let passed = self.frame().passed[label];
        passed.inspect(|allocations| self.repeat_allocations(*allocations));
        left.retain(|id| self.unit[*id].escapes);
        self.attempt(|this| {
            this.perhaps_end_temporaries()?;
            for id in left {
                let id = this.resolve(id);
                match this.life_of(id) {
                    // A jump back may stay within the variable's block, and come to its initialiser again.
                    Some(life @ (Life::Call | Life::Block)) if passed.is_some() => {
                        this.note_self_referring(id);
                        if life == Life::Block {
                            this.end_life(id, false)?;
                        }
                    }
                    Some(Life::Call) => {}
                    _ => this.end_life(id, true)?,
                }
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
        let evaluate = |this: &mut Self| {
            let value = this.value(&switch.value)?.number();
            let ty = switch.value.ty.as_number().unwrap_or(Type::Int);
            Ok(if this.terms().height(value) > 0 { this.save(value, ty) } else { value })
        };
        let value = self.attempt(|this| this.full_expression(evaluate))?;
        let value = value.unwrap_or_else(|| self.terms().constant(0));
        let [fork, default, end] =
            [self.builder.current(), self.builder.point(), self.builder.point()];
        // The gaps between the cases, each of which is an interval, lead to the default.
        let mut gap_start = Number::NEG_INFINITY;
        for case in &switch.cases {
            self.take(fork, value, Interval::new(gap_start, case.low - 1), default);
            let entry = self.builder.point();
            self.take(fork, value, Interval::new(case.low, case.high), entry);
            self.builder.move_to(entry);
            self.go_to(case.label, self.crossing(switch.scope, case.label))?;
            gap_start = (case.high + 1).into();
        }
        self.take(fork, value, Interval::new(gap_start, Number::INFINITY), default);
        self.builder.move_to(default);
        match switch.default {
            Some(label) => self.go_to(label, self.crossing(switch.scope, label))?,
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
