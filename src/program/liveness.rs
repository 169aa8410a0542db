//! Which variables may still be read.
//!
//! Sets of live variables are kept at *anchors* only: the points where paths fork or meet, and
//! some more, so that the straight run of edges from one anchor to the next is short.

use std::collections::BTreeSet;

use super::var_set::VarSet;
use super::{Point, Program, Var};

#[cfg(test)]
mod tests;

/// The longest run of edges between two anchors, about.
const RUN_LENGTH: usize = 32;

/// The most variables that are listed as dying because a branch is taken. Every variable dies on
/// the way to each `abort`, and to list them all would take quadratic time.
const MAX_DYING_AT_FORK: usize = 128;

/// The live variables at each point. Reported variables are live at the exit.
#[derive(Debug)]
pub(crate) struct Liveness {
    places: Vec<Place>,
    /// For each anchor, in postorder, the variables that are live there.
    live: Vec<VarSet>,
    effects: Vec<Effect>,
    /// What the spans of `effects` index.
    vars: Vec<Var>,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Unreachable,
    Anchor(u32),
    /// A point with one edge in, and this one edge out.
    Before(u32),
}

#[derive(Debug)]
struct Effect {
    to: Point,
    written: Option<Var>,
    read: (u32, u32),
    dying: (u32, u32),
}

impl Liveness {
    pub(crate) fn of(program: &Program) -> Self {
        let (places, anchors) = place_anchors(program);
        let live = vec![VarSet::empty(program.variables().len()); anchors.len()];
        let mut liveness = Self { places, live, effects: Vec::new(), vars: Vec::new() };
        for edge in program.edges() {
            let read = liveness.store(edge.instruction.read(program.terms()));
            let written = edge.instruction.written();
            liveness.effects.push(Effect { to: edge.to, written, read, dying: (0, 0) });
        }
        liveness.solve(program, &anchors);
        for (anchor, point) in anchors.iter().enumerate() {
            program.edge_indices(*point).for_each(|edge| liveness.list_dying(anchor, edge));
        }
        liveness
    }

    /// Whether some path from `point` reads `var` before it writes it. Nothing is live at a point
    /// that no path from the entry reaches.
    pub(crate) fn is_live(&self, mut point: Point, var: Var) -> bool {
        loop {
            let effect = match self.places[point.0 as usize] {
                Place::Unreachable => return false,
                Place::Anchor(anchor) => return self.live[anchor as usize].contains(var),
                Place::Before(edge) => &self.effects[edge as usize],
            };
            let read = self.stored(effect.read).contains(&var);
            if read || effect.written == Some(var) {
                return read;
            }
            point = effect.to;
        }
    }

    /// The variables that are live before the edge or written by it, and dead after it.
    ///
    /// Where a branch kills more than [`MAX_DYING_AT_FORK`], only those that it names are listed.
    pub(crate) fn dying(&self, edge_index: usize) -> &[Var] {
        self.stored(self.effects[edge_index].dying)
    }

    /// The variables that the edge reads.
    pub(crate) fn read(&self, edge_index: usize) -> &[Var] {
        self.stored(self.effects[edge_index].read)
    }

    fn store(&mut self, vars: Vec<Var>) -> (u32, u32) {
        let start = self.vars.len() as u32;
        self.vars.extend(vars);
        (start, self.vars.len() as u32)
    }

    fn stored(&self, (start, end): (u32, u32)) -> &[Var] {
        &self.vars[start as usize..end as usize]
    }

    /// The edges from `first` up to the next anchor, last first, and that anchor.
    fn run(&self, first: usize) -> (Vec<usize>, usize) {
        let (mut edges, mut last) = (vec![first], first);
        loop {
            match self.places[self.effects[last].to.0 as usize] {
                Place::Before(next) => last = next as usize,
                Place::Anchor(anchor) => {
                    edges.reverse();
                    return (edges, anchor as usize);
                }
                Place::Unreachable => unreachable!("a run starts at a reachable point"),
            }
            edges.push(last);
        }
    }

