//! The e-graph and its analysis. A class holds terms that are equal in the states of interest.

use egg::{Analysis, CostFunction, DidMerge, Extractor, Id, Language};
use rustc_hash::FxHashMap;

use super::Input;
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::{Interval, Number};
use crate::program::Op;
use crate::strategy::{Syntax, SyntaxNode};

pub(super) type EGraph = egg::EGraph<Math, Classes>;

/// The analysis of e-classes.
#[derive(Default)]
pub(super) struct Classes {
    pub inputs: Vec<Input>,
    /// The inputs that a symbolic fact replaces.
    pub substituted: Vec<u32>,
    /// Two different constants that were found equal.
    pub contradiction: Option<(Number, Number)>,
}

#[derive(Debug)]
pub(super) struct ClassData {
    pub constant: Option<Number>,
    pub integer: bool,
    /// The class as a linear form of the inputs.
    pub linear: Option<AffineForm<u32>>,
}

fn linear(node: &Math, operands: &[&ClassData]) -> Option<AffineForm<u32>> {
    let form = |at: usize| operands[at].linear.clone();
    let constant = |at: usize| operands[at].constant.clone().map(Interval::point);
    match node {
        Math::Constant(value) => Some(AffineForm::constant(Interval::point(value.clone()))),
        Math::Input(index) => Some(AffineForm::variable(*index)),
        Math::Apply(..) => AffineForm::of_operation(node.op()?, constant, form),
    }
}

/// Two numbers that are equal if the classes are: their values, or what each adds to one sum.
fn equated_constants<'a>(a: &'a ClassData, b: &'a ClassData) -> Option<(&'a Number, &'a Number)> {
    a.constant.as_ref().zip(b.constant.as_ref()).or_else(|| {
        let (a, b) = (a.linear.as_ref()?, b.linear.as_ref()?);
        let offsets = (a.constant_term().as_point()?, b.constant_term().as_point()?);
        let is_exact = a.terms().iter().all(|term| term.1.as_point().is_some());
        (is_exact && a.terms() == b.terms()).then_some(offsets)
    })
}

impl Analysis<Math> for Classes {
    type Data = ClassData;

    fn make(egraph: &mut EGraph, node: &Math, _: Id) -> ClassData {
        let operands: Vec<&ClassData> =
            node.children().iter().map(|id| &egraph[*id].data).collect();
        let points: Option<Vec<Interval>> =
            operands.iter().map(|data| data.constant.clone().map(Interval::point)).collect();
        let constant = points.and_then(|points| {
            let position =
                |id: Id| node.children().iter().position(|child| *child == id).unwrap_or(0);
            node.evaluate(|id| &points[position(id)], |_| Interval::ALL).as_point().cloned()
        });
        let integer = constant.as_ref().is_some_and(Number::is_integer)
            || match node {
                Math::Constant(_) => false,
                Math::Input(index) => egraph.analysis.inputs[*index as usize].integer,
                Math::Apply(operation, _) => {
                    operation.op.gives_integer(operands.iter().all(|d| d.integer))
                }
            };
        let linear = linear(node, &operands);
        ClassData { constant, integer, linear }
    }

    fn merge(&mut self, to: &mut ClassData, from: ClassData) -> DidMerge {
        if let Some((a, b)) = equated_constants(to, &from).filter(|(a, b)| a != b) {
            self.contradiction.get_or_insert((a.clone(), b.clone()));
        }
        let learned = |a: &ClassData, b: &ClassData| {
            (a.constant.is_none() && b.constant.is_some())
                || (!a.integer && b.integer)
                || (a.linear.is_none() && b.linear.is_some())
        };
        // Where both have a linear form, the class of `from` gets the other one.
        let has_other_form = to.linear.is_some() && to.linear != from.linear;
        let changed = DidMerge(learned(to, &from), learned(&from, to) || has_other_form);
        to.constant = to.constant.take().or(from.constant);
        to.integer |= from.integer;
        to.linear = to.linear.take().or(from.linear);
        changed
    }

    fn modify(egraph: &mut EGraph, id: Id) {
        if let Some(value) = egraph[id].data.constant.clone() {
            let constant = egraph.add(Math::Constant(value.simplified()));
            egraph.union_trusted(id, constant, "fold-constants");
        }
    }
}

/// The size of a term, and its height, which still grows where sizes are too large to tell apart.
struct Size<'a> {
    substituted: &'a [u32],
}

impl CostFunction<Math> for Size<'_> {
    type Cost = (f64, u32);

    fn cost<C: FnMut(Id) -> (f64, u32)>(&mut self, node: &Math, mut costs: C) -> (f64, u32) {
        let weight = match node {
            Math::Constant(_) => 1.0,
            Math::Input(index) if self.substituted.contains(index) => 1e12,
            _ if node.op() == Some(Op::Scale) => 3.0,
            _ => 2.0,
        };
        node.fold((weight, 0), |(size, height), id| {
            let operand = costs(id);
            (size + operand.0, height.max(operand.1 + 1))
        })
    }
}

/// Each class's smallest term, with symbolic facts substituted and no factor intervalized.
/// Classes are renumbered so that each comes after the operands of that term.
pub(super) struct Smallest {
    /// The e-graph's identifier of each class.
    pub ids: Vec<Id>,
    /// The top of each class's term, over the new numbers.
    pub nodes: Vec<Math>,
    numbers: FxHashMap<Id, Id>,
}

impl Smallest {
    pub(super) fn of(egraph: &EGraph) -> Self {
        let best = Extractor::new(egraph, Size { substituted: &egraph.analysis.substituted });
        let mut ranked: Vec<_> =
            egraph.classes().map(|it| (best.find_best_cost(it.id), it.id)).collect();
        ranked.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        let ids: Vec<Id> = ranked.into_iter().map(|entry| entry.1).collect();
        let numbers: FxHashMap<Id, Id> =
            ids.iter().enumerate().map(|(at, id)| (*id, at.into())).collect();
        let nodes = ids
            .iter()
            .map(|id| best.find_best_node(*id).clone().map_children(|id| numbers[&id]))
            .collect();
        Self { ids, nodes, numbers }
    }

    /// The new number of a class that was canonical when this was made.
    pub(super) fn number(&self, id: Id) -> Id {
        self.numbers[&id]
    }

    /// The terms as facts see them. `root` is a new number.
    pub(super) fn syntax(&self, inputs: &[Input], root: Id) -> Syntax {
        let class = |node: &Math| match node {
            Math::Constant(value) => SyntaxNode::Constant(value.clone()),
            Math::Input(index) if inputs[*index as usize].variable => SyntaxNode::Variable(*index),
            Math::Input(_) => SyntaxNode::Interval,
            Math::Apply(operation, _) => SyntaxNode::Apply(
                *operation,
                node.children().iter().map(|id| usize::from(*id)).collect(),
            ),
        };
        Syntax { classes: self.nodes.iter().map(class).collect(), root: root.into() }
    }
}
