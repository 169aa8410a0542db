//! Ordinary runs of a program, for whoever wants to see what its values are like.

use fastrand::Rng;

use crate::analysis::Outcome;
use crate::concrete::{End, Environment, Interpreter, Runner, Value};
use crate::explore::{Filler, Kind, Landmarks, Script};
use crate::program::{Origin, Point, Program, with_deep_stack};

/// The most runs, and the steps of the interpreter for all of them.
const MAX_RUNS: usize = 600;
const STEPS: u64 = 6_000_000;

/// The steps of one run, besides some for each edge of the program.
const STEPS_PER_RUN: u64 = 40_000;
const STEPS_PER_EDGE: u64 = 60;

/// Mostly small values, with which loops end and products do not overflow.
const KINDS: [[Kind; 3]; 6] = [
    [Kind::Tiny, Kind::Tiny, Kind::Small],
    [Kind::Uniform; 3],
    [Kind::Small; 3],
    [Kind::Uniform, Kind::Extreme, Kind::Extreme],
    [Kind::Tiny, Kind::Small, Kind::Constant],
    [Kind::Small, Kind::AnySize, Kind::Uniform],
];

/// Sees each point that a run passes, with the value of each variable that has one.
type Watcher<'a> = dyn FnMut(Point, &[Option<Value>]) + 'a;

struct Watched<'a, 'w> {
    script: Script,
    watch: &'a mut Watcher<'w>,
}

impl Environment for Watched<'_, '_> {
    fn choose(&mut self, index: usize, origin: &Origin) -> Value {
        self.script.choose(index, origin)
    }

    fn visit(&mut self, point: Point, state: &[Option<Value>]) {
        (self.watch)(point, state);
    }
}

/// Shows `watch` random runs of the graph of `program`, whose analysis gave `outcome`. Each run
/// starts with [`Program::ENTRY`].
pub(crate) fn sample(program: &Program, outcome: &Outcome, seed: u64, watch: &mut Watcher) {
    let mut script = Script::new(Landmarks::new(program, Vec::new()));
    (script.fills_unknowns, script.rng) = (true, Rng::with_seed(seed));
    let (mut watched, mut interpreter) = (Watched { script, watch }, Interpreter::new(program));
    let each = STEPS_PER_RUN + STEPS_PER_EDGE * program.edges().len() as u64;
    let (mut left, mut met) = (STEPS, Vec::new());
    with_deep_stack(|| {
        for (run, kinds) in KINDS.into_iter().cycle().enumerate().take(MAX_RUNS) {
            let echoes = if run % 5 == 4 { 130 } else { 0 };
            watched.script.lay_down(&[], Filler::Mixed { kinds, echoes });
            let end = interpreter.run(&mut watched, each.min(left));
            left = left.saturating_sub(interpreter.trace().steps);
            if left == 0 {
                return;
            }
            let (draws, script) = (watched.script.draws.clone(), &mut watched.script);
            if end != End::Blocked {
                script.learn(&draws);
            }
            for (origin, _) in draws {
                if met.contains(&origin) {
                    continue;
                }
                met.push(origin);
                // An input that no instruction writes has at the exit the range that the tests allow.
                let is_kept = |var: &_| {
                    program.edges().iter().all(|it| it.instruction.written() != Some(*var))
                };
                let input = interpreter.variable_of(origin).filter(is_kept).zip(outcome.exit());
                let range = input.map(|(var, exit)| exit.range(var).finite.into());
                if let Some(allowed) = range.and_then(|it| script.allowed(origin).within(&it)) {
                    script.narrow(origin, allowed);
                }
            }
        }
    });
}
