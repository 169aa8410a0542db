//! Exact rationals and the two infinities, with allocation-free forms for the common cases.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_int::UBig;
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::double;

/// A bound with more bits than this is rounded outward to a double.
const MAX_BITS: u64 = 640;

/// The side on which an inexact result may lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Towards -∞.
    Down,
    /// Towards +∞.
    Up,
}

impl Direction {
    /// The other side.
    #[must_use]
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }

    fn opposite_if(self, flip: bool) -> Self {
        if flip { self.opposite() } else { self }
    }
}

/// A rational, -∞ or +∞.
///
/// The operators `+ - * /` are exact, with `0 × ∞ = 0` and `x / ∞ = 0`. The caller rules out
/// `∞ - ∞` and `x / 0`. The `*_toward` methods are for bounds: they are exact too, unless an
/// operand came from floating point or the result is huge, and then give the next double.
#[derive(Clone)]
pub struct Number(Repr);

#[derive(Clone)]
enum Repr {
    /// Numerator and denominator, in lowest terms.
    Small(i64, u32),
    /// A value that came from floating point, or an infinity. Never NaN or 0.
    Double(f64),
    /// Never a value that fits `Small`.
    Big(Arc<BigRational>),
}

use Repr::{Big, Double, Small};

impl Number {
    /// 0.
    pub const ZERO: Self = Self(Small(0, 1));
    /// 1.
    pub const ONE: Self = Self(Small(1, 1));
    /// +∞.
    pub const INFINITY: Self = Self(Double(f64::INFINITY));
    /// -∞.
    pub const NEG_INFINITY: Self = Self(Double(f64::NEG_INFINITY));

    /// `numerator / denominator`, where the denominator is not 0.
    pub fn ratio(numerator: i128, denominator: i128) -> Self {
        if let (Ok(n), Ok(d)) = (i64::try_from(numerator), u64::try_from(denominator)) {
            let common = if d == 1 { 1 } else { (n.unsigned_abs() % d).gcd(&d) };
            if let (Ok(d), Ok(common)) = (u32::try_from(d / common), i64::try_from(common)) {
                return Self(Small(n / common, d));
            }
        }
        quotient(numerator.into(), denominator.into()).into()
    }

    /// The value of a double that is not NaN.
    #[inline]
    pub fn from_f64(value: f64) -> Self {
        assert!(!value.is_nan());
        if value == 0.0 { Self::ZERO } else { Self(Double(value)) }
    }

    /// 2 to the power `exponent`.
    pub(crate) fn power_of_two(exponent: i64) -> Self {
        if (0..63).contains(&exponent) {
            return Self::from(1i64 << exponent);
        }
        let power = BigInt::one() << exponent.unsigned_abs();
        let power = BigRational::from_integer(power);
        if exponent < 0 { power.recip() } else { power }.into()
    }

    /// `(m, k)` such that this is `m × 2ᵏ` for an odd integer `m`, if there are such.
    pub(crate) fn as_dyadic(&self) -> Option<(BigInt, i64)> {
        let value = self.to_rational()?;
        let (above, below) = (value.numer().trailing_zeros()?, value.denom().trailing_zeros()?);
        (value.denom().bits() == below + 1)
            .then(|| (value.numer() >> above, above as i64 - below as i64))
    }

    /// The `k` such that this is `2ᵏ`, if there is one.
    pub(crate) fn as_power_of_two(&self) -> Option<i64> {
        self.as_dyadic().filter(|(odd, _)| odd.is_one()).map(|(_, exponent)| exponent)
    }

