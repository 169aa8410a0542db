//! Octagons: conjunctions of `±x ± y ≤ c`, as strongly closed difference-bound matrices.
//!
//! Dimension `k` has two *literals*: `2k` stands for `xₖ`, and `2k + 1` for `-xₖ`. So `i ^ 1` is
//! the opposite of literal `i`, and `vᵢ - vᵢ̄ = 2vᵢ`.

mod closure;
mod linear;

use smallvec::smallvec;

use super::shape::{Limits, Linear, Outcome, Shape, negated};
use crate::number::Direction::Up;
use crate::number::{Interval, Number};

/// An octagon. Every operation leaves it strongly closed, and tightly so on integers.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Octagon {
    /// For each dimension, whether it holds integers only.
    integer: Vec<bool>,
    /// Row by row: entry `(i, j)` is an upper bound on `vᵢ - vⱼ`.
    matrix: Vec<Number>,
}

/// An upper bound on `a + b`.
#[inline]
fn sum(a: &Number, b: &Number) -> Number {
    if a.is_finite() && b.is_finite() { short(a.add_toward(b, Up)) } else { Number::INFINITY }
}

/// An upper bound on `a / 2`.
fn half(a: &Number) -> Number {
    match a.to_small_ratio() {
        Some((even, 1)) if even % 2 == 0 => (even / 2).into(),
        _ => short(a.mul_toward(&Number::ratio(1, 2), Up)),
    }
}

/// `bound`, or the next double if it is a fraction too long for machine words.
#[inline]
fn short(bound: Number) -> Number {
    let long = bound.bits() > 64 && !bound.is_integer();
    if long { Number::from_f64(bound.to_f64_toward(Up)) } else { bound }
}

impl Octagon {
    fn literals(&self) -> usize {
        2 * self.integer.len()
    }

    /// The bound on `vᵢ - vⱼ`.
    #[inline]
    fn at(&self, i: usize, j: usize) -> &Number {
        &self.matrix[i * self.literals() + j]
    }

    #[inline]
    fn at_mut(&mut self, i: usize, j: usize) -> &mut Number {
        let literals = self.literals();
        &mut self.matrix[i * literals + j]
    }

    fn row(&self, i: usize) -> &[Number] {
        &self.matrix[i * self.literals()..][..self.literals()]
    }

    /// The bound on `vᵢ`.
    fn upper(&self, i: usize) -> Number {
        half(self.at(i, i ^ 1))
    }

    fn uppers(&self) -> Vec<Number> {
        (0..self.literals()).map(|i| self.upper(i)).collect()
    }

    /// The bound on `vᵢ - vⱼ`, if it says more than `uppers`, the bounds on the literals, do.
    fn relation(&self, i: usize, j: usize, uppers: &[Number]) -> Option<&Number> {
        let bound = self.at(i, j);
        (bound.is_finite() && *bound < sum(&uppers[i], &uppers[j ^ 1])).then_some(bound)
    }
}

impl Shape for Octagon {
    const LIMITS: Limits = Limits { block: 32, ..Limits::NONE };
    const TIGHT_LIMITS: Limits = Limits { block: 8, ..Limits::NONE };

    fn segment(range: &Interval, integer: bool) -> Self {
        let (hi, lo) = (range.hi(), &-range.lo());
        Self {
            integer: vec![integer],
            matrix: vec![Number::ZERO, sum(hi, hi), sum(lo, lo), Number::ZERO],
        }
    }

    fn product(&self, other: &Self) -> Self {
        fn across(from: &Number, to: &[Number], matrix: &mut Vec<Number>) {
            matrix.extend((0..to.len()).map(|j| sum(from, &to[j ^ 1])));
        }
        let (own, theirs) = (self.uppers(), other.uppers());
        let mut matrix = Vec::with_capacity((own.len() + theirs.len()).pow(2));
        for (i, upper) in own.iter().enumerate() {
            matrix.extend_from_slice(self.row(i));
            across(upper, &theirs, &mut matrix);
        }
        for (i, upper) in theirs.iter().enumerate() {
            across(upper, &own, &mut matrix);
            matrix.extend_from_slice(other.row(i));
        }
        Self { integer: [&self.integer[..], &other.integer].concat(), matrix }
    }

