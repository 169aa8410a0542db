//! `while`, `for` and `tensor`. A short loop of constant length is written out, so that its indices
//! are constants.

use rustc_hash::FxHashSet;

use super::arrays::{Shape, Tensor, element_names, positions};
use super::control::Binding;
use super::rounding::common_type;
use super::{Lowering, Value};
use crate::front::sexp::Sexp;
use crate::number::Type;
use crate::program::{Instruction, Op, Result, Var};

/// The most copies of its body that a `for` is written out to, with those of the loops around it.
const MAX_COPIES: usize = 4096;

/// A variable of a loop that stays one, with a variable of the program for each element.
struct LoopVariable<'a> {
    elements: Vec<(Var, Type)>,
    shape: Shape,
    binding: Binding<'a>,
}

impl<'a> Lowering<'a> {
    /// Runs a `while`, and leaves its variables in scope.
    pub(super) fn while_loop(
        &mut self,
        test: &'a Sexp,
        list: &'a Sexp,
        in_order: bool,
    ) -> Result<()> {
        let variables = self.loop_variables(self.bindings(list, 2)?, in_order)?;
        self.repeat(test, |this| this.boolean(test), |this| this.update(&variables, in_order))
    }

    /// Runs a `for`, and leaves its variables in scope.
    pub(super) fn for_loop(
        &mut self,
        indices: &'a Sexp,
        list: &'a Sexp,
        in_order: bool,
    ) -> Result<()> {
        let (indices, bindings) = (self.bindings(indices, 1)?, self.bindings(list, 2)?);
        let mut limits = Vec::new();
        for index in &indices {
            let limit = self.number(&index.expressions[0])?;
            limits.push((*index, self.store("", limit)));
        }
        let counts = limits
            .iter()
            .map(|(_, limit)| usize::try_from(self.known(*limit)?.ceil().to_i64()?.max(0)).ok());
        let counts: Option<Shape> = counts.collect();
        let copies = |counts: &Shape| {
            counts.iter().fold(self.expansion.copies, |all, count| all.saturating_mul(*count))
        };
        match counts.filter(|counts| (1..=MAX_COPIES).contains(&copies(counts))) {
            Some(counts) => self.written_out(&indices, &counts, &bindings, in_order, |_| Ok(())),
            None => {
                let variables = self.loop_variables(bindings, in_order)?;
                self.counted(&limits, &variables, in_order)
            }
        }
    }

    /// `(tensor indices body)`, or `(tensor* indices list body)`.
    pub(super) fn tabulate(
        &mut self,
        (indices, list): (&'a Sexp, Option<&'a Sexp>),
        body: &'a Sexp,
        whole: &'a Sexp,
    ) -> Result<Tensor> {
        let indices = self.bindings(indices, 1)?;
        let bindings = list.map_or(Ok(Vec::new()), |list| self.bindings(list, 2))?;
        let shape = indices.iter().map(|index| self.size(&index.expressions[0]));
        let shape = shape.collect::<Result<Shape>>()?;
        self.check_shape(&shape, whole)?;
        let mut parts = Vec::new();
        self.written_out(&indices, &shape, &bindings, true, |this| {
            parts.push(this.tensor(body)?);
            Ok(())
        })?;
        self.stack(&shape, &parts, whole)
    }