    /// Whether this is neither infinity.
    #[inline]
    pub fn is_finite(&self) -> bool {
        !matches!(self.0, Double(x) if x.is_infinite())
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(n, _) => *n < 0,
            Double(x) => *x < 0.0,
            Big(big) => big.is_negative(),
        }
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    /// Whether this is a whole number.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == 1,
            Double(x) => x.fract() == 0.0,
            Big(big) => big.is_integer(),
        }
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The greatest integer not above this; an infinity stays.
    #[must_use]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Small(_, 1) => self.clone(),
            Small(n, d) => n.div_euclid(i64::from(*d)).into(),
            Double(x) if x.abs() < 9e18 => (x.floor() as i64).into(),
            Double(x) if x.abs() < 1e40 => self.to_big().into(),
            Double(_) => self.clone(),
            Big(big) if big.is_integer() => self.clone(),
            Big(big) => big.numer().div_floor(big.denom()).into(),
        }
    }

    /// The least integer not below this; an infinity stays.
    #[must_use]
    pub fn ceil(&self) -> Self {
        if matches!(self.0, Small(_, 1)) { self.clone() } else { -&(-self).floor() }
    }

    /// The integer part.
    #[must_use]
    pub fn trunc(&self) -> Self {
        if self.is_negative() { self.ceil() } else { self.floor() }
    }

    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, 1) => Some(n),
            Double(x) if x.fract() == 0.0 && x.abs() < 9e18 => Some(x as i64),
            _ => None,
        }
    }

    /// Numerator and denominator, if the value is held as two machine words.
    pub(crate) fn to_small_ratio(&self) -> Option<(i64, u32)> {
        if let Small(n, d) = self.0 { Some((n, d)) } else { None }
    }

    /// The value as a big rational, unless it is infinite.
    pub fn to_rational(&self) -> Option<BigRational> {
        self.is_finite().then(|| self.to_big())
    }

    pub(super) fn to_big(&self) -> BigRational {
        match &self.0 {
            Small(n, d) => BigRational::new_raw((*n).into(), (*d).into()),
            Double(x) => {
                let (mantissa, exponent, sign) = num_traits::Float::integer_decode(*x);
                let zeros = mantissa.trailing_zeros();
                let odd = BigInt::from(i64::from(sign) * (mantissa >> zeros) as i64);
                match i32::from(exponent) + zeros as i32 {
                    shift @ 0.. => BigRational::from_integer(odd << shift),
                    shift => BigRational::new_raw(odd, BigInt::one() << -shift),
                }
            }
            Big(big) => (**big).clone(),
        }
    }

    /// A double within two steps of the value: for heuristics, never for bounds.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n, d) => *n as f64 / f64::from(*d),
            Double(x) => *x,
            Big(big) => big.to_f64().unwrap_or(0.0),
        }
    }

    /// The value as a double, where that is exact and quick to tell.
    #[inline]
    pub(super) fn as_double(&self) -> Option<f64> {
        match self.0 {
            Double(x) => Some(x),
            Small(n, d) if d.is_power_of_two() && n.unsigned_abs() <= 1 << 53 => {
                Some(if d == 1 { n as f64 } else { n as f64 / f64::from(d) })
            }
            _ => None,
        }
    }

    /// The closest double on the given side of the value.
    #[inline]
    pub fn to_f64_toward(&self, direction: Direction) -> f64 {
        self.as_double().unwrap_or_else(|| self.inexact_to_f64(direction))
    }

    fn inexact_to_f64(&self, direction: Direction) -> f64 {
        if let Small(n, d) = self.0
            && n.unsigned_abs() <= 1 << 53
        {
            let magnitude = double::div(n.abs() as f64, d.into(), direction.opposite_if(n < 0));
            return magnitude.copysign(n as f64);
        }
        let exact = self.to_big();
        let nearest = exact.to_f64().unwrap_or(0.0).clamp(f64::MIN, f64::MAX);
        match (direction, compare_big(&Self::from_f64(nearest).to_big(), &exact)) {
            (Direction::Up, Ordering::Less) => nearest.next_up(),
            (Direction::Down, Ordering::Greater) => nearest.next_down(),
            _ => nearest,
        }
    }

    /// Whether bounds computed from this number are rounded to doubles.
    #[inline]
    pub(crate) fn is_double(&self) -> bool {
        matches!(self.0, Double(_))
    }

    /// The same value, no longer marked as coming from floating point if it is short.
    #[must_use]
    pub(crate) fn simplified(self) -> Self {
        const SCALE: f64 = (1u64 << 31) as f64;
        match self.0 {
            Double(x) if x.abs() < 1e40 && (x * SCALE).fract() == 0.0 => self.to_big().into(),
            _ => self,
        }
    }

    /// The greatest number of which each of `factors`, finite and not 0, is a whole multiple.
    /// It is 0 if there are none.
    pub(crate) fn common_divisor<'a>(factors: impl Iterator<Item = &'a Self>) -> Self {
        factors.fold(Self::ZERO, |common, factor| {
            if let (Some(a), Some(b)) =
                (common.to_i64(), factor.to_i64().and_then(i64::checked_abs))
            {
                return a.gcd(&b).into();
            }
            if let (Some((a, b)), Some((c, d))) = (common.to_small_ratio(), factor.to_small_ratio())
            {
                let above = a.unsigned_abs().gcd(&c.unsigned_abs());
                return Self::ratio(above.into(), u64::from(b).lcm(&d.into()).into());
            }
            let [a, b] = [&common, factor].map(|number| number.to_rational().unwrap_or_default());
            BigRational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom())).into()
        })
    }

    /// The bits of numerator and denominator together, where they outgrow machine words.
    pub(crate) fn bits(&self) -> u64 {
        if let Big(big) = &self.0 { big.numer().bits() + big.denom().bits() } else { 64 }
    }

    #[inline]
    fn capped(self, direction: Direction) -> Self {
        if self.bits() > MAX_BITS { Self::from_f64(self.to_f64_toward(direction)) } else { self }
    }

    /// A bound on `self + other`.
    #[must_use]
    #[inline]
    pub(crate) fn add_toward(&self, other: &Self, direction: Direction) -> Self {
        if !self.is_double() && !other.is_double() {
            return (self + other).capped(direction);
        }
        if !self.is_finite() || other.is_zero() {
            return self.clone();
        }
        if !other.is_finite() || self.is_zero() {
            return other.clone();
        }
        let (a, b) = (self.to_f64_toward(direction), other.to_f64_toward(direction));
        let finite = a.is_finite() && b.is_finite();
        Self::from_f64(if finite { double::add(a, b, direction) } else { a + b })
    }

    /// A bound on `self × other`.
    #[must_use]
    #[inline]
    pub(crate) fn mul_toward(&self, other: &Self, direction: Direction) -> Self {
        let exact = !self.is_double() && !other.is_double();
        if exact || self.is_zero() || other.is_zero() || !self.is_finite() || !other.is_finite() {
            return (self * other).capped(direction);
        }
        let negative = self.is_negative() != other.is_negative();
        let side = direction.opposite_if(negative);
        let (a, b) = (self.magnitude_toward(side), other.magnitude_toward(side));
        let finite = a.is_finite() && b.is_finite();
        let magnitude = if finite { double::mul(a, b, side) } else { f64::INFINITY };
        Self::from_f64(if negative { -magnitude } else { magnitude })
    }

    /// A bound on `self / other`, where `other` is not 0.
    #[must_use]
    pub(crate) fn div_toward(&self, other: &Self, direction: Direction) -> Self {
        let exact = !self.is_double() && !other.is_double();
        if exact || self.is_zero() || !self.is_finite() || !other.is_finite() {
            return (self / other).capped(direction);
        }
        let negative = self.is_negative() != other.is_negative();
        let side = direction.opposite_if(negative);
        let (a, b) = (self.magnitude_toward(side), other.magnitude_toward(side.opposite()));
        let ordinary = a.is_finite() && b.is_finite() && b != 0.0;
        let magnitude = if ordinary { double::div(a, b, side) } else { a / b };
        Self::from_f64(if negative { -magnitude } else { magnitude })
    }

    /// A bound on the square root of a number that is not negative; exact for a rational square.
    #[must_use]
    pub(crate) fn sqrt_toward(&self, direction: Direction) -> Self {
        if self.is_zero() || !self.is_finite() {
            return self.clone();
        }
        if !self.is_double() {
            let big = self.to_big();
            let (n, d) = (big.numer().sqrt(), big.denom().sqrt());
            if &n * &n == *big.numer() && &d * &d == *big.denom() {
                return BigRational::new_raw(n, d).into();
            }
        }
        match self.to_f64_toward(direction) {
            f64::INFINITY => Self::INFINITY,
            square => Self::from_f64(double::sqrt(square, direction)),
        }
    }

    #[inline]
    fn magnitude_toward(&self, direction: Direction) -> f64 {
        self.to_f64_toward(direction.opposite_if(self.is_negative())).abs()
    }

    fn infinity(negative: bool) -> Self {
        if negative { Self::NEG_INFINITY } else { Self::INFINITY }
    }
}

