//! Deciding conditions on bounded integers bit by bit, with a SAT solver.
//!
//! Each integer term becomes a *word*: enough Boolean variables for its range. Some operations get no
//! circuit, such as a wide product. Their result is any value of its range, and a comparison of
//! numbers that are not integers is true or false at will. A term under `if`, `and` or `or` may be
//! undefined, so what is known of it counts only where it is evaluated.

use std::collections::BinaryHeap;

use batsat::Lit;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Word, bit};
use crate::analysis::service::Service;
use crate::number::{Interval, Number};
use crate::program::{Op, Term};
use crate::symbolic::{Knowledge, Role};

/// The most terms of one question, and the most Boolean variables.
const MAX_TERMS: usize = 6000;
const MAX_VARIABLES: usize = 60_000;

/// The widest word.
const MAX_WIDTH: u64 = 130;

/// The most pairs of unknown bits in a product or a quotient that gets a circuit.
const MAX_PRODUCT: usize = 300;

/// Whether `conditions` are shown never to be all true, within so many `conflicts` of the solver.
pub(super) fn is_contradictory(
    service: &mut Service,
    knowledge: &mut Knowledge,
    conditions: &[Term],
    conflicts: usize,
) -> bool {
    let (words, evaluated) = Default::default();
    let mut encoder = Encoder { service, knowledge, circuit: Circuit::new(), words, evaluated };
    for &condition in conditions {
        let terms = encoder.new_terms(condition);
        if encoder.words.len() + terms.len() > MAX_TERMS
            || !terms.into_iter().all(|it| encoder.encode(it))
        {
            break;
        }
        let (holds, is_evaluated) = (encoder.truth(condition), encoder.is_evaluated(condition));
        encoder.circuit.require(&[holds]);
        encoder.circuit.require(&[is_evaluated]);
    }
    let size = encoder.circuit.size();
    // A conflict takes longer in a larger circuit.
    let (is_closed, propagations) = encoder.circuit.is_unsatisfiable(conflicts / (1 + size / 5000));
    service.effort.spend(8 * size + propagations / 2);
    is_closed
}

struct Encoder<'a> {
    service: &'a mut Service,
    knowledge: &'a mut Knowledge,
    circuit: Circuit,
    /// The value of each term so far, if it is a bounded integer.
    words: FxHashMap<Term, Option<Word>>,
    evaluated: FxHashMap<Term, Lit>,
}

fn integer(number: &Number) -> Option<BigInt> {
    number
        .to_rational()
        .filter(|it| it.is_integer() && it.numer().bits() < MAX_WIDTH)
        .map(|it| it.to_integer())
}

