//! GPR-GHQ: backward induction with Gaussian process regression of the continuation value, and
//! Gauss-Hermite quadrature of each step's expectation. `docs/method.md` compares it with the paper's.

mod closed_form;
mod continuation;
mod design;
mod dual;
mod ledger;
mod plan;
mod sample;
mod transition;

use std::sync::Arc;

use continuation::Continuation;
use design::Design;
pub use plan::GprGhq;
use plan::Plan;
use transition::Transition;

use super::{Engine, Problem, Request, Rule, Solution, Trade};
use crate::error::Result;
use crate::runtime::Job;

/// The hold value of each of some problems that share a process; they share the design and its
/// factorisations too. `keep` receives the continuation value at each step, the last step first.
fn induct(problems: &[&Problem], plan: &Plan, job: Job, mut keep: impl FnMut(Continuation)) -> Result<Vec<f64>> {
    let steps = problems[0].steps();
    let mut design = Design::new(problems, plan, job)?;
    let (first_exercise, mut next) = (problems[0].exercise_steps().next(), Continuation::Nothing);
    for step in (0..steps).rev() {
        if first_exercise == Some(step + 2) {
            design.halve();
        }
        let transition = Transition::new(problems, plan, step, &next);
        let closed_form = problems[0].process.gaussian_step(step).filter(|_| step + 1 == steps);
        let continuation = if step == 0 || closed_form.is_some() {
            design.step_back(&transition, job)?;
            closed_form.map_or(Continuation::Nothing, Continuation::ClosedForm)
        } else {
            Continuation::Fitted(Box::new(design.regress(&transition, job)?))
        };
        keep(std::mem::replace(&mut next, continuation));
        job.advance(1.0 / steps as f64)?;
    }
    Ok(design.value_today())
}

impl Engine for GprGhq {
    fn effort(&self, fixings: usize, _span: usize) -> f64 {
        (50 * self.design_points.unwrap_or(1000) * (fixings - 1)) as f64
    }

    fn memory(&self, trade: &Trade, nearby: usize, request: Request, job: Job) -> Result<u64> {
        Ok(self.sizes(&trade.schedule, trade.shape).bytes(trade, 1 + nearby, request.keep_rule, job.threads()))
    }

    fn solve(&self, problem: &Problem, nearby: &[Problem], request: Request, job: Job) -> Result<Solution> {
        let plan = Plan::new(self, problem, request.seed);
        let shares_process = |other: &&Problem| Arc::ptr_eq(&other.process, &problem.process);
        let together: Vec<&Problem> = std::iter::once(problem).chain(nearby).filter(shares_process).collect();
        let pass = job.part(1.0 / (2 + nearby.len() - together.len()) as f64);

        let mut continuations = Vec::new();
        let keep = |continuation| continuations.extend(request.keep_rule.then_some(continuation));
        let shares = plan.sizes.shares();
        let values = job.briskly(shares, || induct(&together, &plan, pass, keep))?;
        let mut shared = values[1..].iter();
        let value = |other: &Problem| match shares_process(&other).then(|| shared.next()).flatten() {
            Some(&value) => Ok(value),
            None => Ok(job.briskly(shares, || induct(&[other], &plan, pass, drop))?[0]),
        };
        let nearby = nearby.iter().map(value).collect::<Result<_>>()?;

        continuations.reverse();
        let design_points = Some(plan.sizes.points);
        let rule = request.keep_rule.then(|| Box::new(dual::Martingale { plan, continuations }) as Box<dyn Rule>);
        Ok(Solution { hold: values[0], error: None, in_sample: None, design_points, nearby, rule })
    }
}
