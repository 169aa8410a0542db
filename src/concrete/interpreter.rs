//! Running the graph of a program.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::apply;
use super::{End, Environment, Runner, Trace, Value};
use crate::number::{Interval, Range, Type};
use crate::program::{
    Call, Edge, Instruction, Node, Op, Operation, Origin, Point, Program, Role, Span, Term, Var,
    with_deep_stack,
};

/// What an edge and an operation are charged, in steps.
const EDGE_STEPS: u64 = 6;
const OPERATION_STEPS: u64 = 14;

/// A place where a run is free.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Freedom {
    Choice(Term),
    /// The value of a variable that is read before it is written.
    Start(Var),
    /// Which of so many edges to take.
    Fork(Point, usize),
}

/// Runs the graph of a program with exact numbers.
///
/// An irrational result is enclosed, and the run is left once an enclosure does not decide a test.
/// A call of the math library gives what the system's does. Where several edges let a run through,
/// the last one is the choice 0, so that a `*` of `.taut` holds for 1.
pub struct Interpreter<'a> {
    program: &'a Program,
    state: Vec<Option<Value>>,
    origins: Vec<Origin>,
    indices: FxHashMap<Freedom, usize>,
    /// The terms that have been evaluated at this point, so that its edges see the same choices.
    evaluated: Vec<Option<Value>>,
    dirty: Vec<Term>,
    /// The values that have been overwritten, the latest last, if a run may be taken back.
    overwritten: Option<Vec<(Var, Option<Value>)>>,
    span: Span,
    trace: Trace,
}

