//! Statements and `switch`.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::constants::wrap;
use crate::front::c::syntax::ast::{self, Action, Expression, Item, Marker, Statement};
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Case, Expr, ExprKind, Function, Home, Label, LabelId, Loop, ObjectId, Scope, Stmt, StmtKind,
    Switch,
};
use crate::front::c::types::Ty;
use crate::program::Result;

/// What is known of the function being read.
pub struct Body<'a> {
    pub function: ObjectId,
    pub scope: Scope,
    /// The lengths of variable-length arrays that the types being read evaluate.
    pub measures: Vec<Stmt>,
    /// The hidden parameter that leads to its variable arguments.
    pub rest: Option<ObjectId>,
    pub labels: Vec<Label>,
    /// Each named label, with the first `goto` to it for as long as it is not defined.
    label_names: FxHashMap<ast::Label<'a>, (LabelId, Option<Extent>)>,
    result: Ty,
    switches: Vec<OpenSwitch>,
    returns: usize,
}

struct OpenSwitch {
    ty: Ty,
    cases: Vec<Case>,
    default: Option<LabelId>,
}

impl<'a> Body<'a> {
    pub fn new(function: ObjectId, result: Ty) -> Self {
        Self {
            function,
            scope: None,
            measures: Vec::new(),
            rest: None,
            labels: Vec::new(),
            label_names: FxHashMap::default(),
            result,
            switches: Vec::new(),
            returns: 0,
        }
    }

    pub fn named_label(
        &mut self,
        name: ast::Label<'a>,
        at: Extent,
    ) -> &mut (LabelId, Option<Extent>) {
        self.label_names.entry(name).or_insert_with(|| {
            self.labels.push(Label { scope: self.scope, is_target: false });
            (self.labels.len() - 1, Some(at))
        })
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn body(&mut self) -> &mut Body<'a> {
        self.body.as_mut().expect("statements are read only in functions")
    }

    pub(super) fn finish_body(
        &mut self,
        parameters: Vec<ObjectId>,
        body: Vec<Stmt>,
    ) -> Result<Function> {
        let undefined = self.body().label_names.values().filter_map(|label| label.1);
        if let Some(at) = undefined.min_by_key(|at| at.start) {
            return Err(self.invalid(at, "this label is not defined"));
        }
        let Body { result, labels, returns, .. } = self.body();
        let (result, labels) = (result.clone(), std::mem::take(labels));
        Ok(Function { parameters, result, body, labels, returns: *returns })
    }

