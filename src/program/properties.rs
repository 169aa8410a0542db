//! What the table of operators says of each, as questions that the rest of the crate asks.

use std::fmt;

use super::definitions::{Domain, Kind, NAMED, Order, Whole};
use super::op::{Op, Operation};
use crate::number::{Format, IntType, Interval, Number, Type, elementary};

/// One node of a condition that [`Op::domain_condition`] builds, over the caller's terms.
pub(crate) enum Part<'a, T> {
    Integer(i64),
    Apply(Op, &'a [T]),
}

impl Op {
    /// The irrational constants that have a name. Each is an operator's value at an integer.
    pub(crate) const CONSTANTS: [(&str, Self, i64); 2] =
        [("pi", Self::Acos, -1), ("e", Self::Exp, 1)];

    /// The number of operands.
    #[inline]
    pub fn arity(self) -> usize {
        self.definition().arity
    }

    /// Every operator but the wraps, with its name.
    pub(crate) fn named() -> impl Iterator<Item = (Self, &'static str)> {
        NAMED.iter().map(|op| (*op, op.definition().name))
    }

    /// Whether the two operands can be swapped.
    pub(crate) fn is_commutative(self) -> bool {
        matches!(self.definition().order, Order::Commutative | Order::Free)
    }

    /// Whether `(a op b) op c` is `a op (b op c)`.
    pub(crate) fn is_associative(self) -> bool {
        matches!(self.definition().order, Order::Associative | Order::Free)
    }

    /// Whether the value is always 0 or 1.
    #[inline]
    pub(crate) fn is_condition(self) -> bool {
        matches!(self.definition().kind, Kind::Test | Kind::Connective)
    }

    /// Whether it may have a value where an operand after the first has none.
    #[inline]
    pub(crate) fn is_lazy(self) -> bool {
        matches!(self.definition().kind, Kind::Connective | Kind::Branch)
    }

    /// Whether a math library computes it, and so need not round it correctly.
    #[inline]
    pub(crate) fn is_elementary(self) -> bool {
        self.definition().kind == Kind::Library
    }

    /// Whether it needs no rounding on floats, and takes infinities and NaN as they are.
    pub(crate) fn is_selection(self) -> bool {
        self.definition().kind == Kind::Selection
    }

    /// Whether it is defined on integers only.
    pub(crate) fn needs_integers(self) -> bool {
        self.definition().domain == Domain::Integers
    }

    /// Whether a real result is an integer, given whether all the operands are.
    pub(crate) fn gives_integer(self, from_integers: bool) -> bool {
        let whole = self.definition().whole;
        whole == Whole::Always || (whole == Whole::FromIntegers && from_integers)
    }

    /// The range of its partial derivative in the operand at `index`, where `a` and `b` are the
    /// ranges of the first and the last. At a kink, the hull of the slopes. `trunc` and `floor`
    /// count as the identity. Nothing if it may jump.
    pub(crate) fn slope(self, index: usize, a: &Interval, b: &Interval) -> Option<Interval> {
        (self.definition().slope)(index, a, b).filter(|slope| !slope.is_empty())
    }

