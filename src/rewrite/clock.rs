//! Keeping egg from reading the time.

use std::sync::LazyLock;

use egg::{Analysis, EGraph, Language};
use quanta::Clock;

/// Restores the invariants of `egraph` after merges.
///
/// egg times this for its log. The first look at its clock calibrates that, which takes milliseconds:
/// longer than the whole analysis of most small programs. So it gets a clock that stands still.
pub(crate) fn rebuild<L: Language, A: Analysis<L>>(egraph: &mut EGraph<L, A>) {
    static STILL: LazyLock<Clock> = LazyLock::new(|| Clock::mock().0);
    quanta::with_clock(&STILL, || egraph.rebuild());
}
