//! Heston's parameters, which its scheme and its formula share.

use super::ranges::{MAX_MEAN_REVERSION, MAX_VARIANCE, MAX_VOLATILITY};
use crate::error::{Result, check};

/// The parameters of `dv = mean_reversion·(long_run_variance − v) dt + vol_of_vol·√v dW`.
#[derive(Clone, Copy, Debug)]
pub struct Heston {
    /// Today's variance.
    pub variance: f64,
    /// The speed at which variance returns to its long-run value.
    pub mean_reversion: f64,
    /// The value that variance returns to.
    pub long_run_variance: f64,
    /// The volatility of variance.
    pub vol_of_vol: f64,
    /// The correlation between the spot's and the variance's Brownian motions.
    pub correlation: f64,
}

impl Heston {
    pub(super) fn checked(self) -> Result<Self> {
        check("variance", self.variance, 0.0..=MAX_VARIANCE)?;
        check("mean_reversion", self.mean_reversion, 0.0..=MAX_MEAN_REVERSION)?;
        check("long_run_variance", self.long_run_variance, 0.0..=MAX_VARIANCE)?;
        check("vol_of_vol", self.vol_of_vol, 0.0..=MAX_VOLATILITY)?;
        check("correlation", self.correlation, -1.0..=1.0)?;
        Ok(self)
    }
}
