//! What a tuning may change in a strategy, and the rule file for each choice.

use std::collections::BTreeMap;
use std::path::Path;

use crate::batch::{cannot, invalid};
use crate::program::{Op, Result};
use crate::strategy::rule::Pattern;
use crate::strategy::{Budget, SHIPPED, Settings, Strategy, Switch};

/// What the weighted cost can read about the factor `?i` that is intervalized.
const FEATURES: [&str; 6] = [
    "(width ?i)",
    "(relative-width ?i)",
    "(shared ?i)",
    "(homogeneous-variables ?i)",
    "(variables ?i)",
    "(not (constant-sign ?i))",
];

const WEIGHTS: [&str; 3] = ["0.01", "1", "100"];

/// One thing to set. Each value is a form of a rule file or, of a weight, a term of the cost.
#[derive(Debug)]
struct Knob {
    values: Vec<String>,
    is_weight: bool,
}

/// The index of a value for each knob that is turned. The others are as the base strategy has them.
pub(super) type Choice = BTreeMap<usize, usize>;

/// A base strategy, and its knobs.
#[derive(Debug)]
pub(super) struct Space {
    /// The `use` form of the base.
    base: String,
    knobs: Vec<Knob>,
}

impl Space {
    /// The variations of `base`, for a rule file in `folder`.
    pub fn new(base: &Strategy, folder: &Path) -> Result<Self> {
        let drops =
            base.rules().into_iter().map(|rule| vec![format!("(disable {})", word(rule.name()))]);
        let switches = Switch::NAMES.iter().map(|(switch, _)| switch_values(base, *switch));
        let budgets = Budget::NAMES.iter().map(|(budget, _)| budget_values(base, *budget));
        let forms = [policies(base)?].into_iter().chain(drops).chain(switches).chain(budgets);
        let mut knobs: Vec<Knob> = forms.map(|values| Knob { values, is_weight: false }).collect();
        if intervalizes(base) {
            knobs.extend(FEATURES.map(|feature| Knob {
                values: WEIGHTS.map(|weight| format!("(* {weight} {feature})")).into(),
                is_weight: true,
            }));
        }
        Ok(Self { base: use_form(base.name(), folder)?, knobs })
    }

    /// Each knob with each of its values.
    pub fn moves(&self) -> Vec<(usize, usize)> {
        let values =
            |(at, knob): (usize, &Knob)| (0..knob.values.len()).map(move |value| (at, value));
        self.knobs.iter().enumerate().flat_map(values).collect()
    }

    pub fn describe(&self, (knob, value): (usize, usize)) -> &str {
        &self.knobs[knob].values[value]
    }

    /// The text of the rule file.
    pub fn rules(&self, choice: &Choice) -> String {
        let chosen = |weights: bool| {
            let turned =
                choice.iter().filter(move |(knob, _)| self.knobs[**knob].is_weight == weights);
            turned.map(|(knob, value)| self.describe((*knob, *value)))
        };
        let mut text: String =
            [&*self.base].into_iter().chain(chosen(false)).flat_map(|form| [form, "\n"]).collect();
        let terms: Vec<&str> = chosen(true).collect();
        if !terms.is_empty() {
            // A factor without variables is an interval already, so it stays the cheapest.
            let sum = format!("(+ 1 {})", terms.join(" "));
            text +=
                &format!("(cost (scale ?i ?l)\n  (if (> (variables ?i) 0) {sum} 0)\n  :first)\n");
        }
        text
    }
}

fn all_settings(base: &Strategy) -> impl Iterator<Item = &Settings> {
    base.versions.iter().map(|version| &version.settings).chain(&base.attempts)
}

fn switch_values(base: &Strategy, switch: Switch) -> Vec<String> {
    let verb = match all_settings(base).any(|settings| settings.is_on(switch)) {
        true => "disable",
        false => "enable",
    };
    vec![format!("({verb} {})", switch.name())]
}

/// A quarter and four times the greatest value in use; from 0, two steps up.
fn budget_values(base: &Strategy, budget: Budget) -> Vec<String> {
    let current = all_settings(base).map(|settings| settings.budget(budget)).max().unwrap_or(0);
    let values = if current == 0 { [4, 64] } else { [current / 4, current * 4] };
    let allowed = values.map(|value| value.min(budget.default_and_limit().1));
    let changed = allowed.into_iter().filter(|value| *value != current);
    changed.map(|value| format!("(budget {} {value})", budget.name())).collect()
}

/// The shipped rule files that set a substitution policy and nothing else, but for the base's own.
fn policies(base: &Strategy) -> Result<Vec<String>> {
    let mut forms = Vec::new();
    for (name, _) in SHIPPED {
        if let [version] = &Strategy::load(name)?.versions[..]
            && version.substitution.is_some()
            && version.rules.is_empty()
            && base.versions.iter().any(|own| own.substitution != version.substitution)
        {
            forms.push(format!("(use {name})"));
        }
    }
    Ok(forms)
}

/// Whether some rule offers a choice of factor, for costs to decide.
fn intervalizes(base: &Strategy) -> bool {
    let scales =
        |pattern: &Pattern| matches!(pattern, Pattern::Apply(top, _) if top.op == Op::Scale);
    base.rules().iter().any(|rule| scales(&rule.conclusion))
}

/// `name` as one word of a rule file.
pub(in crate::batch) fn word(name: &str) -> String {
    match name.chars().all(|c| c.is_alphanumeric() || "-_./".contains(c)) {
        true => name.into(),
        false => format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")),
    }
}

/// The form that loads `specification` from a file in `folder`, to which its paths are relative.
pub(in crate::batch) fn use_form(specification: &str, folder: &Path) -> Result<String> {
    let is_shipped = |name: &str| SHIPPED.iter().any(|entry| entry.0 == name);
    let real = |path: &Path| path.canonicalize().map_err(|cause| cannot("read", path, cause));
    let (mut words, mut part) = (Vec::new(), String::new());
    for piece in specification.split('+') {
        // A path may have a `+` of its own.
        part = if part.is_empty() { piece.into() } else { format!("{part}+{piece}") };
        if is_shipped(&part) {
            words.push(std::mem::take(&mut part));
        } else if Path::new(&part).is_file() {
            let file = real(Path::new(&std::mem::take(&mut part)))?;
            let path = pathdiff::diff_paths(&file, real(&Path::new(".").join(folder))?);
            words.push(word(&Path::new(".").join(path.unwrap_or(file)).to_string_lossy()));
        }
    }
    match part.is_empty() {
        true => Ok(format!("(use {})", words.join(" "))),
        false => Err(invalid(format!("a rule file cannot name `{part}`"))),
    }
}
