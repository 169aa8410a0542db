//! How far a stable linear recurrence `x ← A x + d` can go, whatever `d` is in each step.
//!
//! After `n` steps, `x = Aⁿ x₀ + Σ Aᵏ dₖ`. So `|x|` is at most `max |Aᵏ| |x₀| + Σ |Aᵏ| |d|`, entry by
//! entry: the sum is that of the impulse response, which some inputs attain. No box need be kept by
//! one step, as is the case for a second-order filter.

/// The most powers of the matrix that are summed.
const MAX_POWERS: usize = 50_000;

/// The norm of a power below which the rest is bounded as a geometric series.
const NEGLIGIBLE: f64 = 1e-7;

/// Covers the rounding errors of summing [`MAX_POWERS`] numbers that are not negative.
const SLACK: f64 = 1.0 + 1e-9;

/// A square matrix, by rows.
pub(crate) type Matrix = Vec<Vec<f64>>;

/// Bounds on the magnitudes of the entries of all powers of a matrix.
pub(crate) struct Gains {
    greatest: Matrix,
    sum: Matrix,
}

/// The greatest sum of the magnitudes in a row.
fn norm(matrix: &Matrix) -> f64 {
    matrix.iter().map(|row| row.iter().map(|entry| entry.abs()).sum::<f64>()).fold(0.0, f64::max)
        * SLACK
}

impl Gains {
    /// The gains of `matrix`, unless its powers are not seen to vanish; and the products taken.
    pub(crate) fn of(matrix: &Matrix) -> (Option<Self>, usize) {
        let size = matrix.len();
        let filled = |diagonal: f64| -> Matrix {
            (0..size)
                .map(|i| (0..size).map(|j| if i == j { diagonal } else { 0.0 }).collect())
                .collect()
        };
        let (mut power, mut next) = (filled(1.0), filled(0.0));
        let mut gains = Self { greatest: filled(0.0), sum: filled(0.0) };
        let (mut norms, mut count) = (0.0, 0);
        while (NEGLIGIBLE..1.0 / NEGLIGIBLE).contains(&norm(&power)) && count < MAX_POWERS {
            (norms, count) = (norms + norm(&power), count + 1);
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                gains.greatest[i][j] = gains.greatest[i][j].max(power[i][j].abs());
                gains.sum[i][j] += power[i][j].abs();
                next[i][j] = (0..size).map(|k| matrix[i][k] * power[k][j]).sum();
            }
            std::mem::swap(&mut power, &mut next);
        }
        // The rounding errors of the products are inputs of the same recurrence. Together they are at
        // most `errors`, so the true norms add up to at most `total`, and each computed power and
        // their sum are off by at most `total × errors`.
        let errors = (size + 2) as f64 * f64::EPSILON * (norm(matrix) + 1.0) * norms * SLACK;
        let total = norms * SLACK / (1.0 - errors);
        let last = norm(&power) + total * errors;
        let is_finite = matrix.iter().flatten().all(|entry| entry.is_finite());
        if !(is_finite && errors < 0.5 && last < 0.5) {
            return (None, count * size.pow(3));
        }
        // Each later power is a power of the last times an earlier one.
        let rest = total * (errors + 2.0 * last);
        for entry in gains.greatest.iter_mut().chain(&mut gains.sum).flatten() {
            *entry = (*entry + rest) * SLACK;
        }
        (Some(gains), count * size.pow(3))
    }

    /// A bound on `|x|` after any number of steps, from bounds on `|x₀|` and on each `|d|`.
    pub(crate) fn reach(&self, start: &[f64], inputs: &[f64]) -> Vec<f64> {
        let dot =
            |row: &[f64], sizes: &[f64]| row.iter().zip(sizes).map(|(a, b)| a * b).sum::<f64>();
        let rows = self.greatest.iter().zip(&self.sum);
        rows.map(|(most, sum)| (dot(most, start) + dot(sum, inputs)) * SLACK + 1e-300).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_of_a_filter_is_nearly_attained() {
        for (a, b) in [(1.143, -0.4128), (1.98, -0.9901), (-0.5, 0.3)] {
            let gains = Gains::of(&vec![vec![a, b], vec![1.0, 0.0]]).0.unwrap();
            let bound = gains.reach(&[0.0, 0.0], &[1.0, 0.0])[0];
            // The worst input has the signs of the impulse response, backwards.
            let step = |(y1, y2): (f64, f64), x: f64| (a * y1 + b * y2 + x, y1);
            let response = std::iter::successors(Some((1.0, 0.0)), |y| Some(step(*y, 0.0)));
            let signs: Vec<f64> = response.take(8000).map(|y| y.0.signum()).collect();
            let attained = signs.into_iter().rev().fold((0.0, 0.0), step).0;
            assert!(attained <= bound && bound <= attained * 1.01, "{attained} against {bound}");
        }
    }

    #[test]
    fn a_recurrence_that_does_not_decay_has_no_gains() {
        for (a, b) in [(2.0, -1.0), (1.0, -1.0), (1.6, -0.4), (f64::NAN, 0.0)] {
            assert!(Gains::of(&vec![vec![a, b], vec![1.0, 0.0]]).0.is_none());
        }
    }
}
