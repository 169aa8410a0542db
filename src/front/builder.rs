//! Building a program from outside the crate, for a front end of one's own.

use std::ops::Range as Bytes;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::number::{Format, IntType, Number, Range, Type};
use crate::program::{
    Builder, CheckKind, Error, ErrorKind, Instruction, Op, Operation, Part, Point, Program, Result,
    Source, Span, Term, Var,
};

/// An expression of one [`ProgramBuilder`]. It is evaluated by each statement that is given it.
#[derive(Clone, Copy, Debug)]
pub struct Expr {
    owner: u64,
    term: Term,
    hazard: Option<Hazard>,
}

/// What must hold for an expression to have a value. It has one itself, in every state.
#[derive(Clone, Copy, Debug)]
struct Hazard {
    kind: CheckKind,
    avoided: Term,
}

/// A place that statements can go to. It must be [placed](ProgramBuilder::place) once.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    owner: u64,
    index: usize,
}

/// Builds a [`Program`] one statement at a time.
///
/// No run is dropped in silence. Where an expression may have no value, as a quotient by 0, or a
/// value may not fit its variable, the statement gets a check. What would mean nothing is an error.
///
/// ```
/// use taut::analysis::{Options, Status, analyze};
/// use taut::front::ProgramBuilder;
/// use taut::number::{Interval, Type};
/// use taut::program::{Op, Source};
///
/// let mut builder = ProgramBuilder::new(Source::new("share.txt", "share := 1 / parts"));
/// let parts = builder.variable("parts", Type::Int)?;
/// let share = builder.variable("share", Type::Real)?;
/// builder.at(0..18)?;
/// builder.choose(parts, &Interval::new(0, 4).into())?;
/// let operands = [builder.constant(1), builder.read(parts)?];
/// let quotient = builder.apply(Op::Div, &operands)?;
/// builder.assign(share, quotient)?;
///
/// // `parts` may be 0.
/// let outcome = analyze(&builder.finish()?, &Options::default())?;
/// assert_eq!(outcome.statuses(), [Status::Alarm]);
/// # Ok::<(), taut::program::Error>(())
/// ```
#[derive(Debug)]
pub struct ProgramBuilder {
    /// Tells its expressions and labels from those of another.
    identity: u64,
    builder: Builder,
    source: Arc<Source>,
    span: Span,
    types: Vec<Type>,
    /// Each label's point, and where it was made unless it has been placed.
    labels: Vec<(Point, Option<Span>)>,
}

impl ProgramBuilder {
    /// An empty program. Its alarms and errors point into `source`.
    pub fn new(source: Arc<Source>) -> Self {
        static BUILDERS: AtomicU64 = AtomicU64::new(0);
        let (mut builder, span) = (Builder::new(source.clone()), source.span(0..0));
        builder.set_span(span);
        let identity = BUILDERS.fetch_add(1, Ordering::Relaxed);
        Self { identity, builder, source, span, types: Vec::new(), labels: Vec::new() }
    }

    /// Says that what follows comes from these bytes of the source. Checks of one kind at one place
    /// are reported as one.
    pub fn at(&mut self, bytes: Bytes<usize>) -> Result<()> {
        if self.source.text().get(bytes.clone()).is_none() {
            return Err(self.error(format!("the bytes {bytes:?} are no part of the source")));
        }
        self.span = self.source.span(bytes);
        self.builder.set_span(self.span);
        Ok(())
    }

    /// Records something that the front end takes on trust, as a clause that can follow "assumes
    /// that". Reports list it.
    pub fn assumption(&mut self, clause: impl Into<String>) {
        self.builder.assumption(clause);
    }

    /// Declares a variable, which starts with any value of its type. Results show it unless its
    /// name is empty.
    pub fn variable(&mut self, name: &str, ty: Type) -> Result<Var> {
        match ty {
            Type::Extended => return Err(self.error("a variable is a real or a float, not both")),
            Type::Machine(int) => self.check_width(int)?,
            _ => {}
        }
        self.types.push(ty);
        Ok(self.builder.variable(name, ty, !name.is_empty()))
    }

