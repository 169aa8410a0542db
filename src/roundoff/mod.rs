//! Round-off errors: how far the floating-point run of a computation can be from its real run.
//!
//! ```
//! use taut::front::fpcore;
//! use taut::number::Number;
//! use taut::program::Source;
//! use taut::roundoff::{Options, bound};
//!
//! let source = Source::new("sum.fpcore", "(FPCore (x y) :pre (<= 1 x y 2) (+ x y))");
//! let computation = fpcore::trace(&source)?.remove(0).computation?;
//! let bounds = bound(&computation, &Options::default()).expect("some input meets :pre");
//! assert_eq!(bounds.absolute, Number::from_f64(f64::EPSILON));
//! # Ok::<(), taut::program::Error>(())
//! ```
//!
//! The *floating-point run* rounds each operation, and the *real run* rounds none. A value's *error*
//! is the first minus the second. `docs/errors.md` has the method, which has these parts:
//!
//! 1. `unfold` writes the computation out as a `graph` without loops.
//! 2. `identities` finds where the strategy's rules on errors apply in that graph.
//! 3. `evaluator` bounds the values and the error of each node over a *box*: a range for each input.
//! 4. `search` cuts the box into smaller ones, for as long as that tightens the bound.
//! 5. `witness` looks for one input with a large error, to show how tight the bound is.
//!
//! Two words come from `number`. A *hull* is an interval whose ends are doubles. A *grid* is the set
//! of values that a rounding can give: those of one floating-point format, or the integers.

mod algebra;
mod evaluator;
mod formula;
mod graph;
mod identities;
mod input;
mod outcome;
mod search;
mod spacing;
mod state;
mod unfold;
mod witness;

pub use outcome::{Bounds, Cause, CauseKind, Obstacle, ObstacleKind, Witness};

use rustc_hash::FxHashMap;

use self::algebra::Algebra;
use self::evaluator::Evaluator;
use self::graph::Node;
use self::identities::Identities;
use self::search::{Cell, Found, Measure, search};
use self::unfold::{Reach, unfold};
use crate::front::Computation;
use crate::number::Number;
use crate::program::{LibraryUlps, with_deep_stack};
use crate::strategy::{Budget, Rule, Strategy};

/// The shipped strategy that has the identities on errors.
pub const STRATEGY: &str = "errors";

/// A loop whose test depends on the inputs is written out this often, until that is enough.
const ITERATIONS: [usize; 5] = [8, 32, 128, 512, 2048];

/// The settings of an analysis of round-off errors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The identities to use, and the budgets `split` and `unroll-steps`.
    pub strategy: Strategy,
    /// The most sub-boxes, in place of the strategy's `split` budget.
    pub split: Option<usize>,
    /// Whether the arguments are any reals, which the floating-point run rounds on entry.
    pub round_inputs: bool,
    /// How far the math library is trusted.
    pub library_ulps: LibraryUlps,
}

impl Options {
    /// Exact arguments, under `strategy`.
    pub fn new(strategy: Strategy) -> Self {
        Self { strategy, split: None, round_inputs: false, library_ulps: LibraryUlps::default() }
    }
}

impl Default for Options {
    /// Exact arguments, under the strategy `errors`.
    fn default() -> Self {
        Self::new(Strategy::load(STRATEGY).expect("the shipped strategies load"))
    }
}

/// Whether `rule` has one of the shapes that [`bound`] uses. It ignores the others.
pub fn can_use(rule: &Rule) -> bool {
    identities::is_usable(rule)
}

