//! One trade, from its terms to its figures.

use super::aims::Aims;
use super::bounds::Bounds;
use super::figures::Figure;
use super::greeks::Greeks;
use super::outcome::Outcome;
use super::price::meet_aim;
use super::task::Task;
use super::today::TodaysChoice;
use super::tolerance::meet_tolerance;
use super::valuation::Valuation;
use crate::contract::Contract;
use crate::control::Trade;
use crate::engine::{Sizing, StartValue};
use crate::error::{Result, Short, fail};
use crate::model::{Bump, Model};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

/// A price is refused if its error stays above this share of what the choices are worth.
const MOST_ERROR: f64 = 0.1;

pub fn value_trade(task: &Task, model: &Model, contract: &Contract, job: Job) -> Result<Valuation> {
    let trade = Trade::new(model, contract, task.predictors, job.memory_limit())?;
    let aims = Aims::new(&trade, task.accuracy);
    valuation_of(task, &trade, &aims, outcome_of(task, &trade, &aims, job)?)
}

pub fn outcome_of(task: &Task, trade: &Trade, aims: &Aims, job: Job) -> Result<Outcome> {
    match task.tolerance {
        _ if trade.schedule.steps() == 0 => on_last_day(task, trade),
        Some(half_width) => meet_tolerance(task, trade, aims, half_width, job),
        None => meet_aim(task, trade, aims, job),
    }
}

pub fn valuation_of(task: &Task, trade: &Trade, aims: &Aims, outcome: Outcome) -> Result<Valuation> {
    let valuation = Valuation::new(task, trade, aims, outcome)?;
    if task.engine.sizing() == Sizing::ToAim && task.tolerance.is_none() {
        refuse_nonsense(trade, &valuation)?;
    }
    Ok(valuation)
}

/// Nothing is left but today's exercise, so every figure is exact.
pub fn on_last_day(task: &Task, trade: &Trade) -> Result<Outcome> {
    let payoffs = trade.payoffs(&Bump::default())?;
    let starts = [0.0, 1.0].map(|volume| StartValue { volume, continuation: Estimate::exact(0.0) });
    let today = TodaysChoice::new(&payoffs, &starts);
    let value = Estimate::exact(today.value);
    Ok(Outcome {
        greeks: task.greeks.any().then(|| Greeks::of_certain(trade, today.volume)).transpose()?,
        bounds: task.wants_bounds().then_some(Bounds { lower: value, upper: Some(value), paths: 0 }),
        ..Outcome::exact(today)
    })
}

/// The caller left the sizes to the engine, and the caps came long before the aim.
fn refuse_nonsense(trade: &Trade, valuation: &Valuation) -> Result<()> {
    if valuation.get(Figure::AimMet)? == 1.0 {
        return Ok(());
    }
    let price = valuation.get(Figure::Price)?;
    let error = valuation.error_of(Figure::Price)?;
    // The swap depends on how the terms are written, so it never makes the choices worth more than the price.
    let beyond_swap = (price - trade.payoffs(&Bump::default())?.swap).abs().min(price.abs());
    let choices = beyond_swap.max(price - valuation.get(Figure::IntrinsicValue)?);
    if error > MOST_ERROR * choices {
        let [price, error, choices] = [price, error, choices].map(Short);
        fail!(
            Numerical,
            "the price, {price}, still has an error of {error} at the caps on the work or the memory, which is over a \
             tenth of the {choices} that its choices are worth; set design_points to take a price with any error"
        );
    }
    Ok(())
}
