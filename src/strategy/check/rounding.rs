//! What is known of rounding to nearest.
//!
//! Rounding is odd, so only that of a positive value is an atom. Every value here is such a size.

use super::algebra::{
    Atom, Fraction, Poly, Sign, Step, Stop, as_atom, constant, of_integers, require,
};
use super::case::Case;
use crate::number::{Direction, Format, Number};
use crate::program::Op;

/// The least magnitude that rounds to an infinity: half a step above the greatest value.
pub(super) fn overflow_threshold(format: Format) -> Number {
    let steps = &Number::power_of_two(format.precision() + 1) - &Number::from(2);
    &format.greatest() + &(&format.greatest() / &steps)
}

/// The least power of two that is at least `value`, if that is finite and positive.
fn power_of_two_above(value: &Number) -> Option<Number> {
    let ratio = value.to_rational().filter(|_| value.is_positive())?;
    let estimate = ratio.numer().bits() as i64 - ratio.denom().bits() as i64;
    (estimate..=estimate + 1).map(Number::power_of_two).find(|power| power >= value)
}

/// `rounded` is the value of `format` that is nearest to `exact`, which is positive.
#[derive(Clone)]
struct Rounding {
    format: Format,
    exact: Fraction,
    rounded: Fraction,
}

/// A value that is not negative, and is one of `format`.
#[derive(Clone)]
struct Float {
    format: Format,
    size: Fraction,
}

