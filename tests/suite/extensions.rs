//! A front end and a relational domain, each written with the public API alone.

use std::collections::BTreeMap;

use taut::affine::AffineForm;
use taut::analysis::{Options, Status, analyze, analyze_in};
use taut::domain::{Constraint, Domain, Intervals, Thresholds};
use taut::front::{Expr, ProgramBuilder, Property};
use taut::number::{Format, IntType, Interval, Number, Range, Type};
use taut::program::{CheckKind, Op, Program, Result, Source, Var};
use taut::strategy::Strategy;

const BYTE: IntType = IntType { bits: 8, signed: false };
const DOUBLE: Type = Type::Float(Format::Binary64);

fn builder() -> ProgramBuilder {
    ProgramBuilder::new(Source::new("own", "é text"))
}

/// The value of a new variable, which may be any of its type.
fn any(builder: &mut ProgramBuilder, ty: Type) -> Result<Expr> {
    let var = builder.variable("", ty)?;
    builder.read(var)
}

fn store(builder: &mut ProgramBuilder, ty: Type, value: Expr) -> Result<()> {
    let var = builder.variable("result", ty)?;
    builder.assign(var, value)
}

/// Stores `op` of values of the types `from` in a variable of the type `to`.
fn compute(builder: &mut ProgramBuilder, op: Op, from: &[Type], to: Type) -> Result<()> {
    let operands: Vec<Expr> = from.iter().map(|ty| any(builder, *ty)).collect::<Result<_>>()?;
    let value = builder.apply(op, &operands)?;
    store(builder, to, value)
}

fn alarms(build: impl FnOnce(&mut ProgramBuilder) -> Result<()>) -> Vec<CheckKind> {
    let mut builder = builder();
    build(&mut builder).unwrap();
    let program = builder.finish().unwrap();
    let outcome = analyze(&program, &Options::default()).unwrap();
    let checks = program.checks().iter().zip(outcome.statuses());
    checks.filter(|check| *check.1 == Status::Alarm).map(|check| check.0.kind).collect()
}

#[test]
fn a_run_that_would_stop_gets_an_alarm() {
    use CheckKind::{DivisionByZero, InvalidArgument, InvalidConversion, Overflow};
    let (byte, real) = (Type::Machine(BYTE), Type::Real);
    let cases: [(Op, &[Type], Type, &[CheckKind]); 11] = [
        (Op::Rem, &[Type::Int; 2], Type::Int, &[DivisionByZero]),
        (Op::Log, &[byte], real, &[InvalidArgument]),
        (Op::Sqrt, &[byte], real, &[]),
        (Op::Pow, &[real; 2], real, &[InvalidArgument]),
        (Op::Add, &[byte; 2], byte, &[Overflow]),
        (Op::Min, &[byte; 2], byte, &[]),
        (Op::Wrap(BYTE), &[Type::Int], byte, &[]),
        (Op::Add, &[DOUBLE, real], real, &[InvalidConversion]),
        (Op::Neg, &[DOUBLE], real, &[InvalidConversion]),
        (Op::Neg, &[DOUBLE], DOUBLE, &[]),
        (Op::Trunc, &[DOUBLE], byte, &[InvalidConversion, Overflow]),
    ];
    for (op, from, to, expected) in cases {
        assert_eq!(alarms(|builder| compute(builder, op, from, to)), expected, "{op} {from:?}");
    }
}

#[test]
fn only_an_operand_that_is_evaluated_needs_a_value() {
    let alarms_of = |op: Op, place: usize| {
        alarms(|builder| {
            let (x, one) = (any(builder, Type::Int)?, builder.constant(1));
            let mut operands = [x, one, one];
            operands[place] = builder.apply(Op::Div, &[one, x])?;
            let value = builder.apply(op, &operands[..op.arity()])?;
            builder.assume(value)
        })
    };
    assert_eq!([alarms_of(Op::And, 1), alarms_of(Op::Ite, 1)], [[]; 2]);
    for (op, place) in [(Op::Or, 1), (Op::Ite, 2), (Op::And, 0), (Op::Lt, 1)] {
        assert_eq!(alarms_of(op, place), [CheckKind::DivisionByZero], "{op} {place}");
    }
}

#[test]
fn misuse_of_the_builder_is_an_error() {
    let misuses: [fn(&mut ProgramBuilder) -> Result<()>; 19] = [
        |it| it.at(1..2),
        |it| it.at(0..99),
        |it| it.variable("x", Type::Extended).map(drop),
        |it| it.variable("x", Type::Machine(IntType { bits: 0, signed: true })).map(drop),
        |it| it.read(Var(7)).map(drop),
        |it| it.assume(builder().constant(1)),
        |it| it.place(builder().label()),
        |it| it.jump(&[]),
        |it| [it.label(); 2].into_iter().try_for_each(|label| it.place(label)),
        |it| [it.label()].into_iter().try_for_each(|label| it.jump(&[label])),
        |it| it.variable("x", Type::Int).and_then(|x| it.choose(x, &Range::NAN)),
        |it| it.apply_rounded(Op::Lt, Format::Binary32, &[]).map(drop),
        |it| compute(it, Op::Add, &[Type::Int], Type::Int),
        |it| compute(it, Op::Wrap(IntType { bits: 200, signed: false }), &[Type::Int], Type::Int),
        |it| compute(it, Op::BitAnd, &[Type::Int, Type::Real], Type::Int),
        |it| compute(it, Op::Max, &[DOUBLE, Type::Real], Type::Real),
        |it| compute(it, Op::Div, &[Type::Int; 2], Type::Int),
        |it| compute(it, Op::Abs, &[DOUBLE], Type::Float(Format::Binary32)),
        |it| {
            let x = any(it, Type::Int)?;
            let deep = (0..6000).try_fold(x, |inner, _| it.apply(Op::Neg, &[inner]))?;
            store(it, Type::Int, deep)
        },
    ];
    let message = |misuse: fn(&mut ProgramBuilder) -> Result<()>| {
        let mut builder = builder();
        misuse(&mut builder).and_then(|()| builder.finish()).unwrap_err().to_string()
    };
    insta::assert_snapshot!(misuses.map(message).join("\n"));
}

