//! One case of a proof: the signs that some polynomials are taken to have.
//!
//! Whoever needs a sign asks for it. If several are possible, the case takes one, and leaves the
//! others as scripts: a later run replays a script's answers, and so arrives at the same question.
//! Together the runs cover all reals, as a sign is left out only when it is shown to be impossible.

use super::Fuel;
use super::algebra::{
    Atom, Fraction, Poly, Sign, Step, Stop, coefficients, common_atom, leading, monomial, over,
    primitive,
};
use super::linear::{self, Model, Row};
use crate::affine::polynomial::degree;
use crate::number::Number;
use crate::program::Operation;

/// How deep questions about signs may lead to further ones.
const MAX_DEPTH: usize = 200;

/// Products of two rows are tried if there are at most this many rows.
const MAX_MULTIPLIED_ROWS: usize = 40;

/// An atom that stands for an operation's result. The operation is defined throughout the case.
#[derive(Clone)]
pub(super) struct Definition {
    pub atom: Atom,
    pub operation: Operation,
    pub operands: Vec<Fraction>,
}

pub(super) struct Case<'a> {
    pub fuel: &'a mut Fuel,
    holes: usize,
    pub definitions: Vec<Definition>,
    /// Primitive polynomials with their signs. Those that are 0 rewrite their leading terms.
    pub facts: Vec<(Poly, Sign)>,
    /// Linear consequences of the facts and the definitions.
    rows: Vec<Row>,
    /// Polynomials that were multiplied, and so may divide later ones.
    factors: Vec<Poly>,
    /// The answers to the questions so far, then those still to be replayed.
    script: Vec<Sign>,
    answered: usize,
    /// The scripts of the cases that branch off from this one.
    pub branches: Vec<Vec<Sign>>,
    depth: usize,
}

impl<'a> Case<'a> {
    pub(super) fn new(holes: usize, script: Vec<Sign>, fuel: &'a mut Fuel) -> Self {
        let (definitions, facts, rows, factors, branches) = Default::default();
        let (answered, depth) = (0, 0);
        Self { fuel, holes, definitions, facts, rows, factors, script, answered, branches, depth }
    }

    /// Whether any sign was chosen, and did not just follow from constants.
    pub(super) fn has_choices(&self) -> bool {
        self.answered > 0
    }

    /// The atom for an operation: the same as before if the operands are seen to be equal.
    pub(super) fn atom(
        &mut self,
        operation: impl Into<Operation>,
        operands: &[Fraction],
        kind: fn(usize) -> Atom,
    ) -> Step<Poly> {
        let operation = operation.into();
        for known in self.definitions.clone().iter().filter(|known| known.operation == operation) {
            let mut equal = true;
            for (old, new) in known.operands.iter().zip(operands) {
                let difference = self.fuel.difference(old, new)?;
                equal &= self.reduce(&difference.above)?.terms().is_empty();
            }
            if equal {
                return Ok(Poly::atom(known.atom));
            }
        }
        let atom = kind(self.holes + self.definitions.len());
        self.definitions.push(Definition { atom, operation, operands: operands.into() });
        Ok(Poly::atom(atom))
    }

    /// What `atom` stands for, unless it is a hole.
    pub(super) fn definition(&self, atom: Atom) -> Option<&Definition> {
        let (Atom::Integer(index) | Atom::Real(index)) = atom;
        self.definitions.get(index.checked_sub(self.holes)?)
    }

    /// The first operand of `atom`, if that stands for this operation.
    pub(super) fn operand(&self, atom: Atom, operation: impl Into<Operation>) -> Option<Fraction> {
        let definition = self.definition(atom)?;
        (definition.operation == operation.into()).then(|| definition.operands[0].clone())
    }

    /// Records that `poly ≥ 0`, or `poly > 0` if `strict`.
    pub(super) fn add_row(&mut self, poly: Poly, strict: bool) {
        let row = Row { poly, strict };
        if !self.rows.contains(&row) {
            self.rows.push(row);
        }
    }

