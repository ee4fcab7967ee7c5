//! How large a change a scenario's moves could make, if they did not offset one another.
//!
//! A change that is near zero by chance is held to a share of that, and not of itself. It stands in for the size of the
//! other scenarios' changes, on which no change may depend.

use super::base::Base;
use super::controls::STANDARD_MOVE;
use crate::analysis::greeks::Bucket;
use crate::control::{ControlProblem, Trade};
use crate::limits::MAX_ASSETS;
use crate::model::Bump;
use crate::numerics::statistics::Moments;

pub struct Scale {
    /// For each asset, the derivative of the value in the logarithm of its prices.
    in_assets: [f64; MAX_ASSETS],
    /// What the choices are worth, as far as the standard moves stir it. It is taken to move in proportion with every input.
    choices: f64,
    inputs: Inputs,
}

/// The logarithms of what a value turns on, at each date.
struct Inputs {
    prices: [Vec<f64>; MAX_ASSETS],
    discounts: Vec<f64>,
    deviations: Vec<f64>,
}

impl Scale {
    /// From the changes under the standard moves.
    pub fn new(base: &Base, problem: &ControlProblem, changes: impl Iterator<Item = (Bucket, Moments)>) -> Self {
        let mut in_assets = [0.0; MAX_ASSETS];
        let mut in_all = 0.0;
        for (bucket, change) in changes.filter(|(bucket, _)| !bucket.is_pillar()) {
            let slope = change.estimate().mean / STANDARD_MOVE;
            in_all += slope.abs();
            if let Bucket::Asset(asset) = bucket {
                in_assets[asset] = slope;
            }
        }
        let choices = (base.outcome.value - problem.swap).abs().min(base.outcome.value.abs()).min(in_all);
        Self { in_assets, choices, inputs: Inputs::new(base.trade, problem) }
    }

    pub fn of(&self, trade: &Trade, problem: &ControlProblem) -> f64 {
        let moved = Inputs::new(trade, problem);
        let mut squares = (self.choices * distance(&moved.discounts, &self.inputs.discounts)).powi(2)
            + (self.choices * distance(&moved.deviations, &self.inputs.deviations)).powi(2);
        for ((moved, prices), slope) in moved.prices.iter().zip(&self.inputs.prices).zip(self.in_assets) {
            squares += (slope.abs().max(self.choices) * distance(moved, prices)).powi(2);
        }
        squares.sqrt()
    }
}

impl Inputs {
    fn new(trade: &Trade, problem: &ControlProblem) -> Self {
        let schedule = problem.schedule;
        let mut prices: [Vec<f64>; MAX_ASSETS] = Default::default();
        let at_steps = problem.forwards.iter().map(|forward| (0, forward));
        let quoted = schedule.forwards.iter().map(|&(asset, _)| asset).zip(&problem.quoted);
        at_steps.chain(quoted).for_each(|(asset, forward)| prices[asset].push(libm::log(problem.spot * forward)));
        let discount = |time: f64| trade.model.log_discount(time, &Bump::default());
        let deviation = |step: usize| 0.5 * libm::log(problem.process.step_variance(step) + f64::MIN_POSITIVE);
        Self {
            prices,
            discounts: schedule.nominations.iter().map(|nomination| discount(nomination.payment)).collect(),
            deviations: (0..problem.steps()).map(deviation).collect(),
        }
    }
}

/// The root mean square of the differences, up to 1.
fn distance(moved: &[f64], before: &[f64]) -> f64 {
    let squares: f64 = moved.iter().zip(before).map(|(moved, before)| (moved - before).powi(2)).sum();
    (squares / before.len().max(1) as f64).sqrt().min(1.0)
}
