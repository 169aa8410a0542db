//! `printf`, `scanf` and their like.

use super::conversions::{Amount, Conversion, Format};
use crate::front::c::builtin::{Channel, Formatted};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::calls::Argument;
use crate::front::c::lower::memory::outside::targets;
use crate::front::c::lower::memory::pointer::{Pointer, Target};
use crate::front::c::lower::memory::storage::Content;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::text::Extent;
use crate::front::c::tree::Definition;
use crate::front::c::types::{Bits, Ty};
use crate::number::{self, IntType, Interval, Number, Type};
use crate::program::{CheckKind, Instruction, Op, Result, Term, Terms};

/// The most bytes that one call prints or one conversion scans.
const LONGEST: i64 = i32::MAX as i64 - 1;

/// One call.
struct Job<'j> {
    function: Formatted,
    /// The string that is written or scanned.
    string: Option<Pointer>,
    /// The room that `snprintf` is given.
    size: Option<Term>,
    /// The arguments after the format.
    rest: &'j [Argument],
    at: Extent,
}

/// The least and the greatest number of bytes.
type Extremes = [Term; 2];

/// The number of digits of `magnitude` in `radix`, if that is at most `most`, and else `beyond`.
fn digits(terms: &mut Terms, magnitude: Term, radix: i64, most: i64, beyond: i64) -> Term {
    let powers =
        std::iter::successors(Some(Number::from(radix)), |power| Some(power * &radix.into()));
    let steps: Vec<(i64, Number)> = (1..=most).zip(powers).collect();
    let beyond = terms.constant(beyond);
    steps.into_iter().rfold(beyond, |more, (count, power)| {
        let (is_below, count) = (terms.compare_to(Op::Lt, magnitude, power), terms.constant(count));
        terms.ite(is_below, count, more)
    })
}

