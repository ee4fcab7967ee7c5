//! A contract and a market brought together, in today's money: all that an engine solves.

use std::sync::Arc;

use super::forecast::Forecast;
use super::payoffs::{Payoffs, PricedNomination, PricedPenalty};
use crate::model::{ForwardLoadings, MAX_STATE, Process, Shape};
use crate::numerics::simd::{Row, Simd};

/// A step is still if it has this share of the mean variance or less: its paths then show nothing of vega.
const NEGLIGIBLE_VARIANCE: f64 = 1e-5;
/// The mean variance counts as at least that of this volatility, so that a model with none has still steps.
const LEAST_VOLATILITY: f64 = 0.01;

/// In a payoff's variance, a run of shocks is one step longer for every so many steps before the exercise. The work
/// then grows only with the logarithm of the steps.
const STEPS_PER_LONGER_RUN: usize = 4;

/// The part of a problem that a move of the curves leaves as it is.
pub struct Dynamics {
    pub process: Arc<dyn Process>,
    /// One for each of the schedule's legs.
    pub forward_loadings: Arc<[ForwardLoadings]>,
}

pub struct ControlProblem<'a> {
    payoffs: Payoffs<'a>,
    pub shape: Shape,
    pub process: Arc<dyn Process>,
    pub forward_loadings: Arc<[ForwardLoadings]>,
    pub forecast: Forecast<'a>,
    /// Whether its steps up to the first date are longer than the schedule's.
    pub stretched: bool,
    /// Whether it is an option on one price and one run of its fixings. The forecast of such payoffs is good enough
    /// to shape a fit.
    pub plain_option: bool,
    /// The last step whose margin holds an amount that is known today.
    last_constant: usize,
}

impl<'a> std::ops::Deref for ControlProblem<'a> {
    type Target = Payoffs<'a>;

    #[inline(always)]
    fn deref(&self) -> &Payoffs<'a> {
        &self.payoffs
    }
}

impl<'a> ControlProblem<'a> {
    pub fn new(
        payoffs: Payoffs<'a>,
        shape: Shape,
        Dynamics { process, forward_loadings }: Dynamics,
        stretched: bool,
    ) -> Self {
        let schedule = payoffs.schedule;
        let nominations = &payoffs.nominations;
        let simple = |nomination: &PricedNomination| {
            nomination.terms.runs.len() <= 1 && nomination.terms.live.legs.is_empty() && nomination.penalties.is_empty()
        };
        let holds_known =
            |nomination: &PricedNomination| nomination.constant != 0.0 || !nomination.terms.known.is_empty();
        let one_series = schedule.running_sum_count() == schedule.fixings.len() + 1
            && schedule.fixings.iter().enumerate().all(|(earlier, fixing)| {
                fixing.sum == earlier + 1
                    && fixing.quote.legs.is_empty()
                    && schedule.fixed_by[fixing.step - 1] == earlier
            });
        Self {
            plain_option: schedule.grid.optional
                && shape.state < MAX_STATE
                && one_series
                && nominations[schedule.steps()].is_some()
                && nominations[1..].iter().flatten().all(simple),
            last_constant: nominations.iter().rposition(|at_step| at_step.iter().any(holds_known)).unwrap_or(0),
            forecast: Forecast::new(schedule, &*process, &payoffs.forwards),
            payoffs,
            shape,
            process,
            forward_loadings,
            stretched,
        }
    }

    pub fn dynamics(&self) -> Dynamics {
        Dynamics { process: self.process.clone(), forward_loadings: self.forward_loadings.clone() }
    }

    pub fn steps(&self) -> usize {
        self.schedule.steps()
    }

    /// The steps after today that have a choice or a penalty.
    pub fn exercise_steps(&self) -> impl DoubleEndedIterator<Item = usize> {
        (1..self.nominations.len()).filter(|&step| self.nominations[step].is_some())
    }

    /// Whether every payoff after `step` is proportional to the prices of asset 0 that are still unknown today.
    pub fn is_homogeneous_after(&self, step: usize) -> bool {
        let bare = self.plain_option || self.schedule.rolling.is_some() && self.schedule.assets == 1;
        bare && self.last_constant <= step
    }

