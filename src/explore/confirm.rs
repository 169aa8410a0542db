//! From a run that fails to a counterexample: shortening it, and finding what it assumes.

use std::rc::Rc;

use super::explorer::{Explorer, Record};
use super::script::{Draws, Filler};
use super::values::Kind;
use crate::concrete::{Counterexample, Draw, End, Environment, Value};
use crate::program::{Check, CheckId, CheckKind, Origin, Role};

/// The values that each unknown is given in turn, to see whether a failure depends on it. Then as
/// many runs give each a value at random.
const STAND_INS: [f64; 6] = [0.0, 1.0, -1.0, f64::MAX, f64::MIN, 32_767.0];

/// The most origins that are asked singly whether a failure depends on them.
const MAX_ASKED: usize = 24;

/// The most clauses in a list of assumptions.
const MAX_CLAUSES: usize = 32;

/// The most runs that shorten one counterexample, and the share of the budget for all.
const MAX_TRIES: usize = 600;
const SHORTENING_SHARE: u64 = 8;

/// The longest stretch of values that is left out at every place in turn.
const SHORT_STRETCH: usize = 4;

/// The work on one counterexample's length.
struct Shortening {
    check: CheckId,
    best: Rc<Record>,
    limit: u64,
    tries: usize,
}

/// An environment that gives the inputs in their order, wherever they are asked for, as a harness does.
struct Tape<'a, E> {
    inputs: std::vec::IntoIter<Value>,
    others: &'a mut E,
    is_exhausted: bool,
}

impl<E: Environment> Environment for Tape<'_, E> {
    fn choose(&mut self, index: usize, origin: &Origin) -> Value {
        let own = self.others.choose(index, origin);
        if !origin.is_input() {
            return own;
        }
        let next = self.inputs.next().filter(|value| origin.range().includes(&value.range()));
        self.is_exhausted |= next.is_none();
        next.unwrap_or(own)
    }
}

