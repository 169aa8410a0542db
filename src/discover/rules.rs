//! The rewrites and lemmas that are worth trying at a site.

use std::collections::BTreeSet;

use super::Wishes;
use super::bank::{Bank, Entry, POINTS, uses_of_holes};
use super::evaluate::{apply, are_equal, value};
use super::guards::{self, Kind, Point, Sampler};
use super::proposal::Proposal;
use super::prove::{Claim, Prover};
use super::sites::{Need, Site, is_opaque};
use crate::number::{Interval, Number};
use crate::program::Op;
use crate::strategy::rule::Pattern;

/// The points within a site's facts that a claim is tested on, and the points for finding guards.
const TESTS: usize = 150;
const POINTS_FOR_GUARDS: usize = 1200;

/// How many equal terms and how many bounds of one site are looked at closely.
const MAX_EQUALS: usize = 200;
const MAX_BOUNDS: usize = 400;

/// Of one kind at one site: the most claims that go to the checker, and the most that are proposed.
const MAX_CLAIMS: usize = 5;
const MAX_PROPOSALS: usize = 2;

/// The share of a range's excess that a rule must be likely to remove.
const MIN_GAIN: f64 = 0.2;

/// What a node more must gain, in the logarithm of the excess.
const COST_OF_NODE: f64 = 0.08;

/// Proved rules for `sites`. Each site's best comes before any site's second.
pub(super) fn propose(sites: &[Site], wishes: Wishes) -> Vec<Proposal> {
    let (mut prover, mut found) = (Prover::new(wishes), Vec::new());
    for site in sites {
        if prover.is_spent() {
            break;
        }
        let mut sampler = Sampler::new(site, wishes.seed);
        let (kinds, points) = (claims(site, &mut sampler), sampler.anywhere(POINTS_FOR_GUARDS));
        for claims in kinds {
            let proved =
                claims.iter().take(MAX_CLAIMS).filter_map(|it| prover.establish(site, it, &points));
            found.extend(
                proved
                    .take(if site.need == Need::Shape { MAX_CLAIMS } else { MAX_PROPOSALS })
                    .enumerate(),
            );
        }
    }
    found.sort_by_key(|entry| entry.0);
    found.into_iter().map(|entry| entry.1).collect()
}

/// Lists of claims about `site`, each of one kind and with its best first.
fn claims(site: &Site, sampler: &mut Sampler) -> Vec<Vec<Claim>> {
    if site.need == Need::Goal {
        return vec![Vec::from_iter(goal(site))];
    }
    // Where no hole repeats, only the order of the holes can tell more than their ranges do.
    let finest = match site.need {
        Need::Relation => Kind::Order,
        Need::Range(_) if !site.has_repeats() => Kind::Order,
        _ => Kind::Sign,
    };
    let facts = guards::facts(site, &[&site.pattern]);
    let facts = Vec::from_iter(facts.iter().filter(|fact| fact.kind <= finest));
    let mut points = sampler.within(&facts, POINTS, 0.0);
    if points.len() < POINTS {
        return Vec::new();
    }
    let by_value =
        |a: &&Point, b: &&Point| value(&site.pattern, a).total_cmp(&value(&site.pattern, b));
    let ends = [site.samples.iter().min_by(by_value), site.samples.iter().max_by(by_value)];
    points.extend(ends.into_iter().flatten().cloned());
    let bank = Bank::new(&site.pattern, &points);
    let search = Search { site, bank, tests: sampler.within(&facts, TESTS, 0.7) };
    match &site.need {
        Need::Range(range) => {
            let [lower, upper] =
                [false, true].map(|is_upper| search.narrower_bounds(range, is_upper));
            vec![search.simpler(), search.narrower(range), lower, upper]
        }
        Need::Shape => vec![search.reshaped()],
        _ => vec![search.simpler(), search.close_bounds(false), search.close_bounds(true)],
    }
}

