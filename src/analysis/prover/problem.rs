//! Symbolic values as problems for subdivision.
//!
//! A *problem* is a flat expression over inputs with ranges, and some conditions on them. Subdivision
//! cuts those ranges into ever smaller boxes, and evaluates it on each. No e-graph sees a problem, so
//! unlike the windows of `rewrite` it keeps infinities, NaN and library calls.

use egg::Id;
use rustc_hash::FxHashMap;

use crate::analysis::service::Service;
use crate::enclose::subdivision::Problem;
use crate::enclose::{Expression, Math};
use crate::number::{Range, Type};
use crate::program::{Op, Term};
use crate::symbolic::Knowledge;

/// The most nodes and inputs in a problem.
const MAX_NODES: usize = 400;
const MAX_INPUTS: usize = 16;

/// A problem under construction.
pub(super) struct Flattener<'a> {
    service: &'a mut Service,
    knowledge: &'a mut Knowledge,
    pub problem: Problem,
    placed: FxHashMap<Term, Id>,
    /// Whether some term occurs twice. If none does, intervals are exact already.
    pub has_repeats: bool,
}

impl<'a> Flattener<'a> {
    pub(super) fn new(service: &'a mut Service, knowledge: &'a mut Knowledge) -> Self {
        let problem = Problem {
            expression: Expression::default(),
            known: vec![],
            inputs: vec![],
            conditions: vec![],
        };
        Self { service, knowledge, problem, placed: FxHashMap::default(), has_repeats: false }
    }

    /// Adds `term`. Its parts past the limit on nodes are inputs.
    pub(super) fn add(&mut self, term: Term, depth: usize) -> Id {
        let symbols = &self.service.symbols;
        if let Some(id) = self.placed.get(&term) {
            self.has_repeats |= symbols.as_constant(term).is_none();
            return *id;
        }
        let has_room = self.problem.known.len() + depth < MAX_NODES;
        let (constant, ty) = (symbols.as_constant(term).cloned(), symbols.ty(term));
        let apply = symbols
            .as_apply(term)
            .filter(|_| has_room)
            .map(|(operation, operands)| (operation, operands.to_vec()));
        let range = self.service.range(self.knowledge, term);
        let node = match (constant, apply) {
            (Some(value), _) => Math::Constant(value),
            (_, Some((operation, operands))) if !operation.op.is_lazy() => {
                let ids: Vec<Id> = operands.iter().map(|it| self.add(*it, depth + 1)).collect();
                Math::apply(operation, &ids)
            }
            _ => return self.input(term, ty, range),
        };
        self.place(term, node, range)
    }

    fn input(&mut self, term: Term, ty: Type, range: Range) -> Id {
        self.problem.inputs.push((ty, range.clone()));
        self.place(term, Math::Input(self.problem.inputs.len() as u32 - 1), range)
    }

    fn place(&mut self, term: Term, node: Math, range: Range) -> Id {
        self.problem.known.push(range);
        let id = self.problem.expression.push(node);
        self.placed.insert(term, id);
        id
    }

    /// Adds the comparisons among `conditions` that tie together what is there already, or the
    /// first if nothing is. A bound on one input is in its range, and is left out.
    pub(super) fn add_conditions(&mut self, conditions: &[Term]) {
        for &condition in conditions {
            let symbols = &self.service.symbols;
            let negated = symbols.as_apply(condition).is_some_and(|apply| apply.0.op == Op::Not);
            let core = if negated { symbols.operands(condition)[0] } else { condition };
            let Some((operation, &[a, b])) = symbols.as_apply(core) else { continue };
            let is_bound = symbols.height(core) == 1
                && symbols.mask(a).min(symbols.mask(b)) == 0
                && operation.op != Op::Eq;
            if !matches!(operation.op, Op::Lt | Op::Le | Op::Eq)
                || is_bound
                || symbols.height(core) > MAX_NODES as u32 / 2
            {
                continue;
            }
            let parts = symbols.subterms(core);
            let is_new_leaf = |part: &&Term| {
                symbols.height(**part) == 0
                    && symbols.mask(**part) != 0
                    && !self.placed.contains_key(part)
            };
            let connected =
                parts.iter().any(|part| symbols.mask(*part) != 0 && self.placed.contains_key(part));
            let fits =
                self.problem.inputs.len() + parts.iter().filter(is_new_leaf).count() <= MAX_INPUTS;
            if self.placed.is_empty() || (connected && fits && self.problem.known.len() < MAX_NODES)
            {
                let id = self.add(condition, 0);
                self.problem.conditions.push(id);
            }
        }
    }

    pub(super) fn is_worthwhile(&self) -> bool {
        self.has_repeats && self.problem.inputs.len() <= MAX_INPUTS
    }
}

/// Whether subdivision shows that `conditions` are never all true. It takes what it uses from `boxes`.
pub(super) fn has_no_solution(
    service: &mut Service,
    knowledge: &mut Knowledge,
    conditions: &[Term],
    boxes: &mut usize,
) -> bool {
    let mut flattener = Flattener::new(service, knowledge);
    flattener.add_conditions(conditions);
    if !flattener.is_worthwhile() {
        return false;
    }
    let (problem, effort) = (flattener.problem, &mut service.effort);
    let allowed = (*boxes).min(effort.left() / problem.effort_per_box());
    let mut left = allowed;
    let refuted = problem.has_no_solution(&mut left);
    *boxes -= allowed - left;
    effort.spend((allowed - left) * problem.effort_per_box());
    refuted
}
