//! An option on a sum of lognormal prices.
//!
//! The value is exact along the line to the likeliest point where the sum meets the strike. Across that line the sum
//! is flat to first order, so a small quadrature does the rest, however far the strike is from the money.

use nalgebra::{DMatrix, DVector};

use super::black::implied_deviation;
use super::line::Line;
use super::sparse_grid::SparseGrid;

/// The quadrature aims at the first share of the volatility, and is not trusted past the second.
const TOLERANCES: [f64; 2] = [1e-9, 1e-4];
/// Past this many standard deviations, the distance alone gives the volatility.
const FAR: f64 = 2000.0;

/// The sum is `Σ exp(intercepts[j] + loadings[j]·z)` for standard normal z, and the strike is 1.
pub struct Basket {
    intercepts: DVector<f64>,
    /// A row for each price.
    loadings: DMatrix<f64>,
    /// The logarithm of the strike over the mean of the sum.
    moneyness: f64,
}

pub struct Implied {
    /// Of the log price in Black's formula. None if no trustworthy one was found.
    pub deviation: Option<f64>,
    /// The points of the quadrature.
    pub points: usize,
}

/// The logarithm of the sum near a point.
struct Expansion {
    value: f64,
    gradient: DVector<f64>,
    curvature: DMatrix<f64>,
}

impl Basket {
    /// Each price has its share of the sum's mean.
    pub fn new(shares: &DVector<f64>, loadings: DMatrix<f64>, moneyness: f64) -> Self {
        let intercept = |j, _, share| libm::log(share) - moneyness - 0.5 * loadings.row(j).norm_squared();
        Self { intercepts: shares.map_with_location(intercept), loadings, moneyness }
    }

    fn expand(&self, point: &DVector<f64>) -> Expansion {
        let logs = &self.intercepts + &self.loadings * point;
        let peak = logs.max();
        let terms = logs.map(|log| libm::exp(log - peak));
        let sum = terms.sum();
        let gradient = self.loadings.tr_mul(&terms) / sum;
        let spread = self.loadings.map_with_location(|j, i, entry| (entry - gradient[i]) * (terms[j] / sum).sqrt());
        Expansion { value: peak + libm::log(sum), gradient, curvature: spread.tr_mul(&spread) }
    }

    /// The point near `point` that is closest to the origin with the sum at the strike, by Newton's method on
    /// `point + multiplier·gradient = 0`. Above the median the curvature is left out, as it could lead to a saddle.
    fn likeliest(&self, mut point: DVector<f64>) -> Option<DVector<f64>> {
        let (mut multiplier, identity) = (0.0f64, DMatrix::identity(point.len(), point.len()));
        for _ in 0..200 {
            let Expansion { value, gradient, curvature } = self.expand(&point);
            let hessian = (&identity + curvature * multiplier.max(0.0)).cholesky()?;
            let (inward, uphill) = (hessian.solve(&point), hessian.solve(&gradient));
            multiplier = (value - gradient.dot(&inward)) / gradient.dot(&uphill);
            let step = inward + uphill * multiplier;
            if !step.norm().is_finite() {
                return None;
            }
            // The expansion holds only while the prices keep roughly their shares.
            let moves = &self.loadings * &step;
            point.axpy(-(2.0 / (moves.max() - moves.min())).min(1.0), &step, 1.0);
            if step.norm() < 1e-6 * (1.0 + point.norm()) {
                return Some(point);
            }
        }
        None
    }

    /// A high strike may also be reached by the most volatile price alone.
    fn centre(&self) -> Option<DVector<f64>> {
        let together = self.likeliest(DVector::zeros(self.loadings.ncols()));
        let distance = |j: usize| -self.intercepts[j] / self.loadings.row(j).norm();
        let wildest = (0..self.intercepts.len()).min_by(|&i, &j| distance(i).total_cmp(&distance(j)))?;
        let alone = (self.moneyness > 0.0).then(|| self.loadings.row(wildest).transpose().normalize());
        let alone = alone.and_then(|direction| self.likeliest(direction * distance(wildest)));
        match (together, alone) {
            (Some(together), Some(alone)) if alone.norm() < 0.999 * together.norm() => Some(alone),
            (together, alone) => together.or(alone),
        }
    }

    /// `guess` is above 0.
    pub fn implied(&self, grid: &SparseGrid, guess: f64) -> Implied {
        let (count, is_call) = (self.loadings.ncols(), self.moneyness >= 0.0);
        let centre = self.centre().unwrap_or_else(|| DVector::zeros(count));
        if centre.norm() > FAR {
            // The deviation that puts the strike of one lognormal price as far away.
            let sum = centre.norm() + (centre.norm_squared() - 2.0 * self.moneyness).sqrt();
            return Implied { deviation: Some(2.0 * self.moneyness.abs() / sum), points: 1 };
        }
        let Expansion { gradient, curvature, .. } = self.expand(&centre);
        let steepest = || self.loadings.row(self.loadings.map(|entry| entry * entry).column_sum().imax()).transpose();
        let lead = if gradient.norm() > 1e-6 * guess { gradient.normalize() } else { steepest().normalize() };
        let root = lead.dot(&centre);
        let distance = if is_call == (root > 0.0) { root.abs() } else { 0.0 };

        // The axes across the line are those of the curvature, each scaled to the width of the integrand.
        let along = &lead * lead.transpose();
        let across = DMatrix::identity(count, count) - &along;
        let parts = (&across * curvature * &across - along).symmetric_eigen();
        let multiplier = distance.copysign(root) / gradient.norm().max(1e-300);
        let axes: Vec<(DVector<f64>, f64)> = (0..count)
            .filter(|&axis| parts.eigenvalues[axis] > -0.5)
            .map(|axis| {
                let width = (1.0 - multiplier * parts.eigenvalues[axis]).max(0.5).sqrt().recip();
                (&self.loadings * parts.eigenvectors.column(axis) * width, width)
            })
            .filter(|(moves, _)| moves.amax() > 1e-7 * guess)
            .collect();
        let rough: Vec<bool> = axes.iter().map(|(moves, _)| moves.amax() * distance > 2.0).collect();

        let (slopes, mut intercepts) = (&self.loadings * lead, self.intercepts.clone());
        let log_scale = 0.5 * distance * distance;
        // The value's elasticity in the volatility is about this.
        let leverage = 1.0 + distance * distance;
        let integral = grid.integrate(&rough, TOLERANCES[0] * leverage, |point| {
            intercepts.copy_from(&self.intercepts);
            let mut log_scale = log_scale;
            for ((moves, width), &z) in axes.iter().zip(point) {
                intercepts.axpy(z, moves, 1.0);
                log_scale += libm::log(*width) + 0.5 * z * z * (1.0 - width * width);
            }
            Line { intercepts: intercepts.as_slice(), slopes: slopes.as_slice() }.value(is_call, root, log_scale)
        });

        let is_sound = integral.mean.is_normal() && integral.error < TOLERANCES[1] * leverage.min(1e3) * integral.mean;
        let deviation =
            is_sound.then(|| implied_deviation(self.moneyness, libm::log(integral.mean) - log_scale, guess));
        Implied { deviation, points: integral.points }
    }
}