    /// An exact number, or a floating-point infinity.
    pub fn constant(&mut self, value: impl Into<Number>) -> Expr {
        Expr { owner: self.identity, term: self.builder.terms().constant(value), hazard: None }
    }

    /// The value that `var` has when the expression is evaluated.
    pub fn read(&mut self, var: Var) -> Result<Expr> {
        self.type_of(var)?;
        Ok(Expr { owner: self.identity, term: self.builder.read(var), hazard: None })
    }

    /// `op` over the reals. Machine arithmetic is explicit: an integer quotient is [`Op::Trunc`] of
    /// [`Op::Div`], and an unsigned sum is [`Op::Wrap`] of [`Op::Add`].
    pub fn apply(&mut self, op: Op, operands: &[Expr]) -> Result<Expr> {
        self.operation(op.into(), operands)
    }

    /// IEEE 754's `op`, with a result in `format`; [`Op::Cast`] is a conversion. It takes and gives
    /// infinities and NaN. An elementary function is one call of the math library.
    pub fn apply_rounded(&mut self, op: Op, format: Format, operands: &[Expr]) -> Result<Expr> {
        if op.is_condition() || op.is_lazy() || op.needs_integers() {
            return Err(self.error(format!("`{op}` is no floating-point operation")));
        }
        self.operation(op.rounded(format), operands)
    }

    /// Stores `value` in `var`. It converts nothing: a variable of integers needs an integer, and
    /// one of floats a float that is no wider. A value outside a machine type is an overflow.
    pub fn assign(&mut self, var: Var, value: Expr) -> Result<()> {
        let (wanted, term) = (self.type_of(var)?, self.own(value)?);
        let terms = self.builder.terms();
        let found = terms.ty(term);
        let fits = match (wanted, found, terms.as_constant(term)) {
            (Type::Float(format), _, Some(constant)) => format.round(constant) == *constant,
            (Type::Float(format), Type::Float(own), _) => own <= format,
            (Type::Float(_), ..) => false,
            (Type::Real, ..) => true,
            _ => found.is_integer() || self.is_rounded_float(term),
        };
        if !fits {
            let error = self.error(format!("a variable of type {wanted} cannot hold any {found}"));
            return Err(error.with_help("convert it with `trunc`, or with a rounded `cast`"));
        }
        self.start(value.hazard);
        if !wanted.has_specials() {
            let finite = self.finiteness(term);
            self.check(finite);
        }
        if let Type::Machine(int) = wanted
            && !wanted.values().includes(&found.values())
        {
            let (values, terms) = (int.values(), self.builder.terms());
            let [lo, hi] = [values.lo(), values.hi()].map(|end| terms.constant(end.clone()));
            let sides = [[lo, term], [term, hi]].map(|pair| terms.apply(Op::Le, &pair));
            let avoided = terms.apply(Op::And, &sides);
            self.check(Some(Hazard { kind: CheckKind::Overflow, avoided }));
        }
        self.builder.emit(Instruction::Assign(var, term));
        Ok(())
    }

    /// Gives `var` any value of its type in `range`, afresh each time.
    pub fn choose(&mut self, var: Var, range: &Range) -> Result<()> {
        let ty = self.type_of(var)?;
        if ty.values_in(range).is_empty() {
            return Err(self.error(format!("{range} has no value of type {ty}")));
        }
        self.start(None);
        let choice = self.builder.terms().choice(ty, range);
        self.builder.emit(Instruction::Assign(var, choice));
        Ok(())
    }

    /// Goes on with only the runs where `condition` is not 0.
    pub fn assume(&mut self, condition: Expr) -> Result<()> {
        let term = self.truth(condition)?;
        self.start(condition.hazard);
        self.builder.emit(Instruction::Assume(term));
        Ok(())
    }

    /// A check: the runs where `condition` is 0 fail with this `kind`, and the others go on.
    pub fn require(&mut self, kind: CheckKind, condition: Expr) -> Result<()> {
        let avoided = self.truth(condition)?;
        self.start(condition.hazard);
        self.check(Some(Hazard { kind, avoided }));
        Ok(())
    }

