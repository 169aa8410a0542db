//! Terms in SMT-LIB: integers and reals as they are, floats in the theory of floating point.

use std::fmt::Write;

use super::{Op, Operation};
use crate::number::{Format, Interval, Number, Range, Type};

/// The width of the bit-vectors that bitwise operators go through; C's operands fit it.
const BITS: u32 = 130;

/// The greatest magnitude of an exponent whose power of two is spelled out.
const MAX_SHIFT: i64 = 64;

/// What every script may use.
pub(crate) const PRELUDE: &str = "\
(set-logic ALL)
(define-fun quotient ((a Int) (b Int)) Int (ite (>= a 0) (div a b) (- (div (- a) b))))
(define-fun truncate ((x Real)) Int (ite (>= x 0.0) (to_int x) (- (to_int (- x)))))
";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Bool,
    Int,
    Real,
    Float(Format),
}

impl Sort {
    pub(crate) fn of(ty: Type) -> Self {
        match ty {
            Type::Float(format) => Self::Float(format),
            Type::Real | Type::Extended => Self::Real,
            _ => Self::Int,
        }
    }
}

fn widths(format: Format) -> String {
    let exponent = if format == Format::Binary80 {
        15
    } else {
        i64::from(format.width()) - format.precision()
    };
    format!("{exponent} {}", format.precision())
}

impl std::fmt::Display for Sort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Float(format) => write!(f, "(_ FloatingPoint {})", widths(*format)),
            _ => write!(f, "{self:?}"),
        }
    }
}

/// An SMT-LIB term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub text: String,
    pub sort: Sort,
    constant: Option<Number>,
    /// The integers that this is the quotient of, so that truncating it needs no reals.
    fraction: Option<(String, String)>,
    /// A format that holds it exactly, if one is known. Constants have no type, so a term that is
    /// made of them alone may be an integer or a real here, and a float in the program.
    format: Option<Format>,
    /// For such a term, a Boolean that is true if its zero is -0.
    zero_is_negative: Option<String>,
}

/// `(operator operands...)` of the nonempty `parts` other than `unit`, or `unit` if there are none.
fn connect(operator: &str, unit: &str, parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.into_iter().filter(|part| part != unit).collect();
    if parts.len() > 1 {
        format!("({operator} {})", parts.join(" "))
    } else {
        parts.pop().unwrap_or(unit.into())
    }
}

pub(crate) fn all(parts: impl IntoIterator<Item = String>) -> String {
    connect("and", "true", parts)
}

pub(crate) fn any(parts: impl IntoIterator<Item = String>) -> String {
    connect("or", "false", parts)
}

impl Value {
    pub(crate) fn new(text: impl Into<String>, sort: Sort) -> Self {
        let format = match sort {
            Sort::Float(format) => Some(format),
            Sort::Bool => Some(Format::Binary16),
            _ => None,
        };
        let (constant, fraction, zero_is_negative) = Default::default();
        Self { text: text.into(), sort, constant, fraction, format, zero_is_negative }
    }

    pub(crate) fn constant(value: &Number) -> Self {
        let mut result = match value.to_rational() {
            None => Self::new(
                format!("(_ {}oo 11 53)", if value.is_negative() { '-' } else { '+' }),
                Sort::Float(Format::Binary64),
            ),
            Some(ratio) => {
                let magnitude = match ratio.is_integer() {
                    true => ratio.numer().magnitude().to_string(),
                    false => format!("(/ {}.0 {}.0)", ratio.numer().magnitude(), ratio.denom()),
                };
                let text = if value.is_negative() { format!("(- {magnitude})") } else { magnitude };
                Self::new(text, if ratio.is_integer() { Sort::Int } else { Sort::Real })
            }
        };
        result.constant = Some(value.clone());
        result.format = Format::ALL.into_iter().find(|format| format.round(value) == *value);
        result
    }

    /// The number that it is, if it is a constant.
    pub(crate) fn as_constant(&self) -> Option<&Number> {
        self.constant.as_ref()
    }

