//! The ranges of operations, forward and backward, against what they do to single values.

#[path = "../../tests/suite/concrete/arithmetic.rs"]
mod concrete;

use proptest::prelude::*;
use proptest::sample::select;

use self::concrete::{NoValue, Value};
use super::{Op, Operation, Part};
use crate::number::samples::{self, check};
use crate::number::{Format, IntType, Interval, Number, Range};

/// A range, and one of its values.
type Sample = (Range, Value);

const ARITHMETIC: [Op; 27] = {
    use Op::*;
    [
        Add, Sub, Mul, Scale, Div, Rem, Sqrt, Pow, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Cbrt,
        Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Erf, Erfc, Tgamma, Lgamma,
    ]
};

/// The operators that take infinities and NaN without a rounding.
const SELECTIONS: [Op; 8] =
    [Op::Copysign, Op::Cast, Op::Neg, Op::Abs, Op::Min, Op::Max, Op::Trunc, Op::Floor];
const CONDITIONS: [Op; 7] = [Op::Lt, Op::Le, Op::Eq, Op::Not, Op::And, Op::Or, Op::Ite];

fn reals(numbers: BoxedStrategy<Number>) -> BoxedStrategy<Sample> {
    let sample = |(interval, member): (Interval, _)| (interval.into(), Value::number(&member));
    samples::interval_from(numbers).prop_map(sample).boxed()
}

/// Ranges that may also have infinities and NaN, or nothing else.
fn floats(numbers: BoxedStrategy<Number>) -> BoxedStrategy<Sample> {
    let flag = || proptest::bool::weighted(0.2);
    let sample = |((real, member), [neg_inf, pos_inf, nan], pick, negative): (
        Sample,
        [bool; 3],
        u8,
        bool,
    )| {
        let range = Range { neg_inf, pos_inf, nan, ..real };
        let special = match pick {
            0..2 => Range::NAN,
            2..4 => Range::point(Number::INFINITY),
            4..6 => Range::point(Number::NEG_INFINITY),
            _ if negative && !member.is_true() => return (range, Value::double(-0.0)),
            _ => return (range, member),
        };
        let member = special.ends().map_or(Value::double(f64::NAN), |ends| Value::number(&ends.0));
        let others = if negative { range } else { range.with_finite(Interval::EMPTY) };
        (others.join(&special), member)
    };
    (reals(numbers), [flag(), flag(), flag()], 0..30u8, any::<bool>()).prop_map(sample).boxed()
}

fn values_of(format: Format) -> BoxedStrategy<Number> {
    let finite = move |x: f64| {
        let rounded = format.round(&Number::from_f64(x));
        if rounded.is_finite() { rounded } else { format.greatest() }
    };
    samples::finite_double().prop_map(finite).boxed()
}

/// A range around `value`: the least one, one that ends there, or that joined with `other`.
fn around(value: &Value, other: &Range, shape: u8) -> Range {
    let least = match (value.real(), value.to_double()) {
        (Some(real), _) => Range::point(real.into()),
        (None, Some(infinity)) if !infinity.is_nan() => Range::point(Number::from_f64(infinity)),
        _ => Range::NAN,
    };
    match shape {
        0 => least.join(&least.upward(false)),
        1 => least.join(&least.downward(false)),
        2 | 3 => least.join(other),
        _ => least,
    }
}

/// Each result is in the forward range, and each operand in the backward one.
fn check_operations(cases: u32, operations: Vec<Operation>, operand: BoxedStrategy<Sample>) {
    let inputs = (select(operations), [operand.clone(), operand.clone(), operand], 0..6u8);
    check(cases, inputs, |(operation, samples, shape)| {
        let used = &samples[..operation.op.arity()];
        let ranges: Vec<&Range> = used.iter().map(|sample| &sample.0).collect();
        let values: Vec<Value> = used.iter().map(|sample| sample.1.clone()).collect();
        if ranges.len() == 2
            && let Ok(result) = concrete::apply(operation, &[values[0].clone(), values[0].clone()])
        {
            assert!(result.is_in(&operation.apply_to_same(ranges[0])), "same: {result:?}");
        }
        let result = match concrete::apply(operation, &values) {
            Ok(result) => result,
            Err(NoValue::Unknown) => return,
            Err(NoValue::Undefined) => {
                let finite: Vec<&Interval> = ranges.iter().map(|range| &range.finite).collect();
                return assert!(!operation.op.is_total_on(&finite));
            }
        };
        let forward = operation.apply(&ranges);
        assert!(result.is_in(&forward), "{result:?} is not in {forward:?}");
        let known = around(&result, &samples[2].0, shape);
        for known in [&forward.meet(&known), &known] {
            for (index, value) in values.iter().enumerate() {
                let backward = operation.operand_range(index, &ranges, known);
                assert!(value.is_in(&backward), "from {known:?}, operand {index}: {backward:?}");
            }
        }
    });
}

