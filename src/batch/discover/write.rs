//! The rule file of a discovery, and its rows under that file's name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::choose::Chooser;
use crate::batch::compare::duel::width_ratio;
use crate::batch::digest::Digest;
use crate::batch::{Row, counted};
use crate::discover::Proposal;
use crate::report::printable;
use crate::strategy::Strategy;

/// The most tasks that a comment names for one kind of gain.
const MAX_NAMED: usize = 10;

impl Chooser<'_, '_> {
    /// A name for each kept rule that no other has, in the file or in the base.
    fn names(&self) -> BTreeMap<usize, String> {
        let base = self.trials.base;
        let guesses = base.guesses.iter().map(|guess| guess.name.as_str());
        let mut taken: BTreeSet<String> =
            base.rules().into_iter().map(|it| it.name()).chain(guesses).map(String::from).collect();
        let name = |rule: &usize| {
            let stem = &self.trials.pool[*rule].name;
            let mut all =
                [stem.clone()].into_iter().chain((2..).map(|count| format!("{stem}-{count}")));
            (*rule, all.find(|name| taken.insert(name.clone())).expect("the names never end"))
        };
        self.kept.added.iter().map(name).collect()
    }

    /// The text of the rule file: the rewrites, the lemmas, and then the guesses.
    pub fn rule_file(&self) -> String {
        let (discovery, tasks) = (self.trials.discovery, self.trials.tasks);
        let subject = match discovery.line {
            Some(line) => format!("line {line} of {}", self.short_label(0)),
            None => counted(tasks.len(), "training task"),
        };
        let seed = discovery.tuning.seed;
        let mut text = comment([
            format!("Found by `taut discover` with the seed {seed},"),
            format!("for {subject}."),
        ]);
        text += &format!("{}\n", self.trials.use_form);
        if let Some(form) = self.kept.disabling() {
            text += &format!("\n; On the training tasks, these only cost work.\n{form}\n");
        }
        let mut rules = Vec::from_iter(self.names());
        rules.sort_by_key(|(rule, _)| self.trials.pool[*rule].form);
        for (rule, name) in rules {
            let proposal = &self.trials.pool[rule];
            let warning =
                proposal.is_only_tested.then(|| "Only tested, so it may be wrong.".into());
            let comment = comment(warning.into_iter().chain(self.merits(rule)));
            text += &format!("\n{comment}{}\n", proposal.text(&name));
        }
        text
    }

    /// What the training tasks would lose without `rule`, in phrases.
    fn merits(&self, rule: usize) -> Vec<String> {
        let mut kinds: BTreeMap<(u8, &str), Vec<String>> = BTreeMap::new();
        for (task, without) in &self.wins[&rule] {
            let (row, label) = (&self.current[*task], self.short_label(*task));
            let (kind, label) = match self.trials.discovery.line {
                Some(line) => ((0, "Removes an alarm on"), format!("line {line}")),
                None if row.is_proved() && !without.is_proved() => ((0, "Proves"), label),
                None if !without.verdict().is_finished() => ((1, "Finishes"), label),
                None if row.alarms() < without.alarms() => ((2, "Removes an alarm from"), label),
                None => match width_ratio(without, row).filter(|ratio| *ratio > 1.0) {
                    Some(ratio) if ratio < 10.0 => {
                        ((3, "Narrows"), format!("{label} {ratio:.2} times"))
                    }
                    Some(ratio) if ratio < 1e6 => {
                        ((3, "Narrows"), format!("{label} {ratio:.0} times"))
                    }
                    Some(ratio) => ((3, "Narrows"), format!("{label} {ratio:.0e} times")),
                    None => ((4, "Bounds"), label),
                },
            };
            kinds.entry(kind).or_default().push(label);
        }
        let sentence = |((_, verb), mut labels): ((u8, &str), Vec<String>)| {
            if labels.len() > MAX_NAMED + 1 {
                let more = labels.drain(MAX_NAMED..).count();
                labels.push(format!("{more} more"));
            }
            let last = labels.pop().unwrap_or_default();
            let and = if labels.is_empty() { "" } else { "and " };
            let commas = labels.len().saturating_sub(1);
            labels[..commas].iter_mut().for_each(|label| *label += ",");
            [verb.into()].into_iter().chain(labels).chain([format!("{and}{last}.")])
        };
        kinds.into_iter().flat_map(sentence).collect()
    }

    /// A task's name without the folders that all the tasks share, nor the property if they share it.
    fn short_label(&self, task: usize) -> String {
        let (tasks, mut id) = (self.trials.tasks, self.trials.tasks[task].id.clone());
        let holds_all =
            |folder: &&Path| tasks.iter().all(|it| Path::new(&it.id.path).starts_with(folder));
        let path = Path::new(&tasks[task].id.path);
        if let Some(rest) =
            path.ancestors().skip(1).find(holds_all).and_then(|it| path.strip_prefix(it).ok())
        {
            id.path = rest.display().to_string();
        }
        id.property.take_if(|own| tasks.iter().all(|it| it.id.property.as_ref() == Some(own)));
        id.label(tasks[task].core_name.as_deref())
    }

    /// The training rows of the base and of the kept rules, as if those had run as `found`.
    pub fn rows(&self, found: &Strategy) -> Vec<Row> {
        let names: BTreeMap<String, String> =
            self.names().into_iter().map(|it| (self.trials.name(it.0), it.1)).collect();
        let columns = [(self.trials.base, &self.base), (found, &self.current)];
        let mut all = Vec::new();
        for (column, (strategy, rows)) in columns.into_iter().enumerate() {
            for row in rows {
                let mut row = Row { column, ..Row::clone(row) };
                row.configuration.strategy = strategy.name().into();
                row.configuration.rules = Digest::of_rules(strategy);
                for name in &mut row.answer.unproved_rules {
                    *name = names.get(name).unwrap_or(name).clone();
                }
                // The trials took each rule on trust.
                let is_unproved = |name: &String| {
                    strategy.rules().iter().any(|it| it.name() == name && !it.is_proved())
                };
                row.answer.unproved_rules.retain(is_unproved);
                all.push(row);
            }
        }
        all
    }
}

/// Lines of comment, which break between `phrases`.
fn comment(phrases: impl IntoIterator<Item = String>) -> String {
    let phrases = Vec::from_iter(phrases.into_iter().map(|phrase| printable(&phrase)));
    format!("; {}\n", Proposal::fill(&phrases, "; "))
}
