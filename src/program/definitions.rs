//! What each operator is: the one table that names, ranges, backward steps and derivatives are read
//! from. A new operator is a variant of [`Op`] and an entry here.

use super::op::Op;
use crate::number::{
    Format, Interval, Number, Precision, Range, bits, elementary, inverse, patterns,
};

/// One operator. In its functions, `a` is the first operand and `b` the last.
pub(super) struct Definition {
    /// In rule files and explanations.
    pub name: &'static str,
    pub arity: usize,
    pub kind: Kind,
    pub order: Order,
    pub domain: Domain,
    pub whole: Whole,
    /// An interval around `{ op(a, b) }`, where both are not empty.
    pub image: fn(&Forward) -> Interval,
    /// An interval around the values of one operand that can give the result.
    pub operand: fn(&Backward) -> Interval,
    /// The partial derivative in the operand at an index, or its hull of slopes at a kink.
    pub slope: fn(usize, &Interval, &Interval) -> Option<Interval>,
    /// IEEE 754's result where an operand is an infinity or NaN, if only the kinds of the operands
    /// decide it, and it is exact.
    pub at_specials: Option<fn(f64, f64) -> f64>,
    /// IEEE 754's results at the finite operands outside `domain`, from the range of `a`.
    pub outside: fn(&Interval) -> Range,
    /// Its name in SMT-LIB's theory of floating point, with the rounding mode.
    pub in_smt_floats: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Takes reals only, unless it is rounded; then IEEE 754 rounds it correctly.
    Arithmetic,
    /// Takes reals only, unless it is rounded; then a math library computes it.
    Library,
    /// Also takes infinities and NaN, and its result fits any format that its operands do.
    Selection,
    /// Also takes infinities and NaN, and is 1 or 0.
    Test,
    /// A test that need not evaluate its second operand.
    Connective,
    /// Evaluates one of its last two operands.
    Branch,
}

/// Whether the operands may be swapped, and nested applications regrouped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Fixed,
    Commutative,
    Associative,
    Free,
}

/// The reals where an operator is defined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Everywhere,
    /// `b ≠ 0`.
    NonzeroDivisor,
    /// `a ≥ n`.
    AtLeast(i64),
    /// `a > 0`.
    Positive,
    /// `|a| ≤ 1`.
    ClosedUnit,
    /// `|a| < 1`.
    OpenUnit,
    /// `cos a ≠ 0`.
    NonzeroCosine,
    /// `a ≠ 0` or `b ≠ 0`.
    OffOrigin,
    /// `a ≥ 0` or `b` is an integer; and `a ≠ 0` or `b ≥ 0`.
    Power,
    /// `a > 0`, or `a` is no integer.
    OffPolesOfGamma,
    /// Each operand is an integer.
    Integers,
}

/// When the result is an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Whole {
    Always,
    FromIntegers,
    Seldom,
}

/// The operands of a forward step.
pub(super) struct Forward<'a> {
    pub op: Op,
    pub a: &'a Interval,
    pub b: &'a Interval,
    pub precision: Precision,
}

/// A backward step to the operand at `index`, which is in `own`. The result is not empty.
pub(super) struct Backward<'a> {
    pub op: Op,
    pub index: usize,
    pub own: &'a Interval,
    pub other: &'a Interval,
    pub result: &'a Interval,
}

/// What is true of any operator, for the entries to start from.
const UNARY: Definition = Definition {
    name: "",
    arity: 1,
    kind: Kind::Arithmetic,
    order: Order::Fixed,
    domain: Domain::Everywhere,
    whole: Whole::Seldom,
    image: |_| Interval::ALL,
    operand: |_| Interval::ALL,
    slope: |_, _, _| None,
    at_specials: None,
    outside: |_| Range::NAN,
    in_smt_floats: None,
};

const RING: Definition = Definition { arity: 2, whole: Whole::FromIntegers, ..UNARY };
const LIBRARY: Definition = Definition { kind: Kind::Library, ..UNARY };
const SELECTION: Definition = Definition {
    kind: Kind::Selection,
    whole: Whole::FromIntegers,
    at_specials: Some(|a, _| a),
    ..UNARY
};
const BITWISE: Definition = Definition {
    arity: 2,
    order: Order::Free,
    domain: Domain::Integers,
    whole: Whole::Always,
    ..UNARY
};

