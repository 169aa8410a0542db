//! Convex polyhedra, exactly, by the double description method.
//!
//! A polyhedron `P` is held as the cone `{ (ξ, ξx) | x ∈ P, ξ ≥ 0 }`, closed. A generator with
//! `ξ > 0` is a vertex, and `ξ ≥ 0` is among the constraints unless the others imply it.

mod bounds;
mod conversion;
mod incidence;
mod row;
mod simplex;
mod system;

use dashu_int::IBig;
use dashu_int::ops::Abs;

use self::bounds::is_vertex;
use self::conversion::{Conversion, TooCostly};
use self::incidence::Incidence;
use self::row::{Row, quotient};
use self::system::System;
use super::partition::Partition;
use super::shape::{Limits, Linear, Outcome, Shape};
use crate::number::{Interval, Number};

/// While a hull or a projection is computed, its constraints may exceed the limit this many times.
const TRANSIENT_GROWTH: usize = 8;

/// A polyhedron with both of its descriptions minimal.
#[derive(Clone, Debug)]
pub(super) struct Polyhedron {
    dims: usize,
    /// In reduced echelon form, so that they show which dimensions are independent.
    constraints: System,
    generators: System,
    /// For each ray of that side, those of the other that it is orthogonal to; if known.
    incidence: Option<(Side, Incidence)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Constraints,
    Generators,
}

impl PartialEq for Polyhedron {
    /// Whether the constraints are the same, as written.
    fn eq(&self, other: &Self) -> bool {
        self.constraints == other.constraints
    }
}

impl Polyhedron {
    /// Adds `rows` to one description, and updates the other. After an error the polyhedron is
    /// whole, with the earlier rows added.
    fn extend<'a>(
        &mut self,
        side: Side,
        rows: impl IntoIterator<Item = (&'a Row, bool)>,
        limits: &Limits,
    ) -> Result<(), TooCostly> {
        let (source, target, other_side, max_rays) = match side {
            Side::Constraints => {
                (&mut self.constraints, &mut self.generators, Side::Generators, limits.generators)
            }
            Side::Generators => {
                let max_rays = limits.constraints.saturating_mul(TRANSIENT_GROWTH);
                (&mut self.generators, &mut self.constraints, Side::Constraints, max_rays)
            }
        };
        let incidence = match self.incidence.take() {
            Some((known, incidence)) if known == other_side => incidence,
            Some((_, incidence)) => incidence.transposed(target.rays.len()),
            None => target.incidence(source),
        };
        let mut conversion = Conversion { source, target, incidence, max_rays, work: limits.work };
        let mut changed = false;
        let result = rows.into_iter().try_for_each(|(row, is_line)| {
            changed |= conversion.add(row, is_line)?;
            Ok(())
        });
        let is_empty = side == Side::Constraints && !conversion.target.rays.iter().any(is_vertex);
        if !changed || is_empty {
            self.incidence = Some((other_side, conversion.incidence));
            return result;
        }
        self.incidence = Some((side, conversion.finish()));
        if side == Side::Generators {
            self.constraints.eliminate();
        }
        result
    }

    fn row(&self, constant: &Number, linear: &Linear) -> (Row, IBig) {
        Row::scaled(self.dims + 1, constant, linear)
    }

    /// Whether `ξ ≥ 0` is among the constraints.
    fn needs_positivity(&self) -> bool {
        self.constraints.rays.iter().any(|row| row.support().next().is_none())
    }
}

/// A constraint, with coprime coefficients.
fn relation(row: &Row, is_equality: bool) -> (Linear, Interval) {
    let content = row.content();
    let linear = row.support().map(|dim| (dim, quotient(&row.get(dim + 1), &content))).collect();
    let least = quotient(&-row.get(0), &content);
    (linear, if is_equality { Interval::point(least) } else { Interval::at_least(least, false) })
}

