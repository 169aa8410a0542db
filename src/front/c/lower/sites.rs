//! Describing each check for its alarm, and each loop for a witness, in the words of the source.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::calls::Call;
use super::memory::objects::Instance;
use super::memory::pointer::Pointer;
use super::values::Value;
use crate::front::Property;
use crate::front::c::text::Extent;
use crate::front::c::tree::{Expr, ExprKind, Home, ObjectId};
use crate::front::c::types::Bits;
use crate::program::{self, Chain, CheckKind, Limit, LoopHead, Node, Site, Term, Var, operands_of};

/// A longer or deeper expression is not shown. Its operands are.
const MAX_LENGTH: u32 = 48;
const MAX_DEPTH: u32 = 6;

/// The most tests that are remembered for an assertion whose condition has been split.
const MAX_TESTS: usize = 6;

#[derive(Default)]
pub struct Spellings {
    /// The expression that last had each term as its value.
    extents: FxHashMap<Term, Extent>,
    texts: FxHashMap<Extent, Arc<str>>,
    /// The operands of `&&` and `||` that the current statement has branched on, and the number of
    /// frames that it is under.
    tests: (Vec<Term>, usize),
    /// What the next check is to say, in place of what its condition shows.
    operands: Option<Vec<(Arc<str>, Term)>>,
    limit: Option<Limit>,
}

/// All of `expr`, but for brackets at its ends.
fn whole(expr: &Expr, depth: u32) -> Option<Extent> {
    let ends = match &expr.kind {
        ExprKind::Binary(_, both) | ExprKind::And(both) | ExprKind::Or(both) => &both[..],
        ExprKind::Choose(three) => &three[..],
        ExprKind::Convert(operand) => std::slice::from_ref(&**operand),
        _ => &[],
    };
    ends.iter().try_fold(expr.at, |all, operand| {
        let own = whole(operand, depth.checked_sub(1)?)?;
        Some(Extent { start: all.start.min(own.start), end: all.end.max(own.end) })
    })
}

