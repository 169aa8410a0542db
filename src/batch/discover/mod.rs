//! Finding new rules on part of a suite, and measuring them on the rest.
//!
//! Each training task's worker proposes rules for it. [`choose`] keeps the few that help, by runs that
//! [`trials`] makes and remembers, and [`mod@write`] gives the rule file. No held-out task is
//! analysed before that is done.

mod choose;
mod trials;
mod write;

use super::run::Recipe;
use super::{Bench, Event, ResultFile, Results, Suite, Tuned, Tuning, invalid};
use crate::program::Result;
use choose::Chooser;
use trials::{Choice, Trials};

/// How to look for rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Discovery {
    /// The base, the output, the seed and the share to hold out. Its `trials` are the most
    /// proposals to try on one task at a time. With `prune`, a rule of the base that only costs
    /// work is disabled.
    pub tuning: Tuning,
    /// If the suite is one program, only the alarms on this line count. Nothing is held out then.
    pub line: Option<u32>,
    /// Whether a rule may be kept that the checker neither proves nor refutes.
    pub keep_tested: bool,
}

/// The progress of a discovery.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Step<'a> {
    /// A stage begins.
    #[non_exhaustive]
    Began {
        /// What it works through, as in "Training tasks to analyse".
        stage: &'a str,
        /// How many of those there are.
        total: usize,
    },
    /// One of them is done.
    #[non_exhaustive]
    Advanced {
        /// The name of the task or of the rule.
        subject: &'a str,
    },
    /// A task that the base has analysed could not propose anything.
    #[non_exhaustive]
    Failed {
        /// The name of the task.
        task: &'a str,
        /// Why not.
        cause: &'a str,
    },
    /// A rule is kept, unless others turn out to make it needless.
    #[non_exhaustive]
    Helped {
        /// Its name so far.
        rule: &'a str,
        /// The task that it was tried on.
        task: &'a str,
    },
}

impl Discovery {
    /// For all the alarms and ranges of a suite, and with proved rules only.
    pub fn new(tuning: Tuning) -> Self {
        Self { tuning, line: None, keep_tested: false }
    }

    /// Finds a mistake in the settings before anything is written.
    pub fn check(&self, bench: &Bench, suite: &Suite) -> Result<()> {
        if self.line.is_some() && !matches!(&suite.tasks[..], [only] if only.id.core.is_none()) {
            return Err(invalid("`--line` takes one program, with one property")
                .with_help("without it, rules are sought for every alarm and every range"));
        }
        self.settings().prepare(bench, suite).map(drop)
    }

    fn settings(&self) -> Tuning {
        let holdout = if self.line.is_some() { 0.0 } else { self.tuning.holdout };
        Tuning { holdout, ..self.tuning.clone() }
    }

    /// Searches, with the one domain, the options and the limits of `bench`. Each run is added to
    /// `file`, and is not made again if that has it already. The rule file is not written.
    ///
    /// In the result, `trials` counts the different proposals. A result that the new rules make
    /// wrong ends the search with an error.
    pub fn run(
        &self,
        bench: &Bench,
        suite: &Suite,
        file: Option<&mut ResultFile>,
        observe: impl Fn(Step) + Sync,
    ) -> Result<Tuned> {
        self.check(bench, suite)?;
        let (base, mut training, held_out) = self.settings().prepare(bench, suite)?;
        if self.line.is_some() {
            // What is expected of the program says nothing of one line.
            training.tasks[0].expected = None;
        }
        let (build, observe) = (bench.build()?, &observe);
        let trials = Trials::new(self, bench, &build, &base, &training.tasks, file, observe)?;
        let chosen = Chooser::new(trials)?.choose()?;
        let rules = chosen.rule_file();

        // This load checks the rules as any later one will.
        let recipe = self.tuning.recipe(rules.clone());
        let found = recipe.load(&bench.loader)?;
        let both = [Recipe::Named(vec![self.tuning.base.clone()]), recipe];
        let (rows, improved, trials) =
            (chosen.rows(&found), chosen.kept != Choice::default(), chosen.trials);
        let (proposed, limited) = (trials.pool.len(), trials.limited());
        let mut unseen = Results::default();
        if !held_out.tasks.is_empty() {
            observe(Step::Began {
                stage: "Runs on held-out tasks",
                total: 2 * held_out.tasks.len(),
            });
            let show = |event: Event| {
                if let Event::Finished(row) = event {
                    observe(Step::Advanced { subject: &row.task() });
                }
            };
            unseen = bench.run_recipes(&both, &build, &held_out, trials.into_file(), show)?;
        }
        Ok(Tuned {
            rules,
            improved,
            trials: proposed,
            limited,
            training: Results::of(rows),
            held_out: unseen,
        })
    }
}
