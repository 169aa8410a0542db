//! A persistent map on small integers, whose copies share what they have not changed.

use std::rc::Rc;

const LEAF_BITS: u32 = 2;
const BRANCH_BITS: u32 = 4;

/// A radix tree. Cloning is free, and comparing two copies costs what they changed.
#[derive(Clone, Debug)]
pub(crate) struct PersistentMap<V> {
    root: Link<V>,
    /// The number of branch levels above the leaves.
    levels: u32,
}

type Link<V> = Option<Rc<Tree<V>>>;

#[derive(Clone, Debug)]
enum Tree<V> {
    Leaf([Option<V>; 1 << LEAF_BITS]),
    Branch([Link<V>; 1 << BRANCH_BITS]),
}

impl<V> Default for PersistentMap<V> {
    fn default() -> Self {
        Self { root: None, levels: 0 }
    }
}

/// The number of key bits that a tree with `levels` of branches covers.
fn bits(levels: u32) -> u32 {
    LEAF_BITS + BRANCH_BITS * levels
}

fn child_index(key: u32, level: u32) -> usize {
    (key >> bits(level - 1)) as usize % (1 << BRANCH_BITS)
}

impl<V: Clone> PersistentMap<V> {
    fn covers(&self, key: u32) -> bool {
        u64::from(key) >> bits(self.levels) == 0
    }

    #[inline]
    pub(crate) fn get(&self, key: u32) -> Option<&V> {
        if !self.covers(key) {
            return None;
        }
        let (mut tree, mut level) = (self.root.as_deref()?, self.levels);
        loop {
            match tree {
                Tree::Leaf(values) => return values[key as usize % (1 << LEAF_BITS)].as_ref(),
                Tree::Branch(children) => tree = children[child_index(key, level)].as_deref()?,
            }
            level -= 1;
        }
    }

    pub(crate) fn insert(&mut self, key: u32, value: V) {
        *self.slot(key) = Some(value);
    }

    pub(crate) fn remove(&mut self, key: u32) {
        if self.get(key).is_some() {
            *self.slot(key) = None;
        }
    }

    fn grow(&mut self) {
        self.levels += 1;
        if let Some(root) = self.root.take() {
            let mut children: [Link<V>; 1 << BRANCH_BITS] = Default::default();
            children[0] = Some(root);
            self.root = Some(Rc::new(Tree::Branch(children)));
        }
    }

    /// The place for `key`, in a path that this map alone owns.
    fn slot(&mut self, key: u32) -> &mut Option<V> {
        while !self.covers(key) {
            self.grow();
        }
        let (mut link, mut level) = (&mut self.root, self.levels);
        loop {
            let tree = link.get_or_insert_with(|| {
                Rc::new(match level {
                    0 => Tree::Leaf(Default::default()),
                    _ => Tree::Branch(Default::default()),
                })
            });
            match Rc::make_mut(tree) {
                Tree::Leaf(values) => return &mut values[key as usize % (1 << LEAF_BITS)],
                Tree::Branch(children) => link = &mut children[child_index(key, level)],
            }
            level -= 1;
        }
    }

    /// Calls `visit` on every entry, in the order of the keys.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(u32, &V))
    where
        V: PartialEq,
    {
        self.for_each_difference(&Self::default(), |key, value, _| {
            value.into_iter().for_each(|value| visit(key, value));
        });
    }

    /// Calls `visit` with both values at each key where the maps differ, in the order of the keys.
    pub(crate) fn for_each_difference(
        &self,
        other: &Self,
        mut visit: impl FnMut(u32, Option<&V>, Option<&V>),
    ) where
        V: PartialEq,
    {
        if self.levels == other.levels {
            return differences(&self.root, &other.root, self.levels, 0, &mut visit);
        }
        let (mut left, mut right) = (self.clone(), other.clone());
        while left.levels != right.levels {
            if left.levels < right.levels { left.grow() } else { right.grow() }
        }
        differences(&left.root, &right.root, left.levels, 0, &mut visit);
    }

    /// Replaces the value at each key where the maps differ by what `merge` makes of the two.
    pub(crate) fn merge_with(
        &mut self,
        other: &Self,
        mut merge: impl FnMut(u32, Option<&V>, Option<&V>) -> Option<V>,
    ) where
        V: PartialEq,
    {
        let mut changes = Vec::new();
        self.for_each_difference(other, |key, own, theirs| {
            let merged = merge(key, own, theirs);
            if merged.as_ref() != own {
                changes.push((key, merged));
            }
        });
        for (key, merged) in changes {
            *self.slot(key) = merged;
        }
    }
}

fn differences<V: PartialEq>(
    left: &Link<V>,
    right: &Link<V>,
    level: u32,
    first_key: u32,
    visit: &mut impl FnMut(u32, Option<&V>, Option<&V>),
) {
    fn child<V>(link: &Link<V>, index: usize) -> &Link<V> {
        if let Some(Tree::Branch(children)) = link.as_deref() { &children[index] } else { &None }
    }
    fn value<V>(link: &Link<V>, index: usize) -> Option<&V> {
        if let Some(Tree::Leaf(values)) = link.as_deref() { values[index].as_ref() } else { None }
    }
    let address = |link: &Link<V>| link.as_ref().map(Rc::as_ptr);
    if level == 0 {
        for index in 0..1 << LEAF_BITS {
            let (own, theirs) = (value(left, index), value(right, index));
            if own != theirs {
                visit(first_key + index as u32, own, theirs);
            }
        }
    } else if address(left) != address(right) {
        for index in 0..1 << BRANCH_BITS {
            let (own, theirs) = (child(left, index), child(right, index));
            if address(own) != address(theirs) {
                let first_key = first_key + ((index as u32) << bits(level - 1));
                differences(own, theirs, level - 1, first_key, visit);
            }
        }
    }
}

#[cfg(test)]
mod tests;
