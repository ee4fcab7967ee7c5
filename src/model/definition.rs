//! A model: its market, its dynamics, and the process that they make on a grid of times.

use std::sync::Arc;

use super::asset::Asset;
use super::factors::{Factor, Factors};
use super::heston_parameters::Heston;
use super::process::{Accuracy, Grid, Process, Shape};
use super::ranges::{MAX_VARIANCE, MAX_VOLATILITY, PRICES, RATES};
use super::rough_bergomi::{self, RoughBergomi};
use super::stepping::Stepping;
use super::{heston, lognormal, rough_averaged, rough_euler};
use crate::error::{MAX_TIME, Result, Short, check, fail};
use crate::market::{LogLinearCurve, StepCurve};

#[derive(Clone, Debug)]
pub(super) enum Dynamics {
    OneFactor(Factors),
    Commodity(Factors),
    RoughBergomi { parameters: RoughBergomi, forward_variance: StepCurve },
    Heston(Heston),
}

/// A market and the dynamics of the price in it.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) assets: Vec<Asset>,
    pub(super) rate: f64,
    /// None for a commodity, whose forwards do not follow from the rate.
    pub(super) dividend_yield: Option<f64>,
    pub(super) discount_curve: Option<LogLinearCurve>,
    pub(super) dynamics: Dynamics,
    /// None for the continuous model.
    max_time_step: Option<f64>,
}

impl Model {
    /// Geometric Brownian motion.
    pub fn black_scholes(spot: f64, rate: f64, dividend_yield: f64, volatility: f64) -> Result<Self> {
        Self::new(spot, rate, Some(dividend_yield), lognormal_dynamics(0.0, volatility)?)
    }

    /// The one-factor commodity model, with a forward curve flat at `spot` until one is set.
    pub fn clewlow_strickland(spot: f64, rate: f64, mean_reversion: f64, volatility: f64) -> Result<Self> {
        Self::new(spot, rate, None, lognormal_dynamics(mean_reversion, volatility)?)
    }

    /// Rough stochastic volatility.
    pub fn rough_bergomi(spot: f64, rate: f64, dividend_yield: f64, parameters: RoughBergomi) -> Result<Self> {
        let forward_variance = StepCurve::flat(parameters.checked()?.forward_variance);
        Self::new(spot, rate, Some(dividend_yield), Dynamics::RoughBergomi { parameters, forward_variance })
    }

    /// Square-root stochastic variance.
    pub fn heston(spot: f64, rate: f64, dividend_yield: f64, parameters: Heston) -> Result<Self> {
        Self::new(spot, rate, Some(dividend_yield), Dynamics::Heston(parameters.checked()?))
    }

    fn new(spot: f64, rate: f64, dividend_yield: Option<f64>, dynamics: Dynamics) -> Result<Self> {
        Self::of_asset(Asset::shifted(check("spot", spot, PRICES)?, 0.0)?, rate, dividend_yield, dynamics)
    }

    pub(super) fn of_asset(asset: Asset, rate: f64, dividend_yield: Option<f64>, dynamics: Dynamics) -> Result<Self> {
        Ok(Self {
            assets: vec![asset],
            rate: check("rate", rate, RATES)?,
            dividend_yield: dividend_yield.map(|value| check("dividend_yield", value, RATES)).transpose()?,
            discount_curve: None,
            dynamics,
            max_time_step: None,
        })
    }

    /// Sets the mean of the price at each time. Log-linear between pillars, starting from the spot;
    /// past the last pillar it grows as it would with no curve.
    pub fn set_forward_curve(&mut self, times: &[f64], forwards: &[f64]) -> Result<()> {
        self.set_asset_forward_curve(0, times, forwards)
    }

    /// [`Self::set_forward_curve`] for any asset. Its conditions apply to the forward plus the asset's shift.
    pub fn set_asset_forward_curve(&mut self, asset: u32, times: &[f64], forwards: &[f64]) -> Result<()> {
        let asset = self.asset_number(asset)?;
        self.assets[asset].set_curve(times, forwards)
    }

    /// Moves an asset's spot. The pillars of its forward curve stay, and with no curve the forwards follow it.
    pub fn set_spot(&mut self, asset: u32, spot: f64) -> Result<()> {
        let asset = self.asset_number(asset)?;
        self.assets[asset].set_spot(spot)
    }

