//! A persistent map on small integers, whose copies share what they have not changed.

use std::array::from_fn;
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
        even_out(&mut left, &mut right);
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
        let mut other = other.clone();
        even_out(self, &mut other);
        if let Some(root) = merged([&self.root, &other.root], self.levels, 0, &mut merge) {
            self.root = root;
        }
    }
}

/// Gives both maps the same number of levels.
fn even_out<V: Clone>(left: &mut PersistentMap<V>, right: &mut PersistentMap<V>) {
    while left.levels != right.levels {
        if left.levels < right.levels { left.grow() } else { right.grow() }
    }
}

fn child<V>(link: &Link<V>, index: usize) -> &Link<V> {
    if let Some(Tree::Branch(children)) = link.as_deref() { &children[index] } else { &None }
}

fn value<V>(link: &Link<V>, index: usize) -> Option<&V> {
    if let Some(Tree::Leaf(values)) = link.as_deref() { values[index].as_ref() } else { None }
}

fn is_shared<V>(left: &Link<V>, right: &Link<V>) -> bool {
    left.as_ref().map(Rc::as_ptr) == right.as_ref().map(Rc::as_ptr)
}

/// What takes the place of `own` when it is merged with `theirs`; nothing if it stays. A tree that is left
/// empty goes, and one that only the other map has is shared if all of it is kept.
fn merged<V: Clone + PartialEq>(
    [own, theirs]: [&Link<V>; 2],
    level: u32,
    first_key: u32,
    merge: &mut impl FnMut(u32, Option<&V>, Option<&V>) -> Option<V>,
) -> Option<Link<V>> {
    if level == 0 {
        return merged_leaf([own, theirs], first_key, merge);
    }
    let mut children: Option<[Link<V>; 1 << BRANCH_BITS]> = None;
    for index in 0..1 << BRANCH_BITS {
        let both = [child(own, index), child(theirs, index)];
        let first_key = first_key + ((index as u32) << bits(level - 1));
        if !is_shared(both[0], both[1])
            && let Some(new) = merged(both, level - 1, first_key, merge)
        {
            children.get_or_insert_with(|| from_fn(|at| child(own, at).clone()))[index] = new;
        }
    }
    let children = children?;
    Some(if children.iter().all(Option::is_none) {
        None
    } else if (0..children.len()).all(|at| is_shared(&children[at], child(theirs, at))) {
        theirs.clone()
    } else {
        Some(Rc::new(Tree::Branch(children)))
    })
}

/// [`merged`], for two leaves.
fn merged_leaf<V: Clone + PartialEq>(
    [own, theirs]: [&Link<V>; 2],
    first_key: u32,
    merge: &mut impl FnMut(u32, Option<&V>, Option<&V>) -> Option<V>,
) -> Option<Link<V>> {
    let mut values: Option<[Option<V>; 1 << LEAF_BITS]> = None;
    for index in 0..1 << LEAF_BITS {
        let (old, other) = (value(own, index), value(theirs, index));
        if old != other {
            let new = merge(first_key + index as u32, old, other);
            if new.as_ref() != old {
                values.get_or_insert_with(|| from_fn(|at| value(own, at).cloned()))[index] = new;
            }
        }
    }
    let values = values?;
    Some(if values.iter().all(Option::is_none) {
        None
    } else if own.is_none() && (0..values.len()).all(|at| values[at].as_ref() == value(theirs, at))
    {
        theirs.clone()
    } else {
        Some(Rc::new(Tree::Leaf(values)))
    })
}

fn differences<V: PartialEq>(
    left: &Link<V>,
    right: &Link<V>,
    level: u32,
    first_key: u32,
    visit: &mut impl FnMut(u32, Option<&V>, Option<&V>),
) {
    if level == 0 {
        for index in 0..1 << LEAF_BITS {
            let (own, theirs) = (value(left, index), value(right, index));
            if own != theirs {
                visit(first_key + index as u32, own, theirs);
            }
        }
    } else if !is_shared(left, right) {
        for index in 0..1 << BRANCH_BITS {
            let (own, theirs) = (child(left, index), child(right, index));
            if !is_shared(own, theirs) {
                let first_key = first_key + ((index as u32) << bits(level - 1));
                differences(own, theirs, level - 1, first_key, visit);
            }
        }
    }
}

#[cfg(test)]
mod tests;
