//! A model's spots, forwards and discount factors, as they stand or after a small move.

use super::{Dynamics, Model, PRICES};
use crate::error::{Result, Short, check, check_each, fail};
use crate::limits::MAX_AMOUNT;
use crate::market::LogLinearCurve;

/// Its spot and its curve hold prices plus the shift.
#[derive(Clone, Debug)]
pub struct Asset {
    spot: f64,
    shift: f64,
    curve: Option<LogLinearCurve>,
}

impl Asset {
    pub fn shifted(spot: f64, shift: f64) -> Result<Self> {
        check("shift", shift, -MAX_AMOUNT..=MAX_AMOUNT)?;
        check("spot", spot, -MAX_AMOUNT..=MAX_AMOUNT)?;
        Ok(Self { spot: lifted("spot", spot, shift)?, shift, curve: None })
    }

    pub fn set_curve(&mut self, times: &[f64], forwards: &[f64]) -> Result<()> {
        check_each("forwards", forwards, if self.shift == 0.0 { PRICES } else { -MAX_AMOUNT..=MAX_AMOUNT })?;
        let lift = |(index, &forward)| lifted(format_args!("forwards[{index}]"), forward, self.shift);
        let forwards = forwards.iter().enumerate().map(lift).collect::<Result<Vec<_>>>()?;
        self.curve = Some(LogLinearCurve::new(self.spot, times, "forwards", &forwards, 0.0..=f64::MAX)?);
        Ok(())
    }
}

fn lifted(name: impl std::fmt::Display, price: f64, shift: f64) -> Result<f64> {
    if price + shift < *PRICES.start() {
        let price = Short(price);
        let floor = Short(0.0 - shift);
        let shift = Short(shift);
        fail!(InvalidArgument, "{name} is {price}; with a shift of {shift} it must be above {floor}");
    }
    Ok(price + shift)
}

/// A move of the market, for a Greek. The default is no move.
#[derive(Clone, Copy, Default)]
pub struct Bump {
    /// The asset whose spot or pillar moves.
    pub asset: usize,
    /// The spot and every forward, each plus the shift, rise by this share.
    pub spot: f64,
    /// Added to every zero rate.
    pub rate: f64,
    /// Added to every volatility.
    pub volatility: f64,
    /// Added to one factor's volatility.
    pub factor: (usize, f64),
    /// The share by which every correlation shrinks.
    pub decorrelation: f64,
    /// Added to one correlation after that.
    pub correlation: ([usize; 2], f64),
    /// The valuation instant moves back by this many years, with the spot unchanged.
    pub rewind: f64,
    /// Whether the steps up to the first fixing lengthen to fill that time. If not, only the curves move.
    pub stretch: bool,
    /// The first factor jumps by this much today, and each forward's logarithm by what mean reversion leaves of it.
    pub shock: f64,
    /// Each forward's logarithm falls by this much, times the square of that share.
    pub convexity: f64,
    /// The logarithm of this forward-curve pillar rises by this much.
    pub pillar: Option<(usize, f64)>,
}

impl Bump {
    /// Whether the bump changes the process, and not only the curves.
    pub fn moves_dynamics(&self) -> bool {
        self.volatility != 0.0
            || self.stretch
            || self.factor.1 != 0.0
            || self.decorrelation != 0.0
            || self.correlation.1 != 0.0
    }

    pub(super) fn volatility_of(&self, factor: usize) -> f64 {
        self.volatility + if self.factor.0 == factor { self.factor.1 } else { 0.0 }
    }

    pub(super) fn correlation_of(&self, [one, other]: [usize; 2], quoted: f64) -> f64 {
        let moved = if [[one, other], [other, one]].contains(&self.correlation.0) { self.correlation.1 } else { 0.0 };
        if one == other { 1.0 } else { quoted * (1.0 - self.decorrelation) + moved }
    }
}

impl Model {
    pub(crate) fn assets(&self) -> usize {
        self.assets.len()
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

    /// The logarithm of the forward over the spot, each plus the shift.
    pub(crate) fn log_growth(&self, asset: usize, time: f64, bump: &Bump) -> f64 {
        let quoted = self.quoted_log_growth(asset, time, bump);
        if asset > 0 || bump.shock == 0.0 && bump.convexity == 0.0 {
            return quoted;
        }
        let lead = self.factors().and_then(|factors| factors.list.iter().find(|factor| factor.asset == 0));
        let left = lead.map_or(1.0, |factor| factor.reach(0.0, time));
        quoted + left * (bump.shock - left * bump.convexity)
    }

    fn quoted_log_growth(&self, asset: usize, time: f64, bump: &Bump) -> f64 {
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
