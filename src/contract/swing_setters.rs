//! How a swing contract is written, with each term checked as it is set.

use std::ops::Range;

use super::average::Average;
use super::checks::{AMOUNTS, amount, is_same_time};
use super::kind::{Contract, Kind};
use super::swing::{Index, Swing, daily};
use crate::control::{PenaltyTerms, Total};
use crate::error::{MAX_ARRAY, MAX_TIME, Result, Short, check_count, check_each, check_times, fail};
use crate::limits::MAX_FIXINGS;
use crate::runtime::memory;

impl Contract {
    /// A swing contract with these deliveries to come: by default, 0 to 1 unit at each, at a strike of 0.
    pub fn swing(delivery_times: &[f64]) -> Result<Self> {
        if delivery_times.is_empty() {
            fail!(InvalidArgument, "the count of delivery_times is 0, so the trade has expired; it must be at least 1");
        }
        check_count("the count of delivery_times", delivery_times.len() as u64, 1..=MAX_FIXINGS)?;
        check_times("delivery_times", delivery_times)?;
        Ok(Self(Kind::Swing(Swing {
            delivery_times: delivery_times.to_vec(),
            payment_times: delivery_times.to_vec(),
            least: vec![0.0],
            most: vec![1.0],
            strikes: vec![0.0],
            indices: Vec::new(),
            totals: Vec::new(),
            entries: 0,
        })))
    }

    /// Sets the range of volume: one for all deliveries, or one for each. Negative volumes sell.
    pub fn set_volumes(&mut self, least: &[f64], most: &[f64]) -> Result<()> {
        let terms = self.swing_terms("volumes", "mavopt_contract_set_rights")?;
        terms.check_daily("least", least)?;
        terms.check_daily("most", most)?;
        if let Some(index) = (0..least.len().max(most.len())).find(|&index| daily(least, index) > daily(most, index)) {
            let least = Short(daily(least, index));
            let most = Short(daily(most, index));
            fail!(InvalidArgument, "least[{index}] is {least}, above most[{index}], {most}; it must be no higher");
        }
        terms.least = least.to_vec();
        terms.most = most.to_vec();
        Ok(())
    }

    /// Sets the fixed part of the strike: one for all deliveries, or one for each.
    pub fn set_strikes(&mut self, strikes: &[f64]) -> Result<()> {
        let terms = self.swing_terms("strikes", "mavopt_contract_set_payoff")?;
        terms.check_daily("strikes", strikes)?;
        terms.strikes = strikes.to_vec();
        Ok(())
    }

    /// Adds `weight` times an average to the strikes of `count` deliveries, from the one numbered `first`.
    pub fn add_average(&mut self, average: &Average, weight: f64, first: usize, count: usize) -> Result<()> {
        let terms = self.swing_terms("averages but its window", "mavopt_contract_set_payoff")?;
        let index = terms.indices.len();
        let weight = amount("weight", weight)?;
        let deliveries = terms.select(format_args!("average {index}"), first, count)?;
        if average.count() == 0 {
            fail!(
                InvalidArgument,
                "average {index} is empty, with 0 fixing times and 0 past fixings; it needs a fixing"
            );
        }
        let entries = terms.entries + count + average.fixing_times.len() + average.delivery_times.len();
        check_count("the count of times and deliveries in all averages", entries as u64, 1..=4 * MAX_ARRAY as u64)?;
        memory::probe(16 * (entries - terms.entries) as u64)?;
        terms.indices.try_reserve(1).map_err(|_| memory::exhausted())?;
        terms.indices.push(Index { average: average.clone(), weight, deliveries });
        terms.entries = entries;
        Ok(())
    }

