//! Branch and bound: the box whose bound is worst is cut in two, until that bound is nearly what the
//! same formula gives at a single input.
//!
//! The greatest bound found at a single input is the *floor*, as no cutting can get below it. A box
//! can also be divided by the outcome of a test, so what is searched is a *cell*: a box, with the
//! outcomes of some tests.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::evaluator::{Decision, Evaluator};
use super::graph::{Id, Node, REAL, Run};
use super::input::{Cut, Input};
use super::spacing::{last_place, power_of_two};
use super::state::Fault;
use crate::number::{Grid, Hull};

/// The most boxes that wait at one time, whatever the budget.
const MAX_WAITING: usize = 500_000;

/// The most inputs whose cuts are tried out for one box.
const MAX_TRIALS: usize = 12;

/// A cut makes two parts. Its *gain* in one is how far the bound falls there, as a share of the way
/// down to the floor. Its score is the product of its two gains, each plus this offset, so that it is
/// best to gain in both parts.
const GAIN_OFFSET: f64 = 0.1;

/// A cut must gain this much in one part to be picked for its score.
const LEAST_GAIN: f64 = 0.02;

/// What is bounded.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Absolute,
    Relative,
    /// In units in the last place of the real result.
    Ulps,
}

impl Measure {
    /// How many nodes one box of the budget pays for. A larger computation gets fewer boxes.
    fn nodes_per_box(self) -> usize {
        if self == Self::Absolute { 50 } else { 6 }
    }

    /// How close to the value at a single input a bound must be to be final.
    fn tolerance(self) -> f64 {
        if self == Self::Absolute { 1.002 } else { 1.02 }
    }
}

/// A box of inputs, and the outcomes of some tests.
#[derive(Clone)]
pub(super) struct Cell {
    pub inputs: Vec<Hull>,
    pub decisions: Vec<Decision>,
    pub bound: f64,
    /// The result that has this bound.
    pub root: Id,
    pub fault: Option<Fault>,
    open: Option<(Id, Run)>,
    /// How often each input has been cut.
    cuts: Vec<u16>,
    /// Later cells go first among equals, so that an infinite bound is followed to its cause.
    serial: usize,
}

pub(super) struct Found {
    /// The cell with the greatest bound; none if no input meets the precondition.
    pub worst: Option<Cell>,
    /// The single input with the greatest bound.
    pub peak: Option<Cell>,
    pub cells: usize,
}

struct Search<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    measure: Measure,
    peak: Option<Cell>,
    cells: usize,
}

/// Bounds `measure` over the inputs. It starts no cut once it has evaluated `boxes`.
pub(super) fn search(evaluator: &mut Evaluator, measure: Measure, boxes: usize) -> Found {
    evaluator.is_relative = measure != Measure::Absolute;
    let limit = evaluator.work.saturating_add(boxes * measure.nodes_per_box());
    let inputs = evaluator.graph.inputs.iter().map(|input| Hull::around(&input.range));
    let whole = inputs.collect::<Option<Vec<_>>>().map(|inputs| Cell {
        cuts: vec![0; inputs.len()],
        inputs,
        decisions: Vec::new(),
        bound: f64::INFINITY,
        root: 0,
        fault: None,
        open: None,
        serial: 0,
    });
    let mut search = Search { evaluator, measure, peak: None, cells: 0 };
    let mut waiting: BinaryHeap<Cell> =
        whole.and_then(|it| search.examine(it)).into_iter().collect();
    let worst = loop {
        let Some(cell) = waiting.pop() else { break None };
        if search.cells >= boxes || search.evaluator.work >= limit || waiting.len() >= MAX_WAITING {
            break Some(cell);
        }
        search.sample(&cell);
        if cell.bound <= search.floor() * measure.tolerance() && cell.open.is_none() {
            break Some(cell);
        }
        let Some(parts) = search.divide(&cell) else { break Some(cell) };
        waiting.extend(
            parts
                .into_iter()
                .flatten()
                .map(|part| Cell { bound: part.bound.min(cell.bound), ..part }),
        );
    };
    Found { worst, peak: search.peak, cells: search.cells }
}

impl Search<'_, '_> {
    /// No cutting can bring the bound below this.
    fn floor(&self) -> f64 {
        self.peak.as_ref().map_or(0.0, |peak| peak.bound)
    }

    /// The cell with its own bound, unless it has no input.
    fn examine(&mut self, mut cell: Cell) -> Option<Cell> {
        self.cells += 1;
        self.evaluator.run(&mut cell.inputs, &cell.decisions)?;
        (cell.bound, cell.serial) = (-1.0, self.cells);
        for &root in &self.evaluator.graph.roots {
            let (bound, state) = (self.bound(root)?, &self.evaluator.states[root]);
            // A loop that was cut short explains any other fault.
            if bound > cell.bound || state.fault().is_some() {
                (cell.bound, cell.root, cell.fault, cell.open) =
                    (bound, root, state.fault(), state.open);
            }
        }
        Some(cell)
    }

