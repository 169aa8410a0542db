//! The C library and the compiler's builtins.
//!
//! Most functions have a *model*: a body in C, under `models`, that is made of a few `primitives`.
//! Those that C cannot describe, as they take any types or a format, are lowered here.

mod conversions;
mod formats;
mod math;
mod primitives;
mod reserved;
mod state;
mod storage;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

pub use self::reserved::Reserved;
pub use self::state::state;
use super::Lowering;
use super::calls::Argument;
use super::conditions::Outcome;
use super::memory::outside::targets;
use super::memory::places::Location;
use super::memory::pointer::Source;
use super::order::Event;
use super::terms::Fold;
use super::values::Value;
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Binary, Definition, ObjectId, Unit};
use crate::front::c::types::Ty;
use crate::program::{CheckKind, Error, Instruction, Op, Program, Result};

macro_rules! models {
    ($($file:literal),*) => {
        &[$((
            concat!("<", $file, ">"),
            concat!(include_str!("models/prelude.c"), include_str!(concat!("models/", $file))),
        )),*]
    };
}

/// What each file of models starts with.
const PRELUDE: &str = include_str!("models/prelude.c");

/// The files of models, each with its name.
const MODELS: &[(&str, &str)] = models!("bits.c", "ctype.c", "stdio.c", "stdlib.c", "string.c");

/// The files that have a model of a function that `code` names.
pub fn models_for(code: &str) -> Vec<(&'static str, &'static str)> {
    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
    }
    fn plain(name: &str) -> &str {
        name.strip_prefix("__builtin_").unwrap_or(name)
    }
    let mut files = FxHashMap::default();
    for (index, (_, text)) in MODELS.iter().enumerate() {
        let defined =
            words(&text[PRELUDE.len()..]).filter_map(|word| word.strip_prefix("__model_"));
        files.extend(defined.map(|name| (plain(name), index)));
    }
    let needed: BTreeSet<&usize> = words(code).filter_map(|word| files.get(plain(word))).collect();
    needed.into_iter().map(|index| MODELS[*index]).collect()
}

/// The models in a unit, by the names of the functions that they stand for.
pub fn models(unit: &Unit) -> FxHashMap<&str, ObjectId> {
    let objects = (0..).map(ObjectId).zip(&unit.objects);
    let defined =
        objects.filter(|(_, object)| matches!(object.definition, Definition::Function(_)));
    defined.filter_map(|(id, object)| Some((object.name.strip_prefix("__model_")?, id))).collect()
}

