//! A fitted policy with its sample, as the analysis sees them.

use std::ops::Range;

use super::adjoint::{Wave, sweep};
use super::estimator::{Checkpoint, Estimator, EstimatorScratch};
use super::family::Family;
use super::nearby::compare_nearby;
use super::out_of_sample::{OutOfSample, tail_error};
use super::policy::GprPolicy;
use crate::control::ControlProblem;
use crate::engine::{BendWidths, ContinuationEstimate, Request, ResidualSizes, SampleGrowth, Solution};
use crate::error::Result;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::{Estimate, Moments, ramp};
use crate::runtime::Job;
use crate::simulation::{Contrast, Gradient, PathBlock, Policy, Purpose, next_paths};

/// The most waves of a reverse sweep at the default aim. Each costs one or two prices.
const MOST_WAVES: f64 = 16.0;

/// The most paths on which values' shortfalls are measured, in first samples, and the largest that is believed. A larger
/// one is noise, where few paths have anything left.
const SHORTFALL_PATHS: usize = 4;
const MOST_SHORTFALL: f64 = 0.05;

/// A bend narrows by this much for each deviation that the trade is out of the money. Over the next two distances, a
/// shock's bend comes to be held to this many times the spot's.
const STEEPNESS_PER_DEVIATION: f64 = 0.7;
const FAR_OUT: [f64; 2] = [1.0, 2.0];
const WIDEST_SHOCK: f64 = 3.0;

/// See [`BendWidths::bump`]: the least, and what many steps and the noise of one path add.
const NARROWEST_BUMP: f64 = 0.17;
const FOR_STEPS: Widening = Widening { from: 25.0, to: 50.0, adds: 0.08 };
const FOR_NOISE: Widening = Widening { from: 0.003, to: 0.03, adds: 0.3 };
/// Each knot has a boundary of its own, and many of them together make the value smooth.
const FOR_KNOTS: Widening = Widening { from: 10.0, to: 100.0, adds: 0.35 };

struct Widening {
    from: f64,
    to: f64,
    adds: f64,
}

impl Widening {
    fn at(&self, cause: f64) -> f64 {
        self.adds * ramp(cause, self.from, self.to)
    }
}

pub struct GprSolution {
    pub policy: GprPolicy,
    pub sample: OutOfSample,
    pub request: Request,
    pub most_paths: usize,
    /// See [`Plan::quadrature_error`](super::plan::Plan::quadrature_error).
    pub quadrature_error: f64,
}

impl Solution for GprSolution {
    fn estimate(&self) -> ContinuationEstimate {
        let plan = &self.policy.plan;
        ContinuationEstimate {
            starts: self.sample.values(),
            policy_error: Some(libm::hypot(self.sample.policy_error(), tail_error(plan, self.request.target))),
            quadrature_error: self.quadrature_error,
            in_sample: None,
            design_points: Some(plan.sizes.points),
        }
    }

    fn policy(&self) -> &dyn Policy {
        &self.policy
    }

    fn growth(&self) -> Option<SampleGrowth> {
        let cheap_paths = self.policy.plan.sizes.cheap_paths();
        Some(SampleGrowth {
            next_over_cap: next_paths(self.sample.paths).end as f64 / self.most_paths as f64,
            cheap_paths,
            cheap_error: self.sample.path_deviation() / (cheap_paths as f64).sqrt(),
        })
    }

    fn add_paths(&mut self, problem: &ControlProblem, job: Job) -> Result<()> {
        self.sample.extend(problem, &self.policy, next_paths(self.sample.paths), job)
    }

    fn residuals(&self, problem: &ControlProblem, job: Job) -> Result<ResidualSizes> {
        self.sample.residuals(problem, &self.policy, job)
    }

