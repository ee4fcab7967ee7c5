//! The times on which a book is simulated.

use crate::contract::is_same_time;
use crate::control::Trade;
use crate::error::{Result, check_count};
use crate::limits::MAX_FIXINGS;
use crate::model::Model;
use crate::simulation::settlement_times;

/// After the last contract's end, a model whose steps are not exact takes at most this many steps to the horizon.
const LATER_STEPS: f64 = 250.0;

/// The most steps of the market. Each contract's dates may be cut in two, and the observations come on top.
const MAX_STEPS: u64 = 4 * MAX_FIXINGS;

/// Gathers the contracts' times.
pub struct Timeline {
    /// Today, and every step of a contract.
    steps: Vec<f64>,
    /// What settling their bills needs besides.
    settlements: Vec<f64>,
}

pub struct Times {
    /// The caller's. One that differs from a contract's date only by rounding has taken that date.
    pub observations: Vec<f64>,
    /// What each contract's steps must take in. Where steps are not exact, all contracts must share them.
    pub shared: Vec<f64>,
}

impl Timeline {
    pub fn new() -> Self {
        Self { steps: vec![0.0], settlements: Vec::new() }
    }

    pub fn add_steps(&mut self, trade: &Trade) -> Result<()> {
        merge(&mut self.steps, trade.schedule.times.iter().copied())
    }

    pub fn add_settlements(&mut self, trade: &Trade) -> Result<()> {
        merge(&mut self.settlements, settlement_times(&trade.terms()?))
    }

    /// Takes in the observations. The contracts' steps must then be added again, as they have become.
    pub fn observe(&mut self, model: &Model, times: &[f64]) -> Result<Times> {
        let end = self.steps[self.steps.len() - 1];
        let longest = self.steps.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let mut dates = std::mem::replace(&mut self.steps, vec![0.0]);
        merge(&mut dates, self.settlements.iter().copied())?;
        let observations: Vec<f64> = times.iter().map(|&time| on_date(&dates, time)).collect();
        let horizon = observations[observations.len() - 1];

        let mut shared = Vec::new();
        merge(&mut shared, observations.iter().copied())?;
        if !model.has_exact_steps() {
            let later = ((horizon - end) / longest).min(LATER_STEPS).ceil();
            let cuts = (1..later as usize).map(|cut| end + (horizon - end) * cut as f64 / later);
            merge(&mut shared, dates.into_iter().filter(|&date| date <= end.max(horizon)).chain(cuts))?;
        }
        let settlements = self.settlements.iter().filter(|&&time| time <= horizon);
        merge(&mut self.steps, shared.iter().chain(settlements).copied())?;
        Ok(Times { observations, shared })
    }

    /// Those of the market's paths. A process needs one step at least.
    pub fn into_steps(mut self) -> Vec<f64> {
        if self.steps.len() == 1 {
            self.steps.push(1.0);
        }
        self.steps
    }
}

/// The last date that differs from a time only by rounding, or else the time.
fn on_date(dates: &[f64], time: f64) -> f64 {
    let reached = dates.partition_point(|&date| date <= time || is_same_time(time, date));
    Some(dates[reached - 1]).filter(|&date| is_same_time(time, date)).unwrap_or(time)
}

/// Keeps the times in order, each once, and refuses too many as they come.
fn merge(times: &mut Vec<f64>, added: impl Iterator<Item = f64>) -> Result<()> {
    let mut added = added.peekable();
    while added.peek().is_some() {
        times.extend(added.by_ref().take(MAX_FIXINGS as usize));
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        check_count("the count of distinct times in the simulation", times.len() as u64, 0..=MAX_STEPS)?;
    }
    Ok(())
}
