//! Fingerprints of rule texts, inputs and builds.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};

use crate::program::Source;
use crate::strategy::Strategy;

/// The first 64 bits of a SHA-256 hash, in hexadecimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Digest(String);

impl Digest {
    /// Each part is hashed with its length, so where one ends matters.
    pub(super) fn of<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> Self {
        let mut hasher = Sha256::new();
        for part in parts {
            hasher.update((part.as_ref().len() as u64).to_le_bytes());
            hasher.update(part);
        }
        Self(hasher.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// The texts of the files, as the analyser reads them. One that cannot be read counts as empty.
    pub(super) fn of_files<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Self {
        let text = |path| Source::read(path).map(|source| source.text().to_owned());
        Self::of(paths.into_iter().map(|path| text(path).unwrap_or_default()))
    }

    /// The text of every rule file that `strategy` uses.
    pub(super) fn of_rules(strategy: &Strategy) -> Self {
        Self::of(strategy.sources().iter().map(|source| source.text()))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
