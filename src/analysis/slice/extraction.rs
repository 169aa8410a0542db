//! Writing the forks and edges of a slice out as a program.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::dominators::{Marks, Node};
use super::{Group, Slice, Slicer};
use crate::program::{
    self, Builder, CheckId, CheckKind, Instruction, Point, Program, Result, Term, Var,
};

impl Slicer<'_> {
    /// The slice of a group. Its variables and terms are numbered afresh, so it is the same program
    /// whatever else the whole has.
    pub(in crate::analysis) fn slice(&self, group: &Group) -> Result<Slice> {
        let (program, flow) = (self.schedule.program, &self.dependences.flow);
        let mut nodes: Vec<Node> = group.nodes.iter().copied().collect();
        nodes.sort_unstable();
        let instructions = nodes.iter().filter_map(|node| self.dependences.instruction(*node));
        let mut copier = Copier::new(program, instructions, group);

        // The edges of a fork start at the fork, and any other at a point of its own.
        let follows_fork = |node: &Node| {
            flow.edge_at(*node).is_some() && group.nodes.contains(&flow.predecessors.from(*node)[0])
        };
        nodes.retain(|node| !follows_fork(node));
        let points: FxHashMap<Node, Point> =
            nodes.iter().map(|node| (*node, copier.builder.point())).collect();
        // From any node that is left out, all runs come to the same kept one first.
        let kept = Marks::new(&flow.postdominators, nodes.clone());
        let next = |node: Node| kept.nearest(&flow.postdominators, node).map(|it| points[&it]);

        let first = next(Program::ENTRY.0).unwrap_or(Program::EXIT);
        copier.builder.edge(Instruction::Skip, first);
        for node in nodes {
            let is_fork = flow.edge_at(node).is_none();
            for &side in
                if is_fork { flow.successors.from(node) } else { std::slice::from_ref(&node) }
            {
                let Some(index) = flow.edge_at(side) else { continue };
                let (edge, is_kept) = (&program.edges()[index], group.nodes.contains(&side));
                let instruction =
                    if is_kept { copier.instruction(index) } else { Instruction::Skip };
                let target = next(edge.to.0).unwrap_or_else(|| {
                    if flow.is_doomed[side as usize] {
                        copier.builder.point()
                    } else {
                        Program::EXIT
                    }
                });
                copier.builder.move_to(points[&node]);
                copier.builder.set_span(edge.span);
                copier.builder.edge(instruction, target);
            }
        }
        copier.finish()
    }
}

/// Copies instructions into a new program.
struct Copier<'a> {
    program: &'a Program,
    builder: Builder,
    variables: FxHashMap<Var, Var>,
    terms: FxHashMap<Term, Term>,
    /// The edges that are to be proved.
    goal_edges: FxHashSet<usize>,
    /// Their checks: in the slice, and in the whole program.
    goals: Vec<(CheckId, CheckId)>,
}

impl<'a> Copier<'a> {
    fn new(
        program: &'a Program,
        instructions: impl Iterator<Item = Instruction>,
        group: &Group,
    ) -> Self {
        let mut builder = Builder::new(program.sources()[0].clone());
        for source in &program.sources()[1..] {
            builder.add_source(source.clone());
        }
        let named = |it: Instruction| it.read(program.terms()).into_iter().chain(it.written());
        let used: std::collections::BTreeSet<Var> = instructions.flat_map(named).collect();
        let mut declare = |var: Var| {
            let variable = program.variable(var);
            (var, builder.variable(variable.name.clone(), variable.ty, false))
        };
        let variables = used.into_iter().map(&mut declare).collect();
        let checks = group.alarms.iter().map(|alarm| alarm.check);
        let goals =
            checks.map(|it| (builder.check_id(program.checks()[it.0 as usize]), it)).collect();
        let goal_edges =
            group.alarms.iter().flat_map(|alarm| alarm.edges.iter().copied()).collect();
        Self { program, builder, variables, terms: FxHashMap::default(), goal_edges, goals }
    }

    /// The copy of the instruction of the edge at `index`. A check that is no goal becomes a test,
    /// but another assertion stays one, as guesses read those.
    fn instruction(&mut self, index: usize) -> Instruction {
        match self.program.edges()[index].instruction {
            Instruction::Skip => Instruction::Skip,
            Instruction::Assign(var, term) => {
                Instruction::Assign(self.variables[&var], self.term(term))
            }
            Instruction::Assume(term) => Instruction::Assume(self.term(term)),
            Instruction::Forget(var) => Instruction::Forget(self.variables[&var]),
            Instruction::Sample(var, source) => {
                Instruction::Sample(self.variables[&var], self.variables[&source])
            }
            Instruction::Check(id, term) => {
                let (check, term) = (self.program.checks()[id.0 as usize], self.term(term));
                let is_other_assertion = || {
                    check.kind == CheckKind::Assertion && self.goals.iter().all(|goal| goal.1 != id)
                };
                match self.goal_edges.contains(&index) || is_other_assertion() {
                    true => Instruction::Check(self.builder.check_id(check), term),
                    false => Instruction::Assume(term),
                }
            }
        }
    }

    fn term(&mut self, term: Term) -> Term {
        if let Some(copy) = self.terms.get(&term) {
            return *copy;
        }
        let terms = self.program.terms();
        let copy = match terms.node(term) {
            program::Node::Constant(value) => self.builder.terms().constant(value.clone()),
            program::Node::Var(var) => self.builder.read(self.variables[var]),
            program::Node::Choice(choice) => {
                self.builder.terms().choice(terms.ty(term), terms.choice_range(*choice))
            }
            program::Node::Apply(operation, operands) => {
                let operands: SmallVec<[Term; 3]> =
                    operands.iter().map(|it| self.term(*it)).collect();
                self.builder.terms().apply(*operation, &operands)
            }
        };
        self.terms.insert(term, copy);
        copy
    }

    fn finish(mut self) -> Result<Slice> {
        let nowhere = self.builder.point();
        self.builder.move_to(nowhere);
        let goals = self.goals.iter().map(|goal| goal.0).collect();
        Ok(Slice { program: self.builder.finish()?, goals })
    }
}