    /// A new label.
    pub fn label(&mut self) -> Label {
        self.labels.push((self.builder.point(), Some(self.span)));
        Label { owner: self.identity, index: self.labels.len() - 1 }
    }

    /// Puts `label` before the next statement.
    pub fn place(&mut self, label: Label) -> Result<()> {
        let point = self.point_of(label)?;
        if self.labels[label.index].1.take().is_none() {
            return Err(self.error("this label is placed twice"));
        }
        self.builder.fall_into(point);
        Ok(())
    }

    /// Goes to any one of `targets`. Only a label leads to the next statement.
    pub fn jump(&mut self, targets: &[Label]) -> Result<()> {
        let points = targets.iter().map(|label| self.point_of(*label));
        let points: Vec<Point> = points.collect::<Result<_>>()?;
        let (last, others) =
            points.split_last().ok_or_else(|| self.error("a jump needs a target"))?;
        self.start(None);
        others.iter().for_each(|point| self.builder.edge(Instruction::Skip, *point));
        self.builder.jump(*last);
        Ok(())
    }

    /// Goes to `if_true` where `condition` is not 0, and else to `if_false`.
    pub fn branch(&mut self, condition: Expr, if_true: Label, if_false: Label) -> Result<()> {
        let (if_true, if_false) = (self.point_of(if_true)?, self.point_of(if_false)?);
        let term = self.truth(condition)?;
        self.start(condition.hazard);
        self.builder.branch(term, if_true, if_false);
        Ok(())
    }

