//! All that the Greeks are found from, and what an imperfect policy does to them.

use super::bump_sizes::BumpSizes;
use super::choice::GreekSet;
use super::experiment::{Experiment, Solved};
use super::values::Greeks;
use crate::analysis::aims::Aims;
use crate::engine::{Engine, Request};
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::ErrorTarget;

/// The share of the time that the Greeks of first order take, if the others are wanted too.
const FIRST_ORDER_PROGRESS: f64 = 0.4;

/// See [`GreekInputs::loss_in_slopes`]. A plain sample's policy is held fixed. A fit's follows the market, but for the
/// rare paths whose choices it gets wrong outright.
const FIXED_POLICY_SHARE: f64 = 0.04;
const FOLLOWING_POLICY_SHARE: f64 = 0.003;

pub struct GreekInputs<'a> {
    pub engine: &'a dyn Engine,
    pub solved: Solved<'a>,
    /// The value of what today's choice leaves, and the error that an imperfect policy adds, in money.
    pub continuation: Estimate,
    pub policy_error: f64,
    pub request: Request,
    pub aims: &'a Aims,
}

impl GreekInputs<'_> {
    /// With today's volume held fixed. Those that are not wanted mean nothing.
    pub fn greeks(&self, wanted: GreekSet, job: Job) -> Result<Greeks> {
        let Solved { trade, problem, solution, start, .. } = self.solved;
        let certain = Greeks::of_certain(trade, start)?;
        if trade.schedule.slice(0).value_count == 0 {
            return Ok(certain);
        }
        let sizes = BumpSizes::new(trade, problem, solution);
        let has_first_order = wanted.holds(GreekSet::FIRST_ORDER);
        let has_second_order = wanted.holds(GreekSet::GAMMA | GreekSet::THETA);
        let for_first_order = if has_second_order { FIRST_ORDER_PROGRESS * f64::from(has_first_order) } else { 1.0 };
        let mut greeks = Greeks::zeros(trade);
        if has_first_order {
            self.add_first_order(&mut greeks, &certain, &sizes, job.part(for_first_order))?;
        }
        if has_second_order {
            self.add_second_order(&mut greeks, wanted, &certain, &sizes, job.part(1.0 - for_first_order))?;
        }
        greeks.add(&certain);
        Ok(greeks)
    }

    /// An experiment around another problem, with a fit of its own.
    pub(super) fn run_around(&self, centre: &Bump, experiment: &Experiment, job: Job) -> Result<Vec<Estimate>> {
        let problem = &self.solved.trade.bumped(self.solved.problem, centre, job)?;
        let request = Request { target: ErrorTarget::ANY, bounds: false, ..self.request };
        let solution = self.engine.solve(problem, request, job.part(0.5))?;
        experiment.run(&Solved { problem, solution: &*solution, ..self.solved }, job.part(0.5))
    }

    /// A policy errs to first order, and loses only to second. So as far as it is held fixed, its slopes are off by the
    /// geometric mean of its loss and a share of the value.
    pub(super) fn loss_in_slopes(&self) -> f64 {
        let share = if self.engine.is_sampled() { FIXED_POLICY_SHARE } else { FOLLOWING_POLICY_SHARE };
        self.policy_error.max((share * self.policy_error * self.continuation.mean.abs()).sqrt())
    }
}
