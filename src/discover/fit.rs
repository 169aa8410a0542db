//! The polynomial equations that some points satisfy, by the algorithm of Buchberger and Möller.
//!
//! It computes modulo a prime, so values may be of any size. An equation is kept only if its
//! coefficients turn out to be small fractions.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::affine::polynomial::{Monomial, Polynomial, degree, quotient};
use crate::number::Number;
use crate::program::Op;
use crate::strategy::rule::Pattern;

const PRIME: u64 = (1 << 61) - 1;

/// The greatest numerator and denominator of a coefficient.
const MAX_COEFFICIENT: i128 = 1 << 22;

/// There must be this many more points than monomials, so that no equation holds by chance.
pub(super) const SPARE_POINTS: usize = 6;

/// A number modulo the prime.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Residue(u64);

impl Residue {
    pub fn new(value: u64) -> Self {
        Self(value % PRIME)
    }

    pub fn of(number: &Number) -> Option<Self> {
        let ratio = number.to_rational()?;
        let residue = |integer: &BigInt| integer.mod_floor(&PRIME.into()).to_u64().map(Self);
        let (above, below) = (residue(ratio.numer())?, residue(ratio.denom())?);
        Some(if below.0 == 1 { above } else { above.times(below.inverse()) })
    }

    fn reduced(value: u64) -> Self {
        Self(if value >= PRIME { value - PRIME } else { value })
    }

    pub fn plus(self, other: Self) -> Self {
        Self::reduced(self.0 + other.0)
    }

    pub fn minus(self, other: Self) -> Self {
        Self::reduced(self.0 + PRIME - other.0)
    }

    pub fn times(self, other: Self) -> Self {
        let product = u128::from(self.0) * u128::from(other.0);
        Self::reduced((product as u64 & PRIME) + (product >> 61) as u64)
    }

    fn power(self, exponent: u64) -> Self {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Self(1), |so_far, bit| {
            let square = so_far.times(so_far);
            if exponent >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }

    fn inverse(self) -> Self {
        self.power(PRIME - 2)
    }

    /// The small fraction that has this residue, if there is one.
    fn as_fraction(self) -> Option<Number> {
        let (mut last, mut next) = ((i128::from(PRIME), 0i128), (i128::from(self.0), 1i128));
        while next.0 > MAX_COEFFICIENT {
            let times = last.0 / next.0;
            (last, next) = (next, (last.0 - times * next.0, last.1 - times * next.1));
        }
        (next.1.abs() <= MAX_COEFFICIENT)
            .then(|| Number::ratio(next.0 * next.1.signum(), next.1.abs()))
    }
}

/// How far to look.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub degree: u32,
    pub monomials: usize,
    pub equations: usize,
}

/// A monomial's values less their share of the earlier ones.
struct Column {
    /// The first point where it is not 0. There it is 1.
    pivot: usize,
    /// Its value at each point; then its coefficient for each monomial up to its own.
    entries: Vec<Residue>,
}

/// Polynomials that are 0 at each of `points`, the least first, where an atom is the index of a
/// coordinate. None is a multiple of another. Their coefficients are coprime integers.
pub(super) fn equations(points: &[Vec<Residue>], reach: Reach) -> Vec<Polynomial<usize>> {
    let (count, atoms) = (points.len(), points.first().map_or(0, Vec::len));
    let limit = reach.monomials.min(count.saturating_sub(SPARE_POINTS));
    let (mut columns, mut basis) = (Vec::<Column>::new(), Vec::<Monomial<usize>>::new());
    let (mut leading, mut found) = (Vec::<Monomial<usize>>::new(), Vec::new());
    let mut waiting = std::collections::VecDeque::from([Monomial::new()]);
    while let Some(monomial) = waiting.pop_front() {
        if basis.len() >= limit
            || found.len() == reach.equations
            || degree(&monomial) > reach.degree
        {
            break;
        }
        if leading.iter().any(|known| quotient(&monomial, known).is_some()) {
            continue;
        }
        let at = |point: &Vec<Residue>| {
            monomial.iter().fold(Residue(1), |all, it| all.times(point[it.0].power(it.1.into())))
        };
        let mut entries = Vec::from_iter(points.iter().map(at));
        entries.resize(count + basis.len(), Residue(0));
        entries.push(Residue(1));
        for column in &columns {
            let share = entries[column.pivot];
            for (entry, other) in entries.iter_mut().zip(&column.entries) {
                *entry = entry.minus(share.times(*other));
            }
        }
        if let Some(pivot) = entries[..count].iter().position(|entry| entry.0 != 0) {
            let scale = entries[pivot].inverse();
            columns.push(Column {
                pivot,
                entries: entries.iter().map(|it| it.times(scale)).collect(),
            });
            let first = monomial.last().map_or(0, |factor| factor.0);
            waiting.extend((first..atoms).map(|atom| times_atom(&monomial, atom)));
            basis.push(monomial);
        } else {
            let terms = basis.iter().chain([&monomial]).zip(&entries[count..]);
            let terms = terms.map(|(it, residue)| Some((it.clone(), residue.as_fraction()?)));
            found.extend(
                terms.collect::<Option<Vec<_>>>().map(|it| primitive(&Polynomial::new(it))),
            );
            leading.push(monomial);
        }
    }
    found
}

