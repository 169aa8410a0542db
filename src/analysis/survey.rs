//! A program's loops as the atoms of a guess see them, for those who write guesses.

use super::datalog::Givens;
use super::fixpoint::order::Order;
use crate::program::{Liveness, Node, Point, Program, Result, Term, Terms};
use crate::strategy::datalog::Given;
use crate::strategy::rule::Pattern;
use crate::symbolic::Symbols;

/// A term with more nodes than this, as a tree, is left out.
const MAX_SIZE: usize = 120;

/// The tuples of the given relations at one loop. In a term, a variable is the hole with its index,
/// and a choice is a hole past those.
pub(crate) struct Survey {
    /// The head comes first.
    pub points: Vec<Point>,
    pub changes: Vec<usize>,
    pub fixed: Vec<usize>,
    pub live: Vec<usize>,
    /// Those of `changes` that hold integers.
    pub integers: Vec<usize>,
    /// In the order of the loop's body.
    pub assigned: Vec<(usize, Pattern)>,
    pub tested: Vec<Pattern>,
    pub asserted: Vec<Pattern>,
}

/// The first `limit` loops of `program` whose points are `wanted`.
pub(crate) fn survey(
    program: &Program,
    limit: usize,
    wanted: impl Fn(&[Point]) -> bool,
) -> Result<Vec<Survey>> {
    let (order, liveness) = (Order::of(program)?, Liveness::of(program));
    let (mut givens, mut symbols) =
        (Givens::new(program, &liveness), Symbols::new(program.terms()));
    let loops =
        (0..order.points.len()).filter_map(|at| Some(&order.points[at..order.loop_at(at)?.end]));
    let survey = |points: &[Point]| {
        let mut tuples = |relation| -> Vec<Vec<Pattern>> {
            let rows = givens.rows(&mut symbols, Some(points), relation);
            let pattern = |term: &Term| as_pattern(program, &symbols, *term, &mut { MAX_SIZE });
            rows.iter().filter_map(|row| row.iter().map(pattern).collect()).collect()
        };
        let variables =
            |rows: Vec<Vec<Pattern>>| rows.iter().flat_map(|it| it[0].holes()).collect();
        let assignment = |row: &Vec<Pattern>| Some((row[0].holes().pop_first()?, row[1].clone()));
        let changes: Vec<usize> = variables(tuples(Given::Changes));
        let is_integer = |var: &usize| program.variables()[*var].ty.is_integer();
        Survey {
            points: points.into(),
            integers: changes.iter().copied().filter(is_integer).collect(),
            changes,
            fixed: variables(tuples(Given::Fixed)),
            live: variables(tuples(Given::Live)),
            assigned: tuples(Given::Assigned).iter().filter_map(assignment).collect(),
            tested: tuples(Given::Tested).concat(),
            asserted: tuples(Given::Asserted).concat(),
        }
    };
    Ok(loops.filter(|points| wanted(points)).take(limit).map(survey).collect())
}

/// `term` as a tree, if there is `room` for its nodes.
fn as_pattern(program: &Program, terms: &Terms, term: Term, room: &mut usize) -> Option<Pattern> {
    *room = room.checked_sub(1)?;
    Some(match terms.node(term) {
        Node::Constant(value) => Pattern::Constant(value.clone()),
        Node::Var(var) => Pattern::Hole(var.0 as usize),
        Node::Choice(choice) => Pattern::Hole(program.variables().len() + choice.0 as usize),
        Node::Apply(operation, operands) => {
            let operands = operands.iter().map(|it| as_pattern(program, terms, *it, room));
            Pattern::Apply(*operation, operands.collect::<Option<_>>()?)
        }
    })
}
