//! Longstaff-Schwartz: a polynomial policy fitted on one set of paths, and valued on another.

mod fit;
mod layout;
mod loss;
mod policy;
mod records;
mod settings;

use crate::control::{Bends, ControlProblem, Trade};
use crate::engine::{BendWidths, ContinuationEstimate, Engine, Request, Solution, StartValue};
use crate::error::Result;
use crate::numerics::simd::{Row, vectorised};
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::simulation::{
    Contrast, Evaluator, ExercisePath, FixedPolicy, Gradient, PathBlock, PathSource, Policy, Purpose, ReverseSweep,
    sample_cash,
};
use layout::{Layout, MAX_CHUNKS};
use policy::Polynomials;
pub use settings::LongstaffSchwartz;

/// What a path costs at each date, in simulated steps.
const PATH_EFFORT: f64 = 10.0;

/// The paths that first set the policy against waiting, and the errors by which one must win for them to be enough.
const FIRST_VALIDATION_PATHS: usize = 1024;
const DECISIVE_ERRORS: f64 = 5.0;

/// The shares of the time that the fit, that comparison and the fresh paths take.
const FIT_PROGRESS: f64 = 0.65;
const VALIDATION_PROGRESS: f64 = 0.05;
const PRICE_PROGRESS: f64 = 0.3;

impl Engine for LongstaffSchwartz {
    fn effort(&self, fixings: usize, _span: usize) -> f64 {
        PATH_EFFORT * self.paths as f64 * fixings as f64
    }

    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64> {
        let block = |problems: usize| PathBlock::bytes(&trade.schedule, trade.shape, problems);
        let moved = trade.other_processes(nearby) as u64;
        let of_thread = (3 + moved) * block(1) + block(nearby) + 2 * block(0) + ReverseSweep::bytes(&trade.schedule);
        let layout = Layout::new(self, &trade.schedule, trade.shape, request.spare_bytes);
        Ok(layout.bytes(job.threads()) + fit::PILOT_BLOCKS as u64 * block(1) + job.threads() as u64 * of_thread)
    }

    fn solve(&self, problem: &ControlProblem, request: Request, job: Job) -> Result<Box<dyn Solution>> {
        let (mut policy, in_sample) =
            job.with_workers_ready(MAX_CHUNKS, || fit::fit(self, problem, request, job.part(FIT_PROGRESS)))?;
        let validation_paths = self.paths.div_ceil(4).max(FIRST_VALIDATION_PATHS);
        if has_one_right(problem)
            && !beats_waiting(&policy, problem, validation_paths, request.seed, job.part(VALIDATION_PROGRESS))?
        {
            policy.never_exercise_early();
        }

        let starts = problem.starts(&in_sample);
        let source = PathSource::new(problem, Purpose::Price.streams(request.seed));
        let moments = sample_cash(&policy, source, &starts, 0..self.paths, job.part(PRICE_PROGRESS))?;
        let today = problem.schedule.slice(0);
        let in_sample = in_sample[today.value_of(today.knots.partition_point(|&knot| knot < starts[0])).unwrap_or(0)];
        let start = |(volume, moments): (f64, &Moments)| StartValue { volume, continuation: moments.estimate() };
        let estimate = ContinuationEstimate {
            starts: starts.into_iter().zip(&moments).map(start).collect(),
            policy_error: Some(loss::estimate(self, problem, moments[0].estimate(), in_sample)),
            quadrature_error: 0.0,
            in_sample: Some(in_sample),
            design_points: None,
        };
        Ok(Box::new(Regressions { policy, estimate, paths: self.paths, seed: request.seed }))
    }

    fn is_sampled(&self) -> bool {
        true
    }
}

struct Regressions {
    policy: Polynomials,
    estimate: ContinuationEstimate,
    paths: usize,
    seed: u64,
}

impl Solution for Regressions {
    fn estimate(&self) -> ContinuationEstimate {
        self.estimate.clone()
    }

    fn policy(&self) -> &dyn Policy {
        &self.policy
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

    fn gradients(&self, problems: &[&ControlProblem], start: f64, wave: usize, job: Job) -> Result<Vec<Gradient>> {
        if wave == 0 { self.fixed_policy().gradients(problems, start, job) } else { Ok(Vec::new()) }
    }

    /// With several rights, the value bends as all their payoffs do together.
    fn bend_widths(&self, problem: &ControlProblem) -> Option<BendWidths> {
        let Bends { spot, shock } = (!problem.schedule.grid.stopping).then(|| Bends::of_all(problem))?;
        Some(BendWidths { spot: spot.width(), shock: shock.width(), bump: BendWidths::WIDEST_BUMP })
    }
}

impl Regressions {
    fn fixed_policy(&self) -> FixedPolicy<'_> {
        FixedPolicy { policy: &self.policy, pairs: self.paths.div_ceil(2).max(2), seed: self.seed }
    }
}

/// Whether the policy does better than holding to the end. Where early exercise is worth little or
/// nothing, a polynomial's mistakes would otherwise put the price below the European one.
fn beats_waiting(policy: &Polynomials, problem: &ControlProblem, paths: usize, seed: u64, job: Job) -> Result<bool> {
    let advantage = |policy: &mut Evaluator, blocks: &[PathBlock], rows: &mut [Row]| {
        let block = &blocks[0];
        let last = problem.steps();
        let waiting = vectorised!(|simd| {
            let spot = block.spot_over_forward(simd, last);
            problem.margin(simd, last, block.paths.state(last), &spot, &block.running_sums[0]).maximum(&Row::ZERO)
        });
        rows[0] = ExercisePath::follow(problem, block, 0.0, policy).cash - waiting;
        Ok(())
    };
    // The answer is usually plain from the first few paths.
    let sampling = PathSource::new(problem, Purpose::Validation.streams(seed)).figures(1);
    let mut moments = Moments::default();
    let mut done = 0;
    loop {
        let batch = done..paths.min(FIRST_VALIDATION_PATHS + 4 * done);
        let part = job.part(batch.len() as f64 / paths as f64);
        done = batch.end;
        moments.merge(sampling.run(batch, part, || policy.evaluator(), advantage)?[0]);
        let Estimate { mean, error } = moments.estimate();
        if done == paths || mean.abs() > DECISIVE_ERRORS * error {
            return Ok(mean > 0.0);
        }
    }
}

/// Whether the holder has one right in all, and may keep it to the last step.
fn has_one_right(problem: &ControlProblem) -> bool {
    problem.schedule.grid.stopping && problem.nominations[problem.steps()].is_some()
}
