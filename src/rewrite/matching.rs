//! Matching large patterns within a budget.
//!
//! egg's search tries every choice of a node for each operator of a pattern. On cyclic classes
//! that takes time exponential in the pattern's size, even if nothing matches.

use egg::{Id, Language};

use super::graph::EGraph;
use crate::enclose::Math;
use crate::strategy::rule::Pattern;

/// The most operators in a pattern that is left to egg.
const MAX_SMALL_PATTERN: usize = 4;

/// The most nodes that are tried for the matches at one class.
const STEPS_PER_CLASS: usize = 1000;

/// The class of each hole that has one.
type Binding = Vec<Option<Id>>;

pub(super) fn is_large(pattern: &Pattern) -> bool {
    fn operators(pattern: &Pattern) -> usize {
        let Pattern::Apply(_, operands) = pattern else { return 0 };
        1 + operands.iter().map(operators).sum::<usize>()
    }
    operators(pattern) > MAX_SMALL_PATTERN
}

/// Up to `limit` matches of a pattern with this many `holes`, as the class of each hole.
pub(super) fn search(
    egraph: &EGraph,
    pattern: &Pattern,
    holes: usize,
    limit: usize,
) -> Vec<Binding> {
    let at_class = |class: Id| {
        let mut search = Search { egraph, steps: STEPS_PER_CLASS, found: Vec::new() };
        search.extend(vec![(pattern, class)], vec![None; holes]);
        search.found
    };
    egraph.classes().flat_map(|class| at_class(class.id)).take(limit).collect()
}

struct Search<'a> {
    egraph: &'a EGraph,
    steps: usize,
    found: Vec<Binding>,
}

impl Search<'_> {
    /// Finds the ways to extend `binding` so that each `pending` pattern matches its class.
    fn extend(&mut self, mut pending: Vec<(&Pattern, Id)>, mut binding: Binding) {
        let egraph = self.egraph;
        while let Some((pattern, class)) = pending.pop() {
            let matches = match pattern {
                Pattern::Hole(hole) | Pattern::Entry(hole) => {
                    *binding[*hole].get_or_insert(class) == class
                }
                Pattern::Constant(value) => egraph[class].data.constant.as_ref() == Some(value),
                Pattern::Apply(operation, operands) => {
                    let fits = |node: &&Math| node.discriminant() == Some(*operation);
                    for node in egraph[class].iter().filter(fits) {
                        let Some(steps) = self.steps.checked_sub(1) else { break };
                        self.steps = steps;
                        let below = operands.iter().zip(node.children().iter().copied());
                        self.extend(
                            pending.iter().copied().chain(below).collect(),
                            binding.clone(),
                        );
                    }
                    return;
                }
            };
            if !matches {
                return;
            }
        }
        self.found.push(binding);
    }
}
