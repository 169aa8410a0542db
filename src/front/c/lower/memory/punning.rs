//! Reading the bits of some numbers as a number of another type, as a union or a cast pointer does.
//!
//! The target is little-endian. Only numbers at constant positions are followed.

use super::shadows::{Hidden, quiet_bit};
use super::storage::{Content, Storage};
use crate::front::c::lower::Lowering;
use crate::front::c::lower::memory::grid::Grid;
use crate::front::c::lower::terms::Fold;
use crate::front::c::lower::values::Value;
use crate::front::c::types::{Bits, Ty};
use crate::number::{Format, Number, Type};
use crate::program::{Instruction, Op, Term};

/// The most cells that are searched for the bits of one number.
const MAX_PIECES: usize = 32;

/// A number at a position in an object.
#[derive(Clone)]
pub struct Piece {
    pub start: Bits,
    pub size: Bits,
    pub ty: Ty,
    pub value: Term,
}

/// The operators that give the pattern of a magnitude, and the magnitude of a pattern.
fn conversions(format: Format) -> Option<[Op; 2]> {
    match format {
        Format::Binary32 => Some([Op::ToBits32, Op::FromBits32]),
        Format::Binary64 => Some([Op::ToBits64, Op::FromBits64]),
        _ => None,
    }
}

/// Whether every pattern of a type's bits is one value of it, and that is modelled.
pub fn has_patterns(ty: &Ty) -> bool {
    match ty {
        Ty::Float(format) => conversions(*format).is_some(),
        _ => matches!(ty, Ty::Int(_)),
    }
}

/// The pattern of an infinity, without its sign.
fn infinity(format: Format) -> Number {
    let all = Number::power_of_two(i64::from(format.width()) - 1);
    &all - &Number::power_of_two(format.precision() - 1)
}

/// The pieces that give the bits from `start` to `end`, each with the first and the last of those
/// that it gives. Earlier pieces are preferred. Nothing if some bit is in no piece.
fn cover(pieces: &[Piece], mut start: Bits, end: Bits) -> Option<Vec<(&Piece, Bits, Bits)>> {
    let mut parts = Vec::new();
    while start < end {
        let index = pieces.iter().position(|it| (it.start..it.start + it.size).contains(&start))?;
        let piece = &pieces[index];
        let preferred = pieces[..index].iter().map(|it| it.start).filter(|next| *next > start);
        let until = preferred.fold(end.min(piece.start + piece.size), Bits::min);
        parts.push((piece, start, until));
        start = until;
    }
    Some(parts)
}

