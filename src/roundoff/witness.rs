//! A search for an input with a large error. Both runs are computed there, to about 250 bits.

use super::Witness;
use super::graph::{Entry, FLOAT, Graph, Node, REAL, RUNS, Run};
use super::input::Input;
use crate::number::Direction::Down;
use crate::number::{Hull, Number, Wide};
use crate::program::Op;

/// The most inputs that are tried, and the most nodes that are evaluated for all of them.
const MAX_SAMPLES: usize = 400;
const MAX_WORK: usize = 16_000;

/// What a function of the math library costs, where another node costs 1.
const FUNCTION_WORK: usize = 30;

/// Each node's value in one run, where it has one that can be told.
type Values = Vec<Option<Wide>>;

/// The input with the greatest error among some that are in or near the boxes `promising`.
pub(super) fn find(graph: &Graph, promising: &[&[Hull]]) -> Option<Witness> {
    let whole = graph.inputs.iter().map(|input| Hull::around(&input.range));
    let whole = whole.collect::<Option<Vec<Hull>>>()?;
    let is_call = |node: &Node| matches!(node, Node::Apply(op, _) if op.is_elementary());
    let calls = graph.entries.iter().filter(|entry| is_call(&entry.node)).count();
    let samples = (MAX_WORK / (graph.len() + FUNCTION_WORK * calls)).clamp(4, MAX_SAMPLES);
    let constants = RUNS.map(|run| {
        let value = |entry: &Entry| {
            let value = &entry.values.as_ref()?[run];
            let is_narrow = value.as_point().is_some() || matches!(entry.node, Node::Constant(_));
            is_narrow.then(|| Wide::around(value))?
        };
        graph.entries.iter().map(value).collect()
    });

    let mut rng = fastrand::Rng::with_seed(0);
    let mut best: Option<(Number, Vec<Number>)> = None;
    for sample in 0..if whole.is_empty() { 1 } else { samples } {
        let region = promising.get(sample % (promising.len() + 1)).copied();
        let best_so_far = best.as_ref().map(|best| best.1.iter().map(Hull::of).collect::<Vec<_>>());
        let region = region.or(best_so_far.as_deref()).unwrap_or(&whole);
        // The first inputs are in the regions. Later ones stray from them, by various distances.
        let stray = if sample < promising.len() { 0.0 } else { 0.5f64.powi(rng.i32(0..54)) };
        let inputs = graph.inputs.iter().zip(region).zip(&whole);
        let inputs = inputs.map(|((input, near), all)| draw(input, (*near, *all), stray, &mut rng));
        let Some(inputs) = inputs.collect::<Option<Vec<Number>>>() else { continue };
        if let Some(error) = error_at(graph, &constants, &inputs)
            && best.as_ref().is_none_or(|best| error > best.0)
        {
            best = Some((error, inputs));
        }
    }
    let (absolute, values) = best.filter(|best| best.0.is_positive())?;
    let names = graph.inputs.iter().map(|input| input.name.clone());
    let by_library =
        |it: &Entry| matches!(it.node, Node::Round { rounding, .. } if rounding.by_library);
    let calls_library = graph.entries.iter().any(by_library);
    Some(Witness { inputs: names.zip(values).collect(), absolute, calls_library })
}

/// A value of `input` in the hull `near`, or beyond it by a share `stray` of its size.
fn draw(
    input: &Input,
    (near, all): (Hull, Hull),
    stray: f64,
    rng: &mut fastrand::Rng,
) -> Option<Number> {
    if let Some(only) = input.range.as_point() {
        return Some(only.clone());
    }
    let (lo, hi, share) = (near.lo.max(f64::MIN), near.hi.min(f64::MAX), rng.f64());
    let inside = lo * (1.0 - share) + hi * share;
    let size = if inside == 0.0 { all.radius().min(1.0) } else { inside.abs().min(all.radius()) };
    let offset = size * stray * (2.0 * rng.f64() - 1.0);
    let is_beyond = all.meet(Hull::point(inside + offset)).is_none();
    let double = input.value_near(if is_beyond { inside - offset } else { inside + offset }, all);
    let mut value = Number::from_f64(double);
    if input.grid.is_none() {
        // A real has bits beyond those of a double.
        let unit = Number::from_f64(double.abs() - double.abs().next_down());
        value = &value + &(&unit * &Number::ratio(rng.i128(-127..=127), 256));
    }
    input.range.contains(&value).then_some(value)
}

