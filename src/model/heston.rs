//! Heston's model, by a scheme that is smooth in its shocks and never makes the variance negative.
//!
//! The next variance is the square of a truncated normal, with the exact conditional mean and variance. Far from
//! zero that is the quadratic branch of Andersen's QE scheme. Near zero it keeps mass there, as the model does
//! when Feller's condition fails.

use super::heston_formula;
use super::heston_parameters::Heston;
use super::process::{Accuracy, Grid, Paths, Process, Shape, Shocks, State, decayed_time};
use super::stepping::Resolution;
use super::truncated_square::{Square, Squares};
use crate::numerics::simd::{Row, Simd, lanes, larger, smaller, vectorised};
use crate::numerics::statistics::Estimate;

pub const SHAPE: Shape = Shape { drivers: 2, price_factors: 1, state: 2, bytes: 0 };
pub const ACCURACY: Accuracy = Accuracy { price: 3e-3, slopes: 0.02, gamma: 0.05, near_zero: 10.0 };
/// The bias falls with the step or with its square, so from a third of the change to all of it is left.
pub const RESOLUTION: Resolution =
    Resolution { per_life: 24.0, per_window: 2.0, longest: 0.125, bias_left: Estimate { mean: 0.0, error: 0.7 } };

struct Step {
    length: f64,
    decay: f64,
    /// The weight of the starting variance in the mean integrated variance.
    memory: f64,
    /// The integrated variance, as expected today.
    variance: f64,
}

impl Step {
    /// The weight of a surprise in the final variance in the integrated variance: half the length of a short step.
    #[inline(always)]
    fn hindsight(&self) -> f64 {
        self.memory / (1.0 + self.decay)
    }
}

/// The factor is `√(v + offset)`: values are nearly linear in it, and it has no kink at v = 0.
pub struct HestonProcess {
    parameters: Heston,
    steps: Vec<Step>,
    /// For each time, the square of the volatility ratio at zero variance, and its slope in the variance.
    volatility_ratios: Vec<(f64, f64)>,
    squares: Squares,
    offset: f64,
    total_variance: f64,
    variance_dispersion: f64,
    /// The time to the last step, unless the caller asked for the model on its steps.
    continuous_life: Option<f64>,
}

/// What a step's outcome depends on, apart from the shocks.
struct Outlook {
    square: Square,
    /// The next variance is `mean + spread·u`, where u is the square's surprise.
    mean: Row,
    spread: Row,
    /// The mean of the variance integrated over the step.
    integral: Row,
    /// The log spot moves to `constant + loading·u`, plus a part that is independent of u.
    constant: Row,
    loading: Row,
}

impl HestonProcess {
    pub fn new(parameters: Heston, continuous: bool, grid: &Grid) -> Self {
        let variance = grid.shifted_variance(parameters.variance);
        let long_run_variance = grid.shifted_variance(parameters.long_run_variance);
        let rate = parameters.mean_reversion;
        let step = |(start, end): (f64, f64)| {
            let length = end - start;
            let memory = decayed_time(rate, end - start);
            let excess = (variance - long_run_variance) * libm::exp(-rate * (start - grid.times[0]));
            let variance = (long_run_variance * length + excess * memory).max(0.0);
            Step { length, decay: libm::exp(-rate * length), memory, variance }
        };
        let life = step((grid.times[0], grid.times[grid.times.len() - 1]));
        let volatility_ratio = |&time: &f64| {
            let rest = step((time, grid.times[grid.times.len() - 1]));
            let floor = long_run_variance * (rest.length - rest.memory).max(0.0);
            let mean = rest.variance + 1e-200;
            (0.02 + floor / mean, rest.memory / mean)
        };
        Self {
            volatility_ratios: grid.times.iter().map(volatility_ratio).collect(),
            parameters: Heston { variance, long_run_variance, ..parameters },
            steps: grid.periods().map(step).collect(),
            squares: Squares::new(),
            continuous_life: continuous.then_some(life.length),
            offset: 0.25 * life.variance / life.length,
            total_variance: life.variance,
            variance_dispersion: 0.5 * parameters.vol_of_vol.powi(2) * life.memory * life.length
                / (life.variance + 1e-200),
        }
    }

