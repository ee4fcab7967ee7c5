//! Sensitivities with the policy held fixed, and so with no fit of nearby problems.
//!
//! Each path takes the volumes that the policy chooses for it in today's market. At the best policy, that is right to
//! first order. It is paired with its mirror image, which takes out the part of each figure that is linear in the
//! shocks: at zero volatility, all of the noise.

use std::sync::Arc;

use super::block::PathBlock;
use super::contrast::Contrast;
use super::exercise_path::ExercisePath;
use super::policy::{Evaluator, Policy};
use super::sampling::{PathSource, Purpose};
use super::sensitivities::{ReverseSweep, Sensitivities};
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

/// Enough for a mean volume to be good to 0.4% of its range.
const VOLUME_PAIRS: usize = 8192;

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

    /// With the mean volume taken at each step.
    pub fn sensitivities(&self, problem: &ControlProblem, start: f64, job: Job) -> Result<Sensitivities> {
        let blocks = if problem.schedule.slice(0).value_count == 0 { 0 } else { self.pairs.div_ceil(LANES) };
        let weight = 0.5 / (blocks * LANES) as f64;
        let evaluators = job.scratch::<Option<Evaluator>>();
        let sweep = |index: usize, block: &mut PathBlock, sweep: &mut ReverseSweep, (): &mut ()| {
            self.source(problem).draw(index, block);
            evaluators.with(|policy| {
                let policy = policy.get_or_insert_with(|| self.policy.evaluator());
                for block in [&block.mirrored(problem), block] {
                    sweep.add_exercise_path(
                        problem,
                        block,
                        &ExercisePath::follow(problem, block, start, policy),
                        weight,
                    );
                }
            });
            Ok(())
        };
        Ok(ReverseSweep::each(problem, blocks, job, || (), sweep)?.0)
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
