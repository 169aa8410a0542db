//! Finding many checks that the graph of a program can fail, in a few long runs.
//!
//! A run that fails a check or a test does not start again. It goes back to one of its last free
//! choices, makes that anew, and goes on. What is left of it is a run of the graph all the same.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::values::{Allowed, Kind, Landmarks};
use crate::concrete::{End, Environment, Interpreter, Runner, Value};
use crate::number::{Interval, Number};
use crate::program::{CheckId, Origin, Point, Program, parallel, with_deep_stack};

/// A run is given up after so many tries to get past one place.
const MAX_TRIES: u32 = 40;

/// The most writes that can be taken back.
const MAX_UNDONE: usize = 100_000;

/// How many instructions after a choice are searched for constants that bound it.
const LOOKAHEAD: usize = 5;

/// The steps that one pass over an edge takes, about.
const STEPS_PER_EDGE: u64 = 60;

/// The search ends after so many runs in a row that fail nothing new, if they are short.
const MAX_FRUITLESS_RUNS: usize = 48;

/// A search of more steps than this is shared among so many walks, which may run at the same time. Their
/// number must not depend on that of the cores.
const LEAST_SHARED_STEPS: u64 = 10_000_000;
const WALKS: usize = 2;

/// Those of `checks` that a run of the graph of `program` is found to fail, within about so many `steps`.
/// It uses up to `jobs` threads.
///
/// The graph may have more runs than the source. So such a check may hold, but no analysis of this
/// graph can prove it.
pub(crate) fn unprovable(
    program: &Program,
    checks: &[CheckId],
    steps: u64,
    jobs: usize,
) -> Vec<CheckId> {
    let walks = if steps < LEAST_SHARED_STEPS { 1 } else { WALKS };
    // Each run gets the time to cross the program, even if it finds nothing.
    let patience = (steps / 6).max(2 * STEPS_PER_EDGE * program.edges().len() as u64);
    let still_open = parallel::map(Vec::from_iter(0..walks), jobs, None, |index| {
        let mut walk = Walk {
            interpreter: Interpreter::new(program),
            chooser: Chooser::new(program, 1 + index as u64),
            open: checks.iter().copied().collect(),
        };
        let manners = Manner::all(index, walks);
        with_deep_stack(|| walk.search(manners, steps / walks as u64, patience));
        walk.open
    });
    let has_failed = |check: &CheckId| still_open.iter().any(|open| !open.contains(check));
    checks.iter().copied().filter(has_failed).collect()
}

struct Walk<'a> {
    interpreter: Interpreter<'a>,
    chooser: Chooser<'a>,
    /// The checks that no run has failed yet.
    open: FxHashSet<CheckId>,
}

/// A place in a run where it made a choice.
#[derive(Clone, Copy)]
struct Checkpoint {
    point: Point,
    mark: usize,
    /// The edges that the run had taken by then.
    length: u64,
}

impl Walk<'_> {
    /// Makes a run in each of `manners`, until the `steps` are used up or nothing more is found.
    fn search(&mut self, manners: impl Iterator<Item = Manner>, mut steps: u64, patience: u64) {
        let mut fruitless = 0;
        for manner in manners {
            let open = self.open.len();
            if open == 0 || steps == 0 || fruitless == MAX_FRUITLESS_RUNS {
                break;
            }
            steps = steps.saturating_sub(self.run(manner, steps, patience));
            fruitless = if self.open.len() == open { fruitless + 1 } else { 0 };
        }
    }

    /// Makes one run, of at most `steps`, and of at most `patience` since its last new failure. Gives
    /// the steps that it took.
    fn run(&mut self, manner: Manner, steps: u64, patience: u64) -> u64 {
        self.interpreter.restart();
        self.interpreter.forget_marks();
        self.chooser.manner = manner;
        let (mut point, mut length, mut checkpoints) =
            (Program::ENTRY, 0, Vec::<Checkpoint>::new());
        // The length at which the run last got stuck, and how often it has since.
        let (mut obstacle, mut tries, mut limit) = (0, 0, steps.min(patience));
        while point != Program::EXIT && self.interpreter.trace().steps < limit {
            if self.interpreter.mark() > MAX_UNDONE {
                self.interpreter.forget_marks();
                checkpoints.clear();
            }
            let (mark, draws) = (self.interpreter.mark(), self.interpreter.trace().draws);
            tries = if length > obstacle { 0 } else { tries };
            (self.chooser.point, self.chooser.tries) = (point, tries);
            let next = self.interpreter.leave(point, &mut self.chooser);
            if self.interpreter.trace().draws != draws {
                checkpoints.push(Checkpoint { point, mark, length });
            }
            let end = match next {
                Ok(next) => {
                    (point, length) = (next, length + 1);
                    continue;
                }
                Err(end) => end,
            };
            if matches!(end, End::Failed(check) if self.open.remove(&check)) {
                limit = steps.min(self.interpreter.trace().steps + patience);
            }
            (obstacle, tries) = (obstacle.max(length), tries + 1);
            if tries > MAX_TRIES || checkpoints.is_empty() || self.open.is_empty() {
                break;
            }
            // The longer the run is stuck, the further it may go back.
            let reach = checkpoints.len().min(1 << (tries / 3));
            let chosen = checkpoints.len() - 1 - self.chooser.rng.usize(..reach);
            let back = checkpoints[chosen];
            checkpoints.truncate(chosen);
            self.interpreter.go_back(back.mark);
            (point, length) = (back.point, back.length);
        }
        self.interpreter.trace().steps + STEPS_PER_EDGE
    }
}

