//! Names and their values, with shadowing.

use rustc_hash::FxHashMap;

use super::Value;

#[derive(Default)]
pub(super) struct Scope<'a> {
    values: FxHashMap<&'a str, Value>,
    /// Each binding, with the value that it hides.
    trail: Vec<(&'a str, Option<Value>)>,
}

impl<'a> Scope<'a> {
    pub fn get(&self, name: &str) -> Option<Value> {
        self.values.get(name).copied()
    }

    pub fn bind(&mut self, name: &'a str, value: Value) {
        self.trail.push((name, self.values.insert(name, value)));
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
