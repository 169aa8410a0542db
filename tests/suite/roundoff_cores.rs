//! Random FPCore cores, and both of their runs in big rationals. This owes nothing to the analyser.

use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational as Real;
use num_traits::{One, Signed, ToPrimitive, Zero};

const MODES: [&str; 5] = ["nearestEven", "nearestAway", "toPositive", "toNegative", "toZero"];

/// The bits that are kept of a real root, and of a real that has grown long.
const BITS: i64 = 600;

unsafe extern "C" {
    safe fn erf(x: f64) -> f64;
    safe fn erfc(x: f64) -> f64;
    safe fn tgamma(x: f64) -> f64;
    safe fn lgamma(x: f64) -> f64;
}

/// A function of the math library. It appears only beside formats so short that a double can stand
/// for its real value.
type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 15] = [
    ("exp", f64::exp),
    ("log", f64::ln),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("atan", f64::atan),
    ("asin", f64::asin),
    ("tanh", f64::tanh),
    ("cbrt", f64::cbrt),
    ("expm1", f64::exp_m1),
    ("log1p", f64::ln_1p),
    ("erf", |x| erf(x)),
    ("erfc", |x| erfc(x)),
    ("tgamma", |x| tgamma(x)),
    ("lgamma", |x| lgamma(x)),
];

/// The value of a function at `x`. A double reaches a limit that the function only comes near, as `erf(8)`
/// does 1. That would change what `trunc` gives, so such a value is moved just inside.
fn real_value((name, function): Function, x: &Real) -> Option<Real> {
    let value = function(x.to_f64()?);
    let is_limit = match name {
        "sin" | "cos" | "tanh" | "erf" => value.abs() == 1.0 && !x.is_zero(),
        "expm1" => value == -1.0,
        "erfc" => value == 2.0,
        _ => false,
    };
    Some(Real::from_float(value)? * if is_limit { power(0) - power(-100) } else { power(0) })
}

pub fn power(exponent: i64) -> Real {
    Real::from_integer(2.into()).pow(exponent as i32)
}

/// `⌊log₂ |x|⌋`, for an `x` other than 0.
fn binade(x: &Real) -> i64 {
    let estimate = x.numer().bits() as i64 - x.denom().bits() as i64;
    estimate - i64::from(x.abs() < power(estimate))
}

/// A precision, by its width, and a rounding mode.
#[derive(Clone, Copy)]
pub struct Context {
    pub width: u32,
    mode: &'static str,
}

impl Context {
    /// Its digits and its greatest exponent.
    fn parameters(self) -> (i64, i64) {
        match self.width {
            16 => (11, 15),
            32 => (24, 127),
            _ => (53, 1023),
        }
    }

    pub fn ulp(self, x: &Real) -> Real {
        let (digits, top) = self.parameters();
        power(if x.is_zero() { 1 - top } else { binade(x).max(1 - top) } + 1 - digits)
    }

    /// Nothing if it overflows.
    pub fn round(self, x: &Real) -> Option<Real> {
        let (unit, half) = (self.ulp(x), power(-1));
        let steps = x / &unit;
        let steps = match self.mode {
            "toPositive" => steps.ceil(),
            "toNegative" => steps.floor(),
            "toZero" => steps.trunc(),
            "nearestEven" if steps.fract().abs() == half => (steps * &half).round() / half,
            _ => steps.round(),
        };
        Some(steps * unit).filter(|it| it.abs() < power(self.parameters().1 + 1))
    }

    fn text(self) -> String {
        format!(":precision binary{} :round {}", self.width, self.mode)
    }
}

