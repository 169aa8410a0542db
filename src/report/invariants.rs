//! What holds before each line of the source.

use std::collections::BTreeMap;

use super::alarm::named_range;
use super::{CheckReport, printable, printable_source};
use crate::number::Range;
use crate::program::{Point, Var};

/// In a program with more named variables than this, a line shows only those used near it.
const MAX_SHOWN_VARIABLES: usize = 24;

/// What holds before one line, over all its calls.
pub(super) struct LineInvariant<'a> {
    /// The variables of which something is known.
    pub ranges: Vec<(&'a str, Range)>,
    pub relations: Vec<String>,
}

impl LineInvariant<'_> {
    /// Each range and each relation, as text.
    pub(super) fn parts(&self) -> Vec<String> {
        let ranges = self.ranges.iter().map(|(name, range)| named_range(name, range));
        ranges.chain(self.relations.iter().cloned()).collect()
    }

    pub(super) fn text(&self) -> String {
        let parts = self.parts();
        if parts.is_empty() { "any state".into() } else { parts.join(", ") }
    }
}

impl<'a> CheckReport<'a> {
    /// The invariant before the first statement of each line of a source; `None` for a line
    /// that no run reaches.
    pub(super) fn line_invariants(&self, file: u32) -> BTreeMap<u32, Option<LineInvariant<'a>>> {
        let program = self.program;
        let mut lines: BTreeMap<u32, (u32, Vec<Point>)> = BTreeMap::new();
        for (point, span) in program.statements().iter().filter(|entry| entry.1.file == file) {
            let (column, points) = lines.entry(span.line).or_insert((span.column, Vec::new()));
            if span.column < *column {
                (*column, *points) = (span.column, Vec::new());
            }
            points.extend((span.column == *column).then_some(point));
        }
        let is_named = |var: &Var| !program.variable(*var).name.is_empty();
        let named: Vec<Var> = program.vars().filter(is_named).collect();
        let mut used: BTreeMap<u32, Vec<Var>> = BTreeMap::new();
        for edge in program
            .edges()
            .iter()
            .filter(|edge| named.len() > MAX_SHOWN_VARIABLES && edge.span.file == file)
        {
            let variables = edge
                .instruction
                .read(program.terms())
                .into_iter()
                .chain(edge.instruction.written());
            used.entry(edge.span.line).or_default().extend(variables.filter(is_named));
        }
        let shown = |line: u32| {
            let mut near: Vec<Var> = used
                .range(line.saturating_sub(2)..=line)
                .flat_map(|entry| entry.1)
                .copied()
                .collect();
            near.sort_unstable();
            near.dedup();
            if named.len() > MAX_SHOWN_VARIABLES { near } else { named.clone() }
        };
        lines
            .into_iter()
            .map(|(line, (_, points))| (line, self.invariant_at(&points, &shown(line))))
            .collect()
    }

    fn invariant_at(&self, points: &[Point], shown: &[Var]) -> Option<LineInvariant<'a>> {
        let program = self.program;
        let invariants: Vec<_> =
            points.iter().filter_map(|point| self.outcome.invariant(*point)).collect();
        let mut relations = invariants.first()?.relations();
        relations.retain(|relation| relation.terms.iter().all(|term| shown.contains(&term.0)));
        for other in invariants[1..].iter().map(|invariant| invariant.relations()) {
            relations.retain(|relation| other.contains(relation));
        }
        let range = |var: &Var| {
            let (variable, range) = (
                program.variable(*var),
                invariants.iter().fold(Range::EMPTY, |all, i| all.join(&i.range(*var))),
            );
            (range != variable.ty.values()).then_some((variable.name.as_str(), range))
        };
        let relations = relations.iter().map(|relation| relation.display(program)).collect();
        Some(LineInvariant { ranges: shown.iter().filter_map(range).collect(), relations })
    }

    /// One source, with each line's invariant in a comment above it.
    pub(super) fn annotated_source(&self, file: u32) -> String {
        let (invariants, source) =
            (self.line_invariants(file), &self.program.sources()[file as usize]);
        let heading = || format!("// {}\n", printable(source.name()));
        let mut text = self.program.is_linked().then(heading).unwrap_or_default();
        for (line, source) in (1..).zip(source.text().lines()) {
            if let Some(invariant) = invariants.get(&line) {
                let indent = &source[..source.len() - source.trim_start().len()];
                let invariant =
                    invariant.as_ref().map_or("unreachable".into(), LineInvariant::text);
                text += &format!("{indent}// {{ {invariant} }}\n");
            }
            text += source;
            text.push('\n');
        }
        printable_source(&text)
    }
}
