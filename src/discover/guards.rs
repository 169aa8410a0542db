//! What is true at a site, and the least of it that a rule needs.

use fastrand::Rng;

use super::evaluate::{truth, value};
use super::sites::Site;
use crate::number::Number;
use crate::program::Op;
use crate::strategy::rule::{Guard, Pattern, Predicate};

/// How many points are drawn for each that is wanted within some guards.
const DRAWS_PER_POINT: usize = 60;

const SIGNS: [Predicate; 5] = [
    Predicate::Positive,
    Predicate::Negative,
    Predicate::Nonnegative,
    Predicate::Nonpositive,
    Predicate::Nonzero,
];

/// A value for each hole.
pub(super) type Point = Vec<f64>;

/// A guard that held on every sample of a site.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fact {
    pub guard: Guard,
    condition: Pattern,
    pub kind: Kind,
}

/// From the facts that many sites have to those that few have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// A sign, being an integer, or fitting a wrap.
    Sign,
    /// The order of two holes.
    Order,
    /// On which side of 1 a hole is.
    Size,
}

impl Fact {
    pub fn holds(&self, point: &[f64]) -> bool {
        truth(&self.condition, point) == Some(true)
    }

    pub fn is_of_holes(&self) -> bool {
        self.guard.patterns().iter().all(|it| match self.guard {
            Guard::Condition(_) => it.size() == 3,
            _ => it.size() == 1,
        })
    }
}

/// What holds at `site`, of its holes and of the operands that decide whether `patterns` are defined.
pub(super) fn facts(site: &Site, patterns: &[&Pattern]) -> Vec<Fact> {
    let holes = Vec::from_iter((0..site.holes.len()).map(Pattern::Hole));
    let compare =
        |op, a: &Pattern, b: &Pattern| Guard::Condition(Pattern::apply(op, [a.clone(), b.clone()]));
    let signs = |it: &Pattern| SIGNS.map(|sign| (Guard::Value(sign, it.clone()), Kind::Sign));
    let (one, mut guards) = (Pattern::number(1), Vec::new());
    for (hole, filling) in holes.iter().zip(&site.holes) {
        let integer = Guard::Value(Predicate::Integer, hole.clone());
        guards.extend(filling.is_integer.then_some((integer, Kind::Sign)));
        guards.extend(signs(hole));
        for op in [Op::Lt, Op::Le] {
            let others = holes.iter().filter(|other| *other != hole);
            guards.extend(others.map(|other| (compare(op, hole, other), Kind::Order)));
            guards.extend(
                [compare(op, &one, hole), compare(op, hole, &one)].map(|it| (it, Kind::Size)),
            );
        }
    }
    for part in patterns.iter().flat_map(|pattern| pattern.parts()) {
        let Pattern::Apply(operation, operands) = part else { continue };
        match (operation.op, &operands[..]) {
            (Op::Div | Op::Rem, [_, operand]) | (Op::Sqrt | Op::Log | Op::Abs, [operand]) => {
                guards.extend(signs(operand));
            }
            (Op::Wrap(int), [operand]) => {
                let (least, past) = (int.values().lo().clone(), int.values().hi() + &Number::ONE);
                let above = compare(Op::Le, &Pattern::number(least), operand);
                guards.push(if int.signed {
                    (above, Kind::Sign)
                } else {
                    signs(operand)[2].clone()
                });
                guards.push((compare(Op::Lt, operand, &Pattern::number(past)), Kind::Sign));
            }
            _ => {}
        }
    }
    let mut facts = Vec::new();
    for (guard, kind) in guards {
        let Some(condition) = guard.as_condition() else { continue };
        let fact = Fact { guard, condition, kind };
        if !fact.condition.holes().is_empty()
            && !facts.contains(&fact)
            && site.samples.iter().all(|sample| fact.holds(sample))
        {
            facts.push(fact);
        }
    }
    facts
}

/// Draws values for the holes of one site.
pub(super) struct Sampler<'a> {
    site: &'a Site,
    /// Values at and beside the constants and the limits in the pattern.
    landmarks: Vec<f64>,
    rng: Rng,
}

