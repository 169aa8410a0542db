//! A range, as result files keep it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::number::{Direction, Number, Range};

/// The closed hull of a range.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
#[non_exhaustive]
pub struct Bounds {
    /// The lower bound.
    pub lo: Number,
    /// The upper bound.
    pub hi: Number,
    /// Whether the value may also be NaN.
    pub nan: bool,
}

#[derive(Serialize, Deserialize)]
struct Written {
    lo: String,
    hi: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    nan: bool,
}

impl From<Bounds> for Written {
    fn from(Bounds { lo, hi, nan }: Bounds) -> Self {
        Self { lo: lo.to_bound_text(Direction::Down), hi: hi.to_bound_text(Direction::Up), nan }
    }
}

impl TryFrom<Written> for Bounds {
    type Error = String;

    fn try_from(Written { lo, hi, nan }: Written) -> Result<Self, String> {
        let number = |text: &str| text.parse().map_err(|_| format!("`{text}` is no bound"));
        let bounds = Self { lo: number(&lo)?, hi: number(&hi)?, nan };
        if bounds.lo <= bounds.hi { Ok(bounds) } else { Err(format!("{lo} is above {hi}")) }
    }
}

impl Bounds {
    /// NaN alone has no bounds to give, and gets the widest.
    pub(in crate::batch) fn of(range: &Range) -> Self {
        let (lo, hi) = range.ends().unwrap_or((Number::NEG_INFINITY, Number::INFINITY));
        Self { lo, hi, nan: range.nan }
    }

    /// `hi - lo`, rounded to a double.
    pub fn width(&self) -> f64 {
        match self.lo.is_finite() && self.hi.is_finite() {
            _ if self.lo == self.hi => 0.0,
            true => (&self.hi - &self.lo).to_f64(),
            false => f64::INFINITY,
        }
    }
}

impl fmt::Display for Bounds {
    /// Rounded outward to 9 digits or, with `#`, as a result file has it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = if f.alternate() { Number::to_bound_text } else { Number::to_short_text };
        let (lo, hi) = (text(&self.lo, Direction::Down), text(&self.hi, Direction::Up));
        write!(f, "[{lo}, {hi}]{}", if self.nan { " or NaN" } else { "" })
    }
}
