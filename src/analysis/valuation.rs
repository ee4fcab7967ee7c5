//! The figures of one trade.

use super::buckets::Risks;
use super::estimate::Holding;
use super::greeks::Greeks;
use super::today::{closing_value, is_as_good, volume_of_nothing};
use crate::control::{Payoffs, Trade};
use crate::error::{Error, Result, fail};
use crate::model::Bump;
use crate::numerics::simd::larger;
use crate::numerics::statistics::{Estimate, Z_99};
use crate::simulation::Bounds;

/// A figure that a [`Valuation`] may hold. `include/mavopt.h` defines each in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// The best estimate.
    Price,
    /// The standard error of the price, where it is sampled.
    StandardError,
    /// The value of the exercise rule on fresh paths.
    LowerBound,
    /// The standard error of the lower bound.
    LowerBoundError,
    /// The dual bound.
    UpperBound,
    /// The standard error of the upper bound.
    UpperBoundError,
    /// What exercising today pays, with the value of the rights that remain.
    ExerciseValue,
    /// The value of not exercising today.
    HoldValue,
    /// The derivative in the spot, with forwards moving in proportion and past fixings held.
    Delta,
    /// The derivative of delta in the spot.
    Gamma,
    /// The derivative in a parallel shift of volatility.
    Vega,
    /// The derivative in a parallel shift of zero rates.
    Rho,
    /// The derivative in the valuation instant, per year, with the spot held and no new fixing.
    Theta,
    /// The Longstaff-Schwartz value on the paths of the fit, which is biased upward.
    InSamplePrice,
    /// Half the width of the 99% interval around the bounds.
    HalfWidth,
    /// 1 if the half-width meets the tolerance, and 0 if a limit came first.
    ToleranceMet,
    /// The design points used.
    DesignPoints,
    /// The paths behind the bounds.
    BoundPaths,
    /// The value of the best fixed volumes against today's forwards.
    IntrinsicValue,
    /// The best volume for a swing's delivery at time 0.
    VolumeToday,
    /// The spot at which a swing's most and least volume today are worth the same, with later values held.
    TriggerPrice,
    /// 1 if the price's error is within its aim, and 0 if a cap on the work came first.
    AimMet,
}

/// A run of numbers that a [`Valuation`] may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Series {
    /// The mean volume of each of a swing's deliveries.
    ExpectedVolume,
    /// The derivative of the price in each asset's spot.
    AssetDelta,
    /// The derivative of the price in each factor's volatility.
    FactorVega,
}

const GREEKS: [Figure; 5] = [Figure::Delta, Figure::Gamma, Figure::Vega, Figure::Rho, Figure::Theta];

const FIGURES: usize = Figure::AimMet as usize + 1;

impl Figure {
    /// What it takes for a valuation to hold this figure.
    fn requirement(self) -> &'static str {
        match self {
            Self::Price | Self::IntrinsicValue => "a valuation",
            Self::HoldValue => "a window contract",
            Self::VolumeToday => "a swing contract with a delivery at time 0",
            Self::TriggerPrice => "a swing contract with a delivery at time 0 whose volume is not forced",
            Self::StandardError => "a sampled price: Longstaff-Schwartz, or a tolerance",
            Self::LowerBound | Self::LowerBoundError | Self::BoundPaths => "bound paths or a tolerance",
            Self::UpperBound | Self::UpperBoundError | Self::HalfWidth => "GPR-GHQ with bound paths or a tolerance",
            Self::ExerciseValue => "a window contract with a fixing at time 0 that allows exercise",
            Self::Delta | Self::Gamma | Self::Vega | Self::Rho | Self::Theta => "a call for Greeks",
            Self::InSamplePrice => "Longstaff-Schwartz, and an exercise after today",
            Self::ToleranceMet => "a tolerance",
            Self::AimMet => "GPR-GHQ",
            Self::DesignPoints => "GPR-GHQ, and an exercise after today",
        }
    }
}

