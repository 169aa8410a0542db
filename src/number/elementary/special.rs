//! The error function and the gamma function, from series in interval arithmetic.
//!
//! `erf` and `erfc` are enclosed within a relative `10⁻¹²`. So is `Γ`, and `ln |Γ|` within that
//! much of the greater of itself and 1.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use super::series::{self, Enclosure};
use super::{increasing, odd};
use crate::number::{Hull, Interval, Number};

/// Below this `erf` comes from its series, and from here on `erfc` from its continued fraction.
const END_OF_SERIES: f64 = 1.5;

/// Arguments are raised to this before an asymptotic series is used.
const START_OF_ASYMPTOTICS: f64 = 12.0;

/// The Bernoulli numbers `B₂` to `B₁₆`, as fractions.
pub(crate) const BERNOULLI: [(i32, i32); 8] =
    [(1, 6), (-1, 30), (1, 42), (-1, 30), (5, 66), (-691, 2730), (7, 6), (-3617, 510)];

fn at(x: f64) -> Hull {
    Hull::point(x)
}

/// Around the real whose nearest double is `x`.
fn near(x: f64) -> Hull {
    Hull::new(x.next_down(), x.next_up())
}

fn exp(x: Hull) -> Hull {
    Hull::new(series::exp(x.lo).lo, series::exp(x.hi).hi)
}

fn log(x: Hull) -> Hull {
    Hull::new(series::log(x.lo.max(0.0)).lo, series::log(x.hi).hi)
}

/// `2/√π × e^(-x²)`, the derivative of `erf`.
fn bell(x: Hull) -> Hull {
    near(FRAC_2_SQRT_PI) * exp(-x.square())
}

/// `erf x = bell(x) × x × (1 + z/3 × (1 + z/5 × (1 + …)))` with `z = 2x²`. The bracket where this
/// stops is between 1 and 2.
fn erf_by_series(x: f64) -> Hull {
    let z = at(2.0) * at(x).square();
    let nest = |inner, n: i32| Hull::ONE + z / at(f64::from(2 * n + 1)) * inner;
    bell(at(x)) * (1..=30).rev().fold(Hull::new(1.0, 2.0), nest) * at(x)
}

/// `erfc x = bell(x) / 2 / (x + ½ / (x + 1 / (x + 3⁄2 / …)))`. The bracket where this stops is at
/// least `x`.
fn erfc_by_fraction(x: f64) -> Hull {
    let nest = |inner, n: i32| at(x) + at(f64::from(n) / 2.0) / inner;
    bell(at(x)) * at(0.5) / (1..=100).rev().fold(Hull::new(x, f64::INFINITY), nest)
}

/// For a finite `x ≥ 0`.
fn erf_at(x: f64) -> Enclosure {
    let value = if x < END_OF_SERIES { erf_by_series(x) } else { Hull::ONE - erfc_by_fraction(x) };
    Enclosure { lo: value.lo, hi: value.hi }.within(0.0, 1.0)
}

fn erfc_at(x: f64) -> Enclosure {
    let positive = match x.abs() {
        f64::INFINITY => Hull::ZERO,
        size if size < END_OF_SERIES => Hull::ONE - erf_by_series(size),
        size => erfc_by_fraction(size),
    };
    let value = if x < 0.0 { at(2.0) - positive } else { positive };
    Enclosure { lo: value.lo, hi: value.hi }.within(0.0, 2.0)
}

pub(crate) fn erf(x: &Interval) -> Interval {
    odd(x, erf_at, 1.0).meet(&super::open_unit())
}

pub(crate) fn erfc(x: &Interval) -> Interval {
    increasing(&-x, |negated| erfc_at(-negated)).without(&Number::ZERO)
}

/// The derivative of `erf`.
pub(crate) fn erf_slope(x: &Interval) -> Interval {
    Hull::around(x).map_or(Interval::EMPTY, |x| bell(x).to_interval())
}

/// `Σ B₂ₖ / (divisor(2k) × y²ᵏ⁻²)`. Both series below are off by less than their first term that is
/// left out, so the last term counts for anything up to its size.
fn bernoulli_sum(y: Hull, divisor: fn(f64) -> f64) -> Hull {
    let step = Hull::ONE / y.square();
    let coefficient = |k: usize| {
        at(BERNOULLI[k].0.into()) / at(f64::from(BERNOULLI[k].1) * divisor(2.0 * (k + 1) as f64))
    };
    let last = BERNOULLI.len() - 1;
    let rest = Hull::around_zero(coefficient(last).magnitude());
    (0..last).rev().fold(rest, |inner, k| coefficient(k) + step * inner)
}

/// `x + n` for the least `n` that makes it large, and `x, x + 1, … x + n - 1`.
fn raised(x: Hull) -> (Hull, impl Iterator<Item = Hull>) {
    let steps = (START_OF_ASYMPTOTICS - x.lo).ceil().max(0.0);
    (x + at(steps), (0..steps as i32).map(move |n| x + at(n.into())))
}

/// Stirling's series, for `x > 0`.
fn log_gamma_of_positive(x: Hull) -> Hull {
    let (y, factors) = raised(x);
    let main = (y - at(0.5)) * (log(y) - Hull::ONE) + at(0.5) * (log(near(2.0 * PI)) - Hull::ONE);
    main + bernoulli_sum(y, |n| n * (n - 1.0)) / y - log(factors.fold(Hull::ONE, |a, b| a * b))
}

