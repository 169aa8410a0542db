//! Which failures an analysis looks for.

use crate::program::CheckKind;

/// The failures that count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// Assertions and every run-time error.
    #[default]
    All,
    /// Assertions and calls of `reach_error`. Undefined behaviour is assumed absent.
    UnreachCall,
    /// Signed integer overflow.
    NoOverflow,
}

impl Property {
    /// Whether a failure of this kind counts.
    pub fn covers(self, kind: CheckKind) -> bool {
        match self {
            Self::All => true,
            Self::UnreachCall => kind == CheckKind::Assertion,
            Self::NoOverflow => kind == CheckKind::Overflow,
        }
    }
}
