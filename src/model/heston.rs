//! Heston's model, by a scheme that is smooth in its shocks and never makes the variance negative.
//!
//! The next variance is a squared normal with the exact conditional mean and variance, as in the
//! quadratic branch of Andersen's QE scheme. Andersen's other branch has an atom at 0, which quadrature
//! cannot integrate; where it would apply, the square is held just short of its widest instead.

use super::process::{Grid, Paths, Process, Shape, State, decayed_time};
use super::{MAX_MEAN_REVERSION, MAX_VARIANCE, MAX_VOLATILITY};
use crate::error::{Result, check};
use crate::numerics::elementary::ln;
use crate::numerics::simd::{Row, Simd, lanes, larger, smaller, vectorised};

pub const SHAPE: Shape = Shape { drivers: 2, state: 2, bytes: 0 };

/// The parameters of `dv = mean_reversion·(long_run_variance − v) dt + vol_of_vol·√v dW`.
#[derive(Clone, Copy, Debug)]
pub struct Heston {
    /// Today's variance.
    pub variance: f64,
    /// The speed at which variance returns to its long-run value.
    pub mean_reversion: f64,
    /// The value that variance returns to.
    pub long_run_variance: f64,
    /// The volatility of variance.
    pub vol_of_vol: f64,
    /// The correlation between the spot's and the variance's Brownian motions.
    pub correlation: f64,
}

impl Heston {
    pub(super) fn checked(self) -> Result<Self> {
        check("variance", self.variance, 0.0..=MAX_VARIANCE)?;
        check("mean_reversion", self.mean_reversion, 0.0..=MAX_MEAN_REVERSION)?;
        check("long_run_variance", self.long_run_variance, 0.0..=MAX_VARIANCE)?;
        check("vol_of_vol", self.vol_of_vol, 0.0..=MAX_VOLATILITY)?;
        check("correlation", self.correlation, -1.0..=1.0)?;
        Ok(self)
    }
}

struct Step {
    length: f64,
    decay: f64,
    /// The weight of the starting variance in the mean integrated variance.
    memory: f64,
    /// The integrated variance, as expected today.
    variance: f64,
}

/// The factor is `√(v + offset)`: values are nearly linear in it, and it has no kink at v = 0.
pub struct HestonProcess {
    parameters: Heston,
    steps: Vec<Step>,
    offset: f64,
    total_variance: f64,
}

/// What a step's outcome depends on, apart from the shocks.
struct Outlook {
    /// The next variance is `(centre + spread·z)²`, with mean `mean`.
    centre: Row,
    spread: Row,
    mean: Row,
    /// The mean of the variance integrated over the step.
    integral: Row,
    /// The level moves by `constant + linear·z + square·z²` with the variance's shock z.
    constant: Row,
    linear: Row,
    square: Row,
}

impl HestonProcess {
    pub fn new(parameters: Heston, grid: &Grid) -> Self {
        let variance = grid.shifted_variance(parameters.variance);
        let long_run_variance = grid.shifted_variance(parameters.long_run_variance);
        let rate = parameters.mean_reversion;
        let step = |(start, end): (f64, f64)| {
            let (length, memory) = (end - start, decayed_time(rate, end - start));
            let excess = (variance - long_run_variance) * libm::exp(-rate * (start - grid.times[0]));
            let variance = (long_run_variance * length + excess * memory).max(0.0);
            Step { length, decay: libm::exp(-rate * length), memory, variance }
        };
        let life = step((grid.times[0], grid.times[grid.times.len() - 1]));
        Self {
            parameters: Heston { variance, long_run_variance, ..parameters },
            steps: grid.periods().map(step).collect(),
            offset: 0.25 * life.variance / life.length,
            total_variance: life.variance,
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
        // mean·(√(1−q) + √q·z)² has the variance mean²·ψ when (1 − q)² = 1 − ψ/2.
        let q = lanes!(|l| {
            let psi = dispersion[l] / (mean[l] * mean[l] + 1e-200);
            let (near, far) = (1.0 - 0.5 * psi, 0.125 / (psi - 1.0));
            let rest = if psi <= 1.5 { near } else { far };
            (if psi <= 1.5 { 0.5 * psi } else { 1.0 - far }) / (1.0 + rest.sqrt())
        });
        let (centre, spread) = (lanes!(|l| (mean[l] * (1.0 - q[l])).sqrt()), lanes!(|l| (mean[l] * q[l]).sqrt()));

        // The correlated part of the return is ρ·√integral times the variance's standardised change,
        // less half of ρ² times the integrated variance.
        let loading = lanes!(|l| correlation * (integral[l] / (4.0 - 2.0 * q[l])).sqrt());
        let convexity = 0.25 * correlation * correlation * step.length;
        let linear = lanes!(|l| 2.0 * (loading[l] * (1.0 - q[l]).sqrt() - convexity * centre[l] * spread[l]));
        // At ½ the exponential would have no mean; that takes a step with a variance of more than ½.
        let square = lanes!(|l| smaller(loading[l] * q[l].sqrt() - convexity * spread[l] * spread[l], 0.4));
        // The constant makes the exponential of the level an exact martingale.
        let constant = lanes!(|l| {
            let room = 1.0 - 2.0 * square[l];
            state[0][l] + 0.5 * (ln(simd, room) - linear[l] * linear[l] / room)
        });
        Outlook { centre, spread, mean, integral, constant, linear, square }
    }

    /// The first shock is the spot's Brownian increment, and the second is independent of it.
    #[inline(always)]
    fn advance(&self, step: &Step, outlook: &Outlook, first: Row, second: Row) -> [Row; 2] {
        let correlation = self.parameters.correlation;
        let apart = (1.0 - correlation * correlation).sqrt();
        let (shock, own) = (first * correlation + second * apart, first * apart - second * correlation);
        let root = outlook.centre + outlook.spread * shock;
        let variance = root * root;
        let level = lanes!(|l| {
            let integral = larger(outlook.integral[l] + 0.5 * step.length * (variance[l] - outlook.mean[l]), 0.0);
            let deviation = apart * integral.sqrt();
            let correlated = outlook.constant[l] + shock[l] * (outlook.linear[l] + shock[l] * outlook.square[l]);
            correlated + deviation * (own[l] - 0.5 * deviation)
        });
        [level, lanes!(|l| (variance[l] + self.offset).sqrt())]
    }
}

impl Process for HestonProcess {
    fn simulate(&self, paths: &mut Paths) {
        paths.state_mut(0)[1] = Row::splat((self.parameters.variance + self.offset).sqrt());
        vectorised!(|simd| {
            for (index, step) in self.steps[..paths.steps()].iter().enumerate() {
                let (outlook, shocks) = (self.outlook(simd, step, paths.state(index)), paths.shocks_after(index));
                let next = self.advance(step, &outlook, shocks[0], shocks[1]);
                paths.state_mut(index + 1).copy_from_slice(&next);
            }
        });
    }

    fn branch(&self, paths: &Paths, index: usize, shocks: &[[f64; 2]], successors: &mut [State]) {
        let step = &self.steps[index];
        vectorised!(|simd| {
            let outlook = self.outlook(simd, step, paths.state(index));
            for (successor, &[first, second]) in successors.iter_mut().zip(shocks) {
                [successor[0], successor[1]] = self.advance(step, &outlook, Row::splat(first), Row::splat(second));
            }
        });
    }

    fn step_variance(&self, step: usize) -> f64 {
        self.steps[step].variance
    }

    fn peak_variance(&self) -> f64 {
        self.total_variance
    }
}
