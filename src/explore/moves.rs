//! From one run to the next: changes at random, and steps towards the other side of a test.

use rustc_hash::FxHashSet;

use super::explorer::{Explorer, Record};
use super::script::{Draws, Filler};
use crate::concrete::{End, Gap, Value};

/// The most steps of the secant method on one set of values.
const MAX_SECANTS: usize = 10;

/// The most values that move together for being equal.
const MAX_GROUP: usize = 64;

/// Values that move together: each index of a draw, with the sign of its step.
type Group = Vec<(usize, f64)>;

impl Explorer<'_> {
    /// The index of one of the first `count` draws that is free; more often than not, a late one.
    fn free_draw(&mut self, draws: &Draws, count: usize) -> Option<usize> {
        let count = count.min(draws.len());
        (0..count.min(8))
            .chain(0..count.min(1))
            .find_map(|_| {
                let rng = &mut self.script.rng;
                let reach = if rng.bool() { count } else { count.min(1 << rng.u8(..4)) };
                Some(count - 1 - rng.usize(..reach))
                    .filter(|index| self.script.is_free(draws[*index].0))
            })
            .or_else(|| {
                (0..count).rev().take(1000).find(|index| self.script.is_free(draws[*index].0))
            })
    }

    /// The draw at `index`: alone, with those that are equal to it, or with one other.
    fn group(&mut self, draws: &Draws, index: usize, count: usize) -> Group {
        match self.script.rng.u8(..8) {
            0 | 1 => {
                let is_equal = |other: &usize| {
                    draws[*other].1 == draws[index].1 && self.script.is_free(draws[*other].0)
                };
                let near = index.saturating_sub(MAX_GROUP)..draws.len().min(index + MAX_GROUP);
                let mut group = Vec::from_iter(near.filter(is_equal).map(|other| (other, 1.0)));
                group.sort_by_key(|member| member.0 != index);
                group
            }
            2 | 3 => {
                let sign = if self.script.rng.u8(..3) == 0 { -1.0 } else { 1.0 };
                let other = self.free_draw(draws, count).filter(|other| *other != index);
                [(index, 1.0)].into_iter().chain(other.map(|other| (other, sign))).collect()
            }
            _ => vec![(index, 1.0)],
        }
    }

    fn shift(&self, draws: &mut Draws, group: &Group, step: f64) {
        for (index, sign) in group {
            let (origin, value) = &mut draws[*index];
            *value = self.script.allowed(*origin).moved(value, sign * step);
        }
    }

    /// A small step for a value, in either direction.
    fn nudge(&mut self, (origin, value): &(usize, Value)) -> f64 {
        let (is_integer, rng) =
            (self.script.allowed(*origin).ty.is_integer(), &mut self.script.rng);
        let size = if value.to_f64().is_normal() { value.to_f64().abs() } else { 1.0 };
        let step = match rng.u8(..4) {
            0 | 1 if is_integer => 1.0,
            2 if is_integer => f64::from(rng.u8(1..=32)),
            _ => size * (-rng.f64() * 20.0 * rng.f64()).exp2(),
        };
        if rng.bool() { step } else { -step }
    }

    /// Makes a run with a few changes to `record`.
    pub(super) fn mutate(&mut self, record: &Record) {
        let mut draws = record.draws.clone();
        for _ in 0..1 << self.script.rng.u8(..5).saturating_sub(2) {
            let Some(index) = self.free_draw(&draws, draws.len()) else { break };
            self.change(&mut draws, index);
        }
        if draws != record.draws {
            let filler = Filler::any(&mut self.script.rng);
            self.execute(&draws, filler, record.allowance());
        }
    }

    fn change(&mut self, draws: &mut Draws, index: usize) {
        let (origin, count) = (draws[index].0, draws.len());
        let other = self.script.rng.usize(..count);
        match self.script.rng.u8(..16) {
            0..5 => draws[index].1 = self.script.any_value(origin),
            5 | 6 => {
                let (group, step) = (self.group(draws, index, count), self.nudge(&draws[index]));
                self.shift(draws, &group, step);
            }
            7 | 8 => {
                let (group, target) =
                    (self.group(draws, index, count), self.script.any_value(origin));
                let step = target.to_f64() - draws[index].1.to_f64();
                self.shift(draws, &group, step);
            }
            9 => draws[index].1 = self.script.allowed(origin).nearest(&draws[other].1),
            10..13 => draws.truncate(index),
            13 => drop(draws.drain(index..count.min(index + 1 + other % 4))),
            14 => {
                let repeated = draws[index.min(other)..=index.max(other)].to_vec();
                draws.splice(index..index, repeated);
            }
            _ => {
                // A flipped bit of an integer, or any other value.
                let bit = 1 << self.script.rng.u8(..32);
                let flipped = draws[index].1.number().and_then(|it| it.to_i64()).map(|it| it ^ bit);
                let value = flipped.map_or_else(|| self.script.any_value(origin), Value::from);
                draws[index].1 = self.script.allowed(origin).nearest(&value);
            }
        }
    }

    /// Tries to turn the test of `outcome`, which `record` came within `gap` of turning.
    ///
    /// It moves some values along a line, by the secant method on the difference of the test's sides.
    pub(super) fn approach(&mut self, outcome: u32, record: &Record, gap: Gap) {
        let count = gap.draws as usize;
        let Some(index) = self.free_draw(&record.draws, count) else { return };
        if self.script.rng.u8(..4) == 0 || gap.difference.abs() == f64::MAX {
            return self.mutate(record);
        }
        let group = self.group(&record.draws, index, count);
        if let Some(lost) = self.follow_line(outcome, record, gap, &group)
            && self.script.rng.bool()
        {
            self.repair(record, &lost, index);
        }
    }

    /// The change to the draw at `moved` has turned an earlier test of `record`. Turns that back by
    /// moving another draw, as `x` must follow `y` in `x == 3 * y && y > 1000`.
    fn repair(&mut self, record: &Record, lost: &Record, moved: usize) {
        self.execute(&record.draws, Filler::plain(), record.allowance());
        let kept = FxHashSet::from_iter(self.runner.trace().outcomes().map(|it| it.0));
        self.execute(&lost.draws, Filler::plain(), record.allowance());
        let trace = self.runner.trace();
        let turned = trace.outcomes().map(|it| it.0).find(|outcome| !kept.contains(outcome));
        let Some((turned, gap)) = turned.and_then(|it| Some((it, trace.gap(it)?))) else { return };
        let other = (0..4).find_map(|_| {
            self.free_draw(&lost.draws, gap.draws as usize).filter(|other| *other != moved)
        });
        if let Some(other) = other {
            self.follow_line(turned, lost, gap, &vec![(other, 1.0)]);
        }
    }

    /// Moves `group` until the test turns or there is no more to gain. Returns the first run on the
    /// way that no longer got to the test, if the test has not turned.
    fn follow_line(
        &mut self,
        outcome: u32,
        record: &Record,
        gap: Gap,
        group: &Group,
    ) -> Option<Record> {
        let index = group.first()?.0;
        let start = record.draws[index].1.to_f64();
        let nudge = self.nudge(&record.draws[index]);
        // The value is often one side of the test itself.
        let mut step = match self.script.rng.u8(..4) {
            0 if gap.difference != 0.0 => -gap.difference,
            1 if gap.difference != 0.0 => gap.difference,
            _ => nudge,
        };
        let filler = Filler::any(&mut self.script.rng);
        let (mut last, mut misses, mut lost) = ((0.0, gap.difference), 0, None);
        for _ in 0..MAX_SECANTS {
            let mut draws = record.draws.clone();
            self.shift(&mut draws, group, step);
            let end = self.execute(&draws, filler.clone(), record.allowance());
            let trace = self.runner.trace();
            if matches!(end, End::Failed(_))
                || trace.gap(outcome ^ 1).is_some()
                || self.spent > self.budget
            {
                return None;
            }
            let taken = draws[index].1.to_f64() - start;
            let Some(Gap { difference, .. }) = trace.gap(outcome) else {
                // The run no longer gets to the test, so go back half of the way.
                misses += 1;
                lost.get_or_insert_with(|| Record { draws: draws.clone(), steps: record.steps });
                if misses > 3 || (taken - last.0).abs() <= f64::from(self.is_integer(&draws, index))
                {
                    break;
                }
                step = last.0.midpoint(taken);
                continue;
            };
            let slope = (difference - last.1) / (taken - last.0);
            if !slope.is_normal() {
                break;
            }
            last = (taken, difference);
            // Where the sides are about to meet, a strict test needs a little more.
            let onward = -difference / slope;
            let least =
                if self.is_integer(&draws, index) { 1.0 } else { (start + taken).abs() * 2e-7 };
            let direction = if difference == 0.0 { taken } else { onward };
            step = taken + onward.abs().max(least).copysign(direction);
        }
        lost
    }

    fn is_integer(&self, draws: &Draws, index: usize) -> bool {
        self.script.allowed(draws[index].0).ty.is_integer()
    }
}
