//! The payoffs to come, to first order in the log spot at an earlier step.

use super::payoffs::PricedNomination;
use super::schedule::Schedule;
use crate::model::Process;

/// The share of a trade's remaining life over which a move of the spot counts: most rights are used well before the
/// end.
const HOLDING_PERIOD: f64 = 0.3;

pub struct Forecast<'a> {
    schedule: &'a Schedule,
    /// For each step, the logarithm of the factor by which a move of today's log spot has shrunk.
    log_decays: Vec<f64>,
    /// For each fixing, the sum of the forwards before it.
    running_sums: Vec<f64>,
    /// For each fixing, how the sum of the prices from it on moves with its log spot.
    responses: Vec<f64>,
    /// For each step, the sum of the earlier steps' variances, with the earlier ones decayed by mean reversion.
    variances: Vec<f64>,
}

/// A sum of prices: its mean, and its derivative in the log spot at some step.
#[derive(Clone, Copy)]
pub struct Linear {
    pub mean: f64,
    pub slope: f64,
}

impl<'a> Forecast<'a> {
    pub fn new(schedule: &'a Schedule, process: &dyn Process, forwards: &[f64]) -> Self {
        let running_sums = vec![0.0];
        let variances = vec![0.0];
        let responses = vec![0.0; schedule.fixed_by[schedule.steps()] + 1];
        let mut log_decays = vec![0.0];
        (0..schedule.steps()).for_each(|step| log_decays.push(log_decays[step] + process.log_decay(step)));
        let mut forecast = Self { schedule, log_decays, running_sums, responses, variances };
        let fixings: Vec<usize> = schedule.fixings.iter().map(|fixing| fixing.step).collect();
        for (earlier, &step) in fixings.iter().enumerate() {
            forecast.running_sums.push(forecast.running_sums[earlier] + forwards[step]);
        }
        for (earlier, &step) in fixings.iter().enumerate().rev() {
            let later = fixings.get(earlier + 1).map_or(0.0, |&next| forecast.decay(step, next));
            forecast.responses[earlier] = forwards[step] + later * forecast.responses[earlier + 1];
        }
        for step in 0..schedule.steps() {
            let decayed = forecast.variances[step] * forecast.decay(step, step + 1).powi(2);
            forecast.variances.push(decayed + process.step_variance(step));
        }
        forecast
    }

    /// The share of a move of the log spot that is left at a later step.
    pub fn decay(&self, from: usize, to: usize) -> f64 {
        let log_decay = self.log_decays[to] - self.log_decays[from];
        if log_decay == 0.0 { 1.0 } else { libm::exp(-log_decay) }
    }

    /// The mean, over the time that rights are still held, of the share of a move of the log spot that is left.
    pub fn persistence(&self, step: usize) -> f64 {
        let log_decay = HOLDING_PERIOD * (self.log_decays[self.schedule.steps()] - self.log_decays[step]);
        if log_decay > 0.0 { -libm::expm1(-log_decay) / log_decay } else { 1.0 }
    }

    /// The variance of the log spot at a step, given an earlier one.
    pub fn variance(&self, from: usize, to: usize) -> f64 {
        (self.variances[to] - self.variances[from] * self.decay(from, to).powi(2)).max(0.0)
    }

    /// The part of a plain option's sum that is fixed at `step` or later, weighted as in its payoff.
    pub fn open_sum(&self, step: usize, nomination: &PricedNomination) -> Linear {
        let [from, to] = [nomination.from, nomination.to].map(|end| end.max(self.schedule.fixed_by[step - 1]));
        let response = |fixing: usize| match fixing + 1 < self.responses.len() {
            true => self.responses[fixing] * self.decay(step, self.schedule.step_of_fixing(fixing)),
            false => 0.0,
        };
        let slope = if from < to { response(from) - response(to) } else { 0.0 };
        Linear {
            mean: nomination.sum_weight * (self.running_sums[to] - self.running_sums[from]),
            slope: nomination.sum_weight * slope,
        }
    }
}