impl Explorer<'_> {
    /// Replays a run with the inputs of `record` in their order, and with its other values but for
    /// those of the origins that `vary`.
    fn play_tape(&mut self, record: &Record, vary: &dyn Fn(usize) -> bool, filler: Filler) -> End {
        let is_input = |origin: usize| self.script.role(origin) == Role::Input;
        let inputs = record.draws.iter().filter(|draw| is_input(draw.0)).map(|draw| draw.1.clone());
        let inputs = Vec::from_iter(inputs).into_iter();
        let kept: Draws = record.draws.iter().filter(|draw| !vary(draw.0)).cloned().collect();
        self.script.lay_down(&kept, filler);
        let did_fill = std::mem::replace(&mut self.script.fills_unknowns, true);
        let mut tape = Tape { inputs, others: &mut self.script, is_exhausted: false };
        let end = self.runner.run(&mut tape, record.allowance());
        let is_exhausted = tape.is_exhausted;
        self.script.fills_unknowns = did_fill;
        self.spent += self.runner.trace().steps;
        if is_exhausted { End::Blocked } else { end }
    }

    /// Whether the run may fail to fail when the unknowns that `vary` have other values.
    fn depends_on(
        &mut self,
        check: CheckId,
        record: &Record,
        vary: &dyn Fn(usize) -> bool,
    ) -> bool {
        let same = STAND_INS.map(|value| Filler::Same(value.into()));
        let random =
            STAND_INS.map(|_| Filler::Unknowns([Kind::Uniform, Kind::AnySize, Kind::Tiny]));
        // A long run is tried less often.
        let count = (self.budget / 4 / record.steps.max(1)).max(3) as usize;
        let mut others = 0;
        same.into_iter().chain(random).take(count).enumerate().any(|(index, filler)| {
            match self.play_tape(record, vary, filler) {
                End::Failed(found) if found == check => false,
                // An odd value may have a failure of its own, which comes first.
                End::Failed(_) => {
                    others += 1;
                    index == 0 || others > 4
                }
                _ => true,
            }
        })
    }

    /// Whether the failure of `record` depends on where the objects lie.
    fn depends_on_layout(&mut self, check: CheckId, record: &Record) -> bool {
        self.play_tape(record, &|_| false, Filler::plain());
        if !self.runner.has_seen_addresses() {
            return false;
        }
        let depends = (1..=3).any(|layout| {
            self.runner.lay_out(layout);
            self.play_tape(record, &|_| false, Filler::plain()) != End::Failed(check)
        });
        self.runner.lay_out(0);
        depends
    }

    /// The origins of `record` that have this role, each once.
    fn origins(&self, record: &Record, role: Role) -> Vec<usize> {
        let mut all = Vec::from_iter(record.draws.iter().map(|draw| draw.0));
        all.retain(|origin| self.script.role(*origin) == role);
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Whether a draw is an assumption whatever else the run does.
    fn is_assumed(&self, (origin, value): &(usize, Value)) -> bool {
        match self.script.role(*origin) {
            Role::Mishap => *value != Value::from(0),
            role => role == Role::Trust,
        }
    }

    /// Whether `check` is an overflow that a compiler hides, even with a sanitiser.
    fn is_folded(&self, check: CheckId) -> bool {
        let Check { kind, span } = self.program.checks()[check.0 as usize];
        kind == CheckKind::Overflow
            && self.program.code().is_some_and(|code| code.folded.contains(&span))
    }

    /// Whether the failure of the last run, which is `record`, has no assumption.
    pub(super) fn needs_only_inputs(&mut self, check: CheckId, record: &Record) -> bool {
        let (unknowns, has_addresses) =
            (self.origins(record, Role::Unknown), self.runner.has_seen_addresses());
        let is_unknown = |origin| unknowns.binary_search(&origin).is_ok();
        !(self.is_folded(check)
            || record.draws.iter().any(|draw| self.is_assumed(draw))
            || (!unknowns.is_empty() && self.depends_on(check, record, &is_unknown))
            || (has_addresses && self.depends_on_layout(check, record)))
    }

    /// What the failure of `record` needs beside its inputs.
    fn assumptions(&mut self, check: CheckId, record: &Record) -> Vec<String> {
        let mut needed = self.origins(record, Role::Unknown);
        let all = needed.clone();
        if all.is_empty()
            || !self.depends_on(check, record, &|origin| all.binary_search(&origin).is_ok())
        {
            needed.clear();
        } else if (2..=MAX_ASKED).contains(&all.len()) && self.spent < 2 * self.budget {
            // Each origin that can vary along with those before it is not needed.
            for origin in &all {
                let vary =
                    |other| other == *origin || (all.contains(&other) && !needed.contains(&other));
                if !self.depends_on(check, record, &vary) && needed.len() > 1 {
                    needed.retain(|other| other != origin);
                }
            }
        }
        let mut clauses: Vec<String> = Vec::new();
        let mut listed = record
            .draws
            .iter()
            .filter(|it| self.is_assumed(it) || needed.binary_search(&it.0).is_ok());
        for draw in listed.by_ref() {
            let clause = self.clause(draw);
            if self.script.role(draw.0) != Role::Trust || !clauses.contains(&clause) {
                clauses.push(clause);
            }
            if clauses.len() == MAX_CLAUSES {
                break;
            }
        }
        let more = listed.count();
        clauses.extend((more > 0).then(|| format!("{more} more such values are as in this run")));
        if self.depends_on_layout(check, record) {
            clauses.push("the program's objects lie at certain addresses".into());
        }
        if self.is_folded(check) {
            clauses.push("the compiler does not fold this operation away, as GCC does".into());
        }
        clauses
    }

    fn draw(&self, (origin, value): &(usize, Value)) -> Draw {
        Draw { origin: self.runner.origin(*origin).clone(), value: value.clone() }
    }

    fn clause(&self, draw: &(usize, Value)) -> String {
        let draw = self.draw(draw);
        let (subject, span) = (&draw.origin.subject, draw.origin.span);
        let place = match (span.line, span.file) {
            (0, _) => String::new(),
            (line, 0) if !self.program.is_linked() => format!(" (line {line})"),
            (line, file) => format!(" ({}:{line})", self.program.sources()[file as usize].name()),
        };
        format!("{subject} {}{place}", draw.short_text())
    }

    /// A run that fails the same check with fewer values, or plainer ones, and hardly more steps. The
    /// work on it stops once `limit` has been spent.
    fn shorten(&mut self, check: CheckId, best: Rc<Record>, limit: u64) -> Rc<Record> {
        let mut job = Shortening { check, best, limit, tries: 0 };
        loop {
            let before = job.best.clone();
            let is_over =
                self.drop_values(&mut job).and_then(|()| self.round_values(&mut job)).is_none();
            if is_over || before.draws == job.best.draws {
                return job.best;
            }
        }
    }

    /// Whether a run with these values is the new best. There is no answer once the work is used up.
    fn improves(&mut self, job: &mut Shortening, draws: &Draws) -> Option<bool> {
        job.tries += 1;
        if job.tries > MAX_TRIES || self.spent + job.best.steps > job.limit {
            return None;
        }
        let steps = job.best.steps + job.best.steps / 4 + 200;
        let fails = self.replay(draws, Filler::plain(), steps) == End::Failed(job.check);
        let is_better = fails && self.script.draws.len() <= draws.len();
        if is_better {
            job.best = self.record();
        }
        Some(is_better)
    }

    /// Leaves out stretches of values: halves, quarters and so on, and a short one at every place.
    fn drop_values(&mut self, job: &mut Shortening) -> Option<()> {
        let mut length = job.best.draws.len() / 2;
        while length > 0 {
            let (mut start, is_short) = (0, length <= SHORT_STRETCH);
            while let Some(rest) = job.best.draws.get(start + length..) {
                let shorter = [&job.best.draws[..start], rest].concat();
                if !self.improves(job, &shorter)? {
                    start += if is_short { 1 } else { length };
                }
            }
            length = if is_short { length - 1 } else { length / 2 };
        }
        Some(())
    }

    fn round_values(&mut self, job: &mut Shortening) -> Option<()> {
        let mut index = 0;
        while let Some((origin, value)) = job.best.draws.get(index).cloned() {
            for plainer in self.script.allowed(origin).plainer_than(&value) {
                let mut draws = job.best.draws.clone();
                draws[index].1 = plainer;
                if self.improves(job, &draws)? {
                    break;
                }
            }
            index += 1;
        }
        Some(())
    }

    /// A counterexample for each check that a run has failed. Each is run once more, as it is reported.
    pub(crate) fn counterexamples(&mut self) -> Vec<(CheckId, Counterexample)> {
        let failures = std::mem::take(&mut self.failures);
        let share = self.budget / SHORTENING_SHARE / failures.len().max(1) as u64;
        let mut all = Vec::new();
        self.script.fills_unknowns = false;
        for (check, failure) in failures {
            let mut record = self.shorten(check, failure.record.clone(), self.spent + share);
            if failure.is_plain && !Rc::ptr_eq(&record, &failure.record) {
                self.play_tape(&record, &|_| false, Filler::plain());
                if !self.needs_only_inputs(check, &record) {
                    record = failure.record;
                }
            }
            let assumes =
                if failure.is_plain { Vec::new() } else { self.assumptions(check, &record) };
            if self.play_tape(&record, &|_| false, Filler::plain()) == End::Failed(check) {
                let draws = record.draws.iter().map(|draw| self.draw(draw)).collect();
                all.push((check, Counterexample { draws, assumes, calls: self.runner.calls() }));
            }
        }
        all
    }
}
