//! The ways to round a real: to a floating-point format or to an integer, in IEEE 754's five modes.

use super::Direction::{self, Down, Up};
use super::{Format, Number};

/// The values that a rounding gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Grid {
    Integers,
    Floats(Format),
}

/// Which neighbour a rounding picks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    NearestEven,
    NearestAway,
    ToPositive,
    ToNegative,
    ToZero,
}

/// How an operation's exact result becomes its floating-point one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rounding {
    pub grid: Grid,
    pub mode: Mode,
    /// Whether a math library gives the result, which is then only close to the exact one.
    pub by_library: bool,
}

impl Grid {
    /// Whether each value of `other` is one of its own.
    pub fn includes(self, other: Self) -> bool {
        match (self, other) {
            (Self::Floats(own), Self::Floats(other)) => other <= own,
            _ => self == other,
        }
    }

    /// The closest value on the given side, which may be an infinity.
    pub fn round_toward(self, value: &Number, direction: Direction) -> Number {
        match (self, direction) {
            (Self::Floats(format), _) => format.round_toward(value, direction),
            (Self::Integers, Down) => value.floor(),
            (Self::Integers, Up) => value.ceil(),
        }
    }

    /// A finite `value`, correctly rounded; an infinity if that overflows.
    pub fn round(self, value: &Number, mode: Mode) -> Number {
        let (inward, outward) = if value.is_negative() { (Up, Down) } else { (Down, Up) };
        let toward = |direction| self.round_toward(value, direction);
        match (mode, self) {
            (Mode::ToPositive, _) => toward(Up),
            (Mode::ToNegative, _) => toward(Down),
            (Mode::ToZero, _) => toward(inward),
            (Mode::NearestEven, Self::Floats(format)) => format.round(value),
            (_, Self::Floats(format)) if !toward(outward).is_finite() => format.round(value),
            _ => {
                let (inner, outer) = (toward(inward), toward(outward));
                let is_odd = !(&inner * &Number::ratio(1, 2)).is_integer();
                let order = (&outer - value).abs().cmp(&(value - &inner).abs());
                let tie_goes_out = mode == Mode::NearestAway || is_odd;
                if order.is_lt() || (order.is_eq() && tie_goes_out) { outer } else { inner }
            }
        }
    }
}

impl Mode {
    pub fn is_to_nearest(self) -> bool {
        matches!(self, Self::NearestEven | Self::NearestAway)
    }
}
