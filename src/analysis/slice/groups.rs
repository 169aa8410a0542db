//! Gathering the alarms that depend on much the same code, so that it is analysed once for them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependences::Item;
use super::{Alarm, Slicer};
use crate::program::CheckKind;

/// A group may grow to twice the size of an alarm's own slice, and by so many nodes more.
const SLACK: usize = 32;

/// Some alarms, and the forks and edges that they depend on.
#[derive(Default)]
pub(in crate::analysis) struct Group {
    pub alarms: Vec<Alarm>,
    pub(super) nodes: FxHashSet<Item>,
    /// The size of the smallest slice of one of its alarms.
    least: usize,
    /// Whether the slice of each of its alarms has more instructions than the limit.
    pub is_large: bool,
    /// Whether its alarms are run-time errors, in C that is checked for every kind of those.
    pub is_for_errors: bool,
}

impl Group {
    /// About the number of instructions in its slice.
    pub(in crate::analysis) fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Whether an alarm with a slice of `size` nodes, `shared` of them with this group, belongs here.
    fn suits(&self, size: usize, shared: usize) -> bool {
        let together = self.nodes.len() + size - shared;
        2 * shared >= size && together <= 2 * size.min(self.least) + SLACK
    }
}

/// Puts each alarm in a group. Those whose slices have more than `limit` instructions make one.
/// Alarms that share no code are never in one of the others.
pub(in crate::analysis) fn groups(
    slicer: &mut Slicer,
    alarms: Vec<Alarm>,
    limit: usize,
) -> Vec<Group> {
    let (mut groups, mut large) = (Vec::<Group>::new(), Vec::new());
    let mut last_group: FxHashMap<Item, usize> = FxHashMap::default();
    for alarm in alarms {
        let Some(nodes) = slicer.search(&alarm.edges, limit) else {
            large.push(alarm);
            continue;
        };
        let mut neighbours: BTreeMap<usize, usize> = BTreeMap::new();
        for group in nodes.iter().filter_map(|node| last_group.get(node)) {
            *neighbours.entry(*group).or_default() += 1;
        }
        let suits = |group: &Group| {
            group.suits(nodes.len(), nodes.iter().filter(|node| group.nodes.contains(node)).count())
        };
        let closest = neighbours.into_iter().max_by_key(|entry| entry.1).map(|entry| entry.0);
        let index = closest.filter(|index| suits(&groups[*index])).unwrap_or_else(|| {
            groups.push(Group { least: nodes.len(), ..Group::default() });
            groups.len() - 1
        });
        last_group.extend(nodes.iter().map(|node| (*node, index)));
        let group = &mut groups[index];
        group.least = group.least.min(nodes.len());
        group.nodes.extend(nodes);
        group.alarms.push(alarm);
    }
    if !large.is_empty() {
        let edges: Vec<usize> = large.iter().flat_map(|alarm| alarm.edges.clone()).collect();
        let nodes = slicer.search(&edges, usize::MAX).into_iter().flatten().collect();
        groups.push(Group {
            alarms: large,
            nodes,
            least: limit,
            is_large: true,
            ..Group::default()
        });
    }
    let program = slicer.schedule.program;
    let is_error = |it: &Alarm| program.checks()[it.check.0 as usize].kind != CheckKind::Assertion;
    for group in groups.iter_mut().filter(|_| program.code().is_some_and(|code| code.checks_all)) {
        group.is_for_errors = group.alarms.iter().all(is_error);
    }
    groups
}
