//! A proposed form of a rule file: its text and its name.

use serde::{Deserialize, Serialize};

use crate::program::Op;
use crate::strategy::rule::{Guard, Pattern};

/// The width of a rule file's lines.
const WIDTH: usize = 100;

/// In the order of a rule file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Form {
    Rewrite,
    Lemma,
    Guess,
}

/// A rewrite, a lemma or a guess. Its holes are named in order, so one that two programs propose
/// is equal in both.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct Proposal {
    pub form: Form,
    /// What it would be called, if no other had that name.
    pub name: String,
    /// The patterns that follow the name.
    pub(super) sides: Vec<String>,
    pub(super) when: Vec<String>,
    pub(super) flag: Option<String>,
    /// Whether the checker neither proved nor refuted it.
    pub is_only_tested: bool,
    /// Whether it has numbers that were fitted to one program, and so is unlikely to serve another.
    pub is_particular: bool,
}

impl Proposal {
    /// Its text under `name`: on one line if it fits, and else broken before `:when` first.
    pub(crate) fn text(&self, name: &str) -> String {
        let form = match self.form {
            Form::Rewrite => "rewrite",
            Form::Lemma => "lemma",
            Form::Guess => "guess",
        };
        let head = Vec::from_iter(
            [format!("({form} {name}")]
                .into_iter()
                .chain(self.sides.iter().map(|side| broken(side, 2))),
        );
        let when = self
            .when
            .iter()
            .enumerate()
            .map(|(at, it)| if at == 0 { format!(":when {it}") } else { it.clone() });
        let tail = Vec::from_iter(when.chain(self.flag.clone()));
        let whole = [&head[..], &tail].concat().join(" ");
        match whole.len() < WIDTH - 1 || tail.is_empty() {
            true => Self::fill(&[head, tail].concat(), "  ") + ")",
            false => format!("{}\n  {})", Self::fill(&head, "  "), Self::fill(&tail, "    ")),
        }
    }

    /// `words` in lines of a rule file's width. Each line but the first starts with `indent`.
    pub(crate) fn fill(words: &[String], indent: &str) -> String {
        let (mut text, mut column) = (String::new(), 0);
        for word in words {
            if column > 0 && column + word.len() >= WIDTH - 1 {
                (text, column) = (text + "\n" + indent, indent.len());
            } else if column > 0 {
                (text, column) = (text + " ", column + 1);
            }
            text += word;
            column = word.rsplit_once('\n').map_or(column + word.len(), |lines| lines.1.len());
        }
        text
    }
}

/// `list` as it is if it fits a line after `indent` columns, and else with each operand on its own.
fn broken(list: &str, indent: usize) -> String {
    let inner = list.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let Some(inner) = inner.filter(|_| indent + list.len() >= WIDTH - 1) else {
        return list.into();
    };
    let mut depth = 0;
    let is_gap = |letter: char| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ' ' && depth == 0
    };
    let items = Vec::from_iter(inner.split(is_gap));
    let indent = indent + items[0].len() + 2;
    let operands = Vec::from_iter(items[1..].iter().map(|operand| broken(operand, indent)));
    format!("({} {})", items[0], operands.join(&format!("\n{:indent$}", "")))
}

