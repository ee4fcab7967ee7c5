//! Sensitivities with the policy held fixed, and so with no fit of nearby problems.
//!
//! Each path takes the volumes that the policy chooses for it in today's market. At the best policy, that is right to
//! first order. It is paired with its mirror image, which takes out the part of each figure that is linear in the
//! shocks: at zero volatility, all of the noise.

use std::sync::Arc;

use super::block::PathBlock;
use super::contrast::Contrast;
use super::exercise_path::{Exercise, ExercisePath};
use super::policy::{Evaluator, Policy};
use super::sampling::{PathSource, Purpose};
use super::sensitivities::{Flow, Gradient, MovedPaths, ReverseSweep};
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::simd::{LANES, Row, vectorised};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

/// Enough for a mean volume to be good to 0.4% of its range.
const VOLUME_PAIRS: usize = 8192;

/// Enough for their spread to give an error.
const BATCHES: usize = 32;

pub struct FixedPolicy<'a> {
    pub policy: &'a dyn Policy,
    pub pairs: usize,
    pub seed: u64,
}

impl<'a> FixedPolicy<'a> {
    /// On enough paths for expected volumes.
    pub fn for_volumes(policy: &'a dyn Policy, seed: u64) -> Self {
        Self { policy, pairs: VOLUME_PAIRS, seed }
    }

    fn source<'b>(&self, problem: &'b ControlProblem) -> PathSource<'b> {
        PathSource::new(problem, Purpose::Greeks.streams(self.seed))
    }

    /// One from each of some batches of paths. `problems` holds today's, then some whose dynamics differ.
    pub fn gradients(&self, problems: &[&ControlProblem], start: f64, job: Job) -> Result<Vec<Gradient>> {
        let problem = problems[0];
        let blocks = self.pairs.div_ceil(LANES * BATCHES);
        let weight = 0.5 / (blocks * LANES) as f64;
        job.map(BATCHES, |batch| {
            let mut policy = self.policy.evaluator();
            let mut drawn = PathBlock::new(&[problem], problem.steps());
            let mut sweep = ReverseSweep::new(problem.schedule, problems.len() - 1);
            for index in batch * blocks..(batch + 1) * blocks {
                self.source(problem).draw(index, &mut drawn);
                for block in [&drawn.mirrored(problem), &drawn] {
                    let path = ExercisePath::follow(problem, block, start, &mut policy);
                    let moved: Vec<_> =
                        problems[1..].iter().map(|moved| block.followed_by(&[moved], path.end())).collect();
                    let paths = MovedPaths { problems, block, moved: &moved };
                    vectorised!(|simd| {
                        for &Exercise { step, taken, volumes } in &path.exercises {
                            sweep.add_own_flow(simd, paths, step, Flow::Margin, taken * weight);
                            for penalty in problem.penalties(step) {
                                sweep.add_own_flow(
                                    simd,
                                    paths,
                                    step,
                                    Flow::Penalty(penalty),
                                    penalty.units(&volumes) * -weight,
                                );
                            }
                        }
                    });
                    sweep.settle(problem, block);
                }
                job.advance(1.0 / (BATCHES * blocks) as f64)?;
            }
            Ok(sweep.gradient)
        })
    }

    /// The contrasts of a problem, which comes first, and some nearby ones.
    pub fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>> {
        let sample = |policy: &mut Evaluator, blocks: &[PathBlock], rows: &mut [Row]| {
            for block in [&blocks[0], &blocks[0].mirrored(problems[0])] {
                let path = ExercisePath::follow(problems[0], block, start, policy);
                let mut values = Vec::with_capacity(problems.len());
                for group in problems.chunk_by(|a, b| Arc::ptr_eq(&a.process, &b.process)) {
                    values.extend(path.cash_in(group, &block.followed_by(group, path.end())));
                }
                values.iter_mut().zip(problems).for_each(|(value, problem)| *value = *value * problem.unit);
                rows.iter_mut().zip(contrasts).for_each(|(row, contrast)| *row += contrast.of(&values));
            }
            Ok(())
        };
        let sampling = self.source(problems[0]).figures(contrasts.len());
        let sums = sampling.run(0..self.pairs, job, || self.policy.evaluator(), sample)?;
        Ok(sums.iter().map(|sum| sum.estimate().scaled(0.5)).collect())
    }
}
