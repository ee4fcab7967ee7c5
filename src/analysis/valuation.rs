//! The figures of one trade.

use super::aims::Aims;
use super::bounds::Bounds;
use super::figures::{FIGURES, Figure, GREEKS};
use super::greeks::{GreekSet, Greeks, Risks};
use super::outcome::Outcome;
use super::series::{Changes, Estimates};
use super::task::Task;
use super::today::{Decision, SureToday, closing_value};
use crate::control::{Payoffs, ScheduledNomination, TodaysPay, Trade};
use crate::engine::Sizing;
use crate::error::{Error, Result, fail};
use crate::model::Bump;
use crate::numerics::simd::larger;
use crate::numerics::statistics::Estimate;

/// The figures of one trade. All are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Valuation {
    figures: [Option<f64>; FIGURES],
    errors: [Option<f64>; FIGURES],
    pub(super) risks: Option<Risks>,
    pub(super) volumes: Option<Estimates>,
    pub(super) changes: Option<Changes>,
    shortfall: Option<Error>,
}

impl Valuation {
    /// One figure, or an error that says what computing it takes.
    pub fn get(&self, figure: Figure) -> Result<f64> {
        match self.figures[figure as usize] {
            Some(value) => Ok(value),
            None => fail!(
                NotComputed,
                "figure {} ({figure:?}) was not computed; it needs {}",
                figure as usize,
                figure.requirement()
            ),
        }
    }

    /// How far the price, the hold value or a Greek may lie from its true value, as one standard deviation.
    ///
    /// It takes in sampling, the fit, quadrature and, unless the model has a longest time step, the steps' bias.
    pub fn error_of(&self, figure: Figure) -> Result<f64> {
        self.get(figure)?;
        match self.errors[figure as usize] {
            Some(error) => Ok(error),
            None => fail!(
                NotComputed,
                "figure {} ({figure:?}) has no error estimate; GPR-GHQ and Longstaff-Schwartz give one for the price, \
                 the exercise and hold values and each Greek",
                figure as usize
            ),
        }
    }

    /// The limit that kept the interval wider than the tolerance, if one did.
    pub fn shortfall(&self) -> Option<&Error> {
        self.shortfall.as_ref()
    }

    /// Weighs an outcome against using up all that is left today.
    pub(super) fn new(task: &Task, trade: &Trade, aims: &Aims, outcome: Outcome) -> Result<Self> {
        let mut valuation =
            Self { figures: [None; _], errors: [None; _], risks: None, volumes: None, changes: None, shortfall: None };
        let payoffs = &trade.payoffs(&Bump::default())?;
        let sure = SureToday::new(payoffs);
        let Decision { price, held, intrinsic, closes, .. } = Decision::new(task, payoffs, &outcome);
        valuation.set_estimate(Figure::Price, price);
        valuation.set(Figure::IntrinsicValue, intrinsic);
        if task.engine.sizing() != Sizing::Fixed {
            valuation.set(Figure::AimMet, f64::from(price.error <= aims.price.of(price.mean)));
        }
        if task.engine.is_sampled() || task.tolerance.is_some() {
            let sampled = Estimate { error: outcome.error_parts().sampling, ..held };
            valuation.set(Figure::StandardError, sure.or(sampled).error);
        }
        valuation.figures[Figure::InSamplePrice as usize] =
            outcome.in_sample.map(|value| sure.or(Estimate::exact(value)).mean);
        valuation.figures[Figure::DesignPoints as usize] = outcome.design_points.map(|points| points as f64);

        let after_least = Estimate { mean: held.mean + outcome.today.least_adds, ..held };
        let after_most = Estimate { mean: held.mean + outcome.today.most_adds, ..held };
        let after_most = closing_value(payoffs).map_or(after_most, Estimate::exact);
        match trade.schedule.rolling {
            Some(_) => valuation.set_exercise(payoffs, after_least, after_most),
            None => valuation.set_volumes(
                trade,
                payoffs,
                &outcome,
                closes,
                after_most.mean - after_least.mean,
                task.greeks.holds(GreekSet::FIRST_ORDER),
            ),
        }
        if let Some(greeks) = &outcome.greeks {
            let greeks = match sure.closing {
                Some(closing) => {
                    weigh(closing, held, closes, greeks, &Greeks::of_certain(trade, trade.schedule.slice(0).high)?)
                }
                None => greeks.clone(),
            };
            for ((figure, set), greek) in GREEKS.into_iter().zip(greeks.each()) {
                if task.greeks.holds(set) {
                    valuation.set_estimate(figure, greek);
                }
            }
            valuation.risks = task.greeks.holds(GreekSet::FIRST_ORDER).then(|| Risks::new(trade, &greeks));
        }
        if let Some(bounds) = &outcome.bounds {
            valuation.set_bounds(&sure.bounds(bounds, outcome.error_parts().unsampled()));
        }
        if task.tolerance.is_some() {
            valuation.set(Figure::ToleranceMet, f64::from(outcome.unmet_tolerance.is_none()));
        }
        if outcome.errors.is_none() {
            valuation.errors = [None; _];
        }
        valuation.check_finite()?;
        Ok(Self { shortfall: outcome.unmet_tolerance, ..valuation })
    }

