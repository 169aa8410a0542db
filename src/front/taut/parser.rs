//! Tokens to a syntax tree, by recursive descent.

use std::sync::Arc;

use super::lexer::{Kind, Lexer, Token};
use super::syntax::{Bytes, End, Expr, ExprKind, Guarded, Name, Statement, StatementKind};
use crate::number::{Format, Number, ParseNumberError, Type};
use crate::program::{Error, ErrorKind, MAX_NESTING, MAX_TERM_HEIGHT, Op, Result, Source};

const TYPES: [(&str, Type); 4] = [
    ("int", Type::Int),
    ("real", Type::Real),
    ("float", Type::Float(Format::Binary32)),
    ("double", Type::Float(Format::Binary64)),
];

const KEYWORDS: [&str; 15] = [
    "int", "real", "float", "double", "if", "else", "while", "assume", "assert", "goto", "break",
    "continue", "true", "false", "inf",
];

/// The functions, with their names in rule files.
fn functions() -> impl Iterator<Item = (Op, &'static str)> {
    let is_function = |op: Op| op == Op::Sqrt || op.is_selection() || op.is_elementary();
    Op::named().filter(move |(op, _)| is_function(*op) && ![Op::Cast, Op::Neg].contains(op))
}

/// How tightly comparisons bind, among the infix operators.
const COMPARISON: u8 = 3;

/// How tightly an infix operator binds, and its operator.
fn infix(text: &str) -> Option<(u8, Op)> {
    Some(match text {
        "||" => (1, Op::Or),
        "&&" => (2, Op::And),
        "==" | "!=" => (COMPARISON, Op::Eq),
        "<" | ">" => (COMPARISON, Op::Lt),
        "<=" | ">=" | "in" => (COMPARISON, Op::Le),
        "+" => (4, Op::Add),
        "-" => (4, Op::Sub),
        "*" => (5, Op::Mul),
        "/" => (5, Op::Div),
        "%" => (5, Op::Rem),
        _ => return None,
    })
}

pub(super) struct Parser<'a> {
    source: &'a Arc<Source>,
    lexer: Lexer<'a>,
    next: Token<'a>,
    /// The bytes of the last token taken.
    previous: Bytes,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Arc<Source>) -> Result<Self> {
        let mut lexer = Lexer::new(source);
        let next = lexer.token()?;
        Ok(Self { source, lexer, next, previous: 0..0, depth: 0 })
    }

    /// The next statement of a program, unless the text has ended.
    pub fn next_statement(&mut self) -> Result<Option<Statement<'a>>> {
        (self.next.kind != Kind::End).then(|| self.statement()).transpose()
    }

    /// The whole text, as one expression.
    pub fn only_expression(mut self) -> Result<Expr<'a>> {
        let expression = self.expression()?;
        if self.next.kind == Kind::End { Ok(expression) } else { Err(self.expected("an operator")) }
    }

    fn take(&mut self) -> Result<Token<'a>> {
        self.previous = self.next.bytes.clone();
        Ok(std::mem::replace(&mut self.next, self.lexer.token()?))
    }

    fn accept(&mut self, text: &str) -> Result<bool> {
        let found = self.next.text == text;
        if found {
            self.take()?;
        }
        Ok(found)
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text)? {
            return Ok(());
        }
        if text == ";"
            && self.source.text()[self.previous.end..self.next.bytes.start].contains('\n')
        {
            return Err(self.error(self.previous.clone(), "expected `;` after this"));
        }
        let error = self.expected(&format!("`{text}`"));
        let meant_equality = text == ")" && self.next.text == "=";
        Err(if meant_equality { error.with_help("equality is written `==`") } else { error })
    }

    fn error(&self, bytes: Bytes, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message).at(self.source, self.source.span(bytes))
    }

    fn limit(&self, bytes: Bytes, message: String) -> Error {
        Error::new(ErrorKind::Limit, message).at(self.source, self.source.span(bytes))
    }

    fn expected(&self, what: &str) -> Error {
        let bytes = self.next.bytes.clone();
        let found = match self.next.kind {
            Kind::End => "the end of the input".into(),
            _ => format!("`{}`", &self.source.text()[bytes.clone()]),
        };
        self.error(bytes, format!("expected {what}, found {found}"))
    }

    /// Runs `parse` one level of nesting deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep");
            return Err(self.limit(self.previous.clone(), message));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn name(&mut self, what: &str) -> Result<Name<'a>> {
        if self.next.kind != Kind::Word || KEYWORDS.contains(&self.next.text) {
            return Err(self.expected(what));
        }
        self.take().map(|token| Name { text: token.text, bytes: token.bytes })
    }
}