/// The figures of one trade. All are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Valuation {
    figures: [Option<f64>; FIGURES],
    errors: [Option<f64>; FIGURES],
    risks: Option<Risks>,
    volumes: Option<Vec<f64>>,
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

    /// The derivative of the price in each pillar of the forward curve. Empty if there is no curve.
    pub fn pillar_deltas(&self) -> Result<&[f64]> {
        self.asset_pillar_deltas(0)
    }

    /// [`Self::pillar_deltas`] for any asset.
    pub fn asset_pillar_deltas(&self, asset: u32) -> Result<&[f64]> {
        let deltas = &self.risks("pillar deltas")?.pillar_deltas;
        Ok(&deltas[numbered("asset", "assets", asset, deltas.len())?])
    }

    /// The derivative of the price in an asset's spot, with its forwards plus its shift moving in proportion.
    pub fn asset_delta(&self, asset: u32) -> Result<f64> {
        let deltas = self.series(Series::AssetDelta)?;
        Ok(deltas[numbered("asset", "assets", asset, deltas.len())?])
    }

    /// The derivative of the price in a parallel shift of one factor's volatility.
    pub fn factor_vega(&self, factor: u32) -> Result<f64> {
        let vegas = self.series(Series::FactorVega)?;
        Ok(vegas[numbered("factor", "factors", factor, vegas.len())?])
    }

    /// The derivative of the price in the correlation of two factors. It is 0 for a factor with itself.
    pub fn correlation_sensitivity(&self, factor: u32, other: u32) -> Result<f64> {
        let Risks { factor_vegas, correlations, .. } = self.risks("sensitivities to correlations")?;
        let count = factor_vegas.len();
        Ok(correlations
            [numbered("factor", "factors", factor, count)? * count + numbered("other", "factors", other, count)?])
    }

    /// One series, or an error that says what computing it takes.
    pub fn series(&self, series: Series) -> Result<&[f64]> {
        match (series, &self.volumes) {
            (Series::AssetDelta, _) => Ok(&self.risks("asset deltas")?.asset_deltas),
            (Series::FactorVega, _) => Ok(&self.risks("factor vegas")?.factor_vegas),
            (Series::ExpectedVolume, Some(volumes)) => Ok(volumes),
            (Series::ExpectedVolume, None) => {
                fail!(
                    NotComputed,
                    "expected volumes were not computed; they need a swing contract and a call for Greeks"
                )
            }
        }
    }

    fn risks(&self, name: &str) -> Result<&Risks> {
        match &self.risks {
            Some(risks) => Ok(risks),
            None => fail!(NotComputed, "{name} were not computed; they need {}", Figure::Delta.requirement()),
        }
    }

    /// The limit that kept the interval wider than the tolerance, if one did.
    pub fn shortfall(&self) -> Option<&Error> {
        self.shortfall.as_ref()
    }

    /// Weighs a holding against using up all that is left today. `sampled` says whether the price has a standard error.
    pub(super) fn new(trade: &Trade, holding: &Holding, sampled: bool) -> Result<Self> {
        let mut valuation = Self { figures: [None; _], errors: [None; _], risks: None, volumes: None, shortfall: None };
        let (payoffs, held) = (&trade.payoffs(&Bump::default())?, holding.whole());
        let (today, slice) = (Today::new(payoffs), trade.schedule.slice(0));
        valuation.set_estimate(Figure::Price, today.or(held));
        valuation.set(Figure::IntrinsicValue, payoffs.intrinsic());
        valuation.figures[Figure::StandardError as usize] = sampled.then(|| today.or(holding.value).error);
        valuation.figures[Figure::InSamplePrice as usize] =
            holding.in_sample.map(|value| today.or(Estimate::exact(value)).mean);
        valuation.figures[Figure::DesignPoints as usize] = holding.design_points.map(|points| points as f64);

        let closes = today.closing.is_some_and(|closing| {
            let nearer_zero =
                (slice.high - volume_of_nothing(payoffs)).abs() < (holding.volume - volume_of_nothing(payoffs)).abs();
            if nearer_zero { is_as_good(payoffs, closing, held.mean) } else { closing > held.mean }
        });
        let [least, most] = holding.ends.map(|added| Estimate { mean: held.mean + added, ..held });
        let ends = [least, closing_value(payoffs).map_or(most, Estimate::exact)];
        match trade.schedule.rolling {
            Some(_) => valuation.set_exercise(payoffs, ends),
            None => valuation.set_volumes(trade, payoffs, holding, closes, ends[1].mean - ends[0].mean),
        }
        if let Some(greeks) = &holding.greeks {
            let Greeks { main, buckets } = match today.closing {
                Some(closing) => weigh(closing, held, closes, greeks, &Greeks::of_certain(trade, slice.high)?),
                None => greeks.clone(),
            };
            GREEKS.into_iter().zip(main).for_each(|(figure, greek)| valuation.set_estimate(figure, greek));
            valuation.risks = Some(Risks::new(trade, main[0].mean, main[2].mean, &buckets));
        }
        holding.bounds.inspect(|bounds| valuation.set_bounds(today, bounds, holding.correction.error));
        if holding.policy_error.is_none() {
            valuation.errors = [None; _];
        }
        let numbers =
            valuation.figures.iter().chain(&valuation.errors).flatten().chain(valuation.volumes.iter().flatten());
        if !numbers.chain(holding.greeks.iter().flat_map(|greeks| &greeks.buckets)).all(|value| value.is_finite()) {
            fail!(
                Numerical,
                "the calculation overflowed; the model's volatility or the payoff's amounts are too extreme"
            );
        }
        Ok(valuation)
    }

    pub(super) fn set_tolerance_outcome(&mut self, shortfall: Option<Error>) {
        self.set(Figure::ToleranceMet, f64::from(shortfall.is_none()));
        self.shortfall = shortfall;
    }

    pub(super) fn set(&mut self, figure: Figure, value: f64) {
        self.figures[figure as usize] = Some(value);
    }

    fn set_estimate(&mut self, figure: Figure, estimate: Estimate) {
        self.set(figure, estimate.mean);
        self.errors[figure as usize] = Some(estimate.error);
    }

    /// `ends` are a window's values if it is held today, and if it is exercised.
    fn set_exercise(&mut self, payoffs: &Payoffs, [held, exercised]: [Estimate; 2]) {
        // Noise can leave a worthless option a hair below 0.
        let floored = |value: Estimate| Estimate { mean: larger(value.mean, 0.0), ..value };
        self.set_estimate(Figure::HoldValue, floored(held));
        if let Some([pay, _]) = payoffs.today {
            let remaining = floored(Estimate { mean: exercised.mean - pay, ..exercised }).mean;
            let value = if pay > 0.0 { exercised.mean.max(pay) } else { remaining.min(floored(held).mean) };
            self.set_estimate(Figure::ExerciseValue, Estimate { mean: value, ..exercised });
        }
    }

    /// `gain` is what today's most volume adds to the value of its least.
    fn set_volumes(&mut self, trade: &Trade, payoffs: &Payoffs, holding: &Holding, closes: bool, gain: f64) {
        let (schedule, slice) = (payoffs.schedule, payoffs.schedule.slice(0));
        let volume = if closes { slice.high } else { holding.volume };
        if let (Some(choice), Some([_, discount])) = (schedule.today(), payoffs.today) {
            self.set(Figure::VolumeToday, choice.volume(volume, schedule.unit));
            let spot = payoffs.spot - trade.model.shift(0);
            self.figures[Figure::TriggerPrice as usize] =
                (slice.high > slice.low).then(|| spot - gain / ((slice.high - slice.low) * schedule.unit * discount));
        }
        self.volumes = holding.rises.as_ref().map(|rises| {
            let rise = |step: usize| {
                if step == 0 {
                    volume
                } else if closes {
                    0.0
                } else {
                    rises[step]
                }
            };
            schedule.choices.iter().map(|choice| choice.volume(rise(choice.step), schedule.unit)).collect()
        });
    }

    fn set_bounds(&mut self, today: Today, bounds: &Bounds, step_error: f64) {
        let lower = today.or(bounds.lower.with_added_error(step_error));
        self.set(Figure::BoundPaths, bounds.paths as f64);
        self.set(Figure::LowerBound, lower.mean);
        self.set(Figure::LowerBoundError, lower.error);
        if let Some(upper) = bounds.upper.map(|upper| today.or(upper.with_added_error(step_error))) {
            self.set(Figure::UpperBound, upper.mean);
            self.set(Figure::UpperBoundError, upper.error);
            self.set(Figure::HalfWidth, 0.5 * (upper.mean - lower.mean + Z_99 * (lower.error + upper.error)));
        }
    }
}

