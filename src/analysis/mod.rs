//! Prices, bounds, Greeks and books: written once, over any engine.

mod aims;
mod book;
mod buckets;
mod estimate;
mod experiment;
mod greeks;
mod today;
mod tolerance;
mod valuation;

use crate::contract::Contract;
use crate::control::Trade;
use crate::engine::Engine;
use crate::engine::gpr_ghq::GprGhq;
use crate::error::Result;
use crate::model::{Bump, Model};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Bounds, ErrorTarget, Sampler};
use aims::Aims;
use estimate::{Bounding, Holding};
use greeks::Greeks;
use today::Decision;

pub(crate) use book::value_book;
pub use valuation::{Figure, Series, Valuation};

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
    pub target: Option<ErrorTarget>,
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
    let aim = Aims::new(&trade, task.accuracy).price;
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
    let Decision { volume, ends, .. } =
        Decision::new(&payoffs, &[0.0, 1.0].map(|volume| (volume, Estimate::exact(0.0))));
    let value = Estimate::exact(payoffs.certain(volume));
    let holding = Holding {
        value,
        volume,
        ends,
        greeks: task.greeks.then(|| Greeks::of_certain(trade, volume)).transpose()?,
        bounds: (task.bound_paths > 0 || tolerant).then_some(Bounds { lower: value, upper: Some(value), paths: 0 }),
        ..Holding::WORTHLESS
    };
    let mut valuation = Valuation::new(trade, &holding, task.engine.is_sampled() || tolerant)?;
    if tolerant {
        valuation.set_tolerance_outcome(None);
    }
    Ok(valuation)
}
