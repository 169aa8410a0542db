//! A saturated e-graph, flattened so that it can be evaluated again on other ranges.
//!
//! Such a *plan* keeps the classes and their nodes in plain vectors, and egg's e-graph is dropped.
//! A later expression of the same shape then only needs its ranges computed and a term extracted.

use std::cell::RefCell;
use std::rc::Rc;

use egg::{Id, Language};

use super::facts::Facts;
use super::graph::Smallest;
use super::procedures::polynomials;
use super::saturate::Saturation;
use super::witness::Witness;
use super::{Oracle, Window};
use crate::affine::AffineForm;
use crate::affine::polynomial::Polynomial;
use crate::enclose::Math;
use crate::number::Interval;
use crate::strategy::formula::Measure;
use crate::strategy::rule::Relation;

/// How often the ranges of classes are recomputed from each other.
const RANGE_PASSES: usize = 3;

/// The last result of a computation, with what it was computed for.
pub(super) type Last<T> = RefCell<Option<(Vec<usize>, Rc<T>)>>;

pub(super) struct Class {
    /// The equal nodes, the smallest term's first. Their operands are indices of classes.
    pub nodes: Vec<Math>,
    pub integer: bool,
    /// The class as a linear form of two inputs or more.
    linear: Option<AffineForm<u32>>,
}

/// What one saturation found.
pub(super) struct Plan {
    /// Each class comes after the operands of its first node.
    pub classes: Vec<Class>,
    pub root: usize,
    /// The class of each node of the window.
    class_of_node: Vec<usize>,
    /// The inputs that a symbolic fact replaces.
    pub substituted: Vec<u32>,
    pub witness: Witness,
    /// The built-in facts, if a cost reads any.
    pub facts: Option<Facts>,
    /// The values of each user's fact that a cost reads, by name.
    pub user_facts: Vec<(String, Vec<f64>)>,
    /// The classes that are in a relation of one argument.
    pub marked: Vec<(Relation, usize)>,
    /// The nodes that some cost applies to, by class and index.
    pub costed: Vec<(usize, usize)>,
    /// The last extracted term, and its polynomial.
    polynomial: Last<Polynomial<Id>>,
}

impl Plan {
    /// Flattens `saturation`, whose smallest terms are `smallest`.
    pub(super) fn new(saturation: &mut Saturation, smallest: &Smallest) -> Self {
        let witness = std::mem::take(&mut saturation.guards.witness).sliced();
        let egraph = &saturation.egraph;
        let class = |(id, first): (&Id, &Math)| {
            let nodes =
                egraph[*id].iter().map(|node| node.clone().map_children(|id| smallest.number(id)));
            let data = &egraph[*id].data;
            let others = nodes.filter(|node| node != first && data.constant.is_none());
            let linear = data.linear.clone().filter(|form| form.terms().len() > 1);
            Class {
                nodes: std::iter::once(first.clone()).chain(others).collect(),
                integer: data.integer,
                linear,
            }
        };
        let root = smallest.number(saturation.root());
        let inputs = &egraph.analysis.inputs;
        let (mut wanted, mut user_facts) = (Vec::new(), Vec::new());
        let used = |operation| {
            egraph.classes_for_op(&Some(operation)).is_some_and(|classes| classes.len() > 0)
        };
        let costs = saturation.version.costs.iter().filter(|cost| used(cost.operation));
        for measure in costs.flat_map(|cost| cost.formula.measures()) {
            match measure {
                Measure::Range(_) | Measure::Relation(_) => {}
                Measure::Syntax(fact) => wanted.push(*fact),
                Measure::User(fact) => {
                    user_facts.push((
                        fact.0.name().into(),
                        fact.0.derive(&smallest.syntax(inputs, root)),
                    ));
                }
            }
        }
        let number = |id: &Id| usize::from(smallest.number(egraph.find(*id)));
        let classes: Vec<Class> = smallest.ids.iter().zip(&smallest.nodes).map(class).collect();
        let has_cost = |node: &Math| {
            saturation.version.costs.iter().any(|cost| node.discriminant() == Some(cost.operation))
        };
        let places = classes
            .iter()
            .enumerate()
            .flat_map(|(at, class)| (0..class.nodes.len()).map(move |index| (at, index)));
        Self {
            costed: places.filter(|&(at, index)| has_cost(&classes[at].nodes[index])).collect(),
            marked: (saturation.window.shape.tuples.iter())
                .filter(|(relation, _)| relation.arity == 1)
                .map(|(relation, nodes)| {
                    (relation.clone(), number(&saturation.classes[usize::from(nodes[0])]))
                })
                .collect(),
            classes,
            root: root.into(),
            class_of_node: saturation.classes.iter().map(number).collect(),
            substituted: egraph.analysis.substituted.clone(),
            witness,
            facts: (!wanted.is_empty())
                .then(|| Facts::derive(&smallest.nodes, inputs, root.into(), &wanted)),
            user_facts,
            polynomial: RefCell::default(),
        }
    }

