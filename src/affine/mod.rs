//! Interval affine forms, `i₀ + Σ iₖ × Vₖ` (section 4.1 of Miné's paper).

pub(crate) mod inequalities;
pub(crate) mod polynomial;
pub(crate) mod recurrence;

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use smallvec::SmallVec;

use crate::number::{Format, Interval, Number};
use crate::program::{Op, Var};

/// `i₀ + Σ iₖ × Vₖ`: at each point, the set of values that some choice of coefficients gives.
///
/// Its variables hold reals: never an infinity or NaN.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineForm<V = Var> {
    constant: Interval,
    /// Sorted by variable, with no coefficient of exactly 0.
    terms: SmallVec<[(V, Interval); 2]>,
}

/// Whether [`AffineForm::of_operation`] gives a form for `op` on some operands.
pub(crate) fn may_be_linear(op: Op) -> bool {
    matches!(op, Op::Cast | Op::Neg | Op::Add | Op::Sub | Op::Mul | Op::Scale | Op::Div)
}

impl<V: Copy + Ord> AffineForm<V> {
    /// The form of `op` on reals, if that is linear. Every conversion of a term to a form takes this
    /// step, and has its own rule for the terms that it leaves.
    ///
    /// `factor(i)` gives the range of operand `i` if that may serve as a coefficient, and `form(i)`
    /// gives its form. Each is asked at most once, and only if it is needed.
    pub(crate) fn of_operation(
        op: Op,
        mut factor: impl FnMut(usize) -> Option<Interval>,
        mut form: impl FnMut(usize) -> Option<Self>,
    ) -> Option<Self> {
        match op {
            Op::Cast => form(0),
            Op::Neg => Some(-&form(0)?),
            Op::Add => Some(&form(0)? + &form(1)?),
            Op::Sub => Some(&form(0)? - &form(1)?),
            Op::Mul | Op::Scale => {
                let (factor, kept) =
                    factor(0).map(|it| (it, 1)).or_else(|| Some((factor(1)?, 0)))?;
                Some(form(kept)?.scaled(&factor))
            }
            Op::Div => {
                let divisor = factor(1).filter(|it| !it.contains_zero() && !it.is_empty())?;
                Some(form(0)?.divided(&divisor))
            }
            _ => None,
        }
    }

    /// A form without variables.
    pub fn constant(constant: Interval) -> Self {
        Self { constant, terms: SmallVec::new() }
    }

    /// `[1, 1] × var`.
    pub fn variable(var: V) -> Self {
        let mut form = Self::constant(Interval::ZERO);
        form.terms.push((var, Interval::ONE));
        form
    }

    /// `constant + Σ coefficient × var`, with like terms collected.
    pub fn new(constant: Interval, terms: impl IntoIterator<Item = (V, Interval)>) -> Self {
        let mut form = Self::constant(constant);
        terms.into_iter().for_each(|(var, coefficient)| form.add_term(var, coefficient));
        form
    }

    /// `i₀`.
    pub fn constant_term(&self) -> &Interval {
        &self.constant
    }

    /// The variables with their coefficients, in the order of the variables.
    pub fn terms(&self) -> &[(V, Interval)] {
        &self.terms
    }

    /// The coefficient of `var`, unless it is 0.
    pub fn coefficient(&self, var: V) -> Option<&Interval> {
        self.terms.iter().find(|term| term.0 == var).map(|term| &term.1)
    }

    /// Adds `coefficient × var`.
    pub fn add_term(&mut self, var: V, coefficient: Interval) {
        match self.terms.binary_search_by_key(&var, |term| term.0) {
            Ok(at) => {
                self.terms[at].1 = &self.terms[at].1 + &coefficient;
                if self.terms[at].1 == Interval::ZERO {
                    self.terms.remove(at);
                }
            }
            Err(_) if coefficient == Interval::ZERO => {}
            Err(at) => self.terms.insert(at, (var, coefficient)),
        }
    }

    /// Adds an interval.
    pub fn add_constant(&mut self, constant: &Interval) {
        self.constant = &self.constant + constant;
    }

    fn map(&self, change: impl Fn(&Interval) -> Interval) -> Self {
        let terms = self.terms.iter().map(|(var, coefficient)| (*var, change(coefficient)));
        Self {
            constant: change(&self.constant),
            terms: terms.filter(|term| term.1 != Interval::ZERO).collect(),
        }
    }

    /// A form that covers both.
    pub(crate) fn hull(&self, other: &Self) -> Self {
        let mut vars: Vec<V> = self.terms.iter().chain(&other.terms).map(|term| term.0).collect();
        vars.sort_unstable();
        vars.dedup();
        let of = |form: &Self, var: V| form.coefficient(var).cloned().unwrap_or(Interval::ZERO);
        let terms = vars.into_iter().map(|var| (var, of(self, var).join(&of(other, var))));
        Self { constant: self.constant.join(&other.constant), terms: terms.collect() }
    }