#[derive(Clone)]
pub enum Expr {
    Literal(Real),
    /// By its place among the arguments and the bindings around it.
    Name(usize),
    Apply(&'static str, Vec<Expr>),
    Call(Function, Box<Expr>),
    In(Context, Box<Expr>),
    Let(Box<[Expr; 2]>),
    /// A comparison, its sides, and the two arms.
    If(&'static str, Box<[Expr; 4]>),
    /// At most this many steps: a first value, the next one, and a limit that it must be below.
    Loop(usize, Box<[Expr; 3]>),
}

/// How the floating-point run is made. The real run has none of this.
struct Machine<'a> {
    pub context: Context,
    /// Decides by how much each call of the library is off, within `ulps`.
    pub rng: &'a mut Rng,
    pub ulps: i64,
}

fn compare(test: &str, a: &Real, b: &Real) -> bool {
    match test {
        "<" => a < b,
        ">=" => a >= b,
        _ => a == b,
    }
}

fn exactly(op: &str, operands: &[Real]) -> Option<Real> {
    let (a, b) = (&operands[0], &operands[operands.len() - 1]);
    Some(match op {
        "/" | "fmod" if b.is_zero() => return None,
        "sqrt" if a.is_negative() => return None,
        "+" => a + b,
        "-" if operands.len() == 1 => -a,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "fma" => a * &operands[1] + b,
        "fmod" => a - b * (a / b).trunc(),
        "fabs" => a.abs(),
        "fmin" => a.min(b).clone(),
        "fmax" => a.max(b).clone(),
        "floor" => a.floor(),
        "trunc" => a.trunc(),
        "round" => a.round(),
        "sqrt" => {
            let root = ((a.numer() * a.denom()) << (2 * BITS)).sqrt();
            Real::new(root, a.denom() << BITS)
        }
        _ => a.clone(),
    })
}

/// `x`, or a value with fewer digits that is as good as it.
fn shortened(x: Real) -> Real {
    if x.numer().bits().min(x.denom().bits()) < 4 * BITS as u64 {
        return x;
    }
    let unit = power(binade(&x) - 2 * BITS);
    (x / &unit).round() * unit
}

impl Expr {
    pub fn text(&self, depth: usize) -> String {
        let (text, inside) = (|it: &Self| it.text(depth), |it: &Self| it.text(depth + 1));
        match self {
            Self::Literal(value) => value.to_string(),
            Self::Name(index) => format!("v{index}"),
            Self::Apply(op, all) => {
                format!("({op} {})", Vec::from_iter(all.iter().map(text)).join(" "))
            }
            Self::Call(function, operand) => format!("({} {})", function.0, text(operand)),
            Self::In(context, inner) => format!("(! {} {})", context.text(), text(inner)),
            Self::Let(it) => format!("(let ([v{depth} {}]) {})", text(&it[0]), inside(&it[1])),
            Self::If(test, parts) => {
                let [a, b, then, otherwise] = parts.each_ref().map(text);
                format!("(if ({test} {a} {b}) {then} {otherwise})")
            }
            Self::Loop(steps, it) => format!(
                "(while (and (< n{depth} {steps}) (< v{depth} {})) \
                 ([n{depth} 0 (+ n{depth} 1)] [v{depth} {} {}]) v{depth})",
                text(&it[2]),
                text(&it[0]),
                inside(&it[1]),
            ),
        }
    }

    pub fn in_reals(&self, arguments: &[Real]) -> Option<Real> {
        self.run(&Vec::from_iter(arguments.iter().cloned().map(Some)), &mut None)
    }

