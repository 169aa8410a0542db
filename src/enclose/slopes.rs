//! Bounds from derivatives: monotonicity and the mean-value form.
//!
//! A rounding or truncation counts as the identity plus a bounded noise `δ`. The expression is
//! then a Lipschitz function `f(x, δ)`, within `Σ |∂f/∂δ| |δ|` of the noiseless `f(x, 0)`.

use egg::{Id, Language};

use super::expression::unrounded;
use super::{Expression, Math};
use crate::number::Direction::{self, Down, Up};
use crate::number::{Interval, Number};
use crate::program::Op;

/// The first-order behaviour of one node over a box.
pub(crate) struct Slopes {
    /// The node's range.
    pub range: Interval,
    /// The range of the partial derivative in each input.
    pub gradient: Vec<Interval>,
    /// How far the node is from its noiseless value.
    pub noise: Interval,
}

/// The ranges of the nodes up to `root`, and of their noise. A node that is not defined and
/// finite on the whole box has an empty range.
fn forward(
    expression: &Expression,
    root: Id,
    inputs: &[Interval],
    noisy: bool,
) -> (Vec<Interval>, Vec<Number>) {
    let nodes = &expression.nodes[..=usize::from(root)];
    let mut values: Vec<Interval> = Vec::with_capacity(nodes.len());
    let mut noises = Vec::with_capacity(if noisy { nodes.len() } else { 0 });
    for node in nodes {
        let at = |id: Id| &values[usize::from(id)];
        let (mut value, mut noise) = (Interval::EMPTY, Number::ZERO);
        if let Math::Apply(operation, _) = node {
            let (ids, op) = (node.children(), operation.op);
            let operands = [at(ids[0]), at(ids[ids.len() - 1])];
            if matches!(op, Op::Trunc | Op::Floor) {
                (value, noise) = (operands[0].clone(), Number::ONE);
            } else if ids.len() < 3 && op.is_total_on(&operands[..ids.len()]) {
                value = unrounded(op, ids, at);
            }
            if let Some(format) = operation.rounding.filter(|_| noisy) {
                let factor = operation.error_factor();
                let magnitude = value.magnitude().add_toward(&noise, Up);
                let error = format.rounding_error(&magnitude).mul_toward(&factor.into(), Up);
                noise = noise.add_toward(&error, Up);
                if magnitude.add_toward(&noise, Up) >= format.greatest() {
                    value = Interval::EMPTY;
                }
            }
        } else {
            value = node.evaluate(at, |index| inputs[index as usize].clone());
        }
        if noisy {
            if !noise.is_zero() {
                value = &value + &Interval::around_zero(noise.clone());
            }
            noises.push(noise);
        }
        values.push(value);
    }
    (values, noises)
}

/// The noiseless value of `root`.
pub(crate) fn noiseless(
    expression: &Expression,
    root: Id,
    inputs: &[Interval],
) -> Option<Interval> {
    forward(expression, root, inputs, false).0.pop().filter(|range| !range.is_empty())
}

/// Differentiates `root` over the box `inputs`, backwards. An input that is not real is empty.
/// Gives nothing unless `root` is defined and continuous, noise aside, on the whole box.
pub(crate) fn of(
    expression: &Expression,
    root: Id,
    inputs: &[Interval],
    noisy: bool,
) -> Option<Slopes> {
    let (values, noises) = forward(expression, root, inputs, noisy);
    let mut adjoints: Vec<Option<Interval>> = vec![None; values.len()];
    adjoints[usize::from(root)] = Some(Interval::ONE);
    let mut gradient = vec![Interval::ZERO; inputs.len()];
    let mut noise = Interval::ZERO;
    for (at, node) in expression.nodes[..values.len()].iter().enumerate().rev() {
        let Some(adjoint) = adjoints[at].take() else { continue };
        if values[at].is_empty() {
            return None;
        }
        if noisy && !noises[at].is_zero() {
            noise = &noise + &(&adjoint * &Interval::around_zero(noises[at].clone()));
        }
        match node {
            Math::Constant(_) => {}
            Math::Input(index) => {
                gradient[*index as usize] = &gradient[*index as usize] + &adjoint;
            }
            Math::Apply(operation, _) => {
                let ids = node.children();
                let (a, b) =
                    (&values[usize::from(ids[0])], &values[usize::from(ids[ids.len() - 1])]);
                for (index, id) in ids.iter().map(|id| usize::from(*id)).enumerate() {
                    if matches!(expression.nodes[id], Math::Constant(_)) && !values[id].is_empty() {
                        continue;
                    }
                    let term = &adjoint * &operation.op.slope(index, a, b)?;
                    adjoints[id] =
                        Some(adjoints[id].as_ref().map_or(term.clone(), |sum| sum + &term));
                }
            }
        }
    }
    Some(Slopes { range: values[usize::from(root)].clone(), gradient, noise })
}

