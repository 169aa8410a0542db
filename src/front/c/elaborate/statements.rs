//! Statements, labels and `switch`.

use lang_c::ast::{self, BlockItem, Expression, ForInitializer, Statement};
use lang_c::span::Node;
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::constants::wrap;
use crate::front::c::text::Extent;
use crate::front::c::tree::{
    Case, Expr, ExprKind, Function, Label, LabelId, Loop, ObjectId, Scope, Stmt, StmtKind, Switch,
};
use crate::front::c::types::Ty;
use crate::program::Result;

/// What is known of the function being read.
pub struct Body {
    pub function: ObjectId,
    pub scope: Scope,
    /// The lengths of variable-length arrays that the current declarator evaluates.
    pub measures: Vec<Stmt>,
    result: Ty,
    labels: Vec<Label>,
    /// Each named label, with the first `goto` to it for as long as it is not defined.
    label_names: FxHashMap<String, (LabelId, Option<Extent>)>,
    switches: Vec<OpenSwitch>,
    returns: usize,
}

struct OpenSwitch {
    ty: Ty,
    cases: Vec<Case>,
    default: Option<LabelId>,
}

impl Body {
    pub fn new(function: ObjectId, result: Ty) -> Self {
        Self {
            function,
            scope: None,
            measures: Vec::new(),
            result,
            labels: Vec::new(),
            label_names: FxHashMap::default(),
            switches: Vec::new(),
            returns: 0,
        }
    }

    fn new_label(&mut self, is_target: bool) -> LabelId {
        self.labels.push(Label { scope: self.scope, is_target });
        self.labels.len() - 1
    }

    fn named_label(&mut self, name: &str, at: Extent) -> &mut (LabelId, Option<Extent>) {
        if !self.label_names.contains_key(name) {
            let label = self.new_label(false);
            self.label_names.insert(name.to_owned(), (label, Some(at)));
        }
        self.label_names.get_mut(name).expect("it was just added")
    }
}

