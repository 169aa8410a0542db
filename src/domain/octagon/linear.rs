//! Linear forms of any shape, bounded and tested through their octagonal parts.

use super::closure::Empty;
use super::{Octagon, short, sum};
use crate::domain::shape::{Linear, negated};
use crate::number::Direction::Up;
use crate::number::Number;

/// In a longer form, terms are not taken in pairs.
const MAX_PAIRED_TERMS: usize = 8;

/// The literal of which a term is a positive multiple.
fn literal((dim, coefficient): &(usize, Number)) -> usize {
    2 * dim + usize::from(coefficient.is_negative())
}

/// `linear - weight × Σ literals`, for the literals of the terms at `places`.
fn less(linear: &Linear, places: &[usize], weight: &Number) -> Linear {
    let mut rest = linear.clone();
    for &at in places {
        let coefficient = &mut rest[at].1;
        *coefficient =
            if coefficient.is_negative() { &*coefficient + weight } else { &*coefficient - weight };
    }
    rest.retain(|term| !term.1.is_zero());
    rest
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    let count = if count <= MAX_PAIRED_TERMS { count } else { 0 };
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

impl Octagon {
    /// An upper bound on `linear`. It is split greedily into multiples of `vᵢ + vⱼ`, those that
    /// gain most over `sup vᵢ + sup vⱼ` first, and a rest that is bounded term by term.
    pub(super) fn supremum(&self, mut linear: Linear) -> Number {
        let mut total = Number::ZERO;
        while let Some((a, b)) = self.best_pair(&linear) {
            let weight = linear[a].1.abs().min(linear[b].1.abs());
            let bound = self.at(literal(&linear[a]), literal(&linear[b]) ^ 1);
            total = sum(&total, &weight.mul_toward(bound, Up));
            linear = less(&linear, &[a, b], &weight);
        }
        let alone =
            |term: &(usize, Number)| term.1.abs().mul_toward(&self.upper(literal(term)), Up);
        linear.iter().fold(total, |total, term| sum(&total, &alone(term)))
    }

    fn best_pair(&self, linear: &Linear) -> Option<(usize, usize)> {
        let gain = |(a, b): (usize, usize)| {
            let (i, j) = (literal(&linear[a]), literal(&linear[b]));
            let (together, apart) = (self.at(i, j ^ 1), [self.upper(i), self.upper(j)]);
            let unbounded = apart.iter().filter(|bound| !bound.is_finite()).count();
            let finite = apart.iter().filter(|bound| bound.is_finite()).map(Number::to_f64);
            let weight = linear[a].1.to_f64().abs().min(linear[b].1.to_f64().abs());
            let gain = weight * (finite.sum::<f64>() - together.to_f64());
            (*together < sum(&apart[0], &apart[1])).then_some((unbounded, gain, (a, b)))
        };
        let best = pairs(linear.len())
            .filter_map(gain)
            .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        Some(best.2)
    }

    /// Adds what `linear ≤ bound` says of each of its literals and each pair of them: where
    /// `linear = w × part + rest`, `part ≤ (bound + sup -rest) / w`.
    pub(super) fn at_most(&mut self, linear: &Linear, bound: &Number) -> Result<(), Empty> {
        if !bound.is_finite() {
            return Ok(());
        }
        let part = |octagon: &Self, places: &[usize], weight: &Number| {
            let slack = octagon.supremum(negated(&less(linear, places, weight)));
            short(sum(bound, &slack).div_toward(weight, Up))
        };
        let is_octagonal_pair = matches!(&linear[..], [a, b] if a.1.abs() == b.1.abs());
        for (at, term) in linear.iter().enumerate().filter(|_| !is_octagonal_pair) {
            let upper = part(self, &[at], &term.1.abs());
            self.add(literal(term), literal(term) ^ 1, sum(&upper, &upper))?;
        }
        for (a, b) in pairs(linear.len()) {
            let weights = [linear[a].1.abs(), linear[b].1.abs()];
            for weight in &weights[usize::from(weights[0] == weights[1])..] {
                let upper = part(self, &[a, b], weight);
                self.add(literal(&linear[a]), literal(&linear[b]) ^ 1, upper)?;
            }
        }
        Ok(())
    }
}
