//! Values for origins: the nearest that one allows, and promising ones at random.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::concrete::Value;
use crate::number::{Direction, Format, Number, Range, Type};
use crate::program::{Node, Origin, Program, Term};

/// The most constants of the program that are tried.
const MAX_CONSTANTS: usize = 2000;

/// The bits of the largest value that is picked where there is no bound.
const UNBOUNDED_BITS: u32 = 70;

/// The values of one origin.
#[derive(Clone)]
pub(crate) struct Allowed {
    pub ty: Type,
    range: Range,
    /// The least and the greatest finite value; for an open or a missing end, one near it.
    ends: [Number; 2],
}

impl Allowed {
    pub fn of(origin: &Origin) -> Self {
        Self::new(origin.ty, &origin.range())
    }

    pub fn new(ty: Type, range: &Range) -> Self {
        let range = ty.values_in(range);
        let (finite, far) = (&range.finite, Number::power_of_two(UNBOUNDED_BITS.into()));
        let width = if finite.is_bounded() { finite.hi() - finite.lo() } else { Number::ONE };
        let inset = &width * &Number::power_of_two(-30);
        let own = |end: &Number| if end.is_finite() { end.abs() } else { Number::ZERO };
        let far = &far + &own(finite.lo()).max(own(finite.hi()));
        let lo = match finite.lo() {
            lo if !lo.is_finite() => -&far,
            lo => {
                if finite.lo_open() {
                    lo + &inset
                } else {
                    lo.clone()
                }
            }
        };
        let hi = match finite.hi() {
            hi if !hi.is_finite() => far,
            hi => {
                if finite.hi_open() {
                    hi - &inset
                } else {
                    hi.clone()
                }
            }
        };
        Self { ty, ends: [lo, hi], range }
    }

    /// Those of these values that are in `range`, if any finite one is.
    pub fn within(&self, range: &Range) -> Option<Self> {
        let common = self.ty.values_in(&self.range.meet(range));
        (!common.finite.is_empty()).then(|| Self::new(self.ty, &common))
    }

    pub fn is_single(&self) -> bool {
        self.range.as_point().is_some()
    }

    pub fn end(&self, is_upper: bool) -> Value {
        self.nearest(&self.ends[usize::from(is_upper)].clone().into())
    }

    /// The value that is nearest to 0.
    pub fn plainest(&self) -> Value {
        self.nearest(&0.into())
    }

    /// `value`, or else one that is allowed and near it.
    pub fn nearest(&self, value: &Value) -> Value {
        let has_specials = self.ty.has_specials();
        let number = match value {
            Value::Nan if self.range.nan => return Value::Nan,
            Value::NegativeZero if has_specials && self.range.finite.contains_zero() => {
                return value.clone();
            }
            _ => value.number().unwrap_or(Number::ZERO),
        };
        let is_allowed_infinity =
            if number.is_negative() { self.range.neg_inf } else { self.range.pos_inf };
        if !number.is_finite() && is_allowed_infinity {
            return number.into();
        }
        if self.range.finite.is_empty() {
            return self.range.ends().map_or(Value::Nan, |ends| ends.0.into());
        }
        let number = match self.ty {
            Type::Float(format) => format.round(&number),
            ty if ty.is_integer() && !number.is_integer() && number.is_finite() => {
                (&number + &Number::ratio(1, 2)).floor()
            }
            _ => number,
        };
        if self.range.finite.contains(&number) {
            return number.into();
        }
        self.ends[usize::from(number > self.ends[0])].clone().into()
    }

    /// The allowed value that is nearest to `value + step`. It is not `value` unless that is an end.
    pub fn moved(&self, value: &Value, step: f64) -> Value {
        let Some(number) = value.number().filter(|it| it.is_finite() && step.is_finite()) else {
            return self.plainest();
        };
        let target = match self.ty {
            Type::Float(format @ (Format::Binary32 | Format::Binary64)) => {
                let (old, is_up) = (number.to_f64(), step > 0.0);
                let least = if is_up { old.next_up() } else { old.next_down() };
                let least = format.round_toward(
                    &Number::from_f64(least),
                    if is_up { Direction::Up } else { Direction::Down },
                );
                let new = Number::from_f64(old + step);
                if is_up { new.max(least) } else { new.min(least) }
            }
            ty if ty.is_integer() => &number + &whole(step.abs().round().max(1.0).copysign(step)),
            _ => Number::from_f64(number.to_f64() + step),
        };
        self.nearest(&target.into())
    }

    /// Values that are easier to read than `value`, the easiest first.
    pub fn plainer_than(&self, value: &Value) -> Vec<Value> {
        let rounded = [0, 1, 2, 4, 7, 11, 16].map(|digits| format!("{:.digits$e}", value.to_f64()));
        let numbers = ["0", "1", "-1", "2"].into_iter().chain(rounded.iter().map(String::as_str));
        let mut all = Vec::new();
        for number in numbers.filter_map(|text| text.parse::<Number>().ok()) {
            let candidate = self.nearest(&number.into());
            if candidate == *value {
                break;
            }
            all.extend((!all.contains(&candidate)).then_some(candidate));
        }
        all
    }

