//! The Greeks of the part of a value that needs no model: the volumes that cannot be avoided, and today's choice.

use std::ops::Range;

use super::buckets::Bucket;
use super::curve_slopes::CurveSlopes;
use super::values::Greeks;
use crate::control::Trade;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::Estimate;
use crate::simulation::Gradient;

/// That part has no noise, and is nearly linear.
const BUMP: f64 = 1e-5;
const TIME_BUMP: f64 = 1e-6;

impl Greeks {
    /// If today's choice leads to this volume.
    pub fn of_certain(trade: &Trade, volume: f64) -> Result<Self> {
        let none = Bump::default();
        let nothing = Self::zeros(trade);
        let is_penalised = !trade.schedule.slice(0).penalties.is_empty();
        if volume == 0.0 && !is_penalised && trade.schedule.nominations.iter().all(|nomination| nomination.base == 0.0)
        {
            return Ok(nothing);
        }
        let slope = |bump: &dyn Fn(f64) -> Bump, size: f64| -> Result<f64> {
            let change = trade.payoffs(&bump(size))?.certain(volume) - trade.payoffs(&bump(-size))?.certain(volume);
            Ok(change / (2.0 * size))
        };
        // But for a penalty, it is linear in the spot, and a wide bump has the least rounding.
        let spot_bump = if is_penalised { BUMP } else { 0.5 };
        let in_curves = CurveSlopes::new(trade, &slopes_in_forwards(trade, volume)?);
        let in_bucket = |bucket: Bucket| in_curves.of(bucket).unwrap_or(0.0) / bucket.scale(trade.model);
        Ok(Self {
            delta: Estimate::exact(slope(&|spot| Bump { spot, ..none }, spot_bump)? / trade.model.spot(0, &none)),
            rho: Estimate::exact(slope(&|rate| Bump { rate, ..none }, BUMP)?),
            theta: Estimate::exact(slope(&|later| Bump { rewind: -later, ..none }, TIME_BUMP)?),
            buckets: Bucket::all(trade).into_iter().map(in_bucket).map(Estimate::exact).collect(),
            ..nothing
        })
    }
}

/// In money, by one sweep back through the nominations' mean pays. Only the slopes in forwards are filled in.
fn slopes_in_forwards(trade: &Trade, volume: f64) -> Result<Gradient> {
    let schedule = &trade.schedule;
    let payoffs = trade.payoffs(&Bump::default())?;
    let mut gradient = Gradient::zeros(schedule, 0);
    let mut add_prices = |weight: f64, step: usize, spot_weight: f64, legs: &Range<usize>| {
        gradient.forwards[step] += weight * spot_weight * payoffs.spot * payoffs.forwards[step];
        for leg in &schedule.legs[legs.clone()] {
            gradient.quoted[leg.forward] += weight * leg.weight * payoffs.spot * payoffs.quoted[leg.forward];
        }
    };
    let mut in_running_sums = vec![0.0; schedule.running_sum_count()];
    for nomination in &schedule.nominations {
        let discount = libm::exp(trade.model.log_discount(nomination.payment, &Bump::default()));
        let chosen = if nomination.step == 0 { payoffs.slope_in_todays_pay(volume) } else { 0.0 };
        let weight = nomination.base * discount + chosen;
        add_prices(weight, nomination.step, nomination.live.spot_weight, &nomination.live.legs);
        add_prices(weight, nomination.step, 0.0, &nomination.known);
        for run in &nomination.runs {
            in_running_sums[run.to] += weight * run.weight;
            in_running_sums[run.from] -= weight * run.weight;
        }
    }
    for fixing in schedule.fixings.iter().rev() {
        let weight = in_running_sums[fixing.sum];
        in_running_sums[fixing.sum - 1] += weight;
        add_prices(weight, fixing.step, fixing.quote.spot_weight, &fixing.quote.legs);
    }
    Ok(gradient)
}
