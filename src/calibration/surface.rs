//! The quotes, and a model's misses against them.

use std::cell::Cell;

use nalgebra::DVector;

use super::implied::{Strip, Terms};
use super::sparse_grid::SparseGrid;
use crate::error::{Result, fail};
use crate::model::Factors;

/// A quoted implied volatility, and how far it may be off.
#[derive(Clone, Debug)]
pub struct Quote {
    pub terms: Terms,
    pub volatility: f64,
    pub uncertainty: f64,
}

/// The terms that a search may sum: about 20 seconds' work. Counting them, and not seconds, keeps it repeatable.
/// The uncertainties and misses may take as much again.
const MAX_WORK: u64 = 400_000_000;

pub struct Surface<'a> {
    pub quotes: &'a [Quote],
    strips: Vec<Strip<'a>>,
    grid: SparseGrid,
    work: Cell<u64>,
}

impl<'a> Surface<'a> {
    pub fn new(quotes: &'a [Quote], strips: Vec<Strip<'a>>) -> Self {
        Self { quotes, strips, grid: SparseGrid::default(), work: Cell::new(0) }
    }

    pub fn is_exhausted(&self) -> bool {
        self.work.get() > MAX_WORK
    }

    fn is_overdrawn(&self) -> bool {
        self.work.get() > 2 * MAX_WORK
    }

    fn charge(&self, strip: &Strip, factors: &Factors, points: usize) {
        let covariances = factors.list.len() * factors.bytes() / 16;
        self.work.set(self.work.get() + (points * (strip.terms.deliveries() + 4) + covariances) as u64);
    }

    fn rough(&self, strip: &Strip, factors: &Factors) -> f64 {
        self.charge(strip, factors, 1);
        strip.rough_volatility(factors)
    }

    fn exact(&self, strip: &Strip, factors: &Factors) -> std::result::Result<f64, &'static str> {
        if self.is_overdrawn() {
            return Err("the work is used up");
        }
        let (volatility, points) = strip.volatility(factors, &self.grid);
        self.charge(strip, factors, points + 8);
        volatility
    }

    fn each(&self, volatility: impl Fn(&Strip) -> f64) -> DVector<f64> {
        let residual = |(strip, quote): (&Strip, &Quote)| (volatility(strip) - quote.volatility) / quote.uncertainty;
        DVector::from_iterator(self.quotes.len(), self.strips.iter().zip(self.quotes).map(residual))
    }

    /// The residuals of the rough volatilities, in units of the quotes' uncertainties.
    pub fn rough_residuals(&self, factors: &Factors) -> DVector<f64> {
        self.each(|strip| self.rough(strip, factors))
    }

    /// The same for the implied volatilities. A search may pass where there is none, and the rough one stands in.
    pub fn residuals(&self, factors: &Factors) -> DVector<f64> {
        self.each(|strip| self.exact(strip, factors).unwrap_or_else(|_| self.rough(strip, factors)))
    }

    /// Each implied volatility less its quote.
    pub fn misses(&self, factors: &Factors) -> Result<Vec<f64>> {
        let residual = |(index, strip): (usize, _)| match self.exact(strip, factors) {
            Ok(volatility) => Ok(volatility - self.quotes[index].volatility),
            Err(_) if self.is_overdrawn() => {
                fail!(
                    Limit,
                    "the calibration is too large; give fewer quotes or delivery times, or hold more parameters"
                )
            }
            Err(reason) => fail!(Numerical, "the fitted model has no implied volatility for quote {index}: {reason}"),
        };
        self.strips.iter().enumerate().map(residual).collect()
    }
}