    fn add_rows(&mut self, p: &Poly, sign: Sign) {
        Row::of_sign(p, sign).into_iter().for_each(|row| self.add_row(row.poly, row.strict));
    }

    pub(super) fn note_factor(&mut self, p: &Poly) {
        if p.terms().len() > 1 && !self.factors.contains(p) {
            self.factors.push(p.clone());
        }
    }

    /// A polynomial that equals `p` in this case, and to which no equation applies.
    pub(super) fn reduce(&mut self, p: &Poly) -> Step<Poly> {
        let mut p = p.clone();
        loop {
            let before = p.clone();
            for (equation, _) in self.facts.iter().filter(|fact| fact.1 == Sign::Zero) {
                p = self.fuel.divide(&p, equation)?.1;
            }
            if p == before {
                return Ok(p);
            }
        }
    }

    pub(super) fn reduced(&mut self, x: &Fraction) -> Step<Fraction> {
        let (above, below) = (self.reduce(&x.above)?, self.reduce(&x.below)?);
        self.fuel.fraction(above, below)
    }

    /// The sign that `p` has throughout the case, which becomes smaller if it must.
    pub(super) fn sign(&mut self, p: &Poly) -> Step<Sign> {
        self.fuel.spend(1 + self.facts.len() + self.factors.len())?;
        if self.depth == MAX_DEPTH {
            return Err(Stop::TooHard);
        }
        let p = self.reduce(p)?;
        if let Some(value) = p.as_constant() {
            return Ok(Sign::of(&value));
        }
        let (content, p) = primitive(&p);
        self.depth += 1;
        let sign = self.sign_of_primitive(&p);
        self.depth -= 1;
        Ok(Sign::of(&content) * sign?)
    }

    pub(super) fn sign_of(&mut self, x: &Fraction) -> Step<Sign> {
        match self.sign(&x.below)? {
            Sign::Zero => Err(Stop::Empty),
            below => Ok(below * self.sign(&x.above)?),
        }
    }

    /// The sign of `a - b`.
    pub(super) fn compare(&mut self, a: &Fraction, b: &Fraction) -> Step<Sign> {
        let difference = self.fuel.difference(a, b)?;
        self.sign_of(&difference)
    }

    fn sign_of_primitive(&mut self, p: &Poly) -> Step<Sign> {
        if let Some(fact) = self.facts.iter().find(|fact| fact.0 == *p) {
            return Ok(fact.1);
        }
        let derived = match self.factorize(p) {
            Some((a, b)) => Some(match self.sign(&a)? {
                Sign::Zero => Sign::Zero,
                first => first * self.sign(&b)?,
            }),
            None => self.sign_without_root(p)?,
        };
        if let Some(sign) = derived {
            self.add_rows(p, sign);
            return Ok(sign);
        }
        let sign = match self.sign_by_monotonicity(p)? {
            Some(sign) => sign,
            None => self.choose(p)?,
        };
        self.learn(p, sign)?;
        Ok(sign)
    }

    /// Two polynomials of lower degree whose product is `p`, if some are at hand.
    pub(super) fn factorize(&mut self, p: &Poly) -> Option<(Poly, Poly)> {
        if let Some(atom) = common_atom(p).filter(|_| p.degree() > 1) {
            return Some((Poly::atom(atom), over(p, atom)));
        }
        let known = self.facts.iter().map(|fact| &fact.0).chain(&self.factors);
        known
            .filter(|factor| (1..p.degree()).contains(&factor.degree()))
            .find_map(|factor| Some((factor.clone(), self.fuel.exact_quotient(p, factor)?)))
    }

