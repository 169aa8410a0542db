//! Calls, which are expanded in place: of the file's own cores, and of the library's.

use super::arrays::Tensor;
use super::form::{Form, LIBRARY, Properties};
use super::literals::is_numeral;
use super::operations::PRIMITIVES;
use super::{Context, Lowering, Reading, Value};
use crate::front::sexp::Sexp;
use crate::number::Type;
use crate::program::{ErrorKind, MAX_NESTING, Result};

/// The most expressions that one core's calls, loops and arrays may expand to.
const MAX_EXPANSION: usize = 100_000;

/// The same for all the cores of a file, which are held in memory together.
const MAX_FILE_EXPANSION: usize = 5_000_000;

/// A formal argument.
pub(super) struct Parameter<'a> {
    pub name: &'a str,
    pub properties: Properties<'a>,
    /// For an array, a number or a name for each dimension.
    pub sizes: &'a [Sexp],
}

/// How far the expansion of calls and loops has gone.
pub(super) struct Expansion<'a> {
    /// The cores whose calls are being expanded.
    active: Vec<&'a str>,
    /// How many times the loops around the current expression write it out.
    pub copies: usize,
    depth: usize,
    size: usize,
}

impl Expansion<'_> {
    pub fn new() -> Self {
        Self { active: Vec::new(), copies: 1, depth: 0, size: 0 }
    }

    /// Whether the current expression may be lowered more than once.
    pub fn is_under_way(&self) -> bool {
        !self.active.is_empty() || self.copies > 1
    }
}

impl<'a> Lowering<'a> {
    /// Counts one more expression, one level deeper.
    pub(super) fn enter(&mut self, expr: &Sexp) -> Result<()> {
        self.expansion.depth += 1;
        self.expand(usize::from(self.expansion.is_under_way()), expr)
    }

