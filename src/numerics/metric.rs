//! A distance under which a function bends about equally in every direction.
//!
//! A kernel with one length scale wastes its centres on directions along which the target is nearly
//! linear. The curvature of a quadratic fit says which those are. Every step is a smooth function of
//! the data, unlike a search for the most likely length scales, so prices built on it do not jump.

use nalgebra::DMatrix;

use super::cholesky::least_squares;
use super::gram::{Columns, Upper};
use super::polynomial::Monomials;
use super::simd::{LANES, Row, vectorised};
use super::whitening::{LowerMap, ORIGIN, Points};
use crate::knob;

/// The map to coordinates in which the mean squared distance from the centre is 1, and each
/// direction counts by how much the target bends along it.
pub fn adapted_map(whitening: &LowerMap, sample: &[(&Points, Row)]) -> LowerMap {
    let dimension = whitening.dimension();
    let (level, slope, curvature) = quadratic_fit(whitening, sample);
    let mut bending = &curvature * &curvature + knob("SLOPE", 0.01) * &slope * slope.transpose();
    // A target that is flat up to rounding bends equally in all directions.
    let floor = 1e-18 * level * level + knob("FLOOR", 1e-5) * bending.trace() + f64::MIN_POSITIVE;
    bending += DMatrix::from_diagonal_element(dimension, dimension, floor);
    bending /= bending.trace();

    let Some(mut parts) = bending.try_symmetric_eigen(f64::EPSILON, 1000) else {
        return whitening.clone();
    };
    parts.eigenvalues.apply(|value| *value = libm::pow(*value, knob("POWER", 0.5)));
    parts.eigenvalues /= parts.eigenvalues.sum();
    // With the coordinates reversed, Cholesky's L·Lᵀ becomes the Lᵀ·L that a lower map needs.
    let last = dimension - 1;
    let reversed = |matrix: DMatrix<f64>| {
        DMatrix::from_fn(dimension, dimension, |i, j| matrix[(last - j, last - i)])
    };
    match reversed(parts.recompose()).cholesky() {
        Some(factor) => whitening.then(&reversed(factor.l())),
        None => whitening.clone(),
    }
}

/// The value, gradient and Hessian at the centre, in whitened coordinates.
fn quadratic_fit(
    whitening: &LowerMap,
    sample: &[(&Points, Row)],
) -> (f64, DMatrix<f64>, DMatrix<f64>) {
    let dimension = whitening.dimension();
    let monomials = Monomials::new(dimension, 2);
    let count = monomials.count();
    let mut columns = Columns::default();
    columns.reshape(count + 1, sample.len());
    let (mut white, mut values) = (ORIGIN, vec![Row::ZERO; count + 1]);
    vectorised!(|simd| {
        for (block, &(points, target)) in sample.iter().enumerate() {
            whitening.apply(simd, points, &mut white);
            monomials.evaluate(&white, Row::splat(1.0), &mut values[..count]);
            values[count] = target;
            for (column, value) in values.iter().enumerate() {
                *columns.at(column, block) = *value;
            }
        }
    });
    let mut normal = Upper::zeros(count, count + 1);
    normal.add_products(&columns);
    let fit = least_squares(&mut normal, 1e-6 * (sample.len() * LANES) as f64).swap_remove(0);

    let mut curvature = DMatrix::zeros(dimension, dimension);
    let pairs = (0..dimension).flat_map(|i| (i..dimension).map(move |j| (i, j)));
    for ((i, j), coefficient) in pairs.zip(&fit[1 + dimension..]) {
        curvature[(i, j)] += coefficient;
        curvature[(j, i)] += coefficient;
    }
    (fit[0], DMatrix::from_column_slice(dimension, 1, &fit[1..=dimension]), curvature)
}
