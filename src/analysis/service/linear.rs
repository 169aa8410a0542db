//! Linear forms of symbolic values, and their bounds under remembered tests.

use smallvec::SmallVec;

use super::Service;
use super::cutout::parts_that_share;
use crate::affine::AffineForm;
use crate::number::Interval;
use crate::program::{Op, Term};
use crate::symbolic::{Knowledge, Test};

/// How many of the latest tests are looked at.
const RECENT_TESTS: usize = 16;

/// The most operations that one linear form looks through.
const MAX_OPERATIONS: usize = 32;

/// The same, in a quick attempt.
const FRUGAL_OPERATIONS: usize = 2;

/// How many tests are compared with a term part by part.
const NEAR_TESTS: usize = 3;

type Form = AffineForm<Term>;

/// The remembered tests that bear on some forms, with the ranges of all their atoms.
pub(super) struct Relations {
    tests: Vec<Test>,
    ranges: Vec<(Term, Interval)>,
}

impl Relations {
    fn intervalize(&self, form: &Form) -> Interval {
        let range =
            |atom| self.ranges.iter().find(|entry| entry.0 == atom).map(|entry| entry.1.clone());
        form.intervalize(|atom| range(atom).unwrap_or(Interval::ALL))
    }

    /// `f = (f - λg) + λg`, for each test on some `g` and each `λ` that cancels an atom.
    pub(super) fn bound(&self, form: &Form) -> Interval {
        let mut range = self.intervalize(form);
        for test in &self.tests {
            let mut tried: Vec<Interval> = Vec::new();
            for (atom, own) in form.terms() {
                let Some(theirs) = test.form.coefficient(*atom).filter(|c| !c.contains_zero())
                else {
                    continue;
                };
                let factor = Interval::point((own / theirs).lo().clone());
                if !factor.is_empty() && !tried.contains(&factor) {
                    let rest = self.intervalize(&(form - &test.form.scaled(&factor)));
                    range = range.meet(&(&rest + &(&factor * &test.within)));
                    tried.push(factor);
                }
            }
        }
        range
    }
}

impl Service {
    /// Whether a recent test may tie a leaf in one mask to a leaf in the other.
    pub(super) fn relates(&self, knowledge: &Knowledge, left: u64, right: u64) -> bool {
        knowledge
            .tests
            .iter()
            .take(RECENT_TESTS)
            .any(|test| test.mask & left != 0 && test.mask & right != 0)
    }

    /// The recent tests that share two atoms or more with `forms`, if there are any.
    pub(super) fn relations(
        &mut self,
        knowledge: &mut Knowledge,
        forms: &[Form],
    ) -> Option<Relations> {
        let shared = |test: &&Test| {
            let is_shared = |term: &&(Term, Interval)| {
                forms.iter().any(|form| form.coefficient(term.0).is_some())
            };
            test.form.terms().iter().filter(is_shared).count() >= 2
        };
        let tests: Vec<Test> =
            knowledge.tests.iter().take(RECENT_TESTS).filter(shared).cloned().collect();
        (!tests.is_empty()).then(|| self.with_ranges(knowledge, tests, forms))
    }

    fn with_ranges(
        &mut self,
        knowledge: &mut Knowledge,
        tests: Vec<Test>,
        forms: &[Form],
    ) -> Relations {
        let all = forms.iter().chain(tests.iter().map(|test| &test.form));
        let mut atoms: Vec<Term> =
            all.flat_map(|form| form.terms().iter().map(|term| term.0)).collect();
        atoms.sort_unstable();
        atoms.dedup();
        let ranges =
            atoms.into_iter().map(|atom| (atom, self.range(knowledge, atom).finite)).collect();
        Relations { tests, ranges }
    }

    /// What recent tests say of `term`, which must be a real.
    ///
    /// Taking a sum apart forgets its own range, so each test is also compared with `term` after
    /// taking apart only what leads to a part that they share.
    pub(super) fn bound_by_tests(&mut self, knowledge: &mut Knowledge, term: Term) -> Interval {
        let mask = self.symbols.mask(term);
        let mut range = Interval::ALL;
        // Two leaves may have one bit.
        let shares_two = |other: u64| (other & mask).count_ones() >= mask.count_ones().min(2);
        let touching =
            knowledge.tests.iter().take(RECENT_TESTS).filter(|test| shares_two(test.mask));
        for mut test in touching.take(NEAR_TESTS).cloned().collect::<Vec<_>>() {
            let both = self.symbols.apply(Op::Sub, &[term, test.term]);
            let opened = parts_that_share(&self.symbols, both);
            let mut near = |term| {
                self.linear_within(
                    knowledge,
                    term,
                    &|part| opened.contains(&part),
                    &mut MAX_OPERATIONS.clone(),
                )
            };
            let form = near(term);
            if form.terms().len() > 1 {
                test.form = near(test.term);
                range = range.meet(
                    &self
                        .with_ranges(knowledge, vec![test], std::slice::from_ref(&form))
                        .bound(&form),
                );
            }
        }
        if !self.frugal {
            let form = self.linear(knowledge, term);
            if let Some(relations) = self.relations(knowledge, std::slice::from_ref(&form)) {
                range = range.meet(&relations.bound(&form));
            }
        }
        range
    }

    /// A form that covers `term`, which must be a real. Its atoms are the parts that are not
    /// linear; rounding errors go into its constant.
    pub(super) fn linear(&mut self, knowledge: &mut Knowledge, term: Term) -> Form {
        let mut fuel = if self.frugal { FRUGAL_OPERATIONS } else { MAX_OPERATIONS };
        self.linear_within(knowledge, term, &|_| true, &mut fuel)
    }

    /// The same, where only the parts that `opens` allows are taken apart.
    fn linear_within(
        &mut self,
        knowledge: &mut Knowledge,
        term: Term,
        opens: &dyn Fn(Term) -> bool,
        fuel: &mut usize,
    ) -> Form {
        if let Some(value) = self.symbols.as_constant(term) {
            return Form::constant(Interval::point(value.clone()));
        }
        let Some((operation, operands)) =
            self.symbols.as_apply(term).filter(|_| *fuel > 0 && opens(term))
        else {
            return Form::variable(term);
        };
        *fuel -= 1;
        self.effort.spend(8);
        let operands: SmallVec<[Term; 3]> = operands.into();
        let constant = |term: &Term| {
            let point = Interval::point(self.symbols.as_constant(*term)?.clone());
            let factor = if operation.rounding.is_some() { point.to_doubles() } else { point };
            Some(factor).filter(|factor| !factor.is_empty())
        };
        let mut constants: SmallVec<[Option<Interval>; 3]> =
            operands.iter().map(constant).collect();
        // A linear operation gives a real only from reals, so its operands are reals too.
        let of = |at: usize| Some(self.linear_within(knowledge, operands[at], opens, fuel));
        let Some(mut form) = Form::of_operation(operation.op, |at| constants[at].take(), of) else {
            return Form::variable(term);
        };
        if let Some(format) = operation.rounding {
            let magnitude = self.range(knowledge, term).finite.magnitude();
            form.add_constant(&Interval::around_zero(format.rounding_error(&magnitude)));
        }
        form
    }
}
