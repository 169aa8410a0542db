//! Calls: of the program's functions, of those that a verifier knows, and of those without a body.

use super::body::Label;
use super::expressions::ANY_INTEGER;
use super::{Compiler, library};
use crate::front::c::builtin::{Builtin, input_type};
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, ObjectId};
use crate::front::c::types::Ty;
use crate::number::{Format, Interval};
use crate::program::code::{self, Callee, Invocation, Library, Register, Scalar, Shape, Step};
use crate::program::{CheckKind, Op, Origin, Role, Supply};

/// The most arguments of `main`, and the most leading zeros of one.
const MAX_ARGUMENTS: i64 = 4;
const MAX_ZEROS: i64 = 5000;

/// A call whose arguments have been evaluated.
pub struct Call<'c> {
    pub name: &'c str,
    pub arguments: Vec<(Register, &'c Ty)>,
    pub ty: &'c Ty,
    pub at: Extent,
    /// Whether its value is wanted.
    pub is_used: bool,
}

/// A type that is passed as `ty` is, as C spells it.
fn spelling(ty: &Ty) -> Option<&'static str> {
    const INTEGERS: [[&str; 2]; 4] = [
        ["unsigned char", "signed char"],
        ["unsigned short", "short"],
        ["unsigned", "int"],
        ["unsigned long long", "long long"],
    ];
    Some(match ty {
        Ty::Void => "void",
        Ty::Bool(_) => "_Bool",
        Ty::Int(int) => {
            INTEGERS.get((int.bits / 8).checked_ilog2()? as usize)?[usize::from(int.signed)]
        }
        Ty::Float(Format::Binary32) => "float",
        Ty::Float(Format::Binary64) => "double",
        Ty::Float(Format::Binary80) => "long double",
        Ty::Pointer(_) => "void *",
        _ => return None,
    })
}

