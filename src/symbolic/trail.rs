//! A persistent stack: what happened on the way to a state, the latest first.

use std::rc::Rc;

#[derive(Debug)]
struct Link<T> {
    item: T,
    depth: usize,
    rest: Trail<T>,
}

#[derive(Debug)]
pub(crate) struct Trail<T>(Option<Rc<Link<T>>>);

impl<T> Trail<T> {
    fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    pub(crate) fn push(&mut self, item: T) {
        let rest = std::mem::take(self);
        self.0 = Some(Rc::new(Link { item, depth: rest.depth() + 1, rest }));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |link| link.rest.0.as_deref())
            .map(|link| &link.item)
    }

    /// The part that both trails share, and what each added to it, the earliest first.
    pub(crate) fn fork<'a>(&'a self, other: &'a Self) -> (Self, [Vec<&'a T>; 2]) {
        let (mut trails, mut added) = ([self, other], [Vec::new(), Vec::new()]);
        while trails[0].0.as_ref().map(Rc::as_ptr) != trails[1].0.as_ref().map(Rc::as_ptr) {
            let deeper = usize::from(trails[1].depth() > trails[0].depth());
            let Some(link) = &trails[deeper].0 else { break };
            added[deeper].push(&link.item);
            trails[deeper] = &link.rest;
        }
        added.iter_mut().for_each(|items| items.reverse());
        (trails[0].clone(), added)
    }
}

impl<T> Clone for Trail<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Trail<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Drop for Trail<T> {
    /// A loop, as a trail can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next.and_then(Rc::into_inner) {
            next = link.rest.0.take();
        }
    }
}
