//! Branch and bound: splitting a box until an expression's range is tight, or a set of conditions
//! is seen to have no solution.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use egg::{Id, Language};
use smallvec::SmallVec;

use super::slopes::{self, Slopes};
use super::{Expression, Math};
use crate::number::Direction::{self, Down, Up};
use crate::number::{Interval, Number, Range, Type};
use crate::program::Op;

/// A bound is final once it is this close to a value attained, as a share of the attained width.
const TOLERANCE: f64 = 1e-4;

/// The most sub-boxes that wait at one time, whatever the budget: each takes up to a kilobyte.
const MAX_WAITING: usize = 500_000;

/// A range that spans more binades than the first of these is cut by its exponents. With more than
/// the second, it counts as reaching 0, where the small values are seldom those that matter.
const MANY_BINADES: f64 = 10.0;
const MAX_BINADES: f64 = 400.0;

/// An expression, and conditions on its inputs. All its nodes are defined at the points of
/// interest, except under `Ite`, `And` and `Or`.
pub(crate) struct Problem {
    pub expression: Expression,
    /// What is known of each node at the points of interest.
    pub known: Vec<Range>,
    /// The type and range of each input.
    pub inputs: Vec<(Type, Range)>,
    /// Nodes that are true at the points of interest.
    pub conditions: Vec<Id>,
}

/// A sub-box, with a bound on the objective there.
struct Cell {
    bound: Number,
    inputs: Vec<Range>,
    /// How much each input's width costs.
    blame: Vec<f64>,
    /// If set, inputs have been pinned: the cell holds the extreme of the noiseless objective,
    /// and the true extreme is within this of it.
    noise: Option<Interval>,
}

/// The search for one end. Bounds are negated for `Down`, so that it is always a maximum.
struct Search<'a> {
    problem: &'a Problem,
    objective: Id,
    direction: Direction,
    /// About the range of the values attained so far; it only decides when to stop.
    attained: &'a mut (f64, f64),
    /// The inputs that each condition reads.
    supports: &'a [Vec<bool>],
    any: &'a [Range],
}

impl Problem {
    /// About how many look-ups of a range one sub-box is worth. Long integers are slow.
    pub(crate) fn effort_per_box(&self) -> usize {
        let is_long = |range: &Range| range.finite.lo().bits().max(range.finite.hi().bits()) > 64;
        let nodes = self.known.len() + 8 * self.known.iter().filter(|range| is_long(range)).count();
        1 + nodes * (12 + 4 * self.conditions.len())
    }

    fn start(&self) -> Vec<Range> {
        let fast = |(ty, range): &(Type, Range)| match ty {
            Type::Real => range.with_finite(range.finite.to_doubles()),
            _ => range.clone(),
        };
        self.inputs.iter().map(fast).collect()
    }

    /// The inputs that `root` reads.
    fn support(&self, root: Id) -> Vec<bool> {
        let mut reached = vec![false; usize::from(root) + 1];
        reached[usize::from(root)] = true;
        let mut support = vec![false; self.inputs.len()];
        for (at, node) in self.expression.nodes[..reached.len()].iter().enumerate().rev() {
            match node {
                _ if !reached[at] => {}
                Math::Input(index) => support[*index as usize] = true,
                _ => node.for_each(|id| reached[usize::from(id)] = true),
            }
        }
        support
    }

    /// Shrinks `inputs` to where the conditions may hold, backwards from each condition, and gives
    /// the nodes' ranges there; nothing if there is no such point.
    fn contract(&self, inputs: &mut [Range]) -> Option<Vec<Range>> {
        let mut ranges = self.expression.ranges(inputs, &self.known);
        if self.conditions.is_empty() {
            return Some(ranges);
        }
        let mut needed = vec![false; ranges.len()];
        for condition in self.conditions.iter().map(|id| usize::from(*id)) {
            ranges[condition] = ranges[condition].meet(&Range::truth(true, false));
            needed[condition] = true;
        }
        for (at, node) in self.expression.nodes.iter().enumerate().rev() {
            match node {
                _ if !needed[at] => {}
                _ if ranges[at].is_empty() => return None,
                Math::Constant(_) => {}
                Math::Input(index) => {
                    let index = *index as usize;
                    inputs[index] = self.inputs[index].0.values_in(&ranges[at]);
                }
                Math::Apply(operation, _) if operation.op.is_lazy() => {}
                Math::Apply(operation, _) => {
                    for (index, id) in node.children().iter().map(|id| usize::from(*id)).enumerate()
                    {
                        let operands: SmallVec<[&Range; 2]> =
                            node.children().iter().map(|id| &ranges[usize::from(*id)]).collect();
                        let allowed = operation.operand_range(index, &operands, &ranges[at]);
                        drop(operands);
                        (ranges[id], needed[id]) = (ranges[id].meet(&allowed), true);
                    }
                }
            }
        }
        let ranges = self.expression.ranges(inputs, &ranges);
        self.conditions.iter().all(|id| ranges[usize::from(*id)].may_hold()).then_some(ranges)
    }

