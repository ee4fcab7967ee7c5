//! A swing contract: a volume to choose at each delivery, at a strike that may follow averages.

use std::collections::BTreeMap;
use std::ops::Range;

use super::average::Average;
use super::checks::{check_asset, is_same_time, nearest};
use crate::control::{AverageTerm, FixingSeries, Nomination, ResolvedTerms, Total};
use crate::error::{Result, check_count};
use crate::limits::MAX_FIXINGS;
use crate::runtime::memory;

/// Where an average's fixings lie among the fixing series.
struct Place {
    series: usize,
    fixings: Range<usize>,
}

/// An average in the strikes of some deliveries.
#[derive(Clone, Debug)]
pub struct Index {
    pub(super) average: Average,
    pub(super) weight: f64,
    pub(super) deliveries: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Swing {
    pub(super) delivery_times: Vec<f64>,
    pub(super) payment_times: Vec<f64>,
    /// These three hold one value, or one for each delivery.
    pub(super) least: Vec<f64>,
    pub(super) most: Vec<f64>,
    pub(super) strikes: Vec<f64>,
    pub(super) indices: Vec<Index>,
    pub(super) totals: Vec<Total>,
    /// The times and deliveries that the indices name, in all.
    pub(super) entries: usize,
}

/// One delivery's value, out of one for all or one for each.
pub fn daily(values: &[f64], delivery: usize) -> f64 {
    values[delivery.min(values.len() - 1)]
}

impl Swing {
    /// At least the dates to come.
    pub fn dates(&self) -> usize {
        self.indices.iter().map(|index| index.average.fixing_times.len()).fold(self.delivery_times.len(), usize::max)
    }

    pub fn bytes(&self) -> u64 {
        ResolvedTerms::bytes(self.delivery_times.len() + self.totals.len() + self.indices.len(), self.entries)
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
                nomination.averages.extend(place.iter().map(|place| AverageTerm {
                    series: place.series,
                    fixings: place.fixings.clone(),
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

    /// The fixing series, and the place in them of each average that has fixings to come. Averages of one price share a
    /// series, but for those that skip some of its fixings.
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
                return Some(Place { series: home, fixings: first..first + count });
            }
            fixing_series.push(series(average, times));
            Some(Place { series: fixing_series.len() - 1, fixings: 0..count })
        };
        let places = self.indices.iter().zip(homes).map(place).collect();
        (fixing_series, places)
    }
}
