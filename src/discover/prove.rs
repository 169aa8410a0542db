//! From a claim that held on some points to a proved rule, with the weakest guards that it takes.

use super::Wishes;
use super::evaluate::{are_equal, truth, value};
use super::guards::{self, Fact, Kind, Point};
use super::proposal::{Form, Proposal, name_of, spell, spell_guards};
use super::sites::Site;
use crate::number::Number;
use crate::program::Source;
use crate::strategy::rule::Guard;
use crate::strategy::rule::{Pattern, Predicate};
use crate::strategy::{Loader, Verdict};

/// The checker's work for one program, and for one of its attempts at one rule.
const WORK: u64 = 40_000_000;
const WORK_PER_ATTEMPT: u64 = 400_000;

/// How many counterexamples may each lead to other guards.
const MAX_REPAIRS: usize = 3;

/// A rule, but for its guards.
pub(super) enum Claim {
    /// The site's pattern equals this one.
    Equal { right: Pattern, replaces: bool },
    /// A lemma.
    Holds { triggers: Vec<Pattern>, condition: Pattern, is_on_demand: bool },
}

impl Claim {
    fn conclusion(&self) -> &Pattern {
        match self {
            Self::Equal { right, .. } => right,
            Self::Holds { condition, .. } => condition,
        }
    }

    fn triggers<'a>(&'a self, site: &'a Site) -> &'a [Pattern] {
        match self {
            Self::Equal { .. } => std::slice::from_ref(&site.pattern),
            Self::Holds { triggers, .. } => triggers,
        }
    }

    /// Whether it is seen to be false at `point`, in the sense of the checker.
    pub fn fails(&self, site: &Site, point: &[f64]) -> bool {
        match self {
            Self::Equal { right, .. } => {
                let (left, right) = (value(&site.pattern, point), value(right, point));
                let are_known = !left.is_infinite() && !right.is_infinite();
                are_known && !(left.is_nan() && right.is_nan()) && !are_equal(left, right)
            }
            Self::Holds { triggers, condition, .. } => {
                triggers.iter().all(|trigger| value(trigger, point).is_finite())
                    && truth(condition, point) == Some(false)
            }
        }
    }

    fn proposal(&self, site: &Site, facts: &[&Fact]) -> Proposal {
        let holes =
            Vec::from_iter(('a'..).take(site.holes.len()).map(|letter| format!("?{letter}")));
        let triggers = Vec::from_iter(self.triggers(site).iter().map(|it| spell(it, &holes)));
        let triggers = match &triggers[..] {
            [only] => only.clone(),
            all => format!("(all {})", all.join(" ")),
        };
        let (form, flag) = match *self {
            Self::Equal { replaces, .. } => (Form::Rewrite, replaces.then_some(":replace")),
            Self::Holds { is_on_demand, .. } => (Form::Lemma, is_on_demand.then_some(":on-demand")),
        };
        Proposal {
            form,
            name: name_of(form, self.triggers(site), self.conclusion()),
            sides: vec![triggers, spell(self.conclusion(), &holes)],
            when: spell_guards(facts.iter().map(|fact| &fact.guard), &holes),
            flag: flag.map(String::from),
            is_only_tested: false,
            is_particular: false,
        }
    }
}

/// The checker, within a budget.
pub(super) struct Prover {
    keeps_tested: bool,
    work: u64,
}

impl Prover {
    pub fn new(wishes: Wishes) -> Self {
        Self { keeps_tested: wishes.keep_tested, work: 0 }
    }

    pub fn is_spent(&self) -> bool {
        self.work >= WORK
    }

    /// `claim` as a rule that applies at `site`. `points` are of all kinds.
    pub fn establish(&mut self, site: &Site, claim: &Claim, points: &[Point]) -> Option<Proposal> {
        let all = guards::facts(site, &[&site.pattern, claim.conclusion()]);
        // The checker takes an operand of a bit operator or a wrap for an integer by itself.
        let implied = Vec::from_iter(claim.triggers(site).iter().flat_map(integer_holes));
        let is_possible = |point: &&Point| implied.iter().all(|hole| point[*hole].fract() == 0.0);
        let is_implied = |fact: &&Fact| match fact.guard {
            Guard::Value(Predicate::Integer, Pattern::Hole(hole)) => implied.contains(&hole),
            _ => false,
        };
        let facts = Vec::from_iter(all.iter().filter(|fact| !is_implied(fact)));
        let failing = points.iter().filter(is_possible).filter(|point| claim.fails(site, point));
        let mut fails = Vec::from_iter(failing.cloned());
        for _ in 0..=MAX_REPAIRS {
            let needed = guards::weakest(&facts, points, &fails)?;
            let proposal = claim.proposal(site, &needed);
            match self.check(&proposal)? {
                Verdict::Proved(_) => return Some(proposal),
                Verdict::Refuted(example) => {
                    let mut values = example.values;
                    values.sort();
                    let values =
                        values.iter().map(|it| Some(it.1.parse::<Number>().ok()?.to_f64()));
                    fails.push(values.collect::<Option<_>>()?);
                }
                _ => {
                    let tested = Proposal { is_only_tested: true, ..proposal };
                    let signed = self.with_signs(site, claim, &facts, &needed, points);
                    return signed.or(self.keeps_tested.then_some(tested));
                }
            }
        }
        None
    }

    /// A proof has fewer cases where the sign of each hole is known, so it may succeed there.
    fn with_signs(
        &mut self,
        site: &Site,
        claim: &Claim,
        facts: &[&Fact],
        needed: &[&Fact],
        points: &[Point],
    ) -> Option<Proposal> {
        let is_sign = |fact: &Fact| fact.kind == Kind::Sign && fact.is_of_holes();
        let wanted =
            Vec::from_iter(facts.iter().copied().filter(|it| is_sign(it) || needed.contains(it)));
        let outside = points.iter().filter(|point| wanted.iter().any(|fact| !fact.holds(point)));
        let signed = guards::weakest(&wanted, points, &Vec::from_iter(outside.cloned()))?;
        let proposal = (signed != needed).then(|| claim.proposal(site, &signed))?;
        matches!(self.check(&proposal)?, Verdict::Proved(_)).then_some(proposal)
    }

    /// The checker's verdict on the rule as it will be written, unless the budget is spent.
    fn check(&mut self, proposal: &Proposal) -> Option<Verdict> {
        let source =
            (!self.is_spent()).then(|| Source::new("proposal", proposal.text(&proposal.name)))?;
        let strategy = Loader::new().trusting_rules().load_source(&source).ok()?;
        Some(strategy.rules().first()?.check_briefly(WORK_PER_ATTEMPT, &mut self.work))
    }
}

/// The holes that are operands of a bit operator or of a wrap in `trigger`.
fn integer_holes(trigger: &Pattern) -> Vec<usize> {
    let needs_integers =
        |it: &&Pattern| matches!(it, Pattern::Apply(top, _) if top.op.needs_integers());
    let operands = trigger.parts().into_iter().filter(needs_integers).flat_map(Pattern::operands);
    operands.filter(|operand| operand.size() == 1).flat_map(Pattern::holes).collect()
}
