//! Expressions, by precedence climbing.

use super::Parser;
use super::ast::{Designator, Expression, Form, Infix, Subject, TypeName, Unary};
use super::tokens::Sort;
use crate::front::c::tree::{Binary, Relation};
use crate::program::Result;

/// A binary operator with its precedence. The greater binds more tightly.
fn infix(mark: &str) -> Option<(Infix, u8)> {
    let (operator, precedence) = match mark {
        "||" => return Some((Infix::Or, 1)),
        "&&" => return Some((Infix::And, 2)),
        "|" => (Binary::BitOr, 3),
        "^" => (Binary::BitXor, 4),
        "&" => (Binary::BitAnd, 5),
        "==" => (Binary::Compare(Relation::Equal), 6),
        "!=" => (Binary::Compare(Relation::Unequal), 6),
        "<" => (Binary::Compare(Relation::Less), 7),
        "<=" => (Binary::Compare(Relation::AtMost), 7),
        ">" => (Binary::Compare(Relation::Greater), 7),
        ">=" => (Binary::Compare(Relation::AtLeast), 7),
        "<<" => (Binary::ShiftLeft, 8),
        ">>" => (Binary::ShiftRight, 8),
        "+" => (Binary::Add, 9),
        "-" => (Binary::Subtract, 9),
        "*" => (Binary::Multiply, 10),
        "/" => (Binary::Divide, 10),
        "%" => (Binary::Remainder, 10),
        _ => return None,
    };
    Some((Infix::Compute(operator), precedence))
}

/// `=`, or an operator such as `+=`. A comparison is never left over where one may stand.
fn assigning(mark: &str) -> Option<Infix> {
    match mark.strip_suffix('=')? {
        "" => Some(Infix::Assign),
        stem => match infix(stem)? {
            (Infix::Compute(operator), _) => Some(Infix::Update(operator)),
            _ => None,
        },
    }
}

fn step(mark: &str, is_postfix: bool) -> Unary {
    let operator = if mark == "++" { Binary::Add } else { Binary::Subtract };
    Unary::Step { operator, is_postfix }
}

