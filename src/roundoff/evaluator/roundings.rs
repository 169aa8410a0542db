//! A rounding: whether it overflows, and what it adds to the error.

use super::Evaluator;
use crate::number::{Format, Grid, Hull, Interval, Mode, Number, Rounding};
use crate::program::Op;
use crate::roundoff::graph::{FLOAT, Id, Node, REAL};
use crate::roundoff::identities::Subject;
use crate::roundoff::state::{Fault, State, Step};
use crate::roundoff::{ObstacleKind, spacing};

impl Evaluator<'_> {
    pub(super) fn round(&mut self, id: Id, operand: Id, rounding: Rounding) -> Option<State> {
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
}
