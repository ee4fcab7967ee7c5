//! What implied volatilities and calibration need of a model.

use super::definition::{Dynamics, Model};
use super::factors::Factors;
use crate::error::{Result, fail};

impl Factors {
    /// The numbers of an asset's factors.
    pub fn of_asset(&self, asset: usize) -> Vec<usize> {
        (0..self.list.len()).filter(|&factor| self.list[factor].asset == asset).collect()
    }

    /// The memory that a copy takes.
    pub fn bytes(&self) -> usize {
        self.list.iter().map(|factor| factor.bytes()).sum()
    }
}

impl Model {
    /// The factors of a valid lognormal model.
    pub(crate) fn quoted_factors(&self) -> Result<&Factors> {
        let Some(factors) = self.factors() else {
            fail!(
                Unsupported,
                "implied volatilities and calibration are for Black-Scholes, Clewlow-Strickland and the commodity model"
            )
        };
        factors.check().map(|()| factors)
    }

    /// A copy of a lognormal model with other parameters.
    pub(crate) fn with_factors(&self, fitted: Factors) -> Self {
        let mut model = self.clone();
        if let Dynamics::OneFactor(factors) | Dynamics::Commodity(factors) = &mut model.dynamics {
            *factors = fitted;
        }
        model
    }

    /// The most memory that a copy takes.
    pub(crate) fn copy_bytes(&self) -> u64 {
        let curves = (0..self.assets()).filter_map(|asset| self.forward_curve(asset)).chain(&self.discount_curve);
        (curves.map(|curve| 32 * curve.pillars()).sum::<usize>() + self.factors().map_or(0, Factors::bytes)) as u64
    }
}
