//! The coordinates in which the regression engines see a path at one step.
//!
//! They are logarithms of ratios, so they are nearly normal and free of units. The *fixed* ones come
//! first and are known one step earlier; the *moving* ones are the new price, the model's factors and, for a
//! plain option, the best of the [`ExpectedPayoffs`].

mod expected_payoffs;
mod partial_sums;

use crate::control::ControlProblem;
use crate::model::ForwardLoadings;
use crate::numerics::elementary::{ln, single_ln};
use crate::numerics::simd::{Row, Simd, lanes};
use crate::numerics::whitening::{MAX_DIMENSION, Points};
use crate::simulation::PathBlock;
use expected_payoffs::{ExpectedPayoffs, MAX_HORIZONS, View};
pub use partial_sums::{MAX_PARTIALS, least_partials, most_partials};
use partial_sums::{PartialSum, partial_sums};

/// The most forwards beside the coordinates. Each is one more unknown in every regression.
pub const MAX_FORWARDS: usize = 8;

/// The shares of the time that is left at which forwards stand beside the coordinates: far, near, and the spots.
const FORWARD_HORIZONS: [f64; 3] = [0.4, 0.08, 0.0];

/// The expected payoffs that [`Features::quick`] compares.
const QUICK_HORIZONS: usize = 6;

/// The most partial sums in an average, so that the work does not grow with the window.
const MOST_SUMS: usize = 64;
const QUICK_SUMS: usize = 8;

pub struct Features {
    step: usize,
    partials: Vec<PartialSum>,
    /// False when the value is proportional to the price, so that ratios are enough: the paper's
    /// similarity reduction.
    needs_price: bool,
    /// The numbers in the model's state.
    pub state: usize,
    expected_payoffs: Option<ExpectedPayoffs>,
    /// The share of a plain option's value that is in proportion to the spot. It is 0 for other contracts.
    pub persistence: f64,
    /// Some forwards, in which the value is nearly linear where the choice is plain.
    pub forwards: Vec<ForwardLoadings>,
    quick: bool,
}

/// What the features read from the fixings before their step.
pub struct History {
    pub partials: [Row; MAX_PARTIALS],
    pub fixed: [Row; MAX_PARTIALS],
    /// The logarithm of the first partial sum, against which everything else is measured.
    reference: Row,
    settled: [Row; MAX_HORIZONS],
}

impl Default for History {
    fn default() -> Self {
        Self { partials: [Row::ZERO; _], fixed: [Row::ZERO; _], reference: Row::ZERO, settled: [Row::ZERO; _] }
    }
}

impl Features {
    /// With up to `partials` numbers for the window.
    pub fn new(problem: &ControlProblem, step: usize, partials: usize) -> Self {
        Self::with(problem, step, partials, false)
    }

    /// With fewer payoffs and sums in view, and logarithms good to seven digits: enough for a policy, but not for a
    /// smooth price.
    pub fn quick(problem: &ControlProblem, step: usize, partials: usize) -> Self {
        Self::with(problem, step, partials, true)
    }

    fn with(problem: &ControlProblem, step: usize, partials: usize, quick: bool) -> Self {
        Self {
            step,
            partials: partial_sums(
                problem.schedule,
                step,
                partials.min(MAX_DIMENSION - 1 - problem.shape.state),
                if quick { QUICK_SUMS } else { MOST_SUMS },
            ),
            needs_price: !(problem.plain_option
                && problem.process.is_proportional()
                && problem.is_homogeneous_after(step)),
            state: problem.shape.state,
            expected_payoffs: problem
                .plain_option
                .then(|| ExpectedPayoffs::new(problem, step, if quick { QUICK_HORIZONS } else { MAX_HORIZONS })),
            persistence: if problem.plain_option { problem.forecast.persistence(step) } else { 0.0 },
            forwards: if quick || problem.plain_option && problem.schedule.reads_history() {
                Vec::new()
            } else {
                forwards(problem, step)
            },
            quick,
        }
    }

