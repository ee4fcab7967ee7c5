//! What a schedule's nominations pay on today's curves. Nothing here needs the model's dynamics.

use super::schedule::{Leg, Quote, Run, Schedule, ScheduledNomination};
use crate::error::{Result, Short, fail};
use crate::model::{Bump, Model};
use crate::numerics::simd::{Row, lanes, larger};

/// Forwards and discount factors must stay within e^±100 of today's, so that products of them are finite.
const MAX_LOG_FACTOR: f64 = 100.0;

/// A penalty on each of `max(0, side·(volume − threshold))` units. Its size is linear in the margin and the price, and
/// at least 0.
#[derive(Clone, Copy)]
pub struct PricedPenalty {
    constant: f64,
    pub of_margin: f64,
    pub of_spot: f64,
    pub(super) threshold: f64,
    pub(super) side: f64,
}

impl PricedPenalty {
    #[inline(always)]
    pub fn size(&self, margin: &Row, spot_over_forward: &Row) -> Row {
        lanes!(|l| larger(self.constant + self.of_margin * margin[l] + self.of_spot * spot_over_forward[l], 0.0))
    }

    #[inline(always)]
    pub fn units(&self, volumes: &Row) -> Row {
        lanes!(|l| self.units_at(volumes[l]))
    }

    #[inline(always)]
    pub fn units_at(&self, volume: f64) -> f64 {
        larger(self.side * (volume - self.threshold), 0.0)
    }

    /// The size on today's forwards.
    pub(super) fn at_mean(&self, margin: f64) -> f64 {
        larger(self.constant + self.of_margin * margin + self.of_spot, 0.0)
    }
}

/// A nomination that turns on the market. Its *margin*, the discounted pay for a unit of volume, is
/// `price_weight·price + constant`, plus `scale` times the nomination's runs and live legs.
#[derive(Clone)]
pub struct PricedNomination<'a> {
    pub terms: &'a ScheduledNomination,
    pub scale: f64,
    pub price_weight: f64,
    pub constant: f64,
    pub mean: f64,
    pub penalties: Vec<PricedPenalty>,
    /// The first run, with its weight scaled: all that a [plain option](super::ControlProblem::plain_option) has.
    pub sum_weight: f64,
    pub from: usize,
    pub to: usize,
}

impl PricedNomination<'_> {
    /// Whether a penalty's size, before it is kept from falling below 0, has the same sign in every market.
    pub(super) fn keeps_its_sign(&self, penalty: &PricedPenalty, payoffs: &Payoffs) -> bool {
        let of_prices = penalty.of_margin * self.scale;
        let on_spot = of_prices * (self.terms.live.spot_weight - 1.0);
        let runs = self.terms.runs.iter().filter(|run| run.from < run.to).map(|run| run.weight);
        let legs = payoffs.schedule.legs[self.terms.live.legs.clone()].iter().map(|leg| leg.weight);
        let constant = penalty.constant + penalty.of_margin * self.constant;
        let mut weights = runs.chain(legs).map(|weight| of_prices * weight).chain([on_spot, constant]);
        weights.clone().all(|weight| weight >= 0.0) || weights.all(|weight| weight <= 0.0)
    }
}

/// Prices are over the spot of asset 0, and values over `unit`.
pub struct Payoffs<'a> {
    pub schedule: &'a Schedule,
    /// Plus the shift.
    pub spot: f64,
    /// The spot times the schedule's unit of volume.
    pub unit: f64,
    /// The mean of the price at each step.
    pub forwards: Vec<f64>,
    /// The schedule's own forwards.
    pub quoted: Vec<f64>,
    /// The nomination at each step that leaves a choice or a penalty.
    pub nominations: Vec<Option<PricedNomination<'a>>>,
    /// The value, in money, of the volumes that cannot be avoided.
    pub swap: f64,
    pub today: Option<TodaysPay>,
}

/// What a unit of today's nomination pays.
#[derive(Clone, Copy)]
pub struct TodaysPay {
    /// In money of its payment time.
    pub amount: f64,
    pub discount: f64,
}

/// The mean of some weighted prices, in money, and the part of it that is their assets' shifts.
#[derive(Clone, Copy)]
struct ShiftedMean {
    mean: f64,
    shifts: f64,
}

