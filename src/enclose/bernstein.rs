//! A polynomial lies between its least and greatest Bernstein coefficients.
//!
//! The bound is exact when each variable has degree one, as the coefficients are then the values
//! at the corners of the box, and it does not depend on how the polynomial was spelled.

use crate::affine::polynomial::{Monomial, Polynomial};
use crate::number::{Interval, Number};

/// The highest degree in one variable; binomials up to here fit machine words.
const MAX_DEGREE: u32 = 24;

/// Where monomials grow past this, coefficients are doubles: exact ones would be long and slow.
const MAX_EXACT: f64 = 1e30;

/// A term whose coefficient has absorbed the atoms that are nearly constant.
type Term<A> = (Monomial<A>, Interval);

/// The range of `polynomial`, and whether it is known to be the least one but for rounding.
/// A part that needs more than `budget` coefficients is evaluated term by term.
pub(crate) fn bound<'a, A: Copy + Ord>(
    polynomial: &Polynomial<A>,
    range_of: impl Fn(A) -> &'a Interval,
    budget: usize,
) -> (Interval, bool) {
    let varies = |atom: A| {
        let range = range_of(atom);
        range.width() > 1e-15 * range.lo().to_f64().abs() || !range.is_bounded()
    };
    let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
        let (kept, fixed): (Monomial<A>, Monomial<A>) =
            monomial.iter().copied().partition(|f| varies(f.0));
        (kept, evaluate(&fixed, Interval::point(coefficient.clone()), &range_of))
    });
    let (mut sum, mut exact) = (Interval::ZERO, true);
    for part in independent_parts(terms) {
        let (range, sharp) = bound_part(&part, &range_of, budget);
        (sum, exact) = (&sum + &range, exact && sharp);
    }
    (sum, exact)
}

fn evaluate<'a, A: Copy>(
    monomial: &Monomial<A>,
    coefficient: Interval,
    range_of: &impl Fn(A) -> &'a Interval,
) -> Interval {
    monomial.iter().fold(coefficient, |product, (atom, n)| &product * &range_of(*atom).power(*n))
}

/// Groups the terms so that no two groups share an atom.
fn independent_parts<A: Copy + Ord>(terms: impl Iterator<Item = Term<A>>) -> Vec<Vec<Term<A>>> {
    let mut parts: Vec<(Vec<A>, Vec<Term<A>>)> = Vec::new();
    for term in terms {
        let own = || term.0.iter().map(|factor| factor.0);
        let mut sharing = parts.extract_if(.., |part| own().any(|atom| part.0.contains(&atom)));
        // The first group grows in place: a copy for each term would take quadratic time.
        let (mut atoms, mut merged) = sharing.next().unwrap_or_default();
        for (other_atoms, other_terms) in sharing {
            atoms.extend(other_atoms);
            merged.extend(other_terms);
        }
        for atom in own() {
            if !atoms.contains(&atom) {
                atoms.push(atom);
            }
        }
        merged.push(term);
        parts.push((atoms, merged));
    }
    parts.into_iter().map(|part| part.1).collect()
}

