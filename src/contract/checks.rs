//! What all kinds of contract ask of their amounts, times and assets.

use crate::error::{Result, check, fail};
use crate::limits::MAX_AMOUNT;

pub const AMOUNTS: std::ops::RangeInclusive<f64> = -MAX_AMOUNT..=MAX_AMOUNT;

/// Times this many years apart, or this share of a longer time, differ only by rounding.
const SAME_TIME: f64 = 1e-9;

pub fn amount(name: &str, value: f64) -> Result<f64> {
    check(name, value, AMOUNTS)
}

/// Whether two times differ by no more than rounding.
pub fn is_same_time(time: f64, other: f64) -> bool {
    (time - other).abs() <= SAME_TIME * time.max(1.0)
}

/// The index of the nearest of some increasing times.
pub fn nearest(times: &[f64], time: f64) -> usize {
    let after = times.partition_point(|&other| other < time).min(times.len() - 1);
    let distance = |index: usize| (times[index] - time).abs();
    if after > 0 && distance(after - 1) < distance(after) { after - 1 } else { after }
}

pub fn check_asset(name: impl std::fmt::Display, asset: usize, assets: usize) -> Result<()> {
    if asset >= assets {
        fail!(InvalidArgument, "{name} is {asset}, which the model lacks; its count of assets is {assets}");
    }
    Ok(())
}
