//! A model's spots, forwards and discount factors, as they stand or after a small move.

use super::bump::Bump;
use super::definition::{Dynamics, Model};
use crate::market::LogLinearCurve;

impl Model {
    pub(crate) fn assets(&self) -> usize {
        self.assets.len()
    }

    /// A bit for each asset.
    pub(crate) fn all_assets(&self) -> u32 {
        (1 << self.assets()) - 1
    }

    /// Today's forward plus the shift.
    pub(crate) fn forward(&self, asset: usize, time: f64) -> f64 {
        let over_spot =
            if time == 0.0 { 1.0 } else { libm::exp(self.log_forward_over_spot(asset, time, &Bump::default())) };
        self.assets[asset].spot * over_spot
    }

    /// The spot plus the shift.
    pub(crate) fn spot(&self, asset: usize, bump: &Bump) -> f64 {
        self.assets[asset].spot * if asset == bump.asset { 1.0 + bump.spot } else { 1.0 }
    }

    pub(crate) fn shift(&self, asset: usize) -> f64 {
        self.assets[asset].shift
    }

    /// It holds forwards plus the shift.
    pub(crate) fn forward_curve(&self, asset: usize) -> Option<&LogLinearCurve> {
        self.assets[asset].curve.as_ref()
    }

    /// The asset of each factor of a lognormal model.
    pub(crate) fn factor_assets(&self) -> Vec<usize> {
        self.factors().map_or_else(Vec::new, |factors| factors.list.iter().map(|factor| factor.asset).collect())
    }

    /// The least eigenvalue of the correlations between factors.
    pub(crate) fn independence(&self) -> f64 {
        self.factors().map_or(1.0, |factors| factors.least_eigenvalue(factors.list.len()))
    }

    pub(crate) fn log_discount(&self, time: f64, bump: &Bump) -> f64 {
        let at = |time| {
            self.discount_curve.as_ref().map_or(-self.rate * time, |curve| curve.log_at(time)) - bump.rate * time
        };
        at(time) - at(-bump.rewind)
    }

    /// How far the volatilities that vega moves can fall before one of them is 0. None if the model's
    /// variance cannot stick at 0, as its Greeks then take no bump downward.
    pub(crate) fn least_volatility(&self) -> Option<f64> {
        let Dynamics::Heston(parameters) = &self.dynamics else { return None };
        Some(parameters.variance.min(parameters.long_run_variance).sqrt())
    }

    /// The variance per year of asset 0's first factor at the valuation instant, if the model is lognormal.
    pub(crate) fn opening_variance(&self) -> Option<f64> {
        let lead = self.factors()?.list.iter().find(|factor| factor.asset == 0);
        Some(lead.map_or(0.0, |factor| factor.volatility.at(0.0).powi(2)))
    }

    /// The derivative of a forward's logarithm in a parallel shift of the rates: the time over which it grows with them.
    pub(crate) fn carry_time(&self, asset: usize, time: f64) -> f64 {
        let quoted = self.forward_curve(asset).map_or(0.0, |curve| time.min(curve.last_time()));
        if self.dividend_yield.is_some() { time - quoted } else { 0.0 }
    }

    /// The logarithm of the forward over the spot, each plus the shift.
    pub(crate) fn log_forward_over_spot(&self, asset: usize, time: f64, bump: &Bump) -> f64 {
        let quoted = self.quoted_log_forward_over_spot(asset, time, bump);
        if asset > 0 || bump.shock == 0.0 && bump.convexity == 0.0 {
            return quoted;
        }
        let lead = self.factors().and_then(|factors| factors.list.iter().find(|factor| factor.asset == 0));
        let left = lead.map_or(1.0, |factor| factor.reach(0.0, time));
        quoted + left * (bump.shock - left * bump.convexity)
    }

    fn quoted_log_forward_over_spot(&self, asset: usize, time: f64, bump: &Bump) -> f64 {
        let carry = |time| {
            self.dividend_yield
                .map_or(0.0, |dividends| -dividends * (time + bump.rewind) - self.log_discount(time, bump))
        };
        let Some(curve) = self.forward_curve(asset) else { return carry(time) };
        let quoted = time.min(curve.last_time());
        let moved = bump
            .pillar
            .filter(|_| asset == bump.asset)
            .map_or(0.0, |(pillar, size)| size * curve.pillar_weight(pillar, quoted));
        // A commodity's forwards belong to their delivery dates. An asset's grow from wherever the spot is.
        let rewound = if self.dividend_yield.is_some() { curve.log_at(0.0) - curve.log_at(-bump.rewind) } else { 0.0 };
        curve.log_at(quoted) - libm::log(self.assets[asset].spot) + moved + rewound + (carry(time) - carry(quoted))
    }
}