    /// Its value; nothing if it needs an operation that has no finite one.
    fn run(&self, names: &[Option<Real>], machine: &mut Option<Machine>) -> Option<Real> {
        let bound = |value: Option<Real>| [names, &[value]].concat();
        let exact = match self {
            Self::Literal(value) => value.clone(),
            Self::Name(index) => return names[*index].clone(),
            Self::Apply(op, operands) => {
                let operands = operands.iter().map(|operand| operand.run(names, machine));
                shortened(exactly(op, &operands.collect::<Option<Vec<_>>>()?)?)
            }
            Self::Call(function, operand) => {
                let exact = real_value(*function, &operand.run(names, machine)?)?;
                match machine {
                    Some(Machine { context, rng, ulps }) if *ulps > 0 && !exact.is_zero() => {
                        let off = context.ulp(&exact) * BigInt::from(rng.i64(1 - *ulps..*ulps));
                        let is_bounded = ["sin", "cos", "tanh"].contains(&function.0);
                        let result = context.round(&(&exact + off))?;
                        let is_allowed = (&result - &exact).abs()
                            < context.ulp(&exact) * BigInt::from(*ulps)
                            && result.signum() == exact.signum()
                            && !(is_bounded && result.abs() > Real::one());
                        if is_allowed { result } else { exact }
                    }
                    _ => exact,
                }
            }
            Self::In(context, inner) => {
                let outer = machine.as_mut().map(|it| std::mem::replace(&mut it.context, *context));
                let value = inner.run(names, machine);
                machine.iter_mut().zip(outer).for_each(|(machine, outer)| machine.context = outer);
                return value;
            }
            Self::Let(parts) => {
                return parts[1].run(&bound(parts[0].run(names, machine)), machine);
            }
            Self::If(test, parts) => {
                let (a, b) = (parts[0].run(names, machine)?, parts[1].run(names, machine)?);
                return parts[if compare(test, &a, &b) { 2 } else { 3 }].run(names, machine);
            }
            Self::Loop(steps, parts) => {
                let mut value = parts[0].run(names, machine)?;
                for _ in 0..*steps {
                    if value >= parts[2].run(names, machine)? {
                        break;
                    }
                    value = parts[1].run(&bound(Some(value)), machine)?;
                }
                return Some(value);
            }
        };
        machine.as_ref().map_or(Some(exact.clone()), |machine| machine.context.round(&exact))
    }
}

pub struct Core {
    pub context: Context,
    /// The ends of each argument's range.
    pub ranges: Vec<[Real; 2]>,
    /// Two expressions, of which the precondition asks that the first be the lesser.
    pub relation: Option<[Expr; 2]>,
    pub body: Expr,
    pub calls_library: bool,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    widths: &'a [u32],
    calls_library: bool,
    /// Closed expressions so far, to use again.
    shared: Vec<Expr>,
    arguments: usize,
}

impl Generator<'_> {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    fn context(&mut self) -> Context {
        let mode = if self.rng.u32(..4) == 0 { self.pick(&MODES) } else { MODES[0] };
        Context { width: self.pick(self.widths), mode }
    }

    fn number(&mut self) -> Real {
        match self.rng.u32(..8) {
            0 | 1 => power(self.rng.i64(-3..4)) * BigInt::from(self.pick(&[1, 1, -1])),
            2 => Real::from_integer(self.rng.i64(-3..10).into()),
            3 => power(self.pick(&[-24, -20, -14, -12, 10, -140, -1070])),
            _ => Real::new(self.rng.i64(-10..40).into(), self.pick(&[10, 10, 3, 100]).into()),
        }
    }

    fn expr(&mut self, size: u32, names: usize) -> Expr {
        if size == 0 {
            return match self.rng.u32(..10) {
                0..3 => Expr::Literal(self.number()),
                3 | 4 if !self.shared.is_empty() && names == self.arguments => {
                    self.pick(&self.shared.clone())
                }
                5 => Expr::Name(names - 1),
                _ => Expr::Name(self.rng.usize(..names)),
            };
        }
        let part = |this: &mut Self, names| {
            let size = this.rng.u32(size / 2..size + 1).min(size - 1);
            this.expr(size, names)
        };
        let apply = |this: &mut Self, ops: &[&'static str], arity| {
            Expr::Apply(this.pick(ops), (0..arity).map(|_| part(this, names)).collect())
        };
        let expr = match self.rng.u32(..40) {
            0..6 if self.calls_library => {
                Expr::Call(self.pick(&FUNCTIONS), part(self, names).into())
            }
            0..21 => apply(self, &["+", "+", "-", "-", "*", "*", "/"], 2),
            21..24 => apply(self, &["-", "fabs", "cast", "floor", "trunc", "round"], 1),
            24 | 25 => apply(self, &["fmin", "fmax", "fmod"], 2),
            26 => apply(self, &["fma"], 3),
            27 => apply(self, &["sqrt"], 1),
            28 | 29 => Expr::Apply("sqrt", vec![apply(self, &["fabs"], 1)]),
            30..33 => Expr::In(self.context(), part(self, names).into()),
            33..36 => Expr::Let([part(self, names), part(self, names + 1)].into()),
            36..39 => {
                let parts = [size / 2, 0, size / 2, size / 2].map(|size| self.expr(size, names));
                Expr::If(self.pick(&["<", "<", ">=", "=="]), parts.into())
            }
            _ => {
                let parts =
                    [self.expr(0, names), self.expr(2, names + 1), Expr::Literal(self.number())];
                Expr::Loop(self.rng.usize(1..6), parts.into())
            }
        };
        if names == self.arguments && size <= 2 {
            self.shared.push(expr.clone());
        }
        expr
    }
}

