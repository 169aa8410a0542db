//! Running one version of a strategy on expressions, with saturations cached by shape.
//!
//! This is the way into `rewrite`, whose opening comment has the steps and defines these words.

use std::rc::Rc;

use egg::{Id, Language};
use rustc_hash::FxHashMap;

use super::compiled::{Compiled, suits_windows};
use super::extract::Extraction;
use super::graph::Smallest;
use super::linearize::Linearizer;
use super::plan::{Last, Plan};
use super::saturate::Saturation;
use super::witness::Fit;
use super::{Oracle, Shape, Window};
use crate::affine::AffineForm;
use crate::enclose::{Expression, bernstein, slopes};
use crate::number::Interval;
use crate::program::{Op, Result, Term};
use crate::strategy::{Budget, Rule, Switch, Version};

/// The most saturations kept for one shape, which differ in the guards that held.
const MAX_PLANS: usize = 12;

/// What a version says of an expression.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub range: Interval,
    /// Forms over the window's inputs, each of which covers the expression.
    pub forms: Vec<AffineForm<u32>>,
}

/// A saturation that is kept for later windows of its shape, with what was last extracted from it.
pub(super) struct Kept {
    pub plan: Plan,
    extraction: Last<Extraction>,
}

impl From<Plan> for Kept {
    fn from(plan: Plan) -> Self {
        Self { plan, extraction: Last::default() }
    }
}

/// A saturation, the ranges that it was evaluated on, and the result.
type Run = (Rc<Kept>, Box<[Interval]>, Rc<Bounds>);

/// One version of a strategy, ready to run.
pub(crate) struct Rewriter {
    pub version: Rc<Version>,
    pub(super) rules: Vec<Compiled>,
    plans: FxHashMap<Shape, Vec<Rc<Kept>>>,
    /// How many e-graphs were saturated, and their nodes in all.
    pub saturations: u64,
    pub nodes: usize,
    /// How many expressions were bounded.
    pub runs: u64,
    /// The work done since someone last took it, in the units of the `effort` budget.
    pub effort: usize,
    /// The last window of each term, and its bounds: most passes over a loop change nothing.
    last: FxHashMap<Term, Run>,
}

impl Rewriter {
    pub(crate) fn new(version: &Version) -> Self {
        let rules =
            version.rules.iter().filter(|rule| suits_windows(rule)).map(Compiled::new).collect();
        let version = Rc::new(version.clone());
        Self {
            version,
            rules,
            plans: FxHashMap::default(),
            saturations: 0,
            nodes: 0,
            runs: 0,
            effort: 0,
            last: FxHashMap::default(),
        }
    }

    /// Its rules, and how often each has merged two classes.
    pub(crate) fn uses(&self) -> impl Iterator<Item = (&Rule, u64)> {
        self.rules.iter().map(|compiled| (&compiled.rule, compiled.uses.get()))
    }

    /// Whether the budget for all saturations together is spent.
    fn is_exhausted(&self) -> bool {
        self.nodes >= self.version.settings.budget(Budget::Saturation)
    }

    /// A saturation of the window's shape whose guards hold on its ranges.
    fn plan(&mut self, window: &Window, oracle: Oracle) -> Result<Rc<Kept>> {
        let known = self.plans.get(&window.shape).map_or(&[][..], Vec::as_slice);
        let mut sound = None;
        for kept in known {
            match kept.plan.witness.replay(window, oracle) {
                Fit::Exact => return Ok(kept.clone()),
                Fit::Incomplete => sound = Some(kept),
                Fit::Unsound => {}
            }
        }
        if let Some(kept) = sound.filter(|_| known.len() >= MAX_PLANS || self.is_exhausted()) {
            return Ok(kept.clone());
        }
        let iterations = self.version.settings.budget(Budget::Iterations);
        let mut saturation = Saturation::new(&self.version, window, oracle, false);
        saturation
            .run(&self.rules, if self.is_exhausted() { iterations.min(1) } else { iterations })?;
        self.saturations += 1;
        self.effort += 100 * saturation.egraph.nodes().len();
        self.nodes += saturation.egraph.nodes().len();
        let smallest = Smallest::of(&saturation.egraph);
        let kept = Rc::new(Kept::from(Plan::new(&mut saturation, &smallest)));
        // Past twice the budget, the cache starts afresh now and then: it must not grow for ever.
        if self.nodes > 2 * self.version.settings.budget(Budget::Saturation)
            && self.saturations.is_multiple_of(4096)
        {
            self.plans.clear();
        }
        let plans = self.plans.entry(window.shape.clone()).or_default();
        plans.truncate(MAX_PLANS);
        plans.push(kept.clone());
        Ok(kept)
    }

