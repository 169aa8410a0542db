//! What comes before declarators: storage classes, qualifiers and types.

use super::ast::{
    Attribute, Class, Declarator, Enumeration, Expression, Form, Member, NamedType, Qualifiers,
    Record, Specifiers,
};
use super::declarators::Naming;
use super::tokens::Sort;
use super::{BUILTIN_TYPES, Parser};
use crate::program::{ErrorKind, Result};

impl<'a> Parser<'a> {
    /// Reads as many specifiers as there are, which may be none: old C then means `int`.
    pub(super) fn specifiers(&mut self) -> Result<Specifiers<'a>> {
        let (start, mut found) = (self.here(), Specifiers::default());
        while self.specifier(&mut found)? {}
        Ok(Specifiers { at: self.since(start), ..found })
    }

    /// As [`Self::specifiers`], where there must be one.
    pub(super) fn some_specifiers(&mut self) -> Result<Specifiers<'a>> {
        if self.starts_declaration(self.peek()) || self.sees_attribute() {
            return self.specifiers();
        }
        self.refuse_unknown_type()?;
        Err(self.unexpected())
    }

    /// Fails if the next name is followed by a declarator, as only that of a type can be.
    pub(super) fn refuse_unknown_type(&self) -> Result<()> {
        let (first, second) = (self.peek(), self.ahead(1));
        if first.sort == Sort::Name && (second.sort == Sort::Name || second.text == "*") {
            let message = format!("syntax error: `{}` is not the name of a type", first.text);
            let error = self.text.error(ErrorKind::Invalid, first.at, message);
            return Err(error.with_help("a header or a -D may be missing"));
        }
        Ok(())
    }

    /// Takes the next token if it is a qualifier.
    pub(super) fn qualifier(&mut self, found: &mut Qualifiers) -> bool {
        match self.peek().text {
            "const" => found.constant = true,
            "volatile" => found.volatile = true,
            "_Atomic" if self.ahead(1).text != "(" => found.atomic = true,
            "restrict" => {}
            _ => return false,
        }
        self.advance();
        true
    }

    /// Adds the next specifier to `found`, and says whether there was one.
    fn specifier(&mut self, found: &mut Specifiers<'a>) -> Result<bool> {
        let token = self.peek();
        let has_type = found.named.is_some() || !found.keywords.is_empty();
        let is_complex_part = found.keywords == ["_Complex"] && BUILTIN_TYPES.contains(&token.text);
        if self.qualifier(&mut found.qualifiers) {
            return Ok(true);
        }
        match token.sort {
            _ if self.sees_attribute() => found.attributes.extend(self.attributes()?),
            _ if self.accept("_Alignas") => found.attributes.push(self.alignment()?),
            Sort::Storage => match self.advance().text {
                "typedef" => found.class = Class::Typedef,
                "extern" => found.class = Class::Extern,
                "static" => found.class = Class::Static,
                "register" => found.class = Class::Register,
                "inline" => found.is_inline = true,
                _ => {}
            },
            Sort::TypeKeyword if found.named.is_none() || token.text == "_Complex" => {
                found.keywords.push(self.advance().text);
            }
            Sort::Name if is_complex_part => found.keywords.push(self.advance().text),
            Sort::Specifier if !has_type => {
                found.named = Some(Box::new(self.child(Self::named_type)?));
            }
            Sort::Name if !has_type && self.names_type(token.text) => {
                found.named = Some(Box::new(NamedType::Typedef(self.name()?)));
            }
            Sort::Name if !has_type => return self.refuse_unknown_type().map(|()| false),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// What follows `_Alignas`.
    fn alignment(&mut self) -> Result<Attribute<'a>> {
        let start = self.here();
        let bytes = match self.starts_type(self.ahead(1)) {
            true => {
                let subject = Box::new(self.subject_in_parentheses()?);
                Expression { form: Form::AlignOf { subject, is_gnu: false }, at: self.since(start) }
            }
            false => self.in_parentheses(|this| this.child(Self::assignment))?,
        };
        Ok(Attribute::Aligned(Some(bytes)))
    }

    fn named_type(&mut self) -> Result<NamedType<'a>> {
        let start = self.here();
        Ok(match self.advance().text {
            "struct" => NamedType::Record(self.record(false, start)?),
            "union" => NamedType::Record(self.record(true, start)?),
            "enum" => NamedType::Enumeration(self.enumeration(start)?),
            "typeof" => NamedType::TypeOf(self.subject_in_parentheses()?),
            "_Atomic" => NamedType::Atomic(self.in_parentheses(Self::type_name)?),
            _ => NamedType::Inferred,
        })
    }

    fn record(&mut self, is_union: bool, start: u32) -> Result<Record<'a>> {
        let (attributes, tag) = (self.attributes()?, self.optional_name());
        let at = self.since(start);
        let mut record = Record { is_union, tag, members: None, attributes, packing: None, at };
        if tag.is_some() && !self.sees("{") {
            return Ok(record);
        }
        self.expect("{")?;
        let members = record.members.insert(Vec::new());
        while !self.sees("}") {
            if !self.accept(";") {
                members.push(self.member()?);
            }
        }
        let layout = self.pragmas.layout_at(self.here());
        self.advance();
        record.attributes.extend(self.attributes()?);
        record
            .attributes
            .extend(layout.is_foreign.then_some(Attribute::Unmodelled(&"a foreign layout")));
        Ok(Record { packing: layout.packing, at: self.since(start), ..record })
    }

    fn member(&mut self) -> Result<Member<'a>> {
        if self.sees("_Static_assert") {
            return self.static_assertion().map(Member::Assertion);
        }
        let specifiers = self.some_specifiers()?;
        let fields = if self.sees(";") { Vec::new() } else { self.separated(Self::field)? };
        // GCC lets the last member go without its semicolon.
        if !self.sees("}") {
            self.expect(";")?;
        }
        Ok(Member::Fields(specifiers, fields))
    }

    fn field(&mut self) -> Result<(Declarator<'a>, Option<Expression<'a>>)> {
        let is_padding = self.after_attributes(0).text == ":";
        let mut declarator =
            self.declarator(if is_padding { Naming::Forbidden } else { Naming::Required })?;
        let width = self.accept(":").then(|| self.child(Self::conditional)).transpose()?;
        declarator.attributes.extend(self.attributes()?);
        Ok((declarator, width))
    }

    fn enumeration(&mut self, start: u32) -> Result<Enumeration<'a>> {
        let (mut attributes, tag) = (self.attributes()?, self.optional_name());
        // In a structure, a colon may also start the width of a bit-field.
        let has_type = self.starts_type(self.ahead(1)) && self.accept(":");
        let underlying = has_type.then(|| self.specifiers()).transpose()?;
        let mut enumerators = None;
        if tag.is_none() || self.sees("{") {
            self.expect("{")?;
            enumerators = Some(self.until_brace(|this| {
                let name = this.name()?;
                this.attributes()?;
                let value = this.accept("=").then(|| this.child(Self::conditional)).transpose()?;
                this.declare(Some(name), false);
                Ok((name, value))
            })?);
            attributes.extend(self.attributes()?);
        }
        Ok(Enumeration { tag, underlying, enumerators, attributes, at: self.since(start) })
    }
}
