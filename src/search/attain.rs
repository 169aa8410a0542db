//! Inputs at which a query's result comes near each end of its range.

use crate::analysis::Outcome;
use crate::concrete::{End, Interpreter, Runner, Value};
use crate::explore::{Draws, Filler, Kind, Landmarks, Script};
use crate::front::Query;
use crate::number::{Number, Range, Type};
use crate::program::with_deep_stack;

/// The usual budget for one query, in steps of the interpreter.
const USUAL_STEPS: u64 = 3_000_000;

/// The most runs at corners and at random, and the most that climb towards each end.
const SCATTERED_RUNS: usize = 400;
const CLIMBING_RUNS: usize = 600;

/// A result that a query has, and the inputs that give it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attained {
    /// The result is in this range, which is one value unless that is irrational or very long.
    pub result: Range,
    /// Each input's name, type and value. A choice has no name.
    pub inputs: Vec<(String, Type, Value)>,
}

/// A run's inputs, and its result that is furthest towards one end.
#[derive(Clone)]
struct Best {
    draws: Draws,
    result: Range,
    /// How far towards that end the result surely is.
    height: Number,
}

struct Climber<'a> {
    query: &'a Query,
    interpreter: Interpreter<'a>,
    script: Script,
    /// For the lower end, and for the upper one.
    best: [Option<Best>; 2],
    left: u64,
}

/// The least and the greatest result of `query` that a search of about `steps` steps finds, if it
/// finds any. `outcome` is that of its program.
pub fn attain(query: &Query, outcome: &Outcome, steps: Option<u64>) -> Option<[Attained; 2]> {
    let steps = steps.unwrap_or(USUAL_STEPS);
    let (interpreter, script) =
        (Interpreter::new(&query.program), Script::new(Landmarks::new(&query.program, Vec::new())));
    let mut climber = Climber { query, interpreter, script, best: [None, None], left: steps / 3 };
    climber.script.fills_unknowns = true;
    // One stack serves all runs, each of which would otherwise map its own.
    with_deep_stack(|| {
        climber.scatter(outcome);
        let bound = outcome.bound(query).ends()?;
        for (end, goal) in [-&bound.0, bound.1].into_iter().enumerate() {
            climber.left = steps / 3;
            climber.climb(end, &goal);
            climber.left = steps / 3;
            climber.round(end);
        }
        let [lowest, highest] = climber.best.clone();
        Some([lowest?, highest?].map(|best| climber.attained(best)))
    })
}

