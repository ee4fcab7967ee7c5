//! The martingale estimator of a policy's value.
//!
//! At each step, quadrature takes the mean of some function of the next shocks. That function at the shocks that a path
//! draws, less its mean, is the increment of a martingale. The cash that the policy earns, less that martingale, has
//! the policy's value as its mean, however poor the fit. It can be written as today's mean plus each step's *Bellman
//! residual*: the value found at that step, less the value that the step before took it to have. The better the fit,
//! the smaller the residuals and the noise.

use crate::numerics::simd::Row;

/// The estimator on a block of paths, from one start.
#[derive(Clone, Copy)]
pub struct Martingale {
    /// With each residual under its importance weight.
    pub value: Row,
    pub unweighted: Row,
    /// What the last mean took the next step's value to be, at the shocks that the paths drew.
    pub assumed: Row,
}

impl Martingale {
    #[inline(always)]
    pub fn new(todays_mean: Row, assumed: Row) -> Self {
        Self { value: todays_mean, unweighted: todays_mean, assumed }
    }

    /// `found` is the value before a step's choice, and `assumed` the next step's value after it.
    #[inline(always)]
    pub fn add_step(&mut self, found: &Row, assumed: Row, importance: &Row) {
        let residual = *found - self.assumed;
        self.value += residual * *importance;
        self.unweighted += residual;
        self.assumed = assumed;
    }
}