/// `monomial × atom`, where no later atom is in it.
fn times_atom(monomial: &Monomial<usize>, atom: usize) -> Monomial<usize> {
    let mut product = monomial.clone();
    match product.last_mut() {
        Some(last) if last.0 == atom => last.1 += 1,
        _ => product.push((atom, 1)),
    }
    product
}

fn primitive(polynomial: &Polynomial<usize>) -> Polynomial<usize> {
    let divisor = Number::common_divisor(polynomial.terms().iter().map(|term| &term.1));
    polynomial.scaled(&(&Number::ONE / &divisor))
}

/// The condition that `polynomial` is 0. The terms with one of the atoms from `first` on are set
/// against the others, in the way that is shortest.
pub(super) fn as_equation(
    polynomial: &Polynomial<usize>,
    atoms: &[Pattern],
    first: usize,
) -> Pattern {
    let split_at = |atom: usize| {
        let (left, right): (Vec<_>, Vec<_>) = polynomial
            .terms()
            .iter()
            .cloned()
            .partition(|term| term.0.iter().any(|it| it.0 == atom));
        let sign = Number::from(if left.iter().any(|term| term.1.is_positive()) { 1 } else { -1 });
        let sides = [Polynomial::new(left).scaled(&sign), Polynomial::new(right).scaled(&-&sign)];
        let mut sides = sides.map(|side| factored(&side, atoms));
        sides.sort_by_key(|side| (side.holes().is_empty(), side.size()));
        Pattern::apply(Op::Eq, sides)
    };
    let equations = polynomial.atoms().into_iter().filter(|atom| *atom >= first).map(split_at);
    equations.min_by_key(Pattern::size).unwrap_or_else(|| split_at(0))
}

/// `polynomial`, with the atom that most of its terms have taken out of them.
fn factored(polynomial: &Polynomial<usize>, atoms: &[Pattern]) -> Pattern {
    let has = |atom: &usize| {
        polynomial.terms().iter().filter(|it| it.0.iter().any(|it| it.0 == *atom)).count()
    };
    let Some(atom) = polynomial.atoms().into_iter().max_by_key(|atom| (has(atom), *atom)) else {
        return Pattern::Constant(polynomial.constant_term());
    };
    let common = Number::common_divisor(polynomial.terms().iter().map(|term| &term.1));
    if common != Number::ONE && polynomial.terms().len() > 1 {
        return Pattern::apply(
            Op::Mul,
            [Pattern::Constant(common), factored(&primitive(polynomial), atoms)],
        );
    }
    let (factor, rest) = polynomial.divided_by(&Monomial::from_slice(&[(atom, 1)]));
    let is_negative = |it: &Polynomial<usize>| it.terms().iter().all(|term| term.1.is_negative());
    let negated = |it: &Polynomial<usize>| it.scaled(&Number::from(-1));
    let product = |factor: &Polynomial<usize>| match factor.as_constant() {
        Some(one) if one == Number::ONE => atoms[atom].clone(),
        _ => Pattern::apply(Op::Mul, [factored(factor, atoms), atoms[atom].clone()]),
    };
    match (is_negative(&factor), is_negative(&rest)) {
        _ if rest.terms().is_empty() => product(&factor),
        (true, false) => {
            Pattern::apply(Op::Sub, [factored(&rest, atoms), product(&negated(&factor))])
        }
        (_, true) => Pattern::apply(Op::Sub, [product(&factor), factored(&negated(&rest), atoms)]),
        _ => Pattern::apply(Op::Add, [product(&factor), factored(&rest, atoms)]),
    }
}
