//! FPCore 2.0, the language of the FPBench suite.

mod arrays;
mod calls;
mod control;
mod directed;
mod form;
mod literals;
mod loops;
mod operations;
mod precondition;
mod rounding;
mod scope;
#[cfg(test)]
mod tests;
mod traced;

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::arrays::{Shape, Tensor, element_names};
use self::form::{Form, Properties};
use self::scope::Scope;
use super::computation::Marks;
use super::sexp::{self, Kind, Sexp};
use super::{Computation, Query};
use crate::number::{Format, Mode, Number, Type};
use crate::program::{
    Builder, Error, ErrorKind, Instruction, LibraryUlps, Operation, Point, Program, Result, Source,
    Span, Term, Var, with_deep_stack,
};

/// How often a core is read again because a loop variable needs a wider type.
const MAX_PASSES: usize = 16;

/// One `FPCore` form of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Core {
    /// Its `:name`, or else the identifier that other cores call it by.
    pub name: Option<String>,
    /// What it computes, or why it cannot be analysed. The message of an unsupported core names the
    /// feature, as in "recursion".
    pub query: Result<Query>,
}

/// One `FPCore` form of a file, read for its round-off error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TracedCore {
    /// As [`Core::name`].
    pub name: Option<String>,
    /// What it computes and where it rounds, or why it cannot be analysed.
    pub computation: Result<Computation>,
}

/// Reads every core of a file; with `real`, as if nothing were rounded.
///
/// This fails only if the file is no sequence of cores: a fault within one stays in its
/// [`Core::query`].
///
/// ```
/// use taut::program::Source;
///
/// let source = Source::new("square.fpcore", "(FPCore (x) :pre (<= 0 x 1) (* x x))");
/// let cores = taut::front::fpcore::lower(&source, false)?;
/// assert!(cores[0].query.is_ok());
/// # Ok::<(), taut::program::Error>(())
/// ```
pub fn lower(source: &Arc<Source>, real: bool) -> Result<Vec<Core>> {
    lower_with(source, real, LibraryUlps::default())
}

/// As [`lower`], with the math library trusted to `ulps`.
pub fn lower_with(source: &Arc<Source>, real: bool, ulps: LibraryUlps) -> Result<Vec<Core>> {
    let reading = if real { Reading::Real } else { Reading::Rounded(ulps) };
    let core = |(name, read): (_, Result<Computation>)| {
        let query = read.map(|Computation { program, results, .. }| Query {
            program: program.with_library_ulps(ulps),
            results,
        });
        Core { name, query }
    };
    Ok(read(source, reading)?.into_iter().map(core).collect())
}

/// Reads every core of a file for its round-off error. It fails as [`lower`] does.
pub fn trace(source: &Arc<Source>) -> Result<Vec<TracedCore>> {
    let cores = read(source, Reading::Traced)?.into_iter();
    Ok(cores.map(|(name, computation)| TracedCore { name, computation }).collect())
}

/// What becomes of a core's roundings.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// They are part of its program.
    Rounded(LibraryUlps),
    /// They are ignored.
    Real,
    /// They are marked beside its program, which is over the reals.
    Traced,
}

/// Each core's name and program.
fn read(
    source: &Arc<Source>,
    reading: Reading,
) -> Result<Vec<(Option<String>, Result<Computation>)>> {
    with_deep_stack(|| {
        let items = sexp::parse(source)?;
        if let Some(other) = items.iter().find(|item| !matches!(item.call(), Some(("FPCore", _)))) {
            return Err(other.error(source, "expected `(FPCore (ARGUMENTS) BODY)`"));
        }
        if items.is_empty() {
            let error = Error::new(ErrorKind::Invalid, "there is no `FPCore` in this file");
            return Err(error.at(source, source.span(0..0)));
        }
        let forms: Vec<Result<Form>> = items.iter().map(|item| Form::new(item, source)).collect();
        let named = forms.iter().flatten().filter_map(|form| Some((form.identifier?, *form)));
        let file = File { source, functions: named.collect(), reading, expansion: Cell::new(0) };
        let core = |form: Result<Form>| {
            (form.as_ref().ok().and_then(name), form.and_then(|form| file.computation(form)))
        };
        Ok(forms.into_iter().map(core).collect())
    })
}

fn name(form: &Form) -> Option<String> {
    match form.properties.get(":name").map(|name| &name.kind) {
        Some(Kind::Text(name) | Kind::Atom(name)) => Some(name.clone()),
        _ => form.identifier.map(String::from),
    }
}

/// What the cores of one file share.
struct File<'a> {
    source: &'a Arc<Source>,
    functions: FxHashMap<&'a str, Form<'a>>,
    reading: Reading,
    /// The expressions that calls and loops have expanded to so far.
    expansion: Cell<usize>,
}

