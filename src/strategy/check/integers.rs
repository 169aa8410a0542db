//! Floors, and what is built on them: truncation, wraps and residues.
//!
//! A floor's operand is brought to a normal form first, by taking out whatever is an integer. So
//! two values that are congruent modulo `m` share one atom for their quotients by `m`.

use std::collections::BTreeMap;

use super::algebra::{
    Atom, Fraction, Monomial, Poly, Sign, Step, as_atom, constant, is_whole, of_integers,
    primitive, require, varying,
};
use super::case::Case;
use super::plan::Cuts;
use crate::affine::polynomial::degree;
use crate::number::{IntType, Interval, Number};
use crate::program::Op;

/// The most combinations of residues that are tried for one floor.
const MAX_RESIDUES: u64 = 256;

/// The most floors that are compared with each other.
const MAX_RELATED_FLOORS: usize = 8;

/// The terms of `p` over integers, with `part` of each coefficient. It is told of the constant.
fn integer_terms(p: &Poly, part: impl Fn(&Number, bool) -> Number) -> Poly {
    let terms = p.terms().iter().filter(|term| of_integers(&term.0));
    Poly::new(terms.map(|(monomial, factor)| (monomial.clone(), part(factor, monomial.is_empty()))))
}

/// The terms of `p` that are integers by their shape.
fn whole_terms(p: &Poly) -> Poly {
    integer_terms(p, |factor, _| if factor.is_integer() { factor.clone() } else { Number::ZERO })
}

/// The greatest `1/m` of which the coefficients of the varying terms are multiples, if those terms
/// are all over integers.
fn step(p: &Poly) -> Option<Number> {
    let factors = varying(p).map(|term| &term.1).chain([&Number::ONE]);
    varying(p).all(|term| of_integers(&term.0)).then(|| Number::common_divisor(factors))
}

