//! Declarators and type names.

use super::Parser;
use super::ast::{Declarator, Parameters, Qualifiers, Step, Subject, TypeName};
use super::tokens::Sort;
use crate::program::Result;

/// Whether a declarator has a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Required,
    Optional,
    Forbidden,
}

impl<'a> Parser<'a> {
    /// A whole declarator, with the attributes and the `asm("name")` around it.
    pub(super) fn declarator(&mut self, naming: Naming) -> Result<Declarator<'a>> {
        let (mut attributes, start) = (self.attributes()?, self.here());
        let mut declarator = self.bare_declarator(naming)?;
        declarator.at = self.since(start);
        attributes.extend(self.attributes()?);
        if naming == Naming::Required && self.accept("asm") {
            declarator.symbol = Some(self.in_parentheses(Self::strings)?);
            attributes.extend(self.attributes()?);
        }
        Ok(Declarator { attributes, ..declarator })
    }

    /// Stars bind less tightly than brackets, and the last bracket applies first.
    fn bare_declarator(&mut self, naming: Naming) -> Result<Declarator<'a>> {
        let mut steps = Vec::new();
        self.inner_attributes(&mut steps)?;
        while self.accept("*") {
            let (mut qualifiers, mut after) = (Qualifiers::default(), Vec::new());
            while self.qualifier(&mut qualifiers) || self.sees_attribute() {
                self.inner_attributes(&mut after)?;
            }
            steps.push(Step::Pointer(qualifiers));
            steps.append(&mut after);
        }
        let mut inner = Declarator::default();
        if self.sees("(") && self.opens_declarator(naming) {
            inner = self.in_parentheses(|this| this.child(|this| this.bare_declarator(naming)))?;
        } else if naming == Naming::Required {
            inner.name = Some(self.name()?);
        } else if naming == Naming::Optional {
            inner.name = self.optional_name();
        }
        let mut brackets = Vec::new();
        while matches!(self.peek().text, "(" | "[") && !self.sees_attribute() {
            brackets.push(self.child(Self::bracket)?);
        }
        steps.extend(brackets.into_iter().rev().chain(inner.steps));
        Ok(Declarator { name: inner.name, steps, ..Declarator::default() })
    }

    fn inner_attributes(&mut self, steps: &mut Vec<Step<'a>>) -> Result<()> {
        let attributes = self.attributes()?;
        steps.extend((!attributes.is_empty()).then_some(Step::Attributes(attributes)));
        Ok(())
    }

    /// Whether the next `(` is around a declarator, and not around parameters.
    fn opens_declarator(&self, naming: Naming) -> bool {
        let first = self.after_attributes(1);
        naming == Naming::Required
            || !(self.starts_declaration(first) || matches!(first.text, ")" | "..."))
    }

    fn bracket(&mut self) -> Result<Step<'a>> {
        if self.sees("(") {
            return self.in_parentheses(|this| this.scoped(Self::parameters)).map(Step::Function);
        }
        self.expect("[")?;
        while self.qualifier(&mut Qualifiers::default()) || self.accept("static") {}
        if self.ahead(1).text == "]" {
            self.accept("*");
        }
        let length = (!self.sees("]")).then(|| self.assignment()).transpose()?;
        self.expect("]").map(|()| Step::Array(length))
    }

    fn parameters(&mut self) -> Result<Parameters<'a>> {
        let first = self.peek();
        if first.text == ")" {
            return Ok(Parameters::Names(Vec::new()));
        } else if first.sort == Sort::Name && !self.names_type(first.text) {
            self.refuse_unknown_type()?;
            return self.separated(Self::name).map(Parameters::Names);
        }
        let mut list = Vec::new();
        while !self.accept("...") {
            let parameter = self.typed(Naming::Optional)?;
            self.declare(parameter.declarator.name, false);
            list.push(parameter);
            if !self.accept(",") {
                return Ok(Parameters::Prototype { list, is_variadic: false });
            }
        }
        Ok(Parameters::Prototype { list, is_variadic: true })
    }

    fn typed(&mut self, naming: Naming) -> Result<TypeName<'a>> {
        Ok(TypeName { specifiers: self.some_specifiers()?, declarator: self.declarator(naming)? })
    }

    pub(super) fn type_name(&mut self) -> Result<TypeName<'a>> {
        self.child(|this| this.typed(Naming::Forbidden))
    }

    /// `(type)` or `(expression)`.
    pub(super) fn subject_in_parentheses(&mut self) -> Result<Subject<'a>> {
        self.in_parentheses(|this| match this.starts_type(this.peek()) {
            true => this.type_name().map(Subject::Type),
            false => this.expression().map(Subject::Value),
        })
    }
}
