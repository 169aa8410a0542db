//! What got worse since earlier results.

use super::duel::{difference, summary};
use crate::batch::results::Column;
use crate::batch::{Results, invalid};
use crate::program::Result;

/// A task whose result is worse than the baseline's in some way, or is missing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Regression {
    /// The task.
    pub task: String,
    /// The label of the configuration.
    pub configuration: String,
    /// The result in the baseline.
    pub before: String,
    /// The result now.
    pub now: String,
}

/// The regressions of `results`, and a note for each configuration that has no counterpart.
///
/// Configurations pair up by strategy name, domain and options. If each side has just one, these
/// pair.
pub(super) fn regressions(
    results: &Results,
    baseline: &Results,
) -> Result<(Vec<Regression>, Vec<String>)> {
    let are_paired = |now: &Column, before: &Column| {
        now.configuration.is_namesake(&before.configuration)
            || (results.columns.len(), baseline.columns.len()) == (1, 1)
    };
    let (mut found, mut notes) = (Vec::new(), Vec::new());
    for before in &baseline.columns {
        let mut partners = results.columns.iter().filter(|now| are_paired(now, before)).peekable();
        if partners.peek().is_none() {
            notes.push(format!("Not compared: the baseline's {}.", before.label));
        }
        found.extend(partners.flat_map(|now| between(now, before)));
    }
    if notes.len() == baseline.columns.len() {
        return Err(invalid("the baseline has none of these configurations")
            .with_help("the strategy's name, the domain and the options must be the same"));
    }
    Ok((found, notes))
}

fn between<'a>(now: &'a Column, before: &'a Column) -> impl Iterator<Item = Regression> + 'a {
    before.rows.iter().filter_map(|(task, old)| {
        let (was, is) = match now.rows.get(task) {
            None => (summary(old), "missing".into()),
            Some(new) => {
                let change = difference(new, old, 0.0).filter(|change| !change.side.is_gain())?;
                (change.reference, change.own)
            }
        };
        Some(Regression {
            task: old.task(),
            configuration: now.label.clone(),
            before: was,
            now: is,
        })
    })
}
