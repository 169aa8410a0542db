//! Picking the sites where a rule is most likely to help.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cuts::{Cutter, MIN_SAMPLES};
use super::shadow::Shadow;
use super::sites::{Need, Site, is_opaque};
use crate::analysis::Options;
use crate::number::Interval;
use crate::program::Term;

/// The most terms whose tops are generalised.
const MAX_ROOTS: usize = 400;

/// The most sites for each need, and the most of them at one term.
const MAX_SITES: usize = 32;
const MAX_PER_ROOT: usize = 6;

/// A site is loose if its range is this many times as wide as its values.
const LOOSE: f64 = 1.1;

/// The sites that may matter to alarms, and those that may matter to ranges.
pub(super) fn sites(
    shadow: &Shadow,
    options: &Options,
    for_alarms: bool,
    for_ranges: bool,
) -> Vec<Site> {
    let mut records = Vec::from_iter(shadow.records.values());
    records.retain(|record| record.samples.len() >= MIN_SAMPLES);
    records.sort_by_key(|record| record.rank);
    let mut seen = FxHashSet::default();
    let roots = records.iter().flat_map(|it| it.parts.iter().rev().map(move |root| (*it, *root)));
    let roots = roots.filter(|(_, root)| shadow.terms.height(*root) > 0 && seen.insert(*root));
    let tops = |(record, root)| Cutter { terms: &shadow.terms, record }.sites(root);
    let (goals, terms): (Vec<Site>, Vec<Site>) =
        roots.take(MAX_ROOTS).flat_map(tops).partition(|site| site.need == Need::Goal);

    let mut sites = Vec::new();
    if for_alarms {
        sites.extend(spread(goals, 2 * MAX_PER_ROOT, 2 * MAX_SITES));
        let is_telling = |site: &&Site| {
            let is_small_unknown = is_opaque(&site.pattern) && site.pattern.size() <= 5;
            let has_unknown = site.pattern.parts().into_iter().any(is_opaque);
            is_small_unknown || (has_unknown && site.has_repeats() && site.is_lean())
        };
        sites.extend(spread(terms.iter().filter(is_telling).cloned(), MAX_PER_ROOT, MAX_SITES));
    }
    sites.extend(loosest(terms, options, if for_ranges { MAX_SITES } else { MAX_SITES / 4 }));
    sites
}

/// The first `limit` of `sites`, with each pattern once and at most `per_root` at one term.
fn spread(sites: impl IntoIterator<Item = Site>, per_root: usize, limit: usize) -> Vec<Site> {
    let (mut seen, mut counts) = (FxHashSet::default(), FxHashMap::<Term, usize>::default());
    let is_wanted = |site: &Site| {
        let count = counts.entry(site.root).or_default();
        let is_wanted = *count < per_root && seen.insert(site.pattern.clone());
        *count += usize::from(is_wanted);
        is_wanted
    };
    sites.into_iter().filter(is_wanted).take(limit).collect()
}

/// Up to `limit` sites where the analysis loses most, and then a few small ones that may hide a loss.
fn loosest(mut sites: Vec<Site>, options: &Options, limit: usize) -> Vec<Site> {
    // Two functions that undo each other lose nothing by themselves, but hide a repeat.
    let is_nest = |site: &&Site| matches!(site.pattern.operands(), [inner] if inner.size() == 2);
    let nests = spread(sites.iter().filter(is_nest).cloned(), 1, limit / 4);
    let is_tangled =
        |site: &&Site| site.is_tangled() && site.loss(&site.estimate(&site.pattern)) > LOOSE;
    let mut tangled = Vec::from_iter(sites.iter().filter(is_tangled).cloned());
    tangled.sort_by_key(|site| site.pattern.size());
    let tangled = spread(tangled, MAX_PER_ROOT, limit / 2);
    sites.retain(Site::is_lean);
    sites.iter_mut().for_each(|site| site.need = Need::Range(site.estimate(&site.pattern)));
    let mut sites = spread(ranked(sites), 2 * MAX_PER_ROOT, 3 * limit);
    for site in &mut sites {
        let analysed = site.analysed(options).unwrap_or(Interval::ALL);
        site.need = Need::Range(analysed.meet(&site.estimate(&site.pattern)));
    }
    let exact = |site: Site| Site { need: Need::Range(site.attained(&site.pattern)), ..site };
    let mut sites = spread(ranked(sites), MAX_PER_ROOT, limit);
    sites.extend(nests.into_iter().map(exact));
    sites.extend(tangled.into_iter().map(|site| Site { need: Need::Shape, ..site }));
    sites
}

/// Those of `sites` whose ranges are loose: first where most is lost, for the size of the pattern.
fn ranked(sites: Vec<Site>) -> impl Iterator<Item = Site> {
    let promise = |site: &Site| match &site.need {
        Need::Range(range) if site.loss(range) > LOOSE => {
            let weight = if site.has_repeats() { 2.0 } else { 1.0 };
            Some(weight * site.loss(range).ln().min(2.0) / site.pattern.size() as f64)
        }
        _ => None,
    };
    let mut loose = Vec::from_iter(sites.into_iter().filter_map(|it| Some((promise(&it)?, it))));
    loose.sort_by(|a, b| b.0.total_cmp(&a.0));
    loose.into_iter().map(|entry| entry.1)
}
