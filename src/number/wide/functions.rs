//! The elementary functions of a [`Wide`], from series whose last term also bounds the rest.

use num_traits::ToPrimitive;

use super::{BITS, Wide};
use crate::number::Number;
use crate::number::elementary::BERNOULLI;

/// A Taylor series is summed only for an argument below 2 to this power.
const SMALL: i64 = -10;

/// The gamma function's argument is raised by this much for Stirling's series.
const RAISE: i64 = 300;

impl Wide {
    /// Anything of at most its magnitude.
    fn either_way(&self) -> Self {
        Self::new((-1).into(), 1.into(), self.top())
    }

    fn over(&self, divisor: i64) -> Option<Self> {
        self.div(&Self::integer(divisor))
    }

    /// The sum of `first` and the terms that `next` gives from the one before and their index. Once
    /// a term is negligible, each must be at most half of the one before.
    fn series(first: Self, next: impl Fn(&Self, i64) -> Option<Self>) -> Option<Self> {
        let (mut sum, mut term) = (first.clone(), first);
        for index in 1..1000 {
            if term.is_zero() {
                return Some(sum);
            }
            if term.top() < sum.top() - BITS {
                return Some(sum.add(&term.either_way()));
            }
            term = next(&term, index)?;
            sum = sum.add(&term);
        }
        None
    }

    /// A small value, and how often that must be doubled to give this one, up to `limit` times.
    fn halved(&self, limit: i64) -> Option<(Self, i64)> {
        let halvings = if self.is_zero() { 0 } else { (self.top() - SMALL).max(0) };
        (halvings <= limit).then(|| (self.scaled(-halvings), halvings))
    }

    pub fn exp(&self) -> Option<Self> {
        let (x, halvings) = self.halved(25)?;
        let small = Self::series(Self::integer(1), |term, n| term.mul(&x).over(n))?;
        Some((0..halvings).fold(small, |power, _| power.mul(&power)))
    }

    pub fn sin_cos(&self) -> Option<(Self, Self)> {
        let (x, halvings) = self.halved(70)?;
        let step = x.mul(&x).neg();
        let sin = Self::series(x, |term, n| term.mul(&step).over(2 * n * (2 * n + 1)))?;
        let cos =
            Self::series(Self::integer(1), |term, n| term.mul(&step).over(2 * n * (2 * n - 1)))?;
        let doubled = |(sin, cos): (Self, Self), _| {
            (sin.mul(&cos).scaled(1), Self::integer(1).sub(&sin.mul(&sin).scaled(1)))
        };
        Some((0..halvings).fold((sin, cos), doubled))
    }

    /// `Σ t × stepⁿ / (2n + 1)` for a small `t`: `atanh t` if `step` is `t²`, and `atan t` if `-t²`.
    fn odd_series(t: &Self, step: &Self) -> Option<Self> {
        let next = |term: &Self, n| term.mul(step).mul(&Self::integer(2 * n - 1)).over(2 * n + 1);
        Self::series(t.halved(0)?.0, next)
    }

    /// The platform's logarithm is only a first guess `g`: `ln x = g + 2 atanh((x - eᵍ) / (x + eᵍ))`.
    pub fn log(&self) -> Option<Self> {
        self.sign().filter(|sign| sign.is_gt())?;
        let (leading, exponent) = self.estimate();
        let guess = (leading.log2() + exponent as f64) * std::f64::consts::LN_2;
        let guess = Self::of(&Number::from_f64(guess))?;
        let power = guess.exp()?;
        let t = self.sub(&power).div(&self.add(&power))?;
        Some(guess.add(&Self::odd_series(&t, &t.mul(&t))?.scaled(1)))
    }

    /// The angle of the point `(x, self)`, which is first turned back by the platform's guess.
    pub fn atan2(&self, x: &Self) -> Option<Self> {
        let sides = (self.sign()?, x.sign()?);
        let (y, x) = Some(self.aligned(x)).filter(|_| sides.0.is_ne() || sides.1.is_ne())?;
        let guess = y.hi.to_f64()?.atan2(x.hi.to_f64()?);
        let guess = Self::of(&Number::from_f64(guess))?;
        let (sin, cos) = guess.sin_cos()?;
        let t = y.mul(&cos).sub(&x.mul(&sin)).div(&x.mul(&cos).add(&y.mul(&sin)))?;
        Some(guess.add(&Self::odd_series(&t, &t.mul(&t).neg())?))
    }

    fn pi() -> Option<Self> {
        Some(Self::integer(1).atan2(&Self::integer(1))?.scaled(2))
    }

    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        let whole = Some(exponent).filter(|it| it.top() <= 7).map(|it| it.in_units(0));
        match whole.filter(|it| it.lo == it.hi).and_then(|it| it.lo.to_i64()) {
            Some(n) => {
                let power = (0..n.abs()).fold(Self::integer(1), |power, _| power.mul(self));
                if n < 0 { Self::integer(1).div(&power) } else { Some(power) }
            }
            None => exponent.mul(&self.log()?).exp(),
        }
    }

    /// `2/√π × e^(-x²) × Σ x (2x²)ⁿ / (1 × 3 × … × (2n + 1))`, for `|x| < 8`.
    pub fn erf(&self) -> Option<Self> {
        let square = Some(self.mul(self)).filter(|_| self.top() <= 3)?;
        let sum =
            Self::series(self.clone(), |term, n| term.mul(&square).scaled(1).over(2 * n + 1))?;
        sum.mul(&square.neg().exp()?).scaled(1).div(&Self::pi()?.sqrt()?)
    }

    /// `Γ(x + n) / (x (x + 1) … (x + n - 1))`, by Stirling's series, for `|x| < 256`. That is off by
    /// less than its first term that is left out.
    pub fn gamma(&self) -> Option<Self> {
        let y = Some(self.add(&Self::integer(RAISE))).filter(|_| self.top() <= 8)?;
        let main = y.sub(&Self::integer(1).scaled(-1)).mul(&y.log()?).sub(&y);
        let mut sum = main.add(&Self::pi()?.scaled(1).log()?.scaled(-1));
        for (k, &(above, below)) in (1..).zip(&BERNOULLI) {
            let coefficient =
                Self::integer(above.into()).over(i64::from(below) * 2 * k * (2 * k - 1))?;
            let term = coefficient.div(&y.pow(&Self::integer(2 * k - 1))?)?;
            sum = sum.add(&if k as usize == BERNOULLI.len() { term.either_way() } else { term });
        }
        let factors = (0..RAISE).map(|n| self.add(&Self::integer(n)));
        sum.exp()?.div(&factors.fold(Self::integer(1), |product, factor| product.mul(&factor)))
    }
}
