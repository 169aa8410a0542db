//! What the rules of a strategy say of errors. A rule that is used here is called an *identity*.
//!
//! The shape of a rule decides its use. `?x` and `?y` are operands in the floating-point run, and `?a`
//! and `?b` the same in the real run:
//!
//! | a rewrite of, or a lemma that bounds | is about |
//! | --- | --- |
//! | `(round64 P)`, or `(- (round64 P) P)` | the error of one rounding |
//! | `(- (op ?x ?y) (op ?a ?b))` | the error of an operation, from those of its operands |
//! | `(/ (- (op ?x ?y) (op ?a ?b)) (op ?a ?b))` | the same, for relative errors |
//! | any other term | its value |

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::formula::{Formula, Leaf, Quantity};
use super::graph::{FLOAT, Graph, Id, Node, REAL, RUNS, Run, sees_sign_of_zero};
use super::state::State;
use crate::number::{Grid, Hull, Mode, Number};
use crate::program::{Op, Operation};
use crate::rewrite::matching::{self, Match};
use crate::strategy::rule::{Guard, Pattern};
use crate::strategy::{Rule, Strategy};

/// The most uses of one rule at one node.
const MAX_MATCHES: usize = 4;

/// What an identity bounds at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Subject {
    /// What its own rounding to nearest adds.
    Rounding,
    Of(Quantity),
}

enum Claim {
    Equals(Formula),
    AtLeast(Formula),
    AtMost(Formula),
    /// Bounds the magnitude.
    Within(Formula),
}

enum Condition {
    Holds(Formula),
    Defined(Formula),
    Constant(Formula),
}

/// A rule, as it is evaluated.
pub(super) struct Identity<'a> {
    pub rule: &'a Rule,
    pub subject: Subject,
    /// The slots whose floating-point values must be on a grid.
    grids: Vec<(usize, Grid)>,
    conditions: Vec<Condition>,
    claims: Vec<Claim>,
    /// If it gives an error as a sum of multiples of the operands' errors, the factors.
    pub slopes: Option<[Option<Formula>; 2]>,
}

/// An identity at one node, with the node for each of its slots.
pub(super) struct Instance {
    pub identity: usize,
    pub slots: SmallVec<[Id; 4]>,
}

fn difference(a: &Pattern, b: &Pattern) -> Pattern {
    Pattern::apply(Op::Sub, [a.clone(), b.clone()])
}

/// If `pattern` is `(- (op ?x ?y) (op ?a ?b))` with different holes: that operator, and the leaves
/// for its operands.
fn propagation(pattern: &Pattern) -> Option<(Op, Vec<Leaf>)> {
    let [Pattern::Apply(operation, floats), Pattern::Apply(other, reals)] =
        pattern.operands_of(Op::Sub)?
    else {
        return None;
    };
    let are_holes = floats.iter().chain(reals).all(|it| matches!(it, Pattern::Hole(_)));
    let fits = operation == other && operation.rounding.is_none() && floats.len() <= 2;
    let leaves = floats.iter().zip(reals).enumerate().flat_map(|(slot, (float, real))| {
        let error = difference(float, real);
        [
            (Pattern::apply(Op::Div, [error.clone(), real.clone()]), Quantity::Relative, slot),
            (error, Quantity::Error, slot),
            (float.clone(), Quantity::Value(FLOAT), slot),
            (real.clone(), Quantity::Value(REAL), slot),
        ]
    });
    (fits && are_holes && pattern.holes().len() == 2 * floats.len())
        .then(|| (operation.op, leaves.collect()))
}

/// The bounds that the conjuncts of `condition` put on `subject`.
fn claims(condition: &Pattern, subject: &Pattern, leaves: &[Leaf]) -> Vec<Claim> {
    let Pattern::Apply(operation, sides) = condition else { return Vec::new() };
    let size = Pattern::apply(Op::Abs, [subject.clone()]);
    let claim =
        |kind: fn(Formula) -> Claim, side| Vec::from_iter(Formula::new(side, leaves).map(kind));
    match (operation.op, &sides[..]) {
        (Op::And, _) => sides.iter().flat_map(|side| claims(side, subject, leaves)).collect(),
        (Op::Eq, [own, other] | [other, own]) if own == subject => claim(Claim::Equals, other),
        (Op::Lt | Op::Le, [a, b]) if a == subject => claim(Claim::AtMost, b),
        (Op::Lt | Op::Le, [a, b]) if b == subject => claim(Claim::AtLeast, a),
        (Op::Lt | Op::Le, [a, b]) if *a == size => claim(Claim::Within, b),
        _ => Vec::new(),
    }
}

/// Where an identity applies.
enum Place<'a> {
    /// At each use of the operator. The slots are its operands.
    Operator(Op),
    /// Where a pattern matches in one run. The slots are its holes, and then the matched node, or
    /// for a rounding, the operand of that.
    Matches(&'a Pattern, Run),
}

