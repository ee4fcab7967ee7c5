//! The chain's policy on paths of the true model, so that its value bounds the true price.

use super::lattice::Lattice;
use crate::control::ControlProblem;
use crate::numerics::simd::{LANES, Row};
use crate::simulation::{Evaluator, Policy, Position};

/// Gives a path the continuation value of the lattice path that follows it most closely.
pub struct NearestState {
    bits: usize,
    jump: f64,
    log_forwards: Vec<f64>,
    exercises: Vec<usize>,
    /// For each exercise step, the last first.
    continuations: Vec<Vec<f64>>,
}

impl NearestState {
    pub fn new(problem: &ControlProblem, lattice: &Lattice, continuations: Vec<Vec<f64>>) -> Self {
        Self {
            bits: lattice.bits,
            jump: lattice.jump,
            log_forwards: problem.forwards.iter().map(|&forward| libm::log(forward)).collect(),
            exercises: problem.exercise_steps().collect(),
            continuations,
        }
    }
}

impl Policy for NearestState {
    fn evaluator(&self) -> Evaluator<'_> {
        Box::new(|position, values| {
            let Position { problem, block, step, spot_over_forward, .. } = *position;
            let log_price = |step: usize| block.paths.state(step)[0] + self.log_forwards[step];
            let mut states = [0; LANES];
            let mut on_lattice = log_price(step);
            for back in 1..=self.bits {
                let earlier = log_price(step.saturating_sub(back));
                for l in 0..LANES {
                    let rose = earlier[l] < on_lattice[l];
                    states[l] = states[l] << 1 | usize::from(rose);
                    on_lattice[l] += if rose { -self.jump } else { self.jump };
                }
            }
            let later_exercises = self.exercises.len() - self.exercises.partition_point(|&other| other <= step);
            let continuations = &self.continuations[later_exercises];
            values[0] = Row::from_fn(|l| continuations[states[l]]) * *spot_over_forward * problem.forwards[step];
        })
    }
}
