//! Both runs over one box of inputs: each node's values, and how its error comes about.

use std::f64::consts::PI;

use super::ObstacleKind;
use super::algebra::{Algebra, Member};
use super::formula::{Quantity, image};
use super::graph::{FLOAT, Graph, Id, Node, REAL, RUNS, Run};
use super::identities::{Identities, Subject};
use super::spacing::{self, NO_GRAIN};
use super::state::{Fault, State, Step, times};
use crate::number::{Format, Grid, Hull, Interval, Mode, Number, Rounding};
use crate::program::{LibraryUlps, Op};

/// What a function of the math library costs to enclose, where another node costs 1.
const FUNCTION_WORK: usize = 6;

/// An error counts as a source of its own where that bounds it by less than this share of what its
/// operands' errors give. It can then no longer cancel against those.
const WORTH_A_SOURCE: f64 = 0.75;

/// An error that has grown to this many times the greatest rounding so far is summed again from its
/// sources. Passed on from node to node, errors that cancel would add up, as they do in a filter.
const SUSPICIOUS_GROWTH: f64 = 1e5;

/// Only in a graph of this many nodes, and only this often in one pass.
const LONG_GRAPH: usize = 150;
const MAX_RESUMMINGS: usize = 256;

/// The greatest relative width of an influence that is taken for one number.
const NARROW: f64 = 1e-11;

/// That a test has a truth value in a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decision {
    pub test: Id,
    pub run: Run,
    pub holds: bool,
}

