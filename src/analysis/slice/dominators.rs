//! Dominator trees, by the algorithm of Cooper, Harvey and Kennedy.
//!
//! A node *dominates* another if every path from the root to the other passes through it.

/// A node of a [`Graph`].
pub(super) type Node = u32;

/// Stands for the parent and the rank of a node that the root does not reach.
const UNREACHED: u32 = u32::MAX;

/// A directed graph, as the list of the successors of each node.
pub(super) struct Graph {
    /// For each node, and one past the last, where its list starts in `targets`.
    starts: Vec<u32>,
    targets: Vec<Node>,
}

impl Graph {
    /// The graph of `count` nodes with these arcs.
    pub(super) fn new(count: usize, arcs: impl Iterator<Item = (Node, Node)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        arcs.clone().for_each(|(from, _)| starts[from as usize + 1] += 1);
        for node in 0..count {
            starts[node + 1] += starts[node];
        }
        let (mut next, mut targets) = (starts.clone(), vec![0; starts[count] as usize]);
        for (from, to) in arcs {
            targets[next[from as usize] as usize] = to;
            next[from as usize] += 1;
        }
        Self { starts, targets }
    }

    pub(super) fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn from(&self, node: Node) -> &[Node] {
        &self.targets[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub(super) fn arcs(&self) -> impl Iterator<Item = (Node, Node)> + Clone {
        (0..self.count() as Node).flat_map(|from| self.from(from).iter().map(move |to| (from, *to)))
    }

    pub(super) fn reversed(&self) -> Self {
        Self::new(self.count(), self.arcs().map(|(from, to)| (to, from)))
    }

    /// The nodes that `root` reaches, in the order in which a depth-first search leaves them.
    fn postorder(&self, root: Node) -> Vec<Node> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.count()]);
        let mut way = vec![(root, self.from(root).iter())];
        is_seen[root as usize] = true;
        while let Some((node, successors)) = way.last_mut() {
            match successors.next() {
                Some(next) if std::mem::replace(&mut is_seen[*next as usize], true) => {}
                Some(next) => way.push((*next, self.from(*next).iter())),
                None => {
                    order.push(*node);
                    way.pop();
                }
            }
        }
        order
    }
}

/// The tree in which the parent of each node is its nearest dominator.
pub(super) struct Tree {
    parents: Vec<Node>,
    /// The nodes are numbered so that those below a node have the numbers in its span.
    spans: Vec<std::ops::Range<u32>>,
}

impl Tree {
    pub(super) fn of(successors: &Graph, predecessors: &Graph, root: Node) -> Self {
        let (order, count) = (successors.postorder(root), successors.count());
        let mut ranks = vec![UNREACHED; count];
        (0..).zip(&order).for_each(|(rank, node)| ranks[*node as usize] = rank);
        let mut parents = vec![UNREACHED; count];
        parents[root as usize] = root;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &node in order.iter().rev().skip(1) {
                let all = predecessors.from(node).iter().copied();
                let placed = all.filter(|before| parents[*before as usize] != UNREACHED);
                let common = placed.reduce(|mut a, mut b| {
                    while a != b && a != root {
                        let lower =
                            if ranks[a as usize] < ranks[b as usize] { &mut a } else { &mut b };
                        *lower = parents[*lower as usize];
                    }
                    a
                });
                let common = common.unwrap_or(root);
                has_changed |= std::mem::replace(&mut parents[node as usize], common) != common;
            }
        }
        let spans = spans(&order, &parents);
        Self { parents, spans }
    }

    pub(super) fn dominates(&self, above: Node, below: Node) -> bool {
        self.spans[above as usize].contains(&self.spans[below as usize].start)
    }

    /// The graph that leads from each node to its *frontier*: the nodes that it does not strictly
    /// dominate, though it dominates one of their `predecessors`.
    pub(super) fn frontiers(&self, predecessors: &Graph) -> Graph {
        let (mut arcs, mut last_join) = (Vec::new(), vec![UNREACHED; self.parents.len()]);
        for (join, mut node) in predecessors.arcs() {
            let parent = self.parents[join as usize];
            let is_open = |node: Node| ![UNREACHED, node].contains(&self.parents[node as usize]);
            while parent != UNREACHED && node != parent && is_open(node) {
                if std::mem::replace(&mut last_join[node as usize], join) == join {
                    break;
                }
                arcs.push((node, join));
                node = self.parents[node as usize];
            }
        }
        Graph::new(self.parents.len(), arcs.iter().copied())
    }
}

/// The span of each node of a tree. In `order`, each node comes before its parent.
fn spans(order: &[Node], parents: &[Node]) -> Vec<std::ops::Range<u32>> {
    let Some((root, others)) = order.split_last() else { return Vec::new() };
    let mut sizes = vec![1; parents.len()];
    for &node in others {
        sizes[parents[node as usize] as usize] += sizes[node as usize];
    }
    // A span grows as the node's children are placed in it.
    let mut spans = vec![UNREACHED..UNREACHED; parents.len()];
    spans[*root as usize] = 0..1;
    for &node in others.iter().rev() {
        let parent = &mut spans[parents[node as usize] as usize];
        let start = parent.end;
        parent.end += sizes[node as usize];
        spans[node as usize] = start..start + 1;
    }
    spans
}

/// Some nodes of a tree, the *marks*, arranged to find the nearest of them above any node.
pub(super) struct Marks {
    /// In the order of their spans, each with the index of the nearest mark above it.
    marks: Vec<(Node, Option<u32>)>,
}

impl Marks {
    pub(super) fn new(tree: &Tree, mut nodes: Vec<Node>) -> Self {
        nodes.sort_unstable_by_key(|node| tree.spans[*node as usize].start);
        let mut this = Self { marks: Vec::with_capacity(nodes.len()) };
        for node in nodes {
            let above = this.climb(tree, this.marks.len(), node);
            this.marks.push((node, above));
        }
        this
    }

    /// The nearest mark that dominates `node`, which may be `node` itself.
    pub(super) fn nearest(&self, tree: &Tree, node: Node) -> Option<Node> {
        let number = |node: Node| tree.spans[node as usize].start;
        let earlier = self.marks.partition_point(|mark| number(mark.0) <= number(node));
        self.climb(tree, earlier, node).map(|at| self.marks[at as usize].0)
    }

    /// The index of the last of the first `count` marks that dominates `node`.
    fn climb(&self, tree: &Tree, count: usize, node: Node) -> Option<u32> {
        let last = (count as u32).checked_sub(1);
        std::iter::successors(last, |at| self.marks[*at as usize].1)
            .find(|at| tree.dominates(self.marks[*at as usize].0, node))
    }
}
