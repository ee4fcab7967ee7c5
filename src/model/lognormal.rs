//! The exact steps of the lognormal models.
//!
//! Each factor is an Ornstein-Uhlenbeck process from 0. The state holds the log spot in place of the first one.

use nalgebra::DMatrix;

use super::factors::{Factor, Factors};
use super::process::{Accuracy, ForwardLoadings, Grid, MAX_STATE, Paths, Process, Shape, Shocks, State};
use super::stepping::{Resolution, Stepping};
use crate::error::Result;
use crate::limits::MAX_ASSETS;
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::numerics::statistics::Estimate;

pub const ACCURACY: Accuracy = Accuracy { price: 1e-3, slopes: 0.01, gamma: 0.03, near_zero: 1.0 };

const RESOLUTION: Resolution =
    Resolution { per_life: 32.0, per_window: 1.0, longest: 1.0 / 24.0, bias_left: Estimate::exact(0.0) };

pub fn stepping(factors: &Factors, assets: u32) -> Stepping {
    if factors.in_use(assets).len() == 1 { Stepping::Longest(f64::INFINITY) } else { Stepping::Exact(RESOLUTION) }
}

pub fn shape(factors: &Factors, assets: u32, steps: usize) -> Shape {
    let count = factors.in_use(assets).len();
    let curves: usize = factors.list.iter().map(Factor::bytes).sum();
    Shape {
        drivers: count,
        state: count,
        price_factors: count,
        bytes: (curves + (steps + 1) * (200 + 24 * count * (count + 1))) as u64,
    }
}

struct Step {
    /// The weights of the state in the next log spot.
    lead: Vec<f64>,
    drift: f64,
    /// What is left of each factor.
    decays: Vec<f64>,
    /// For each number of the state in turn, the weights of the shocks.
    roots: Vec<f64>,
    /// The same for standard normal points that stand for the whole state after the step, and the log spot's mean
    /// there.
    spread: Vec<f64>,
    mean: f64,
    /// The least variance that a factor gains.
    least_variance: f64,
}

pub struct Lognormal {
    factors: Vec<Factor>,
    /// The place of each number of the state in that of the whole market.
    in_market: Vec<usize>,
    times: Vec<f64>,
    /// Of the factors, at each time.
    covariances: Vec<DMatrix<f64>>,
    steps: Vec<Step>,
    peak_variance: f64,
}

impl Lognormal {
    pub fn new(all: &Factors, grid: &Grid) -> Result<Self> {
        let used = all.in_use(grid.assets);
        let of_market = all.in_use(u32::MAX);
        let still = Factor::new(0, 0.0, 0.0)?;
        let count = used.len();
        let factors = used.iter().map(|index| index.map_or(&still, |index| &all.list[index]).clone());
        let mut process = Self {
            factors: factors.collect(),
            in_market: used.iter().filter_map(|own| of_market.iter().position(|factor| factor == own)).collect(),
            times: grid.times.to_vec(),
            covariances: vec![DMatrix::zeros(count, count)],
            steps: Vec::with_capacity(grid.times.len()),
            peak_variance: 0.0,
        };
        for (index, (start, end)) in grid.periods().enumerate() {
            (grid.checkpoint)()?;
            let gain =
                |i: usize, j: usize| used[i].zip(used[j]).map(|(i, j)| all.covariance([i, j], start, end, grid.bump));
            let added = DMatrix::from_fn(count, count, |i, j| gain(i, j).unwrap_or(0.0));
            let decays: Vec<f64> =
                process.factors.iter().map(|factor| libm::exp(-factor.mean_reversion * (end - start))).collect();
            let faded =
                process.covariances[index].map_with_location(|i, j, covariance| covariance * decays[i] * decays[j]);
            process.covariances.push(faded + &added);
            let variances =
                (0..MAX_ASSETS).map(|asset| process.variance(index + 1, &process.reaches(asset, index + 1, end)));
            process.peak_variance = variances.fold(process.peak_variance, f64::max);
            let least_variance =
                (0..count).filter(|&i| used[i].is_some()).map(|i| added[(i, i)]).fold(f64::INFINITY, f64::min);
            process.steps.push(process.step(index, decays, &added, least_variance));
        }
        Ok(process)
    }