/// `n / d` in lowest terms. Powers of two, the usual denominators here, need no gcd.
fn quotient(n: BigInt, d: BigInt) -> BigRational {
    match (n.trailing_zeros(), d.trailing_zeros()) {
        (None, _) => BigRational::zero(),
        (Some(above), Some(below)) if d.is_positive() && d.bits() == below + 1 => {
            let shift = above.min(below);
            BigRational::new_raw(n >> shift, d >> shift)
        }
        _ => match (n.to_i128(), d.to_i128()) {
            (Some(n), Some(d @ 1..)) if n != i128::MIN => {
                let common = n.gcd(&d);
                BigRational::new_raw((n / common).into(), (d / common).into())
            }
            _ => {
                let common = big_gcd(&n, &d) * d.signum();
                BigRational::new_raw(n / &common, d / common)
            }
        },
    }
}

/// The greatest common divisor of two integers that are not 0. num-bigint's own takes a step for each
/// bit, which is far too slow for numbers such as 3e19999.
fn big_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let [a, b] = [a, b].map(|it| UBig::from_le_bytes(&it.magnitude().to_bytes_le()));
    BigUint::from_bytes_le(&dashu_int::ops::Gcd::gcd(a, b).to_le_bytes()).into()
}

fn compare_big(a: &BigRational, b: &BigRational) -> Ordering {
    if a.denom() == b.denom() {
        a.numer().cmp(b.numer())
    } else {
        (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Self(Small(value, 1))
    }
}

impl From<i32> for Number {
    fn from(value: i32) -> Self {
        i64::from(value).into()
    }
}

impl From<i128> for Number {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Self::from)
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        match (value.numer().to_i64(), value.denom().to_u32()) {
            (Some(n), Some(d)) => Self(Small(n, d)),
            _ => Self(Big(Arc::new(value))),
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        match self.0 {
            Small(n, d) if n != i64::MIN => Number(Small(-n, d)),
            Double(x) => Number(Double(-x)),
            _ => (-self.to_big()).into(),
        }
    }
}

