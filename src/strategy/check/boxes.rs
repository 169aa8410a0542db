//! Proving a rule by interval arithmetic, on ever smaller boxes of values of its holes.
//!
//! That decides an inequality that holds with room to spare, and a rule about few integers.

use super::algebra::Fuel;
use super::claim::Claim;
use super::evaluate::Evaluator;
use crate::number::{Interval, Number};

/// The work that it may take.
pub(super) const WORK: u64 = 3_000_000;

/// How often a box may be halved on average for each hole.
const MAX_DEPTH: usize = 48;

/// Whether the claim holds on all of `values`; nothing if an assumption fails on all.
fn holds_on(claim: &Claim, values: &[Interval], fuel: &mut Fuel) -> Option<bool> {
    let mut evaluator = Evaluator { holes: &claim.holes, values, fuel };
    for assumption in &claim.assumptions {
        if evaluator.enclose(assumption).is_some_and(|it| Interval::ZERO.includes(&it)) {
            return None;
        }
    }
    Some(match (evaluator.enclose(&claim.left), evaluator.enclose(&claim.right)) {
        (Some(left), Some(right)) => {
            left == right && (left.is_empty() || left.as_point().is_some())
        }
        _ => false,
    })
}

/// Parts that make up `range`, which is no point. It is cut at one of `landmarks` if it can be.
fn parts(range: &Interval, landmarks: &[Number]) -> Vec<Interval> {
    let (lo, hi) = (range.lo(), range.hi());
    let inside: Vec<&Number> = landmarks.iter().filter(|it| lo < *it && *it < hi).collect();
    let beyond = |end: &Number| &(end * end) + &(&end.abs() + &Number::ONE);
    let (at, is_landmark) = match inside.get(inside.len() / 2) {
        Some(landmark) => ((*landmark).clone(), true),
        None if range.is_bounded() => (&(lo + hi) / &Number::from(2), false),
        None if lo.is_finite() => (beyond(lo), false),
        None => (-&beyond(hi), false),
    };
    let sides = [Interval::at_most(at.clone(), is_landmark), Interval::at_least(at.clone(), true)];
    let point = is_landmark.then(|| Interval::point(at));
    sides.iter().map(|side| side.meet(range)).chain(point).collect()
}

/// The number of boxes on which `claim` applies, if it holds on all.
pub(super) fn by_subdivision(claim: &Claim, fuel: &mut Fuel) -> Option<usize> {
    let mut landmarks: Vec<Number> =
        claim.constants().iter().flat_map(|it| [-it, it.clone()]).collect();
    landmarks.push(Number::ZERO);
    landmarks.sort();
    landmarks.dedup();
    let count = claim.holes.len();
    let (mut waiting, mut boxes) = (vec![(vec![Interval::ALL; count], 0)], 0);
    while let Some((values, depth)) = waiting.pop() {
        fuel.burn(1 + count)?;
        if let outcome @ (None | Some(true)) = holds_on(claim, &values, fuel) {
            boxes += usize::from(outcome.is_some());
            continue;
        }
        // The holes take turns, but an unbounded one goes first, as an assumption may bound it.
        let has_landmark =
            |range: &Interval| landmarks.iter().any(|it| range.lo() < it && it < range.hi());
        let open =
            (0..count).map(|at| (depth + at) % count).filter(|at| values[*at].as_point().is_none());
        let hole = open
            .min_by_key(|at| !has_landmark(&values[*at]))
            .filter(|_| depth < MAX_DEPTH * count)?;
        if [values[hole].lo(), values[hole].hi()].iter().any(|end| end.bits() > 512) {
            return None;
        }
        for part in parts(&values[hole], &landmarks) {
            let mut smaller = values.clone();
            smaller[hole] = if claim.holes[hole].is_integer { part.integers() } else { part };
            waiting.extend((!smaller[hole].is_empty()).then_some((smaller, depth + 1)));
        }
    }
    Some(boxes)
}