impl Lowering<'_> {
    /// Gives the result of the call.
    pub fn call_formatted(
        &mut self,
        function: Formatted,
        arguments: &[Argument],
        at: Extent,
    ) -> Result<Term> {
        let mut job = Job { function, string: None, size: None, rest: arguments, at };
        match (function.channel, arguments) {
            (Channel::Standard, _) => {}
            (Channel::Stream, [stream, rest @ ..]) => {
                let stream = self.pointer_argument(stream, at)?;
                self.check_stream(stream, at)?;
                job.rest = rest;
            }
            (Channel::String, [string, rest @ ..]) => {
                (job.string, job.rest) = (Some(self.pointer_argument(string, at)?), rest);
            }
            (Channel::Bounded, [string, size, rest @ ..]) => {
                job.size = Some(self.size_argument(size, at)?);
                (job.string, job.rest) = (Some(self.pointer_argument(string, at)?), rest);
            }
            _ => return Err(self.mismatch(at)),
        }
        let (format, rest) = job.rest.split_first().ok_or_else(|| self.mismatch(at))?;
        // What one conversion stores may be what another argument reads.
        let mut rest = rest.to_vec();
        if function.scans || job.string.is_some() {
            rest.iter_mut().for_each(|(value, ty)| self.save_where(value, ty, &|_, _| true));
            job.string.iter_mut().for_each(|string| self.save_pointer_where(string, &|_, _| true));
            job.size = job.size.map(|size| self.save(size, Type::Int));
        }
        let job = Job { rest: &rest, ..job };
        let mut format = self.pointer_argument(format, at)?;
        self.check_access(&mut format, 8, at)?;
        let result = self.for_each_format(&job, &format)?;
        self.spoil_library_state()?;
        Ok(result)
    }

    fn for_each_format(&mut self, job: &Job, format: &Pointer) -> Result<Term> {
        let targets = &format.targets;
        let cases =
            targets.known.iter().copied().map(Some).chain(targets.may_be_foreign().then_some(None));
        let result = self.temporary(Type::Machine(IntType { bits: 32, signed: true }));
        let (fork, join) = (self.builder.current(), self.builder.point());
        for target in cases {
            self.builder.move_to(fork);
            let (is_taken, text) = match target {
                Some(target) => {
                    (format.leads_to(target, self.terms()), self.constant_text(target)?)
                }
                None => (self.terms().compare_to(Op::Lt, format.base, 0), None),
            };
            if self.terms().decided(is_taken) != Some(true) {
                self.builder.emit(Instruction::Assume(is_taken));
            }
            let parsed = text.as_ref().and_then(|text| Format::parse(text, job.function.scans));
            let value = match parsed.filter(|format| Self::can_follow(job, format)) {
                Some(format) if job.function.scans => self.scan(job, &format)?,
                Some(format) => self.print(job, &format)?,
                None => self.with_any_format(job)?,
            };
            self.assign(result, value);
            self.builder.fall_into(join);
        }
        self.builder.move_to(join);
        Ok(self.builder.read(result))
    }

    /// The string at `target`, if it never changes.
    fn constant_text(&mut self, target: Target) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        if let Definition::Text(characters) = &self.object(target.object).definition {
            let is_narrow = self.size_of(target.object) == Some(8 * characters.len() as Bits);
            bytes.extend(characters.iter().filter(|_| is_narrow).map(|character| *character as u8));
        } else {
            let storage = self.storage(target.object)?;
            bytes.extend((0..).zip(&storage.cells).map_while(
                |(index, cell)| match &cell.content {
                    Content::Constant(Value::Number(term))
                        if (cell.leaf.grid.first, cell.leaf.size) == (8 * index, 8)
                            && !cell.leaf.is_volatile =>
                    {
                        self.builder.terms().as_constant(*term)?.to_i64().map(|byte| byte as u8)
                    }
                    _ => None,
                },
            ));
        }
        let rest = bytes.get((target.start / 8) as usize..).filter(|_| target.stride == 0);
        Ok(rest.and_then(|rest| Some(rest[..rest.iter().position(|byte| *byte == 0)?].to_vec())))
    }

    /// Whether each conversion has its arguments, and they are of the right kinds.
    fn can_follow(job: &Job, format: &Format) -> bool {
        let mut types =
            job.rest.iter().map(|argument| &argument.1).filter(|_| !job.function.is_listed);
        format.conversions.iter().all(|conversion| {
            let is_wide = b"sc[".contains(&conversion.letter) && !conversion.modifier.is_empty();
            let takes_pointer = job.function.scans || b"sn".contains(&conversion.letter);
            let stars = [conversion.width, conversion.precision]
                .into_iter()
                .filter(|own| *own == Amount::Star);
            match (job.function.scans && conversion.has(b'*'), job.function.is_listed) {
                (true, _) => true,
                (_, true) => !takes_pointer,
                _ => {
                    stars.into_iter().all(|_| types.next().is_some_and(Ty::is_integer))
                        && types.next().is_some_and(|ty| !takes_pointer || ty.pointee().is_some())
                        && !is_wide
                }
            }
        })
    }

    /// A call whose format is not known may use any argument in any way.
    fn with_any_format(&mut self, job: &Job) -> Result<Term> {
        let is_lucky = self.perhaps();
        self.require(CheckKind::OutOfBounds, job.at, is_lucky);
        if self.options.property.covers(CheckKind::OutOfBounds) {
            let note = "the format is not a known constant, or does not suit the arguments";
            self.builder.note(CheckKind::OutOfBounds, self.text.span(self.site(job.at)), note);
        }
        let given = targets(job.rest.iter().map(|argument| &argument.0));
        self.expose(&given);
        if job.function.is_listed {
            self.spoil_exposed()?;
        }
        self.write_through(&given)?;
        let length = self.any_integer(Interval::new(-1, LONGEST));
        if !job.function.scans {
            let any = self.any_integer(Interval::new(0, LONGEST));
            self.write_output(job, any, false)?;
        }
        Ok(length)
    }

    fn print(&mut self, job: &Job, format: &Format) -> Result<Term> {
        let mut arguments = job.rest.iter().filter(|_| !job.function.is_listed);
        let mut total = [self.terms().constant(format.plain as i64); 2];
        for conversion in &format.conversions {
            let [width, precision] =
                [conversion.width, conversion.precision].map(|amount| match amount {
                    Amount::Absent => None,
                    Amount::Given(amount) => Some(self.terms().constant(amount)),
                    Amount::Star => Some(match arguments.next() {
                        Some((value, _)) => value.number(),
                        None => self.any_value(&Ty::INT).number(),
                    }),
                });
            let own = self.print_one(job, conversion, precision, arguments.next())?;
            let terms = self.terms();
            let width = width.map(|width| terms.exact(Op::Abs, &[width]));
            for (sum, own) in total.iter_mut().zip(own) {
                let padded = width.map_or(own, |width| terms.greatest(own, width));
                *sum = terms.exact(Op::Add, &[*sum, padded]);
            }
            if job.string.is_some() && terms.height(total[1]) > 100 {
                total = total.map(|sum| self.save(sum, Type::Int));
            }
        }
        if job.string.is_none() {
            return Ok(self.terms().choice(Type::Int, &Interval::new(-1, LONGEST + 1).into()));
        }
        let length = self.any_between(total[0], total[1]);
        let is_text = format.conversions.iter().all(|conversion| conversion.letter != b'c');
        self.write_output(job, length, is_text)?;
        let terms = self.terms();
        let (fits, failure) = (terms.compare_to(Op::Le, length, LONGEST + 1), terms.constant(-1));
        Ok(terms.ite(fits, length, failure))
    }

    /// Writes what fits of an output of `length` bytes to the call's string, if it has one.
    fn write_output(&mut self, job: &Job, mut length: Term, is_text: bool) -> Result<()> {
        let Some(string) = &job.string else { return Ok(()) };
        let terms = self.terms();
        let mut has_room = terms.truth(true);
        if let Some(size) = job.size {
            let one = terms.constant(1);
            let last = terms.exact(Op::Sub, &[size, one]);
            (length, has_room) = (terms.least(length, last), terms.nonzero(size));
        }
        self.only_if(has_room, |this| {
            if let Some(size) =
                job.size.filter(|_| this.options.property.covers(CheckKind::OutOfBounds))
            {
                this.check_room(&mut string.clone(), size, job.at)?;
            }
            let length = this.save(length, Type::Int);
            this.spoil_bytes(string.clone(), length, job.at)?;
            this.terminate(string.clone(), length, is_text, job.at)
        })
    }

    /// Does what one conversion does, and gives the length of its output before any padding.
    fn print_one(
        &mut self,
        job: &Job,
        conversion: &Conversion,
        precision: Option<Term>,
        argument: Option<&Argument>,
    ) -> Result<Extremes> {
        let (word, [zero, one]) =
            (self.unit.types.word(), [0, 1].map(|n| self.terms().constant(n)));
        let is_measured = job.string.is_some();
        Ok(match (conversion.letter, argument) {
            (b's', Some((Value::Pointer(string), _))) => {
                if !is_measured && !self.options.property.covers(CheckKind::OutOfBounds) {
                    return Ok([zero; 2]);
                }
                let limit =
                    precision.map(|precision| self.precision_or(Some(precision), LONGEST + 1));
                let length = self.string_length((**string).clone(), limit, job.at)?;
                if let (Some(output), None) = (&job.string, job.size) {
                    let count = self.terms().exact(Op::Add, &[length, one]);
                    self.check_apart([(output, count), (string, length)], job.at);
                }
                [self.save(length, Type::Int); 2]
            }
            (b'n', Some((Value::Pointer(count), _))) => {
                let size = self.terms().constant(i64::from(conversion.integer_bits(word) / 8));
                self.spoil_bytes((**count).clone(), size, job.at)?;
                [zero; 2]
            }
            (b'c', _) => [one; 2],
            (b'p', _) => {
                // An address that is printed may be read back.
                argument.inspect(|argument| self.expose_value(&argument.0));
                // A sign, `0x` and the digits.
                [one, self.terms().constant(i64::from(3 + word / 4))]
            }
            _ if !is_measured => [zero; 2],
            _ if conversion.is_floating() => {
                [one, self.float_length(conversion, precision, argument)]
            }
            _ => self.integer_length(conversion, precision, argument),
        })
    }

    /// A precision, or `default` where it is absent or negative.
    fn precision_or(&mut self, precision: Option<Term>, default: i64) -> Term {
        let terms = self.terms();
        let default = terms.constant(default);
        precision.map_or(default, |precision| {
            let is_negative = terms.compare_to(Op::Lt, precision, 0);
            terms.ite(is_negative, default, precision)
        })
    }

    fn integer_length(
        &mut self,
        conversion: &Conversion,
        precision: Option<Term>,
        argument: Option<&Argument>,
    ) -> Extremes {
        let int = IntType {
            bits: conversion.integer_bits(self.unit.types.word()),
            signed: b"di".contains(&conversion.letter),
        };
        let value = match argument {
            Some((Value::Number(term), Ty::Int(own))) if own.bits >= int.bits => {
                self.terms().wrap(int, *term)
            }
            _ => self.any_value(&Ty::Int(int)).number(),
        };
        let (fewest, terms) = (self.precision_or(precision, 1), self.terms());
        let (radix, bits_each) = match conversion.letter {
            b'o' => (8, 3),
            b'x' | b'X' => (16, 4),
            _ => (10, 3),
        };
        let (magnitude, most) = (terms.exact(Op::Abs, &[value]), i64::from(int.bits) / bits_each);
        let count = digits(terms, magnitude, radix, most, most + 1);
        let count = terms.greatest(count, fewest);
        let is_signed = int.signed && (conversion.has(b'+') || conversion.has(b' '));
        let sign = if is_signed { terms.truth(true) } else { terms.compare_to(Op::Lt, value, 0) };
        let length = terms.exact(Op::Add, &[count, sign]);
        let length = self.save(length, Type::Int);
        // With a precision of 0, a zero has no digit. A prefix, or a locale's separators, add more.
        let extra =
            2 * i64::from(conversion.has(b'#')) + 3 * most * i64::from(conversion.has(b'\''));
        [-i64::from(precision.is_some()), extra].map(|change| {
            let change = self.terms().constant(change);
            self.terms().exact(Op::Add, &[length, change])
        })
    }

    /// The most bytes that a floating-point number takes.
    fn float_length(
        &mut self,
        conversion: &Conversion,
        precision: Option<Term>,
        argument: Option<&Argument>,
    ) -> Term {
        let is_long = conversion.modifier == b"L";
        let is_hexadecimal = b"aA".contains(&conversion.letter);
        let fraction = self.precision_or(precision, if is_hexadecimal { 16 } else { 6 });
        let terms = self.terms();
        let format = if is_long { number::Format::Binary80 } else { number::Format::Binary64 };
        let widest = if is_long { 4933 } else { 309 };
        let rest = match (conversion.letter, argument) {
            (b'f' | b'F', Some((Value::Number(value), Ty::Float(own))))
                if *own == format && !conversion.has(b'\'') =>
            {
                // Rounding may carry into one more digit. What is no number takes the most.
                let (magnitude, [half, marks]) = (
                    terms.apply(Op::Abs, &[*value]),
                    [Number::ratio(1, 2), 2.into()].map(|n| terms.constant(n)),
                );
                let rounded = terms.float(Op::Add, format, &[magnitude, half]);
                let count = digits(terms, rounded, 10, 15, widest);
                terms.exact(Op::Add, &[count, marks])
            }
            (b'f' | b'F', _) => terms.constant(2 * widest + 2),
            // A sign, a digit, a point, and an exponent with its letter and sign; or also `0x`.
            _ => terms.constant(8 + i64::from(is_long) + 3 * i64::from(is_hexadecimal)),
        };
        let length = terms.exact(Op::Add, &[fraction, rest]);
        self.save(length, Type::Int)
    }

    fn scan(&mut self, job: &Job, format: &Format) -> Result<Term> {
        let available = match &job.string {
            Some(string) => self.string_length(string.clone(), None, job.at)?,
            None => self.terms().constant(LONGEST),
        };
        let available = self.save(available, Type::Int);
        let stored: Vec<&Conversion> =
            format.conversions.iter().filter(|each| !each.has(b'*')).collect();
        let counted = stored.iter().filter(|conversion| conversion.letter != b'n').count();
        let (result, mut earlier) = (self.any_integer(Interval::new(-1, counted as i64)), 0);
        for (conversion, (destination, _)) in stored.into_iter().zip(job.rest) {
            let destination = destination.clone().pointer();
            let width =
                if let Amount::Given(width) = conversion.width { Some(width) } else { None };
            if b"s[".contains(&conversion.letter) {
                let terms = self.terms();
                let limit = terms.constant(width.filter(|width| *width > 0).unwrap_or(LONGEST));
                let (longest, count) = (terms.least(limit, available), terms.constant(earlier));
                let (is_reached, one) = (terms.compare(Op::Lt, count, result), terms.constant(1));
                self.only_if(is_reached, |this| {
                    let length = this.any_between(one, longest);
                    this.spoil_bytes(destination.clone(), length, job.at)?;
                    this.terminate(destination, length, job.string.is_some(), job.at)
                })?;
            } else {
                let size = self.scanned_size(conversion, width);
                let size = self.terms().constant(size);
                self.spoil_bytes(destination, size, job.at)?;
            }
            earlier += i64::from(conversion.letter != b'n');
        }
        Ok(result)
    }

    /// The number of bytes that a conversion stores, unless it is a string.
    fn scanned_size(&self, conversion: &Conversion, width: Option<i64>) -> Bits {
        let ty = match (conversion.letter, conversion.modifier) {
            (b'c', _) => return width.unwrap_or(1).max(1).into(),
            (b'p', _) => Ty::pointer_to(Ty::Void),
            (_, b"") if conversion.is_floating() => Ty::Float(number::Format::Binary32),
            (_, b"l") if conversion.is_floating() => Ty::DOUBLE,
            _ if conversion.is_floating() => Ty::Float(number::Format::Binary80),
            _ => Ty::signed(conversion.integer_bits(self.unit.types.word())),
        };
        self.unit.types.size(&ty).unwrap_or(0) / 8
    }
}
