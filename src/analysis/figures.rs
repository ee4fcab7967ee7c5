//! The names of what a valuation may hold.

use super::greeks::GreekSet;

/// A figure that a [`Valuation`](crate::Valuation) may hold. `include/mavopt.h` defines each in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// The best estimate.
    Price,
    /// The standard error of the price, where it is sampled.
    StandardError,
    /// The value of the exercise policy on fresh paths.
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

/// A run of numbers that a [`Valuation`](crate::Valuation) may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Series {
    /// The mean volume of each of a swing's deliveries.
    ExpectedVolume,
    /// The derivative of the price in each asset's spot.
    AssetDelta,
    /// The derivative of the price in each factor's volatility.
    FactorVega,
    /// The value under each scenario, less the price.
    ScenarioChange,
}

/// In the order of `Greeks::each`, with the set that holds each.
pub const GREEKS: [(Figure, GreekSet); 5] = [
    (Figure::Delta, GreekSet::FIRST_ORDER),
    (Figure::Gamma, GreekSet::GAMMA),
    (Figure::Vega, GreekSet::FIRST_ORDER),
    (Figure::Rho, GreekSet::FIRST_ORDER),
    (Figure::Theta, GreekSet::THETA),
];

pub const FIGURES: usize = Figure::AimMet as usize + 1;

impl Figure {
    /// What it takes for a valuation to hold this figure.
    pub(super) fn requirement(self) -> &'static str {
        match self {
            Self::Price | Self::IntrinsicValue => "a valuation",
            Self::HoldValue => "a window contract",
            Self::VolumeToday => "a swing contract with a delivery at time 0",
            Self::TriggerPrice => "a swing contract with a delivery at time 0 whose volume is not forced",
            Self::StandardError => "a sampled price: Longstaff-Schwartz, or a tolerance",
            Self::LowerBound | Self::LowerBoundError | Self::BoundPaths => "bound paths or a tolerance",
            Self::UpperBound | Self::UpperBoundError | Self::HalfWidth => "GPR-GHQ with bound paths or a tolerance",
            Self::ExerciseValue => "a window contract with a fixing at time 0 that allows exercise",
            Self::Delta | Self::Vega | Self::Rho => "a call for Greeks that asks for those of first order",
            Self::Gamma | Self::Theta => "a call for Greeks that asks for it",
            Self::InSamplePrice => "Longstaff-Schwartz, and an exercise after today",
            Self::ToleranceMet => "a tolerance",
            Self::AimMet => "GPR-GHQ",
            Self::DesignPoints => "GPR-GHQ, and an exercise after today",
        }
    }
}
