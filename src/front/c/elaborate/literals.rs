//! Numbers, characters and strings.

use std::iter::Peekable;
use std::str::Chars;

use super::Elaborator;
use super::constants::wrap;
use super::specifiers::{COMPLEX, interchange_type};
use crate::front::c::DataModel;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Definition, Expr, ExprKind, Home, Place, PlaceKind};
use crate::front::c::types::{Bits, Length, Qualified, Ty, Variant};
use crate::number::{Format, Number, ParseNumberError};
use crate::program::{Error, ErrorKind, Result, encoding};

/// The length of the number that `text` starts with, exponent included, and whether it is a
/// floating-point one.
fn extent_of_digits(text: &str, is_hexadecimal: bool) -> (usize, bool) {
    let (radix, letter) = if is_hexadecimal { (16, 'p') } else { (10, 'e') };
    let rest = text.trim_start_matches(|c: char| c.is_digit(radix) || c == '.');
    let exponent = rest.strip_prefix(letter).map(|it| it.strip_prefix(['+', '-']).unwrap_or(it));
    let suffix = exponent.map_or(rest, |it| it.trim_start_matches(|c: char| c.is_ascii_digit()));
    let length = text.len() - suffix.len();
    (length, exponent.is_some() || text[..length].contains('.'))
}

impl Elaborator<'_> {
    pub(super) fn number(&self, spelling: &str, at: Extent) -> Result<Expr> {
        let spelling = spelling.to_ascii_lowercase();
        let (radix, start) = match spelling.as_bytes() {
            [b'0', b'x', ..] => (16, 2),
            [b'0', b'b', ..] => (2, 2),
            [b'0', ..] => (8, 0),
            _ => (10, 0),
        };
        let (length, is_float) = extent_of_digits(&spelling[start..], radix == 16);
        let (number, suffix) = spelling.split_at(start + length);
        match is_float {
            _ if suffix.len() <= 5 && suffix.contains(['i', 'j']) => {
                Err(self.text.unsupported(at, COMPLEX))
            }
            true => self.float(number, suffix, at),
            false => self.integer((&number[start..], radix), suffix, at),
        }
    }

    fn malformed(&self, at: Extent) -> Error {
        self.invalid(at, "this is not a number")
    }

    /// An integer has the first type that holds it, among those that its spelling allows.
    fn integer(&self, (digits, radix): (&str, u32), suffix: &str, at: Extent) -> Result<Expr> {
        let size = suffix.strip_prefix('u').or(suffix.strip_suffix('u'));
        let (is_unsigned, size) = (size.is_some(), size.unwrap_or(suffix));
        let are_digits = !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
        if !are_digits || !matches!(size, "" | "l" | "ll") {
            return Err(self.malformed(at));
        }
        let too_large = || self.invalid(at, "this integer is too large for its type");
        let value = u64::from_str_radix(digits, radix).map_err(|_| too_large())?.into();
        let allowed = (size.len()..=2).flat_map(|longs| {
            let signs =
                [(!is_unsigned).then_some(true), (is_unsigned || radix != 10).then_some(false)];
            signs.into_iter().flatten().map(move |signed| self.integer_type(longs, signed))
        });
        let mut allowed = allowed.chain([self.widest_integer(true).into()]);
        let ty = allowed.find(|ty| wrap(value, &ty.ty) == Some(value));
        let ty = ty.ok_or_else(|| too_large().with_help("add the suffix `u`"))?;
        Ok(Expr::integer(value, ty.ty, at).with_variant(ty.variant))
    }

    fn float(&self, number: &str, suffix: &str, at: Extent) -> Result<Expr> {
        let ty = match suffix {
            "" if self.dialect.has_single_constants => Some(Ty::Float(Format::Binary32).into()),
            "" | "d" => Some(Ty::DOUBLE.into()),
            "f" => Some(Ty::Float(Format::Binary32).into()),
            "l" | "w" => Some(Ty::Float(Format::Binary80).into()),
            "q" => Some(Ty::Float(Format::Binary128).into()),
            "df" | "dd" | "dl" => Some(Ty::Opaque(&"this floating-point type").into()),
            _ => suffix.strip_prefix('f').and_then(interchange_type),
        };
        let Qualified { ty, variant, .. } = ty.ok_or_else(|| self.malformed(at))?;
        let Ty::Float(format) = ty else { return Err(self.bad_type(&ty, at, "unknown suffix")) };
        let quick = match format {
            Format::Binary32 => number.parse::<f32>().ok().map(f64::from),
            Format::Binary64 => number.parse::<f64>().ok(),
            _ => None,
        };
        let value = match quick.filter(|value| value.is_finite()) {
            Some(rounded) => Number::from_f64(rounded),
            None => format.round(&number.parse().map_err(|cause| match cause {
                ParseNumberError::TooLarge => {
                    self.text.error(ErrorKind::Limit, at, cause.to_string())
                }
                _ => self.malformed(at),
            })?),
        };
        Ok(Expr::new(ExprKind::Number(value), ty, at).with_variant(variant))
    }

    /// A new constant array that holds a string literal. The literal's own type is not `const`.
    pub(super) fn string_object(&mut self, pieces: &[&str], at: Extent) -> Place {
        let (element, characters) = self.string(pieces);
        let ty =
            element.with(Ty::array_of(element.ty.clone(), Length::Fixed(characters.len() as Bits)));
        let id = self.new_object("", Qualified { constant: true, ..ty.clone() }, at, Home::Static);
        self.object(id).definition = Definition::Text(characters);
        Place { kind: PlaceKind::Object(id), ty, at }
    }

    /// The type of the characters of a literal whose prefix makes them wide.
    fn wide_type(&self, spelling: &str) -> Option<Qualified> {
        // `wchar_t` is `long` on i386.
        let longs = usize::from(self.unit.types.model == DataModel::Ilp32);
        match spelling.as_bytes() {
            [b'L', ..] => Some(self.integer_type(longs, true)),
            [b'U', ..] => Some(Ty::unsigned(32).into()),
            [b'u', b'"' | b'\'', ..] => Some(Ty::unsigned(16).into()),
            _ => None,
        }
    }

    pub(super) fn character(&self, spelling: &str, at: Extent) -> Expr {
        let wide = self.wide_type(spelling);
        let units = code_units(spelling, &wide.clone().unwrap_or(self.character_type()).ty);
        let value = match units[..] {
            // As in GCC, 'ab' is 256 × 'a' + 'b'.
            [_, _, ..] if wide.is_none() => {
                units.iter().fold(0, |high: i32, low| high << 8 | i32::from(*low as u8)).into()
            }
            _ => units.last().copied().unwrap_or(0),
        };
        let ty = wide.unwrap_or(Qualified::of(Ty::INT, Variant::Plain));
        Expr::integer(value.into(), ty.ty, at).with_variant(ty.variant)
    }

    /// The type and the values of the characters of adjacent string literals, with the final zero.
    pub(super) fn string(&self, pieces: &[&str]) -> (Qualified, Vec<i64>) {
        let wide = pieces.iter().find_map(|piece| self.wide_type(piece));
        let element = wide.unwrap_or(self.character_type());
        let units = pieces.iter().flat_map(|piece| code_units(piece, &element.ty));
        let units = units.chain([0]).collect();
        (element, units)
    }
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
        'e' | 'E' => 27,
        other => return unescaped(other),
    })
}