    /// Whether the mean-value form shows that a comparison among the conditions fails throughout.
    fn is_refuted_by_slopes(&self, inputs: &[Range], ranges: &[Range]) -> bool {
        // Where an end is open, so may be that of the form: `x² - x < 0` just above 0.
        let (reals, open) =
            (reals(inputs), Vec::from_iter(inputs.iter().map(|it| it.finite.clone())));
        let tightened = |id: Id| {
            let range = &ranges[usize::from(id)];
            let tight = slopes::of(&self.expression, id, &reals, true).and_then(|slopes| {
                let form = |direction| {
                    slopes::mean_value(&self.expression, id, &open, &slopes.gradient, direction)
                };
                Some(&form(Down)?.0.meet(&form(Up)?.0) + &slopes.noise)
            });
            tight.map_or(range.clone(), |tight| range.meet(&tight.into()))
        };
        self.conditions.iter().any(|condition| {
            let node = |id: Id| &self.expression.nodes[usize::from(id)];
            let negated = node(*condition).op() == Some(Op::Not);
            let comparison =
                node(if negated { node(*condition).children()[0] } else { *condition });
            let (Math::Apply(operation, _), Some(Op::Lt | Op::Le | Op::Eq), &[a, b]) =
                (comparison, comparison.op(), comparison.children())
            else {
                return false;
            };
            let truth = operation.apply(&[&tightened(a), &tightened(b)]);
            if negated { !truth.may_fail() } else { !truth.may_hold() }
        })
    }

    /// Whether no point meets the conditions, as shown by at most `budget` sub-boxes.
    /// Takes the sub-boxes it used from the budget.
    pub(crate) fn has_no_solution(&self, budget: &mut usize) -> bool {
        let start = self.start();
        let any = vec![Range::ANY; self.known.len()];
        let mut waiting = vec![start.clone()];
        while let Some(mut inputs) = waiting.pop() {
            let Some(left) = budget.checked_sub(1) else { return false };
            *budget = left;
            let Some(ranges) = self.contract(&mut inputs) else { continue };
            if self.is_refuted_by_slopes(&inputs, &ranges) {
                continue;
            }
            let at_middle = self.expression.ranges(&self.middle(&inputs), &any);
            if self
                .conditions
                .iter()
                .all(|id| at_middle[usize::from(*id)].as_point() == Some(&Number::ONE))
            {
                return false;
            }
            let Some(halves) = self.split(&inputs, &relative_widths(&inputs, &start)) else {
                return false;
            };
            waiting.extend(halves);
        }
        true
    }

    /// A point of the box, near its middle.
    fn middle(&self, inputs: &[Range]) -> Vec<Range> {
        let middle = |(range, (ty, _)): (&Range, &(Type, Range))| match cut(*ty, &range.finite) {
            Some(cut) => Range::point(cut),
            None => range.clone(),
        };
        inputs.iter().zip(&self.inputs).map(middle).collect()
    }

    /// Halves the input with the most blame, among those that can be halved.
    fn split(&self, inputs: &[Range], blame: &[f64]) -> Option<[Vec<Range>; 2]> {
        let halves = |index: usize| {
            let (ty, range) = (self.inputs[index].0, &inputs[index]);
            if !range.is_real() && !range.finite.is_empty() {
                return Some([range.finite.clone().into(), range.with_finite(Interval::EMPTY)]);
            }
            let cut = cut(ty, &range.finite)?;
            let sides =
                [Interval::at_most(cut.clone(), false), Interval::at_least(cut, ty != Type::Real)];
            Some(sides.map(|side| ty.values_in(&range.finite.meet(&side).into())))
        };
        let mut order: Vec<usize> = (0..inputs.len()).filter(|index| blame[*index] > 0.0).collect();
        order.sort_by(|a, b| blame[*b].total_cmp(&blame[*a]));
        let (index, halves) = order.into_iter().find_map(|index| Some((index, halves(index)?)))?;
        Some(halves.map(|half| {
            let mut inputs = inputs.to_vec();
            inputs[index] = half;
            inputs
        }))
    }