impl Lowering<'_> {
    /// The numbers that an object holds around `size` bits at `start`: integers, then floats.
    pub fn pieces_around(&mut self, storage: &Storage, start: Bits, size: Bits) -> Vec<Piece> {
        let is_plain = |index: &usize| {
            let cell = &storage.cells[*index];
            let is_set = !matches!(cell.content, Content::Constant(Value::Record(_)));
            cell.leaf.grid.is_point()
                && has_patterns(&cell.leaf.ty)
                && !cell.leaf.is_volatile
                && is_set
        };
        let touched = storage.touched(Grid::point(start), size).map(|entry| entry.0);
        let mut cells: Vec<usize> = touched.filter(is_plain).take(MAX_PIECES).collect();
        if self.is_many(storage.object) || self.is_blurred(storage.object) {
            cells.clear();
        }
        cells.sort_by_key(|index| !storage.cells[*index].leaf.ty.is_integer());
        let piece = |index: usize| {
            let (leaf, value) =
                (&storage.cells[index].leaf, self.read_cell(storage, index).number());
            Piece { start: leaf.grid.first, size: leaf.size, ty: leaf.ty.clone(), value }
        };
        cells.into_iter().map(piece).collect()
    }

    /// The number of type `ty` that the `size` bits at `start` make, if `pieces` have them all. It is
    /// in a temporary.
    pub fn assemble(
        &mut self,
        pieces: &[Piece],
        start: Bits,
        size: Bits,
        ty: &Ty,
    ) -> Option<Value> {
        cover(pieces, start, start + size).filter(|_| has_patterns(ty))?;
        Some(Value::Number(match *ty {
            Ty::Float(format) => {
                let last = start + size - 1;
                let (sign, magnitude) =
                    (self.bits(pieces, last, last + 1)?, self.bits(pieces, start, last)?);
                self.float_with(format, sign, magnitude)?
            }
            _ => {
                let (int, bits) = (ty.as_integer()?, self.bits(pieces, start, start + size)?);
                let value = self.terms().wrap(int, bits);
                self.save(value, Type::Machine(int))
            }
        }))
    }

    /// The bits from `start` to `end`, as an integer that is not negative.
    fn bits(&mut self, pieces: &[Piece], start: Bits, end: Bits) -> Option<Term> {
        let mut sum = self.terms().constant(0);
        for (piece, from, to) in cover(pieces, start, end)? {
            let (low, high) = (from - piece.start, to - piece.start);
            let part = match piece.ty {
                Ty::Float(format) => self.bits_of_float(piece.value, format, low, high)?,
                _ => {
                    let is_top = high == piece.size && !piece.ty.as_integer()?.signed;
                    self.field(piece.value, low, (!is_top).then_some(high))
                }
            };
            let (shifted, terms) = (self.times_power(part, from - start), self.terms());
            sum = terms.exact(Op::Add, &[sum, shifted]);
        }
        Some(sum)
    }

    fn times_power(&mut self, value: Term, exponent: Bits) -> Term {
        let terms = self.terms();
        let power = terms.constant(Number::power_of_two(exponent as i64));
        terms.exact(Op::Mul, &[power, value])
    }

    /// The bits of an integer from `low` up to `high`, or up to the last.
    fn field(&mut self, value: Term, low: Bits, high: Option<Bits>) -> Term {
        let terms = self.terms();
        let power = terms.constant(Number::power_of_two(low as i64));
        let quotient = terms.exact(Op::Div, &[value, power]);
        let shifted = terms.exact(Op::Floor, &[quotient]);
        let Some(high) = high else { return shifted };
        let mask = terms.constant(&Number::power_of_two((high - low) as i64) - &Number::ONE);
        terms.exact(Op::BitAnd, &[shifted, mask])
    }

    /// The bits of a float from `low` up to `high`. The sign is a term of the sum, so that a mask
    /// removes it.
    fn bits_of_float(
        &mut self,
        value: Term,
        format: Format,
        low: Bits,
        high: Bits,
    ) -> Option<Term> {
        let (last, to_bits) = (Bits::from(format.width()) - 1, conversions(format)?[0]);
        self.follow_signs();
        let value = self.save(value, Type::Float(format));
        let hidden = self.hidden_in(value, format);
        let (is_number, is_infinite) = (self.is_number(value), self.is_infinite(value));
        let (is_x87, terms) = (self.unit.types.word() == 32, self.builder.terms());
        let [one, quiet, infinite] =
            [Number::ONE, quiet_bit(format), infinity(format)].map(|it| terms.constant(it));
        let mut payload = terms.greatest(hidden.payload, one);
        if is_x87 {
            // A copy through the x87's registers makes a signalling NaN quiet.
            let (is_signalling, is_copied) =
                (terms.compare(Op::Lt, payload, quiet), terms.any(Type::BOOL));
            let (is_changed, changed) =
                (terms.and(is_signalling, is_copied), terms.exact(Op::Add, &[payload, quiet]));
            payload = terms.ite(is_changed, changed, payload);
        }
        let (size, of_nan) =
            (terms.apply(Op::Abs, &[value]), terms.exact(Op::Add, &[infinite, payload]));
        let of_finite = terms.apply(to_bits, &[size]);
        let of_number = terms.ite(is_infinite, infinite, of_finite);
        let magnitude = terms.ite(is_number, of_number, of_nan);
        let magnitude = self.save(magnitude, Type::Int);
        let below = self.field(magnitude, low, (high < last).then_some(high));
        if high <= last {
            return Some(below);
        }
        let sign = self.sign_given(value, hidden.is_negative);
        let sign = self.save(sign, Type::BOOL);
        let sign = self.times_power(sign, last - low);
        Some(self.terms().exact(Op::Add, &[sign, below]))
    }

    /// The float with this sign bit, and with `magnitude` as its other bits.
    fn float_with(&mut self, format: Format, sign: Term, magnitude: Term) -> Option<Term> {
        self.follow_signs();
        let (magnitude, from_bits) = (self.save(magnitude, Type::Int), conversions(format)?[1]);
        let is_negative = self.terms().nonzero(sign);
        let (is_negative, terms) = (self.save(is_negative, Type::BOOL), self.terms());
        let [zero, pattern, infinite] =
            [Number::ZERO, infinity(format), Number::INFINITY].map(|it| terms.constant(it));
        let (is_finite, is_nan) =
            (terms.compare(Op::Lt, magnitude, pattern), terms.compare(Op::Lt, pattern, magnitude));
        let exact = terms.apply(from_bits, &[magnitude]);
        let finite = terms.apply(Op::Cast.rounded(format), &[exact]);
        let size = terms.ite(is_finite, finite, infinite);
        let (negated, nan) = (terms.negate_float(size), terms.nan(format));
        let number = terms.ite(is_negative, negated, size);
        let value = terms.ite(is_nan, nan, number);
        let excess = terms.exact(Op::Sub, &[magnitude, pattern]);
        let quiet = terms.constant(quiet_bit(format));
        let excess = terms.greatest(excess, zero);
        let payload = terms.ite(is_nan, excess, quiet);
        let result = self.temporary(Type::Float(format));
        self.set_hidden(result, Some(Hidden { is_negative, payload }));
        self.builder.emit(Instruction::Assign(result, value));
        Some(self.builder.read(result))
    }
}
