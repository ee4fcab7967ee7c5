//! An index: the plain mean of some fixings.

use super::checks::{AMOUNTS, is_same_time};
use crate::error::{Result, Short, check, check_count, check_each, check_times, fail};
use crate::limits::{MAX_ASSETS, MAX_FIXINGS};

/// The plain mean of an asset's past fixings and those to come, for the strike of a swing contract.
#[derive(Clone, Debug)]
pub struct Average {
    pub(super) asset: usize,
    pub(super) fixing_times: Vec<f64>,
    pub(super) past_count: usize,
    pub(super) past_sum: f64,
    /// Empty for the spot.
    pub(super) delivery_times: Vec<f64>,
}

impl Average {
    /// An average of the asset's spot at these times. There may be none, if all fixings are past.
    pub fn new(asset: u32, fixing_times: &[f64]) -> Result<Self> {
        let asset = check("asset", asset.into(), 0.0..=(MAX_ASSETS - 1) as f64)? as usize;
        check_dates("fixing_times", fixing_times)?;
        Ok(Self {
            asset,
            fixing_times: fixing_times.to_vec(),
            past_count: 0,
            past_sum: 0.0,
            delivery_times: Vec::new(),
        })
    }

    /// Sets the prices that have been fixed already. They may be negative.
    pub fn set_past_fixings(&mut self, prices: &[f64]) -> Result<()> {
        check_each("past fixing prices", prices, AMOUNTS)?;
        self.past_count = prices.len();
        self.past_sum = prices.iter().sum();
        Ok(())
    }

    /// Makes each fixing the mean of that day's forwards for these delivery times. None makes it the spot again.
    pub fn set_forward(&mut self, delivery_times: &[f64]) -> Result<()> {
        check_dates("delivery_times", delivery_times)?;
        if let (Some(&first), Some(&last)) = (delivery_times.first(), self.fixing_times.last())
            && first < last
            && !is_same_time(first, last)
        {
            let index = self.fixing_times.len() - 1;
            let first = Short(first);
            let last = Short(last);
            fail!(
                InvalidArgument,
                "delivery_times[0] is {first}, before fixing_times[{index}], {last}; a forward cannot be fixed after \
                 its delivery"
            );
        }
        self.delivery_times = delivery_times.to_vec();
        Ok(())
    }

    pub(super) fn count(&self) -> usize {
        self.past_count + self.fixing_times.len()
    }
}

fn check_dates(name: &str, times: &[f64]) -> Result<()> {
    check_count(format_args!("the count of {name}"), times.len() as u64, 0..=MAX_FIXINGS)?;
    if times.is_empty() { Ok(()) } else { check_times(name, times) }
}
