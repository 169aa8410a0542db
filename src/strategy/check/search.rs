//! Looking for a counterexample: on simple values, in the cases that a proof left open, around the
//! rule's constants, and on and between the boundaries of its cases.

use fastrand::Rng;

use super::algebra::{Atom, Fraction, Fuel, Poly, coefficients, cost, weight};
use super::case::Case;
use super::claim::Claim;
use super::edges::Edges;
use super::evaluate::{Evaluator, Trial, describe, trial};
use super::plan::Plan;
use super::prove::{Finding, Leads, atoms};
use super::roots;
use super::verdict::{Counterexample, Verdict};
use crate::number::{Direction, Interval, Number};
use crate::program::Op;
use crate::strategy::pattern::Pattern;

/// The work that a search may take.
pub(super) const WORK: u64 = 3_000_000;

/// The values that are tried first, in all combinations as far as `GRID_POINTS` go.
const SIMPLE: [(i128, i128); 9] =
    [(0, 1), (1, 1), (-1, 1), (2, 1), (-2, 1), (1, 2), (-1, 2), (3, 1), (3, 2)];
const GRID_POINTS: usize = 750;

/// How many inputs are drawn at random, and how many boundaries guide the choice of one value.
const DRAWS: usize = 3000;
const BOUNDARIES_PER_DRAW: usize = 3;

/// How often each boundary is searched for an irrational root in each hole.
const IRRATIONAL_DRAWS: usize = 4;

/// If a counterexample has a value with more characters than this, a shorter one is looked for.
const READABLE_LENGTH: usize = 24;

struct Search<'a> {
    claim: &'a Claim,
    /// The atom of each hole in `boundaries`.
    atoms: Vec<Atom>,
    boundaries: &'a [Poly],
    /// The rule's constants, and the values where its roundings and wraps change their behaviour.
    landmarks: Vec<Number>,
    edges: Edges,
    random: Rng,
    fuel: &'a mut Fuel,
    passed: usize,
}

/// Refutes `claim`, or says on how many inputs it was tested.
pub(super) fn counterexample(claim: &Claim, leads: &Leads, fuel: &mut Fuel) -> Verdict {
    if claim.has_fact {
        return Verdict::Tested { inputs: 0 };
    }
    let edges = Edges::of(claim);
    let constants = claim.constants().into_iter().filter(|value| !value.is_zero());
    let landmarks: Vec<Number> = constants.chain([Number::ONE]).chain(edges.landmarks()).collect();
    let holes = claim.holes.len();
    let at_edges = one_at_an_edge(holes, &edges.landmarks());
    let (boundaries, random, atoms) = (&leads.boundaries[..], Rng::with_seed(0), atoms(claim));
    let mut search = Search { claim, atoms, boundaries, landmarks, edges, random, fuel, passed: 0 };
    let draws = if holes == 0 { 0 } else { DRAWS };
    let planned = leads.suspects.iter().cloned().chain(grid(holes)).chain(at_edges).map(Some);
    let mut shortest: Option<(usize, Counterexample)> = None;
    for values in planned.chain(std::iter::repeat_n(None, draws)) {
        let values = values.or_else(|| search.draw());
        let Some(example) = values.and_then(|values| search.try_values(&values)) else { continue };
        let length = example.values.iter().map(|entry| entry.1.len()).max().unwrap_or(0);
        if length <= READABLE_LENGTH {
            return Verdict::Refuted(example);
        }
        shortest = shortest.filter(|known| known.0 <= length).or(Some((length, example)));
    }
    let found = shortest.map(|entry| entry.1).or_else(|| search.try_irrational_roots());
    found.map_or(Verdict::Tested { inputs: search.passed }, Verdict::Refuted)
}

fn simple(index: usize) -> Number {
    Number::ratio(SIMPLE[index].0, SIMPLE[index].1)
}

/// Combinations of as many simple values as there is room for.
fn grid(holes: usize) -> impl Iterator<Item = Vec<Number>> {
    let size = move |base: usize| base.saturating_pow(holes as u32);
    let base = (2..=SIMPLE.len()).rfind(|base| size(*base) <= GRID_POINTS).unwrap_or(2);
    (0..size(base).min(GRID_POINTS)).map(move |point| {
        let digits = std::iter::successors(Some(point), |rest| Some(rest / base));
        digits.take(holes).map(|rest| simple(rest % base)).collect()
    })
}