/// How a run makes a choice for the first time.
#[derive(Clone, Copy)]
enum Manner {
    /// The greatest value, or the least.
    End {
        is_upper: bool,
    },
    /// The least or the greatest of the constants that follow the choice.
    Nearby,
    Of(Kind),
}

impl Manner {
    /// The manners of the walk with this `index`, among so many `walks`.
    fn all(index: usize, walks: usize) -> impl Iterator<Item = Self> {
        let ends = [true, false].map(|is_upper| Self::End { is_upper });
        let kinds = [Kind::Extreme, Kind::Constant, Kind::Small, Kind::AnySize, Kind::Truth];
        let others = kinds.into_iter().flat_map(|it| [Self::Nearby, Self::Of(it)]).cycle();
        ends.into_iter().skip(index).step_by(walks).chain(others.skip(index))
    }
}

/// The environment of a walk.
struct Chooser<'a> {
    program: &'a Program,
    manner: Manner,
    /// Where the run is, and how often it has gone back to get on from there.
    point: Point,
    tries: u32,
    /// The values of each origin.
    allowed: FxHashMap<usize, Allowed>,
    /// The least and the greatest constant that follow each point, if any does.
    nearby: FxHashMap<Point, Option<Interval>>,
    landmarks: Landmarks,
    rng: Rng,
}

impl<'a> Chooser<'a> {
    fn new(program: &'a Program, seed: u64) -> Self {
        Self {
            program,
            manner: Manner::Nearby,
            point: Program::ENTRY,
            tries: 0,
            allowed: FxHashMap::default(),
            nearby: FxHashMap::default(),
            landmarks: Landmarks::new(program, Vec::new()),
            rng: Rng::with_seed(seed),
        }
    }
}

/// The hull of the constants in the first test at or after `point`, which may well bound a choice there.
fn constants_after(program: &Program, point: Point) -> Option<Interval> {
    let first_edge = |point| program.edges_from(point).first();
    let edges = std::iter::successors(first_edge(point), |edge| first_edge(edge.to));
    let test = edges
        .take(LOOKAHEAD)
        .find(|edge| edge.instruction.written().is_none() && edge.instruction.term().is_some())?;
    let parts = program.terms().subterms(test.instruction.term()?);
    let constants = parts.into_iter().filter_map(|part| program.terms().as_constant(part));
    constants
        .filter(|it| it.is_finite())
        .map(|it| Interval::point(it.clone()))
        .reduce(|a, b| a.join(&b))
}

impl Environment for Chooser<'_> {
    fn choose(&mut self, index: usize, origin: &Origin) -> Value {
        let allowed = self.allowed.entry(index).or_insert_with(|| Allowed::of(origin));
        let manner = match (self.tries, self.manner) {
            (0, manner) => manner,
            (1 | 3, _) => Manner::Nearby,
            (2, _) => return allowed.plainest(),
            _ => Manner::Of(Kind::any(&mut self.rng)),
        };
        let nearby = match manner {
            Manner::End { is_upper } => return allowed.end(is_upper),
            Manner::Of(kind) => return allowed.pick(kind, &self.landmarks, &mut self.rng),
            Manner::Nearby => {
                let (program, point) = (self.program, self.point);
                self.nearby.entry(point).or_insert_with(|| constants_after(program, point))
            }
        };
        let end = |is_upper: bool| -> Option<&Number> {
            let hull = nearby.as_ref().filter(|hull| hull.as_point().is_none())?;
            Some(if is_upper { hull.hi() } else { hull.lo() })
        };
        // A run that wanted an end of the type gets the same end of the constants.
        let is_upper = match self.manner {
            Manner::End { is_upper } if self.tries == 1 => is_upper,
            _ => self.rng.bool(),
        };
        match end(is_upper) {
            Some(constant) => allowed.nearest(&constant.clone().into()),
            None => allowed.pick(Kind::Tiny, &self.landmarks, &mut self.rng),
        }
    }
}