    /// The value in another sort: rounded to a float, or truncated to an integer.
    pub(crate) fn to(&self, sort: Sort) -> String {
        let text = &self.text;
        match (self.sort, sort) {
            _ if self.sort == sort => text.clone(),
            (Sort::Float(_), Sort::Bool) => format!("(not (fp.isZero {text}))"),
            (_, Sort::Bool) => {
                format!("(not (= {text} {}))", if self.sort == Sort::Int { "0" } else { "0.0" })
            }
            (Sort::Float(_), Sort::Float(format)) => {
                format!("((_ to_fp {}) RNE {text})", widths(format))
            }
            (_, Sort::Float(format)) => {
                let rounded = format!("((_ to_fp {}) RNE {})", widths(format), self.to(Sort::Real));
                let Some(negative) = &self.zero_is_negative else { return rounded };
                let is_minus_zero = format!("(and {negative} (not {}))", self.to(Sort::Bool));
                format!("(ite {is_minus_zero} (_ -zero {}) {rounded})", widths(format))
            }
            (Sort::Bool, Sort::Int) => format!("(ite {text} 1 0)"),
            (Sort::Float(_), Sort::Real) => format!("(fp.to_real {text})"),
            (_, Sort::Real) => format!("(to_real {})", self.to(Sort::Int)),
            (_, Sort::Int) => match &self.fraction {
                Some((above, below)) => format!("(quotient {above} {below})"),
                None => format!("(truncate {})", self.to(Sort::Real)),
            },
        }
    }

    /// Whether the value is a real.
    pub(crate) fn is_finite(&self) -> String {
        match self.sort {
            Sort::Float(_) => format!("(not (or (fp.isNaN {0}) (fp.isInfinite {0})))", self.text),
            _ => "true".into(),
        }
    }

    /// Whether the value is in `interval`.
    pub(crate) fn is_within(&self, interval: &Interval) -> String {
        let interval = match self.sort {
            Sort::Float(format) => format.values_in(interval),
            _ => interval.clone(),
        };
        let side =
            |open: bool, a: &Self, b: &Self| compare(if open { Op::Lt } else { Op::Le }, a, b);
        let lo = interval
            .lo()
            .is_finite()
            .then(|| side(interval.lo_open(), &Self::constant(interval.lo()), self));
        let hi = interval
            .hi()
            .is_finite()
            .then(|| side(interval.hi_open(), self, &Self::constant(interval.hi())));
        if interval.is_empty() { "false".into() } else { all(lo.into_iter().chain(hi)) }
    }

    /// Whether the value is in `range`.
    pub(crate) fn is_in(&self, range: &Range) -> String {
        let text = &self.text;
        let specials = [
            (range.nan, format!("(fp.isNaN {text})")),
            (range.neg_inf, format!("(and (fp.isInfinite {text}) (fp.isNegative {text}))")),
            (range.pos_inf, format!("(and (fp.isInfinite {text}) (fp.isPositive {text}))")),
        ];
        let specials =
            specials.into_iter().filter(|entry| entry.0 && matches!(self.sort, Sort::Float(_)));
        any([self.is_within(&range.finite)].into_iter().chain(specials.map(|entry| entry.1)))
    }

    /// Whether `format` holds the value exactly, as far as its text shows.
    fn fits(&self, format: Format) -> bool {
        self.format.is_some_and(|own| own <= format)
    }
}

/// The sort that holds all of `operands` exactly, infinities and NaN aside.
fn common(operands: &[&Value]) -> Sort {
    let is_float = |value: &&Value| matches!(value.sort, Sort::Float(_));
    let format =
        Format::ALL.into_iter().find(|format| operands.iter().all(|value| value.fits(*format)));
    match format.filter(|_| operands.iter().any(is_float)) {
        Some(format) => Sort::Float(format),
        None if operands.iter().all(|value| matches!(value.sort, Sort::Bool | Sort::Int)) => {
            Sort::Int
        }
        None => Sort::Real,
    }
}

fn compare(op: Op, a: &Value, b: &Value) -> String {
    let sort = common(&[a, b]);
    let (plain, float) = match op {
        Op::Lt => ("<", "fp.lt"),
        Op::Le => ("<=", "fp.leq"),
        _ => ("=", "fp.eq"),
    };
    let exact = format!(
        "({} {} {})",
        if matches!(sort, Sort::Float(_)) { float } else { plain },
        a.to(sort),
        b.to(sort)
    );
    let finite = all([a.is_finite(), b.is_finite()]);
    if sort != Sort::Real || finite == "true" {
        return exact;
    }
    // Beside an infinity or NaN, any real compares as 0 does.
    let stand_in = |value: &Value| {
        if matches!(value.sort, Sort::Float(_)) {
            value.clone()
        } else {
            Value::constant(&Number::ZERO)
        }
    };
    format!("(ite {finite} {exact} {})", compare(op, &stand_in(a), &stand_in(b)))
}