    /// Each value between the ends is about as likely.
    pub fn uniform(&self, rng: &mut Rng) -> Value {
        let [lo, hi] =
            self.ends.each_ref().map(Number::to_f64).map(|end| end.clamp(f64::MIN, f64::MAX));
        let share = rng.f64();
        let value = if self.ty.is_integer() {
            let rough = (lo + share * (hi - lo + 1.0)).floor();
            // A double does not hold the last bits of a large integer.
            &whole(rough) + &Number::from(if rough.abs() > 1e15 { rng.i64(0..4096) } else { 0 })
        } else {
            Number::from_f64(lo * (1.0 - share) + hi * share)
        };
        self.nearest(&value.into())
    }

    /// Each magnitude is about as likely.
    fn of_any_size(&self, rng: &mut Rng) -> Value {
        let size = self.ends.iter().map(|end| end.to_f64().abs()).fold(1.0, f64::max);
        let most = size.log2().min(1023.0);
        let exponent = match self.ty.is_integer() {
            true => rng.f64() * most,
            false if rng.bool() => rng.f64() * 16.0 - 8.0,
            false => (2.0 * rng.f64() - 1.0) * most.max(8.0),
        };
        let is_negative = self.ends[0].is_negative() && rng.u8(..5) < 2;
        let value = if is_negative { -exponent.exp2() } else { exponent.exp2() };
        self.nearest(&if self.ty.is_integer() { whole(value.round()).into() } else { value.into() })
    }

    /// A value at or near an end; for a float, perhaps one of its special values.
    fn extreme(&self, rng: &mut Rng) -> Value {
        if self.ty.has_specials() && rng.u8(..3) > 0 {
            let specials = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 0.0, 1e-310, 1e-40];
            return self.nearest(&specials[rng.usize(..specials.len())].into());
        }
        let is_upper = rng.u8(..5) < 3;
        let (end, inward) = (self.end(is_upper), if is_upper { -1.0 } else { 1.0 });
        match rng.u8(..8) {
            0 => self.moved(&end, inward * f64::from(rng.u8(1..=4))),
            1 => self.nearest(&(end.to_f64() / 2.0 + f64::from(rng.i8(-1..=1))).into()),
            _ => end,
        }
    }

    /// A value of the given kind.
    pub fn pick(&self, kind: Kind, landmarks: &Landmarks, rng: &mut Rng) -> Value {
        if self.ty.is_integer()
            && self.ends[1].to_f64() - self.ends[0].to_f64() < 4.0
            && kind != Kind::Extreme
        {
            return self.uniform(rng);
        }
        let small = |value: i64, rng: &mut Rng| match self.ty.is_integer() || rng.u8(..4) == 0 {
            true => self.nearest(&value.into()),
            false => self.nearest(&(value as f64 + rng.f64() - 0.5).into()),
        };
        match kind {
            Kind::Truth => self.nearest(&rng.i64(0..=1).into()),
            Kind::Tiny => small(rng.i64(-1..=6), rng),
            Kind::Small => small(rng.i64(-40..=130), rng),
            Kind::Extreme => self.extreme(rng),
            Kind::AnySize => self.of_any_size(rng),
            Kind::Uniform => self.uniform(rng),
            Kind::Constant => {
                let Some(constant) = rng.choice(&landmarks.constants) else {
                    return self.plainest();
                };
                let constant = self.nearest(&constant.clone().into());
                match rng.u8(..6) {
                    0 => self.moved(&constant, f64::MIN_POSITIVE),
                    1 => self.moved(&constant, -f64::MIN_POSITIVE),
                    _ => constant,
                }
            }
            Kind::Lead => {
                let lead = rng.choice(&landmarks.leads).and_then(|leads| rng.choice(leads));
                lead.and_then(|lead| self.within(lead)).as_ref().unwrap_or(self).in_lead(rng)
            }
        }
    }

    /// A value of a range in which the analysis could not rule a failure out.
    pub fn in_lead(&self, rng: &mut Rng) -> Value {
        match rng.u8(..5) {
            0 => self.end(false),
            1 => self.end(true),
            2 => self.plainest(),
            _ => self.uniform(rng),
        }
    }
}

/// A double that is an integer, in the form that integers are quickest in.
fn whole(value: f64) -> Number {
    if value.abs() < 9e18 { Number::from(value as i64) } else { Number::from_f64(value) }
}

/// A way to pick values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Truth,
    Tiny,
    Small,
    Extreme,
    AnySize,
    Uniform,
    Constant,
    Lead,
}

impl Kind {
    pub fn any(rng: &mut Rng) -> Self {
        use Kind::*;
        const WEIGHTED: [Kind; 12] = [
            Truth, Truth, Tiny, Tiny, Small, Extreme, Extreme, AnySize, Uniform, Constant,
            Constant, Lead,
        ];
        WEIGHTED[rng.usize(..WEIGHTED.len())]
    }
}

/// The values that the program and its analysis point to.
#[derive(Default)]
pub(crate) struct Landmarks {
    constants: Vec<Number>,
    /// For each of some alarms, ranges that its failure has been propagated back to.
    pub leads: Vec<Vec<Range>>,
}

impl Landmarks {
    pub fn new(program: &Program, leads: Vec<Vec<Range>>) -> Self {
        let (terms, mut seen) = (program.terms(), FxHashSet::default());
        let all = (0..terms.count()).filter_map(|index| match terms.node(Term(index)) {
            Node::Constant(number) if seen.insert(number) => Some(number.clone()),
            _ => None,
        });
        Self { constants: all.take(MAX_CONSTANTS).collect(), leads }
    }
}
