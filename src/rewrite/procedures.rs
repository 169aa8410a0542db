//! Procedural rewrites. Each adds a normal form that patterns would reach only by saturating
//! associativity and commutativity, which explodes.

use egg::{Id, Language};
use rustc_hash::FxHashMap;

use super::graph::Smallest;
use super::saturate::Saturation;
use crate::affine::polynomial::{Monomial, Polynomial};
use crate::enclose::Math;
use crate::number::Number;
use crate::program::Op;
use crate::strategy::Switch;

/// A product that takes more multiplications of terms than this is not expanded.
const MAX_PRODUCTS: usize = 256;
/// A polynomial with more terms than this gets no Horner form.
const MAX_HORNER_TERMS: usize = 24;
/// The most variables that get a Horner form of their own.
const MAX_HORNER_FORMS: usize = 3;

/// The polynomial of each of `nodes`, whose atoms are the nodes that are no sum or product.
/// Unless `expand`, a product of two parts that both have atoms is an atom too.
pub(super) fn polynomials(nodes: &[Math], expand: bool) -> Vec<Polynomial<Id>> {
    let mut all: Vec<Polynomial<Id>> = Vec::with_capacity(nodes.len());
    for (at, node) in nodes.iter().enumerate() {
        let operand = |index: usize| &all[usize::from(node.children()[index])];
        let polynomial = match (node, node.op()) {
            (Math::Constant(value), _) => Some(Polynomial::constant(value.clone())),
            (_, Some(Op::Add)) => Some(operand(0).add(operand(1))),
            (_, Some(Op::Sub)) => Some(operand(0).sub(operand(1))),
            (_, Some(Op::Neg)) => Some(operand(0).scaled(&Number::from(-1))),
            (_, Some(Op::Mul | Op::Scale))
                if expand || (0..2).any(|at| operand(at).degree() == 0) =>
            {
                (operand(0).terms().len() * operand(1).terms().len() <= MAX_PRODUCTS)
                    .then(|| operand(0).mul(operand(1)))
                    .flatten()
            }
            (_, Some(Op::Div)) => (operand(1).as_constant().filter(|divisor| !divisor.is_zero()))
                .map(|divisor| operand(0).scaled(&(&Number::ONE / &divisor))),
            (_, Some(Op::Pow)) if expand => {
                let exponent =
                    operand(1).as_constant().and_then(|n| u32::try_from(n.to_i64()?).ok());
                let is_small = |n: &u32| {
                    operand(0)
                        .terms()
                        .len()
                        .checked_pow(*n)
                        .is_some_and(|count| count <= MAX_PRODUCTS)
                };
                exponent.filter(is_small).and_then(|exponent| operand(0).power(exponent))
            }
            _ => None,
        };
        let polynomial = polynomial.filter(Polynomial::has_short_coefficients);
        all.push(polynomial.unwrap_or_else(|| Polynomial::atom(at.into())));
    }
    all
}

/// `coefficient × Π atom^exponent`, and how many factors it was made of.
#[derive(Clone)]
struct Product {
    coefficient: Number,
    factors: Vec<(Id, i32)>,
    count: usize,
    /// The atoms that some quotient divided by.
    divisors: Vec<Id>,
}

impl Product {
    fn times(&self, other: &Self, exponent: i32) -> Option<Self> {
        let mut result = self.clone();
        let invertible = exponent > 0 || !other.coefficient.is_zero();
        if !invertible || self.count + other.count > 32 || self.coefficient.bits() > 512 {
            return None;
        }
        let combine = if exponent > 0 { |a, b| a * b } else { |a: &Number, b: &Number| a / b };
        result.coefficient = combine(&self.coefficient, &other.coefficient);
        result.count += other.count;
        result.divisors.extend(&other.divisors);
        for &(atom, power) in &other.factors {
            if exponent < 0 {
                result.divisors.push(atom);
            }
            match result.factors.binary_search_by_key(&atom, |factor| factor.0) {
                Ok(at) => result.factors[at].1 += power * exponent,
                Err(at) => result.factors.insert(at, (atom, power * exponent)),
            }
        }
        result.factors.retain(|factor| factor.1 != 0);
        Some(result)
    }
}