    /// `i ⊠ l`. It over-approximates `i × l` unless `i` is a point.
    #[must_use]
    pub fn scaled(&self, factor: &Interval) -> Self {
        self.map(|coefficient| coefficient * factor)
    }

    /// `l ⧄ i`, which covers `l / y` for each `y` in `i` other than 0.
    #[must_use]
    pub fn divided(&self, divisor: &Interval) -> Self {
        self.map(|coefficient| coefficient / divisor)
    }

    /// `[1 - ε, 1 + ε] ⊠ l ⊞ [-η, η]`, which covers every finite rounding of `l` to `format`.
    #[must_use]
    pub fn rounded(&self, format: Format) -> Self {
        let (relative, absolute) = format.error_model();
        let mut form = self.scaled(&(&Interval::ONE + &Interval::around_zero(relative)));
        form.add_constant(&Interval::around_zero(absolute));
        form
    }

    /// ι(l): the range of the form when each variable varies over `range_of`.
    ///
    /// Forgets relations between variables: `x - y` is not 0 even where `x = y`.
    pub fn intervalize(&self, mut range_of: impl FnMut(V) -> Interval) -> Interval {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, coefficient)| {
            &sum + &(coefficient * &range_of(*var))
        })
    }

    /// μ(l): a form that covers this one and whose coefficients are points.
    ///
    /// `[a, b] × V` becomes `m × V + [a - m, b - m] × range(V)`. The middle is the best `m` where
    /// `V` is bounded. Elsewhere an end of the coefficient keeps one side of the rest finite.
    #[must_use]
    pub fn with_point_coefficients(&self, mut range_of: impl FnMut(V) -> Interval) -> Self {
        let mut form = Self::constant(self.constant.clone());
        for (var, coefficient) in &self.terms {
            if coefficient.as_point().is_some() {
                form.add_term(*var, coefficient.clone());
                continue;
            }
            let range = range_of(*var);
            let (lo, hi) = (coefficient.lo(), coefficient.hi());
            let kept = if coefficient.is_bounded() && range.is_bounded() {
                &(lo + hi) * &Number::ratio(1, 2)
            } else {
                let ends = if hi.abs() < lo.abs() { [hi, lo] } else { [lo, hi] };
                ends.into_iter().find(|end| end.is_finite()).cloned().unwrap_or_default()
            };
            let kept = Interval::point(kept);
            form.add_constant(&(&(coefficient - &kept) * &range));
            form.add_term(*var, kept);
        }
        form
    }

    /// What `l ∈ within` says of each variable, given the ranges of the others.
    pub(crate) fn solve(
        &self,
        within: &Interval,
        mut range_of: impl FnMut(V) -> Interval,
    ) -> SmallVec<[(V, Interval); 2]> {
        let ranges: SmallVec<[Interval; 4]> = self.terms.iter().map(|t| range_of(t.0)).collect();
        let parts: SmallVec<[Interval; 4]> =
            self.terms.iter().zip(&ranges).map(|(term, range)| &term.1 * range).collect();
        // What is left for each term is `within` less the terms before it and those after it.
        let mut after: SmallVec<[Interval; 4]> = smallvec::smallvec![Interval::ZERO; parts.len()];
        for at in (1..parts.len()).rev() {
            after[at - 1] = &after[at] + &parts[at];
        }
        let mut left = within - &self.constant;
        let mut solved = SmallVec::new();
        for (at, (var, coefficient)) in self.terms.iter().enumerate() {
            let product = &left - &after[at];
            if !(coefficient.contains_zero() && product.contains_zero()) {
                solved.push((*var, &product / coefficient));
            }
            left = &left - &parts[at];
        }
        solved
    }
}

impl<V: Copy + Ord> Add for &AffineForm<V> {
    type Output = AffineForm<V>;

    /// `l₁ ⊞ l₂`.
    fn add(self, other: Self) -> AffineForm<V> {
        let mut sum = AffineForm::constant(&self.constant + &other.constant);
        let (mut left, mut right) = (self.terms(), other.terms());
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            let order = a.0.cmp(&b.0);
            let term = match order {
                Ordering::Less => a.clone(),
                Ordering::Greater => b.clone(),
                Ordering::Equal => (a.0, &a.1 + &b.1),
            };
            if term.1 != Interval::ZERO {
                sum.terms.push(term);
            }
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
        sum.terms.extend(left.iter().chain(right).cloned());
        sum
    }
}

impl<V: Copy + Ord> Neg for &AffineForm<V> {
    type Output = AffineForm<V>;

    fn neg(self) -> AffineForm<V> {
        self.map(|coefficient| -coefficient)
    }
}

impl<V: Copy + Ord> Sub for &AffineForm<V> {
    type Output = AffineForm<V>;

    /// `l₁ ⊟ l₂`.
    fn sub(self, other: Self) -> AffineForm<V> {
        self + &-other
    }
}

#[cfg(test)]
mod tests;
