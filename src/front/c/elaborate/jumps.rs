//! `goto`, and GNU's labels as values.
//!
//! The address of a label is that of a hidden byte of its own, and `goto *p` compares `p` with
//! each such address.

use super::Elaborator;
use super::expressions::Operand;
use crate::front::c::syntax::ast::{Expression, Label};
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Binary, Bound, Definition, Expr, ExprKind, Home, Relation, Stmt, StmtKind,
};
use crate::front::c::types::{Qualified, Ty};
use crate::program::Result;

impl<'a> Elaborator<'a> {
    /// Gives an address to each of these labels of the next function.
    pub(super) fn start_labels(&mut self, labels: &[Label<'a>], at: Extent) {
        for label in labels {
            let byte = Qualified { constant: true, ..Ty::CHAR.into() };
            let id = self.new_object("", byte, at, Home::Static);
            self.object(id).definition = Definition::Initialiser(Ok(Vec::new()));
            self.label_objects.push((*label, id));
        }
    }

    pub(super) fn label_address(&mut self, label: Label<'a>, at: Extent) -> Result<Expr> {
        let Some(&(_, id)) = self.label_objects.iter().find(|entry| entry.0 == label) else {
            return Err(self.invalid(at, "a label has an address only in its function"));
        };
        Ok(self.plain_address(self.place_of(id, at), Ty::Void.into(), at))
    }

    pub(super) fn goto(&mut self, name: Label<'a>, at: Extent) -> StmtKind {
        let body = self.body();
        let label = body.named_label(name, at).0;
        body.labels[label].is_target = true;
        StmtKind::Goto(label, body.scope)
    }

    fn goto_if(&mut self, test: Expr, label: Label<'a>, at: Extent) -> Stmt {
        let arms =
            [self.goto(label, at), StmtKind::Block(Vec::new())].map(|kind| Stmt { kind, at });
        Stmt { kind: StmtKind::If(Box::new(test), Box::new(arms)), at }
    }

    /// A statement that may go to `label`, or may not.
    pub(super) fn maybe_goto(&mut self, label: Label<'a>, at: Extent) -> Stmt {
        self.goto_if(Expr::new(ExprKind::Any, Ty::BOOL, at), label, at)
    }

    pub(super) fn computed_goto(&mut self, node: &Expression<'a>, at: Extent) -> Result<StmtKind> {
        let (value, ty) = (self.value(node)?, Ty::pointer_to(Ty::Void));
        let (value, holder) = (self.convert(value, &ty)?, self.new_local("", ty.into(), at)?);
        let start = StmtKind::Declare(holder, Some(vec![(0, value)]));
        let mut statements = vec![Stmt { kind: start, at }];
        let labels: Vec<Label> = self.label_objects.iter().map(|entry| entry.0).collect();
        for &label in &labels {
            let target = self.read(Operand::Place(self.place_of(holder, at)))?;
            let address = self.label_address(label, at)?;
            let test = self.operation(Binary::Compare(Relation::Equal), target, address, at)?;
            statements.push(self.goto_if(test, label, at));
        }
        // Any other address may be invalid, or may have been computed to be that of any label.
        statements.extend(labels.into_iter().map(|label| self.maybe_goto(label, at)));
        let zeros = [(); 2].map(|()| Expr::integer(0, Ty::INT, at));
        let failure = Expr::new(ExprKind::Index(Bound::Checked, Box::new(zeros)), Ty::INT, at);
        statements.push(Stmt { kind: StmtKind::Expr(Box::new(failure)), at });
        Ok(StmtKind::Block(statements))
    }
}
