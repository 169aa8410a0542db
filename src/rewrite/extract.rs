//! Choosing a term from each class by the strategy's costs.
//!
//! A cost is a list, compared from the first entry on: whether a variable was left that should be
//! substituted; products with no factor intervalized; each `cost` form in turn; then size. To
//! *intervalize* a factor is to replace it by its range, which makes the product linear.
//!
//! egg's extractor does not serve here: it needs the e-graph, which a cached plan has dropped, and it
//! reports no ties.

use std::rc::Rc;

use egg::Language;
use smallvec::{SmallVec, smallvec};

use super::plan::{Last, Plan};
use crate::enclose::Math;
use crate::number::Interval;
use crate::program::Op;
use crate::strategy::formula::Measure;
use crate::strategy::{Switch, Version};

/// The entries before those of the `cost` forms.
const BUILT_IN_COSTS: usize = 2;

pub(super) type Costs = SmallVec<[f64; 6]>;

/// The best node of each class, and the others that intervalize a factor at the same cost.
pub(super) struct Extraction {
    pub choices: Vec<usize>,
    pub ties: Vec<(usize, usize)>,
}

/// Keeps the order of costs, but makes them small enough that a sum still shows a difference.
fn compressed(cost: f64) -> f64 {
    const KNEE: f64 = 1e6;
    match cost.abs() {
        size if size <= KNEE => cost,
        size => (KNEE * (1.0 + (size.min(f64::MAX) / KNEE).ln())).copysign(cost),
    }
}

/// What each of the version's `cost` forms says of one node of `class`.
pub(super) fn written_costs<'a>(
    plan: &'a Plan,
    version: &'a Version,
    ranges: &'a [Interval],
    (class, node): (usize, &'a Math),
) -> impl Iterator<Item = f64> + 'a {
    version.costs.iter().map(move |cost| {
        if node.discriminant() != Some(cost.operation) {
            return 0.0;
        }
        let value = cost.formula.evaluate(&mut |measure, operand| {
            let subject = operand.map_or(class, |index| node.children()[index].into());
            match measure {
                Measure::Range(fact) => fact.of(&ranges[subject]),
                Measure::Syntax(fact) => {
                    plan.facts.as_ref().map_or(0.0, |f| f.look_up(*fact, subject, class))
                }
                Measure::Relation(relation) => {
                    plan.marked.iter().any(|it| it.1 == subject && it.0 == *relation).into()
                }
                Measure::User(fact) => {
                    (plan.user_facts.iter().find(|known| known.0 == fact.0.name()))
                        .and_then(|known| known.1.get(subject).copied())
                        .unwrap_or(0.0)
                }
            }
        });
        if value.is_nan() { f64::INFINITY } else { value }
    })
}

/// The cost of each node of `class` alone. None is negative, so a term costs more than its parts.
fn local_costs(
    plan: &Plan,
    version: &Version,
    ranges: &[Interval],
    class: usize,
) -> SmallVec<[Costs; 3]> {
    let linearizes = version.settings.is_on(Switch::AffineForms)
        && plan.classes[class].nodes.iter().any(|node| node.op() == Some(Op::Scale));
    let of_node = |node: &Math| {
        let unsubstituted = matches!(node, Math::Input(index) if plan.substituted.contains(index));
        let mut costs: Costs =
            smallvec![unsubstituted.into(), (linearizes && node.op() == Some(Op::Mul)).into()];
        costs.extend(written_costs(plan, version, ranges, (class, node)).map(compressed));
        costs.push(1.0);
        costs
    };
    let mut all: SmallVec<[Costs; 3]> = plan.classes[class].nodes.iter().map(of_node).collect();
    for level in BUILT_IN_COSTS..BUILT_IN_COSTS + version.costs.len() {
        let least = all.iter().map(|costs| costs[level]).fold(0.0, f64::min);
        all.iter_mut().for_each(|costs| costs[level] -= least);
    }
    all
}

impl Extraction {
    /// The `last` extraction of this plan, as long as the nodes that have costs still rank as they did.
    pub(super) fn cached(
        last: &Last<Self>,
        plan: &Plan,
        version: &Version,
        ranges: &[Interval],
    ) -> Rc<Self> {
        let costs_of = |&(class, index): &(usize, usize)| -> Costs {
            written_costs(plan, version, ranges, (class, &plan.classes[class].nodes[index]))
                .collect()
        };
        let costs: SmallVec<[Costs; 8]> = plan.costed.iter().map(costs_of).collect();
        let rank = |own: &Costs| costs.iter().filter(|other| *other < own).count();
        let ranks: SmallVec<[usize; 8]> = costs.iter().map(rank).collect();
        let mut last = last.borrow_mut();
        match last.as_ref().filter(|last| *last.0 == *ranks) {
            Some(last) => last.1.clone(),
            None => {
                last.insert((ranks.to_vec(), Self::new(plan, version, ranges).into())).1.clone()
            }
        }
    }

    pub(super) fn new(plan: &Plan, version: &Version, ranges: &[Interval]) -> Self {
        let count = plan.classes.len();
        let local: Vec<_> =
            (0..count).map(|class| local_costs(plan, version, ranges, class)).collect();
        let mut best: Vec<Option<Costs>> = vec![None; count];
        let mut choices = vec![0; count];
        let total = |best: &[Option<Costs>], class: usize, index: usize| {
            let mut below: Costs = smallvec![0.0; local[class][index].len()];
            for id in plan.classes[class].nodes[index].children() {
                below
                    .iter_mut()
                    .zip(best[usize::from(*id)].as_ref()?)
                    .for_each(|(sum, cost)| *sum += cost);
            }
            below.iter_mut().zip(&local[class][index]).for_each(|(sum, cost)| *sum += cost);
            Some(below)
        };
        // A term's height makes it dearer than its operands even where sums absorb small costs.
        let mut heights = vec![0u32; count];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (class, members) in plan.classes.iter().enumerate() {
                for (index, node) in members.nodes.iter().enumerate() {
                    let Some(cost) = total(&best, class, index) else { continue };
                    let height = node.fold(0, |most, id| heights[usize::from(id)].max(most)) + 1;
                    let rank = (&cost, height, &local[class][index]);
                    if best[class].as_ref().is_none_or(|old| {
                        rank < (old, heights[class], &local[class][choices[class]])
                    }) {
                        (best[class], heights[class], choices[class]) = (Some(cost), height, index);
                        changed = true;
                    }
                }
            }
        }
        let mut ties = Vec::new();
        for (class, members) in plan.classes.iter().enumerate() {
            let (chosen, costs) = (&members.nodes[choices[class]], &local[class]);
            let mirrors = |index: &usize| {
                let node = &members.nodes[*index];
                *index != choices[class]
                    && [chosen.op(), node.op()] == [Some(Op::Scale); 2]
                    && node.children().iter().rev().eq(chosen.children())
                    && costs[*index] == costs[choices[class]]
            };
            ties.extend((0..members.nodes.len()).find(mirrors).map(|index| (class, index)));
        }
        Self { choices, ties }
    }
}