impl<'a> Payoffs<'a> {
    pub fn new(model: &Model, schedule: &'a Schedule, bump: &Bump) -> Result<Self> {
        let factor = |name: &str, time: f64, log: f64| {
            if log.is_nan() || log.abs() > MAX_LOG_FACTOR {
                let time = Short(time);
                fail!(
                    Numerical,
                    "the {name} at time {time} is exp({log:.4e}); the rate and curves must keep it from \
                     exp(-100) to exp(100)"
                );
            }
            Ok(if time == 0.0 { 1.0 } else { libm::exp(log) })
        };
        let over_spot =
            |asset, time| factor("forward over the spot", time, model.log_forward_over_spot(asset, time, bump));
        let forwards: Vec<f64> = schedule.times.iter().map(|&time| over_spot(0, time)).collect::<Result<_>>()?;
        let quoted =
            schedule.forwards.iter().map(|&(asset, time)| Ok(model.spot(asset, bump) * over_spot(asset, time)?));
        let quoted = quoted.collect::<Result<Vec<f64>>>()?;
        let spot = model.spot(0, bump);

        let legs = |legs: &[Leg]| {
            let mut sum = ShiftedMean { mean: 0.0, shifts: 0.0 };
            for &Leg { forward, weight, .. } in legs {
                let (asset, _) = schedule.forwards[forward];
                sum.mean += weight * quoted[forward];
                sum.shifts += weight * model.shift(asset);
            }
            sum
        };
        let quote = |step: usize, Quote { spot_weight, legs: range }: &Quote| {
            let ShiftedMean { mean, shifts } = legs(&schedule.legs[range.clone()]);
            ShiftedMean {
                mean: mean + spot_weight * spot * forwards[step],
                shifts: shifts + spot_weight * model.shift(0),
            }
        };
        let mut running_sums = vec![0.0; schedule.running_sum_count()];
        schedule.fixings.iter().for_each(|fixing| {
            running_sums[fixing.sum] = running_sums[fixing.sum - 1] + quote(fixing.step, &fixing.quote).mean
        });

        let mut nominations = vec![None; forwards.len()];
        let mut swap = 0.0;
        let mut today = None;
        let sign = schedule.unit.signum();
        for nomination in &schedule.nominations {
            let discount = factor("discount factor", nomination.payment, model.log_discount(nomination.payment, bump))?;
            let known = legs(&schedule.legs[nomination.known.clone()]);
            let live = quote(nomination.step, &nomination.live);
            let over_runs =
                |term: &dyn Fn(&Run) -> f64| nomination.runs.iter().map(|run| run.weight * term(run)).sum::<f64>();
            let shifts =
                known.shifts + live.shifts + over_runs(&|run| (run.to - run.from) as f64 * model.shift(run.asset));
            let constant = nomination.cash + known.mean - shifts;
            let mean = constant + live.mean + over_runs(&|run| running_sums[run.to] - running_sums[run.from]);
            swap += nomination.base * discount * mean;
            today = today.or((nomination.step == 0).then_some(TodaysPay { amount: mean, discount }));

            let slice = schedule.slice(nomination.step);
            let scale = sign * discount;
            let penalties = slice.penalties.iter().map(|penalty| PricedPenalty {
                constant: discount * (penalty.terms.cash - penalty.terms.strike_weight * model.shift(0)) / spot,
                of_margin: -sign * penalty.terms.strike_weight,
                of_spot: discount * penalty.terms.strike_weight * forwards[nomination.step],
                threshold: penalty.threshold,
                side: penalty.side,
            });
            let Run { from, to, weight, .. } =
                nomination.runs.first().copied().unwrap_or(Run { from: 0, to: 0, weight: 0.0, asset: 0 });
            nominations[nomination.step] = slice.is_live().then(|| PricedNomination {
                terms: nomination,
                scale,
                price_weight: scale * nomination.live.spot_weight,
                constant: scale * constant / spot,
                mean: scale * mean / spot,
                penalties: penalties.collect(),
                sum_weight: scale * weight,
                from,
                to,
            });
        }
        let quoted = quoted.iter().map(|forward| forward / spot).collect();
        Ok(Self { schedule, spot, unit: spot * schedule.unit.abs(), forwards, quoted, nominations, swap, today })
    }

    /// The value, in money, that needs no model: the swap, and today's choice of this volume.
    pub fn certain(&self, volume: f64) -> f64 {
        let (Some(_), Some(pay)) = (&self.nominations[0], self.today) else { return self.swap };
        self.swap + volume * self.schedule.unit * pay.discount * pay.amount - self.penalty_today(volume) * self.unit
    }

    /// The derivative of today's part of [`Self::certain`] in what a unit of today's nomination pays.
    pub fn slope_in_todays_pay(&self, volume: f64) -> f64 {
        let (Some(nomination), Some(pay)) = (&self.nominations[0], self.today) else { return 0.0 };
        let due = nomination.penalties.iter().filter(|penalty| penalty.at_mean(nomination.mean) > 0.0);
        let penalised: f64 = due.map(|penalty| penalty.of_margin * penalty.units_at(volume)).sum();
        (volume - penalised) * self.schedule.unit * pay.discount
    }

    /// The penalties that today's choice of this volume leads to, over [`Self::unit`].
    pub fn penalty_today(&self, volume: f64) -> f64 {
        let Some(nomination) = &self.nominations[0] else { return 0.0 };
        nomination.penalties.iter().map(|penalty| penalty.at_mean(nomination.mean) * penalty.units_at(volume)).sum()
    }
}
