//! Operations on a stack of states, replayed on a domain or written out for the driver.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use taut::affine::AffineForm;
use taut::domain::{Constraint, Domain};
use taut::front::{Property, taut::lower};
use taut::number::{Interval, Number};
use taut::program::{Program, Source, Var};

/// One operation. It acts on the top of the stack, and its forms have point coefficients.
#[derive(Clone, Debug)]
pub enum Step {
    /// Starts again, with one state of so many unconstrained reals.
    Start(u32),
    /// Meets with `form ≥ 0`.
    AtLeast(AffineForm),
    /// Meets with `form = 0`.
    Equal(AffineForm),
    /// The affine image under `var ← form`.
    Image(Var, AffineForm),
    /// Projects a variable away.
    Project(Var),
    /// Pushes a copy.
    Copy,
    /// Swaps the top two.
    Swap,
    /// Replaces the top two by their hull.
    Hull,
    /// Asks for the bounds of a form.
    Bound(AffineForm),
    /// Asks whether the second includes the top.
    Includes,
}

/// A program that declares `count` reals, and nothing else.
fn reals(count: u32) -> Program {
    let text: String = (0..count).map(|at| format!("real x{at};")).collect();
    lower(&Source::new("script", text), Property::All).expect("declarations are a program")
}

/// A domain that replays steps.
pub struct Machine<D> {
    top: fn(&Program) -> D,
    dims: u32,
    stack: Vec<D>,
    /// A line for each question so far.
    pub answers: Vec<String>,
}

impl<D: Domain> Machine<D> {
    pub fn new(top: fn(&Program) -> D) -> Self {
        Self { top, dims: 0, stack: Vec::new(), answers: Vec::new() }
    }

    pub fn state(&self) -> &D {
        self.stack.last().expect("a script has started")
    }

    pub fn run(&mut self, step: &Step) {
        let nonnegative = Interval::at_least(Number::ZERO, false);
        match (step, &mut self.stack[..]) {
            (Step::Start(dims), _) => {
                (self.dims, self.stack) = (*dims, vec![(self.top)(&reals(*dims))]);
            }
            (Step::Copy, _) => self.stack.push(self.state().clone()),
            (Step::Swap, [.., second, top]) => std::mem::swap(second, top),
            (Step::Hull, [.., second, top]) => {
                if second.is_bottom() {
                    std::mem::swap(second, top);
                } else if !top.is_bottom() {
                    second.join(top);
                }
                self.stack.pop();
            }
            (Step::Includes, [.., second, top]) => {
                let yes = top.is_bottom() || (!second.is_bottom() && second.includes(top));
                self.answers.push(if yes { "yes" } else { "no" }.into());
            }
            (Step::Bound(_), [.., top]) if top.is_bottom() => self.answers.push("empty".into()),
            (_, [.., top]) if top.is_bottom() => {}
            (Step::Bound(form), [.., top]) => {
                let bound = top.bound(form);
                self.answers.push(format!("{} {}", exact(bound.lo()), exact(bound.hi())));
            }
            (Step::AtLeast(form), [.., top]) => top.assume(form, &nonnegative),
            (Step::Equal(form), [.., top]) => top.assume(form, &Interval::ZERO),
            (Step::Image(var, form), [.., top]) => {
                top.assign(*var, &Interval::ALL.into(), std::slice::from_ref(form));
            }
            (Step::Project(var), [.., top]) => top.assign(*var, &Interval::ALL.into(), &[]),
            _ => panic!("too few states for {step:?}"),
        }
    }

    /// Lines that make the driver ask whether its top state is the same set as this one.
    pub fn challenge(&mut self) -> String {
        self.answers.push("yes".into());
        let state = self.state();
        if state.is_bottom() {
            return "f 1 1 0\nq 0 1 0\n".into();
        }
        let range =
            |var| Constraint { terms: vec![(var, Number::ONE)], within: state.range(var).finite };
        let mut lines = String::from("f 0 1 0\n");
        for constraint in (0..self.dims).map(Var).map(range).chain(state.constraints()) {
            let (form, within) = (constraint.form(), &constraint.within);
            for (mut form, least) in [(-&form, -within.hi()), (form, within.lo().clone())] {
                if least.is_finite() {
                    form.add_constant(&Interval::point(-&least));
                    lines += &format!("{}\n", Step::AtLeast(form));
                }
            }
        }
        lines + "q 0 1 0\n"
    }
}

/// A bound as GMP prints it.
fn exact(bound: &Number) -> String {
    let infinite = || if bound.is_negative() { "-inf" } else { "inf" }.into();
    bound.to_rational().map_or_else(infinite, |ratio| ratio.to_string())
}

impl fmt::Display for Step {
    /// A letter, an index, a denominator, and the numerators of the constant and the coefficients.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let zero = &AffineForm::constant(Interval::ZERO);
        let (letter, index, form) = match self {
            Self::Start(dims) => ('n', *dims, zero),
            Self::AtLeast(form) => ('>', 0, form),
            Self::Equal(form) => ('=', 0, form),
            Self::Image(var, form) => ('a', var.0, form),
            Self::Project(var) => ('p', var.0, zero),
            Self::Copy => ('c', 0, zero),
            Self::Swap => ('s', 0, zero),
            Self::Hull => ('h', 0, zero),
            Self::Bound(form) => ('b', 0, form),
            Self::Includes => ('i', 0, zero),
        };
        let dims = form.terms().last().map_or(0, |term| term.0.0 + 1);
        let coefficients = (0..dims).map(|at| form.coefficient(Var(at)));
        let numbers: Vec<_> = ([Some(form.constant_term())].into_iter().chain(coefficients))
            .map(|point| point.and_then(|point| point.lo().to_rational()).unwrap_or_default())
            .collect();
        let denominator = numbers.iter().fold(BigInt::from(1), |lcm, n| lcm.lcm(n.denom()));
        write!(f, "{letter} {index} {denominator}")?;
        numbers.iter().try_for_each(|number| write!(f, " {}", number * &denominator))
    }
}
