//! What is known of symbolic values on the way to a state.

use std::rc::Rc;

use super::{Role, Symbols, Trail};
use crate::affine::AffineForm;
use crate::number::{Interval, Range};
use crate::program::{PersistentMap, Term};

/// A term's range, wherever the term is defined. The times only say when to look at it again.
#[derive(Clone, Debug)]
pub(crate) struct Known {
    pub range: Range,
    /// When the range last shrank.
    pub changed: u32,
    /// When it was last compared with the operands' ranges.
    pub checked: u32,
}

impl PartialEq for Known {
    fn eq(&self, other: &Self) -> bool {
        self.range == other.range
    }
}

/// A remembered test: some value of `form` is in `within`.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub form: AffineForm<Term>,
    pub within: Interval,
    /// The term that `form` covers.
    pub term: Term,
    pub mask: u64,
    pub time: u32,
}

/// Facts about terms over symbols. No assignment invalidates them.
#[derive(Clone, Debug)]
pub(crate) struct Knowledge {
    /// Every symbol made on the way here has an entry, unless a join has had too many.
    ranges: PersistentMap<Known>,
    /// Conditions that are true.
    pub path: Trail<Term>,
    /// The linear relations among those conditions.
    pub tests: Trail<Test>,
    /// For each bit of the terms' masks, when something was last learned about such a leaf.
    news: Rc<[u32; 64]>,
    /// The latest of those times, and some bits that have it.
    latest: (u32, u64),
}

impl Default for Knowledge {
    fn default() -> Self {
        let (ranges, path, tests) = Default::default();
        Self { ranges, path, tests, news: Rc::new([0; 64]), latest: (0, 0) }
    }
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

impl Knowledge {
    #[inline]
    pub(crate) fn get(&self, term: Term) -> Option<&Known> {
        self.ranges.get(term.0)
    }

    pub(crate) fn set(&mut self, term: Term, known: Known) {
        self.ranges.insert(term.0, known);
    }

    /// Notes that something was learned, at `time`, about the leaves in `mask`.
    pub(crate) fn announce(&mut self, mask: u64, time: u32) {
        let news = Rc::make_mut(&mut self.news);
        bits(mask).for_each(|bit| news[bit] = time);
        self.latest = self.latest.max((time, mask));
    }

    /// Whether something may have been learned after `time` about the leaves in `mask`.
    pub(crate) fn has_news(&self, mask: u64, time: u32) -> bool {
        let (latest, its_bits) = self.latest;
        latest > time && (mask & its_bits != 0 || bits(mask).any(|bit| self.news[bit] > time))
    }

    /// Keeps what also holds in `other`. The caller decides what becomes of the path.
    ///
    /// A symbol that only one side made keeps its range: the other side's runs gave it no value. Only the
    /// `most_kept` oldest of those do, and the others may then have any value.
    pub(crate) fn join(&mut self, other: &Self, symbols: &Symbols, most_kept: usize) {
        let mut kept = 0;
        self.ranges.merge_with(&other.ranges, |term, own, theirs| match (own, theirs) {
            (Some(a), Some(b)) => Some(Known {
                range: a.range.join(&b.range),
                changed: a.changed.min(b.changed),
                checked: a.checked.min(b.checked),
            }),
            _ => own.or(theirs).cloned().filter(|_| {
                let is_kept = kept < most_kept
                    && matches!(
                        symbols.role(Term(term)),
                        Role::Choice | Role::Free | Role::Gate(_)
                    );
                kept += usize::from(is_kept);
                is_kept
            }),
        });
        self.tests = self.tests.fork(&other.tests).0;
        self.latest = self.latest.max(other.latest);
        if !Rc::ptr_eq(&self.news, &other.news) {
            let news = Rc::make_mut(&mut self.news);
            news.iter_mut().zip(&*other.news).for_each(|(own, theirs)| *own = (*own).max(*theirs));
        }
    }
}