fn numbered(name: &str, kind: &str, number: u32, count: usize) -> Result<usize> {
    if number as usize >= count {
        fail!(InvalidArgument, "{name} is {number}; it must be below the count of {kind}, {count}");
    }
    Ok(number as usize)
}

/// What the holder can be sure of today.
#[derive(Clone, Copy)]
struct Today {
    /// See [`closing_value`]. None if taking nothing is sure to be as good.
    closing: Option<f64>,
    /// The value of never taking anything, if that is allowed.
    floor: f64,
}

impl Today {
    fn new(payoffs: &Payoffs) -> Self {
        let floor = if payoffs.schedule.grid.optional { payoffs.certain(0.0) } else { f64::NEG_INFINITY };
        Self { closing: closing_value(payoffs).filter(|&closing| closing > floor), floor }
    }

    /// The value of the trade, given that of a holding.
    fn or(self, held: Estimate) -> Estimate {
        let held = Estimate { mean: larger(held.mean, self.floor), ..held };
        self.closing.map_or(held, |closing| held.larger(Estimate::exact(closing)))
    }
}

/// The Greeks of the better choice. Their errors allow for the chance that it is the worse one.
fn weigh(closing: f64, hold: Estimate, closes: bool, held: &Greeks, closed: &Greeks) -> Greeks {
    let (mut chosen, other) = if closes { (closed.clone(), held) } else { (held.clone(), closed) };
    let doubt = 0.5 * libm::erfc((closing - hold.mean).abs() / (hold.error * std::f64::consts::SQRT_2 + 1e-300));
    for (greek, other) in chosen.main.iter_mut().zip(other.main) {
        *greek = greek.with_added_error(doubt.sqrt() * (other.mean - greek.mean));
    }
    chosen
}