impl Shape for Polyhedron {
    const LIMITS: Limits = Limits {
        block: 20,
        generators: 256,
        corners: 16,
        constraints: 48,
        coefficient_bits: 32,
        work: 2_000_000,
        short_numbers: true,
    };
    const TIGHT_LIMITS: Limits = Limits {
        block: 6,
        generators: 32,
        corners: 4,
        constraints: 16,
        work: 100_000,
        ..Self::LIMITS
    };

    fn segment(range: &Interval, _: bool) -> Self {
        let (mut constraints, mut generators) = (System::default(), System::default());
        let is_point = range.as_point().is_some();
        for (end, inward) in [(range.lo(), IBig::ONE), (range.hi(), IBig::NEG_ONE)] {
            if end.is_finite() {
                let (above, below) = row::fraction(end);
                constraints.push(Row::from_iter([-&above * &inward, &below * inward]), is_point);
                generators.rays.push(Row::from_iter([below, above]));
            } else {
                generators.rays.push(Row::from_iter([IBig::ZERO, -inward]));
            }
            if is_point {
                break;
            }
        }
        if constraints.len() == 0 {
            generators = System { lines: vec![Row::unit(2, 1)], rays: vec![Row::unit(2, 0)] };
        }
        if constraints.rays.len() < 2 {
            constraints.rays.push(Row::unit(2, 0));
        }
        Self { dims: 1, constraints, generators, incidence: None }
    }

    /// Constraints, rays and lines are those of the factors, and vertices are pairs of vertices.
    fn product(&self, other: &Self) -> Self {
        let dims = self.dims + other.dims;
        let own: Vec<_> = (0..=dims).map(|at| (at <= self.dims).then_some(at)).collect();
        let mut theirs = vec![None; self.dims + 1];
        theirs[0] = Some(0);
        theirs.extend((1..=other.dims).map(Some));
        let (mut constraints, mut generators) = (System::default(), System::default());
        for (factor, columns) in [(self, &own), (other, &theirs)] {
            let proper = factor.constraints.rows().filter(|row| row.0.support().next().is_some());
            proper.for_each(|(row, is_line)| constraints.push(row.select(columns), is_line));
            let directions = factor.generators.rows().filter(|row| !is_vertex(row.0));
            directions.for_each(|(row, is_line)| generators.push(row.select(columns), is_line));
        }
        if self.needs_positivity() && other.needs_positivity() {
            constraints.rays.push(Row::unit(dims + 1, 0));
        }
        theirs[0] = None;
        for right in other.generators.rays.iter().filter(|row| is_vertex(row)) {
            let (denominator, right) = (right.get(0), right.select(&theirs));
            for left in self.generators.rays.iter().filter(|row| is_vertex(row)) {
                generators.rays.push(left.select(&own).combine(
                    &denominator,
                    &right,
                    &-left.get(0),
                ));
            }
        }
        Self { dims, constraints, generators, incidence: None }
    }

    /// Adds a line along each other dimension, after which no constraint names it.
    fn project(mut self, dims: &[usize], limits: &Limits) -> Result<Self, Self> {
        let dropped = (0..self.dims).filter(|dim| !dims.contains(dim));
        let lines: Vec<Row> = dropped.map(|dim| Row::unit(self.dims + 1, dim + 1)).collect();
        let rows = lines.iter().map(|line| (line, true));
        if !lines.is_empty() && self.extend(Side::Generators, rows, limits).is_err() {
            return Err(self);
        }
        let columns: Vec<_> = [0].into_iter().chain(dims.iter().map(|d| d + 1)).map(Some).collect();
        self.constraints.update(|row| row.select(&columns));
        self.generators.update(|row| row.select(&columns));
        self.generators.eliminate();
        self.dims = dims.len();
        Ok(self)
    }

    fn size(&self) -> usize {
        self.generators.rays.iter().filter(|row| is_vertex(row)).count()
    }

