//! Which failures an analysis looks for.

use std::fmt;
use std::path::Path;

use crate::program::{CheckKind, Error, ErrorKind, Result, Source};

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

const NAMES: [(Property, &str); 3] = [
    (Property::All, "all"),
    (Property::UnreachCall, "unreach-call"),
    (Property::NoOverflow, "no-overflow"),
];

impl Property {
    /// Reads `all`, `unreach-call`, `no-overflow`, or the path of an SV-COMP `.prp` file.
    pub fn parse(text: &str) -> Result<Self> {
        let path = Path::new(text);
        match Self::named(text) {
            Some(property) => Ok(property),
            None if path.extension().is_some() || path.is_file() => Self::read(path),
            None => Err(Error::new(ErrorKind::Invalid, format!("unknown property `{text}`"))
                .suggesting(text, NAMES.map(|entry| entry.1))),
        }
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let source = Source::read(path)?;
        let formula: String = source.text().split_whitespace().collect();
        match formula.strip_prefix("CHECK(init(main()),LTL(G!") {
            Some("call(reach_error())))" | "call(__VERIFIER_error())))") => Ok(Self::UnreachCall),
            Some("overflow))") => Ok(Self::NoOverflow),
            _ => Err(Error::new(ErrorKind::Unsupported, "this property is not supported")
                .at(&source, source.span(0..source.text().len()))
                .with_help("SV-COMP's unreach-call.prp and no-overflow.prp are")),
        }
    }

    /// Whether a failure of this kind counts.
    pub fn covers(self, kind: CheckKind) -> bool {
        match self {
            Self::All => true,
            Self::UnreachCall => kind == CheckKind::Assertion,
            Self::NoOverflow => kind == CheckKind::Overflow,
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|entry| entry.0 == *self).map_or("", |entry| entry.1))
    }
}
