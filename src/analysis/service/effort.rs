//! Counting work, so that optional efforts stop at the same place on every machine.

/// Units of work: one is about a look-up of a range.
#[derive(Clone, Copy, Debug)]
pub(in crate::analysis) struct Effort {
    pub spent: u64,
    /// Past this, nothing optional is begun.
    pub limit: u64,
}

impl Effort {
    #[inline]
    pub(in crate::analysis) fn spend(&mut self, units: usize) {
        self.spent += units as u64;
    }

    pub(in crate::analysis) fn left(&self) -> usize {
        self.limit.saturating_sub(self.spent) as usize
    }

    pub(in crate::analysis) fn is_spent(&self) -> bool {
        self.spent >= self.limit
    }
}