impl Case<'_> {
    pub(super) fn is_integer(&mut self, x: &Fraction) -> Step<bool> {
        let floor = self.floor(x)?.into();
        Ok(self.compare(x, &floor)? == Sign::Zero)
    }

    /// `x` as an integer. Whatever needs that is undefined if it is none.
    pub(super) fn integer(&mut self, x: &Fraction) -> Step<Poly> {
        if let Some(whole) = x.as_whole() {
            return Ok(whole.clone());
        }
        require(self.is_integer(x)?)?;
        self.floor(x)
    }

    /// Records that `x` is an integer.
    pub(super) fn assume_integer(&mut self, x: &Fraction) -> Step<()> {
        let floor = self.floor(x)?.into();
        self.assume_equal(x, &floor)
    }

    /// The integer `n` with `0 ≤ x - n < 1`.
    pub(super) fn floor(&mut self, x: &Fraction) -> Step<Poly> {
        let x = self.reduced(x)?;
        self.nested(|case| match x.as_poly() {
            Some(p) => case.floor_of_poly(p),
            None => case.floor_of_quotient(&x),
        })
    }

    fn floor_of_poly(&mut self, p: &Poly) -> Step<Poly> {
        // What remains has coefficients in (-1/2, 1/2], and a constant in [0, 1).
        let half = Number::ratio(1, 2);
        let nearest =
            |c: &Number, is_constant| if is_constant { c.floor() } else { (c - &half).ceil() };
        let whole = integer_terms(p, nearest);
        let mut rest = p.sub(&whole);
        if rest.degree() == 0 {
            return Ok(whole);
        }
        for fraction in self.bits.fractions.clone() {
            let floor = p.sub(&self.reduce(&fraction)?);
            if is_whole(&floor) {
                return Ok(floor);
            }
        }
        for taken in [constant(0), whole_terms(p)].iter().filter(|_| self.plan.is_deep) {
            if let Some(value) = self.range(&p.sub(taken))?.floor().as_point() {
                return Ok(taken.add(&constant(value.clone())));
            }
        }
        if let Some(step) = step(&rest) {
            let offset = rest.constant_term();
            rest = rest.add(&constant(&(&(&offset / &step).floor() * &step) - &offset));
            // ⌊n/m⌋ = -1 - ⌊(-1 - n)/m⌋.
            if varying(&rest).find(|term| term.1 != half).is_some_and(|term| term.1.is_negative()) {
                let mirrored = self.floor(&constant(-&step).sub(&rest).into())?;
                return Ok(whole.sub(&constant(1)).sub(&mirrored));
            }
            let above = rest.scaled(&(&Number::ONE / &step));
            if let Some(floor) = self.nested_floor(&above, &constant(&Number::ONE / &step))? {
                return Ok(whole.add(&floor));
            }
        }
        Ok(whole.add(&self.floor_atom(&rest.into())?))
    }

    fn floor_of_quotient(&mut self, x: &Fraction) -> Step<Poly> {
        let side = self.sign(&x.below)?.number();
        let (above, below) = (x.above.scaled(&side), x.below.scaled(&side));
        let whole = whole_terms(&self.fuel.divide(&above, &below)?.0);
        let rest = above.sub(&self.fuel.times(&whole, &below)?);
        let small = [(constant(0), above.clone()), (whole.clone(), rest.clone())];
        for (taken, rest) in small.iter().filter(|_| self.plan.is_deep) {
            for floor in [Number::ZERO, Number::from(-1)] {
                let remainder = rest.plus(&-&floor, &below);
                if self.range(&remainder)?.is_nonnegative()
                    && Interval::at_least(Number::ZERO, true)
                        .includes(&self.range(&below.sub(&remainder))?)
                {
                    return Ok(taken.add(&constant(floor)));
                }
            }
        }
        let floor = match self.nested_floor(&rest, &below)? {
            Some(floor) => floor,
            None => self.floor_atom(&Fraction { above: rest.clone(), below: below.clone() })?,
        };
        let quotient = Fraction { above: rest, below };
        self.record(Op::Floor, &[quotient], &floor.clone().into());
        Ok(whole.add(&floor))
    }

    /// `⌊(⌊y⌋ + k) / m⌋ = ⌊(y + k) / m⌋` for integers `k` and `m`, where `m = below` is positive.
    fn nested_floor(&mut self, above: &Poly, below: &Poly) -> Step<Option<Poly>> {
        let offset = constant(above.constant_term());
        let inner = as_atom(&above.sub(&offset)).filter(|_| is_whole(above) && is_whole(below));
        let Some((atom, y)) = inner.and_then(|atom| Some((atom, self.operand(atom, Op::Floor)?)))
        else {
            return Ok(None);
        };
        let y = self.reduced(&y)?;
        if y.above.atoms().iter().chain(&y.below.atoms()).any(|it| it.index() >= atom.index()) {
            return Ok(None);
        }
        let sum = self.fuel.sum(&y, &offset.into())?;
        let quotient = self.product(&sum, &Fraction::from(below.clone()).inverse())?;
        let floor = self.floor(&quotient)?;
        self.add_floor_rows(&floor, above, below)?;
        Ok(Some(floor))
    }

    /// The denominator of `x` is positive.
    fn floor_atom(&mut self, x: &Fraction) -> Step<Poly> {
        let floor = self.atom(Op::Floor, std::slice::from_ref(x), Atom::integer)?;
        self.add_floor_rows(&floor, &x.above, &x.below)?;
        Ok(floor)
    }

    fn add_floor_rows(&mut self, floor: &Poly, above: &Poly, below: &Poly) -> Step<()> {
        let remainder = above.sub(&self.fuel.times(floor, below)?);
        self.add_row(below.sub(&remainder), true);
        self.add_row(remainder, false);
        Ok(())
    }

    /// `sign(x) × ⌊|x|⌋`.
    pub(super) fn trunc(&mut self, x: &Fraction) -> Step<Poly> {
        if let Some(whole) = self.reduced(x)?.as_whole() {
            return Ok(whole.clone());
        }
        let side = self.side(x)?;
        Ok(self.floor(&x.scaled(&side))?.scaled(&side))
    }

    /// `⌊n / 2ᵇⁱᵗˢ⌋`.
    fn shifted(&mut self, n: &Poly, bits: i64) -> Step<Poly> {
        self.floor(&n.scaled(&Number::power_of_two(-bits)).into())
    }

    /// `n - m × ⌊(n - least) / m⌋`, for the type's modulus and least value.
    pub(super) fn wrap(&mut self, int: IntType, x: &Fraction) -> Step<Fraction> {
        let (n, bits) = (self.integer(x)?, i64::from(int.bits));
        let laps = if int.signed && matches!(self.plan.cuts, Cuts::Bits(_)) {
            // Hermite's identity gives the same in the quotients that slices are made of.
            self.shifted(&n, bits - 1)?.sub(&self.shifted(&n, bits)?)
        } else {
            self.shifted(&n.sub(&constant(int.values().lo().clone())), bits)?
        };
        Ok(n.plus(&-&int.modulus(), &laps).into())
    }

    /// The value of the integer `n`, which is from `lo` to `hi`. The case is split until it has one.
    pub(super) fn pin(&mut self, n: &Poly, mut lo: Number, mut hi: Number) -> Step<Number> {
        while lo < hi {
            let middle = (&(&lo + &hi) / &Number::from(2)).floor();
            if self.is_nonnegative(&constant(middle.clone()).sub(n))? {
                hi = middle;
            } else {
                lo = &middle + &Number::ONE;
            }
        }
        Ok(lo)
    }

    /// Floors of proportional operands differ by little once they are scaled, and by an integer.
    pub(super) fn use_related_floors(&mut self) -> Step<()> {
        let floors = self.definitions.iter().filter(|it| it.operation.op == Op::Floor);
        let floors: Vec<(Poly, Number, Poly)> = floors
            .filter_map(|it| {
                let operand = it.operands[0].as_poly()?;
                let (factor, shape) = primitive(&operand.sub(&constant(operand.constant_term())));
                Some((Poly::atom(it.atom), factor, shape))
            })
            .take(MAX_RELATED_FLOORS)
            .collect();
        for (at, (a, a_factor, shape)) in floors.iter().enumerate() {
            for (b, b_factor, _) in floors[..at].iter().filter(|other| other.2 == *shape) {
                let gap = primitive(&a.scaled(b_factor).sub(&b.scaled(a_factor))).1;
                let range = self.range(&gap)?;
                self.assert_within(&gap.into(), &range)?;
            }
        }
        Ok(())
    }

    /// For a polynomial `p` of integers, `p / m` is an integer away from its value at their
    /// residues modulo `m`. Where `m` is small, each combination of residues is a case.
    pub(super) fn use_residues(&mut self) -> Step<()> {
        for definition in self.definitions.clone().iter().filter(|it| it.operation.op == Op::Floor)
        {
            let Some((p, step)) =
                definition.operands[0].as_poly().and_then(|p| Some((p, step(p)?)))
            else {
                continue;
            };
            let products = p.terms().iter().filter(|term| degree(&term.0) > 1);
            let atoms = Poly::new(products.cloned()).atoms();
            let Some(modulus) = (&Number::ONE / &step).to_i64().filter(|modulus| {
                !atoms.is_empty()
                    && (*modulus as u64).saturating_pow(atoms.len() as u32) <= MAX_RESIDUES
            }) else {
                continue;
            };
            let mut residues = BTreeMap::new();
            for atom in atoms {
                let quotient = self.floor(&Poly::atom(atom).scaled(&step).into())?;
                let residue = Poly::atom(atom).plus(&(-modulus).into(), &quotient);
                residues.insert(atom, self.pin(&residue, Number::ZERO, (modulus - 1).into())?);
            }
            let at_residues = substituted(p, &residues);
            let floor = self.floor(&at_residues.clone().into())?;
            let gap = Poly::atom(definition.atom).sub(p).sub(&floor.sub(&at_residues));
            self.add_rows(&gap, Sign::Zero);
        }
        Ok(())
    }
}

/// `p` with these values for some atoms.
fn substituted(p: &Poly, values: &BTreeMap<Atom, Number>) -> Poly {
    Poly::new(p.terms().iter().map(|(factors, coefficient)| {
        let rest: Monomial =
            factors.iter().filter(|it| !values.contains_key(&it.0)).copied().collect();
        let known = factors.iter().filter_map(|(atom, n)| Some((values.get(atom)?, *n as usize)));
        let each = known.flat_map(|(value, n)| std::iter::repeat_n(value, n));
        (rest, each.fold(coefficient.clone(), |product, value| &product * value))
    }))
}