/// Intervals, and the constant differences between variables.
#[derive(Clone)]
struct Offsets {
    intervals: Intervals,
    /// `x - y` for each `(x, y)`, in both orders.
    gaps: BTreeMap<(Var, Var), Number>,
    vars: Vec<Var>,
}

impl Offsets {
    fn keep_common_gaps(&mut self, other: &Self) {
        self.gaps.retain(|pair, gap| other.gaps.get(pair) == Some(gap));
    }
}

impl Domain for Offsets {
    fn top(program: &Program) -> Self {
        let vars = program.vars().collect();
        Self { intervals: Intervals::top(program), gaps: BTreeMap::new(), vars }
    }

    fn is_bottom(&self) -> bool {
        self.intervals.is_bottom()
    }

    fn range(&self, var: Var) -> Range {
        self.intervals.range(var)
    }

    /// With `x = y + c`, a term `ax` is `ay + ac`.
    fn bound(&self, form: &AffineForm) -> Interval {
        let plain = self.intervals.bound(form);
        let [(x, a), (y, b)] = form.terms() else { return plain };
        let Some(gap) = self.gaps.get(&(*x, *y)) else { return plain };
        let constant = form.constant_term() + &(a * &Interval::point(gap.clone()));
        plain.meet(&self.intervals.bound(&AffineForm::new(constant, [(*y, a + b)])))
    }

    fn assign(&mut self, var: Var, range: &Range, forms: &[AffineForm]) {
        let others =
            self.vars.iter().filter(|other| **other != var && self.range(**other).is_real());
        let gap_to = |other: &Var| {
            let mut gaps =
                forms.iter().map(|form| self.bound(&(form - &AffineForm::variable(*other))));
            Some((*other, gaps.find_map(|gap| gap.as_point().cloned())?))
        };
        let found: Vec<(Var, Number)> = others.filter_map(gap_to).collect();
        self.release(var);
        for (other, gap) in found {
            self.gaps.extend([((other, var), -&gap), ((var, other), gap)]);
        }
        self.intervals.assign(var, range, forms);
    }

    fn restrict(&mut self, var: Var, range: &Range) {
        self.intervals.restrict(var, range);
    }

    fn assume(&mut self, form: &AffineForm, within: &Interval) {
        match form.terms().first().filter(|_| self.bound(form).meet(within).is_empty()) {
            Some((var, _)) => self.restrict(*var, &Range::EMPTY),
            None => self.intervals.assume(form, within),
        }
    }

    fn release(&mut self, var: Var) {
        self.gaps.retain(|(x, y), _| *x != var && *y != var);
    }

    fn join(&mut self, other: &Self) {
        self.intervals.join(&other.intervals);
        self.keep_common_gaps(other);
    }

    fn widen(&mut self, next: &Self, thresholds: &Thresholds) {
        self.intervals.widen(&next.intervals, thresholds);
        self.keep_common_gaps(next);
    }

    fn includes(&self, other: &Self) -> bool {
        self.intervals.includes(&other.intervals)
            && self.gaps.iter().all(|(pair, gap)| other.gaps.get(pair) == Some(gap))
    }

    fn constraints(&self) -> Vec<Constraint> {
        let constraint = |((x, y), gap): (&(Var, Var), &Number)| Constraint {
            terms: vec![(*x, Number::ONE), (*y, Number::from(-1))],
            within: Interval::point(gap.clone()),
        };
        self.gaps.iter().filter(|((x, y), _)| x < y).map(constraint).collect()
    }
}

#[test]
fn a_relational_domain_can_be_written_outside() {
    let text = "int i = 0, j = 3; while (*) { i = i + 1; j = j + 1; }
                assert(i < j); assert(j == i + 3); assert(j > 3);";
    let program = taut::front::taut::lower(&Source::new("a.taut", text), Property::All).unwrap();
    for name in ["astree", "default"] {
        let outcome = analyze_in::<Offsets>(&program, &Options::new(Strategy::load(name).unwrap()));
        let outcome = outcome.unwrap();
        assert_eq!(outcome.statuses(), [Status::Proved, Status::Proved, Status::Alarm], "{name}");
        let relations = outcome.exit().unwrap().relations();
        assert!(relations.iter().any(|it| it.display(&program) == "j = i + 3"), "{relations:?}");
    }
    let intervals = analyze(&program, &Options::new(Strategy::load("astree").unwrap())).unwrap();
    assert_eq!(intervals.statuses(), [Status::Alarm; 3]);
}