    /// `live ← (live \ written) ∪ read`.
    fn step_back(&self, edge: usize, live: &mut VarSet) {
        let effect = &self.effects[edge];
        let read = self.stored(effect.read);
        if let Some(var) = effect.written.filter(|var| !read.contains(var)) {
            live.set(var, false);
        }
        read.iter().for_each(|var| live.set(*var, true));
    }

    fn live_before(&self, first: usize) -> VarSet {
        let (edges, end) = self.run(first);
        let mut live = self.live[end].clone();
        edges.into_iter().for_each(|edge| self.step_back(edge, &mut live));
        live
    }

    /// The least fixpoint, by sweeps in postorder. Sets only grow, so their sizes tell a change.
    fn solve(&mut self, program: &Program, anchors: &[Point]) {
        let mut arcs: Vec<(usize, usize)> = Vec::new();
        for (from, point) in anchors.iter().enumerate() {
            arcs.extend(program.edge_indices(*point).map(|edge| (self.run(edge).1, from)));
        }
        arcs.sort_unstable();
        if let Place::Anchor(exit) = self.places[Program::EXIT.0 as usize] {
            let reported = program.reported();
            reported.for_each(|var| self.live[exit as usize].set(var, true));
        }
        let (mut waiting, mut at): (BTreeSet<usize>, _) = ((0..anchors.len()).collect(), 0);
        while let Some(&anchor) = waiting.range(at..).next().or(waiting.first()) {
            waiting.remove(&anchor);
            at = anchor;
            let branches = program.edge_indices(anchors[anchor]).map(|edge| self.live_before(edge));
            let Some(live) = branches.reduce(VarSet::union) else { continue };
            if live.len() > self.live[anchor].len() {
                let into = &arcs[arcs.partition_point(|arc| arc.0 < anchor)..];
                waiting.extend(into.iter().take_while(|arc| arc.0 == anchor).map(|arc| arc.1));
            }
            self.live[anchor] = live;
        }
    }

    /// Fills in what dies on each edge of the run that leaves `anchor` by `first`.
    fn list_dying(&mut self, anchor: usize, first: usize) {
        let (edges, end) = self.run(first);
        let mut live = self.live[end].clone();
        for edge in edges {
            let effect = &self.effects[edge];
            let mut dying: Vec<Var> = self.stored(effect.read).to_vec();
            dying.extend(effect.written);
            dying.retain(|var| !live.contains(*var));
            if edge == first && self.live[anchor].len() <= live.len() + MAX_DYING_AT_FORK {
                dying.extend(self.live[anchor].without(&live));
            }
            dying.sort_unstable();
            dying.dedup();
            self.effects[edge].dying = self.store(dying);
            self.step_back(edge, &mut live);
        }
    }
}

/// What each point is, and the anchors in postorder.
fn place_anchors(program: &Program) -> (Vec<Place>, Vec<Point>) {
    let mut arrivals = vec![0u32; program.point_count()];
    let mut postorder = Vec::new();
    let mut stack = vec![(Program::ENTRY, program.edges_from(Program::ENTRY).iter())];
    while let Some((point, edges)) = stack.last_mut() {
        let Some(edge) = edges.next() else {
            postorder.push(*point);
            stack.pop();
            continue;
        };
        arrivals[edge.to.0 as usize] += 1;
        if arrivals[edge.to.0 as usize] == 1 {
            stack.push((edge.to, program.edges_from(edge.to).iter()));
        }
    }
    let (mut places, mut anchors) = (vec![Place::Unreachable; arrivals.len()], Vec::new());
    for (rank, point) in postorder.into_iter().enumerate() {
        let (at, edges) = (point.0 as usize, program.edge_indices(point));
        places[at] = if arrivals[at] == 1 && edges.len() == 1 && rank % RUN_LENGTH != 0 {
            Place::Before(edges.start as u32)
        } else {
            anchors.push(point);
            Place::Anchor(anchors.len() as u32 - 1)
        };
    }
    (places, anchors)
}