impl<'a> Interpreter<'a> {
    /// An interpreter that has made no run yet.
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            state: vec![None; program.variables().len()],
            origins: Vec::new(),
            indices: FxHashMap::default(),
            evaluated: vec![None; program.terms().count() as usize],
            dirty: Vec::new(),
            overwritten: None,
            span: Span::default(),
            trace: Trace::default(),
        }
    }

    /// Makes one more run from the entry, within about so many `steps`: an operation on small
    /// numbers takes 14.
    pub fn run(&mut self, environment: &mut dyn Environment, steps: u64) -> End {
        self.restart();
        with_deep_stack(|| {
            let mut point = Program::ENTRY;
            loop {
                environment.visit(point, &self.state);
                match point {
                    Program::EXIT => return End::Exit,
                    _ if self.trace.steps > steps => return End::OutOfSteps,
                    _ => {}
                }
                match self.leave(point, environment) {
                    Ok(next) => point = next,
                    Err(end) => return end,
                }
            }
        })
    }

    /// Gets ready for a run from the entry.
    pub(crate) fn restart(&mut self) {
        self.state.fill(None);
        self.trace.start(self.evaluated.len() + self.program.point_count());
        self.trace.steps = self.state.len() as u64 / 2;
    }

    /// A mark for the state as it is now, which [`Self::go_back`] restores.
    pub(crate) fn mark(&mut self) -> usize {
        self.overwritten.get_or_insert_default().len()
    }

    pub(crate) fn go_back(&mut self, mark: usize) {
        for (var, value) in self.overwritten.get_or_insert_default().drain(mark..).rev() {
            self.state[var.0 as usize] = value;
        }
    }

    /// Gives up all marks.
    pub(crate) fn forget_marks(&mut self) {
        self.overwritten.iter_mut().for_each(Vec::clear);
    }

    fn write(&mut self, var: Var, value: Option<Value>) {
        let old = std::mem::replace(&mut self.state[var.0 as usize], value);
        if let Some(overwritten) = &mut self.overwritten {
            overwritten.push((var, old));
        }
    }

    /// The value of each variable where the last run ended.
    pub fn state(&self) -> &[Option<Value>] {
        &self.state
    }

    /// The variable whose first value an origin gives, if it gives one.
    pub(crate) fn variable_of(&self, origin: usize) -> Option<Var> {
        self.indices.iter().find_map(|entry| match entry {
            (Freedom::Start(var), index) if *index == origin => Some(*var),
            _ => None,
        })
    }

    /// Takes one of the edges from `point` that let the run through.
    pub(crate) fn leave(
        &mut self,
        point: Point,
        environment: &mut dyn Environment,
    ) -> Result<Point, End> {
        self.dirty.drain(..).for_each(|term| self.evaluated[term.0 as usize] = None);
        let mut open: SmallVec<[&Edge; 2]> = SmallVec::new();
        for edge in self.program.edges_from(point) {
            (self.span, self.trace.steps) = (edge.span, self.trace.steps + EDGE_STEPS);
            let is_open = match edge.instruction {
                Instruction::Assume(condition) => self.holds(condition, environment),
                _ => Ok(true),
            };
            match is_open {
                Ok(true) => open.push(edge),
                Ok(false) | Err(End::Blocked) => {}
                Err(end) => return Err(end),
            }
        }
        let edge = match open[..] {
            [] => return Err(End::Blocked),
            // The later edges stand for what the first one cannot follow.
            [first, ..] if open.len() == 1 || self.program.are_choices_bounds() => first,
            _ => {
                let choice = self.draw(Freedom::Fork(point, open.len()), environment).to_f64();
                self.trace.test(self.evaluated.len() as u32 + point.0, choice != 0.0, 1.0);
                open[(open.len() - 1).saturating_sub(choice as usize)]
            }
        };
        self.execute(edge.instruction, environment)?;
        Ok(edge.to)
    }

    fn execute(
        &mut self,
        instruction: Instruction,
        environment: &mut dyn Environment,
    ) -> Result<(), End> {
        let (var, value) = match instruction {
            Instruction::Check(check, condition) if !self.holds(condition, environment)? => {
                return Err(End::Failed(check));
            }
            Instruction::Skip | Instruction::Assume(_) | Instruction::Check(..) => return Ok(()),
            Instruction::Forget(_) if self.program.are_choices_bounds() => return Err(End::Left),
            Instruction::Forget(var) => {
                self.write(var, None);
                return Ok(());
            }
            Instruction::Assign(var, term) => (var, self.evaluate(term, environment)?),
            Instruction::Sample(var, source) => (var, self.read(source, environment)),
        };
        self.write(var, Some(value.stored_as(self.program.variable(var).ty)?));
        Ok(())
    }

    fn holds(&mut self, condition: Term, environment: &mut dyn Environment) -> Result<bool, End> {
        self.evaluate(condition, environment)?.is_true()
    }

    fn read(&mut self, var: Var, environment: &mut dyn Environment) -> Value {
        self.state[var.0 as usize].clone().unwrap_or_else(|| {
            let value = self.draw(Freedom::Start(var), environment);
            self.write(var, Some(value.clone()));
            value
        })
    }

    fn draw(&mut self, freedom: Freedom, environment: &mut dyn Environment) -> Value {
        let (program, span) = (self.program, self.span);
        let index = *self.indices.entry(freedom).or_insert_with(|| {
            self.origins.push(match freedom {
                Freedom::Start(var) => {
                    let variable = program.variable(var);
                    let subject = format!("`{}` starts as", variable.name);
                    Origin::new(Role::Unknown, variable.ty, Span::default(), subject)
                }
                Freedom::Choice(term) => {
                    let origin = Origin::new(Role::Input, program.terms().ty(term), span, "");
                    match program.terms().node(term) {
                        Node::Choice(it) => {
                            origin.within(program.terms().choice_range(*it).clone())
                        }
                        _ => origin,
                    }
                }
                Freedom::Fork(_, count) => Origin::new(Role::Input, Type::Int, span, "")
                    .within(Interval::new(0, count as i64 - 1)),
            });
            self.origins.len() - 1
        });
        self.trace.draws += 1;
        environment.choose(index, &self.origins[index])
    }

    fn evaluate(&mut self, term: Term, environment: &mut dyn Environment) -> Result<Value, End> {
        if let Some(value) = &self.evaluated[term.0 as usize] {
            return Ok(value.clone());
        }
        let terms = self.program.terms();
        let value = match terms.node(term) {
            Node::Constant(number) => return Ok(number.clone().into()),
            Node::Var(var) => return Ok(self.read(*var, environment)),
            Node::Choice(choice) if self.program.are_choices_bounds() => {
                match terms.choice_range(*choice) {
                    range if range.is_real() => Value::Within(range.finite.clone().into()),
                    range if *range == Range::NAN => Value::Nan,
                    _ => return Err(End::Left),
                }
            }
            Node::Choice(_) => self.draw(Freedom::Choice(term), environment),
            Node::Apply(operation, operands) => {
                self.apply(term, *operation, operands, environment)?
            }
        };
        self.dirty.push(term);
        Ok(self.evaluated[term.0 as usize].insert(value).clone())
    }

    /// Evaluates only the operands that are needed.
    fn apply(
        &mut self,
        term: Term,
        operation: Operation,
        operands: &[Term],
        environment: &mut dyn Environment,
    ) -> Result<Value, End> {
        let (op, a) = (operation.op, self.evaluate(operands[0], environment)?);
        self.trace.steps += OPERATION_STEPS + a.weight();
        if op.is_lazy() {
            return match (op, a.is_true()?) {
                (Op::Ite, holds) => self.evaluate(operands[if holds { 1 } else { 2 }], environment),
                (Op::And, false) => Ok(0.into()),
                (Op::Or, true) => Ok(1.into()),
                _ => Ok(i64::from(self.holds(operands[1], environment)?).into()),
            };
        }
        let b = match operands {
            [_, second] => self.evaluate(*second, environment)?,
            _ => a.clone(),
        };
        let result = apply(operation, &a, &b)?;
        self.trace.steps += b.weight() + result.weight();
        if matches!(op, Op::Lt | Op::Le | Op::Eq) {
            self.trace.test(term.0, result.is_true()?, a.to_f64() - b.to_f64());
        }
        // Only a float has a sign of zero.
        let terms = self.program.terms();
        let is_float = terms.ty(term).has_specials();
        Ok(if result == Value::NegativeZero && !is_float { 0.into() } else { result })
    }
}

impl Runner for Interpreter<'_> {
    fn run(&mut self, environment: &mut dyn Environment, steps: u64) -> End {
        Interpreter::run(self, environment, steps)
    }

    fn origin(&self, index: usize) -> &Origin {
        &self.origins[index]
    }

    fn trace(&self) -> &Trace {
        &self.trace
    }

    fn checked_at(&self, _: u32) -> Option<Span> {
        None
    }

    fn calls(&self) -> Vec<Call> {
        Vec::new()
    }
}
