//! Numerical abstract domains, behind one trait. They see affine forms, never terms.

mod constraint;
mod intervals;
mod octagon;
mod partition;
mod polyhedra;
mod relational;
mod shape;
mod thresholds;

pub use constraint::Constraint;
pub use intervals::Intervals;
pub use relational::{Octagons, Polyhedra};
pub use thresholds::Thresholds;

use crate::affine::AffineForm;
use crate::number::{Interval, Range};
use crate::program::{Program, Var};

/// A set of states of a program's variables, over-approximated.
///
/// Each operation may keep more states than it is told to, never fewer. A form only names
/// variables whose range holds reals alone, so a variable that may be an infinity or NaN takes
/// part in no relation. A state is cloned at every branch, so cloning should be cheap.
pub trait Domain: Clone + 'static {
    /// Whether the domain can relate variables. If not, it is spared forms that cannot help it.
    const RELATIONAL: bool = true;

    /// Every state: each variable of `program` holds any value of its type.
    fn top(program: &Program) -> Self;

    /// Whether the set is known to be empty. No other method is called on such a set.
    fn is_bottom(&self) -> bool;

    /// The values that `var` may have.
    fn range(&self, var: Var) -> Range;

    /// ι: the values that `form` may have.
    fn bound(&self, form: &AffineForm) -> Interval {
        form.intervalize(|var| self.range(var).finite)
    }

    /// `var ← v`, where `v` is in `range` and in each of `forms`, as read before the assignment.
    /// There are no forms if `v` may be an infinity or NaN.
    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]);

    /// Keeps the states where `var` is in `range`.
    fn restrict(&mut self, var: Var, range: &Range);

    /// Keeps the states where some value of `form` is in `within`.
    fn assume(&mut self, form: &AffineForm, within: &Interval);

    /// Says that `var` is dead: its relations to other variables are no longer needed.
    fn release(&mut self, _var: Var) {}

    /// Adds the states of `other`.
    fn join(&mut self, other: &Self);

    /// Adds the states of `next`, which includes these, and more: repeated, it must stabilise.
    fn widen(&mut self, next: &Self, thresholds: &Thresholds);

    /// Whether every state of `other` is known to be one of these.
    fn includes(&self, other: &Self) -> bool;

    /// Relations between two or more variables that hold in every state.
    fn constraints(&self) -> Vec<Constraint> {
        Vec::new()
    }

    /// Named counts for `--stats`, over all the states that stem from one [`Self::top`].
    /// Those of several attempts add up, but a name that starts with `largest-` keeps the greatest.
    fn counters(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}
