//! Equality saturation within budgets of nodes and iterations.

use egg::{ENodeOrVar, Id, PatternAst, Searcher, Subst, Symbol};

use super::blame::blame;
use super::graph::{Classes, EGraph, Smallest, gives_integer};
use super::witness::Step;
use super::{Oracle, Window, matching};
use crate::enclose::Math;
use crate::program::{Op, Result};
use crate::strategy::rule::{Guard, Pattern, Predicate};
use crate::strategy::{Budget, Rule, Version};

/// A rule in egg's terms.
pub(super) struct Compiled {
    pub rule: Rule,
    name: Symbol,
    left: egg::Pattern<Math>,
    right: PatternAst<Math>,
}

fn hole(index: usize) -> egg::Var {
    egg::Var::from_u32(index as u32)
}

fn compile(pattern: &Pattern, ast: &mut PatternAst<Math>) -> Id {
    let node = match pattern {
        Pattern::Hole(index) | Pattern::Entry(index) => ENodeOrVar::Var(hole(*index)),
        Pattern::Constant(value) => ENodeOrVar::ENode(Math::Constant(value.clone())),
        Pattern::Apply(operation, operands) => {
            let operands: Vec<Id> = operands.iter().map(|operand| compile(operand, ast)).collect();
            ENodeOrVar::ENode(Math::apply(*operation, &operands))
        }
    };
    ast.add(node)
}

impl Compiled {
    pub(super) fn new(rule: &Rule) -> Self {
        let (mut left, mut right) = Default::default();
        compile(rule.left(), &mut left);
        compile(&rule.conclusion, &mut right);
        Self {
            rule: rule.clone(),
            name: rule.name.as_str().into(),
            left: egg::Pattern::new(left),
            right,
        }
    }

    /// Up to `limit` matches of the left side.
    fn matches(&self, egraph: &EGraph, limit: usize) -> Vec<Subst> {
        if !matching::is_large(self.rule.left()) {
            let found = self.left.search_with_limit(egraph, limit);
            return found.into_iter().flat_map(|class| class.substs).collect();
        }
        let substitution = |classes: Vec<Option<Id>>| {
            let mut subst = Subst::default();
            for (index, class) in classes.into_iter().flatten().enumerate() {
                subst.insert(hole(index), class);
            }
            subst
        };
        let found = matching::search(egraph, self.rule.left(), self.rule.holes.len(), limit);
        found.into_iter().map(substitution).collect()
    }
}

/// One expression's e-graph, while it grows.
pub(super) struct Saturation<'a> {
    pub egraph: EGraph,
    /// The class of each node of the window.
    pub classes: Vec<Id>,
    pub version: &'a Version,
    window: &'a Window,
    oracle: Oracle<'a>,
}

impl<'a> Saturation<'a> {
    /// The e-graph of `window`, where each substituted variable equals its symbolic value.
    pub(super) fn new(
        version: &'a Version,
        window: &'a Window,
        oracle: Oracle<'a>,
        explain: bool,
    ) -> Self {
        let shape = &window.shape;
        let input = |id: Id| match shape.expression.nodes[usize::from(id)] {
            Math::Input(index) => Some(index),
            _ => None,
        };
        let substituted = shape.facts.iter().filter_map(|fact| input(fact.0)).collect();
        let mut egraph = EGraph::new(Classes {
            inputs: shape.inputs.clone(),
            substituted,
            ..Classes::default()
        });
        if explain {
            egraph = egraph.with_explanations_enabled();
        }
        let mut classes: Vec<Id> = Vec::new();
        for (at, node) in shape.expression.nodes.iter().enumerate() {
            let node = egg::Language::map_children(node.clone(), |id| classes[usize::from(id)]);
            let class = egraph.add_uncanonical(node);
            let known = egraph.analysis.witness.push(Step::Known(at));
            let both = Step::Meet(egraph[class].data.step, known);
            egraph[class].data.step = egraph.analysis.witness.push(both);
            classes.push(class);
        }
        for (variable, value) in &shape.facts {
            egraph.union_trusted(
                classes[usize::from(*variable)],
                classes[usize::from(*value)],
                "substitute",
            );
        }
        egraph.rebuild();
        Self { egraph, classes, version, window, oracle }
    }

    /// The class of the whole expression.
    pub(super) fn root(&self) -> Id {
        self.egraph.find(self.classes[self.classes.len() - 1])
    }

    pub(super) fn is_full(&self) -> bool {
        self.egraph.nodes().len()
            >= self.version.settings.budget(Budget::Nodes) + 2 * self.classes.len()
    }

    /// Applies the procedures and `rules` until nothing changes, or a budget runs out.
    /// Fails if a rule that may be unsound helps to make two constants equal.
    pub(super) fn run(&mut self, rules: &[Compiled], iterations: usize) -> Result<()> {
        let used = self.grow(&rules.iter().collect::<Vec<_>>(), iterations);
        if self.egraph.analysis.contradiction.is_none() {
            return Ok(());
        }
        let contradiction = |rules: &[&Compiled]| {
            let mut again = Self::new(self.version, self.window, self.oracle, false);
            again.grow(rules, iterations);
            again.egraph.analysis.contradiction
        };
        blame(used, self.egraph.analysis.contradiction.clone(), contradiction)
    }

