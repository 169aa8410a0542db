//! Statements to edges.

use super::Lowering;
use super::conditions::Condition;
use super::syntax::{Bytes, Expr, Guarded, Name, Statement, StatementKind};
use crate::number::Type;
use crate::program::{CheckKind, Instruction, Point, Result, Var};

pub(super) struct Label {
    point: Point,
    first_mention: Bytes,
    placed: bool,
}

/// Where `continue` and `break` go.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    head: Point,
    exit: Point,
}

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, statement: &Statement<'a>) -> Result<()> {
        let bytes = &statement.bytes;
        match &statement.kind {
            StatementKind::Block(body) => body.iter().try_for_each(|inner| self.statement(inner)),
            StatementKind::Declare(ty, variables) => self.declaration(*ty, variables, bytes),
            StatementKind::If(arms, otherwise) => self.conditional(arms, otherwise.as_deref()),
            StatementKind::While(guarded) => self.repetition(guarded),
            StatementKind::Labelled(label, inner) => {
                self.place_label(label)?;
                self.statement(inner)
            }
            StatementKind::Assign(name, value) => {
                self.start(bytes);
                let target = self.variable(name.text, &name.bytes, None);
                self.assign(target.var, target.ty, value)
            }
            StatementKind::Assume(condition) => {
                self.start(bytes);
                self.assume(condition)
            }
            StatementKind::Assert(condition) => {
                self.start(bytes);
                self.assertion(condition, bytes)
            }
            StatementKind::Goto(label) => {
                let target = self.label(label).point;
                self.jump(Some(target), bytes)
            }
            StatementKind::Break => self.jump(self.innermost_loop.map(|it| it.exit), bytes),
            StatementKind::Continue => self.jump(self.innermost_loop.map(|it| it.head), bytes),
        }
    }

    pub(super) fn assign(&mut self, var: Var, ty: Type, value: &Expr<'a>) -> Result<()> {
        let computed = self.value(value, ty)?;
        let converted = self.convert(computed, ty, &value.bytes);
        self.builder.emit(Instruction::Assign(var, converted.term));
        Ok(())
    }

    pub(super) fn assume(&mut self, condition: &Expr<'a>) -> Result<()> {
        match self.condition(condition)? {
            Condition::Term(value) => self.builder.emit(Instruction::Assume(value.term)),
            Condition::Fork(fork) => self.builder.move_to(fork.holds),
        }
        Ok(())
    }

    fn assertion(&mut self, condition: &Expr<'a>, bytes: &Bytes) -> Result<()> {
        match self.condition(condition)? {
            Condition::Term(value) => self.require(CheckKind::Assertion, bytes, value.term),
            // Both sides carry the check, so that it counts as reached when either is.
            Condition::Fork(fork) => {
                for (side, truth) in [(fork.fails, 0), (fork.holds, 1)] {
                    self.builder.move_to(side);
                    let truth = self.builder.terms().constant(truth);
                    self.require(CheckKind::Assertion, bytes, truth);
                }
            }
        }
        Ok(())
    }

    fn declaration(
        &mut self,
        ty: Type,
        variables: &[(Name<'a>, Option<Expr<'a>>)],
        bytes: &Bytes,
    ) -> Result<()> {
        if variables.iter().any(|(_, value)| value.is_some()) {
            self.start(bytes);
        }
        for (name, value) in variables {
            let binding = self.variable(name.text, &name.bytes, Some(ty));
            if binding.first_at != name.bytes.start {
                let line = self.span(&(binding.first_at..binding.first_at)).line;
                let earlier = if binding.declared { "declared" } else { "used, as a real," };
                let message = format!("`{}` is already {earlier} on line {line}", name.text);
                let help = "a name stands for one variable in the whole program";
                return Err(self.error(&name.bytes, message).with_help(help));
            }
            if let Some(value) = value {
                self.assign(binding.var, ty, value)?;
            }
        }
        Ok(())
    }

    fn conditional(
        &mut self,
        arms: &[Guarded<'a>],
        otherwise: Option<&Statement<'a>>,
    ) -> Result<()> {
        let end = self.builder.point();
        for arm in arms {
            let fails = self.enter(arm)?;
            self.statement(&arm.body)?;
            self.builder.edge(Instruction::Skip, end);
            self.builder.move_to(fails);
        }
        if let Some(otherwise) = otherwise {
            self.statement(otherwise)?;
        }
        self.builder.fall_into(end);
        Ok(())
    }

    fn repetition(&mut self, guarded: &Guarded<'a>) -> Result<()> {
        let head = self.builder.point();
        self.builder.fall_into(head);
        let exit = self.enter(guarded)?;
        let outer = self.innermost_loop.replace(Loop { head, exit });
        self.statement(&guarded.body)?;
        self.innermost_loop = outer;
        self.builder.edge(Instruction::Skip, head);
        self.builder.move_to(exit);
        Ok(())
    }

    /// Tests the condition and moves to where it holds. Gives the point where it fails.
    fn enter(&mut self, guarded: &Guarded<'a>) -> Result<Point> {
        self.start(&guarded.head);
        let condition = self.condition(&guarded.condition)?;
        let fork = self.fork(condition);
        self.builder.move_to(fork.holds);
        Ok(fork.fails)
    }

    fn jump(&mut self, target: Option<Point>, bytes: &Bytes) -> Result<()> {
        let target = target.ok_or_else(|| self.error(bytes, "this is not inside a loop"))?;
        self.start(bytes);
        self.builder.jump(target);
        Ok(())
    }

    fn label(&mut self, name: &Name<'a>) -> &mut Label {
        self.labels.entry(name.text).or_insert_with(|| Label {
            point: self.builder.point(),
            first_mention: name.bytes.clone(),
            placed: false,
        })
    }

    fn place_label(&mut self, name: &Name<'a>) -> Result<()> {
        let label = self.label(name);
        let point = label.point;
        if std::mem::replace(&mut label.placed, true) {
            return Err(self.error(&name.bytes, format!("the label `{}` is used twice", name.text)));
        }
        self.builder.fall_into(point);
        Ok(())
    }

    /// Refuses the first `goto` whose label is nowhere.
    pub(super) fn check_labels(&self) -> Result<()> {
        let mut labels: Vec<_> = self.labels.iter().collect();
        labels.sort_by_key(|(_, label)| label.first_mention.start);
        let Some((name, missing)) = labels.iter().find(|(_, label)| !label.placed) else {
            return Ok(());
        };
        let placed = labels.iter().filter(|(_, label)| label.placed).map(|(name, _)| **name);
        let error = self.error(&missing.first_mention, format!("there is no label `{name}`"));
        Err(error.suggesting(name, placed))
    }
}