    /// Leads the last statement to the exit, and gives the program.
    pub fn finish(self) -> Result<Program> {
        if let Some(span) = self.labels.iter().find_map(|label| label.1) {
            let error =
                Error::new(ErrorKind::Invalid, "a label that was made here is never placed");
            return Err(error.at(&self.source, span));
        }
        self.builder.finish()
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Invalid, message).at(&self.source, self.span)
    }

    fn check_width(&self, int: IntType) -> Result<()> {
        match int.bits {
            1..=128 => Ok(()),
            bits => Err(self.error(format!("an integer type has 1 to 128 bits, not {bits}"))),
        }
    }

    fn type_of(&self, var: Var) -> Result<Type> {
        let ty = self.types.get(var.0 as usize).copied();
        ty.ok_or_else(|| self.error("this variable was not declared"))
    }

    fn own(&self, expr: Expr) -> Result<Term> {
        let term = (expr.owner == self.identity).then_some(expr.term);
        term.ok_or_else(|| self.error("this expression comes from another builder"))
    }

    fn point_of(&self, label: Label) -> Result<Point> {
        let point = (label.owner == self.identity).then(|| self.labels[label.index].0);
        point.ok_or_else(|| self.error("this label comes from another builder"))
    }

    /// `expr` as a condition.
    fn truth(&mut self, expr: Expr) -> Result<Term> {
        let (term, terms) = (self.own(expr)?, self.builder.terms());
        if terms.ty(term) == Type::BOOL {
            return Ok(term);
        }
        let zero = terms.constant(0);
        let is_zero = terms.apply(Op::Eq, &[term, zero]);
        Ok(terms.not(is_zero))
    }

    /// Whether `term` is the `trunc` or the `floor` of a float: an integer, if it is finite.
    fn is_rounded_float(&mut self, term: Term) -> bool {
        let top = self.builder.terms().as_apply(term).map(|(operation, _)| operation);
        top.is_some_and(|top| top.rounding.is_none() && top.op.gives_integer(false))
    }

    /// Starts a statement, with the check that its expression has a value.
    fn start(&mut self, hazard: Option<Hazard>) {
        self.builder.statement(self.span);
        self.check(hazard);
    }

    fn check(&mut self, hazard: Option<Hazard>) {
        if let Some(Hazard { kind, avoided }) = hazard {
            self.builder.check(kind, self.span, avoided);
        }
    }

    /// That `term` is neither an infinity nor NaN, if it may be one.
    fn finiteness(&mut self, term: Term) -> Option<Hazard> {
        let terms = self.builder.terms();
        let Type::Float(format) = terms.ty(term) else { return None };
        let bound = [terms.apply(Op::Abs, &[term]), terms.constant(format.greatest())];
        Some(Hazard { kind: CheckKind::InvalidConversion, avoided: terms.apply(Op::Le, &bound) })
    }

    /// Both hazards, in order. The second is looked at only where the first is avoided.
    fn both(&mut self, first: Option<Hazard>, second: Option<Hazard>) -> Option<Hazard> {
        let (Some(a), Some(b)) = (first, second) else { return first.or(second) };
        let kind = if a.kind == b.kind { a.kind } else { CheckKind::InvalidArgument };
        Some(Hazard { kind, avoided: self.builder.terms().apply(Op::And, &[a.avoided, b.avoided]) })
    }

    /// The hazard of an operand that is skipped where `skipped` is true.
    fn unless(&mut self, skipped: Term, hazard: Option<Hazard>) -> Option<Hazard> {
        let terms = self.builder.terms();
        hazard.map(|it| Hazard { avoided: terms.apply(Op::Or, &[skipped, it.avoided]), ..it })
    }

    fn operation(&mut self, operation: Operation, operands: &[Expr]) -> Result<Expr> {
        let op = operation.op;
        if let Op::Wrap(int) = op {
            self.check_width(int)?;
        }
        if operands.len() != op.arity() {
            let (wanted, given) = (op.arity(), operands.len());
            return Err(self.error(format!("the operands of `{op}` number {wanted}, not {given}")));
        }
        let mut terms = Vec::new();
        for (at, operand) in operands.iter().enumerate() {
            let is_test = op == Op::Not || (op.is_lazy() && (op != Op::Ite || at == 0));
            terms.push(if is_test { self.truth(*operand)? } else { self.own(*operand)? });
        }
        if op.needs_integers() && terms.iter().any(|it| !self.builder.terms().ty(*it).is_integer())
        {
            let error = self.error(format!("`{op}` takes integers"));
            return Err(error.with_help("store the operand in a variable of an integer type"));
        }
        let term = self.builder.terms().apply(operation, &terms);
        if self.builder.terms().ty(term) == Type::Extended {
            let error =
                self.error(format!("`{op}` would give a float in some runs, and not in others"));
            return Err(error.with_help("convert one operand with a rounded `cast`"));
        }
        let hazard = self.hazard(operation, operands, &terms);
        Ok(Expr { owner: self.identity, term, hazard })
    }

    /// The hazards of the operands that are evaluated, then that of the operation itself.
    fn hazard(
        &mut self,
        operation: Operation,
        operands: &[Expr],
        terms: &[Term],
    ) -> Option<Hazard> {
        let (op, mut all) = (operation.op, operands[0].hazard);
        for (at, operand) in operands.iter().enumerate().skip(1) {
            let own = match (op, at) {
                (Op::Or, _) | (Op::Ite, 2) => self.unless(terms[0], operand.hazard),
                (Op::And | Op::Ite, _) => {
                    let fails = self.builder.terms().not(terms[0]);
                    self.unless(fails, operand.hazard)
                }
                _ => operand.hazard,
            };
            all = self.both(all, own);
        }
        if operation.takes_non_reals() || op.needs_integers() {
            return all;
        }
        for term in terms {
            let finite = self.finiteness(*term);
            all = self.both(all, finite);
        }
        let store = self.builder.terms();
        let domain = op.domain_condition(terms, &mut |part| match part {
            Part::Integer(value) => store.constant(value),
            Part::Apply(op, operands) => store.apply(op, operands),
        });
        let divides = matches!(op, Op::Div | Op::Rem);
        let kind = if divides { CheckKind::DivisionByZero } else { CheckKind::InvalidArgument };
        self.both(all, domain.map(|avoided| Hazard { kind, avoided }))
    }
}
