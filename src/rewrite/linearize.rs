//! Lowering an extracted term to interval affine forms (definition 4 of Miné's paper).
//!
//! Such a form is a sum of variables with intervals as coefficients. With `x` in `[0, 10]`, the term
//! `(scale x y)` becomes `[0, 10] × y`.

use egg::{Id, Language};
use smallvec::{SmallVec, smallvec};

use super::extract::Extraction;
use super::plan::Plan;
use super::{Input, Oracle};
use crate::affine::{self, AffineForm};
use crate::enclose::Math;
use crate::number::{Interval, Number};
use crate::program::Op;
use crate::strategy::{Budget, Switch, Version};

type Form = AffineForm<u32>;

/// Forms that each cover a class. There are several where extraction left a tie.
type Forms = SmallVec<[Form; 1]>;

pub(super) struct Linearizer<'a> {
    pub plan: &'a Plan,
    pub version: &'a Version,
    pub extraction: &'a Extraction,
    pub inputs: &'a [Input],
    pub input_ranges: &'a [Interval],
    pub class_ranges: &'a [Interval],
    pub oracle: Oracle<'a>,
}

impl Linearizer<'_> {
    /// The forms of the root.
    pub(super) fn forms(&self) -> Vec<Form> {
        let limit = self.version.settings.budget(Budget::Candidates).max(1);
        let mut forms: Vec<Forms> = vec![Forms::new(); self.plan.classes.len()];
        for class in self.plan.term(&self.extraction.choices).1 {
            let ties = self.extraction.ties.iter().filter(|tie| tie.0 == class).map(|tie| tie.1);
            let mut found = Forms::new();
            for index in std::iter::once(self.extraction.choices[class]).chain(ties) {
                for form in self.of_node(&self.plan.classes[class].nodes[index], &forms, limit) {
                    if found.len() < limit && !found.contains(&form) {
                        found.push(form);
                    }
                }
            }
            forms[class] = found;
        }
        forms.swap_remove(self.plan.root).into_vec()
    }

    /// The range of a class, through all its forms: the paper's ι.
    fn range(&self, class: Id, forms: &[Forms]) -> Interval {
        let class = usize::from(class);
        let start = if self.version.uses_class_ranges() {
            self.class_ranges[class].clone()
        } else {
            Interval::ALL
        };
        let range = forms[class].iter().fold(start, |range, form| {
            let range =
                range.meet(&form.intervalize(|input| self.input_ranges[input as usize].clone()));
            match self.oracle {
                Some(oracle) if form.terms().len() > 1 => range.meet(&oracle(form)),
                _ => range,
            }
        });
        if self.plan.classes[class].integer { range.integers() } else { range }
    }

    fn of_node(&self, node: &Math, forms: &[Forms], limit: usize) -> Forms {
        let operation = match node {
            Math::Constant(value) => {
                return smallvec![Form::constant(Interval::point(value.clone()))];
            }
            Math::Input(index) if self.inputs[*index as usize].variable => {
                return smallvec![Form::variable(*index)];
            }
            Math::Input(index) => {
                return smallvec![Form::constant(self.input_ranges[*index as usize].clone())];
            }
            Math::Apply(operation, _) => *operation,
        };
        let (a, b) = (node.children()[0], node.children()[node.len() - 1]);
        let range = |class: Id| self.range(class, forms);
        let map = |class: Id, change: &dyn Fn(&Form) -> Form| -> Forms {
            forms[usize::from(class)].iter().map(change).collect()
        };
        let shift = |by: Interval| map(a, &|form| form + &Form::constant(by.clone()));
        let opaque = || -> Forms {
            let ranges: SmallVec<[_; 3]> =
                node.children().iter().map(|id| (*id, range(*id))).collect();
            let of =
                |id: Id| ranges.iter().find(|it| it.0 == id).map_or(&Interval::ALL, |it| &it.1);
            smallvec![Form::constant(node.evaluate(of, |_| Interval::ALL))]
        };
        match (operation.op, operation.rounding) {
            (_, Some(format)) => map(a, &|form| form.rounded(format)),
            (op, _) if affine::may_be_linear(op) => {
                let found = self.of_linear(op, [a, b], forms, limit);
                if found.is_empty() { opaque() } else { found }
            }
            (Op::Abs, _) if range(a).is_nonnegative() => map(a, &Form::clone),
            (Op::Abs, _) if range(a).is_nonpositive() => map(a, &|form| -form),
            (Op::Trunc | Op::Floor, _)
                if forms[usize::from(a)].iter().all(|f| !f.terms().is_empty()) =>
            {
                shift(self.truncation_error(operation.op, a, forms))
            }
            (Op::Wrap(int), _) => match int.wrap_offset(&range(a).integers()) {
                Some(offset) => shift(Interval::point(-&offset)),
                None => opaque(),
            },
            _ => opaque(),
        }
    }

    /// The forms of a linear operation, with one factor of a product, or the divisor, intervalized.
    fn of_linear(&self, op: Op, operands: [Id; 2], forms: &[Forms], limit: usize) -> Forms {
        let range = |at: usize| self.range(operands[at], forms);
        let intervalized = match op {
            Op::Scale => Some((0, range(0))),
            Op::Mul => [(0, range(0)), (1, range(1))]
                .into_iter()
                .reduce(|left, right| if left.1.width() <= right.1.width() { left } else { right }),
            Op::Div => Some((1, range(1))),
            _ => None,
        };
        let factor =
            |at: usize| intervalized.as_ref().filter(|it| it.0 == at).map(|it| it.1.clone());
        // An operand whose forms are not used counts once.
        let options = |at: usize| {
            let all = &forms[usize::from(operands[at])][..];
            let is_used = at < op.arity() && intervalized.as_ref().is_none_or(|it| it.0 != at);
            &all[..if is_used { all.len() } else { all.len().min(1) }]
        };
        let pairs = options(0).iter().flat_map(|a| options(1).iter().map(move |b| [a, b]));
        let form = |pair: [&Form; 2]| Form::of_operation(op, factor, |at| Some(pair[at].clone()));
        pairs.filter_map(form).take(limit).collect()
    }

    /// `trunc(q) - q` or `floor(q) - q`. For a quotient of integers by a divisor of magnitude at
    /// most `m`, the fraction is at most `1 - 1/m`.
    fn truncation_error(&self, op: Op, quotient: Id, forms: &[Forms]) -> Interval {
        let class = &self.plan.classes[usize::from(quotient)];
        if class.integer {
            return Interval::ZERO;
        }
        let integer = |id: Id| self.plan.classes[usize::from(id)].integer;
        let fractions =
            class.nodes.iter().filter(|node| node.op() == Some(Op::Div) && node.all(integer));
        let divisors =
            fractions.map(|node| self.class_ranges[usize::from(node.children()[1])].magnitude());
        let fraction =
            match divisors.min().filter(|largest| largest.is_finite() && !largest.is_zero()) {
                Some(largest) => Interval::new(0, &Number::ONE - &(&Number::ONE / &largest)),
                None => Interval::with_ends(Number::ZERO, false, Number::ONE, true),
            };
        let signed = self
            .version
            .settings
            .is_on(Switch::SignedTruncation)
            .then(|| self.range(quotient, forms));
        if op == Op::Floor || signed.as_ref().is_some_and(Interval::is_nonnegative) {
            -&fraction
        } else if signed.as_ref().is_some_and(Interval::is_nonpositive) {
            fraction
        } else {
            fraction.join(&-&fraction)
        }
    }
}
