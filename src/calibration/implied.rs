//! The implied volatility of an option on the mean forward of a delivery period.

use nalgebra::{DMatrix, DVector};

use super::basket::{Basket, Implied};
use super::sparse_grid::SparseGrid;
use crate::error::{MAX_TIME, Result, Short, check, check_count, check_times, fail};
use crate::limits::MAX_AMOUNT;
use crate::model::{Bump, Factors, Model};
use crate::runtime::memory::probe;

const MAX_DELIVERIES: u64 = 20_000;
/// The largest standard deviation of a log forward.
const MAX_DEVIATION: f64 = 5.0;
/// Below this one, the implied volatility is in proportion to the model's, and rounding would swamp the value.
const MIN_DEVIATION: f64 = 1e-5;

/// The terms of a European option on the mean of the forwards for some delivery times.
#[derive(Clone, Debug)]
pub struct Terms {
    expiry: f64,
    strike: f64,
    deliveries: Vec<f64>,
}

impl Terms {
    pub fn new(expiry: f64, strike: f64, delivery_times: &[f64]) -> Result<Self> {
        check("expiry", expiry, 1e-9..=MAX_TIME)?;
        check("strike", strike, -MAX_AMOUNT..=MAX_AMOUNT)?;
        check_count("the count of delivery_times", delivery_times.len() as u64, 1..=MAX_DELIVERIES)?;
        check_times("delivery_times", delivery_times)?;
        if delivery_times[0] < expiry - 1e-9 * expiry.max(1.0) {
            let (first, expiry) = (Short(delivery_times[0]), Short(expiry));
            fail!(InvalidArgument, "delivery_times[0] is {first}; it must not be before the expiry, {expiry}");
        }
        Ok(Self { expiry, strike, deliveries: delivery_times.to_vec() })
    }

    pub fn deliveries(&self) -> usize {
        self.deliveries.len()
    }

    /// The most memory that valuing it takes.
    pub fn bytes(&self) -> u64 {
        512 * self.deliveries.len() as u64
    }
}

/// An option against a forward curve. Only the factors are left to give.
pub struct Strip<'a> {
    pub terms: &'a Terms,
    asset: usize,
    /// Each delivery's share of the forward plus the shift.
    shares: DVector<f64>,
    /// The logarithm of the strike over the forward, each plus the shift.
    moneyness: f64,
}

impl<'a> Strip<'a> {
    /// `name` is the option's, in messages.
    pub fn new(model: &Model, asset: usize, terms: &'a Terms, name: impl std::fmt::Display) -> Result<Self> {
        let (shift, still) = (model.shift(asset), Bump::default());
        if terms.strike + shift < 1e-15 {
            let (strike, floor, shift) = (Short(terms.strike), Short(0.0 - shift), Short(shift));
            fail!(InvalidArgument, "{name} is {strike}; with a shift of {shift} it must be above {floor}");
        }
        let count = terms.deliveries();
        let logs = DVector::from_fn(count, |j, _| model.log_forward_over_spot(asset, terms.deliveries[j], &still));
        let peak = logs.max();
        let over_peak = logs.map(|log| libm::exp(log - peak).max(1e-300));
        let forward = model.spot(asset, &still) * over_peak.mean();
        let moneyness = libm::log((terms.strike + shift) / forward) - peak;
        Ok(Self { terms, asset, shares: &over_peak / over_peak.sum(), moneyness })
    }

    /// The covariance of the asset's factors at expiry, and their weights in each log forward.
    fn law(&self, factors: &Factors) -> (DMatrix<f64>, DMatrix<f64>) {
        let (own, Terms { expiry, deliveries, .. }) = (factors.of_asset(self.asset), self.terms);
        let covariance = |i: usize, j: usize| factors.covariance([own[i], own[j]], 0.0, *expiry, &Bump::default());
        let reach = |j: usize, i: usize| factors.list[own[i]].reach(*expiry, deliveries[j]);
        (DMatrix::from_fn(own.len(), own.len(), covariance), DMatrix::from_fn(deliveries.len(), own.len(), reach))
    }

    /// The volatility of the geometric mean: close to the implied one, and far cheaper.
    pub fn rough_volatility(&self, factors: &Factors) -> f64 {
        let (covariance, reaches) = self.law(factors);
        let mean = reaches.tr_mul(&self.shares);
        (mean.dot(&(covariance * &mean)).max(0.0) / self.terms.expiry).sqrt()
    }

    /// The implied volatility, or why there is none, and the points of the quadrature.
    pub fn volatility(&self, factors: &Factors, grid: &SparseGrid) -> (std::result::Result<f64, &'static str>, usize) {
        let (covariance, reaches) = self.law(factors);
        if covariance.is_empty() {
            return (Ok(0.0), 1);
        }
        let loadings = reaches * root(&covariance);
        let deviations = DVector::from_fn(loadings.nrows(), |j, _| loadings.row(j).norm());
        let widest = deviations.max();
        if widest < 1e-100 {
            return (Ok(0.0), 1);
        }
        if widest > MAX_DEVIATION {
            return (Err("the standard deviation of a log forward at expiry is above 5"), 1);
        }
        let scale = (MIN_DEVIATION / widest).max(1.0);
        let basket = Basket::new(&self.shares, loadings * scale, self.moneyness);
        let Implied { deviation, points } = basket.implied(grid, widest * scale);
        let volatility = deviation.map(|deviation| deviation / scale / self.terms.expiry.sqrt());
        (volatility.ok_or("the mean forward can barely reach the strike, or its parts move too differently"), points)
    }
}

/// A square root of a covariance, singular or not, that is accurate in its small variances too.
fn root(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    let deviations = covariance.diagonal().map(f64::sqrt);
    let correlation = |i: usize, j: usize, entry: f64| entry / (deviations[i] * deviations[j]).max(1e-300);
    let parts = covariance.map_with_location(correlation).symmetric_eigen();
    let size = |j: usize| if parts.eigenvalues[j] > 1e-14 { parts.eigenvalues[j].sqrt() } else { 0.0 };
    parts.eigenvectors.map_with_location(|i, j, entry| deviations[i] * entry * size(j))
}

impl Model {
    /// The volatility with which Black's formula, on forward + shift, gives this model's price for a European option.
    /// At `expiry` the option is struck on the plain mean of the asset's forwards for `delivery_times`.
    pub fn implied_volatility(&self, asset: u32, expiry: f64, strike: f64, delivery_times: &[f64]) -> Result<f64> {
        let (factors, asset) = (self.quoted_factors()?, self.asset_number(asset)?);
        let terms = Terms::new(expiry, strike, delivery_times)?;
        probe(terms.bytes())?;
        match Strip::new(self, asset, &terms, "strike")?.volatility(factors, &SparseGrid::default()).0 {
            Ok(volatility) => Ok(volatility),
            Err(reason) => {
                fail!(
                    Numerical,
                    "no implied volatility at expiry {} and strike {}: {reason}",
                    Short(expiry),
                    Short(strike)
                )
            }
        }
    }
}
