//! Names and their values, with shadowing.

use rustc_hash::FxHashMap;

use super::arrays::Tensor;

#[derive(Default)]
pub(super) struct Scope<'a> {
    values: FxHashMap<&'a str, Tensor>,
    /// Each binding, with the value that it hides.
    trail: Vec<(&'a str, Option<Tensor>)>,
}

impl<'a> Scope<'a> {
    pub fn get(&self, name: &str) -> Option<&Tensor> {
        self.values.get(name)
    }

    pub fn bind(&mut self, name: &'a str, value: impl Into<Tensor>) {
        self.trail.push((name, self.values.insert(name, value.into())));
    }

    /// The names in the order that they were bound.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.trail.iter().map(|entry| entry.0)
    }

    /// The number of bindings so far.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes the bindings since `mark`.
    pub fn restore(&mut self, mark: usize) {
        for (name, hidden) in self.trail.drain(mark..).rev() {
            match hidden {
                Some(value) => self.values.insert(name, value),
                None => self.values.remove(name),
            };
        }
    }
}
