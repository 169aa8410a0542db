//! The arguments of a computation, and how their ranges are cut.

use super::spacing::toward;
use crate::number::{Format, Grid, Hull, Interval};

/// A range whose ends differ by more than this factor may be cut by exponent.
const MANY_BINADES: f64 = 8.0;

#[derive(Clone)]
pub(super) struct Input {
    pub name: String,
    /// The values that it may take; none for any real.
    pub grid: Option<Grid>,
    pub range: Interval,
}

/// Where to cut a range.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cut {
    /// Half way.
    ByValue,
    /// At 0, or else with as many binades on each side.
    ByExponent,
}

impl Cut {
    /// The cuts that differ much on `range`.
    pub fn all_for(range: Hull) -> &'static [Self] {
        match range.magnitude() > MANY_BINADES * range.mignitude() {
            true => &[Self::ByValue, Self::ByExponent],
            false => &[Self::ByValue],
        }
    }
}

impl Input {
    /// Its grid, if each value of that is a double.
    fn coarse_grid(&self, range: Hull) -> Option<Grid> {
        self.grid.filter(|grid| match grid {
            Grid::Floats(format) => *format <= Format::Binary64,
            Grid::Integers => range.magnitude() < 2f64.powi(53),
        })
    }

    /// The least hull around its values in `range`, if there are any.
    pub fn values_in(&self, range: Hull) -> Option<Hull> {
        let Some(grid) = self.coarse_grid(range) else { return Some(range) };
        range.meet(Hull::new(toward(grid, range.lo, true), toward(grid, range.hi, false)))
    }

    /// A value that it may take in `range`, close to `wanted`.
    pub fn value_near(&self, wanted: f64, range: Hull) -> f64 {
        let value = wanted.clamp(range.lo.max(f64::MIN), range.hi.min(f64::MAX));
        let grid = self.grid.filter(|_| self.coarse_grid(Hull::point(value)).is_some());
        grid.map_or(value, |grid| toward(grid, value, false).max(range.lo))
    }

    /// The value where `range` is cut.
    pub fn middle(&self, range: Hull, cut: Cut) -> f64 {
        let finite = Hull::new(range.lo.max(f64::MIN), range.hi.min(f64::MAX));
        let wanted = match cut {
            Cut::ByValue => finite.lo + finite.radius(),
            Cut::ByExponent if range.lo < 0.0 && 0.0 < range.hi => 0.0,
            Cut::ByExponent => {
                let [least, most] =
                    [finite.mignitude(), finite.magnitude()].map(|it| it.abs().to_bits());
                f64::from_bits(least.midpoint(most)).copysign(range.lo + range.hi)
            }
        };
        self.value_near(wanted, range)
    }

    /// Two smaller ranges that have all its values in `range`, if there are such.
    pub fn halves(&self, range: Hull, cut: Cut) -> Option<[Hull; 2]> {
        let middle = self.middle(range, cut);
        let next =
            self.coarse_grid(range).map_or(middle, |grid| toward(grid, middle.next_up(), true));
        let halves = [Hull::new(range.lo, middle), Hull::new(next, range.hi)];
        (middle < range.hi && range.lo < next).then_some(halves)
    }
}
