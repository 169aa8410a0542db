//! An e-graph whose members are symbolic values, so that a guard can ask the state about them.
//!
//! Every term in it is a real, and is defined in all the runs of one case. An operand of `if`, `and`
//! or `or` that some of those runs skip therefore stays out, unless it is defined anyway. So no
//! class is ever merged across contexts.

use egg::{Id, Language};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Service;
use crate::enclose::Math;
use crate::number::Number;
use crate::program::{Op, Operation, Term};
use crate::rewrite::matching::Graph;
use crate::symbolic::Knowledge;

/// How far below a condition its parts are looked at.
const MAX_DEPTH: usize = 40;

#[derive(Default)]
pub(super) struct TermGraph {
    /// A term that is not opened is the input with the term's index.
    egraph: egg::EGraph<Math, ()>,
    /// The class of each term that has been looked at; none if it may not be a real.
    classes: FxHashMap<Term, Option<Id>>,
    /// The terms that have a class, in the order that they came.
    terms: Vec<Term>,
    /// The simplest term of each class, as of the last [`Self::rebuild`].
    simplest: FxHashMap<Id, Term>,
    /// A union-find of the terms that the caller knows to be equal.
    told: FxHashMap<Term, Term>,
    /// No term is opened once there are this many.
    pub room: usize,
    /// Whether some term stayed closed for lack of room.
    pub is_full: bool,
}

impl TermGraph {
    pub(super) fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub(super) fn class_of(&self, term: Term) -> Option<Id> {
        Some(self.egraph.find((*self.classes.get(&term)?)?))
    }

    pub(super) fn term_of(&self, class: Id) -> Term {
        self.simplest[&class]
    }

    /// The classes at which a pattern with `top` as its operation may match, the oldest first.
    pub(super) fn candidates(&self, top: Option<Operation>) -> Vec<Id> {
        let mut classes: Vec<Id> = match top {
            Some(_) => self.egraph.classes_for_op(&top).into_iter().flatten().collect(),
            None => self.egraph.classes().map(|class| class.id).collect(),
        };
        classes.sort_unstable();
        classes
    }

    /// Adds `term`, which is defined in all the runs of `knowledge`, and its parts.
    pub(super) fn add(
        &mut self,
        service: &mut Service,
        knowledge: &mut Knowledge,
        term: Term,
    ) -> Option<Id> {
        self.add_at(service, knowledge, term, 0)
    }

    fn add_at(
        &mut self,
        service: &mut Service,
        knowledge: &mut Knowledge,
        term: Term,
        depth: usize,
    ) -> Option<Id> {
        if let Some(known) = self.classes.get(&term) {
            return *known;
        }
        service.effort.spend(20);
        let range = service.range(knowledge, term);
        let is_real = range.is_real() && !range.is_empty();
        let has_room = self.terms.len() + depth < self.room && depth < MAX_DEPTH;
        self.is_full |= !has_room && service.symbols.height(term) > 0;
        let node =
            has_room.then(|| self.open(service, knowledge, (term, is_real), depth)).flatten();
        let class = is_real.then(|| match (service.symbols.as_constant(term), node) {
            (Some(value), _) => self.egraph.add(Math::Constant(value.clone())),
            (_, Some(node)) => self.add_node(node),
            _ => self.egraph.add(Math::Input(term.0)),
        });
        self.classes.insert(term, class);
        self.terms.extend(class.map(|_| term));
        if let Some(value) = range.as_point().filter(|_| is_real) {
            let constant = service.symbols.constant(value.clone());
            self.add_at(service, knowledge, constant, depth);
            self.know_equal(term, constant);
        }
        class
    }

