//! What runs of a program did, to hold against what an analysis says of it.

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use taut::analysis::{Invariant, Outcome, Status};
use taut::domain::Constraint;
use taut::program::{CheckId, Point, Program};

use crate::concrete::{End, Interpreter, Value};

const RUNS: usize = 60;

/// Besides the extreme ones, this many states are kept for each point.
const ORDINARY_STATES: usize = 8;

/// What some runs of a program did.
#[derive(Default)]
pub struct Evidence {
    pub states: BTreeMap<Point, Vec<Vec<Value>>>,
    pub failed: BTreeSet<CheckId>,
}

impl Evidence {
    pub fn of(program: &Program) -> Self {
        let (mut evidence, mut interpreter) = (Self::default(), Interpreter::new(program, 0));
        let mut spreads: BTreeMap<Point, Vec<Spread>> = BTreeMap::new();
        for _ in 0..RUNS {
            let end = interpreter.run(|point, state| {
                let spreads =
                    spreads.entry(point).or_insert_with(|| vec![Spread::default(); state.len()]);
                let widened =
                    spreads.iter_mut().zip(state).map(|(spread, value)| spread.add(value));
                let extreme = widened.filter(|widened| *widened).count() > 0;
                let kept = evidence.states.entry(point).or_default();
                if extreme || kept.len() < ORDINARY_STATES {
                    kept.push(state.to_vec());
                }
            });
            if let End::Failed(check) = end {
                evidence.failed.insert(check);
            }
        }
        evidence
    }

    /// Something that happened and that `outcome` rules out.
    pub fn against(
        &self,
        program: &Program,
        outcome: &Outcome,
        invariants: bool,
    ) -> Option<String> {
        if let Some(id) = self.failed.iter().find(|id| outcome.status(**id) != Status::Alarm) {
            let check = program.checks()[id.0 as usize];
            return Some(format!(
                "line {}: a missed alarm of kind {}",
                check.span.line, check.kind
            ));
        }
        self.states.iter().find_map(|(&point, states)| {
            if point == Program::EXIT {
                return Some(format!("at the exit: {}", outside(program, outcome.exit(), states)?));
            }
            let edge = program.edges_from(point).first().filter(|_| invariants)?;
            let fault = outside(program, outcome.invariant(point), states)?;
            Some(format!("line {}, before {:?}: {fault}", edge.span.line, edge.instruction))
        })
    }
}

/// The values that a variable has had at a point.
#[derive(Clone, Default)]
struct Spread {
    least: Option<Value>,
    greatest: Option<Value>,
    specials: BTreeSet<String>,
}

impl Spread {
    /// Whether `value` is beyond the earlier ones.
    fn add(&mut self, value: &Value) -> bool {
        if let Value::Special(special) = value {
            return self.specials.insert(special.to_string());
        }
        let extend = |end: &mut Option<Value>, side| {
            let beyond = end.as_ref().is_none_or(|end| value.compare(end) == Some(side));
            beyond.then(|| *end = Some(value.clone())).is_some()
        };
        extend(&mut self.least, std::cmp::Ordering::Less)
            | extend(&mut self.greatest, std::cmp::Ordering::Greater)
    }
}

/// How one of `states` escapes `invariant`.
fn outside(
    program: &Program,
    invariant: Option<&Invariant>,
    states: &[Vec<Value>],
) -> Option<String> {
    let show = |state: &Vec<Value>| {
        let pairs =
            program.variables().iter().zip(state).map(|(v, value)| format!("{} = {value}", v.name));
        pairs.collect::<Vec<_>>().join(", ")
    };
    let Some(invariant) = invariant else {
        return Some(format!("said to be unreachable, but {}", show(&states[0])));
    };
    for var in program.vars() {
        let range = invariant.range(var);
        if let Some(state) = states.iter().find(|state| !state[var.0 as usize].is_in(&range)) {
            return Some(format!(
                "`{}` in {range:?}, but {}",
                program.variable(var).name,
                show(state)
            ));
        }
    }
    invariant.relations().iter().find_map(|relation| {
        let state = states.iter().find(|state| breaks(relation, state))?;
        Some(format!("{}, but {}", relation.display(program), show(state)))
    })
}

/// A relation says nothing of a state where one of its variables is an infinity or NaN.
fn breaks(relation: &Constraint, state: &[Value]) -> bool {
    let products = relation
        .terms
        .iter()
        .map(|(var, coefficient)| Some(coefficient.to_rational()? * state[var.0 as usize].real()?));
    let sum: Option<BigRational> = products.sum();
    sum.is_some_and(|sum| !Value::Real(sum).is_in(&relation.within.clone().into()))
}