impl Climber<'_> {
    /// Makes a run, and says for each end whether it came nearer.
    fn run(&mut self, draws: &Draws, filler: Filler) -> [bool; 2] {
        self.script.lay_down(draws, filler);
        let end = self.interpreter.run(&mut self.script, self.left);
        self.left = self.left.saturating_sub(100 + self.interpreter.trace().steps);
        let mut is_nearer = [false; 2];
        for var in self.query.results.iter().filter(|_| end == End::Exit) {
            let result = self.interpreter.state()[var.0 as usize].as_ref().map(Value::range);
            let Some((result, (lo, hi))) = result.and_then(|it| Some((it.clone(), it.ends()?)))
            else {
                continue;
            };
            for (end, height) in [-&hi, lo].into_iter().enumerate() {
                if self.best[end].as_ref().is_none_or(|best| height > best.height) {
                    self.best[end] = Some(Best {
                        draws: self.script.draws.clone(),
                        result: result.clone(),
                        height,
                    });
                    is_nearer[end] = true;
                }
            }
        }
        is_nearer
    }

    /// Tries corners of the inputs' ranges, and points at random.
    fn scatter(&mut self, outcome: &Outcome) {
        let mut narrowed = Vec::new();
        for round in 0..SCATTERED_RUNS {
            if self.left == 0 {
                return;
            }
            let corner = |(origin, _): &(usize, Value)| {
                (*origin, self.script.allowed(*origin).end(round >> (origin % 6) & 1 == 0))
            };
            let (draws, kinds) = match round {
                ..64 => (self.script.draws.iter().map(corner).collect(), [Kind::Uniform; 3]),
                _ if round % 4 == 0 => (Vec::new(), [Kind::Tiny, Kind::AnySize, Kind::Constant]),
                _ => (Vec::new(), [Kind::Uniform; 3]),
            };
            let known = narrowed.len();
            let best = self.best.clone();
            self.run(&draws, Filler::Mixed { kinds, echoes: 0 });
            // An input that no instruction writes has at the exit the range that the tests allow.
            for (origin, _) in self.script.draws.clone() {
                if !narrowed.contains(&origin) {
                    narrowed.push(origin);
                    let range = self.interpreter.variable_of(origin).zip(outcome.exit());
                    let finite = range.map_or(Range::ANY, |(var, exit)| exit.range(var)).finite;
                    if let Some(allowed) = self.script.allowed(origin).within(&finite.into()) {
                        self.script.narrow(origin, allowed);
                    }
                }
            }
            if narrowed.len() > known {
                self.best = best;
            }
        }
    }

    /// Moves one or two inputs at a time, by steps that shrink while they do not help.
    fn climb(&mut self, end: usize, goal: &Number) {
        let mut scale: f64 = 0.25;
        for _ in 0..CLIMBING_RUNS {
            let Some(Best { mut draws, .. }) =
                self.best[end].clone().filter(|best| best.height < *goal)
            else {
                return;
            };
            if draws.is_empty() || self.left == 0 {
                return;
            }
            for _ in 0..self.script.rng.u8(1..=2) {
                let (index, luck) = (self.script.rng.usize(..draws.len()), self.script.rng.f64());
                let is_jump = self.script.rng.u8(..6) == 0;
                let (allowed, value) = (self.script.allowed(draws[index].0), &mut draws[index].1);
                let width = allowed.end(true).to_f64() - allowed.end(false).to_f64();
                let width = width.min(1e3 * value.to_f64().abs().max(1.0));
                *value = if is_jump {
                    allowed.end(luck < 0.5)
                } else {
                    allowed.moved(value, (2.0 * luck - 1.0) * scale * width)
                };
            }
            let is_nearer = self.run(&draws, Filler::plain())[end];
            scale = if is_nearer { (scale * 1.5).min(0.5) } else { (scale * 0.96).max(1e-9) };
        }
    }

    /// Gives each input as few digits as keep the result what it is, to the digits that are shown.
    fn round(&mut self, end: usize) {
        let Some(Best { draws, height, .. }) = self.best[end].clone() else { return };
        let slack = if height.is_finite() {
            &height.abs() * &Number::power_of_two(-40)
        } else {
            Number::ZERO
        };
        let least = &height - &slack;
        for (index, (origin, value)) in draws.iter().enumerate() {
            for plainer in self.script.allowed(*origin).plainer_than(value) {
                let Some(best) = self.best[end].take() else { return };
                let mut draws = best.draws.clone();
                draws.get_mut(index).into_iter().for_each(|draw| draw.1 = plainer.clone());
                self.run(&draws, Filler::plain());
                if self.best[end].as_ref().is_some_and(|new| new.height >= least) {
                    break;
                }
                self.best[end] = Some(best);
            }
        }
    }

    fn attained(&self, best: Best) -> Attained {
        let mut draws = Vec::from_iter(
            best.draws.into_iter().map(|it| (self.interpreter.variable_of(it.0), it)),
        );
        draws.sort_by_key(|(var, _)| (var.is_none(), *var));
        let input = |(var, (origin, value)): (Option<_>, (usize, Value))| {
            let name = var.map(|var| self.query.program.variable(var).name.clone());
            (name.unwrap_or_default(), self.script.allowed(origin).ty, value)
        };
        Attained { result: best.result, inputs: draws.into_iter().map(input).collect() }
    }
}