impl Lowering<'_> {
    /// Keeps the runs where a condition holds.
    pub fn assume(&mut self, outcome: Outcome) {
        self.record(Event::Stop);
        match outcome {
            Outcome::Term(condition) => self.builder.emit(Instruction::Assume(condition)),
            Outcome::Split([holds, _]) => self.builder.move_to(holds),
        }
    }

    pub fn mismatch(&self, at: Extent) -> Error {
        self.invalid(at, "these arguments do not suit the standard function of this name")
    }

    /// The model of a function without a body. A function that has a name of the library's, but
    /// takes other arguments, is the program's own.
    pub fn model_of(&self, id: ObjectId, arguments: &[Argument]) -> Option<ObjectId> {
        let name = self.unit[id].name.as_str();
        let plain = name.strip_prefix("__builtin_").unwrap_or(name);
        let model = *self.models.get(name).or_else(|| self.models.get(plain))?;
        let Definition::Function(Ok(function)) = &self.unit[model].definition else {
            return Some(model);
        };
        // Without a prototype, 0 is a null pointer.
        let suits = |((_, own), parameter): (&Argument, &ObjectId)| {
            own.pointee().is_none() || self.unit[*parameter].ty.ty.pointee().is_some()
        };
        let has_arity = arguments.len() == function.parameters.len() || plain != name;
        (has_arity && arguments.iter().zip(&function.parameters).all(suits)).then_some(model)
    }

    pub fn call_builtin(
        &mut self,
        id: ObjectId,
        builtin: Builtin,
        arguments: Vec<Argument>,
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let number = |(term, own)| (Value::Number(term), own);
        let (value, own) = match (builtin, &arguments[..]) {
            (Builtin::Refused(construct), _) => {
                return Err(self.text.unsupported(self.site(at), construct));
            }
            (Builtin::Identity, [first, ..]) => first.clone(),
            (Builtin::Abs, [(value, own)]) if own.is_arithmetic() => {
                let int =
                    ty.as_integer().filter(|int| int.signed).ok_or_else(|| self.mismatch(at))?;
                let value = self.convert(value.clone(), own, ty, at)?.number();
                number((self.in_ring(Op::Abs, int, &[value], at), ty.clone()))
            }
            (Builtin::Divide, [_, _]) => return self.quotient_and_remainder(&arguments, ty, at),
            (Builtin::Overflow { op, converts }, _) => {
                (self.with_overflow(op, converts, &arguments, at)?, Ty::BOOL)
            }
            (Builtin::Math(math, format), _) => {
                let result = self.math(math, format, &arguments, at)?;
                self.after_math(id, math)?;
                number(result)
            }
            (Builtin::Classify(class), [(value, own)]) if own.is_arithmetic() => {
                number((self.classify(class, value.number(), own), Ty::INT))
            }
            (Builtin::Errno, []) => (self.errno().into(), Ty::pointer_to(Ty::INT)),
            (Builtin::Storage(function), _) => self.call_on_storage(function, &arguments, at)?,
            (Builtin::Formatted(function), _) => {
                number((self.call_formatted(function, &arguments, at)?, Ty::INT))
            }
            (Builtin::Primitive(primitive), _) => {
                return self.primitive(primitive, &arguments, ty, at);
            }
            _ => {
                self.call_procedure(builtin, &arguments, at)?;
                if ty.pointee().is_some() {
                    self.open_up();
                }
                return Ok(self.any_value_from(ty, Source::Outside(id)));
            }
        };
        if own == Ty::Void {
            return Ok(self.any_value(ty));
        }
        self.convert(value, &own, ty, at)
    }

    /// The functions whose result is any value.
    fn call_procedure(
        &mut self,
        builtin: Builtin,
        arguments: &[Argument],
        at: Extent,
    ) -> Result<()> {
        match (builtin, arguments) {
            (Builtin::Assert | Builtin::Assume, [(value, own)]) if own.is_scalar() => {
                let outcome = Outcome::Term(self.truth_of(value.clone()));
                if builtin == Builtin::Assert {
                    self.assert(outcome, at)
                } else {
                    self.assume(outcome)
                }
            }
            (Builtin::Fail, _) => {
                let never = self.terms().truth(false);
                self.require(CheckKind::Assertion, at, never);
                self.stop();
            }
            (Builtin::Abort, _) => {
                self.record(Event::Stop);
                self.stop();
            }
            (Builtin::Exit, _) => {
                self.before_exit()?;
                self.depart(Event::Exit, Program::EXIT);
            }
            (Builtin::Input, _) => self.write_through(&targets(arguments.iter().map(|a| &a.0)))?,
            _ => return Err(self.mismatch(at)),
        }
        Ok(())
    }

    /// `div` and its like. Their structures have the quotient first.
    fn quotient_and_remainder(
        &mut self,
        arguments: &[Argument],
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let int = match &self.leaves(ty)[..] {
            [first, second]
                if first.ty == second.ty
                    && first.ty == first.ty.promoted()
                    && first.ty.is_integer() =>
            {
                first.ty.clone()
            }
            _ => return Err(self.mismatch(at)),
        };
        let a = self.convert(arguments[0].0.clone(), &arguments[0].1, &int, at)?;
        let b = self.convert(arguments[1].0.clone(), &arguments[1].1, &int, at)?;
        let parts = [Binary::Divide, Binary::Remainder]
            .map(|op| self.operate(op, &int, [a.clone(), b.clone()], at));
        Ok(Value::Record(parts.into()))
    }

    /// `__builtin_add_overflow` and its like: stores the wrapped result, and says if it is not exact.
    fn with_overflow(
        &mut self,
        op: Op,
        converts: bool,
        arguments: &[Argument],
        at: Extent,
    ) -> Result<Value> {
        let [a, b, (result, own)] = arguments else { return Err(self.mismatch(at)) };
        let ty = own.pointee().map_or(own, |target| &target.ty);
        let int = ty.as_integer().filter(|_| a.1.is_integer() && b.1.is_integer());
        let int = int.ok_or_else(|| self.mismatch(at))?;
        let mut operands = Vec::new();
        for (value, own) in [a, b] {
            operands.push(
                self.convert(value.clone(), own, if converts { ty } else { own }, at)?.number(),
            );
        }
        let terms = self.terms();
        let exact = terms.exact(op, &operands);
        let fits = terms.within(exact, &int.values());
        let (mut overflows, wrapped) =
            (Value::Number(terms.negation(fits)), terms.wrap(int, exact));
        // With `_p`, the last argument only gives a type.
        if let Value::Pointer(pointer) = result {
            self.save_where(&mut overflows, &Ty::BOOL, &|_, _| true);
            let mut pointer = (**pointer).clone();
            self.check_access(&mut pointer, int.bits.into(), at)?;
            self.check_writable(&pointer, at);
            self.store(&Location::untyped(pointer, ty.clone()), Value::Number(wrapped))?;
        }
        Ok(overflows)
    }
}
