//! One case of a proof: the signs that some polynomials are taken to have.
//!
//! Whoever needs a sign asks for it. If several are possible, the case takes one, and leaves the
//! others as scripts: a later run replays a script's answers, and so arrives at the same question.
//! Together the runs cover all reals, as a sign is left out only when it is shown to be impossible.

use super::algebra::{
    Atom, Fraction, Fuel, Poly, Sign, Step, Stop, coefficients, common_atom, constant, is_whole,
    leading, over, primitive,
};
use super::linear::{self, Row};
use super::plan::Plan;
use super::table::Bits;
use crate::number::{Interval, Number};
use crate::program::Operation;

/// How deep questions about signs may lead to further ones.
const MAX_DEPTH: usize = 200;

/// An atom that stands for an operation's result. The operation is defined throughout the case.
#[derive(Clone)]
pub(super) struct Definition {
    pub atom: Atom,
    pub operation: Operation,
    pub operands: Vec<Fraction>,
}

/// An operation that is defined throughout the case, with the normal form of its result.
#[derive(Clone)]
pub(super) struct Application {
    pub operation: Operation,
    pub operands: Vec<Fraction>,
    pub value: Fraction,
}

/// What linear arithmetic was asked, and need not be asked again when a script is replayed.
#[derive(Clone)]
pub(super) enum Answer {
    Sign(Sign),
    Range(Interval),
}

pub(super) struct Case<'a> {
    pub fuel: &'a mut Fuel,
    pub plan: &'a Plan,
    holes: usize,
    pub definitions: Vec<Definition>,
    pub applications: Vec<Application>,
    pub bits: Bits,
    /// Primitive polynomials with their signs. Those that are 0 rewrite their leading terms.
    pub facts: Vec<(Poly, Sign)>,
    /// Linear consequences of the facts and the definitions.
    pub rows: Vec<Row>,
    /// Polynomials that were multiplied, and so may divide later ones.
    factors: Vec<Poly>,
    /// The answers to the questions so far, then those still to be replayed.
    script: Vec<Answer>,
    answered: usize,
    /// The scripts of the cases that branch off from this one.
    pub branches: Vec<Vec<Answer>>,
    depth: usize,
}

impl<'a> Case<'a> {
    pub(super) fn new(
        holes: usize,
        plan: &'a Plan,
        script: Vec<Answer>,
        fuel: &'a mut Fuel,
    ) -> Self {
        Self {
            fuel,
            plan,
            holes,
            definitions: Vec::new(),
            applications: Vec::new(),
            bits: Bits::default(),
            facts: Vec::new(),
            rows: Vec::new(),
            factors: Vec::new(),
            script,
            answered: 0,
            branches: Vec::new(),
            depth: 0,
        }
    }

    /// Whether an earlier run has been here, and has gone on to a further question.
    pub(super) fn is_replaying(&self) -> bool {
        self.answered < self.script.len()
    }

    /// Stops if linear arithmetic shows that the case is empty.
    pub(super) fn stop_if_empty(&mut self) -> Step<()> {
        if self.is_replaying() || linear::is_feasible(&self.rows, self.fuel)? {
            Ok(())
        } else {
            Err(Stop::Empty)
        }
    }

