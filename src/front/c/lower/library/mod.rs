//! Calls of the functions that are known by name.

mod math;

use super::Lowering;
use super::calls::Argument;
use super::conditions::Outcome;
use super::memory::outside::targets;
use super::memory::places::Location;
use super::order::Event;
use super::terms::Fold;
use super::values::{Pointer, Value};
use crate::front::c::builtin::Builtin;
use crate::front::c::text::Extent;
use crate::front::c::types::{Bits, Length, Ty};
use crate::number::{Interval, Number, Type};
use crate::program::{CheckKind, Error, Instruction, Op, Program, Result, Term};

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

    pub fn call_builtin(
        &mut self,
        builtin: Builtin,
        arguments: Vec<Argument>,
        ty: &Ty,
        at: Extent,
    ) -> Result<Value> {
        let (term, own) = match (builtin, &arguments[..]) {
            (Builtin::Refused(construct), _) => return Err(self.text.unsupported(at, construct)),

            (Builtin::Identity, [(value, own), ..]) => {
                return self.convert(value.clone(), own, ty, at);
            }
            (Builtin::Memset | Builtin::Memcpy, [(to, own @ Ty::Pointer(_)), ..]) => {
                // The call may overwrite the variables that its first argument reads.
                let mut result = to.clone();
                self.save_where(&mut result, own, &|_, _| true);
                self.fill_or_copy(builtin, &arguments, at)?;
                return self.convert(result, own, ty, at);
            }
            (Builtin::Between(low, high), _) => {
                let choice = self.terms().choice(Type::Int, &Interval::new(low, high).into());
                (self.save(choice, Ty::INT.as_number().unwrap_or(Type::Int)), Ty::INT)
            }
            (Builtin::Abs, [(value, own)]) if own.is_arithmetic() => {
                let int =
                    ty.as_integer().filter(|int| int.signed).ok_or_else(|| self.mismatch(at))?;
                let value = self.convert(value.clone(), own, ty, at)?.number();
                (self.in_ring(Op::Abs, int, &[value], at), ty.clone())
            }
            (Builtin::Math(math, format), _) => self.math(math, format, &arguments, at)?,
            (Builtin::Classify(class), [(value, own)]) if own.is_arithmetic() => {
                (self.classify(class, value.number(), own), Ty::INT)
            }
            _ => {
                // `strchr` gives a pointer into its first argument, and `strtol` stores one.
                if builtin == Builtin::Scan(1)
                    || matches!((builtin, ty), (Builtin::Buffer { .. }, Ty::Pointer(_)))
                {
                    self.expose(&targets(arguments.get(..1).unwrap_or_default()));
                }
                return self.call_procedure(builtin, &arguments, at).map(|()| self.any_value(ty));
            }
        };
        self.convert(Value::Number(term), &own, ty, at)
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
            (Builtin::Exit, _) => self.depart(Event::Exit, Program::EXIT),
            (Builtin::Output, _) => {}
            (Builtin::Input, _) => self.write_through(&targets(arguments))?,
            (Builtin::Scan(first), _) => {
                self.write_through(&targets(arguments.get(first..).unwrap_or_default()))?
            }
            (Builtin::Buffer { writes }, [_, ..]) => {
                self.may_overrun(at);
                self.write_through(&targets(&arguments[..usize::from(writes)]))?;
            }
            _ => return Err(self.mismatch(at)),
        }
        Ok(())
    }

    /// Raises an alarm for an access whose bounds are not known.
    fn may_overrun(&mut self, at: Extent) {
        if self.options.property.covers(CheckKind::OutOfBounds) {
            let unknown = self.terms().any(Type::BOOL);
            self.require(CheckKind::OutOfBounds, at, unknown);
        }
    }

    /// `memset` and `memcpy`: exact on whole parts of a known size, and else any values.
    fn fill_or_copy(&mut self, builtin: Builtin, arguments: &[Argument], at: Extent) -> Result<()> {
        let [(Value::Pointer(to), _), (second, _), (count @ Value::Number(_), own)] = arguments
        else {
            return Err(self.mismatch(at));
        };
        // Without a prototype, the count still has its own type, and may be negative.
        let size_type = Ty::unsigned(self.unit.types.word());
        let count = self.convert(count.clone(), own, &size_type, at)?.number();
        let (mut to, mut from) = (
            (**to).clone(),
            match (builtin, second) {
                (Builtin::Memcpy, Value::Pointer(from)) => Some((**from).clone()),
                (Builtin::Memset, Value::Number(_)) => None,
                _ => return Err(self.mismatch(at)),
            },
        );
        let bytes = self.terms().as_constant(count).and_then(Number::to_i64);
        let size = bytes.map(|bytes| 8 * Bits::from(bytes));
        for pointer in [&mut to].into_iter().chain(&mut from) {
            self.check_access(pointer, size.unwrap_or(0), at)?;
            if size.is_none() {
                self.check_count(pointer, count, at);
            }
        }
        self.check_writable(&to, at);
        let is_zero =
            matches!(second, Value::Number(byte) if self.terms().decided(*byte) == Some(false));
        let part =
            size.and_then(|size| self.part_type(&to, size)).filter(|_| from.is_some() || is_zero);
        let Some(ty) = part else {
            for source in from.iter().flat_map(|from| &from.targets.known) {
                self.expose_contents(source.object)?;
            }
            return self.spoil(&to.targets.known);
        };
        let location =
            |pointer| Location { pointer, ty: ty.clone(), is_volatile: false, is_typed: false };
        let value = match from {
            Some(from) => self.load(&location(from))?,
            None => self.zero(&ty),
        };
        self.store(&location(to), value).map(drop)
    }

    /// Checks that `count` bytes follow the pointer.
    fn check_count(&mut self, pointer: &Pointer, count: Term, at: Extent) {
        let mut cases = Vec::new();
        for &target in &pointer.targets.known {
            if self.size_of(target.object).is_none() {
                return self.may_overrun(at);
            }
            let (is_object, terms) = (self.has_base(pointer, target), self.terms());
            let start = pointer.offset.bytes(terms);
            let end = terms.exact(Op::Add, &[start, count]);
            let fits = terms.compare_to(Op::Le, end, target.window.1 / 8);
            cases.push(terms.and(is_object, fits));
        }
        let is_valid = self.any_of(&cases);
        self.require(CheckKind::OutOfBounds, at, is_valid);
    }

    /// The type of the `size` bits that the pointer points to, if they are whole parts of an
    /// object.
    fn part_type(&self, pointer: &Pointer, size: Bits) -> Option<Ty> {
        // At another place, there might be data where this type has padding.
        let (types, [target]) = (&self.unit.types, &pointer.targets.known[..]) else { return None };
        let (mut ty, mut offset) = (self.unit[target.object].ty.ty.clone(), target.start);
        let mut is_regular = target.stride == 0;
        while offset != 0 || types.size(&ty) != Some(size) {
            let is_outermost = ty == self.unit[target.object].ty.ty;
            if let Ty::Array(array) = ty.clone() {
                let element = types.size(&array.element).filter(|size| *size > 0)?;
                is_regular |= is_outermost && target.stride % element == 0;
                offset = offset.rem_euclid(element);
                if offset == 0 && size % element == 0 && size != element {
                    ty = Ty::array_of(array.element.clone(), Length::Fixed(size / element));
                    break;
                }
                ty = array.element.clone();
            } else {
                let field = types
                    .record(&ty)
                    .filter(|record| !record.is_union)?
                    .fields
                    .iter()
                    .rfind(|field| field.offset <= offset)?;
                (ty, offset) = (field.ty.ty.clone(), offset - field.offset);
            }
        }
        is_regular.then_some(ty)
    }
}
