//! What is known of one node over a box of inputs.

use super::ObstacleKind;
use super::graph::{FLOAT, Id, REAL, Run};
use super::spacing::NO_GRAIN;
use crate::number::Hull;

/// Why a value may not be a real.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fault {
    pub kind: ObstacleKind,
    pub at: Id,
}

/// A node's error is exactly `Σ slope × (error of that operand) + own`, for some values in these
/// hulls. A slope is that of a chord between the two runs, so no term of higher order is left out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub slopes: [Option<(Id, Hull)>; 2],
    pub own: Hull,
}

impl Step {
    /// An error that is taken for a source of its own, unrelated to those before it.
    pub const fn source(own: Hull) -> Self {
        Self { slopes: [None; 2], own }
    }

    /// The error of `operand`, plus `own`.
    pub const fn after(operand: Id, own: Hull) -> Self {
        Self { slopes: [Some((operand, Hull::ONE)), None], own }
    }

    /// The error that it gives, if the operands' errors are unrelated.
    pub fn error(&self, states: &[State]) -> Hull {
        let terms = self.slopes.iter().flatten();
        terms.fold(self.own, |sum, (operand, slope)| sum + times(*slope, states[*operand].error))
    }
}

/// A product whose first factor is often 1.
#[inline]
pub(super) fn times(slope: Hull, other: Hull) -> Hull {
    if slope == Hull::ONE { other } else { slope * other }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    /// By run. Where there is a fault, every real.
    pub values: [Hull; 2],
    pub faults: [Option<Fault>; 2],
    /// The floating-point value minus the real one.
    pub error: Hull,
    /// The error is the real value times some member of this.
    pub relative: Hull,
    /// The floating-point value is a multiple of 2 to this power.
    pub grain: i32,
    pub step: Step,
    /// The first test that it depends on and that may go either way in a run.
    pub open: Option<(Id, Run)>,
}

impl State {
    pub const UNKNOWN: Self = Self {
        values: [Hull::ALL; 2],
        faults: [None; 2],
        error: Hull::ALL,
        relative: Hull::ALL,
        grain: NO_GRAIN,
        step: Step::source(Hull::ALL),
        open: None,
    };

    /// A value that both runs share.
    pub const fn exact(value: Hull, grain: i32) -> Self {
        let (error, relative, step) = (Hull::ZERO, Hull::ZERO, Step::source(Hull::ZERO));
        Self { values: [value; 2], error, relative, grain, step, ..Self::UNKNOWN }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.faults[FLOAT].or(self.faults[REAL])
    }

    /// Narrows each value by the other and the error; nothing if no value is left.
    pub fn reconcile(&mut self) -> Option<()> {
        if self.fault().is_none() {
            self.values[FLOAT] = self.values[FLOAT].meet(self.values[REAL] + self.error)?;
            self.values[REAL] = self.values[REAL].meet(self.values[FLOAT] - self.error)?;
        }
        Some(())
    }
}