    /// Takes one of the signs that linear arithmetic allows `p`, and branches on the others.
    fn choose(&mut self, p: &Poly) -> Step<Sign> {
        self.complete_squares(p)?;
        if self.answered == self.script.len() {
            let mut scripts = Vec::new();
            for sign in [Sign::Zero, Sign::Negative, Sign::Positive] {
                let rows = [self.rows.clone(), Row::of_sign(p, sign)].concat();
                if linear::solve(&rows, self.fuel)?.is_some() {
                    scripts.push([&self.script[..], &[sign]].concat());
                }
            }
            self.script = scripts.pop().ok_or(Stop::Empty)?;
            self.branches.extend(scripts);
        }
        self.answered += 1;
        Ok(self.script[self.answered - 1])
    }

    /// Writes a quadratic `p` as `a(x + b/2a)² + rest`, and so on, and records that each square is
    /// not negative.
    fn complete_squares(&mut self, p: &Poly) -> Step<()> {
        let mut rest = p.clone();
        for atom in p.atoms().into_iter().filter(|_| p.degree() == 2) {
            let [_, b, a] = &coefficients(&rest, atom)[..] else { continue };
            let a = a.constant_term();
            let base = Poly::atom(atom).plus(&(&Number::ONE / &(&a + &a)), b);
            let square = self.fuel.times(&base, &base)?;
            rest = rest.plus(&-&a, &square);
            self.add_row(square, false);
        }
        Ok(())
    }

    /// Records a sign that `p` has throughout the case. An equation rewrites the earlier facts.
    pub(super) fn learn(&mut self, p: &Poly, sign: Sign) -> Step<()> {
        self.add_rows(p, sign);
        let first = leading(p).filter(|_| sign == Sign::Zero);
        let is_stale = |fact: &(Poly, Sign)| {
            first.is_some_and(|first| !fact.0.divided_by(&first.0).0.terms().is_empty())
        };
        let stale: Vec<(Poly, Sign)>;
        (stale, self.facts) = std::mem::take(&mut self.facts).into_iter().partition(is_stale);
        self.facts.push((p.clone(), sign));
        stale.iter().try_for_each(|(p, sign)| self.assume(p, *sign))
    }

    /// Goes on with only the part of the case where `p` has this sign.
    pub(super) fn assume(&mut self, p: &Poly, sign: Sign) -> Step<()> {
        let p = self.reduce(p)?;
        self.add_rows(&p, sign);
        if self.sign(&p)? == sign { Ok(()) } else { Err(Stop::Empty) }
    }

    /// Tries hard to show that the case is empty. If that fails, gives values that may be in it.
    pub(super) fn model(&mut self) -> Step<Model> {
        for row in self.rows.clone() {
            let reduced = self.reduce(&row.poly)?;
            self.add_row(reduced, row.strict);
        }
        linear::solve(&self.rows, self.fuel)?.ok_or(Stop::Empty)?;
        let terms = self.rows.iter().flat_map(|row| row.poly.terms());
        let mut nonlinear: Vec<_> = terms.map(|t| t.0.clone()).filter(|m| degree(m) > 1).collect();
        nonlinear.sort();
        nonlinear.dedup();
        for factors in &nonlinear {
            let mut sign = Sign::Positive;
            for &(atom, exponent) in factors {
                let base = self.sign(&Poly::atom(atom))?;
                sign = sign * if exponent % 2 == 0 { base * base } else { base };
            }
            self.add_rows(&monomial(factors), sign);
        }
        let factors = linear::simplified(&self.rows).ok_or(Stop::Empty)?;
        let multiplied = !nonlinear.is_empty() && factors.len() <= MAX_MULTIPLIED_ROWS;
        let mut rows = factors.clone();
        for (at, a) in factors.iter().enumerate().filter(|_| multiplied) {
            for b in &factors[..=at] {
                let poly = self.fuel.times(&a.poly, &b.poly)?;
                if poly.terms().iter().all(|t| degree(&t.0) < 2 || nonlinear.contains(&t.0)) {
                    rows.push(Row { poly, strict: a.strict && b.strict });
                }
            }
        }
        linear::solve(&rows, self.fuel)?.ok_or(Stop::Empty)
    }
}