pub(super) struct Evaluator<'a> {
    pub graph: &'a Graph,
    algebra: &'a Algebra,
    identities: &'a Identities<'a>,
    ulps: LibraryUlps,
    /// Whether relative errors are kept.
    pub is_relative: bool,
    pub states: Vec<State>,
    /// The states of the nodes that are the same over every box.
    fixed: Vec<Option<State>>,
    /// The states up to here are about the current box, from an earlier pass.
    known: usize,
    pub(super) inputs: Vec<Hull>,
    /// By node and run, the truth value that a test is taken to have.
    decided: Vec<[Option<bool>; 2]>,
    /// The range of each family's polynomial.
    families: Vec<Hull>,
    /// By node and run, whether its value has been narrowed beyond what its operands give.
    pub(super) narrowed: Vec<[bool; 2]>,
    pub(super) adjoints: Vec<Hull>,
    /// The nodes evaluated so far.
    pub work: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        graph: &'a Graph,
        algebra: &'a Algebra,
        identities: &'a Identities<'a>,
        ulps: LibraryUlps,
    ) -> Self {
        let count = graph.len();
        let mut this = Self {
            graph,
            algebra,
            identities,
            ulps,
            is_relative: true,
            states: vec![State::UNKNOWN; count],
            fixed: vec![None; count],
            known: 0,
            inputs: Vec::new(),
            decided: vec![[None; 2]; count],
            families: vec![Hull::ALL; algebra.families],
            narrowed: vec![[false; 2]; count],
            adjoints: vec![Hull::ZERO; count],
            work: 0,
        };
        // Rules may read a constant that comes after their node.
        let (constants, others): (Vec<Id>, _) =
            (0..count).partition(|id| matches!(graph.node(*id), Node::Constant(_)));
        for id in constants.into_iter().chain(others) {
            let is_fixed = !matches!(graph.node(id), Node::Input(_) | Node::Test(..))
                && graph.node(id).operands().iter().all(|operand| this.fixed[*operand].is_some());
            if is_fixed {
                this.fixed[id] = this.visit(id).map(|()| this.states[id]);
            }
        }
        this
    }

    /// Evaluates every node at the inputs in a box that meet the precondition and `decisions`, and
    /// shrinks the box around those. Gives nothing if there are none.
    pub fn run(&mut self, inputs: &mut [Hull], decisions: &[Decision]) -> Option<()> {
        (self.inputs, self.known) = (inputs.to_vec(), 0);
        self.families.fill(Hull::ALL);
        self.narrowed.fill([false; 2]);
        self.decided.fill([None; 2]);
        decisions.iter().for_each(|it| self.decided[it.test][it.run] = Some(it.holds));
        if let Some(last) = self.graph.conditions.iter().max() {
            self.pass(last + 1)?;
            for &condition in &self.graph.conditions {
                self.narrow(condition, FLOAT, Hull::ONE)?;
            }
            self.contract(last + 1)?;
        }
        self.pass(self.graph.len())?;
        if !decisions.is_empty() {
            self.contract(self.graph.len())?;
            self.pass(self.graph.len())?;
        }
        inputs.copy_from_slice(&self.inputs);
        Some(())
    }

    /// Evaluates the nodes before `end`.
    fn pass(&mut self, end: Id) -> Option<()> {
        let (mut greatest_source, mut growth, mut resummings) = (0f64, SUSPICIOUS_GROWTH, 0);
        for id in 0..end {
            match self.fixed[id] {
                Some(state) => self.states[id] = state,
                None => self.visit(id)?,
            }
            let State { error, step, .. } = self.states[id];
            if end < LONG_GRAPH || !error.is_bounded() {
                continue;
            }
            greatest_source = greatest_source.max(step.own.magnitude());
            if error.magnitude() > growth * greatest_source && resummings < MAX_RESUMMINGS {
                let summed = self.sum_of_sources(id, |_, _| ());
                self.states[id].error = error.meet(summed)?;
                growth = growth.max(SUSPICIOUS_GROWTH * summed.magnitude() / greatest_source);
                resummings += 1;
            }
        }
        self.known = self.known.max(end);
        Some(())
    }

    /// The error of `root`, as the sum over its sources of each times its influence. Those that
    /// arrive by several paths may cancel. `each` sees the source and the value of each term.
    pub fn sum_of_sources(&mut self, root: Id, mut each: impl FnMut(Id, Hull)) -> Hull {
        self.work += root / 4;
        self.adjoints[..root].fill(Hull::ZERO);
        self.adjoints[root] = Hull::ONE;
        let mut sum = Hull::ZERO;
        for id in (0..=root).rev() {
            let (mut influence, state) = (self.adjoints[id], &self.states[id]);
            if influence == Hull::ZERO || state.error == Hull::ZERO {
                continue;
            }
            // On a long way back, the width of an influence would grow with each step. So only one
            // point of a narrow one goes on, and the rest is charged here.
            if root >= LONG_GRAPH && influence.radius() < NARROW * influence.mignitude() {
                sum = sum + (influence - Hull::point(influence.lo)) * state.error;
                influence.hi = influence.lo;
            }
            if state.step.own != Hull::ZERO {
                let term = influence * state.step.own;
                each(id, term);
                sum = sum + term;
            }
            for &(operand, slope) in state.step.slopes.iter().flatten() {
                self.adjoints[operand] = self.adjoints[operand] + times(slope, influence);
            }
        }
        sum
    }

    fn visit(&mut self, id: Id) -> Option<()> {
        self.work += 1;
        let earlier = if id < self.known { self.states[id].values } else { [Hull::ALL; 2] };
        let faulty = |kind| State { faults: [Some(Fault { kind, at: id }); 2], ..State::UNKNOWN };
        self.states[id] = match *self.graph.node(id) {
            Node::Input(index) => self.input(index),
            Node::Constant(ref value) => {
                let grain = value.as_point().map_or(NO_GRAIN, spacing::grain_of);
                State::exact(Hull::around(value)?, grain)
            }
            Node::Special(_) => faulty(ObstacleKind::Special),
            Node::Endless => faulty(ObstacleKind::Loop),
            Node::Apply(op, operands) => self.apply(id, op, operands)?,
            Node::Round { operand, rounding, .. } => self.round(id, operand, rounding)?,
            Node::Test(op, operand) => self.test(id, op, operand)?,
            Node::Branch { condition, arms, gap } => self.branch(condition, arms, gap)?,
        };
        let member = self.algebra.members[id];
        let state = &mut self.states[id];
        for run in RUNS {
            let fixed =
                self.graph.entries[id].values.as_ref().and_then(|it| Hull::around(&it[run]));
            if state.faults[run].is_none() {
                let value = state.values[run].meet(earlier[run])?;
                state.values[run] = value.meet(fixed.unwrap_or(Hull::ALL))?;
            }
        }
        if let Some(Member { family, scale, offset }) =
            member.filter(|_| state.faults[REAL].is_none())
        {
            state.values[REAL] = state.values[REAL].meet(scale * self.families[family] + offset)?;
        }
        state.reconcile()?;
        if self.is_relative && state.fault().is_none() {
            let quotient = state.error / state.values[REAL];
            state.relative = match state.error {
                Hull::ZERO => Hull::ZERO,
                _ => state.relative.meet(quotient)?,
            };
        }
        match *self.graph.node(id) {
            Node::Test(_, operand) => self.follow_test(id, operand),
            _ => Some(()),
        }
    }

    fn input(&self, index: usize) -> State {
        let (input, value) = (&self.graph.inputs[index], self.inputs[index]);
        let grain = match (input.range.as_point(), input.grid) {
            (Some(only), _) => spacing::grain_of(only),
            (_, Some(grid)) => spacing::last_place(grid, value.mignitude()),
            _ => NO_GRAIN,
        };
        State::exact(value, grain)
    }

    fn apply(&mut self, id: Id, op: Op, operands: [Id; 2]) -> Option<State> {
        let [a, b] = operands.map(|operand| self.states[operand]);
        // Here the floating-point run may see the sign of a zero.
        let is_unsure = match op {
            Op::Copysign => b.values[FLOAT].contains_zero(),
            Op::Atan2 => a.values[FLOAT].contains_zero() && b.values[FLOAT].lo < 0.0,
            _ => false,
        };
        let is_exact = a.error == Hull::ZERO && b.error == Hull::ZERO && !is_unsure;
        let mut state =
            State { open: a.open.or(b.open), grain: grain(op, &a, &b), ..State::UNKNOWN };
        for run in RUNS {
            let (x, y) = (a.values[run], b.values[run]);
            state.faults[run] = a.faults[run].or(b.faults[run]);
            let value = match op {
                _ if state.faults[run].is_some() => continue,
                _ if run == FLOAT && is_exact && state.faults[REAL].is_none() => {
                    Some(state.values[REAL])
                }
                Op::Copysign if run == FLOAT && is_unsure => Some(x.join(-x)),
                Op::Atan2 if run == FLOAT && is_unsure => Some(Hull::around_zero(PI.next_up())),
                Op::Mul if operands[0] == operands[1] => Some(x.square()),
                Op::Sub if operands[0] == operands[1] => Some(Hull::ZERO),
                _ => image(op, x, y),
            };
            self.work += usize::from(op.is_elementary()) * FUNCTION_WORK;
            match value {
                Some(value) => {
                    self.states[id].values[run] = value;
                    let subject = Subject::Of(Quantity::Value(run));
                    state.values[run] = self.identities.narrow(id, subject, value, &self.states)?;
                }
                None => state.faults[run] = Some(Fault { kind: failure(op, x, y), at: id }),
            }
        }
        if let Some(sum) = self.algebra.sums[id].as_ref().filter(|_| state.faults[REAL].is_none()) {
            self.work += sum.terms.len() / 4;
            let term =
                |(factor, unknown): &(Hull, Id)| *factor * self.states[*unknown].values[REAL];
            let collected = sum.terms.iter().map(term).fold(sum.constant, |a, b| a + b);
            state.values[REAL] = state.values[REAL].meet(collected)?;
        }
        if state.fault().is_some() {
            return Some(state);
        }
        if is_exact || (op == Op::Sub && operands[0] == operands[1]) {
            return Some(State { error: Hull::ZERO, step: Step::source(Hull::ZERO), ..state });
        }
        let mut bound = state.values[FLOAT] - state.values[REAL];
        let mut step = None;
        if !is_unsure {
            let identities = self.identities;
            bound = identities.narrow(id, Subject::Of(Quantity::Error), bound, &self.states)?;
            step =
                self.step_by_rules(id, operands).or_else(|| self.step_by_derivatives(op, operands));
            if self.is_relative && !state.values[REAL].contains_zero() {
                let subject = Subject::Of(Quantity::Relative);
                state.relative = identities.narrow(id, subject, Hull::ALL, &self.states)?;
            }
        }
        self.settle(state, step, bound)
    }

    /// `state` with the error that `step` gives, which is also within `bound`.
    fn settle(&self, state: State, step: Option<Step>, bound: Hull) -> Option<State> {
        let stepped = step.map_or(Hull::ALL, |step| step.error(&self.states));
        let error = stepped.meet(bound)?;
        let is_good = |_: &Step| {
            stepped.is_bounded() && error.magnitude() >= WORTH_A_SOURCE * stepped.magnitude()
        };
        Some(State { error, step: step.filter(is_good).unwrap_or(Step::source(error)), ..state })
    }

    /// Of the identities that apply, the one that gives the least error.
    fn step_by_rules(&self, id: Id, operands: [Id; 2]) -> Option<Step> {
        let steps =
            self.identities.at(id, Subject::Of(Quantity::Error)).filter_map(|(identity, slots)| {
                let slopes =
                    identity.slopes.as_ref().filter(|_| identity.applies(&self.states, slots))?;
                let mut step = Step::source(Hull::ZERO);
                for (at, slope) in slopes.iter().enumerate() {
                    if let Some(slope) = slope {
                        step.slopes[at] =
                            Some((operands[at], slope.evaluate(&self.states, slots)?));
                    }
                }
                Some(step)
            });
        let size = |step: &Step| step.error(&self.states).magnitude();
        steps.min_by(|a, b| size(a).total_cmp(&size(b)))
    }

    /// The mean-value theorem, over all that lies between the operands of the two runs.
    fn step_by_derivatives(&mut self, op: Op, operands: [Id; 2]) -> Option<Step> {
        self.work += FUNCTION_WORK;
        let between = |id: Id| self.states[id].values[REAL].join(self.states[id].values[FLOAT]);
        let [a, b] = operands.map(|operand| between(operand).to_interval());
        if matches!(op, Op::Floor | Op::Trunc) || !op.is_total_on(&[&a, &b][..op.arity()]) {
            return None;
        }
        let mut step = Step::source(Hull::ZERO);
        for (at, &operand) in operands[..op.arity()].iter().enumerate() {
            if self.states[operand].error != Hull::ZERO {
                step.slopes[at] = Some((operand, Hull::around(&op.slope(at, &a, &b)?)?));
            }
        }
        Some(step)
    }

    fn round(&mut self, id: Id, operand: Id, rounding: Rounding) -> Option<State> {
        let before = self.states[operand];
        let mut state = State { faults: before.faults, open: before.open, ..State::UNKNOWN };
        state.values[REAL] = before.values[REAL];
        if state.faults[FLOAT].is_some() {
            return Some(state);
        }
        let exact = self.without_overflow(operand, rounding);
        let effect = exact.map(|it| spacing::effect(rounding, it, before.grain, self.ulps.count()));
        let limit = if let Grid::Floats(format) = rounding.grid {
            spacing::greatest(format)
        } else {
            f64::MAX
        };
        let Some(mut effect) = effect.filter(|effect| effect.values.magnitude() <= limit) else {
            let is_narrow = matches!(rounding.grid, Grid::Floats(it) if it <= Format::Binary64);
            let kind = if is_narrow { ObstacleKind::Overflow } else { ObstacleKind::Magnitude };
            state.faults[FLOAT] = Some(Fault { kind, at: id });
            return Some(state);
        };
        if matches!(self.graph.node(operand), Node::Apply(Op::Sin | Op::Cos | Op::Tanh, _)) {
            effect.values = effect.values.meet(Hull::around_zero(1.0))?;
        }
        // Rules are about ties to even. Where that is exact, so is every mode.
        let own = match rounding.mode {
            Mode::NearestEven => {
                self.identities.narrow(id, Subject::Rounding, effect.error, &self.states)?
            }
            mode => match self.identities.narrow(id, Subject::Rounding, Hull::ALL, &self.states)? {
                nearest if nearest == Hull::ZERO || mode.is_to_nearest() => {
                    effect.error.meet(nearest.join(-nearest))?
                }
                _ => effect.error,
            },
        };
        let own = own.meet(self.error_of_constant(id, operand))?;
        state.values[FLOAT] = effect.values.meet(before.values[FLOAT] + own)?;
        state.grain = spacing::last_place(rounding.grid, state.values[FLOAT].mignitude());
        if !rounding.by_library {
            state.grain = state.grain.max(before.grain);
        }
        if state.faults[REAL].is_none() {
            (state.step, state.error) = (Step::after(operand, own), before.error + own);
            if self.is_relative {
                let own = match own {
                    Hull::ZERO => own,
                    _ => effect.relative.meet(own / before.values[FLOAT])?,
                };
                state.relative = before.relative + own + before.relative * own;
            }
        }
        Some(state)
    }

    /// The floating-point values of `operand`, clamped to the finite ones of `rounding`, unless one
    /// may round to an infinity.
    fn without_overflow(&self, operand: Id, rounding: Rounding) -> Option<Hull> {
        let exact = self.states[operand].values[FLOAT];
        let Grid::Floats(format) = rounding.grid else {
            return Some(exact).filter(|it| it.is_bounded());
        };
        let finite = Hull::around_zero(spacing::greatest(format));
        if exact.magnitude() <= finite.hi {
            return Some(exact);
        }
        // A little beyond the greatest value, rounding to nearest still gives that.
        let farthest = match *self.graph.node(operand) {
            _ if rounding.by_library || !rounding.mode.is_to_nearest() => return None,
            Node::Apply(Op::Add | Op::Sub, terms) if format == Format::Binary64 => {
                terms.iter().map(|term| self.states[*term].values[FLOAT].magnitude()).sum()
            }
            _ => exact.magnitude(),
        };
        let stays = farthest.is_finite() && format.round(&Number::from_f64(farthest)).is_finite();
        stays.then(|| exact.max(Hull::point(finite.lo)).min(Hull::point(finite.hi)))
    }

    /// What the rounding `id` really adds, if its operand depends on no input.
    fn error_of_constant(&self, id: Id, operand: Id) -> Hull {
        let [after, before] = [id, operand].map(|id| self.graph.entries[id].values.as_ref());
        let error = after.zip(before).and_then(|([_, after], [_, before])| {
            Hull::around(&Interval::new(after.lo() - before.hi(), after.hi() - before.lo()))
        });
        error.unwrap_or(Hull::ALL)
    }

    fn test(&self, id: Id, op: Op, operand: Id) -> Option<State> {
        let before = &self.states[operand];
        let mut state =
            State { faults: before.faults, open: before.open, grain: 0, ..State::UNKNOWN };
        for run in RUNS.into_iter().filter(|run| before.faults[*run].is_none()) {
            let decided = self.decided[id][run].map_or(Hull::ALL, |it| Hull::point(it.into()));
            state.values[run] = image(op, before.values[run], Hull::ZERO)?.meet(decided)?;
        }
        if state.fault().is_none() {
            let differs = state.values[FLOAT] - state.values[REAL];
            state.error = if before.error == Hull::ZERO { Hull::ZERO } else { differs };
            state.step = Step::source(state.error);
            state.reconcile()?;
        }
        let is_open = |run: &Run| state.faults[*run].is_none() && !state.values[*run].is_point();
        let own = [FLOAT, REAL].into_iter().find(is_open).map(|run| (id, run));
        if own.is_some() || state.fault().is_some() {
            state.open = state.open.or(own);
        } else {
            state.open = None;
        }
        Some(state)
    }

    /// Tells the operand of a test that has one outcome, its own operands, and its family.
    fn follow_test(&mut self, id: Id, operand: Id) -> Option<()> {
        for (node, run) in [id, operand].into_iter().flat_map(|node| RUNS.map(|run| (node, run))) {
            if node == id || self.narrowed[node][run] {
                self.narrow_operands(node, run)?;
            }
        }
        let state = &self.states[operand];
        if let Some(member) = self.algebra.members[operand].filter(|_| state.faults[REAL].is_none())
        {
            let range = &mut self.families[member.family];
            *range = range.meet((state.values[REAL] - member.offset) / member.scale)?;
        }
        Some(())
    }

    fn branch(&self, condition: Id, arms: [Id; 2], gap: Id) -> Option<State> {
        let (condition, of) = (&self.states[condition], |arm: usize| &self.states[arms[arm]]);
        let taken = |run: Run| {
            let truth = condition.values[run];
            [0, 1]
                .into_iter()
                .filter(move |arm| if *arm == 0 { truth.hi >= 1.0 } else { truth.lo <= 0.0 })
        };
        let mut state = State { open: condition.open, ..State::UNKNOWN };
        for run in RUNS {
            state.faults[run] =
                condition.faults[run].or(taken(run).find_map(|arm| of(arm).faults[run]));
            state.open = state.open.or(taken(run).find_map(|arm| of(arm).open));
            if state.faults[run].is_none() {
                state.values[run] = taken(run).map(|arm| of(arm).values[run]).reduce(Hull::join)?;
            }
        }
        state.grain = taken(FLOAT).map(|arm| of(arm).grain).min()?;
        if state.fault().is_some() {
            return Some(state);
        }
        // Where the runs part, the error is that of the floating-point run's arm, plus the gap
        // between the arms over the reals.
        let gap = self.states[gap].values[REAL];
        let case = |(real, float): (usize, usize)| {
            let own = if real == float {
                Hull::ZERO
            } else if float == 0 {
                gap
            } else {
                -gap
            };
            (Step::after(arms[float], own), of(float).values[FLOAT] - of(real).values[REAL])
        };
        let pairs = taken(REAL).flat_map(|real| taken(FLOAT).map(move |float| (real, float)));
        let mut cases = pairs
            .filter(|pair| pair.0 == pair.1 || condition.error != Hull::ZERO)
            .map(case)
            .peekable();
        let first = cases.next()?;
        if cases.peek().is_none() {
            if let Step { slopes: [Some((arm, _)), _], own: Hull::ZERO } = first.0 {
                state.relative = self.states[arm].relative;
            }
            return self.settle(state, Some(first.0), first.1);
        }
        let errors =
            cases.chain([first]).filter_map(|(step, bound)| step.error(&self.states).meet(bound));
        self.settle(state, None, errors.reduce(Hull::join)?)
    }
}

/// The grain of an exact operation's floating-point value.
fn grain(op: Op, a: &State, b: &State) -> i32 {
    match op {
        Op::Floor | Op::Trunc => a.grain.max(0),
        Op::Neg | Op::Abs | Op::Copysign => a.grain,
        Op::Add | Op::Sub | Op::Min | Op::Max | Op::Rem => a.grain.min(b.grain),
        Op::Mul if a.grain.min(b.grain) > NO_GRAIN => {
            (a.grain + b.grain).clamp(NO_GRAIN, -NO_GRAIN)
        }
        _ => NO_GRAIN,
    }
}

/// How `op` may fail on operands where it is not defined throughout.
fn failure(op: Op, a: Hull, b: Hull) -> ObstacleKind {
    let is_pole = match op {
        Op::Div | Op::Tan | Op::Tgamma | Op::Lgamma => true,
        Op::Log => a.lo >= 0.0,
        Op::Pow => a.lo >= 0.0 || (b.is_point() && b.lo.fract() == 0.0),
        Op::Atanh => a.magnitude() <= 1.0,
        _ => false,
    };
    if is_pole { ObstacleKind::Pole } else { ObstacleKind::Nan }
}
