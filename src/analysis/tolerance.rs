//! The goal of a 99% interval that is narrow enough.
//!
//! The half-width is half the gap between the bounds, which only a better fit narrows, plus sampling noise, which more
//! paths narrow, plus the bias of time steps, which shorter ones narrow.

use super::aims::Aims;
use super::bounds::{BoundSample, Bounds};
use super::memory::MemoryNeeds;
use super::outcome::{ErrorParts, Outcome};
use super::price::{first_request, meet_aim, meet_aim_on_steps};
use super::refinement::{ErrorRatios, Goal, Refinement, Round};
use super::task::Task;
use super::today::SureToday;
use crate::control::{Fineness, Trade};
use crate::engine::{MAX_PATHS, Request, UNSEEN_PATH};
use crate::error::{Error, ErrorKind, Result, Short};
use crate::numerics::simd::LANES;
use crate::numerics::statistics::Z_99;
use crate::runtime::Job;
use crate::simulation::ErrorTarget;

/// Enough for the standard errors themselves to be trusted.
const FIRST_PATHS: usize = 2048;

/// A sample is sized for this share of the tolerance, as its errors are only estimates.
const HEADROOM: f64 = 0.92;

/// The aim of the prices that measure the steps' bias, as a share of the tolerance.
const BIAS_AIM: f64 = 0.5;

/// Where the truth lies around the middle of the interval, as a share of the gap. It is usually nearer the lower bound.
const TRUTH_FROM_MIDDLE: f64 = 0.4;

/// An interval is all allowance for an unseen path once the rest is this share of it.
const EXACT: f64 = 0.1;

/// The share of the time that each piece of work takes, as their number is unknown.
const PIECE_PROGRESS: f64 = 0.25;

/// A ratio of error to target that leaves the loop in no doubt.
const FAR_OFF: f64 = 2.0;

/// The narrowest interval that was reached, with its middle as the price. The Greeks are those of a call with no
/// tolerance, from the same steps.
pub fn meet_tolerance(task: &Task, trade: &Trade, aims: &Aims, tolerance: f64, job: Job) -> Result<Outcome> {
    let plain = Task { tolerance: None, bound_paths: 0, ..*task };
    let mut bias_aims = *aims;
    bias_aims.price = ErrorTarget::new(0.0, BIAS_AIM * tolerance);
    let mut goal = Interval {
        task: task.plain(),
        bias_aims,
        tolerance,
        least_paths: task.bound_paths.max(FIRST_PATHS).next_multiple_of(LANES),
        bias: None,
        sample: None,
        wanted_paths: 0,
        best: None,
        limit: None,
    };
    let request = Request { for_tolerance: true, ..first_request(task, trade, ErrorTarget::ANY, f64::INFINITY) };
    let part = job.part(if task.greeks.any() { 0.5 } else { 1.0 });
    Refinement { engine: task.engine, trade, request, greeks: false }.run(&mut goal, 0.0, part)?;

    let Reached { mut outcome, half_width, fineness } = goal.best.expect("the loop has a round");
    if half_width > tolerance {
        let points = outcome.design_points.unwrap_or(0);
        let steps = if trade.bias_left().is_some() { ", and the steps' bias counts too" } else { "" };
        let limit = goal
            .limit
            .unwrap_or_else(|| format!("refining stops at {points} design points and {MAX_PATHS} paths{steps}"));
        let tolerance = Short(tolerance);
        let message =
            format_args!("the tolerance of {tolerance} was not met: the half-width is {half_width:.3e}, and {limit}");
        outcome.unmet_tolerance = Some(Error::new(ErrorKind::Limit, message));
    }
    centre(&mut outcome);
    if task.greeks.any() {
        let finer_trade = (fineness != trade.fineness).then(|| trade.with_fineness(fineness)).transpose()?;
        let risks = meet_aim(&plain, finer_trade.as_ref().unwrap_or(trade), aims, part)?;
        outcome.greeks = risks.greeks;
    }
    Ok(outcome)
}

struct Interval<'a> {
    /// For the prices that measure the steps' bias.
    task: Task<'a>,
    bias_aims: Aims,
    tolerance: f64,
    least_paths: usize,
    /// Such a price, on the round's steps.
    bias: Option<(Fineness, Outcome)>,
    /// The round's, and the size that it should grow to.
    sample: Option<BoundSample>,
    wanted_paths: usize,
    best: Option<Reached>,
    /// What stopped the work, if it was not the caps on the sizes.
    limit: Option<String>,
}

struct Reached {
    outcome: Outcome,
    half_width: f64,
    fineness: Fineness,
}

