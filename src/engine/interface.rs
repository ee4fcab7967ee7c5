//! What the analysis asks of an engine, and what it gets.

use std::ops::Range;

use super::sources::{ErrorSource, Refinements, ResidualSizes};
use crate::control::{ControlProblem, Trade};
use crate::error::Result;
use crate::numerics::simd::Row;
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget, Gradient, PathSource, Policy, Purpose, sample_cash};

/// A good fit errs mostly on rare paths beyond its design. A sample that happens to hold none of them understates its
/// error. So an error allows for one more path, off by this share of the trade's value.
pub const UNSEEN_PATH: f64 = 0.1;

/// The most fresh paths that any aim or tolerance leads to.
pub const MAX_PATHS: usize = 1 << 20;

pub trait Engine: Sync {
    /// Roughly the work, in simulated steps, of a contract with this many fixings and a payoff that spans `span`.
    fn effort(&self, fixings: usize, span: usize) -> f64;

    /// Refuses a trade that the engine cannot price. Otherwise gives the bytes that it needs to solve it, and
    /// to compare it with this many nearby problems.
    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64>;

    /// Solves a problem with one or more steps.
    fn solve(&self, problem: &ControlProblem, request: Request, job: Job) -> Result<Box<dyn Solution>>;

    /// Whether a round may follow this request's, with less error from one source.
    fn can_refine(&self, _: &Trade, _: Request, _: ErrorSource) -> bool {
        false
    }

    fn sizing(&self) -> Sizing {
        Sizing::Fixed
    }

    /// Whether its policies give the continuation value at every step and state, and not only enough of it to choose.
    fn values_every_state(&self) -> bool {
        false
    }

    /// The design points of its sketches, from the fewest up. None is larger than a price's first fit.
    fn sketch_sizes(&self, _: &Trade) -> Vec<usize> {
        Vec::new()
    }

    /// A sketch of one of those sizes.
    fn sketch(&self, _: &ControlProblem, _: Request, _points: usize, _: Job) -> Result<Box<dyn Sketch>> {
        unreachable!("this engine has no sketches")
    }

    /// Whether values are plain sample means. Nearby problems then keep this one's exercise decisions, which
    /// is right to first order only.
    fn is_sampled(&self) -> bool {
        false
    }
}

/// A policy that was fitted cheaply. Its value is too rough for a price, but good for a difference between two markets.
pub trait Sketch {
    /// The volume that today's choice leads to.
    fn start(&self) -> f64;

    /// See [`ContinuationEstimate::quadrature_error`].
    fn quadrature_error(&self) -> f64;

    /// The continuation value on each path of some blocks. The paths' shocks are the same in every market.
    fn path_values(&self, problem: &ControlProblem, blocks: Range<usize>, job: Job) -> Result<Vec<Row>>;
}

/// Who chooses an engine's sizes.
#[derive(Clone, Copy, PartialEq)]
pub enum Sizing {
    /// They are refined until the price meets its aim.
    ToAim,
    /// The same, but for those that the caller has set.
    PartlySet,
    /// The engine has no aim.
    Fixed,
}

/// What is wanted of an engine.
#[derive(Clone, Copy)]
pub struct Request {
    pub seed: u64,
    /// For the continuation value, in the problem's unit.
    pub target: ErrorTarget,
    /// How much tighter the aims are than the model's own, or 1. The caps on the work rise with it.
    pub effort: f64,
    pub refinements: Refinements,
    /// Whether a tolerance is sought, for which a caller's design is only the first.
    pub for_tolerance: bool,
    /// Whether the policy will be followed for bounds.
    pub bounds: bool,
    /// Whether it will give values along paths, which a formula for today does not.
    pub for_paths: bool,
    /// Whether a reverse sweep should hold fewer paths at a time, at some cost in speed and noise.
    pub low_memory: bool,
    /// Memory beyond the least that will do, which the engine may use to go faster.
    pub spare_bytes: u64,
}

/// A volume that today's choice may lead to, and the value of what it leaves, with the error of its sampling.
#[derive(Clone, Copy)]
pub struct StartValue {
    pub volume: f64,
    pub continuation: Estimate,
}

