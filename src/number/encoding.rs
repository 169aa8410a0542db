//! Numbers as the bits that a machine stores.

use super::{Format, Number};

/// A floating-point value as its sign, and its magnitude unless it is NaN.
type Parts = (bool, Option<Number>);

impl Format {
    /// The bits of the significand that are stored, and the exponent of infinities and NaN.
    fn layout(self) -> (i64, i128) {
        (
            self.precision() - i64::from(self != Self::Binary80),
            2 * i128::from(self.parameters().2) + 1,
        )
    }

    /// The bits of a value of this format.
    pub(crate) fn encode(self, (is_negative, magnitude): &Parts) -> i128 {
        let ((stored, special), leading) = (self.layout(), 1i128 << (self.precision() - 1));
        let (exponent, significand) = match magnitude.as_ref().map(Number::to_rational) {
            None => (special, leading | leading >> 1),
            Some(None) => (special, leading),
            Some(Some(value)) if value.numer().bits() == 0 => (0, 0),
            Some(Some(value)) => {
                let exponent = value.numer().bits() as i64 - value.denom().bits() as i64;
                let last_place = (exponent + 1 - self.precision()).max(self.least_exponent());
                let steps = &Number::from(value) * &Number::power_of_two(-last_place);
                let steps = steps.to_i128().unwrap_or(0);
                (
                    i128::from(last_place - self.least_exponent() + i64::from(steps >= leading)),
                    steps,
                )
            }
        };
        let sign = i128::from(*is_negative) << (self.width() - 1);
        sign | exponent << stored | significand & ((1 << stored) - 1)
    }

    /// The value that has these bits.
    pub(crate) fn decode(self, bits: i128) -> Parts {
        let ((stored, special), leading) = (self.layout(), 1i128 << (self.precision() - 1));
        let (exponent, fraction) = (bits >> stored & special, bits & (leading - 1));
        let magnitude = if exponent == special {
            (fraction == 0).then_some(Number::INFINITY)
        } else {
            let steps = Number::from(if exponent == 0 { fraction } else { leading | fraction });
            Some(&steps * &Number::power_of_two(self.least_exponent() + exponent.max(1) as i64 - 1))
        };
        (bits >> (self.width() - 1) & 1 == 1, magnitude)
    }
}

impl Number {
    /// The integer that this is, if it has at most 128 bits.
    pub(crate) fn to_i128(&self) -> Option<i128> {
        let large = || self.to_rational().filter(|it| it.is_integer())?.numer().try_into().ok();
        self.to_i64().map(i128::from).or_else(large)
    }
}