/// The end of `range` where a function with this derivative is furthest in `direction`.
pub(crate) fn best_end(
    range: &Interval,
    derivative: &Interval,
    direction: Direction,
) -> Option<Number> {
    let rises = derivative.is_nonnegative();
    let end = if rises == (direction == Up) { range.hi() } else { range.lo() };
    ((rises || derivative.is_nonpositive()) && end.is_finite()).then(|| end.clone())
}

/// `f(c) + Σ ∂f/∂xᵢ × (Xᵢ - cᵢ)` for the noiseless `f`, about the centre `c` that gives the best
/// end in `direction`. Also gives that centre.
pub(crate) fn mean_value(
    expression: &Expression,
    root: Id,
    inputs: &[Interval],
    gradient: &[Interval],
    direction: Direction,
) -> Option<(Interval, Vec<Interval>)> {
    let centre_of = |(range, slope): (&Interval, &Interval)| {
        let centre = best_end(range, slope, direction).unwrap_or_else(|| {
            let share = slope.hi().to_f64() / slope.width();
            let share = if direction == Up { share } else { 1.0 - share };
            let guess =
                range.lo().to_f64() + range.width() * if share.is_finite() { share } else { 0.5 };
            let guess = Number::from_f64(if guess.is_finite() { guess } else { 0.0 });
            guess.max(range.lo().clone()).min(range.hi().clone())
        });
        Interval::point(centre)
    };
    let centre: Vec<Interval> = inputs.iter().zip(gradient).map(centre_of).collect();
    let mut form = noiseless(expression, root, &centre)?;
    for ((range, slope), centre) in inputs.iter().zip(gradient).zip(&centre) {
        if *slope != Interval::ZERO && range != centre {
            form = &form + &(slope * &(range - centre));
        }
    }
    Some((form, centre))
}

/// The end of `interval` in `direction`.
pub(crate) fn end(interval: &Interval, direction: Direction) -> &Number {
    if direction == Up { interval.hi() } else { interval.lo() }
}

/// Bounds the root: pins each input in which it is monotonic to an end, for as long as that makes
/// it monotonic in more, and ends with the mean-value form if `with_mean_value`.
pub(crate) fn bound(
    expression: &Expression,
    inputs: &[Interval],
    with_mean_value: bool,
) -> Interval {
    let root = expression.root();
    let closed: Vec<Interval> = inputs.iter().map(Interval::closure).collect();
    let Some(whole) = of(expression, root, &closed, true) else { return Interval::ALL };
    let side = |direction: Direction| {
        let (mut inputs, mut gradient) = (closed.clone(), whole.gradient.clone());
        let mut range = whole.range.clone();
        loop {
            let mut pinned = false;
            for (input, slope) in inputs.iter_mut().zip(&gradient) {
                if let Some(end) =
                    best_end(input, slope, direction).filter(|_| input.as_point().is_none())
                {
                    (*input, pinned) = (Interval::point(end), true);
                }
            }
            let Some(slopes) = pinned.then(|| of(expression, root, &inputs, false)).flatten()
            else {
                break;
            };
            (range, gradient) = (range.meet(&slopes.range), slopes.gradient);
        }
        if with_mean_value
            && inputs.iter().any(|input| input.as_point().is_none())
            && let Some((form, _)) = mean_value(expression, root, &inputs, &gradient, direction)
        {
            range = range.meet(&form);
        }
        end(&(&range + &whole.noise), direction).clone()
    };
    Interval::new(side(Down), side(Up))
}
