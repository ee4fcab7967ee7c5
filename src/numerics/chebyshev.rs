//! A polynomial that stands in for a smooth function that is slow to compute.

use std::f64::consts::PI;

use super::simd::{Row, Simd, fma, lanes};

/// The interpolant through Chebyshev's points on `0..end`.
pub struct Chebyshev<const TERMS: usize> {
    coefficients: [f64; TERMS],
    end: f64,
}

impl<const TERMS: usize> Chebyshev<TERMS> {
    pub fn new(end: f64, function: impl Fn(f64) -> f64) -> Self {
        let angle = |point: usize| PI * (point as f64 + 0.5) / TERMS as f64;
        let values: [f64; TERMS] = std::array::from_fn(|point| function(0.5 * end * (1.0 + libm::cos(angle(point)))));
        let coefficient = |degree: usize| {
            let sum: f64 = (0..TERMS).map(|point| values[point] * libm::cos(degree as f64 * angle(point))).sum();
            sum * if degree == 0 { 1.0 } else { 2.0 } / TERMS as f64
        };
        Self { coefficients: std::array::from_fn(coefficient), end }
    }

    /// By Clenshaw's recurrence.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, x: &Row) -> Row {
        let twice = *x * (4.0 / self.end) - 2.0;
        let mut current = Row::ZERO;
        let mut later = Row::ZERO;
        for &coefficient in self.coefficients[1..].iter().rev() {
            (current, later) = (lanes!(|l| fma(simd, twice[l], current[l], coefficient - later[l])), current);
        }
        twice * current * 0.5 - later + self.coefficients[0]
    }
}
