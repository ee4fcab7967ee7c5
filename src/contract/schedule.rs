//! A contract resolved onto a grid of steps: all that an engine sees of it.

use super::{Contract, MAX_FIXINGS, Payoff};
use crate::error::{Result, Short, fail};

/// The fixings that make up the average at one exercise.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The fixings after today that it holds: from this one, counted from 0 …
    pub from: usize,
    /// … up to this one, excluded.
    pub to: usize,
    /// How many past fixings it holds.
    pub past_count: usize,
    pub past_sum: f64,
    /// Whether it holds today's spot.
    pub holds_spot: bool,
}

/// Step 0 is today, and the last step is the last exercise.
pub struct Schedule {
    pub times: Vec<f64>,
    /// The number of fixings after today, up to and including each step.
    pub fixed_by: Vec<usize>,
    /// The window at each step that allows exercise.
    pub exercises: Vec<Option<Window>>,
    pub window: usize,
    pub lag: usize,
    pub payoff: Payoff,
}

impl Schedule {
    /// Gaps between fixings are cut into equal steps no longer than `max_step`.
    pub fn new(contract: &Contract, max_step: f64) -> Result<Self> {
        let exercises = exercise_fixings(contract)?;
        let today = usize::from(contract.fixing_times[0] == 0.0);
        let future = &contract.fixing_times[today..=exercises[exercises.len() - 1]];
        let gaps = || future.iter().scan(0.0, |start, &end| Some((std::mem::replace(start, end), end)));
        let cuts = |(start, end): (f64, f64)| ((end - start) / max_step - 1e-9).ceil().max(1.0);
        let steps: f64 = gaps().map(cuts).sum();
        if steps > MAX_FIXINGS as f64 {
            let max_step = Short(max_step);
            fail!(Limit, "max_time_step is {max_step}, which makes {steps} steps; there must be at most {MAX_FIXINGS}");
        }

        let (mut times, mut fixed_by, mut step_of_fixing) = (vec![0.0], vec![0], vec![0; today]);
        for (fixed, (start, end)) in gaps().enumerate() {
            let cuts = cuts((start, end));
            times.extend((1..cuts as usize).map(|cut| start + (end - start) * cut as f64 / cuts));
            fixed_by.resize(times.len(), fixed);
            step_of_fixing.push(times.len());
            times.push(end);
            fixed_by.push(fixed + 1);
        }

        // recent_sums[k] is the sum of the last k past fixings.
        let recent = contract.past_fixings.iter().rev().take(contract.window + contract.lag);
        let running = recent.scan(0.0, |sum, price| {
            *sum += price;
            Some(*sum)
        });
        let recent_sums: Vec<f64> = std::iter::once(0.0).chain(running).collect();
        let mut windows = vec![None; times.len()];
        for fixing in exercises {
            // Here the first fixing time has index 0, and past fixings have negative indices.
            let end = fixing as isize + 1 - contract.lag as isize;
            let start = end - contract.window as isize;
            let (past, future) = (|i: isize| (-i).max(0) as usize, |i: isize| (i - today as isize).max(0) as usize);
            windows[step_of_fixing[fixing]] = Some(Window {
                from: future(start),
                to: future(end),
                past_count: past(start) - past(end),
                past_sum: recent_sums[past(start)] - recent_sums[past(end)],
                holds_spot: today == 1 && (start..end).contains(&0),
            });
        }
        Ok(Self {
            times,
            fixed_by,
            exercises: windows,
            window: contract.window,
            lag: contract.lag,
            payoff: contract.payoff,
        })
    }

    /// The number of steps after today.
    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }

    pub fn is_fixing(&self, step: usize) -> bool {
        self.fixed_by[step] > self.fixed_by[step - 1]
    }

    /// What exercising today pays, if it is allowed.
    pub fn exercise_today(&self, spot: f64) -> Option<f64> {
        let window = self.exercises[0]?;
        let average = (window.past_sum + if window.holds_spot { spot } else { 0.0 }) / self.window as f64;
        Some((self.payoff.spot_weight * spot + self.payoff.average_weight * average + self.payoff.cash).max(0.0))
    }

    /// The windows of the exercises after `step`, in order.
    pub fn windows_after(&self, step: usize) -> impl Iterator<Item = &Window> {
        self.exercises[step + 1..].iter().flatten()
    }

    /// Whether every payoff after `step` is proportional to the prices still unknown today.
    pub fn is_homogeneous_after(&self, step: usize) -> bool {
        let holds_known = |window: &Window| window.past_count > 0 || window.holds_spot;
        // Windows only move forward, so the first is the one that reaches furthest back.
        self.payoff.cash == 0.0
            && (self.payoff.average_weight == 0.0 || !self.windows_after(step).next().is_some_and(holds_known))
    }
}

/// The indices of the fixings at which exercise is allowed: one or more, each with a full window.
fn exercise_fixings(contract: &Contract) -> Result<Vec<usize>> {
    let Contract { window, lag, .. } = contract;
    let (past, to_come) = (contract.past_fixings.len(), contract.fixing_times.len());
    let first_full = (window + lag - 1).saturating_sub(past);
    if first_full >= to_come {
        fail!(
            InvalidArgument,
            "window is {window} and can never fill; with a lag of {lag} it needs {} fixings, but there are {past} past \
             and {to_come} to come",
            window + lag
        );
    }
    match &contract.exercises {
        None => Ok((first_full..to_come).collect()),
        Some(chosen) if chosen[0] >= first_full => Ok(chosen.clone()),
        Some(chosen) => fail!(
            InvalidArgument,
            "exercise times[0] is {}, before the window of {window} is full; it must be {} or later, or more past \
             fixings must be given",
            Short(contract.fixing_times[chosen[0]]),
            Short(contract.fixing_times[first_full])
        ),
    }
}