impl Core {
    pub fn random(rng: &mut Rng) -> Self {
        let (calls_library, arguments) = (rng.u32(..3) == 0, rng.usize(1..4));
        let widths: &[u32] = if calls_library { &[16, 32] } else { &[16, 16, 32, 64] };
        let mut generator = Generator { rng, widths, calls_library, shared: Vec::new(), arguments };
        let range = |_| {
            let lo = generator.number();
            [lo.clone(), lo + generator.number().abs()]
        };
        let ranges = (0..arguments).map(range).collect();
        let side = |it: &mut Generator| {
            Expr::Apply(
                it.pick(&["+", "-", "*"]),
                vec![Expr::Name(it.rng.usize(..arguments)), it.expr(0, arguments)],
            )
        };
        let relation =
            (generator.rng.u32(..4) == 0).then(|| [side(&mut generator), side(&mut generator)]);
        let size = generator.rng.u32(1..5);
        let (context, body) = (generator.context(), generator.expr(size, arguments));
        Self { context, ranges, relation, body, calls_library }
    }

    pub fn text(&self) -> String {
        let count = self.ranges.len();
        let names = Vec::from_iter((0..count).map(|index| format!("v{index}")));
        let bounds =
            self.ranges.iter().zip(&names).map(|([lo, hi], name)| format!("(<= {lo} {name} {hi})"));
        let relation =
            self.relation.iter().map(|[a, b]| format!("(< {} {})", a.text(count), b.text(count)));
        let (names, pre) = (names.join(" "), Vec::from_iter(bounds.chain(relation)).join(" "));
        format!(
            "(FPCore ({names}) {} :pre (and {pre})\n {})",
            self.context.text(),
            self.body.text(count)
        )
    }

    /// Arguments in or near their ranges: at an end, at a short number, or anywhere.
    pub fn arguments(&self, rng: &mut Rng, are_rounded: bool) -> Option<Vec<Real>> {
        let draw = |[lo, hi]: &[Real; 2]| {
            let share = Real::new(rng.u64(..).into(), BigInt::one() << 64);
            let value = match rng.u32(..10) {
                0 => lo.clone(),
                1 => hi.clone(),
                2 => lo + (hi - lo) * share * power(-rng.i64(0..30)),
                3 => ((lo + (hi - lo) * share) * power(2)).round() * power(-2),
                _ => lo + (hi - lo) * share,
            };
            if are_rounded { self.context.round(&value) } else { Some(value) }
        };
        self.ranges.iter().map(draw).collect()
    }

    pub fn admits(&self, arguments: &[Real]) -> bool {
        let is_met = |[a, b]: &[Expr; 2]| a.in_reals(arguments) < b.in_reals(arguments);
        self.ranges.iter().zip(arguments).all(|([lo, hi], value)| lo <= value && value <= hi)
            && self.relation.iter().all(is_met)
    }

    /// The floating-point run, with a library that is off by less than `ulps`, or else correct.
    pub fn in_floats(&self, arguments: &[Real], ulps: i64, rng: &mut Rng) -> Option<Real> {
        let rounded = Vec::from_iter(arguments.iter().map(|value| self.context.round(value)));
        self.body.run(&rounded, &mut Some(Machine { context: self.context, rng, ulps }))
    }
}
