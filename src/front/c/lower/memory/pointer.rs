//! Pointers: a base that says which object, an offset into it, and the objects that it may be.

use num_integer::Integer;
use smallvec::SmallVec;

use super::grid::Grid;
use crate::front::c::lower::terms::Fold;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::Bits;
use crate::number::{IntType, Interval, Number, Type};
use crate::program::{Node, Op, Span, Term, Terms};

/// The type of a pointer's base. A positive base numbers an object, and 0 is the null pointer.
pub const BASE: Type = Type::Machine(IntType { bits: 32, signed: true });

/// The base of a pointer to an object whose life has ended, or of null plus an offset.
pub const INVALID: i64 = -1;

/// The base of a pointer whose target is not known. Its offset is its address.
pub const UNKNOWN: i64 = -2;

/// The base of a pointer to a device's register. Its offset is its address.
pub const DEVICE: i64 = -3;

/// Past this, a constant index is left as a term, so that offsets cannot overflow.
const MAX_CONSTANT_INDEX: i64 = 1 << 48;

#[derive(Clone, Debug)]
pub struct Pointer {
    pub base: Term,
    pub offset: Offset,
    pub targets: Targets,
}

/// `constant + Σ scale × index`, in bits.
#[derive(Clone, Debug, Default)]
pub struct Offset {
    pub constant: Bits,
    pub indices: SmallVec<[(Bits, Term); 1]>,
}

/// What a pointer may point to, on any run.
///
/// A variable that is forgotten may get any base, but the run that stands for a real one keeps to
/// these. So a positive base is taken to be one of `known`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Targets {
    /// Sorted by object.
    pub known: Vec<Target>,
    pub may_be_null: bool,
    pub may_be_invalid: bool,
    pub may_be_device: bool,
    /// If the base may be [`UNKNOWN`], one place that makes it so.
    pub unknown: Option<Origin>,
}

/// Where a pointer to unknown memory comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    pub source: Source,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Integer,
    /// Memory that was last written as something else, or by code outside the program.
    Bytes,
    Volatile,
    /// The result of a function, or the first value of a variable.
    Outside(ObjectId),
}

/// The offsets `start + k × stride` in an object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    pub object: ObjectId,
    pub start: Bits,
    pub stride: Bits,
    /// Where the part that the pointer may be used for starts and ends.
    pub window: (Bits, Bits),
}

/// The base of a pointer to `object`.
pub fn base_of(object: ObjectId) -> i64 {
    i64::from(object.0) + 1
}

/// A number that every value of an integer term is a multiple of, as far as its form shows.
pub fn known_factor(terms: &Terms, term: Term) -> Bits {
    let constant = |term| {
        let value = terms.as_constant(term).and_then(Number::to_i64)?;
        (value.unsigned_abs() <= u32::MAX.into()).then(|| Bits::from(value).abs())
    };
    match terms.as_apply(term).map(|(operation, operands)| (operation.op, operands)) {
        Some((Op::Mul, &[a, b])) => constant(a).or(constant(b)).unwrap_or(1),
        Some((Op::Wrap(int), &[inner])) => known_factor(terms, inner).gcd(&(1 << int.bits.min(32))),
        _ => constant(term).unwrap_or(1),
    }
}

impl Target {
    pub fn base(self) -> i64 {
        base_of(self.object)
    }

    /// Where an access of `size` bits may start.
    pub fn positions(self, size: Bits) -> Option<Grid> {
        Grid::between(self.start, self.stride, self.window.0, self.window.1 - size)
    }

    /// Whether `position` is among the offsets.
    pub fn allows(self, position: Bits) -> bool {
        Grid::between(self.start, self.stride, position, position).is_some()
    }
}

impl Targets {
    pub fn of(known: Vec<Target>) -> Self {
        Self { known, ..Self::default() }
    }

    /// Those of a pointer about which nothing is known.
    pub fn anything(origin: Origin) -> Self {
        Self { may_be_null: true, unknown: Some(origin), ..Self::default() }
    }

    pub fn add(&mut self, other: &Self) {
        self.may_be_null |= other.may_be_null;
        self.may_be_invalid |= other.may_be_invalid;
        self.may_be_device |= other.may_be_device;
        self.unknown = self.unknown.or(other.unknown);
        if self.known == other.known {
            return;
        }
        for new in &other.known {
            match self.known.binary_search_by_key(&new.object, |target| target.object) {
                Err(index) => self.known.insert(index, *new),
                Ok(index) if self.known[index] == *new => {}
                Ok(index) => {
                    let own = &mut self.known[index];
                    own.stride = own.stride.gcd(&new.stride).gcd(&(own.start - new.start));
                    own.window = (own.window.0.min(new.window.0), own.window.1.max(new.window.1));
                }
            }
        }
    }

    /// Whether the pointer may lead to memory that is no known object.
    pub fn may_be_foreign(&self) -> bool {
        self.may_be_device || self.unknown.is_some()
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.known.iter().map(|target| target.object)
    }

    /// The offset, if all targets have the same single one.
    fn fixed_offset(&self) -> Option<Bits> {
        let start = self.known.first()?.start;
        let is_fixed = self.known.iter().all(|target| (target.start, target.stride) == (start, 0));
        (is_fixed && !self.may_be_foreign()).then_some(start)
    }
}

