//! Leaping over the iterations of a loop that only counts.
//!
//! One iteration shows how far each register moves: from `s` to `s + d`. The next is followed with a
//! slope beside each value, as if it started from `s + k·d`. If it ends at `s + (k + 1)·d`, then by
//! induction so does every iteration that takes the same path, and the slopes say how many do. The
//! state after the leap is therefore exactly the one that stepping would give.

use super::arithmetic::wrap;
use super::{Halt, Machine, is_unset};
use crate::concrete::Environment;
use crate::number::IntType;
use crate::program::Op;
use crate::program::code::{Arithmetic, Callee, Register, Scalar, Shape, Step, Word};

/// The most steps of one iteration.
const MAX_ITERATION: u64 = 300;

/// The most steps that a run leaps over: usually, and if it has taken no value or long runs are allowed.
/// A compiled program makes them all, and should end within seconds.
const MAX_LEAPT: [u64; 2] = [300_000_000, 5_000_000_000];

/// How fast each value changes from one iteration to the next.
struct Slopes {
    /// Of the globals, and then of the registers from the loop's frame on.
    all: Vec<Word>,
    /// What is added to the index of a register to give that of its slope.
    shift: isize,
    /// How many more iterations take the same path.
    iterations: Word,
}

impl Slopes {
    /// Counts only the iterations in which a value that starts at `value` is at most `limit`.
    fn keep_at_most(&mut self, (value, slope): (Word, Word), limit: Word) {
        if slope > 0 {
            self.iterations = self.iterations.min((limit - value) / slope);
        }
    }

    fn keep_at_least(&mut self, (value, slope): (Word, Word), limit: Word) {
        self.keep_at_most((-value, -slope), -limit);
    }

    /// The slope of a result of type `int`, in the iterations where it wraps as often as in this one.
    fn within(&mut self, int: IntType, exact: Word, slope: Word) -> Option<Word> {
        let slope = Word::from(i64::try_from(slope).ok()?);
        let least = if int.signed { -(1 << (int.bits - 1)) } else { 0 };
        self.keep_at_least((wrap(int, exact), slope), least);
        self.keep_at_most((wrap(int, exact), slope), least + (1 << int.bits) - 1);
        Some(slope)
    }

    fn of_operation(
        &mut self,
        op: Arithmetic,
        int: IntType,
        (a, da): (Word, Word),
        (b, db): (Word, Word),
    ) -> Option<Word> {
        match op {
            _ if (da, db) == (0, 0) => Some(0),
            Arithmetic::Add => self.within(int, a + b, da + db),
            Arithmetic::Subtract => self.within(int, a - b, da - db),
            Arithmetic::Multiply if da == 0 || db == 0 => {
                self.within(int, a.wrapping_mul(b), da.checked_mul(b)? + db.checked_mul(a)?)
            }
            Arithmetic::Divide | Arithmetic::Remainder
                if db == 0 && a >= 0 && b > 0 && da % b == 0 =>
            {
                self.keep_at_least((a, da), 0);
                Some(if op == Arithmetic::Divide { da / b } else { 0 })
            }
            _ => None,
        }
    }

    /// Counts only the iterations in which `difference op 0` has the outcome that it has in this one.
    fn keep_outcome(&mut self, op: Op, difference: (Word, Word)) {
        match (op, difference.0) {
            (Op::Lt | Op::Eq, ..=-1) => self.keep_at_most(difference, -1),
            (Op::Le | Op::Eq, 1..) => self.keep_at_least(difference, 1),
            _ => {
                if op != Op::Le {
                    self.keep_at_least(difference, 0);
                }
                if op != Op::Lt {
                    self.keep_at_most(difference, 0);
                }
            }
        }
    }
}