/// Conditions and `if` work on whole ranges, as NaN matters: [`super::forward`] has their steps.
const TEST: Definition = Definition { arity: 2, kind: Kind::Test, whole: Whole::Always, ..UNARY };
const CONNECTIVE: Definition =
    Definition { kind: Kind::Connective, order: Order::Associative, ..TEST };

const PRODUCT: Definition = Definition {
    image: |x| x.a.product(x.b, x.precision),
    operand: |x| inverse::factor(x.own, x.other, x.result),
    slope: |index, a, b| Some(if index == 0 { b } else { a }.clone()),
    at_specials: Some(|a, b| a * b),
    ..RING
};

const WRAP: Definition = Definition {
    name: "wrap",
    arity: 1,
    order: Order::Fixed,
    image: |x| match x.op {
        Op::Wrap(int) => int.wrap(&x.a.integers()),
        _ => Interval::ALL,
    },
    operand: |x| match x.op {
        Op::Wrap(int) => inverse::unwrapped(int, x.own, x.result),
        _ => Interval::ALL,
    },
    ..BITWISE
};

const TO_BITS: Definition = Definition {
    domain: Domain::AtLeast(0),
    whole: Whole::Always,
    image: |x| patterns::patterns(format_of(x.op), x.a).floor(),
    operand: |x| patterns::values(format_of(x.op), &inverse::before_floor(x.result)),
    ..UNARY
};

const FROM_BITS: Definition = Definition {
    domain: Domain::AtLeast(0),
    image: |x| patterns::values(format_of(x.op), x.a),
    operand: |x| patterns::patterns(format_of(x.op), x.result),
    ..UNARY
};

/// The format whose bit patterns `op` gives or takes.
fn format_of(op: Op) -> Format {
    if matches!(op, Op::ToBits32 | Op::FromBits32) { Format::Binary32 } else { Format::Binary64 }
}

/// Gives each operator but the wraps its entry, and lists them.
macro_rules! define {
    ($($op:ident => $entry:expr,)*) => {
        /// Every operator but the wraps.
        pub(super) const NAMED: &[Op] = &[$(Op::$op),*];

        impl Op {
            #[inline]
            pub(super) fn definition(self) -> &'static Definition {
                match self {
                    Self::Wrap(_) => &WRAP,
                    $(Self::$op => const { &$entry },)*
                }
            }
        }
    };
}

