//! Prices, bounds, Greeks and books: written once, over any engine.

mod allowance;
mod book;
mod buckets;
mod experiment;
mod greeks;
mod holding;
mod today;
mod tolerance;
mod valuation;

pub(crate) use book::value_book;
pub use valuation::{Figure, Series, Valuation};

use crate::contract::Contract;
use crate::engine::gpr_ghq::GprGhq;
use crate::engine::{Allowance, Bounds, Engine, Sampler, Trade};
use crate::error::Result;
use crate::model::{Bump, Model};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use allowance::Allowances;
use greeks::Greeks;
use holding::{Bounding, Holding};
use today::Decision;

/// What to compute, and how.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub engine: &'a dyn Engine,
    pub seed: u64,
    pub predictors: usize,
    pub bound_paths: usize,
    /// The half-width to reach, and the settings to start from.
    pub tolerance: Option<(f64, GprGhq)>,
    /// For the price, in place of the model's own.
    pub allowance: Option<Allowance>,
    /// The price's aim as a share of it, in place of the model's own.
    pub accuracy: Option<f64>,
    pub greeks: bool,
}

impl Task<'_> {
    /// Roughly the work, in simulated steps.
    pub fn effort(&self, contract: &Contract) -> f64 {
        let (fixings, span) = contract.size();
        self.engine.effort(fixings, span) + 10.0 * self.bound_paths as f64 * fixings as f64
    }
}

pub(crate) fn value(task: &Task, model: &Model, contract: &Contract, job: Job) -> Result<Valuation> {
    let trade = Trade::new(model, contract, task.predictors, job.memory_limit())?;
    let aim = Allowances::new(&trade, task.accuracy).price;
    let unit = trade.payoffs(&Bump::default())?.unit;
    let mut valuation = match task.tolerance {
        _ if trade.schedule.steps() == 0 => last_day(task, &trade),
        Some((half_width, start)) => tolerance::refine(task, start, half_width, trade, job),
        None => {
            let bounding = |sampler: &mut Sampler, _: &Holding, job: Job| sampler.extend_to(task.bound_paths, job);
            let holding = Holding::of(task, &trade, (task.bound_paths > 0).then_some(&bounding as Bounding), job)?;
            Valuation::new(&trade, &holding, task.engine.is_sampled())
        }
    }?;
    if let (Ok(error), false) = (valuation.error_of(Figure::Price), task.engine.is_sampled()) {
        valuation.set(Figure::AimMet, f64::from(error <= unit * aim.of(valuation.get(Figure::Price)? / unit)));
    }
    Ok(valuation)
}

/// Nothing is left but today's exercise, so every figure is exact.
fn last_day(task: &Task, trade: &Trade) -> Result<Valuation> {
    let (payoffs, tolerant) = (trade.payoffs(&Bump::default())?, task.tolerance.is_some());
    let Decision { level, ends, .. } = Decision::new(&payoffs, &[0.0, 1.0].map(|level| (level, Estimate::exact(0.0))));
    let value = Estimate::exact(payoffs.certain(level));
    let holding = Holding {
        value,
        level,
        ends,
        greeks: task.greeks.then(|| Greeks::of_certain(trade, level)).transpose()?,
        bounds: (task.bound_paths > 0 || tolerant).then_some(Bounds { lower: value, upper: Some(value), paths: 0 }),
        ..Holding::WORTHLESS
    };
    let mut valuation = Valuation::new(trade, &holding, task.engine.is_sampled() || tolerant)?;
    if tolerant {
        valuation.set_tolerance_outcome(None);
    }
    Ok(valuation)
}