    fn step(&self, index: usize, decays: Vec<f64>, added: &DMatrix<f64>, least_variance: f64) -> Step {
        let count = self.factors.len();
        let next = self.reaches(0, index + 1, self.times[index + 1]);
        let mut kept = next;
        kept.iter_mut().zip(&decays).for_each(|(weight, decay)| *weight *= decay);
        let ForwardLoadings { weights, offset } = self.in_state(index, kept);
        // From a root of the factors' covariance to one of the state's.
        let of_state = |root: DMatrix<f64>| {
            let entry = |i: usize, j: usize| {
                if i == 0 { (0..count).map(|k| next[k] * root[(k, j)]).sum() } else { root[(i, j)] }
            };
            (0..count * count).map(|place| entry(place / count, place % count)).collect()
        };
        let mean = -0.5 * self.variance(index + 1, &next);
        Step {
            lead: weights[..count].to_vec(),
            drift: offset + mean,
            decays,
            roots: of_state(root(added)),
            spread: of_state(root(&self.covariances[index + 1])),
            mean,
            least_variance,
        }
    }

    /// The weights of the factors at a step in the logarithm of a forward.
    fn reaches(&self, asset: usize, step: usize, delivery: f64) -> [f64; MAX_STATE] {
        let reach = |factor: &Factor| factor.reach(self.times[step], delivery);
        std::array::from_fn(|i| self.factors.get(i).filter(|factor| factor.asset == asset).map_or(0.0, reach))
    }

    fn variance(&self, step: usize, weights: &[f64]) -> f64 {
        let count = self.factors.len();
        self.covariances[step]
            .iter()
            .enumerate()
            .map(|(place, entry)| entry * weights[place / count] * weights[place % count])
            .sum()
    }

    /// A weighted sum of the factors at a step, as a function of the state.
    fn in_state(&self, step: usize, mut weights: [f64; MAX_STATE]) -> ForwardLoadings {
        let spot = self.reaches(0, step, self.times[step]);
        let lead = weights[0] / spot[0];
        weights.iter_mut().zip(spot).for_each(|(weight, spot)| *weight -= lead * spot);
        weights[0] = lead;
        ForwardLoadings { weights, offset: 0.5 * lead * self.variance(step, &spot) }
    }
}

/// A square root of a covariance that is smooth in it, and exists even if it is singular.
fn root(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let deviations = covariance.diagonal().map(f64::sqrt);
    if covariance.nrows() == 1 {
        return DMatrix::from_diagonal(&deviations);
    }
    let scaled =
        |i: usize, j: usize, entry: f64| if i == j { 1.0 } else { entry / (deviations[i] * deviations[j]).max(1e-300) };
    let mut parts = covariance.map_with_location(scaled).symmetric_eigen();
    parts.eigenvalues.apply(|value| *value = if *value > 1e-14 { value.sqrt() } else { 0.0 });
    parts.recompose().map_with_location(|i, _, entry| entry * deviations[i])
}

impl Step {
    /// One number of the next state, without its shocks.
    #[inline(always)]
    fn centre<S: Simd>(&self, simd: S, state: &[Row], index: usize) -> Row {
        if index == 0 {
            Row::combination(simd, &self.lead, state) + self.drift
        } else {
            state[index] * self.decays[index]
        }
    }

    #[inline(always)]
    fn root(&self, index: usize) -> &[f64] {
        &self.roots[index * self.lead.len()..][..self.lead.len()]
    }
}

impl Process for Lognormal {
    fn simulate(&self, paths: &mut Paths) {
        vectorised!(|simd| {
            for (index, step) in self.steps[..paths.steps()].iter().enumerate() {
                for i in 0..self.factors.len() {
                    paths.state_mut(index + 1)[i] = step.centre(simd, paths.state(index), i)
                        + Row::combination(simd, step.root(i), paths.shocks_after(index));
                }
            }
        });
    }