    #[inline(always)]
    pub fn partials(&self) -> usize {
        self.partials.len()
    }

    #[inline(always)]
    pub fn fixed(&self) -> usize {
        self.partials().saturating_sub(usize::from(!self.needs_price))
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.fixed()
            + self.state
            + usize::from(self.expected_payoffs.as_ref().is_some_and(ExpectedPayoffs::has_advantage))
    }

    /// Whether they are a plain option's, and so have a moneyness.
    #[inline(always)]
    pub fn has_moneyness(&self) -> bool {
        self.expected_payoffs.is_some()
    }

    /// Roughly what the value is in proportion to: the mean of the coming forwards, over today's.
    #[inline(always)]
    pub fn scale(&self, spot_over_forward: &Row) -> Row {
        *spot_over_forward * self.persistence + (1.0 - self.persistence)
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, running_sums: &[Row], history: &mut History) {
        if let Some(expected_payoffs) = &self.expected_payoffs {
            expected_payoffs.read(running_sums, &mut history.settled);
        }
        history.reference = Row::ZERO;
        for (index, terms) in self.partials.iter().enumerate() {
            let mut sum = Row::ZERO;
            for term in terms {
                sum.add_scaled(simd, term.weight, &running_sums[term.running_sum]);
            }
            history.partials[index] = sum;
            let log =
                if self.quick { lanes!(|l| single_ln(sum[l] as f32).into()) } else { lanes!(|l| ln(simd, sum[l])) };
            match index {
                0 => history.reference = log,
                _ => history.fixed[index - 1] = log - history.reference,
            }
        }
        if let Some(last) = self.partials().checked_sub(1) {
            history.fixed[last] = history.reference;
        }
    }

    /// Turns a model's state into the moving coordinates, and gives its [`View::moneyness`].
    #[inline(always)]
    pub fn relate<S: Simd>(&self, simd: S, history: &History, spot_over_forward: &Row, state: &mut [Row]) -> Row {
        state[0] = state[0] - history.reference;
        let Some(expected_payoffs) = &self.expected_payoffs else { return Row::ZERO };
        let View { advantage, moneyness } =
            expected_payoffs.view(simd, &history.settled, spot_over_forward, &self.scale(spot_over_forward));
        if expected_payoffs.has_advantage() {
            // It is bounded, as the other coordinates are logarithms and it would have far heavier tails.
            state[self.state] = lanes!(|l| advantage[l] / (1.0 + advantage[l] * advantage[l]).sqrt());
        }
        moneyness
    }

    /// The coordinates of the paths themselves, and their moneyness.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        block: &PathBlock,
        spot_over_forward: &Row,
        history: &mut History,
        points: &mut Points,
    ) -> Row {
        self.read(simd, &block.running_sums[0], history);
        let (fixed, moving) = points.split_at_mut(self.fixed());
        fixed.copy_from_slice(&history.fixed[..fixed.len()]);
        moving[..self.state].copy_from_slice(block.paths.state(self.step));
        self.relate(simd, history, spot_over_forward, moving)
    }
}

/// For each asset, those at some shares of the time that is left, but for the ones that move like another.
fn forwards(problem: &ControlProblem, step: usize) -> Vec<ForwardLoadings> {
    let schedule = problem.schedule;
    let mut forwards = vec![ForwardLoadings::SPOT];
    for share in FORWARD_HORIZONS {
        let delivery = schedule.times[step] + share * (schedule.times[problem.steps()] - schedule.times[step]);
        for asset in (0..u32::BITS as usize).filter(|asset| schedule.assets >> asset & 1 == 1) {
            let loadings = problem.process.forward_loadings(asset, step, delivery);
            if forwards.iter().all(|other| other.weights != loadings.weights) {
                forwards.push(loadings);
            }
        }
    }
    forwards.into_iter().skip(1).take(MAX_FORWARDS).collect()
}
