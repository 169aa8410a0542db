//! The forms of expressions: bindings, conditionals, loops and arrays.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::form::Properties;
use super::rounding::common_type;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::Type;
use crate::program::{Instruction, Op, Point, Result, Var};

/// One value, or the elements of an array.
pub(super) type Values = SmallVec<[Value; 1]>;

/// `[name first]` in a `let`, or `[name first update]` in a `while`.
struct Binding<'a> {
    name: &'a str,
    whole: &'a Sexp,
    expressions: &'a [Sexp],
}

struct LoopVariable<'a> {
    var: Var,
    ty: Type,
    binding: Binding<'a>,
}

impl<'a> Lowering<'a> {
    /// Lowers an expression that may be an array.
    pub(super) fn values(&mut self, expr: &'a Sexp) -> Result<Values> {
        self.enter(expr)?;
        let mark = self.scope.mark();
        let values = match (expr.atom(), expr.call()) {
            (Some(atom), _) => self.atom(atom, expr).map(|value| smallvec![value]),
            (_, Some((head, rest))) => self.compound(head, rest, expr),
            _ => Err(self.invalid(expr, "expected a number, a name or `(OPERATION ...)`")),
        };
        self.scope.restore(mark);
        self.leave();
        values
    }

    pub(super) fn value(&mut self, expr: &'a Sexp) -> Result<Value> {
        match self.values(expr)?[..] {
            [value] => Ok(value),
            _ => Err(self.unsupported(expr, "an array that is not the result")),
        }
    }

    pub(super) fn boolean(&mut self, expr: &'a Sexp) -> Result<Value> {
        let value = Some(self.value(expr)?).filter(|value| value.ty == Type::BOOL);
        value.ok_or_else(|| self.invalid(expr, "expected a boolean, found a number"))
    }

    pub(super) fn number(&mut self, expr: &'a Sexp) -> Result<Value> {
        let value = Some(self.value(expr)?).filter(|value| value.ty != Type::BOOL);
        value.ok_or_else(|| self.invalid(expr, "expected a number, found a boolean"))
    }

    fn compound(&mut self, head: &'a str, rest: &'a [Sexp], whole: &'a Sexp) -> Result<Values> {
        let expected = |shape| self.invalid(whole, format!("expected `({head} {shape})`"));
        let in_order = head.ends_with('*');
        match (head, rest) {
            ("if", [condition, then, otherwise]) => self.conditional(condition, [then, otherwise]),
            ("if", _) => Err(expected("CONDITION THEN ELSE")),
            ("let" | "let*", [bindings, body]) => {
                self.bind_all(bindings, in_order)?;
                self.values(body)
            }
            ("let" | "let*", _) => Err(expected("([NAME VALUE] ...) BODY")),
            ("while" | "while*", [condition, bindings, body]) => {
                self.repetition(condition, bindings, in_order)?;
                self.values(body)
            }
            ("while" | "while*", _) => Err(expected("CONDITION ([NAME FIRST NEXT] ...) BODY")),
            ("!", _) => match Properties::split(rest) {
                (properties, [inner]) => {
                    let context = self.annotated(properties)?;
                    self.within(context, |this| this.values(inner))
                }
                _ => Err(expected(":PROPERTY VALUE ... EXPRESSION")),
            },
            ("array", []) => Err(self.unsupported(whole, "an empty array")),
            ("array", _) => rest.iter().try_fold(Values::new(), |mut all, element| {
                all.extend(self.values(element)?);
                Ok(all)
            }),
            ("for" | "for*" | "tensor" | "tensor*" | "ref" | "dim" | "size", _) => {
                Err(self.unsupported(whole, format!("the tensor operation `{head}`")))
            }
            ("and", _) => self.connective(Op::And, rest).map(|value| smallvec![value]),
            ("or", _) => self.connective(Op::Or, rest).map(|value| smallvec![value]),
            ("digits", _) => self.digits(rest, whole).map(|value| smallvec![value]),
            _ => self.call(head, rest, whole),
        }
    }