    /// The range of `objective` at the points of interest, by at most `budget` sub-boxes an end.
    /// Also gives the number of sub-boxes used.
    pub(crate) fn bound(&self, objective: Id, budget: usize) -> (Interval, usize) {
        let supports: Vec<_> = self.conditions.iter().map(|id| self.support(*id)).collect();
        let any = vec![Range::ANY; self.known.len()];
        let mut attained = (f64::INFINITY, f64::NEG_INFINITY);
        let mut used = 0;
        let mut end = |direction, budget| {
            let (supports, any, attained) = (&supports[..], &any[..], &mut attained);
            Search { problem: self, objective, direction, attained, supports, any }
                .run(budget, &mut used)
        };
        // A short search for the upper end gives the lower one a width to measure against.
        let first = end(Up, budget.min(16));
        let lo = -&end(Down, budget);
        let hi = end(Up, budget).min(first);
        (Interval::new(lo, hi), used)
    }
}

/// Each input's reals; empty if it may be something else.
fn reals(inputs: &[Range]) -> Vec<Interval> {
    let real =
        |range: &Range| if range.is_real() { range.finite.closure() } else { Interval::EMPTY };
    inputs.iter().map(real).collect()
}

/// How many binades `range` spans, unless it comes as close to 0 as makes no difference.
fn binades(range: &Interval) -> Option<f64> {
    let size = range.abs();
    Some((size.hi().to_f64() / size.lo().to_f64()).log2()).filter(|count| *count < MAX_BINADES)
}

/// Each input's width, as a share of its width in `start`: in binades, if it spans many there.
fn relative_widths(inputs: &[Range], start: &[Range]) -> Vec<f64> {
    let share = |(range, whole): (&Range, &Range)| {
        let share = range.finite.width() / whole.finite.width();
        if !range.is_real() || (share.is_nan() && range.finite.width() > 0.0) {
            2.0
        } else if binades(&whole.finite).is_some_and(|count| count > MANY_BINADES) {
            let [own, all] = [range, whole].map(|it| binades(&it.finite).unwrap_or(1.0));
            own / all
        } else {
            share.max(0.0)
        }
    };
    let floor = |(share, range): (f64, &Range)| share.max(range.finite.width().min(1e-300));
    inputs.iter().zip(start).map(share).zip(inputs).map(floor).collect()
}

/// A value of `ty` in `range` and below its upper end, about half way in value or in magnitude.
fn cut(ty: Type, range: &Interval) -> Option<Number> {
    if range.is_empty() {
        return None;
    }
    let (lo, hi) = (range.lo().to_f64().max(-1e308), range.hi().to_f64().min(1e308));
    let (small, large) = (lo.abs().min(hi.abs()).max(1.0), lo.abs().max(hi.abs()));
    let middle = Number::from_f64(match large > 1e6 * small {
        _ if binades(range).is_some_and(|count| count > MANY_BINADES) => {
            (lo.abs().sqrt() * hi.abs().sqrt()).copysign(lo)
        }
        true if lo < 0.0 && hi > 0.0 => 0.0,
        true => (small.sqrt() * large.sqrt()).copysign(lo + hi),
        false => lo / 2.0 + hi / 2.0,
    });
    let cut = match ty {
        Type::Float(format) => format.round_toward(&middle, Down),
        _ if ty.is_integer() => middle.floor(),
        _ => middle,
    };
    let above_lo = if ty == Type::Real { cut > *range.lo() } else { cut >= *range.lo() };
    (above_lo && cut < *range.hi()).then_some(cut)
}

