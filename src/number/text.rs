//! Numbers as text: exact literals in, exact or outward-rounded bounds out.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{Direction, Number};

/// The most digits in a literal, and the greatest magnitude of its exponent.
const MAX_LITERAL: usize = 20_000;

/// A bound whose exact form is longer than this is rounded outward.
const MAX_EXACT_TEXT: usize = 60;

/// Why a literal was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseNumberError {
    /// It is not spelled like a number.
    #[error("this is not a number")]
    Malformed,
    /// Its digits or its exponent are beyond the limit.
    #[error("a literal may have at most {MAX_LITERAL} digits and an exponent of ±{MAX_LITERAL}")]
    TooLarge,
}

impl FromStr for Number {
    type Err = ParseNumberError;

    /// Reads `3`, `-0.1`, `1e16`, `0x1.8p-3`, `2/3`, `inf` and `-inf`, exactly.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text).to_ascii_lowercase();
        let value = if magnitude == "inf" {
            Self::INFINITY
        } else if let Some((above, below)) = magnitude.split_once('/') {
            let below = digits(below, 10)?;
            if below.is_zero() {
                return Err(ParseNumberError::Malformed);
            }
            BigRational::new(digits(above, 10)?, below).into()
        } else if let Some(hexadecimal) = magnitude.strip_prefix("0x") {
            let (mantissa, places, exponent) = scientific(hexadecimal, 16, 'p')?;
            &mantissa * &Self::power_of_two(exponent - 4 * places)
        } else {
            let (mantissa, places, exponent) = scientific(&magnitude, 10, 'e')?;
            &mantissa * &power_of_ten(exponent - places)
        };
        Ok(if text.starts_with('-') { -&value } else { value })
    }
}

fn digits(text: &str, radix: u32) -> Result<BigInt, ParseNumberError> {
    if text.len() > MAX_LITERAL {
        return Err(ParseNumberError::TooLarge);
    }
    let plain = text.chars().all(|c| c.is_digit(radix));
    BigInt::parse_bytes(text.as_bytes(), radix).filter(|_| plain).ok_or(ParseNumberError::Malformed)
}

/// The digits as an integer, how many of them follow the point, and the exponent.
fn scientific(text: &str, radix: u32, mark: char) -> Result<(Number, i64, i64), ParseNumberError> {
    let (mantissa, exponent) = text.split_once(mark).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mantissa = digits(&format!("{whole}{fraction}"), radix)?;
    let size = digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent), 10)?;
    let size = i64::try_from(size).ok().filter(|size| *size <= MAX_LITERAL as i64);
    let size = size.ok_or(ParseNumberError::TooLarge)?;
    let exponent = if exponent.starts_with('-') { -size } else { size };
    Ok((mantissa.into(), fraction.len() as i64, exponent))
}

fn power_of_ten(exponent: i64) -> Number {
    let power = BigRational::from_integer(BigInt::from(10).pow(exponent.unsigned_abs() as u32));
    if exponent < 0 { power.recip() } else { power }.into()
}

/// `value` with a decimal point, if its expansion ends.
fn decimal(value: &BigRational) -> Option<String> {
    let twos = value.denom().trailing_zeros()?;
    let (mut rest, mut fives) = (value.denom() >> twos, 0);
    while (&rest % 5u32).is_zero() {
        rest /= 5u32;
        fives += 1;
    }
    if !rest.is_one() {
        return None;
    }
    let places = twos.max(fives) as usize;
    let scaled = value.numer().abs() * BigInt::from(10).pow(places as u32) / value.denom();
    let digits = format!("{scaled:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if value.is_negative() { "-" } else { "" };
    Some(format!("{sign}{whole}{}{fraction}", if places == 0 { "" } else { "." }))
}

impl Number {
    /// The exact text if it is about 60 characters at most, else 20 digits rounded outward.
    pub(crate) fn to_bound_text(&self, direction: Direction) -> String {
        self.exact_within(MAX_EXACT_TEXT).unwrap_or_else(|| self.rounded_text(20, direction))
    }

    /// Text for people: exact if that is short, else 9 digits rounded outward.
    pub(crate) fn to_short_text(&self, direction: Direction) -> String {
        let limit = if self.is_integer() { 21 } else { 14 };
        self.exact_within(limit).unwrap_or_else(|| self.rounded_text(9, direction))
    }

    /// At most this many significant digits, rounded outward.
    pub(crate) fn to_digits(&self, digits: i64, direction: Direction) -> String {
        if self.is_zero() || !self.is_finite() {
            self.to_string()
        } else {
            self.rounded_text(digits, direction)
        }
    }

    /// The exact value: in decimal if that is short, else as in `0x1.8p-30` if that can say it.
    pub(crate) fn to_exact_text(&self) -> String {
        let short = self.exact_within(14).filter(|text| !text.contains('/'));
        let Some((odd, exponent)) = self.as_dyadic().filter(|_| short.is_none()) else {
            return self.to_string();
        };
        let places = odd.bits() - 1;
        let digits = format!("{:x}", odd.magnitude() << (places.next_multiple_of(4) - places));
        let (sign, point) =
            (if self.is_negative() { "-" } else { "" }, if places > 0 { "." } else { "" });
        format!("{sign}0x1{point}{}p{:+}", &digits[1..], exponent + places as i64)
    }

    fn exact_within(&self, limit: usize) -> Option<String> {
        Some(self.to_string()).filter(|text| text.len() <= limit)
    }

    fn rounded_text(&self, digits: i64, direction: Direction) -> String {
        let big = self.to_big();
        let bits = big.numer().bits() as f64 - big.denom().bits() as f64;
        let mut exponent = (bits * std::f64::consts::LOG10_2) as i64 + 2;
        while self.abs() < power_of_ten(exponent) {
            exponent -= 1;
        }
        let scaled = self * &power_of_ten(digits - 1 - exponent);
        let whole = match direction {
            Direction::Down => scaled.floor(),
            Direction::Up => scaled.ceil(),
        };
        let times = |exponent| (&whole * &power_of_ten(exponent)).to_big();
        if (-5..16).contains(&exponent) {
            decimal(&times(exponent + 1 - digits)).unwrap_or_default()
        } else {
            format!("{}e{exponent}", decimal(&times(1 - digits)).unwrap_or_default())
        }
    }
}

impl fmt::Display for Number {
    /// The exact value: an integer, a decimal, `p/q`, `inf` or `-inf`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(integer) = self.to_i64() {
            return write!(f, "{integer}");
        }
        let Some(value) = self.to_rational() else {
            return f.write_str(if self.is_negative() { "-inf" } else { "inf" });
        };
        let fraction = value.to_string();
        let fits = |text: &String| text.len() <= MAX_EXACT_TEXT.max(fraction.len());
        f.write_str(&decimal(&value).filter(fits).unwrap_or(fraction))
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
