//! The best of the payoffs that the window has begun to settle.
//!
//! Averages of the window say how it stands on the whole. But with a fixed strike, and above all with a lag, the next
//! payoffs are nearly known, and the holder waits for the best of them. That turns on single old prices, which no
//! average keeps. So the expected payoffs are folded from the last to the first by a maximum that is as soft as
//! their difference is uncertain.

use crate::control::ControlProblem;
use crate::numerics::simd::{Row, Simd, fma, lanes, larger};

/// The most exercises that are compared.
pub const MAX_HORIZONS: usize = 17;

/// A soft maximum of this width, in deviations of the difference, is near the mean of the larger of two normal payoffs.
const SOFTNESS: f64 = 1.3;

/// A payoff that is already settled still counts as uncertain by this share of a step's deviation.
const LEAST_DEVIATION: f64 = 0.25;

/// Keeps a width above 0 without volatility.
const LEAST_WIDTH: f64 = 1e-9;

/// Keeps a payoff with no weight on any price from being divided by 0.
const LEAST_SIZE: f64 = 1e-200;

/// The softness between the begun payoffs and the last, in deviations of the last. They lie far apart in time.
const LAST_SOFTNESS: f64 = 2.0;

/// The fewest begun payoffs whose best is a feature. The partial sums already tell fewer apart.
const LEAST_RIVALS: usize = 3;

/// An expected payoff, in the first one's size:
/// `sum_weight·(running_sums[to] − running_sums[from]) + constant + slope·spot_over_forward`.
struct Horizon {
    sum_weight: f64,
    from: usize,
    to: usize,
    constant: f64,
    slope: f64,
    /// How far apart it and the best later one must be for the smaller not to count.
    softness: f64,
}

impl Horizon {
    /// Over some scale, given one over it and the spot over it.
    #[inline(always)]
    fn payoff<S: Simd>(&self, simd: S, settled: &Row, inverse: &Row, spot: &Row) -> Row {
        lanes!(|l| fma(simd, settled[l], inverse[l], self.slope * spot[l]))
    }
}

pub struct ExpectedPayoffs {
    /// The exercises whose windows have begun, or else the next one, and then the last exercise.
    horizons: Vec<Horizon>,
    /// One over the last payoff's deviation.
    sharpness: f64,
    /// Whether the payoff is at most its cash, as a put's is.
    bounded: bool,
    /// Whether each payoff has a window of its own, or the holder has one right.
    rivals: bool,
}

/// What the payoffs to come look like from some state.
pub struct View {
    /// What the best of the begun windows adds to the first, over the price.
    pub advantage: Row,
    /// How far the better of that and the last payoff is in the money, in deviations of the last.
    pub moneyness: Row,
}

