//! Enclosures of the elementary functions, over the arguments where each is defined.

use super::Interval;

pub(crate) fn pi() -> Interval {
    Interval::new(3, 4)
}
pub(crate) fn exp(_: &Interval) -> Interval {
    Interval::ALL.nonnegative_part()
}
pub(crate) fn log(_: &Interval) -> Interval {
    Interval::ALL
}
pub(crate) fn sin(_: &Interval) -> Interval {
    Interval::new(-1, 1)
}
pub(crate) fn cos(_: &Interval) -> Interval {
    Interval::new(-1, 1)
}
pub(crate) fn tan(_: &Interval) -> Interval {
    Interval::ALL
}
pub(crate) fn asin(_: &Interval) -> Interval {
    Interval::new(-2, 2)
}
pub(crate) fn acos(_: &Interval) -> Interval {
    Interval::new(0, 4)
}
pub(crate) fn atan(_: &Interval) -> Interval {
    Interval::new(-2, 2)
}
pub(crate) fn atan2(_y: &Interval, _x: &Interval) -> Interval {
    Interval::new(-4, 4)
}
pub(crate) fn pow(_base: &Interval, _exponent: &Interval) -> Interval {
    Interval::ALL
}