    fn bound(&mut self, root: Id) -> Option<f64> {
        let state = self.evaluator.states[root];
        if state.fault().is_some() || state.error == Hull::ZERO {
            return Some(state.error.magnitude().abs());
        }
        let error = self.evaluator.sum_of_sources(root, |_, _| ()).meet(state.error)?;
        let (real, absolute) = (state.values[REAL], Hull::point(error.magnitude().min(f64::MAX)));
        let relative = || (error / real).magnitude().min(state.relative.magnitude());
        Some(match (self.measure, self.evaluator.graph.format) {
            _ if !error.is_bounded() => f64::INFINITY,
            (Measure::Absolute, _) => absolute.hi,
            (Measure::Relative, _) => relative(),
            (Measure::Ulps, None) => f64::INFINITY,
            (Measure::Ulps, Some(format)) => {
                let place = last_place(Grid::Floats(format), real.mignitude());
                let halves =
                    [place / 2, place - place / 2].map(|it| Hull::new(0.0, power_of_two(-it)));
                let by_relative = relative() * power_of_two(format.precision() as i32);
                (absolute * halves[0] * halves[1]).hi.min(by_relative)
            }
        })
    }

    /// Evaluates single inputs of `cell`: its middle, and if it has no bound, its corners.
    fn sample(&mut self, cell: &Cell) {
        let inputs = &self.evaluator.graph.inputs;
        let points = if cell.bound.is_finite() { 0..1 } else { 0..4 };
        for which in points {
            let value = |(input, range): (&Input, &Hull)| {
                Hull::point(match which {
                    0 => input.middle(*range, Cut::ByValue),
                    1 => input.value_near(0.0, *range),
                    2 => input.value_near(range.lo, *range),
                    _ => input.value_near(range.hi, *range),
                })
            };
            let point = Cell {
                inputs: inputs.iter().zip(&cell.inputs).map(value).collect(),
                ..cell.clone()
            };
            let point = self.examine(point).filter(|point| point.open.is_none());
            if let Some(point) =
                point.filter(|point| self.peak.is_none() || point.bound > self.floor())
            {
                self.peak = Some(point);
            }
        }
    }

    /// The two parts of `cell`, each unless it has no input; nothing if it cannot be divided.
    fn divide(&mut self, cell: &Cell) -> Option<[Option<Cell>; 2]> {
        if self.floor().is_infinite() {
            return None;
        }
        if let Some((test, run)) = cell.open {
            return Some([true, false].map(|holds| {
                let mut part = cell.clone();
                part.decisions.push(Decision { test, run, holds });
                self.examine(part)
            }));
        }
        let graph = self.evaluator.graph;
        let can_be_cut =
            |at: &usize| graph.inputs[*at].halves(cell.inputs[*at], Cut::ByValue).is_some();
        let mut order: Vec<usize> = (0..cell.inputs.len()).filter(can_be_cut).collect();
        order.sort_by_key(|at| cell.cuts[*at]);
        if cell.bound.is_infinite() {
            let suspects = self.inputs_of(cell.fault.map_or(cell.root, |fault| fault.at), cell);
            let at = order.into_iter().find(|at| suspects[*at])?;
            return Cut::all_for(cell.inputs[at])
                .iter()
                .rev()
                .find_map(|cut| self.cut(cell, at, *cut));
        }
        // Each cut is tried. If none gains much, the input that was cut least is next.
        let (floor, mut best) = (self.floor(), None);
        let gain = |part: &Option<Cell>| {
            let bound = part
                .as_ref()
                .map_or(floor, |part| part.bound.clamp(floor.min(cell.bound), cell.bound));
            (cell.bound - bound) / (cell.bound - floor)
        };
        let score = |[a, b]: [f64; 2]| (a + GAIN_OFFSET) * (b + GAIN_OFFSET);
        let least = score([LEAST_GAIN, 0.0]);
        for &at in order.iter().take(MAX_TRIALS) {
            for &cut in Cut::all_for(cell.inputs[at]) {
                let Some(parts) = self.cut(cell, at, cut) else { continue };
                let score = score(parts.each_ref().map(gain));
                match best {
                    None => best = Some((score.max(least), parts)),
                    Some((most, _)) if score > most => best = Some((score, parts)),
                    _ => {}
                }
            }
        }
        best.map(|best| best.1)
    }

    fn cut(&mut self, cell: &Cell, at: usize, cut: Cut) -> Option<[Option<Cell>; 2]> {
        let halves = self.evaluator.graph.inputs[at].halves(cell.inputs[at], cut)?;
        Some(halves.map(|half| {
            let mut part = cell.clone();
            (part.inputs[at], part.cuts[at]) = (half, part.cuts[at].saturating_add(1));
            self.examine(part)
        }))
    }

    /// For each input, whether it bears on `node` in `cell`: itself, or through a condition.
    fn inputs_of(&self, node: Id, cell: &Cell) -> Vec<bool> {
        let graph = self.evaluator.graph;
        let (mut reached, mut inputs) = (vec![false; graph.len()], vec![false; cell.inputs.len()]);
        let tests = cell.decisions.iter().map(|decision| decision.test);
        tests
            .chain(graph.conditions.iter().copied())
            .chain([node])
            .for_each(|id| reached[id] = true);
        for id in (0..graph.len()).rev() {
            match graph.node(id) {
                _ if !reached[id] => {}
                Node::Input(index) => inputs[*index] = true,
                node => node.operands().into_iter().for_each(|operand| reached[operand] = true),
            }
        }
        inputs
    }
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then(self.serial.cmp(&other.serial))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}
