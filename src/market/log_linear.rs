//! Curves of forwards or discount factors.

use std::ops::RangeInclusive;

use crate::error::Result;

/// Positive values at pillars, with a straight line in their logarithm between them.
#[derive(Clone, Debug)]
pub struct LogLinearCurve {
    times: Vec<f64>,
    logs: Vec<f64>,
    /// 1 if the curve's first point was added ahead of the pillars, else 0.
    added: usize,
}

impl LogLinearCurve {
    /// The curve starts from `today` at time 0, unless it has a pillar there.
    pub fn new(today: f64, times: &[f64], name: &str, values: &[f64], range: RangeInclusive<f64>) -> Result<Self> {
        super::check_pillars(times, name, values, range)?;
        let added = usize::from(times[0] > 0.0);
        let logs = [today][..added].iter().chain(values).map(|&value| libm::log(value)).collect();
        Ok(Self { times: [&[0.0][..added], times].concat(), logs, added })
    }

    /// Moves the value that the curve starts from, unless it has a pillar at time 0.
    pub fn set_today(&mut self, today: f64) {
        self.logs[..self.added].fill(libm::log(today));
    }

    pub fn pillars(&self) -> usize {
        self.times.len() - self.added
    }

    pub fn last_time(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The logarithm of the value. The end segments continue past the ends.
    pub fn log_at(&self, time: f64) -> f64 {
        let (left, share) = self.locate(time);
        self.logs[left] * (1.0 - share) + self.logs[left + 1] * share
    }

    pub fn pillar_value(&self, pillar: usize) -> f64 {
        libm::exp(self.logs[pillar + self.added])
    }

    /// The derivative of [`Self::log_at`] in the logarithm of a pillar's value.
    pub fn pillar_weight(&self, pillar: usize, time: f64) -> f64 {
        match self.locate(time) {
            (left, share) if left == pillar + self.added => 1.0 - share,
            (left, share) if left + 1 == pillar + self.added => share,
            _ => 0.0,
        }
    }

    /// The pillars that the value at `time` depends on.
    pub fn pillars_at(&self, time: f64) -> impl Iterator<Item = usize> {
        let (left, _) = self.locate(time);
        let ends = [left, left + 1].into_iter().filter_map(|point| point.checked_sub(self.added));
        ends.filter(move |&pillar| self.pillar_weight(pillar, time) != 0.0)
    }

    /// The segment that holds `time`, and how far along it that is.
    fn locate(&self, time: f64) -> (usize, f64) {
        let last = self.times.len() - 2;
        let left = self.times.partition_point(|&pillar| pillar < time).saturating_sub(1).min(last);
        (left, (time - self.times[left]) / (self.times[left + 1] - self.times[left]))
    }
}
