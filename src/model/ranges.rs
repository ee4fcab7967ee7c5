//! The ranges that a model's inputs must lie in.

pub const PRICES: std::ops::RangeInclusive<f64> = 1e-15..=1e15;
pub const RATES: std::ops::RangeInclusive<f64> = -10.0..=10.0;
pub const MAX_VOLATILITY: f64 = 100.0;
pub const MAX_VARIANCE: f64 = MAX_VOLATILITY * MAX_VOLATILITY;
pub const MAX_MEAN_REVERSION: f64 = 1e6;
