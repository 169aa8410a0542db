//! What the analysis saw at each site of a check: the stuff that an alarm is explained with.

use std::collections::BTreeMap;

use super::fixpoint::Findings;
use crate::number::Range;
use crate::program::{CheckId, SiteId};

/// What is known of the runs that reach one site.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sighting {
    /// Whether some may pass the check.
    pub passes: bool,
    /// The ranges of the site's operands, if some may fail it.
    pub operands: Option<Vec<Range>>,
    /// The ranges of the unknowns in a case that the prover left open, if it was asked.
    pub leads: Option<Vec<Range>>,
}

/// The sites of each check that runs may reach.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence(BTreeMap<(CheckId, SiteId), Sighting>);

impl Evidence {
    pub(super) fn of(findings: &Findings) -> Self {
        let mut all = Self::default();
        for (check, visit) in findings.reached.iter().zip(&findings.visits) {
            all.at(*check, visit.site).passes |= visit.passes;
        }
        for suspicion in findings.suspicions.iter().filter(|it| !it.is_refuted) {
            let sighting = all.at(suspicion.check, suspicion.site);
            let known = sighting.operands.get_or_insert_with(|| suspicion.operands.clone());
            known.iter_mut().zip(&suspicion.operands).for_each(|(own, more)| *own = own.join(more));
            sighting.leads = sighting.leads.take().or_else(|| suspicion.leads.clone());
        }
        all
    }

    fn at(&mut self, check: CheckId, site: SiteId) -> &mut Sighting {
        self.0.entry((check, site)).or_default()
    }

    pub(crate) fn sightings(&self, check: CheckId) -> impl Iterator<Item = (SiteId, &Sighting)> {
        let own = self.0.range((check, SiteId(0))..=(check, SiteId(u32::MAX)));
        own.map(|((_, site), sighting)| (*site, sighting))
    }

    pub(super) fn sighting(&self, check: CheckId, site: SiteId) -> Option<&Sighting> {
        self.0.get(&(check, site))
    }

    /// Whether some run may fail `check` at `site`.
    pub(super) fn may_fail(&self, check: CheckId, site: SiteId) -> bool {
        self.sighting(check, site).is_some_and(|sighting| sighting.operands.is_some())
    }

    /// Keeps the best of this and another attempt's. One that has not seen a check says nothing of it.
    pub(super) fn meet(&mut self, other: Self) {
        let mut checks = Vec::from_iter(other.0.keys().map(|(check, _)| *check));
        checks.dedup();
        for check in checks {
            let own = Vec::from_iter(self.sightings(check).map(|(site, _)| site));
            let common = other.sightings(check).filter_map(|(site, theirs)| match own[..] {
                [] => Some((site, theirs.clone())),
                _ => Some((site, self.sighting(check, site)?.meet(theirs.clone()))),
            });
            let common = Vec::from_iter(common);
            // Each attempt may have cleared the sites that the other has not.
            if own.is_empty() || common.iter().any(|(_, sighting)| sighting.operands.is_some()) {
                own.into_iter().for_each(|site| drop(self.0.remove(&(check, site))));
                self.0.extend(common.into_iter().map(|(site, it)| ((check, site), it)));
            }
        }
    }
}

impl Sighting {
    fn meet(&self, other: Self) -> Self {
        let both = self.operands.as_ref().zip(other.operands);
        let operands = both
            .map(|(own, theirs)| Vec::from_iter(own.iter().zip(&theirs).map(|(a, b)| a.meet(b))))
            .filter(|all| !all.iter().any(Range::is_empty));
        let leads = other.leads.or_else(|| self.leads.clone());
        Self { passes: self.passes && other.passes, operands, leads }
    }
}