impl<'a> Identity<'a> {
    /// Each way to use `rule`.
    fn of(rule: &'a Rule) -> Vec<(Self, Place<'a>)> {
        let [trigger] = &rule.triggers[..] else { return Vec::new() };
        let stated = |subject: &Pattern, leaves: &[Leaf]| match rule.is_lemma() {
            true => claims(&rule.conclusion, subject, leaves),
            false => Vec::from_iter(Formula::new(&rule.conclusion, leaves).map(Claim::Equals)),
        };
        let (error, quantity) = match trigger.operands_of(Op::Div) {
            Some([error, real]) if error.operands().last() == Some(real) => {
                (error, Quantity::Relative)
            }
            _ => (trigger, Quantity::Error),
        };
        if let Some((op, leaves)) = propagation(error) {
            let identity =
                Self::new(rule, Subject::Of(quantity), stated(trigger, &leaves), &leaves);
            return Vec::from_iter(identity.map(|it| (it, Place::Operator(op))));
        }
        let leaves_in = |run: Run, own: &Pattern| -> Vec<Leaf> {
            let patterns = (0..rule.holes.len()).map(Pattern::Hole).chain([own.clone()]);
            patterns.enumerate().map(|(slot, it)| (it, Quantity::Value(run), slot)).collect()
        };
        match trigger {
            Pattern::Apply(Operation { rounding: Some(_), .. }, exact) => {
                let (exact, leaves) = (&exact[0], leaves_in(FLOAT, &exact[0]));
                let claims = match &rule.conclusion {
                    _ if rule.is_lemma() => stated(&difference(trigger, exact), &leaves),
                    right if right == exact => vec![Claim::Equals(Formula::Constant(Hull::ZERO))],
                    right => Vec::from_iter(
                        Formula::new(&difference(right, exact), &leaves).map(Claim::Equals),
                    ),
                };
                let identity = Self::new(rule, Subject::Rounding, claims, &leaves);
                Vec::from_iter(identity.map(|it| (it, Place::Matches(trigger, FLOAT))))
            }
            Pattern::Apply(..) => {
                let in_run = |run: Run| {
                    let leaves = leaves_in(run, trigger);
                    let subject = Subject::Of(Quantity::Value(run));
                    let identity = Self::new(rule, subject, stated(trigger, &leaves), &leaves)?;
                    Some((identity, Place::Matches(trigger, run)))
                };
                RUNS.into_iter().filter_map(in_run).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Nothing if it claims nothing, or has a guard that cannot be shown here.
    fn new(rule: &'a Rule, subject: Subject, claims: Vec<Claim>, leaves: &[Leaf]) -> Option<Self> {
        let (mut grids, mut conditions) = (Vec::new(), Vec::new());
        let formula = |pattern| Formula::new(pattern, leaves);
        for guard in &rule.guards {
            match guard {
                Guard::Float(format, value) => {
                    grids.push((formula(value)?.as_float_slot()?, Grid::Floats(*format)));
                }
                Guard::Defined(value) => conditions.push(Condition::Defined(formula(value)?)),
                Guard::Constant(value) => conditions.push(Condition::Constant(formula(value)?)),
                _ => {
                    conditions.push(Condition::Holds(Formula::new(&guard.as_condition()?, leaves)?))
                }
            }
        }
        let slopes = match &claims[..] {
            [] => return None,
            [Claim::Equals(error)] if subject == Subject::Of(Quantity::Error) => error.slopes(),
            _ => None,
        };
        Some(Self { rule, subject, grids, conditions, claims, slopes })
    }

    /// Whether its guards hold throughout.
    pub fn applies(&self, states: &[State], slots: &[Id]) -> bool {
        self.conditions.iter().all(|condition| match condition {
            Condition::Holds(it) => {
                it.evaluate(states, slots).is_some_and(|it| !it.contains_zero())
            }
            Condition::Defined(it) => it.evaluate(states, slots).is_some(),
            Condition::Constant(it) => it.evaluate(states, slots).is_some_and(Hull::is_point),
        })
    }

    /// `known`, narrowed by what it claims of its subject; nothing if no value is left.
    pub fn narrow(&self, known: Hull, states: &[State], slots: &[Id]) -> Option<Hull> {
        let value = |formula: &Formula| formula.evaluate(states, slots).unwrap_or(Hull::ALL);
        self.claims.iter().try_fold(known, |known, claim| {
            known.meet(match claim {
                Claim::Equals(it) => value(it),
                Claim::AtLeast(it) => Hull::new(value(it).lo, f64::INFINITY),
                Claim::AtMost(it) => Hull::new(f64::NEG_INFINITY, value(it).hi),
                Claim::Within(it) => Hull::around_zero(value(it).hi),
            })
        })
    }
}

/// Whether `rule` has a shape that says something here.
pub(super) fn is_usable(rule: &Rule) -> bool {
    !Identity::of(rule).is_empty()
}

/// The identities of a strategy, and where each applies in one graph.
pub(super) struct Identities<'a> {
    pub all: Vec<Identity<'a>>,
    /// By node.
    instances: Vec<Vec<Instance>>,
}

impl<'a> Identities<'a> {
    /// This adds the constants that matches need to `graph`.
    pub fn new(strategy: &'a Strategy, graph: &mut Graph) -> Self {
        let exponent =
            |id| Some((id, graph.as_number(id).filter(|it| it.is_positive())?.as_power_of_two()?));
        let exponents: Vec<(Id, i64)> = (0..graph.len()).filter_map(exponent).collect();
        let powers = exponents.into_iter().map(|(id, k)| (id, [2, k].map(|it| graph.number(it))));
        let (powers, graph) = (&powers.collect(), &*graph);

        let (all, places): (Vec<_>, Vec<_>) =
            strategy.rules().into_iter().flat_map(Identity::of).unzip();
        let instances_at = |id: Id| {
            let mut instances = Vec::new();
            for (identity, place) in places.iter().enumerate() {
                let holes = all[identity].rule.holes.len();
                let fits = |slots: &SmallVec<[Id; 4]>| {
                    all[identity].grids.iter().all(|&(slot, grid)| graph.is_on(slots[slot], grid))
                };
                let found = match (place, graph.node(id)) {
                    (Place::Operator(op), Node::Apply(own, [a, b])) if op == own => {
                        vec![smallvec![*a, *b]]
                    }
                    (Place::Matches(pattern, run), Node::Apply(..) | Node::Round { .. }) => {
                        View { graph, powers, run: *run }.slots(pattern, holes, id)
                    }
                    _ => Vec::new(),
                };
                let found = found.into_iter().filter(fits).take(MAX_MATCHES);
                instances.extend(found.map(|slots| Instance { identity, slots }));
            }
            instances
        };
        let instances = (0..graph.len()).map(instances_at).collect();
        Self { all, instances }
    }

    /// Those about `subject` at a node, with their slots.
    pub fn at(&self, id: Id, subject: Subject) -> impl Iterator<Item = (&Identity<'a>, &[Id])> {
        let all = self.instances[id].iter().map(|it| (&self.all[it.identity], &it.slots[..]));
        all.filter(move |(identity, _)| identity.subject == subject)
    }

    /// `known`, narrowed by each that is about `subject` at a node and applies there.
    pub fn narrow(&self, id: Id, subject: Subject, known: Hull, states: &[State]) -> Option<Hull> {
        self.at(id, subject).try_fold(known, |known, (identity, slots)| {
            let is_useful = identity.slopes.is_none() && !known.is_point();
            match is_useful && identity.applies(states, slots) {
                true => identity.narrow(known, states, slots),
                false => Some(known),
            }
        })
    }

    /// The rules that match somewhere and are not proved.
    pub fn unproved(&self) -> Vec<String> {
        let rules = self.instances.iter().flatten().map(|it| self.all[it.identity].rule);
        let names = rules.filter(|rule| !rule.is_proved()).map(|rule| rule.name().to_owned());
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

/// A graph as one run sees it. To the real run, a rounding is its operand.
struct View<'a> {
    graph: &'a Graph,
    /// For each constant `2ᵏ`, the constants 2 and `k`.
    powers: &'a FxHashMap<Id, [Id; 2]>,
    run: Run,
}

impl View<'_> {
    /// The slots of each match of `pattern` at `id`.
    fn slots(&self, pattern: &Pattern, holes: usize, id: Id) -> Vec<SmallVec<[Id; 4]>> {
        let mut found = Vec::new();
        let own = match (self.graph.node(id), pattern) {
            // What a rounding to nearest would add says something of every mode.
            (Node::Round { operand, rounding, .. }, Pattern::Apply(top, exact)) => {
                if top.rounding.map(Grid::Floats) == Some(rounding.grid) && !rounding.by_library {
                    matching::extend(self, &Match::empty(holes), (&exact[0], *operand), &mut found);
                }
                *operand
            }
            _ => {
                matching::extend(self, &Match::empty(holes), (pattern, id), &mut found);
                id
            }
        };
        found.iter().map(|found| found.bound().chain([own]).collect()).collect()
    }
}

impl matching::Graph for View<'_> {
    type Class = Id;

    fn constant(&self, id: Id) -> Option<&Number> {
        self.graph.as_number(id)
    }

    fn members(&self, id: Id, operation: Operation, visit: &mut dyn FnMut(&[Id])) {
        let seen = |id: Id| if self.run == REAL { self.graph.unrounded(id) } else { id };
        match (self.graph.node(id), self.powers.get(&id)) {
            (_, Some(operands)) if operation == Op::Pow.into() => visit(operands),
            // The sign of a floating-point zero is no part of a rule.
            (Node::Apply(op, _), _) if self.run == FLOAT && sees_sign_of_zero(*op) => {}
            (Node::Apply(op, operands), _) if operation == (*op).into() => {
                visit(&operands.map(seen)[..op.arity()]);
            }
            (Node::Round { operand, rounding, .. }, _)
                if self.run == FLOAT
                    && operation.rounding.map(Grid::Floats) == Some(rounding.grid)
                    && rounding.mode == Mode::NearestEven
                    && !rounding.by_library =>
            {
                visit(&[*operand]);
            }
            _ => {}
        }
    }
}