impl Search<'_> {
    fn run(&mut self, budget: usize, used: &mut usize) -> Number {
        let start = self.problem.start();
        let mut cells: BinaryHeap<Cell> =
            self.examine(start.clone(), None, &Number::INFINITY, &start).into_iter().collect();
        for _ in 0..budget / 2 {
            let Some(cell) = cells.pop() else { break };
            let (lo, hi) = *self.attained;
            let gap = cell.bound.to_f64() - if self.direction == Up { hi } else { -lo };
            let close = gap.is_finite() && gap <= TOLERANCE * (hi - lo);
            let goes_on = !close && cells.len() < MAX_WAITING;
            let Some(halves) = self.problem.split(&cell.inputs, &cell.blame).filter(|_| goes_on)
            else {
                return cell.bound;
            };
            *used += 2;
            for half in halves {
                cells.extend(self.examine(half, cell.noise.clone(), &cell.bound, &start));
            }
        }
        cells.pop().map_or(Number::NEG_INFINITY, |cell| cell.bound)
    }

    /// The end of `interval` that is searched for, as an upper bound.
    fn ceiling(&self, interval: &Interval) -> Number {
        if self.direction == Up { interval.hi().clone() } else { -interval.lo() }
    }

    /// Bounds the objective on a box, unless the box has no point of interest.
    fn examine(
        &mut self,
        mut inputs: Vec<Range>,
        noise: Option<Interval>,
        inherited: &Number,
        start: &[Range],
    ) -> Option<Cell> {
        let (problem, objective) = (self.problem, self.objective);
        let mut bound = inherited.clone();
        // The inputs of conditions that cut through the box.
        let mut constrained = vec![false; inputs.len()];
        if noise.is_none() {
            let ranges = problem.contract(&mut inputs)?;
            let range = ranges[usize::from(objective)].finite.clone();
            bound = bound.min(self.ceiling(&range));
            if range.is_empty() {
                return None;
            }
            if !problem.conditions.is_empty() {
                let free = problem.expression.ranges(&inputs, self.any);
                let open = |(id, _): &(&Id, _)| free[usize::from(**id)].may_fail();
                for (_, support) in problem.conditions.iter().zip(self.supports).filter(open) {
                    constrained.iter_mut().zip(support).for_each(|(flag, reads)| *flag |= reads);
                }
                if constrained.contains(&true) && problem.is_refuted_by_slopes(&inputs, &ranges) {
                    return None;
                }
            }
        }
        let blame = relative_widths(&inputs, start);
        let mut cell = Cell { bound, inputs, blame, noise };
        let slopes =
            slopes::of(&problem.expression, objective, &reals(&cell.inputs), cell.noise.is_none());
        let centre =
            slopes.and_then(|slopes| self.use_slopes(&mut cell, &slopes, &constrained, start));
        if centre.is_none() || constrained.contains(&true) {
            self.sample(&problem.middle(&cell.inputs));
        }
        // A condition may hold at an open end of the box, and nowhere near it.
        let is_of_interest = |centre: &Vec<Range>| {
            let mut sides = centre.iter().zip(&cell.inputs).zip(&constrained);
            sides.all(|((value, range), is_constrained)| !is_constrained || range.includes(value))
        };
        centre.filter(is_of_interest).into_iter().for_each(|centre| self.sample(&centre));
        Some(cell)
    }

    /// Tightens a cell by its mean-value form and pins its inputs. Gives its most promising point.
    fn use_slopes(
        &self,
        cell: &mut Cell,
        slopes: &Slopes,
        constrained: &[bool],
        start: &[Range],
    ) -> Option<Vec<Range>> {
        let (problem, gradient) = (self.problem, &slopes.gradient);
        let inputs = reals(&cell.inputs);
        let noise = cell.noise.clone().unwrap_or_else(|| slopes.noise.clone());
        let (form, centre) = slopes::mean_value(
            &problem.expression,
            self.objective,
            &inputs,
            gradient,
            self.direction,
        )?;
        let ceiling = self.ceiling(&(&form.meet(&slopes.range) + &noise));
        cell.bound = ceiling.min(cell.bound.clone());

        // Once an input is pinned, only the noiseless objective can be bounded further, and
        // without the conditions.
        let negligible = noise.width() <= TOLERANCE * (self.attained.1 - self.attained.0).max(0.0);
        let pinning = (negligible || cell.noise.is_some()) && !constrained.contains(&true);
        let relative = relative_widths(&cell.inputs, start);
        let total: f64 =
            inputs.iter().zip(gradient).map(|(x, g)| x.width() * g.magnitude().to_f64()).sum();
        for (index, (range, slope)) in inputs.iter().zip(gradient).enumerate() {
            let end =
                slopes::best_end(range, slope, self.direction).filter(|_| !constrained[index]);
            let share = range.width() * slope.magnitude().to_f64() / total;
            if let Some(end) = end.clone().filter(|_| pinning) {
                (cell.inputs[index], cell.blame[index]) = (Range::point(end), 0.0);
                cell.noise = Some(noise.clone());
            } else if share.is_finite() {
                let for_conditions = if constrained[index] { relative[index] } else { 0.0 };
                let largest = relative.iter().fold(1e-300, |a, b| b.max(a));
                let weight = if end.is_some() { 0.01 } else { 1.0 };
                cell.blame[index] = share * weight + 0.3 * for_conditions / largest;
            }
        }
        Some(centre.into_iter().map(Range::of).collect())
    }

    fn sample(&mut self, point: &[Range]) {
        let ranges = self.problem.expression.ranges(point, self.any);
        let value = &ranges[usize::from(self.objective)].finite;
        let feasible = self.problem.conditions.iter().all(|id| ranges[usize::from(*id)].may_hold());
        if feasible && value.is_bounded() {
            self.attained.0 = self.attained.0.min(value.hi().to_f64());
            self.attained.1 = self.attained.1.max(value.lo().to_f64());
        }
    }
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.cmp(&other.bound)
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.bound == other.bound
    }
}

impl Eq for Cell {}
