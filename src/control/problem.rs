//! A contract and a market brought together, in today's money.

use std::sync::Arc;

use super::forecast::Forecast;
use super::payoffs::{Payoffs, PricedNomination, PricedPenalty};
use crate::model::{ForwardLoadings, MAX_STATE, Process, Shape};
use crate::numerics::simd::{Row, Simd};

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
    pub plain: bool,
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
        let (schedule, nominations) = (payoffs.schedule, &payoffs.nominations);
        let simple = |nomination: &PricedNomination| {
            nomination.choice.runs.len() <= 1
                && nomination.choice.live.legs.is_empty()
                && nomination.penalties.is_empty()
        };
        let one_series = schedule.totals() == schedule.fixings.len() + 1
            && schedule.fixings.iter().enumerate().all(|(earlier, fixing)| {
                fixing.total == earlier + 1
                    && fixing.quote.legs.is_empty()
                    && schedule.fixed_by[fixing.step - 1] == earlier
            });
        Self {
            plain: schedule.grid.optional
                && shape.state < MAX_STATE
                && one_series
                && nominations[schedule.steps()].is_some()
                && nominations[1..].iter().flatten().all(simple),
            last_constant: nominations
                .iter()
                .rposition(|nomination| {
                    nomination
                        .as_ref()
                        .is_some_and(|nomination| nomination.constant != 0.0 || !nomination.choice.known.is_empty())
                })
                .unwrap_or(0),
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

    /// The steps after today that have a right.
    pub fn exercise_steps(&self) -> impl DoubleEndedIterator<Item = usize> {
        (1..self.nominations.len()).filter(|&step| self.nominations[step].is_some())
    }

    /// Whether every payoff after `step` is proportional to the prices of asset 0 that are still unknown today.
    pub fn is_homogeneous_after(&self, step: usize) -> bool {
        let bare = self.plain || self.schedule.rolling.is_some() && self.schedule.assets == 1;
        bare && self.last_constant <= step
    }

    /// The volumes that today's choice may lead to, for an engine to value: the best by `values`, which holds its estimates
    /// at today's carried volumes, then the least and the most. A volume that leaves nothing to value is left out.
    pub fn starts(&self, values: &[f64]) -> Vec<f64> {
        let slice = self.schedule.slice(0);
        let open = |knot: usize| slice.values == 0 || slice.value_of(knot).is_some();
        let worth = |knot: usize| {
            self.certain(slice.knots[knot]) + slice.value_of(knot).map_or(0.0, |value| values[value] * self.unit)
        };
        let best = (0..slice.knots.len())
            .filter(|&knot| open(knot))
            .max_by(|&a, &b| worth(a).total_cmp(&worth(b)))
            .unwrap_or(0);
        let ends = [0, slice.knots.len() - 1].into_iter().filter(|&end| end != best && open(end));
        [best].into_iter().chain(ends).map(|knot| slice.knots[knot]).collect()
    }

    /// The variance that the volume gains in a year, on average.
    pub fn mean_variance(&self) -> f64 {
        (0..self.steps()).map(|step| self.process.step_variance(step)).sum::<f64>() / self.schedule.times[self.steps()]
    }

    /// Whether some step has next to no volatility.
    pub fn has_still_step(&self) -> bool {
        let (least, times) = (1e-5 * self.mean_variance().max(1e-4), &self.schedule.times);
        (0..self.steps()).any(|step| self.process.least_variance(step) <= least * (times[step + 1] - times[step]))
    }

    /// Roughly the variance of a plain problem's margin at a step, as seen from an earlier one.
    pub fn payoff_variance(&self, from: usize, step: usize, nomination: &PricedNomination) -> f64 {
        // The shocks are taken in runs, which lengthen away from the exercise.
        let (price, mut variance, mut end) = (nomination.price_weight * self.forwards[step], 0.0, step);
        while end > from {
            let start = end.saturating_sub(1 + (step - end) / 4).max(from);
            let middle = (start + end).div_ceil(2);
            let slope = price * self.forecast.decay(middle, step) + self.forecast.open_sum(middle, nomination).slope;
            (variance, end) = (variance + slope * slope * self.forecast.variance(start, end), start);
        }
        variance
    }

    /// How the payoff at an exercise bends: in the spot's logarithm, and in a shock to today's volume, of which mean
    /// reversion leaves less. For each, roughly the second derivative, then that over the square of the bend's width.
    pub fn bends_at(&self, step: usize) -> [[f64; 2]; 2] {
        let Some(nomination) = &self.nominations[step] else { return [[0.0; 2]; 2] };
        // Another asset in the strike spreads the payoff too.
        let share = f64::from(self.schedule.assets > 1) * self.schedule.times[step] / self.schedule.times[self.steps()];
        let volume = self.forecast.variance(0, step).max(0.5 * share * self.process.peak_variance());
        let variance = if self.plain { self.payoff_variance(0, step, nomination) } else { 0.0 };
        let shift = nomination.price_weight * self.forwards[step]
            + if self.plain { self.forecast.open_sum(1, nomination).mean } else { 0.0 };
        let square = if variance > 0.0 { (variance / (shift * shift)).min(volume) } else { volume }.max(1e-30);
        let earliest = if self.plain && nomination.from < nomination.to {
            self.schedule.step_of_fixing(nomination.from)
        } else {
            step
        };
        [1.0, self.forecast.decay(0, earliest).powi(2)]
            .map(|left| [1.0, left / square].map(|share| share * left / square.sqrt()))
    }

    /// The part of a right's margin that is known one step earlier.
    #[inline(always)]
    pub fn settled<S: Simd>(&self, simd: S, nomination: &PricedNomination, totals: &[Row]) -> Row {
        let mut sum = Row::splat(nomination.constant);
        for run in &nomination.choice.runs {
            sum.add_scaled(simd, nomination.scale * run.weight, &(totals[run.to] - totals[run.from]));
        }
        sum
    }

    /// The rest of the margin, in a state where the price over its forward is `spot_over_forward`.
    #[inline(always)]
    pub fn live<S: Simd>(&self, simd: S, nomination: &PricedNomination, state: &[Row], spot_over_forward: &Row) -> Row {
        let (mut sum, legs) = (
            *spot_over_forward * (nomination.price_weight * self.forwards[nomination.choice.step]),
            &nomination.choice.live.legs,
        );
        for (leg, loadings) in self.schedule.legs[legs.clone()].iter().zip(&self.forward_loadings[legs.clone()]) {
            sum.add_scaled(
                simd,
                nomination.scale * leg.weight * self.quoted[leg.forward],
                &loadings.over_today(simd, state),
            );
        }
        sum
    }

    /// What a rise of one volume pays at a step, discounted. It is 0 where there is no right.
    #[inline(always)]
    pub fn margin<S: Simd>(&self, simd: S, step: usize, state: &[Row], spot_over_forward: &Row, totals: &[Row]) -> Row {
        match &self.nominations[step] {
            Some(nomination) => {
                self.settled(simd, nomination, totals) + self.live(simd, nomination, state, spot_over_forward)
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
