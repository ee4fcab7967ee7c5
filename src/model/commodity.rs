//! The commodity model's constructor and setters.

use super::asset::Asset;
use super::definition::{Dynamics, Model};
use super::factors::{Factor, Factors, MAX_FACTORS};
use super::ranges::MAX_VOLATILITY;
use crate::error::{Result, Short, check, check_count, fail};
use crate::limits::MAX_ASSETS;
use crate::market::StepCurve;

const LOADINGS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

impl Model {
    /// Assets whose forwards plus a shift are lognormal, driven by correlated factors. This is asset 0, with no factor
    /// yet. Its prices stay above `−shift`.
    pub fn commodity(spot: f64, rate: f64, shift: f64) -> Result<Self> {
        Self::of_asset(Asset::shifted(spot, shift)?, rate, None, Dynamics::Commodity(Factors::new(Vec::new())))
    }

    /// Adds an asset, with a forward curve flat at `spot` until one is set.
    pub fn add_asset(&mut self, spot: f64, shift: f64) -> Result<()> {
        self.commodity_factors("further assets")?;
        check_count("the count of assets", self.assets.len() as u64 + 1, 1..=MAX_ASSETS as u64)?;
        self.assets.push(Asset::shifted(spot, shift)?);
        Ok(())
    }

    /// Adds `volatility·exp(−mean_reversion·(T − t)) dW` to the return of each of an asset's forwards.
    pub fn add_factor(&mut self, asset: u32, mean_reversion: f64, volatility: f64) -> Result<()> {
        self.commodity_factors("further factors")?;
        let factor = Factor::new(self.asset_number(asset)?, mean_reversion, volatility)?;
        let factors = &mut self.commodity_factors("further factors")?.list;
        check_count("the count of factors", factors.len() as u64 + 1, 1..=MAX_FACTORS as u64)?;
        factors.push(factor);
        Ok(())
    }

    /// Sets the correlation of two factors' Brownian motions. The default is 0.
    pub fn set_correlation(&mut self, factor: u32, other: u32, correlation: f64) -> Result<()> {
        let factors = self.commodity_factors("correlations between factors")?;
        let factor = factor_number(factors, "factor", factor)?;
        let other = factor_number(factors, "other", other)?;
        check("correlation", correlation, -1.0..=1.0)?;
        if factor == other && correlation != 1.0 {
            let correlation = Short(correlation);
            fail!(InvalidArgument, "correlation is {correlation}; that of factor {factor} with itself must be 1");
        }
        (factors.correlations[factor][other], factors.correlations[other][factor]) = (correlation, correlation);
        Ok(())
    }

    /// Replaces a factor's volatility. Each instantaneous volatility holds up to its time, and the last one continues.
    pub fn set_factor_volatility_curve(&mut self, factor: u32, times: &[f64], volatilities: &[f64]) -> Result<()> {
        let factor = self.factor(factor)?;
        factor.volatility = StepCurve::new(times, "volatilities", volatilities, 0.0..=MAX_VOLATILITY)?;
        Ok(())
    }

    /// Multiplies a factor's effect on each forward by a loading for its delivery. Each holds for deliveries up to and
    /// including its time, and the last one continues.
    pub fn set_factor_loadings(&mut self, factor: u32, delivery_times: &[f64], loadings: &[f64]) -> Result<()> {
        let factor = self.factor(factor)?;
        factor.loading = StepCurve::new(delivery_times, "loadings", loadings, LOADINGS)?;
        Ok(())
    }

    fn factor(&mut self, factor: u32) -> Result<&mut Factor> {
        let factors = self.commodity_factors("numbered factors")?;
        let factor = factor_number(factors, "factor", factor)?;
        Ok(&mut factors.list[factor])
    }

    fn commodity_factors(&mut self, wanted: &str) -> Result<&mut Factors> {
        match &mut self.dynamics {
            Dynamics::Commodity(factors) => Ok(factors),
            _ => fail!(Unsupported, "this model has no {wanted}; use the commodity model, mavopt_model_commodity"),
        }
    }
}

fn factor_number(factors: &Factors, name: &str, factor: u32) -> Result<usize> {
    let count = factors.list.len();
    if factor as usize >= count {
        fail!(InvalidArgument, "{name} is {factor}; it must be below the count of factors, {count}");
    }
    Ok(factor as usize)
}