    pub(super) fn with_changes(self, changes: Vec<Result<Estimate>>) -> Self {
        Self { changes: Some(Changes::new(changes)), ..self }
    }

    fn check_finite(&self) -> Result<()> {
        let figures_are_finite = self.figures.iter().chain(&self.errors).flatten().all(|value| value.is_finite());
        let mut runs = self.volumes.iter().chain(self.risks.iter().flat_map(Risks::each));
        if !figures_are_finite || !runs.all(Estimates::is_finite) {
            fail!(
                Numerical,
                "the calculation overflowed; the model's volatility or the payoff's amounts are too extreme"
            );
        }
        Ok(())
    }

    fn set(&mut self, figure: Figure, value: f64) {
        self.figures[figure as usize] = Some(value);
    }

    fn set_estimate(&mut self, figure: Figure, estimate: Estimate) {
        self.set(figure, estimate.mean);
        self.errors[figure as usize] = Some(estimate.error);
    }

    /// From a window's values if it is held today, and if it is exercised.
    fn set_exercise(&mut self, payoffs: &Payoffs, held: Estimate, exercised: Estimate) {
        // Noise can leave a worthless option a hair below 0.
        let floored = |value: Estimate| Estimate { mean: larger(value.mean, 0.0), ..value };
        self.set_estimate(Figure::HoldValue, floored(held));
        if let Some(TodaysPay { amount: pay, .. }) = payoffs.today {
            let remaining = floored(Estimate { mean: exercised.mean - pay, ..exercised }).mean;
            let value = if pay > 0.0 { exercised.mean.max(pay) } else { remaining.min(floored(held).mean) };
            self.set_estimate(Figure::ExerciseValue, Estimate { mean: value, ..exercised });
        }
    }

    /// `gain` is what today's most volume adds to the value of its least.
    fn set_volumes(
        &mut self,
        trade: &Trade,
        payoffs: &Payoffs,
        outcome: &Outcome,
        closes: bool,
        gain: f64,
        wants_volumes: bool,
    ) {
        let schedule = payoffs.schedule;
        let slice = payoffs.schedule.slice(0);
        let volume = if closes { slice.high } else { outcome.today.volume };
        if let (Some(nomination), Some(TodaysPay { discount, .. })) = (schedule.today(), payoffs.today) {
            self.set(Figure::VolumeToday, nomination.volume(volume, schedule.unit));
            let spot = payoffs.spot - trade.model.shift(0);
            self.figures[Figure::TriggerPrice as usize] =
                (slice.high > slice.low).then(|| spot - gain / ((slice.high - slice.low) * schedule.unit * discount));
        }
        self.volumes = outcome.greeks.as_ref().filter(|_| wants_volumes).map(|greeks| {
            let delivery = |nomination: &ScheduledNomination| {
                let taken = match nomination.step {
                    0 => Estimate::exact(volume),
                    _ if closes => Estimate::exact(0.0),
                    step => greeks.volumes[step],
                };
                Estimate { mean: nomination.volume(taken.mean, schedule.unit), ..taken.scaled(schedule.unit) }
            };
            schedule.nominations.iter().map(delivery).collect()
        });
    }

    fn set_bounds(&mut self, bounds: &Bounds) {
        self.set(Figure::BoundPaths, bounds.paths as f64);
        self.set(Figure::LowerBound, bounds.lower.mean);
        self.set(Figure::LowerBoundError, bounds.lower.error);
        if let Some(upper) = bounds.upper {
            self.set(Figure::UpperBound, upper.mean);
            self.set(Figure::UpperBoundError, upper.error);
            self.set(Figure::HalfWidth, bounds.half_width());
        }
    }
}

/// The Greeks of the better choice. Their errors allow for the chance that it is the worse one.
fn weigh(closing: f64, hold: Estimate, closes: bool, held: &Greeks, closed: &Greeks) -> Greeks {
    let (mut chosen, other) = if closes { (closed.clone(), held) } else { (held.clone(), closed) };
    let doubt = 0.5 * libm::erfc((closing - hold.mean).abs() / (hold.error * std::f64::consts::SQRT_2 + 1e-300));
    let allow = |(greek, other): (&mut Estimate, Estimate)| {
        *greek = greek.with_added_error(doubt.sqrt() * (other.mean - greek.mean));
    };
    chosen.each_mut().into_iter().zip(other.each()).for_each(allow);
    chosen.buckets.iter_mut().zip(other.buckets.iter().copied()).for_each(allow);
    chosen
}