impl Compiler<'_> {
    /// The body that gives the entry function its arguments, and calls it.
    pub(super) fn start(&mut self, entry: ObjectId) {
        if self.call_entry(entry).is_some() {
            let place = self.nowhere();
            self.body.emit(Step::Exit(place));
        }
    }

    fn call_entry(&mut self, entry: ObjectId) -> Option<()> {
        let Definition::Function(Ok(function)) = &self.unit[entry].definition else { return None };
        let mut arguments: Vec<(Register, Shape)> = Vec::new();
        let has_count =
            function.parameters.first().is_some_and(|id| self.unit[*id].ty.ty == Ty::INT);
        let is_unused = |id: &ObjectId| self.unit[*id].reads == 0 && !self.unit[*id].escapes;
        let ignores_arguments = function.parameters.iter().all(is_unused);
        for (position, id) in function.parameters.iter().enumerate() {
            let (object, ty) = (&self.unit[*id], &self.unit[*id].ty.ty);
            let subject = format!("`{}` is", object.name);
            let origin = self.origin(Role::Unknown, ty, object.at, subject);
            let value = match (self.unit[entry].name == "main", position, self.shape(ty)?) {
                (_, _, Shape::Scalar(_)) if ignores_arguments => self.body.constant(0),
                (true, 0, _) if *ty == Ty::INT => {
                    self.choose(ty, origin.within(Interval::new(1, 1 + MAX_ARGUMENTS)))?
                }
                (true, 1, _) if ty.pointee().is_some() && has_count => {
                    self.command_line(arguments[0].0, object.at)
                }
                (_, _, Shape::Record(bytes)) => self.scratch(bytes),
                _ => self.choose(ty, origin)?,
            };
            arguments.push((value, self.shape(ty)?));
        }
        let (callee, place) = (Callee::Function(self.function(entry)), self.nowhere());
        self.body.emit(Step::Call(
            Invocation { callee, arguments, result: (0, Shape::Void), place }.into(),
        ));
        Some(())
    }

    fn command_line(&mut self, count: Register, at: Extent) -> Register {
        let first = self.code.origins.len() as u32;
        for index in 1..=MAX_ARGUMENTS {
            let subject = format!("the argument {index} of the command spells the number");
            self.add_origin(self.origin(Role::Unknown, &Ty::INT, at, subject));
            let subject = format!("the count of leading zeros in the argument {index} is");
            let zeros = self.origin(Role::Mishap, &Ty::INT, at, subject);
            self.add_origin(zeros.within(Interval::new(0, MAX_ZEROS)));
        }
        let place = self.nowhere();
        self.call_library(Library::CommandLine(first), &[count], place)
    }

    pub(super) fn choose(&mut self, ty: &Ty, origin: Origin) -> Option<Register> {
        let (scalar, origin) = (self.scalar(ty)?, self.add_origin(origin));
        Some(self.body.compute(|to| Step::Choose { to, scalar, origin }))
    }

    /// Goes to the label that it gives, unless `subject` has something unusual happen.
    pub(super) fn unless_mishap(&mut self, at: Extent, subject: &str, what: &'static str) -> Label {
        let mut origin = self.origin(Role::Mishap, &Ty::BOOL, at, subject);
        origin.words = Some(["", what]);
        let (origin, [usual, unusual]) = (self.add_origin(origin), self.labels());
        let happens = self.body.compute(|to| Step::Choose { to, scalar: Scalar::Bool(8), origin });
        let zero = self.body.constant(0);
        self.branch(Op::Eq, ANY_INTEGER, [happens, zero], [usual, unusual]);
        self.body.put(unusual);
        usual
    }

    /// Lets an input that is only tested be 0 or 1. It would have made the origin `index`.
    pub(super) fn keep_to_truths(&mut self, tested: &Expr, index: usize) {
        if matches!(&tested.kind, ExprKind::Call(call) if call.len() == 1 && tested.ty.is_integer())
            && let Some(origin) = self.code.origins.get_mut(index).filter(|it| it.is_input())
        {
            origin.within = Some(Interval::new(0, 1).into());
        }
    }

    pub(super) fn call_library(
        &mut self,
        function: Library,
        arguments: &[Register],
        place: code::Place,
    ) -> Register {
        let arguments = arguments.iter().map(|register| (*register, Shape::Void)).collect();
        let callee = Callee::Library(function);
        self.body.compute(|to| {
            Step::Call(Invocation { callee, arguments, result: (to, Shape::Void), place }.into())
        })
    }

    pub(super) fn call(
        &mut self,
        operands: &[Expr],
        whole: &Expr,
        is_used: bool,
    ) -> Option<Register> {
        let id = operands[0].as_address();
        let builtin = id.and_then(|id| Builtin::of(&self.unit[id], self.options.property));
        if let (Some(builtin @ (Builtin::Assert | Builtin::Assume)), [_, test]) =
            (builtin, operands)
        {
            let [holds, fails] = self.labels();
            self.condition(test, [holds, fails]);
            self.body.put(fails);
            self.stop(builtin == Builtin::Assert, whole.at);
            self.body.put(holds);
            return Some(self.body.constant(0));
        }
        let mut arguments =
            Vec::from_iter(operands[1..].iter().rev().map(|it| (self.value(it), &it.ty)));
        arguments.reverse();
        let name = id.map_or("", |id| &self.unit[id].name);
        let call = Call { name, arguments, ty: &whole.ty, at: whole.at, is_used };
        let callee = match (id, builtin) {
            (None, _) => Callee::Pointer(self.value(&operands[0])),
            (_, Some(builtin)) => return self.call_builtin(builtin, &call),
            (Some(id), _) if matches!(self.unit[id].definition, Definition::Function(_)) => {
                Callee::Function(self.function(id))
            }
            _ => return self.call_without_body(&call),
        };
        self.invoke(callee, &call)
    }

    fn invoke(&mut self, callee: Callee, call: &Call) -> Option<Register> {
        let arguments = call.arguments.iter().map(|(value, ty)| Some((*value, self.shape(ty)?)));
        let arguments = arguments.collect::<Option<_>>()?;
        let result = match self.shape(call.ty)? {
            Shape::Void => (self.body.constant(0), Shape::Void),
            _ if !call.is_used => (self.body.constant(0), Shape::Void),
            shape @ Shape::Record(bytes) => (self.scratch(bytes), shape),
            shape => (self.body.temporary(), shape),
        };
        let place = self.place(call.at);
        self.body.emit(Step::Call(Invocation { callee, arguments, result, place }.into()));
        Some(result.0)
    }

    /// Ends the run: with a failed assertion, or as one that does not count.
    fn stop(&mut self, is_failure: bool, at: Extent) {
        let place = self.place(at);
        let step =
            if is_failure { Step::Fail(CheckKind::Assertion, place) } else { Step::Block(place) };
        self.body.emit(step);
    }

    fn call_builtin(&mut self, builtin: Builtin, call: &Call) -> Option<Register> {
        match builtin {
            Builtin::Fail | Builtin::Abort => self.stop(builtin == Builtin::Fail, call.at),
            Builtin::Exit => {
                let place = self.place(call.at);
                self.body.emit(Step::Exit(place));
            }
            Builtin::Input if call.arguments.is_empty() => return self.input(call),
            _ => return self.call_known(builtin, call),
        }
        Some(self.body.constant(0))
    }

    fn input(&mut self, call: &Call) -> Option<Register> {
        // No text spells a pointer.
        let role = if call.ty.pointee().is_some() { Role::Unknown } else { Role::Input };
        let mut origin = self.result_of(call, role);
        let named = input_type(call.name.rsplit("nondet_").next()?, &self.unit.types).as_integer();
        if let Some((named, own)) =
            named.zip(call.ty.as_integer()).filter(|_| call.name != "unknown")
        {
            origin = origin.within(named.values().meet(&own.values()));
        }
        self.choose(call.ty, origin)
    }

    /// The origin of the results of a function that a harness can define.
    pub(super) fn result_of(&mut self, call: &Call, role: Role) -> Origin {
        let mut origin = self.origin(role, call.ty, call.at, format!("`{}` returns", call.name));
        if self.declare_external(call.name, call.ty) {
            origin.supply = Supply::Function(call.name.into());
        }
        origin
    }

    /// Notes that a harness is to define a function, if it can.
    fn declare_external(&mut self, name: &str, result: &Ty) -> bool {
        let Some(ty) = spelling(result) else { return false };
        self.code.externals.entry(name.into()).or_insert(ty);
        true
    }

    /// Notes the functions of a verifier's that the program declares. Code that no run reaches may
    /// call them.
    pub(super) fn declare_verifier_functions(&mut self) {
        for object in &self.unit.objects {
            if let (Ty::Function(signature), Definition::Missing) =
                (&object.ty.ty, &object.definition)
                && matches!(
                    Builtin::named(&object.name),
                    Some(Builtin::Input | Builtin::Assume | Builtin::Assert | Builtin::Fail)
                )
                && (!object.name.starts_with("__") || object.name.starts_with("__VERIFIER_"))
            {
                self.declare_external(&object.name, &signature.result);
            }
        }
    }

    fn call_without_body(&mut self, call: &Call) -> Option<Register> {
        let plain = call.name.strip_prefix("__builtin_").unwrap_or(call.name);
        if let Some(result) = self.call_exact(plain, call) {
            return result;
        }
        if let Some(model) = self.models.get(call.name).or_else(|| self.models.get(plain)) {
            let callee = Callee::Function(self.function(*model));
            return self.invoke(callee, call);
        }
        // A function of the library does what it does, and not just anything.
        if library::has_function(call.name) {
            return None;
        }
        let subject = format!("`{}`, which has no body,", call.name);
        let mut origin =
            self.origin(Role::Trust, &Ty::BOOL, call.at, subject).within(Interval::ZERO);
        (origin.words, origin.span) =
            (Some(["returns, and changes nothing", ""]), Default::default());
        let nothing = self.choose(&Ty::BOOL, origin)?;
        let origin = self.result_of(call, Role::Unknown);
        if *call.ty == Ty::Void { Some(nothing) } else { self.choose(call.ty, origin) }
    }
}
