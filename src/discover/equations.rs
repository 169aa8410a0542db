//! Guesses that are polynomial equations.
//!
//! The states of a loop cannot tell which constant of the program a coefficient comes from. So its
//! assignments are also run alone, as a *model*, with random numbers for their constants and for
//! the values on entry. What fits those runs holds for every loop of that shape.

use std::collections::BTreeSet;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fit::{Reach, Residue, SPARE_POINTS, as_equation, equations};
use super::guesses::Fitted;
use super::heads::{Head, State};
use super::template::{Role, Template, entry, moved};
use crate::affine::polynomial::Polynomial;
use crate::program::Op;
use crate::strategy::datalog::Given;
use crate::strategy::rule::Pattern;

const OF_MODELS: Reach = Reach { degree: 8, monomials: 220, equations: 2 };
const OF_STATES: Reach = Reach { degree: 3, monomials: 120, equations: 24 };

/// The most models for one program, variables in one, and passes in one of its runs.
const MAX_MODELS: usize = 40;
const MAX_MODELLED: usize = 3;
const MAX_PASSES: usize = 24;

/// The most variables of a loop that are looked at, and assignments to each.
const MAX_VARIABLES: usize = 6;
const MAX_UPDATES: usize = 2;

/// An equation with more nodes than this is no help to a reader, and nor is such an assignment.
const MAX_SIZE: usize = 36;
const MAX_ASSIGNED_SIZE: usize = 12;

/// Assignments to holes, in their order. The other holes keep their values.
type Model = Vec<(usize, Pattern)>;

/// The equations of the models that have been run.
pub(super) struct Models {
    known: FxHashMap<Model, Vec<Pattern>>,
    seed: u64,
}

impl Models {
    pub fn new(seed: u64) -> Self {
        Self { known: FxHashMap::default(), seed }
    }

    /// The equations that tie the variables of `model`, which has so many `holes`.
    fn equations(&mut self, model: &Model, holes: usize) -> Vec<Pattern> {
        if !self.known.contains_key(model) && self.known.len() < MAX_MODELS {
            self.known.insert(model.clone(), solve(model, holes, self.seed));
        }
        self.known.get(model).cloned().unwrap_or_default()
    }
}

/// The value of a polynomial `pattern`, with these values in its holes and on entry.
fn residue(pattern: &Pattern, now: &[Residue], entry: &[Residue]) -> Option<Residue> {
    let operand = |at: usize| residue(&pattern.operands()[at], now, entry);
    match pattern {
        Pattern::Hole(hole) => Some(now[*hole]),
        Pattern::Entry(hole) => Some(entry[*hole]),
        Pattern::Constant(number) => Residue::of(number),
        Pattern::Apply(operation, _) => match operation.op {
            Op::Add => Some(operand(0)?.plus(operand(1)?)),
            Op::Sub => Some(operand(0)?.minus(operand(1)?)),
            Op::Mul => Some(operand(0)?.times(operand(1)?)),
            Op::Neg => Some(Residue::new(0).minus(operand(0)?)),
            _ => None,
        },
    }
}

fn is_polynomial(term: &Pattern) -> bool {
    let is_ring = |op| matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Neg);
    !term.parts().iter().any(|part| matches!(part, Pattern::Apply(top, _) if !is_ring(top.op)))
}

fn solve(model: &Model, holes: usize, seed: u64) -> Vec<Pattern> {
    let mut rng = Rng::with_seed(seed);
    let mut run = || {
        let start = Vec::from_iter((0..holes).map(|_| Residue::new(rng.u64(..))));
        let mut now = start.clone();
        for (var, update) in model.iter().cycle().take(model.len() * rng.usize(1..=MAX_PASSES)) {
            now[*var] = residue(update, &now, &start)?;
        }
        Some((now, start))
    };
    let runs = Vec::from_iter((0..OF_MODELS.monomials + SPARE_POINTS).filter_map(|_| run()));
    let variables = Vec::from_iter(model.iter().map(|it| Pattern::Hole(it.0)));
    let steady = (0..holes).map(Pattern::Hole).filter(|hole| !variables.contains(hole));
    let steady = Vec::from_iter(steady.chain(variables.iter().map(entry)));
    let in_terms_of = |varying: Vec<Pattern>| {
        let atoms = [&steady[..], &varying].concat();
        let point = |(now, start): &(Vec<_>, Vec<_>)| {
            atoms.iter().map(|it| residue(it, now, start)).collect()
        };
        let points: Vec<Vec<Residue>> = runs.iter().filter_map(point).collect();
        let reach = Reach { equations: model.len() - 1, ..OF_MODELS };
        tying(&equations(&points, reach), &atoms, steady.len(), 2)
    };
    let mut best = in_terms_of(variables.iter().map(moved).collect());
    // Each variable may read better as its value than as how far it has moved.
    let size = |all: &[Pattern]| all.iter().map(Pattern::size).sum::<usize>();
    for by_value in (1..1 << variables.len()).take(if best.is_empty() { 0 } else { usize::MAX }) {
        let atom =
            |(at, x): (usize, &Pattern)| if by_value >> at & 1 == 1 { x.clone() } else { moved(x) };
        let other = in_terms_of(variables.iter().enumerate().map(atom).collect());
        if other.len() == best.len() && size(&other) < size(&best) {
            best = other;
        }
    }
    best
}

