//! A sound numerical static analyser, and a workbench for its strategies.
//!
//! Read a program with [`front`], pick a [`strategy::Strategy`], run [`analysis::analyze`], and
//! look at the outcome or print it with [`report`].
//!
//! ```
//! use taut::analysis::{Options, analyze};
//! use taut::front::{Property, taut::lower};
//! use taut::number::Interval;
//! use taut::program::Source;
//! use taut::strategy::Strategy;
//!
//! let text = "x = [-10, 20]; y = x; if (y <= 0) { y = -x; } assert(y >= 0);";
//! let program = lower(&Source::new("absolute.taut", text), Property::All)?;
//! let outcome = analyze(&program, &Options::new(Strategy::load("astree")?))?;
//! assert!(outcome.is_proved());
//!
//! let y = program.vars().find(|var| program.variable(*var).name == "y").unwrap();
//! assert_eq!(outcome.exit().unwrap().range(y).finite, Interval::new(0, 20));
//! # Ok::<(), taut::program::Error>(())
//! ```
//!
//! To go further, read another language with [`front::ProgramBuilder`], implement
//! [`domain::Domain`] and run [`analysis::analyze_in`], or implement [`strategy::Fact`] and name it
//! in a rule file.

// Each module uses only those above it.
pub mod number;

pub mod program;

pub mod front;

pub mod concrete;

mod explore;

pub mod affine;

pub mod domain;

mod enclose;

mod symbolic;

pub mod strategy;

mod rewrite;

pub mod analysis;

pub mod search;

mod discover;

pub mod roundoff;

pub mod report;

pub mod batch;