    /// Bounds the root of `window`, and remembers that under the `term` it was cut from.
    pub(crate) fn run(
        &mut self,
        term: Option<Term>,
        window: &Window,
        oracle: Oracle,
    ) -> Result<Rc<Bounds>> {
        let kept = self.plan(window, oracle)?;
        self.effort += 10 * window.known.len();
        let term = term.filter(|_| oracle.is_none());
        if let Some((old, known, bounds)) = term.and_then(|term| self.last.get(&term))
            && Rc::ptr_eq(old, &kept)
            && **known == window.known
        {
            return Ok(bounds.clone());
        }
        self.runs += 1;
        self.effort += (if oracle.is_some() { 200 } else { 40 }) * kept.plan.classes.len()
            + window.shape.inputs.len().pow(2) * window.known.len();
        let bounds = Rc::new(self.evaluate(&kept, window, oracle));
        if let Some(term) = term {
            self.last.insert(term, (kept, window.known[..].into(), bounds.clone()));
        }
        Ok(bounds)
    }

    pub(super) fn evaluate(&self, kept: &Kept, window: &Window, oracle: Oracle) -> Bounds {
        let (plan, version, settings) = (&kept.plan, &*self.version, &self.version.settings);
        let class_ranges = plan.ranges(window, oracle);
        let range = if version.uses_class_ranges() {
            class_ranges[plan.root].clone()
        } else {
            Interval::ALL
        };
        let mut bounds = Bounds { range, forms: Vec::new() };
        let methods = [Switch::AffineForms, Switch::Bernstein, Switch::Monotonicity];
        if class_ranges.iter().any(Interval::is_empty) {
            bounds.range = class_ranges[plan.root].clone();
            return bounds;
        }
        if !methods.iter().any(|method| settings.is_on(*method)) {
            return bounds;
        }
        let extraction = Extraction::cached(&kept.extraction, plan, version, &class_ranges);
        let input_ranges = window.input_ranges();
        let mut exact = false;
        if settings.is_on(Switch::Bernstein) {
            let budget = settings.budget(Budget::Coefficients);
            let range;
            (range, exact) = by_bernstein(plan, &extraction.choices, &class_ranges, budget);
            bounds.range = bounds.range.meet(&range);
        }
        if settings.is_on(Switch::AffineForms) && !(exact && settings.is_on(Switch::EverySubterm)) {
            let (inputs, extraction) = (&window.shape.inputs[..], &*extraction);
            let (input_ranges, class_ranges) = (&input_ranges[..], &class_ranges[..]);
            bounds.forms = Linearizer {
                plan,
                version,
                extraction,
                inputs,
                input_ranges,
                class_ranges,
                oracle,
            }
            .forms();
            for form in &bounds.forms {
                bounds.range = bounds
                    .range
                    .meet(&form.intervalize(|input| input_ranges[input as usize].clone()));
            }
        }
        if settings.is_on(Switch::Monotonicity) && !exact {
            let extracted = Expression { nodes: plan.term(&extraction.choices).0 };
            let (written, mean_value) =
                (&window.shape.expression, settings.is_on(Switch::MeanValue));
            let differs = extracted.nodes.len() != written.nodes.len()
                || extracted.nodes.iter().any(|node| node.op() == Some(Op::Div));
            for expression in std::iter::once(written).chain(differs.then_some(&extracted)) {
                let range = slopes::bound(expression, &input_ranges, mean_value);
                bounds.range = bounds.range.meet(&range);
            }
        }
        bounds
    }
}

/// The range of the extracted term as a polynomial, and whether no method could improve on it.
fn by_bernstein(
    plan: &Plan,
    choices: &[usize],
    class_ranges: &[Interval],
    budget: usize,
) -> (Interval, bool) {
    let polynomial = plan.polynomial(choices);
    let (range, sharp) = bernstein::bound(&polynomial, |id| &class_ranges[usize::from(id)], budget);
    let is_input = |id: &Id| plan.classes[usize::from(*id)].nodes[0].is_leaf();
    (range, sharp && polynomial.atoms().iter().all(is_input))
}
