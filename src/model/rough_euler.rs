//! Rough Bergomi on the paper's steps: exact variance at each, and an Euler step for the spot.

use super::process::{Grid, Paths, Process, Shape, Shocks, State};
use super::rough_bergomi::{MAX_STEPS, RoughBergomi, horizons, mean_variances, volatility_ratio};
use super::volterra::Loadings;
use crate::error::{Result, fail};
use crate::market::StepCurve;
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

pub fn shape(steps: usize, predictors: usize) -> Result<Shape> {
    if steps > MAX_STEPS {
        fail!(Limit, "the fixings and max_time_step make {steps} steps; rough Bergomi allows at most {MAX_STEPS}");
    }
    let factors = horizons(predictors).count();
    Ok(Shape {
        drivers: 2,
        price_factors: 1,
        state: 1 + factors,
        bytes: (8 * (2 + factors) * (steps + 32) * steps) as u64,
    })
}

pub struct Euler {
    /// For each factor, the weights of the 2n shocks before step n, for n = 1, 2, … in turn.
    loadings: Vec<Vec<f64>>,
    /// For each step, the log spot's deviation if the first factor is 0.
    deviations: Vec<f64>,
    /// For each step, the mean of its variance.
    variances: Vec<f64>,
}

impl Euler {
    pub fn new(parameters: RoughBergomi, forward_variance: &StepCurve, grid: &Grid) -> Result<Self> {
        let RoughBergomi { hurst, vol_of_vol, correlation, .. } = parameters;
        let steps = grid.times.len() - 1;
        let exact = Loadings::new(hurst, correlation, grid.times, grid.checkpoint)?;
        let mut loadings = Vec::new();
        for horizon in horizons(grid.predictors) {
            let mut weights = Vec::with_capacity(steps * (steps + 1));
            for step in 0..steps {
                (grid.checkpoint)()?;
                let columns = (step + horizon.start()).min(steps - 1)..(step + horizon.end() + 1).min(steps);
                let scale = vol_of_vol / columns.len() as f64;
                for (shock, matrix) in (0..=step).flat_map(|shock| [(shock, &exact.spot), (shock, &exact.own)]) {
                    weights.push(scale * columns.clone().map(|column| matrix.get(shock, column)).sum::<f64>());
                }
            }
            loadings.push(weights);
        }

        let variances = mean_variances(forward_variance, grid);
        let deviation = |(variance, start): (&f64, &f64)| {
            variance.sqrt() * libm::exp(-0.25 * vol_of_vol * vol_of_vol * libm::pow(start - grid.times[0], 2.0 * hurst))
        };
        let deviations = variances.iter().zip(grid.times).map(deviation).collect();
        Ok(Self { loadings, deviations, variances })
    }

    /// The weights in a factor, one step after `step`, of all the shocks so far.
    #[inline(always)]
    fn weights(&self, factor: usize, step: usize) -> &[f64] {
        &self.loadings[factor][step * (step + 1)..][..2 * (step + 1)]
    }

    /// The mean and the deviation of the next log spot.
    #[inline(always)]
    fn outlook<S: Simd>(&self, simd: S, step: usize, state: &[Row]) -> (Row, Row) {
        let deviation = lanes!(|l| exp(simd, 0.5 * state[1][l])) * self.deviations[step];
        (state[0] - deviation * deviation * 0.5, deviation)
    }
}

impl Process for Euler {
    fn simulate(&self, paths: &mut Paths) {
        vectorised!(|simd| {
            for step in 0..paths.steps() {
                let (mean, deviation) = self.outlook(simd, step, paths.state(step));
                paths.state_mut(step + 1)[0] = mean + deviation * paths.shocks_after(step)[0];
                for factor in 0..self.loadings.len() {
                    let value = Row::combination(simd, self.weights(factor, step), &paths.shocks);
                    paths.state_mut(step + 1)[1 + factor] = value;
                }
            }
        });
    }

    fn branch(&self, paths: &Paths, step: usize, shocks: &[Shocks], successors: &mut [State]) {
        vectorised!(|simd| {
            let (mean, deviation) = self.outlook(simd, step, paths.state(step));
            for (successor, shock) in successors.iter_mut().zip(shocks) {
                successor[0] = mean + deviation * shock[0];
            }
            // A factor is linear in the shocks, so only those that the path drew need replacing.
            for (factor, drawn) in paths.state(step + 1)[1..].iter().enumerate() {
                let newest = &self.weights(factor, step)[2 * step..];
                let expected = *drawn - Row::combination(simd, newest, paths.shocks_after(step));
                for (successor, shock) in successors.iter_mut().zip(shocks) {
                    successor[1 + factor] = expected + (newest[0] * shock[0] + newest[1] * shock[1]);
                }
            }
        });
    }

    fn volatility_ratio(&self, _step: usize, states: &[State], ratios: &mut [Row]) {
        volatility_ratio(self.loadings.len(), states, ratios);
    }

    fn step_variance(&self, step: usize) -> f64 {
        self.variances[step]
    }

    fn peak_variance(&self) -> f64 {
        self.variances.iter().sum()
    }
}
