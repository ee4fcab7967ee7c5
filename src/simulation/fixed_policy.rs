//! Figures from a rule's volumes alone, with no fit of nearby problems.
//!
//! Each path takes the volumes that the rule chooses for it in today's market. At the best rule, that is right to first
//! order. It is paired with its mirror image, which takes out the part of each figure that is linear in the shocks: at zero
//! volatility, all of the noise.

use std::sync::Arc;

use super::block::PathBlock;
use super::contrast::Contrast;
use super::sampling::{Policy, Purpose, Source, sample_paths};
use super::sensitivities::{ReverseSweep, Sensitivities};
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

pub struct FixedPolicy<'a> {
    pub rule: &'a dyn Policy,
    pub pairs: usize,
    pub seed: u64,
}

impl<'a> FixedPolicy<'a> {
    /// On enough paths for a volume to be good to 0.4% of its range.
    pub fn new(rule: &'a dyn Policy, seed: u64) -> Self {
        Self { rule, pairs: 8192, seed }
    }

    fn source<'b>(&self, problem: &'b ControlProblem) -> Source<'b> {
        Source::plain(problem, Purpose::Greeks.streams(self.seed))
    }

    /// With the mean rise in volume at each step.
    pub fn slopes(&self, problem: &ControlProblem, start: f64, job: Job) -> Result<Sensitivities> {
        let blocks = if problem.schedule.slice(0).values == 0 { 0 } else { self.pairs.div_ceil(LANES) };
        let sweep = |index: usize, block: &mut PathBlock, sweep: &mut ReverseSweep, (): &mut ()| {
            self.source(problem).draw(index, block);
            for block in [&block.mirrored(problem), block] {
                sweep.add_exercise_path(
                    problem,
                    block,
                    &self.rule.exercise_path(problem, block, start),
                    0.5 / (blocks * LANES) as f64,
                );
            }
            Ok(())
        };
        Ok(ReverseSweep::each(problem, blocks, job, || (), sweep)?.0)
    }

    /// See [`Fitted::compare`](super::Fitted::compare).
    pub fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>> {
        let sample = |block: &PathBlock, rows: &mut [Row]| {
            rows.fill(Row::ZERO);
            for block in [block, &block.mirrored(problems[0])] {
                let (exercise_path, mut values) =
                    (self.rule.exercise_path(problems[0], block, start), Vec::with_capacity(problems.len()));
                for group in problems.chunk_by(|a, b| Arc::ptr_eq(&a.process, &b.process)) {
                    values.extend(exercise_path.cash_in(group, &block.followed_by(group, exercise_path.end())));
                }
                values.iter_mut().zip(problems).for_each(|(value, problem)| *value = *value * problem.unit);
                rows.iter_mut().zip(contrasts).for_each(|(row, contrast)| *row += contrast.of(&values));
            }
            Ok(())
        };
        let moments = sample_paths(self.source(problems[0]), 0..self.pairs, contrasts.len(), job, sample)?;
        Ok(moments.iter().map(|sum| sum.estimate().scaled(0.5)).collect())
    }
}
