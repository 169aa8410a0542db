//! `:pre`, which the standard evaluates over the reals with the infinities and NaN.
//!
//! Terms over the reals have neither, so a run meets a conjunct in one of two ways. Either all of
//! it is defined and it holds over the reals, or some operation takes or gives an infinity or NaN
//! and it holds in binary128.

use super::{Context, Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::{Format, Number, Type};
use crate::program::{Instruction, Op, Operation, Point, Result, Term};

/// The evaluation of a conjunct in floating point.
pub(super) struct Extended {
    /// Where the runs go that meet the conjunct.
    pub met: Point,
    /// The conditions under which one of its operations so far is not one of the reals.
    causes: Vec<Term>,
}

fn conjuncts(condition: &Sexp) -> Vec<&Sexp> {
    match condition.call() {
        Some(("and", operands)) => operands.iter().flat_map(conjuncts).collect(),
        _ => vec![condition],
    }
}

fn depth(expr: &Sexp) -> usize {
    expr.list().map_or(0, |items| 1 + items.iter().map(depth).max().unwrap_or(0))
}

impl<'a> Lowering<'a> {
    /// Assumes the conjuncts of `:pre`. The simplest go first, so that the others meet bounded
    /// arguments.
    pub(super) fn precondition(&mut self, condition: &'a Sexp) -> Result<()> {
        self.start(condition);
        let mut all = conjuncts(condition);
        all.sort_by_cached_key(|conjunct| depth(conjunct));
        for conjunct in all {
            let fork = self.builder.current();
            let whole = self.evaluate_in(Type::Real, conjunct)?;
            self.assume_parts(whole);
            // A comparison of names and numbers takes infinities and NaN as they are.
            if !self.file.is_real() && depth(conjunct) > 1 {
                self.admit_specials(fork, conjunct)?;
            }
        }
        Ok(())
    }

    fn evaluate_in(&mut self, precision: Type, condition: &'a Sexp) -> Result<Term> {
        let context = Context { in_precondition: true, ..self.context.working_in(precision) };
        Ok(self.within(context, |this| this.boolean(condition))?.term)
    }

    fn assume_parts(&mut self, whole: Term) {
        let terms = self.builder.terms();
        let (mut waiting, mut parts) = (vec![whole], Vec::new());
        while let Some(term) = waiting.pop() {
            match terms.as_apply(term) {
                Some((Operation { op: Op::And, .. }, both)) => waiting.extend(both.iter().rev()),
                _ => parts.push(term),
            }
        }
        // In `(<= 0 x y 1)`, the bound on `y` must come before `x` is compared with it.
        parts.sort_by_cached_key(|term| (terms.height(*term), terms.variables(*term).count()));
        parts.into_iter().for_each(|term| self.builder.emit(Instruction::Assume(term)));
    }

    /// Leads the runs from `fork` that meet `conjunct` by way of an infinity or NaN to the current
    /// point.
    fn admit_specials(&mut self, fork: Point, conjunct: &'a Sexp) -> Result<()> {
        let met = self.builder.point();
        self.builder.fall_into(met);
        self.builder.move_to(fork);
        self.extended = Some(Extended { met, causes: Vec::new() });
        let whole = self.evaluate_in(Type::Float(Format::Binary128), conjunct)?;
        let mut causes = self.extended.take().map(|done| done.causes).unwrap_or_default();
        causes.sort();
        causes.dedup();
        // With a path for each cause, the analysis can rule each out on its own.
        let evaluated = self.builder.current();
        for cause in causes {
            self.builder.move_to(evaluated);
            self.assume_parts(cause);
            self.assume_parts(whole);
            self.builder.edge(Instruction::Skip, met);
        }
        self.builder.move_to(met);
        Ok(())
    }

    /// In the second evaluation of a conjunct, notes how an operation may leave the reals.
    pub(super) fn note_causes(&mut self, op: Op, operands: &[Value], result: Value) {
        if self.extended.is_none() {
            return;
        }
        let mut causes = Vec::from_iter(self.outside_domain(op, operands, result));
        // An operand that is computed can be special only if one of the causes before it holds.
        for &operand in operands.iter().filter(|operand| matches!(operand.ty, Type::Float(_))) {
            let terms = self.builder.terms();
            if terms.height(operand.term) == 0
                && !terms.as_constant(operand.term).is_some_and(Number::is_finite)
            {
                for infinity in [Number::NEG_INFINITY, Number::INFINITY] {
                    let infinity = self.constant(infinity, operand.ty);
                    causes.push(self.apply(Op::Eq, &[operand, infinity], Type::BOOL).term);
                }
                let infinity = self.constant(Number::INFINITY, operand.ty);
                let is_number = self.apply(Op::Le, &[operand, infinity], Type::BOOL);
                causes.push(self.builder.terms().not(is_number.term));
            }
        }
        self.extended.iter_mut().for_each(|evaluation| evaluation.causes.extend(&causes));
    }

    /// When finite operands are outside the domain of `op`, if they ever are.
    fn outside_domain(&mut self, op: Op, operands: &[Value], result: Value) -> Option<Term> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let [zero, one] = [0, 1].map(|value| self.constant(value, first.ty));
        let (test, sides) = match (op, result.ty) {
            (Op::Div | Op::Rem, _) => (Op::Eq, [last, zero]),
            (Op::Sqrt, _) => (Op::Lt, [first, zero]),
            (Op::Log, _) => (Op::Le, [first, zero]),
            (Op::Asin | Op::Acos, _) => (Op::Lt, [one, self.apply(Op::Abs, &[first], first.ty)]),
            (Op::Atan2, _) => (Op::Eq, [first, zero]),
            (Op::Pow | Op::Acosh | Op::Atanh | Op::Tgamma | Op::Lgamma, Type::Float(format)) => {
                let finite = self.is_finite(result, format);
                return Some(self.builder.terms().not(finite.term));
            }
            _ => return None,
        };
        Some(self.apply(test, &sides, Type::BOOL).term)
    }
}
