//! Arithmetic on pointers, and comparing them.

use super::pointer::{INVALID, Pointer, Target, Targets, UNKNOWN};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::tree::{Binary, Definition, ObjectId, Relation};
use crate::front::c::types::Ty;
use crate::program::{Op, Term};

/// With more pairs of string literals than this, any two are taken to be able to overlap.
const MAX_LITERAL_PAIRS: usize = 1000;

impl Lowering<'_> {
    /// Applies an operator whose left operand points to a `target`.
    pub fn on_pointer(
        &mut self,
        operator: Binary,
        target: &Ty,
        mut pointer: Pointer,
        other: Value,
    ) -> Value {
        let size = self.unit.types.size(target).unwrap_or(8);
        let Value::Pointer(other) = other else {
            if self.terms().decided(other.number()) != Some(false) {
                let scale = if operator == Binary::Add { size } else { -size };
                pointer.advance(scale, other.number(), self.terms());
                pointer.displace(self.terms());
            }
            return pointer.into();
        };
        let may_dangle = |targets: &Targets| {
            targets.may_be_invalid && targets.known.iter().any(|it| self.is_short_lived(it))
        };
        if may_dangle(&pointer.targets) || may_dangle(&other.targets) {
            self.note_many_runs();
        }
        self.note_use_of(&pointer.targets);
        self.note_use_of(&other.targets);
        let terms = self.terms();
        let (a, b) = (pointer.offset.bytes(terms), other.offset.bytes(terms));
        Value::Number(match operator {
            Binary::Compare(Relation::Equal) => self.are_equal(&pointer, &other),
            Binary::Compare(Relation::Unequal) => {
                let is_equal = self.are_equal(&pointer, &other);
                self.terms().negation(is_equal)
            }
            Binary::Compare(relation) => {
                let (in_order, mut doubts) =
                    (self.relate(relation, a, b), self.among_many(&pointer, &other));
                let is_same_base = self.terms().compare(Op::Eq, pointer.base, other.base);
                doubts.push(self.terms().negation(is_same_base));
                self.unless_in_doubt(&doubts, in_order)
            }
            _ => {
                let (bytes, size) = (terms.exact(Op::Sub, &[a, b]), terms.constant(size / 8));
                let quotient = terms.exact(Op::Div, &[bytes, size]);
                let distance = terms.exact(Op::Trunc, &[quotient]);
                let is_same_base = terms.compare(Op::Eq, pointer.base, other.base);
                if terms.decided(is_same_base) == Some(true) {
                    return Value::Number(distance);
                }
                // The offsets of two null pointers mean nothing.
                let distance = if pointer.targets.may_be_null && other.targets.may_be_null {
                    let (is_null, zero) =
                        (terms.compare_to(Op::Eq, pointer.base, 0), terms.constant(0));
                    terms.ite(is_null, zero, distance)
                } else {
                    distance
                };
                let any = self.any_value(&Ty::signed(self.unit.types.word())).number();
                self.terms().ite(is_same_base, distance, any)
            }
        })
    }

    fn are_equal(&mut self, a: &Pointer, b: &Pointer) -> Term {
        let terms = self.terms();
        let nulls = [a.base, b.base].map(|base| terms.compare_to(Op::Eq, base, 0));
        let is_same_base = terms.compare(Op::Eq, a.base, b.base);
        if nulls.iter().any(|is_null| terms.decided(*is_null) == Some(true)) {
            return is_same_base;
        }
        let is_null = if terms.decided(nulls[1]).is_some() { nulls[1] } else { nulls[0] };
        let (first, second) = (a.offset.bytes(terms), b.offset.bytes(terms));
        let is_same_place = terms.compare(Op::Eq, first, second);
        let is_close = terms.or(is_null, is_same_place);
        let is_equal = terms.and(is_same_base, is_close);

        let mut doubts = self.among_many(a, b);
        doubts.iter_mut().for_each(|doubt| *doubt = self.builder.terms().and(*doubt, is_equal));
        let is_other_base = self.terms().negation(is_same_base);
        let mut apart = vec![self.in_overlapping_literals(a, b)];
        for (one, other, is_null) in [(a, b, nulls[1]), (b, a, nulls[0])] {
            apart.push(self.is_just_before(one, other));
            let terms = self.terms();
            let exists = terms.negation(is_null);
            if one.targets.may_be_invalid {
                let is_invalid = terms.compare_to(Op::Eq, one.base, INVALID);
                doubts.push(terms.and(is_invalid, exists));
            }
            if one.targets.unknown.is_some() {
                let is_unknown = terms.compare_to(Op::Eq, one.base, UNKNOWN);
                apart.push(terms.and(is_unknown, exists));
            }
        }
        let may_meet = self.any_of(&apart);
        doubts.push(self.terms().and(is_other_base, may_meet));
        self.unless_in_doubt(&doubts, is_equal)
    }

    /// `verdict`, but either answer where one of `doubts` holds.
    fn unless_in_doubt(&mut self, doubts: &[Term], verdict: Term) -> Term {
        let is_doubtful = self.any_of(doubts);
        if self.terms().decided(is_doubtful) == Some(false) {
            return verdict;
        }
        let (guess, terms) = (self.any_truth(), self.terms());
        let is_sure = terms.negation(is_doubtful);
        let (sure, guessed) = (terms.and(is_sure, verdict), terms.and(is_doubtful, guess));
        terms.or(sure, guessed)
    }

    /// The conditions that `a` leads to an object that stands for several, and that `b` may too.
    fn among_many(&mut self, a: &Pointer, b: &Pointer) -> Vec<Term> {
        let is_common = |id| self.is_many(id) && b.targets.objects().any(|other| other == id);
        let common: Vec<Target> =
            a.targets.known.iter().copied().filter(|t| is_common(t.object)).collect();
        common.into_iter().map(|target| self.has_base(a, target)).collect()
    }

    /// The condition that `a` is just past the end of a variable, and `b` at the start of an
    /// object, which may be the next in memory.
    fn is_just_before(&mut self, a: &Pointer, b: &Pointer) -> Term {
        let mut cases = Vec::new();
        for &target in &a.targets.known {
            let size = self.size_of(target.object).filter(|_| self.block(target.object).is_none());
            let may_follow = |next: &Target| next.object != target.object && next.allows(0);
            if let Some(size) = size.filter(|size| target.allows(*size))
                && b.targets.known.iter().any(may_follow)
            {
                let (is_here, terms) = (self.has_base(a, target), self.terms());
                let is_past = a.offset.is_between(size, size, terms);
                cases.push(terms.and(is_here, is_past));
            }
        }
        let (is_past, terms) = (self.any_of(&cases), self.terms());
        let (is_start, exists) = (b.offset.is_between(0, 0, terms), terms.nonzero(b.base));
        let is_first = terms.and(exists, is_start);
        terms.and(is_past, is_first)
    }

    /// The condition that both lead to string literals, of which one may be stored within the other.
    fn in_overlapping_literals(&mut self, a: &Pointer, b: &Pointer) -> Term {
        let unit = self.unit;
        let text = |id: ObjectId| match &unit.objects.get(id.0 as usize)?.definition {
            Definition::Text(characters) => Some(&characters[..]),
            _ => None,
        };
        let overlap = |x: &[i64], y: &[i64]| {
            let (short, long) = if x.len() < y.len() { (x, y) } else { (y, x) };
            long.windows(short.len().max(1)).any(|part| part == short)
        };
        let [first, second] = [a, b].map(|pointer| {
            let literals = pointer.targets.known.iter().filter_map(|t| Some((*t, text(t.object)?)));
            literals.collect::<Vec<_>>()
        });
        let are_many = first.len() * second.len() > MAX_LITERAL_PAIRS;
        let sides = [(a, &first, &second), (b, &second, &first)].map(|(pointer, own, others)| {
            let is_shared = |(target, text): &&(Target, &[i64])| {
                others.iter().any(|(other, more)| {
                    other.object != target.object && (are_many || overlap(text, more))
                })
            };
            let cases: Vec<Term> = own
                .iter()
                .filter(is_shared)
                .map(|(target, _)| self.has_base(pointer, *target))
                .collect();
            self.any_of(&cases)
        });
        self.terms().and(sides[0], sides[1])
    }
}