fn bound_part<'a, A: Copy + Ord>(
    terms: &[Term<A>],
    range_of: &impl Fn(A) -> &'a Interval,
    budget: usize,
) -> (Interval, bool) {
    let term_by_term = || {
        let ranges = terms.iter().map(|(monomial, c)| evaluate(monomial, c.clone(), range_of));
        ranges.fold(Interval::ZERO, |sum, range| &sum + &range)
    };
    let mut axes: Vec<(A, u32)> = terms.iter().flat_map(|term| term.0.clone()).collect();
    axes.sort_unstable_by_key(|&(atom, degree)| (atom, std::cmp::Reverse(degree)));
    axes.dedup_by_key(|axis| axis.0);
    let size = axes.iter().try_fold(1usize, |size, axis| size.checked_mul(axis.1 as usize + 1));
    let usable = |axis: &(A, u32)| axis.1 <= MAX_DEGREE && range_of(axis.0).is_bounded();
    let size = size.filter(|size| *size <= budget && terms.len() > 1 && axes.iter().all(usable));
    let Some(size) = size else { return (term_by_term(), terms.len() == 1) };

    let stride = |axis: usize| axes[..axis].iter().map(|a| a.1 as usize + 1).product::<usize>();
    let mut tensor = vec![Interval::ZERO; size];
    for (monomial, coefficient) in terms {
        let place =
            |&(atom, n): &(A, u32)| stride(axes.partition_point(|a| a.0 < atom)) * n as usize;
        let at: usize = monomial.iter().map(place).sum();
        tensor[at] = &tensor[at] + coefficient;
    }
    if let [(atom, 2)] = axes[..]
        && !tensor[2].contains_zero()
    {
        return (parabola(&tensor[2], &tensor[1], range_of(atom)).meet(&term_by_term()), true);
    }
    let reach: f64 = axes
        .iter()
        .map(|(atom, degree)| range_of(*atom).magnitude().to_f64().max(1.0).powi(*degree as i32))
        .product();
    for (axis, (atom, degree)) in axes.iter().enumerate() {
        let range = Some(range_of(*atom).to_doubles())
            .filter(|range| reach > MAX_EXACT && range.is_bounded());
        to_bernstein(
            &mut tensor,
            stride(axis),
            *degree as usize,
            range.as_ref().unwrap_or(range_of(*atom)),
        );
    }
    let is_corner = |at: usize| {
        let degrees = axes.iter().map(|axis| axis.1 as usize).enumerate();
        degrees.into_iter().all(|(axis, n)| (at / stride(axis) % (n + 1)).is_multiple_of(n))
    };
    let (mut all, mut corners) = (Interval::EMPTY, Interval::EMPTY);
    for (at, coefficient) in tensor.iter().enumerate() {
        all = all.join(coefficient);
        if is_corner(at) {
            corners = corners.join(coefficient);
        }
    }
    if corners == all { (all, true) } else { (all.meet(&term_by_term()), false) }
}

/// `a x² + b x = a ((x + h)² - h²)` with `h = b / 2a`, where `x` occurs once.
fn parabola(a: &Interval, b: &Interval, x: &Interval) -> Interval {
    let h = b / &(a + a);
    a * &(&(x + &h).square() - &h.square())
}

/// Changes the basis along one axis from `xⁱ` to the Bernstein polynomials of `range`.
fn to_bernstein(tensor: &mut [Interval], stride: usize, degree: usize, range: &Interval) {
    let (lo, hi) = (Interval::point(range.lo().clone()), Interval::point(range.hi().clone()));
    let starts = (0..tensor.len()).filter(|at| (at / stride).is_multiple_of(degree + 1));
    if degree == 1 {
        for at in starts {
            let (constant, slope) = (&tensor[at], &tensor[at + stride]);
            (tensor[at], tensor[at + stride]) =
                (constant + &(slope * &lo), constant + &(slope * &hi));
        }
        return;
    }
    let weights: Vec<Vec<Interval>> = (0..=degree).map(|j| blossom(degree, j, &lo, &hi)).collect();
    for at in starts {
        let line: Vec<Interval> = (0..=degree).map(|i| tensor[at + i * stride].clone()).collect();
        for (j, weights) in weights.iter().enumerate() {
            let products = line.iter().zip(weights).map(|(a, weight)| a * weight);
            tensor[at + j * stride] = products.fold(Interval::ZERO, |sum, term| &sum + &term);
        }
    }
}

/// The `j`th coefficient of each `xⁱ`: the mean product of `i` numbers among `j` times `hi` and
/// `degree - j` times `lo`.
fn blossom(degree: usize, j: usize, lo: &Interval, hi: &Interval) -> Vec<Interval> {
    let mut sums = vec![Interval::ZERO; degree + 1];
    sums[0] = Interval::ONE;
    for count in 0..degree {
        for i in (0..=count).rev() {
            sums[i + 1] = &sums[i + 1] + &(&sums[i] * if count < j { hi } else { lo });
        }
    }
    let binomial = |i: usize| Number::from(num_integer::binomial(degree as i64, i as i64));
    sums.iter().enumerate().map(|(i, sum)| sum / &Interval::point(binomial(i))).collect()
}
