//! The terms and symbols of one analysis.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Values;
use crate::number::{Number, Range, Type};
use crate::program::{Node, Operation, Point, Term, Terms, Var};

/// The most variables remembered as having held one value.
const MAX_HOLDERS: usize = 6;

/// The most terms visited to find the symbols that one depends on.
const MAX_SUPPORT: usize = 2000;

/// Which unrolled iterations of the enclosing loops a run is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Context(u32);

/// What makes a symbol.
///
/// The next pass over a loop's body makes the same symbols again, for new values. That is sound
/// because the state at a loop's head keeps nothing that was made in the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// A run of a choice in the program.
    Choice(Context, Term),
    /// A variable's value at a point where no term describes it.
    Value(Context, Point, Var),
    /// A variable's value at a loop's head.
    Head(Context, Point, Var),
    /// The result of a program's term that depends on the sign of a zero.
    SignedZero(Context, Point, Term),
    /// The side that a run came from, at the given join of a point: true implies the first
    /// condition, and false the second.
    Gate(Context, Point, u32, [Term; 2]),
    /// The value that an assignment gave a variable.
    Assigned(Var, Term),
    /// The value of a term that has grown too tall to keep.
    Cut(Term),
    /// A value that is related to no other; see [`Symbols::unique`].
    Unique(u32),
}

/// What a leaf stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A leaf of the program, or no leaf.
    None,
    /// The value of a choice.
    Choice,
    /// A value with no definition.
    Free,
    /// See [`Origin::Gate`].
    Gate([Term; 2]),
    /// A variable's value, under the paper's symbolic constants: the expression that it was given.
    Defined(Term),
    /// A name for a value that was too tall to build on. Only explanations look behind it.
    Cut(Term),
}

/// The program's terms, and those that the analysis adds.
pub(crate) struct Symbols {
    terms: Terms,
    notes: Vec<Note>,
    holders: Vec<SmallVec<[Var; 4]>>,
    made: FxHashMap<Origin, Term>,
    /// A value of each run of a library call in the program.
    calls: FxHashMap<(Context, Point, Term), Term>,
    /// How many of the terms are the program's.
    written: u32,
    contexts: FxHashMap<(Context, Point, usize), Context>,
    supports: FxHashMap<Term, Box<[Term]>>,
}

/// What is kept about each term.
struct Note {
    /// A bit for each of its leaves. Terms with disjoint bits share no leaf.
    mask: u64,
    role: Role,
    /// The index of the list of variables that have held it. Most terms have the first, which is empty.
    holders: u32,
}

impl std::ops::Deref for Symbols {
    type Target = Terms;

    fn deref(&self) -> &Terms {
        &self.terms
    }
}

impl Symbols {
    pub(crate) fn new(terms: &Terms) -> Self {
        let (notes, made, calls, contexts, supports) = Default::default();
        let (written, holders) = (terms.count(), vec![SmallVec::new()]);
        let mut symbols =
            Self { terms: terms.clone(), notes, holders, made, calls, written, contexts, supports };
        symbols.add(|_| Term(0));
        symbols
    }

    /// Runs `make`, and computes the masks of the terms that it added.
    fn add(&mut self, make: impl FnOnce(&mut Terms) -> Term) -> Term {
        let made = make(&mut self.terms);
        for term in (self.notes.len() as u32..self.terms.count()).map(Term) {
            let mask = match self.terms.node(term) {
                Node::Constant(_) => 0,
                Node::Apply(_, operands) => operands.iter().fold(0, |mask, t| mask | self.mask(*t)),
                _ => 1 << (term.0.wrapping_mul(0x9E37_79B9) >> 26),
            };
            self.notes.push(Note { mask, role: Role::None, holders: 0 });
        }
        made
    }

    pub(crate) fn constant(&mut self, value: impl Into<Number>) -> Term {
        self.add(|terms| terms.constant(value))
    }

    pub(crate) fn var(&mut self, var: Var, ty: Type) -> Term {
        self.add(|terms| terms.var(var, ty))
    }

    pub(crate) fn apply(&mut self, operation: impl Into<Operation>, operands: &[Term]) -> Term {
        self.add(|terms| terms.apply(operation, operands))
    }

    /// See [`Terms::reapply`].
    pub(crate) fn reapply(&mut self, term: Term, operands: &[Term]) -> Term {
        self.add(|terms| terms.reapply(term, operands))
    }

    /// The value that the operation `term` has at a place, where its operands have `values`.
    ///
    /// Each run of a library call in the program is a call of its own. Like a symbol, it is the same
    /// one in the next pass over a loop.
    pub(crate) fn run(&mut self, term: Term, place: (Context, Point), values: &[Term]) -> Term {
        let operation = self.as_apply(term).map(|apply| apply.0);
        let Some(operation) = operation.filter(|_| self.is_call(term) && term.0 < self.written)
        else {
            return self.reapply(term, values);
        };
        let key = (place.0, place.1, term);
        let value = match self.calls.get(&key) {
            Some(earlier) => self.reapply(*earlier, values),
            None => self.apply(operation, values),
        };
        self.calls.insert(key, value);
        value
    }

