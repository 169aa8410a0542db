//! A rewrite of a rule file, as one of egg's.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use egg::{ENodeOrVar, Id, Language, PatternAst, Rewrite, SearchMatches, Searcher, Subst};

use super::graph::{Classes, EGraph};
use super::matching::{self, Graph, Match};
use crate::enclose::Math;
use crate::number::{Interval, Number};
use crate::program::Operation;
use crate::strategy::Rule;
use crate::strategy::rule::Pattern;

pub(super) struct Compiled {
    pub rule: Rule,
    rewrite: OnceCell<Rewrite<Math, Classes>>,
    /// How often it has merged two classes.
    pub uses: Cell<u64>,
}

impl Compiled {
    pub(super) fn new(rule: &Rule) -> Self {
        Self { rule: rule.clone(), rewrite: OnceCell::new(), uses: Cell::new(0) }
    }

    /// It has no guards: they need the state, and so are checked between searching and applying.
    pub(super) fn rewrite(&self) -> &Rewrite<Math, Classes> {
        self.rewrite.get_or_init(|| {
            let left = LeftSide { pattern: self.rule.left().clone(), holes: self.rule.holes.len() };
            let right = egg::Pattern::new(compile(&self.rule.conclusion, &[]));
            let rewrite = Rewrite::new(self.rule.name.as_str(), left, right);
            rewrite.expect("loading checks that the left side binds every variable")
        })
    }
}

/// Whether a window's e-graph can run `rule`. All its classes are defined, so the right side may not
/// have a branch of `if`, `and` or `or` that is defined only where it is taken.
pub(super) fn suits_windows(rule: &Rule) -> bool {
    let is_partial = |part: &Pattern| match part {
        Pattern::Apply(Operation { op, rounding, .. }, operands) => {
            let anywhere = vec![&Interval::ALL; operands.len()];
            rounding.is_some() || op.needs_integers() || !op.is_total_on(&anywhere)
        }
        _ => false,
    };
    rule.conclusion.parts().into_iter().all(|part| match part {
        Pattern::Apply(operation, operands) if operation.op.is_lazy() => {
            !operands[1..].iter().flat_map(Pattern::parts).any(is_partial)
        }
        _ => true,
    })
}

/// egg's variable for a hole.
pub(super) fn variable(hole: usize) -> egg::Var {
    egg::Var::from_u32(hole as u32)
}

/// `pattern` in egg's terms. `parts` are those of a match, and say which operands to reverse.
fn compile(pattern: &Pattern, parts: &[(Id, bool)]) -> PatternAst<Math> {
    fn add(
        pattern: &Pattern,
        parts: &mut std::slice::Iter<(Id, bool)>,
        ast: &mut PatternAst<Math>,
    ) -> Id {
        let node = match pattern {
            Pattern::Hole(hole) | Pattern::Entry(hole) => ENodeOrVar::Var(variable(*hole)),
            Pattern::Constant(value) => ENodeOrVar::ENode(Math::Constant(value.clone())),
            Pattern::Apply(operation, operands) => {
                let is_reversed = parts.next().is_some_and(|part| part.1);
                let mut ids: Vec<Id> = operands.iter().map(|it| add(it, parts, ast)).collect();
                ids.rotate_left(is_reversed.into());
                ENodeOrVar::ENode(Math::apply(*operation, &ids))
            }
        };
        ast.add(node)
    }
    let mut ast = PatternAst::default();
    add(pattern, &mut parts.iter(), &mut ast);
    ast
}

impl Graph for EGraph {
    type Class = Id;

    fn constant(&self, class: Id) -> Option<&Number> {
        self[class].data.constant.as_ref()
    }

    fn members(&self, class: Id, operation: Operation, visit: &mut dyn FnMut(&[Id])) {
        let members = self[class].iter().filter(|node| node.discriminant() == Some(operation));
        members.for_each(|node| visit(node.children()));
    }
}

/// Searches with [`matching`].
struct LeftSide {
    pattern: Pattern,
    holes: usize,
}

impl LeftSide {
    fn matches_at(&self, egraph: &EGraph, class: Id) -> Vec<Match<Id>> {
        let mut found = Vec::new();
        matching::extend(egraph, &Match::empty(self.holes), (&self.pattern, class), &mut found);
        found
    }

    /// One match. An explanation needs the left side with its operands as they were matched.
    fn for_egg(&self, egraph: &EGraph, eclass: Id, found: &Match<Id>) -> SearchMatches<'_, Math> {
        let mut subst = Subst::default();
        for (hole, class) in found.bound().enumerate() {
            subst.insert(variable(hole), class);
        }
        let ast = egraph.are_explanations_enabled().then(|| compile(&self.pattern, &found.parts));
        SearchMatches { eclass, substs: vec![subst], ast: ast.map(Cow::Owned) }
    }
}

impl Searcher<Math, Classes> for LeftSide {
    /// The first match only.
    fn search_eclass_with_limit(
        &self,
        egraph: &EGraph,
        class: Id,
        _: usize,
    ) -> Option<SearchMatches<'_, Math>> {
        Some(self.for_egg(egraph, class, self.matches_at(egraph, class).first()?))
    }

    /// Each match on its own. Those with the operands as written come first.
    fn search_with_limit(&self, egraph: &EGraph, limit: usize) -> Vec<SearchMatches<'_, Math>> {
        let classes: Vec<Id> = match &self.pattern {
            Pattern::Apply(operation, _) => {
                egraph.classes_for_op(&Some(*operation)).into_iter().flatten().collect()
            }
            _ => egraph.classes().map(|class| class.id).collect(),
        };
        let at_class =
            |class| self.matches_at(egraph, class).into_iter().map(move |it| (class, it));
        let mut found: Vec<_> =
            classes.into_iter().flat_map(at_class).take(limit.saturating_mul(2)).collect();
        found.sort_by_key(|(_, found)| !found.is_as_written());
        found.iter().take(limit).map(|(class, found)| self.for_egg(egraph, *class, found)).collect()
    }

    fn vars(&self) -> Vec<egg::Var> {
        (0..self.holes).map(variable).collect()
    }
}
