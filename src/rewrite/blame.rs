//! Finding the rules that made two constants equal.

use super::compiled::Compiled;
use crate::number::Number;
use crate::program::{Error, ErrorKind, Result};
use crate::strategy::Verdict;

/// Two different constants that were found equal, if any were.
type Contradiction = Option<(Number, Number)>;

/// The error for a contradiction that the `used` rules led to. It names some that are enough for
/// one, and that are each needed: `saturate` tries again with fewer.
///
/// Proved rules alone reach a contradiction only where no run does, and that is no error.
pub(super) fn blame(
    used: Vec<&Compiled>,
    mut contradiction: Contradiction,
    saturate: impl Fn(&[&Compiled]) -> Contradiction,
) -> Result<()> {
    let suspicion = |verdict: &Verdict| match verdict {
        Verdict::Proved(_) => 0,
        Verdict::Tested { .. } => 1,
        Verdict::Refuted(_) => 2,
    };
    let mut involved: Vec<_> = used.into_iter().map(|used| (used, used.rule.check())).collect();
    let is_suspect = |entry: &(&Compiled, Verdict)| suspicion(&entry.1) > 0;
    for at in (0..involved.len()).rev() {
        if !involved.iter().any(is_suspect) {
            break;
        }
        let mut others: Vec<&Compiled> = involved.iter().map(|entry| entry.0).collect();
        others.remove(at);
        if let Some(found) = saturate(&others) {
            contradiction = Some(found);
            involved.remove(at);
        }
    }
    let worst = involved.iter().filter(|entry| is_suspect(entry)).max_by_key(|e| suspicion(&e.1));
    let (Some((worst, verdict)), Some((a, b))) = (worst, contradiction) else { return Ok(()) };
    let names: Vec<_> = involved.iter().map(|entry| format!("`{}`", entry.0.rule.name)).collect();
    let message = format!("the constants {a} and {b} became equal through {}", names.join(", "));
    let name = &worst.rule.name;
    let help = match verdict {
        Verdict::Refuted(example) => format!("`{name}` is unsound: {example}"),
        _ => format!("`{name}` is not proved; `taut rules check --smt` may decide it"),
    };
    Err(worst.rule.locate(Error::new(ErrorKind::UnsoundRule, message).with_help(help)))
}
