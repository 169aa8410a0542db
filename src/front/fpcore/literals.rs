//! Numbers, named constants and variables.

use num_bigint::BigInt;

use super::arrays::Tensor;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Format, Grid, Interval, Number, ParseNumberError, Range, Type};
use crate::program::{ErrorKind, Op, Result};

/// The first 40 places of each constant.
const CONSTANTS: [(&str, &str); 13] = [
    ("E", "2.7182818284590452353602874713526624977572"),
    ("LOG2E", "1.4426950408889634073599246810018921374266"),
    ("LOG10E", "0.4342944819032518276511289189166050822943"),
    ("LN2", "0.6931471805599453094172321214581765680755"),
    ("LN10", "2.3025850929940456840179914546843642076011"),
    ("PI", "3.1415926535897932384626433832795028841971"),
    ("PI_2", "1.5707963267948966192313216916397514420985"),
    ("PI_4", "0.7853981633974483096156608458198757210492"),
    ("M_1_PI", "0.3183098861837906715377675267450287240689"),
    ("M_2_PI", "0.6366197723675813430755350534900574481378"),
    ("M_2_SQRTPI", "1.1283791670955125738961589031215451716881"),
    ("SQRT2", "1.4142135623730950488016887242096980785696"),
    ("SQRT1_2", "0.7071067811865475244008443621048490392848"),
];

/// The most bits in the power of `(digits m e b)`.
const MAX_POWER_BITS: u64 = 1 << 16;

/// The type of `INFINITY` and `NAN`, which every format holds.
const SPECIAL: Type = Type::Float(Format::Binary16);

/// An interval of width `10⁻⁴⁰` around the constant called `name`.
pub(super) fn enclosure(name: &str) -> Option<Interval> {
    let digits = CONSTANTS.iter().find(|entry| entry.0 == name)?.1;
    let (lo, last_place): (Number, Number) = (digits.parse().ok()?, "1e-40".parse().ok()?);
    Some(Interval::new(lo.clone(), &lo + &last_place))
}

pub(super) fn is_numeral(atom: &str) -> bool {
    let unsigned = atom.strip_prefix(['-', '+']).unwrap_or(atom);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

impl<'a> Lowering<'a> {
    pub(super) fn atom(&mut self, atom: &'a str, place: &'a Sexp) -> Result<Tensor> {
        match self.scope.get(atom).filter(|_| !is_numeral(atom)) {
            Some(bound) => Ok(bound.clone()),
            None => self.unbound(atom, place).map(Tensor::from),
        }
    }

    fn unbound(&mut self, atom: &'a str, place: &'a Sexp) -> Result<Value> {
        if is_numeral(atom) {
            return self.literal(&self.numeral(atom, place)?, atom.starts_with('-'), place);
        }
        match (atom, enclosure(atom)) {
            ("TRUE" | "FALSE", _) => Ok(self.constant(i64::from(atom == "TRUE"), Type::BOOL)),
            ("INFINITY", _) => Ok(self.constant(Number::INFINITY, SPECIAL)),
            ("NAN", _) => Ok(self.chosen_once(atom, SPECIAL, &Range::NAN)),
            (_, Some(enclosure)) => self.irrational(atom, &enclosure, place),
            _ => {
                let known = self.scope.names().chain(CONSTANTS.map(|entry| entry.0));
                Err(self.invalid(place, format!("unknown name `{atom}`")).suggesting(atom, known))
            }
        }
    }

    /// `(digits m e b)`, which is `m × bᵉ`.
    pub(super) fn digits(&mut self, parts: &'a [Sexp], place: &'a Sexp) -> Result<Value> {
        let integer = |part: &Sexp| {
            let number = self.numeral(part.atom().filter(|atom| is_numeral(atom))?, part).ok()?;
            number.to_rational().filter(|big| big.is_integer()).map(|big| big.to_integer())
        };
        let integers: Option<Vec<BigInt>> = parts.iter().map(integer).collect();
        let Some([mantissa, exponent, base]) =
            integers.as_deref().filter(|all| all.last() > Some(&1.into()))
        else {
            return Err(self.invalid(place, "expected `(digits MANTISSA EXPONENT BASE)`"));
        };
        let size = u32::try_from(exponent.magnitude()).ok();
        let Some(size) = size.filter(|size| u64::from(*size) * base.bits() <= MAX_POWER_BITS)
        else {
            let message = format!("a power in `digits` may have at most {MAX_POWER_BITS} bits");
            return Err(self.error(ErrorKind::Limit, place, message));
        };
        let (mantissa, power) = (Number::from(mantissa.clone()), Number::from(base.pow(size)));
        let value = if *exponent < BigInt::ZERO { &mantissa / &power } else { &mantissa * &power };
        self.literal(&value, value.is_negative(), place)
    }

    fn numeral(&self, text: &str, place: &Sexp) -> Result<Number> {
        text.parse().map_err(|cause| match cause {
            ParseNumberError::TooLarge => self.error(ErrorKind::Limit, place, cause.to_string()),
            ParseNumberError::Malformed => self.invalid(place, format!("`{text}` is not a number")),
        })
    }

    fn literal(&mut self, value: &Number, negative: bool, place: &'a Sexp) -> Result<Value> {
        let ty @ Type::Float(format) = self.context.precision else {
            let exact = self.constant(value.clone(), Type::Real);
            return self.round(exact, place);
        };
        let rounded = Grid::Floats(format).round(value, self.context.mode);
        let negative_zero = negative && rounded.is_zero();
        let constant = self.constant(rounded, ty);
        Ok(if negative_zero { self.apply(Op::Neg, &[constant], ty) } else { constant })
    }

    fn irrational(
        &mut self,
        name: &'a str,
        enclosure: &Interval,
        place: &'a Sexp,
    ) -> Result<Value> {
        let rounded = |format, end| Grid::Floats(format).round(end, self.context.mode);
        if let Type::Float(format) = self.context.precision
            && rounded(format, enclosure.lo()) == rounded(format, enclosure.hi())
        {
            return self.literal(enclosure.lo(), false, place);
        }
        let exact = match Op::CONSTANTS.into_iter().find(|it| it.0.eq_ignore_ascii_case(name)) {
            _ if self.file.is_traced() => {
                self.chosen_once(name, Type::Real, &enclosure.clone().into())
            }
            Some((_, op, at)) => {
                let argument = self.constant(at, Type::Real);
                self.apply(op, &[argument], Type::Real)
            }
            None => self.chosen_once(name, Type::Real, &enclosure.to_doubles().into()),
        };
        self.round(exact, place)
    }

    /// The variable for the constant `name`, which gets a value in `range` before all else.
    fn chosen_once(&mut self, name: &'a str, ty: Type, range: &Range) -> Value {
        if let Some(value) = self.constants.get(name) {
            return *value;
        }
        let here = self.builder.current();
        self.builder.move_to(self.prologue);
        let value = self.choose(name, ty, range);
        self.prologue = self.builder.current();
        self.builder.move_to(here);
        self.constants.insert(name, value);
        value
    }
}
