//! GPR-GHQ: backward induction with Gaussian process regression of the continuation value, and
//! Gauss-Hermite quadrature of each step's expectation. `docs/method.md` compares it with the paper's.

mod adjoint;
mod continuation;
mod design;
mod estimator;
mod european;
mod expansion;
mod family;
mod out_of_sample;
mod plan;
mod rotation;
mod sample;
mod split_hermite;
mod transition;

use crate::control::{ControlProblem, Trade};
use crate::engine::{Engine, Request, Solution, formula};
use crate::error::Result;
use crate::runtime::Job;
use continuation::Continuation;
use design::Design;
use family::Family;
use out_of_sample::Fits;
pub use plan::GprGhq;
use plan::Plan;

/// The continuation values at steps 1, 2, … of a family of problems. If those of its first problem are `known`,
/// only the others' differences from them are fitted, on the same kernels.
pub fn backward_induction(
    family: &Family,
    plan: &Plan,
    known: Option<&[Continuation]>,
    job: Job,
) -> Result<Vec<Continuation>> {
    let (problem, steps) = (family.base(), family.base().steps());
    let mut design = Design::new(family, plan, if known.is_some() { plan.differences } else { plan.sizes }, job)?;
    let (first_exercise, mut later) = (problem.exercise_steps().next(), vec![Continuation::default()]);
    // The steps wait for one another, so what they do not need of each other is shared out first.
    let mut all_features =
        job.map(if known.is_some() { 0 } else { steps - 1 }, |earlier| Ok(plan.features(problem, earlier + 1)))?;
    for step in (1..steps).rev() {
        if first_exercise == Some(step + 2) {
            design.halve();
        }
        if step == plan.last_calm {
            design.thin();
        }
        let (transitions, priors) = (family.transitions(plan, step, &later[later.len() - 1]), family.priors(step));
        let fit = match (known.and_then(|known| known[step - 1].fit.as_ref()), all_features.pop()) {
            _ if problem.schedule.slice(step).values == 0 => None,
            _ if step + 1 == steps && !priors.is_empty() && problem.process.is_gaussian() => None,
            (Some(fit), _) => Some(design.regress_differences(&priors, &transitions, fit, job)?),
            (None, features) => Some(design.regress(
                features.unwrap_or_else(|| plan.features(problem, step)),
                &priors,
                &transitions,
                job,
            )?),
        };
        later.push(Continuation { priors, fit });
        job.advance(1.0 / (steps - 1) as f64)?;
    }
    later.reverse();
    Ok(later)
}

impl Engine for GprGhq {
    fn effort(&self, fixings: usize, _span: usize) -> f64 {
        (50 * self.design_points.unwrap_or(plan::USUAL_POINTS) * (fixings - 1)) as f64
    }

    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64> {
        Ok(self.sizes(&trade.schedule, trade.shape).bytes(self, trade, nearby, request, job.threads()))
    }

    fn solve<'a>(&self, problem: &'a ControlProblem, request: Request, job: Job) -> Result<Solution<'a>> {
        if let Some(solution) = formula::solve(problem, request.target) {
            return Ok(solution);
        }
        let (plan, family) = (Plan::new(self, problem, request, job.threads())?, Family::new(&[problem]));
        job.with_workers_ready(plan.sizes.blocks(), || {
            let continuations = backward_induction(&family, &plan, None, job.part(0.5))?;
            Fits::new(plan, continuations, job).audit(problem, request, job.part(0.5))
        })
    }

    fn finer(&self, trade: &Trade) -> Option<Box<dyn Engine>> {
        Some(Box::new(self.refined(trade)?))
    }
}