impl Machine<'_> {
    /// The globals, and then the registers of the current call.
    fn snapshot(&mut self) -> Vec<Word> {
        self.trace.steps += (self.globals.len() + self.registers.len() - self.base) as u64 / 2;
        [&self.globals, &self.registers[self.base..]].concat()
    }

    /// Goes on from the step `next`, and leaps if that turns out to be in such a loop. Gives the number of
    /// steps that were left out.
    pub(super) fn leap(
        &mut self,
        next: &mut usize,
        environment: &mut dyn Environment,
    ) -> Result<u64, Halt> {
        let (first, draws) = (self.snapshot(), self.trace.draws);
        if self.iterate(next, None, environment)?.is_none() {
            return Ok(0);
        }
        let second = self.snapshot();
        let moves =
            Vec::from_iter(second.iter().zip(first).map(|(now, before)| now.wrapping_sub(before)));
        let shift = self.globals.len() as isize - self.base as isize;
        let mut slopes = Slopes { all: moves.clone(), shift, iterations: Word::MAX };
        let Some(length) = self.iterate(next, Some(&mut slopes), environment)? else {
            return Ok(0);
        };
        let third = self.snapshot();
        let has_moved_alike = (0..moves.len()).all(|at| {
            slopes.all[at] == moves[at]
                && third[at].wrapping_sub(second[at]) == moves[at]
                && i64::try_from(moves[at]).is_ok()
        });
        if !has_moved_alike || self.trace.draws != draws {
            return Ok(0);
        }
        let affordable = MAX_LEAPT[usize::from(draws == 0 || self.allows_long_runs)]
            .saturating_sub(self.trace.leapt)
            / length;
        let count = slopes.iterations.min(affordable.into());
        let values = self.globals.iter_mut().chain(&mut self.registers[self.base..]);
        values.zip(moves).for_each(|(value, step)| *value += count * step);
        self.trace.leapt += count as u64 * length;
        Ok(count as u64 * length)
    }

    /// Steps until the run is back at `next`, and gives the number of steps. Gives up at one that
    /// `slopes` cannot follow.
    fn iterate(
        &mut self,
        next: &mut usize,
        mut slopes: Option<&mut Slopes>,
        environment: &mut dyn Environment,
    ) -> Result<Option<u64>, Halt> {
        let (start, depth) = (*next, self.frames.len());
        for length in 1..=MAX_ITERATION {
            let step = &self.function().steps[*next];
            if (matches!(step, Step::Return(_)) && self.frames.len() == depth)
                || slopes.as_mut().is_some_and(|slopes| self.follow(step, slopes).is_none())
            {
                break;
            }
            *next = self.execute::<true>(*next, environment, u64::MAX)?;
            self.trace.steps += 4;
            if (*next, self.frames.len()) == (start, depth) {
                return Ok(Some(length));
            }
        }
        Ok(None)
    }

    /// Gives the result of `step`, which is about to run, its slope.
    fn follow(&self, step: &Step, slopes: &mut Slopes) -> Option<()> {
        let shift = slopes.shift;
        let index =
            |base: usize, register: Register| (base + register as usize).wrapping_add_signed(shift);
        let read = |slopes: &Slopes, register: Register| {
            let (value, slope) = (
                self.registers[self.base + register as usize],
                slopes.all[index(self.base, register)],
            );
            (!is_unset(value) && i64::try_from(slope).is_ok()).then_some((value, slope))
        };
        let fixed = |slopes: &Slopes, registers: &[Register]| {
            registers.iter().all(|it| matches!(read(slopes, *it), Some((_, 0)))).then_some(0)
        };
        let (to, slope) = match *step {
            Step::Jump(_) => return Some(()),
            Step::Copy { to, from } => (to, read(slopes, from)?.1),
            Step::Unset(to) => (to, 0),
            Step::LoadGlobal { to, global, .. } => (to, slopes.all[global as usize]),
            Step::StoreGlobal { global, from } => {
                slopes.all[global as usize] = read(slopes, from)?.1;
                return Some(());
            }
            Step::Integer { op, int, on, .. } => {
                let (a, b) = (read(slopes, on.a)?, read(slopes, on.b)?);
                (on.to, slopes.of_operation(op, int, a, b)?)
            }
            Step::Convert { to, from, types: [Scalar::Int(_), Scalar::Int(int)], .. } => {
                let (value, slope) = read(slopes, from)?;
                (to, slopes.within(int, value, slope)?)
            }
            Step::Branch { op, scalar: Scalar::Int(_), a, b, .. } => {
                let (a, b) = (read(slopes, a)?, read(slopes, b)?);
                slopes.keep_outcome(op, (a.0 - b.0, a.1 - b.1));
                return Some(());
            }
            Step::Branch { a, b, .. } | Step::Index { index: a, length: b, .. } => {
                return fixed(slopes, &[a, b]).map(drop);
            }
            Step::Convert { to, from, .. } => (to, fixed(slopes, &[from])?),
            Step::Load { to, from, .. } => (to, fixed(slopes, &[from.pointer])?),
            Step::Float { on, .. } | Step::Advance { on, .. } => {
                (on.to, fixed(slopes, &[on.a, on.b])?)
            }
            Step::Call(ref call) => {
                let Callee::Function(callee) = call.callee else { return None };
                let callee = &self.code.functions[callee as usize];
                callee.parameters.iter().eq(call.arguments.iter().map(|it| &it.1)).then_some(())?;
                let passed = call.arguments.iter().map(|it| Some(read(slopes, it.0)?.1));
                let (passed, base) =
                    (passed.collect::<Option<Vec<_>>>()?, index(self.registers.len(), 0));
                slopes.all.truncate(base);
                slopes.all.extend(passed);
                slopes.all.resize(base + callee.registers.len(), 0);
                return Some(());
            }
            Step::Return(result) => {
                let [.., outer, own] = &self.frames[..] else { return None };
                let (to, shape) = own.caller?.0.result;
                if shape != Shape::Void {
                    (own.function.result == shape && matches!(shape, Shape::Scalar(_)))
                        .then_some(())?;
                    slopes.all[index(outer.base, to)] = read(slopes, result?)?.1;
                }
                return Some(());
            }
            _ => return None,
        };
        slopes.all[index(self.base, to)] = slope;
        Some(())
    }
}