/// The text of a script, as it grows.
#[derive(Default)]
pub(crate) struct Script {
    pub text: String,
    names: usize,
}

impl Script {
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{}_{}", stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_"), self.names)
    }

    /// A value about which nothing is known.
    pub(crate) fn declare(&mut self, stem: &str, sort: Sort) -> Value {
        let name = self.name(stem);
        let _ = writeln!(self.text, "(declare-const {name} {sort})");
        Value::new(name, sort)
    }

    /// `value` by a name, unless it is as short as one.
    pub(crate) fn define(&mut self, stem: &str, value: Value) -> Value {
        if !value.text.starts_with('(') || value.constant.is_some() {
            return value;
        }
        let name = self.name(stem);
        let _ = writeln!(self.text, "(define-fun {name} () {} {})", value.sort, value.text);
        Value { text: name, ..value }
    }

    pub(crate) fn condition(&mut self, stem: &str, text: String) -> String {
        self.define(stem, Value::new(text, Sort::Bool)).text
    }

    /// The result of an operation, and the condition for it to have one. The laziness of `Ite`,
    /// `And` and `Or` is the caller's. Gives nothing for what SMT-LIB cannot express.
    pub(crate) fn apply(
        &mut self,
        operation: Operation,
        operands: &[&Value],
    ) -> Option<(Value, String)> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let total = |text: String, sort| Some((Value::new(text, sort), "true".into()));
        match (operation.op, operation.rounding, common(operands)) {
            (Op::Lt | Op::Le | Op::Eq, ..) => total(compare(operation.op, a, b), Sort::Bool),
            (Op::Not, ..) => total(format!("(not {})", a.to(Sort::Bool)), Sort::Bool),
            (op @ (Op::And | Op::Or), ..) => {
                total(format!("({op} {} {})", a.to(Sort::Bool), b.to(Sort::Bool)), Sort::Bool)
            }
            (Op::Ite, ..) => {
                let (branches, sort) = (&operands[1..], common(&operands[1..]));
                let [first, second] = [0, 1].map(|at| branches[at].to(sort));
                let value =
                    Value::new(format!("(ite {} {first} {second})", a.to(Sort::Bool)), sort);
                Some((self.selected(Op::Ite, value, branches)?, "true".into()))
            }
            (Op::Cast, None, _) => Some((a.clone(), "true".into())),
            (Op::Cast, Some(format), _) => total(a.to(Sort::Float(format)), Sort::Float(format)),
            (op, Some(format), _) if operands.iter().all(|value| value.fits(format)) => {
                total(float(op, format, operands)?, Sort::Float(format))
            }
            (_, Some(_), _) => None,
            (op, None, sort) if op.is_selection() => {
                if let Sort::Float(format) = sort {
                    return total(float(op, format, operands)?, sort);
                }
                let (value, defined) = self.exact(op, sort, a, b)?;
                Some((self.selected(op, value, operands)?, defined))
            }
            (op, None, Sort::Int) => self.exact(op, Sort::Int, a, b),
            (op, None, _) => self.exact(op, Sort::Real, a, b),
        }
    }

    /// `value`, the result of an operator that stays within any format that holds its operands.
    /// Gives nothing if an infinity or NaN among those would be lost.
    fn selected(&mut self, op: Op, mut value: Value, operands: &[&Value]) -> Option<Value> {
        if matches!(value.sort, Sort::Float(_)) {
            return Some(value);
        }
        if operands.iter().any(|operand| matches!(operand.sort, Sort::Float(_))) {
            return None;
        }
        let fits_all = |format: &Format| operands.iter().all(|operand| operand.fits(*format));
        value.format = Format::ALL.into_iter().find(fits_all);
        let may_be_minus_zero = matches!(op, Op::Neg | Op::Trunc | Op::Copysign)
            || operands.iter().any(|operand| operand.zero_is_negative.is_some());
        if value.format.is_some() && may_be_minus_zero {
            value.zero_is_negative = Some(self.declare("sign", Sort::Bool).text);
        }
        Some(value)
    }

    fn exact(
        &mut self,
        op: Op,
        sort: Sort,
        left: &Value,
        right: &Value,
    ) -> Option<(Value, String)> {
        let (a, b) = (left.to(sort), right.to(sort));
        let mut defined = all([left.is_finite(), right.is_finite()]);
        if matches!(op, Op::Div | Op::Rem) {
            defined = all([defined, right.to(Sort::Bool)]);
        }
        let same = |text: String| Value::new(text, sort);
        let integer = |text: String| Value::new(text, Sort::Int);
        let value = match (op, sort) {
            (Op::Add | Op::Sub | Op::Mul, _) => same(format!("({op} {a} {b})")),
            (Op::Neg, _) => same(format!("(- {a})")),
            (Op::Abs, _) => same(format!("(ite (< {a} (- {a})) (- {a}) {a})")),
            (Op::Copysign, _) => {
                same(format!("(ite (= (< {a} (- {a})) (< {b} (- {b}))) {a} (- {a}))"))
            }
            (Op::Min, _) => same(format!("(ite (< {a} {b}) {a} {b})")),
            (Op::Max, _) => same(format!("(ite (< {a} {b}) {b} {a})")),
            (Op::Div, _) => {
                let quotient = Value::new(
                    format!("(/ {} {})", left.to(Sort::Real), right.to(Sort::Real)),
                    Sort::Real,
                );
                Value { fraction: (sort == Sort::Int).then_some((a, b)), ..quotient }
            }
            (Op::Rem, Sort::Int) => same(format!("(- {a} (* {b} (quotient {a} {b})))")),
            (Op::Rem, _) => same(format!("(- {a} (* {b} (to_real (truncate (/ {a} {b})))))")),
            (Op::Trunc, _) | (Op::Floor, Sort::Int) => integer(left.to(Sort::Int)),
            (Op::Floor, _) => integer(match &left.fraction {
                Some((above, below)) => format!(
                    "(ite (> {below} 0) (div {above} {below}) (div (- {above}) (- {below})))"
                ),
                None => format!("(to_int {a})"),
            }),
            (Op::Wrap(int), _) => {
                let (least, modulus) = (Value::constant(int.values().lo()).text, int.modulus());
                integer(format!("(+ {least} (mod (- {} {least}) {modulus}))", left.to(Sort::Int)))
            }
            (Op::BitAnd, _) => bitwise("bvand", left, right),
            (Op::BitOr, _) => bitwise("bvor", left, right),
            (Op::BitXor, _) => bitwise("bvxor", left, right),
            (Op::Sqrt, _) => {
                let root = self.declare("root", Sort::Real);
                let (name, square) = (&root.text, left.to(Sort::Real));
                defined =
                    all([defined, format!("(and (>= {name} 0.0) (= (* {name} {name}) {square}))")]);
                root
            }
            (Op::Pow, _) => match right.constant.as_ref().and_then(Number::to_i64) {
                Some(n @ 2..=64) => same(format!("(* {})", vec![a; n as usize].join(" "))),
                _ if left.constant == Some(2.into()) && sort == Sort::Int => self.power_of_two(&b),
                _ => return None,
            },
            _ => return None,
        };
        Some((value, defined))
    }

    /// 2 to an integer power, as a shift needs it. Beyond the table it is any real.
    fn power_of_two(&mut self, exponent: &str) -> Value {
        let entry = |rest: String, n: i64| {
            let power = Value::constant(&Number::power_of_two(n)).to(Sort::Real);
            format!("(ite (= {exponent} {}) {power} {rest})", Value::constant(&n.into()).text)
        };
        let beyond = self.declare("power", Sort::Real).text;
        Value::new((-MAX_SHIFT..=MAX_SHIFT).fold(beyond, entry), Sort::Real)
    }
}

/// A bitwise operator on integers, in two's complement.
fn bitwise(name: &str, left: &Value, right: &Value) -> Value {
    let [a, b] = [left, right].map(|value| format!("((_ int2bv {BITS}) {})", value.to(Sort::Int)));
    let [half, whole] = [BITS - 1, BITS].map(|bits| Number::power_of_two(bits.into()));
    Value::new(format!("(- (mod (+ (bv2nat ({name} {a} {b})) {half}) {whole}) {half})"), Sort::Int)
}

fn float(op: Op, format: Format, operands: &[&Value]) -> Option<String> {
    let name = op.in_smt_floats()?;
    let operands: Vec<String> =
        operands.iter().map(|value| value.to(Sort::Float(format))).collect();
    Some(format!("({name} {})", operands.join(" ")))
}
