//! Calls, which are expanded in place: of the file's own cores, and of the library's.

use smallvec::smallvec;

use super::control::Values;
use super::form::{Form, LIBRARY, Properties};
use super::operations::PRIMITIVES;
use super::{Context, Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::Type;
use crate::program::{ErrorKind, MAX_NESTING, Result};

/// The most expressions that one core's calls of other cores may expand to.
const MAX_EXPANSION: usize = 100_000;

/// The same for all the cores of a file, which are held in memory together.
const MAX_FILE_EXPANSION: usize = 5_000_000;

/// FPCore's functions for which there is no enclosure.
const UNSUPPORTED: [&str; 4] = ["erf", "erfc", "tgamma", "lgamma"];

/// How far the expansion of calls has gone.
#[derive(Default)]
pub(super) struct Expansion<'a> {
    /// The cores whose calls are being expanded.
    active: Vec<&'a str>,
    depth: usize,
    size: usize,
}

impl<'a> Lowering<'a> {
    /// Counts one more expression, one level deeper.
    pub(super) fn enter(&mut self, expr: &Sexp) -> Result<()> {
        let expansion = &mut self.expansion;
        expansion.depth += 1;
        let (added, in_file) = (usize::from(!expansion.active.is_empty()), &self.file.expansion);
        expansion.size += added;
        in_file.set(in_file.get() + added);
        let message = if expansion.depth > 2 * MAX_NESTING {
            format!("calls nest expressions more than {} deep", 2 * MAX_NESTING)
        } else if expansion.size > MAX_EXPANSION {
            format!("calls expand to more than {MAX_EXPANSION} expressions")
        } else if added > 0 && in_file.get() > MAX_FILE_EXPANSION {
            format!("this file's calls expand to more than {MAX_FILE_EXPANSION} expressions")
        } else {
            return Ok(());
        };
        Err(self.error(ErrorKind::Limit, expr, message))
    }

    pub(super) fn leave(&mut self) {
        self.expansion.depth -= 1;
    }

    /// `(name operands...)`. The file's cores come before the library, but not within it.
    pub(super) fn call(
        &mut self,
        name: &'a str,
        operands: &'a [Sexp],
        place: &'a Sexp,
    ) -> Result<Values> {
        let own = self.file.functions.get(name).filter(|_| self.context.library_call.is_none());
        if let Some(&(_, primitive)) = PRIMITIVES.iter().find(|entry| entry.0 == name) {
            self.check_arity(primitive.arity().contains(&operands.len()), place)?;
            Ok(smallvec![self.primitive(primitive, operands, place)?])
        } else if let Some(&callee) = own {
            let arguments = self.arguments(callee, operands, place)?;
            self.call_core(name, callee, &arguments, place)
        } else if let Some(&callee) = LIBRARY.get(name) {
            let arguments = self.arguments(callee, operands, place)?;
            Ok(smallvec![self.call_library(callee, &arguments, place)?])
        } else if UNSUPPORTED.contains(&name) {
            Err(self.unsupported(place, format!("the function `{name}`")))
        } else {
            let named = LIBRARY.keys().chain(self.file.functions.keys()).copied();
            let mut known: Vec<&str> = named.chain(PRIMITIVES.map(|entry| entry.0)).collect();
            known.sort_unstable();
            Err(self.invalid(place, format!("unknown function `{name}`")).suggesting(name, known))
        }
    }

    /// The name of a formal argument, and its annotations.
    pub(super) fn parameter(&self, argument: &'a Sexp) -> Result<(&'a str, Properties<'a>)> {
        let (properties, rest) = match argument.call() {
            Some(("!", rest)) => Properties::split(rest),
            _ => (Properties::default(), argument.list().unwrap_or(std::slice::from_ref(argument))),
        };
        match (rest.first().and_then(Sexp::atom), rest.len()) {
            (Some(name), 1) => Ok((name, properties)),
            (Some(_), _) => Err(self.unsupported(argument, "an argument that is an array")),
            (None, _) => Err(self.invalid(argument, "expected the name of an argument")),
        }
    }

    fn check_arity(&self, right: bool, place: &Sexp) -> Result<()> {
        match place.call() {
            Some((name, operands)) if !right => {
                let count = operands.len();
                let plural = if count == 1 { "" } else { "s" };
                Err(self.invalid(place, format!("`{name}` cannot take {count} argument{plural}")))
            }
            _ => Ok(()),
        }
    }

    fn arguments(
        &mut self,
        callee: Form,
        operands: &'a [Sexp],
        place: &Sexp,
    ) -> Result<Vec<Value>> {
        self.check_arity(callee.arguments.len() == operands.len(), place)?;
        operands.iter().map(|operand| self.number(operand)).collect()
    }

    /// A core runs in its caller's context but for its own properties. Its `:pre` is not assumed.
    /// Like that of any operation, its result is rounded in the caller's context.
    fn call_core(
        &mut self,
        name: &'a str,
        callee: Form<'a>,
        arguments: &[Value],
        place: &'a Sexp,
    ) -> Result<Values> {
        if self.expansion.active.contains(&name) {
            return Err(self.unsupported(place, "recursion"));
        }
        self.expansion.active.push(name);
        let context = self.annotated(callee.properties)?;
        let values = self.within(context, |this| {
            this.with_arguments(callee, arguments, |this| this.values(callee.body))
        });
        self.expansion.active.pop();
        values?.into_iter().map(|value| self.round(value, place)).collect()
    }

    fn call_library(
        &mut self,
        callee: Form<'a>,
        arguments: &[Value],
        place: &'a Sexp,
    ) -> Result<Value> {
        let mut value = self.exactly(callee, arguments, place)?;
        if let Type::Float(format) = self.context.precision
            && callee.properties.get(":accuracy").is_some()
        {
            value = self.blurred(value, format);
        }
        self.round(value, place)
    }

    /// A library function over the reals. Outside its domain there is no real result, but there is
    /// a floating-point one, which is not followed.
    pub(super) fn exactly(
        &mut self,
        callee: Form<'a>,
        arguments: &[Value],
        place: &'a Sexp,
    ) -> Result<Value> {
        let total = matches!(self.context.precision, Type::Float(_));
        let library_call = self.context.library_call.or(Some(place));
        self.within(Context { precision: Type::Real, library_call, ..self.context }, |this| {
            this.with_arguments(callee, arguments, |this| {
                if let Some(domain) = callee.properties.get(":pre").filter(|_| total) {
                    let inside = this.boolean(domain)?;
                    this.give_up_unless(inside);
                }
                this.value(callee.body)
            })
        })
    }

    /// Runs `lower` in a scope of the callee's arguments alone, each rounded to its precision.
    fn with_arguments<T>(
        &mut self,
        callee: Form<'a>,
        arguments: &[Value],
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::take(&mut self.scope);
        for (formal, value) in callee.arguments.iter().zip(arguments) {
            let (name, annotations) = self.parameter(formal)?;
            let context = self.annotated(annotations)?;
            let value = self.within(context, |this| this.round(*value, formal))?;
            let is_leaf = self.builder.terms().height(value.term) == 0;
            let value = if is_leaf { value } else { self.store(name, value) };
            self.scope.bind(name, value);
        }
        let lowered = lower(self);
        self.scope = outer;
        lowered
    }
}
