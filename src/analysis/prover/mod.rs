//! Work on demand: showing that a state has no run, or tightening a range that was asked for.
//!
//! To prove a check, the analysis assumes that it fails, and asks the prover to *refute* the state
//! that results: to show that it has no run. Each such request is a *question*, with its own budgets.
//!
//! A state's *path* is the conditions that its runs have passed. These are split into *cases*, as
//! `a || b` is into `a` and `b`. A case is *closed* once it is shown to have no run: by ranges, by
//! equal terms, by linear arithmetic over monomials, or by subdivision. If one stays open, a SAT
//! solver gets the conditions on integers.

mod arithmetic;
mod bits;
mod cases;
mod circuit;
mod elimination;
mod problem;
mod ranges;

use rustc_hash::FxHashSet;

use super::fixpoint::Care;
use super::service::LONG_REACH;
use super::transfer::{State, Transfer};
use crate::domain::Constraint;
use crate::number::Range;
use crate::program::{Op, Term};
use crate::strategy::{Budget, Settings, Switch};
use crate::symbolic::{Knowledge, Role, Symbols};

/// How many of the latest conditions on a path are considered, and how many of them are used.
const MAX_PATH: usize = 160;
const MAX_CONDITIONS: usize = 48;

/// How many of the latest conditions say where to look for a run.
const LEADING_CONDITIONS: usize = 4;

/// How many of the latest conditions the SAT solver gets.
const MAX_PATH_IN_BITS: usize = 4000;

/// A budget for each question, within one for all.
struct Allowance {
    each: usize,
    left: usize,
    /// What every question adds to what is left, so that the last of many still gets a try.
    refill: usize,
}

impl Allowance {
    /// All questions together may use `shares` times the budget of one. A quick attempt may have tens of
    /// thousands, so there each adds little.
    fn new(each: usize, shares: usize, care: Care) -> Self {
        let refill = each / if care == Care::Quick { 4000 } else { 500 };
        Self { each, left: each.saturating_mul(shares), refill }
    }

    /// Takes the budget for one question; what is not used should be given back.
    fn take(&mut self) -> usize {
        self.left = self.left.saturating_add(self.refill);
        let taken = self.each.min(self.left);
        self.left -= taken;
        taken
    }
}

pub(super) struct Prover {
    cases: Allowance,
    boxes: Allowance,
    effort: Allowance,
    rule_effort: Allowance,
    with_arithmetic: bool,
    /// The conflicts that the SAT solver may take for one check.
    conflicts: usize,
    effort_on_bits: u64,
    /// The cases and sub-boxes looked at so far.
    pub cases_used: u64,
    pub boxes_used: u64,
    /// A budget that a check has used up.
    pub shortage: Option<Budget>,
    /// The case where the last question ended.
    last_case: Option<Knowledge>,
}

impl Prover {
    pub(super) fn new(settings: &Settings, care: Care) -> Self {
        // The prover works on the conditions and the ranges that are kept with old values.
        let is_possible = settings.is_on(Switch::OldValues);
        let budget = |budget| if is_possible { settings.budget(budget) } else { 0 };
        Self {
            cases: Allowance::new(budget(Budget::Cases), 8, care),
            boxes: Allowance::new(budget(Budget::Split), 8, care),
            // Asking for many sub-boxes is asking for the work that they take.
            effort: Allowance::new(
                settings
                    .budget(Budget::Effort)
                    .max(settings.budget(Budget::Split).saturating_mul(2000)),
                2,
                care,
            ),
            rule_effort: Allowance::new(budget(Budget::LemmaEffort), 4, care),
            with_arithmetic: is_possible && settings.is_on(Switch::LinearArithmetic),
            conflicts: if care == Care::Thorough { budget(Budget::Conflicts) } else { 0 },
            effort_on_bits: 0,
            cases_used: 0,
            boxes_used: 0,
            shortage: None,
            last_case: None,
        }
    }

    /// Whether `condition`, a term over variables, is true in every run of `state`.
    pub(super) fn holds(
        &mut self,
        transfer: &mut Transfer,
        state: &mut State,
        condition: Term,
    ) -> bool {
        if transfer.service.effort.is_spent() {
            return false;
        }
        let failing = transfer.check(&mut state.clone(), condition).0;
        failing.is_none_or(|failing| self.refute(transfer, &failing, false))
    }

    /// Where to look for a run of `state`: the ranges of the unknowns of its latest conditions, the oldest
    /// first. If the prover `was_asked` to refute it just now, they are those of the case that stayed open.
    pub(super) fn leads(
        &mut self,
        transfer: &mut Transfer,
        state: &State,
        was_asked: bool,
    ) -> Vec<Range> {
        let (symbols, case) =
            (&mut transfer.service.symbols, self.last_case.take().filter(|_| was_asked));
        let latest = state.knowledge.path.iter().take(LEADING_CONDITIONS);
        let mut unknowns: Vec<Term> = Vec::new();
        latest.for_each(|term| unknowns.extend(symbols.support(*term)));
        unknowns.retain(|term| !matches!(symbols.role(*term), Role::Gate(_)));
        unknowns.sort_unstable();
        unknowns.dedup();
        let knowledge = case.as_ref().unwrap_or(&state.knowledge);
        let range = |term: Term| {
            knowledge.get(term).map_or_else(|| symbols.ty(term).values(), |it| it.range.clone())
        };
        unknowns.into_iter().take(MAX_CONDITIONS).map(range).collect()
    }

