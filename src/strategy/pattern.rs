//! Terms with holes, and how rule files spell them.
//!
//! A *hole* is a pattern variable, such as `?a` in `(* ?a 2)`. Each form numbers its holes from 0,
//! and keeps their names for printing.

use std::collections::BTreeSet;

use crate::number::Number;
use crate::program::{Op, Operation};

/// A term with holes. A condition is a term too: it is 1 or 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    /// A hole, by its index among those of its form.
    Hole(usize),
    /// Only in a guess: the value that the hole had on entry to the loop.
    Entry(usize),
    Constant(Number),
    Apply(Operation, Vec<Pattern>),
}

impl Pattern {
    pub(crate) fn apply<const N: usize>(op: impl Into<Operation>, operands: [Self; N]) -> Self {
        Self::Apply(op.into(), operands.into())
    }

    pub(crate) fn number(value: impl Into<Number>) -> Self {
        Self::Constant(value.into())
    }

    /// `pi` or `e`, in either case of letters.
    pub(super) fn named_constant(name: &str) -> Option<Self> {
        let (_, op, at) = Op::CONSTANTS.iter().find(|entry| entry.0.eq_ignore_ascii_case(name))?;
        Some(Self::apply(*op, [Self::number(*at)]))
    }

    /// Its operands; none for a leaf.
    pub(crate) fn operands(&self) -> &[Self] {
        if let Self::Apply(_, operands) = self { operands } else { &[] }
    }

    /// Its operands, if it applies `op` over the reals.
    pub(crate) fn operands_of(&self, op: Op) -> Option<&[Self]> {
        matches!(self, Self::Apply(top, _) if *top == op.into()).then(|| self.operands())
    }

    pub(crate) fn as_constant(&self) -> Option<&Number> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }

    /// Itself and all its parts, each before its operands.
    pub(crate) fn parts(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.operands().iter().flat_map(Self::parts)).collect()
    }

    /// Its number of nodes.
    pub(crate) fn size(&self) -> usize {
        1 + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// The holes that occur in it.
    pub(crate) fn holes(&self) -> BTreeSet<usize> {
        match self {
            Self::Hole(hole) | Self::Entry(hole) => BTreeSet::from([*hole]),
            _ => self.operands().iter().flat_map(Self::holes).collect(),
        }
    }

    /// The holes that `pick` finds in the parts that are always evaluated, whichever way `if`, `and`
    /// and `or` go. Such a part is defined wherever the whole pattern is.
    pub(super) fn always(&self, pick: fn(&Self) -> Vec<usize>) -> BTreeSet<usize> {
        let mut found: BTreeSet<usize> = pick(self).into_iter().collect();
        match (self, self.operands()) {
            (Self::Apply(operation, _), [first, rest @ ..]) if operation.op.is_lazy() => {
                found.extend(first.always(pick));
                if let [then, otherwise] = rest {
                    found.extend(then.always(pick).intersection(&otherwise.always(pick)));
                }
            }
            (_, operands) => found.extend(operands.iter().flat_map(|part| part.always(pick))),
        }
        found
    }

    /// The text in a rule file, with these names for the holes.
    pub(crate) fn spell(&self, holes: &[String]) -> String {
        match self {
            Self::Hole(hole) => holes[*hole].clone(),
            Self::Entry(hole) => format!("(entry {})", holes[*hole]),
            Self::Constant(value) => value.to_string(),
            Self::Apply(operation, operands) => {
                let mut names = Op::CONSTANTS.iter().map(|entry| entry.0);
                match names.find(|name| Self::named_constant(name).as_ref() == Some(self)) {
                    Some(name) => name.into(),
                    None => spell_call(&operation.to_string(), operands, holes),
                }
            }
        }
    }
}

/// `(head operand...)`.
pub(super) fn spell_call(head: &str, operands: &[Pattern], holes: &[String]) -> String {
    let operands: String = operands.iter().map(|p| format!(" {}", p.spell(holes))).collect();
    format!("({head}{operands})")
}

/// ` :when` and `conditions`, if there are any.
pub(super) fn spell_when(conditions: impl IntoIterator<Item = String>) -> String {
    let conditions: String = conditions.into_iter().map(|text| format!(" {text}")).collect();
    if conditions.is_empty() { conditions } else { format!(" :when{conditions}") }
}

/// `name` as a rule file spells it: in quotes, if it would not be one atom.
pub(crate) fn as_word(name: &str) -> String {
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || "()[];\"".contains(c)) {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        name.into()
    }
}