impl Offset {
    /// The offset as `constant + scale × term`, with a positive scale.
    fn factored(&self, terms: &mut Terms) -> (Bits, Term) {
        let scale = self.indices.iter().fold(0, |all: Bits, (own, _)| all.gcd(own)).max(1);
        let mut sum = terms.constant(0);
        for &(own, index) in &self.indices {
            let factor = terms.constant((own / scale).abs());
            let product = terms.exact(Op::Mul, &[factor, index]);
            sum = terms.exact(if own < 0 { Op::Sub } else { Op::Add }, &[sum, product]);
        }
        (scale, sum)
    }

    /// The condition `self < position`.
    pub fn is_below(&self, position: Bits, terms: &mut Terms) -> Term {
        let (scale, index) = self.factored(terms);
        terms.compare_to(Op::Lt, index, Integer::div_ceil(&(position - self.constant), &scale))
    }

    /// The condition `low ≤ self ≤ high`.
    pub fn is_between(&self, low: Bits, high: Bits, terms: &mut Terms) -> Term {
        let (scale, index) = self.factored(terms);
        let least = Integer::div_ceil(&(low - self.constant), &scale);
        let most = Integer::div_floor(&(high - self.constant), &scale);
        if least == most {
            return terms.compare_to(Op::Eq, index, least);
        }
        terms.within(index, &Interval::new(least, most))
    }

    /// The offset in bytes. Only a bit-field's is not whole, and that has no address.
    pub fn bytes(&self, terms: &mut Terms) -> Term {
        let (scale, index) = self.factored(terms);
        let (scale, constant) = (terms.constant(scale / 8), terms.constant(self.constant / 8));
        let product = terms.exact(Op::Mul, &[scale, index]);
        terms.exact(Op::Add, &[product, constant])
    }
}

impl Pointer {
    pub fn null(terms: &mut Terms) -> Self {
        let targets = Targets { may_be_null: true, ..Targets::default() };
        Self { base: terms.constant(0), offset: Offset::default(), targets }
    }

    /// The pointer with this base, and this offset in bytes.
    pub fn new(base: Term, bytes: Term, targets: Targets) -> Self {
        let offset = match targets.fixed_offset() {
            Some(constant) => Offset { constant, indices: SmallVec::new() },
            None => Offset { constant: 0, indices: [(8, bytes)].into() },
        };
        Self { base, offset, targets }
    }

    /// The condition that a valid pointer leads to `target`, and not to another of its targets.
    ///
    /// The first and the last need only one bound, which a range of bases decides more often.
    pub fn leads_to(&self, target: Target, terms: &mut Terms) -> Term {
        let is = |end: Option<&Target>| end.is_some_and(|end| end.object == target.object);
        let (is_first, is_last) = (is(self.targets.known.first()), is(self.targets.known.last()));
        if !is_first && !is_last {
            return terms.compare_to(Op::Eq, self.base, target.base());
        }
        let least = match (is_first, self.targets.may_be_foreign()) {
            (true, false) => Number::NEG_INFINITY,
            (true, true) => Number::ONE,
            (false, _) => target.base().into(),
        };
        let most = if is_last { Number::INFINITY } else { target.base().into() };
        terms.within(self.base, &Interval::new(least, most))
    }

    /// Accounts for arithmetic on a pointer that may be null: that may make it invalid, and an
    /// invalid one may become null again.
    pub fn displace(&mut self, terms: &mut Terms) {
        if !self.targets.may_be_null && !self.targets.may_be_invalid {
            return;
        }
        self.undisplace(terms);
        let mut lost = Interval::new(INVALID, 0);
        let either = terms.choice(BASE, &lost.clone().into());
        if !self.targets.may_be_foreign() {
            lost = Interval::new(Number::NEG_INFINITY, 0);
        }
        let is_lost = terms.within(self.base, &lost);
        if terms.decided(is_lost) != Some(false) {
            self.base = terms.apply(Op::Ite, &[is_lost, either, self.base]);
            (self.targets.may_be_null, self.targets.may_be_invalid) = (true, true);
        }
    }

    /// Undoes [`Self::displace`], for a use in which null and invalid pointers are alike.
    pub fn undisplace(&mut self, terms: &Terms) {
        if let Some((operation, &[_, either, before])) = terms.as_apply(self.base)
            && operation.op == Op::Ite
            && matches!(terms.node(either), Node::Choice(_))
        {
            self.base = before;
        }
    }

    pub fn shift(&mut self, distance: Bits) {
        self.offset.constant += distance;
        self.targets.known.iter_mut().for_each(|target| target.start += distance);
    }

    /// Moves by `scale × index` bits.
    pub fn advance(&mut self, scale: Bits, index: Term, terms: &Terms) {
        let small = |term| {
            let value = terms.as_constant(term).and_then(Number::to_i64)?;
            (value.unsigned_abs() <= MAX_CONSTANT_INDEX as u64).then_some(Bits::from(value))
        };
        if let Some(count) = small(index) {
            return self.shift(scale * count);
        }
        let index = match terms.as_apply(index).map(|(operation, all)| (operation.op, all)) {
            Some((op @ (Op::Add | Op::Sub), &[rest, last])) if small(last).is_some() => {
                self.advance(if op == Op::Add { scale } else { -scale }, last, terms);
                rest
            }
            _ => index,
        };
        self.offset.indices.push((scale, index));
        let step = scale * known_factor(terms, index).max(1);
        self.targets.known.iter_mut().for_each(|target| target.stride = target.stride.gcd(&step));
    }

    /// Confines the pointer to the next `size` bits, where its offset is known.
    pub fn confine(&mut self, size: Bits) {
        for target in self.targets.known.iter_mut().filter(|target| target.stride == 0) {
            target.window =
                (target.window.0.max(target.start), target.window.1.min(target.start + size));
        }
    }
}
