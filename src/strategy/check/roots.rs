//! Where a polynomial of one unknown is 0. These are only guesses: whoever uses one checks it.

use crate::number::{Direction, Number};

/// Steps of bisection, and the greatest denominator of a guess from a double.
const BISECTIONS: usize = 200;
const MAX_DENOMINATOR: f64 = 1e6;

/// `(m, d)` such that the roots of `c + bx + ax²` are `m ± √d`.
pub(super) fn of_quadratic([c, b, a]: &[Number; 3]) -> (Number, Number) {
    let middle = -&(b / &(a + a));
    let square = &(&middle * &middle) - &(c / a);
    (middle, square)
}

/// Rationals at or near the real roots and the turning points of `Σ coefficients[k] xᵏ`, whose last
/// coefficient is not 0.
pub(super) fn near(coefficients: &[Number]) -> Vec<Number> {
    match coefficients {
        [] | [_] => Vec::new(),
        [b, a] => vec![-&(b / a)],
        [c, b, a] => {
            let (middle, square) = of_quadratic(&[c.clone(), b.clone(), a.clone()]);
            let distance = square.max(Number::ZERO).sqrt_toward(Direction::Down);
            vec![&middle - &distance, &middle + &distance, middle]
        }
        _ => {
            let doubles: Vec<f64> = coefficients.iter().map(Number::to_f64).collect();
            landmarks(&doubles).into_iter().filter(|x| x.is_finite()).map(simple_fraction).collect()
        }
    }
}

/// The roots of a polynomial and of all its derivatives, in order. Between two neighbours of the
/// derivative's it is monotonic, so bisection finds its one root there.
fn landmarks(coefficients: &[f64]) -> Vec<f64> {
    let [lower @ .., highest] = coefficients else { return Vec::new() };
    let derivative: Vec<f64> = (1..).zip(&coefficients[1..]).map(|(k, c)| k as f64 * c).collect();
    let mut points = landmarks(&derivative);
    let bound = 1.0 + lower.iter().fold(0.0, |most, c| (c / highest).abs().max(most));
    let is_negative = |x: f64| coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c) < 0.0;
    let ends: Vec<f64> = [-bound].into_iter().chain(points.clone()).chain([bound]).collect();
    for pair in ends.windows(2).filter(|pair| is_negative(pair[0]) != is_negative(pair[1])) {
        let (mut lo, mut hi) = (pair[0], pair[1]);
        for _ in 0..BISECTIONS {
            let middle = lo.midpoint(hi);
            *(if is_negative(middle) == is_negative(lo) { &mut lo } else { &mut hi }) = middle;
        }
        points.push(lo);
    }
    points.sort_by(f64::total_cmp);
    points
}

/// The last convergent of the continued fraction of `x` that has a small denominator.
fn simple_fraction(x: f64) -> Number {
    let (mut last, mut best, mut rest) = ((1.0, 0.0), (x.floor(), 1.0), x - x.floor());
    while rest > 0.0 {
        let whole = rest.recip().floor();
        let next = (whole * best.0 + last.0, whole * best.1 + last.1);
        if next.1 > MAX_DENOMINATOR {
            break;
        }
        (last, best, rest) = (best, next, rest.recip() - whole);
    }
    &Number::from_f64(best.0) / &Number::from_f64(best.1)
}