/// Statements.
impl<'a> Parser<'a> {
    fn statement(&mut self) -> Result<Statement<'a>> {
        let start = self.next.bytes.start;
        let kind = match self.next.text {
            "{" => self.block()?,
            ";" => self.take().map(|_| StatementKind::Block(Vec::new()))?,
            "if" => self.conditional()?,
            "while" => StatementKind::While(Box::new(self.guarded()?)),
            _ => self.simple_statement()?,
        };
        Ok(Statement { kind, bytes: start..self.previous.end })
    }

    fn block(&mut self) -> Result<StatementKind<'a>> {
        let opening = self.take()?.bytes;
        let mut statements = Vec::new();
        while !self.accept("}")? {
            if self.next.kind == Kind::End {
                return Err(self.error(opening, "this brace has no closing `}`"));
            }
            statements.push(self.nested(Self::statement)?);
        }
        Ok(StatementKind::Block(statements))
    }

    /// The statement under an `if`, `else` or `while`: one level deeper, with braces or without.
    fn body(&mut self) -> Result<Statement<'a>> {
        if self.next.text == "{" { self.statement() } else { self.nested(Self::statement) }
    }

    fn conditional(&mut self) -> Result<StatementKind<'a>> {
        let mut arms = vec![self.guarded()?];
        while self.accept("else")? {
            if self.next.text != "if" {
                return Ok(StatementKind::If(arms, Some(Box::new(self.body()?))));
            }
            arms.push(self.guarded()?);
        }
        Ok(StatementKind::If(arms, None))
    }

    fn guarded(&mut self) -> Result<Guarded<'a>> {
        let start = self.next.bytes.start;
        let condition = self.keyword_and_condition()?;
        Ok(Guarded { head: start..self.previous.end, condition, body: self.body()? })
    }

    fn keyword_and_condition(&mut self) -> Result<Expr<'a>> {
        self.take()?;
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(condition)
    }

    fn simple_statement(&mut self) -> Result<StatementKind<'a>> {
        let declared = TYPES.iter().find(|entry| entry.0 == self.next.text);
        let kind = match (self.next.text, declared) {
            (_, Some(&(_, ty))) => self.declaration(ty)?,
            ("assume", _) => StatementKind::Assume(self.keyword_and_condition()?),
            ("assert", _) => StatementKind::Assert(self.keyword_and_condition()?),
            ("break", _) => self.take().map(|_| StatementKind::Break)?,
            ("continue", _) => self.take().map(|_| StatementKind::Continue)?,
            ("goto", _) => StatementKind::Goto(self.take().and_then(|_| self.name("a label"))?),
            _ => {
                let name = self.name("a statement")?;
                if self.accept(":")? {
                    return self.labelled(name);
                }
                self.assignment(name)?
            }
        };
        self.expect(";")?;
        Ok(kind)
    }

    fn declaration(&mut self, ty: Type) -> Result<StatementKind<'a>> {
        self.take()?;
        let mut variables = Vec::new();
        while variables.is_empty() || self.accept(",")? {
            let name = self.name("a variable's name")?;
            let value = self.accept("=")?.then(|| self.expression()).transpose()?;
            variables.push((name, value));
        }
        Ok(StatementKind::Declare(ty, variables))
    }

    fn labelled(&mut self, label: Name<'a>) -> Result<StatementKind<'a>> {
        let statement = if self.next.text == "}" || self.next.kind == Kind::End {
            Statement { kind: StatementKind::Block(Vec::new()), bytes: self.previous.clone() }
        } else {
            self.body()?
        };
        Ok(StatementKind::Labelled(label, Box::new(statement)))
    }

    fn assignment(&mut self, name: Name<'a>) -> Result<StatementKind<'a>> {
        if self.accept("=")? {
            return Ok(StatementKind::Assign(name, self.expression()?));
        }
        let Name { text, bytes } = name;
        Err(match (self.next.kind, self.next.text) {
            (Kind::Word, _) => self
                .error(bytes, format!("unknown type `{text}`"))
                .suggesting(text, TYPES.map(|entry| entry.0)),
            (_, "(") => self
                .error(bytes, format!("unknown statement `{text}`"))
                .suggesting(text, ["assert", "assume", "if", "while"]),
            (_, sign @ ("+" | "-" | "*" | "/" | "%")) => {
                self.expected("`=`").with_help(format!("write `{text} = {text} {sign} ...`"))
            }
            _ => self.expected("`=`"),
        })
    }
}

/// Expressions.
impl<'a> Parser<'a> {
    fn expression(&mut self) -> Result<Expr<'a>> {
        self.operators_above(0)
    }

    /// An expression from `start` to the last token taken.
    fn node(&self, start: usize, kind: ExprKind<'a>) -> Result<Expr<'a>> {
        let expression = Expr::new(kind, start..self.previous.end);
        if expression.height > MAX_TERM_HEIGHT {
            let message = format!("an expression is more than {MAX_TERM_HEIGHT} operators deep");
            return Err(self
                .limit(self.previous.clone(), message)
                .with_help("name some of its parts"));
        }
        Ok(expression)
    }

    /// An expression whose infix operators bind more tightly than `floor`.
    fn operators_above(&mut self, floor: u8) -> Result<Expr<'a>> {
        let start = self.next.bytes.start;
        let mut left = self.operand()?;
        let mut last_level = 0;
        while let Some((level, op)) = infix(self.next.text).filter(|entry| entry.0 > floor) {
            let sign = self.take()?;
            if level == COMPARISON && last_level == COMPARISON {
                let error = self.error(sign.bytes, "comparisons cannot be chained");
                return Err(error.with_help("join them with `&&`, or write `x in [0, 1]`"));
            }
            last_level = level;
            let kind = if sign.text == "in" {
                ExprKind::Within(Box::new(left), self.ends(true)?)
            } else {
                let right = self.operators_above(level)?;
                match sign.text {
                    "&&" | "||" => ExprKind::Connect(op, Box::new([left, right])),
                    "<" | "<=" | "==" => ExprKind::Compare(op, Box::new([left, right])),
                    ">" | ">=" => ExprKind::Compare(op, Box::new([right, left])),
                    "!=" => {
                        let equal = ExprKind::Compare(op, Box::new([left, right]));
                        ExprKind::Not(Box::new(self.node(start, equal)?))
                    }
                    _ => ExprKind::Apply(op, sign.bytes, vec![left, right]),
                }
            };
            left = self.node(start, kind)?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let start = self.next.bytes.start;
        let kind = match (self.next.kind, self.next.text) {
            (Kind::Number, _) | (_, "inf") => ExprKind::Literal(self.number()?),
            (_, "true" | "false") => ExprKind::Truth(self.take()?.text == "true"),
            (_, "*") => self.take().map(|_| ExprKind::Either)?,
            (_, "[") => self.ends(false).map(|[lo, hi]| ExprKind::Choice(lo.value, hi.value))?,
            (_, "(") => {
                self.take()?;
                let inner = self.nested(Self::expression)?;
                return self.expect(")").map(|()| inner);
            }
            (_, "+" | "-" | "!") => {
                let sign = self.take()?;
                let inner = self.nested(Self::operand)?;
                match sign.text {
                    "+" => return Ok(inner),
                    "-" => ExprKind::Apply(Op::Neg, sign.bytes, vec![inner]),
                    _ => ExprKind::Not(Box::new(inner)),
                }
            }
            _ => {
                let name = self.name("an expression")?;
                if self.accept("(")? { self.call(name)? } else { ExprKind::Variable(name.text) }
            }
        };
        self.node(start, kind)
    }

    fn call(&mut self, Name { text, bytes }: Name<'a>) -> Result<ExprKind<'a>> {
        if let Some((_, op, at)) = Op::CONSTANTS.into_iter().find(|entry| entry.0 == text) {
            let argument = Expr::new(ExprKind::Literal(at.into()), bytes.clone());
            return self.expect(")").map(|()| ExprKind::Apply(op, bytes, vec![argument]));
        }
        let Some((op, _)) = functions().find(|entry| entry.1 == text) else {
            let error = self.error(bytes, format!("unknown function `{text}`"));
            return Err(error.suggesting(text, functions().map(|entry| entry.1)));
        };
        let mut arguments = vec![self.nested(Self::expression)?];
        while self.accept(",")? {
            arguments.push(self.nested(Self::expression)?);
        }
        self.expect(")")?;
        if arguments.len() != op.arity() {
            let wanted = if op.arity() == 1 { "one argument" } else { "two arguments" };
            let message = format!("`{text}` takes {wanted}, not {}", arguments.len());
            return Err(self.error(bytes, message));
        }
        Ok(ExprKind::Apply(op, bytes, arguments))
    }

    /// `[lo, hi]`. If ends `may_be_open`, a round bracket leaves one out.
    fn ends(&mut self, may_be_open: bool) -> Result<[End; 2]> {
        let start = self.next.bytes.start;
        let bracket = |parser: &mut Self, closed, open| -> Result<bool> {
            if may_be_open && parser.accept(open)? {
                return Ok(true);
            }
            parser.expect(closed).map(|()| false)
        };
        let open = bracket(self, "[", "(")?;
        let lo = End { value: self.bound()?, open };
        self.expect(",")?;
        let hi = End { value: self.bound()?, open: bracket(self, "]", ")")? };
        if lo.value > hi.value || (lo.value == hi.value && (lo.open || hi.open)) {
            let error = self.error(start..self.previous.end, "this interval is empty");
            return Err(error.with_help("the lower end comes first"));
        }
        Ok([lo, hi])
    }

    /// An end of an interval: a signed number, fraction or `inf`.
    fn bound(&mut self) -> Result<Number> {
        let negative = !self.accept("+")? && self.accept("-")?;
        let mut value = self.number()?;
        if self.accept("/")? {
            let divisor = self.number()?;
            if divisor.is_zero() || !divisor.is_finite() {
                return Err(self.error(self.previous.clone(), "this cannot be a denominator"));
            }
            value = &value / &divisor;
        }
        Ok(if negative { -&value } else { value })
    }

    fn number(&mut self) -> Result<Number> {
        if self.next.kind != Kind::Number && self.next.text != "inf" {
            return Err(self.expected("a number"));
        }
        let Token { text, bytes, .. } = self.take()?;
        text.parse().map_err(|cause| match cause {
            ParseNumberError::TooLarge => self.limit(bytes, cause.to_string()),
            ParseNumberError::Malformed => self.error(bytes, format!("`{text}` is not a number")),
        })
    }
}