    #[inline(always)]
    fn outlook<S: Simd>(&self, simd: S, step: &Step, state: &[Row]) -> Outlook {
        let Heston { long_run_variance, vol_of_vol, correlation, .. } = self.parameters;
        let variance = lanes!(|l| larger(state[1][l] * state[1][l] - self.offset, 0.0));
        let inflow = long_run_variance * (1.0 - step.decay);
        let mean = variance * step.decay + inflow;
        let integral = variance * step.memory + long_run_variance * (step.length - step.memory).max(0.0);
        let dispersion = (variance * step.decay + 0.5 * inflow) * (vol_of_vol * vol_of_vol * step.memory);
        let square = self.squares.with_dispersion(simd, &lanes!(|l| dispersion[l] / (mean[l] * mean[l] + 1e-200)));
        let spread = lanes!(|l| smaller(dispersion[l].sqrt() / square.deviation[l], mean[l] / square.mean[l]));

        // The correlated part of the return is ρ·√integral times the variance's standardised change,
        // less half of ρ² times the integrated variance.
        let convexity = 0.5 * correlation * correlation * step.hindsight();
        // At ½ the exponential would have no mean; that takes a step with a variance of more than ½.
        let loading =
            lanes!(|l| smaller(correlation * integral[l].sqrt() / square.deviation[l] - convexity * spread[l], 0.4));
        // The constant makes the exponential of the log spot an exact martingale.
        let constant = state[0] - square.log_mean_exponential(simd, &loading);
        Outlook { square, mean, spread, integral, constant, loading }
    }

    /// The first shock is the spot's Brownian increment, and the second is independent of it.
    #[inline(always)]
    fn advance(&self, step: &Step, outlook: &Outlook, first: Row, second: Row) -> [Row; 2] {
        let correlation = self.parameters.correlation;
        let apart = (1.0 - correlation * correlation).sqrt();
        let shock = first * correlation + second * apart;
        let own = first * apart - second * correlation;
        let surprise = outlook.square.surprise(&shock);
        let change = outlook.spread * surprise;
        let hindsight = step.hindsight();
        let log_spot = lanes!(|l| {
            let deviation = apart * larger(outlook.integral[l] + hindsight * change[l], 0.0).sqrt();
            outlook.constant[l] + outlook.loading[l] * surprise[l] + deviation * (own[l] - 0.5 * deviation)
        });
        [log_spot, lanes!(|l| (larger(outlook.mean[l] + change[l], 0.0) + self.offset).sqrt())]
    }
}

impl Process for HestonProcess {
    fn simulate(&self, paths: &mut Paths) {
        paths.state_mut(0)[1] = Row::splat((self.parameters.variance + self.offset).sqrt());
        vectorised!(|simd| {
            for (index, step) in self.steps[..paths.steps()].iter().enumerate() {
                let outlook = self.outlook(simd, step, paths.state(index));
                let shocks = paths.shocks_after(index);
                let next = self.advance(step, &outlook, shocks[0], shocks[1]);
                paths.state_mut(index + 1).copy_from_slice(&next);
            }
        });
    }

    fn branch(&self, paths: &Paths, index: usize, shocks: &[Shocks], successors: &mut [State]) {
        let step = &self.steps[index];
        vectorised!(|simd| {
            let outlook = self.outlook(simd, step, paths.state(index));
            for (successor, &[first, second, ..]) in successors.iter_mut().zip(shocks) {
                [successor[0], successor[1]] = self.advance(step, &outlook, Row::splat(first), Row::splat(second));
            }
        });
    }

    fn volatility_ratio(&self, step: usize, states: &[State], ratios: &mut [Row]) {
        let (floor, slope) = self.volatility_ratios[step];
        vectorised!(|_simd| {
            for (ratio, state) in ratios.iter_mut().zip(states) {
                *ratio = lanes!(|l| (floor + slope * larger(state[1][l] * state[1][l] - self.offset, 0.0)).sqrt());
            }
        });
    }

    fn variance_dispersion(&self) -> f64 {
        self.variance_dispersion
    }

    fn european(&self, weight: f64, rest: f64) -> Option<Estimate> {
        Some(heston_formula::option(&self.parameters, self.continuous_life?, self.total_variance, weight, rest))
    }

    fn step_variance(&self, step: usize) -> f64 {
        self.steps[step].variance
    }

    fn peak_variance(&self) -> f64 {
        self.total_variance
    }
}
