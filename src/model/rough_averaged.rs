//! Continuous rough Bergomi, by steps that average over the variance's fast part.
//!
//! An Euler step holds the variance at its value of one instant. Most of that value is noise which is gone long
//! before the step ends, and so Euler's error falls only as `step^(3H + ½)`. Here the Volterra process is averaged
//! over each step, and projected on the steps' Brownian increments. What the projection leaves out averages away in
//! the integrated variance. In the return it weakens the correlation, by `exp(−variance/8)`, since the root of a
//! lognormal number has a smaller mean than the root of its mean.

use super::process::{Grid, Paths, Process, Shape, Shocks, State};
use super::rough_bergomi::{MAX_STEPS, RoughBergomi, horizons, mean_variances, volatility_ratio};
use crate::error::{Result, fail};
use crate::market::StepCurve;
use crate::numerics::elementary::{exp, ln};
use crate::numerics::simd::{Row, Simd, lanes, smaller, vectorised};

pub fn shape(steps: usize, predictors: usize) -> Result<Shape> {
    // The base grid is halved, and adds a few steps of its own to the most fixings.
    if steps > 2 * MAX_STEPS + 64 {
        fail!(Limit, "the fixings make {} steps; rough Bergomi allows at most {MAX_STEPS}", steps / 2);
    }
    let factors = horizons(predictors).count();
    Ok(Shape { drivers: 2, price_factors: 1, state: 1 + factors, bytes: (4 * factors * (steps + 128) * steps) as u64 })
}

struct Step {
    /// The mean of the integrated variance.
    variance: f64,
    /// Its root, given the past, if the first factor is 0.
    deviation: f64,
    /// The weight of the step's own shock in the logarithm of the integrated variance.
    own: f64,
    /// Between the return and that shock.
    correlation: f64,
}

impl Step {
    /// The variance's shock, and one independent of it. The first of the pair is the return's.
    #[inline(always)]
    fn rotate(&self, first: Row, second: Row) -> (Row, Row) {
        let apart = (1.0 - self.correlation * self.correlation).sqrt();
        (first * self.correlation + second * apart, first * apart - second * self.correlation)
    }
}

/// Each factor predicts the mean of `vol_of_vol·Y` over some coming steps. The first is for the next step alone.
pub struct Averaged {
    /// For each factor, the weights of the n variance shocks before step n, for n = 1, 2, … in turn.
    loadings: Vec<Vec<f64>>,
    steps: Vec<Step>,
}

/// The log spot moves to `constant + linear·z + square·z²` with the variance's shock z, plus an independent part whose
/// deviation is `apart` at z = 0.
struct Outlook {
    constant: Row,
    linear: Row,
    square: Row,
    apart: Row,
}

/// The weight of one step's standardised increment in the mean of Y over later periods.
struct AdmissibleRange<'a> {
    times: &'a [f64],
    step: usize,
    power: f64,
    /// The weight in the integral of Y up to each time from the step's end on, apart from `scale`.
    integrals: Vec<f64>,
    scale: f64,
}

impl<'a> AdmissibleRange<'a> {
    fn new(hurst: f64, times: &'a [f64], step: usize) -> Self {
        let power = hurst + 0.5;
        let length = times[step + 1] - times[step];
        let mut reach =
            Self { times, step, power, integrals: Vec::new(), scale: (2.0 * hurst / length).sqrt() / power };
        reach.integrals = times[step + 1..].iter().map(|&time| reach.rise(time, power + 1.0) / (power + 1.0)).collect();
        reach
    }

    /// `(time − start)^power − (time − end)^power`, without cancellation over a short step.
    fn rise(&self, time: f64, power: f64) -> f64 {
        let start = self.times[self.step];
        let end = self.times[self.step + 1];
        -libm::pow(time - start, power) * libm::expm1(power * libm::log1p(-(end - start) / (time - start)))
    }

    fn over_itself(&self) -> f64 {
        self.scale * self.integrals[0] / (self.times[self.step + 1] - self.times[self.step])
    }

    /// Over the period between two later times of the grid.
    fn over(&self, from: usize, to: usize) -> f64 {
        let start = self.times[from];
        let end = self.times[to];
        // The difference would cancel over a period so short.
        if end - start < 1e-6 * (end - self.times[self.step]) {
            return self.scale * self.rise(0.5 * (start + end), self.power);
        }
        self.scale * (self.integrals[to - self.step - 1] - self.integrals[from - self.step - 1]) / (end - start)
    }
}