    pub(super) fn block_items(&mut self, items: &[Item<'a>]) -> Result<Vec<Stmt>> {
        let mut statements = Vec::with_capacity(items.len());
        for item in items {
            statements.extend(self.item(item)?);
        }
        Ok(statements)
    }

    pub(super) fn statement(&mut self, node: &Statement<'a>) -> Result<Stmt> {
        let at = node.at;
        let kind = match &node.action {
            Action::Block(items) => StmtKind::Block(self.in_block(|this| this.block_items(items))?),
            Action::Expression(value) => StmtKind::Expr(Box::new(self.value(value)?)),
            Action::If(test, then, otherwise) => {
                self.in_block(|this| this.if_statement(test, then, otherwise.as_deref(), at))?
            }
            Action::Switch(value, body) => self.in_block(|this| this.switch(value, body))?,
            Action::Loop(parts) => self.in_block(|this| this.any_loop(parts, at))?,
            Action::Labelled(marker, inner) => {
                let label = self.label(marker, at)?;
                StmtKind::Labelled(label, Box::new(self.statement(inner)?))
            }
            Action::Goto(label) => self.goto(*label, at),
            Action::ComputedGoto(address) => {
                self.in_block(|this| this.computed_goto(address, at))?
            }
            Action::Continue => StmtKind::Continue,
            Action::Break => StmtKind::Break,
            Action::Return(value) => self.return_statement(value.as_deref())?,
            Action::Assembly(assembly) => self.assembly(assembly, at)?,
        };
        Ok(Stmt { kind, at })
    }

    /// A branch or the body of a loop, which is a block even without braces.
    fn substatement(&mut self, node: &Statement<'a>) -> Result<Stmt> {
        self.in_block(|this| this.statement(node))
    }

    fn if_statement(
        &mut self,
        test: &Expression<'a>,
        then: &Statement<'a>,
        otherwise: Option<&Statement<'a>>,
        at: Extent,
    ) -> Result<StmtKind> {
        let (test, then) = (self.scalar(test)?, self.substatement(then)?);
        let otherwise = match otherwise {
            Some(statement) => self.substatement(statement)?,
            None => Stmt { kind: StmtKind::Block(Vec::new()), at },
        };
        Ok(StmtKind::If(Box::new(test), Box::new([then, otherwise])))
    }

    fn any_loop(&mut self, node: &ast::Loop<'a>, at: Extent) -> Result<StmtKind> {
        let ast::Loop { start, test, tests_first, step, body } = node;
        let start = start.as_ref().map(|item| self.item(item)).transpose()?;
        let early_body = (!tests_first).then(|| self.substatement(body)).transpose()?;
        let test = test.as_ref().map(|test| self.scalar(test)).transpose()?;
        let step = step.as_ref().map(|step| self.value(step)).transpose()?;
        let body = early_body.map_or_else(|| self.substatement(body), Ok)?;
        let kind = StmtKind::Loop(Box::new(Loop { test, tests_first: *tests_first, body, step }));
        let Some(mut statements) = start else { return Ok(kind) };
        statements.push(Stmt { kind, at });
        Ok(StmtKind::Block(statements))
    }

    fn return_statement(&mut self, value: Option<&Expression<'a>>) -> Result<StmtKind> {
        self.body().returns += 1;
        let Some(value) = value else { return Ok(StmtKind::Return(None)) };
        let (value, result) = (self.value(value)?, self.body().result.clone());
        Ok(StmtKind::Return(Some(Box::new(self.convert(value, &result)?))))
    }

    fn switch(&mut self, node: &Expression<'a>, body: &Statement<'a>) -> Result<StmtKind> {
        let (value, scope) = (self.promoted_integer(node)?, self.body().scope);
        let open = OpenSwitch { ty: value.ty.clone(), cases: Vec::new(), default: None };
        self.body().switches.push(open);
        let body = self.statement(body)?;
        let OpenSwitch { mut cases, default, .. } = self.body().switches.pop().expect("it is open");
        cases.retain(|case| case.low <= case.high);
        cases.sort_by_key(|case| case.low);
        if cases.windows(2).any(|pair| pair[0].high >= pair[1].low) {
            return Err(self.invalid(node.at, "two cases of this switch have the same value"));
        }
        Ok(StmtKind::Switch(Box::new(Switch { value, cases, default, scope, body })))
    }

    fn label(&mut self, marker: &Marker<'a>, at: Extent) -> Result<LabelId> {
        // A jump to here may pass the initialiser of a `const` variable.
        let objects = &self.unit.objects;
        self.known_values
            .retain(|id, _| !matches!(objects[id.0 as usize].home, Home::Local { .. }));
        let values = match marker {
            Marker::Label(name) => return self.define_label(*name, at),
            Marker::Case(low, high) => {
                let low = self.constant(low)?;
                Some([low, high.as_ref().map_or(Ok(low), |high| self.constant(high))?])
            }
            Marker::Default => None,
        };
        let body = self.body();
        let label = body.labels.len();
        body.labels.push(Label { scope: body.scope, is_target: true });
        match (body.switches.last_mut(), values) {
            (Some(switch), Some(values)) => {
                // The lowering looks at the neighbours of each case too.
                let has_neighbours = |value: &i128| (i128::MIN + 1..i128::MAX).contains(value);
                let [Some(low), Some(high)] =
                    values.map(|value| wrap(value, &switch.ty).filter(has_neighbours))
                else {
                    return Err(self.text.unsupported(at, "this constant of 128 bits"));
                };
                switch.cases.push(Case { low, high, label });
            }
            (Some(switch), None) if switch.default.is_none() => switch.default = Some(label),
            (Some(_), None) => return Err(self.invalid(at, "this switch has a default already")),
            (None, _) => return Err(self.invalid(at, "this label is outside a switch")),
        }
        Ok(label)
    }

    fn define_label(&mut self, name: ast::Label<'a>, at: Extent) -> Result<LabelId> {
        let body = self.body();
        let (label, undefined) = body.named_label(name, at);
        let (label, is_new) = (*label, undefined.take().is_some());
        body.labels[label].scope = body.scope;
        if is_new { Ok(label) } else { Err(self.invalid(at, "this label is defined twice")) }
    }

    /// GNU's `({ statements; value; })`.
    pub(super) fn statement_expression(&mut self, node: &Statement<'a>) -> Result<Expr> {
        if self.body.is_none() {
            return Err(self.invalid(node.at, "statements cannot stand in a constant"));
        }
        let outer = std::mem::take(&mut self.needs_constant);
        let block = self.statement(node);
        self.needs_constant = outer;
        let mut block = block?;
        let value = match &mut block.kind {
            StmtKind::Block(statements) => statements.last_mut().and_then(take_value),
            _ => None,
        };
        let ty = value.as_deref().map_or(Ty::Void.into(), Expr::qualified);
        let kind = ExprKind::Block(Box::new(block), value);
        Ok(Expr::new(kind, ty.ty, node.at).with_variant(ty.variant))
    }
}

/// Takes the expression out of a statement that is one, and leaves its labels.
fn take_value(last: &mut Stmt) -> Option<Box<Expr>> {
    match &mut last.kind {
        StmtKind::Labelled(_, inner) => take_value(inner),
        kind => match std::mem::replace(kind, StmtKind::Block(Vec::new())) {
            StmtKind::Expr(value) => Some(value),
            other => {
                *kind = other;
                None
            }
        },
    }
}
