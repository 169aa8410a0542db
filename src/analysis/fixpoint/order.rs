//! A weak topological order of the control-flow graph, after Bourdoncle.
//!
//! Each strongly connected component is a loop. Its head is the first point that a depth-first
//! search meets, and its body is the same order on the component without that head.

use crate::program::{Error, ErrorKind, Instruction, MAX_NESTING, Point, Program, Result};

/// A loop, which starts at its head's position.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Component {
    /// One past its last position.
    pub end: usize,
    /// The depth of the loops inside it.
    pub height: usize,
}

/// The reachable points, in an order where only edges to the head of an enclosing loop go back.
pub(in crate::analysis) struct Order {
    pub points: Vec<Point>,
    positions: Vec<u32>,
    loops: rustc_hash::FxHashMap<usize, Component>,
    /// Whether a check or the exit can be reached from each point.
    useful: Vec<bool>,
}

/// A point's mark: it is not part of the current search, or is still to be visited.
const OUTSIDE: u32 = u32::MAX;
const UNSEEN: u32 = 0;

impl Order {
    pub(in crate::analysis) fn of(program: &Program) -> Result<Self> {
        let count = program.point_count();
        let (points, loops) = Default::default();
        let mut order =
            Self { points, positions: vec![OUTSIDE; count], loops, useful: useful_points(program) };
        let mut marks = vec![UNSEEN; count];
        order.place(program, &[Program::ENTRY], &mut marks, 0)?;
        Ok(order)
    }

    /// Appends what can be reached from `roots` among the unseen points. Gives the loops' depth.
    fn place(
        &mut self,
        program: &Program,
        roots: &[Point],
        marks: &mut [u32],
        depth: usize,
    ) -> Result<usize> {
        let (found, starts) = components(program, roots, marks);
        if depth == 0 {
            marks.fill(OUTSIDE);
        }
        let (mut height, mut end) = (0, found.len());
        for start in starts.into_iter().rev() {
            let (head, body) = (found[start], &found[start + 1..end]);
            let (position, edges) = (self.points.len(), program.edges_from(head));
            end = start;
            self.positions[head.0 as usize] = position as u32;
            self.points.push(head);
            if body.is_empty() && edges.iter().all(|edge| edge.to != head) {
                continue;
            }
            if depth == MAX_NESTING {
                let error = Error::new(
                    ErrorKind::Limit,
                    format!("loops are nested more than {MAX_NESTING} deep"),
                );
                return Err(
                    error.at(&program.sources()[edges[0].span.file as usize], edges[0].span)
                );
            }
            body.iter().for_each(|point| marks[point.0 as usize] = UNSEEN);
            let successors: Vec<Point> = edges.iter().map(|edge| edge.to).collect();
            let inner = self.place(program, &successors, marks, depth + 1)?;
            self.loops.insert(position, Component { end: self.points.len(), height: inner });
            height = height.max(inner + 1);
        }
        Ok(height)
    }

    pub(in crate::analysis) fn position(&self, point: Point) -> usize {
        self.positions[point.0 as usize] as usize
    }

    /// The loop whose head is at `position`.
    pub(in crate::analysis) fn loop_at(&self, position: usize) -> Option<Component> {
        self.loops.get(&position).copied()
    }

    /// The positions of each loop that is in no other, in order.
    pub(in crate::analysis) fn outermost_loops(&self) -> Vec<std::ops::Range<usize>> {
        let mut loops: Vec<_> = self.loops.iter().map(|(start, it)| *start..it.end).collect();
        loops.sort_unstable_by_key(|positions| positions.start);
        loops.dedup_by(|inner, outer| inner.start < outer.end);
        loops
    }

    /// For each edge of `program`, whether a path from the entry leads to it.
    pub(in crate::analysis) fn reachable_edges(&self, program: &Program) -> Vec<bool> {
        program.edges().iter().map(|edge| self.positions[edge.from.0 as usize] != OUTSIDE).collect()
    }

    pub(in crate::analysis) fn has_loops(&self) -> bool {
        !self.loops.is_empty()
    }

    /// Whether a state at `point` can bear on any result.
    pub(in crate::analysis) fn is_useful(&self, point: Point) -> bool {
        self.useful[point.0 as usize]
    }
}

/// Tarjan's algorithm, without recursion. Gives the points, grouped by component with each head
/// first, and where each component starts; later components lead to earlier ones.
fn components(program: &Program, roots: &[Point], marks: &mut [u32]) -> (Vec<Point>, Vec<usize>) {
    let (mut found, mut starts, mut open) = (Vec::new(), Vec::new(), Vec::<Point>::new());
    // Each point on the way, its edges not yet followed, and its place in `open`, from 1.
    let mut way: Vec<(Point, std::ops::Range<usize>, u32)> = Vec::new();
    let mut roots = roots.to_vec();
    loop {
        let next = match way.last_mut() {
            Some((_, edges, _)) => edges.next_back().map(|index| program.edges()[index].to),
            None if roots.is_empty() => return (found, starts),
            None => roots.pop(),
        };
        let reached = match next {
            Some(point) if marks[point.0 as usize] == UNSEEN => {
                open.push(point);
                marks[point.0 as usize] = open.len() as u32;
                way.push((point, program.edge_indices(point), open.len() as u32));
                continue;
            }
            Some(point) => point,
            None => {
                let Some((point, _, place)) = way.pop() else { continue };
                if marks[point.0 as usize] == place {
                    starts.push(found.len());
                    found.extend(
                        open.drain(place as usize - 1..).inspect(|p| marks[p.0 as usize] = OUTSIDE),
                    );
                }
                point
            }
        };
        if let Some((point, ..)) = way.last() {
            marks[point.0 as usize] = marks[point.0 as usize].min(marks[reached.0 as usize]);
        }
    }
}

fn useful_points(program: &Program) -> Vec<bool> {
    let mut reversed: Vec<(Point, Point)> =
        program.edges().iter().map(|edge| (edge.to, edge.from)).collect();
    reversed.sort_unstable();
    let checks =
        program.edges().iter().filter(|edge| matches!(edge.instruction, Instruction::Check(..)));
    let mut waiting: Vec<Point> = checks.map(|edge| edge.from).chain([Program::EXIT]).collect();
    let mut useful = vec![false; program.point_count()];
    while let Some(point) = waiting.pop() {
        if !std::mem::replace(&mut useful[point.0 as usize], true) {
            let into = reversed[reversed.partition_point(|edge| edge.0 < point)..].iter();
            waiting.extend(into.take_while(|edge| edge.0 == point).map(|edge| edge.1));
        }
    }
    useful
}