impl Averaged {
    pub fn new(parameters: RoughBergomi, forward_variance: &StepCurve, grid: &Grid) -> Result<Self> {
        let RoughBergomi { hurst, vol_of_vol, correlation, .. } = parameters;
        let count = grid.times.len() - 1;
        let variances = mean_variances(forward_variance, grid);
        let mut loadings: Vec<_> = horizons(grid.predictors).map(|_| vec![0.0; count * (count + 1) / 2]).collect();
        let mut steps = Vec::with_capacity(count);
        for (index, (start, end)) in grid.periods().enumerate() {
            (grid.checkpoint)()?;
            let reach = AdmissibleRange::new(hurst, grid.times, index);
            for (weights, horizon) in loadings.iter_mut().zip(horizons(grid.predictors)) {
                for later in index + 1..count {
                    let from = (later + horizon.start()).min(count - 1);
                    let to = (later + horizon.end() + 1).min(count);
                    weights[later * (later - 1) / 2 + index] = vol_of_vol * reach.over(from, to);
                }
            }
            let known: f64 = loadings[0][index * index.saturating_sub(1) / 2..][..index].iter().map(|w| w * w).sum();
            // The mean over the step of Y's variance, t^2H.
            let age = end - grid.times[0];
            let power = 2.0 * hurst + 1.0;
            let share = (end - start) / age;
            let whole = -libm::pow(age, 2.0 * hurst) * libm::expm1(power * libm::log1p(-share)) / (power * share);
            let unknown = (vol_of_vol * vol_of_vol * whole - known).max(0.0);
            steps.push(Step {
                variance: variances[index],
                deviation: variances[index].sqrt() * libm::exp(-0.25 * known),
                own: vol_of_vol * reach.over_itself(),
                correlation: correlation * libm::exp(-0.125 * unknown),
            });
        }
        Ok(Self { loadings, steps })
    }

    /// The weights in a factor, one step after `step`, of the variance's shocks so far.
    #[inline(always)]
    fn weights(&self, factor: usize, step: usize) -> &[f64] {
        &self.loadings[factor][step * (step + 1) / 2..][..=step]
    }
}

impl Outlook {
    /// The correlated part of the return is the Itô integral's Hermite expansion in z, up to the square.
    #[inline(always)]
    fn new<S: Simd>(simd: S, step: &Step, state: &[Row]) -> Self {
        let deviation = lanes!(|l| exp(simd, 0.5 * state[1][l])) * step.deviation;
        let correlated = deviation * step.correlation;
        let half = 0.5 * step.own;
        let linear = correlated - correlated * correlated * half;
        // At ½ the exponential would have no mean.
        let square = lanes!(|l| smaller(correlated[l] * half, 0.4));
        // The constant makes the exponential of the log spot an exact martingale.
        let constant = lanes!(|l| {
            let room = 1.0 - 2.0 * square[l];
            state[0][l] + 0.5 * (ln(simd, room) - linear[l] * linear[l] / room)
        });
        let rest = (1.0 - step.correlation * step.correlation * (1.0 + 2.0 * half * half)).max(0.0);
        Self { constant, linear, square, apart: deviation * (rest.sqrt() * libm::exp(-half * half)) }
    }

    /// `swell` is `exp(own·z/2)`.
    #[inline(always)]
    fn log_spot(&self, shock: Row, apart: Row, swell: Row) -> Row {
        let deviation = self.apart * swell;
        self.constant + shock * (self.linear + shock * self.square) + deviation * (apart - deviation * 0.5)
    }
}

impl Process for Averaged {
    fn simulate(&self, paths: &mut Paths) {
        let mut history = Vec::with_capacity(paths.steps());
        vectorised!(|simd| {
            for (index, step) in self.steps[..paths.steps()].iter().enumerate() {
                let (shock, apart) = step.rotate(paths.shocks_after(index)[0], paths.shocks_after(index)[1]);
                let swell = lanes!(|l| exp(simd, 0.5 * step.own * shock[l]));
                paths.state_mut(index + 1)[0] =
                    Outlook::new(simd, step, paths.state(index)).log_spot(shock, apart, swell);
                history.push(shock);
                for factor in 0..self.loadings.len() {
                    paths.state_mut(index + 1)[1 + factor] =
                        Row::combination(simd, self.weights(factor, index), &history);
                }
            }
        });
    }

    fn branch(&self, paths: &Paths, index: usize, shocks: &[Shocks], successors: &mut [State]) {
        let step = &self.steps[index];
        vectorised!(|simd| {
            let outlook = Outlook::new(simd, step, paths.state(index));
            let (drawn, _) = step.rotate(paths.shocks_after(index)[0], paths.shocks_after(index)[1]);
            for (successor, &[first, second, ..]) in successors.iter_mut().zip(shocks) {
                let (shock, apart) = step.rotate(Row::splat(first), Row::splat(second));
                successor[0] = outlook.log_spot(shock, apart, Row::splat(exp(simd, 0.5 * step.own * shock[0])));
                // A factor is linear in the shocks, so only the one that the path drew needs replacing.
                for (factor, value) in paths.state(index + 1)[1..].iter().enumerate() {
                    successor[1 + factor] = *value + (shock - drawn) * self.weights(factor, index)[index];
                }
            }
        });
    }

    fn volatility_ratio(&self, _step: usize, states: &[State], ratios: &mut [Row]) {
        volatility_ratio(self.loadings.len(), states, ratios);
    }

    fn step_variance(&self, step: usize) -> f64 {
        self.steps[step].variance
    }

    fn peak_variance(&self) -> f64 {
        self.steps.iter().map(|step| step.variance).sum()
    }
}
