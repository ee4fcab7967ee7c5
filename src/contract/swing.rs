//! A swing contract: a volume to choose at each delivery, at a strike that may follow averages.

use std::collections::BTreeMap;
use std::ops::Range;

use super::average::Average;
use super::{AMOUNTS, Contract, Kind, amount, check_asset, is_same_time, nearest};
use crate::control::{AverageTerm, FixingSeries, Nomination, PenaltyTerms, ResolvedTerms, Total};
use crate::error::{MAX_ARRAY, MAX_TIME, Result, Short, check_count, check_each, check_times, fail};
use crate::limits::MAX_FIXINGS;
use crate::runtime::memory;

/// A series, and some of its fixings.
type Place = (usize, Range<usize>);

#[derive(Clone, Debug)]
struct Index {
    average: Average,
    weight: f64,
    deliveries: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Swing {
    delivery_times: Vec<f64>,
    payment_times: Vec<f64>,
    /// These three hold one value, or one for each delivery.
    least: Vec<f64>,
    most: Vec<f64>,
    strikes: Vec<f64>,
    indices: Vec<Index>,
    totals: Vec<Total>,
    /// The times and deliveries that the indices name, in all.
    entries: usize,
}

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
        (terms.least, terms.most) = (least.to_vec(), most.to_vec());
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

    /// Lets a total's least be missed. Each unit short costs `max(0, cash + strike_weight × the period's last strike)`.
    pub fn set_shortfall_penalty(&mut self, total: usize, cash: f64, strike_weight: f64) -> Result<()> {
        let (total, fine) = self.penalised(total, cash, strike_weight)?;
        total.shortfall = Some(fine);
        Ok(())
    }

    /// Lets a total's most be passed. Each unit over costs `max(0, cash + strike_weight × the period's last strike)`.
    pub fn set_excess_penalty(&mut self, total: usize, cash: f64, strike_weight: f64) -> Result<()> {
        let (total, fine) = self.penalised(total, cash, strike_weight)?;
        total.excess = Some(fine);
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

fn daily(values: &[f64], delivery: usize) -> f64 {
    values[delivery.min(values.len() - 1)]
}

impl Swing {
    /// At least the dates to come.
    pub fn dates(&self) -> usize {
        self.indices.iter().map(|index| index.average.fixing_times.len()).fold(self.delivery_times.len(), usize::max)
    }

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

    pub fn resolve(&self, assets: usize) -> Result<ResolvedTerms> {
        for (number, index) in self.indices.iter().enumerate() {
            check_asset(format_args!("the asset of average {number}"), index.average.asset, assets)?;
        }
        memory::probe(ResolvedTerms::bytes(self.delivery_times.len() + self.totals.len(), self.entries))?;
        let nomination = |delivery: usize| Nomination {
            time: self.delivery_times[delivery],
            payment: self.payment_times[delivery],
            spot_weight: 1.0,
            cash: -daily(&self.strikes, delivery),
            averages: Vec::new(),
            least: daily(&self.least, delivery),
            most: daily(&self.most, delivery),
        };
        let mut nominations: Vec<Nomination> = (0..self.delivery_times.len()).map(nomination).collect();
        let mut dates = self.calendar();
        let (fixing_series, places) = self.fixing_series(&dates);
        for (Index { average, weight, deliveries }, place) in self.indices.iter().zip(places) {
            let weight = -weight / average.count() as f64;
            for nomination in &mut nominations[deliveries.clone()] {
                nomination.cash += weight * average.past_sum;
                nomination.averages.extend(place.clone().map(|(series, fixings)| AverageTerm {
                    series,
                    fixings,
                    weight,
                }));
            }
        }

        let last = nominations[nominations.len() - 1].time;
        dates.retain(|&date| date > 0.0 && date <= last);
        check_count("the count of distinct fixing and delivery times", dates.len() as u64, 0..=MAX_FIXINGS)?;
        // Today's delivery may be paid for later, or struck on later prices. Its Greeks need a step to look ahead to.
        if dates.is_empty() {
            dates.push(1.0 / 365.0);
        }
        Ok(ResolvedTerms { dates, fixing_series, nominations, totals: self.totals.clone(), rolling: None })
    }

    /// Every delivery and fixing time. A fixing that differs from another date only by rounding takes that date.
    fn calendar(&self) -> Vec<f64> {
        let deliveries = &self.delivery_times;
        let fixings = self.indices.iter().flat_map(|index| index.average.fixing_times.iter().copied());
        let mut dates: Vec<f64> =
            fixings.filter(|&time| !is_same_time(deliveries[nearest(deliveries, time)], time)).collect();
        dates.sort_unstable_by(f64::total_cmp);
        dates.dedup_by(|later, earlier| is_same_time(*earlier, *later));
        dates.extend(deliveries);
        dates.sort_unstable_by(f64::total_cmp);
        dates
    }

    /// The fixing series, and the place in them of each average that has fixings to come. Averages of one price share a series,
    /// but for those that skip some of its fixings.
    fn fixing_series(&self, dates: &[f64]) -> (Vec<FixingSeries>, Vec<Option<Place>>) {
        let on_dates = |average: &Average| -> Vec<f64> {
            average.fixing_times.iter().map(|&time| dates[nearest(dates, time)]).collect()
        };
        let series = |average: &Average, times| FixingSeries {
            asset: average.asset,
            deliveries: average.delivery_times.clone(),
            times,
        };
        let mut fixing_series = Vec::<FixingSeries>::new();
        let mut shared = BTreeMap::new();
        let mut homes = Vec::new();
        for Index { average, .. } in &self.indices {
            let price = (average.asset, average.delivery_times.iter().map(|time| time.to_bits()).collect::<Vec<_>>());
            homes.push((!average.fixing_times.is_empty()).then(|| {
                let home = *shared.entry(price).or_insert(fixing_series.len());
                if home == fixing_series.len() {
                    fixing_series.push(series(average, Vec::new()));
                }
                fixing_series[home].times.extend(on_dates(average));
                home
            }));
        }
        for series in &mut fixing_series {
            series.times.sort_unstable_by(f64::total_cmp);
            series.times.dedup();
        }
        let place = |(Index { average, .. }, home): (&Index, Option<usize>)| {
            let home = home?;
            let times = on_dates(average);
            let first = nearest(&fixing_series[home].times, times[0]);
            let count = times.len();
            if fixing_series[home].times[first..].starts_with(&times) {
                return Some((home, first..first + count));
            }
            fixing_series.push(series(average, times));
            Some((fixing_series.len() - 1, 0..count))
        };
        let places = self.indices.iter().zip(homes).map(place).collect();
        (fixing_series, places)
    }
}