impl File<'_> {
    /// Whether its programs are over the reals.
    fn is_real(&self) -> bool {
        !matches!(self.reading, Reading::Rounded(_))
    }

    fn is_traced(&self) -> bool {
        self.reading == Reading::Traced
    }

    /// Lowers a core again for as long as that tells more about its types.
    fn computation(&self, form: Form) -> Result<Computation> {
        let mut types = Types::default();
        for _ in 0..MAX_PASSES {
            let mut lowering = Lowering::new(self, types.clone());
            let results = lowering.core(form)?;
            if lowering.types.of_loops == types.of_loops
                && (!lowering.types.precisions_matter || lowering.types == types)
            {
                let program = lowering.builder.finish()?;
                return Ok(Computation { program, results, marks: lowering.marks });
            }
            types = lowering.types;
        }
        let error = Error::new(ErrorKind::Unsupported, "a loop whose precisions keep changing");
        Err(error.at(self.source, self.source.span(form.body.bytes.clone())))
    }
}

/// A lowered expression. Its term has no choice, so any number of instructions may share it.
#[derive(Clone, Copy)]
struct Value {
    term: Term,
    /// `Type::BOOL` for a boolean.
    ty: Type,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Context<'a> {
    /// What its operations round to: `Real`, `Int` or a `Float`.
    precision: Type,
    /// The precision that the text asks for, even if the core is read over the reals.
    declared: Type,
    mode: Mode,
    in_precondition: bool,
    /// Within the library, the call in the user's file that led there.
    library_call: Option<&'a Sexp>,
}

impl Context<'_> {
    /// The same place, in the precision that the reader itself picks.
    fn working_in(self, precision: Type) -> Self {
        Self { precision, declared: precision, mode: Mode::NearestEven, ..self }
    }
}

/// What is known of a core's types only once it has been lowered.
#[derive(Clone, Default, PartialEq)]
struct Types {
    /// By a loop variable's place in the file, its type if that is wider than its first value's.
    of_loops: FxHashMap<usize, Type>,
    /// The precisions of its expressions, and whether `isnormal` asked for them.
    precisions: Vec<Type>,
    precisions_matter: bool,
}

/// One core on its way to a program.
struct Lowering<'a> {
    file: &'a File<'a>,
    builder: Builder,
    context: Context<'a>,
    scope: Scope<'a>,
    /// The end of the instructions that run first, and choose the named constants.
    prologue: Point,
    constants: FxHashMap<&'a str, Value>,
    /// Where runs go that are not followed any further: from there the result is anything.
    unknown: Option<Point>,
    /// Set while a precondition is evaluated with infinities and NaN.
    extended: Option<precondition::Extended>,
    types: Types,
    expansion: calls::Expansion<'a>,
    /// The variables that have one value in every run.
    known: FxHashMap<Var, Number>,
    marks: Marks,
}

impl<'a> Lowering<'a> {
    fn new(file: &'a File<'a>, types: Types) -> Self {
        let declared = Type::Float(Format::Binary64);
        let precision = if file.is_real() { Type::Real } else { declared };
        Self {
            file,
            builder: Builder::new(file.source.clone()).with_choices_as_bounds(),
            context: Context {
                precision,
                declared,
                mode: Mode::NearestEven,
                in_precondition: false,
                library_call: None,
            },
            scope: Scope::default(),
            prologue: Program::ENTRY,
            constants: FxHashMap::default(),
            unknown: None,
            extended: None,
            types,
            expansion: calls::Expansion::new(),
            known: FxHashMap::default(),
            marks: Marks::default(),
        }
    }

    /// Lowers a whole core, and gives the variables of its results.
    fn core(&mut self, form: Form<'a>) -> Result<Vec<Var>> {
        let start = self.builder.point();
        self.builder.move_to(start);
        self.context = self.annotated(form.properties)?;
        if let Type::Float(format) = self.context.declared {
            self.marks.format = Some(format);
        }
        let mut arguments = Vec::new();
        for place in form.arguments {
            arguments.push((place, self.argument(place, form.properties)?));
        }
        if let Some(precondition) = form.properties.get(":pre") {
            self.precondition(precondition)?;
        }
        // The precondition is about the arguments as they are given, which may be any reals.
        for (place, (name, context, given)) in arguments {
            if self.file.is_traced() {
                let rounded =
                    self.within(context, |this| given.try_map(|value| this.round(value, place)))?;
                self.scope.bind(name, rounded);
            }
        }
        let values = self.tensor(form.body)?.elements;
        self.start(form.body);
        let result = |(index, value): (usize, &Value)| {
            let name = if values.len() == 1 { "result".into() } else { format!("result[{index}]") };
            // A run that is given up may end in an infinity or NaN, whatever the others give.
            let is_exact = matches!(value.ty, Type::Real | Type::Int);
            let given_up = self.unknown.is_some() && !self.file.is_real();
            let ty = if is_exact && given_up { Type::Extended } else { value.ty };
            let var = self.builder.variable(name, ty, true);
            self.builder.emit(Instruction::Assign(var, value.term));
            var
        };
        let results: Vec<Var> = values.iter().enumerate().map(result).collect();
        self.close(start, &results);
        Ok(results)
    }

