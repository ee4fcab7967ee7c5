//! How much a polynomial rule may lose against the best one.
//!
//! Its own paths cannot show that, as no better rule is at hand. The shares here are typical losses against GPR-GHQ's
//! bounds; the tests hold them against random trades.

use super::settings::LongstaffSchwartz;
use crate::control::ControlProblem;
use crate::numerics::statistics::Estimate;

/// For each degree, the loss on a floating strike under one factor, as a share of the price.
const SHARES: [f64; 3] = [0.006, 0.002, 0.002];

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
    // A polynomial follows neither the best of some settled payoffs nor a second factor well.
    let settled = schedule.rolling.is_some_and(|rolling| rolling.span > 1 && (rolling.lag > 0 || !rolling.on_spot));
    let hardness = (1.0 + 2.0 * f64::from(settled)) * (1.0 + 1.5 * f64::from(problem.shape.drivers > 1));
    // An obligation can be worth nothing on the whole, and still be met well or badly.
    let scatter = hold.error * paths.sqrt();
    let stake = if schedule.grid.optional { hold.mean } else { hold.mean.abs().max(0.5 * scatter) };
    let of_shape = SHARES[engine.degree - 1] * hardness * stake.min(2.0 * scatter);
    // With few paths, a rule gains about as much on its own paths as it loses on others.
    let of_noise = 0.5 * (in_sample - hold.mean - 2.0 * hold.error).max(0.0);
    libm::hypot(of_shape + of_noise, unseen)
}
