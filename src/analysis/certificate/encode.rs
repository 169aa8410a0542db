//! The program's runs as one formula, walked in the order of the analysis.

use std::fmt::Write;
use std::ops::Range as Positions;

use rustc_hash::FxHashMap;

use super::Claims;
use crate::analysis::attempts::Attempt;
use crate::analysis::fixpoint::{HeadInvariant, Schedule};
use crate::analysis::{Outcome, Status};
use crate::domain::Constraint;
use crate::number::{Number, Range};
use crate::program::smt::{Script, Sort, Value, all, any};
use crate::program::{
    CheckId, Edge, Error, ErrorKind, Instruction, Node, Op, PersistentMap, Point, Program, Result,
    Term, Var,
};
use crate::symbolic::{Context, Symbols};

/// The longest certificate, in bytes.
const MAX_SIZE: usize = 200 << 20;

/// In a program with more variables than this, an invariant names only those its loop writes.
const MAX_LISTED_VARIABLES: usize = 200;

/// The runs that reach some point: the condition for that, and the variables' values there.
#[derive(Clone)]
struct Runs {
    guard: String,
    values: PersistentMap<Value>,
}

/// Values of terms, each with the condition for it to be defined.
type Translated = FxHashMap<Term, (Value, String)>;

struct Encoder<'a> {
    schedule: &'a Schedule<'a>,
    symbols: &'a mut Symbols,
    claims: Claims<'a>,
    script: Script,
    context: Context,
    arriving: FxHashMap<Point, Vec<Runs>>,
    /// For each check, the conditions for reaching it and for failing it.
    checks: FxHashMap<CheckId, Vec<(String, String)>>,
}

/// The obligations for one attempt: its invariants, the checks on which it improves on what is
/// `known`, and its exit. An attempt on a slice that improves on nothing needs none.
pub(in crate::analysis) fn write_attempt(
    attempt: &mut Attempt,
    outcome: &Outcome,
    known: Option<&[Status]>,
) -> Result<String> {
    let (schedule, program) = (attempt.schedule, attempt.schedule.program);
    let improves = |check: &CheckId| {
        outcome.status(*check) < known.map_or(Status::Alarm, |known| known[check.0 as usize])
    };
    let improved: Vec<CheckId> =
        (0..program.checks().len() as u32).map(CheckId).filter(improves).collect();
    if improved.is_empty() && known.is_some() && program.reported().next().is_none() {
        return Ok(String::new());
    }
    let mut encoder = Encoder {
        schedule,
        symbols: &mut attempt.transfer.service.symbols,
        claims: Claims::of(&attempt.solution.findings.log),
        script: Script::default(),
        context: Context::default(),
        arriving: FxHashMap::default(),
        checks: FxHashMap::default(),
    };
    let mut start = Runs { guard: "true".into(), values: PersistentMap::default() };
    encoder.havoc(&mut start, program.vars());
    encoder.arriving.insert(Program::ENTRY, vec![start]);
    encoder.walk(0..schedule.order.points.len())?;
    improved.into_iter().for_each(|check| encoder.oblige_check(check, outcome.status(check)));
    encoder.oblige_exit(outcome);
    Ok(format!("\n(push 1)\n{}(pop 1)\n", encoder.script.text))
}

