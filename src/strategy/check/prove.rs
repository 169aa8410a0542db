//! Proving a rule case by case.

use super::algebra::{Atom, Fraction, Fuel, Monomial, Poly, Sign, Step, Stop};
use super::case::Case;
use super::claim::Claim;
use super::plan::{Cuts, Plan};
use crate::number::Number;

/// The work that one attempt may take.
pub(super) const WORK: u64 = 10_000_000;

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
    /// An assumption fails.
    Excluded,
    Agrees,
    /// The sides differ. Whether they are defined, the left and the right.
    Differs([bool; 2]),
}

impl Case<'_> {
    fn assumptions_hold(&mut self, claim: &Claim, holes: &[Fraction]) -> Step<bool> {
        for assumption in &claim.assumptions {
            match self.value(assumption, holes)? {
                Some(value) if self.sign_of(&value)? != Sign::Zero => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Compares the sides of `claim`.
    pub(super) fn examine(&mut self, claim: &Claim, holes: &[Fraction]) -> Step<Finding> {
        let mut applies = self.assumptions_hold(claim, holes)?;
        if applies && let Cuts::Power(pattern) = &self.plan.cuts {
            // The assumptions show the power, and may then say more of the slices.
            self.bits.power = self.power_of_two(pattern, holes)?;
            if let Some(power) = self.bits.power.clone() {
                for int in claim.wraps() {
                    self.place_power(&power, i64::from(int.bits) - 1)?;
                    self.place_power(&power, int.bits.into())?;
                }
            }
            applies = self.assumptions_hold(claim, holes)?;
        }
        if !applies {
            return Ok(Finding::Excluded);
        }
        Ok(match (self.value(&claim.left, holes)?, self.value(&claim.right, holes)?) {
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

/// The atom of each hole.
pub(super) fn atoms(claim: &Claim) -> Vec<Atom> {
    let holes = claim.holes.iter().enumerate();
    holes
        .map(|(at, hole)| if hole.is_integer { Atom::integer(at) } else { Atom::Real(at) })
        .collect()
}

/// The number of cases in which `claim` applies, if every case where its sides differ is empty.
/// If not, adds to `leads`.
pub(super) fn by_cases(
    claim: &Claim,
    plan: &Plan,
    leads: &mut Leads,
    fuel: &mut Fuel,
) -> Option<usize> {
    let atoms = atoms(claim);
    let holes: Vec<Fraction> = atoms.iter().map(|atom| Poly::atom(*atom).into()).collect();
    let (mut waiting, mut cases, mut failures) = (vec![Vec::new()], 0, 0);
    // A deep attempt splits much finer, so its further failures would tell little.
    let max_failures = if plan.is_deep { 1 } else { MAX_SUSPECTS };
    while let Some(script) = waiting.pop().filter(|_| failures < max_failures) {
        let mut case = Case::new(holes.len(), plan, script, fuel);
        let outcome = case.examine(claim, &holes).and_then(|finding| {
            cases += usize::from(finding == Finding::Agrees);
            matches!(finding, Finding::Differs(_)).then(|| case.refute()).transpose()
        });
        leads.note_boundaries(&case);
        waiting.append(&mut case.branches);
        match outcome {
            Ok(None) | Err(Stop::Empty) => {}
            Ok(Some(model)) => {
                let value = |atom: &Atom| model.get(&Monomial::from_slice(&[(*atom, 1)])).cloned();
                leads.suspects.push(atoms.iter().map(|it| value(it).unwrap_or_default()).collect());
                failures += 1;
            }
            Err(Stop::TooHard | Stop::Undefined) => return None,
        }
    }
    // Once the fuel is gone, a run may stray from its script.
    (failures == 0 && fuel.0 > 0).then_some(cases)
}