/// The lemma that a condition holds, wherever the parts of it that are not linear occur.
fn goal(site: &Site) -> Option<Claim> {
    fn add_opaque(pattern: &Pattern, found: &mut Vec<Pattern>) {
        match is_opaque(pattern) {
            true => found.extend((!found.contains(pattern)).then(|| pattern.clone())),
            false => pattern.operands().iter().for_each(|operand| add_opaque(operand, found)),
        }
    }
    let mut triggers = Vec::new();
    add_opaque(&site.pattern, &mut triggers);
    let is_bound = |hole| triggers.iter().any(|trigger| trigger.holes().contains(&hole));
    let condition = (0..site.holes.len()).all(is_bound).then(|| site.pattern.clone())?;
    Some(Claim::Holds { triggers, condition, is_on_demand: true })
}

/// The operations of `pattern` on two holes, which is where the analysis may simplify.
fn meetings(pattern: &Pattern) -> BTreeSet<(Op, usize, usize)> {
    let meeting = |part: &Pattern| match (part, part.operands()) {
        (Pattern::Apply(top, _), &[Pattern::Hole(a), Pattern::Hole(b)]) => {
            Some(if top.op.is_commutative() {
                (top.op, a.min(b), a.max(b))
            } else {
                (top.op, a, b)
            })
        }
        _ => None,
    };
    pattern.parts().into_iter().filter_map(meeting).collect()
}

struct Search<'a> {
    site: &'a Site,
    bank: Bank,
    tests: Vec<Point>,
}