    fn follow(&self, market: &Paths, steps: &[usize], paths: &mut Paths) {
        for (own, &step) in steps.iter().enumerate() {
            for (row, &place) in paths.state_mut(own).iter_mut().zip(&self.in_market) {
                *row = market.state(step)[place];
            }
        }
    }

    fn branch(&self, paths: &Paths, index: usize, shocks: &[Shocks], successors: &mut [State]) {
        let step = &self.steps[index];
        vectorised!(|simd| {
            for i in 0..self.factors.len() {
                let centre = step.centre(simd, paths.state(index), i);
                for (successor, shocks) in successors.iter_mut().zip(shocks) {
                    successor[i] =
                        centre + step.root(i).iter().zip(shocks).map(|(root, shock)| root * shock).sum::<f64>();
                }
            }
        });
    }

    fn spread(&self, points: &[Row], paths: &mut Paths) -> bool {
        vectorised!(|simd| {
            for (index, step) in self.steps[..paths.steps()].iter().enumerate() {
                let state = paths.state_mut(index + 1);
                for (row, weights) in state.iter_mut().zip(step.spread.chunks(self.factors.len())) {
                    *row = Row::combination(simd, weights, points);
                }
                state[0] = state[0] + step.mean;
            }
        });
        true
    }

    fn forward_loadings(&self, asset: usize, step: usize, delivery: f64) -> ForwardLoadings {
        let reaches = self.reaches(asset, step, delivery);
        let forward_loadings = self.in_state(step, reaches);
        ForwardLoadings { offset: forward_loadings.offset - 0.5 * self.variance(step, &reaches), ..forward_loadings }
    }

    fn pull_back(&self, index: usize, slopes: &mut [f64; MAX_STATE]) -> Shocks {
        let step = &self.steps[index];
        let count = self.factors.len();
        let later = *slopes;
        for i in 0..count {
            slopes[i] = later[0] * step.lead[i] + if i > 0 { later[i] * step.decays[i] } else { 0.0 };
        }
        std::array::from_fn(|j| (0..count).filter(|_| j < count).map(|i| later[i] * step.root(i)[j]).sum())
    }

    fn is_proportional(&self) -> bool {
        matches!(&self.factors[..], [only] if only.mean_reversion == 0.0 && only.loading.is_flat())
    }

    fn log_decay(&self, index: usize) -> f64 {
        // Each of asset 0's factors counts by its share of the log spot's variance.
        let start = self.times[index];
        let end = self.times[index + 1];
        let own = self.factors.iter().enumerate().filter(|(_, factor)| factor.asset == 0);
        let (sum, weights) = own.fold((0.0, 0.0), |(sum, weights), (i, factor)| {
            let weight = self.covariances[index + 1][(i, i)] + 1e-100;
            let log_decay =
                factor.mean_reversion * (end - start) - libm::log(factor.loading.at(end) / factor.loading.at(start));
            (sum + weight * log_decay, weights + weight)
        });
        sum / weights
    }

    /// One factor needs no formula: its last step is exact, and the others smooth.
    fn european(&self, weight: f64, rest: f64) -> Option<Estimate> {
        let last = self.steps.len();
        let deviation = self.variance(last, &self.reaches(0, last, self.times[last])).max(1e-300).sqrt();
        let chance = |lift: f64| {
            let distance = libm::log(-weight / rest) / deviation + lift * deviation;
            0.5 * libm::erfc(-weight.signum() * distance * std::f64::consts::FRAC_1_SQRT_2)
        };
        let [received, paid] = [weight * chance(0.5), rest * chance(-0.5)];
        // Only rounding is left.
        let value = Estimate { mean: (received + paid).max(0.0), error: 1e-14 * (received - paid).abs() };
        (self.factors.len() > 1).then_some(value)
    }

    fn is_gaussian(&self) -> bool {
        self.factors.len() == 1
    }

    fn step_variance(&self, step: usize) -> f64 {
        self.steps[step].root(0).iter().map(|root| root * root).sum()
    }

    fn least_variance(&self, step: usize) -> f64 {
        self.steps[step].least_variance
    }

    fn peak_variance(&self) -> f64 {
        self.peak_variance
    }
}
