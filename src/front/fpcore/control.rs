//! The forms of expressions, and among them bindings and conditionals.

use super::arrays::Tensor;
use super::form::Properties;
use super::rounding::common_type;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::Type;
use crate::program::{Instruction, Op, Point, Result, Var};

/// `[name first]` in a `let`, `[name first update]` in a loop, or `[index limit]`.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub name: &'a str,
    pub whole: &'a Sexp,
    pub expressions: &'a [Sexp],
}

impl<'a> Lowering<'a> {
    /// Lowers an expression that may be an array.
    pub(super) fn tensor(&mut self, expr: &'a Sexp) -> Result<Tensor> {
        self.enter(expr)?;
        let mark = self.scope.mark();
        let tensor = match (expr.atom(), expr.call()) {
            (Some(atom), _) => self.atom(atom, expr),
            (_, Some((head, rest))) => self.compound(head, rest, expr),
            _ => Err(self.invalid(expr, "expected a number, a name or `(OPERATION ...)`")),
        };
        self.scope.restore(mark);
        self.leave();
        tensor
    }

    pub(super) fn value(&mut self, expr: &'a Sexp) -> Result<Value> {
        let tensor = Some(self.tensor(expr)?).filter(|tensor| tensor.shape.is_empty());
        let value = tensor.map(|tensor| tensor.elements[0]);
        value.ok_or_else(|| self.invalid(expr, "expected one value, found an array"))
    }

    pub(super) fn boolean(&mut self, expr: &'a Sexp) -> Result<Value> {
        let value = Some(self.value(expr)?).filter(|value| value.ty == Type::BOOL);
        value.ok_or_else(|| self.invalid(expr, "expected a boolean, found a number"))
    }

    pub(super) fn number(&mut self, expr: &'a Sexp) -> Result<Value> {
        let value = Some(self.value(expr)?).filter(|value| value.ty != Type::BOOL);
        value.ok_or_else(|| self.invalid(expr, "expected a number, found a boolean"))
    }

    fn compound(&mut self, head: &'a str, rest: &'a [Sexp], whole: &'a Sexp) -> Result<Tensor> {
        let expected = |shape| self.invalid(whole, format!("expected `({head} {shape})`"));
        let in_order = head.ends_with('*');
        match (head, rest) {
            ("if", [condition, then, otherwise]) => self.conditional(condition, [then, otherwise]),
            ("if", _) => Err(expected("CONDITION THEN ELSE")),
            ("let" | "let*", [bindings, body]) => {
                self.bind_all(&self.bindings(bindings, 1)?, 0, in_order)?;
                self.tensor(body)
            }
            ("let" | "let*", _) => Err(expected("([NAME VALUE] ...) BODY")),
            ("while" | "while*", [condition, bindings, body]) => {
                self.while_loop(condition, bindings, in_order)?;
                self.tensor(body)
            }
            ("while" | "while*", _) => Err(expected("CONDITION ([NAME FIRST NEXT] ...) BODY")),
            ("for" | "for*", [indices, bindings, body]) => {
                self.for_loop(indices, bindings, in_order)?;
                self.tensor(body)
            }
            ("tensor" | "tensor*", [indices, body]) => self.tabulate((indices, None), body, whole),
            ("tensor*", [indices, list, body]) => self.tabulate((indices, Some(list)), body, whole),
            ("tensor", _) => Err(expected("([INDEX SIZE] ...) BODY")),
            ("for" | "for*" | "tensor*", _) => {
                Err(expected("([INDEX SIZE] ...) ([NAME FIRST NEXT] ...) BODY"))
            }
            ("!", _) => match Properties::split(rest) {
                (properties, [inner]) => {
                    let context = self.annotated(properties)?;
                    self.within(context, |this| this.tensor(inner))
                }
                _ => Err(expected(":PROPERTY VALUE ... EXPRESSION")),
            },
            ("#", [inner]) => {
                let context = self.in_precision(self.context, Type::Int);
                self.within(context, |this| this.tensor(inner))
            }
            ("#", _) => Err(expected("EXPRESSION")),
            ("array", _) => self.array(rest, whole),
            ("ref", [array, indices @ ..]) => self.element(array, indices),
            ("ref", _) => Err(expected("ARRAY INDEX ...")),
            ("dim", [array]) => {
                let dimensions = self.tensor(array)?.shape.len();
                Ok(self.count(dimensions).into())
            }
            ("dim", _) => Err(expected("ARRAY")),
            ("size", [array, dimension]) => self.size_of(array, dimension).map(Tensor::from),
            ("size", _) => Err(expected("ARRAY DIMENSION")),
            ("and", _) => self.connective(Op::And, rest).map(Tensor::from),
            ("or", _) => self.connective(Op::Or, rest).map(Tensor::from),
            ("digits", _) => self.digits(rest, whole).map(Tensor::from),
            _ => self.call(head, rest, whole),
        }
    }

    /// A list of bindings that have `count` expressions each.
    pub(super) fn bindings(&self, list: &'a Sexp, count: usize) -> Result<Vec<Binding<'a>>> {
        let shape = if count == 1 { "[NAME VALUE]" } else { "[NAME FIRST NEXT]" };
        let items = list.list();
        let items =
            items.ok_or_else(|| self.invalid(list, format!("expected a list of `{shape}`")))?;
        let binding = |whole: &'a Sexp| match whole.call() {
            Some((name, expressions)) if expressions.len() == count => {
                Ok(Binding { name, whole, expressions })
            }
            _ => Err(self.invalid(whole, format!("expected `{shape}`"))),
        };
        items.iter().map(binding).collect()
    }

