//! Proving a rule case by case.

use super::Fuel;
use super::algebra::{Atom, Fraction, Monomial, Poly, Sign, Step, Stop};
use super::case::Case;
use super::claim::Claim;
use crate::number::Number;

/// The work that a proof may take.
pub(super) const WORK: u64 = 3_000_000;

/// How many failed cases and boundaries are handed to the search for a counterexample.
const MAX_SUSPECTS: usize = 32;
const MAX_BOUNDARIES: usize = 64;

/// Where a failed proof suggests looking for a counterexample.
#[derive(Default)]
pub(super) struct Leads {
    /// Values of the holes that may lie in a case that failed.
    pub suspects: Vec<Vec<Number>>,
    /// Polynomials of the holes whose signs tell cases apart: guards, denominators, operands of
    /// `abs`, and so on.
    pub boundaries: Vec<Poly>,
}

/// What a rule does throughout a case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    /// A guard fails.
    Excluded,
    Agrees,
    /// The sides differ. Whether they are defined, the left and the right.
    Differs([bool; 2]),
}

impl Case<'_> {
    /// Compares the sides of `rule`. A guard that names a user's fact is taken to hold.
    pub(super) fn examine(&mut self, rule: &Claim, holes: &[Fraction]) -> Step<Finding> {
        for assumption in &rule.assumptions {
            match self.value(assumption, holes)? {
                Some(value) if self.sign_of(&value)? != Sign::Zero => {}
                _ => return Ok(Finding::Excluded),
            }
        }
        Ok(match (self.value(&rule.left, holes)?, self.value(&rule.right, holes)?) {
            (None, None) => Finding::Agrees,
            (Some(left), Some(right)) => {
                let difference = self.fuel.difference(&left, &right)?;
                match self.sign(&difference.above)? {
                    Sign::Zero => Finding::Agrees,
                    _ => Finding::Differs([true; 2]),
                }
            }
            (left, right) => Finding::Differs([left.is_some(), right.is_some()]),
        })
    }
}

impl Leads {
    fn note_boundaries(&mut self, case: &Case) {
        for (p, _) in &case.facts {
            let of_holes = p.atoms().iter().all(|atom| case.definition(*atom).is_none());
            if of_holes && self.boundaries.len() < MAX_BOUNDARIES && !self.boundaries.contains(p) {
                self.boundaries.push(p.clone());
            }
        }
    }
}

/// The number of cases in which `rule` applies, if every case where its sides differ is empty.
pub(super) fn by_cases(rule: &Claim, fuel: &mut Fuel) -> Result<usize, Leads> {
    let atoms = || (0..rule.holes.len()).map(Atom::Real);
    let holes: Vec<Fraction> = atoms().map(|atom| Poly::atom(atom).into()).collect();
    let (mut waiting, mut leads, mut cases) = (vec![Vec::new()], Leads::default(), 0);
    while let Some(script) = waiting.pop().filter(|_| leads.suspects.len() < MAX_SUSPECTS) {
        let mut case = Case::new(holes.len(), script, fuel);
        let outcome = case.examine(rule, &holes).and_then(|finding| {
            cases += usize::from(finding == Finding::Agrees);
            matches!(finding, Finding::Differs(_)).then(|| case.model()).transpose()
        });
        leads.note_boundaries(&case);
        waiting.append(&mut case.branches);
        match outcome {
            Ok(None) | Err(Stop::Empty) => {}
            Ok(Some(model)) => {
                let value = |atom| model.get(&Monomial::from_slice(&[(atom, 1)])).cloned();
                leads.suspects.push(atoms().map(|atom| value(atom).unwrap_or_default()).collect());
            }
            Err(Stop::TooHard | Stop::Undefined) => return Err(leads),
        }
    }
    // Once the fuel is gone, a run may stray from its script.
    if leads.suspects.is_empty() && fuel.0 > 0 { Ok(cases) } else { Err(leads) }
}
