//! Declarations, definitions of functions, and initialisers.

use super::Parser;
use super::ast::{
    Class, Declaration, Declarator, Designator, Expression, FunctionDefinition, Initialiser, Item,
    ListItem, Parameters, Specifiers, Step,
};
use super::declarators::Naming;
use super::tokens::Sort;
use crate::program::Result;

impl<'a> Parser<'a> {
    pub(super) fn file_items(&mut self) -> Result<Vec<Item<'a>>> {
        let mut items = Vec::new();
        while self.peek().sort != Sort::End {
            if self.accept("asm") {
                // What it defines has no body for the rest of the program.
                self.in_parentheses(Self::strings)?;
            } else if !self.accept(";") {
                items.push(self.child(Self::declaration_item)?);
            }
            self.height = 0;
        }
        Ok(items)
    }

    /// A declaration, a static assertion, or the definition of a function.
    pub(super) fn declaration_item(&mut self) -> Result<Item<'a>> {
        if self.sees("_Static_assert") {
            return Ok(Item::Assertion(Box::new(self.static_assertion()?)));
        }
        let specifiers = self.specifiers()?;
        let first = (!self.sees(";")).then(|| self.declarator(Naming::Required)).transpose()?;
        Ok(match first {
            Some(declarator) if self.starts_definition(&declarator) => {
                Item::Function(Box::new(self.function(specifiers, declarator)?))
            }
            _ => Item::Declaration(Box::new(self.declaration(specifiers, first)?)),
        })
    }

    fn starts_definition(&self, declarator: &Declarator) -> bool {
        match declarator.last_step() {
            Some(Step::Function(Parameters::Names(names))) if !names.is_empty() => {
                self.sees("{") || self.starts_declaration(self.peek())
            }
            Some(Step::Function(_)) => self.sees("{"),
            _ => false,
        }
    }

    /// The rest of a declaration, from the end of its first declarator if it has any.
    fn declaration(
        &mut self,
        specifiers: Specifiers<'a>,
        mut next: Option<Declarator<'a>>,
    ) -> Result<Declaration<'a>> {
        let mut declarators = Vec::new();
        while let Some(declarator) = next {
            self.declare(declarator.name, specifiers.class == Class::Typedef);
            let initialiser = self.accept("=").then(|| self.initialiser()).transpose()?;
            declarators.push((declarator, initialiser));
            next = self.accept(",").then(|| self.declarator(Naming::Required)).transpose()?;
        }
        self.expect(";")?;
        Ok(Declaration { at: self.since(specifiers.at.start), specifiers, declarators })
    }

    fn function(
        &mut self,
        specifiers: Specifiers<'a>,
        declarator: Declarator<'a>,
    ) -> Result<FunctionDefinition<'a>> {
        self.declare(declarator.name, false);
        self.addressed_labels.clear();
        self.scoped(|this| {
            if let Some(Step::Function(Parameters::Prototype { list, .. })) = declarator.last_step()
            {
                list.iter().for_each(|parameter| this.declare(parameter.declarator.name, false));
            }
            let mut old_parameters = Vec::new();
            while !this.sees("{") {
                let (own, first) = (this.some_specifiers()?, this.declarator(Naming::Required)?);
                old_parameters.push(this.declaration(own, Some(first))?);
            }
            let body = this.block()?;
            let addressed_labels = std::mem::take(&mut this.addressed_labels);
            Ok(FunctionDefinition {
                specifiers,
                declarator,
                old_parameters,
                body,
                addressed_labels,
            })
        })
    }

    /// A whole `_Static_assert(…);`, by its condition.
    pub(super) fn static_assertion(&mut self) -> Result<Expression<'a>> {
        self.advance();
        let condition = self.in_parentheses(|this| {
            let condition = this.child(Self::conditional)?;
            this.accept(",").then(|| this.strings()).transpose().map(|_| condition)
        })?;
        self.expect(";").map(|()| condition)
    }

    fn initialiser(&mut self) -> Result<Initialiser<'a>> {
        let start = self.here();
        match self.sees("{") {
            true => Ok(Initialiser::List(self.list()?, self.since(start))),
            false => self.child(Self::assignment).map(Initialiser::Value),
        }
    }

    /// The items of an initialiser, with their braces.
    pub(super) fn list(&mut self) -> Result<Vec<ListItem<'a>>> {
        self.expect("{")?;
        self.child(|this| this.until_brace(Self::list_item))
    }

    fn list_item(&mut self) -> Result<ListItem<'a>> {
        let mut designators = self.designators()?;
        // GNU C once wrote `member: value`, and `[index] value`.
        if designators.is_empty() && self.peek().sort == Sort::Name && self.ahead(1).text == ":" {
            designators.push(Designator::Member(self.name()?));
            self.advance();
        } else if !designators.is_empty() {
            self.accept("=");
        }
        Ok(ListItem { designators, initialiser: self.initialiser()? })
    }

    /// Any number of `.member`, `[index]` and `[first ... last]`.
    pub(super) fn designators(&mut self) -> Result<Vec<Designator<'a>>> {
        let mut designators = Vec::new();
        loop {
            if self.accept(".") {
                designators.push(Designator::Member(self.name()?));
            } else if self.accept("[") {
                let (first, last) = self.range()?;
                designators.push(Designator::Index(first, last));
                self.expect("]")?;
            } else {
                return Ok(designators);
            }
        }
    }

    /// A value, or GNU's `first ... last`.
    pub(super) fn range(&mut self) -> Result<(Expression<'a>, Option<Expression<'a>>)> {
        let first = self.child(Self::conditional)?;
        Ok((first, self.accept("...").then(|| self.child(Self::conditional)).transpose()?))
    }
}
