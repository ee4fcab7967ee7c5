//! A trade's change of value under each of many markets.
//!
//! A small design misses the price, but hardly a change in it: on the same shocks, it misses both prices by nearly as
//! much. So each scenario is first set against the base on a *sketch*, with the error that their paired paths show.
//! One whose error is too large goes on to a larger sketch, and in the end to a full price.

mod base;
mod comparison;
mod controls;
mod sample;
mod scale;

use super::aims::Aims;
use super::book::{Pieces, each_alone};
use super::call::{outcome_of, valuation_of, value_trade};
use super::figures::Figure;
use super::price::least_bytes;
use super::task::Task;
use super::today::Decision;
use super::valuation::Valuation;
use crate::contract::Contract;
use crate::control::Trade;
use crate::error::{MAX_ARRAY, MAX_MESSAGE, Result, check_count};
use crate::model::{Bump, Model};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::runtime::memory::Budget;
use base::Base;
use comparison::Comparison;

/// What each scenario takes in the lists, with the message of its failure.
const SCENARIO_BYTES: u64 = MAX_MESSAGE as u64 + 400;

/// What a first sketch costs, in prices.
const SKETCH_EFFORT: f64 = 0.05;

/// The share of a scenario's progress that a sketch in vain counts for. The next try costs several times as much.
const IN_VAIN: f64 = 0.1;

/// All that a price gives for the base, with each scenario's change or the reason that it has none. A caller may
/// give such a reason in place of a scenario.
pub fn value_scenarios(
    task: &Task,
    model: &Model,
    contract: &Contract,
    scenarios: &[Result<&Model>],
    job: Job,
) -> Result<Valuation> {
    check_count("the count of scenarios", scenarios.len() as u64, 0..=MAX_ARRAY as u64)?;
    let for_base = 1.0 / (1.0 + SKETCH_EFFORT * scenarios.len() as f64);
    let trade = Trade::new(model, contract, task.predictors, job.memory_limit())?;
    let list_bytes = SCENARIO_BYTES * scenarios.len() as u64;
    drop(job.reserve(list_bytes + least_bytes(task, &trade, job)?)?);
    let aims = Aims::new(&trade, task.accuracy);
    // The middle of an interval is no price to take a difference from.
    let prices = if task.tolerance.is_some() { 2.0 } else { 1.0 };
    let outcome = outcome_of(task, &trade, &aims, job.part(for_base / prices))?;
    let valuation = valuation_of(task, &trade, &aims, outcome.clone())?;
    let task = &task.plain();
    let outcome = if prices > 1.0 { outcome_of(task, &trade, &aims, job.part(for_base / prices))? } else { outcome };
    let price = Decision::new(task, &trade.payoffs(&Bump::default())?, &outcome).price;

    let _reservation = job.reserve(list_bytes)?;
    let rest = Budget::new(job.memory_limit() - list_bytes);
    let job = job.within(&rest);
    let refusal = |scenario: &Result<&Model>| model.check_same_kind(scenario.clone()?);
    let mut changes: Vec<_> = scenarios.iter().map(|scenario| refusal(scenario).err().map(Err)).collect();
    let mut left = job.part(1.0 - for_base);
    // A formula costs less than any sketch.
    let is_fitted = outcome.design_points.is_some_and(|points| points > 0);
    let base = Base { task, trade: &trade, contract, aims: &aims, outcome: &outcome, price: price.mean };
    let mut scale = None;
    for points in if is_fitted { task.engine.sketch_sizes(&trade) } else { Vec::new() } {
        if changes.iter().all(Option::is_some) {
            break;
        }
        let comparison = Comparison::new(&base, points, scale.take(), job.part(0.0))?;
        fill_in(&mut changes, Pieces::Serial, left, |index, job| {
            let change = comparison.change(scenarios[index].clone()?, job.part(0.0))?;
            job.advance(if change.is_some() { 1.0 } else { IN_VAIN })?;
            Ok(change)
        })?;
        left = left.part(1.0 - IN_VAIN);
        scale = Some(comparison.scale);
    }
    fill_in(&mut changes, Pieces::Parallel, left, |index, job| {
        let repriced = value_trade(task, scenarios[index].clone()?, contract, job)?;
        let change = repriced.get(Figure::Price)? - price.mean;
        // The two prices share their shocks, so this is cautious.
        let error = libm::hypot(repriced.error_of(Figure::Price).unwrap_or(0.0), price.error);
        Ok(Some(Estimate { mean: change, error: if change == 0.0 { 0.0 } else { error } }))
    })?;
    Ok(valuation.with_changes(changes.into_iter().flatten().collect()))
}

/// Tries each scenario that is still open. The job is what would be left if all were.
fn fill_in(
    changes: &mut [Option<Result<Estimate>>],
    pieces: Pieces,
    job: Job,
    find: impl Fn(usize, Job) -> Result<Option<Estimate>> + Sync,
) -> Result<()> {
    let open: Vec<usize> = (0..changes.len()).filter(|&index| changes[index].is_none()).collect();
    let job = job.part(open.len() as f64 / changes.len().max(1) as f64);
    let found = each_alone(&vec![1.0; open.len()], pieces, job, |place, job| find(open[place], job))?;
    open.into_iter().zip(found).for_each(|(index, found)| changes[index] = found.transpose());
    Ok(())
}
