//! Longstaff-Schwartz: a polynomial rule fitted on one set of paths, and valued on another.

mod fit;
mod loss;
mod policy;
mod records;

use crate::control::{ControlProblem, Trade};
use crate::engine::{Bend, Engine, Fitted, Request, Solution};
use crate::error::Result;
use crate::numerics::simd::{Row, lanes, larger, vectorised};
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::simulation::{Contrast, FixedPolicy, PathBlock, Policy, Purpose, Sensitivities, Source, sample_paths};
use policy::Polynomials;

#[derive(Clone, Copy, Debug)]
pub struct LongstaffSchwartz {
    /// The paths of the fit, and as many again for the price.
    pub paths: usize,
    pub degree: usize,
}

impl Default for LongstaffSchwartz {
    fn default() -> Self {
        Self { paths: 100_000, degree: 2 }
    }
}

impl Engine for LongstaffSchwartz {
    fn effort(&self, fixings: usize, _span: usize) -> f64 {
        10.0 * self.paths as f64 * fixings as f64
    }

    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64> {
        let layout = fit::Layout::new(self, &trade.schedule, trade.shape, request.spare_bytes);
        Ok(layout.bytes(job.threads())
            + (fit::PILOT_BLOCKS + 3 * job.threads()) as u64 * PathBlock::bytes(&trade.schedule, trade.shape, 1)
            + job.threads() as u64
                * (PathBlock::bytes(&trade.schedule, trade.shape, nearby)
                    + 2 * PathBlock::bytes(&trade.schedule, trade.shape, 0)))
    }

    fn solve<'a>(&self, problem: &'a ControlProblem, request: Request, job: Job) -> Result<Solution<'a>> {
        let (mut rule, in_sample) =
            job.with_workers_ready(fit::MAX_CHUNKS, || fit::fit(self, problem, request, job.part(0.65)))?;
        if has_one_right(problem)
            && !beats_waiting(&rule, problem, self.paths.div_ceil(4).max(1024), request.seed, job.part(0.05))?
        {
            rule.never_exercise_early();
        }

        let starts = problem.starts(&in_sample);
        let sample = |block: &PathBlock, rows: &mut [Row]| {
            rows.iter_mut()
                .zip(&starts)
                .for_each(|(row, &start)| *row = rule.exercise_path(problem, block, start).cash);
            Ok(())
        };
        let source = Source::plain(problem, Purpose::Price.streams(request.seed));
        let moments = sample_paths(source, 0..self.paths, starts.len(), job.part(0.3), sample)?;
        let slice = problem.schedule.slice(0);
        let in_sample = in_sample[slice.value_of(slice.knots.partition_point(|&knot| knot < starts[0])).unwrap_or(0)];
        Ok(Solution {
            holds: starts.into_iter().zip(moments.iter().map(Moments::estimate)).collect(),
            policy_error: Some(loss::estimate(self, problem, moments[0].estimate(), in_sample)),
            in_sample: Some(in_sample),
            design_points: None,
            shortfall: 0.0,
            fitted: Box::new(Regressions { rule, paths: self.paths, seed: request.seed, bend: bend(problem) }),
        })
    }

    fn is_sampled(&self) -> bool {
        true
    }
}

struct Regressions {
    rule: Polynomials,
    paths: usize,
    seed: u64,
    bend: Option<Bend>,
}

/// With several rights, the value bends as all their payoffs do together.
fn bend(problem: &ControlProblem) -> Option<Bend> {
    if problem.schedule.grid.stopping {
        return None;
    }
    let mut sums = [1e-300; 4];
    for step in problem.exercise_steps() {
        sums.iter_mut().zip(problem.bends_at(step).as_flattened()).for_each(|(sum, bend)| *sum += bend);
    }
    Some(Bend { spot: (sums[0] / sums[1]).sqrt(), shock: (sums[2] / sums[3]).sqrt(), step: 0.75 })
}

impl Fitted for Regressions {
    fn rule(&self) -> &dyn Policy {
        &self.rule
    }

    fn bend(&self) -> Option<Bend> {
        self.bend
    }

    fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>> {
        self.fixed_policy().compare(problems, start, contrasts, job)
    }

    fn slopes(&self, problem: &ControlProblem, start: f64, job: Job) -> Result<Option<Sensitivities>> {
        self.fixed_policy().slopes(problem, start, job).map(Some)
    }
}

impl Regressions {
    fn fixed_policy(&self) -> FixedPolicy<'_> {
        FixedPolicy { rule: &self.rule, pairs: self.paths.div_ceil(2).max(2), seed: self.seed }
    }
}

/// Whether the rule does better than holding to the end. Where early exercise is worth little or
/// nothing, a polynomial's mistakes would otherwise put the price below the European one.
fn beats_waiting(rule: &Polynomials, problem: &ControlProblem, paths: usize, seed: u64, job: Job) -> Result<bool> {
    let advantage = |block: &PathBlock, rows: &mut [Row]| {
        let last = problem.steps();
        let margin = vectorised!(|simd| problem.margin(
            simd,
            last,
            block.paths.state(last),
            &block.spot_over_forward(simd, last),
            &block.totals[0]
        ));
        rows[0] = rule.exercise_path(problem, block, 0.0).cash - lanes!(|l| larger(margin[l], 0.0));
        Ok(())
    };
    // The answer is usually plain from the first few paths.
    let (streams, mut moments, mut done) = (Purpose::Validation.streams(seed), Moments::default(), 0);
    loop {
        let batch = done..paths.min(1024 + 4 * done);
        let share = job.part(batch.len() as f64 / paths as f64);
        done = batch.end;
        moments.merge(sample_paths(Source::plain(problem, streams), batch, 1, share, advantage)?[0]);
        let Estimate { mean, error } = moments.estimate();
        if done == paths || mean.abs() > 5.0 * error {
            return Ok(mean > 0.0);
        }
    }
}

/// Whether the holder has one right in all, and may keep it to the last step.
fn has_one_right(problem: &ControlProblem) -> bool {
    problem.schedule.grid.stopping && problem.nominations[problem.steps()].is_some()
}