impl Encoder<'_> {
    /// The integers that `term` is computed from. A quotient is looked through.
    fn inputs(&self, term: Term) -> Vec<Term> {
        let symbols = &self.service.symbols;
        let operands = match (symbols.role(term), symbols.as_apply(term)) {
            (Role::Gate(sides), _) => sides.to_vec(),
            (_, Some((operation, &[inner]))) if matches!(operation.op, Op::Floor | Op::Trunc) => {
                match symbols.as_apply(inner) {
                    Some((inner, operands))
                        if [Op::Div.into(), Op::Pow.into()].contains(&inner) =>
                    {
                        operands.to_vec()
                    }
                    _ => vec![inner],
                }
            }
            _ => symbols.operands(term).to_vec(),
        };
        let is_logic = symbols.as_apply(term).is_some_and(|it| it.0.op.is_lazy());
        let are_integers = operands.iter().all(|it| symbols.ty(*it).is_integer());
        if symbols.ty(term).is_integer() && (is_logic || are_integers) {
            operands
        } else {
            Vec::new()
        }
    }

    /// The parts of `term` that have no word yet, operands first.
    fn new_terms(&self, term: Term) -> Vec<Term> {
        let (mut found, mut waiting) = (Vec::new(), BinaryHeap::from([term]));
        while let Some(next) = waiting.pop().filter(|_| found.len() <= MAX_TERMS) {
            if found.last() != Some(&next) && !self.words.contains_key(&next) {
                found.push(next);
                waiting.extend(self.inputs(next));
            }
        }
        found.reverse();
        found
    }

    fn is_evaluated(&mut self, term: Term) -> Lit {
        *self.evaluated.entry(term).or_insert_with(|| self.circuit.fresh())
    }

    /// Whether `term` is not 0.
    fn truth(&mut self, term: Term) -> Lit {
        match &self.words[&term] {
            Some(word) => self.circuit.is_nonzero(word),
            None => self.circuit.fresh(),
        }
    }

    /// Gives `term` its word, and says whether there is room for more.
    fn encode(&mut self, term: Term) -> bool {
        let range = self.service.range(self.knowledge, term);
        let is_integer = self.service.symbols.ty(term).is_integer() && !range.is_empty();
        let ends = is_integer.then(|| range.finite.integers()).as_ref().and_then(ends);
        let word = ends.map(|ends| self.word(term, &ends));
        self.words.insert(term, word);
        self.circuit.size() < MAX_VARIABLES
    }

    /// The word of a term that is between `ends` wherever it is defined.
    fn word(&mut self, term: Term, ends: &[BigInt; 2]) -> Word {
        let [lo, hi] = ends.each_ref().map(|end| self.circuit.constant(end));
        if self.service.symbols.as_constant(term).is_some() {
            return lo;
        }
        let (width, here) = (lo.len().max(hi.len()), self.is_evaluated(term));
        let inputs = self.inputs(term);
        let exact = self.operation(term, &inputs, width);
        let word: Word = match &exact {
            Some(word) => word.clone(),
            None => (0..width).map(|_| self.circuit.fresh()).collect(),
        };
        for (low, high) in [(&lo, &word), (&word, &hi)] {
            let is_outside = self.circuit.is_less(high, low);
            self.circuit.require(&[!here, !is_outside]);
        }
        let mut short: Word = (0..width).map(|at| bit(&word, at)).collect();
        if lo[lo.len() - 1] != self.circuit.truth {
            short[width - 1] = !self.circuit.truth;
        }
        self.link(term, &inputs, short[0]);
        short
    }

    /// Says which of its `inputs` a term evaluates, where it is evaluated itself.
    fn link(&mut self, term: Term, inputs: &[Term], lowest_bit: Lit) {
        let (here, symbols) = (self.is_evaluated(term), &self.service.symbols);
        let (is_gate, op) =
            (matches!(symbols.role(term), Role::Gate(_)), symbols.as_apply(term).map(|it| it.0.op));
        for (at, &input) in inputs.iter().enumerate() {
            let is_needed = match (op, at) {
                _ if is_gate => {
                    if at == 0 {
                        lowest_bit
                    } else {
                        !lowest_bit
                    }
                }
                (Some(Op::And | Op::Ite), 1) => self.truth(inputs[0]),
                (Some(Op::Or), 1) | (Some(Op::Ite), 2) => !self.truth(inputs[0]),
                _ => self.circuit.truth,
            };
            let there = self.is_evaluated(input);
            self.circuit.require(&[!here, !is_needed, there]);
            if is_gate {
                let holds = self.truth(input);
                self.circuit.require(&[!here, !is_needed, holds]);
            }
        }
    }

    /// The word of an operation on `inputs` whose result fits `width` bits, if it gets a circuit.
    fn operation(&mut self, term: Term, inputs: &[Term], width: usize) -> Option<Word> {
        let symbols = &self.service.symbols;
        let (operation, operands) = symbols.as_apply(term).filter(|it| it.0.rounding.is_none())?;
        let inner = symbols.as_apply(operands[0]).map(|it| it.0.op);
        if matches!(operation.op, Op::And | Op::Or) {
            let (a, b) = (self.truth(inputs[0]), self.truth(inputs[1]));
            let both = if operation.op == Op::And {
                self.circuit.and(a, b)
            } else {
                self.circuit.or(a, b)
            };
            return Some(self.circuit.word_of(both));
        }
        let words: Vec<Word> =
            inputs.iter().map(|it| self.words[it].clone()).collect::<Option<_>>()?;
        let (a, b, here) = (words.first()?, words.last()?, self.is_evaluated(term));
        let (zero, circuit) = ([!self.circuit.truth], &mut self.circuit);
        let mut test = |test: fn(&mut Circuit, &[Lit], &[Lit]) -> Lit| {
            let holds = test(circuit, a, b);
            circuit.word_of(holds)
        };
        Some(match (operation.op, words.len()) {
            (Op::Lt, _) => test(|circuit, a, b| circuit.is_less(a, b)),
            (Op::Le, _) => test(|circuit, a, b| !circuit.is_less(b, a)),
            (Op::Eq, _) => test(|circuit, a, b| circuit.is_equal(a, b)),
            (Op::Not, _) => test(|circuit, a, _| !circuit.is_nonzero(a)),
            (Op::Cast | Op::Floor | Op::Trunc, 1) => a.clone(),
            (Op::Add, _) => circuit.sum(a, b),
            (Op::Sub, _) => circuit.difference(a, b),
            (Op::Neg, _) => circuit.difference(&zero, a),
            (Op::Mul, _) if is_small_product(circuit, a, b) => circuit.product(a, b, width),
            (Op::BitAnd, _) => circuit.bitwise(a, b, Circuit::and),
            (Op::BitOr, _) => circuit.bitwise(a, b, Circuit::or),
            (Op::BitXor, _) => circuit.bitwise(a, b, Circuit::xor),
            (Op::Wrap(int), _) => {
                let low = (0..usize::from(int.bits)).map(|at| bit(a, at));
                low.chain((!int.signed).then_some(zero[0])).collect()
            }
            (Op::Abs, _) => magnitude(circuit, a),
            (op @ (Op::Min | Op::Max), _) => {
                let is_less = circuit.is_less(a, b);
                circuit.choose(if op == Op::Min { is_less } else { !is_less }, a, b)
            }
            (Op::Ite, _) => {
                let holds = circuit.is_nonzero(a);
                circuit.choose(holds, &words[1], b)
            }
            (Op::Floor, 2) if inner == Some(Op::Pow) && *a == circuit.constant(&2.into()) => {
                let is_rank = |at: usize| circuit.is_equal(b, &circuit.constant(&at.into()));
                (0..width - 1).map(is_rank).chain(zero).collect()
            }
            (op @ (Op::Floor | Op::Trunc), 2) if inner == Some(Op::Div) => {
                division(circuit, op, a, b, here)?
            }
            (Op::Rem, _) => division(circuit, Op::Rem, a, b, here)?,
            _ => return None,
        })
    }
}