    /// Whether `state` is shown to have no run.
    pub(super) fn refute(
        &mut self,
        transfer: &mut Transfer,
        state: &State,
        subdivide: bool,
    ) -> bool {
        if self.cases.each == 0
            && self.boxes.each == 0
            && !self.with_arithmetic
            && self.conflicts == 0
        {
            return false;
        }
        let goal: Vec<Term> = state.knowledge.path.iter().take(1).copied().collect();
        let conditions = relevant(transfer, state, &goal, true);
        self.search(transfer, subdivide, |search| {
            search.refute(state.knowledge.clone(), conditions)
        }) || (subdivide && self.refute_by_bits(transfer, state))
    }

    /// Whether the SAT solver shows that `state` has no run.
    fn refute_by_bits(&mut self, transfer: &mut Transfer, state: &State) -> bool {
        let (service, mut knowledge) = (&mut transfer.service, state.knowledge.clone());
        if self.conflicts == 0 || self.effort_on_bits >= service.effort.limit / 2 {
            return false;
        }
        let conditions: Vec<Term> =
            state.knowledge.path.iter().take(MAX_PATH_IN_BITS).copied().collect();
        let before = service.effort.spent;
        let is_closed =
            bits::is_contradictory(service, &mut knowledge, &conditions, self.conflicts);
        self.effort_on_bits += service.effort.spent - before;
        service.forget_news();
        is_closed
    }

    /// Runs `job` with the budgets of one question.
    fn search<T>(
        &mut self,
        transfer: &mut Transfer,
        subdivide: bool,
        job: impl FnOnce(&mut cases::Search) -> T,
    ) -> T {
        let (cases, boxes) = (self.cases.take(), if subdivide { self.boxes.take() } else { 0 });
        let service = &mut transfer.service;
        let reach = std::mem::replace(&mut service.reach, LONG_REACH);
        let (outer, allowed) = (service.effort, self.effort.take());
        service.effort.limit = outer.spent + allowed as u64;
        let mut search = cases::Search {
            service,
            cases,
            boxes,
            with_arithmetic: self.with_arithmetic,
            rule_effort: self.rule_effort.take(),
            last_case: None,
            do_rules_help: false,
        };
        let result = job(&mut search);
        if subdivide && cases > 0 && search.cases == 0 {
            self.shortage = Some(Budget::Cases);
        }
        self.cases.left += search.cases;
        self.boxes.left += search.boxes;
        self.rule_effort.left += search.rule_effort;
        self.cases_used += (cases - search.cases) as u64;
        self.boxes_used += (boxes - search.boxes) as u64;
        self.last_case = search.last_case;
        self.effort.left += service.effort.left();
        (service.reach, service.effort.limit) = (reach, outer.limit);
        service.forget_news();
        result
    }
}

/// A relation between variables, as conditions on their values.
fn conditions_of(
    symbols: &mut Symbols,
    state: &State,
    constraint: &Constraint,
) -> Option<Vec<Term>> {
    let mut sum = None;
    for (var, coefficient) in &constraint.terms {
        let coefficient = symbols.constant(coefficient.clone());
        let product = symbols.apply(Op::Mul, &[coefficient, state.values.get(*var)?]);
        sum = Some(sum.map_or(product, |sum| symbols.apply(Op::Add, &[sum, product])));
    }
    let (sum, within) = (sum?, &constraint.within);
    let (lo, hi) = (symbols.constant(within.lo().clone()), symbols.constant(within.hi().clone()));
    if lo == hi {
        return Some(vec![symbols.apply(Op::Eq, &[lo, sum])]);
    }
    let sides =
        [(within.lo(), within.lo_open(), [lo, sum]), (within.hi(), within.hi_open(), [sum, hi])];
    let finite = sides.into_iter().filter(|side| side.0.is_finite());
    Some(
        finite
            .map(|(_, open, operands)| symbols.apply(if open { Op::Lt } else { Op::Le }, &operands))
            .collect(),
    )
}

/// Conditions that hold in `state`: first those that share symbols with `subjects`, then those that
/// share symbols with these, and so on; then, if `with_others`, the rest.
fn relevant(
    transfer: &mut Transfer,
    state: &State,
    subjects: &[Term],
    with_others: bool,
) -> Vec<Term> {
    let symbols = &mut transfer.service.symbols;
    let mut conditions: Vec<Term> = state.knowledge.path.iter().take(MAX_PATH).copied().collect();
    if transfer.program.variables().len() <= 20 * MAX_PATH {
        for constraint in state.numeric.constraints().iter().take(MAX_PATH) {
            conditions.extend(conditions_of(symbols, state, constraint).into_iter().flatten());
        }
    }
    transfer.service.effort.spend(20 * conditions.len());
    let mut waiting = conditions;
    let mut reached: FxHashSet<Term> = FxHashSet::default();
    subjects.iter().for_each(|term| reached.extend(symbols.support(*term)));
    let mut mask = subjects.iter().fold(0, |mask, term| mask | symbols.mask(*term));
    let mut ordered: Vec<Term> = Vec::new();
    while ordered.len() < MAX_CONDITIONS {
        let touches = |term: &mut Term| {
            symbols.mask(*term) & mask != 0
                && symbols.support(*term).iter().any(|symbol| reached.contains(symbol))
        };
        let layer: Vec<_> = waiting.extract_if(.., touches).collect();
        if layer.is_empty() {
            break;
        }
        for term in layer {
            reached.extend(symbols.support(term));
            mask |= symbols.mask(term);
            ordered.push(term);
        }
    }
    ordered.extend(waiting.into_iter().take(if with_others { MAX_CONDITIONS / 4 } else { 0 }));
    ordered.truncate(MAX_CONDITIONS);
    ordered
}