/// Amounts are in the problem's unit.
#[derive(Clone)]
pub struct ContinuationEstimate {
    /// One for each of [`ControlProblem::starts`].
    pub starts: Vec<StartValue>,
    /// The error that an imperfect policy adds, if the engine can tell. GPR-GHQ measures it by the duality gap.
    pub policy_error: Option<f64>,
    /// The error of quadrature that neither the sample nor the gap would show.
    pub quadrature_error: f64,
    /// The value on the paths that the policy was fitted to.
    pub in_sample: Option<f64>,
    pub design_points: Option<usize>,
}

/// What more fresh paths can do for an estimate.
#[derive(Clone, Copy)]
pub struct SampleGrowth {
    /// The size that the sample would grow to next, over its usual cap.
    pub next_over_cap: f64,
    /// The paths that cost less than a better fit, and the error of their sampling.
    pub cheap_paths: usize,
    pub cheap_error: f64,
}

/// The moves over which the value bends.
#[derive(Clone, Copy)]
pub struct BendWidths {
    /// Of the spot's logarithm, with all forwards following.
    pub spot: f64,
    /// Of a shock to today's log spot.
    pub shock: f64,
    /// The share of either which makes the best bump for a second derivative: more where values are noisier.
    pub bump: f64,
}

impl BendWidths {
    /// The bump for plain sample means, which are the noisiest.
    pub const WIDEST_BUMP: f64 = 0.75;
}

/// A fitted policy, with an estimate of its value. Each method's problem is the one that was solved.
pub trait Solution: Send + Sync {
    fn estimate(&self) -> ContinuationEstimate;

    /// With one right, the request must have asked for bounds.
    fn policy(&self) -> &dyn Policy;

    /// None unless the estimate's sample is sized by its error.
    fn growth(&self) -> Option<SampleGrowth> {
        None
    }

    /// Grows that sample by up to a half.
    fn add_paths(&mut self, _: &ControlProblem, _: Job) -> Result<()> {
        Ok(())
    }

    /// Measures what makes the policy imperfect, and its sample noisy.
    fn residuals(&self, _: &ControlProblem, _: Job) -> Result<ResidualSizes> {
        Ok(ResidualSizes::default())
    }

    /// For each of some increasing steps after today: how far the policy's continuation values fall short of what it goes
    /// on to earn, in the mean over paths and as a share of their size.
    fn value_shortfalls(&self, _: &ControlProblem, _start: f64, steps: &[usize], job: Job) -> Result<Vec<f64>> {
        job.advance(1.0).map(|()| vec![0.0; steps.len()])
    }

    /// The volumes after today's choice from which it bounds the continuation value from above, if it does.
    fn upper_starts(&self, _: &ControlProblem) -> Vec<f64> {
        Vec::new()
    }

    /// The moments, over some fresh paths, of the lower bound from `start` and then of each upper one.
    fn sample_bounds(
        &self,
        problem: &ControlProblem,
        start: f64,
        seed: u64,
        paths: Range<usize>,
        job: Job,
    ) -> Result<Vec<Moments>> {
        sample_cash(self.policy(), PathSource::new(problem, Purpose::Bounds.streams(seed)), &[start], paths, job)
    }

    /// The contrasts of the problem, which comes first, and some nearby ones, with the errors of their sampling.
    /// `start` is the volume that today's choice leads to.
    fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>>;

    /// Independent estimates of the gradient, from one of some waves of equal work. `problems` holds the one that was
    /// solved, then some whose dynamics differ a little. There are none past the last wave that the caps allow, and an
    /// engine without a reverse sweep has no wave at all.
    fn gradients(&self, _: &[&ControlProblem], _start: f64, _wave: usize, _: Job) -> Result<Vec<Gradient>> {
        Ok(Vec::new())
    }

    /// None unless they are known better than from the first exercise alone.
    fn bend_widths(&self, _: &ControlProblem) -> Option<BendWidths> {
        None
    }
}