impl Add for &Number {
    type Output = Number;

    #[inline]
    fn add(self, other: Self) -> Number {
        match (&self.0, &other.0) {
            (&Small(a, 1), &Small(b, 1)) => (i128::from(a) + i128::from(b)).into(),
            _ => general_sum(self, other),
        }
    }
}

fn general_sum(x: &Number, y: &Number) -> Number {
    if let (&Small(a, b), &Small(c, d)) = (&x.0, &y.0) {
        let (a, b, c, d) = (i128::from(a), i128::from(b), i128::from(c), i128::from(d));
        return Number::ratio(a * d + c * b, b * d);
    }
    if !x.is_finite() || y.is_zero() {
        return x.clone();
    }
    if !y.is_finite() || x.is_zero() {
        return y.clone();
    }
    if let (Some(a), Some(b)) = (x.as_double(), y.as_double())
        && double::sum_error(a, b) == 0.0
    {
        return Number::from_f64(a + b);
    }
    let ((a, b), (c, d)) = (x.to_big().into_raw(), y.to_big().into_raw());
    if b == d { quotient(a + c, b) } else { quotient(a * &d + c * &b, b * d) }.into()
}

impl Sub for &Number {
    type Output = Number;

    #[inline]
    fn sub(self, other: Self) -> Number {
        self + &-other
    }
}