    /// Its name in SMT-LIB's theory of floating point, with the rounding mode.
    pub(crate) fn in_smt_floats(self) -> Option<&'static str> {
        self.definition().in_smt_floats
    }

    /// Whether the operator is defined on every real in `operands`. Those of a bit operator or a
    /// wrap are taken to be integers, as they are in a program.
    pub(crate) fn is_total_on(self, operands: &[&Interval]) -> bool {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        match self.definition().domain {
            Domain::Everywhere | Domain::Integers => true,
            Domain::NonzeroDivisor => !b.contains_zero(),
            Domain::AtLeast(least) => Interval::at_least(least.into(), false).includes(a),
            Domain::Positive => a.is_nonnegative() && !a.contains_zero(),
            Domain::ClosedUnit => Interval::new(-1, 1).includes(a),
            Domain::OpenUnit => Interval::with_ends((-1).into(), true, 1.into(), true).includes(a),
            Domain::NonzeroCosine => elementary::tan(a).is_bounded(),
            Domain::OffOrigin => !(a.contains_zero() && b.contains_zero()),
            Domain::OffPolesOfGamma => (-a).nonnegative_part().integers().is_empty(),
            Domain::Power => {
                (a.is_nonnegative() || b.as_point().is_some_and(Number::is_integer))
                    && (!a.contains_zero() || b.is_nonnegative())
            }
        }
    }

    /// The condition under which it is defined on real `operands`, as a term that `make` builds.
    /// Nothing if it always is.
    pub(crate) fn domain_condition<T: Clone>(
        self,
        operands: &[T],
        make: &mut impl FnMut(Part<T>) -> T,
    ) -> Option<T> {
        let domain = self.definition().domain;
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let bound = match domain {
            Domain::Everywhere => return None,
            Domain::AtLeast(least) => least,
            Domain::ClosedUnit | Domain::OpenUnit => 1,
            _ => 0,
        };
        let bound = &make(Part::Integer(bound));
        let mut apply = |op, operands: &[&T]| {
            make(Part::Apply(op, &operands.iter().copied().cloned().collect::<Vec<T>>()))
        };
        Some(match domain {
            Domain::Everywhere => return None,
            Domain::AtLeast(_) => apply(Self::Le, &[bound, a]),
            Domain::Positive => apply(Self::Lt, &[bound, a]),
            Domain::ClosedUnit | Domain::OpenUnit => {
                let size = apply(Self::Abs, &[a]);
                let below = if domain == Domain::OpenUnit { Self::Lt } else { Self::Le };
                apply(below, &[&size, bound])
            }
            Domain::NonzeroDivisor => differs(b, bound, &mut apply),
            Domain::NonzeroCosine => differs(&apply(Self::Cos, &[a]), bound, &mut apply),
            Domain::OffOrigin => {
                let [first, second] = [a, b].map(|x| differs(x, bound, &mut apply));
                apply(Self::Or, &[&first, &second])
            }
            Domain::Power => {
                let (nonnegative, whole) = (apply(Self::Le, &[bound, a]), is_whole(b, &mut apply));
                let is_real = apply(Self::Or, &[&nonnegative, &whole]);
                let (nonzero, rising) =
                    (differs(a, bound, &mut apply), apply(Self::Le, &[bound, b]));
                let has_no_pole = apply(Self::Or, &[&nonzero, &rising]);
                apply(Self::And, &[&is_real, &has_no_pole])
            }
            Domain::OffPolesOfGamma => {
                let (positive, whole) = (apply(Self::Lt, &[bound, a]), is_whole(a, &mut apply));
                let fractional = apply(Self::Not, &[&whole]);
                apply(Self::Or, &[&positive, &fractional])
            }
            Domain::Integers if operands.len() == 1 => is_whole(a, &mut apply),
            Domain::Integers => {
                let [first, second] = [a, b].map(|x| is_whole(x, &mut apply));
                apply(Self::And, &[&first, &second])
            }
        })
    }
}

fn differs<T>(a: &T, b: &T, apply: &mut impl FnMut(Op, &[&T]) -> T) -> T {
    let equal = apply(Op::Eq, &[a, b]);
    apply(Op::Not, &[&equal])
}

fn is_whole<T>(x: &T, apply: &mut impl FnMut(Op, &[&T]) -> T) -> T {
    let floor = apply(Op::Floor, &[x]);
    apply(Op::Eq, &[&floor, x])
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.definition().name)?;
        if let Self::Wrap(int) = self { write!(f, "-{}", Type::Machine(*int)) } else { Ok(()) }
    }
}

impl Operation {
    /// The operation that is printed as `name`.
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let format = |width: &str| Format::ALL.into_iter().find(|f| f.width().to_string() == width);
        let named = |name: &str| Op::named().find(|entry| entry.1 == name).map(|entry| entry.0);
        let operation = if let Some(int) = name.strip_prefix("wrap-") {
            let bits = int.get(1..)?.parse().ok().filter(|bits| (1..=128).contains(bits))?;
            Op::Wrap(IntType { bits, signed: int.starts_with('i') }).into()
        } else if let Some(width) = name.strip_prefix("round") {
            Op::Cast.rounded(format(width)?)
        } else if let Some((name, width)) = name.split_once('.') {
            let op = named(name)
                .filter(|op| !(op.is_condition() || op.is_lazy() || op.needs_integers()))?;
            op.rounded(format(width)?)
        } else {
            return named(name).map(Self::from);
        };
        (operation.to_string() == name).then_some(operation)
    }

    /// How many times the error of a correct rounding its own may be, whether that is reckoned from
    /// the exact result or from the rounded one.
    pub(crate) fn error_factor(self) -> i64 {
        let ulps = self.ulps.count();
        if self.op.is_elementary() { 2 * ulps + 2 + ulps / 2 } else { 1 }
    }

    /// Whether it is defined on infinities and NaN.
    pub(crate) fn takes_non_reals(self) -> bool {
        self.rounding.is_some()
            || !matches!(self.op.definition().kind, Kind::Arithmetic | Kind::Library)
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.op, self.rounding) {
            (op, None) => write!(f, "{op}"),
            (Op::Cast, Some(format)) => write!(f, "round{}", format.width()),
            (op, Some(format)) => write!(f, "{op}.{}", format.width()),
        }
    }
}
