//! The elementary functions at one double, from their series, with proved error bounds.
//!
//! Only `+ - × /` and `√` are used, which IEEE 754 rounds correctly. Errors are relative, and
//! counted in units of `u = 2⁻⁵³`, the error of one rounding. Every count is rounded up by enough
//! to cover products of errors and the tail of the series, which is below `u / 100`.

use std::f64::consts::{E, FRAC_PI_2, LN_2, LOG2_E, PI, SQRT_2};

use super::reduction::Reduced;

const U: f64 = f64::EPSILON / 2.0;

/// Two doubles around a real.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub lo: f64,
    pub hi: f64,
}

impl Enclosure {
    pub fn exactly(value: f64) -> Self {
        Self { lo: value, hi: value }
    }

    /// Around a real that has the sign of `estimate` and is within `units × u` of it. The step
    /// outward covers this computation's own rounding, and an underflow in the estimate.
    fn around(estimate: f64, units: f64) -> Self {
        let size = estimate.abs().min(f64::MAX);
        let error = size * (units * U);
        let enclosure =
            Self { lo: (size - error).next_down().max(0.0), hi: (size + error).next_up() };
        enclosure.negated_if(estimate.is_sign_negative())
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate { Self { lo: -self.hi, hi: -self.lo } } else { self }
    }

    pub fn within(self, lo: f64, hi: f64) -> Self {
        Self { lo: self.lo.max(lo), hi: self.hi.min(hi) }
    }
}

/// `1 / (first + step × i)!`. Up to 22! a factorial is a double, so each is rounded once.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut table, mut factorial, mut n, mut i) = ([0.0; N], 1.0, 0, 0);
    while i < N {
        while n < first + step * i {
            n += 1;
            factorial *= n as f64;
        }
        table[i] = 1.0 / factorial;
        i += 1;
    }
    table
}

const EXP: [f64; 15] = inverse_factorials(0, 1);
const SINE: [f64; 10] = inverse_factorials(1, 2);
const COSINE: [f64; 10] = inverse_factorials(0, 2);

/// `1 / (2i + 1)`: the series of `atanh(t) / t` in `t²`, and of `atan(t) / t` in `-t²`.
const INVERSE_ODDS: [f64; 12] = {
    let (mut table, mut i) = ([0.0; 12], 0);
    while i < table.len() {
        table[i] = 1.0 / (2 * i + 1) as f64;
        i += 1;
    }
    table
};

/// `Σ aᵢ zⁱ` by Horner's rule. Term `i` meets `2i + 2` roundings, its coefficient's included, so if
/// `z` is off by `k` units, the sum is off by at most `Σ (2i + 2 + ki) |aᵢ zⁱ| × u`.
fn polynomial<const N: usize>(coefficients: &[f64; N], z: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * z + coefficient)
}

/// `2ⁿ`, for `|n| ≤ 1022`.
fn power_of_two(n: i32) -> f64 {
    f64::from_bits(((n + 1023) as u64) << 52)
}

/// `eˣ = 2ᵏ × eʳ`, where `r = x - k ln 2` and `|r| < 0.35`.
///
/// `k × HEAD` is exact, so `r` is off by less than `u` in all, which is 1 unit of `eʳ`. The
/// polynomial adds `2(1 + |r|) e^2|r| < 5.5`.
pub(super) fn exp(x: f64) -> Enclosure {
    /// The first 32 bits of ln 2, and the next 53.
    const HEAD: f64 = f64::from_bits(LN_2.to_bits() >> 21 << 21);
    const TAIL: f64 = 1.908_214_929_270_587_7e-10;
    if x == 0.0 {
        return Enclosure::exactly(1.0);
    }
    if x == 1.0 {
        // `E` is just below e.
        return Enclosure { lo: E, hi: E.next_up() };
    }
    // Beyond these, the result overflows or underflows all the same.
    let x = x.clamp(-750.0, 750.0);
    let k = (x * LOG2_E + 0.5f64.copysign(x)) as i32;
    let r = (x - f64::from(k) * HEAD) - f64::from(k) * TAIL;
    let estimate = polynomial(&EXP, r) * power_of_two(k / 2) * power_of_two(k - k / 2);
    let (lo, hi) = if x > 0.0 { (1.0, f64::INFINITY) } else { (0.0, 1.0) };
    Enclosure::around(estimate, 7.0).within(lo, hi)
}

