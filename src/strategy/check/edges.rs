//! The values at which machine arithmetic misbehaves: subnormals, ties, and the ends of each format
//! and of each width of integers.

use fastrand::Rng;

use super::claim::Claim;
use super::rounding::overflow_threshold;
use crate::number::{Format, Number};
use crate::program::Op;

/// The formats and the widths that a claim mentions.
pub(super) struct Edges {
    formats: Vec<Format>,
    widths: Vec<i64>,
}

fn power(exponent: i64) -> Number {
    Number::power_of_two(exponent)
}

impl Edges {
    pub(super) fn of(claim: &Claim) -> Self {
        let mut formats: Vec<Format> = claim.operations().filter_map(|it| it.rounding).collect();
        let widths = claim.operations().flat_map(|it| match it.op {
            Op::Wrap(int) => vec![int.bits.into()],
            op if op.needs_integers() => vec![8, 16, 32, 64],
            _ => Vec::new(),
        });
        let mut widths: Vec<i64> = widths.collect();
        formats.sort();
        formats.dedup();
        widths.sort_unstable();
        widths.dedup();
        Self { formats, widths }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.formats.is_empty() && self.widths.is_empty()
    }

    /// The positive values that matter most.
    pub(super) fn landmarks(&self) -> Vec<Number> {
        let mut found = Vec::new();
        for format in &self.formats {
            let (least, normal) = (power(format.least_exponent()), format.least_normal());
            let (half_step, whole) = (power(-format.precision()), power(format.precision()));
            let near = |base: &Number, unit: &Number, counts: &[i64]| -> Vec<Number> {
                counts.iter().map(|count| base + &(unit * &Number::from(*count))).collect()
            };
            found.extend(near(&Number::ZERO, &(&least / &Number::from(2)), &[2, 1, 3, 6]));
            found.extend(near(&normal, &least, &[0, -1, 1]));
            found.extend(near(&Number::ONE, &half_step, &[1, 2, 3, -1]));
            found.extend(near(&whole, &Number::ONE, &[0, -1, 1, 3]));
            found.extend([format.greatest(), overflow_threshold(*format), half_step]);
        }
        for top in self.widths.iter().flat_map(|width| [power(width - 1), power(*width)]) {
            found.extend([&top - &Number::ONE, &top + &Number::ONE, top]);
        }
        found.retain(Number::is_positive);
        found
    }

    /// A positive value of one of the formats, a tie between two or a point just beside that; or an
    /// integer with a run of ones.
    pub(super) fn draw(&self, random: &mut Rng) -> Number {
        match random.choice(&self.formats).filter(|_| self.widths.is_empty() || random.bool()) {
            Some(format) => near_float(*format, random),
            None => {
                let width = random.choice(&self.widths).map_or(1, |width| width + 1);
                &digits(random.i64(1..=width), random)
                    * &power(random.i64(0..=width) * i64::from(random.bool()))
            }
        }
    }
}

/// An integer of `count` bits: all ones, few ones, or any.
fn digits(count: i64, random: &mut Rng) -> Number {
    let top = power(count - 1);
    let any = Number::ratio(random.i128(0..i128::MAX), 1);
    let rest = match random.u8(..4) {
        0 => &top - &Number::from(random.i64(1..=3)),
        1 => Number::from(random.i64(0..=3)),
        _ => (&(&any * &power(-127)) * &top).floor(),
    };
    &top + &rest.max(Number::ZERO)
}

fn near_float(format: Format, random: &mut Rng) -> Number {
    let (precision, least) = (format.precision(), format.least_exponent());
    let highest = 3 - least - 2 * precision;
    let (count, last_place) = match random.u8(..8) {
        0 => (random.i64(1..=precision), least),
        1 => (precision, least + random.i64(0..=3)),
        2 => (precision, highest - random.i64(0..=3)),
        3 => (precision, random.i64(least..=highest)),
        4 => (precision, random.i64(-2 * precision..=3)),
        _ => (precision, random.i64(-3..=3) - precision),
    };
    let (half, nudge) = (Number::ratio(1, 2), power(-64));
    let fraction = match random.u8(..8) {
        0 => half,
        1 => &half + &nudge,
        2 => &half - &nudge,
        _ => Number::ZERO,
    };
    &(&digits(count, random) + &fraction) * &power(last_place)
}