impl Goal for Interval<'_> {
    const IS_SMOOTH: bool = false;

    fn allows(&mut self, next: &MemoryNeeds) -> bool {
        let limit = next.job.memory_limit();
        let bytes = next.plan(false).map_or(u64::MAX, |plan| plan.bytes);
        if bytes > limit {
            self.limit = Some(format!("a finer fit needs {bytes} bytes of memory; the memory limit is {limit}"));
        }
        bytes <= limit
    }

    fn prepare<'a>(&mut self, trade: &Trade, job: Job<'a>) -> Result<Job<'a>> {
        self.sample = None;
        self.limit = None;
        if trade.bias_left().is_some() && self.bias.as_ref().is_none_or(|(fineness, _)| *fineness != trade.fineness) {
            self.bias = Some((
                trade.fineness,
                meet_aim_on_steps(&self.task, trade, &self.bias_aims, job.part(PIECE_PROGRESS))?,
            ));
        }

        Ok(job.part(PIECE_PROGRESS))
    }

    fn measure(&mut self, round: &Round, job: Job) -> Result<ErrorRatios> {
        let Round { trade, problem, .. } = *round;
        let mut outcome = Outcome::new(problem, &round.solution.estimate());
        if let Some((_, biased)) = &self.bias {
            outcome.step_correction = biased.step_correction;
            outcome.errors = Some(ErrorParts { time_step: biased.error_parts().time_step, ..outcome.error_parts() });
        }
        if self.sample.is_none() {
            let mut sample = BoundSample::new(
                problem,
                &*round.solution,
                outcome.today.volume,
                self.task.seed,
                outcome.step_correction,
            );
            sample.extend_to(self.least_paths, problem, &*round.solution, job)?;
            self.sample = Some(sample);
        }
        let sample = self.sample.as_ref().expect("it has just been drawn");

        let sure = SureToday::new(problem);
        let step_error = outcome.error_parts().time_step;
        let quadrature_error = outcome.error_parts().quadrature;
        let unsampled = outcome.error_parts().unsampled();
        let width_of =
            |paths: usize, unseen: f64| sure.bounds(&sample.projected(problem, paths, unseen), unsampled).half_width();
        let widths = Widths { at: &width_of, paths: sample.paths };
        let half_width = widths.now();
        outcome.bounds = Some(sample.bounds(problem));
        if self.best.as_ref().is_none_or(|best| half_width < best.half_width || best.half_width.is_nan()) {
            self.best = Some(Reached { outcome, half_width, fineness: trade.fineness });
        }
        if half_width <= self.tolerance {
            return Ok(ErrorRatios::default());
        }
        if widths.is_exact() && width_of(MAX_PATHS, UNSEEN_PATH) > self.tolerance {
            self.limit = Some("no interval is narrower than about a millionth of the price".to_owned());
            return Ok(ErrorRatios::default());
        }

        // Where the tolerance is out of reach, noise is still kept from doubling the interval, unless memory is what is
        // short.
        let wanted_paths =
            widths.paths_for(self.tolerance).or(widths.paths_for_noise().filter(|_| self.limit.is_none()));
        self.wanted_paths = wanted_paths.unwrap_or(0);
        let cheap_paths = round.solution.growth().map_or(MAX_PATHS, |growth| growth.cheap_paths).max(sample.paths);
        let cheap_width = width_of(cheap_paths, 0.0);
        let refit = if cheap_width > HEADROOM * self.tolerance { FAR_OFF * cheap_width / self.tolerance } else { 0.0 };
        // The bias must be most of the interval, and stand out from the noise of its own measurement.
        let noise = self.bias.as_ref().map_or(0.0, |(_, biased)| biased.error_parts().sampling);
        let is_biased = Z_99 * step_error > 0.5 * cheap_width && step_error > 2.0 * noise;
        Ok(ErrorRatios {
            sampling: if wanted_paths.is_some() { FAR_OFF } else { 0.0 },
            fit: refit,
            quadrature: if Z_99 * quadrature_error > 0.5 * cheap_width { FAR_OFF * refit } else { 0.0 },
            time_step: if is_biased { FAR_OFF * refit } else { 0.0 },
        })
    }

    fn add_paths(&mut self, round: &mut Round, job: Job) -> Result<()> {
        let sample = self.sample.as_mut().expect("the round has been measured");
        sample.extend_to(self.wanted_paths, round.problem, &*round.solution, job)
    }

    /// The best interval stands alone.
    fn accept(&mut self, _: f64) {}
}

/// The half-widths that a sample would give.
struct Widths<'a> {
    /// With so many paths, allowing for an unseen one that is off by such a share.
    at: &'a dyn Fn(usize, f64) -> f64,
    paths: usize,
}

impl Widths<'_> {
    fn now(&self) -> f64 {
        (self.at)(self.paths, UNSEEN_PATH)
    }

    /// Whether the interval shows nothing that a better fit could remove.
    fn is_exact(&self) -> bool {
        (self.at)(self.paths, 0.0) <= EXACT * self.now()
    }

    /// The size at which the sample would meet a tolerance, if there is one.
    fn paths_for(&self, tolerance: f64) -> Option<usize> {
        let larger =
            |&paths: &usize| (paths < MAX_PATHS).then(|| (paths + paths / 8).next_multiple_of(LANES).min(MAX_PATHS));
        let mut sizes = std::iter::successors(larger(&self.paths), larger);
        let is_enough = |&paths: &usize| {
            (self.at)(paths, UNSEEN_PATH) <= if paths == MAX_PATHS { 1.0 } else { HEADROOM } * tolerance
        };
        sizes.find(is_enough)
    }

    /// A larger size, if noise is most of the interval.
    fn paths_for_noise(&self) -> Option<usize> {
        let is_noisy = self.now() > 2.0 * (self.at)(usize::MAX, 0.0);
        (is_noisy && self.paths < MAX_PATHS).then(|| MAX_PATHS.min(4 * self.paths))
    }
}

/// The value becomes the middle of its interval, so that the price is within the half-width of the truth.
fn centre(outcome: &mut Outcome) {
    let Some(Bounds { lower, upper: Some(upper), .. }) = outcome.bounds else { return };
    let errors = outcome.error_parts();
    let [low, high] = [lower, upper].map(|bound| bound.with_added_error(errors.unsampled()).error);
    outcome.value = 0.5 * (lower.mean + upper.mean + Z_99 * (high - low));
    let policy = TRUTH_FROM_MIDDLE * (upper.mean - lower.mean).abs();
    outcome.errors = Some(ErrorParts { sampling: 0.5 * (lower.error + upper.error), policy, ..errors });
}
