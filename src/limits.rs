//! The largest inputs, where more than one part of the library checks them.

/// The most fixings and deliveries to come, and the longest window and lag.
pub const MAX_FIXINGS: u64 = 20_000;

/// The largest price, weight, volume or amount of cash, in size.
pub const MAX_AMOUNT: f64 = 1e15;

/// The most assets in a model.
pub const MAX_ASSETS: usize = 8;