/// The derivative of Stirling's series, for `x > 0`.
fn digamma_of_positive(x: Hull) -> Hull {
    let (y, terms) = raised(x);
    let at_y = log(y) - at(0.5) / y - bernoulli_sum(y, |n| n) / y.square();
    terms.fold(at_y, |sum, term| sum - Hull::ONE / term)
}

fn is_pole(x: f64) -> bool {
    x <= 0.0 && x.floor() == x
}

/// `function(πr)`, where `r` is the signed distance of `x` from the nearest integer.
fn of_half_turns(x: f64, function: fn(&Interval) -> Interval) -> Hull {
    let angle = near(PI) * at(x - x.round());
    Hull::around(&function(&angle.to_interval())).unwrap_or(Hull::ALL)
}

/// `ln |Γ(x)|`, or its limit at a pole or at +∞. Below 0, `|Γ(x)| Γ(1 - x) = π / |sin πx|`.
fn log_gamma_at(x: f64) -> Hull {
    match x {
        1.0 | 2.0 => Hull::ZERO,
        _ if is_pole(x) || x.is_infinite() => Hull::new(f64::MAX, f64::INFINITY),
        _ if x > 0.0 => log_gamma_of_positive(at(x)),
        _ => {
            let mirrored = log_gamma_of_positive(Hull::ONE - at(x));
            log(near(PI)) - log(of_half_turns(x, super::sin).abs()) - mirrored
        }
    }
}

/// `ψ(x)`, the derivative of `ln |Γ|`; anything at a pole. Below 0, it is `ψ(1 - x) - π cot πx`.
fn digamma_at(x: f64) -> Hull {
    match x {
        _ if is_pole(x) || x.is_infinite() => Hull::ALL,
        _ if x > 0.0 => digamma_of_positive(at(x)),
        _ => {
            let cotangent = of_half_turns(x, super::cos) / of_half_turns(x, super::sin);
            digamma_of_positive(Hull::ONE - at(x)) - near(PI) * cotangent
        }
    }
}

/// Whether a pole is inside `x`, its ends aside.
fn spans_a_pole(x: Hull) -> bool {
    x.lo < 0.0 && x.lo.floor() + 1.0 < x.hi
}

/// `ln |Γ|` between two neighbouring poles, or above 0. It is convex there, so it is greatest at an
/// end, and above its tangent at any point near the least.
fn log_gamma_between_poles(x: Hull) -> Hull {
    let (first, last) = (log_gamma_at(x.lo), log_gamma_at(x.hi));
    if x.is_point() || digamma_at(x.lo).lo >= 0.0 || digamma_at(x.hi).hi <= 0.0 {
        return first.join(last);
    }
    // Above 0, the least value is between 1 and 2.
    let mut bracket = x.meet(Hull::new(1.0, 2.0)).unwrap_or(x);
    let middle = |bracket: Hull| bracket.lo + bracket.radius();
    for _ in 0..30 {
        match digamma_at(middle(bracket)) {
            slope if slope.hi < 0.0 => bracket.lo = middle(bracket),
            slope if slope.lo > 0.0 => bracket.hi = middle(bracket),
            _ => break,
        }
    }
    let touch = middle(bracket);
    let tangent = log_gamma_at(touch) + digamma_at(touch) * (bracket - at(touch));
    Hull::new(tangent.lo, first.hi.max(last.hi))
}

/// The doubles around `x`, unless it is empty or just a pole.
fn arguments(x: &Interval) -> Option<Hull> {
    Hull::around(x).filter(|x| !(x.is_point() && is_pole(x.lo)))
}

/// `{ ln |Γ(x)| }`.
pub(crate) fn lgamma(x: &Interval) -> Interval {
    let Some(x) = arguments(x) else { return Interval::EMPTY };
    if !spans_a_pole(x) {
        return log_gamma_between_poles(x).to_interval();
    }
    // By the reflection `|Γ(x)| ≥ π / Γ(1 - x)` below 0, and `ln Γ > -1/8` above it.
    let mirrored = log_gamma_between_poles(Hull::ONE - Hull::new(x.lo, 0.0));
    Hull::new((log(near(PI)) - mirrored).lo.min(-0.125), f64::INFINITY).to_interval()
}

/// `{ Γ(x) }`. It is negative between an odd pole and the next.
pub(crate) fn tgamma(x: &Interval) -> Interval {
    if let Some(n @ 1..=30) = x.as_point().and_then(Number::to_i64) {
        return Interval::point((1..i128::from(n)).product::<i128>());
    }
    let Some(x) = arguments(x) else { return Interval::EMPTY };
    if spans_a_pole(x) {
        return Interval::ALL;
    }
    let size = exp(log_gamma_between_poles(x)).to_interval().without(&Number::ZERO);
    if x.lo < 0.0 && x.lo.floor() % 2.0 != 0.0 { -&size } else { size }
}

/// `{ ψ(x) }`, which increases between poles; nothing if `x` spans one.
pub(crate) fn digamma(x: &Interval) -> Option<Interval> {
    let x = arguments(x).filter(|x| !spans_a_pole(*x))?;
    Some(Hull::new(digamma_at(x.lo).lo, digamma_at(x.hi).hi).to_interval())
}
