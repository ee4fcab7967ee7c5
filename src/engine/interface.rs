//! What the analysis asks of an engine.

use crate::control::{ControlProblem, Trade};
use crate::error::Result;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget, Policy, Sensitivities};

/// What is wanted of an engine.
#[derive(Clone, Copy)]
pub struct Request {
    pub seed: u64,
    /// For the hold value, in the problem's unit.
    pub target: ErrorTarget,
    /// Whether the rule will be followed for bounds.
    pub bounds: bool,
    /// Whether [`Engine::finer`] will be tried if the solution asks for it.
    pub can_refine: bool,
    /// Whether memory is short, so that nearby problems should be compared in less of it, at some cost in accuracy.
    pub lean: bool,
    /// Memory beyond the least that will do, which the engine may use to go faster.
    pub spare_bytes: u64,
}

/// Amounts are in the problem's unit.
pub struct Solution<'a> {
    /// Each of [`ControlProblem::starts`], and the value of what it leaves, with the error of its sampling.
    pub holds: Vec<(f64, Estimate)>,
    /// The error that an imperfect rule adds, if the engine can tell.
    pub policy_error: Option<f64>,
    /// The value on the paths that the rule was fitted to.
    pub in_sample: Option<f64>,
    pub design_points: Option<usize>,
    /// The weight, from 0 to 1, that a finer engine's value should get beside this one. It is smooth in the market.
    pub shortfall: f64,
    pub fitted: Box<dyn Fitted + 'a>,
}

#[derive(Clone, Copy)]
pub struct Bend {
    /// The move of the spot's logarithm over which the value bends.
    pub spot: f64,
    /// The same for a shock to today's volume.
    pub shock: f64,
    /// The share of either which makes the best bump for a second derivative: more where values are noisier.
    pub step: f64,
}

/// What solving a problem leaves behind.
pub trait Fitted: Send + Sync {
    /// The rule for the choices. With one right, the request must have asked for bounds.
    fn rule(&self) -> &dyn Policy;

    /// The contrasts of the problem, which comes first, and some nearby ones, with the errors of their sampling.
    /// `start` is the volume that today's choice leads to.
    fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>>;

    /// The slopes of the hold value in today's prices, if they can be had all at once.
    fn slopes(&self, _problem: &ControlProblem, _start: f64, _: Job) -> Result<Option<Sensitivities>> {
        Ok(None)
    }

    /// How the value bends in the spot, if that is known better than from the terms.
    fn bend(&self) -> Option<Bend> {
        None
    }
}

pub trait Engine: Sync {
    /// Roughly the work, in simulated steps, of a contract with this many fixings and a payoff that spans `span`.
    fn effort(&self, fixings: usize, span: usize) -> f64;

    /// Refuses a trade that the engine cannot price. Otherwise gives the bytes that it needs to solve it, and
    /// to compare it with this many nearby problems.
    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64>;

    /// Solves a problem with one or more steps.
    fn solve<'a>(&self, problem: &'a ControlProblem, request: Request, job: Job) -> Result<Solution<'a>>;

    /// The engine with a better fit, if its settings leave that to the problem.
    fn finer(&self, _: &Trade) -> Option<Box<dyn Engine>> {
        None
    }

    /// Whether values are plain sample means. Nearby problems then keep this one's exercise decisions, which
    /// is right to first order only.
    fn is_sampled(&self) -> bool {
        false
    }
}
