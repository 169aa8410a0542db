//! The control flow of a program: which forks decide whether an instruction runs.

use super::dominators::{Graph, Node, Tree};
use crate::analysis::fixpoint::Schedule;
use crate::program::{Point, Program};

/// A graph with a node for each point, then one for each edge, and a last one for the end of all
/// runs. It has only the edges that some run may take.
///
/// A node is *doomed* if every run from it stops soon, as after `abort`. A fork with one side that
/// is not doomed decides nothing about what follows: for that code it is a test that lets some runs
/// through. Otherwise each check would depend on every earlier assertion.
pub(super) struct Flow {
    points: u32,
    pub successors: Graph,
    pub predecessors: Graph,
    pub is_doomed: Vec<bool>,
    /// What every run passes before a node.
    pub dominators: Tree,
    /// What every run passes after a node, unless it is doomed on the way.
    pub postdominators: Tree,
    /// Leads from a node to the points where a value that it defines meets another.
    pub joins: Graph,
    /// Leads from a node to the forks that decide whether it runs.
    pub deciders: Graph,
}

impl Flow {
    pub(super) fn of(schedule: &Schedule, is_taken: &[bool]) -> Self {
        let (points, edges) = (schedule.program.point_count() as u32, schedule.program.edges());
        let (end, count) = (points + edges.len() as u32, points as usize + edges.len() + 1);
        let taken = (points..).zip(edges).zip(is_taken).filter(|entry| *entry.1);
        let arcs = taken.flat_map(|((node, edge), _)| [(edge.from.0, node), (node, edge.to.0)]);
        let successors = Graph::new(count, arcs);
        let predecessors = successors.reversed();
        let dominators = Tree::of(&successors, &predecessors, Program::ENTRY.0);
        let joins = dominators.frontiers(&predecessors);

        let (mut last, is_doomed) = endings(schedule, &predecessors);
        let is_dead_end = |point: &Node| {
            successors.from(*point).is_empty() && !predecessors.from(*point).is_empty()
        };
        last.extend((0..points).filter(is_dead_end));
        let to_the_end = last.iter().map(|node| (*node, end));
        let stays = |&(from, to): &(Node, Node)| is_doomed[from as usize] == is_doomed[to as usize];
        let onwards = Graph::new(count, successors.arcs().filter(stays).chain(to_the_end));
        let postdominators = Tree::of(&onwards.reversed(), &onwards, end);
        let deciders = postdominators.frontiers(&successors);
        Self {
            points,
            successors,
            predecessors,
            is_doomed,
            dominators,
            postdominators,
            joins,
            deciders,
        }
    }

    pub(super) fn node_of(&self, edge: usize) -> Node {
        self.points + edge as u32
    }

    /// The index of the edge that `node` stands for, unless it is a point.
    pub(super) fn edge_at(&self, node: Node) -> Option<usize> {
        node.checked_sub(self.points).map(|index| index as usize)
    }
}

/// The points that count as the end of a run that is not doomed: the exit, and the head of each loop
/// from which no other can be reached. And for each node, whether it reaches none of them.
fn endings(schedule: &Schedule, predecessors: &Graph) -> (Vec<Node>, Vec<bool>) {
    let order = &schedule.order;
    let positions = order.outermost_loops().into_iter().rev().flatten();
    let heads = positions.filter(|at| order.loop_at(*at).is_some()).map(|at| order.points[at]);
    let (mut endings, mut is_doomed) = (Vec::new(), vec![true; predecessors.count()]);
    for Point(point) in std::iter::once(Program::EXIT).chain(heads) {
        endings.extend(is_doomed[point as usize].then_some(point));
        let mut waiting = vec![point];
        while let Some(node) = waiting.pop() {
            if std::mem::take(&mut is_doomed[node as usize]) {
                waiting.extend(predecessors.from(node));
            }
        }
    }
    (endings, is_doomed)
}