/// Those of `polynomials` that are short, and have `least` of the atoms from `first` on, as equations.
fn tying(
    polynomials: &[Polynomial<usize>],
    atoms: &[Pattern],
    first: usize,
    least: usize,
) -> Vec<Pattern> {
    let ties =
        |it: &&Polynomial<usize>| it.atoms().iter().filter(|atom| **atom >= first).count() >= least;
    let equations = polynomials.iter().filter(ties).map(|it| as_equation(it, atoms, first));
    equations.filter(|equation| equation.size() <= MAX_SIZE).collect()
}

/// The closed forms of each two assignments of a loop, with any third that they read.
pub(super) fn of_updates(head: &Head, models: &mut Models) -> Vec<Fitted> {
    let survey = head.survey;
    let mut updates = Vec::new();
    for &var in survey.changes.iter().take(MAX_VARIABLES) {
        let usable =
            head.updates(var).filter(|it| is_polynomial(it) && head.is_live(it) && it.size() > 1);
        updates.extend(usable.take(MAX_UPDATES).map(|update| (var, update)));
    }
    updates.sort_by_key(|(var, update)| {
        survey.assigned.iter().position(|it| it.0 == *var && it.1 == **update)
    });
    let mut found = Vec::new();
    for (first, second) in (0..updates.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let Some(chosen) = closure(head, &updates, [first, second]) else { continue };
        // With too many constants to vary, the equation may still be found for these very ones.
        for keeps_constants in [false, true] {
            let (mut template, mut model) = (Template::new(survey), Model::new());
            for (var, update) in chosen.iter().map(|at| updates[*at]) {
                let x = template.hole(&Pattern::Hole(var));
                let shape = template.generalised(update, keeps_constants);
                model.extend(x.holes().pop_first().map(|hole| (hole, shape.clone())));
                template.given(Given::Assigned, [x, shape]);
            }
            let conditions = models.equations(&model, template.holes.len());
            let name = name_of_model(&template, &model);
            found.extend(conditions.iter().filter_map(|it| head.fit(&template, name, it)));
            if !conditions.is_empty() {
                break;
            }
        }
    }
    found
}

/// The indices of `pair` and of an update for each other changing variable that is read, in order.
fn closure(
    head: &Head,
    updates: &[(usize, &Pattern)],
    pair: [usize; 2],
) -> Option<BTreeSet<usize>> {
    let mut chosen = (updates[pair[0]].0 != updates[pair[1]].0).then(|| BTreeSet::from(pair))?;
    while chosen.len() <= MAX_MODELLED {
        let is_missing = |var: &usize| {
            head.survey.changes.contains(var) && chosen.iter().all(|at| updates[*at].0 != *var)
        };
        match chosen.iter().flat_map(|at| updates[*at].1.holes()).find(is_missing) {
            Some(var) => chosen.insert(updates.iter().position(|update| update.0 == var)?),
            None => return Some(chosen),
        };
    }
    None
}

fn name_of_model(template: &Template, model: &Model) -> &'static str {
    let is_changing = |hole: &usize| template.holes[*hole].0 == Role::Changing;
    let reads_another = |(var, update): &(usize, Pattern)| {
        update.holes().iter().any(|it| it != var && is_changing(it))
    };
    let is_scaled = |(var, update): &(usize, Pattern)| {
        update
            .parts()
            .iter()
            .any(|it| it.operands_of(Op::Mul).is_some() && it.holes().contains(var))
    };
    match (model.iter().any(is_scaled), model.iter().any(reads_another)) {
        (true, _) => "geometric",
        (_, true) => "closed-sum",
        _ => "in-proportion",
    }
}

/// The equations that the states of a loop satisfy: the linear ones in how far its variables have
/// moved, and any in their values. Each is tied to one assignment of each of its variables.
pub(super) fn of_states(head: &Head) -> Vec<Fitted> {
    let mut template = Template::new(head.survey);
    let mut holes = |vars: &[usize], limit| {
        Vec::from_iter(vars.iter().take(limit).map(|var| template.hole(&Pattern::Hole(*var))))
    };
    let (changing, fixed) =
        (holes(&head.survey.changes, MAX_VARIABLES), holes(&head.survey.fixed, 3));
    let steady = Vec::from_iter(fixed.into_iter().chain(changing.iter().map(entry)));
    let fitting = |steady: &[Pattern], varying: &[Pattern], reach, least| {
        let atoms = [steady, varying].concat();
        let terms = Vec::from_iter(atoms.iter().map(|atom| template.instance(atom)));
        let point =
            |state: &_| terms.iter().map(|it| Residue::of(&State::value(state, it)?)).collect();
        let mut points: Vec<Vec<Residue>> = head.states.iter().filter_map(point).collect();
        let mut seen = FxHashSet::default();
        points.retain(|point| seen.insert(point.clone()));
        tying(&equations(&points, reach), &atoms, steady.len(), least)
    };
    let distances = Vec::from_iter(changing.iter().map(moved));
    let balances = fitting(&[], &distances, Reach { degree: 1, ..OF_STATES }, 3);
    let others = fitting(&steady, &changing, OF_STATES, 2);
    let named =
        balances.iter().map(|it| ("balance", it)).chain(others.iter().map(|it| ("equation", it)));
    let fitted = |(name, condition): (&str, &Pattern)| {
        let mut template = template.clone();
        for hole in condition.holes() {
            if let (Role::Changing, Pattern::Hole(var)) = template.holes[hole]
                && let Some(update) =
                    head.updates(var).find(|it| it.size() > 1 && it.size() <= MAX_ASSIGNED_SIZE)
            {
                let shape = template.generalised(update, true);
                template.given(Given::Assigned, [Pattern::Hole(hole), shape]);
            }
        }
        head.fit(&template, name, condition)
    };
    named.filter_map(fitted).collect()
}