    pub(crate) fn asset_number(&self, asset: u32) -> Result<usize> {
        let count = self.assets.len();
        if asset as usize >= count {
            fail!(InvalidArgument, "asset is {asset}, which the model lacks; its count of assets is {count}");
        }
        Ok(asset as usize)
    }

    /// Replaces the rate. Log-linear between pillars, starting from 1; the last forward rate continues.
    pub fn set_discount_curve(&mut self, times: &[f64], discount_factors: &[f64]) -> Result<()> {
        let curve = LogLinearCurve::new(1.0, times, "discount_factors", discount_factors, PRICES)?;
        if curve.log_at(0.0).abs() > 1e-12 {
            fail!(InvalidArgument, "discount_factors[0] is {}; at time 0 it must be 1", Short(discount_factors[0]));
        }
        self.discount_curve = Some(curve);
        Ok(())
    }

    /// Replaces the volatility of Black-Scholes or Clewlow-Strickland. Each instantaneous volatility
    /// holds up to its time, and the last one continues.
    pub fn set_volatility_curve(&mut self, times: &[f64], volatilities: &[f64]) -> Result<()> {
        let factors = match &mut self.dynamics {
            Dynamics::OneFactor(factors) => factors,
            Dynamics::Commodity(_) => fail!(
                Unsupported,
                "the commodity model has a volatility curve for each factor; use \
                 mavopt_model_set_factor_volatility_curve"
            ),
            _ => {
                fail!(Unsupported, "this model has no volatility curve; Black-Scholes and Clewlow-Strickland have one")
            }
        };
        factors.list[0].volatility = StepCurve::new(times, "volatilities", volatilities, 0.0..=MAX_VOLATILITY)?;
        Ok(())
    }

    /// Replaces the forward variance of rough Bergomi. Each holds up to its time, and the last one continues.
    pub fn set_forward_variance_curve(&mut self, times: &[f64], variances: &[f64]) -> Result<()> {
        let Dynamics::RoughBergomi { forward_variance, .. } = &mut self.dynamics else {
            fail!(Unsupported, "this model has no forward-variance curve; rough Bergomi has one");
        };
        *forward_variance = StepCurve::new(times, "variances", variances, 0.0..=MAX_VARIANCE)?;
        Ok(())
    }

    /// Replaces continuous Heston or rough Bergomi by the model on time steps of at most this many years.
    /// Rough Bergomi's are then the paper's Euler steps.
    pub fn set_max_time_step(&mut self, years: f64) -> Result<()> {
        if self.factors().is_some() {
            fail!(Unsupported, "this model's steps are exact; max_time_step is for Heston and rough Bergomi");
        }
        self.max_time_step = Some(check("max_time_step", years, 1e-9..=MAX_TIME)?);
        Ok(())
    }

    /// The parameters of a lognormal model.
    pub(super) fn factors(&self) -> Option<&Factors> {
        match &self.dynamics {
            Dynamics::OneFactor(factors) | Dynamics::Commodity(factors) => Some(factors),
            _ => None,
        }
    }

    /// Whether its steps have the model's own law, however long they are.
    pub(crate) fn has_exact_steps(&self) -> bool {
        self.factors().is_some()
    }

    /// Refuses a scenario that differs from this model in more than its numbers.
    pub(crate) fn check_same_kind(&self, scenario: &Self) -> Result<()> {
        let [base, other] = [self, scenario].map(Self::kind);
        if base != other {
            fail!(InvalidArgument, "the scenario is {other}; it must be of the base's kind, {base}");
        }
        let counts = |model: &Self| [("assets", model.assets()), ("factors", model.factor_assets().len())];
        for ((name, base), (_, other)) in counts(self).into_iter().zip(counts(scenario)) {
            if base != other {
                fail!(InvalidArgument, "the scenario's count of {name} is {other}; it must be the base's, {base}");
            }
        }
        Ok(())
    }