impl Elaborator<'_> {
    pub(super) fn body(&mut self) -> &mut Body {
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

    pub(super) fn block_items(&mut self, items: &[Node<BlockItem>]) -> Result<Vec<Stmt>> {
        let mut statements = Vec::with_capacity(items.len());
        for item in items {
            match &item.node {
                BlockItem::Declaration(node) => statements.extend(self.declaration(node)?),
                BlockItem::StaticAssert(node) => self.static_assertion(node)?,
                BlockItem::Statement(node) => statements.push(self.statement(node)?),
            }
        }
        Ok(statements)
    }

    pub(super) fn statement(&mut self, node: &Node<Statement>) -> Result<Stmt> {
        let at = self.extent(node);
        let kind = match &node.node {
            Statement::Compound(items) => StmtKind::Block(self.in_block(|e| e.block_items(items))?),
            Statement::Expression(None) => StmtKind::Block(Vec::new()),
            Statement::Expression(Some(value)) => StmtKind::Expr(Box::new(self.value(value)?)),
            Statement::If(node) => self.in_block(|this| this.if_statement(&node.node, at))?,
            Statement::Switch(node) => self.in_block(|this| this.switch(&node.node))?,
            Statement::While(Node { node, .. }) => self
                .in_block(|this| this.while_loop(Some(&node.expression), &node.statement, None))?,
            Statement::DoWhile(node) => self.in_block(|this| this.do_loop(&node.node))?,
            Statement::For(node) => self.in_block(|this| this.for_loop(&node.node, at))?,
            Statement::Labeled(node) => {
                let label = self.label(&node.node.label)?;
                StmtKind::Labelled(label, Box::new(self.statement(&node.node.statement)?))
            }
            Statement::Goto(name) => {
                let body = self.body();
                let label = body.named_label(&name.node.name, at).0;
                body.labels[label].is_target = true;
                StmtKind::Goto(label, body.scope)
            }
            Statement::Continue => StmtKind::Continue,
            Statement::Break => StmtKind::Break,
            Statement::Return(value) => self.return_statement(value.as_deref())?,
            Statement::Asm(_) => return Err(self.text.unsupported(at, "inline assembly")),
        };
        Ok(Stmt { kind, at })
    }

    /// A branch or the body of a loop, which is a block even without braces.
    fn substatement(&mut self, node: &Node<Statement>) -> Result<Stmt> {
        self.in_block(|this| this.statement(node))
    }

    fn if_statement(&mut self, node: &ast::IfStatement, at: Extent) -> Result<StmtKind> {
        let (test, then) =
            (self.scalar(&node.condition)?, self.substatement(&node.then_statement)?);
        let otherwise = match &node.else_statement {
            Some(statement) => self.substatement(statement)?,
            None => Stmt { kind: StmtKind::Block(Vec::new()), at },
        };
        Ok(StmtKind::If(Box::new(test), Box::new([then, otherwise])))
    }

    fn while_loop(
        &mut self,
        test: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
    ) -> Result<StmtKind> {
        let test = test.map(|test| self.scalar(test)).transpose()?;
        let step = step.map(|step| self.value(step)).transpose()?;
        let body = self.substatement(body)?;
        Ok(StmtKind::Loop(Box::new(Loop { test, tests_first: true, body, step })))
    }

    fn do_loop(&mut self, node: &ast::DoWhileStatement) -> Result<StmtKind> {
        let (body, test) =
            (self.substatement(&node.statement)?, Some(self.scalar(&node.expression)?));
        Ok(StmtKind::Loop(Box::new(Loop { test, tests_first: false, body, step: None })))
    }

    fn for_loop(&mut self, node: &ast::ForStatement, at: Extent) -> Result<StmtKind> {
        let mut statements = match &node.initializer.node {
            ForInitializer::Empty => Vec::new(),
            ForInitializer::StaticAssert(node) => {
                self.static_assertion(node).map(|()| Vec::new())?
            }
            ForInitializer::Declaration(node) => self.declaration(node)?,
            ForInitializer::Expression(node) => {
                let kind = StmtKind::Expr(Box::new(self.value(node)?));
                vec![Stmt { kind, at: self.extent(node) }]
            }
        };
        let kind =
            self.while_loop(node.condition.as_deref(), &node.statement, node.step.as_deref())?;
        statements.push(Stmt { kind, at });
        Ok(StmtKind::Block(statements))
    }

    fn return_statement(&mut self, value: Option<&Node<Expression>>) -> Result<StmtKind> {
        self.body().returns += 1;
        let Some(value) = value else { return Ok(StmtKind::Return(None)) };
        let (value, result) = (self.value(value)?, self.body().result.clone());
        Ok(StmtKind::Return(Some(Box::new(self.convert(value, &result)?))))
    }

    fn switch(&mut self, node: &ast::SwitchStatement) -> Result<StmtKind> {
        let (value, at) = (self.promoted_integer(&node.expression)?, self.extent(&node.expression));
        let scope = self.body().scope;
        let open = OpenSwitch { ty: value.ty.clone(), cases: Vec::new(), default: None };
        self.body().switches.push(open);
        let body = self.statement(&node.statement)?;
        let OpenSwitch { mut cases, default, .. } = self.body().switches.pop().expect("it is open");
        cases.retain(|case| case.low <= case.high);
        cases.sort_by_key(|case| case.low);
        if cases.windows(2).any(|pair| pair[0].high >= pair[1].low) {
            return Err(self.invalid(at, "two cases of this switch have the same value"));
        }
        Ok(StmtKind::Switch(Box::new(Switch { value, cases, default, scope, body })))
    }

    fn label(&mut self, node: &Node<ast::Label>) -> Result<LabelId> {
        let at = self.extent(node);
        let values = match &node.node {
            ast::Label::Identifier(name) => {
                let body = self.body();
                let (label, undefined) = body.named_label(&name.node.name, at);
                let (label, is_new) = (*label, undefined.take().is_some());
                body.labels[label].scope = body.scope;
                return if is_new {
                    Ok(label)
                } else {
                    Err(self.invalid(at, "this label is defined twice"))
                };
            }
            ast::Label::Case(value) => Some([self.constant(value)?; 2]),
            ast::Label::CaseRange(range) => {
                Some([self.constant(&range.node.low)?, self.constant(&range.node.high)?])
            }
            ast::Label::Default => None,
        };
        let label = self.body().new_label(true);
        match (self.body().switches.last_mut(), values) {
            (Some(switch), Some(values)) => {
                let [low, high] = values.map(|value| wrap(value, &switch.ty).unwrap_or(value));
                switch.cases.push(Case { low, high, label });
            }
            (Some(switch), None) if switch.default.is_none() => switch.default = Some(label),
            (Some(_), None) => return Err(self.invalid(at, "this switch has a default already")),
            (None, _) => return Err(self.invalid(at, "this label is outside a switch")),
        }
        Ok(label)
    }

    /// GNU's `({ statements; value; })`.
    pub(super) fn statement_expression(&mut self, node: &Node<Statement>) -> Result<Expr> {
        let at = self.extent(node);
        if self.body.is_none() {
            return Err(self.invalid(at, "statements cannot stand in a constant"));
        }
        let mut block = self.statement(node)?;
        let mut value = None;
        if let StmtKind::Block(statements) = &mut block.kind {
            let last = statements.pop_if(|last| matches!(last.kind, StmtKind::Expr(_)));
            if let Some(Stmt { kind: StmtKind::Expr(last), .. }) = last {
                value = Some(last);
            }
        }
        let ty = value.as_ref().map_or(Ty::Void, |value| value.ty.clone());
        Ok(Expr::new(ExprKind::Block(Box::new(block), value), ty, at))
    }
}
