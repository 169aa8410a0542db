//! Pointers as integers, and integers as pointers.
//!
//! An object's address is a ghost that may be any number. An integer becomes a pointer into an
//! object where it lies that far from the ghost, and else a pointer to unknown memory. So the
//! objects that are tried are only a guess: those whose addresses the integer was computed from.

use super::pointer::{DEVICE, INVALID, Origin, Pointer, Source, Target, Targets, UNKNOWN};
use super::storage::Role;
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::types::Bits;
use crate::number::{IntType, Interval, Number, Type};
use crate::program::{Instruction, Op, Result, Term, Terms, Var};

/// The most objects whose addresses one integer is followed for.
const MAX_FOLLOWED: usize = 4;

/// A constant from here on, with less than [`BANK`] added to it, is an address of a device.
const LEAST_BANK_ADDRESS: i64 = 0x1000;
const BANK: i64 = 0x1_0000;

/// A term as `rest + constant`, up to wraps at the width of `word`.
fn split_constant(terms: &Terms, word: IntType, term: Term) -> (Term, Bits) {
    let term = terms.unwrap(word, term);
    let constant = |term| terms.as_constant(term).and_then(Number::to_i64).map(Bits::from);
    match terms.as_apply(term).map(|(operation, operands)| (operation.op, operands)) {
        Some((Op::Add, &[a, b])) => match (constant(a), constant(b)) {
            (_, Some(b)) => (a, b),
            (Some(a), _) => (b, a),
            _ => (term, 0),
        },
        Some((Op::Sub, &[a, b])) => constant(b).map_or((term, 0), |b| (a, -b)),
        _ => (term, 0),
    }
}