    /// Counts `added` expressions that the text does not have.
    pub(super) fn expand(&mut self, added: usize, expr: &Sexp) -> Result<()> {
        let (expansion, in_file) = (&mut self.expansion, &self.file.expansion);
        expansion.size += added;
        in_file.set(in_file.get() + added);
        let message = if expansion.depth > 2 * MAX_NESTING {
            format!("calls nest expressions more than {} deep", 2 * MAX_NESTING)
        } else if expansion.size > MAX_EXPANSION {
            format!("loops, arrays and calls expand to more than {MAX_EXPANSION} expressions")
        } else if added > 0 && in_file.get() > MAX_FILE_EXPANSION {
            format!(
                "this file's calls, loops and arrays expand to more than {MAX_FILE_EXPANSION} expressions"
            )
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
    ) -> Result<Tensor> {
        let own = self.file.functions.get(name).filter(|_| self.context.library_call.is_none());
        if let Some(&(_, primitive)) = PRIMITIVES.iter().find(|entry| entry.0 == name) {
            self.check_arity(primitive.arity().contains(&operands.len()), place)?;
            self.primitive(primitive, operands, place).map(Tensor::from)
        } else if let Some(&callee) = own {
            self.check_arity(callee.arguments.len() == operands.len(), place)?;
            let arguments = operands.iter().map(|operand| self.tensor(operand));
            let arguments = arguments.collect::<Result<Vec<_>>>()?;
            self.call_core(name, callee, &arguments, place)
        } else if let Some(&callee) = LIBRARY.get(name) {
            self.check_arity(callee.arguments.len() == operands.len(), place)?;
            let arguments = operands.iter().map(|operand| self.number(operand));
            let arguments = arguments.collect::<Result<Vec<_>>>()?;
            self.call_library(callee, &arguments, place).map(Tensor::from)
        } else {
            let named = LIBRARY.keys().chain(self.file.functions.keys()).copied();
            let mut known: Vec<&str> = named.chain(PRIMITIVES.map(|entry| entry.0)).collect();
            known.sort_unstable();
            Err(self.invalid(place, format!("unknown function `{name}`")).suggesting(name, known))
        }
    }

    pub(super) fn parameter(&self, argument: &'a Sexp) -> Result<Parameter<'a>> {
        let (properties, rest) = match argument.call() {
            Some(("!", rest)) => Properties::split(rest),
            _ => (Properties::default(), argument.list().unwrap_or(std::slice::from_ref(argument))),
        };
        match rest.first().and_then(Sexp::atom) {
            Some(name) => Ok(Parameter { name, properties, sizes: &rest[1..] }),
            None => Err(self.invalid(argument, "expected the name of an argument")),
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

    /// A core runs in its caller's context but for its own properties. Its `:pre` is not assumed.
    /// Like that of any operation, its result is rounded in the caller's context.
    fn call_core(
        &mut self,
        name: &'a str,
        callee: Form<'a>,
        arguments: &[Tensor],
        place: &'a Sexp,
    ) -> Result<Tensor> {
        if self.expansion.active.contains(&name) {
            return Err(self.unsupported(place, "recursion"));
        }
        self.expansion.active.push(name);
        let context = self.annotated(callee.properties)?;
        let values = self.within(context, |this| {
            this.with_arguments(callee, (arguments, place), |this| this.tensor(callee.body))
        });
        self.expansion.active.pop();
        values?.try_map(|value| self.round(value, place))
    }

    fn call_library(
        &mut self,
        callee: Form<'a>,
        arguments: &[Value],
        place: &'a Sexp,
    ) -> Result<Value> {
        let exact = match callee.identifier {
            Some("nearbyint") => self.integer_near(arguments[0], place)?,
            _ => self.exactly(callee, arguments, place)?,
        };
        let value = match (self.file.reading, self.context.precision) {
            _ if callee.properties.get(":accuracy").is_none() => exact,
            (Reading::Traced, _) => return Ok(self.marked(exact, place, true)),
            (Reading::Rounded(ulps), Type::Float(format)) => self.blurred(exact, format, ulps),
            _ => exact,
        };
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
        let arguments: Vec<Tensor> = arguments.iter().copied().map(Tensor::from).collect();
        self.within(Context { library_call, ..self.context.working_in(Type::Real) }, |this| {
            this.with_arguments(callee, (&arguments, place), |this| {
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
        (arguments, call): (&[Tensor], &'a Sexp),
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = std::mem::take(&mut self.scope);
        let lowered = self.bind_arguments(callee, arguments, call).and_then(|()| lower(self));
        self.scope = outer;
        lowered
    }

    fn bind_arguments(
        &mut self,
        callee: Form<'a>,
        arguments: &[Tensor],
        call: &Sexp,
    ) -> Result<()> {
        for (formal, given) in callee.arguments.iter().zip(arguments) {
            let parameter = self.parameter(formal)?;
            self.bind_sizes(&parameter, &given.shape, call)?;
            self.expand(given.elements.len() - 1, call)?;
            let context = self.annotated(parameter.properties)?;
            let value =
                self.within(context, |this| given.try_map(|value| this.round(value, formal)))?;
            let terms = self.builder.terms();
            let are_leaves = value.elements.iter().all(|element| terms.height(element.term) == 0);
            let value = if are_leaves { value } else { self.store_all(parameter.name, &value) };
            self.scope.bind(parameter.name, value);
        }
        Ok(())
    }

    /// Checks that an argument of this `shape` suits `parameter`, and binds the names of its sizes.
    fn bind_sizes(
        &mut self,
        parameter: &Parameter<'a>,
        shape: &[usize],
        call: &Sexp,
    ) -> Result<()> {
        let mut suits = parameter.sizes.len() == shape.len();
        for (declared, &size) in parameter.sizes.iter().zip(shape) {
            let given = self.count(size);
            match declared.atom().filter(|atom| !is_numeral(atom)) {
                Some(name) => match self.scope.get(name).map(|earlier| earlier.elements[0]) {
                    Some(earlier) => suits &= self.known(earlier) == self.known(given),
                    None => self.scope.bind(name, given),
                },
                None => suits &= self.declared_size(declared)? == size,
            }
        }
        let message = || format!("the argument for `{}` has another shape", parameter.name);
        if suits { Ok(()) } else { Err(self.invalid(call, message())) }
    }
}
