mod exactness;
mod examples;
mod soundness;

use super::*;
use crate::number::{IntType, Number, Type};
use crate::program::{Builder, Source};

const I32: Type = Type::Machine(IntType { bits: 32, signed: true });
const U32: Type = Type::Machine(IntType { bits: 32, signed: false });

/// `count`, times the environment's `TAUT_TEST_SCALE`.
fn scaled(count: u64) -> u64 {
    count * std::env::var("TAUT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A program that only declares variables, named `a`, `b` and so on.
fn declaring(types: &[Type]) -> Program {
    let mut builder = Builder::new(Source::new("test", ""));
    for (ty, name) in types.iter().zip('a'..) {
        builder.variable(name, *ty, true);
    }
    builder.finish().unwrap()
}

/// `constant + Σ coefficients[k] × Var(k)`.
fn form(coefficients: &[i64], constant: i64) -> AffineForm {
    let terms = coefficients.iter().zip(0..).map(|(c, at)| (Var(at), Interval::point(*c)));
    AffineForm::new(Interval::point(constant), terms)
}

fn at_most(bound: i64) -> Interval {
    Interval::at_most(bound.into(), false)
}

fn at_least(bound: impl Into<Number>) -> Interval {
    Interval::at_least(bound.into(), false)
}

fn set(state: &mut impl Domain, var: u32, form: AffineForm) {
    state.assign(Var(var), &Interval::ALL.into(), &[form]);
}