impl<'a> Sampler<'a> {
    pub fn new(site: &'a Site, seed: u64) -> Self {
        let mut constants = vec![0.0, 0.0, 1.0, -1.0];
        for part in site.pattern.parts() {
            match part {
                Pattern::Constant(number) => constants.push(number.to_f64()),
                Pattern::Apply(operation, _) => {
                    if let Op::Wrap(int) = operation.op {
                        constants
                            .extend([int.values().lo(), int.values().hi()].map(Number::to_f64));
                    }
                }
                _ => {}
            }
        }
        let landmarks = constants.iter().flat_map(|it| [it - 1.0, *it, it + 1.0]).collect();
        Self { site, landmarks, rng: Rng::with_seed(seed) }
    }

    /// A value of moderate size that is unlikely to be special in any way. It has the sign of the
    /// samples, if they have one.
    fn ordinary(&mut self, hole: usize) -> f64 {
        let filling = &self.site.holes[hole];
        let size = match filling.is_integer {
            true => (self.rng.f64() * 9.0).exp2().round(),
            false => (self.rng.f64() * 4.0 - 2.0).exp2(),
        };
        let range = &filling.range;
        if range.is_nonnegative() || (!range.is_nonpositive() && self.rng.bool()) {
            size
        } else {
            -size
        }
    }

    /// Any value, with a liking for those where a rule breaks. Sums and products of them are exact.
    fn awkward(&mut self, point: &[f64]) -> f64 {
        let sign = if self.rng.bool() { 1.0 } else { -1.0 };
        match self.rng.u8(..8) {
            0 | 1 => self.landmarks[self.rng.usize(..self.landmarks.len())],
            2 => sign * point[self.rng.usize(..point.len())],
            3 | 4 => sign * f64::from(self.rng.u8(..12)),
            5 => sign * f64::from(self.rng.u8(1..=64)) / 64.0,
            6 => sign * f64::from(self.rng.u8(1..=40)) / 8.0,
            _ => sign * f64::from(self.rng.u8(..100)),
        }
    }

    /// A point where each hole is awkward with the chance `share`.
    fn point(&mut self, share: f64) -> Point {
        let mut point = Vec::from_iter((0..self.site.holes.len()).map(|hole| self.ordinary(hole)));
        for hole in 0..point.len() {
            if self.rng.f64() < share {
                point[hole] = self.awkward(&point);
            }
        }
        point
    }

    /// Up to `count` points where `facts` hold and the pattern has a value.
    pub fn within(&mut self, facts: &[&Fact], count: usize, share: f64) -> Vec<Point> {
        let pattern = &self.site.pattern;
        let fits =
            |it: &Point| facts.iter().all(|fact| fact.holds(it)) && value(pattern, it).is_finite();
        (0..count * DRAWS_PER_POINT).map(|_| self.point(share)).filter(fits).take(count).collect()
    }

    /// Points of all kinds, whatever holds at the site.
    pub fn anywhere(&mut self, count: usize) -> Vec<Point> {
        (0..count).map(|at| self.point([0.3, 0.6, 1.0][at % 3])).collect()
    }
}

/// As few and as weak of `facts` as leave out each of the points where a claim `fails`, if all of
/// them do. A fact is the weaker, the more of the `points` it admits.
pub(super) fn weakest<'f>(
    facts: &[&'f Fact],
    points: &[Point],
    fails: &[Point],
) -> Option<Vec<&'f Fact>> {
    let suffice = |facts: &[&Fact]| fails.iter().all(|it| facts.iter().any(|fact| !fact.holds(it)));
    let mut kept = suffice(facts).then(|| facts.to_vec())?;
    let mut strongest = kept.clone();
    strongest.sort_by_cached_key(|fact| {
        let admitted = points.iter().filter(|point| fact.holds(point)).count();
        (fact.kind != Kind::Size, admitted, std::cmp::Reverse(fact.condition.size()))
    });
    for fact in strongest {
        let others = Vec::from_iter(kept.iter().copied().filter(|other| *other != fact));
        if suffice(&others) {
            kept = others;
        }
    }
    // Two facts that say what a third does, as `nonnegative` and `nonzero` do, give way to it.
    for &fact in facts {
        let is_same = |a: &Fact, b: &Fact| {
            points.iter().all(|it| fact.holds(it) == (a.holds(it) && b.holds(it)))
        };
        let mut pairs = (0..kept.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        if let Some((a, b)) = pairs.find(|(a, b)| is_same(kept[*a], kept[*b])) {
            kept[a] = fact;
            kept.remove(b);
        }
    }
    Some(kept)
}
