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

/// An expected payoff, `sum_weight·(totals[to] − totals[from]) + constant + slope·spot_over_forward`, in the first one's size.
struct Horizon {
    sum_weight: f64,
    from: usize,
    to: usize,
    constant: f64,
    slope: f64,
    /// How far apart it and the best later one must be for the smaller not to count.
    softness: f64,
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
        let (schedule, forecast, last) = (problem.schedule, &problem.forecast, problem.steps());
        let mut later = (step + 1..=last).filter_map(|at| Some((at, problem.nominations[at].as_ref()?)));
        let last_nomination = problem.nominations[last].as_ref().expect("the last step is an exercise");
        let mut begun = vec![later.next().unwrap_or((last, last_nomination))];
        if begun[0].1.sum_weight != 0.0 {
            begun.extend(later.take_while(|(_, nomination)| nomination.from <= schedule.fixed_by[step]));
        }
        let (count, nearest) = (begun.len().min(most - 1), most / 2);
        let pick = |index: usize| match index.checked_sub(nearest) {
            _ if index >= count => (last, last_nomination),
            Some(past) if count < begun.len() => {
                begun[nearest + past * (begun.len() - 1 - nearest) / (count - 1 - nearest)]
            }
            _ => begun[index],
        };
        let (fixed, (first, nomination)) = (schedule.fixed_by[step - 1], begun[0]);
        let weight = nomination.scale.abs() * nomination.choice.size;
        let unit = 1.0 / (weight * problem.forwards[first]).max(1e-200);
        let horizon = |index: usize| {
            let ((at, nomination), (next_at, next)) = (pick(index), pick(index + 1));
            let (sum, price) = (forecast.open_sum(step, nomination), nomination.price_weight * problem.forwards[at]);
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
                softness: 1.3 * unit * variance.sqrt() + 1e-9,
            }
        };
        let deviation = unit * problem.payoff_variance(step, last, last_nomination).sqrt();
        let least = 0.25 * forecast.variance(step - 1, step).sqrt() + 1e-9;
        Self {
            horizons: (0..=count).map(horizon).collect(),
            sharpness: libm::hypot(deviation, least).recip(),
            bounded: last_nomination.choice.bounded,
            rivals: schedule.rolling.is_some() || schedule.grid.stopping,
        }
    }

    /// Whether so many windows have begun that the advantage says more than averages of them do.
    #[inline(always)]
    pub fn has_advantage(&self) -> bool {
        self.rivals && self.horizons.len() > 3
    }

    /// Writes the parts of the expected payoffs that the earlier fixings settle.
    #[inline(always)]
    pub fn read(&self, totals: &[Row], settled: &mut [Row; MAX_HORIZONS]) {
        for (row, horizon) in settled.iter_mut().zip(&self.horizons) {
            *row = (totals[horizon.to] - totals[horizon.from]) * horizon.sum_weight + horizon.constant;
        }
    }

    #[inline(always)]
    pub fn view<S: Simd>(&self, simd: S, settled: &[Row; MAX_HORIZONS], spot_over_forward: &Row) -> View {
        let (inverse, count) = (Row::splat(1.0) / *spot_over_forward, self.horizons.len() - 1);
        let [first, far, last] = [0, count - 1, count].map(
            #[inline(always)]
            |index| settled[index] * inverse + self.horizons[index].slope,
        );
        let mut best = far;
        for (horizon, settled) in self.horizons[..count - 1].iter().zip(settled).rev() {
            let payoff = lanes!(|l| fma(simd, settled[l], inverse[l], horizon.slope));
            best = soft_maximum(simd, &payoff, &best, horizon.softness);
        }
        let moneyness = soft_maximum(simd, &best, &last, 2.0 / self.sharpness) * self.sharpness;
        // Over the price, a put's payoff never falls below −1, however far out of the money it is.
        let moneyness =
            if self.bounded { lanes!(|l| moneyness[l] * (0.5 + 0.5 * spot_over_forward[l]).sqrt()) } else { moneyness };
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
