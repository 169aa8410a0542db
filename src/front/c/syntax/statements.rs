//! Statements and blocks.

use super::Parser;
use super::ast::{Action, Assembly, Expression, Item, Label, Loop, Marker, Statement};
use super::tokens::Sort;
use crate::program::Result;

impl<'a> Parser<'a> {
    /// The items of a block, with its braces.
    pub(super) fn block(&mut self) -> Result<Vec<Item<'a>>> {
        self.expect("{")?;
        let mut items = Vec::new();
        while self.peek().sort != Sort::End && !self.sees("}") {
            let block = self.here();
            if self.accept("__label__") {
                let names = self.separated(Self::name)?;
                self.local_labels.extend(names.iter().map(|name| Label { name: name.text, block }));
                self.expect(";")?;
            } else if self.sees_declaration() {
                items.push(self.child(Self::declaration_item)?);
            } else {
                items.push(Item::Statement(self.statement()?));
            }
        }
        self.expect("}").map(|()| items)
    }

    fn sees_label(&self) -> bool {
        self.peek().sort == Sort::Name && self.ahead(1).text == ":"
    }

    fn sees_declaration(&self) -> bool {
        let first = self.after_attributes(0);
        first.text == "_Static_assert" || (self.starts_declaration(first) && !self.sees_label())
    }

    pub(super) fn label(&mut self) -> Result<Label<'a>> {
        let name = self.name()?.text;
        let local = self.local_labels.iter().rfind(|label| label.name == name);
        Ok(local.copied().unwrap_or(Label { name, block: 0 }))
    }

    pub(super) fn statement(&mut self) -> Result<Statement<'a>> {
        self.attributes()?;
        let start = self.here();
        let action = self.child(|this| this.scoped(Self::action))?;
        Ok(Statement { action, at: self.since(start) })
    }

    fn action(&mut self) -> Result<Action<'a>> {
        let after_keyword = |read: fn(&mut Self) -> Result<Action<'a>>, this: &mut Self| {
            this.advance();
            read(this)
        };
        let action = match self.peek().text {
            "{" => return self.block().map(Action::Block),
            "if" => return after_keyword(Self::if_statement, self),
            "switch" => return after_keyword(Self::switch, self),
            "while" => return after_keyword(Self::while_loop, self),
            "for" => return after_keyword(Self::for_loop, self),
            "case" | "default" => return self.labelled(),
            _ if self.sees_label() => return self.labelled(),
            "do" => after_keyword(Self::do_loop, self)?,
            "goto" => after_keyword(Self::goto, self)?,
            "asm" => after_keyword(Self::assembly, self)?,
            "continue" => after_keyword(|_| Ok(Action::Continue), self)?,
            "break" => after_keyword(|_| Ok(Action::Break), self)?,
            "return" => {
                self.advance();
                Action::Return(self.expression_before(";")?.map(Box::new))
            }
            ";" => Action::Block(Vec::new()),
            _ => {
                if self.ahead(1).sort == Sort::Name {
                    self.refuse_unknown_type()?;
                }
                Action::Expression(Box::new(self.expression()?))
            }
        };
        self.expect(";").map(|()| action)
    }

    /// An expression, unless `end` comes next.
    fn expression_before(&mut self, end: &str) -> Result<Option<Expression<'a>>> {
        (!self.sees(end)).then(|| self.expression()).transpose()
    }

    fn if_statement(&mut self) -> Result<Action<'a>> {
        let (test, then) = (self.in_parentheses(Self::expression)?, self.statement()?);
        let otherwise = self.accept("else").then(|| self.statement()).transpose()?;
        Ok(Action::If(Box::new(test), Box::new(then), otherwise.map(Box::new)))
    }

    fn switch(&mut self) -> Result<Action<'a>> {
        let value = self.in_parentheses(Self::expression)?;
        Ok(Action::Switch(Box::new(value), Box::new(self.statement()?)))
    }

    fn while_loop(&mut self) -> Result<Action<'a>> {
        let (test, body) = (Some(self.in_parentheses(Self::expression)?), self.statement()?);
        Ok(Action::Loop(Box::new(Loop { start: None, test, tests_first: true, step: None, body })))
    }

    fn do_loop(&mut self) -> Result<Action<'a>> {
        let body = self.statement()?;
        self.expect("while")?;
        let test = Some(self.in_parentheses(Self::expression)?);
        Ok(Action::Loop(Box::new(Loop { start: None, test, tests_first: false, step: None, body })))
    }

    fn for_loop(&mut self) -> Result<Action<'a>> {
        self.expect("(")?;
        let start = if self.sees_declaration() {
            Some(self.child(Self::declaration_item)?)
        } else {
            let value = self.expression_before(";")?;
            self.expect(";")?;
            value.map(|value| {
                Item::Statement(Statement {
                    at: value.at,
                    action: Action::Expression(value.into()),
                })
            })
        };
        let test = self.expression_before(";")?;
        self.expect(";")?;
        let step = self.expression_before(")")?;
        self.expect(")")?;
        let body = self.statement()?;
        Ok(Action::Loop(Box::new(Loop { start, test, tests_first: true, step, body })))
    }

    fn goto(&mut self) -> Result<Action<'a>> {
        match self.accept("*") {
            true => Ok(Action::ComputedGoto(Box::new(self.expression()?))),
            false => self.label().map(Action::Goto),
        }
    }

    fn labelled(&mut self) -> Result<Action<'a>> {
        let marker = if self.accept("case") {
            let (first, last) = self.range()?;
            Marker::Case(first, last)
        } else if self.accept("default") {
            Marker::Default
        } else {
            Marker::Label(self.label()?)
        };
        self.expect(":")?;
        // A label may also stand before a declaration, or at the end of a block.
        let inner = match self.sees_declaration() || self.sees("}") {
            true => Statement { action: Action::Block(Vec::new()), at: self.peek().at },
            false => self.statement()?,
        };
        Ok(Action::Labelled(Box::new(marker), Box::new(inner)))
    }

    fn assembly(&mut self) -> Result<Action<'a>> {
        while self.accept("volatile") || self.accept("inline") || self.accept("goto") {}
        self.expect("(")?;
        let is_blank =
            self.strings()?.iter().all(|piece| piece.trim_matches(['"', ' ']).is_empty());
        let (outputs, inputs) = (self.section(Self::operand)?, self.section(Self::operand)?);
        let clobbers_memory = self.section(Self::strings)?.concat().contains(&"\"memory\"");
        let labels = self.section(Self::label)?;
        self.expect(")")?;
        let assembly = Assembly { is_blank, outputs, inputs, clobbers_memory, labels };
        Ok(Action::Assembly(Box::new(assembly)))
    }

    /// The items after the next colon of inline assembly, if it has one.
    fn section<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        match self.accept(":") && !self.sees(":") && !self.sees(")") {
            true => self.separated(read),
            false => Ok(Vec::new()),
        }
    }

    /// `[name] "constraint" (value)`.
    fn operand(&mut self) -> Result<(&'a str, Expression<'a>)> {
        if self.accept("[") {
            self.name().and_then(|_| self.expect("]"))?;
        }
        Ok((self.strings()?[0], self.in_parentheses(Self::expression)?))
    }
}
