//! The figures of one trade.

use crate::engine::{Bounds, Trade};
use crate::error::{Error, Result, fail};
use crate::model::Bump;
use crate::numerics::simd::larger;
use crate::numerics::statistics::{Estimate, Z_99};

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
    /// What exercising today pays.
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
}

/// A good fit errs mostly on rare paths beyond its design. A sample that happens to hold none of them
/// understates its error. So the error allows for one more path, off by this share of the bound.
pub(super) const UNSEEN_PATH: f64 = 0.1;

const FIGURES: usize = Figure::BoundPaths as usize + 1;

impl Figure {
    /// What it takes for a valuation to hold this figure.
    fn requirement(self) -> &'static str {
        match self {
            Self::Price | Self::HoldValue => "a valuation",
            Self::StandardError => "a sampled price: Longstaff-Schwartz, or a tolerance",
            Self::LowerBound | Self::LowerBoundError | Self::BoundPaths => "bound paths or a tolerance",
            Self::UpperBound | Self::UpperBoundError | Self::HalfWidth => "GPR-GHQ with bound paths or a tolerance",
            Self::ExerciseValue => "a fixing at time 0 that allows exercise",
            Self::Delta | Self::Gamma | Self::Vega | Self::Rho | Self::Theta => "a call for Greeks",
            Self::InSamplePrice => "Longstaff-Schwartz, and an exercise after today",
            Self::ToleranceMet => "a tolerance",
            Self::DesignPoints => "GPR-GHQ, and an exercise after today",
        }
    }
}

/// The figures of one trade. All are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Valuation {
    figures: [Option<f64>; FIGURES],
    pub(super) pillar_deltas: Option<Vec<f64>>,
    pub(super) shortfall: Option<Error>,
    spot: f64,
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

    /// The derivative of the price in each pillar of the forward curve. Empty if there is no curve.
    pub fn pillar_deltas(&self) -> Result<&[f64]> {
        match &self.pillar_deltas {
            Some(deltas) => Ok(deltas),
            None => fail!(NotComputed, "pillar deltas were not computed; they need {}", Figure::Delta.requirement()),
        }
    }

    /// The limit that kept the interval wider than the tolerance, if one did.
    pub fn shortfall(&self) -> Option<&Error> {
        self.shortfall.as_ref()
    }

    pub(super) fn new(trade: &Trade, hold: f64) -> Self {
        let spot = trade.model.spot(&Bump::default());
        let mut valuation = Self { figures: [None; FIGURES], pillar_deltas: None, shortfall: None, spot };
        valuation.figures[Figure::ExerciseValue as usize] = trade.schedule.exercise_today(spot);
        // A regression can leave a worthless option a hair below 0.
        let hold = larger(hold, 0.0);
        valuation.set(Figure::HoldValue, hold);
        valuation.set(Figure::Price, valuation.with_exercise(hold));
        valuation
    }

    pub(super) fn set(&mut self, figure: Figure, value: f64) {
        self.figures[figure as usize] = Some(value);
    }

    /// The value of the trade, given that of holding on.
    pub(super) fn with_exercise(&self, hold: f64) -> f64 {
        larger(hold, self.figures[Figure::ExerciseValue as usize].unwrap_or(0.0))
    }

    pub(super) fn exercises_today(&self) -> bool {
        self.figures[Figure::Price as usize] > self.figures[Figure::HoldValue as usize]
    }

    /// As [`Self::with_exercise`]. The error shrinks as holding on becomes plainly the worse choice.
    fn estimate_with_exercise(&self, hold: Estimate) -> Estimate {
        let mean = self.with_exercise(hold.mean);
        Estimate { mean, error: larger(hold.error - (mean - hold.mean) / Z_99, 0.0) }
    }

    /// Takes the price from a sampled hold value.
    pub(super) fn set_price(&mut self, hold: Estimate) {
        let price = self.estimate_with_exercise(hold);
        self.set(Figure::HoldValue, larger(hold.mean, 0.0));
        self.set(Figure::Price, price.mean);
        self.set(Figure::StandardError, price.error);
    }

    pub(super) fn set_bounds(&mut self, bounds: Bounds) {
        let unseen = UNSEEN_PATH / bounds.paths.max(1) as f64;
        let in_money = |Estimate { mean, error }| Estimate {
            mean: mean * self.spot,
            error: libm::hypot(error, unseen * mean) * self.spot,
        };
        let lower = self.estimate_with_exercise(in_money(bounds.lower));
        let upper = bounds.upper.map(|upper| self.estimate_with_exercise(in_money(upper)));
        self.set(Figure::BoundPaths, bounds.paths as f64);
        self.set(Figure::LowerBound, lower.mean);
        self.set(Figure::LowerBoundError, lower.error);
        if let Some(upper) = upper {
            self.set(Figure::UpperBound, upper.mean);
            self.set(Figure::UpperBoundError, upper.error);
            self.set(Figure::HalfWidth, 0.5 * (upper.mean - lower.mean + Z_99 * (lower.error + upper.error)));
        }
    }

    pub(super) fn checked(self) -> Result<Self> {
        if !self.figures.iter().flatten().chain(self.pillar_deltas.iter().flatten()).all(|value| value.is_finite()) {
            fail!(
                Numerical,
                "the calculation overflowed; the model's volatility or the payoff's amounts are too extreme"
            );
        }
        Ok(self)
    }
}
