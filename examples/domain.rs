//! Adds a numerical domain: intervals, and whether each variable is even or odd.
//!
//! A domain sees affine forms, never terms, so it gains from every strategy as it is.
//! Run it with `cargo run --example domain`.

use std::collections::BTreeMap;

use taut::affine::AffineForm;
use taut::analysis::{Options, analyze, analyze_in};
use taut::domain::{Domain, Intervals, Thresholds};
use taut::front::{Property, taut::lower};
use taut::number::{Interval, Number, Range};
use taut::program::{Program, Result, Source, Var};
use taut::strategy::Strategy;

#[derive(Clone)]
struct Parities {
    intervals: Intervals,
    /// The variables that are integers of a known parity, and whether each is odd.
    odd: BTreeMap<Var, bool>,
}

/// Whether `value` is odd, if it is a single integer.
fn is_odd(value: &Interval) -> Option<bool> {
    let integer = value.as_point().filter(|point| point.is_integer())?;
    Some(!(integer / &Number::from(2)).is_integer())
}

impl Parities {
    /// Whether `c + Σ aᵢxᵢ` is odd. A term is even if `aᵢ` is even and `xᵢ` is any integer.
    fn is_odd(&self, form: &AffineForm) -> Option<bool> {
        form.terms().iter().try_fold(is_odd(form.constant_term())?, |odd, (var, coefficient)| {
            if is_odd(coefficient)? {
                Some(odd ^ self.odd.get(var)?)
            } else {
                self.intervals.ty(*var).is_integer().then_some(odd)
            }
        })
    }

    /// The reduction: an end of the wrong parity moves inward.
    fn reduce(&mut self, var: Var) {
        let Some(&odd) = self.odd.get(&var).filter(|_| !self.is_bottom()) else { return };
        let range = self.range(var).finite.integers();
        let step = |end: &Number| {
            Number::from(i64::from(is_odd(&Interval::point(end.clone())) == Some(!odd)))
        };
        let (lo, hi) = (range.lo() + &step(range.lo()), range.hi() - &step(range.hi()));
        self.intervals.restrict(var, &Interval::new(lo, hi).into());
    }

    fn keep_common_parities(&mut self, other: &Self) {
        self.odd.retain(|var, odd| other.odd.get(var) == Some(odd));
    }
}

impl Domain for Parities {
    // `RELATIONAL` stays true, as parities need the form of every assignment.

    fn top(program: &Program) -> Self {
        Self { intervals: Intervals::top(program), odd: BTreeMap::new() }
    }

    fn is_bottom(&self) -> bool {
        self.intervals.is_bottom()
    }

    fn range(&self, var: Var) -> Range {
        self.intervals.range(var)
    }

    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        let of_range = is_odd(&range.finite).filter(|_| range.is_real());
        match of_range.or_else(|| forms.iter().find_map(|form| self.is_odd(form))) {
            Some(odd) => self.odd.insert(var, odd),
            None => self.odd.remove(&var),
        };
        self.intervals.assign(var, range, forms);
        self.reduce(var);
    }

    fn restrict(&mut self, var: Var, range: &Range) {
        self.intervals.restrict(var, range);
        self.reduce(var);
    }

    fn assume(&mut self, form: &AffineForm, within: &Interval) {
        self.intervals.assume(form, within);
        form.terms().iter().for_each(|(var, _)| self.reduce(*var));
    }

    fn join(&mut self, other: &Self) {
        self.intervals.join(&other.intervals);
        self.keep_common_parities(other);
    }

    // A parity can be lost only once, so this stabilises. It must not reduce: that could undo it.
    fn widen(&mut self, next: &Self, thresholds: &Thresholds) {
        self.intervals.widen(&next.intervals, thresholds);
        self.keep_common_parities(next);
    }

    fn includes(&self, other: &Self) -> bool {
        self.intervals.includes(&other.intervals)
            && self.odd.iter().all(|(var, odd)| other.odd.get(var) == Some(odd))
    }
}

const PROGRAM: &str = "\
int i = 0;
while (i < 1000) { i = i + 2; }
assert(i == 1000);
";

fn main() -> Result<()> {
    let program = lower(&Source::new("steps.taut", PROGRAM), Property::All)?;
    let options = Options::new(Strategy::load("astree")?);

    // Intervals allow i = 1001 after the loop. An even i cannot be that.
    assert!(!analyze(&program, &options)?.is_proved());
    assert!(analyze_in::<Parities>(&program, &options)?.is_proved());

    // From 1, the loop does end at 1001, and the alarm stays.
    let odd = lower(&Source::new("odd.taut", PROGRAM.replace("i = 0", "i = 1")), Property::All)?;
    assert!(!analyze_in::<Parities>(&odd, &options)?.is_proved());

    println!("Parities prove i == 1000; intervals alone do not.");
    Ok(())
}

#[test]
fn runs() -> Result<()> {
    main()
}