/// Each of `edges`, with either sign: for all the holes at once, and for each with 1 for the others.
fn one_at_an_edge(holes: usize, edges: &[Number]) -> Vec<Vec<Number>> {
    let mut found = Vec::new();
    for edge in edges.iter().cloned().chain(edges.iter().map(|edge| -edge)) {
        found.push(vec![edge.clone(); holes]);
        for at in (0..holes).filter(|_| holes > 1) {
            let mut values = vec![Number::ONE; holes];
            values[at] = edge.clone();
            found.push(values);
        }
    }
    found
}

impl Search<'_> {
    fn try_values(&mut self, values: &[Number]) -> Option<Counterexample> {
        self.fuel.burn(values.len())?;
        let fitted = self.claim.holes.iter().zip(values).map(|(hole, value)| {
            let value = if hole.is_integer { value.floor() } else { value.clone() };
            hole.format.map(|it| it.round(&value)).filter(Number::is_finite).unwrap_or(value)
        });
        match trial(self.claim, &fitted.collect::<Vec<_>>(), self.fuel) {
            Trial::Failed(example) => return Some(example),
            Trial::Passed => self.passed += 1,
            Trial::Inconclusive => {}
        }
        None
    }

    /// Gives the holes values in a random order, so that a boundary can guide the last of its own.
    fn draw(&mut self) -> Option<Vec<Number>> {
        let mut order: Vec<usize> = (0..self.claim.holes.len()).collect();
        self.random.shuffle(&mut order);
        let mut values = vec![None; order.len()];
        for hole in order {
            self.fuel.burn(1 + self.boundaries.len())?;
            let guided = self.random.bool().then(|| self.near_boundary(hole, &values)).flatten();
            let guided = guided.or_else(|| self.near_other(&values));
            values[hole] = Some(guided.unwrap_or_else(|| self.any_value()));
        }
        values.into_iter().collect()
    }

    /// Now and then, a value that is close to that of another hole, or to a small multiple of it.
    fn near_other(&mut self, values: &[Option<Number>]) -> Option<Number> {
        let at = self.below(4 * values.len());
        let other = values.get(at)?.as_ref()?;
        let factor = match self.random.bool() {
            true => Number::power_of_two(self.random.i64(-1..=1)),
            false => Number::ratio(self.random.i128(1..=84), 21),
        };
        let scaled = other * &factor;
        let step = &scaled * &Number::power_of_two(-self.random.i64(1..=60));
        let near = &scaled + &(&step * &Number::from(self.random.i64(-1..=1)));
        Some(if self.below(4) == 0 { -&near } else { near })
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.u32(..count as u32) as usize
    }

    fn any_value(&mut self) -> Number {
        let at = self.below(self.landmarks.len());
        let landmark = self.landmarks[at].clone();
        let size = match self.below(8) {
            _ if !self.edges.is_empty() && self.random.bool() => self.edges.draw(&mut self.random),
            0 => simple(self.below(SIMPLE.len())),
            1 | 2 => self.random.i64(0..=24).into(),
            3 => Number::ratio(self.random.i128(0..=200), self.random.i128(1..=24)),
            4 => {
                &Number::from(self.random.i64(1..1000))
                    * &Number::power_of_two(self.random.i64(-70..70))
            }
            5 => &landmark * &Number::ratio(self.random.i128(1..=6), self.random.i128(1..=6)),
            6 => self.beside(&(&Number::ONE / &landmark)),
            _ => self.beside(&landmark),
        };
        if self.random.bool() { size } else { -&size }
    }

    /// `value` itself, a neighbouring integer, or a point at some distance.
    fn beside(&mut self, value: &Number) -> Number {
        let step = match self.below(8) {
            0..3 => return value.clone(),
            3 => return &value.floor() + &Number::from(self.random.i64(-1..=2)),
            4 | 5 => Number::power_of_two(self.random.i64(-2..2)),
            _ => Number::power_of_two(self.random.i64(-40..8)),
        };
        if self.random.bool() { value + &step } else { value - &step }
    }

    /// A value for `hole` on, beside or between boundaries whose other holes have values.
    fn near_boundary(&mut self, hole: usize, values: &[Option<Number>]) -> Option<Number> {
        let is_ready = |p: &&Poly| {
            p.atoms().into_iter().map(Atom::index).filter(|at| values[*at].is_none()).eq([hole])
        };
        let mut ready: Vec<&Poly> = self.boundaries.iter().filter(is_ready).collect();
        self.random.shuffle(&mut ready);
        let mut points = Vec::new();
        for boundary in ready.into_iter().take(BOUNDARIES_PER_DRAW) {
            let coefficients = self.restricted(boundary, hole, values)?;
            self.fuel.burn(coefficients.len().pow(3))?;
            points.extend(roots::near(&coefficients).into_iter().filter(Number::is_finite));
        }
        points.sort();
        let at = self.below(points.len().max(1));
        Some(match (points.get(at)?, points.get(at + 1)) {
            (point, Some(next)) if self.below(3) == 0 => &(point + next) / &Number::from(2),
            (point, _) => self.beside(point),
        })
    }

    /// The coefficients of `p` as a polynomial in `hole`, with `values` for the other holes.
    fn restricted(
        &mut self,
        p: &Poly,
        hole: usize,
        values: &[Option<Number>],
    ) -> Option<Vec<Number>> {
        self.fuel.burn(weight(p))?;
        let mut found = Vec::new();
        for coefficient in coefficients(p, self.atoms[hole]) {
            let mut sum = Number::ZERO;
            for (factors, mut term) in coefficient.terms().iter().cloned() {
                for (atom, exponent) in factors {
                    for _ in 0..exponent {
                        term = &term * values[atom.index()].as_ref()?;
                        self.fuel.burn(cost(&term))?;
                    }
                }
                sum = &sum + &term;
            }
            self.fuel.burn(cost(&sum))?;
            found.push(sum);
        }
        found.truncate(found.iter().rposition(|coefficient| !coefficient.is_zero())? + 1);
        Some(found)
    }

    /// A rule may be wrong only where a quadratic is 0, and that may be at no rational.
    fn try_irrational_roots(&mut self) -> Option<Counterexample> {
        let holes = &self.claim.holes;
        let reals = (0..holes.len()).filter(|at| !holes[*at].is_integer);
        let places = self.boundaries.iter().flat_map(|p| reals.clone().map(move |hole| (p, hole)));
        places.flat_map(|place| [place; IRRATIONAL_DRAWS]).find_map(|(boundary, hole)| {
            let values: Vec<_> = holes
                .iter()
                .map(|hole| {
                    let value = self.any_value();
                    Some(if hole.is_integer { value.floor() } else { value })
                })
                .collect();
            let quadratic = self.restricted(boundary, hole, &values)?.try_into().ok()?;
            let (middle, square) = roots::of_quadratic(&quadratic);
            let root = square.is_positive().then(|| square.sqrt_toward(Direction::Down))?;
            let mut values: Vec<_> = values.into_iter().flatten().map(Pattern::Constant).collect();
            [Op::Add, Op::Sub].into_iter().filter(|_| &root * &root != square).find_map(|op| {
                values[hole] = surd(&middle, op, &square);
                self.try_exactly(&values)
            })
        })
    }

    /// Runs the rule on expressions without holes. The result counts if no sign had to be guessed.
    fn try_exactly(&mut self, values: &[Pattern]) -> Option<Counterexample> {
        let (claim, mut case) = (self.claim, Case::new(0, &Plan::QUICK, Vec::new(), self.fuel));
        let holes = values.iter().map(|value| case.value(value, &[]).ok().flatten());
        let holes: Vec<Fraction> = holes.collect::<Option<_>>()?;
        let Ok(Finding::Differs(defined)) = case.examine(claim, &holes) else { return None };
        if case.has_choices() {
            return None;
        }
        let around = values
            .iter()
            .map(|value| Evaluator { holes: &[], values: &[], fuel: self.fuel }.enclose(value));
        let around: Vec<Interval> = around.collect::<Option<_>>()?;
        let mut side = |pattern, is_defined: bool| {
            let mut evaluator = Evaluator { holes: &claim.holes, values: &around, fuel: self.fuel };
            let value = evaluator.enclose(pattern).as_ref().and_then(describe);
            is_defined.then(|| value.unwrap_or("defined".into()))
        };
        let sides = [side(&claim.left, defined[0]), side(&claim.right, defined[1])];
        Some(Counterexample::new(claim, values.iter().map(|it| it.spell(&[])).collect(), sides))
    }
}

/// `middle ± √square`.
fn surd(middle: &Number, op: Op, square: &Number) -> Pattern {
    let root = Pattern::Apply(Op::Sqrt.into(), vec![Pattern::Constant(square.clone())]);
    match op {
        Op::Add if middle.is_zero() => root,
        _ => Pattern::Apply(op.into(), vec![Pattern::Constant(middle.clone()), root]),
    }
}