fn rounded_to(format: Format) -> Vec<Operation> {
    ARITHMETIC
        .into_iter()
        .chain(SELECTIONS)
        .chain([Op::Atan2])
        .map(|op| op.rounded(format))
        .collect()
}

#[test]
fn real_operations_are_enclosed() {
    let operations = ARITHMETIC.into_iter().chain(SELECTIONS).chain(CONDITIONS);
    check_operations(15_000, operations.map(Operation::from).collect(), reals(samples::number()));
}

#[test]
fn selections_and_conditions_take_infinities_and_nan() {
    let operations = SELECTIONS.into_iter().chain(CONDITIONS).map(Operation::from);
    check_operations(15_000, operations.collect(), floats(samples::number()));
}

#[test]
fn the_processors_results_are_enclosed() {
    for format in [Format::Binary32, Format::Binary64] {
        check_operations(15_000, rounded_to(format), floats(values_of(format)));
    }
}

#[test]
fn roundings_of_any_operands_are_enclosed() {
    for format in Format::ALL {
        let cases = if format > Format::Binary64 { 500 } else { 5000 };
        check_operations(cases, rounded_to(format), floats(samples::number()));
    }
}

#[test]
fn integer_operations_are_enclosed() {
    let wrap = |bits| [false, true].map(|signed| Op::Wrap(IntType { bits, signed }));
    let operations = [1, 3, 8, 32, 64, 128].into_iter().flat_map(wrap);
    let operations = operations.chain([Op::BitAnd, Op::BitOr, Op::BitXor, Op::Rem].repeat(4));
    let integers =
        prop_oneof![(-300..300).prop_map(Number::from), samples::number().prop_map(|x| x.floor())];
    check_operations(20_000, operations.map(Operation::from).collect(), reals(integers.boxed()));
}

#[test]
fn the_domain_condition_holds_just_where_an_operator_is_defined() {
    let values = [(-2, 1), (-1, 1), (-1, 2), (0, 1), (1, 2), (1, 1), (2, 1)];
    let values = values.map(|(above, below)| Value::number(&Number::ratio(above, below)));
    let pairs = values.iter().flat_map(|a| values.iter().map(move |b| [a.clone(), b.clone()]));
    let ops = Op::named().map(|entry| entry.0).filter(|op| ![Op::Ite, Op::Tan].contains(op));
    for (op, pair) in ops.flat_map(|op| pairs.clone().map(move |pair| (op, pair))) {
        let operands = &pair[..op.arity()];
        let condition = op.domain_condition(operands, &mut |part| match part {
            Part::Integer(n) => Value::integer(n),
            Part::Apply(op, operands) => concrete::apply(op.into(), operands).unwrap(),
        });
        let is_undefined = matches!(concrete::apply(op.into(), operands), Err(NoValue::Undefined));
        assert_eq!(condition.is_some_and(|it| !it.is_true()), is_undefined, "{op} {operands:?}");
    }
}

/// By the mean value theorem, a chord's slope is among those of the function.
#[test]
fn slopes_hold_those_of_chords() {
    let ops = Op::named().map(|entry| entry.0).filter(|op| ![Op::Trunc, Op::Floor].contains(op));
    let eighths = || (-24..24i128).prop_map(|n| Number::ratio(n, 8));
    let inputs = (select(ops.collect::<Vec<_>>()), 0..2usize, eighths(), eighths());
    check(3000, inputs, |(op, index, a, b)| {
        let (index, count, step) = (index % op.arity(), op.arity().min(2), Number::ratio(1, 4));
        let start = [a, b].map(Interval::point);
        let mut end = start.clone();
        end[index] = &start[index] + &Interval::point(step.clone());
        let whole = [0, 1].map(|at| start[at].join(&end[at]));
        if let Some(slope) = op.slope(index, &whole[0], &whole[count - 1])
            && op.is_total_on(&whole.each_ref()[..count])
        {
            let [from, to] = [start, end].map(|at| op.on_intervals(&at.each_ref()[..count]));
            let chord = &(&to - &from) / &Interval::point(step);
            assert!(!chord.meet(&slope).is_empty(), "{chord:?} {slope:?}");
        }
    });
}

#[test]
fn single_floats_give_the_processors_result_alone() {
    let operators = select(vec![Op::Add, Op::Sub, Op::Mul, Op::Div]);
    for format in [Format::Binary32, Format::Binary64] {
        check(5000, (operators.clone(), values_of(format), values_of(format)), |(op, a, b)| {
            let operation = op.rounded(format);
            let result =
                concrete::apply(operation, &[Value::number(&a), Value::number(&b)]).unwrap();
            if result.real().is_some() && !b.is_zero() {
                let range = operation.apply(&[&Range::point(a), &Range::point(b)]);
                assert_eq!(range, around(&result, &Range::EMPTY, u8::MAX));
            }
        });
    }
}
