//! The values of expressions: terms, pointers and records of them.

use super::Lowering;
use super::memory::pointer::{BASE, Origin, Pointer, Source, Targets};
use super::terms::Fold;
use crate::front::c::types::Ty;
use crate::number::{Interval, Type};
use crate::program::{Instruction, Term, Terms, Var};

#[derive(Clone, Debug)]
pub enum Value {
    Number(Term),
    Pointer(Box<Pointer>),
    /// The value of each leaf of an aggregate. `void` has none.
    Record(Vec<Value>),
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
                let (base, bytes) = (self.base_temporary(), self.temporary(Type::Int));
                Holder::Pointer { base, bytes, targets: Targets::default() }
            }
            _ => Holder::Record(self.leaves(ty).iter().map(|leaf| self.holder(&leaf.ty)).collect()),
        }
    }

    pub(super) fn hold(&mut self, holder: &mut Holder, value: &Value) {
        match (holder, value) {
            (Holder::Number(var), _) => self.assign(*var, value.number()),
            (Holder::Pointer { base, bytes, targets }, Value::Pointer(pointer)) => {
                let offset = pointer.offset.bytes(self.terms());
                self.assign(*base, pointer.base);
                self.assign(*bytes, offset);
                targets.add(&pointer.targets);
            }
            (Holder::Pointer { .. }, _) => unreachable!("the value has the holder's type"),
            (Holder::Record(parts), _) => {
                parts.iter_mut().zip(value.leaves()).for_each(|(part, leaf)| self.hold(part, leaf))
            }
        }
    }

    /// Stores any value, in which a pointer has the given targets.
    pub(super) fn hold_any(&mut self, holder: &mut Holder, more: &Targets) {
        match holder {
            Holder::Number(var) => self.forget(*var),
            Holder::Pointer { base, bytes, targets } => {
                self.forget(*base);
                self.forget(*bytes);
                targets.add(more);
            }
            Holder::Record(parts) => parts.iter_mut().for_each(|part| self.hold_any(part, more)),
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
        self.any_value_from(ty, Source::Bytes)
    }

    /// Any value of a type, whose pointers are put down to `source`.
    pub(super) fn any_value_from(&mut self, ty: &Ty, source: Source) -> Value {
        let mut holder = self.holder(ty);
        self.hold_any(&mut holder, &Targets::anything(Origin { source, span: self.span }));
        self.held(holder)
    }

    /// A condition that may hold or not, and is the same wherever it is used.
    pub(super) fn any_truth(&mut self) -> Term {
        self.any_value(&Ty::BOOL).number()
    }

    /// Any integer in `range`.
    pub(super) fn any_integer(&mut self, range: Interval) -> Term {
        let choice = self.terms().choice(Type::Int, &range.into());
        self.save(choice, Type::Int)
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
        self.save_in(temporary, term)
    }

    /// Evaluates a pointer's base now.
    pub(super) fn save_base(&mut self, base: Term) -> Term {
        if self.terms().as_constant(base).is_some() {
            return base;
        }
        let temporary = self.base_temporary();
        self.save_in(temporary, base)
    }

    fn save_in(&mut self, temporary: Var, term: Term) -> Term {
        self.follow_addresses(temporary, term);
        self.emit_write(Instruction::Assign(temporary, term));
        self.builder.read(temporary)
    }

    /// A temporary for a base. Until its statement ends, it learns of blocks that are freed.
    pub(super) fn base_temporary(&mut self) -> Var {
        let temporary = self.temporary(BASE);
        self.pending_bases.push(temporary);
        temporary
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
        for (_, index) in &mut pointer.offset.indices {
            if must(self, *index) {
                *index = self.save(*index, Type::Int);
            }
        }
        if must(self, pointer.base) {
            pointer.base = self.save_base(pointer.base);
        }
    }

    /// Whether `term` reads a variable for which `matters` holds.
    pub(super) fn reads(&mut self, term: Term, matters: impl Fn(&Self, Var) -> bool) -> bool {
        let read: Vec<Var> = self.terms().variables(term).collect();
        read.into_iter().any(|var| matters(self, var))
    }
}
