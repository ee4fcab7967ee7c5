//! How an option on a moving average is written, with each term checked as it is set.

use super::checks::{AMOUNTS, amount, is_same_time, nearest};
use super::kind::{Contract, Kind};
use super::window::Window;
use crate::error::{MAX_TIME, Result, Short, check, check_count, check_each, check_times, fail};
use crate::limits::{MAX_ASSETS, MAX_FIXINGS};

impl Contract {
    /// A floating-strike call with fixings at `n·maturity/fixings` for `n = 1..=fixings`: the paper's T, N and M.
    pub fn uniform(maturity: f64, fixings: u32, window: u32) -> Result<Self> {
        if maturity <= 0.0 && maturity.is_finite() {
            fail!(InvalidArgument, "maturity is {}, so the trade has expired; it must be above 0", Short(maturity));
        }
        check("maturity", maturity, 1e-12..=MAX_TIME)?;
        check_count("fixings", fixings.into(), 1..=MAX_FIXINGS)?;
        let times: Vec<f64> = (1..=fixings).map(|n| maturity * (f64::from(n) / f64::from(fixings))).collect();
        Self::new(&times, window)
    }

    /// A floating-strike call with these fixings to come. A time of 0 makes today's spot a fixing.
    pub fn new(fixing_times: &[f64], window: u32) -> Result<Self> {
        match fixing_times {
            [] => fail!(
                InvalidArgument,
                "the count of fixing_times is 0, so the trade has expired; it must be at least 1"
            ),
            [first, ..] if *first < 0.0 && first.is_finite() => fail!(
                InvalidArgument,
                "fixing_times[0] is {}, in the past; it must be 0 or later. Give earlier prices as past fixings; a \
                 trade with no fixing to come has expired",
                Short(*first)
            ),
            _ => check_count("the count of fixing_times", fixing_times.len() as u64, 1..=MAX_FIXINGS)?,
        };
        check_times("fixing_times", fixing_times)?;
        Ok(Self(Kind::Window(Window {
            window: check_count("window", window.into(), 1..=MAX_FIXINGS)?,
            fixing_times: fixing_times.to_vec(),
            lag: 0,
            spot_weight: 1.0,
            average_weight: -1.0,
            cash: 0.0,
            past_fixings: Vec::new(),
            exercises: None,
            rights: 1,
            asset: 0,
        })))
    }

    /// Makes exercise pay `max(0, spot_weight·S + average_weight·A + cash)`.
    pub fn set_payoff(&mut self, spot_weight: f64, average_weight: f64, cash: f64) -> Result<()> {
        let terms = self.window("payoff", "mavopt_contract_set_strikes and mavopt_contract_add_average")?;
        (terms.spot_weight, terms.average_weight, terms.cash) =
            (amount("spot_weight", spot_weight)?, amount("average_weight", average_weight)?, amount("cash", cash)?);
        Ok(())
    }

    /// Sets the prices fixed before the first fixing time, oldest first. They may be negative.
    pub fn set_past_fixings(&mut self, prices: &[f64]) -> Result<()> {
        let terms = self.window("past fixings of its own", "mavopt_average_set_past_fixings")?;
        check_each("past fixing prices", prices, AMOUNTS)?;
        // No window reaches further back than the longest window behind the longest lag.
        terms.past_fixings = prices[prices.len().saturating_sub(2 * MAX_FIXINGS as usize)..].to_vec();
        Ok(())
    }

    /// Allows exercise at these times only. Each must be a fixing time, up to rounding.
    pub fn set_exercise_times(&mut self, times: &[f64]) -> Result<()> {
        let terms = self.window("exercise times", "the delivery times of mavopt_contract_swing")?;
        if times.is_empty() {
            fail!(InvalidArgument, "the count of exercise times is 0, so the trade has expired; it must be at least 1");
        }
        check_count("the count of exercise times", times.len() as u64, 1..=MAX_FIXINGS)?;
        let mut exercises: Vec<usize> = Vec::with_capacity(times.len());
        for (index, &time) in times.iter().enumerate() {
            let fixing = terms.fixing_at(index, time)?;
            if exercises.last().is_some_and(|&earlier| earlier >= fixing) {
                let time = Short(time);
                let earlier = Short(times[index - 1]);
                fail!(
                    InvalidArgument,
                    "exercise times[{index}] is {time}; it must be later than the one before, {earlier}"
                );
            }
            exercises.push(fixing);
        }
        terms.exercises = Some(exercises);
        Ok(())
    }

    /// Ends each window this many fixings before its exercise.
    pub fn set_lag(&mut self, fixings: u32) -> Result<()> {
        let terms = self.window("lag", "mavopt_contract_add_average, with earlier fixing times")?;
        terms.lag = check_count("lag", fixings.into(), 0..=MAX_FIXINGS)?;
        Ok(())
    }

    /// Allows this many exercises, at most one on a date. The default is 1.
    pub fn set_rights(&mut self, rights: u32) -> Result<()> {
        let terms = self.window("count of rights", "mavopt_contract_add_total")?;
        terms.rights = check_count("rights", rights.into(), 1..=u32::MAX.into())?;
        Ok(())
    }

    /// Averages the spot of this asset. S stays the spot of asset 0.
    pub fn set_window_asset(&mut self, asset: u32) -> Result<()> {
        let terms = self.window("window", "the asset of mavopt_average_new")?;
        terms.asset = check("asset", asset.into(), 0.0..=(MAX_ASSETS - 1) as f64)? as usize;
        Ok(())
    }
}

impl Window {
    fn fixing_at(&self, index: usize, time: f64) -> Result<usize> {
        let nearest = nearest(&self.fixing_times, time);
        if is_same_time(self.fixing_times[nearest], time) {
            return Ok(nearest);
        }
        let time = Short(time);
        let fixing = Short(self.fixing_times[nearest]);
        fail!(
            InvalidArgument,
            "exercise times[{index}] is {time}; it must be a fixing time, and the nearest is {fixing}"
        )
    }
}
