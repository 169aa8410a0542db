//! Incremental strong closure.
//!
//! Shortest paths, then rounding of the integers' bounds, then one pass of strengthening give the
//! strong closure, and the tight one where all dimensions are integers (Bagnara, Hill and
//! Zaffanella, 2009). Each step here visits only the rows and columns that can change.

use smallvec::SmallVec;

use super::{Octagon, half, sum};
use crate::number::Number;

/// No point satisfies the constraints.
pub(super) struct Empty;

impl Octagon {
    /// Adds `vᵢ - vⱼ ≤ bound` to a strongly closed matrix, and closes it again.
    pub(super) fn add(&mut self, i: usize, j: usize, mut bound: Number) -> Result<(), Empty> {
        if self.integer[i / 2] && self.integer[j / 2] {
            bound = if i == j ^ 1 { even_floor(&bound) } else { bound.floor() };
        }
        if bound >= *self.at(i, j) {
            return Ok(());
        }
        let before: Vec<Number> = (0..self.literals()).map(|k| self.at(k, k ^ 1).clone()).collect();
        self.add_arc(i, j, &bound)?;
        self.add_arc(j ^ 1, i ^ 1, &bound)?;
        let moved: SmallVec<[usize; 8]> =
            (0..self.literals()).filter(|k| *self.at(*k, k ^ 1) != before[*k]).collect();
        self.tighten(&moved)?;
        self.strengthen(&moved);
        Ok(())
    }

    /// `m(p, q) ← min(m(p, q), m(p, i) + bound + m(j, q))`. The new arc can only shorten the path
    /// from `p` to `q` if it shortens both the one from `p` to `j` and the one from `i` to `q`.
    fn add_arc(&mut self, i: usize, j: usize, bound: &Number) -> Result<(), Empty> {
        if sum(bound, self.at(j, i)).is_negative() {
            return Err(Empty);
        }
        let all = 0..self.literals();
        let sources: SmallVec<[(usize, Number); 8]> = (all.clone())
            .map(|p| (p, sum(self.at(p, i), bound)))
            .filter(|(p, through)| through < self.at(*p, j))
            .collect();
        let targets: SmallVec<[(usize, Number); 8]> = all
            .filter(|q| sum(bound, self.at(j, *q)) < *self.at(i, *q))
            .map(|q| (q, self.at(j, q).clone()))
            .collect();
        for (p, to_j) in &sources {
            for (q, from_j) in &targets {
                self.lower(*p, *q, sum(to_j, from_j));
            }
        }
        Ok(())
    }

    /// `2v ≤ c` gives `2v ≤ 2⌊c / 2⌋` on integers.
    fn tighten(&mut self, literals: &[usize]) -> Result<(), Empty> {
        for &i in literals {
            if self.integer[i / 2] {
                self.lower(i, i ^ 1, even_floor(self.at(i, i ^ 1)));
            }
            if sum(self.at(i, i ^ 1), self.at(i ^ 1, i)).is_negative() {
                return Err(Empty);
            }
        }
        Ok(())
    }

    /// `vᵢ - vⱼ ≤ sup vᵢ + sup -vⱼ`, for each `i` in `literals`.
    fn strengthen(&mut self, literals: &[usize]) {
        if literals.is_empty() {
            return;
        }
        let uppers = self.uppers();
        for &i in literals {
            for j in (0..self.literals()).filter(|j| j / 2 != i / 2) {
                let bound = sum(&uppers[i], &uppers[j ^ 1]);
                if bound < *self.at(i, j) {
                    self.lower(j ^ 1, i ^ 1, bound.clone());
                    *self.at_mut(i, j) = bound;
                }
            }
        }
    }

    #[inline]
    fn lower(&mut self, i: usize, j: usize, bound: Number) {
        let entry = self.at_mut(i, j);
        if bound < *entry {
            *entry = bound;
        }
    }
}

fn even_floor(bound: &Number) -> Number {
    let floor = half(bound).floor();
    sum(&floor, &floor)
}