impl Case<'_> {
    /// Rounding is undefined where it overflows, and keeps a value of a format as narrow.
    pub(super) fn round(&mut self, format: Format, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        let size = self.reduced(&x.scaled(&side))?;
        // The ends of the wider formats are too long for linear arithmetic.
        let mut fits = |format: Format| -> Step<bool> {
            Ok(self.compare(&size, &overflow_threshold(format).into())? == Sign::Negative)
        };
        require((format > Format::Binary64 && fits(Format::Binary64)?) || fits(format)?)?;
        let size = self.reduced(&size)?;
        if let Some(value) = size.as_constant() {
            let rounded = format.round(&value).into();
            // An equation made it a constant, so its being exact may yet show the case empty.
            if x.as_constant().is_none() {
                self.record(Op::Cast.rounded(format), &[x.scaled(&side)], &rounded);
            }
            return Ok(rounded.scaled(&side));
        }
        let definition = size.as_poly().and_then(as_atom).and_then(|atom| self.definition(atom));
        if definition.and_then(|it| it.operation.rounding).is_some_and(|own| own <= format) {
            return Ok(x.clone());
        }
        let (operation, size) = (Op::Cast.rounded(format), [size]);
        let rounded = self.atom(operation, &size, Atom::Real)?;
        self.add_row(rounded.clone(), false);
        self.add_row(constant(format.greatest()).sub(&rounded), false);
        let rounded = rounded.into();
        self.record(operation, &size, &rounded);
        Ok(rounded.scaled(&side))
    }

    fn roundings(&self) -> Vec<Rounding> {
        let roundings = self.applications.iter().filter_map(|it| {
            let (exact, rounded) = (it.operands[0].clone(), it.value.clone());
            Some(Rounding { format: it.operation.rounding?, exact, rounded })
        });
        roundings.collect()
    }

    /// The narrowest format among `floats` of one that is seen to be `|x|`.
    fn format_of(&mut self, x: &Fraction, floats: &[Float]) -> Step<Option<Format>> {
        let x = self.reduced(x)?;
        let holds = |value: &Number| Format::ALL.into_iter().find(|it| it.round(value) == *value);
        let mut formats = vec![x.as_constant().as_ref().and_then(holds)];
        for float in floats {
            if self.are_equal(&x, &float.size)? || self.are_equal(&x.negated(), &float.size)? {
                formats.push(Some(float.format));
            }
        }
        Ok(formats.into_iter().flatten().min())
    }

    /// The results of roundings, and what is exact on those: the whole and the fractional part, a
    /// remainder, and the error of a rounded sum.
    fn floats(&mut self) -> Step<Vec<Float>> {
        let roundings = self.roundings();
        let results: Vec<Float> = roundings
            .iter()
            .map(|it| Float { format: it.format, size: it.rounded.clone() })
            .collect();
        let mut exact: Vec<(Format, Fraction)> = Vec::new();
        for it in self.applications.clone() {
            if matches!(it.operation.op, Op::Floor | Op::Trunc | Op::Rem) {
                let formats = it.operands.iter().map(|operand| self.format_of(operand, &results));
                let formats: Option<Vec<Format>> = formats.collect::<Step<_>>()?;
                let Some(format) = formats.into_iter().flatten().max() else { continue };
                exact.push((format, it.value));
                if it.operation.op != Op::Rem {
                    let whole = self.trunc(&it.operands[0])?.into();
                    exact.push((format, self.fuel.difference(&it.operands[0], &whole)?));
                }
            }
        }
        for it in roundings
            .iter()
            .filter(|it| self.is_compared(&it.rounded, &it.exact))
            .collect::<Vec<_>>()
        {
            if self.terms_of_sum(it, &results)?.is_some() {
                exact.push((it.format, self.fuel.difference(&it.rounded, &it.exact)?));
            }
        }
        let exact = exact.into_iter().map(|(format, x)| Ok(Float { format, size: self.abs(&x)? }));
        results.clone().into_iter().map(Ok).chain(exact).collect()
    }

    /// Whether another rounding's operand has the atoms of `rounded`, so that its error may matter.
    fn is_compared(&self, rounded: &Fraction, exact: &Fraction) -> bool {
        let uses =
            |x: &Fraction| rounded.above.atoms().iter().any(|it| x.above.atoms().contains(it));
        exact.above.terms().len() > 1 && self.roundings().iter().any(|other| uses(&other.exact))
    }

    /// `(f, g, is_difference)` such that the operand is `f + g` or `f - g`, for sizes of floats.
    fn terms_of_sum(
        &mut self,
        it: &Rounding,
        floats: &[Float],
    ) -> Step<Option<(Fraction, Fraction, bool)>> {
        let floats: Vec<Float> = floats
            .iter()
            .filter(|float| float.format <= it.format && float.size != it.rounded)
            .cloned()
            .collect();
        for first in &floats {
            for side in [Number::ONE, Number::from(-1)] {
                let other = self.fuel.difference(&it.exact, &first.size.scaled(&side))?;
                if self.format_of(&other, &floats)?.is_none_or(|format| format > it.format) {
                    continue;
                }
                let (first, other_size) = (first.size.clone(), self.abs(&other)?);
                return Ok(Some(match side.is_negative() {
                    true => (other_size, first, true),
                    false => (first, other_size, self.sign_of(&other)? == Sign::Negative),
                }));
            }
        }
        Ok(None)
    }

    fn is_at_most(&mut self, a: &Fraction, b: &Fraction) -> Step<bool> {
        self.precedes(a, b, false)
    }

    fn is_normal(&mut self, size: &Fraction, format: Format) -> Step<bool> {
        self.is_at_most(&format.least_normal().into(), size)
    }

    /// Whether `a / b` is seen to be a power of two.
    fn differ_by_a_power_of_two(&mut self, a: &Fraction, b: &Fraction) -> Step<bool> {
        let mut powers = vec![Fraction::from(Number::ONE)];
        for it in self.applications.clone().into_iter().filter(|it| it.operation.op == Op::Pow) {
            if it.operands[0].as_constant().is_some_and(|base| base.as_power_of_two().is_some())
                && self.reduced(&it.operands[1])?.as_whole().is_some()
            {
                powers.extend([it.value.inverse(), it.value]);
            }
        }
        for power in powers {
            let scaled = self.fuel.product(b, &power)?;
            if self.ratio(a, &scaled)?.is_some_and(|it| it.as_power_of_two().is_some()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The constant `c` with `a = c × b`, if one is seen.
    fn ratio(&mut self, a: &Fraction, b: &Fraction) -> Step<Option<Number>> {
        let (above, below) =
            (self.fuel.times(&a.above, &b.below)?, self.fuel.times(&a.below, &b.above)?);
        let (above, below) = (self.reduce(&above)?, self.reduce(&below)?);
        let (Some(first), Some(other)) = (above.terms().first(), below.terms().first()) else {
            return Ok(None);
        };
        Ok(Some(&first.1 / &other.1).filter(|ratio| below.scaled(ratio) == above))
    }

    /// A multiple of `2ᵏ` is exact up to `2ᵏ⁺ᵖ`, and rounds to a multiple beyond.
    fn is_small_multiple(&mut self, Rounding { format, exact, rounded }: &Rounding) -> Step<bool> {
        let exact = self.reduced(exact)?;
        let terms =
            exact.as_poly().map(Poly::terms).filter(|it| it.iter().all(|t| of_integers(&t.0)));
        let step = terms.and_then(|it| Number::common_divisor(it.iter().map(|t| &t.1)).as_dyadic());
        let Some((_, k)) = step.filter(|step| step.1 >= format.least_exponent()) else {
            return Ok(false);
        };
        if self.is_at_most(&exact, &Number::power_of_two(k + format.precision()).into())? {
            return Ok(true);
        }
        self.assume_integer(&rounded.scaled(&Number::power_of_two(-k)))?;
        Ok(false)
    }

    /// A product is exact if the significands of its factors fit together, and it is not too small.
    fn is_short_product(&mut self, it: &Rounding, floats: &[Float]) -> Step<bool> {
        let others: Vec<&Float> = floats.iter().filter(|float| float.size != it.rounded).collect();
        let pairs = others.iter().flat_map(|a| others.iter().map(move |b| vec![*a, *b]));
        for factors in others.iter().map(|only| vec![*only]).chain(pairs) {
            let digits: i64 = factors.iter().map(|float| float.format.precision()).sum();
            if digits > it.format.precision() {
                continue;
            }
            let one = Fraction::from(Number::ONE);
            let product =
                factors.iter().try_fold(one, |all, it| self.fuel.product(&all, &it.size))?;
            let least: i64 = factors.iter().map(|float| float.format.least_exponent()).sum();
            let is_exact = match self.ratio(&it.exact, &product)?.and_then(|it| it.as_dyadic()) {
                Some((odd, k))
                    if odd.bits() == 1 || digits + odd.bits() as i64 <= it.format.precision() =>
                {
                    least + k >= it.format.least_exponent()
                        || self.is_normal(&it.exact, it.format)?
                }
                _ if least >= it.format.least_exponent()
                    && self.differ_by_a_power_of_two(&it.exact, &product)? =>
                {
                    self.is_at_most(&product, &it.exact)? || self.is_normal(&it.exact, it.format)?
                }
                _ => false,
            };
            if is_exact {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Sterbenz: `f - g` is exact if `f ≤ 2g`. So is any sum of floats in the lowest two binades.
    fn is_exact_sum(&mut self, it: &Rounding, floats: &[Float]) -> Step<bool> {
        let Some((f, g, is_difference)) = self.terms_of_sum(it, floats)? else { return Ok(false) };
        let two = Number::from(2);
        Ok((is_difference && self.is_at_most(&f, &g.scaled(&two))?)
            || self.is_at_most(&it.exact, &(&it.format.least_normal() * &two).into())?)
    }

    pub(super) fn use_exact_roundings(&mut self) -> Step<()> {
        let floats = self.floats()?;
        for it in self.roundings() {
            if !self.are_equal(&it.rounded, &it.exact)?
                && (self.is_short_product(&it, &floats)?
                    || self.is_small_multiple(&it)?
                    || self.is_exact_sum(&it, &floats)?)
            {
                self.assume_equal(&it.rounded, &it.exact)?;
            }
        }
        Ok(())
    }

    /// The result is on the operand's side of a float, such as one at a bound of the result.
    fn compare_with_bounds(&mut self, it: &Rounding) -> Step<()> {
        let range = self.range_of(&it.rounded)?;
        if range.lo_open() && range.lo().is_positive() {
            let below = it.format.round_toward(range.lo(), Direction::Down).into();
            if self.is_at_most(&it.exact, &below)? {
                return Err(Stop::Empty);
            }
        }
        let above = it.format.round_toward(range.hi(), Direction::Up);
        if range.hi_open() && above.is_finite() && self.is_at_most(&above.into(), &it.exact)? {
            return Err(Stop::Empty);
        }
        Ok(())
    }

    /// Rounding is monotonic, and among normal numbers it commutes with powers of two.
    pub(super) fn use_monotonic_roundings(&mut self) -> Step<()> {
        let roundings = self.roundings();
        for (at, a) in roundings.iter().enumerate() {
            self.compare_with_bounds(a)?;
            for b in roundings[..at].iter().filter(|b| b.format == a.format) {
                if self.are_equal(&a.rounded, &a.exact)? && self.are_equal(&b.rounded, &b.exact)? {
                    continue;
                }
                if self.differ_by_a_power_of_two(&a.exact, &b.exact)?
                    && self.is_normal(&a.exact, a.format)?
                    && self.is_normal(&b.exact, a.format)?
                {
                    let ratio = self.fuel.product(&a.exact, &b.exact.inverse())?;
                    let scaled = self.fuel.product(&b.rounded, &ratio)?;
                    self.assume_equal(&a.rounded, &scaled)?;
                }
                let order = self.compare(&a.exact, &b.exact)?;
                if order != Sign::Positive {
                    self.assert_order(&a.rounded, &b.rounded, false)?;
                }
                if order != Sign::Negative {
                    self.assert_order(&b.rounded, &a.rounded, false)?;
                }
            }
        }
        Ok(())
    }

    fn assert_distance(&mut self, it: &Rounding, most: &Fraction) -> Step<()> {
        let error = self.fuel.difference(&it.rounded, &it.exact)?;
        self.assert_order(&error, most, false)?;
        self.assert_order(&error.negated(), most, false)
    }

    /// The error is at most `2⁻ᵖ` of the operand and of the result, or of the least normal number.
    pub(super) fn use_rounding_errors(&mut self) -> Step<()> {
        for it in self.roundings() {
            if self.are_equal(&it.rounded, &it.exact)? {
                continue;
            }
            let (unit, least) =
                (Number::power_of_two(-it.format.precision()), it.format.least_normal().into());
            if self.is_normal(&it.exact, it.format)? {
                self.assert_distance(&it, &it.exact.scaled(&unit))?;
                self.assert_distance(&it, &it.rounded.scaled(&unit))?;
                self.assert_order(&least, &it.rounded, false)?;
                // Up to a power of two, the error is at most that of the binade below it.
                let highest = self.range_of(&it.exact)?.hi().clone();
                if let Some(top) =
                    power_of_two_above(&highest).filter(|top| *top > it.format.least_normal())
                {
                    self.assert_distance(&it, &(&(&top * &unit) / &Number::from(2)).into())?;
                }
            } else {
                self.assert_distance(&it, &least.scaled(&unit))?;
                self.assert_order(&it.rounded, &least, false)?;
            }
        }
        Ok(())
    }

    /// Two floats that differ do so by at least `2⁻ᵖ` of the greater.
    fn assert_gap(&mut self, a: &Fraction, b: &Fraction, format: Format) -> Step<()> {
        let (lesser, greater) = match self.compare(a, b)? {
            Sign::Zero => return Ok(()),
            Sign::Negative => (a, b),
            Sign::Positive => (b, a),
        };
        let share = &Number::ONE - &Number::power_of_two(-format.precision());
        self.assert_order(lesser, &greater.scaled(&share), false)
    }

    /// No float is nearer to the operand than the result is. Among the floats are 0 and the small
    /// integers, and the large floats are integers.
    pub(super) fn use_nearest_floats(&mut self) -> Step<()> {
        let floats = self.floats()?;
        let atoms = self.rows.iter().flat_map(|row| row.poly.atoms());
        let integers: std::collections::BTreeSet<Atom> =
            atoms.filter(|atom| matches!(atom, Atom::Integer(_))).collect();
        for it in self.roundings() {
            let limit = Fraction::from(Number::power_of_two(it.format.precision()));
            if !integers.is_empty()
                && self.is_at_most(&limit.scaled(&Number::ratio(1, 2)), &it.exact)?
            {
                self.assume_integer(&it.rounded)?;
            }
            if self.are_equal(&it.rounded, &it.exact)? {
                continue;
            }
            let fitting = floats.iter().filter(|f| f.format <= it.format && f.size != it.rounded);
            let fitting_sizes: Vec<Fraction> = fitting.map(|float| float.size.clone()).collect();
            let mut rivals = fitting_sizes.clone();
            if it.exact.above.terms().len() > 1 {
                // If twice a float overflows, it is no nearer than the result, which does not.
                rivals.extend(rivals.clone().iter().map(|float| float.scaled(&Number::from(2))));
            }
            rivals.push(Number::ZERO.into());
            if !integers.is_empty() && self.precedes(&it.exact, &limit, true)? {
                let below = self.floor(&it.exact)?;
                rivals.extend([below.add(&constant(1)).into(), below.into()]);
            }
            for rival in rivals {
                let gap = self.fuel.difference(&rival, &it.exact)?;
                let distance = self.abs(&gap)?;
                self.assert_distance(&it, &distance)?;
            }
            for float in fitting_sizes {
                self.assert_gap(&it.rounded, &float, it.format)?;
            }
        }
        Ok(())
    }
}
