//! Which constants are widening thresholds for which variable, by Datalog over the program.

use ascent::ascent;
use rustc_hash::FxHashSet;

use crate::affine::AffineForm;
use crate::domain::{Constraint, Thresholds};
use crate::number::{Interval, Number, Type};
use crate::program::{Instruction, Node, Op, Operation, Program, Term, Terms, Var};

/// The most thresholds of one variable, each of which may cost an iteration.
const MAX_THRESHOLDS: usize = 24;

/// A larger expression relates too much for its constants to be good guesses.
const MAX_LEAVES: usize = 8;

/// The most relations that widening tries to keep.
const MAX_CONSTRAINTS: usize = 64;

/// Multiples of a variable's largest threshold. They catch a contraction that no test bounds.
const LADDER: [i64; 3] = [4, 1000, 1_000_000_000];

ascent! {
    struct Flows;
    /// The variable is compared with the constant, or assigned it.
    relation meets(Var, Term);
    /// The first variable is copied to the second, or compared with it.
    relation alike(Var, Var);
    /// The first variable occurs in an expression that is assigned to the second.
    relation feeds(Var, Var);

    relation near(Var, Term);
    near(v, c) <-- meets(v, c);
    near(v, c) <-- alike(u, v), meets(u, c);
    near(u, c) <-- alike(u, v), meets(v, c);

    relation threshold(Var, Term);
    threshold(v, c) <-- near(v, c);
    threshold(v, c) <-- alike(u, v), near(u, c);
    threshold(u, c) <-- alike(u, v), near(v, c);
    threshold(v, c) <-- feeds(u, v), meets(u, c);
    threshold(u, c) <-- feeds(u, v), meets(v, c);
}

/// The variables and the constants of a small term.
fn leaves(terms: &Terms, term: Term) -> (Vec<Var>, Vec<Term>) {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut waiting = Vec::from_iter((terms.height(term) <= 12).then_some(term));
    while let Some(part) = waiting.pop() {
        if seen.insert(part) {
            waiting.extend(terms.operands(part));
            found.extend((terms.height(part) == 0).then_some(part));
        }
        if found.len() > MAX_LEAVES {
            return Default::default();
        }
    }
    found.sort_unstable();
    let (mut variables, mut constants) = (Vec::new(), Vec::new());
    for leaf in found {
        match terms.node(leaf) {
            Node::Var(var) => variables.push(*var),
            _ => constants.push(leaf),
        }
    }
    (variables, constants)
}

/// A term that is linear as it is written, wrap-around and conversions aside.
fn linear(terms: &Terms, term: Term) -> Option<AffineForm> {
    let of = |at: usize| linear(terms, terms.operands(term)[at]);
    let constant =
        |at: usize| terms.as_constant(terms.operands(term)[at]).map(|c| Interval::point(c.clone()));
    match terms.node(term) {
        Node::Constant(value) if value.is_finite() => {
            Some(AffineForm::constant(Interval::point(value.clone())))
        }
        Node::Var(var) => Some(AffineForm::variable(*var)),
        Node::Apply(operation, _) if terms.height(term) <= 6 => {
            let op = match operation.op {
                Op::Lt | Op::Le | Op::Eq => Op::Sub,
                Op::Wrap(_) => Op::Cast,
                op => op,
            };
            AffineForm::of_operation(op, constant, of)
        }
        _ => None,
    }
}

/// What a comparison of several variables suggests: either side of it, give or take one step.
fn suggested(form: &AffineForm, constraints: &mut Vec<Constraint>) {
    let terms: Option<Vec<_>> =
        form.terms().iter().map(|(v, c)| Some((*v, c.as_point()?.clone()))).collect();
    let (Some(terms), Some(offset)) = (terms, form.constant_term().as_point()) else { return };
    if terms.len() < 2 || offset.abs() >= i32::MAX.into() {
        return;
    }
    let at = |step: i64| &Number::from(step) - offset;
    let sides = [0, 1]
        .map(|step| [Interval::at_most(at(step), false), Interval::at_least(at(-step), false)]);
    for within in sides.into_iter().flatten() {
        let constraint = Constraint { terms: terms.clone(), within };
        if constraints.len() < MAX_CONSTRAINTS && !constraints.contains(&constraint) {
            constraints.push(constraint);
        }
    }
}

/// The comparisons in `terms`.
fn comparisons(terms: &Terms) -> impl Iterator<Item = Term> {
    let compares =
        |(operation, _): (Operation, _)| matches!(operation.op, Op::Lt | Op::Le | Op::Eq);
    (0..terms.count()).map(Term).filter(move |term| terms.as_apply(*term).is_some_and(compares))
}