/// Bounds the round-off error of `computation`, over the finite inputs that meet its precondition.
/// Gives nothing if it finds that there are none.
pub fn bound(computation: &Computation, options: &Options) -> Option<Bounds> {
    let settings = &options.strategy.attempts[0];
    let boxes = options.split.unwrap_or(settings.budget(Budget::Split));
    let boxes = boxes.min(Budget::Split.default_and_limit().1);
    let steps = settings.budget(Budget::UnrollSteps);
    with_deep_stack(|| {
        let mut last = None;
        for iterations in ITERATIONS {
            let (mut graph, is_cut_short) =
                unfold(computation, options.round_inputs, Reach { iterations, steps });
            let identities = Identities::new(&options.strategy, &mut graph);
            let algebra = Algebra::new(&graph);
            let mut evaluator = Evaluator::new(&graph, &algebra, &identities, options.library_ulps);
            let bounds =
                Bounds { unproved_rules: identities.unproved(), ..measure(&mut evaluator, boxes)? };
            let is_loop = bounds.obstacle.as_ref().is_some_and(|it| it.kind == ObstacleKind::Loop);
            last = Some(bounds);
            if !(is_loop && is_cut_short) {
                break;
            }
        }
        last
    })
}

/// All that is reported of one graph.
fn measure(evaluator: &mut Evaluator, boxes: usize) -> Option<Bounds> {
    let graph = evaluator.graph;
    let Found { worst, peak, mut cells } = search(evaluator, Measure::Absolute, boxes);
    let worst = worst?;
    let mut other = |measure| {
        if worst.bound.is_infinite() {
            return Number::INFINITY;
        }
        let found = search(evaluator, measure, boxes);
        cells += found.cells;
        Number::from_f64(found.worst.map_or(0.0, |cell| cell.bound))
    };
    let (relative, ulps) = (other(Measure::Relative), graph.format.map(|_| other(Measure::Ulps)));
    let mut bounds = Bounds {
        absolute: Number::from_f64(worst.bound),
        relative,
        ulps,
        obstacle: None,
        causes: Vec::new(),
        witness: None,
        unproved_rules: Vec::new(),
        sub_boxes: cells,
    };
    if worst.bound.is_finite() {
        let promising: Vec<_> = peak.iter().chain([&worst]).map(|cell| &cell.inputs[..]).collect();
        bounds.witness = witness::find(graph, &promising);
        bounds.causes = causes(evaluator, worst);
    } else {
        // A single input that has no bound tells more than a box does.
        let cell = peak.filter(|peak| peak.bound.is_infinite()).unwrap_or(worst);
        let (kind, at) =
            cell.fault.map_or((ObstacleKind::Magnitude, cell.root), |it| (it.kind, it.at));
        bounds.obstacle = Some(Obstacle { kind, span: graph.entries[at].span });
    }
    Some(bounds)
}

/// What each place adds to the bound of `cell`, from the greatest.
fn causes(evaluator: &mut Evaluator, mut cell: Cell) -> Vec<Cause> {
    let graph = evaluator.graph;
    let mut terms = Vec::new();
    if evaluator.run(&mut cell.inputs, &cell.decisions).is_some() {
        evaluator.sum_of_sources(cell.root, |id, term| terms.push((id, term.magnitude())));
    }
    let total: f64 = terms.iter().map(|term| term.1).sum();
    let (mut causes, mut places) = (Vec::new(), FxHashMap::default());
    for (id, size) in terms.into_iter().rev().filter(|term| term.1 > 0.0 && total.is_finite()) {
        let kind = match *graph.node(id) {
            Node::Round { rounding, .. } if rounding.by_library => CauseKind::Library,
            Node::Round { operand, .. } => match graph.node(operand) {
                Node::Input(_) => CauseKind::Input,
                Node::Constant(_) => CauseKind::Constant,
                _ => CauseKind::Rounding,
            },
            Node::Test(..) | Node::Branch { .. } => CauseKind::Branch,
            _ => CauseKind::Amplification,
        };
        let span = graph.entries[id].span;
        let at = *places.entry((kind, span)).or_insert_with(|| {
            causes.push(Cause { kind, span, share: 0.0 });
            causes.len() - 1
        });
        causes[at].share += size / total;
    }
    causes.sort_by(|a, b| b.share.total_cmp(&a.share));
    causes
}
