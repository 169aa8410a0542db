//! Proposing the rules that one program needs. `docs/discover.md` is the manual.
//!
//! Random runs show what the values behind an alarm or a wide range are like. Rewrites and lemmas
//! come from the [`sites`] in those values, and guesses from the states at the heads of loops.
//! Whether a proposal helps is for `batch` to measure.

mod bank;
mod cone;
mod cuts;
mod equations;
mod evaluate;
mod fit;
mod guards;
mod guesses;
mod heads;
mod proposal;
mod prove;
mod rules;
mod select;
mod shadow;
mod sites;
mod template;

use serde::{Deserialize, Serialize};

pub(crate) use proposal::Proposal;

use self::cone::Cone;
use self::heads::Heads;
use self::shadow::Shadow;
use crate::analysis::{Options, Outcome, survey};
use crate::front::Query;
use crate::program::{CheckId, Point, Program, Result, Var, with_deep_stack};
use crate::search;

/// The most loops that get guesses, and the most ranges at the exit that are looked at.
const MAX_LOOPS: usize = 12;
const MAX_RANGES: usize = 8;

/// A range is wide if it is this many times as wide as the values attained.
const WIDE: f64 = 1.05;

/// How to propose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Wishes {
    pub seed: u64,
    /// Whether a rule that the checker neither proves nor refutes is proposed too.
    pub keep_tested: bool,
    /// Whether the ranges at the exit matter, besides the alarms.
    pub ranges: bool,
}

/// What might remove the `alarms` of `program` or narrow its ranges, the most promising first.
/// `outcome` is its analysis under `options`.
pub(crate) fn propose(
    program: &Program,
    options: &Options,
    outcome: &Outcome,
    alarms: &[CheckId],
    wishes: Wishes,
) -> Result<Vec<Proposal>> {
    let reported = program.reported().take(if wishes.ranges { MAX_RANGES } else { 0 });
    let wide = Vec::from_iter(reported.filter(|var| is_wide(program, outcome, *var)));
    if alarms.is_empty() && wide.is_empty() {
        return Ok(Vec::new());
    }
    with_deep_stack(|| {
        let cone = Cone::behind(program, alarms, &wide);
        let is_behind = |points: &[Point]| {
            points.iter().flat_map(|point| program.edge_indices(*point)).any(|it| cone.has(it))
        };
        let loops = survey(program, MAX_LOOPS, is_behind)?;
        let (mut shadow, mut heads) = (Shadow::new(program, &cone, &loops), Heads::new(&loops));
        search::sample(program, outcome, wishes.seed, &mut |point, state| {
            shadow.visit(point, state);
            heads.visit(point, state);
        });
        let mut proposals = guesses::propose(&heads, wishes.seed);
        let sites = select::sites(&shadow, options, !alarms.is_empty(), !wide.is_empty());
        proposals.extend(rules::propose(&sites, wishes));
        Ok(proposals)
    })
}

/// Whether the range of `var` at the exit is wider than the values that runs are found to attain.
fn is_wide(program: &Program, outcome: &Outcome, var: Var) -> bool {
    let query = Query { program: program.clone(), results: vec![var] };
    let width = outcome.bound(&query).finite.width();
    width > 0.0
        && search::attain(&query, outcome, None).is_none_or(|[lowest, highest]| {
            width > WIDE * lowest.result.join(&highest.result).finite.width()
        })
}
