//! The machine that runs a C program's [`Code`].

mod access;
mod arithmetic;
mod leap;
mod library;
mod memory;
mod only_run;

use std::convert::Infallible;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::only_run::OnlyRun;

use self::arithmetic::roughly;
use self::memory::{Fault, Kind, Memory, parts};
use super::{End, Environment, Runner, Trace, Value};
use crate::program::code::{
    Callee, Code, First, Function, Invocation, Place, Register, Shape, Step, UNSET, Unset, Word,
};
use crate::program::{Call, Check, CheckId, CheckKind, Origin, Program, Span};

/// The most calls under way. A compiled program's stack may not hold more.
const MAX_DEPTH: usize = 20_000;

/// The most registers of all those calls.
const MAX_REGISTERS: usize = 4 << 20;

/// The most steps of one static object's initialiser.
const MAX_INITIALISER_STEPS: u64 = 1 << 30;

/// The steps after which a run first tries to leap, and those between two tries that pay.
const FIRST_LEAP: u64 = 20_000;
const BETWEEN_LEAPS: u64 = 200;

/// Why the steps of a run stop.
#[derive(Clone, Copy, Debug)]
enum Halt {
    End(End),
    /// Something undefined has happened. It is a failure if the program has that check.
    Fail(CheckKind, Place),
    /// The program has called `exit` or `abort`, or an assumption is false.
    Stop(End, Place),
}

const LEFT: Halt = Halt::End(End::Left);

impl Fault {
    fn at(self, place: Place) -> Halt {
        if self == Self::OutOfBounds { Halt::Fail(CheckKind::OutOfBounds, place) } else { LEFT }
    }
}

/// A call that is under way.
struct Frame<'a> {
    function: &'a Function,
    /// The index of its first register.
    base: usize,
    /// The call, and the caller's next step.
    caller: Option<(&'a Invocation, usize)>,
    /// The number of blocks that `alloca` had given before it.
    blocks: usize,
}

pub(crate) struct Machine<'a> {
    code: &'a Code,
    checks: FxHashMap<Check, CheckId>,
    memory: Memory,
    /// The globals now, and at the start of a run.
    globals: Vec<Word>,
    initial: Vec<Word>,
    /// Whether every initialiser has run to its end.
    is_ready: bool,
    registers: Vec<Word>,
    frames: Vec<Frame<'a>>,
    /// That of the last frame.
    base: usize,
    /// What `alloca` has given.
    blocks: Vec<Word>,
    /// Whether standard input has ended.
    is_at_end: bool,
    allows_long_runs: bool,
    /// Whether the run has done something that a compiled program may do otherwise, and whether it is
    /// then left.
    has_varied: bool,
    must_not_vary: bool,
    /// For each function, whether some run has called it.
    was_called: Vec<bool>,
    trace: Trace,
}

/// What a run is in that should ask for nothing, such as an initialiser.
struct Nothing;

impl Environment for Nothing {
    fn choose(&mut self, _: usize, _: &Origin) -> Value {
        0.into()
    }
}

#[inline]
fn is_unset(word: Word) -> bool {
    (word >> 64) as i64 == (UNSET >> 64) as i64
}

impl<'a> Machine<'a> {
    pub(crate) fn new(program: &Program, code: &'a Code) -> Self {
        let mut machine = Self {
            code,
            checks: program.checks().iter().copied().zip((0..).map(CheckId)).collect(),
            memory: Memory::new(code, 0),
            globals: Vec::new(),
            initial: Vec::new(),
            is_ready: false,
            registers: Vec::new(),
            frames: Vec::new(),
            base: 0,
            blocks: Vec::new(),
            is_at_end: false,
            allows_long_runs: false,
            has_varied: false,
            must_not_vary: false,
            was_called: vec![false; code.functions.len()],
            trace: Trace::default(),
        };
        machine.initialise();
        machine
    }

    fn initialise(&mut self) {
        let code = self.code;
        self.globals =
            code.globals.iter().map(|it| if *it == First::Zero { 0 } else { UNSET }).collect();
        self.trace.start(code.places.len());
        self.is_ready = code.initialisers.iter().all(|function| {
            matches!(
                self.start(*function, &mut Nothing, MAX_INITIALISER_STEPS),
                Halt::End(End::Exit)
            )
        }) && self.trace.draws == 0;
        self.has_varied |= self.memory.is_revealed;
        self.initial = self.globals.clone();
        self.memory.freeze(code);
    }

    fn start(&mut self, function: u32, environment: &mut dyn Environment, steps: u64) -> Halt {
        self.registers.clear();
        self.frames.clear();
        self.blocks.clear();
        self.push(&self.code.functions[function as usize], None);
        let Err(halt) = self.continue_until(steps, environment);
        halt
    }

