//! Looking for runs: those that fail an alarm's check, and those that attain the ends of a range.
//!
//! The search needs no solver. It starts from what the analysis knows, and then changes the inputs of
//! runs that came near a test's other outcome. It counts steps, so its results repeat.
//!
//! ```
//! use taut::analysis::{Certainty, Options, analyze};
//! use taut::front::{Property, taut::lower};
//! use taut::program::{CheckId, Source};
//! use taut::search;
//!
//! let source = Source::new("cube.taut", "int n = [0, 1000]; assert(n * n * n != 343000);");
//! let program = lower(&source, Property::All)?;
//! let mut outcome = analyze(&program, &Options::default())?;
//! search::refute(&program, &mut outcome, None);
//!
//! let alarm = outcome.alarm(&program, CheckId(0)).unwrap();
//! assert_eq!(alarm.certainty, Certainty::Refuted);
//! assert_eq!(alarm.counterexample.unwrap().inputs().next().unwrap().text(), "70");
//! # Ok::<(), taut::program::Error>(())
//! ```

mod attain;
mod sample;

pub use attain::{Attained, attain};
pub(crate) use sample::sample;

use crate::analysis::{MAX_LEADS, Outcome, Status};
use crate::concrete::{Interpreter, Machine, Runner};
use crate::explore::{Explorer, Landmarks, Script};
use crate::program::{CheckId, Program, with_deep_stack};

/// The usual budget of a search, in steps of the interpreter.
const USUAL_STEPS: u64 = 40_000_000;

/// With more alarms than this, the search takes no longer than a share of the analysis.
const FEW_ALARMS: usize = 200;

/// That share: the steps for each instruction that the analysis ran.
const STEPS_PER_TRANSFER: u64 = 60;

/// Looks for runs of `program` that fail the alarms of its `outcome`, and adds them to that.
///
/// It takes about `steps` steps of the interpreter at most. Without a number, it takes the usual one,
/// or fewer on a program with hundreds of alarms.
pub fn refute(program: &Program, outcome: &mut Outcome, steps: Option<u64>) {
    let checks = (0..program.checks().len() as u32).map(CheckId);
    let alarms = Vec::from_iter(checks.filter(|check| outcome.status(*check) == Status::Alarm));
    let transfers = outcome.counters().iter().find(|counter| counter.0 == "transfers");
    let budget = steps.unwrap_or(match transfers {
        Some((_, count)) if alarms.len() > FEW_ALARMS => {
            USUAL_STEPS.min(STEPS_PER_TRANSFER * count)
        }
        _ => USUAL_STEPS,
    });
    if alarms.is_empty() || budget == 0 {
        return;
    }
    let leads = alarms.iter().flat_map(|check| outcome.leads(*check)).take(MAX_LEADS).collect();
    let script = Script::new(Landmarks::new(program, leads));
    let runner: Box<dyn Runner> = match program.code() {
        Some(code) => Box::new(Machine::new(program, code)),
        None => Box::new(Interpreter::new(program)),
    };
    let mut explorer = Explorer::new(program, runner, script, &alarms, budget);
    // One stack serves all runs, each of which would otherwise map its own.
    with_deep_stack(|| {
        explorer.explore();
        for (check, counterexample) in explorer.counterexamples() {
            outcome.add_counterexample(check, counterexample);
        }
    });
    outcome.add_counters(explorer.counters());
}
