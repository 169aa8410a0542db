//! Linear relations between variables.

use std::collections::BTreeMap;

use crate::affine::AffineForm;
use crate::number::Direction::{self, Down, Up};
use crate::number::{Interval, Number};
use crate::program::{Program, Var};

/// `Σ coefficient × variable ∈ within`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// Sorted by variable, with no coefficient of 0.
    pub terms: Vec<(Var, Number)>,
    /// The values of the sum; a point for an equality.
    pub within: Interval,
}

impl Constraint {
    /// The sum, as a form.
    pub fn form(&self) -> AffineForm {
        let terms = self.terms.iter().map(|(var, factor)| (*var, Interval::point(factor.clone())));
        AffineForm::new(Interval::ZERO, terms)
    }

    /// Text for people, such as `j = 2*i`, `i < n` or `0 <= x - y <= 15`. A long bound is rounded
    /// outward, and a temporary is shown as `#` and its index.
    pub fn display(&self, program: &Program) -> String {
        let (positive, negative): (Vec<_>, Vec<_>) =
            self.terms.iter().cloned().partition(|term| term.1.is_positive());
        if positive.is_empty() && !negative.is_empty() {
            return self.negated().display(program);
        }
        let sum = |terms: &[(Var, Number)]| sum_text(terms, program);
        let (whole, within) = (sum(&[&positive[..], &negative].concat()), &self.within);
        if within.as_point().is_some() {
            return self.equation(program);
        }
        let less = |open| if open { "<" } else { "<=" };
        let text = |end: &Number, direction: Direction| end.to_short_text(direction);
        match (within.lo().is_finite(), within.hi().is_finite()) {
            (true, true) => {
                let (lo, hi) = (text(within.lo(), Down), text(within.hi(), Up));
                format!("{lo} {} {whole} {} {hi}", less(within.lo_open()), less(within.hi_open()))
            }
            (true, false) if !negative.is_empty() => self.negated().display(program),
            (true, false) => {
                format!(
                    "{whole} {} {}",
                    if within.lo_open() { ">" } else { ">=" },
                    text(within.lo(), Down)
                )
            }
            _ if within.hi().is_zero() && !negative.is_empty() => {
                let right: Vec<_> = negative.iter().map(|(var, factor)| (*var, -factor)).collect();
                format!("{} {} {}", sum(&positive), less(within.hi_open()), sum(&right))
            }
            _ => format!("{whole} {} {}", less(within.hi_open()), text(within.hi(), Up)),
        }
    }

    /// An equality, solved for its last variable with a coefficient of ±1 if there is one.
    fn equation(&self, program: &Program) -> String {
        let Some(at) = self.terms.iter().rposition(|term| term.1.abs() == Number::ONE) else {
            return format!("{} = {}", sum_text(&self.terms, program), self.within.lo());
        };
        let mut rest = if self.terms[at].1.is_negative() { self.clone() } else { self.negated() };
        let left = sum_text(&[(rest.terms.remove(at).0, Number::ONE)], program);
        rest.terms.sort_by_key(|term| term.1.is_negative());
        let (right, constant) = (sum_text(&rest.terms, program), -rest.within.lo());
        match (rest.terms.first(), constant.is_positive()) {
            (None, _) => format!("{left} = {constant}"),
            _ if constant.is_zero() => format!("{left} = {right}"),
            (Some(first), true) if first.1.is_negative() => {
                format!("{left} = {constant} - {}", &right[1..])
            }
            (_, true) => format!("{left} = {right} + {constant}"),
            (_, false) => format!("{left} = {right} - {}", constant.abs()),
        }
    }

    /// The same relation, with both sides negated.
    fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|(var, factor)| (*var, -factor)).collect();
        Self { terms, within: -&self.within }
    }

    /// The closure of each bounded side, as a relation with an upper bound only.
    pub(super) fn halves(&self) -> impl Iterator<Item = Self> + use<> {
        let sides = [self.clone(), self.negated()].into_iter();
        sides.filter(|side| side.within.hi().is_finite()).map(|side| Self {
            within: Interval::at_most(side.within.hi().clone(), false),
            terms: side.terms,
        })
    }

    /// The same conjunction, sorted, with one relation for each sum and its opposite.
    pub(super) fn merged(relations: Vec<Self>) -> Vec<Self> {
        let mut sums = BTreeMap::new();
        for relation in relations {
            let is_negative = relation.terms.first().is_some_and(|term| term.1.is_negative());
            let Self { terms, within } = if is_negative { relation.negated() } else { relation };
            let known = sums.entry(terms).or_insert(Interval::ALL);
            *known = within.meet(known);
        }
        sums.into_iter().map(|(terms, within)| Self { terms, within }).collect()
    }

    /// Removes each end that says nothing, given that the sum is in `known`.
    pub(super) fn drop_ends_that_hold_on(&mut self, known: &Interval) {
        let (lo, hi) = (self.within.lo().clone(), self.within.hi().clone());
        let (says_lo, says_hi) = (lo > *known.lo(), hi < *known.hi());
        if lo != hi || !(says_lo || says_hi) {
            let lo = if says_lo { lo } else { Number::NEG_INFINITY };
            self.within = Interval::new(lo, if says_hi { hi } else { Number::INFINITY });
        }
    }
}

/// `2*i - j`.
fn sum_text(terms: &[(Var, Number)], program: &Program) -> String {
    let mut text = String::new();
    for (var, factor) in terms {
        text += match (text.is_empty(), factor.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        if factor.abs() != Number::ONE {
            text += &format!("{}*", factor.abs());
        }
        match program.variable(*var).name.as_str() {
            "" => text += &format!("#{}", var.0),
            name => text += name,
        }
    }
    text
}
