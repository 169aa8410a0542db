//! What an analysis of round-off errors finds.

use serde::Serialize;

use crate::number::Number;
use crate::program::Span;

/// Bounds on the distance between the two runs' results; for an array, on that of each element.
/// Where none was found, a bound is +∞.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bounds {
    /// On the distance itself.
    pub absolute: Number,
    /// On the distance, divided by the magnitude of the real result.
    pub relative: Number,
    /// On the distance in units in the last place of the real result, if the precision of the whole
    /// computation is a floating-point format.
    pub ulps: Option<Number>,
    /// Why the absolute bound is infinite, if it is.
    pub obstacle: Option<Obstacle>,
    /// What a finite absolute bound is made of, from the greatest share.
    pub causes: Vec<Cause>,
    /// An input with a large error, if one was found.
    pub witness: Option<Witness>,
    /// The rules that were used and are not [proved](crate::strategy::Rule::is_proved).
    pub unproved_rules: Vec<String>,
    /// How many boxes of inputs were evaluated.
    pub sub_boxes: usize,
}

/// A place that could not be shown harmless.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obstacle {
    /// What may happen there.
    pub kind: ObstacleKind,
    /// The operation, or the test of the loop.
    pub span: Span,
}

/// What may keep an error from having a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ObstacleKind {
    /// A result is beyond the finite values of its format.
    Overflow,
    /// A divisor is 0, or a function meets a pole.
    Pole,
    /// An operand is outside the domain of its function.
    Nan,
    /// The text computes with an infinity or NaN.
    Special,
    /// A loop runs for longer than it was followed.
    Loop,
    /// A value or an error is beyond the doubles, in which the analysis works.
    Magnitude,
}

/// One place's part in a bound.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cause {
    /// What happens there.
    pub kind: CauseKind,
    /// The operation, constant, argument or test.
    pub span: Span,
    /// From 0 to 1, at the inputs where the bound is greatest.
    pub share: f64,
}

/// How a place adds to an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// An operation's result is rounded.
    Rounding,
    /// A constant is rounded.
    Constant,
    /// An argument is rounded on entry.
    Input,
    /// The math library is inexact.
    Library,
    /// The two runs disagree on a test.
    Branch,
    /// An operation is steep or jumps, and is charged with the errors before it.
    Amplification,
}

/// An input, and an error that it really has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// The name and the exact value of each argument.
    pub inputs: Vec<(String, Number)>,
    /// The absolute error there, rounded down.
    pub absolute: Number,
    /// Whether the math library is called. It is then taken to round correctly.
    pub calls_library: bool,
}