    /// Runs `step`, unless too many such steps are under way.
    pub(super) fn nested<T>(&mut self, step: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        if self.depth == MAX_DEPTH {
            return Err(Stop::TooHard);
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    /// Notes that `value` is an operation's result.
    pub(super) fn record(
        &mut self,
        operation: impl Into<Operation>,
        operands: &[Fraction],
        value: &Fraction,
    ) {
        let (operation, operands) = (operation.into(), operands.to_vec());
        if !self.applications.iter().any(|it| it.operation == operation && it.operands == operands)
        {
            self.applications.push(Application { operation, operands, value: value.clone() });
        }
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
        let alike =
            |it: &&Definition| it.operation == operation && it.operands.len() == operands.len();
        for known in self.definitions.iter().filter(alike).cloned().collect::<Vec<_>>() {
            let mut equal = true;
            for (old, new) in known.operands.iter().zip(operands) {
                equal = equal && self.are_equal(old, new)?;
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
        self.definitions.get(atom.index().checked_sub(self.holes)?)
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

    pub(super) fn add_rows(&mut self, p: &Poly, sign: Sign) {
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
        let p = self.reduce(p)?;
        if let Some(value) = p.as_constant() {
            return Ok(Sign::of(&value));
        }
        let (content, p) = primitive(&p);
        Ok(Sign::of(&content) * self.nested(|case| case.sign_of_primitive(&p))?)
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

    /// 1 or -1, whose product with `x` is not negative. A deep attempt makes no case of `x = 0` if
    /// it can help it, as an equation may spoil normal forms.
    pub(super) fn side(&mut self, x: &Fraction) -> Step<Number> {
        let p = self.reduce(&x.above)?;
        let side = match self.factorize(&p).filter(|_| self.plan.is_deep) {
            Some((a, b)) => &self.side(&a.into())? * &self.side(&b.into())?,
            None if self.plan.is_deep && self.range(&p)?.is_nonnegative() => Number::ONE,
            None if self.sign(&p)? == Sign::Negative => Number::from(-1),
            None => Number::ONE,
        };
        Ok(&side * &self.sign(&x.below)?.number())
    }

    /// Whether `a - b` reduces to 0. It makes no new case.
    pub(super) fn are_equal(&mut self, a: &Fraction, b: &Fraction) -> Step<bool> {
        let difference = self.fuel.difference(a, b)?;
        Ok(self.reduce(&difference.above)?.terms().is_empty())
    }

    /// Whether `n ≥ 0`. For an integer that is two cases and not three, as `2n + 1` is never 0.
    pub(super) fn is_nonnegative(&mut self, n: &Poly) -> Step<bool> {
        let n = self.reduce(n)?;
        let is_plain = is_whole(&n) && n.degree() == 1;
        let shifted = if is_plain { n.add(&constant(Number::ratio(1, 2))) } else { n };
        Ok(self.sign(&shifted)? != Sign::Negative)
    }

    /// Whether `a ≤ b`, or `a < b` if `strictly`.
    pub(super) fn precedes(&mut self, a: &Fraction, b: &Fraction, strictly: bool) -> Step<bool> {
        if strictly {
            return self.precedes(b, a, false).map(|holds| !holds);
        }
        match self.fuel.difference(b, a)? {
            gap if gap.as_poly().is_some() => self.is_nonnegative(&gap.above),
            gap => Ok(self.sign_of(&gap)? != Sign::Negative),
        }
    }

    /// Records that `a ≤ b`, or `a < b` if `strictly`, for linear arithmetic.
    pub(super) fn assert_order(&mut self, a: &Fraction, b: &Fraction, strictly: bool) -> Step<()> {
        let gap = self.fuel.difference(b, a)?;
        let side = self.sign(&gap.below)?.number();
        let poly = self.reduce(&gap.above.scaled(&side))?;
        self.add_row(poly, strictly);
        Ok(())
    }

    /// Records that `a = b`.
    pub(super) fn assume_equal(&mut self, a: &Fraction, b: &Fraction) -> Step<()> {
        let difference = self.fuel.difference(a, b)?;
        self.assume(&difference.above, Sign::Zero)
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
        self.fuel.spend(1)?;
        if !self.is_replaying() {
            let mut scripts = Vec::new();
            for sign in [Sign::Zero, Sign::Negative, Sign::Positive] {
                let rows = [self.rows.clone(), Row::of_sign(p, sign)].concat();
                if linear::is_feasible(&rows, self.fuel)? {
                    scripts.push([&self.script[..], &[Answer::Sign(sign)]].concat());
                }
            }
            self.script = scripts.pop().ok_or(Stop::Empty)?;
            self.branches.extend(scripts);
        }
        self.answered += 1;
        match self.script[self.answered - 1] {
            Answer::Sign(sign) => Ok(sign),
            Answer::Range(_) => unreachable!("a replay asks the same questions"),
        }
    }

    /// An interval around the values of `p`, by linear arithmetic.
    pub(super) fn range(&mut self, p: &Poly) -> Step<Interval> {
        if let Some(value) = p.as_constant() {
            return Ok(Interval::point(value));
        }
        self.fuel.spend(1)?;
        if !self.is_replaying() {
            self.script.push(Answer::Range(linear::range(&self.rows, p, self.fuel)?));
        }
        self.answered += 1;
        match &self.script[self.answered - 1] {
            Answer::Range(range) => Ok(range.clone()),
            Answer::Sign(_) => unreachable!("a replay asks the same questions"),
        }
    }

    pub(super) fn range_of(&mut self, x: &Fraction) -> Step<Interval> {
        Ok(&self.range(&x.above)? / &self.range(&x.below)?)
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
}
