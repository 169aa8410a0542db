//! A persistent set of variables: a radix tree of bit sets, whose copies share their subtrees.

use std::rc::Rc;

use super::Var;

const WIDTH: usize = 8;
const LEAF_SPAN: usize = 64 * WIDTH;

/// A subset of a program's variables. A union or a difference costs what is not shared.
#[derive(Clone, Debug)]
pub(super) struct VarSet {
    root: Link,
    /// The number of variables that the root covers.
    span: usize,
    len: usize,
}

type Link = Option<Rc<Tree>>;

#[derive(Clone, Debug)]
enum Tree {
    Leaf([u64; WIDTH]),
    Branch([Link; WIDTH]),
}

impl VarSet {
    /// The empty set, with room for `variables`.
    pub(super) fn empty(variables: usize) -> Self {
        let mut span = LEAF_SPAN;
        while span < variables {
            span *= WIDTH;
        }
        Self { root: None, span, len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn contains(&self, var: Var) -> bool {
        let (mut link, mut span, at) = (&self.root, self.span, var.0 as usize);
        loop {
            span /= WIDTH;
            match link.as_deref() {
                None => return false,
                Some(Tree::Leaf(words)) => return words[at / 64 % WIDTH] >> (at % 64) & 1 == 1,
                Some(Tree::Branch(children)) => link = &children[at / span % WIDTH],
            }
        }
    }

    /// Adds `var` if `present`, and else removes it.
    pub(super) fn set(&mut self, var: Var, present: bool) {
        if self.contains(var) == present {
            return;
        }
        self.len = if present { self.len + 1 } else { self.len - 1 };
        let (mut link, mut span, at) = (&mut self.root, self.span, var.0 as usize);
        loop {
            let tree = link.get_or_insert_with(|| {
                Rc::new(match span {
                    LEAF_SPAN => Tree::Leaf([0; WIDTH]),
                    _ => Tree::Branch(Default::default()),
                })
            });
            span /= WIDTH;
            match Rc::make_mut(tree) {
                Tree::Leaf(words) => return words[at / 64 % WIDTH] ^= 1 << (at % 64),
                Tree::Branch(children) => link = &mut children[at / span % WIDTH],
            }
        }
    }

    /// The variables of this set that `other` lacks, in increasing order.
    pub(super) fn without(&self, other: &Self) -> Vec<Var> {
        let mut found = Vec::new();
        difference(&self.root, &other.root, 0, self.span, &mut found);
        found
    }

    /// The union, which shares all it can with the larger operand.
    pub(super) fn union(self, other: Self) -> Self {
        let (mut larger, smaller) =
            if self.len < other.len { (other, self) } else { (self, other) };
        smaller.without(&larger).into_iter().for_each(|var| larger.set(var, true));
        larger
    }
}

fn difference(own: &Link, other: &Link, first: usize, span: usize, found: &mut Vec<Var>) {
    let Some(tree) = own else { return };
    if other.as_ref().is_some_and(|other| Rc::ptr_eq(tree, other)) {
        return;
    }
    let span = span / WIDTH;
    for index in 0..WIDTH {
        let first = first + index * span;
        let mut word = match (&**tree, other.as_deref()) {
            (Tree::Leaf(own), Some(Tree::Leaf(other))) => own[index] & !other[index],
            (Tree::Leaf(own), _) => own[index],
            (Tree::Branch(own), other) => {
                let other =
                    if let Some(Tree::Branch(other)) = other { &other[index] } else { &None };
                difference(&own[index], other, first, span, found);
                continue;
            }
        };
        while word != 0 {
            found.push(Var(first as u32 + word.trailing_zeros()));
            word &= word - 1;
        }
    }
}