    /// The volumes that today's choice may lead to, for an engine to value: the best by `values`, which holds its
    /// estimates at today's carried volumes, then the least and the most. A volume that leaves nothing to value is left
    /// out.
    pub fn starts(&self, values: &[f64]) -> Vec<f64> {
        let slice = self.schedule.slice(0);
        let open = |knot: usize| slice.value_count == 0 || slice.value_of(knot).is_some();
        let value_at = |knot: usize| {
            self.certain(slice.knots[knot]) + slice.value_of(knot).map_or(0.0, |value| values[value] * self.unit)
        };
        let best = (0..slice.knots.len())
            .filter(|&knot| open(knot))
            .max_by(|&a, &b| value_at(a).total_cmp(&value_at(b)))
            .unwrap_or(0);
        let ends = [0, slice.knots.len() - 1].into_iter().filter(|&end| end != best && open(end));
        [best].into_iter().chain(ends).map(|knot| slice.knots[knot]).collect()
    }

    /// The variance that the log spot gains in a year, on average.
    pub fn mean_variance(&self) -> f64 {
        (0..self.steps()).map(|step| self.process.step_variance(step)).sum::<f64>() / self.schedule.times[self.steps()]
    }

    /// Whether some step has next to no volatility.
    pub fn has_still_step(&self) -> bool {
        let least = NEGLIGIBLE_VARIANCE * self.mean_variance().max(LEAST_VOLATILITY * LEAST_VOLATILITY);
        let times = &self.schedule.times;
        (0..self.steps()).any(|step| self.process.least_variance(step) <= least * (times[step + 1] - times[step]))
    }

    /// Roughly the variance of a plain option's margin at a step, as seen from an earlier one.
    pub fn payoff_variance(&self, from: usize, step: usize, nomination: &PricedNomination) -> f64 {
        // The shocks are taken in runs, which lengthen away from the exercise.
        let price = nomination.price_weight * self.forwards[step];
        let mut variance = 0.0;
        let mut end = step;
        while end > from {
            let start = end.saturating_sub(1 + (step - end) / STEPS_PER_LONGER_RUN).max(from);
            let middle = (start + end).div_ceil(2);
            let slope = price * self.forecast.decay(middle, step) + self.forecast.open_sum(middle, nomination).slope;
            variance += slope * slope * self.forecast.variance(start, end);
            end = start;
        }
        variance
    }

    /// The part of a margin that is known one step earlier.
    #[inline(always)]
    pub fn settled_margin<S: Simd>(&self, simd: S, nomination: &PricedNomination, running_sums: &[Row]) -> Row {
        let mut sum = Row::splat(nomination.constant);
        for run in &nomination.terms.runs {
            sum.add_scaled(simd, nomination.scale * run.weight, &(running_sums[run.to] - running_sums[run.from]));
        }
        sum
    }

    /// The rest of the margin, in some state.
    #[inline(always)]
    pub fn live_margin<S: Simd>(
        &self,
        simd: S,
        nomination: &PricedNomination,
        state: &[Row],
        spot_over_forward: &Row,
    ) -> Row {
        let mut sum = *spot_over_forward * (nomination.price_weight * self.forwards[nomination.terms.step]);
        let legs = &nomination.terms.live.legs;
        for (leg, loadings) in self.schedule.legs[legs.clone()].iter().zip(&self.forward_loadings[legs.clone()]) {
            sum.add_scaled(
                simd,
                nomination.scale * leg.weight * self.quoted[leg.forward],
                &loadings.over_today(simd, state),
            );
        }
        sum
    }

    /// What a unit of volume pays at a step, discounted. It is 0 where nothing turns on the market.
    #[inline(always)]
    pub fn margin<S: Simd>(
        &self,
        simd: S,
        step: usize,
        state: &[Row],
        spot_over_forward: &Row,
        running_sums: &[Row],
    ) -> Row {
        match &self.nominations[step] {
            Some(nomination) => {
                self.settled_margin(simd, nomination, running_sums)
                    + self.live_margin(simd, nomination, state, spot_over_forward)
            }
            None => Row::ZERO,
        }
    }

    /// The penalties at a step, for paths at these volumes after the choice.
    #[inline(always)]
    pub fn penalty_paid(&self, step: usize, margin: &Row, spot_over_forward: &Row, volumes: &Row) -> Row {
        let mut penalty_paid = Row::ZERO;
        for penalty in self.penalties(step) {
            penalty_paid += penalty.size(margin, spot_over_forward) * penalty.units(volumes);
        }
        penalty_paid
    }

    #[inline(always)]
    pub fn penalties(&self, step: usize) -> &[PricedPenalty] {
        self.nominations[step].as_ref().map_or(&[], |nomination| &nomination.penalties)
    }
}
