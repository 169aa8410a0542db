//! The values of expressions: terms, pointers and records of them.

use num_integer::Integer;
use smallvec::SmallVec;

use super::Lowering;
use super::memory::grid::Grid;
use super::terms::Fold;
use crate::front::c::tree::ObjectId;
use crate::front::c::types::{Bits, Ty};
use crate::number::{IntType, Interval, Number, Type};
use crate::program::{Instruction, Op, Term, Terms, Var};

/// The type of a pointer's base.
pub const BASE: Type = Type::Machine(IntType { bits: 32, signed: false });

/// Past this, a constant index is left as a term, so that offsets cannot overflow.
const MAX_CONSTANT_INDEX: i64 = 1 << 48;

#[derive(Clone, Debug)]
pub enum Value {
    Number(Term),
    Pointer(Box<Pointer>),
    /// The value of each leaf of an aggregate. `void` has none.
    Record(Vec<Value>),
}

/// A pointer is a base, which is 0 for null and else numbers an object, and an offset into that.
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
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Targets {
    /// Sorted by object.
    pub known: Vec<Target>,
    /// Whether it may also point to memory that is not modelled.
    pub is_wild: bool,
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

impl Target {
    /// The value of the base of a pointer to the object.
    pub fn base(self) -> i64 {
        i64::from(self.object.0) + 1
    }

    /// Where an access of `size` bits may start.
    pub fn positions(self, size: Bits) -> Option<Grid> {
        Grid::between(self.start, self.stride, self.window.0, self.window.1 - size)
    }
}

impl Targets {
    pub const WILD: Self = Self { known: Vec::new(), is_wild: true };

    pub fn add(&mut self, other: &Self) {
        self.is_wild |= other.is_wild;
        for new in &other.known {
            match self.known.binary_search_by_key(&new.object, |target| target.object) {
                Err(index) => self.known.insert(index, *new),
                Ok(index) => {
                    let own = &mut self.known[index];
                    own.stride = own.stride.gcd(&new.stride).gcd(&(own.start - new.start));
                    own.window = (own.window.0.min(new.window.0), own.window.1.max(new.window.1));
                }
            }
        }
    }

    /// The offset, if all targets have the same single one.
    fn fixed_offset(&self) -> Option<Bits> {
        let start = self.known.first()?.start;
        let is_fixed = self.known.iter().all(|target| (target.start, target.stride) == (start, 0));
        (is_fixed && !self.is_wild).then_some(start)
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
        Self { base: terms.constant(0), offset: Offset::default(), targets: Targets::default() }
    }

    /// The pointer with this base, and this offset in bytes.
    pub fn new(base: Term, bytes: Term, targets: Targets) -> Self {
        let offset = match targets.fixed_offset() {
            Some(constant) => Offset { constant, indices: SmallVec::new() },
            None => Offset { constant: 0, indices: [(8, bytes)].into() },
        };
        Self { base, offset, targets }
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
        self.targets.known.iter_mut().for_each(|target| target.stride = target.stride.gcd(&scale));
    }

    /// Confines the pointer to the next `size` bits, where its offset is known.
    pub fn confine(&mut self, size: Bits) {
        for target in self.targets.known.iter_mut().filter(|target| target.stride == 0) {
            target.window =
                (target.window.0.max(target.start), target.window.1.min(target.start + size));
        }
    }
}

impl From<Pointer> for Value {
    fn from(pointer: Pointer) -> Self {
        Self::Pointer(Box::new(pointer))
    }
}

impl Value {
    pub const VOID: Self = Self::Record(Vec::new());

    /// The term of a value whose type is arithmetic.
    pub fn number(&self) -> Term {
        match self {
            Self::Number(term) => *term,
            _ => unreachable!("elaboration has checked that this is a number"),
        }
    }

    /// The pointer of a value whose type is a pointer.
    pub fn pointer(self) -> Pointer {
        match self {
            Self::Pointer(pointer) => *pointer,
            _ => unreachable!("elaboration has checked that this is a pointer"),
        }
    }

    /// The scalars of the value, one for each leaf of its type.
    pub fn leaves(&self) -> &[Self] {
        if let Self::Record(leaves) = self { leaves } else { std::slice::from_ref(self) }
    }

    /// `condition ? a : b`, for two values of one type.
    pub fn select(condition: Term, a: Self, b: Self, terms: &mut Terms) -> Self {
        match (a, b, terms.decided(condition)) {
            (chosen, _, Some(true)) | (_, chosen, Some(false)) => chosen,
            (Self::Record(a), Self::Record(b), _) => Self::Record(
                a.into_iter().zip(b).map(|(a, b)| Self::select(condition, a, b, terms)).collect(),
            ),
            (Self::Pointer(mut a), Self::Pointer(b), _) => {
                let (first, second) = (a.offset.bytes(terms), b.offset.bytes(terms));
                a.targets.add(&b.targets);
                let base = terms.ite(condition, a.base, b.base);
                Pointer::new(base, terms.ite(condition, first, second), a.targets).into()
            }
            (a, b, _) => Self::Number(terms.ite(condition, a.number(), b.number())),
        }
    }
}

/// Temporaries that hold one value, which several paths may give.
pub enum Holder {
    Number(Var),
    Pointer { base: Var, bytes: Var, targets: Targets },
    Record(Vec<Holder>),
}

impl Lowering<'_> {
    pub(super) fn holder(&mut self, ty: &Ty) -> Holder {
        match (ty.as_number(), ty) {
            (Some(number), _) => Holder::Number(self.temporary(number)),
            (_, Ty::Pointer(_)) => {
                let (base, bytes) = (self.temporary(BASE), self.temporary(Type::Int));
                Holder::Pointer { base, bytes, targets: Targets::default() }
            }
            _ => Holder::Record(self.leaves(ty).iter().map(|leaf| self.holder(&leaf.ty)).collect()),
        }
    }

    /// Stores `value`, or else any value.
    pub(super) fn hold(&mut self, holder: &mut Holder, value: Option<&Value>) {
        match (holder, value) {
            (Holder::Number(var), Some(value)) => self.assign(*var, value.number()),
            (Holder::Number(var), None) => self.forget(*var),
            (Holder::Pointer { base, bytes, targets }, Some(Value::Pointer(pointer))) => {
                let offset = pointer.offset.bytes(self.terms());
                self.assign(*base, pointer.base);
                self.assign(*bytes, offset);
                targets.add(&pointer.targets);
            }
            (Holder::Pointer { base, bytes, targets }, _) => {
                self.forget(*base);
                self.forget(*bytes);
                targets.is_wild = true;
            }
            (Holder::Record(parts), _) => {
                for (index, part) in parts.iter_mut().enumerate() {
                    self.hold(part, value.and_then(|value| value.leaves().get(index)));
                }
            }
        }
    }

    /// The value in `holder`, once every path has stored its own.
    pub(super) fn held(&mut self, holder: Holder) -> Value {
        match holder {
            Holder::Number(var) => Value::Number(self.builder.read(var)),
            Holder::Pointer { base, bytes, targets } => {
                Pointer::new(self.builder.read(base), self.builder.read(bytes), targets).into()
            }
            Holder::Record(parts) => {
                Value::Record(parts.into_iter().map(|p| self.held(p)).collect())
            }
        }
    }

    /// Any value of a type.
    pub(super) fn any_value(&mut self, ty: &Ty) -> Value {
        let mut holder = self.holder(ty);
        self.hold(&mut holder, None);
        self.held(holder)
    }

    pub(super) fn zero(&mut self, ty: &Ty) -> Value {
        match ty {
            Ty::Pointer(_) => Pointer::null(self.terms()).into(),
            _ if ty.is_arithmetic() => Value::Number(self.terms().constant(0)),
            _ => Value::Record(self.leaves(ty).iter().map(|leaf| self.zero(&leaf.ty)).collect()),
        }
    }

    /// Evaluates `term` now, into a temporary.
    pub(super) fn save(&mut self, term: Term, ty: Type) -> Term {
        if self.terms().as_constant(term).is_some() {
            return term;
        }
        let temporary = self.temporary(ty);
        self.builder.emit(Instruction::Assign(temporary, term));
        self.builder.read(temporary)
    }

    /// Saves each term of `value` for which `must` holds.
    pub(super) fn save_where(
        &mut self,
        value: &mut Value,
        ty: &Ty,
        must: &impl Fn(&mut Self, Term) -> bool,
    ) {
        match value {
            Value::Number(term) => {
                if let Some(ty) = ty.as_number().filter(|_| must(self, *term)) {
                    *term = self.save(*term, ty);
                }
            }
            Value::Pointer(pointer) => self.save_pointer_where(pointer, must),
            Value::Record(parts) => {
                for (part, leaf) in parts.iter_mut().zip(self.leaves(ty)) {
                    self.save_where(part, &leaf.ty, must);
                }
            }
        }
    }

    pub(super) fn save_pointer_where(
        &mut self,
        pointer: &mut Pointer,
        must: &impl Fn(&mut Self, Term) -> bool,
    ) {
        let indices = pointer.offset.indices.iter_mut().map(|index| (&mut index.1, Type::Int));
        for (term, ty) in indices.chain([(&mut pointer.base, BASE)]) {
            if must(self, *term) {
                *term = self.save(*term, ty);
            }
        }
    }

    /// Whether `term` reads a variable for which `matters` holds.
    pub(super) fn reads(&mut self, term: Term, matters: impl Fn(&Self, Var) -> bool) -> bool {
        let read: Vec<Var> = self.terms().variables(term).collect();
        read.into_iter().any(|var| matters(self, var))
    }
}
