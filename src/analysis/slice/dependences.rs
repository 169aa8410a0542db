//! What each instruction depends on: the assignments whose values it reads, and the forks that
//! decide whether it runs. These are worked out when they are first asked for.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::dominators::{Graph, Marks, Node};
use super::flow::Flow;
use crate::program::{Instruction, Program, Var};

/// A fork or an edge, by its node in the [`Flow`]. The numbers past those are *merges*: the value of
/// one variable at a point where several of its values meet, like a φ-node in SSA form.
pub(super) type Item = u32;

pub(super) type Items = SmallVec<[Item; 4]>;

pub(super) struct Dependences<'a> {
    program: &'a Program,
    pub flow: Flow,
    /// Leads from each variable to the edges that write it.
    writers: Graph,
    /// The edges and the joins that give a variable a new value.
    definitions: FxHashMap<Var, Marks>,
    merges: Vec<(Node, Var)>,
    merge_items: FxHashMap<(Node, Var), Item>,
    values_read: FxHashMap<Item, Items>,
}

impl<'a> Dependences<'a> {
    pub(super) fn new(program: &'a Program, flow: Flow) -> Self {
        let writes = program.edges().iter().enumerate().filter_map(|(index, edge)| {
            let node = flow.node_of(index);
            let is_taken = !flow.successors.from(node).is_empty();
            Some((edge.instruction.written().filter(|_| is_taken)?.0, node))
        });
        let writers = Graph::new(program.variables().len(), writes);
        let (definitions, merges, merge_items, values_read) = Default::default();
        Self { program, flow, writers, definitions, merges, merge_items, values_read }
    }

    /// Whether `item` is a node of the flow, and no merge.
    pub(super) fn is_node(&self, item: Item) -> bool {
        (item as usize) < self.flow.successors.count()
    }

    /// The instruction of `item`, if it is an edge.
    pub(super) fn instruction(&self, item: Item) -> Option<Instruction> {
        Some(self.program.edges().get(self.flow.edge_at(item)?)?.instruction)
    }

    /// The forks that decide whether `item` runs.
    pub(super) fn deciders(&self, item: Item) -> &[Item] {
        if self.is_node(item) { self.flow.deciders.from(item) } else { &[] }
    }

    /// The values that an edge reads or that a merge joins. For a fork, its tests.
    pub(super) fn inputs(&mut self, item: Item) -> &[Item] {
        if !self.values_read.contains_key(&item) {
            let inputs = self.find_inputs(item);
            self.values_read.insert(item, inputs);
        }
        &self.values_read[&item]
    }

    fn find_inputs(&mut self, item: Item) -> Items {
        if let Some(instruction) = self.instruction(item) {
            let point = self.flow.predecessors.from(item)[0];
            let read = instruction.read(self.program.terms());
            return read.into_iter().map(|var| self.value_after(point, var)).collect();
        }
        if self.is_node(item) {
            let is_test =
                |edge: &Item| matches!(self.instruction(*edge), Some(Instruction::Assume(_)));
            return self.flow.successors.from(item).iter().copied().filter(is_test).collect();
        }
        let (point, var) = self.merges[item as usize - self.flow.successors.count()];
        let sides = self.flow.predecessors.from(point).to_vec();
        let mut values: Items = sides.into_iter().map(|edge| self.value_after(edge, var)).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    /// What gave `var` the value that it has after `node`. Its first value is a merge of nothing.
    fn value_after(&mut self, node: Node, var: Var) -> Item {
        let (flow, writers) = (&self.flow, self.writers.from(var.0));
        if let &[only] = writers
            && flow.dominators.dominates(only, node)
        {
            return only;
        }
        let marks = self.definitions.entry(var).or_insert_with(|| definitions(flow, writers));
        let definition = marks.nearest(&flow.dominators, node).unwrap_or(Program::ENTRY.0);
        if flow.edge_at(definition).is_some() {
            return definition;
        }
        *self.merge_items.entry((definition, var)).or_insert_with(|| {
            self.merges.push((definition, var));
            (flow.successors.count() + self.merges.len() - 1) as Item
        })
    }
}

/// The `writers` of a variable, and the points where their values meet others.
fn definitions(flow: &Flow, writers: &[Node]) -> Marks {
    let (mut all, mut is_known, mut at) = (writers.to_vec(), FxHashSet::default(), 0);
    while let Some(&node) = all.get(at) {
        all.extend(flow.joins.from(node).iter().filter(|join| is_known.insert(**join)));
        at += 1;
    }
    Marks::new(&flow.dominators, all)
}