define! {
    Add => Definition {
        name: "+",
        order: Order::Free,
        image: |x| x.a.sum(x.b, x.precision),
        operand: |x| x.result - x.other,
        slope: |_, _, _| Some(Interval::ONE),
        at_specials: Some(|a, b| a + b),
        in_smt_floats: Some("fp.add RNE"),
        ..RING
    },
    Sub => Definition {
        name: "-",
        image: |x| x.a.sum(&-x.b, x.precision),
        operand: |x| if x.index == 0 { x.result + x.other } else { x.other - x.result },
        slope: |index, _, _| Some(Interval::point(if index == 0 { 1 } else { -1 })),
        at_specials: Some(|a, b| a - b),
        in_smt_floats: Some("fp.sub RNE"),
        ..RING
    },
    Mul => Definition { name: "*", order: Order::Free, in_smt_floats: Some("fp.mul RNE"), ..PRODUCT },
    Scale => Definition { name: "scale", ..PRODUCT },
    Div => Definition {
        name: "/",
        arity: 2,
        domain: Domain::NonzeroDivisor,
        image: |x| x.a.quotient(x.b, x.precision),
        operand: |x| match x.index {
            0 => x.result * x.other,
            _ => inverse::factor(x.own, x.result, x.other).without(&Number::ZERO),
        },
        slope: |index, a, b| Some(if index == 0 { reciprocal(b) } else { -&(a / &b.square()) }),
        at_specials: Some(|a, b| a / b),
        // A zero may have either sign, and so may the infinity at a pole.
        outside: |a| specials([*a != Interval::ZERO; 2], a.contains_zero()),
        in_smt_floats: Some("fp.div RNE"),
        ..UNARY
    },
    Rem => Definition {
        name: "%",
        domain: Domain::NonzeroDivisor,
        image: |x| x.a.remainder(x.b),
        operand: |x| match x.index {
            0 => inverse::dividend(x.own, x.other, x.result),
            _ => Interval::ALL,
        },
        ..RING
    },

    Cast => Definition {
        name: "cast",
        image: |x| x.a.clone(),
        operand: |x| x.result.clone(),
        slope: |_, _, _| Some(Interval::ONE),
        ..SELECTION
    },
    Neg => Definition {
        name: "neg",
        image: |x| -x.a,
        operand: |x| -x.result,
        slope: |_, _, _| Some(Interval::point(-1)),
        at_specials: Some(|a, _| -a),
        in_smt_floats: Some("fp.neg"),
        ..SELECTION
    },
    Abs => Definition {
        name: "abs",
        image: |x| x.a.abs(),
        operand: |x| inverse::either_sign(x.own, &x.result.nonnegative_part()),
        slope: |_, a, _| Some(slope_of_abs(a)),
        at_specials: Some(|a, _| a.abs()),
        in_smt_floats: Some("fp.abs"),
        ..SELECTION
    },
    Min => Definition {
        name: "min",
        arity: 2,
        order: Order::Free,
        image: |x| x.a.min(x.b),
        operand: |x| -&inverse::greater_operand(&-x.other, &-x.result),
        slope: |index, a, b| Some(step(&if index == 0 { b - a } else { a - b })),
        at_specials: None,
        in_smt_floats: Some("fp.min"),
        ..SELECTION
    },
    Max => Definition {
        name: "max",
        arity: 2,
        order: Order::Free,
        image: |x| x.a.max(x.b),
        operand: |x| inverse::greater_operand(x.other, x.result),
        slope: |index, a, b| Some(step(&if index == 0 { a - b } else { b - a })),
        at_specials: None,
        in_smt_floats: Some("fp.max"),
        ..SELECTION
    },
    Copysign => Definition {
        name: "copysign",
        arity: 2,
        image: |x| x.a.with_sign_of(x.b),
        operand: |x| match x.index {
            0 => inverse::either_sign(x.own, &x.result.abs()),
            _ => Interval::ALL,
        },
        // It jumps where `b` passes 0.
        slope: |index, a, b| match Interval::ONE.with_sign_of(b) {
            side if side.as_point().is_none() => None,
            side if index == 0 => Some(&side * &slope_of_abs(a)),
            _ => Some(Interval::ZERO),
        },
        at_specials: None,
        ..SELECTION
    },
    // Derivatives take these two for the identity plus a noise.
    Trunc => Definition {
        name: "trunc",
        whole: Whole::Always,
        image: |x| x.a.trunc(),
        operand: |x| inverse::before_trunc(x.result),
        slope: |_, _, _| Some(Interval::ONE),
        in_smt_floats: Some("fp.roundToIntegral RTZ"),
        ..SELECTION
    },
    Floor => Definition {
        name: "floor",
        whole: Whole::Always,
        image: |x| x.a.floor(),
        operand: |x| inverse::before_floor(x.result),
        slope: |_, _, _| Some(Interval::ONE),
        in_smt_floats: Some("fp.roundToIntegral RTN"),
        ..SELECTION
    },

    Sqrt => Definition {
        name: "sqrt",
        domain: Domain::AtLeast(0),
        image: |x| x.a.sqrt(),
        operand: |x| x.result.nonnegative_part().square(),
        slope: |_, a, _| Some(&Interval::point(Number::ratio(1, 2)) / &a.sqrt()),
        at_specials: Some(|a, _| a.sqrt()),
        in_smt_floats: Some("fp.sqrt RNE"),
        ..UNARY
    },
    Cbrt => Definition {
        name: "cbrt",
        image: |x| elementary::cbrt(x.a),
        operand: |x| x.result.power(3),
        slope: |_, a, _| Some(&Interval::point(Number::ratio(1, 3)) / &elementary::cbrt(a).square()),
        at_specials: Some(|a, _| a),
        ..LIBRARY
    },
    Pow => Definition {
        name: "pow",
        arity: 2,
        domain: Domain::Power,
        image: |x| elementary::pow(x.a, x.b),
        operand: |x| match x.index {
            0 if *x.other == Interval::point(2) => inverse::either_sign(x.own, &x.result.sqrt()),
            _ => Interval::ALL,
        },
        slope: |index, a, b| match index {
            0 if !a.contains_zero() || b.lo() >= &Number::ONE => {
                Some(b * &elementary::pow(a, &(b - &Interval::ONE)))
            }
            1 if a.lo().is_positive() => Some(&elementary::pow(a, b) * &elementary::log(a)),
            _ => None,
        },
        outside: |a| specials([a.contains_zero(); 2], !a.is_nonnegative()),
        ..LIBRARY
    },
    Exp => Definition {
        name: "exp",
        image: |x| elementary::exp(x.a),
        operand: |x| elementary::log(x.result),
        slope: |_, a, _| Some(elementary::exp(a)),
        at_specials: Some(|a, _| a.exp()),
        ..LIBRARY
    },
    Log => Definition {
        name: "log",
        domain: Domain::Positive,
        image: |x| elementary::log(x.a),
        operand: |x| elementary::exp(x.result),
        slope: |_, a, _| Some(reciprocal(a)),
        at_specials: Some(|a, _| a.ln()),
        outside: |a| specials([a.contains_zero(), false], !a.is_nonnegative()),
        ..LIBRARY
    },

    Sin => Definition {
        name: "sin",
        image: |x| elementary::sin(x.a),
        slope: |_, a, _| Some(elementary::cos(a)),
        at_specials: Some(|_, _| f64::NAN),
        ..LIBRARY
    },
    Cos => Definition {
        name: "cos",
        image: |x| elementary::cos(x.a),
        slope: |_, a, _| Some(-&elementary::sin(a)),
        at_specials: Some(|_, _| f64::NAN),
        ..LIBRARY
    },
    Tan => Definition {
        name: "tan",
        domain: Domain::NonzeroCosine,
        image: |x| elementary::tan(x.a),
        slope: |_, a, _| Some(&Interval::ONE + &elementary::tan(a).square()),
        at_specials: Some(|_, _| f64::NAN),
        // No float is a pole.
        outside: |_| Range::EMPTY,
        ..LIBRARY
    },
    Asin => Definition {
        name: "asin",
        domain: Domain::ClosedUnit,
        image: |x| elementary::asin(x.a),
        slope: |_, a, _| Some(reciprocal(&(&Interval::ONE - &a.square()).sqrt())),
        at_specials: Some(|_, _| f64::NAN),
        ..LIBRARY
    },
    Acos => Definition {
        name: "acos",
        domain: Domain::ClosedUnit,
        image: |x| elementary::acos(x.a),
        slope: |_, a, _| Some(-&reciprocal(&(&Interval::ONE - &a.square()).sqrt())),
        at_specials: Some(|_, _| f64::NAN),
        ..LIBRARY
    },
    Atan => Definition {
        name: "atan",
        image: |x| elementary::atan(x.a),
        slope: |_, a, _| Some(reciprocal(&(&Interval::ONE + &a.square()))),
        ..LIBRARY
    },
    Atan2 => Definition {
        name: "atan2",
        arity: 2,
        domain: Domain::OffOrigin,
        image: |x| elementary::atan2(x.a, x.b),
        // It jumps where `a` passes 0, unless `b` is positive.
        slope: |index, a, b| {
            let above = if index == 0 { b.clone() } else { -a };
            (!a.contains_zero() || b.lo().is_positive())
                .then(|| &above / &(&a.square() + &b.square()))
        },
        outside: |_| Range::EMPTY,
        ..LIBRARY
    },

    Sinh => Definition {
        name: "sinh",
        image: |x| elementary::sinh(x.a),
        operand: |x| elementary::asinh(x.result),
        slope: |_, a, _| Some(elementary::cosh(a)),
        at_specials: Some(|a, _| a),
        ..LIBRARY
    },
    Cosh => Definition {
        name: "cosh",
        image: |x| elementary::cosh(x.a),
        operand: |x| inverse::either_sign(x.own, &elementary::acosh(x.result)),
        slope: |_, a, _| Some(elementary::sinh(a)),
        at_specials: Some(|a, _| a.abs()),
        ..LIBRARY
    },
    Tanh => Definition {
        name: "tanh",
        image: |x| elementary::tanh(x.a),
        operand: |x| elementary::atanh(x.result),
        slope: |_, a, _| Some(reciprocal(&elementary::cosh(a).square())),
        at_specials: Some(|a, _| a.signum()),
        ..LIBRARY
    },
    Asinh => Definition {
        name: "asinh",
        image: |x| elementary::asinh(x.a),
        operand: |x| elementary::sinh(x.result),
        slope: |_, a, _| Some(reciprocal(&(&a.square() + &Interval::ONE).sqrt())),
        at_specials: Some(|a, _| a),
        ..LIBRARY
    },
    Acosh => Definition {
        name: "acosh",
        domain: Domain::AtLeast(1),
        image: |x| elementary::acosh(x.a),
        operand: |x| elementary::cosh(&x.result.nonnegative_part()),
        slope: |_, a, _| Some(reciprocal(&(&a.square() - &Interval::ONE).sqrt())),
        at_specials: Some(|a, _| a.sqrt()),
        ..LIBRARY
    },
    Atanh => Definition {
        name: "atanh",
        domain: Domain::OpenUnit,
        image: |x| elementary::atanh(x.a),
        operand: |x| elementary::tanh(x.result),
        slope: |_, a, _| Some(reciprocal(&(&Interval::ONE - &a.square()))),
        at_specials: Some(|_, _| f64::NAN),
        outside: |a| {
            specials([-1, 1].map(|pole| a.contains(&pole.into())), a.magnitude() > Number::ONE)
        },
        ..LIBRARY
    },

    Erf => Definition {
        name: "erf",
        image: |x| elementary::erf(x.a),
        slope: |_, a, _| Some(elementary::erf_slope(a)),
        at_specials: Some(|a, _| a.signum()),
        ..LIBRARY
    },
    Erfc => Definition {
        name: "erfc",
        image: |x| elementary::erfc(x.a),
        slope: |_, a, _| Some(-&elementary::erf_slope(a)),
        at_specials: Some(|a, _| 1.0 - a.signum()),
        ..LIBRARY
    },
    Tgamma => Definition {
        name: "tgamma",
        domain: Domain::OffPolesOfGamma,
        image: |x| elementary::tgamma(x.a),
        slope: |_, a, _| Some(&elementary::digamma(a)? * &elementary::tgamma(a)),
        at_specials: Some(|a, _| a.sqrt()),
        outside: |a| specials([a.contains_zero(); 2], !a.is_nonnegative()),
        ..LIBRARY
    },
    Lgamma => Definition {
        name: "lgamma",
        domain: Domain::OffPolesOfGamma,
        image: |x| elementary::lgamma(x.a),
        slope: |_, a, _| elementary::digamma(a),
        at_specials: Some(|a, _| a.abs()),
        outside: |_| specials([false, true], false),
        ..LIBRARY
    },

    BitAnd => Definition { name: "bit-and", image: |x| bits::and(x.a, x.b), ..BITWISE },
    BitOr => Definition { name: "bit-or", image: |x| bits::or(x.a, x.b), ..BITWISE },
    BitXor => Definition { name: "bit-xor", image: |x| bits::xor(x.a, x.b), ..BITWISE },

    ToBits32 => Definition { name: "to-bits32", ..TO_BITS },
    ToBits64 => Definition { name: "to-bits64", ..TO_BITS },
    FromBits32 => Definition { name: "from-bits32", ..FROM_BITS },
    FromBits64 => Definition { name: "from-bits64", ..FROM_BITS },

    Lt => Definition { name: "<", ..TEST },
    Le => Definition { name: "<=", ..TEST },
    Eq => Definition { name: "==", order: Order::Commutative, ..TEST },
    Not => Definition { name: "not", arity: 1, ..TEST },
    And => Definition { name: "and", ..CONNECTIVE },
    Or => Definition { name: "or", ..CONNECTIVE },
    Ite => Definition { name: "if", arity: 3, kind: Kind::Branch, ..RING },
}

fn reciprocal(x: &Interval) -> Interval {
    &Interval::ONE / x
}

/// The slopes of `max(x, 0)`.
fn step(x: &Interval) -> Interval {
    Interval::new(i64::from(x.lo().is_positive()), i64::from(!x.hi().is_negative()))
}

fn slope_of_abs(x: &Interval) -> Interval {
    match (x.is_nonnegative(), x.is_nonpositive()) {
        (true, _) => Interval::ONE,
        (_, true) => Interval::point(-1),
        _ => Interval::new(-1, 1),
    }
}

fn specials([neg_inf, pos_inf]: [bool; 2], nan: bool) -> Range {
    Range { finite: Interval::EMPTY, neg_inf, pos_inf, nan }
}