    fn exceeds(&self, limits: &Limits) -> bool {
        let too_long = |(row, _): (&Row, bool)| row.coefficient_bits() > limits.coefficient_bits;
        self.generators.rays.len() > limits.generators.saturating_mul(2)
            || self.constraints.rays.len() > limits.constraints
            || (limits.short_numbers && self.constraints.rows().any(too_long))
    }

    fn ranges(&self) -> Vec<Interval> {
        (0..self.dims).map(|dim| bounds::of_dimension(&self.generators, dim)).collect()
    }

    fn bound(&self, linear: &Linear) -> Interval {
        let (form, scale) = self.row(&Number::ZERO, linear);
        bounds::of_form(&self.generators, &form, &scale)
    }

    fn maximize_within(&self, linear: &Linear, ranges: &[Interval]) -> Number {
        simplex::maximize(linear, &self.constraints, ranges)
    }

    fn constrain(&mut self, linear: &Linear, within: &Interval, limits: &Limits) -> Outcome {
        let is_equality = within.as_point().is_some();
        let at_least = |end: &Number| self.row(&-end, linear).0.primitive();
        let lower = within.lo().is_finite().then(|| at_least(within.lo()));
        let mut upper = (within.hi().is_finite() && !is_equality).then(|| at_least(within.hi()));
        upper.iter_mut().for_each(Row::negate);
        let rows = lower.iter().chain(&upper).map(|row| (row, is_equality));
        match self.extend(Side::Constraints, rows, limits) {
            _ if self.size() == 0 => Outcome::Empty,
            Ok(()) => Outcome::Done,
            Err(TooCostly) => Outcome::TooCostly,
        }
    }

    /// `g × e ≥ c` gives `e ≥ ⌈c / g⌉` where `e` is an integer.
    fn integer_cuts(&self, is_integer: impl Fn(usize) -> bool) -> Vec<(Linear, Interval)> {
        let fractional = |row: &Row| row.support().all(&is_integer) && row.content() > IBig::ONE;
        let rows = self.constraints.rows().filter(|(row, _)| fractional(row));
        let relations = rows.map(|(row, is_equality)| relation(row, is_equality));
        relations.map(|(linear, within)| (linear, within.integers())).collect()
    }

    /// An invertible map changes each row alone, and no incidence.
    fn transform(&mut self, dim: usize, linear: &Linear, constant: &Number) -> bool {
        let (column, (image, scale)) = (dim + 1, self.row(constant, linear));
        let factor = image.get(column);
        // `scale × (new - old)`, as a function of the old point.
        let step = image.with(column, &(&factor - &scale));
        let axis = Row::unit(self.dims + 1, column);
        self.generators.update(|row| row.combine(&scale, &axis, &-row.dot(&step)));
        let (sign, factor) = (factor.signum(), factor.abs());
        self.constraints.update(|row| row.combine(&factor, &step, &(row.get(column) * &sign)));
        self.constraints.eliminate();
        true
    }

    fn hull(self, other: Self, limits: &Limits) -> Option<Self> {
        let is_larger = self.generators.len() >= other.generators.len();
        let (mut larger, smaller) = if is_larger { (self, other) } else { (other, self) };
        larger.extend(Side::Generators, smaller.generators.rows(), limits).ok()?;
        Some(larger)
    }

    fn relations(&self) -> Vec<(Linear, Interval)> {
        let rows = self.constraints.rows().filter(|(row, _)| row.support().nth(1).is_some());
        rows.map(|(row, is_equality)| relation(row, is_equality)).collect()
    }

    fn components(&self) -> Vec<Vec<usize>> {
        let mut partition = Partition::new(self.dims);
        for (row, _) in self.constraints.rows() {
            let mut support = row.support();
            let Some(first) = support.next() else { continue };
            support.for_each(|dim| partition.unite(first, dim));
            if partition.size(first) == self.dims {
                break;
            }
        }
        partition.sets()
    }
}