/// `pattern` as a person would write it: `(- ?a 1)`, `(!= ?a ?b)`, `(* 2 ?a ?b)`, `0x1p32`.
pub(super) fn spell(pattern: &Pattern, holes: &[String]) -> String {
    let call = |head: &str, operands: &[&Pattern]| {
        let operands = Vec::from_iter(operands.iter().map(|it| spell(it, holes)));
        format!("({head} {})", operands.join(" "))
    };
    let (operation, operands) = match pattern {
        Pattern::Apply(operation, operands) => (operation, operands),
        Pattern::Constant(number) => {
            let exponent = number.abs().as_power_of_two().filter(|exponent| *exponent > 12);
            let sign = if number.is_negative() { "-" } else { "" };
            return exponent.map_or_else(|| number.to_string(), |it| format!("{sign}0x1p{it}"));
        }
        _ => return pattern.spell(holes),
    };
    match (operation.op, &operands[..]) {
        (Op::Add, [a, Pattern::Constant(added)]) if added.is_negative() => {
            call("-", &[a, &Pattern::Constant(-added)])
        }
        (Op::Add, [one @ Pattern::Constant(_), a]) => {
            spell(&Pattern::apply(Op::Add, [a.clone(), one.clone()]), holes)
        }
        (Op::Not, [Pattern::Apply(inner, sides)]) if inner.op == Op::Eq => {
            call("!=", &Vec::from_iter(sides))
        }
        (op @ (Op::Add | Op::Mul), [first, last]) => {
            let (head, first) = (format!("({operation} "), spell(first, holes));
            match first.strip_prefix(&head).and_then(|it| it.strip_suffix(')')) {
                Some(inner) if op.is_associative() => {
                    format!("{head}{inner} {})", spell(last, holes))
                }
                _ => format!("{head}{first} {})", spell(last, holes)),
            }
        }
        _ => call(&operation.to_string(), &Vec::from_iter(operands)),
    }
}

pub(super) fn spell_guards<'a>(
    guards: impl Iterator<Item = &'a Guard>,
    holes: &[String],
) -> Vec<String> {
    let spelled = |guard: &Guard| match guard {
        Guard::Condition(condition) => spell(condition, holes),
        Guard::Value(predicate, value) => format!("({} {})", predicate.name(), spell(value, holes)),
        _ => guard.spell(holes),
    };
    guards.map(spelled).collect()
}

/// A word for the top of `pattern`.
fn noun(pattern: &Pattern) -> Option<String> {
    let Pattern::Apply(operation, operands) = pattern else { return None };
    let is_negative = |it: &Pattern| it.as_constant().is_some_and(|it| it.is_negative());
    Some(String::from(match operation.op {
        Op::Add if is_negative(&operands[1]) => "difference",
        Op::Add => "sum",
        Op::Sub => "difference",
        Op::Mul if operands[0] == operands[1] => "square",
        Op::Mul => "product",
        Op::Div => "quotient",
        Op::Rem => "remainder",
        Op::Neg => "negation",
        Op::Sqrt => "root",
        Op::Pow => "power",
        Op::Trunc | Op::Floor if operands[0].operands_of(Op::Div).is_some() => "integer-quotient",
        Op::BitAnd => "and",
        Op::BitOr => "or",
        Op::BitXor => "xor",
        _ => return Some(operation.to_string()),
    }))
}

/// A name from the top of the first trigger, the rarest operator below it, and what is claimed.
pub(super) fn name_of(form: Form, triggers: &[Pattern], conclusion: &Pattern) -> String {
    const COMMON: [&str; 6] = ["negation", "sum", "difference", "product", "quotient", "square"];
    let mut nouns = triggers[0].parts().into_iter().filter_map(noun);
    let top = nouns.next().unwrap_or_default();
    let rarity = |noun: &String| COMMON.iter().take_while(|common| *common != noun).count();
    let inner = nouns.filter(|noun| top != format!("integer-{noun}")).rev().max_by_key(rarity);
    let subject = inner.map_or(top.clone(), |inner| format!("{top}-of-{inner}"));
    let is_trigger =
        |at: usize| conclusion.operands().get(at).is_some_and(|it| triggers.contains(it));
    let op = if let Pattern::Apply(operation, _) = conclusion { Some(operation.op) } else { None };
    let size = |patterns: &[Pattern]| patterns[0].size();
    let verb = match (form, op) {
        (Form::Rewrite, None) if subject == top => return format!("idle-{top}"),
        (Form::Rewrite, None) => return subject,
        (Form::Rewrite, _) if conclusion.size() < size(triggers) => {
            return format!("simplify-{subject}");
        }
        (Form::Rewrite, _) => return format!("regroup-{subject}"),
        (_, Some(Op::Eq)) => "equals",
        (_, Some(Op::Not)) => "differs",
        _ if is_trigger(0) && is_trigger(1) => "in-order",
        (_, Some(Op::Lt)) if is_trigger(1) => "above",
        (_, Some(Op::Lt)) => "below",
        _ if is_trigger(1) => "at-least",
        _ => "at-most",
    };
    format!("{subject}-{verb}")
}
