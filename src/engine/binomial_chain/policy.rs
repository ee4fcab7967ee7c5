//! The chain's exercise rule on paths of the true model, so that its value bounds the true price.

use super::lattice::Lattice;
use crate::control::ControlProblem;
use crate::numerics::simd::{LANES, Row};
use crate::simulation::{ExercisePath, PathBlock, Policy, Question};

/// Gives a path the continuation value of the lattice path that tracks it most closely.
pub struct NearestState {
    bits: usize,
    jump: f64,
    /// For each exercise step, the last first.
    continuations: Vec<Vec<f64>>,
}

impl NearestState {
    pub fn new(lattice: &Lattice, continuations: Vec<Vec<f64>>) -> Self {
        Self { bits: lattice.bits, jump: lattice.jump, continuations }
    }
}

impl Policy for NearestState {
    fn exercise_path(&self, problem: &ControlProblem, block: &PathBlock, start: f64) -> ExercisePath {
        let steps: Vec<usize> = problem.exercise_steps().collect();
        let drifts: Vec<f64> = problem.forwards.iter().map(|&forward| libm::log(forward)).collect();
        let log_price = |step: usize| block.paths.state(step)[0] + drifts[step];
        ExercisePath::follow(problem, block, start, |Question { step, spot_over_forward, .. }, holds| {
            let (mut states, mut tracked) = ([0; LANES], log_price(step));
            for back in 1..=self.bits {
                let earlier = log_price(step.saturating_sub(back));
                for l in 0..LANES {
                    let rose = earlier[l] < tracked[l];
                    states[l] = states[l] << 1 | usize::from(rose);
                    tracked[l] += if rose { -self.jump } else { self.jump };
                }
            }
            let values = &self.continuations[steps.len() - steps.partition_point(|&other| other <= step)];
            holds[0] = Row::from_fn(|l| values[states[l]]) * *spot_over_forward * problem.forwards[step];
        })
    }
}
