//! Any double modulo π/2, by Payne and Hanek's method.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use std::sync::LazyLock;

use num_bigint::BigInt;
use num_traits::{Float, One, Zero};

/// The bits of 2/π that are kept; the greatest double needs 1161.
const BITS: i32 = 1280;

/// `2/π × 2^BITS` within 2, the least significant word first.
static TWO_OVER_PI: LazyLock<Vec<u64>> = LazyLock::new(|| {
    // Machin's formula. Each of its few hundred terms is off by at most 32 in the guard bits.
    let scale = BITS + 64;
    let pi: BigInt = 16 * arccotangent(5, scale) - 4 * arccotangent(239, scale);
    ((BigInt::one() << (1 + BITS + scale)) / pi).to_u64_digits().1
});

/// `atan(1/n) × 2^scale`, as `Σ ±1 / (k nᵏ)` over odd `k`.
fn arccotangent(n: i32, scale: i32) -> BigInt {
    let (mut sum, mut power, mut k) = (BigInt::zero(), (BigInt::one() << scale) / n, 1);
    while !power.is_zero() {
        sum += &power / k;
        power /= -n * n;
        k += 2;
    }
    sum
}

/// The 64 bits of the table from bit `first` upward.
fn table_word(first: usize) -> u128 {
    let word = |at: usize| u128::from(TWO_OVER_PI.get(at).copied().unwrap_or(0));
    ((word(first / 64 + 1) << 64 | word(first / 64)) >> (first % 64)) & u128::from(u64::MAX)
}

/// An angle as `quarters × π/2 + remainder`, modulo 2π.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reduced {
    /// From 0 to 3.
    pub quarters: u8,
    /// At most π/4 in magnitude, and within `3.1 × 2⁻⁵³` of the true one, relatively. It is 0 only
    /// for the angle 0.
    pub remainder: f64,
}

impl Reduced {
    /// Reduces a finite double.
    ///
    /// For `x = m × 2ᵉ`, the leading bits of `2/π` only add multiples of 4 to `x × 2/π`. The next
    /// 192 give it modulo 4 within `2⁻¹²⁵`. No double beyond π/4 is within `2⁻⁶²` of a multiple of
    /// π/2 (Kahan and McDonald's search), so the remainder has 62 good bits before its 3 roundings.
    pub fn new(x: f64) -> Self {
        if x.abs() <= FRAC_PI_4 {
            return Self { quarters: 0, remainder: x };
        }
        let (mantissa, exponent, sign) = x.integer_decode();
        let (mantissa, first) = (u128::from(mantissa), (BITS - 190 - i32::from(exponent)) as usize);
        let high = table_word(first + 128) << 64 | table_word(first + 64);
        // In fixed point, with 2 bits before the point and 126 after.
        let turns = mantissa.wrapping_mul(high).wrapping_add((mantissa * table_word(first)) >> 64);
        let turns = if sign < 0 { turns.wrapping_neg() } else { turns };
        let quarters = (turns.wrapping_add(1 << 125) >> 126) as u8;
        let fraction = (turns << 2) as i128 as f64 / -(i128::MIN as f64) / 2.0;
        Self { quarters, remainder: fraction * FRAC_PI_2 }
    }

    /// `⌊x / (π/2)⌋` modulo 4.
    pub fn quadrant(self) -> u8 {
        (self.quarters + 4 - u8::from(self.remainder < 0.0)) % 4
    }
}
