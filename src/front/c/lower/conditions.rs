//! Conditions, and the operators that evaluate only some of their operands.

use super::Lowering;
use super::terms::Fold;
use super::values::Value;
use crate::front::c::builtin::Builtin;
use crate::front::c::tree::{Expr, ExprKind};
use crate::front::c::types::Ty;
use crate::number::Type;
use crate::program::{Instruction, Point, Result, Term};

/// A condition that has been lowered.
#[derive(Clone, Copy)]
pub enum Outcome {
    /// It holds where this term does, at the current point.
    Term(Term),
    /// The runs where it holds are at the first point, and the others at the second.
    Split([Point; 2]),
}

/// What was lowered at a point of its own, which nothing leads to yet.
struct Detached<T> {
    start: Point,
    end: Point,
    result: T,
    /// Whether it needed no instruction.
    is_pure: bool,
}

impl Lowering<'_> {
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Outcome> {
        self.nested(expr.at, |this| match &expr.kind {
            ExprKind::Not(operand) => Ok(this.condition(operand)?.negated(this)),
            ExprKind::And(both) => this.short_circuit(true, &both[0], &both[1]),
            ExprKind::Or(both) => this.short_circuit(false, &both[0], &both[1]),
            ExprKind::Convert(operand) if keeps_truth(&operand.ty, &expr.ty) => {
                this.condition(operand)
            }
            ExprKind::Call(call)
                if call.len() == 1
                    && expr.ty.is_scalar()
                    && this.builtin(expr) == Some(Builtin::Input) =>
            {
                this.note_many_runs();
                let sides = [this.builder.point(), this.builder.point()];
                sides.iter().for_each(|side| this.builder.edge(Instruction::Skip, *side));
                this.stop();
                Ok(Outcome::Split(sides))
            }
            _ => {
                let value = this.value(expr)?;
                Ok(Outcome::Term(this.truth_of(value)))
            }
        })
    }

    /// Sends the runs where `condition` holds to one new point, and the others to a second.
    pub(super) fn fork(&mut self, condition: Term) -> [Point; 2] {
        let sides = [self.builder.point(), self.builder.point()];
        self.split_to(Outcome::Term(condition), sides);
        sides
    }

    /// Runs `job` for the runs where `condition` holds.
    pub(super) fn only_if(
        &mut self,
        condition: Term,
        job: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if let Some(holds) = self.terms().decided(condition) {
            return if holds { job(self) } else { Ok(()) };
        }
        let [holds, fails] = self.fork(condition);
        self.builder.move_to(holds);
        job(self)?;
        self.builder.fall_into(fails);
        Ok(())
    }

    pub(super) fn sides(&mut self, outcome: Outcome) -> [Point; 2] {
        match outcome {
            Outcome::Term(condition) => self.fork(condition),
            Outcome::Split(sides) => sides,
        }
    }

    /// Leads the two sides of a condition to the given points.
    pub(super) fn split_to(&mut self, outcome: Outcome, points: [Point; 2]) {
        match outcome {
            Outcome::Term(condition) => match self.terms().decided(condition) {
                Some(holds) => self.builder.jump(points[usize::from(!holds)]),
                None => self.builder.branch(condition, points[0], points[1]),
            },
            Outcome::Split(sides) => {
                for (side, point) in sides.into_iter().zip(points) {
                    self.builder.move_to(side);
                    self.builder.jump(point);
                }
            }
        }
    }

    /// Lowers an operand that is not always evaluated, away from the current point.
    fn detached<T>(&mut self, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<Detached<T>> {
        let (here, statements) = (self.builder.current(), self.statements);
        let start = self.spare_points.pop().unwrap_or_else(|| self.builder.point());
        self.builder.move_to(start);
        let was_guarded = std::mem::replace(&mut self.is_guarded, true);
        let result = job(self);
        self.is_guarded = was_guarded;
        let end = self.builder.current();
        self.builder.move_to(here);
        let is_pure = end == start && statements == self.statements;
        Ok(Detached { start, end, result: result?, is_pure })
    }

    /// `a && b` if `is_and`, and else `a || b`.
    fn short_circuit(&mut self, is_and: bool, a: &Expr, b: &Expr) -> Result<Outcome> {
        let left = self.condition(a)?;
        if let Outcome::Term(term) = left {
            match self.terms().decided(term) {
                Some(holds) if holds == is_and => return self.condition(b),
                Some(_) => return Ok(left),
                None => {}
            }
        }
        let right = self.detached(|this| this.condition(b))?;
        if let (Outcome::Term(a), Outcome::Term(b), true) = (left, right.result, right.is_pure) {
            self.spare_points.push(right.start);
            return Ok(Outcome::Term(if is_and {
                self.terms().and(a, b)
            } else {
                self.terms().or(a, b)
            }));
        }
        for operand in [left, right.result] {
            if let Outcome::Term(condition) = operand {
                self.note_test(condition);
            }
        }
        let sides = [self.builder.point(), self.builder.point()];
        self.split_to(left, if is_and { [right.start, sides[1]] } else { [sides[0], right.start] });
        self.builder.move_to(right.end);
        self.split_to(right.result, sides);
        Ok(Outcome::Split(sides))
    }

    /// The value, 1 or 0, of a condition.
    pub(super) fn condition_value(&mut self, expr: &Expr) -> Result<Term> {
        let sides = match self.condition(expr)? {
            Outcome::Term(term) => return Ok(term),
            Outcome::Split(sides) => sides,
        };
        let (result, join) = (self.temporary(Type::BOOL), self.builder.point());
        for (side, holds) in sides.into_iter().zip([true, false]) {
            self.builder.move_to(side);
            let value = self.terms().truth(holds);
            self.assign(result, value);
            self.builder.fall_into(join);
        }
        Ok(self.builder.read(result))
    }

    /// The value of `test ? then : otherwise`.
    pub(super) fn choose(&mut self, [test, then, otherwise]: &[Expr; 3]) -> Result<Value> {
        let outcome = self.condition(test)?;
        if let Outcome::Term(term) = outcome
            && let Some(holds) = self.terms().decided(term)
        {
            return self.value(if holds { then } else { otherwise });
        }
        let arms =
            [self.detached(|this| this.value(then))?, self.detached(|this| this.value(otherwise))?];
        if let (Outcome::Term(condition), true) = (outcome, arms.iter().all(|arm| arm.is_pure)) {
            self.spare_points.extend(arms.iter().map(|arm| arm.start));
            let [a, b] = arms.map(|arm| arm.result);
            return Ok(Value::select(condition, a, b, self.terms()));
        }
        self.split_to(outcome, [arms[0].start, arms[1].start]);
        let (mut holder, join) = (self.holder(&then.ty), self.builder.point());
        for arm in arms {
            self.builder.move_to(arm.end);
            self.hold(&mut holder, &arm.result);
            self.builder.fall_into(join);
        }
        Ok(self.held(holder))
    }
}

impl Outcome {
    pub(super) fn negated(self, lowering: &mut Lowering) -> Self {
        match self {
            Self::Term(term) => Self::Term(lowering.terms().negation(term)),
            Self::Split([holds, fails]) => Self::Split([fails, holds]),
        }
    }
}

/// Whether a conversion gives zero from zero alone.
fn keeps_truth(from: &Ty, to: &Ty) -> bool {
    match (from.as_integer(), to.as_integer()) {
        (Some(from), Some(to)) if from.bits <= to.bits => true,
        _ => matches!(to, Ty::Bool(_)),
    }
}