    fn project(self, dims: &[usize], _: &Limits) -> Result<Self, Self> {
        let literals: Vec<usize> = dims.iter().flat_map(|dim| [2 * dim, 2 * dim + 1]).collect();
        let mut matrix = Vec::with_capacity(literals.len().pow(2));
        for row in literals.iter().map(|i| self.row(*i)) {
            matrix.extend(literals.iter().map(|j| row[*j].clone()));
        }
        Ok(Self { integer: dims.iter().map(|dim| self.integer[*dim]).collect(), matrix })
    }

    fn ranges(&self) -> Vec<Interval> {
        let range = |dim: usize| Interval::new(-&self.upper(2 * dim + 1), self.upper(2 * dim));
        (0..self.integer.len()).map(range).collect()
    }

    fn bound(&self, linear: &Linear) -> Interval {
        Interval::new(-&self.supremum(negated(linear)), self.supremum(linear.clone()))
    }

    fn constrain(&mut self, linear: &Linear, within: &Interval, _: &Limits) -> Outcome {
        let feasible = self.at_most(linear, within.hi()).is_ok()
            && self.at_most(&negated(linear), &-within.lo()).is_ok();
        if feasible { Outcome::Done } else { Outcome::Empty }
    }

    /// `x ← ±x + c` swaps the two literals or not, and shifts their rows and columns.
    fn transform(&mut self, dim: usize, linear: &Linear, constant: &Number) -> bool {
        let [(_, factor)] = &linear[..] else { return false };
        if factor.abs() != Number::ONE || (self.integer[dim] && !constant.is_integer()) {
            return false;
        }
        let (count, plus, minus) = (self.literals(), 2 * dim, 2 * dim + 1);
        if factor.is_negative() {
            (0..count).for_each(|j| self.matrix.swap(plus * count + j, minus * count + j));
            (0..count).for_each(|i| self.matrix.swap(i * count + plus, i * count + minus));
        }
        for (literal, shift) in [(plus, constant), (minus, &-constant)] {
            for other in (0..count).filter(|other| *other != literal) {
                *self.at_mut(literal, other) = sum(self.at(literal, other), shift);
                *self.at_mut(other, literal) = sum(self.at(other, literal), &-shift);
            }
        }
        true
    }

    fn hull(mut self, other: Self, _: &Limits) -> Option<Self> {
        for (own, theirs) in self.matrix.iter_mut().zip(other.matrix) {
            if *own < theirs {
                *own = theirs;
            }
        }
        Some(self)
    }

    fn relations(&self) -> Vec<(Linear, Interval)> {
        let (uppers, mut relations) = (self.uppers(), Vec::new());
        let bound = |i, j| self.relation(i, j, &uppers).cloned().unwrap_or(Number::INFINITY);
        for i in (0..self.literals()).step_by(2) {
            for j in i + 2..self.literals() {
                let within = Interval::new(-&bound(j, i), bound(i, j));
                if within != Interval::ALL {
                    let sign = if j % 2 == 0 { -1 } else { 1 };
                    relations.push((smallvec![(i / 2, Number::ONE), (j / 2, sign.into())], within));
                }
            }
        }
        relations
    }

    fn components(&self) -> Vec<Vec<usize>> {
        let uppers = self.uppers();
        let related = |x: usize, y: usize| {
            (0..4)
                .any(|signs| self.relation(2 * x + signs / 2, 2 * y + signs % 2, &uppers).is_some())
        };
        let mut left: Vec<usize> = (0..self.integer.len()).rev().collect();
        let mut components = Vec::new();
        while let Some(first) = left.pop() {
            let (mut component, mut visited) = (vec![first], 0);
            while let Some(&dim) = component.get(visited) {
                component.extend(left.extract_if(.., |other| related(dim, *other)));
                visited += 1;
            }
            component.sort_unstable();
            components.push(component);
        }
        components
    }
}