impl Mul for &Number {
    type Output = Number;

    #[inline]
    fn mul(self, other: Self) -> Number {
        match (&self.0, &other.0) {
            (&Small(a, 1), &Small(b, 1)) => (i128::from(a) * i128::from(b)).into(),
            _ => general_product(self, other),
        }
    }
}

fn general_product(x: &Number, y: &Number) -> Number {
    if let (&Small(a, b), &Small(c, d)) = (&x.0, &y.0) {
        return Number::ratio(i128::from(a) * i128::from(c), i128::from(b) * i128::from(d));
    }
    if x.is_zero() || y.is_zero() {
        return Number::ZERO;
    }
    if !x.is_finite() || !y.is_finite() {
        return Number::infinity(x.is_negative() != y.is_negative());
    }
    if let (Some(a), Some(b)) = (x.as_double(), y.as_double())
        && double::product_error(a, b) == 0.0
    {
        return Number::from_f64(a * b);
    }
    let ((a, b), (c, d)) = (x.to_big().into_raw(), y.to_big().into_raw());
    quotient(a * c, b * d).into()
}

impl Div for &Number {
    type Output = Number;

    fn div(self, other: Self) -> Number {
        if let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) {
            let (n, d) = (i128::from(a) * i128::from(d), i128::from(b) * i128::from(c));
            return Number::ratio(n * d.signum(), d.abs());
        }
        if !other.is_finite() {
            return Number::ZERO;
        }
        if !self.is_finite() {
            return self * other;
        }
        self * &other.to_big().recip().into()
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) if b == d => a.cmp(c),
            (Double(a), Double(b)) => a.total_cmp(b),
            _ => general_comparison(self, other),
        }
    }
}

fn general_comparison(x: &Number, y: &Number) -> Ordering {
    match (&x.0, &y.0) {
        (&Small(a, b), &Small(c, d)) => {
            return (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)));
        }
        (Double(a), _) if a.is_infinite() => return a.total_cmp(&0.0),
        (_, Double(b)) if b.is_infinite() => return 0f64.total_cmp(b),
        (Big(a), Big(b)) => return compare_big(a, b),
        _ => {}
    }
    if let (Some(a), Some(b)) = (x.as_double(), y.as_double()) {
        return a.total_cmp(&b);
    }
    if x.is_negative() != y.is_negative() {
        return y.is_negative().cmp(&x.is_negative());
    }
    match (&x.0, &y.0) {
        // A big integer is beyond every small number of its sign.
        (Big(a), Small(..)) if a.is_integer() => return a.numer().cmp(&BigInt::ZERO),
        (Small(..), Big(b)) if b.is_integer() => return BigInt::ZERO.cmp(b.numer()),
        (Big(_), _) | (_, Big(_)) => {}
        _ => {
            let (a, b) = (x.to_f64(), y.to_f64());
            if (a - b).abs() > 1e-14 * a.abs().max(b.abs()) {
                return a.total_cmp(&b);
            }
        }
    }
    compare_big(&x.to_big(), &y.to_big())
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Small(a, b), Small(c, d)) => a == c && b == d,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Number {}

impl Hash for Number {
    /// Equal numbers of different forms are doubles, and `to_f64` is exact on those.
    fn hash<H: Hasher>(&self, state: &mut H) {
        let bits = self.to_f64().to_bits();
        (bits ^ (bits >> 32)).hash(state);
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}