    /// A list of bindings that have `count` expressions each.
    fn bindings(&self, list: &'a Sexp, count: usize) -> Result<Vec<Binding<'a>>> {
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
    fn bind_each(
        &mut self,
        bindings: Vec<Binding<'a>>,
        in_order: bool,
        mut evaluate: impl FnMut(&mut Self, Binding<'a>) -> Result<Value>,
    ) -> Result<()> {
        let mut waiting = Vec::new();
        for binding in bindings {
            self.start(binding.whole);
            let (name, value) = (binding.name, evaluate(self, binding)?);
            if in_order { self.scope.bind(name, value) } else { waiting.push((name, value)) }
        }
        waiting.into_iter().for_each(|(name, value)| self.scope.bind(name, value));
        Ok(())
    }

    fn bind_all(&mut self, list: &'a Sexp, in_order: bool) -> Result<()> {
        self.bind_each(self.bindings(list, 1)?, in_order, |this, binding| {
            let value = this.value(&binding.expressions[0])?;
            Ok(this.store(binding.name, value))
        })
    }

    /// Parts the runs by `condition`: where it holds, and where it fails.
    fn fork(&mut self, condition: Value) -> [Point; 2] {
        let sides = [self.builder.point(), self.builder.point()];
        self.builder.branch(condition.term, sides[0], sides[1]);
        sides
    }

    fn conditional(&mut self, condition: &'a Sexp, arms: [&'a Sexp; 2]) -> Result<Values> {
        self.start(condition);
        let condition = self.boolean(condition)?;
        let sides = self.fork(condition);
        let mut lower = |at: usize| -> Result<_> {
            self.builder.move_to(sides[at]);
            let values = self.values(arms[at])?;
            self.start(arms[at]);
            Ok((self.builder.current(), values))
        };
        let ends = [lower(0)?, lower(1)?];
        let merged = self.merge(ends);
        merged
            .ok_or_else(|| self.invalid(arms[1], "the two branches give different kinds of value"))
    }

    /// Joins two paths, each with its values, unless those are of different kinds.
    fn merge(&mut self, ends: [(Point, Values); 2]) -> Option<Values> {
        let [(_, left), (_, right)] = &ends;
        if left.len() != right.len() {
            return None;
        }
        let types = left.iter().zip(right).map(|(a, b)| common_type(a.ty, b.ty));
        let targets = types.map(|ty| ty.map(|ty| (self.builder.temporary(ty), ty)));
        let targets: Vec<(Var, Type)> = targets.collect::<Option<_>>()?;
        let end = self.builder.point();
        for (point, values) in ends {
            self.builder.move_to(point);
            targets.iter().zip(values).for_each(|(&(var, ty), value)| self.assign(var, ty, value));
            self.builder.fall_into(end);
        }
        Some(targets.into_iter().map(|(var, ty)| self.read(var, ty)).collect())
    }

    /// Assigns to a variable whose type is at least as wide as the value's.
    fn assign(&mut self, var: Var, ty: Type, value: Value) {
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
                let ends = [(decided, smallvec![outcome]), (after_right, smallvec![right])];
                self.merge(ends).expect("both are booleans")[0]
            };
        }
        Ok(left)
    }

    /// Runs a loop, and leaves its variables in scope.
    fn repetition(&mut self, condition: &'a Sexp, list: &'a Sexp, in_order: bool) -> Result<()> {
        let mut variables = Vec::new();
        self.bind_each(self.bindings(list, 2)?, in_order, |this, binding| {
            let first = this.value(&binding.expressions[0])?;
            let wider = this.types.of_loops.get(&binding.whole.bytes.start);
            let ty = wider.and_then(|wider| common_type(first.ty, *wider)).unwrap_or(first.ty);
            let var = this.builder.variable(binding.name, ty, false);
            this.assign(var, ty, first);
            variables.push(LoopVariable { var, ty, binding });
            Ok(this.read(var, ty))
        })?;
        let head = self.builder.point();
        self.builder.fall_into(head);
        self.start(condition);
        let condition = self.boolean(condition)?;
        let [body, exit] = self.fork(condition);
        self.builder.move_to(body);
        for group in variables.chunks(if in_order { 1 } else { usize::MAX }) {
            self.update_together(group)?;
        }
        self.builder.edge(Instruction::Skip, head);
        self.builder.move_to(exit);
        Ok(())
    }

    /// Updates loop variables, all from the values that they had before.
    fn update_together(&mut self, variables: &[LoopVariable<'a>]) -> Result<()> {
        let updates = variables.iter().map(|variable| self.update_of(variable));
        let mut updates = updates.collect::<Result<Vec<Value>>>()?;
        // An update that reads a variable assigned before it is computed ahead.
        let mut assigned = FxHashSet::default();
        for (variable, update) in variables.iter().zip(&mut updates) {
            if self.builder.terms().variables(update.term).any(|var| assigned.contains(&var)) {
                self.builder.set_span(self.span(variable.binding.whole));
                *update = self.store("", *update);
            }
            assigned.insert(variable.var);
        }
        for (variable, update) in variables.iter().zip(updates) {
            self.start(&variable.binding.expressions[1]);
            self.assign(variable.var, variable.ty, update);
        }
        Ok(())
    }

    /// The next value of a loop variable. If its type cannot hold that, the next pass widens it.
    fn update_of(&mut self, variable: &LoopVariable<'a>) -> Result<Value> {
        let Binding { name, whole, expressions } = variable.binding;
        let update = self.value(&expressions[1])?;
        let Some(ty) = common_type(variable.ty, update.ty) else {
            return Err(self.invalid(whole, format!("`{name}` is both a boolean and a number")));
        };
        if ty != variable.ty {
            let known = self.types.of_loops.entry(whole.bytes.start).or_insert(ty);
            *known = common_type(*known, ty).unwrap_or(ty);
        }
        Ok(update)
    }
}
