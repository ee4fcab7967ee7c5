//! The rough Bergomi model's parameters, and what its two schemes share.

use std::ops::RangeInclusive;

use super::process::{Accuracy, Grid, State};
use super::ranges::{MAX_VARIANCE, MAX_VOLATILITY};
use super::stepping::Resolution;
use crate::error::{Result, check};
use crate::market::StepCurve;
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, lanes, vectorised};
use crate::numerics::statistics::{Estimate, ramp};

/// Setting up the Euler scheme costs the cube of the number of steps, and a path their square.
pub const MAX_STEPS: usize = 4096;

pub const ACCURACY: Accuracy = Accuracy { price: 0.02, slopes: 0.05, gamma: 0.1, near_zero: 10.0 };

/// The model has no time scale of its own, so its error turns on steps per window and per life, not per year.
/// It falls as the step to the power 3H + ½, or 1 if that is less.
pub fn resolution(parameters: &RoughBergomi) -> Resolution {
    let left = 1.0 / (libm::exp2((3.0 * parameters.hurst + 0.5).min(1.0)) - 1.0);
    // With little vol of vol there is little bias, and extrapolating would mostly magnify noise.
    let trust = ramp(parameters.vol_of_vol, 0.0, 0.8);
    Resolution {
        per_life: 32.0,
        per_window: 8.0,
        longest: f64::INFINITY,
        bias_left: Estimate { mean: trust * left, error: 0.4 * left },
    }
}

/// The parameters of `V(t) = forward_variance · exp(vol_of_vol·Y(t) − ½·vol_of_vol²·t^(2·hurst))`,
/// where Y is the Riemann-Liouville process.
#[derive(Clone, Copy, Debug)]
pub struct RoughBergomi {
    /// The mean of the variance at every future time: the paper's ξ₀.
    pub forward_variance: f64,
    /// The roughness, H.
    pub hurst: f64,
    /// The paper's η.
    pub vol_of_vol: f64,
    /// The correlation between the spot's and the variance's Brownian motions.
    pub correlation: f64,
}

impl RoughBergomi {
    pub(super) fn checked(self) -> Result<Self> {
        check("forward_variance", self.forward_variance, 0.0..=MAX_VARIANCE)?;
        check("hurst", self.hurst, 1e-9..=0.99)?;
        check("vol_of_vol", self.vol_of_vol, 0.0..=MAX_VOLATILITY)?;
        check("correlation", self.correlation, -1.0..=1.0)?;
        Ok(self)
    }
}

/// The paper's predictors `E[Y(n + j) | step n]`, for j up to J, are nearly collinear. Each factor is
/// their mean over one of these ranges of j.
pub fn horizons(predictors: usize) -> impl Iterator<Item = RangeInclusive<usize>> {
    [0..=0, 1..=predictors.min(3), 4..=predictors].into_iter().filter(|range| !range.is_empty())
}

/// For each step, the mean of the variance integrated over it.
pub fn mean_variances(forward_variance: &StepCurve, grid: &Grid) -> Vec<f64> {
    let piece = |(from, to, variance): (f64, f64, f64)| grid.shifted_variance(variance) * (to - from);
    grid.periods().map(|(start, end)| forward_variance.pieces(start, end).map(piece).sum()).collect()
}

/// The last of the factors looks furthest ahead.
pub fn volatility_ratio(factors: usize, states: &[State], ratios: &mut [Row]) {
    let weight = if factors < 3 { 0.25 } else { 0.5 };
    vectorised!(|simd| {
        for (ratio, state) in ratios.iter_mut().zip(states) {
            *ratio = lanes!(|l| exp(simd, weight * state[factors][l]));
        }
    });
}