/// How often each of `program`'s variables is among `occurrences`.
fn tally(program: &Program, occurrences: impl Iterator<Item = Var>) -> Vec<usize> {
    let mut counts = vec![0; program.variables().len()];
    occurrences.for_each(|var| counts[var.0 as usize] += 1);
    counts
}

impl Flows {
    /// The facts that `program` gives, before any is derived, and the relations that its
    /// comparisons of several variables suggest.
    fn of(program: &Program) -> (Self, Vec<Constraint>) {
        let (terms, mut flows, mut constraints) = (program.terms(), Self::default(), Vec::new());
        for comparison in comparisons(terms) {
            let (variables, constants) = leaves(terms, comparison);
            flows.relate(&variables, &constants);
            if variables.len() > 1 && constraints.len() < MAX_CONSTRAINTS {
                linear(terms, comparison).inspect(|form| suggested(form, &mut constraints));
            }
        }
        for edge in program.edges() {
            if let Instruction::Sample(var, source) = edge.instruction {
                flows.relate(&[source, var], &[]);
            }
            let Instruction::Assign(var, term) = edge.instruction else { continue };
            let (variables, constants) = leaves(terms, term);
            match (&variables[..], &constants[..]) {
                ([], _) => flows.relate(&[var], &constants),
                (&[source], []) => flows.relate(&[source, var], &[]),
                _ => flows.feeds.extend(variables.iter().map(|source| (*source, var))),
            }
        }
        // A variable that many others touch, such as a shared function's parameter, would pass
        // every constant to all of them.
        let linked = flows.alike.iter().chain(&flows.feeds).flat_map(|&(u, v)| [u, v]);
        let contacts = tally(program, linked.chain(flows.meets.iter().map(|(var, _)| *var)));
        let is_busy = |var: Var| contacts[var.0 as usize] > 2 * MAX_THRESHOLDS;
        let is_quiet = |&(u, v): &(Var, Var)| !is_busy(u) && !is_busy(v);
        flows.alike.retain(is_quiet);
        flows.feeds.retain(is_quiet);
        (flows, constraints)
    }

    fn relate(&mut self, variables: &[Var], constants: &[Term]) {
        for var in variables {
            self.meets.extend(constants.iter().map(|constant| (*var, *constant)));
        }
        self.alike.extend(variables.iter().skip(1).map(|var| (variables[0], *var)));
    }
}

/// The thresholds of `program`. Each may cost a pass, so in a `quick` attempt a variable that is
/// compared with constants gets none from other variables.
pub(in crate::analysis) fn of(program: &Program, quick: bool) -> Thresholds {
    let (terms, (mut flows, constraints)) = (program.terms(), Flows::of(program));
    flows.run();
    let own = tally(program, flows.meets.iter().map(|(var, _)| *var));
    flows.threshold.retain(|(var, _)| !quick || own[var.0 as usize] < 2);

    let mut values: Vec<Vec<Number>> = vec![Vec::new(); program.variables().len()];
    for (var, constant) in flows.meets.into_iter().chain(flows.threshold) {
        let found = &mut values[var.0 as usize];
        match terms.node(constant) {
            _ if found.len() >= MAX_THRESHOLDS => {}
            Node::Constant(value) if !found.contains(value) => found.push(value.clone()),
            Node::Choice(choice) => found.extend(
                terms.choice_range(*choice).ends().into_iter().flat_map(<[Number; 2]>::from),
            ),
            _ => {}
        }
    }
    let values = values.into_iter().zip(program.variables()).map(|(found, variable)| {
        completed(found, variable.ty, if quick { &LADDER[..1] } else { &LADDER })
    });
    Thresholds::new(values.collect(), constraints)
}

/// Adds to a variable's constants those that a bound near them is likely to be.
fn completed(mut values: Vec<Number>, ty: Type, ladder: &[i64]) -> Vec<Number> {
    values.retain(|value| value.to_f64().abs() < 1e37);
    let found = values.clone();
    if ty.is_integer() {
        values.extend(found.iter().flat_map(|value| [value - &Number::ONE, value + &Number::ONE]));
    } else if !found.is_empty() {
        let largest = found.iter().map(Number::abs).fold(Number::ONE, Number::max);
        let rung = |factor: &i64| Number::from_f64(largest.to_f64() * *factor as f64).ceil();
        let rungs: Vec<Number> = ladder.iter().map(rung).collect();
        values.extend(rungs.iter().cloned());
        values.extend(found.iter().chain(&rungs).map(|value| -value));
    }
    values.push(Number::ZERO);
    values
}
