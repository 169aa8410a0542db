//! How far apart the values of a grid are, and so what one rounding can add.
//!
//! A *grid* is the values of a floating-point format, or the integers. A *binade* is the numbers
//! between two neighbouring powers of two, where the values of a format are evenly spaced.

use crate::number::Direction::{Down, Up};
use crate::number::{Format, Grid, Hull, Mode, Number, Rounding};

/// The *grain* of a value is a `k` such that it is a multiple of `2ᵏ`. This stands for none known.
pub(super) const NO_GRAIN: i32 = -(1 << 20);

/// The grain of a number.
pub(super) fn grain_of(value: &Number) -> i32 {
    match value.as_dyadic() {
        _ if value.is_zero() => -NO_GRAIN,
        Some((_, exponent)) => exponent.clamp(NO_GRAIN.into(), (-NO_GRAIN).into()) as i32,
        None => NO_GRAIN,
    }
}

/// The least double that is at least `2ᵏ`.
pub(super) fn power_of_two(k: i32) -> f64 {
    match k {
        1024.. => f64::INFINITY,
        -1022.. => f64::from_bits(((k + 1023) as u64) << 52),
        _ => f64::from_bits(1 << (k + 1074).max(0)),
    }
}

/// The exponent of a unit in the last place, in the binade of the finite `size`.
pub(super) fn last_place(grid: Grid, size: f64) -> i32 {
    let Grid::Floats(format) = grid else { return 0 };
    let bits = size.abs().to_bits();
    let binade = match bits >> 52 {
        _ if bits == 0 => NO_GRAIN,
        0 => bits.ilog2() as i32 - 1074,
        biased => biased as i32 - 1023,
    };
    (binade + 1 - format.precision() as i32).max(format.least_exponent() as i32)
}

/// The greatest value of `format` that is also a double.
pub(super) fn greatest(format: Format) -> f64 {
    match format {
        Format::Binary16 => 65504.0,
        Format::Binary32 => f32::MAX.into(),
        _ => f64::MAX,
    }
}

/// The least hull around `exact` whose ends are on `grid`.
pub(super) fn outward(grid: Grid, exact: Hull) -> Hull {
    match grid {
        Grid::Floats(format) if format >= Format::Binary64 => exact,
        _ => Hull::new(toward(grid, exact.lo, false), toward(grid, exact.hi, true)),
    }
}

/// The closest value of `grid` above `x`, or below it, as if its exponents had no upper limit. The
/// grid must have no more digits than a double.
pub(super) fn toward(grid: Grid, x: f64, upward: bool) -> f64 {
    if !x.is_finite() {
        return x;
    }
    let unit = power_of_two(last_place(grid, x));
    (if upward { (x / unit).ceil() } else { (x / unit).floor() }) * unit + 0.0
}

/// What one rounding does to the values in a bounded hull.
pub(super) struct Effect {
    pub values: Hull,
    /// The rounded value minus the exact one.
    pub error: Hull,
    /// That, divided by the exact one.
    pub relative: Hull,
}

/// The effect of `rounding` on `exact`, whose values have this `grain`. If the math library does it,
/// that is trusted to `ulps`.
pub(super) fn effect(rounding: Rounding, exact: Hull, grain: i32, ulps: i64) -> Effect {
    let Rounding { grid, mode, by_library } = rounding;
    let is_correct = !by_library || ulps == 0;
    // A power of two rounds to itself, so it counts for the binade below.
    let size = if is_correct { exact.magnitude().next_down().max(0.0) } else { exact.magnitude() };
    let place = last_place(grid, size);
    if is_correct && (grain >= place || exact == Hull::ZERO) {
        return Effect { values: exact, error: Hull::ZERO, relative: Hull::ZERO };
    }
    // In units in the last place.
    let units = match mode {
        _ if !is_correct => Hull::around_zero(ulps as f64),
        Mode::NearestEven | Mode::NearestAway => Hull::around_zero(0.5),
        Mode::ToPositive => Hull::new(0.0, 1.0),
        Mode::ToNegative => Hull::new(-1.0, 0.0),
        Mode::ToZero => Hull::new(-f64::from(exact.hi > 0.0), f64::from(exact.lo < 0.0)),
    };
    let error = units * Hull::point(power_of_two(place));
    let Grid::Floats(format) = grid else {
        let end = |x, side| grid.round(&Number::from_f64(x), mode).to_f64_toward(side);
        let values = Hull::new(end(exact.lo, Down), end(exact.hi, Up));
        return Effect { values, error, relative: Hull::ALL };
    };
    let least = format.least_exponent() as i32;
    let spread =
        |exponent| Hull::around_zero(units.magnitude()) * Hull::point(power_of_two(exponent));
    let relative = spread(1 - format.precision() as i32);
    // The library keeps the sign.
    let close = || {
        let Hull { lo, hi } = exact * (Hull::ONE + relative) + spread(least);
        let lo = if exact.lo >= 0.0 { lo.max(0.0) } else { lo };
        Hull::new(lo, if exact.hi <= 0.0 { hi.min(0.0) } else { hi })
    };
    let may_underflow =
        last_place(grid, exact.mignitude()) == least && (!is_correct || grain < least);
    Effect {
        values: outward(grid, if is_correct { exact } else { close() }),
        error,
        relative: if may_underflow { Hull::ALL } else { relative },
    }
}