    /// The range of each class: the meet over its nodes, and with what is known of it.
    /// Every pass starts from ranges that hold, so cycles cannot justify themselves.
    pub(super) fn ranges(&self, window: &Window, oracle: Oracle) -> Vec<Interval> {
        let mut ranges = vec![Interval::ALL; self.classes.len()];
        for (class, known) in self.class_of_node.iter().zip(&window.known) {
            ranges[*class] = ranges[*class].meet(known);
        }
        // When each class last changed, and when it was last visited.
        let (mut changed, mut visited) = (vec![1; ranges.len()], vec![0; ranges.len()]);
        let mut clock = 1;
        for pass in 0..RANGE_PASSES {
            for (at, class) in self.classes.iter().enumerate() {
                let mut range = ranges[at].clone();
                for node in &class.nodes {
                    let ready = pass > 0 || node.all(|id| usize::from(id) < at);
                    let news = node.any(|id| {
                        changed[usize::from(id)] > visited[at] || pass == 1 && usize::from(id) >= at
                    });
                    if ready && (pass == 0 || news) {
                        range = range
                            .meet(&node.evaluate(|id| &ranges[usize::from(id)], |_| Interval::ALL));
                    }
                }
                if let (0, Some(form), Some(oracle)) = (pass, &class.linear, oracle) {
                    range = range.meet(&oracle(form));
                }
                visited[at] = clock;
                if range != ranges[at] {
                    clock += 1;
                    changed[at] = clock;
                    ranges[at] = if class.integer { range.integers() } else { range };
                }
            }
        }
        ranges
    }

    /// The term that takes node `choices[c]` of each class `c`, flat, and the class of each node.
    pub(super) fn term(&self, choices: &[usize]) -> (Vec<Math>, Vec<usize>) {
        self.term_of(self.root, choices)
    }

    /// The same, for any class.
    pub(super) fn term_of(&self, root: usize, choices: &[usize]) -> (Vec<Math>, Vec<usize>) {
        let (mut nodes, mut classes) = (Vec::new(), Vec::new());
        let mut place = vec![None; self.classes.len()];
        let mut waiting = vec![root];
        while let Some(&class) = waiting.last() {
            let node = &self.classes[class].nodes[choices[class]];
            match node.children().iter().find(|id| place[usize::from(**id)].is_none()) {
                Some(operand) => waiting.push(usize::from(*operand)),
                None => {
                    place[class] = Some(Id::from(nodes.len()));
                    nodes
                        .push(node.clone().map_children(|id| place[usize::from(id)].unwrap_or(id)));
                    classes.push(class);
                    waiting.pop();
                }
            }
        }
        (nodes, classes)
    }

    /// The chosen term as a polynomial, whose atoms are classes.
    pub(super) fn polynomial(&self, choices: &[usize]) -> Rc<Polynomial<Id>> {
        let mut cached = self.polynomial.borrow_mut();
        if let Some((_, polynomial)) = cached.as_ref().filter(|cached| cached.0 == choices) {
            return polynomial.clone();
        }
        let (nodes, classes) = self.term(choices);
        let expanded = polynomials(&nodes, true).swap_remove(nodes.len() - 1);
        let terms = expanded.terms().iter().map(|(monomial, coefficient)| {
            let mut monomial = monomial.clone();
            monomial.iter_mut().for_each(|factor| factor.0 = classes[usize::from(factor.0)].into());
            monomial.sort_unstable();
            (monomial, coefficient.clone())
        });
        cached.insert((choices.to_vec(), Polynomial::new(terms).into())).1.clone()
    }
}
