//! How much a polynomial policy may lose against the best one.
//!
//! Its own paths cannot show that, as no better policy is at hand. The shares here are typical losses against GPR-GHQ's
//! bounds; the tests hold them against random trades.

use super::settings::LongstaffSchwartz;
use crate::control::ControlProblem;
use crate::numerics::statistics::Estimate;

/// For each degree, the loss on a floating strike under one factor, as a share of the price.
const TYPICAL_LOSSES: [f64; 3] = [0.006, 0.002, 0.002];

/// A polynomial follows neither the best of some settled payoffs nor a second shock well. Each adds this many times the
/// loss.
const FOR_SETTLED_PAYOFFS: f64 = 2.0;
const FOR_SECOND_SHOCK: f64 = 1.5;

/// What is at stake, in deviations of one path's cash. An obligation can be worth nothing on the whole, and still be
/// met well or badly; and a value that hardly varies leaves little to lose.
const LEAST_STAKE: f64 = 0.5;
const MOST_STAKE: f64 = 2.0;

/// With few paths, a policy gains about as much on its own paths as it loses on others. So this share of the difference
/// is lost, once it is beyond so many standard errors.
const OVERFIT_LOST: f64 = 0.5;
const OVERFIT_ERRORS: f64 = 2.0;

/// One standard deviation, in the problem's unit.
pub fn estimate(engine: &LongstaffSchwartz, problem: &ControlProblem, hold: Estimate, in_sample: f64) -> f64 {
    let schedule = problem.schedule;
    let last = problem.steps();
    let paths = engine.paths as f64;
    // Far out of the money the sample may hold no path that pays.
    let deviation = match &problem.nominations[last] {
        Some(nomination) if problem.plain_option => problem.payoff_variance(0, last, nomination).sqrt(),
        _ => problem.process.peak_variance().sqrt() * schedule.size / schedule.unit.abs(),
    };
    let unseen = deviation.max(problem.process.peak_variance().sqrt() * hold.mean) / paths;
    if problem.exercise_steps().next() == Some(last) {
        return unseen;
    }
    let settled = schedule.rolling.is_some_and(|rolling| rolling.span > 1 && (rolling.lag > 0 || !rolling.on_spot));
    let hardness = (1.0 + FOR_SETTLED_PAYOFFS * f64::from(settled))
        * (1.0 + FOR_SECOND_SHOCK * f64::from(problem.shape.drivers > 1));
    let scatter = hold.error * paths.sqrt();
    let stake = if schedule.grid.optional { hold.mean } else { hold.mean.abs().max(LEAST_STAKE * scatter) };
    let of_shape = TYPICAL_LOSSES[engine.degree - 1] * hardness * stake.min(MOST_STAKE * scatter);
    let of_noise = OVERFIT_LOST * (in_sample - hold.mean - OVERFIT_ERRORS * hold.error).max(0.0);
    libm::hypot(of_shape + of_noise, unseen)
}
