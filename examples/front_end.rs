//! Adds a front end: a stack language of one statement a line, over the integers.
//!
//! It only says what each line does. The builder adds the check that a divisor is not 0, and every
//! strategy, domain and report then works as it does for C.
//! Run it with `cargo run --example front_end`.

use std::collections::HashMap;
use std::sync::Arc;

use taut::analysis::{Options, Status, analyze};
use taut::front::{Expr, Label, ProgramBuilder};
use taut::number::{Interval, Type};
use taut::program::{CheckKind, Error, ErrorKind, Op, Program, Result, Source, Var};
use taut::report::CheckReport;

struct Reader<'a> {
    builder: ProgramBuilder,
    variables: HashMap<&'a str, Var>,
    labels: HashMap<&'a str, Label>,
}

fn invalid(message: &str) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

impl<'a> Reader<'a> {
    fn variable(&mut self, name: &'a str) -> Result<Var> {
        if !self.variables.contains_key(name) {
            self.variables.insert(name, self.builder.variable(name, Type::Int)?);
        }
        Ok(self.variables[name])
    }

    fn label(&mut self, name: &'a str) -> Label {
        *self.labels.entry(name).or_insert_with(|| self.builder.label())
    }

    /// An expression with each operator after its operands: `a 1 +`.
    fn expression(&mut self, words: &[&'a str]) -> Result<Expr> {
        let operators = [("+", Op::Add), ("-", Op::Sub), ("/", Op::Div), ("<", Op::Lt)];
        let mut stack = Vec::new();
        for word in words {
            let value = if let Some((_, op)) = operators.iter().find(|entry| entry.0 == *word) {
                let operands = stack.split_off(stack.len().saturating_sub(2));
                let exact = self.builder.apply(*op, &operands)?;
                if *op == Op::Div { self.builder.apply(Op::Trunc, &[exact])? } else { exact }
            } else if let Ok(number) = word.parse::<i64>() {
                self.builder.constant(number)
            } else {
                let var = self.variable(word)?;
                self.builder.read(var)?
            };
            stack.push(value);
        }
        stack.pop().filter(|_| stack.is_empty()).ok_or_else(|| invalid("expected one value"))
    }

    fn statement(&mut self, words: &[&'a str]) -> Result<()> {
        match *words {
            ["byte", name] => {
                let var = self.variable(name)?;
                self.builder.choose(var, &Interval::new(0, 255).into())
            }
            ["set", name, ref value @ ..] => {
                let (var, value) = (self.variable(name)?, self.expression(value)?);
                self.builder.assign(var, value)
            }
            ["check", ref condition @ ..] => {
                let condition = self.expression(condition)?;
                self.builder.require(CheckKind::Assertion, condition)
            }
            ["label", name] => {
                let label = self.label(name);
                self.builder.place(label)
            }
            ["goto", name, "if", ref condition @ ..] => {
                let (target, next) = (self.label(name), self.builder.label());
                let condition = self.expression(condition)?;
                self.builder.branch(condition, target, next)?;
                self.builder.place(next)
            }
            _ => Err(invalid("expected byte, set, check, label or goto")),
        }
    }
}

fn lower(source: &Arc<Source>) -> Result<Program> {
    let builder = ProgramBuilder::new(source.clone());
    let mut reader = Reader { builder, variables: HashMap::new(), labels: HashMap::new() };
    let mut start = 0;
    for line in source.text().split_inclusive('\n') {
        let bytes = start..start + line.trim_end().len();
        reader.builder.at(bytes.clone())?;
        let words: Vec<&str> = line.split_whitespace().collect();
        reader.statement(&words).map_err(|error| error.at(source, source.span(bytes)))?;
        start += line.len();
    }
    reader.builder.finish()
}

const PROGRAM: &str = "\
byte n
set i 0
label again
set i i 1 +
goto again if i n <
check i 256 <
set mean 1000 i /
set wrong 1000 n /
";

fn main() -> Result<()> {
    let program = lower(&Source::new("mean.stack", PROGRAM))?;
    let outcome = analyze(&program, &Options::default())?;
    print!("{}", CheckReport::new("mean.stack", &program, &outcome).text(false));

    // The loop runs at least once, so i is not 0. But n may be.
    assert_eq!(outcome.statuses(), [Status::Proved, Status::Proved, Status::Alarm]);
    assert_eq!(program.checks()[2].span.line, 8);

    // The builder finds what the reader lets through.
    let error = lower(&Source::new("lost.stack", "goto nowhere if 1\n")).unwrap_err();
    assert_eq!(error.to_string(), "lost.stack:1:1: a label that was made here is never placed");
    Ok(())
}

#[test]
fn runs() -> Result<()> {
    main()
}