    /// Binds each name to what `evaluate` gives: at once if `in_order`, else after all of them.
    pub(super) fn bind_each(
        &mut self,
        bindings: &[Binding<'a>],
        in_order: bool,
        mut evaluate: impl FnMut(&mut Self, Binding<'a>) -> Result<Tensor>,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        for &binding in bindings {
            self.start(binding.whole);
            let (name, value) = (binding.name, evaluate(self, binding)?);
            if in_order { self.scope.bind(name, value) } else { waiting.push((name, value)) }
        }
        waiting.into_iter().for_each(|(name, value)| self.scope.bind(name, value));
        Ok(())
    }

    /// Binds each name to its expression number `which`.
    pub(super) fn bind_all(
        &mut self,
        bindings: &[Binding<'a>],
        which: usize,
        in_order: bool,
    ) -> Result<()> {
        self.bind_each(bindings, in_order, |this, binding| {
            let tensor = this.tensor(&binding.expressions[which])?;
            this.expand(tensor.elements.len() - 1, binding.whole)?;
            Ok(this.store_all(binding.name, &tensor))
        })
    }

    /// Parts the runs by `condition`, written at `place`. Gives the point where they part, and those
    /// where it holds and where it fails.
    pub(super) fn fork(&mut self, condition: Value, place: &Sexp) -> (Point, [Point; 2]) {
        let (fork, sides) = (self.builder.current(), [self.builder.point(), self.builder.point()]);
        self.builder.set_span(self.span(place));
        self.builder.branch(condition.term, sides[0], sides[1]);
        (fork, sides)
    }

    fn conditional(&mut self, test: &'a Sexp, arms: [&'a Sexp; 2]) -> Result<Tensor> {
        self.start(test);
        let condition = self.boolean(test)?;
        let arm = |holds: bool| arms[usize::from(!holds)];
        // In one copy of an expression, the arm that is not taken may have an index out of range.
        if let Some(truth) = self.known(condition).filter(|_| self.expansion.is_under_way()) {
            return self.tensor(arm(!truth.is_zero()));
        }
        self.choose_between(condition, test, |this, holds| {
            let tensor = this.tensor(arm(holds))?;
            this.start(arm(holds));
            Ok(tensor)
        })
    }

    /// What `arm` gives on the side that each run takes, by `condition` at `place`.
    pub(super) fn choose_between(
        &mut self,
        condition: Value,
        place: &Sexp,
        mut arm: impl FnMut(&mut Self, bool) -> Result<Tensor>,
    ) -> Result<Tensor> {
        let (fork, sides) = self.fork(condition, place);
        let mut lower = |holds: bool| -> Result<_> {
            self.builder.move_to(sides[usize::from(!holds)]);
            let tensor = arm(self, holds)?;
            Ok((self.builder.current(), tensor))
        };
        let ends = [lower(true)?, lower(false)?];
        self.expand(ends[0].1.elements.len() - 1, place)?;
        let merged = self.merge(fork, ends);
        merged.ok_or_else(|| self.invalid(place, "the two branches give different kinds of value"))
    }

    /// Joins the two paths from `fork`, each with its value, unless those are of different kinds.
    fn merge(&mut self, fork: Point, ends: [(Point, Tensor); 2]) -> Option<Tensor> {
        let [(_, left), (_, right)] = &ends;
        if left.shape != right.shape {
            return None;
        }
        let types =
            left.elements.iter().zip(&*right.elements).map(|(a, b)| common_type(a.ty, b.ty));
        let targets = types.map(|ty| ty.map(|ty| (self.builder.temporary(ty), ty)));
        let targets: Vec<(Var, Type)> = targets.collect::<Option<_>>()?;
        let end = self.builder.point();
        for (point, tensor) in &ends {
            self.builder.move_to(*point);
            for (&(var, ty), value) in targets.iter().zip(&*tensor.elements) {
                self.assign(var, ty, *value);
            }
            self.builder.fall_into(end);
        }
        self.mark_join(fork, false);
        Some(left.with(targets.into_iter().map(|(var, ty)| self.read(var, ty))))
    }

    /// Assigns to a variable whose type is at least as wide as the value's.
    pub(super) fn assign(&mut self, var: Var, ty: Type, value: Value) {
        let value = if ty == Type::Real { self.finite(value) } else { value };
        self.builder.emit(Instruction::Assign(var, value.term));
    }

    /// `and` or `or`. An operand that takes instructions runs only where it is needed.
    fn connective(&mut self, op: Op, operands: &'a [Sexp]) -> Result<Value> {
        let Some((first, others)) = operands.split_first() else {
            return Ok(self.constant(i64::from(op == Op::And), Type::BOOL));
        };
        let mut left = self.boolean(first)?;
        for operand in others {
            let (after_left, before_right) = (self.builder.current(), self.builder.point());
            self.builder.move_to(before_right);
            let right = self.boolean(operand)?;
            let after_right = self.builder.current();
            self.builder.move_to(after_left);
            left = if after_right == before_right {
                self.apply(op, &[left, right], Type::BOOL)
            } else {
                let decided = self.builder.point();
                let [holds, fails] =
                    if op == Op::And { [before_right, decided] } else { [decided, before_right] };
                self.builder.branch(left.term, holds, fails);
                let outcome = self.constant(i64::from(op == Op::Or), Type::BOOL);
                let ends = [(decided, outcome.into()), (after_right, right.into())];
                self.merge(after_left, ends).expect("both are booleans").elements[0]
            };
        }
        Ok(left)
    }
}
