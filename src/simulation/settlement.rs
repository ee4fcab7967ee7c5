//! A contract's bills along paths of the market: what has been paid by some times, and what is still owed.
//!
//! An engine counts each nomination at once, at its conditional mean. Here it is paid at its payment time, on the
//! fixings that are then known.

use super::market::Market;
use super::value_path::Stage;
use crate::contract::is_same_time;
use crate::control::{FixingSeries, Nomination, Payoffs, ResolvedTerms};
use crate::error::Result;
use crate::model::{Bump, Paths};
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::runtime::Job;

/// A holder's position at one time, after its choice.
#[derive(Clone, Copy, Default)]
pub struct Account {
    /// Of all that is paid later, in that time's money.
    pub value: Row,
    /// All payments so far, discounted to today.
    pub cash: Row,
    pub volume: Row,
}

pub struct Settlement<'a> {
    market: &'a Market<'a>,
    terms: &'a ResolvedTerms,
    payoffs: &'a Payoffs<'a>,
    /// For each nomination.
    discounts: Vec<f64>,
}

/// For each series, the running sums of its fixings as they are expected at some step.
struct ExpectedFixings {
    step: usize,
    /// Those of the fixings themselves, as far as the market's times go.
    fixed: Vec<Vec<Row>>,
    /// The running sums from the first fixing after the step, as far as they have been needed.
    open: Vec<Vec<Row>>,
}

/// The times after the last nomination, or between the dates, that settling these terms needs.
pub fn settlement_times(terms: &ResolvedTerms) -> impl Iterator<Item = f64> {
    terms.nominations.iter().flat_map(|nomination| {
        let known_at = known_at(terms, nomination);
        let fixings = nomination.averages.iter().flat_map(|average| {
            let times = &terms.fixing_series[average.series].times[average.fixings.clone()];
            &times[times.partition_point(|&time| time <= nomination.time)..]
        });
        fixings.copied().filter(move |&time| time < known_at).chain([known_at])
    })
}

/// When a nomination's bill is known: at its last fixing, or at its payment if that comes first.
fn known_at(terms: &ResolvedTerms, nomination: &Nomination) -> f64 {
    let last_fixings = nomination
        .averages
        .iter()
        .filter_map(|average| terms.fixing_series[average.series].times[average.fixings.clone()].last());
    last_fixings.fold(nomination.time, |latest, &time| latest.max(time)).min(nomination.payment)
}

impl<'a> Settlement<'a> {
    /// The market's times must hold the schedule's, and the [`settlement_times`] up to their end.
    pub fn new(market: &'a Market, terms: &'a ResolvedTerms, payoffs: &'a Payoffs) -> Self {
        let discounts = terms.nominations.iter().map(|nomination| discount(market, nomination.payment)).collect();
        Self { market, terms, payoffs, discounts }
    }

    /// The rows that [`Self::write_accounts`] takes, at most.
    pub fn rows(terms: &ResolvedTerms) -> usize {
        let fixings: usize = terms.fixing_series.iter().map(|series| series.times.len() + 1).sum();
        3 * fixings + terms.nominations.len()
    }

    /// Writes the account at each of some times, for a holder whose schedule's steps had these stages.
    pub fn write_accounts(
        &self,
        paths: &Paths,
        stages: &[Stage],
        times: &[f64],
        accounts: &mut [Account],
        job: Job,
    ) -> Result<()> {
        let Self { market, terms, payoffs, .. } = *self;
        let schedule = payoffs.schedule;
        let horizon = times[times.len() - 1];
        vectorised!(|simd| {
            let mut fixings = ExpectedFixings::new(simd, market, &terms.fixing_series, paths);
            let mut final_pays = Vec::with_capacity(terms.nominations.len());
            for nomination in &terms.nominations {
                let known_at = known_at(terms, nomination);
                final_pays.push(match known_at <= horizon {
                    true => Some((known_at, self.pay(simd, nomination, market.step(known_at), paths, &mut fixings))),
                    false => None,
                });
            }

            // The first nominations, whose bills are known and paid, and the account of those alone.
            let mut settled_count = 0;
            let mut settled = Account::default();
            for (&time, account) in times.iter().zip(accounts) {
                job.advance(0.0)?;
                *account = settled;
                let nominations = terms.nominations.iter().zip(&schedule.nominations).enumerate();
                for (index, (nomination, scheduled)) in nominations.skip(settled_count) {
                    let is_chosen = nomination.time <= time;
                    if !is_chosen && scheduled.base == 0.0 {
                        continue;
                    }
                    let Stage { taken, penalty, .. } =
                        if is_chosen { stages[scheduled.step] } else { Stage::default() };
                    let volume = match is_chosen {
                        true => Row::from_fn(|l| scheduled.volume(taken[l], schedule.unit)),
                        false => Row::splat(scheduled.base),
                    };
                    let pay = match final_pays[index] {
                        Some((known_at, pay)) if known_at <= time => pay,
                        _ => self.pay(simd, nomination, market.step(time), paths, &mut fixings),
                    };
                    let bill = volume * pay * self.discounts[index] - penalty * payoffs.unit;
                    let is_paid = nomination.payment <= time || is_same_time(time, nomination.payment);
                    *if is_chosen && is_paid { &mut account.cash } else { &mut account.value } += bill;
                    if is_chosen {
                        account.volume += volume;
                    }
                    if index == settled_count && is_chosen && nomination.payment <= time {
                        settled_count += 1;
                        settled = *account;
                    }
                }
                if let Some(stage) = stages.get(schedule.times.partition_point(|&other| other < time)) {
                    account.value += stage.continuation * payoffs.unit;
                }
                account.value = account.value / discount(market, time);
            }
            Ok(())
        })
    }