    /// Binds the first values. Then, for each tuple of indices, updates them and calls `visit`.
    fn written_out(
        &mut self,
        indices: &[Binding<'a>],
        counts: &[usize],
        bindings: &[Binding<'a>],
        in_order: bool,
        mut visit: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.bind_all(bindings, 0, in_order)?;
        let mark = self.scope.mark();
        let copies = self.expansion.copies.saturating_mul(counts.iter().product());
        let outer = std::mem::replace(&mut self.expansion.copies, copies);
        for position in positions(counts) {
            for (index, at) in indices.iter().zip(position) {
                self.expand(1, index.whole)?;
                let at = self.count(at);
                self.scope.bind(index.name, at);
            }
            self.bind_all(bindings, 1, in_order)?;
            visit(self)?;
        }
        self.expansion.copies = outer;
        // The indices go out of scope, and the variables keep their last values.
        let last =
            |binding: &Binding<'a>| Some((binding.name, self.scope.get(binding.name)?.clone()));
        let last: Vec<_> = bindings.iter().filter_map(last).collect();
        self.scope.restore(mark);
        last.into_iter().for_each(|(name, value)| self.scope.bind(name, value));
        Ok(())
    }

    /// A loop for each index, one inside the other, from 0 to below its limit.
    fn counted(
        &mut self,
        limits: &[(Binding<'a>, Value)],
        variables: &[LoopVariable<'a>],
        in_order: bool,
    ) -> Result<()> {
        let Some((&(index, limit), inner)) = limits.split_first() else {
            return self.update(variables, in_order);
        };
        self.enter(index.whole)?;
        let var = self.builder.variable(index.name, Type::Int, false);
        let (zero, one, counter) = (self.count(0), self.count(1), self.read(var, Type::Int));
        self.assign(var, Type::Int, zero);
        let mark = self.scope.mark();
        self.scope.bind(index.name, counter);
        let goes_on = |this: &mut Self| Ok(this.apply(Op::Lt, &[counter, limit], Type::BOOL));
        self.repeat(index.whole, goes_on, |this| {
            this.counted(inner, variables, in_order)?;
            let next = this.apply(Op::Add, &[counter, one], Type::Int);
            this.assign(var, Type::Int, next);
            Ok(())
        })?;
        self.scope.restore(mark);
        self.leave();
        Ok(())
    }

    /// Declares the variables of a loop, and gives them their first values.
    fn loop_variables(
        &mut self,
        bindings: Vec<Binding<'a>>,
        in_order: bool,
    ) -> Result<Vec<LoopVariable<'a>>> {
        let mut variables = Vec::new();
        self.bind_each(&bindings, in_order, |this, binding| {
            let first = this.tensor(&binding.expressions[0])?;
            let wider = this.types.of_loops.get(&binding.whole.bytes.start).copied();
            let mut elements = Vec::new();
            for (name, value) in
                element_names(binding.name, &first.shape).iter().zip(&*first.elements)
            {
                let ty = wider.and_then(|wider| common_type(value.ty, wider)).unwrap_or(value.ty);
                let var = this.builder.variable(name, ty, false);
                this.assign(var, ty, *value);
                elements.push((var, ty));
            }
            let current = first.with(elements.iter().map(|&(var, ty)| this.read(var, ty)));
            variables.push(LoopVariable { elements, shape: first.shape, binding });
            Ok(current)
        })?;
        Ok(variables)
    }

    /// Runs `body` for as long as `test`, written at `place`, holds.
    fn repeat(
        &mut self,
        place: &Sexp,
        test: impl FnOnce(&mut Self) -> Result<Value>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let head = self.builder.point();
        self.builder.fall_into(head);
        self.start(place);
        let condition = test(self)?;
        let (fork, [inside, exit]) = self.fork(condition, place);
        self.builder.move_to(inside);
        body(self)?;
        self.builder.edge(Instruction::Skip, head);
        self.builder.move_to(exit);
        self.mark_join(fork, true);
        Ok(())
    }

    fn update(&mut self, variables: &[LoopVariable<'a>], in_order: bool) -> Result<()> {
        let mut groups = variables.chunks(if in_order { 1 } else { usize::MAX });
        groups.try_for_each(|group| self.update_together(group))
    }

    /// Updates loop variables, all from the values that they had before.
    fn update_together(&mut self, variables: &[LoopVariable<'a>]) -> Result<()> {
        let mut updates = Vec::new();
        for variable in variables {
            let next = self.update_of(variable)?;
            let pairs = variable.elements.iter().zip(&*next.elements);
            updates.extend(pairs.map(|(target, value)| (variable.binding, *target, *value)));
        }
        // An update that reads a variable assigned before it is computed ahead.
        let mut assigned = FxHashSet::default();
        for (binding, (target, _), update) in &mut updates {
            if self.builder.terms().variables(update.term).any(|var| assigned.contains(&var)) {
                self.builder.set_span(self.span(binding.whole));
                *update = self.store("", *update);
            }
            assigned.insert(*target);
        }
        for (binding, (var, ty), update) in updates {
            self.start(&binding.expressions[1]);
            self.assign(var, ty, update);
        }
        Ok(())
    }

    /// The next value of a loop variable. If its type cannot hold that, the next pass widens it.
    fn update_of(&mut self, variable: &LoopVariable<'a>) -> Result<Tensor> {
        let Binding { name, whole, expressions } = variable.binding;
        let update = self.tensor(&expressions[1])?;
        if update.shape != variable.shape {
            return Err(
                self.unsupported(whole, format!("a loop in which `{name}` changes its shape"))
            );
        }
        for (&(_, own), value) in variable.elements.iter().zip(&*update.elements) {
            let Some(ty) = common_type(own, value.ty) else {
                return Err(self.invalid(whole, format!("`{name}` is both a boolean and a number")));
            };
            if ty != own {
                let known = self.types.of_loops.entry(whole.bytes.start).or_insert(ty);
                *known = common_type(*known, ty).unwrap_or(ty);
            }
        }
        Ok(update)
    }
}
