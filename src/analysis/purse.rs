//! The budgets that the slices of all alarms share.

use super::stages::Request;
use crate::strategy::Budget;

/// What is left of `total-effort` and of `error-effort`.
pub(super) struct Purse {
    total: u64,
    for_errors: u64,
}

/// The effort that a group of alarms is charged.
pub(super) struct Bill {
    pub effort: u64,
    /// Whether it is also paid from `error-effort`.
    pub is_for_errors: bool,
}

impl Purse {
    pub(super) fn new(request: &Request) -> Self {
        let [total, for_errors] =
            [Budget::TotalEffort, Budget::ErrorEffort].map(|it| request.budget(it) as u64);
        Self { total, for_errors }
    }

    /// The most that a group can still be charged.
    pub(super) fn left(&self, is_for_errors: bool) -> u64 {
        if is_for_errors { self.total.min(self.for_errors) } else { self.total }
    }

    pub(super) fn pay(&mut self, Bill { effort, is_for_errors }: Bill) {
        self.total = self.total.saturating_sub(effort);
        self.for_errors = self.for_errors.saturating_sub(if is_for_errors { effort } else { 0 });
    }
}