    /// What a unit of a nomination is expected to pay, at a step of the market.
    #[inline(always)]
    fn pay<S: Simd>(
        &self,
        simd: S,
        nomination: &Nomination,
        step: usize,
        paths: &Paths,
        fixings: &mut ExpectedFixings,
    ) -> Row {
        let market = self.market;
        let spot = market.forward(simd, paths, step.min(market.step(nomination.time)), 0, nomination.time);
        let mut pay = spot * nomination.spot_weight + nomination.cash;
        fixings.move_to(step);
        for average in &nomination.averages {
            let series = &self.terms.fixing_series[average.series];
            let before = fixings.running_sum(simd, market, paths, series, average.series, average.fixings.start);
            let after = fixings.running_sum(simd, market, paths, series, average.series, average.fixings.end);
            pay.add_scaled(simd, average.weight, &(after - before));
        }
        pay
    }
}

impl ExpectedFixings {
    #[inline(always)]
    fn new<S: Simd>(simd: S, market: &Market, all_series: &[FixingSeries], paths: &Paths) -> Self {
        let end = market.times[market.times.len() - 1];
        let mut fixed = Vec::with_capacity(all_series.len());
        for series in all_series {
            let mut sums = Vec::with_capacity(series.times.len() + 1);
            sums.push(Row::ZERO);
            for (earlier, &time) in series.times.iter().take_while(|&&time| time <= end).enumerate() {
                // A fixing that is none of the market's times is in no bill, so any step will do for it.
                let step = market.times.partition_point(|&other| other <= time) - 1;
                sums.push(sums[earlier] + expected_fixing(simd, market, paths, step, series, time));
            }
            fixed.push(sums);
        }
        Self { step: 0, open: vec![Vec::new(); all_series.len()], fixed }
    }

    #[inline(always)]
    fn move_to(&mut self, step: usize) {
        if step != self.step {
            self.step = step;
            self.open.iter_mut().for_each(Vec::clear);
        }
    }

    /// The sum of the first `count` fixings of the series with this number.
    #[inline(always)]
    fn running_sum<S: Simd>(
        &mut self,
        simd: S,
        market: &Market,
        paths: &Paths,
        series: &FixingSeries,
        number: usize,
        count: usize,
    ) -> Row {
        let known = series.times.partition_point(|&time| time <= market.times[self.step]);
        if count <= known {
            return self.fixed[number][count];
        }
        let open = &mut self.open[number];
        if open.is_empty() {
            open.push(self.fixed[number][known]);
        }
        while open.len() <= count - known {
            let last = open.len() - 1;
            let time = series.times[known + last];
            // Until their deliveries begin, all fixings of a forward are expected to be the same.
            let repeats = last > 0 && series.deliveries.first().is_some_and(|&delivery| time <= delivery);
            let fixing = match repeats {
                true => open[1] - open[0],
                false => expected_fixing(simd, market, paths, self.step, series, time),
            };
            open.push(open[last] + fixing);
        }
        open[count - known]
    }
}

/// The mean, at a step, of a series' fixing at this time.
#[inline(always)]
fn expected_fixing<S: Simd>(
    simd: S,
    market: &Market,
    paths: &Paths,
    step: usize,
    series: &FixingSeries,
    time: f64,
) -> Row {
    let deliveries = if series.deliveries.is_empty() { std::slice::from_ref(&time) } else { &series.deliveries };
    let mut sum = Row::ZERO;
    for delivery in deliveries {
        sum += market.forward(simd, paths, step, series.asset, delivery.max(time));
    }
    sum / deliveries.len() as f64
}

fn discount(market: &Market, time: f64) -> f64 {
    libm::exp(market.model.log_discount(time, &Bump::default()))
}