    /// Steps until the run halts, and now and then tries to leap.
    fn continue_until(
        &mut self,
        limit: u64,
        environment: &mut dyn Environment,
    ) -> Result<Infallible, Halt> {
        let (mut next, mut pause, mut wait) = (0, FIRST_LEAP, BETWEEN_LEAPS);
        loop {
            next = self.execute::<false>(next, environment, pause.min(limit))?;
            if self.steps() > limit {
                return Err(Halt::End(End::OutOfSteps));
            }
            if self.must_not_vary && self.may_have_varied() {
                return Err(LEFT);
            }
            let has_paid = self.leap(&mut next, environment)? > FIRST_LEAP;
            wait = if has_paid { BETWEEN_LEAPS } else { wait + wait / 4 };
            pause = self.steps() + wait;
        }
    }

    fn push(&mut self, function: &'a Function, caller: Option<(&'a Invocation, usize)>) {
        self.base = self.registers.len();
        self.registers.extend_from_slice(&function.registers);
        self.frames.push(Frame { function, base: self.base, caller, blocks: self.blocks.len() });
        self.trace.steps += 8 + function.registers.len() as u64 / 8;
    }

    fn function(&self) -> &'a Function {
        self.frames.last().expect("a call is under way").function
    }

    #[inline(always)]
    fn get(&mut self, register: Register, environment: &mut dyn Environment) -> Result<Word, Halt> {
        let word = self.registers[self.base + register as usize];
        if is_unset(word) { self.get_unset(register, environment) } else { Ok(word) }
    }

    #[inline(always)]
    fn both(
        &mut self,
        [a, b]: [Register; 2],
        environment: &mut dyn Environment,
    ) -> Result<[Word; 2], Halt> {
        Ok([self.get(a, environment)?, self.get(b, environment)?])
    }

    #[cold]
    fn get_unset(
        &mut self,
        register: Register,
        environment: &mut dyn Environment,
    ) -> Result<Word, Halt> {
        let word = match self.function().defaults[register as usize] {
            Unset::Leave => return Err(LEFT),
            Unset::Choose(scalar, origin) => self.choose(scalar, origin, false, environment)?,
            Unset::Create(size) => {
                self.memory.create(Kind::Variable, size.into(), false).map_err(|_| LEFT)?
            }
        };
        self.set(register, word);
        Ok(word)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, word: Word) {
        self.registers[self.base + register as usize] = word;
    }

    /// Steps from `next` on, and gives the step that is then next: after one step if `SINGLE`, and else
    /// soon after the run has made `limit` of them.
    fn execute<const SINGLE: bool>(
        &mut self,
        mut next: usize,
        environment: &mut dyn Environment,
        limit: u64,
    ) -> Result<usize, Halt> {
        let (mut steps, mut is_first) = (&self.function().steps[..], true);
        loop {
            if SINGLE && !std::mem::take(&mut is_first) {
                return Ok(next);
            }
            let step = &steps[next];
            next += 1;
            self.trace.steps += 1;
            let (to, result) = match *step {
                Step::Copy { to, from } => (to, self.get(from, environment)?),
                Step::Unset(register) => (register, UNSET),
                Step::LoadGlobal { to, global, scalar } => {
                    if is_unset(self.globals[global as usize]) {
                        let First::Chosen(origin) = self.code.globals[global as usize] else {
                            return Err(LEFT);
                        };
                        self.globals[global as usize] =
                            self.choose(scalar, origin, true, environment)?;
                    }
                    (to, self.globals[global as usize])
                }
                Step::Integer { op, int, wraps, on, place } => {
                    let operands = self.both([on.a, on.b], environment)?;
                    (on.to, self.integer((op, int, wraps), operands, place)?)
                }
                Step::Float { op, format, on, place } => {
                    let operands = self.both([on.a, on.b], environment)?;
                    (on.to, self.float(op, format, operands, place)?)
                }
                Step::Convert { to, from, types, place } => {
                    let value = self.get(from, environment)?;
                    (to, self.convert(value, types, place)?)
                }
                Step::Advance { on, scale } => {
                    let [pointer, count] = self.both([on.a, on.b], environment)?;
                    // An unsigned count may stand for a negative one.
                    let unused = 64 - self.code.word;
                    let count = (count as i64) << unused >> unused;
                    (on.to, self.memory.advance(pointer, count.saturating_mul(scale)))
                }
                Step::Load { to, from, origin } => (to, self.load(from, origin, environment)?),
                Step::Branch { op, scalar, a, b, place, targets } => {
                    let operands = self.both([a, b], environment)?;
                    next =
                        targets[usize::from(!self.compare(op, scalar, operands, place))] as usize;
                    if self.steps() > limit {
                        return Ok(next);
                    }
                    continue;
                }
                Step::Jump(target) => {
                    next = target as usize;
                    if self.steps() > limit {
                        return Ok(next);
                    }
                    continue;
                }
                Step::Call(ref invocation) => {
                    next = self.call(invocation, next, environment)?;
                    steps = &self.function().steps;
                    if self.steps() > limit {
                        return Ok(next);
                    }
                    continue;
                }
                Step::Return(result) => {
                    next = self.finish_call(result, environment)?;
                    steps = &self.function().steps;
                    continue;
                }
                Step::StoreGlobal { global, from } => {
                    self.globals[global as usize] = self.get(from, environment)?;
                    continue;
                }
                Step::Store { to, from } => {
                    self.store(to, from, environment)?;
                    continue;
                }
                Step::Index { index, length, place } => {
                    let [index, length] = self.both([index, length], environment)?;
                    let is_valid = (0..length).contains(&index);
                    if self.code.checks_all {
                        self.trace.test(place, is_valid, roughly((length - index).min(index + 1)));
                    }
                    if !is_valid {
                        return Err(Halt::Fail(CheckKind::OutOfBounds, place));
                    }
                    continue;
                }
                Step::Distance { on, scale } => {
                    let [a, b] = self.both([on.a, on.b], environment)?.map(parts);
                    self.has_varied |= self.memory.is_dead(a.0);
                    let bytes = a.1.checked_sub(b.1).filter(|_| a.0 == b.0);
                    (on.to, bytes.and_then(|bytes| bytes.checked_div(scale)).ok_or(LEFT)?.into())
                }
                Step::Create { object, size, is_zeroed } => {
                    let size = self.get(size, environment)?;
                    (object, self.create(object, size, is_zeroed)?)
                }
                Step::Destroy(object) => {
                    self.destroy(object);
                    (object, UNSET)
                }
                Step::Choose { to, scalar, origin } => {
                    (to, self.choose(scalar, origin, true, environment)?)
                }
                Step::Fail(kind, place) => return Err(Halt::Fail(kind, place)),
                Step::Exit(place) => return Err(Halt::Stop(End::Exit, place)),
                Step::Block(place) => return Err(Halt::Stop(End::Blocked, place)),
                Step::Leave => return Err(LEFT),
            };
            self.set(to, result);
        }
    }

    #[inline(always)]
    fn steps(&self) -> u64 {
        self.trace.steps + self.memory.steps
    }

    fn create(&mut self, object: Register, size: Word, is_zeroed: bool) -> Result<Word, Halt> {
        let old = self.registers[self.base + object as usize];
        if !is_unset(old) && self.memory.renew(old, size, is_zeroed) {
            return Ok(old);
        }
        self.destroy(object);
        self.on_stack(size, is_zeroed)
    }

    fn destroy(&mut self, object: Register) {
        let pointer = self.registers[self.base + object as usize];
        if !is_unset(pointer) {
            self.memory.destroy(pointer);
        }
    }

    /// Starts a call, or makes all of it if it is the library's. Gives the next step.
    #[inline(never)]
    fn call(
        &mut self,
        invocation: &'a Invocation,
        next: usize,
        environment: &mut dyn Environment,
    ) -> Result<usize, Halt> {
        let mut values: SmallVec<[Word; 6]> = SmallVec::new();
        for (register, _) in &invocation.arguments {
            values.push(self.get(*register, environment)?);
        }
        let index = match invocation.callee {
            Callee::Function(index) => index,
            Callee::Pointer(register) => {
                let pointer = self.get(register, environment)?;
                match (self.memory.object(pointer).kind, parts(pointer).1) {
                    (Kind::Function(index), 0) => index,
                    _ if pointer == 0 => return Err(Fault::OutOfBounds.at(invocation.place)),
                    _ => return Err(LEFT),
                }
            }
            Callee::Library(function) => {
                let result = self.library(function, &values, invocation.place, environment)?;
                self.set(invocation.result.0, result);
                return Ok(next);
            }
        };
        let function = &self.code.functions[index as usize];
        if values.len() < function.parameters.len()
            || self.frames.len() == MAX_DEPTH
            || self.registers.len() > MAX_REGISTERS
        {
            return Err(LEFT);
        }
        for ((value, argument), own) in
            values.iter_mut().zip(&invocation.arguments).zip(&function.parameters)
        {
            *value = self.pass(*value, [argument.1, *own], invocation.place)?;
        }
        self.has_varied |= function.doubts.has_many_runs;
        self.was_called[index as usize] = true;
        self.push(function, Some((invocation, next)));
        let count = function.parameters.len();
        self.registers[self.base..][..count].copy_from_slice(&values[..count]);
        Ok(0)
    }

    /// A value of one shape as one of another, where a call does not match its function.
    #[inline]
    fn pass(&mut self, value: Word, shapes: [Shape; 2], place: Place) -> Result<Word, Halt> {
        match shapes {
            [from, to] if from == to => Ok(value),
            [Shape::Scalar(from), Shape::Scalar(to)] => {
                self.has_varied = true;
                self.convert(value, [from, to], place)
            }
            _ => Err(LEFT),
        }
    }

    /// Ends the current call, and gives the caller's next step.
    #[inline(never)]
    fn finish_call(
        &mut self,
        result: Option<Register>,
        environment: &mut dyn Environment,
    ) -> Result<usize, Halt> {
        let value = result.map(|register| self.get(register, environment)).transpose()?;
        let &Frame { function, base, caller, blocks } =
            self.frames.last().expect("a call is under way");
        let Some((invocation, next)) = caller else { return Err(Halt::End(End::Exit)) };
        let ((to, shape), outer) = (invocation.result, self.frames[self.frames.len() - 2].base);
        match (value, shape) {
            (Some(value), Shape::Record(size)) if function.result == shape => {
                let room = self.registers[outer + to as usize];
                self.memory.copy(room, value, size.into()).map_err(|_| LEFT)?;
            }
            (None, Shape::Record(_)) | (_, Shape::Void) => {}
            // A run that uses a result which was not given is left.
            (None, _) => self.registers[outer + to as usize] = UNSET,
            (Some(value), _) => {
                self.registers[outer + to as usize] =
                    self.pass(value, [function.result, shape], invocation.place)?;
            }
        }
        function.objects.iter().for_each(|object| self.destroy(*object));
        self.blocks.drain(blocks..).for_each(|block| self.memory.destroy(block));
        self.registers.truncate(base);
        self.frames.pop();
        self.base = outer;
        Ok(next)
    }

    /// Makes one run from the start of the program.
    fn run_to_halt(&mut self, environment: &mut dyn Environment, steps: u64) -> Halt {
        self.trace.start(self.code.places.len());
        self.memory.reset();
        self.globals.copy_from_slice(&self.initial);
        (self.trace.steps, self.is_at_end) = (self.globals.len() as u64 / 8, false);
        let halt =
            if self.is_ready { self.start(self.code.start, environment, steps) } else { LEFT };
        self.trace.steps += self.memory.steps;
        halt
    }

    /// The program's check that a failure at `place`, in the current call, belongs to.
    fn check_at(&self, kind: CheckKind, place: Place) -> Option<CheckId> {
        let span = self.span(Some(place), self.frames.len())?;
        self.checks.get(&Check { kind, span }).copied()
    }

    /// The first of these places, and then of the calls before `depth`, that is in the user's files.
    fn span(&self, place: Option<Place>, depth: usize) -> Option<Span> {
        let calls =
            self.frames[..depth].iter().rev().filter_map(|frame| Some(frame.caller?.0.place));
        place.into_iter().chain(calls).find_map(|place| self.code.places[place as usize])
    }
}

impl Runner for Machine<'_> {
    fn run(&mut self, environment: &mut dyn Environment, steps: u64) -> End {
        match self.run_to_halt(environment, steps) {
            Halt::End(end) | Halt::Stop(end, _) => end,
            Halt::Fail(kind, place) => self.check_at(kind, place).map_or(End::Blocked, End::Failed),
        }
    }

    fn origin(&self, index: usize) -> &Origin {
        &self.code.origins[index]
    }

    fn trace(&self) -> &Trace {
        &self.trace
    }

    fn checked_at(&self, test: u32) -> Option<Span> {
        self.code.places[test as usize]
    }

    fn calls(&self) -> Vec<Call> {
        let call = |(depth, frame): (usize, &Frame)| {
            let span = Some(self.span(None, depth + 1)?);
            Some(Call { function: frame.function.name.clone()?, span })
        };
        self.frames.iter().enumerate().rev().filter_map(call).collect()
    }

    fn allow_long_runs(&mut self) {
        self.allows_long_runs = true;
    }

    fn has_seen_addresses(&self) -> bool {
        self.memory.is_revealed
    }

    fn lay_out(&mut self, layout: u32) {
        self.memory = Memory::new(self.code, layout);
        self.initialise();
    }
}