    /// Holds `taken` plus the volumes of `count` deliveries, from the one numbered `first`, between `least` and `most`.
    /// An infinite limit is none.
    pub fn add_total(&mut self, first: usize, count: usize, least: f64, most: f64, taken: f64) -> Result<()> {
        let terms = self.swing_terms("totals", "mavopt_contract_set_rights")?;
        let index = terms.totals.len();
        check_count("the count of totals", index as u64 + 1, 1..=MAX_FIXINGS)?;
        let deliveries = terms.select(format_args!("total {index}"), first, count)?;
        for (name, value, open) in
            [("least", least, -f64::INFINITY), ("most", most, f64::INFINITY), ("taken", taken, 0.0)]
        {
            if value != open {
                crate::error::check(format_args!("total {index}'s {name}"), value, AMOUNTS)?;
            }
        }
        if least > most {
            let least = Short(least);
            let most = Short(most);
            fail!(InvalidArgument, "total {index}'s least is {least}, above its most, {most}; it must be no higher");
        }
        terms.totals.try_reserve(1).map_err(|_| memory::exhausted())?;
        terms.totals.push(Total::new(deliveries, least, most, taken));
        Ok(())
    }

    /// Lets a total's least go unmet. Each unit short costs `max(0, cash + strike_weight × the period's last strike)`.
    pub fn set_shortfall_penalty(&mut self, total: usize, cash: f64, strike_weight: f64) -> Result<()> {
        let (total, penalty) = self.penalised(total, cash, strike_weight)?;
        total.shortfall = Some(penalty);
        Ok(())
    }

    /// Lets a total's most be passed. Each unit over costs `max(0, cash + strike_weight × the period's last strike)`.
    pub fn set_excess_penalty(&mut self, total: usize, cash: f64, strike_weight: f64) -> Result<()> {
        let (total, penalty) = self.penalised(total, cash, strike_weight)?;
        total.excess = Some(penalty);
        Ok(())
    }

    /// Sets when each delivery is paid for. None may be paid for before it is made.
    pub fn set_payment_times(&mut self, times: &[f64]) -> Result<()> {
        let terms = self.swing_terms("payment times", "mavopt_contract_swing")?;
        let count = times.len();
        let deliveries = &terms.delivery_times;
        if count != deliveries.len() {
            let wanted = deliveries.len();
            fail!(
                InvalidArgument,
                "the count of payment times is {count}; it must be that of the deliveries, {wanted}"
            );
        }
        check_each("payment times", times, 0.0..=MAX_TIME)?;
        if let Some(index) = (0..count).find(|&i| times[i] < deliveries[i] && !is_same_time(times[i], deliveries[i])) {
            let time = Short(times[index]);
            let delivery = Short(deliveries[index]);
            fail!(
                InvalidArgument,
                "payment times[{index}] is {time}; it must be no earlier than its delivery, {delivery}"
            );
        }
        terms.payment_times = times.to_vec();
        Ok(())
    }

    fn penalised(&mut self, total: usize, cash: f64, strike_weight: f64) -> Result<(&mut Total, PenaltyTerms)> {
        let totals = &mut self.swing_terms("penalties", "mavopt_contract_swing")?.totals;
        let count = totals.len();
        let Some(total) = totals.get_mut(total) else {
            fail!(InvalidArgument, "total is {total}; it must be below the count of totals, {count}")
        };
        Ok((
            total,
            PenaltyTerms { cash: amount("cash", cash)?, strike_weight: amount("strike_weight", strike_weight)? },
        ))
    }
}

impl Swing {
    fn check_daily(&self, name: &str, values: &[f64]) -> Result<()> {
        let count = values.len();
        let deliveries = self.delivery_times.len();
        if count != 1 && count != deliveries {
            fail!(
                InvalidArgument,
                "the count of {name} is {count}; it must be 1, or that of the deliveries, {deliveries}"
            );
        }
        check_each(name, values, AMOUNTS)
    }

    fn select(&self, name: std::fmt::Arguments, first: usize, count: usize) -> Result<Range<usize>> {
        let deliveries = self.delivery_times.len();
        match first.checked_add(count) {
            Some(end) if count > 0 && end <= deliveries => Ok(first..end),
            _ => fail!(
                InvalidArgument,
                "{name} has first {first} and count {count}; it must select 1 or more of the {deliveries} deliveries, \
                 which are numbered from 0"
            ),
        }
    }
}