    /// Adds the operands of `term`, and gives its node if they are all in the graph.
    fn open(
        &mut self,
        service: &mut Service,
        knowledge: &mut Knowledge,
        (term, is_real): (Term, bool),
        depth: usize,
    ) -> Option<Math> {
        let (operation, operands) = service.symbols.as_apply(term)?;
        let (operands, strict): (SmallVec<[Term; 3]>, _) =
            (operands.into(), service.symbols.strict_operands(term).len());
        let mut ids: SmallVec<[Option<Id>; 3]> = SmallVec::new();
        for (at, operand) in operands.into_iter().enumerate() {
            let is_defined = at < strict
                || self.classes.contains_key(&operand)
                || service.is_total(knowledge, operand);
            ids.push(
                is_defined.then(|| self.add_at(service, knowledge, operand, depth + 1)).flatten(),
            );
        }
        let ids: SmallVec<[Id; 3]> = ids.into_iter().collect::<Option<_>>()?;
        match operation.rounding {
            _ if !is_real || service.symbols.is_call(term) => None,
            Some(format) if operation.op != Op::Cast => {
                // IEEE 754 gives a real only where the operation on reals is defined.
                let exact = service.symbols.unrounded(term);
                let exact = self.add_at(service, knowledge, exact, depth + 1)?;
                Some(Math::apply(Op::Cast.rounded(format), &[exact]))
            }
            _ => Some(Math::apply(operation, &ids)),
        }
    }

    /// Adds a node. A commutative one gets both orders, so that congruence ignores the order.
    fn add_node(&mut self, node: Math) -> Id {
        let class = self.egraph.add(node.clone());
        if let Some(op) = node.op().filter(|op| op.is_commutative()) {
            let reversed =
                self.egraph.add(Math::apply(op, &[node.children()[1], node.children()[0]]));
            self.egraph.union(class, reversed);
        }
        class
    }

    /// Merges two terms, and says whether that is news.
    pub(super) fn merge(&mut self, a: Term, b: Term) -> bool {
        self.class_of(a).zip(self.class_of(b)).is_some_and(|(a, b)| self.egraph.union(a, b))
    }

    /// Merges two terms that the caller knows to be equal.
    pub(super) fn know_equal(&mut self, a: Term, b: Term) {
        self.merge(a, b);
        self.tell(a, b);
    }

    /// Notes that the caller knows `a = b`, and says whether that is news to it.
    fn tell(&mut self, a: Term, b: Term) -> bool {
        let leader =
            |term| std::iter::successors(Some(term), |it| self.told.get(it).copied()).last();
        let (a, b) = (leader(a).unwrap_or(a), leader(b).unwrap_or(b));
        a != b && self.told.insert(a.max(b), a.min(b)).is_none()
    }

    /// Restores congruence. Gives the pairs of equal terms that the caller does not know yet.
    pub(super) fn rebuild(&mut self, service: &Service) -> Vec<(Term, Term)> {
        crate::rewrite::rebuild(&mut self.egraph);
        let mut terms = self.terms.clone();
        terms.sort_by_key(|term| {
            (service.symbols.as_constant(*term).is_none(), service.symbols.height(*term), *term)
        });
        self.simplest.clear();
        let mut news = Vec::new();
        for term in terms {
            let Some(class) = self.class_of(term) else { continue };
            let simplest = *self.simplest.entry(class).or_insert(term);
            news.extend(self.tell(term, simplest).then_some((term, simplest)));
        }
        news
    }
}

impl Graph for TermGraph {
    type Class = Id;

    fn constant(&self, class: Id) -> Option<&Number> {
        self.egraph[class].iter().find_map(|node| match node {
            Math::Constant(value) => Some(value),
            _ => None,
        })
    }

    fn members(&self, class: Id, operation: Operation, visit: &mut dyn FnMut(&[Id])) {
        // The matcher tries both orders itself.
        let is_wanted = |node: &&Math| {
            node.discriminant() == Some(operation)
                && (!operation.op.is_commutative() || node.children().is_sorted())
        };
        self.egraph[class].iter().filter(is_wanted).for_each(|node| visit(node.children()));
    }

    fn offset(&self, class: Id) -> Option<(Id, Number)> {
        let mut sums = self.egraph[class].iter().filter(|node| node.op() == Some(Op::Add));
        sums.find_map(|sum| Some((sum.children()[0], self.constant(sum.children()[1])?.clone())))
    }
}