    /// Ties the prologue to `start`, and the runs that were given up to the end.
    fn close(&mut self, start: Point, results: &[Var]) {
        let end = self.builder.current();
        self.builder.move_to(self.prologue);
        self.builder.edge(Instruction::Skip, start);
        if let Some(unknown) = self.unknown {
            self.builder.move_to(unknown);
            results.iter().for_each(|result| self.builder.emit(Instruction::Forget(*result)));
            self.builder.edge(Instruction::Skip, Program::EXIT);
        }
        self.builder.move_to(end);
    }

    /// Declares and binds an argument of the core. Gives its name, its context and its value.
    fn argument(
        &mut self,
        place: &'a Sexp,
        outer: Properties<'a>,
    ) -> Result<(&'a str, Context<'a>, Tensor)> {
        let calls::Parameter { name, properties, sizes } = self.parameter(place)?;
        let context = self.annotated(properties)?;
        // Even over the reals, an argument that is declared an integer is one.
        let declared = properties.get(":precision").or(outer.get(":precision"));
        let is_integer = declared.and_then(Sexp::atom) == Some("integer");
        let ty = if is_integer { Type::Int } else { context.precision };
        let shape = sizes.iter().map(|size| self.declared_size(size)).collect::<Result<Shape>>()?;
        self.check_shape(&shape, place)?;
        self.expand(shape.iter().product::<usize>() - 1, place)?;
        let element = |name: String| {
            let var = self.builder.variable(name, ty, false);
            self.marks.inputs.push((var, traced::grid(context.declared)));
            self.read(var, ty)
        };
        let elements = element_names(name, &shape).into_iter().map(element).collect();
        let value = Tensor { shape, elements };
        self.scope.bind(name, value.clone());
        Ok((name, context, value))
    }

    fn within<T>(&mut self, context: Context<'a>, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let lowered = lower(self);
        self.context = outer;
        lowered
    }

    fn span(&self, place: &Sexp) -> Span {
        self.file.source.span(self.context.library_call.unwrap_or(place).bytes.clone())
    }

    fn error(&self, kind: ErrorKind, place: &Sexp, message: impl Into<String>) -> Error {
        Error::new(kind, message).at(self.file.source, self.span(place))
    }

    fn invalid(&self, place: &Sexp, message: impl Into<String>) -> Error {
        self.error(ErrorKind::Invalid, place, message)
    }

    fn unsupported(&self, place: &Sexp, feature: impl Into<String>) -> Error {
        self.error(ErrorKind::Unsupported, place, feature)
    }

    /// Says that a statement starts at the current point.
    fn start(&mut self, place: &Sexp) {
        if self.context.library_call.is_none() {
            self.builder.statement(self.span(place));
        }
    }

    fn constant(&mut self, value: impl Into<Number>, ty: Type) -> Value {
        Value { term: self.builder.terms().constant(value), ty }
    }

    fn read(&mut self, var: Var, ty: Type) -> Value {
        Value { term: self.builder.read(var), ty }
    }

    fn apply(&mut self, operation: impl Into<Operation>, operands: &[Value], ty: Type) -> Value {
        let terms: Vec<Term> = operands.iter().map(|value| value.term).collect();
        Value { term: self.builder.terms().apply(operation, &terms), ty }
    }

    /// Puts `value` in a new variable, which is a temporary if `name` is empty.
    fn store(&mut self, name: &str, value: Value) -> Value {
        let name = if self.context.library_call.is_some() { "" } else { name };
        let var = self.builder.variable(name, value.ty, false);
        self.builder.emit(Instruction::Assign(var, value.term));
        if let Some(number) = self.known(value) {
            self.known.insert(var, number);
        }
        self.read(var, value.ty)
    }

    /// Stores each element of `tensor`.
    fn store_all(&mut self, name: &str, tensor: &Tensor) -> Tensor {
        let elements = element_names(name, &tensor.shape).into_iter().zip(&*tensor.elements);
        tensor.with(elements.map(|(name, value)| self.store(&name, *value)))
    }
}