    /// Saturates, or stops at a contradiction. Gives the rules that merged classes.
    fn grow<'r>(&mut self, rules: &[&'r Compiled], iterations: usize) -> Vec<&'r Compiled> {
        let mut used: Vec<&Compiled> = Vec::new();
        for iteration in 0..iterations {
            let before = (self.egraph.nodes().len(), self.egraph.number_of_classes());
            self.apply_procedures(iteration == 0);
            self.egraph.rebuild();
            let limit = self.version.settings.budget(Budget::Nodes);
            let mut approved = Vec::new();
            for &rule in rules {
                let substitutions = rule.matches(&self.egraph, limit);
                let guarded =
                    substitutions.into_iter().filter(|subst| self.guards_hold(&rule.rule, subst));
                approved.extend(guarded.enumerate().map(|(rank, subst)| (rank, rule, subst)));
            }
            // Each rule gets its turn before any gets another, in case the nodes run out.
            approved.sort_by_key(|entry| entry.0);
            for (_, rule, subst) in approved {
                if self.is_full() {
                    break;
                }
                if self
                    .egraph
                    .union_instantiations(&rule.left.ast, &rule.right, &subst, rule.name)
                    .1
                    && !used.iter().any(|other| std::ptr::eq(*other, rule))
                {
                    used.push(rule);
                }
            }
            self.egraph.rebuild();
            if self.egraph.analysis.contradiction.is_some()
                || self.is_full()
                || before == (self.egraph.nodes().len(), self.egraph.number_of_classes())
            {
                break;
            }
        }
        used
    }

    fn guards_hold(&mut self, rule: &Rule, subst: &Subst) -> bool {
        rule.guards.iter().all(|guard| match guard {
            Guard::Value(predicate, pattern) => {
                let (step, integer, _) = self.guard_value(pattern, subst);
                (*predicate == Predicate::Integer && integer)
                    || self.egraph.analysis.witness.check(
                        step,
                        *predicate,
                        self.window,
                        self.oracle,
                    )
            }
            Guard::Fact(fact, index) => {
                let smallest = Smallest::of(&self.egraph);
                let syntax =
                    smallest.syntax(&self.window.shape.inputs, smallest.number(self.root()));
                let class = smallest.number(self.egraph.find(subst[hole(*index)]));
                fact.0.derive(&syntax).get(usize::from(class)).is_some_and(|value| *value != 0.0)
            }
            _ => false,
        })
    }

    /// The witness step for a guard's pattern, whether it is an integer, and its class if it has
    /// one. Nothing is added to the e-graph, as the pattern need not be defined.
    fn guard_value(&mut self, pattern: &Pattern, subst: &Subst) -> (Id, bool, Option<Id>) {
        let (node, integer, class) = match pattern {
            Pattern::Hole(index) | Pattern::Entry(index) => {
                return self.class_value(subst[hole(*index)]);
            }
            Pattern::Constant(value) => {
                let node = Math::Constant(value.clone());
                (node.clone(), value.is_integer(), self.egraph.lookup(node))
            }
            Pattern::Apply(operation, operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|p| self.guard_value(p, subst)).collect();
                let steps: Vec<Id> = operands.iter().map(|operand| operand.0).collect();
                let classes: Option<Vec<Id>> = operands.iter().map(|operand| operand.2).collect();
                let total = operation.op != Op::Rem && operation.rounding.is_none();
                let integer =
                    total && operands.iter().all(|o| o.1) && gives_integer(operation.op, true);
                let class =
                    classes.and_then(|ids| self.egraph.lookup(Math::apply(*operation, &ids)));
                (Math::apply(*operation, &steps), integer, class)
            }
        };
        match class {
            Some(class) => self.class_value(class),
            None => (self.egraph.analysis.witness.push(Step::Partial(node)), integer, None),
        }
    }

    fn class_value(&mut self, class: Id) -> (Id, bool, Option<Id>) {
        let data = &self.egraph[class].data;
        let (mut step, integer) = (data.step, data.integer);
        if let Some(form) =
            data.linear.clone().filter(|form| form.terms().len() > 1 && self.oracle.is_some())
        {
            let linear = self.egraph.analysis.witness.push(Step::Linear(form));
            step = self.egraph.analysis.witness.push(Step::Meet(step, linear));
        }
        (step, integer, Some(class))
    }

    /// Whether the class is proved not to be 0.
    pub(super) fn is_nonzero(&mut self, class: Id) -> bool {
        let step = self.class_value(class).0;
        self.egraph.analysis.witness.check(step, Predicate::Nonzero, self.window, self.oracle)
    }
}
