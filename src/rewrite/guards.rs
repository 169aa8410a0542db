//! Deciding the guards of rules in a window's e-graph.
//!
//! A guard such as `(positive ?a)` needs a range for the class that `?a` matched. Each such range is
//! computed by *steps* that are recorded in the witness (see `witness`), so that the guard can be
//! tried again on other ranges.
//!
//! The ranges of classes are not part of egg's analysis, which would have to report every change of
//! one, and on a cycle would never stop. They are derived afresh in each round, when a guard asks.

use egg::{Id, Language, Subst};
use rustc_hash::FxHashMap;

use super::compiled::variable;
use super::graph::{EGraph, Smallest};
use super::window::{Oracle, Window};
use super::witness::{Demand, Step, Witness};
use crate::affine::AffineForm;
use crate::enclose::Math;
use crate::number::{Format, Interval};
use crate::program::{Op, Operation};
use crate::strategy::rule::{Guard, Pattern, Predicate, Tuple};

/// What is known of the value of a guard's pattern.
struct Value {
    step: Id,
    /// Whether it is an integer, if it is defined.
    is_integer: bool,
    /// Its class, if the e-graph has one. It is then defined.
    class: Option<Id>,
    linear: Option<AffineForm<u32>>,
}

pub(super) struct Guards<'a> {
    pub witness: Witness,
    window: &'a Window,
    oracle: Oracle<'a>,
    /// The class of each node of the window.
    classes: Vec<Id>,
    /// For a class, the step that bounds it, and the round in which that was derived.
    steps: FxHashMap<Id, (Id, usize)>,
    round: usize,
    /// Whether the keys of `steps` have been brought up to date in this round.
    is_canonical: bool,
}

impl<'a> Guards<'a> {
    pub(super) fn new(window: &'a Window, oracle: Oracle<'a>, classes: Vec<Id>) -> Self {
        let (witness, steps) = Default::default();
        Self { witness, window, oracle, classes, steps, round: 0, is_canonical: false }
    }

    /// Says that the e-graph has changed, so that classes may have tighter bounds.
    pub(super) fn next_round(&mut self) {
        (self.round, self.is_canonical) = (self.round + 1, false);
    }

    pub(super) fn holds(&mut self, egraph: &EGraph, guard: &Guard, subst: &Subst) -> bool {
        let (pattern, demand) = match guard {
            Guard::Value(predicate, pattern) => (pattern, Demand::Predicate(*predicate)),
            Guard::Condition(pattern) => (pattern, Demand::Predicate(Predicate::Nonzero)),
            Guard::Defined(pattern) => (pattern, Demand::Nothing),
            Guard::Constant(pattern) => (pattern, Demand::Point),
            Guard::Float(format, pattern) => (pattern, Demand::Float(*format)),
            Guard::Relation(tuple) => return self.is_derived(egraph, tuple, subst),
            Guard::Fact(fact, hole) => {
                let (smallest, root) = (Smallest::of(egraph), self.classes[self.classes.len() - 1]);
                let number = |class| smallest.number(egraph.find(class));
                let values =
                    fact.0.derive(&smallest.syntax(&self.window.shape.inputs, number(root)));
                let value = values.get(usize::from(number(subst[variable(*hole)])));
                return value.is_some_and(|value| *value != 0.0);
            }
        };
        let value = self.value(egraph, pattern, subst);
        let demand = match demand {
            Demand::Predicate(Predicate::Integer) if value.is_integer => Demand::Nothing,
            Demand::Float(format)
                if value.class.is_some_and(|it| is_float(egraph, it, format, 3)) =>
            {
                Demand::Nothing
            }
            _ => demand,
        };
        (demand == Demand::Nothing && value.class.is_some())
            || self.witness.check(value.step, demand, self.window, self.oracle)
    }

    /// Whether the class is proved not to be 0.
    pub(super) fn is_nonzero(&mut self, egraph: &EGraph, class: Id) -> bool {
        let step = self.class_value(egraph, class).step;
        self.witness.check(step, Demand::Predicate(Predicate::Nonzero), self.window, self.oracle)
    }

    /// The range that guards see for a class.
    pub(super) fn range(&mut self, egraph: &EGraph, class: Id) -> Interval {
        let step = self.class_value(egraph, class).step;
        self.witness.range(step, self.window, self.oracle).clone()
    }

    fn is_derived(&mut self, egraph: &EGraph, tuple: &Tuple, subst: &Subst) -> bool {
        let arguments = tuple.arguments.iter().map(|it| self.value(egraph, it, subst).class);
        let Some(wanted) = arguments.collect::<Option<Vec<Id>>>() else { return false };
        self.window.shape.tuples.iter().any(|(relation, nodes)| {
            let classes = nodes.iter().map(|node| egraph.find(self.classes[usize::from(*node)]));
            *relation == tuple.relation && classes.eq(wanted.iter().copied())
        })
    }

