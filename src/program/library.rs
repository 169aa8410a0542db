//! How far a math library is trusted.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Error, ErrorKind, Program};

/// How many units in the last place a result of the math library may be off. With 0 it is correctly
/// rounded. The default is 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct LibraryUlps(u8);

impl LibraryUlps {
    /// Beyond this, a result in half precision would say too little of the exact one.
    const MAX: u8 = 100;

    pub(super) const DEFAULT: Self = Self(4);

    pub(crate) fn count(self) -> i64 {
        self.0.into()
    }

    pub(crate) fn is_default(&self) -> bool {
        *self == Self::DEFAULT
    }

    fn refusal() -> Error {
        Error::new(ErrorKind::Invalid, format!("expected a whole number from 0 to {}", Self::MAX))
    }
}

impl Default for LibraryUlps {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl TryFrom<u32> for LibraryUlps {
    type Error = Error;

    fn try_from(count: u32) -> Result<Self, Error> {
        let count = u8::try_from(count).ok().filter(|count| *count <= Self::MAX);
        count.map(Self).ok_or_else(Self::refusal)
    }
}

impl From<LibraryUlps> for u32 {
    fn from(ulps: LibraryUlps) -> Self {
        ulps.0.into()
    }
}

impl FromStr for LibraryUlps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse::<u32>().map_err(|_| Self::refusal())?.try_into()
    }
}

impl fmt::Display for LibraryUlps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Program {
    /// The program, with each call of the math library trusted to `ulps`. For FPCore, use
    /// `front::fpcore::lower_with`, which also covers the functions that it expands.
    #[must_use]
    pub fn with_library_ulps(mut self, ulps: LibraryUlps) -> Self {
        self.terms.set_library_ulps(ulps);
        self
    }
}
