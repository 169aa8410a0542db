//! What a run shows of its tests, for a search to steer by.

/// The nearest that one test came to its other outcome.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    /// The left side less the right one.
    pub difference: f64,
    /// How many values the run had taken by then.
    pub draws: u32,
}

/// One outcome of one test, in one run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub count: u32,
    pub gap: Gap,
}

const UNSEEN: Tally = Tally { count: 0, gap: Gap { difference: f64::MAX, draws: 0 } };

/// The outcomes of one run. An outcome is twice the number of its test, plus 1 if that held.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    tallies: Vec<Tally>,
    seen: Vec<u32>,
    pub draws: u32,
    pub steps: u64,
    /// The steps that were leapt over, beside those.
    pub leapt: u64,
}

impl Trace {
    /// Starts a run of a program that has so many tests.
    pub(super) fn start(&mut self, tests: usize) {
        self.seen.drain(..).for_each(|outcome| self.tallies[outcome as usize] = UNSEEN);
        self.tallies.resize(2 * tests, UNSEEN);
        (self.draws, self.steps, self.leapt) = (0, 0, 0);
    }

    #[inline]
    pub(super) fn test(&mut self, test: u32, holds: bool, difference: f64) {
        let outcome = 2 * test + u32::from(holds);
        let tally = &mut self.tallies[outcome as usize];
        if tally.count == 0 {
            self.seen.push(outcome);
            tally.gap.draws = self.draws;
        }
        tally.count = tally.count.saturating_add(1);
        if difference.abs() < tally.gap.difference.abs() {
            tally.gap = Gap { difference, draws: self.draws };
        }
    }

    /// The outcomes, in the order in which they first occurred.
    pub(crate) fn outcomes(&self) -> impl ExactSizeIterator<Item = (u32, Tally)> {
        self.seen.iter().map(|outcome| (*outcome, self.tallies[*outcome as usize]))
    }

    pub(crate) fn gap(&self, outcome: u32) -> Option<Gap> {
        self.tallies.get(outcome as usize).filter(|tally| tally.count > 0).map(|tally| tally.gap)
    }
}