impl Encoder<'_> {
    /// Demands that `violation` has no solution.
    fn oblige(&mut self, label: &str, violation: String) {
        let label = label.replace('"', "");
        let _ = writeln!(
            self.script.text,
            "(echo \"{label}\")\n(push 1) (assert {violation}) (check-sat) (pop 1)"
        );
    }

    /// Demands that no run fails `check`, or that none reaches it if its `status` says so.
    fn oblige_check(&mut self, check: CheckId, status: Status) {
        let Some(cases) = self.checks.remove(&check) else { return };
        let (reached, fails): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
        let (claim, violations) = match status {
            Status::Unreachable => ("unreachable", reached),
            _ => ("proved", fails),
        };
        let place = self.schedule.program.checks()[check.0 as usize];
        let label = format!("{} at line {} is {claim}", place.kind, place.span.line);
        self.oblige(&label, any(violations));
    }

    /// Demands that `condition` holds in all of `runs`.
    fn oblige_in(&mut self, runs: &Runs, label: &str, condition: &str) {
        self.oblige(label, format!("(and {} (not {condition}))", runs.guard));
    }

    fn oblige_exit(&mut self, outcome: &Outcome) {
        let (program, Some(runs)) = (self.schedule.program, self.gather(Program::EXIT)) else {
            return;
        };
        let Some(exit) = outcome.exit() else {
            return self.oblige("the exit is unreachable", runs.guard);
        };
        for var in program.reported() {
            let (variable, range) = (program.variable(var), exit.range(var));
            if range != variable.ty.values() {
                let label = format!("{} is in its range at the exit", variable.name);
                self.oblige_in(&runs, &label, &value(&runs, var).is_in(&range));
            }
        }
        for relation in exit.reported_relations(program) {
            let label = format!("{} at the exit", relation.display(program));
            self.oblige_in(&runs, &label, &satisfies(&runs, &relation));
        }
    }

    fn restrict(&mut self, runs: &mut Runs, condition: String) {
        runs.guard = self.script.condition("reached", all([runs.guard.clone(), condition]));
    }

    /// Gives each of `variables` any value of its type.
    fn havoc(&mut self, runs: &mut Runs, variables: impl IntoIterator<Item = Var>) {
        let mut typed = Vec::new();
        for var in variables {
            let variable = self.schedule.program.variable(var);
            let value = self.script.declare(&format!("v_{}", variable.name), Sort::of(variable.ty));
            typed.extend(variable.ty.is_integer().then(|| value.is_in(&variable.ty.values())));
            runs.values.insert(var.0, value);
        }
        self.restrict(runs, all(typed));
    }

    /// The runs that have arrived at `point`. Where the conditions of two sides overlap, a fresh
    /// Boolean picks one.
    fn gather(&mut self, point: Point) -> Option<Runs> {
        self.arriving.remove(&point)?.into_iter().reduce(|mut runs, other| {
            let side = self.script.declare("side", Sort::Bool).text;
            runs.guard = self
                .script
                .condition("reached", format!("(ite {side} {} {})", runs.guard, other.guard));
            runs.values.merge_with(&other.values, |_, own, theirs| {
                let (own, theirs) = (own?, theirs?);
                Some(self.script.define(
                    "joined",
                    Value::new(format!("(ite {side} {} {})", own.text, theirs.text), own.sort),
                ))
            });
            runs
        })
    }

    fn walk(&mut self, positions: Positions<usize>) -> Result<()> {
        let mut position = positions.start;
        while position < positions.end {
            let point = self.schedule.order.points[position];
            let end = self.schedule.order.loop_at(position).map(|found| found.end);
            match end {
                Some(end) => self.cut_loop(position..end)?,
                None if point == Program::EXIT => {}
                None => self.gather(point).map_or(Ok(()), |runs| self.leave(point, &runs))?,
            }
            position = end.unwrap_or(position + 1);
        }
        Ok(())
    }

    fn cut_loop(&mut self, positions: Positions<usize>) -> Result<()> {
        let (program, points) =
            (self.schedule.program, &self.schedule.order.points[positions.clone()]);
        let (head, outer, body) = (points[0], self.context, positions.start + 1..positions.end);
        let line = program.edges_from(head)[0].span.line;
        let mut entry = self.gather(head);
        // Runs that jump into the body take one pass, even if the analysis found there are none.
        let from_the_side = points[1..].iter().any(|point| self.arriving.contains_key(point));
        let unrolled = self.claims.unrolled.get(&(outer, head)).copied().unwrap_or(0);
        for iteration in 0..unrolled.max(from_the_side.into()) {
            self.context = self.symbols.iteration(outer, head, iteration);
            entry.iter().try_for_each(|runs| self.leave(head, runs))?;
            self.walk(body.clone())?;
            entry = self.gather(head);
        }
        self.context = outer;
        let Some(entry) = entry else { return Ok(()) };
        let Some(invariant) = self.claims.invariants.get(&(outer, head)).copied() else {
            self.oblige(&format!("the loop at line {line} goes no further"), entry.guard);
            return Ok(());
        };
        let mut written: Vec<Var> = points
            .iter()
            .flat_map(|point| program.edges_from(*point))
            .filter_map(|e| e.instruction.written())
            .collect();
        written.sort_unstable();
        written.dedup();
        let holds = self.invariant(invariant, &written, &entry, &entry)?;
        self.oblige_in(&entry, &format!("the invariant at line {line} holds on entry"), &holds);
        let mut inside = entry.clone();
        self.havoc(&mut inside, written.iter().copied());
        let holds = self.invariant(invariant, &written, &entry, &inside)?;
        self.restrict(&mut inside, holds);
        self.leave(head, &inside)?;
        self.walk(body)?;
        if let Some(back) = self.gather(head) {
            let holds = self.invariant(invariant, &written, &entry, &back)?;
            self.oblige_in(&back, &format!("the invariant at line {line} is kept"), &holds);
        }
        Ok(())
    }

    /// Whether `invariant` holds in `runs`, for a loop that was entered by `entry`.
    fn invariant(
        &mut self,
        invariant: &HeadInvariant,
        written: &[Var],
        entry: &Runs,
        runs: &Runs,
    ) -> Result<String> {
        let program = self.schedule.program;
        let listed = if program.variables().len() <= MAX_LISTED_VARIABLES {
            program.vars().collect()
        } else {
            written.to_vec()
        };
        let bounded = listed
            .into_iter()
            .filter(|var| invariant.numeric.range(*var) != program.variable(*var).ty.values());
        let mut parts: Vec<String> =
            bounded.map(|var| value(runs, var).is_in(&invariant.numeric.range(var))).collect();
        parts.extend(invariant.numeric.constraints().iter().map(|it| satisfies(runs, it)));
        for var in &invariant.restored {
            let (now, before) = (value(runs, *var), value(entry, *var));
            // The analysis does not tell the two zeros apart.
            let zeros = matches!(now.sort, Sort::Float(_))
                .then(|| format!("(fp.eq {} {})", now.text, before.text));
            parts.push(any([format!("(= {} {})", now.text, before.text)].into_iter().chain(zeros)));
        }
        let old_values = written.iter().filter_map(|var| {
            Some((invariant.entry.get(*var)?, (value(entry, *var), "true".into())))
        });
        let mut done: Translated =
            old_values.filter(|entry| self.symbols.mask(entry.0) != 0).collect();
        for condition in &invariant.conditions {
            parts.push(self.translate(*condition, runs, &mut done)?.0.to(Sort::Bool));
        }
        Ok(self.script.condition("invariant", all(parts)))
    }

    fn leave(&mut self, point: Point, runs: &Runs) -> Result<()> {
        let program = self.schedule.program;
        for edge in program.edges_from(point) {
            let place =
                |error: Error| error.at(&program.sources()[edge.span.file as usize], edge.span);
            let after = self.follow(edge, runs.clone()).map_err(place)?;
            if self.schedule.order.is_useful(edge.to) {
                self.arriving.entry(edge.to).or_default().push(after);
            }
        }
        if self.script.text.len() > MAX_SIZE {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the certificate would be over {} MB", MAX_SIZE >> 20),
            ));
        }
        Ok(())
    }

    fn follow(&mut self, edge: &Edge, mut runs: Runs) -> Result<Runs> {
        let program = self.schedule.program;
        let mut result = Value::new("true", Sort::Bool);
        if let Some(term) = edge.instruction.term() {
            let (value, defined) = self.translate(term, &runs, &mut Translated::default())?;
            if let Instruction::Check(check, _) = edge.instruction {
                let fails = all([
                    runs.guard.clone(),
                    defined.clone(),
                    format!("(not {})", value.to(Sort::Bool)),
                ]);
                self.checks.entry(check).or_default().push((runs.guard.clone(), fails));
            }
            self.restrict(&mut runs, defined);
            result = value;
        }
        match edge.instruction {
            Instruction::Assign(var, _) => {
                let variable = program.variable(var);
                let stored = self.script.define(
                    &format!("v_{}", variable.name),
                    Value::new(result.to(Sort::of(variable.ty)), Sort::of(variable.ty)),
                );
                if !matches!(stored.sort, Sort::Float(_)) {
                    self.restrict(
                        &mut runs,
                        all([result.is_finite(), stored.is_in(&variable.ty.values())]),
                    );
                }
                runs.values.insert(var.0, stored);
            }
            Instruction::Forget(var) => self.havoc(&mut runs, [var]),
            Instruction::Sample(var, source) => {
                let claimed = self.claims.sampled.get(&(self.context, edge.to));
                let range = claimed.cloned().unwrap_or(Range::EMPTY);
                let label = format!("the cells read at line {} are in their range", edge.span.line);
                self.oblige_in(&runs, &label, &value(&runs, source).is_in(&range));
                self.havoc(&mut runs, [var]);
                let inside = value(&runs, var).is_in(&range);
                self.restrict(&mut runs, inside);
            }
            _ => self.restrict(&mut runs, result.to(Sort::Bool)),
        }
        Ok(runs)
    }

    /// The value of `term` in `runs`, and the condition for it to have one.
    fn translate(
        &mut self,
        term: Term,
        runs: &Runs,
        done: &mut Translated,
    ) -> Result<(Value, String)> {
        if let Some(known) = done.get(&term) {
            return Ok(known.clone());
        }
        let (value, defined) = match self.symbols.node(term).clone() {
            Node::Constant(number) => (Value::constant(&number), "true".into()),
            Node::Var(var) => (value(runs, var), "true".into()),
            Node::Choice(choice) => {
                let chosen = self.script.declare("choice", Sort::of(self.symbols.ty(term)));
                (chosen.clone(), chosen.is_in(self.symbols.choice_range(choice)))
            }
            Node::Apply(operation, operands) => {
                let parts: Vec<_> = operands
                    .iter()
                    .map(|t| self.translate(*t, runs, done))
                    .collect::<Result<_>>()?;
                let Some((value, own)) = self
                    .script
                    .apply(operation, &parts.iter().map(|part| &part.0).collect::<Vec<_>>())
                else {
                    return Err(Error::new(
                        ErrorKind::Unsupported,
                        format!("a certificate cannot express `{operation}`"),
                    ));
                };
                let (first, needed) = (parts[0].0.to(Sort::Bool), |at: usize| &parts[at].1);
                let rest = match operation.op {
                    _ if parts[1..].iter().all(|part| part.1 == "true") => "true".into(),
                    Op::Ite => format!("(ite {first} {} {})", needed(1), needed(2)),
                    Op::And => format!("(=> {first} {})", needed(1)),
                    Op::Or => format!("(or {first} {})", needed(1)),
                    _ => needed(1).clone(),
                };
                (value, all([needed(0).clone(), rest, own]))
            }
        };
        let named = (self.script.define("t", value), self.script.condition("defined", defined));
        done.insert(term, named.clone());
        Ok(named)
    }
}

/// Whether `runs` satisfy a linear relation.
fn satisfies(runs: &Runs, relation: &Constraint) -> String {
    let is_whole = |(var, coefficient): &(Var, Number)| {
        coefficient.is_integer() && value(runs, *var).sort == Sort::Int
    };
    let sort = if relation.terms.iter().all(is_whole) { Sort::Int } else { Sort::Real };
    let product = |(var, coefficient): &(Var, Number)| {
        format!(" (* {} {})", Value::constant(coefficient).to(sort), value(runs, *var).to(sort))
    };
    let sum = format!("(+{})", relation.terms.iter().map(product).collect::<String>());
    Value::new(sum, sort).is_within(&relation.within)
}

fn value(runs: &Runs, var: Var) -> Value {
    runs.values.get(var.0).cloned().expect("every variable has a value from the entry on")
}
