//! An exact interpreter of programs, which makes its free choices at random.

mod arithmetic;

use std::collections::{HashMap, HashSet};
use std::fmt;

use fastrand::Rng;
use num_rational::BigRational;
use taut::number::{Format, Number, Range, Type};
use taut::program::{CheckId, Instruction, Node, Op, Operation, Point, Program, Term};

pub use self::arithmetic::{NoValue, Value};

/// The usual limit on the steps of a run.
const MAX_STEPS: usize = 400;

/// A run is left once a number has more bits than this.
const MAX_BITS: u64 = 2500;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Exit,
    /// No edge lets it through.
    Blocked,
    Failed(CheckId),
    /// It needed an undefined term, or stored a value that is not of the variable's type.
    Undefined,
    /// It grew too long, or its numbers cannot be held exactly.
    Left,
}

impl From<NoValue> for End {
    fn from(reason: NoValue) -> Self {
        if reason == NoValue::Undefined { Self::Undefined } else { Self::Left }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(value) => value.fmt(f),
            Self::Special(value) => value.fmt(f),
        }
    }
}

pub struct Interpreter<'a> {
    program: &'a Program,
    rng: Rng,
    /// The constants of the program, which tests compare with: good values to choose.
    constants: Vec<Value>,
    /// A run is left after this many steps.
    pub max_steps: usize,
    /// The value of each variable.
    pub state: Vec<Value>,
    /// The terms evaluated at this point, so that its edges see the same choices.
    evaluated: HashMap<Term, Value>,
    /// The points that a run does not enter by a free choice.
    shunned: HashSet<Point>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, seed: u64) -> Self {
        let terms = program.terms();
        let roots = program.edges().iter().filter_map(|edge| edge.instruction.term());
        let subterms = roots.flat_map(|root| terms.subterms(root));
        let constants = subterms.filter_map(|term| terms.as_constant(term)).map(Value::number);
        let constants = constants.chain([Value::integer(0)]).collect();
        Self {
            program,
            rng: Rng::with_seed(seed),
            constants,
            max_steps: MAX_STEPS,
            state: Vec::new(),
            evaluated: HashMap::new(),
            shunned: HashSet::new(),
        }
    }

    /// From now on, no run freely chooses a path that cannot lead to the exit.
    pub fn shun_dead_ends(&mut self) {
        let edges = self.program.edges();
        self.shunned = edges.iter().map(|edge| edge.to).filter(|to| *to != Program::EXIT).collect();
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, self.shunned.len()) > count {
            for edge in edges.iter().rev() {
                if !self.shunned.contains(&edge.to) {
                    self.shunned.remove(&edge.from);
                }
            }
        }
    }

    /// Makes one more run, and shows `observe` the state at each point on its way.
    pub fn run(&mut self, mut observe: impl FnMut(Point, &[Value])) -> End {
        self.state.clear();
        for variable in self.program.variables() {
            let value = self.any(variable.ty);
            self.state.push(value);
        }
        let mut point = Program::ENTRY;
        for _ in 0..self.max_steps {
            observe(point, &self.state);
            if point == Program::EXIT {
                return End::Exit;
            }
            match self.step(point) {
                Ok(next) => point = next,
                Err(end) => return end,
            }
        }
        End::Left
    }

    /// Takes one of the edges from `point` that let the run through.
    fn step(&mut self, point: Point) -> Result<Point, End> {
        self.evaluated.clear();
        let edges = self.program.edges_from(point);
        let first = self.rng.usize(..edges.len().max(1));
        for edge in edges[first..].iter().chain(&edges[..first]) {
            let is_free = edges.len() > 1 && edge.instruction == Instruction::Skip;
            if is_free && self.shunned.contains(&edge.to) {
                continue;
            }
            match self.execute(edge.instruction) {
                Err(End::Blocked) => {}
                outcome => return outcome.map(|()| edge.to),
            }
        }
        Err(End::Blocked)
    }

    fn execute(&mut self, instruction: Instruction) -> Result<(), End> {
        let (var, value) = match instruction {
            Instruction::Skip => return Ok(()),
            Instruction::Assume(condition) => return self.require(condition, End::Blocked),
            Instruction::Check(id, condition) => return self.require(condition, End::Failed(id)),
            Instruction::Assign(var, term) => (var, self.evaluate(term)?),
            Instruction::Forget(var) => (var, self.any(self.program.variable(var).ty)),
            Instruction::Sample(var, source) => (var, self.state[source.0 as usize].clone()),
            other => panic!("the interpreter does not know {other:?}"),
        };
        self.state[var.0 as usize] =
            as_type(&value, self.program.variable(var).ty).ok_or(End::Undefined)?;
        Ok(())
    }

    fn require(&mut self, condition: Term, otherwise: End) -> Result<(), End> {
        if self.evaluate(condition)?.is_true() { Ok(()) } else { Err(otherwise) }
    }

    fn evaluate(&mut self, term: Term) -> Result<Value, End> {
        if let Some(value) = self.evaluated.get(&term) {
            return Ok(value.clone());
        }
        let terms = self.program.terms();
        let value = match terms.node(term) {
            Node::Constant(number) => return Ok(Value::number(number)),
            Node::Var(var) => return Ok(self.state[var.0 as usize].clone()),
            Node::Choice(choice) => {
                self.pick(terms.ty(term), terms.choice_range(*choice)).ok_or(End::Left)?
            }
            Node::Apply(operation, operands) => self.apply(*operation, operands)?,
            other => panic!("the interpreter does not know {other:?}"),
        };
        if matches!(&value, Value::Real(x) if x.numer().bits() + x.denom().bits() > MAX_BITS) {
            return Err(End::Left);
        }
        assert!(as_type(&value, terms.ty(term)).is_some(), "{value:?} is no {}", terms.ty(term));
        self.evaluated.insert(term, value.clone());
        Ok(value)
    }

    /// Evaluates only the operands that are needed.
    fn apply(&mut self, operation: Operation, operands: &[Term]) -> Result<Value, End> {
        let mut values = vec![self.evaluate(operands[0])?];
        match (operation.op, values[0].is_true()) {
            (Op::And, false) => return Ok(Value::integer(0)),
            (Op::Or, true) => return Ok(Value::integer(1)),
            (Op::Ite, holds) => return self.evaluate(operands[if holds { 1 } else { 2 }]),
            _ => {}
        }
        for operand in &operands[1..] {
            values.push(self.evaluate(*operand)?);
        }
        let result = arithmetic::apply(operation, &values)?;
        // Truncating -0.5 gives -0, but the quotient of two integers has no sign of zero.
        let terms = self.program.terms();
        let is_quotient = terms.as_apply(operands[0]).is_some_and(|it| it.0 == Op::Div.into());
        let was_negative = values[0].real().is_some_and(|x| x < BigRational::default());
        let is_minus_zero =
            operation.op == Op::Trunc && was_negative && !result.is_true() && !is_quotient;
        Ok(if is_minus_zero { Value::double(-0.0) } else { result })
    }

    fn any(&mut self, ty: Type) -> Value {
        self.pick(ty, &ty.values()).unwrap_or(Value::integer(0))
    }

    /// A value of `ty` in `range`, if some tries find one.
    fn pick(&mut self, ty: Type, range: &Range) -> Option<Value> {
        (0..200).find_map(|_| {
            let candidate = match (self.candidate(range)?, ty) {
                (value, Type::Float(format)) => value.rounded(format),
                (Value::Real(value), _) if ty.is_integer() => Value::Real(value.floor()),
                (value, _) => value,
            };
            as_type(&candidate, ty).filter(|value| value.is_in(range))
        })
    }

    /// A value where an analysis is likely to be wrong: at or near an end of `range`, a constant,
    /// or another variable; or else one in between.
    fn candidate(&mut self, range: &Range) -> Option<Value> {
        let rng = &mut self.rng;
        let ratio = |n: i64, d: i64| BigRational::new(n.into(), d.into());
        let [lo, hi] = [range.finite.lo(), range.finite.hi()].map(Number::to_rational);
        let landmark = match rng.u8(..20) {
            0..5 => lo?,
            5..10 => hi?,
            10..13 => {
                let (lo, hi) = lo.zip(hi)?;
                (hi - &lo) * ratio(rng.i64(0..=360), 360) + lo
            }
            13..15 => rng.choice(&self.constants)?.real()?,
            15 => rng.choice(&self.state)?.real()?,
            16..18 => ratio(rng.i64(-12..=12), rng.i64(1..=3)),
            18 => ratio(rng.i64(-9..=9), 1) * ratio(2, 1).pow(rng.i32(-160..130)),
            _ => {
                return rng
                    .choice([f64::NAN, f64::INFINITY, -f64::INFINITY, -0.0])
                    .map(Value::Special);
            }
        };
        let nudge = rng.choice([1, 2, 1000, 1 << 23, 1 << 52])?;
        Some(Value::Real(landmark + ratio(rng.choice([-1, 0, 0, 0, 0, 1])?, nudge)))
    }
}

/// `value` as a variable of type `ty` holds it, if one can.
fn as_type(value: &Value, ty: Type) -> Option<Value> {
    if ty == Type::Extended {
        return Some(value.clone());
    }
    let Type::Float(format) = ty else {
        let real = value.real().filter(|real| real.is_integer() || !ty.is_integer())?;
        return Some(Value::Real(real)).filter(|value| value.is_in(&ty.values()));
    };
    Some(value.clone()).filter(|value| value.real().is_none() || value.rounded(format) == *value)
}
