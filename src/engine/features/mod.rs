//! The coordinates in which the regression engines see a path at one step.
//!
//! They are logarithms of ratios, so they are nearly normal and free of units. The *fixed* ones come
//! first and are known one step earlier; the *moving* ones are the new price, the model's factors and, in a
//! plain problem, the [`ExpectedPayoffs`] of the coming payoffs.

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

pub const MAX_FORWARDS: usize = 8;

const QUICK_HORIZONS: usize = 6;

/// The most partial sums in an average: of a features, and of a quick one.
const MOST_SUMS: [usize; 2] = [64, 8];

pub struct Features {
    step: usize,
    partials: Vec<PartialSum>,
    /// False when the value is proportional to the price, so that ratios are enough: the paper's
    /// similarity reduction.
    needs_level: bool,
    /// The numbers in the model's state.
    pub state: usize,
    expected_payoffs: Option<ExpectedPayoffs>,
    /// Some forwards, in which the value of an obligation is nearly linear.
    pub forwards: Vec<ForwardLoadings>,
    quick: bool,
}

/// What a features reads from the fixings before its step.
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
    /// A features with up to `partials` numbers for the window.
    pub fn new(problem: &ControlProblem, step: usize, partials: usize) -> Self {
        Self::with(problem, step, partials, false)
    }

    /// One with fewer payoffs and sums in view, and logarithms good to seven digits: enough for a rule, but not for a smooth price.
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
                MOST_SUMS[usize::from(quick)],
            ),
            needs_level: !(problem.plain && problem.process.is_proportional() && problem.is_homogeneous_after(step)),
            state: problem.shape.state,
            expected_payoffs: problem
                .plain
                .then(|| ExpectedPayoffs::new(problem, step, if quick { QUICK_HORIZONS } else { MAX_HORIZONS })),
            forwards: if problem.plain { Vec::new() } else { forwards(problem, step) },
            quick,
        }
    }

    #[inline(always)]
    pub fn partials(&self) -> usize {
        self.partials.len()
    }

    #[inline(always)]
    pub fn fixed(&self) -> usize {
        self.partials().saturating_sub(usize::from(!self.needs_level))
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.fixed()
            + self.state
            + usize::from(self.expected_payoffs.as_ref().is_some_and(ExpectedPayoffs::has_advantage))
    }

    /// Whether values are fitted over the price, and shrink with the moneyness.
    #[inline(always)]
    pub fn is_relative(&self) -> bool {
        self.expected_payoffs.is_some()
    }

    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, totals: &[Row], history: &mut History) {
        if let Some(expected_payoffs) = &self.expected_payoffs {
            expected_payoffs.read(totals, &mut history.settled);
        }
        history.reference = Row::ZERO;
        for (index, terms) in self.partials.iter().enumerate() {
            let mut sum = Row::ZERO;
            for &(fixings, weight) in terms {
                sum.add_scaled(simd, weight, &totals[fixings]);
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
        let View { advantage, moneyness } = expected_payoffs.view(simd, &history.settled, spot_over_forward);
        if expected_payoffs.has_advantage() {
            // It is bounded, as the other coordinates are logarithms and it would have far heavier tails.
            state[self.state] = lanes!(|l| advantage[l] / (1.0 + advantage[l] * advantage[l]).sqrt());
        }
        moneyness
    }

    /// The coordinates of the paths themselves, whose prices over the forward are `spot_over_forward`.
    #[inline(always)]
    pub fn locate<S: Simd>(
        &self,
        simd: S,
        block: &PathBlock,
        spot_over_forward: &Row,
        history: &mut History,
        points: &mut Points,
    ) -> Row {
        self.read(simd, &block.totals[0], history);
        let (fixed, moving) = points.split_at_mut(self.fixed());
        fixed.copy_from_slice(&history.fixed[..fixed.len()]);
        moving[..self.state].copy_from_slice(block.paths.state(self.step));
        self.relate(simd, history, spot_over_forward, moving)
    }
}

/// For each asset, those at some shares of the time that is left, but for the ones that move like another.
fn forwards(problem: &ControlProblem, step: usize) -> Vec<ForwardLoadings> {
    let (schedule, mut forwards) = (problem.schedule, vec![ForwardLoadings::SPOT]);
    for share in [0.4, 0.08, 0.0] {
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
