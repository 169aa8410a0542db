//! Numbers, characters and strings.

use std::iter::Peekable;
use std::str::Chars;

use lang_c::ast::{self, Constant, FloatBase, FloatFormat, IntegerBase, IntegerSize};

use super::Elaborator;
use super::constants::wrap;
use super::declarators::interchange_type;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Home, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, Qualified, Ty};
use crate::number::{Format, Number, ParseNumberError};
use crate::program::{ErrorKind, Result, encoding};

impl Elaborator<'_> {
    pub(super) fn literal(&self, constant: &Constant, at: Extent) -> Result<Expr> {
        match constant {
            Constant::Integer(integer) if !integer.suffix.imaginary => self.integer(integer, at),
            Constant::Float(float) if !float.suffix.imaginary => self.float(float, at),
            Constant::Character(spelling) => Ok(character(spelling, at)),
            _ => Err(self.text.unsupported(at, "a complex number")),
        }
    }

    /// An integer has the first type that holds it, among those that its spelling allows.
    fn integer(&self, integer: &ast::Integer, at: Extent) -> Result<Expr> {
        let radix = match integer.base {
            IntegerBase::Binary => 2,
            IntegerBase::Octal => 8,
            IntegerBase::Decimal => 10,
            IntegerBase::Hexadecimal => 16,
        };
        let too_large = || self.invalid(at, "this integer is too large for its type");
        let value = u64::from_str_radix(&integer.number, radix).map_err(|_| too_large())?.into();
        let least = match integer.suffix.size {
            IntegerSize::Int => 32,
            IntegerSize::Long => self.unit.types.word(),
            IntegerSize::LongLong => 64,
        };
        let unsigned = integer.suffix.unsigned;
        let mut allowed = [least, 64].into_iter().flat_map(|bits| {
            let signed = (!unsigned).then_some(Ty::signed(bits));
            signed.into_iter().chain((unsigned || radix != 10).then_some(Ty::unsigned(bits)))
        });
        let ty = allowed.find(|ty| wrap(value, ty) == Some(value));
        Ok(Expr::integer(value, ty.ok_or_else(|| too_large().with_help("add the suffix `u`"))?, at))
    }

    fn float(&self, float: &ast::Float, at: Extent) -> Result<Expr> {
        let ty = match &float.suffix.format {
            FloatFormat::Float => Ty::Float(Format::Binary32),
            FloatFormat::Double => Ty::DOUBLE,
            FloatFormat::LongDouble => Ty::Float(Format::Binary80),
            FloatFormat::TS18661Format(name) => interchange_type(name),
        };
        let Ty::Float(format) = ty else { return Err(self.bad_type(&ty, at, "unknown suffix")) };
        let prefix = if float.base == FloatBase::Hexadecimal { "0x" } else { "" };
        let quick = match format {
            _ if !prefix.is_empty() => None,
            Format::Binary32 => float.number.parse::<f32>().ok().map(f64::from),
            Format::Binary64 => float.number.parse::<f64>().ok(),
            _ => None,
        };
        let value = match quick.filter(|value| value.is_finite()) {
            Some(rounded) => Number::from_f64(rounded),
            None => {
                format.round(&format!("{prefix}{}", float.number).parse().map_err(|cause| {
                    let is_limit = cause == ParseNumberError::TooLarge;
                    let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Invalid };
                    self.text.error(kind, at, format!("{cause}"))
                })?)
            }
        };
        Ok(Expr::new(ExprKind::Number(value), ty, at))
    }

    /// A new constant array that holds a string literal. The literal's own type is not `const`.
    pub(super) fn string_object(&mut self, pieces: &[String], at: Extent) -> Place {
        let (element, characters) = string(pieces);
        let ty = Ty::array_of(element, Length::Fixed(characters.len() as Bits));
        let constant = Qualified { ty: ty.clone(), constant: true, volatile: false };
        let id = self.new_object("", constant, at, Home::Static);
        self.object(id).definition = Definition::Text(characters);
        Place { kind: PlaceKind::Object(id), ty: ty.into(), at }
    }
}

