//! Single runs of a program, with exact values.
//!
//! An [`Interpreter`] follows the graph of a [`Program`](crate::program::Program), and asks an
//! [`Environment`] wherever the run is free. The graph of a C program has more runs than the program,
//! so counterexamples in C come from a second machine, which has C's memory and calls.
//!
//! ```
//! use taut::concrete::{End, Environment, Interpreter, Value};
//! use taut::front::{Property, taut::lower};
//! use taut::program::{Origin, Point, Source};
//!
//! /// Takes the greatest value of each choice, and counts the points on the way.
//! struct Greedy(usize);
//!
//! impl Environment for Greedy {
//!     fn choose(&mut self, _: usize, origin: &Origin) -> Value {
//!         origin.range().finite.hi().clone().into()
//!     }
//!
//!     fn visit(&mut self, _: Point, _: &[Option<Value>]) {
//!         self.0 += 1;
//!     }
//! }
//!
//! let source = Source::new("third.taut", "x = [0, 1]; y = x / 3;");
//! let program = lower(&source, Property::All)?;
//! let mut interpreter = Interpreter::new(&program);
//! assert_eq!(interpreter.run(&mut Greedy(0), 1000), End::Exit);
//! assert_eq!(interpreter.state()[1].as_ref().unwrap().to_string(), "1/3");
//! # Ok::<(), taut::program::Error>(())
//! ```

mod counterexample;
mod interpreter;
mod machine;
mod trace;
mod value;

pub use counterexample::{Counterexample, Draw};
pub use interpreter::Interpreter;
pub use value::Value;

pub(crate) use machine::{Machine, OnlyRun};
pub(crate) use trace::{Gap, Trace};
pub(crate) use value::on_doubles;

use crate::program::{Call, CheckId, Origin, Point, Span};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// It reached the exit.
    Exit,
    /// It failed a check.
    Failed(CheckId),
    /// It does not count: an assumption was false, or it needed something undefined.
    Blocked,
    /// It used up its steps.
    OutOfSteps,
    /// It goes on, but cannot be followed exactly.
    Left,
}

/// What is outside a run: it makes the run's free choices, and may watch it.
pub trait Environment {
    /// A value of the origin's type and range. `index` tells the origins of a program apart.
    fn choose(&mut self, index: usize, origin: &Origin) -> Value;

    /// Sees each point that the run passes, with the value of each variable. One that has been neither
    /// read nor written has none yet.
    fn visit(&mut self, point: Point, state: &[Option<Value>]) {
        let _ = (point, state);
    }
}

/// Something that runs one program again and again.
pub(crate) trait Runner {
    /// Makes one more run, of about `steps` at most. A step takes a few nanoseconds.
    fn run(&mut self, environment: &mut dyn Environment, steps: u64) -> End;

    fn origin(&self, index: usize) -> &Origin;

    /// The tests of the last run.
    fn trace(&self) -> &Trace;

    /// Where a test is reported if it is a check, and no branch.
    fn checked_at(&self, test: u32) -> Option<Span>;

    /// The calls that were under way when the last run ended, the innermost first.
    fn calls(&self) -> Vec<Call>;

    /// Lets later runs be such as a compiled program takes seconds for.
    fn allow_long_runs(&mut self) {}

    /// Whether the last run could see where its objects lie.
    fn has_seen_addresses(&self) -> bool {
        false
    }

    /// Lets the objects of later runs lie elsewhere. The first layout is 0.
    fn lay_out(&mut self, layout: u32) {
        let _ = layout;
    }
}