    fn kind(&self) -> &'static str {
        match self.dynamics {
            Dynamics::OneFactor(_) if self.dividend_yield.is_some() => "Black-Scholes",
            Dynamics::OneFactor(_) => "Clewlow-Strickland",
            Dynamics::Commodity(_) => "the commodity model",
            Dynamics::RoughBergomi { .. } => "rough Bergomi",
            Dynamics::Heston(_) => "Heston",
        }
    }

    /// The bytes of a copy, at most.
    pub(crate) fn bytes(&self) -> u64 {
        let curves = self.assets.iter().filter_map(|asset| asset.curve.as_ref()).chain(&self.discount_curve);
        let of_dynamics = match &self.dynamics {
            Dynamics::RoughBergomi { forward_variance, .. } => 2 * size_of_val(forward_variance.values()),
            _ => self.factors().map_or(0, |factors| factors.list.iter().map(Factor::bytes).sum()),
        };
        (of_dynamics + curves.map(|curve| 2 * size_of::<f64>() * (curve.pillars() + 1)).sum::<usize>()) as u64
    }

    /// Checks what depends on several setters.
    pub(crate) fn check(&self) -> Result<()> {
        self.factors().map_or(Ok(()), Factors::check)
    }

    /// A continuous model whose steps are not exact is priced on its base grid halved once.
    pub(crate) fn stepping(&self, assets: u32) -> Stepping {
        match (&self.dynamics, self.max_time_step) {
            (Dynamics::OneFactor(factors) | Dynamics::Commodity(factors), _) => lognormal::stepping(factors, assets),
            (_, Some(longest)) => Stepping::Longest(longest),
            (Dynamics::RoughBergomi { parameters, .. }, None) => {
                Stepping::Continuous { resolution: rough_bergomi::resolution(parameters), halvings: 1 }
            }
            (Dynamics::Heston(_), None) => Stepping::Continuous { resolution: heston::RESOLUTION, halvings: 1 },
        }
    }

    pub(crate) fn accuracy(&self) -> Accuracy {
        let continuous = match self.dynamics {
            Dynamics::OneFactor(_) | Dynamics::Commodity(_) => lognormal::ACCURACY,
            Dynamics::RoughBergomi { .. } => rough_bergomi::ACCURACY,
            Dynamics::Heston(_) => heston::ACCURACY,
        };
        // On steps that the caller chose there is no bias for noise to hide behind.
        let stepped =
            Accuracy { price: continuous.price.min(5e-3), near_zero: continuous.near_zero, ..lognormal::ACCURACY };
        if self.max_time_step.is_some() { stepped } else { continuous }
    }

    /// The volatility, if the model is Black-Scholes.
    pub(crate) fn black_scholes_volatility(&self) -> Option<&StepCurve> {
        match &self.dynamics {
            Dynamics::OneFactor(factors) if self.dividend_yield.is_some() => Some(&factors.list[0].volatility),
            _ => None,
        }
    }

    pub(crate) fn shape(&self, assets: u32, steps: usize, predictors: usize) -> Result<Shape> {
        match (&self.dynamics, self.max_time_step) {
            (Dynamics::OneFactor(factors) | Dynamics::Commodity(factors), _) => {
                Ok(lognormal::shape(factors, assets, steps))
            }
            (Dynamics::RoughBergomi { .. }, None) => rough_averaged::shape(steps, predictors),
            (Dynamics::RoughBergomi { .. }, Some(_)) => rough_euler::shape(steps, predictors),
            (Dynamics::Heston(_), _) => Ok(heston::SHAPE),
        }
    }

    pub(crate) fn process(&self, grid: &Grid) -> Result<Arc<dyn Process>> {
        Ok(match (&self.dynamics, self.max_time_step) {
            (Dynamics::OneFactor(factors) | Dynamics::Commodity(factors), _) => {
                Arc::new(lognormal::Lognormal::new(factors, grid)?)
            }
            (Dynamics::RoughBergomi { parameters, forward_variance }, None) => {
                Arc::new(rough_averaged::Averaged::new(*parameters, forward_variance, grid)?)
            }
            (Dynamics::RoughBergomi { parameters, forward_variance }, Some(_)) => {
                Arc::new(rough_euler::Euler::new(*parameters, forward_variance, grid)?)
            }
            (Dynamics::Heston(parameters), longest) => {
                Arc::new(heston::HestonProcess::new(*parameters, longest.is_none(), grid))
            }
        })
    }
}

fn lognormal_dynamics(mean_reversion: f64, volatility: f64) -> Result<Dynamics> {
    Ok(Dynamics::OneFactor(Factors::new(vec![Factor::new(0, mean_reversion, volatility)?])))
}
