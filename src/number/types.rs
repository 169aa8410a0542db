//! The types of variables.

use std::fmt;

use super::{Format, Interval, Number, Range};

/// A two's complement integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    /// The width, from 1 to 128.
    pub bits: u8,
    /// Whether half of the values are negative.
    pub signed: bool,
}

thread_local! {
    /// The values of a common type, whose upper end is a big number and so slow to make.
    static UNSIGNED_64: Interval = Interval::new(0, Number::ratio(u64::MAX.into(), 1));
}

impl IntType {
    /// The number of values.
    pub(crate) fn modulus(self) -> Number {
        Number::power_of_two(self.bits.into())
    }

    /// From the least value to the greatest.
    pub fn values(self) -> Interval {
        let magnitude = self.bits - u8::from(self.signed);
        if magnitude < 64 {
            let hi = ((1u64 << magnitude) - 1) as i64;
            return Interval::new(if self.signed { -hi - 1 } else { 0 }, hi);
        }
        if self == (Self { bits: 64, signed: false }) {
            return UNSIGNED_64.with(Interval::clone);
        }
        let count = Number::power_of_two(magnitude.into());
        Interval::new(if self.signed { -&count } else { Number::ZERO }, &count - &Number::ONE)
    }

    /// The multiple of the modulus that wrapping subtracts, if it is the same for all `integers`.
    pub(crate) fn wrap_offset(self, integers: &Interval) -> Option<Number> {
        let values = self.values();
        if values.includes(integers) {
            return Some(Number::ZERO);
        }
        if !integers.is_bounded() {
            return None;
        }
        let modulus = self.modulus();
        let lap = |end: &Number| (&(end - values.lo()) / &modulus).floor();
        let first = lap(integers.lo());
        (first == lap(integers.hi())).then(|| &first * &modulus)
    }

    /// `{ x mod 2ⁿ }`, taken among this type's values.
    pub(crate) fn wrap(self, integers: &Interval) -> Interval {
        match self.wrap_offset(integers) {
            Some(offset) if offset.is_zero() => integers.clone(),
            Some(offset) => Interval::new(integers.lo() - &offset, integers.hi() - &offset),
            None => self.values(),
        }
    }
}

/// What a variable can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Any real, exactly.
    Real,
    /// Any integer.
    Int,
    /// An integer of a fixed width.
    Machine(IntType),
    /// A floating-point number, an infinity or NaN.
    Float(Format),
    /// Any real, an infinity or NaN: a term that is a float in some runs and not in others.
    Extended,
}

impl Type {
    /// The type of conditions: 0 or 1.
    pub const BOOL: Self = Self::Machine(IntType { bits: 1, signed: false });

    /// Whether every value is an integer.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int | Self::Machine(_))
    }

    /// Whether the infinities and NaN are among the values.
    pub(crate) fn has_specials(self) -> bool {
        matches!(self, Self::Float(_) | Self::Extended)
    }

    /// Every value of the type.
    pub fn values(self) -> Range {
        match self {
            Self::Real | Self::Int => Interval::ALL.into(),
            Self::Machine(int) => int.values().into(),
            Self::Extended => Range::ANY,
            Self::Float(format) => Range::ANY.with_finite(Interval::around_zero(format.greatest())),
        }
    }

    /// The least range around the values of this type in `range`.
    pub fn values_in(self, range: &Range) -> Range {
        match self {
            Self::Real => range.finite.clone().into(),
            Self::Extended => range.clone(),
            Self::Int => range.finite.integers().into(),
            Self::Machine(int) => range.finite.meet(&int.values()).integers().into(),
            Self::Float(format) => range.with_finite(format.values_in(&range.finite)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real => f.write_str("real"),
            Self::Int => f.write_str("int"),
            Self::Extended => f.write_str("extended real"),
            Self::Machine(int) => write!(f, "{}{}", if int.signed { 'i' } else { 'u' }, int.bits),
            Self::Float(format) => write!(f, "binary{}", format.width()),
        }
    }
}
