use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::PersistentMap;
use crate::number::samples::check;

/// A map beside the standard one with the same entries.
#[derive(Clone, Default)]
struct Twin(PersistentMap<u8>, BTreeMap<u32, u8>);

impl Twin {
    fn edited(&self, edits: &[(u32, Option<u8>)]) -> Self {
        let Self(mut map, mut model) = self.clone();
        for &(key, value) in edits {
            match value {
                Some(value) => (map.insert(key, value), model.insert(key, value)),
                None => (map.remove(key), model.remove(&key)),
            };
        }
        Self(map, model)
    }

    fn assert_agrees(&self, keys: &BTreeSet<u32>) {
        let mut entries = Vec::new();
        self.0.for_each(|key, value| entries.push((key, *value)));
        assert_eq!(entries, Vec::from_iter(self.1.clone()));
        assert!(keys.iter().all(|key| self.0.get(*key) == self.1.get(key)));
    }
}

#[test]
fn copies_behave_as_separate_standard_maps() {
    let key = || prop_oneof![8 => 0..12u32, 4 => 0..300u32, 1 => any::<u32>()];
    let edits = || proptest::collection::vec((key(), proptest::option::of(0..3u8)), 0..12);
    check(2000, [edits(), edits(), edits()], |edits| {
        let keys: BTreeSet<u32> = edits.iter().flatten().map(|edit| edit.0).collect();
        let base = Twin::default().edited(&edits[0]);
        let (left, right) = (base.edited(&edits[1]), base.edited(&edits[2]));
        let both =
            keys.iter().map(|key| (*key, left.1.get(key).copied(), right.1.get(key).copied()));
        let expected: Vec<_> = both.filter(|(_, a, b)| a != b).collect();
        let mut differences = Vec::new();
        left.0.for_each_difference(&right.0, |key, a, b| {
            differences.push((key, a.copied(), b.copied()))
        });
        assert_eq!(differences, expected);

        let lesser: Vec<_> = expected.iter().map(|&(key, a, b)| (key, a.min(b))).collect();
        let mut merged = Twin(left.0.clone(), left.edited(&lesser).1);
        merged.0.merge_with(&right.0, |_, a, b| a.min(b).copied());
        [base, left, right, merged].iter().for_each(|twin| twin.assert_agrees(&keys));
    });
}
