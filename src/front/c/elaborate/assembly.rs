//! Inline assembly, which changes what it names as outputs.

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::syntax::ast::Assembly;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, ExprKind, Home, Place, Stmt, StmtKind};
use crate::front::c::types::Ty;
use crate::program::Result;

/// The statements for one piece of assembly, in three stages.
#[derive(Default)]
struct Effects {
    /// The inputs, which are evaluated.
    reads: Vec<Expr>,
    /// The pointers through which it may write anything, as a function without a body may.
    pointers: Vec<Expr>,
    writes: Vec<Expr>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn assembly(&mut self, node: &Assembly<'a>, at: Extent) -> Result<StmtKind> {
        let mut effects = Effects::default();
        let writes_memory = node.clobbers_memory && !node.is_blank;
        for (_, input) in &node.inputs {
            let value = self.value(input)?;
            self.take_input(value, writes_memory, &mut effects)?;
        }
        for (constraint, output) in &node.outputs {
            let (place, is_input) = (self.place(output)?, constraint.contains('+'));
            if is_input && node.is_blank {
                // Without an instruction, it only hides the value from the optimiser.
                effects.reads.push(self.read(Operand::Place(place))?);
            } else if place.ty.ty.is_scalar() {
                self.take_output(place, is_input, writes_memory, &mut effects)?;
            } else {
                let target = place.ty.clone();
                effects.pointers.push(self.address(place, target, at)?);
            }
        }
        let Effects { mut reads, pointers, writes } = effects;
        reads.extend(self.call_of_assembly(pointers, at));
        let mut kinds: Vec<StmtKind> = Vec::new();
        if !node.is_blank {
            let place = self.text.line_of(at);
            kinds.push(StmtKind::Trust(format!(
                "the assembly at {place} does not fail, and changes only its operands"
            )));
        }
        for effect in reads.into_iter().chain(writes) {
            kinds.push(StmtKind::Expr(Box::new(self.convert(effect, &Ty::Void)?)));
        }
        let mut statements: Vec<Stmt> = kinds.into_iter().map(|kind| Stmt { kind, at }).collect();
        statements.extend(node.labels.iter().map(|label| self.maybe_goto(*label, at)));
        Ok(StmtKind::Block(statements))
    }

    fn address_type(&self) -> Ty {
        Ty::unsigned(self.unit.types.word())
    }

    fn take_input(&self, value: Expr, writes_memory: bool, effects: &mut Effects) -> Result<()> {
        match (value.ty.pointee(), writes_memory) {
            (Some(target), true) if !matches!(target.ty, Ty::Function(_)) => {
                effects.pointers.push(value)
            }
            // The address may come back in an output.
            (Some(_), _) => effects.reads.push(self.convert(value, &self.address_type())?),
            (None, _) => effects.reads.push(value),
        }
        Ok(())
    }

    /// Gives a scalar output any value. If it `is_input` too, its old value is used.
    fn take_output(
        &mut self,
        mut place: Place,
        is_input: bool,
        writes_memory: bool,
        effects: &mut Effects,
    ) -> Result<()> {
        let (ty, at) = (place.ty.clone(), place.at);
        if is_input && ty.ty.pointee().is_some() {
            // The place is found once, and is then used twice through a hidden pointer.
            let address = self.address(place, ty.clone(), at)?;
            let holder = self.new_local("", address.qualified(), at)?;
            effects.reads.push(self.assign(self.place_of(holder, at), address, at)?);
            let mut again = || {
                let pointer = self.read(Operand::Place(self.place_of(holder, at)))?;
                self.target(pointer, at)
            };
            let old = again()?;
            place = again()?;
            let old = self.read(Operand::Place(old))?;
            self.take_input(old, writes_memory, effects)?;
        }
        let number = if ty.ty.is_arithmetic() { ty.ty } else { self.address_type() };
        effects.writes.push(self.assign(place, Expr::new(ExprKind::Any, number, at), at)?);
        Ok(())
    }

    /// A call of a function without a body, unless there is no pointer to hand it.
    fn call_of_assembly(&mut self, mut pointers: Vec<Expr>, at: Extent) -> Option<Expr> {
        pointers.first()?;
        let ty = self.unit.types.function(Ty::Void.into(), None);
        let function = self.new_object("asm", ty.clone().into(), at, Home::Static);
        pointers.insert(0, self.plain_address(self.place_of(function, at), ty.into(), at));
        Some(Expr::new(ExprKind::Call(pointers.into()), Ty::Void, at))
    }
}
