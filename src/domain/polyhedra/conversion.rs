//! Chernikova's algorithm, with Le Verge's adjacency test.
//!
//! The words here are those of adding a constraint and updating the generators. By duality, the
//! same code adds a generator and updates the constraints.

use dashu_int::IBig;
use smallvec::SmallVec;

use super::incidence::{self, Incidence};
use super::row::{Row, sign};
use super::system::System;

/// The work that computing one new ray counts for, where testing two sets of bits counts 1.
const WORK_PER_RAY: usize = 200;

/// A step was refused, and changed nothing.
pub(super) struct TooCostly;

/// A cone's two descriptions while rows are added to one of them.
pub(super) struct Conversion<'a> {
    /// The description that grows. It need not stay minimal.
    pub(super) source: &'a mut System,
    /// The other one, which does.
    pub(super) target: &'a mut System,
    /// For each ray of the target, the rays of the source that it is orthogonal to.
    pub(super) incidence: Incidence,
    /// The most rays that the target may grow to.
    pub(super) max_rays: usize,
    /// The work that is left.
    pub(super) work: usize,
}

impl Conversion<'_> {
    /// Adds `row · x ≥ 0`, or `row · x = 0` if `is_line`, and says whether that cut anything off.
    pub(super) fn add(&mut self, row: &Row, is_line: bool) -> Result<bool, TooCostly> {
        self.spend(self.target.len())?;
        match self.target.lines.iter().position(|line| !line.dot(row).is_zero()) {
            Some(line) => self.cut_line(line, row, is_line),
            None if self.cut_rays(row, is_line)? => {}
            None => return Ok(false),
        }
        self.source.push(row.clone(), is_line);
        Ok(true)
    }

    fn spend(&mut self, work: usize) -> Result<(), TooCostly> {
        self.work = self.work.checked_sub(work).ok_or(TooCostly)?;
        Ok(())
    }

    /// Slides every other generator along a line that crosses the hyperplane, until it lies on it.
    /// An inequality keeps half of that line.
    fn cut_line(&mut self, line: usize, row: &Row, is_line: bool) {
        let mut pivot = self.target.lines.remove(line);
        if sign(&pivot.dot(row)).is_lt() {
            pivot.negate();
        }
        let height = pivot.dot(row);
        for generator in self.target.lines.iter_mut().chain(&mut self.target.rays) {
            let own = generator.dot(row);
            if !own.is_zero() {
                *generator = generator.combine(&height, &pivot, &own);
            }
        }
        if !is_line {
            let column = self.source.rays.len();
            let mut incidence = Incidence::new(0, column + 1);
            self.incidence.rows().for_each(|set| incidence.push(set, Some(column)));
            incidence.push(&[], None);
            (0..column).for_each(|earlier| incidence.insert(self.target.rays.len(), earlier));
            self.target.rays.push(pivot);
            self.incidence = incidence;
        }
    }

    /// Drops the rays on the wrong side, and adds one where each edge crosses the hyperplane.
    fn cut_rays(&mut self, row: &Row, is_line: bool) -> Result<bool, TooCostly> {
        let heights: Vec<IBig> = self.target.rays.iter().map(|ray| ray.dot(row)).collect();
        let stays = |height: &IBig| height.is_zero() || (!is_line && sign(height).is_gt());
        let staying = heights.iter().filter(|height| stays(height)).count();
        if staying == heights.len() {
            return Ok(false);
        }
        let edges = self.crossing_edges(&heights, row.len())?;
        if staying + edges.len() > self.max_rays.max(heights.len()) {
            return Err(TooCostly);
        }
        self.spend(edges.len() * WORK_PER_RAY)?;

        let column = Some(self.source.rays.len()).filter(|_| !is_line);
        let mut incidence = Incidence::new(0, self.source.rays.len() + 1);
        for (set, height) in self.incidence.rows().zip(&heights).filter(|ray| stays(ray.1)) {
            incidence.push(set, column.filter(|_| height.is_zero()));
        }
        let (rays, mut crossings) = (&self.target.rays, Vec::with_capacity(edges.len()));
        for (above, below) in edges {
            crossings.push(rays[below].combine(&heights[above], &rays[above], &heights[below]));
            incidence.push(&self.common(above, below), column);
        }
        let mut heights = heights.iter();
        self.target.rays.retain(|_| heights.next().is_some_and(stays));
        self.target.rays.append(&mut crossings);
        self.incidence = incidence;
        Ok(true)
    }

    /// The constraints that both rays lie on.
    fn common(&self, a: usize, b: usize) -> SmallVec<[u64; 8]> {
        self.incidence.row(a).iter().zip(self.incidence.row(b)).map(|(a, b)| a & b).collect()
    }

    /// The adjacent pairs of a ray above the hyperplane and one below it.
    ///
    /// Two rays are adjacent if no third lies on all the constraints that both lie on. That takes
    /// enough such constraints to leave a face of dimension 2, which is quicker to count.
    fn crossing_edges(
        &mut self,
        heights: &[IBig],
        columns: usize,
    ) -> Result<Vec<(usize, usize)>, TooCostly> {
        let mut edges = Vec::new();
        if !heights.iter().any(|height| sign(height).is_gt()) {
            return Ok(edges);
        }
        let needed = columns.saturating_sub(self.target.lines.len() + self.source.lines.len() + 2);
        let rays_on = self.incidence.transposed(self.source.rays.len());
        let (mut near, mut scratch) = (Vec::new(), Vec::new());
        for below in (0..heights.len()).filter(|ray| sign(&heights[*ray]).is_lt()) {
            // A third ray on a face with `below` shares enough constraints with it too.
            let sharing = rays_on.in_at_least(needed, self.incidence.row(below), &mut scratch);
            near.clear();
            near.extend(incidence::members(sharing).filter(|r| *r != below && *r < heights.len()));
            self.spend(heights.len() + near.len().pow(2))?;
            for &above in near.iter().filter(|ray| sign(&heights[**ray]).is_gt()) {
                let common = self.common(above, below);
                let on_face = |third: &usize| {
                    *third != above && incidence::is_subset(&common, self.incidence.row(*third))
                };
                if !near.iter().any(on_face) {
                    edges.push((above, below));
                }
            }
        }
        Ok(edges)
    }

    /// Makes the source minimal. Returns, for each of its rays, those of the target it lies on.
    pub(super) fn finish(self) -> Incidence {
        self.source.minimize(self.target, &self.incidence.transposed(self.source.rays.len()))
    }
}