impl ExpectedPayoffs {
    /// Of up to `most` exercises. The nearest all count, and the others are thinned.
    pub fn new(problem: &ControlProblem, step: usize, most: usize) -> Self {
        let schedule = problem.schedule;
        let forecast = &problem.forecast;
        let last = problem.steps();
        let mut later = (step + 1..=last).filter_map(|at| Some((at, problem.nominations[at].as_ref()?)));
        let last_nomination = problem.nominations[last].as_ref().expect("the last step is an exercise");
        let mut begun = vec![later.next().unwrap_or((last, last_nomination))];
        let (first, first_nomination) = begun[0];
        if first_nomination.sum_weight != 0.0 {
            begun.extend(later.take_while(|(_, nomination)| nomination.from <= schedule.fixed_by[step]));
        }
        let count = begun.len().min(most - 1);
        let nearest = most / 2;
        let pick = |index: usize| match index.checked_sub(nearest) {
            _ if index >= count => (last, last_nomination),
            Some(past) if count < begun.len() => {
                begun[nearest + past * (begun.len() - 1 - nearest) / (count - 1 - nearest)]
            }
            _ => begun[index],
        };
        let fixed = schedule.fixed_by[step - 1];
        let weight = first_nomination.scale.abs() * first_nomination.terms.size;
        let unit = 1.0 / (weight * problem.forwards[first]).max(LEAST_SIZE);
        let horizon = |index: usize| {
            let (at, nomination) = pick(index);
            let (next_at, next) = pick(index + 1);
            let sum = forecast.open_sum(step, nomination);
            let price = nomination.price_weight * problem.forwards[at];
            let slope = sum.slope + price * forecast.decay(step, at);
            // The two payoffs differ by a move of the price, and by the prices that enter the window.
            let newest = schedule.step_of_fixing(next.to.max(1) - 1).clamp(step, next_at);
            let entering = nomination.sum_weight * problem.forwards[at] * next.to.saturating_sub(nomination.to) as f64;
            let variance = price * price * forecast.variance(at, next_at)
                + entering * entering * forecast.variance(step - 1, newest);
            Horizon {
                sum_weight: unit * nomination.sum_weight,
                from: nomination.from.min(fixed),
                to: nomination.to.min(fixed),
                constant: unit * (nomination.constant + sum.mean + price - slope),
                slope: unit * slope,
                softness: SOFTNESS * unit * variance.sqrt() + LEAST_WIDTH,
            }
        };
        let deviation = unit * problem.payoff_variance(step, last, last_nomination).sqrt();
        let least = LEAST_DEVIATION * forecast.variance(step - 1, step).sqrt() + LEAST_WIDTH;
        Self {
            horizons: (0..=count).map(horizon).collect(),
            sharpness: libm::hypot(deviation, least).recip(),
            bounded: last_nomination.terms.bounded,
            rivals: schedule.rolling.is_some() || schedule.grid.stopping,
        }
    }

    /// Whether so many windows have begun that the advantage says more than averages of them do.
    #[inline(always)]
    pub fn has_advantage(&self) -> bool {
        self.rivals && self.horizons.len() > LEAST_RIVALS
    }

    /// Writes the parts of the expected payoffs that the earlier fixings settle.
    #[inline(always)]
    pub fn read(&self, running_sums: &[Row], settled: &mut [Row; MAX_HORIZONS]) {
        for (row, horizon) in settled.iter_mut().zip(&self.horizons) {
            *row = (running_sums[horizon.to] - running_sums[horizon.from]) * horizon.sum_weight + horizon.constant;
        }
    }

    /// Payoffs are taken over `scale`.
    #[inline(always)]
    pub fn view<S: Simd>(&self, simd: S, settled: &[Row; MAX_HORIZONS], spot_over_forward: &Row, scale: &Row) -> View {
        let inverse = Row::splat(1.0) / *scale;
        let spot = *spot_over_forward * inverse;
        let begun = self.horizons.len() - 1;
        let mut best = self.horizons[begun - 1].payoff(simd, &settled[begun - 1], &inverse, &spot);
        for index in (0..begun - 1).rev() {
            best = soft_maximum(
                simd,
                &self.horizons[index].payoff(simd, &settled[index], &inverse, &spot),
                &best,
                self.horizons[index].softness,
            );
        }
        let first = self.horizons[0].payoff(simd, &settled[0], &inverse, &spot);
        let last = self.horizons[begun].payoff(simd, &settled[begun], &inverse, &spot);
        let moneyness = soft_maximum(simd, &best, &last, LAST_SOFTNESS / self.sharpness) * self.sharpness;
        // Over the price, a put's payoff never falls below −1, however far out of the money it is.
        let moneyness = if self.bounded { lanes!(|l| moneyness[l] * (0.5 + 0.5 * scale[l]).sqrt()) } else { moneyness };
        View { advantage: best - first, moneyness }
    }
}

/// The larger of two numbers, with the corner rounded off where they are within `softness`.
#[inline(always)]
fn soft_maximum<S: Simd>(simd: S, a: &Row, b: &Row, softness: f64) -> Row {
    let rounding = 0.25 / softness;
    lanes!(|l| {
        let nearness = larger(softness - (a[l] - b[l]).abs(), 0.0);
        fma(simd, nearness * rounding, nearness, larger(a[l], b[l]))
    })
}