fn ends(range: &Interval) -> Option<[BigInt; 2]> {
    Some([integer(range.lo())?, integer(range.hi())?]).filter(|_| !range.is_empty())
}

fn is_small_product(circuit: &Circuit, a: &[Lit], b: &[Lit]) -> bool {
    let unknown = |word: &[Lit]| word.iter().filter(|bit| bit.var() != circuit.truth.var()).count();
    unknown(a) * unknown(b) <= MAX_PRODUCT
}

fn magnitude(circuit: &mut Circuit, word: &[Lit]) -> Word {
    let negated = circuit.difference(&[!circuit.truth], word);
    circuit.choose(word[word.len() - 1], &negated, word)
}

/// The `Floor` or the `Trunc` of `a / b`, or their `Rem`. The division is defined `here`.
fn division(circuit: &mut Circuit, op: Op, a: &[Lit], b: &[Lit], here: Lit) -> Option<Word> {
    let zero = !circuit.truth;
    let shift = b.iter().take_while(|bit| **bit == zero).count();
    if op == Op::Floor && b[shift..] == [circuit.truth, zero] {
        return Some(a[shift.min(a.len() - 1)..].to_vec());
    }
    if !is_small_product(circuit, a, b) {
        return None;
    }
    let [quotient, rest] =
        [a.len() + 1, b.len()].map(|width| Word::from_iter((0..width).map(|_| circuit.fresh())));
    let product = circuit.product(&quotient, b, quotient.len() + b.len());
    let total = circuit.sum(&product, &rest);
    let sizes = [&rest[..], b].map(|word| magnitude(circuit, word));
    // A rest that is not 0 has the sign of the divisor under `floor`, and else of the dividend.
    let model = if op == Op::Floor { b } else { a };
    let (is_left, differs) =
        (circuit.is_nonzero(&rest), circuit.xor(rest[rest.len() - 1], model[model.len() - 1]));
    let facts = [
        circuit.is_equal(&total, a),
        circuit.is_less(&sizes[0], &sizes[1]),
        !circuit.and(is_left, differs),
    ];
    facts.into_iter().for_each(|fact| circuit.require(&[!here, fact]));
    Some(if op == Op::Rem { rest } else { quotient })
}
