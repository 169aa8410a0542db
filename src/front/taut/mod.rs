//! The `.taut` language: assignments, tests and loops over integers, reals and floats.

mod conditions;
mod lexer;
mod parser;
mod statements;
mod syntax;
#[cfg(test)]
mod tests;
mod values;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::parser::Parser;
use self::statements::{Label, Loop};
use self::syntax::Bytes;
use super::computation::Marks;
use super::{Computation, Property, Query};
use crate::number::{Format, Grid, Type};
use crate::program::{
    Builder, CheckKind, Error, ErrorKind, Instruction, Program, Result, Source, Span, Term, Var,
    with_deep_stack,
};

/// Reads a program. It checks the failures that `property` covers, and assumes the others absent.
///
/// ```
/// use taut::front::{self, Property};
/// use taut::program::Source;
///
/// let source = Source::new("half.taut", "int n = [0, 9]; assert(n / 2 < 5);");
/// let program = front::taut::lower(&source, Property::All)?;
/// assert_eq!(program.checks().len(), 1);
/// # Ok::<(), taut::program::Error>(())
/// ```
pub fn lower(source: &Arc<Source>, property: Property) -> Result<Program> {
    with_deep_stack(|| {
        let mut lowering = Lowering::new(source, Some(property));
        let mut parser = Parser::new(source)?;
        while let Some(statement) = parser.next_statement()? {
            lowering.statement(&statement)?;
        }
        lowering.check_labels()?;
        lowering.builder.finish()
    })
}

/// Reads an expression over the reals, to be bounded where all `conditions` hold.
///
/// A condition is written as in a program: `x in [0, 1]`, or `x * x <= y`.
pub fn expression(expression: &str, conditions: &[String]) -> Result<Query> {
    let Computation { program, results, .. } = read_expression(expression, conditions, None)?;
    Ok(Query { program, results })
}

/// Reads an expression for its round-off error in `format`, where all `conditions` hold over the
/// reals. Its variables are values of that format.
pub fn trace(expression: &str, conditions: &[String], format: Format) -> Result<Computation> {
    read_expression(expression, conditions, Some(format))
}

fn read_expression(
    expression: &str,
    conditions: &[String],
    format: Option<Format>,
) -> Result<Computation> {
    let source = Source::new("<expression>", expression);
    let conditions: Vec<_> = conditions.iter().map(|text| Source::new("<where>", text)).collect();
    with_deep_stack(|| {
        let body = Parser::new(&source)?.only_expression()?;
        let mut lowering = Lowering::new(&source, None);
        lowering.marks = format.map(|_| Marks { format, ..Marks::default() });
        for text in &conditions {
            let condition = Parser::new(text)?.only_expression()?;
            lowering.source = (text, lowering.builder.add_source(text.clone()));
            lowering.start(&condition.bytes);
            lowering.assume(&condition)?;
        }
        (lowering.source, lowering.marked_format) = ((&source, 0), format);
        let result = lowering.builder.variable("result", Type::Real, true);
        lowering.start(&body.bytes);
        lowering.assign(result, Type::Real, &body)?;
        let mut marks = lowering.marks.unwrap_or_default();
        let inputs = lowering.variables.values().map(|input| (input.var, format.map(Grid::Floats)));
        marks.inputs.extend(inputs);
        marks.inputs.sort_by_key(|input| input.0);
        Ok(Computation { program: lowering.builder.finish()?, results: vec![result], marks })
    })
}

/// A syntax tree on its way to a program.
struct Lowering<'a> {
    builder: Builder,
    /// The text being read, and its index among the program's sources.
    source: (&'a Arc<Source>, u32),
    /// What to check; nothing in a query.
    property: Option<Property>,
    variables: FxHashMap<&'a str, Binding>,
    labels: FxHashMap<&'a str, Label>,
    innermost_loop: Option<Loop>,
    /// Kept for an expression that is read for its round-off error.
    marks: Option<Marks>,
    /// What the floating-point run of such an expression rounds to; nothing in its conditions.
    marked_format: Option<Format>,
}

#[derive(Clone, Copy)]
struct Binding {
    var: Var,
    ty: Type,
    /// Where its name first occurs, in bytes.
    first_at: usize,
    declared: bool,
}

impl<'a> Lowering<'a> {
    fn new(source: &'a Arc<Source>, property: Option<Property>) -> Self {
        Self {
            builder: Builder::new(source.clone()),
            source: (source, 0),
            property,
            variables: FxHashMap::default(),
            labels: FxHashMap::default(),
            innermost_loop: None,
            marks: None,
            marked_format: None,
        }
    }

    fn span(&self, bytes: &Bytes) -> Span {
        Span { file: self.source.1, ..self.source.0.span(bytes.clone()) }
    }

    fn error(&self, bytes: &Bytes, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message).at(self.source.0, self.span(bytes))
    }

    /// Says that a statement starts at the current point.
    fn start(&mut self, bytes: &Bytes) {
        self.builder.statement(self.span(bytes));
    }

    /// The variable called `name`. If this is its first occurrence, it has the type `declared`,
    /// or is real.
    fn variable(&mut self, name: &'a str, bytes: &Bytes, declared: Option<Type>) -> Binding {
        *self.variables.entry(name).or_insert_with(|| {
            let ty = declared.unwrap_or(Type::Real);
            let var = self.builder.variable(name, ty, self.property.is_some());
            Binding { var, ty, first_at: bytes.start, declared: declared.is_some() }
        })
    }

    /// Stops the runs where `condition` is false; as a failure, if those of this kind count.
    fn require(&mut self, kind: CheckKind, bytes: &Bytes, condition: Term) {
        if self.property.is_some_and(|property| property.covers(kind)) {
            self.builder.check(kind, self.span(bytes), condition);
        } else {
            self.builder.emit(Instruction::Assume(condition));
        }
    }
}