    /// What the rounded operation `term` gives before its rounding.
    pub(crate) fn unrounded(&mut self, term: Term) -> Term {
        match *self.node(term) {
            Node::Apply(operation, operands) => self.apply(operation.op, &operands),
            _ => term,
        }
    }

    /// Rebuilds `term` from its leaves up. `rebuild` gets each part, and its rebuilt operands.
    pub(crate) fn map(
        &mut self,
        term: Term,
        mut rebuild: impl FnMut(&mut Self, Term, &[Term]) -> Term,
    ) -> Term {
        let mut done: FxHashMap<Term, Term> = FxHashMap::default();
        for part in self.subterms(term) {
            let operands: SmallVec<[Term; 3]> =
                self.operands(part).iter().map(|it| done[it]).collect();
            done.insert(part, rebuild(self, part, &operands));
        }
        done[&term]
    }

    pub(crate) fn not(&mut self, condition: Term) -> Term {
        self.add(|terms| terms.not(condition))
    }

    #[inline]
    pub(crate) fn mask(&self, term: Term) -> u64 {
        self.notes[term.0 as usize].mask
    }

    pub(crate) fn role(&self, term: Term) -> Role {
        self.notes[term.0 as usize].role
    }

    /// The symbols that `term` depends on, through gates too.
    pub(crate) fn support(&mut self, term: Term) -> &[Term] {
        if !self.supports.contains_key(&term) {
            let (mut seen, mut waiting, mut found) = (FxHashSet::default(), vec![term], Vec::new());
            while let Some(next) = waiting.pop().filter(|_| seen.len() < MAX_SUPPORT) {
                if self.mask(next) != 0 && seen.insert(next) {
                    waiting.extend(self.operands(next));
                    if let Role::Gate(sides) = self.role(next) {
                        waiting.extend(sides);
                    }
                    found.extend((self.height(next) == 0).then_some(next));
                }
            }
            self.supports.insert(term, found.into());
        }
        &self.supports[&term]
    }

    /// The symbol from `origin`. It has any value of `ty`, or of `range` if there is one.
    pub(crate) fn symbol(&mut self, origin: Origin, ty: Type, range: Option<&Range>) -> Term {
        if let Some(symbol) = self.made.get(&origin) {
            return *symbol;
        }
        let symbol = self.add(|terms| terms.choice(ty, range.unwrap_or(&ty.values())));
        let role = match origin {
            Origin::Choice(..) => Role::Choice,
            Origin::Value(..) | Origin::Head(..) | Origin::SignedZero(..) | Origin::Unique(_) => {
                Role::Free
            }
            Origin::Gate(.., sides) => {
                self.notes[symbol.0 as usize].mask |= self.mask(sides[0]) | self.mask(sides[1]);
                Role::Gate(sides)
            }
            Origin::Assigned(_, term) => Role::Defined(term),
            Origin::Cut(term) => Role::Cut(term),
        };
        self.notes[symbol.0 as usize].role = role;
        self.made.insert(origin, symbol);
        symbol
    }

    /// An origin that no symbol has yet.
    pub(crate) fn unique(&self) -> Origin {
        Origin::Unique(self.terms.count())
    }

    /// The context of one unrolled iteration of the loop at `head`.
    pub(crate) fn iteration(&mut self, outer: Context, head: Point, iteration: usize) -> Context {
        let next = Context(self.contexts.len() as u32 + 1);
        *self.contexts.entry((outer, head, iteration)).or_insert(next)
    }

    /// Gives `var` its `value`.
    pub(crate) fn bind(&mut self, values: &mut Values, var: Var, value: Term) {
        values.set(var, value);
        if self.as_constant(value).is_none() {
            let index = &mut self.notes[value.0 as usize].holders;
            if *index == 0 {
                *index = self.holders.len() as u32;
                self.holders.push(SmallVec::new());
            }
            let holders = &mut self.holders[*index as usize];
            if !holders.contains(&var) {
                holders.truncate(MAX_HOLDERS - 1);
                holders.push(var);
            }
        }
    }

    fn past_holders(&self, value: Term) -> &[Var] {
        &self.holders[self.notes[value.0 as usize].holders as usize]
    }

    /// The term that reads the first variable that has held `value`.
    pub(crate) fn name_of(&self, value: Term) -> Option<Term> {
        self.find(&Node::Var(*self.past_holders(value).first()?))
    }

    /// Variables that hold `value` now.
    pub(crate) fn holders<'a>(
        &'a self,
        values: &'a Values,
        value: Term,
    ) -> impl Iterator<Item = Var> + 'a {
        let once = self.past_holders(value).iter().copied();
        once.filter(move |var| values.get(*var) == Some(value))
    }

    /// The variable that a term of the program reads, or one that holds a symbolic value.
    pub(crate) fn holder(&self, values: &Values, term: Term) -> Option<Var> {
        match self.node(term) {
            Node::Var(var) => Some(*var),
            _ => self.holders(values, term).next(),
        }
    }
}
