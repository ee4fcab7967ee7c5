//! GPR-GHQ: backward induction with Gaussian process regression of the continuation value, and Gauss-Hermite quadrature
//! of each step's expectation. `docs/method.md` has the equations, and compares it with the paper's.
//!
//! `induction` fits the policy: at each step a `transition` gives the targets at the `design`'s points. `out_of_sample`
//! then values it, by the `estimator` along fresh paths. `adjoint` runs both backwards for first derivatives, and
//! `nearby` fits differences for the others.

mod adjoint;
mod basis;
mod boundary;
mod continuation;
mod design;
mod design_block;
mod estimator;
mod european;
mod family;
mod induction;
mod linearised;
mod memory;
mod nearby;
mod out_of_sample;
mod plan;
mod policy;
mod quadrature;
mod residuals;
mod settings;
mod sketch;
mod solution;
mod standardiser;
mod states;
mod transition;
mod volume_slopes;

use crate::control::{ControlProblem, Trade};
use crate::engine::{Engine, ErrorSource, Request, Sizing, Sketch, Solution, formula};
use crate::error::Result;
use crate::runtime::Job;
use family::Family;
use induction::backward_induction;
use memory::round_bytes;
use out_of_sample::OutOfSample;
use plan::Plan;
use policy::GprPolicy;
pub use settings::GprGhq;
use settings::USUAL_DESIGN;
use sketch::GprSketch;
use solution::GprSolution;

/// What a design point costs at each date, in simulated steps.
const POINT_EFFORT: usize = 50;

impl Engine for GprGhq {
    fn effort(&self, fixings: usize, _span: usize) -> f64 {
        (POINT_EFFORT * self.design_points.unwrap_or(USUAL_DESIGN) * (fixings - 1)) as f64
    }

    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64> {
        Ok(round_bytes(self, trade, nearby, request, job.threads()))
    }

    fn solve(&self, problem: &ControlProblem, request: Request, job: Job) -> Result<Box<dyn Solution>> {
        if let Some(solution) = formula::solve(problem, request.target).filter(|_| !request.for_paths) {
            return Ok(solution);
        }
        let plan = Plan::new(self, problem, request, job.threads())?;
        let sizes = plan.sizes;
        job.with_workers_ready(sizes.blocks(), || {
            let continuations = backward_induction(&Family::new(&[problem]), &plan, sizes, None, job.part(0.5))?;
            let quadrature_error = plan.quadrature_error(problem);
            let policy = GprPolicy { plan, continuations };
            let sample = OutOfSample::new(problem, &policy, job.part(0.5))?;
            let most_paths = sizes.most_paths(problem.steps(), request.effort);
            Ok(Box::new(GprSolution { policy, sample, request, most_paths, quadrature_error }) as Box<dyn Solution>)
        })
    }

    fn can_refine(&self, trade: &Trade, request: Request, source: ErrorSource) -> bool {
        self.allows(trade, request, source)
    }

    fn values_every_state(&self) -> bool {
        true
    }

    fn sketch_sizes(&self, trade: &Trade) -> Vec<usize> {
        self.sketch_designs(trade)
    }

    fn sketch(&self, problem: &ControlProblem, request: Request, points: usize, job: Job) -> Result<Box<dyn Sketch>> {
        let mut plan = Plan::new(&Self { design_points: Some(points), ..*self }, problem, request, job.threads())?;
        plan.sizes = plan.sizes.sketched(problem.schedule);
        let continuations = backward_induction(&Family::new(&[problem]), &plan, plan.sizes, None, job)?;
        Ok(Box::new(GprSketch::new(problem, GprPolicy { plan, continuations })))
    }

    fn sizing(&self) -> Sizing {
        if self.design_points.is_none() && self.nodes.is_none() { Sizing::ToAim } else { Sizing::PartlySet }
    }
}
