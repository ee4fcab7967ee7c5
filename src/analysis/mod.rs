//! Prices, bounds, Greeks and books: written once, over any engine.

mod book;
mod greeks;
mod tolerance;
mod valuation;

pub(crate) use book::value_book;
pub use valuation::{Figure, Valuation};

use crate::contract::Contract;
use crate::engine::gpr_ghq::GprGhq;
use crate::engine::{Bounds, Engine, Problem, Request, Sampler, Solution, Trade};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use greeks::Scenarios;

/// The bytes of all the small allocations that no estimate lists.
const SMALL_CHANGE: u64 = 1 << 19;

/// What to compute, and how.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub engine: &'a dyn Engine,
    pub seed: u64,
    pub predictors: usize,
    pub bound_paths: usize,
    /// The half-width to reach, and the settings to start from.
    pub tolerance: Option<(f64, GprGhq)>,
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
    let trade = Trade::new(model, contract, task.predictors)?;
    let valuation = match task.tolerance {
        _ if trade.schedule.steps() == 0 => last_day(task, &trade),
        Some((half_width, start)) => tolerance::refine(task, start, half_width, &trade, job)?,
        None if task.bound_paths == 0 => solve(task, &trade, false, job, |_, _| Ok(()))?,
        None => solve(task, &trade, true, job.part(0.3), |sampler, valuation| {
            valuation.set_bounds(sampler.extend_to(task.bound_paths, job.part(0.7))?);
            Ok(())
        })?,
    };
    valuation.checked()
}

/// Nothing is left but today's exercise, so every figure is exact.
fn last_day(task: &Task, trade: &Trade) -> Valuation {
    let mut valuation = Valuation::new(trade, 0.0);
    if task.engine.is_sampled() || task.tolerance.is_some() {
        valuation.set(Figure::StandardError, 0.0);
    }
    if task.bound_paths > 0 || task.tolerance.is_some() {
        let nothing = Estimate { mean: 0.0, error: 0.0 };
        valuation.set_bounds(Bounds { lower: nothing, upper: Some(nothing), paths: 0 });
    }
    if task.tolerance.is_some() {
        valuation.set(Figure::ToleranceMet, 1.0);
    }
    if task.greeks {
        greeks::set_for_exercise(trade, &mut valuation);
    }
    valuation
}

/// Prices the trade, with Greeks if the task asks for them. With `keep_rule`, hands the rule to `bound`.
fn solve(
    task: &Task,
    trade: &Trade,
    keep_rule: bool,
    job: Job,
    bound: impl FnOnce(&mut Sampler, &mut Valuation) -> Result<()>,
) -> Result<Valuation> {
    let mut request = Request { seed: task.seed, keep_rule, spare_bytes: 0 };
    let memory = |nearby: usize, request: Request| -> Result<u64> {
        // A process for the base, one for vega and one for theta.
        let problems = trade.shape.bytes * (1 + nearby.min(2)) as u64 + trade.problem_bytes() * (3 + nearby) as u64;
        Ok(SMALL_CHANGE + problems + task.engine.memory(trade, nearby, request, job)?)
    };
    let mut batch = if task.greeks { greeks::MAX_BATCH.min(greeks::most_scenarios(trade)) } else { 0 };
    while batch > 1 && memory(batch, request)? > job.memory_limit() {
        batch /= 2;
    }
    request.spare_bytes = job.memory_limit().saturating_sub(memory(batch, request)?);
    let _reservation = job.reserve(memory(batch, request)?)?;

    let problem = trade.problem(job)?;
    let mut valuation;
    let solution = if task.greeks {
        let (solution, scenarios) = Scenarios::solve(task.engine, trade, &problem, request, batch, job)?;
        valuation = valuation_of(trade, &problem, &solution);
        scenarios.set_greeks(trade, &mut valuation);
        solution
    } else {
        let solution = task.engine.solve(&problem, &[], request, job)?;
        valuation = valuation_of(trade, &problem, &solution);
        solution
    };
    if let Some(rule) = solution.rule {
        bound(&mut Sampler::new(&problem, rule, task.seed), &mut valuation)?;
    }
    Ok(valuation)
}

fn valuation_of(trade: &Trade, problem: &Problem, solution: &Solution) -> Valuation {
    let mut valuation = Valuation::new(trade, solution.hold * problem.spot);
    if let Some(error) = solution.error {
        valuation.set_price(Estimate { mean: solution.hold * problem.spot, error: error * problem.spot });
    }
    if let Some(in_sample) = solution.in_sample {
        valuation.set(Figure::InSamplePrice, valuation.with_exercise(in_sample * problem.spot));
    }
    if let Some(points) = solution.design_points {
        valuation.set(Figure::DesignPoints, points as f64);
    }
    valuation
}
