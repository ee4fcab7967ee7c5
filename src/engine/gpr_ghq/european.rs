//! The value of the last exercise alone, by Black's formula on its larger leg.
//!
//! It is exact one Gaussian step before the end. Earlier it is the prior mean of the regression, which then has only
//! the rest to fit. That matters most near the end, where the value has a kink far sharper than any kernel.

use super::states::QuadratureStates;
use crate::control::ControlProblem;
use crate::numerics::elementary::{exp, ln, normal_density_and_tail};
use crate::numerics::simd::{Row, Simd, lanes, larger};

/// Keep a leg of no size, and one with no volatility, from being divided by.
const LEAST_SIZE: f64 = 1e-300;
const LEAST_DEVIATION: f64 = 1e-150;

/// The deviation grows without bound where a leg's parts nearly cancel. At this one, the formula has reached its limit.
const MOST_DEVIATION: f64 = 10.0;

/// The payoff is `leg·X + rest`, where X is lognormal with mean 1.
pub struct European {
    /// The fixings before the step that the payoff sums.
    from: usize,
    to: usize,
    sum_weight: f64,
    /// The rest is that sum, plus `constant + slope·spot_over_forward`.
    constant: f64,
    slope: f64,
    /// The leg is `size·exp(decay·log_spot)`.
    size: f64,
    decay: f64,
    deviation: f64,
}

impl European {
    /// None unless the problem is a plain option with one right. Also none while other exercises of an average are to
    /// come: the last window's sum is then no part of the features, and the fit could not undo what this gets wrong.
    pub fn new(problem: &ControlProblem, step: usize) -> Option<Self> {
        let last = problem.steps();
        let forecast = &problem.forecast;
        let fixed = problem.schedule.fixed_by[step - 1];
        let nomination =
            problem.nominations[last].as_ref().filter(|_| problem.plain_option && problem.schedule.grid.stopping)?;
        let sum = forecast.open_sum(step, nomination);
        let price = nomination.price_weight * problem.forwards[last];
        let spread = nomination.price_weight * nomination.sum_weight < 0.0;
        if nomination.sum_weight != 0.0 && problem.nominations[step + 1..last].iter().any(Option::is_some) {
            return None;
        }
        // The price at this very step is known, and so no part of the leg.
        let known = if (nomination.from..nomination.to).contains(&fixed) && problem.schedule.fixed_by[step] > fixed {
            nomination.sum_weight * problem.forwards[step]
        } else {
            0.0
        };
        let price_slope = price * forecast.decay(step, last);
        let open = sum.mean - known;
        let mean = price + open;
        let slope = price_slope + sum.slope - known;
        let (size, decay) = match spread {
            true => (price, forecast.decay(step, last)),
            false => (mean, if mean == 0.0 { 1.0 } else { slope / mean }),
        };
        let rest_slope = slope - size * decay;
        Some(Self {
            from: nomination.from.min(fixed),
            to: nomination.to.min(fixed),
            sum_weight: nomination.sum_weight,
            constant: nomination.constant + mean - size - rest_slope,
            slope: known + rest_slope,
            // The log spot has the mean −variance/2, so this gives the leg its forward.
            size: size * libm::exp(0.5 * decay * (1.0 - decay) * forecast.variance(0, step)),
            decay,
            deviation: (problem.payoff_variance(step, last, nomination).sqrt() / size.abs().max(LEAST_SIZE))
                .clamp(LEAST_DEVIATION, MOST_DEVIATION),
        })
    }

    #[inline(always)]
    pub fn value<S: Simd>(&self, simd: S, running_sums: &[Row], at: &QuadratureStates, node: usize) -> Row {
        let log_spot = &at.states()[node][0];
        let spot_over_forward = &at.spots_over_forward[node];
        let volatility_ratio = &at.volatility_ratios[node];
        let rest = (running_sums[self.to] - running_sums[self.from]) * self.sum_weight
            + self.constant
            + *spot_over_forward * self.slope;
        let leg = if self.decay == 1.0 { *spot_over_forward } else { lanes!(|l| exp(simd, self.decay * log_spot[l])) }
            * self.size;
        let side = self.size.signum();
        lanes!(|l| {
            let deviation = self.deviation * volatility_ratio[l];
            let distance = ln(simd, (leg[l] / rest[l]).abs()) / deviation;
            let (_, with_leg) = normal_density_and_tail(simd, -side * (distance + 0.5 * deviation));
            let (_, with_rest) = normal_density_and_tail(simd, -side * (distance - 0.5 * deviation));
            let option = leg[l] * with_leg + rest[l] * with_rest;
            if leg[l] * rest[l] < 0.0 { option } else { larger(leg[l] + rest[l], 0.0) }
        })
    }
}