/// `code` on one line, with the brackets that it lacks at its ends.
fn tidy(code: &str) -> String {
    let (mut open, mut unopened) = (0usize, 0);
    for character in code.chars() {
        match character {
            '(' => open += 1,
            ')' if open > 0 => open -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    let words: Vec<&str> = code.split_whitespace().collect();
    ["(".repeat(unopened), words.join(" "), ")".repeat(open)].concat()
}

impl Lowering<'_> {
    /// Notes that `expr` has just given `value`.
    pub(super) fn spell(&mut self, expr: &Expr, value: &Value) {
        if !matches!(expr.kind, ExprKind::Assign(..) | ExprKind::Update(_) | ExprKind::Sequence(_))
            && let Some(at) = whole(expr, MAX_DEPTH)
        {
            self.spell_at(at, value);
        }
    }

    /// Notes that the code at `at` has just given `value`.
    pub(super) fn spell_at(&mut self, at: Extent, value: &Value) {
        if let Value::Number(term) = value
            && self.builder.terms().as_constant(*term).is_none()
            && (1..=MAX_LENGTH).contains(&(at.end - at.start))
            && !self.text.is_library(at)
        {
            self.spellings.extents.insert(*term, at);
        }
    }

    /// Notes an operand of `&&` or `||` that the runs are parted by.
    pub(super) fn note_test(&mut self, condition: Term) {
        let (tests, depth) = &mut self.spellings.tests;
        tests.extend((tests.len() < MAX_TESTS).then_some(condition));
        *depth = self.frames.len();
    }

    /// Forgets the tests at a new statement, unless it is in a function that they were passed to.
    pub(super) fn forget_tests(&mut self) {
        if self.frames.len() <= self.spellings.tests.1 {
            self.spellings.tests.0.clear();
        }
    }

    /// The chain of calls within `call`. A model of the library is no part of it.
    pub(super) fn chain_within(&mut self, call: Call, instance: Instance) -> Chain {
        let outer = self.frames.last().map(|frame| frame.chain);
        let callee = &self.unit[call.id];
        if self.text.is_library(callee.at) || (outer.is_none() && instance == Instance::Depth(0)) {
            return outer.flatten();
        }
        let span = outer.map(|_| self.text.span(self.site(call.at)));
        let call = program::Call { function: callee.name.as_str().into(), span };
        self.builder.call(outer.flatten(), call)
    }

    /// The variable that an object of the current call is, if it is one number.
    fn as_variable(&self, id: ObjectId) -> Option<Var> {
        let ty = &self.object(id).ty.clone();
        if !ty.ty.is_arithmetic() || ty.volatile || self.is_many(id) || self.is_blurred(id) {
            return None;
        }
        match self.arguments.get(&id) {
            // An argument of another type has the same value, but not the same conversions.
            Some(argument) => match self.builder.program().terms().node(argument.number()) {
                Node::Var(var)
                    if Some(self.builder.program().variable(*var).ty) == ty.ty.as_number() =>
                {
                    Some(*var)
                }
                _ => None,
            },
            None => self.storages.get(&id)?.cells[0].variables().next(),
        }
    }

    /// Says that the current point is the head of the loop at `at`.
    pub(super) fn note_loop(&mut self, at: Extent) {
        if self.text.is_library(at) || self.options.property == Property::All {
            return;
        }
        let call = self.frame().call;
        let mut locals = Vec::new();
        for id in [&call.function.parameters[..], &self.frame().declared].concat() {
            let own = self.resolve(id);
            locals.push((self.unit[id].name.as_str().into(), self.as_variable(own)));
        }
        locals.retain(|(name, _): &(Box<str>, _)| !name.is_empty());
        let (point, function) = (self.builder.current(), self.unit[call.id].name.as_str().into());
        self.builder.loop_head(LoopHead { point, span: self.text.span(at), function, locals });
    }

    /// Notes the variables that every later function can name. One whose name any function gives to a
    /// static variable is left out.
    pub(super) fn note_globals(&mut self) {
        let objects = (0..).map(ObjectId).zip(&self.unit.objects);
        let hidden: FxHashSet<&str> = self
            .unit
            .objects
            .iter()
            .filter(|it| it.home == Home::Static)
            .map(|it| &*it.name)
            .collect();
        for (id, object) in objects.filter(|it| matches!(it.1.home, Home::Public | Home::Private)) {
            if let Some(var) = self
                .as_variable(id)
                .filter(|_| !hidden.contains(&*object.name) && !self.text.is_library(object.at))
            {
                self.builder.global(var, self.text.span(object.at));
            }
        }
    }

    /// As [`Self::require`], for a condition that keeps its operands to `limit`.
    pub(super) fn require_within(
        &mut self,
        kind: CheckKind,
        at: Extent,
        holds: Term,
        limit: Limit,
    ) {
        self.spellings.limit = Some(limit);
        self.require(kind, at, holds);
        self.spellings.limit = None;
    }

    /// As [`Self::require_access`], for an access of `bytes` through `pointer`.
    pub(super) fn require_room(&mut self, pointer: &Pointer, bytes: Term, at: Extent, holds: Term) {
        if self.options.property.covers(CheckKind::OutOfBounds) {
            let mut operands = Vec::new();
            if !pointer.targets.known.is_empty() {
                let offset = pointer.offset.bytes(self.terms());
                operands.extend([("the offset".into(), offset), ("the size".into(), bytes)]);
            }
            if let [only] = pointer.targets.known[..] {
                let name = self.object(only.object).name.as_str().into();
                let size = self.size_of(only.object).filter(|size| only.window == (0, *size));
                self.spellings.limit = size.map(|size: Bits| Limit::Bytes(name, size / 8));
                let room = self.size_ghost(only.object);
                operands.extend(room.map(|room| ("the block's size".into(), room)));
            }
            self.spellings.operands = Some(operands);
        }
        self.require_access(&pointer.targets, at, holds);
        (self.spellings.operands, self.spellings.limit) = (None, None);
    }

    /// The site of a check of `condition` at the current point.
    pub(super) fn site_of(&mut self, kind: CheckKind, condition: Term) -> Site {
        let Spellings { extents, texts, tests, operands, limit } = &mut self.spellings;
        let (program, text) = (self.builder.program(), self.text);
        let mut spelling = |term: Term| match (extents.get(&term), program.terms().node(term)) {
            (Some(at), _) => {
                Some(texts.entry(*at).or_insert_with(|| tidy(text.code(*at)).into()).clone())
            }
            (None, Node::Var(var)) => {
                let name = program.variable(*var).name.as_str();
                (!name.is_empty() && !name.contains('@')).then(|| name.into())
            }
            _ => None,
        };
        let mut operands = operands
            .take()
            .unwrap_or_else(|| operands_of(program.terms(), kind, &[condition], &mut spelling));
        if operands.is_empty() && kind == CheckKind::Assertion {
            operands = operands_of(program.terms(), kind, &tests.0, spelling);
        }
        let chain = self.frames.last().and_then(|frame| frame.chain);
        let is_constant = program.terms().as_constant(condition).is_some() && operands.is_empty();
        Site { chain, operands, limit: limit.take(), is_constant }
    }
}
