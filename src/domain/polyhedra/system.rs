//! One of a cone's two descriptions, and the removal of what is redundant in it.

use std::cmp::Reverse;

use super::incidence::{self, Incidence};
use super::row::Row;

/// Lines and rays, which generate a cone; or, by duality, equalities and inequalities.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct System {
    /// Lines, or equalities `row · x = 0`.
    pub(super) lines: Vec<Row>,
    /// Rays and vertices, or inequalities `row · x ≥ 0`.
    pub(super) rays: Vec<Row>,
}

impl System {
    pub(super) fn len(&self) -> usize {
        self.lines.len() + self.rays.len()
    }

    /// Each row, and whether it is a line. Lines come first.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&Row, bool)> {
        self.lines.iter().map(|row| (row, true)).chain(self.rays.iter().map(|row| (row, false)))
    }

    pub(super) fn push(&mut self, row: Row, is_line: bool) {
        if is_line { &mut self.lines } else { &mut self.rays }.push(row);
    }

    pub(super) fn update(&mut self, mut change: impl FnMut(&Row) -> Row) {
        self.lines.iter_mut().chain(&mut self.rays).for_each(|row| *row = change(row));
    }

    /// For each ray, the rays of `dual` that it is orthogonal to.
    pub(super) fn incidence(&self, dual: &Self) -> Incidence {
        let mut incidence = Incidence::new(self.rays.len(), dual.rays.len());
        for (row, ray) in self.rays.iter().enumerate() {
            let on = dual.rays.iter().enumerate().filter(|(_, other)| ray.dot(other).is_zero());
            on.for_each(|(column, _)| incidence.insert(row, column));
        }
        incidence
    }

    /// Gauss-Jordan elimination: drops the lines that depend on others, and clears the last
    /// dimension of each remaining one from every other row. No incidence changes.
    pub(super) fn eliminate(&mut self) {
        let mut at = 0;
        while at < self.lines.len() {
            let last = self.lines[at].support().next_back();
            let mut pivot = self.lines.remove(at);
            let Some(column) = last.map(|dim| dim + 1) else { continue };
            if pivot.sign(column).is_lt() {
                pivot.negate();
            }
            let leading = pivot.get(column);
            for row in self.lines.iter_mut().chain(&mut self.rays) {
                if row.sign(column).is_ne() {
                    *row = row.combine(&leading, &pivot, &row.get(column));
                }
            }
            self.lines.insert(at, pivot);
            at += 1;
        }
    }

    /// Makes the system minimal, given the rays of the minimal `dual` that each ray is orthogonal
    /// to, and returns that incidence for the rays that remain.
    ///
    /// A ray that is orthogonal to all of them is a line. One is redundant if another is
    /// orthogonal to all that it is.
    pub(super) fn minimize(&mut self, dual: &Self, incidence: &Incidence) -> Incidence {
        let counts: Vec<usize> = incidence.rows().map(incidence::count).collect();
        let mut order: Vec<usize> = (0..counts.len()).collect();
        order.sort_by_key(|ray| Reverse(counts[*ray]));
        let (lines, rays) =
            order.split_at(order.partition_point(|r| counts[*r] == dual.rays.len()));
        self.lines.extend(lines.iter().map(|line| self.rays[*line].clone()));
        let (mut extreme, mut kept) = (Vec::<usize>::new(), vec![false; counts.len()]);
        let mut larger = 0;
        for &ray in rays {
            // Only a larger set can hold this one strictly, and equal sets are equal words.
            while extreme.get(larger).is_some_and(|other| counts[*other] > counts[ray]) {
                larger += 1;
            }
            let set = incidence.row(ray);
            kept[ray] =
                !extreme[..larger].iter().any(|o| incidence::is_subset(set, incidence.row(*o)))
                    && !extreme[larger..].iter().any(|other| set.iter().eq(incidence.row(*other)));
            if kept[ray] {
                extreme.push(ray);
            }
        }
        let mut remaining = Incidence::new(0, dual.rays.len());
        let sets = incidence.rows().zip(&kept).filter(|(_, kept)| **kept);
        sets.for_each(|(set, _)| remaining.push(set, None));
        let mut kept = kept.into_iter();
        self.rays.retain(|_| kept.next() == Some(true));
        self.eliminate();
        remaining
    }
}
