//! The values of a linear form over a polyhedron, read off its generators.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::row::{Row, quotient, sign};
use super::system::System;
use crate::number::{Interval, Number};

pub(super) fn is_vertex(generator: &Row) -> bool {
    generator.sign(0).is_gt()
}

/// Whether a form has no lower bound, and no upper one, given its sign along each generator.
fn escapes(generators: &System, slope: impl Fn(&Row) -> Ordering) -> (bool, bool) {
    let (mut down, mut up) = (false, false);
    for (row, is_line) in generators.rows().filter(|(row, _)| !is_vertex(row)) {
        let slope = slope(row);
        down |= slope.is_lt() || (is_line && slope.is_ne());
        up |= slope.is_gt() || (is_line && slope.is_ne());
    }
    (down, up)
}

/// From the least of `values` to the greatest, but for the sides on which the form escapes.
fn span<T>(
    values: impl Iterator<Item = T> + Clone,
    (down, up): (bool, bool),
    compare: impl Fn(&T, &T) -> Ordering,
    number: impl Fn(T) -> Number,
) -> Interval {
    let lo = if down { None } else { values.clone().min_by(&compare) };
    let hi = if up { None } else { values.max_by(&compare) };
    Interval::new(lo.map_or(Number::NEG_INFINITY, &number), hi.map_or(Number::INFINITY, &number))
}

/// The values of dimension `dim`.
pub(super) fn of_dimension(generators: &System, dim: usize) -> Interval {
    let column = dim + 1;
    span(
        generators.rays.iter().filter(|row| is_vertex(row)),
        escapes(generators, |row| row.sign(column)),
        |a, b| a.compare_at(b, column),
        |vertex| quotient(&vertex.get(column), &vertex.get(0)),
    )
}

/// The values of `form / scale`.
pub(super) fn of_form(generators: &System, form: &Row, scale: &IBig) -> Interval {
    let escapes = escapes(generators, |row| sign(&row.dot(form)));
    if escapes == (true, true) {
        return Interval::ALL;
    }
    let vertices = generators.rays.iter().filter(|row| is_vertex(row));
    let values: Vec<(IBig, IBig)> = vertices.map(|row| (row.dot(form), row.get(0))).collect();
    span(
        values.iter(),
        escapes,
        |a, b| if a.1 == b.1 { a.0.cmp(&b.0) } else { (&a.0 * &b.1).cmp(&(&b.0 * &a.1)) },
        |(above, below)| quotient(above, &(below * scale)),
    )
}
