//! The law of `max(0, centre + z)²` for a standard normal z.
//!
//! Its variance over its squared mean falls from infinity to 0 as the centre rises. So a multiple of it can match
//! any mean and variance of a positive number, and it moves smoothly with both.

use crate::numerics::chebyshev::Chebyshev;
use crate::numerics::elementary::{exp, ln, normal_density_and_tail};
use crate::numerics::simd::{Row, Simd, lanes, larger, smaller};

/// The range of the variance over the squared mean. Past either end, the shape stays that of the end.
const LEAST_DISPERSION: f64 = 1e-8;
const MOST_DISPERSION: f64 = 1e5;

/// Above this centre the truncation is below rounding.
const UNTRUNCATED: f64 = 9.0;

/// Finds the centre for a dispersion ψ. The centre tends to `2/√ψ`, and the rest is smooth in `√ln(1 + ψ)`.
pub struct Squares(Chebyshev<26>);

pub struct Square {
    centre: Row,
    pub mean: Row,
    pub deviation: Row,
    /// The probability of 0.
    atom: Row,
}

/// The mean, the variance and the probability of 0.
#[inline(always)]
fn moments<S: Simd>(simd: S, centre: f64) -> (f64, f64, f64) {
    let size = centre.abs();
    let square = centre * centre;
    let (density, tail) = normal_density_and_tail(simd, size);
    // The moments over the smaller side of the cut. The larger side's come from them without cancellation.
    let second = (1.0 + square) * tail - size * density;
    let fourth = (square * (square + 6.0) + 3.0) * tail - size * (square + 5.0) * density;
    let rest = 4.0 * square + 2.0 - fourth + 2.0 * (1.0 + square) * second;
    (
        if centre < 0.0 { second } else { 1.0 + square - second },
        if centre < 0.0 { fourth } else { rest } - second * second,
        if centre < 0.0 { 1.0 - tail } else { tail },
    )
}

impl Squares {
    pub fn new() -> Self {
        Self(Chebyshev::new(libm::log1p(MOST_DISPERSION).sqrt(), |root| {
            let dispersion = libm::expm1(root * root);
            let limit = 2.0 / dispersion.sqrt();
            let halve = |(low, high): (f64, f64), _| {
                let middle = 0.5 * (low + high);
                let (mean, variance, _) = moments(pulp::Scalar::new(), limit + middle);
                if variance > dispersion * mean * mean { (middle, high) } else { (low, middle) }
            };
            (0..40).fold((-5.0, 1.0), halve).0
        }))
    }

    #[inline(always)]
    pub fn with_dispersion<S: Simd>(&self, simd: S, dispersion: &Row) -> Square {
        let dispersion = lanes!(|l| smaller(larger(dispersion[l], LEAST_DISPERSION), MOST_DISPERSION));
        let rest = self.0.at(simd, &lanes!(|l| ln(simd, 1.0 + dispersion[l]).sqrt()));
        let centre = lanes!(|l| 2.0 / dispersion[l].sqrt() + rest[l]);
        let mut square = Square { centre, mean: Row::ZERO, deviation: Row::ZERO, atom: Row::ZERO };
        square.deviation = lanes!(|l| {
            let variance;
            (square.mean[l], variance, square.atom[l]) = moments(simd, centre[l]);
            variance.sqrt()
        });
        square
    }
}

impl Square {
    /// The outcome for a shock, less its mean.
    #[inline(always)]
    pub fn surprise(&self, shock: &Row) -> Row {
        let root = lanes!(|l| larger(self.centre[l] + shock[l], 0.0));
        root * root - self.mean
    }

    /// `ln E[exp(loading·surprise)]`, for a loading below ½.
    #[inline(always)]
    pub fn log_mean_exponential<S: Simd>(&self, simd: S, loading: &Row) -> Row {
        lanes!(|l| {
            let centre = self.centre[l];
            let widening = 1.0 / (1.0 - 2.0 * loading[l]).sqrt();
            let exponent = loading[l] * (centre * widening) * (centre * widening);
            let uncut = widening * normal_density_and_tail(simd, -centre * widening).1;
            let cut = if centre < UNTRUNCATED { self.atom[l] * exp(simd, -exponent) } else { 0.0 };
            exponent - loading[l] * self.mean[l] + ln(simd, uncut + cut)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_law_has_the_dispersion_asked_for_and_the_moments_of_its_formulas() {
        let simd = pulp::Scalar::new();
        let dispersions = Row::from_fn(|l| 10f64.powf(-5.0 + 0.3 * l as f64));
        let square = Squares::new().with_dispersion(simd, &dispersions);
        let loading = Row::from_fn(|l| if l % 2 == 0 { -0.3 } else { 0.003 }) / square.deviation;
        // The exponential has a mean only for a loading below ½.
        let loading = Row(loading.map(|loading| loading.min(0.3)));
        let mean = |term: &dyn Fn(Row) -> Row| {
            let weight = |z: f64| 2e-4 * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
            let shocks = (-60_000..60_000).map(|i| 2e-4 * f64::from(i));
            shocks.fold(Row::ZERO, |sum, z| sum + term(square.surprise(&Row::splat(z))) * weight(z))
        };
        let first = mean(&|u| u) / square.mean;
        let second = mean(&|u| u * u) / (square.mean * square.mean);
        let exponential = mean(&|u| Row((u * loading).map(f64::exp)));
        for (lane, log) in square.log_mean_exponential(simd, &loading).iter().enumerate() {
            assert!(first[lane].abs() < 1e-7 && (second[lane] / dispersions[lane] - 1.0).abs() < 1e-4, "{lane}");
            assert!((exponential[lane].ln() - log).abs() < 1e-9, "{lane}");
        }
    }
}
