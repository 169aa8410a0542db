//! Generalising a term that runs have shown to sites: each top of it, with holes for the rest.

use std::collections::BTreeSet;

use super::evaluate::{hull, value};
use super::shadow::Record;
use super::sites::{Filling, Need, Site, is_opaque};
use crate::number::{Interval, Number};
use crate::program::{Node, Op, Term, Terms};
use crate::strategy::rule::Pattern;

/// The most operators of a pattern, where one that is shared counts once; its nodes; its holes.
const MAX_OPERATORS: usize = 5;
const MAX_SIZE: usize = 15;
const MAX_HOLES: usize = 4;

/// The fewest samples of a site.
pub(super) const MIN_SAMPLES: usize = 4;

/// Samples that spread this far are taken to have no bound.
const FAR: f64 = 1e9;

/// Cuts patterns off the tops of the parts of one record.
pub(super) struct Cutter<'a> {
    pub terms: &'a Terms,
    pub record: &'a Record,
}

impl Cutter<'_> {
    /// The sites at `root`, the smallest first.
    pub fn sites(&self, root: Term) -> Vec<Site> {
        let op = |term: Term| self.terms.as_apply(term).map(|apply| apply.0.op);
        if op(root).is_none_or(|op| op.is_condition() && !matches!(op, Op::Lt | Op::Le | Op::Eq)) {
            return Vec::new();
        }
        let mut tops = vec![BTreeSet::from([root])];
        let mut next = 0;
        while let Some(top) = tops.get(next).filter(|it| it.len() < MAX_OPERATORS).cloned() {
            for &below in top.iter().flat_map(|term| self.terms.operands(*term)) {
                let larger = &top | &BTreeSet::from([below]);
                if op(below).is_some_and(|op| !op.is_condition()) && !tops.contains(&larger) {
                    tops.push(larger);
                }
            }
            next += 1;
        }
        let mut sites = Vec::new();
        for top in &tops {
            sites.extend(self.site(root, top, false));
            // A mask or a modulus matters for what it is.
            if top
                .iter()
                .filter_map(|term| op(*term))
                .any(|op| op.needs_integers() || op == Op::Rem)
            {
                sites.extend(self.site(root, top, true));
            }
        }
        sites
    }

    /// The site whose pattern has the operators of the terms in `top`.
    fn site(&self, root: Term, top: &BTreeSet<Term>, keeps_constants: bool) -> Option<Site> {
        let mut fillings = Vec::new();
        let pattern = self.pattern(root, top, keeps_constants, &mut fillings);
        if fillings.is_empty() || fillings.len() > MAX_HOLES || pattern.size() > MAX_SIZE {
            return None;
        }
        let columns = fillings.iter().map(|term| self.record.parts.binary_search(term).ok());
        let columns = columns.collect::<Option<Vec<usize>>>()?;
        let sample = |row: &Vec<f64>| Vec::from_iter(columns.iter().map(|at| row[*at]));
        let mut samples = Vec::from_iter(self.record.samples.iter().map(sample));
        samples.retain(|it| it.iter().all(|it| it.is_finite()) && value(&pattern, it).is_finite());
        if samples.len() < MIN_SAMPLES {
            return None;
        }
        let filling = |(at, term): (usize, &Term)| Filling {
            is_integer: self.terms.ty(*term).is_integer(),
            leaves: self.terms.variables(*term).fold(0, |all, leaf| all | 1 << (leaf.0 % 64)),
            range: opened(hull(samples.iter().map(|sample| sample[at]))),
        };
        let holes = fillings.iter().enumerate().map(filling).collect();
        let site = Site { pattern, holes, samples, need: Need::Relation, root };
        if !self.terms.as_apply(root)?.0.op.is_condition() {
            return Some(site);
        }
        let is_true = !site.attained(&site.pattern).as_point()?.is_zero();
        let pattern = if is_true { site.pattern } else { negation(site.pattern) };
        pattern.parts().into_iter().any(is_opaque).then_some(())?;
        Some(Site { pattern, need: Need::Goal, ..site })
    }

    fn pattern(
        &self,
        term: Term,
        top: &BTreeSet<Term>,
        keeps_constants: bool,
        fillings: &mut Vec<Term>,
    ) -> Pattern {
        match self.terms.node(term) {
            Node::Constant(number)
                if keeps_constants || matches!(number.to_i64(), Some(-1..=2)) =>
            {
                Pattern::Constant(number.clone())
            }
            Node::Apply(operation, operands) if top.contains(&term) => {
                let operand = |it: &Term| self.pattern(*it, top, keeps_constants, fillings);
                Pattern::Apply(*operation, operands.iter().map(operand).collect())
            }
            _ => {
                fillings.extend((!fillings.contains(&term)).then_some(term));
                Pattern::Hole(fillings.iter().take_while(|known| **known != term).count())
            }
        }
    }
}

/// `range`, without the ends that stand for no bound.
fn opened(range: Interval) -> Interval {
    let is_far = |end: &Number| end.to_f64().abs() > FAR && range.width() > FAR;
    let lo = if range.lo().is_negative() && is_far(range.lo()) {
        &Number::NEG_INFINITY
    } else {
        range.lo()
    };
    let hi =
        if range.hi().is_positive() && is_far(range.hi()) { &Number::INFINITY } else { range.hi() };
    Interval::new(lo.clone(), hi.clone())
}

/// The condition that `comparison` is false.
fn negation(comparison: Pattern) -> Pattern {
    match (comparison.operands_of(Op::Lt), comparison.operands_of(Op::Le)) {
        (Some([a, b]), _) => Pattern::apply(Op::Le, [b.clone(), a.clone()]),
        (_, Some([a, b])) => Pattern::apply(Op::Lt, [b.clone(), a.clone()]),
        _ => Pattern::apply(Op::Not, [comparison]),
    }
}