/// `ln x = k ln 2 + 2 atanh((m - 1) / (m + 1))`, where `x = 2ᵏ m` and `1/√2 < m ≤ √2`; for `x ≥ 0`.
///
/// The quotient is below 0.172 and off by 2 units; the polynomial adds 2.2, and the product 1.
/// `|ln m| ≤ |ln x|` and `|k ln 2| ≤ 2 |ln x|`, so the sum is off by `5.2 + 2 × 2 + 1`.
pub(super) fn log(x: f64) -> Enclosure {
    match x {
        0.0 => return Enclosure::exactly(f64::NEG_INFINITY),
        1.0 => return Enclosure::exactly(0.0),
        f64::INFINITY => return Enclosure::exactly(x),
        _ => {}
    }
    let (normal, scaling) = if x < f64::MIN_POSITIVE { (x * power_of_two(54), 54) } else { (x, 0) };
    let mut k = (normal.to_bits() >> 52) as i32 - 1023 - scaling;
    let mut m = f64::from_bits(normal.to_bits() << 12 >> 12 | 1f64.to_bits());
    if m > SQRT_2 {
        (k, m) = (k + 1, m / 2.0);
    }
    let t = (m - 1.0) / (m + 1.0);
    Enclosure::around(f64::from(k) * LN_2 + 2.0 * t * polynomial(&INVERSE_ODDS, t * t), 11.0)
}

/// `sinh x` for `0 ≤ x ≤ 1`. The square is off by 1 unit, the polynomial by 3, the product by 4.
pub(super) fn small_sinh(x: f64) -> Enclosure {
    if x == 0.0 {
        return Enclosure::exactly(0.0);
    }
    Enclosure::around(x * polynomial(&SINE, x * x), 5.0)
}

/// `atanh t` for `0 ≤ t < 0.172`. As in [`log`], the polynomial adds 2.2 units, and the product 1.
pub(super) fn small_atanh(t: f64) -> Enclosure {
    if t == 0.0 {
        return Enclosure::exactly(0.0);
    }
    Enclosure::around(t * polynomial(&INVERSE_ODDS, t * t), 4.0)
}

/// `sin(r + quarters × π/2)` within 8 units, for `|r| ≤ π/4` that is off by 3.1.
///
/// The error of `r` passes to `sin r` at most whole, and the series adds 3.9. It passes to `cos r`
/// times `r tan r < 0.79`, and the series adds 5.3.
fn sine_estimate(r: f64, quarters: u8) -> f64 {
    let value = match quarters % 2 {
        0 => r * polynomial(&SINE, -r * r),
        _ => polynomial(&COSINE, -r * r),
    };
    if quarters % 4 < 2 { value } else { -value }
}

/// `sin(x + quarters × π/2)`.
pub(super) fn sine(x: Reduced, quarters: u8) -> Enclosure {
    let estimate = sine_estimate(x.remainder, x.quarters + quarters);
    if x.remainder == 0.0 {
        return Enclosure::exactly(estimate);
    }
    Enclosure::around(estimate, 8.0).within(-1.0, 1.0)
}

/// `sin x / cos x`, off by `8 + 8 + 1` units.
pub(super) fn tan(x: Reduced) -> Enclosure {
    if x.remainder == 0.0 {
        return Enclosure::exactly(0.0);
    }
    let estimate = |quarters| sine_estimate(x.remainder, x.quarters + quarters);
    Enclosure::around(estimate(0) / estimate(1), 17.0)
}

/// `atan t` within 9.5 units, for `0 ≤ t ≤ 1`. An error of `t` passes on at most whole.
///
/// `t / (1 + √(1 + t²))` halves the angle for 3.1 units. Done twice it leaves `t < 0.2`, where the
/// series adds 3.2.
fn small_arctangent(t: f64) -> f64 {
    if t < 1e-9 {
        return t;
    }
    let halve = |t: f64| t / (1.0 + (1.0 + t * t).sqrt());
    let t = halve(halve(t));
    4.0 * t * polynomial(&INVERSE_ODDS, -t * t)
}

/// The angle of the point `(x, y)`, where `y ≥ 0`, the point is not the origin, at most one
/// coordinate is infinite, and their ratio may be off by 2.6 units.
///
/// With the quotient that makes 13.1. Each reflection subtracts from a constant at most half of
/// it, and so adds `2 + 1`.
pub(super) fn angle(y: f64, x: f64) -> Enclosure {
    if y == 0.0 && x > 0.0 {
        return Enclosure::exactly(0.0);
    }
    let (y, run) = (y.abs(), x.abs());
    let acute =
        if y <= run { small_arctangent(y / run) } else { FRAC_PI_2 - small_arctangent(run / y) };
    let (estimate, lo, hi) =
        if x < 0.0 { (PI - acute, FRAC_PI_2, PI) } else { (acute, 0.0, FRAC_PI_2) };
    // `PI` is just below π.
    let lo = if y == 0.0 {
        PI
    } else if x == 0.0 {
        FRAC_PI_2
    } else {
        lo
    };
    Enclosure::around(estimate, 20.0).within(lo, hi.next_up())
}

pub(super) fn atan(x: f64) -> Enclosure {
    angle(x.abs(), 1.0).negated_if(x < 0.0)
}

/// `√(1 - x²)` within 2.6 units, for `|x| ≤ 1`.
fn other_leg(x: f64) -> f64 {
    ((1.0 - x) * (1.0 + x)).sqrt()
}

pub(super) fn asin(x: f64) -> Enclosure {
    angle(x.abs(), other_leg(x)).negated_if(x < 0.0)
}

pub(super) fn acos(x: f64) -> Enclosure {
    angle(other_leg(x), x)
}