impl Search<'_> {
    fn passes(&self, claim: &Claim) -> bool {
        !self.tests.iter().any(|point| claim.fails(self.site, point))
    }

    /// The claims that pass the tests, the cheapest first.
    fn best(&self, mut costed: Vec<(f64, Claim)>) -> impl Iterator<Item = Claim> {
        costed.sort_by(|a, b| a.0.total_cmp(&b.0));
        costed.into_iter().map(|entry| entry.1).filter(|claim| self.passes(claim))
    }

    /// What it costs that `term` leaves a range `excess` too wide, if that is a gain on `before`.
    fn cost(&self, term: &Pattern, excess: f64, before: f64) -> Option<f64> {
        let negligible = 0.02 * self.site.attained(&self.site.pattern).width();
        (excess.is_finite() && excess <= (1.0 - MIN_GAIN) * before && before > negligible)
            .then(|| (excess.max(0.0) + negligible).ln() + COST_OF_NODE * term.size() as f64)
    }

    /// Rewrites to a term with fewer parts that are not linear.
    fn simpler(&self) -> Vec<Claim> {
        let left = &self.site.pattern;
        let opaque =
            |pattern: &Pattern| pattern.parts().into_iter().filter(|it| is_opaque(it)).count();
        let is_simpler = |it: &Pattern| opaque(it) < opaque(left) && it.size() <= left.size();
        let terms = self.bank.equals(MAX_CLAIMS).into_iter().filter(is_simpler);
        let claims = terms.map(|right| Claim::Equal { replaces: right.size() > 1, right });
        claims.filter(|claim| self.passes(claim)).take(1).collect()
    }

    /// Rewrites to a term whose range is likely to be narrower than `range`.
    fn narrower(&self, range: &Interval) -> Vec<Claim> {
        let attained = self.site.attained(&self.site.pattern).width();
        let costed = |right: Pattern| {
            let excess = self.site.estimate(&right).meet(range).width() - attained;
            let cost = self.cost(&right, excess, range.width() - attained)?;
            Some((cost, Claim::Equal { right, replaces: false }))
        };
        let mut terms = self.bank.equals(MAX_EQUALS);
        terms.retain(|right| right.size() <= self.site.pattern.size() + 4);
        self.best(terms.into_iter().filter_map(costed).collect()).take(MAX_CLAIMS).collect()
    }

    /// Rewrites that bring other parts together, with little else added.
    fn reshaped(&self) -> Vec<Claim> {
        let left = &self.site.pattern;
        let is_padding = |part: &Pattern| match part {
            Pattern::Constant(number) => *number != Number::ONE,
            Pattern::Apply(_, operands) => operands.len() == 1 || operands[0] == operands[1],
            _ => false,
        };
        let mut known = vec![meetings(left)];
        let is_new = |right: &Pattern| {
            let is_new = right.size() <= left.size() + 2
                && uses_of_holes(right) <= uses_of_holes(left) + 1
                && !right.parts().into_iter().any(is_padding)
                && !meetings(right).is_empty()
                && !known.contains(&meetings(right));
            known.extend(is_new.then(|| meetings(right)));
            is_new
        };
        let terms = self.bank.equals(MAX_EQUALS).into_iter().filter(is_new);
        let claims = terms.map(|right| Claim::Equal { right, replaces: false });
        claims.filter(|claim| self.passes(claim)).take(MAX_CLAIMS).collect()
    }

    /// The terms that are on one side of the pattern at the bank's points.
    fn bounds(&self, is_upper: bool) -> impl Iterator<Item = &Entry> {
        self.bank.entries.iter().filter(move |entry| {
            let (lo, hi) = if is_upper {
                (&self.bank.target, &entry.values)
            } else {
                (&entry.values, &self.bank.target)
            };
            lo.iter().zip(hi).all(|(lo, hi)| apply(Op::Le, *lo, *hi) == 1.0)
        })
    }

    fn lemma(&self, op: Op, bound: Pattern, is_upper: bool) -> Claim {
        let trigger = self.site.pattern.clone();
        let sides = if is_upper { [trigger.clone(), bound] } else { [bound, trigger.clone()] };
        Claim::Holds {
            triggers: vec![trigger],
            condition: Pattern::apply(op, sides),
            is_on_demand: false,
        }
    }

    /// Lemmas that are likely to move one end of `range` inwards.
    fn narrower_bounds(&self, range: &Interval, is_upper: bool) -> Vec<Claim> {
        let outward = |it: &Interval| if is_upper { it.hi().to_f64() } else { -it.lo().to_f64() };
        let attained = outward(&self.site.attained(&self.site.pattern));
        let (before, end) = (outward(range) - attained, POINTS + usize::from(is_upper));
        let gap = |entry: &Entry| (entry.values[end] - self.bank.target[end]).abs();
        let mut bounds = Vec::from_iter(self.bounds(is_upper).filter(|entry| gap(entry) < before));
        bounds.sort_by(|a, b| (a.cost > 3).cmp(&(b.cost > 3)).then(gap(a).total_cmp(&gap(b))));
        let costed = |entry: &&Entry| {
            let bound = self.bank.pattern(entry);
            let cost =
                self.cost(&bound, outward(&self.site.estimate(&bound)) - attained, before)?;
            Some((cost, self.lemma(Op::Le, bound, is_upper)))
        };
        // A tight bound is hard to prove, so the small ones get their turn too.
        bounds.truncate(MAX_BOUNDS);
        let (small, large): (Vec<&Entry>, Vec<&Entry>) = bounds.iter().partition(|it| it.cost <= 3);
        let [small, mut large] =
            [small, large].map(|bounds| self.best(bounds.iter().filter_map(costed).collect()));
        large.next().into_iter().chain(small.take(2)).chain(large.take(2)).collect()
    }

    /// Lemmas that put a small term close beside the pattern, for linear arithmetic to chain.
    fn close_bounds(&self, is_upper: bool) -> Vec<Claim> {
        let costed = |entry: &Entry| {
            let gaps = entry.values.iter().zip(&self.bank.target).take(POINTS);
            let gap: f64 = gaps.map(|(a, b)| (a - b).abs() / (a.abs() + b.abs() + 1.0)).sum();
            let bound = self.bank.pattern(entry);
            let touches = |it: &Point| are_equal(value(&bound, it), value(&self.site.pattern, it));
            let op = if self.tests.iter().any(touches) { Op::Le } else { Op::Lt };
            (
                gap / POINTS as f64 + COST_OF_NODE * entry.size as f64,
                self.lemma(op, bound, is_upper),
            )
        };
        let is_linear = |it: &&Entry| !self.bank.pattern(it).parts().into_iter().any(is_opaque);
        let small = self
            .bounds(is_upper)
            .filter(|it| it.cost <= 3 && !self.bank.pattern(it).holes().is_empty());
        self.best(small.filter(is_linear).map(costed).collect()).take(1).collect()
    }
}