fn prefix(mark: &str) -> Option<Unary> {
    Some(match mark {
        "+" => Unary::Plus,
        "-" => Unary::Minus,
        "~" => Unary::Complement,
        "!" => Unary::Not,
        "&" => Unary::Address,
        "*" => Unary::Target,
        "++" | "--" => step(mark, false),
        "__real__" => Unary::ComplexPart,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    fn node(&self, form: Form<'a>, start: u32) -> Expression<'a> {
        Expression { form, at: self.since(start) }
    }

    /// A whole expression, commas included.
    pub(super) fn expression(&mut self) -> Result<Expression<'a>> {
        let (start, first) = (self.here(), self.child(Self::assignment)?);
        if !self.accept(",") {
            return Ok(first);
        }
        let mut all = self.separated(|this| this.child(Self::assignment))?;
        all.insert(0, first);
        Ok(self.node(Form::Sequence(all), start))
    }

    pub(super) fn assignment(&mut self) -> Result<Expression<'a>> {
        let (start, left) = (self.here(), self.conditional()?);
        let Some(operator) = assigning(self.peek().text) else { return Ok(left) };
        let (at, right) = (self.advance().at, self.child(Self::assignment)?);
        Ok(self.node(Form::Infix(operator, at, Box::new([left, right])), start))
    }

    pub(super) fn conditional(&mut self) -> Result<Expression<'a>> {
        let (start, test) = (self.here(), self.binary(0)?);
        if !self.accept("?") {
            return Ok(test);
        }
        let then = (!self.sees(":")).then(|| self.expression()).transpose()?;
        self.expect(":")?;
        let otherwise = self.child(Self::conditional)?;
        let form = match then {
            Some(then) => Form::Choose(Box::new([test, then, otherwise])),
            None => Form::OrElse(Box::new([test, otherwise])),
        };
        Ok(self.node(form, start))
    }

    /// Operands with the operators between them that bind more tightly than `outer`.
    fn binary(&mut self, outer: u8) -> Result<Expression<'a>> {
        let (start, mut left) = (self.here(), self.unary()?);
        while let Some((operator, own)) = infix(self.peek().text).filter(|found| found.1 > outer) {
            let (at, right) = (self.advance().at, self.child(|this| this.binary(own))?);
            self.grow()?;
            left = self.node(Form::Infix(operator, at, Box::new([left, right])), start);
        }
        Ok(left)
    }

    fn sees_type_in_parentheses(&self) -> bool {
        self.sees("(") && self.starts_type(self.ahead(1))
    }

    /// A cast, or an expression with its prefix and postfix operators.
    fn unary(&mut self) -> Result<Expression<'a>> {
        let (start, mark) = (self.here(), self.peek().text);
        let form = if let Some(operator) = prefix(mark) {
            self.advance();
            Form::Unary(operator, Box::new(self.child(Self::unary)?))
        } else if self.accept("&&") {
            let label = self.label()?;
            if !self.addressed_labels.contains(&label) {
                self.addressed_labels.push(label);
            }
            Form::LabelAddress(label)
        } else if self.accept("sizeof") {
            Form::SizeOf(Box::new(self.subject()?))
        } else if self.accept("_Alignof") || self.accept("__alignof__") {
            Form::AlignOf { subject: Box::new(self.subject()?), is_gnu: mark != "_Alignof" }
        } else if self.sees_type_in_parentheses() {
            let ty = self.in_parentheses(Self::type_name)?;
            if self.sees("{") {
                return self.compound_literal(ty, start);
            }
            Form::Cast(Box::new(ty), Box::new(self.child(Self::unary)?))
        } else {
            let primary = self.primary()?;
            return self.postfix(primary, start);
        };
        Ok(self.node(form, start))
    }

    /// The operand of `sizeof`.
    fn subject(&mut self) -> Result<Subject<'a>> {
        if !self.sees_type_in_parentheses() {
            return self.child(Self::unary).map(Subject::Value);
        }
        let (start, ty) = (self.here(), self.in_parentheses(Self::type_name)?);
        match self.sees("{") {
            true => self.compound_literal(ty, start).map(Subject::Value),
            false => Ok(Subject::Type(ty)),
        }
    }

    fn compound_literal(&mut self, ty: TypeName<'a>, start: u32) -> Result<Expression<'a>> {
        let form = Form::Literal(Box::new(ty), self.list()?);
        self.postfix(self.node(form, start), start)
    }

    /// Applies the postfix operators that follow `whole`.
    fn postfix(&mut self, mut whole: Expression<'a>, start: u32) -> Result<Expression<'a>> {
        while matches!(self.peek().text, "[" | "(" | "." | "->" | "++" | "--") {
            let form = match self.advance().text {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]")?;
                    Form::Element(Box::new([whole, index]))
                }
                "(" => {
                    let mut call = vec![whole];
                    if !self.sees(")") {
                        call.extend(self.separated(|this| this.child(Self::assignment))?);
                    }
                    self.expect(")")?;
                    Form::Call(call)
                }
                "." => Form::Member(Box::new(whole), self.name()?.text),
                "->" => Form::Arrow(Box::new(whole), self.name()?.text),
                mark => Form::Unary(step(mark, true), Box::new(whole)),
            };
            self.grow()?;
            whole = self.node(form, start);
        }
        Ok(whole)
    }

    fn primary(&mut self) -> Result<Expression<'a>> {
        let token = self.peek();
        let mut with_types = |read: fn(&mut Self) -> Result<Form<'a>>| {
            self.advance();
            self.in_parentheses(read)
        };
        let form = match (token.sort, token.text) {
            (_, "_Generic") => with_types(Self::generic)?,
            (_, "__builtin_va_arg") => with_types(Self::next_argument)?,
            (_, "__builtin_offsetof") => with_types(Self::offset_of)?,
            (_, "__builtin_types_compatible_p") => with_types(Self::are_compatible)?,
            (_, "(") if self.ahead(1).text == "{" => {
                Form::Block(Box::new(self.in_parentheses(Self::statement)?))
            }
            (_, "(") => self.in_parentheses(Self::expression)?.form,
            (Sort::Name, name) if !self.names_type(name) => Form::Name(self.advance().text),
            (Sort::Number, _) => Form::Number(self.advance().text),
            (Sort::Character, text) if !text.ends_with("''") || text.ends_with("\\''") => {
                Form::Character(self.advance().text)
            }
            (Sort::Text, _) => Form::Text(self.strings()?),
            _ => return Err(self.unexpected()),
        };
        Ok(self.node(form, token.at.start))
    }

    fn generic(&mut self) -> Result<Form<'a>> {
        let selector = self.child(Self::assignment)?;
        self.expect(",")?;
        let associations = self.separated(|this| {
            let ty = (!this.accept("default")).then(|| this.type_name()).transpose()?;
            this.expect(":")?;
            Ok((ty, this.child(Self::assignment)?))
        })?;
        Ok(Form::Generic(Box::new(selector), associations))
    }

    fn next_argument(&mut self) -> Result<Form<'a>> {
        let list = self.child(Self::assignment)?;
        self.expect(",")?;
        Ok(Form::NextArgument(Box::new(list), Box::new(self.type_name()?)))
    }

    fn offset_of(&mut self) -> Result<Form<'a>> {
        let ty = self.type_name()?;
        self.expect(",")?;
        let mut path = vec![Designator::Member(self.name()?)];
        path.extend(self.designators()?);
        Ok(Form::OffsetOf(Box::new(ty), path))
    }

    fn are_compatible(&mut self) -> Result<Form<'a>> {
        let first = self.type_name()?;
        self.expect(",")?;
        Ok(Form::AreCompatible(Box::new([first, self.type_name()?])))
    }
}
