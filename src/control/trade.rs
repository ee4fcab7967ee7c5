//! A contract resolved for a model, from which problems are made.

use std::sync::Arc;

use super::payoffs::Payoffs;
use super::problem::{ControlProblem, Dynamics};
use super::schedule::Schedule;
use super::terms::{ResolvedTerms, Terms};
use crate::error::{Result, fail};
use crate::model::{Bump, ForwardLoadings, Grid, Model, Shape, Stepping};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

/// Beyond this deviation of the log price, the mean comes from paths too rare for any engine to see.
const MAX_DEVIATION: f64 = 3.0;

/// How finely a trade is resolved, beside what the model and the terms first ask for.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Fineness {
    /// How many more times the steps are halved. Only steps that stand for continuous time can be.
    pub time: i32,
    /// How many times the spacing of a thinned volume grid is halved.
    pub volume: i32,
}

/// Nothing large has been allocated for it yet.
pub struct Trade<'a> {
    pub model: &'a Model,
    pub schedule: Schedule,
    pub shape: Shape,
    pub fineness: Fineness,
    contract: &'a dyn Terms,
    observations: &'a [f64],
    stepping: Stepping,
    predictors: usize,
    memory_limit: u64,
}

impl<'a> Trade<'a> {
    pub fn new(model: &'a Model, contract: &'a dyn Terms, predictors: usize, memory_limit: u64) -> Result<Self> {
        Self::observed(model, contract, &[], predictors, memory_limit)
    }

    /// With a step at each of some increasing times that fall within its life. Unless the model's steps are exact, it
    /// then has no others but its dates.
    pub fn observed(
        model: &'a Model,
        contract: &'a dyn Terms,
        observations: &'a [f64],
        predictors: usize,
        memory_limit: u64,
    ) -> Result<Self> {
        model.check()?;
        Self::resolve(model, contract, observations, Fineness::default(), predictors, memory_limit)
    }

    pub fn with_fineness(&self, fineness: Fineness) -> Result<Self> {
        Self::resolve(self.model, self.contract, self.observations, fineness, self.predictors, self.memory_limit)
    }

    fn resolve(
        model: &'a Model,
        contract: &'a dyn Terms,
        observations: &'a [f64],
        fineness: Fineness,
        predictors: usize,
        memory_limit: u64,
    ) -> Result<Self> {
        let mut terms = contract.resolve(model.assets())?;
        terms.add_dates(observations);
        let has_given_steps = !observations.is_empty() && !model.has_exact_steps();
        let mut stepping =
            if has_given_steps { Stepping::Longest(f64::INFINITY) } else { model.stepping(terms.assets()) };
        if let Stepping::Continuous { halvings, .. } = &mut stepping {
            *halvings = halvings.saturating_add_signed(fineness.time);
        }
        let schedule = Schedule::new(terms, stepping, 2f64.powi(fineness.volume), memory_limit)?;
        let mut shape = model.shape(schedule.assets, schedule.steps(), predictors)?;
        shape.bytes += (size_of::<ForwardLoadings>() * schedule.legs.len()) as u64;
        Ok(Self { model, shape, schedule, fineness, contract, observations, stepping, predictors, memory_limit })
    }

    /// The terms that the schedule was made from.
    pub fn terms(&self) -> Result<ResolvedTerms> {
        self.contract.resolve(self.model.assets())
    }

    /// The steps' bias, over the change that their last halving made. None unless they stand for continuous time.
    pub fn bias_left(&self) -> Option<Estimate> {
        match self.stepping {
            Stepping::Continuous { resolution, .. } => Some(resolution.bias_left),
            _ => None,
        }
    }

    /// See [`Payoffs::unit`].
    pub fn unit(&self) -> f64 {
        self.model.spot(0, &Bump::default()) * self.schedule.unit.abs()
    }

    /// How many of this many nearby problems may have a process of their own: those of vega and of theta, and with
    /// several factors those of their buckets.
    pub fn other_processes(&self, nearby: usize) -> usize {
        let usual = if self.model.least_volatility().is_some() { 4 } else { 2 };
        nearby.min(if self.shape.price_factors > 1 { 8 } else { usual })
    }

    /// The bytes of one [`ControlProblem`], apart from its dynamics.
    pub fn problem_bytes(&self) -> u64 {
        let Schedule { times, forwards, fixings, .. } = &self.schedule;
        (160 * times.len() + 16 * forwards.len() + 32 * fixings.len()) as u64
    }

    pub fn payoffs(&self, bump: &Bump) -> Result<Payoffs<'_>> {
        Payoffs::new(self.model, &self.schedule, bump)
    }

    /// The problem in today's market.
    pub fn problem(&self, job: Job) -> Result<ControlProblem<'_>> {
        let dynamics = self.dynamics(&Bump::default(), job)?;
        let deviation = dynamics.process.peak_variance().sqrt();
        if deviation > MAX_DEVIATION {
            fail!(
                Numerical,
                "volatility times the root of time reaches {deviation:.3}; it must be at most {MAX_DEVIATION}. \
                 Volatilities are decimals: 0.3 is 30%"
            );
        }
        Ok(ControlProblem::new(self.payoffs(&Bump::default())?, self.shape, dynamics, false))
    }

    /// The problem in a moved market. It shares the dynamics of `base` if it can.
    pub fn bumped(&self, base: &ControlProblem, bump: &Bump, job: Job) -> Result<ControlProblem<'_>> {
        let dynamics = if bump.moves_dynamics() { self.dynamics(bump, job)? } else { base.dynamics() };
        Ok(ControlProblem::new(self.payoffs(bump)?, self.shape, dynamics, bump.stretch))
    }

    fn dynamics(&self, bump: &Bump, job: Job) -> Result<Dynamics> {
        let schedule = &self.schedule;
        let checkpoint = &|| job.advance(0.0);
        let times = schedule.rewound_times(bump.rewind);
        let process = self.model.process(&Grid {
            times: &times,
            bump,
            assets: schedule.assets,
            predictors: self.predictors,
            checkpoint,
        })?;
        let forward_loadings: Arc<[ForwardLoadings]> = schedule
            .legs
            .iter()
            .map(|leg| {
                let (asset, delivery) = schedule.forwards[leg.forward];
                process.forward_loadings(asset, leg.step, delivery)
            })
            .collect();
        Ok(Dynamics { process, forward_loadings })
    }
}
