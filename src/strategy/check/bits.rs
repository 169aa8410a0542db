//! Bit operators, as linear combinations of atoms for `x & y`, `x & y & z`, and so on.
//!
//! For a power of two `p`, `x & y = p × (⌊x/p⌋ & ⌊y/p⌋) + (x mod p) & (y mod p)`, and likewise for
//! `|` and `^`. Cut into such slices, a constant mask is 0 or all ones in each, and a wrap or a
//! shift only drops or moves some.

use std::collections::BTreeSet;

use super::algebra::{Atom, Fraction, Poly, Sign, Step, Stop, constant, varying};
use super::case::Case;
use super::plan::{Cuts, edges};
use super::table::{Bases, Known, Table, members, subsets};
use crate::number::{Interval, Number};
use crate::program::Op;
use crate::strategy::pattern::Pattern;

/// The most bases in one function, and in one group whose minterms are used.
const MAX_BASES: u32 = 6;
const MAX_GROUP: u32 = 4;

/// The most functions of one group that are compared with each other.
const MAX_COMPARED: usize = 8;

impl Case<'_> {
    /// `op` is `BitAnd`, `BitOr` or `BitXor`.
    pub(super) fn bitwise(&mut self, op: Op, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        let (a, b) = (self.integer(a)?, self.integer(b)?);
        let operands = [self.reduce(&a)?, self.reduce(&b)?];
        if let [Some(a), Some(b)] = operands.each_ref().map(Poly::as_constant) {
            let value = op.on_intervals(&[&Interval::point(a), &Interval::point(b)]);
            // Only in an empty case can an integer reduce to a fraction.
            return value.as_point().map(|value| value.clone().into()).ok_or(Stop::Empty);
        }
        let (mut sum, mut unit, mut rests) = (constant(0), constant(1), operands.clone());
        self.bits.power = self.bits.power.clone().map(|power| self.reduce(&power)).transpose()?;
        for power in self.cuts(&operands) {
            let width = self.fuel.exact_quotient(&power, &unit).ok_or(Stop::TooHard)?;
            let mut slices = rests.clone();
            for (at, operand) in operands.iter().enumerate() {
                rests[at] =
                    self.floor(&Fraction { above: operand.clone(), below: power.clone() })?;
                slices[at] = slices[at].sub(&self.fuel.times(&width, &rests[at])?);
                self.add_row(slices[at].clone(), false);
                self.add_row(width.sub(&slices[at]), true);
            }
            let value = self.on_slices(op, slices, &width.sub(&constant(1)))?;
            sum = sum.add(&self.fuel.times(&unit, &value)?);
            let fraction = power.as_constant().map(|power| sum.scaled(&(&Number::ONE / &power)));
            self.bits.fractions.extend(fraction.filter(|it| !self.bits.fractions.contains(it)));
            unit = power;
        }
        let value = self.on_slices(op, rests, &constant(-1))?;
        let value = sum.add(&self.fuel.times(&unit, &value)?).into();
        self.record(op, &operands.map(Fraction::from), &value);
        Ok(value)
    }

    /// The powers of two at which to cut `operands`, from the least.
    fn cuts(&self, operands: &[Poly; 2]) -> Vec<Poly> {
        let is_masked = operands.iter().any(|operand| operand.degree() == 0);
        let planned = match (&self.plan.cuts, &self.bits.power) {
            (Cuts::Bits(planned), _) => planned,
            (_, Some(power)) if !is_masked || power.degree() == 0 => {
                // The bit of the power itself is a slice, unless the operands stop below it.
                let (low_mask, double) = (power.sub(&constant(1)), power.add(power));
                let is_multiple = |n: &Poly| {
                    [power, &double]
                        .iter()
                        .any(|p| n.sub(p).degree() == 0 || n.add(p).degree() == 0)
                };
                let has_bit = operands.iter().any(|n| is_multiple(n) && *n != low_mask);
                return [power.clone()].into_iter().chain(has_bit.then_some(double)).collect();
            }
            (Cuts::Power(_), _) => &BTreeSet::new(),
            (Cuts::Nowhere, _) => return Vec::new(),
        };
        let mut cuts = BTreeSet::new();
        for operand in operands {
            cuts.extend(operand.as_constant().iter().flat_map(edges));
            for shift in self.shifts(operand) {
                cuts.extend(planned.iter().chain(&[0]).map(|cut| cut + shift));
            }
        }
        cuts.range(1..).map(|cut| constant(Number::power_of_two(*cut))).collect()
    }

    /// How far `n` seems to be shifted to the left. Cuts move along, so that its slices are those
    /// of the value that was shifted.
    fn shifts(&self, n: &Poly) -> Vec<i64> {
        let twos = |factor: &Number| factor.as_dyadic().map_or(0, |(_, exponent)| exponent);
        let least = varying(n).map(|term| twos(&term.1)).min().unwrap_or(0);
        let shift = |atom: Atom| match self.definition(atom) {
            Some(floor) if floor.operation.op == Op::Floor => {
                varying(&floor.operands[0].above).map(|term| twos(&term.1)).min()
            }
            Some(_) => None,
            None => Some(0),
        };
        let lowest = varying(n).filter(|term| twos(&term.1) == least);
        let found: Vec<i64> = lowest.filter_map(|term| Some(least + shift(term.0[0].0)?)).collect();
        if found.is_empty() && n.degree() > 0 { vec![least] } else { found }
    }

    /// `op` on two integers that have no bits but those of `ones`.
    fn on_slices(&mut self, op: Op, mut slices: [Poly; 2], ones: &Poly) -> Step<Poly> {
        let mut tables = [self.table(&slices[0], ones)?, self.table(&slices[1], ones)?];
        let is_open = |tables: &[Table; 2]| tables.iter().all(|table| table.bases() != 0);
        for at in 0..2 {
            // A slice that has two values, such as one bit or the sign, is two cases.
            if is_open(&tables) && matches!(self.plan.cuts, Cuts::Bits(_)) {
                let range = self.range(&slices[at])?;
                if range.is_bounded() && range.hi() - range.lo() <= Number::ONE {
                    let (lo, hi) = (range.lo().ceil(), range.hi().floor());
                    slices[at] = constant(self.pin(&slices[at], lo, hi)?);
                    tables[at] = self.table(&slices[at], ones)?;
                }
            }
        }
        let table = tables[0].apply(op, &tables[1]);
        if table.bases().count_ones() > MAX_BASES {
            return Err(Stop::TooHard);
        }
        let value = self.value_of(&table, ones)?;
        if ones.as_constant() != Some(Number::from(-1)) && table.bases().count_ones() <= MAX_GROUP {
            for set in subsets(table.bases()) {
                let minterm = self.value_of(&Table::minterm(table.bases(), set), ones)?;
                self.add_row(minterm, false);
            }
        }
        self.bits.known.push(Known { value: value.clone(), ones: ones.clone(), table });
        Ok(value)
    }

    /// `n` as a function of the bases. If it is no known one, it becomes a base.
    fn table(&mut self, n: &Poly, ones: &Poly) -> Step<Table> {
        let n = self.reduce(n)?;
        let complement = self.reduce(&ones.sub(&n))?;
        if n.terms().is_empty() || complement.terms().is_empty() {
            return Ok(Table::constant(!n.terms().is_empty()));
        }
        let is_cut = !matches!(self.plan.cuts, Cuts::Nowhere);
        for known in self.bits.known.clone().into_iter().filter(|known| known.ones == *ones) {
            match self.reduce(&known.value)? {
                value if value == n => return Ok(known.table),
                value if value == complement => return Ok(known.table.complement()),
                // A bit that a case has pinned shows in one of two equal slices, and not in the other.
                value if is_cut && self.range(&value.sub(&n))? == Interval::ZERO => {
                    return Ok(known.table);
                }
                _ => {}
            }
        }
        let index = self.bits.bases.iter().position(|base| *base == n).unwrap_or_else(|| {
            self.bits.bases.push(n.clone());
            self.bits.bases.len() - 1
        });
        let table = Table::base(index).ok_or(Stop::TooHard)?;
        self.bits.known.push(Known { value: n, ones: ones.clone(), table: table.clone() });
        Ok(table)
    }

    fn value_of(&mut self, table: &Table, ones: &Poly) -> Step<Poly> {
        let mut sum = constant(0);
        for (bases, count) in &table.0 {
            let operands = members(*bases).map(|at| self.bits.bases[at].clone().into());
            let conjunction = match &operands.collect::<Vec<Fraction>>()[..] {
                [] => ones.clone(),
                [only] => only.above.clone(),
                all => self.atom(Op::BitAnd, all, Atom::integer)?,
            };
            sum = sum.plus(&(*count).into(), &conjunction);
        }
        Ok(sum)
    }

    /// The minterms of some integers have no bit in common. So the one that has the sign bits is
    /// negative, no other is, and those that tell two equal integers apart are 0.
    pub(super) fn use_minterms(&mut self) -> Step<()> {
        let functions = self.bits.known.iter().map(|known| known.table.bases());
        let mut groups: Vec<Bases> = functions.filter(|bases| bases.count_ones() > 1).collect();
        let all = groups.iter().fold(0, |all, bases| all | bases);
        groups.extend(Some(all).filter(|all| *all != 0));
        groups.retain(|bases| bases.count_ones() <= MAX_GROUP);
        let is_greatest = |a: &&Bases| groups.iter().all(|b| *a & b != **a || *a == b);
        for group in groups.iter().filter(is_greatest).copied().collect::<BTreeSet<_>>() {
            self.use_minterms_of(group)?;
        }
        Ok(())
    }

    /// `f ^ g` for the functions of `group` that are equal in this case, complements included.
    fn differences_that_vanish(&mut self, group: Bases) -> Step<Vec<Table>> {
        let ones = constant(-1);
        let mut functions: Vec<Table> = members(group).filter_map(Table::base).collect();
        for known in
            self.bits.known.iter().filter(|it| it.ones == ones && it.table.bases() & !group == 0)
        {
            functions.extend((!functions.contains(&known.table)).then(|| known.table.clone()));
        }
        let mut found = Vec::new();
        for (at, first) in functions.iter().enumerate().take(MAX_COMPARED) {
            for second in functions[..at].iter().flat_map(|it| [it.clone(), it.complement()]) {
                let gap = self.value_of(first, &ones)?.sub(&self.value_of(&second, &ones)?);
                if self.range(&gap)? == Interval::ZERO {
                    found.push(first.apply(Op::BitXor, &second));
                }
            }
        }
        Ok(found)
    }

    fn use_minterms_of(&mut self, group: Bases) -> Step<()> {
        let (bases, ones) = (self.bits.bases.clone(), constant(-1));
        let mut negative: Bases = 0;
        for at in members(group) {
            negative |= Bases::from(!self.is_nonnegative(&bases[at])?) << at;
        }
        let differences = self.differences_that_vanish(group)?;
        for set in subsets(group) {
            let minterm = self.value_of(&Table::minterm(group, set), &ones)?;
            if differences.iter().any(|difference| difference.at(set) == 1) {
                self.add_rows(&minterm, Sign::Zero);
            }
            match set == negative {
                true => self.add_rows(&minterm, Sign::Negative),
                false => self.add_row(minterm, false),
            }
        }
        Ok(())
    }

    /// A power of two is below `2ᵏ`, or a multiple of it. That decides what a wrap does to it.
    pub(super) fn place_power(&mut self, power: &Poly, bits: i64) -> Step<()> {
        let quotient = power.scaled(&Number::power_of_two(-bits));
        if self.is_nonnegative(&power.sub(&constant(Number::power_of_two(bits))))? {
            self.assume_integer(&quotient.into())?;
        }
        Ok(())
    }

    /// The power of two that `pattern` shows in this case, if it shows one: `2ᵏ` for an integer
    /// `k ≥ 0`, or `m + 1` where `m ≥ 0` and `m & (m + 1) = 0`.
    pub(super) fn power_of_two(
        &mut self,
        pattern: &Pattern,
        holes: &[Fraction],
    ) -> Step<Option<Poly>> {
        let [a, b] = pattern.operands() else { return Ok(None) };
        let (Some(value), Some(a), Some(b)) =
            (self.value(pattern, holes)?, self.value(a, holes)?, self.value(b, holes)?)
        else {
            return Ok(None);
        };
        if pattern.operands_of(Op::Pow).is_some() {
            let is_power = self.is_integer(&b)? && self.sign_of(&b)? != Sign::Negative;
            return is_power.then(|| self.floor(&value)).transpose();
        }
        let greater = match self.fuel.difference(&a, &b)?.as_constant().and_then(|it| it.to_i64()) {
            Some(1) => a,
            Some(-1) => b,
            _ => return Ok(None),
        };
        let is_power =
            self.sign_of(&value)? == Sign::Zero && self.sign_of(&greater)? == Sign::Positive;
        is_power.then(|| self.floor(&greater)).transpose()
    }
}