impl Lowering<'_> {
    fn word(&self) -> IntType {
        IntType { bits: self.unit.types.word(), signed: false }
    }

    /// Notes which addresses `var` may hold, now that it gets the value of `term`.
    pub fn follow_addresses(&mut self, var: Var, term: Term) {
        if self.addresses.is_empty() {
            return;
        }
        let more = self.addresses_in(term);
        if !more.known.is_empty() {
            let own = self.addresses.entry(var).or_default();
            own.add(&more);
            if own.known.len() > MAX_FOLLOWED {
                *own = more;
            }
        }
    }

    /// The addresses that `term` was computed from. Arithmetic may lead to any byte of their objects.
    fn addresses_in(&mut self, term: Term) -> Targets {
        let (terms, mut all) = (self.builder.terms(), Targets::default());
        terms
            .variables(term)
            .filter_map(|var| self.addresses.get(&var))
            .for_each(|own| all.add(own));
        let copies = |op| matches!(op, Op::Wrap(_) | Op::Ite) || op.is_condition();
        let computes = |part: &Term| terms.as_apply(*part).is_some_and(|(own, _)| !copies(own.op));
        if !all.known.is_empty() && terms.subterms(term).iter().any(computes) {
            for target in &mut all.known {
                *target = Target { stride: 8, ..self.whole(target.object) };
            }
        }
        all.known.truncate(MAX_FOLLOWED);
        all
    }

    /// The address of an object, which is not 0 and leaves room for the object.
    fn address_of(&mut self, target: Target) -> Term {
        let id = target.object;
        self.is_stale |= self.knowledge.numbered.insert(id) && self.ended.contains(&id);
        let address = self.read_ghost(id, Role::Address);
        // The upper half of a 64-bit space is the kernel's.
        let top: Bits = 1 << self.unit.types.word().min(62);
        let last = top - 1 - self.size_of(id).map_or(0, |size| size / 8);
        let is_possible = self.terms().within(address, &Interval::new(1, last.max(1)));
        self.builder.emit(Instruction::Assume(is_possible));
        address
    }

    /// The value of a pointer as an integer.
    pub fn as_integer(&mut self, mut pointer: Pointer, int: IntType) -> Term {
        self.expose(&pointer.targets);
        let (offset, base) = (pointer.offset.bytes(self.terms()), pointer.base);
        pointer.undisplace(self.terms());
        // `&((T *)0)->member` is the old spelling of `offsetof`.
        if self.terms().decided(pointer.base) == Some(false) {
            return self.terms().wrap(int, offset);
        }
        pointer.base = base;
        let mut followed = pointer.targets.known.clone();
        followed.retain(|target| self.is_alive(target.object) && !self.is_many(target.object));
        followed.truncate(MAX_FOLLOWED);
        let mut value = self.any_integer(Interval::new(1, self.word().values().hi().clone()));
        for &target in &followed {
            let (address, is_here) = (self.address_of(target), self.has_base(&pointer, target));
            let exact = self.terms().exact(Op::Add, &[address, offset]);
            value = self.terms().ite(is_here, exact, value);
        }
        let terms = self.terms();
        if pointer.targets.may_be_foreign() {
            let is_foreign = terms.compare_to(Op::Lt, base, INVALID);
            value = terms.ite(is_foreign, offset, value);
        }
        let (is_null, zero) = (terms.compare_to(Op::Eq, base, 0), terms.constant(0));
        let value = terms.ite(is_null, zero, value);
        // GCC extends a pointer by its sign.
        let word = IntType { signed: true, ..self.word() };
        let value = if int.bits > word.bits { self.terms().wrap(word, value) } else { value };
        let value = self.terms().wrap(int, value);
        let result = self.save(value, Type::Machine(int));
        let variable = self.terms().variables(result).next();
        if let Some(var) = variable.filter(|_| !followed.is_empty()) {
            self.addresses.insert(var, Targets::of(followed));
        }
        result
    }

    /// The pointer that an integer is converted to.
    pub fn as_pointer(&mut self, integer: Term) -> Result<Pointer> {
        let word = self.word();
        let address = self.terms().wrap(word, integer);
        let device = Targets { may_be_device: true, ..Targets::default() };
        match self.terms().decided(address) {
            Some(false) => return Ok(Pointer::null(self.terms())),
            Some(true) => return Ok(Pointer::new(self.terms().constant(DEVICE), address, device)),
            None => {}
        }
        let (rest, constant) = split_constant(self.terms(), word, integer);
        let mut candidates = self.addresses_in(rest).known;
        candidates.retain(|target| self.is_alive(target.object));
        let mut targets = Targets::anything(Origin { source: Source::Integer, span: self.span });
        let terms = self.terms();
        let (is_null, [null, unknown]) =
            (terms.compare_to(Op::Eq, address, 0), [0, UNKNOWN].map(|base| terms.constant(base)));
        let (mut base, mut bytes) = (terms.ite(is_null, null, unknown), address);
        if candidates.is_empty() && constant >= LEAST_BANK_ADDRESS.into() {
            let is_near =
                terms.within(address, &Interval::new(constant, constant + Bits::from(BANK)));
            let register = terms.constant(DEVICE);
            base = terms.ite(is_near, register, base);
            targets.add(&device);
        }
        for mut target in candidates {
            target.start += 8 * constant;
            target.window = self.whole(target.object).window;
            let (start, terms) = (self.address_of(target), self.terms());
            // Wraps change nothing where the result lies within the object.
            let exact = terms.unwrap(word, address);
            let offset = terms.exact(Op::Sub, &[exact, start]);
            let is_allowed = match target.stride {
                0 => terms.compare_to(Op::Eq, offset, target.start / 8),
                8 => terms.truth(true),
                stride => {
                    let [first, stride] =
                        [target.start, stride].map(|bits| terms.constant(bits / 8));
                    let distance = terms.exact(Op::Sub, &[offset, first]);
                    let rest = terms.exact(Op::Rem, &[distance, stride]);
                    terms.compare_to(Op::Eq, rest, 0)
                }
            };
            let (is_natural, one) =
                (terms.within(offset, &Interval::at_least(Number::ZERO, false)), terms.constant(1));
            let end = terms.exact(Op::Add, &[offset, one]);
            let (fits, terms) = (self.ends_inside(target, end)?, self.terms());
            let is_here =
                [is_natural, fits].into_iter().fold(is_allowed, |all, one| terms.and(all, one));
            let own = terms.constant(target.base());
            (base, bytes) = (terms.ite(is_here, own, base), terms.ite(is_here, offset, bytes));
            targets.may_be_invalid |= self.block(target.object).is_some();
            targets.known.push(target);
            targets.known.extend(self.older_target(target));
        }
        Ok(Pointer::new(self.save_base(base), self.save(bytes, Type::Int), targets))
    }
}
