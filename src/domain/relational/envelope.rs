//! From a form with interval coefficients to linear ones that enclose it: μ, one side at a time.
//!
//! `[a, b] × V = m × V + [a - m, b - m] × V` for any slope `m`, and the last term is bounded by
//! the range of `V`. The paper's μ takes the middle for `m`. The upper and the lower side each do
//! better with the slope of their own chord, which is the middle where the range is symmetric,
//! and an end of the coefficient where `V` keeps its sign or is unbounded.

use smallvec::{SmallVec, smallvec};

use super::Product;
use super::rounding::{is_short, simple_fraction, without_remote_ends};
use crate::affine::AffineForm;
use crate::domain::shape::Shape;
use crate::number::{Direction, Interval, Number};
use crate::program::Var;

/// A coefficient whose relative width is less than this only carries rounding errors.
const NARROW: f64 = 1.0 / (1 << 16) as f64;
/// How closely a short slope follows a narrow coefficient.
const FINE: f64 = 1.0 / (1 << 22) as f64;
/// How closely it follows a chord.
const COARSE: f64 = 1.0 / (1 << 10) as f64;

/// Says that a value lies in `Σ terms + rest`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Envelope {
    pub(super) terms: Vec<(Var, Number)>,
    pub(super) rest: Interval,
}

impl<S: Shape> Product<S> {
    /// Envelopes that hold every value of `form`, and name only the variables that are `kept`.
    /// If `short`, a coefficient that is a long number is rounded as well.
    pub(super) fn envelopes(
        &self,
        form: &AffineForm,
        kept: &[Var],
        short: bool,
    ) -> SmallVec<[Envelope; 2]> {
        let mut upper = self.envelope(form, kept, short, Direction::Up);
        if form.terms().iter().all(|(_, coefficient)| !is_wide(coefficient)) {
            return smallvec![upper];
        }
        let mut lower = self.envelope(form, kept, short, Direction::Down);
        if lower.terms == upper.terms {
            return smallvec![upper];
        }
        upper.rest = Interval::at_most(upper.rest.hi().clone(), false);
        lower.rest = Interval::at_least(lower.rest.lo().clone(), false);
        smallvec![upper, lower]
    }

    fn envelope(&self, form: &AffineForm, kept: &[Var], short: bool, side: Direction) -> Envelope {
        let mut envelope = Envelope { terms: Vec::new(), rest: form.constant_term().clone() };
        for (var, coefficient) in form.terms() {
            let is_kept = kept.contains(var);
            let point = coefficient.as_point().filter(|_| is_kept);
            if let Some(point) = point.filter(|point| !short || is_short(point)) {
                envelope.terms.push((*var, point.clone()));
                continue;
            }
            let range = self.reals(*var);
            let near = || without_remote_ends(&range, self.intervals.ty(*var));
            let slope = if is_kept { slope(coefficient, &near(), side) } else { Number::ZERO };
            let error = &(coefficient - &Interval::point(slope.clone())) * &range;
            envelope.rest = &envelope.rest + &error;
            if !slope.is_zero() {
                envelope.terms.push((*var, slope));
            }
        }
        envelope
    }
}

fn is_wide(coefficient: &Interval) -> bool {
    coefficient.as_point().is_none()
        && (!coefficient.is_bounded()
            || coefficient.width() > NARROW * coefficient.hi().to_f64().abs())
}

/// A good slope for one side of `coefficient × V`, where `V` is in `range`. Any slope is sound.
fn slope(coefficient: &Interval, range: &Interval, side: Direction) -> Number {
    let rounded = |end: &Number| match end {
        _ if is_short(end) && end.to_f64().abs() < 1e19 => end.clone(),
        _ => simple_fraction(end.to_f64(), FINE),
    };
    let (a, b) = (coefficient.lo(), coefficient.hi());
    if !is_wide(coefficient) {
        return simple_fraction(a.to_f64() / 2.0 + b.to_f64() / 2.0, FINE);
    }
    // The coefficients that give this side where `V` is negative, and where it is positive.
    let (left, right) = if side == Direction::Up { (a, b) } else { (b, a) };
    let (lo, hi) = (range.lo().to_f64(), range.hi().to_f64());
    if range.is_nonnegative() || (hi.is_infinite() && !range.is_nonpositive()) {
        rounded(right)
    } else if range.is_nonpositive() || lo.is_infinite() {
        rounded(left)
    } else {
        simple_fraction((right.to_f64() * hi - left.to_f64() * lo) / (hi - lo), COARSE)
    }
}