impl Saturation<'_> {
    pub(super) fn apply_procedures(&mut self, first: bool) {
        let settings = &self.version.settings;
        let switches = [
            Switch::CollectLikeTerms,
            Switch::CancelFactors,
            Switch::Horner,
            Switch::DivideFractions,
        ];
        let [collect, cancel, horner, divide] = switches.map(|switch| settings.is_on(switch));
        if !(collect || cancel || horner || divide) {
            return;
        }
        let smallest = Smallest::of(&self.egraph);
        if collect {
            self.collect_like_terms(&smallest);
        }
        if cancel {
            self.cancel_factors(&smallest);
        }
        if divide || (horner && first) {
            let expanded = polynomials(&smallest.nodes, true);
            if divide {
                self.divide_fractions(&smallest, &expanded);
            }
            if horner && first {
                self.add_horner_forms(&smallest, &expanded);
            }
        }
    }

    fn add(&mut self, op: Op, operands: &[Id]) -> Id {
        self.egraph.add(Math::apply(op, operands))
    }

    fn constant(&mut self, value: Number) -> Id {
        self.egraph.add(Math::Constant(value.simplified()))
    }

    fn equate(&mut self, class: Id, other: Id, switch: Switch) {
        self.egraph.union_trusted(class, other, switch.name());
    }

    /// `coefficient × Π atom^exponent`, where the atoms are numbers of `smallest`.
    fn add_monomial(
        &mut self,
        smallest: &Smallest,
        coefficient: &Number,
        factors: &[(Id, u32)],
    ) -> Id {
        let mut product = None;
        for &(atom, exponent) in factors {
            let atom = smallest.ids[usize::from(atom)];
            let power = match exponent {
                1 => atom,
                2 => self.add(Op::Mul, &[atom, atom]),
                _ => {
                    let exponent = self.constant(i64::from(exponent).into());
                    self.add(Op::Pow, &[atom, exponent])
                }
            };
            product = Some(product.map_or(power, |product| self.add(Op::Mul, &[product, power])));
        }
        match product {
            Some(product) if *coefficient == Number::ONE => product,
            Some(product) => {
                let coefficient = self.constant(coefficient.clone());
                self.add(Op::Mul, &[coefficient, product])
            }
            None => self.constant(coefficient.clone()),
        }
    }

    fn add_sum(&mut self, smallest: &Smallest, polynomial: &Polynomial<Id>) -> Id {
        let mut sum = None;
        for (monomial, coefficient) in polynomial.terms().iter().rev() {
            let op = if coefficient.is_negative() { Op::Sub } else { Op::Add };
            let coefficient = if sum.is_some() { coefficient.abs() } else { coefficient.clone() };
            let term = self.add_monomial(smallest, &coefficient, monomial);
            sum = Some(sum.map_or(term, |sum| self.add(op, &[sum, term])));
        }
        sum.unwrap_or_else(|| self.constant(Number::ZERO))
    }

    /// `3x - x = 2x`. Sums of the same terms are merged, in whatever order they were written.
    fn collect_like_terms(&mut self, smallest: &Smallest) {
        let sums = polynomials(&smallest.nodes, false);
        let mut occurrences: Vec<usize> = Vec::with_capacity(sums.len());
        let mut seen: FxHashMap<&Polynomial<Id>, Id> = FxHashMap::default();
        for (at, (node, sum)) in smallest.nodes.iter().zip(&sums).enumerate() {
            let is_atom = *sum == Polynomial::atom(at.into());
            let below = node.children().iter().map(|id| occurrences[usize::from(*id)]);
            occurrences.push(if is_atom { 1 } else { below.fold(0, usize::saturating_add) });
            let class = smallest.ids[at];
            let equal = *seen.entry(sum).or_insert(class);
            self.equate(class, equal, Switch::CollectLikeTerms);
            if sum.atoms().len() < occurrences[at] && equal == class && !self.is_full() {
                let collected = self.add_sum(smallest, sum);
                self.equate(class, collected, Switch::CollectLikeTerms);
            }
        }
    }

    /// `(3x)x = 3x²` and `w(a/w)² = a²/w`, where what cancels is not 0.
    fn cancel_factors(&mut self, smallest: &Smallest) {
        let mut products: Vec<Product> = Vec::with_capacity(smallest.nodes.len());
        for (at, node) in smallest.nodes.iter().enumerate() {
            let operand = |index: usize| &products[usize::from(node.children()[index])];
            let constant =
                |coefficient| Product { coefficient, factors: vec![], count: 0, divisors: vec![] };
            let product = match (node, node.op()) {
                (Math::Constant(value), _) => Some(constant(value.clone())),
                (_, Some(Op::Neg)) => operand(0).times(&constant(Number::from(-1)), 1),
                (_, Some(Op::Mul)) => operand(0).times(operand(1), 1),
                (_, Some(Op::Div)) => operand(0).times(operand(1), -1),
                _ => None,
            };
            let atom =
                || Product { factors: vec![(at.into(), 1)], count: 1, ..constant(Number::ONE) };
            let product = product.unwrap_or_else(atom);
            if product.factors.len() < product.count
                && !self.is_full()
                && product.divisors.iter().all(|atom| {
                    self.guards.is_nonzero(&self.egraph, smallest.ids[usize::from(*atom)])
                })
            {
                let side = |sign: i32| -> Vec<(Id, u32)> {
                    let factors = product.factors.iter().filter(|factor| factor.1.signum() == sign);
                    factors.map(|factor| (factor.0, factor.1.unsigned_abs())).collect()
                };
                let mut grouped = self.add_monomial(smallest, &product.coefficient, &side(1));
                if !side(-1).is_empty() {
                    let below = self.add_monomial(smallest, &Number::ONE, &side(-1));
                    grouped = self.add(Op::Div, &[grouped, below]);
                }
                self.equate(smallest.ids[at], grouped, Switch::CancelFactors);
            }
            products.push(product);
        }
    }

    /// `a/b = λ + (a - λb)/b`, for each `λ` that removes a term of `a`.
    fn divide_fractions(&mut self, smallest: &Smallest, expanded: &[Polynomial<Id>]) {
        let mut fractions = Vec::new();
        for (at, class) in smallest.ids.iter().enumerate() {
            let quotients = self.egraph[*class].iter().filter(|node| node.op() == Some(Op::Div));
            fractions.extend(quotients.map(|node| (at, node.children()[0], node.children()[1])));
        }
        let number = |id: Id| smallest.ids.iter().position(|known| *known == id);
        for (at, above, below) in fractions {
            let (Some(a), Some(b)) = (number(above), number(below)) else { continue };
            let (a, b) = (&expanded[a], &expanded[b]);
            for (monomial, coefficient) in b.terms().iter().filter(|term| !term.0.is_empty()) {
                let Some(ratio) = a.coefficient(monomial).map(|own| own / coefficient) else {
                    continue;
                };
                let rest = a.plus(&-&ratio, b);
                if rest.terms().len() <= a.terms().len().min(6) && !self.is_full() {
                    let rest = self.add_sum(smallest, &rest);
                    let (fraction, ratio) =
                        (self.add(Op::Div, &[rest, below]), self.constant(ratio));
                    let sum = self.add(Op::Add, &[ratio, fraction]);
                    self.equate(smallest.ids[at], sum, Switch::DivideFractions);
                }
            }
        }
    }

    /// Nested forms of each largest polynomial, with each frequent variable outermost in turn.
    fn add_horner_forms(&mut self, smallest: &Smallest, expanded: &[Polynomial<Id>]) {
        let mut largest = vec![true; expanded.len()];
        for (at, node) in smallest.nodes.iter().enumerate() {
            if expanded[at] != Polynomial::atom(at.into()) {
                node.for_each(|id| largest[usize::from(id)] = false);
            }
        }
        for (at, polynomial) in expanded.iter().enumerate() {
            if largest[at]
                && polynomial.degree() > 1
                && polynomial.terms().len() <= MAX_HORNER_TERMS
            {
                let repeated =
                    by_frequency(polynomial).into_iter().take(MAX_HORNER_FORMS).map(Some);
                for atom in repeated.chain([None]) {
                    if !self.is_full() {
                        let form = self.add_horner(smallest, polynomial, atom);
                        self.equate(smallest.ids[at], form, Switch::Horner);
                    }
                }
            }
        }
    }

    /// `x × q + r`, where `x` is `outermost` and the parts are nested likewise.
    fn add_horner(
        &mut self,
        smallest: &Smallest,
        polynomial: &Polynomial<Id>,
        outermost: Option<Id>,
    ) -> Id {
        let Some(atom) = outermost else { return self.add_sum(smallest, polynomial) };
        let (quotient, rest) = polynomial.divided_by(&Monomial::from_slice(&[(atom, 1)]));
        let inner = self.add_horner(smallest, &quotient, by_frequency(&quotient).first().copied());
        let product = self.add(Op::Mul, &[smallest.ids[usize::from(atom)], inner]);
        if rest.terms().is_empty() {
            return product;
        }
        let rest = self.add_horner(smallest, &rest, by_frequency(&rest).first().copied());
        self.add(Op::Add, &[product, rest])
    }
}

/// The atoms that occur in several terms, the most frequent first.
fn by_frequency(polynomial: &Polynomial<Id>) -> Vec<Id> {
    let count =
        |atom: &Id| polynomial.terms().iter().filter(|t| t.0.iter().any(|f| f.0 == *atom)).count();
    let mut atoms = polynomial.atoms();
    atoms.retain(|atom| count(atom) > 1);
    atoms.sort_by_key(|atom| std::cmp::Reverse(count(atom)));
    atoms
}