/// A lower bound on the error at `inputs`, if they are seen to meet the precondition.
fn error_at(graph: &Graph, constants: &[Values; 2], inputs: &[Number]) -> Option<Number> {
    let floats = evaluate(graph, &constants[FLOAT], inputs, FLOAT);
    for condition in &graph.conditions {
        floats[*condition].as_ref()?.sign().filter(|sign| sign.is_gt())?;
    }
    let reals = evaluate(graph, &constants[REAL], inputs, REAL);
    let distance =
        |root: &usize| Some(floats[*root].as_ref()?.sub(reals[*root].as_ref()?).mignitude());
    let distances = graph.roots.iter().map(distance).collect::<Option<Vec<Number>>>()?;
    distances.into_iter().max().map(|error| Number::from_f64(error.to_f64_toward(Down)))
}

/// The math library is taken to round correctly.
fn evaluate(graph: &Graph, constants: &Values, inputs: &[Number], run: Run) -> Values {
    let mut values: Values = Vec::with_capacity(graph.len());
    for (entry, constant) in graph.entries.iter().zip(constants) {
        let of = |id: usize| values[id].as_ref();
        let value = || match entry.node {
            Node::Input(index) => Wide::of(&inputs[index]),
            Node::Apply(op, [a, b]) => apply(op, of(a)?, of(b)?)?.moderate(),
            Node::Round { operand, rounding, .. } if run == FLOAT => {
                of(operand)?.rounded(rounding.grid, rounding.mode)
            }
            Node::Round { operand, .. } => of(operand).cloned(),
            Node::Test(op, operand) => {
                let sign = of(operand)?.sign()?;
                let holds = if sign.is_eq() { op != Op::Lt } else { sign.is_lt() && op != Op::Eq };
                Some(Wide::integer(holds.into()))
            }
            Node::Branch { condition, arms, .. } => {
                of(arms[usize::from(of(condition)?.sign()?.is_eq())]).cloned()
            }
            _ => None,
        };
        values.push(constant.clone().or_else(value));
    }
    values
}

fn apply(op: Op, a: &Wide, b: &Wide) -> Option<Wide> {
    let (one, half) = (Wide::integer(1), |x: Wide| x.scaled(-1));
    // The sign of a floating-point zero is not known.
    let nonzero = |x: &Wide| x.sign().filter(|sign| sign.is_ne());
    let other_leg = || one.sub(&a.mul(a)).sqrt();
    Some(match op {
        Op::Add => a.add(b),
        Op::Sub => a.sub(b),
        Op::Mul => a.mul(b),
        Op::Div => a.div(b)?,
        Op::Rem => a.sub(&b.mul(&a.div(b)?.trunc()?)),
        Op::Neg => a.neg(),
        Op::Abs => a.abs()?,
        Op::Min | Op::Max => {
            if a.sub(b).sign()?.is_lt() == (op == Op::Min) { a } else { b }.clone()
        }
        Op::Copysign => {
            if nonzero(b)?.is_lt() {
                a.abs()?.neg()
            } else {
                a.abs()?
            }
        }
        Op::Floor => a.floor()?,
        Op::Trunc => a.trunc()?,
        Op::Sqrt => a.sqrt()?,
        Op::Cbrt => apply(Op::Copysign, &a.abs()?.pow(&one.div(&Wide::integer(3))?)?, a)?,
        Op::Pow => a.pow(b)?,
        Op::Exp => a.exp()?,
        Op::Log => a.log()?,
        Op::Sin => a.sin_cos()?.0,
        Op::Cos => a.sin_cos()?.1,
        Op::Tan => a.sin_cos().and_then(|(sin, cos)| sin.div(&cos))?,
        Op::Asin => a.atan2(&other_leg()?)?,
        Op::Acos => other_leg()?.atan2(a)?,
        Op::Atan => a.atan2(&one)?,
        Op::Atan2 => nonzero(a).and_then(|_| a.atan2(b))?,
        Op::Sinh => half(a.exp()?.sub(&a.neg().exp()?)),
        Op::Cosh => half(a.exp()?.add(&a.neg().exp()?)),
        Op::Tanh => one.sub(&Wide::integer(2).div(&a.scaled(1).exp()?.add(&one))?),
        Op::Asinh => a.add(&a.mul(a).add(&one).sqrt()?).log()?,
        Op::Acosh => a.add(&a.mul(a).sub(&one).sqrt()?).log()?,
        Op::Atanh => half(one.add(a).div(&one.sub(a))?.log()?),
        Op::Erf => a.erf()?,
        Op::Erfc => one.sub(&a.erf()?),
        Op::Tgamma => a.gamma()?,
        Op::Lgamma => a.gamma()?.abs()?.log()?,
        _ => return None,
    })
}
