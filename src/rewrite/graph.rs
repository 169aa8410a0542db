//! The e-graph and its analysis. A class holds terms that are equal in the states of interest.

use egg::{Analysis, DidMerge, Id, Language};
use rustc_hash::FxHashMap;

use super::Input;
use super::witness::{Step, Witness};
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
    pub witness: Witness,
    /// Two different constants that were found equal.
    pub contradiction: Option<(Number, Number)>,
}

#[derive(Debug)]
pub(super) struct ClassData {
    /// The step of the witness that bounds the class.
    pub step: Id,
    /// How often `step` has improved through an operand; cycles would go on for ever.
    updates: u8,
    pub constant: Option<Number>,
    pub integer: bool,
    /// The class as a linear form of the inputs.
    pub linear: Option<AffineForm<u32>>,
}

/// Whether `op` gives an integer, given whether all its operands are integers.
pub(super) fn gives_integer(op: Op, from_integers: bool) -> bool {
    use Op::*;
    matches!(op, Trunc | Floor | Wrap(_) | BitAnd | BitOr | BitXor)
        || (from_integers
            && matches!(op, Add | Sub | Mul | Scale | Rem | Neg | Abs | Min | Max | Cast))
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
                    gives_integer(operation.op, operands.iter().all(|d| d.integer))
                }
            };
        let linear = linear(node, &operands);
        let step = Step::Node(node.clone().map_children(|id| egraph[id].data.step));
        ClassData {
            step: egraph.analysis.witness.push(step),
            updates: 0,
            constant,
            integer,
            linear,
        }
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
        let changed = DidMerge(learned(to, &from), learned(&from, to));
        to.updates = to.updates.max(from.updates).saturating_add(1);
        to.step = self.witness.push(Step::Meet(to.step, from.step));
        to.constant = to.constant.take().or(from.constant);
        to.integer |= from.integer;
        to.linear = to.linear.take().or(from.linear);
        changed | DidMerge(to.updates <= 1, to.updates <= 1)
    }

    fn modify(egraph: &mut EGraph, id: Id) {
        if let Some(value) = egraph[id].data.constant.clone() {
            let constant = egraph.add(Math::Constant(value.simplified()));
            egraph.union_trusted(id, constant, "fold-constants");
        }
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
        let weight = |node: &Math| match node {
            Math::Constant(_) => 1.0,
            Math::Input(index) if egraph.analysis.substituted.contains(index) => 1e12,
            _ if node.op() == Some(Op::Scale) => 3.0,
            _ => 2.0,
        };
        // The size, and the height, which still grows where sizes are too large to tell apart.
        let mut best: FxHashMap<Id, ((f64, u32), &Math)> = FxHashMap::default();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for class in egraph.classes() {
                for node in &class.nodes {
                    let measure = node.children().iter().try_fold((weight(node), 0), |sum, id| {
                        let (size, height) = best.get(id)?.0;
                        Some((sum.0 + size, sum.1.max(height + 1)))
                    });
                    let Some(measure) = measure else { continue };
                    if best.get(&class.id).is_none_or(|old| measure < old.0) {
                        best.insert(class.id, (measure, node));
                        changed = true;
                    }
                }
            }
        }
        let mut ids: Vec<Id> = egraph.classes().map(|class| class.id).collect();
        ids.sort_by(|a, b| best[a].0.partial_cmp(&best[b].0).unwrap_or(std::cmp::Ordering::Equal));
        let numbers: FxHashMap<Id, Id> =
            ids.iter().enumerate().map(|(at, id)| (*id, at.into())).collect();
        let nodes =
            ids.iter().map(|id| best[id].1.clone().map_children(|id| numbers[&id])).collect();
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
