//! Integers as words of Boolean variables, and the clauses that tie them together.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

/// An integer in two's complement, from its lowest bit. The last one repeats for ever.
pub(super) type Word = Vec<Lit>;

/// Stops the solver once it has learnt so many clauses.
struct Patience {
    conflicts_left: usize,
}

impl Callbacks for Patience {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts_left = self.conflicts_left.saturating_sub(1);
        }
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0
    }
}

pub(super) struct Circuit {
    solver: Solver<Patience>,
    pub truth: Lit,
    /// The output of each `if` gate, so that equal parts are one.
    gates: FxHashMap<[Lit; 3], Lit>,
}

/// The bit of `word` at any index.
pub(super) fn bit(word: &[Lit], index: usize) -> Lit {
    word[index.min(word.len() - 1)]
}

impl Circuit {
    pub(super) fn new() -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Patience { conflicts_left: 0 });
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Self { solver, truth, gates: FxHashMap::default() }
    }

    pub(super) fn size(&self) -> usize {
        self.solver.num_vars() as usize
    }

    /// Whether the clauses are shown to have no solution, within so many `conflicts`; and the
    /// propagations that this took.
    pub(super) fn is_unsatisfiable(&mut self, conflicts: usize) -> (bool, usize) {
        self.solver.cb_mut().conflicts_left = conflicts;
        (self.solver.solve_limited(&[]) == lbool::FALSE, self.solver.num_propagations() as usize)
    }

    pub(super) fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// Demands that one of `literals` holds.
    pub(super) fn require(&mut self, literals: &[Lit]) {
        self.solver.add_clause_reuse(&mut literals.to_vec());
    }

    /// `condition ? a : b`. Every other gate is a case of this one.
    pub(super) fn select(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        let truth = self.truth;
        // Each branch is read where the condition has its value.
        let given = |branch: Lit, holds: Lit| match branch {
            _ if branch == holds => truth,
            _ if branch == !holds => !truth,
            _ => branch,
        };
        let (a, b) = (given(a, condition), given(b, !condition));
        match () {
            () if condition == truth || a == b => return a,
            () if condition == !truth => return b,
            () if (a, b) == (truth, !truth) => return condition,
            () if (a, b) == (!truth, truth) => return !condition,
            () => {}
        }
        if let Some(known) = self.gates.get(&[condition, a, b]) {
            return *known;
        }
        let out = self.fresh();
        for (other, value) in [(!condition, a), (condition, b)] {
            self.require(&[other, !value, out]);
            self.require(&[other, value, !out]);
        }
        // These follow, but let the solver see it at once.
        self.require(&[!a, !b, out]);
        self.require(&[a, b, !out]);
        self.gates.insert([condition, a, b], out);
        out
    }

    pub(super) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a.min(b), a.max(b), !self.truth)
    }

    pub(super) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a.min(b), !a.max(b), a.max(b))
    }

    pub(super) fn constant(&self, value: &BigInt) -> Word {
        (0..=value.bits()).map(|at| if value.bit(at) { self.truth } else { !self.truth }).collect()
    }

    /// 1 where `holds`, and else 0.
    pub(super) fn word_of(&self, holds: Lit) -> Word {
        vec![holds, !self.truth]
    }

    pub(super) fn is_nonzero(&mut self, word: &[Lit]) -> Lit {
        word.iter().fold(!self.truth, |any, bit| self.or(any, *bit))
    }

    /// `gate` on the bits of one rank.
    pub(super) fn bitwise(
        &mut self,
        a: &[Lit],
        b: &[Lit],
        gate: impl Fn(&mut Self, Lit, Lit) -> Lit,
    ) -> Word {
        (0..a.len().max(b.len())).map(|at| gate(self, bit(a, at), bit(b, at))).collect()
    }

    pub(super) fn choose(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Word {
        self.bitwise(a, b, |this, a, b| this.select(condition, a, b))
    }

    /// The lowest `width` bits of `a + b + carry`.
    fn sum_with(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit, width: usize) -> Word {
        let add = |at: usize| {
            let differ = self.xor(bit(a, at), bit(b, at));
            let sum = self.xor(differ, carry);
            carry = self.select(differ, carry, bit(a, at));
            sum
        };
        (0..width).map(add).collect()
    }

    pub(super) fn sum(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        self.sum_with(a, b, !self.truth, a.len().max(b.len()) + 1)
    }

    pub(super) fn difference(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let complement: Word = b.iter().map(|bit| !*bit).collect();
        self.sum_with(a, &complement, self.truth, a.len().max(b.len()) + 1)
    }

    /// The lowest `width` bits of `a × b`.
    pub(super) fn product(&mut self, a: &[Lit], b: &[Lit], width: usize) -> Word {
        let zero = !self.truth;
        let set = |word: &[Lit]| (0..width).filter(|at| bit(word, *at) != zero).count();
        let (short, long) = if set(a) <= set(b) { (a, b) } else { (b, a) };
        let mut total = vec![zero; width];
        for shift in (0..width).filter(|at| bit(short, *at) != zero) {
            let row: Word =
                (0..width - shift).map(|at| self.and(bit(short, shift), bit(long, at))).collect();
            let upper = self.sum_with(&total[shift..], &row, zero, width - shift);
            total[shift..].copy_from_slice(&upper);
        }
        total
    }

    pub(super) fn is_less(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let last = a.len().max(b.len()) - 1;
        (0..=last).fold(!self.truth, |below, at| {
            let differ = self.xor(bit(a, at), bit(b, at));
            self.select(differ, bit(if at == last { a } else { b }, at), below)
        })
    }

    pub(super) fn is_equal(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let differences = self.bitwise(a, b, Self::xor);
        !self.is_nonzero(&differences)
    }
}
