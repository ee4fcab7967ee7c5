//! A distance under which a function bends about equally in every direction.
//!
//! A kernel with one length scale wastes its centres on directions along which the target is nearly
//! linear. The curvature of a quadratic fit says which those are. Every step is a smooth function of
//! the data, unlike a search for the most likely length scales, so prices built on it do not jump.

use nalgebra::DMatrix;

use super::cholesky::least_squares;
use super::gram::{Columns, Upper};
use super::polynomial::Monomials;
use super::simd::{Row, vectorised};
use super::whitening::{LowerMap, ORIGIN, Points};

/// What each target after the first counts for.
const OTHERS_SHARE: f64 = 0.03;

/// A quadratic fit in whitened coordinates.
pub struct Curvature {
    whitening: LowerMap,
    monomials: Monomials,
}

impl Curvature {
    pub fn new(whitening: LowerMap) -> Self {
        Self { monomials: Monomials::new(whitening.dimension(), 2), whitening }
    }

    pub fn unknowns(&self) -> usize {
        self.monomials.count()
    }

    /// Writes the fit's columns for a block of points, then their targets.
    pub fn write_columns(&self, points: &Points, weight: &Row, targets: &[Row], columns: &mut Columns, block: usize) {
        let mut white = ORIGIN;
        vectorised!(|simd| {
            self.whitening.apply(simd, points, &mut white);
            self.monomials.write_columns(&white, weight, self.unknowns(), columns, block);
        });
        for (side, target) in targets.iter().enumerate() {
            *columns.at(self.unknowns() + side, block) = *target * *weight;
        }
    }

    /// The map to coordinates in which the mean squared distance from the centre is 1, and each
    /// direction counts by how much the targets bend along it. `normal` is summed over `points` points.
    pub fn adapted_map(self, normal: &mut Upper, points: usize) -> LowerMap {
        let bendings = least_squares(normal, 1e-6 * points as f64).into_iter().map(|fit| self.bending(&fit));
        let share = |side: usize| if side == 0 { 1.0 } else { OTHERS_SHARE };
        let bending = bendings
            .enumerate()
            .map(|(side, bending)| share(side) / bending.trace() * bending)
            .reduce(|sum, bending| sum + bending);
        // Only non-finite data can fail here, and those surface in the result that they spoil.
        bending.and_then(metric_root).map(|root| self.whitening.then(&root)).unwrap_or(self.whitening)
    }

    /// The covariance of the fit's gradient, which is its Hessian squared, with a floor.
    fn bending(&self, fit: &[f64]) -> DMatrix<f64> {
        let dimension = self.whitening.dimension();
        let mut hessian = DMatrix::zeros(dimension, dimension);
        for (index, coefficient) in fit.iter().enumerate().skip(1 + dimension) {
            let (linear, j) = self.monomials.factors(index);
            hessian[(linear - 1, j)] += coefficient;
            hessian[(j, linear - 1)] += coefficient;
        }
        // A target shaped like an S has no mean curvature, but bends along its slope.
        let slope = DMatrix::from_column_slice(dimension, 1, &fit[1..=dimension]);
        let bending = &hessian * &hessian + 0.01 * &slope * slope.transpose();
        // One that is flat up to rounding bends equally in all directions.
        let floor = 1e-4 * bending.trace() + 1e-18 * fit[0] * fit[0] + f64::MIN_POSITIVE;
        bending + DMatrix::from_diagonal_element(dimension, dimension, floor)
    }
}

/// A lower-triangular L for which `LᵀL` is a power of `bending`, scaled to a trace of 1.
fn metric_root(bending: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let size = bending.nrows();
    let trace = bending.trace();
    let mut parts = (bending / trace).try_symmetric_eigen(f64::EPSILON, 1000)?;
    // In few dimensions there are centres to spare for the directions that bend little.
    let power = (0.27 + 0.063 * size as f64).min(0.63);
    parts.eigenvalues.apply(|value| *value = libm::pow(*value, power));
    parts.eigenvalues /= parts.eigenvalues.sum();
    // With the coordinates reversed, Cholesky's L·Lᵀ becomes the Lᵀ·L that a lower map needs.
    let reversed = |matrix: DMatrix<f64>| DMatrix::from_fn(size, size, |i, j| matrix[(size - 1 - j, size - 1 - i)]);
    Some(reversed(reversed(parts.recompose()).cholesky()?.l()))
}
