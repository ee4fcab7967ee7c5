//! A Bermudan option on a moving average.

use super::checks::check_asset;
use crate::control::{AverageTerm, FixingSeries, Nomination, ResolvedTerms, Rolling, Total};
use crate::error::{Result, Short, fail};
use crate::runtime::memory;

/// Exercise pays `max(0, spot_weight·S + average_weight·A + cash)`.
#[derive(Clone, Debug)]
pub struct Window {
    pub(super) fixing_times: Vec<f64>,
    pub(super) window: usize,
    pub(super) lag: usize,
    pub(super) spot_weight: f64,
    pub(super) average_weight: f64,
    pub(super) cash: f64,
    pub(super) past_fixings: Vec<f64>,
    /// The indices of the fixings with exercise, if not all of those whose window is full.
    pub(super) exercises: Option<Vec<usize>>,
    pub(super) rights: usize,
    /// The asset that is averaged.
    pub(super) asset: usize,
}

impl Window {
    pub fn size(&self) -> (usize, usize) {
        (self.fixing_times.len(), self.window + self.lag)
    }

    pub fn bytes(&self) -> u64 {
        (size_of_val(&self.past_fixings[..]) + 2 * size_of_val(&self.fixing_times[..])) as u64
    }

    pub fn resolve(&self, assets: usize) -> Result<ResolvedTerms> {
        check_asset("the window's asset", self.asset, assets)?;
        let exercises = self.exercise_fixings()?;
        memory::probe(ResolvedTerms::bytes(self.fixing_times.len(), exercises.len()))?;
        let times = self.fixing_times[..=exercises[exercises.len() - 1]].to_vec();

        // recent_sums[k] is the sum of the last k past fixings.
        let running = self.past_fixings.iter().rev().take(self.window + self.lag).scan(0.0, |sum, price| {
            *sum += price;
            Some(*sum)
        });
        let recent_sums: Vec<f64> = std::iter::once(0.0).chain(running).collect();
        let weight = self.average_weight / self.window as f64;
        let nomination = |&fixing: &usize| {
            // Here the first fixing time has index 0, and past fixings have negative indices.
            let end = fixing as isize + 1 - self.lag as isize;
            let start = end - self.window as isize;
            let past = |i: isize| recent_sums[(-i).max(0) as usize];
            let future = |i: isize| i.max(0) as usize;
            Nomination {
                time: times[fixing],
                payment: times[fixing],
                spot_weight: self.spot_weight,
                cash: self.cash + weight * (past(start) - past(end)),
                averages: vec![AverageTerm { series: 0, fixings: future(start)..future(end), weight }],
                least: 0.0,
                most: 1.0,
            }
        };
        let first_later = exercises.iter().find(|&&fixing| times[fixing] > 0.0);
        let reach = self.window + self.lag - usize::from(times[0] > 0.0);
        let rolling = Rolling {
            window: self.window,
            lag: self.lag,
            span: if self.average_weight == 0.0 { 1 } else { self.window + self.lag },
            cash: self.cash,
            on_spot: self.spot_weight != 0.0,
            holds_known: self.average_weight != 0.0 && first_later.is_some_and(|&fixing| fixing < reach),
        };
        Ok(ResolvedTerms {
            nominations: exercises.iter().map(nomination).collect(),
            totals: vec![Total::new(0..exercises.len(), 0.0, self.rights as f64, 0.0)],
            dates: times.iter().copied().filter(|&time| time > 0.0).collect(),
            fixing_series: vec![FixingSeries { asset: self.asset, deliveries: Vec::new(), times }],
            rolling: Some(rolling),
        })
    }

    /// The indices of the fixings at which exercise is allowed: one or more, each with a full window.
    fn exercise_fixings(&self) -> Result<Vec<usize>> {
        let Self { window, lag, .. } = self;
        let past = self.past_fixings.len();
        let to_come = self.fixing_times.len();
        let first_full = (window + lag - 1).saturating_sub(past);
        if first_full >= to_come {
            fail!(
                InvalidArgument,
                "window is {window} and can never fill; with a lag of {lag} it needs {} fixings, but there are \
                 {past} past and {to_come} to come",
                window + lag
            );
        }
        match &self.exercises {
            None => Ok((first_full..to_come).collect()),
            Some(chosen) if chosen[0] >= first_full => Ok(chosen.clone()),
            Some(chosen) => fail!(
                InvalidArgument,
                "exercise times[0] is {}, before the window of {window} is full; it must be {} or later, or more \
                 past fixings must be given",
                Short(self.fixing_times[chosen[0]]),
                Short(self.fixing_times[first_full])
            ),
        }
    }
}