    /// That is the mean of the later residuals.
    fn value_shortfalls(&self, problem: &ControlProblem, start: f64, steps: &[usize], job: Job) -> Result<Vec<f64>> {
        let family = Family::new(&[problem]);
        let starts = [start];
        let estimator = Estimator { checkpoints: steps, ..Estimator::new(&family, &self.policy, &starts) };
        let sample = |scratch: &mut EstimatorScratch, blocks: &[PathBlock], rows: &mut [Row]| {
            let tally = &estimator.follow(blocks, scratch, job)?[0];
            for ([later, size], Checkpoint { value, continuation }) in
                rows.as_chunks_mut().0.iter_mut().zip(&tally.checkpoints)
            {
                *later = tally.martingales[0].value - *value;
                *size = Row::from_fn(|l| continuation[l].abs());
            }
            Ok(())
        };
        let plan = &self.policy.plan;
        let paths = self.sample.paths.min(SHORTFALL_PATHS * plan.sizes.first_paths());
        let sampling = plan.source(problem, Purpose::Price).figures(2 * steps.len());
        let moments = sampling.run(0..paths, job, Default::default, sample)?;
        let share = |[later, size]: &[Moments; 2]| {
            (later.estimate().mean / (size.estimate().mean + f64::MIN_POSITIVE)).clamp(-MOST_SHORTFALL, MOST_SHORTFALL)
        };
        Ok(moments.as_chunks().0.iter().map(share).collect())
    }

    /// All of today's knots: the bound is convex between them.
    fn upper_starts(&self, problem: &ControlProblem) -> Vec<f64> {
        let today = &self.policy.plan.dual_grid(problem).slices[0];
        (0..today.knots.len()).filter(|&knot| today.value_of(knot).is_some()).map(|knot| today.knots[knot]).collect()
    }

    fn sample_bounds(
        &self,
        problem: &ControlProblem,
        start: f64,
        _: u64,
        paths: Range<usize>,
        job: Job,
    ) -> Result<Vec<Moments>> {
        let family = Family::new(&[problem]);
        let upper_starts = self.upper_starts(problem);
        let estimator = Estimator { dual: true, ..Estimator::new(&family, &self.policy, std::slice::from_ref(&start)) };
        let sample = |scratch: &mut EstimatorScratch, blocks: &[PathBlock], rows: &mut [Row]| {
            let tally = &estimator.follow(blocks, scratch, job)?[0];
            rows.fill(tally.martingales[0].value);
            for (row, gap) in
                rows[1..].iter_mut().zip(estimator.duality_gaps(problem, tally, &blocks[0], &upper_starts))
            {
                *row += gap;
            }
            Ok(())
        };
        let sampling = self.policy.plan.source(problem, Purpose::Bounds).figures(1 + upper_starts.len());
        sampling.run(paths, job, Default::default, sample)
    }

    fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>> {
        compare_nearby(&self.policy, self.request, problems, start, contrasts, job)
    }

    fn gradients(&self, problems: &[&ControlProblem], start: f64, wave: usize, job: Job) -> Result<Vec<Gradient>> {
        let sizes = self.policy.plan.sizes.for_sweep(problems[0].schedule, self.request.low_memory);
        let is_past_cap = (wave + 1) * sizes.blocks() * LANES > self.most_paths
            || wave as f64 >= MOST_WAVES * self.request.effort.powi(2);
        if wave > 0 && is_past_cap {
            return Ok(Vec::new());
        }
        let wave = Wave { number: wave, sizes, start, effort: self.request.effort };
        job.with_workers_ready(sizes.batches, || sweep(&self.policy, problems, wave, job))
    }

    fn bend_widths(&self, problem: &ControlProblem) -> Option<BendWidths> {
        // Far out of the money the value falls ever faster.
        let distance = self.policy.plan.drift.as_ref().map_or(0.0, |drift| drift.distance);
        let steepness = libm::hypot(1.0, STEEPNESS_PER_DEVIATION * distance);
        let spot = self.sample.bends().spot.width() / steepness;
        let shock = self.sample.bends().shock.width() / steepness;
        // There, a shock that mean reversion would fade brings in early exercises, which today count for nothing.
        let shock = shock - ramp(distance, FAR_OUT[0], FAR_OUT[1]) * (shock - WIDEST_SHOCK * spot).max(0.0);
        // Noise calls for a wider bump. On a short trade, the paths that a narrower one needs cost little.
        let value = self.sample.values()[0].continuation.mean;
        let noise = self.sample.path_deviation() / value.abs().max(self.request.target.of(value));
        let for_knots = FOR_KNOTS.at(problem.schedule.grid.most_knots as f64);
        let bump = NARROWEST_BUMP + FOR_STEPS.at(problem.steps() as f64) + FOR_NOISE.at(noise).max(for_knots);
        Some(BendWidths { spot, shock, bump })
    }
}