/// The type of the characters of a literal, by its prefix.
fn element_type(spelling: &str) -> Ty {
    match spelling.as_bytes() {
        [b'L', ..] => Ty::INT,
        [b'U', ..] => Ty::unsigned(32),
        [b'u', b'"' | b'\'', ..] => Ty::unsigned(16),
        _ => Ty::CHAR,
    }
}

fn character(spelling: &str, at: Extent) -> Expr {
    let element = element_type(spelling);
    let units = code_units(spelling, &element);
    let value = match units[..] {
        // As in GCC, 'ab' is 256 × 'a' + 'b'.
        [_, _, ..] if element == Ty::CHAR => {
            units.iter().fold(0, |high: i32, low| high << 8 | i32::from(*low as u8)).into()
        }
        _ => units.last().copied().unwrap_or(0),
    };
    Expr::integer(value.into(), if element == Ty::CHAR { Ty::INT } else { element }, at)
}

/// The type and the values of the characters of adjacent string literals, with the final zero.
pub fn string(pieces: &[String]) -> (Ty, Vec<i64>) {
    let mut types = pieces.iter().map(|piece| element_type(piece));
    let element = types.find(|ty| *ty != Ty::CHAR).unwrap_or(Ty::CHAR);
    let units = pieces.iter().flat_map(|piece| code_units(piece, &element)).chain([0]).collect();
    (element, units)
}

/// The values between the quotes of a literal, in UTF-8, UTF-16 or UTF-32 by the type.
fn code_units(spelling: &str, element: &Ty) -> Vec<i64> {
    let opening = spelling.find(['"', '\'']).unwrap_or(0);
    let inside = spelling.get(opening + 1..spelling.len() - 1).unwrap_or_default();
    let (mut rest, mut units) = (inside.chars().peekable(), Vec::<u32>::new());
    while let Some(next) = rest.next() {
        match if next == '\\' { escape(&mut rest) } else { unescaped(next) } {
            Escaped::Unit(unit) => units.push(unit),
            Escaped::Character(c) => match element.as_integer().map(|int| int.bits) {
                Some(8) => units.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
                Some(16) => units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|u| u32::from(*u))),
                _ => units.push(c.into()),
            },
        }
    }
    units.into_iter().filter_map(|unit| Some(wrap(unit.into(), element)? as i64)).collect()
}

enum Escaped {
    Unit(u32),
    Character(char),
}

/// A byte of the file that is not UTF-8 is copied as it is.
fn unescaped(character: char) -> Escaped {
    encoding::stray_byte(character)
        .map_or(Escaped::Character(character), |byte| Escaped::Unit(byte.into()))
}

/// Reads what follows a backslash.
fn escape(rest: &mut Peekable<Chars>) -> Escaped {
    let first = rest.next().unwrap_or('\\');
    let mut digits = |start: u32, radix: u32, most: usize| {
        let next = || rest.next_if(|c| c.is_digit(radix))?.to_digit(radix);
        std::iter::from_fn(next).take(most).fold(start, |high, low| high.wrapping_mul(radix) | low)
    };
    let character = |code| Escaped::Character(char::from_u32(code).unwrap_or('\u{fffd}'));
    Escaped::Unit(match first {
        '0'..='7' => digits(u32::from(first) - u32::from('0'), 8, 2),
        'x' => digits(0, 16, usize::MAX),
        'u' => return character(digits(0, 16, 4)),
        'U' => return character(digits(0, 16, 8)),
        'a' => 7,
        'b' => 8,
        't' => 9,
        'n' => 10,
        'v' => 11,
        'f' => 12,
        'r' => 13,
        'e' => 27,
        other => return unescaped(other),
    })
}
