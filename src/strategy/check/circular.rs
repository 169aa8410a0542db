//! Normal forms for the circular functions and their inverses.
//!
//! A sine or cosine of a sum is expanded by the addition formulas. Of the inverses, only `asin` and
//! `atan` of positive values are atoms, beside π.

use super::algebra::{
    Atom, Fraction, Poly, Sign, Step, Stop, as_atom, coefficients, constant, is_whole, require,
    summands,
};
use super::case::Case;
use crate::number::Number;
use crate::program::Op;

/// A cosine and a sine.
type Rotation = [Fraction; 2];

fn number(above: i128, below: i128) -> Fraction {
    Number::ratio(above, below).into()
}

impl Case<'_> {
    /// A circular function, or the inverse of one, of `a` and `b` or of `a` alone.
    pub(super) fn circular(&mut self, op: Op, a: &Fraction, b: &Fraction) -> Step<Fraction> {
        match op {
            Op::Sin => self.rotation(a).map(|[_, sine]| sine),
            Op::Cos => self.rotation(a).map(|[cosine, _]| cosine),
            Op::Tan => {
                let (cosine, sine) = (self.apply(Op::Cos, &[a])?, self.apply(Op::Sin, &[a])?);
                self.quotient(&sine, &cosine)
            }
            Op::Acos if a.as_constant() == Some(Number::from(-1)) => self.pi(),
            Op::Acos => {
                let (right_angle, other) = (self.pi_times(1, 2)?, self.apply(Op::Asin, &[a])?);
                self.fuel.difference(&right_angle, &other)
            }
            Op::Atan2 => self.angle(a, b),
            _ => self.arc(op, a),
        }
    }

    fn pi(&mut self) -> Step<Fraction> {
        let pi = self.atom(Op::Acos, &[number(-1, 1)], Atom::Real)?;
        self.add_row(pi.sub(&number(333, 106).above), true);
        self.add_row(number(355, 113).above.sub(&pi), true);
        Ok(pi.into())
    }

    fn pi_times(&mut self, above: i128, below: i128) -> Step<Fraction> {
        Ok(self.pi()?.scaled(&Number::ratio(above, below)))
    }

    /// `asin x` or `atan x`. Each is odd, and between 0 and π/2 for the positive `x` but `asin 1`.
    fn arc(&mut self, op: Op, x: &Fraction) -> Step<Fraction> {
        let side = self.sign_of(x)?.number();
        let (size, one) = (self.reduced(&x.scaled(&side))?, number(1, 1));
        let to_one = if op == Op::Asin { self.compare(&size, &one)? } else { Sign::Negative };
        require(to_one != Sign::Positive)?;
        let angle = if side.is_zero() {
            number(0, 1)
        } else if to_one == Sign::Zero {
            self.pi_times(1, 2)?
        } else if size == one {
            self.pi_times(1, 4)?
        } else {
            let (angle, right_angle) = (self.atom(op, &[size], Atom::Real)?, self.pi_times(1, 2)?);
            self.add_row(right_angle.above.sub(&angle), true);
            self.add_row(angle.clone(), true);
            angle.into()
        };
        Ok(angle.scaled(&side))
    }

    /// The angle of the point `(x, y)`, in `(-π, π]`.
    fn angle(&mut self, y: &Fraction, x: &Fraction) -> Step<Fraction> {
        let (vertical, horizontal) = (self.sign_of(y)?, self.sign_of(x)?);
        let side = if vertical == Sign::Negative { -1 } else { 1 };
        if horizontal == Sign::Zero {
            require(vertical != Sign::Zero)?;
            return self.pi_times(side, 2);
        }
        let slope = self.quotient(y, x)?;
        let angle = self.apply(Op::Atan, &[&slope])?;
        let half_turn = self.pi_times(if horizontal == Sign::Negative { side } else { 0 }, 1)?;
        self.fuel.sum(&angle, &half_turn)
    }

    fn composed(&mut self, [x, y]: &Rotation, [cosine, sine]: &Rotation) -> Step<Rotation> {
        let (xc, ys) = (self.fuel.product(x, cosine)?, self.fuel.product(y, sine)?);
        let (xs, yc) = (self.fuel.product(x, sine)?, self.fuel.product(y, cosine)?);
        Ok([self.fuel.difference(&xc, &ys)?, self.fuel.sum(&xs, &yc)?])
    }

    fn rotation(&mut self, angle: &Fraction) -> Step<Rotation> {
        let angle = self.reduced(angle)?;
        let (mut total, rest) = self.without_turns(angle)?;
        for (count, part) in summands(&rest) {
            let (repeats, [cosine, sine]) = self.rotation_of_term(&part)?;
            let step = [cosine, sine.scaled(&Sign::of(&count).number())];
            for _ in 0..repeats * count.abs().to_i64().ok_or(Stop::TooHard)? {
                total = self.composed(&total, &step)?;
            }
        }
        Ok(total)
    }

    /// Takes `π(n + k/12)` out of `angle`, for an integer `n` and a constant `k`. Gives its
    /// rotation, and what remains.
    fn without_turns(&mut self, angle: Fraction) -> Step<(Rotation, Fraction)> {
        let pi =
            angle.above.atoms().into_iter().find(|atom| self.operand(*atom, Op::Acos).is_some());
        let parts = pi.zip(angle.as_poly()).map(|(pi, p)| coefficients(p, pi));
        let Some([rest, turns]) = parts.as_deref() else {
            return Ok(([number(1, 1), number(0, 1)], angle));
        };
        let varying = turns.sub(&constant(turns.constant_term()));
        let twelfths = (&turns.constant_term() * &Number::from(12)).to_i64();
        let Some(twelfths) = twelfths.filter(|_| is_whole(&varying)) else {
            return Ok(([number(1, 1), number(0, 1)], angle));
        };
        let is_even = self.is_integer(&varying.scaled(&Number::ratio(1, 2)).into())?;
        let twelfths = twelfths.rem_euclid(24) + if is_even { 0 } else { 12 };
        // An odd number of twelfths is π/4 and some sixths.
        let sixths = (twelfths - 3 * (twelfths % 2)) / 2;
        let mut total = [self.cosine_of_sixths(sixths)?, self.cosine_of_sixths(sixths - 3)?];
        if twelfths % 2 == 1 {
            let diagonal = self.root(&number(2, 1))?.scaled(&Number::ratio(1, 2));
            total = self.composed(&total, &[diagonal.clone(), diagonal])?;
        }
        Ok((total, rest.clone().into()))
    }

    /// `cos(nπ/6)`.
    fn cosine_of_sixths(&mut self, n: i64) -> Step<Fraction> {
        Ok(match n.rem_euclid(12) {
            0 => number(1, 1),
            1 | 11 => self.root(&number(3, 1))?.scaled(&Number::ratio(1, 2)),
            2 | 10 => number(1, 2),
            3 | 9 => number(0, 1),
            n => self.cosine_of_sixths(6 - n)?.negated(),
        })
    }

    /// A rotation, and how often it is repeated to turn by `angle`.
    fn rotation_of_term(&mut self, angle: &Fraction) -> Step<(i64, Rotation)> {
        let (one, atom) = (number(1, 1), angle.as_poly().and_then(as_atom));
        if let Some(sine) = atom.and_then(|atom| self.operand(atom, Op::Asin)) {
            let square = self.fuel.product(&sine, &sine)?;
            let rest = self.fuel.difference(&one, &square)?;
            return Ok((1, [self.root(&rest)?, sine]));
        }
        if let Some(slope) = atom.and_then(|atom| self.operand(atom, Op::Atan)) {
            let square = self.fuel.product(&slope, &slope)?;
            let sum = self.fuel.sum(&one, &square)?;
            let cosine = self.root(&sum)?.inverse();
            let sine = self.fuel.product(&slope, &cosine)?;
            return Ok((1, [cosine, sine]));
        }
        let factor = angle.above.terms().first().map_or(Number::ONE, |term| term.1.clone());
        let repeats = (&factor * &self.plan.angle_parts.into()).to_i64();
        let repeats = repeats.filter(|n| (1..=self.plan.angle_parts).contains(n)).unwrap_or(1);
        Ok((repeats, self.point_on_circle(&angle.scaled(&Number::ratio(1, repeats.into())))?))
    }

    /// Two atoms in `[-1, 1]`, whose squares add up to 1.
    fn point_on_circle(&mut self, angle: &Fraction) -> Step<Rotation> {
        let angle = std::slice::from_ref(angle);
        let atoms =
            [self.atom(Op::Cos, angle, Atom::Real)?, self.atom(Op::Sin, angle, Atom::Real)?];
        let mut circle = constant(-1);
        for atom in &atoms {
            self.add_row(constant(1).add(atom), false);
            self.add_row(constant(1).sub(atom), false);
            circle = circle.add(&self.fuel.times(atom, atom)?);
        }
        if self.reduce(&circle)? == circle {
            self.learn(&circle, Sign::Zero)?;
        }
        Ok(atoms.map(Fraction::from))
    }

    /// An angle between 0 and π has a positive sine, and one below 2π has a cosine below 1. The
    /// addition formulas turn that into algebra, for each sum of inverses whose sign is known.
    pub(super) fn use_sines_of_facts(&mut self) -> Step<()> {
        if self.applications.iter().any(|it| matches!(it.operation.op, Op::Asin | Op::Atan)) {
            // The sign of a cosine may matter where the rule has only the sine.
            for it in self
                .definitions
                .clone()
                .iter()
                .filter(|it| matches!(it.operation.op, Op::Sin | Op::Cos))
            {
                self.record(it.operation, &it.operands, &Poly::atom(it.atom).into());
            }
        }
        for (p, sign) in self.facts.clone() {
            let is_arc = |atom: &Atom| {
                [Op::Asin, Op::Atan].iter().any(|op| self.operand(*atom, *op).is_some())
            };
            let has_arc = p.degree() == 1 && p.terms().len() > 1 && p.atoms().iter().any(is_arc);
            if sign == Sign::Zero || !has_arc || !p.constant_term().is_zero() {
                continue;
            }
            let angle: Fraction = Poly::scaled(&p, &sign.number()).into();
            let [cosine, sine] = self.rotation(&angle)?;
            let (half_turn, turn) = (self.pi()?, self.pi_times(2, 1)?);
            let is_possible =
                match (self.compare(&angle, &half_turn)?, self.compare(&angle, &turn)?) {
                    (Sign::Negative, _) => self.sign_of(&sine)? == Sign::Positive,
                    (_, Sign::Negative) => self.compare(&cosine, &number(1, 1))? == Sign::Negative,
                    _ => true,
                };
            if !is_possible {
                return Err(Stop::Empty);
            }
        }
        Ok(())
    }
}