    /// Nothing is added to the e-graph, as the pattern need not be defined.
    fn value(&mut self, egraph: &EGraph, pattern: &Pattern, subst: &Subst) -> Value {
        let (operation, operands) = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => {
                return self.class_value(egraph, subst[variable(*hole)]);
            }
            Pattern::Constant(value) => {
                let node = Math::Constant(value.clone());
                return Value {
                    class: egraph.lookup(node.clone()),
                    step: self.witness.push(Step::Node(node)),
                    is_integer: value.is_integer(),
                    linear: Some(AffineForm::constant(Interval::point(value.clone()))),
                };
            }
            Pattern::Apply(operation, operands) => (*operation, operands),
        };
        let operands: Vec<Value> =
            operands.iter().map(|it| self.value(egraph, it, subst)).collect();
        let classes: Option<Vec<Id>> = operands.iter().map(|operand| operand.class).collect();
        match classes.and_then(|ids| lookup(egraph, operation, &ids)) {
            Some(class) => self.class_value(egraph, class),
            None => self.operate(operation, &operands),
        }
    }

    /// The value of an operation that is not in the e-graph.
    fn operate(&mut self, operation: Operation, operands: &[Value]) -> Value {
        let (op, on_integers) = (operation.op, operands.iter().all(|it| it.is_integer));
        let steps: Vec<Id> = operands.iter().map(|operand| operand.step).collect();
        let linear_of = |op| {
            let form = |at: usize| operands[at].linear.clone();
            let factor = |at| {
                form(at).filter(|it| it.terms().is_empty()).map(|it| it.constant_term().clone())
            };
            AffineForm::of_operation(op, factor, form).filter(|_| operation.rounding.is_none())
        };
        let linear = linear_of(op);
        let mut step = self.witness.push(match op.needs_integers() && !on_integers {
            true => Step::Undefined,
            false => Step::Partial(Math::apply(operation, &steps)),
        });
        if let Some(form) = &linear {
            let related = self.witness.push_form(form.clone());
            step = self.witness.meet(step, related);
        } else if matches!(op, Op::Lt | Op::Le | Op::Eq)
            && let Some(difference) = linear_of(Op::Sub)
        {
            let zero = self.witness.push(Step::Node(Math::Constant(0.into())));
            let sides = [self.witness.push_form(difference), zero];
            let related = self.witness.push(Step::Node(Math::apply(op, &sides)));
            step = self.witness.meet(step, related);
        }
        Value { step, is_integer: op.gives_integer(on_integers), class: None, linear }
    }

    fn class_value(&mut self, egraph: &EGraph, class: Id) -> Value {
        self.make_canonical(egraph);
        let (class, data) = (egraph.find(class), &egraph[class].data);
        let mut step = self.bound(egraph, class);
        if let Some(form) =
            data.linear.as_ref().filter(|it| it.terms().len() > 1 && self.oracle.is_some())
        {
            let related = self.witness.push_form(form.clone());
            step = self.witness.meet(step, related);
        }
        Value { step, is_integer: data.integer, class: Some(class), linear: data.linear.clone() }
    }

    /// Meets the bounds of the classes that have been merged. At first, they are the window's.
    fn make_canonical(&mut self, egraph: &EGraph) {
        if std::mem::replace(&mut self.is_canonical, true) {
            return;
        }
        let mut earlier: Vec<(Id, Id)> =
            self.steps.drain().map(|(class, it)| (class, it.0)).collect();
        if earlier.is_empty() {
            let known = |(at, class): (usize, &Id)| (*class, self.witness.push(Step::Known(at)));
            earlier = self.classes.iter().enumerate().map(known).collect();
        }
        earlier.sort_unstable();
        for (class, step) in earlier {
            let own = self.steps.entry(egraph.find(class)).or_insert((step, usize::MAX));
            own.0 = self.witness.meet(own.0, step);
        }
    }

    /// The step for the meet over the members of `class`. A member that leads back to the class gets
    /// the bound that it has so far.
    fn bound(&mut self, egraph: &EGraph, class: Id) -> Id {
        let mut step = match self.steps.get(&class) {
            Some(&(step, round)) if round == self.round => return step,
            Some(&(step, _)) => step,
            None => self.witness.push(Step::Unknown(class)),
        };
        if let Some(value) = &egraph[class].data.constant {
            return self.witness.push(Step::Node(Math::Constant(value.clone())));
        }
        for node in egraph[class].iter().filter(|node| !node.is_leaf()) {
            self.steps.insert(class, (step, self.round));
            let over_steps = node.clone().map_children(|id| self.bound(egraph, egraph.find(id)));
            let own = self.witness.push(Step::Node(over_steps));
            step = self.witness.meet(step, own);
        }
        self.steps.insert(class, (step, self.round));
        step
    }
}

/// The class of an operation, with its operands in either order if it commutes.
fn lookup(egraph: &EGraph, operation: Operation, ids: &[Id]) -> Option<Id> {
    let reversed = || egraph.lookup(Math::apply(operation, &[ids[1], ids[0]]));
    egraph
        .lookup(Math::apply(operation, ids))
        .or_else(|| operation.op.is_commutative().then(reversed)?)
}

/// Whether the members of `class`, down to `depth`, show that it is a value of `format`.
fn is_float(egraph: &EGraph, class: Id, format: Format, depth: usize) -> bool {
    egraph[class].iter().any(|node| match node {
        Math::Constant(value) => format.round(value) == *value,
        Math::Input(index) => {
            egraph.analysis.inputs[*index as usize].format.is_some_and(|own| own <= format)
        }
        Math::Apply(Operation { rounding: Some(own), .. }, _) => *own <= format,
        Math::Apply(Operation { op: Op::Neg | Op::Abs | Op::Min | Op::Max, .. }, _) => {
            depth > 0 && node.all(|operand| is_float(egraph, operand, format, depth - 1))
        }
        Math::Apply(..) => false,
    })
}
