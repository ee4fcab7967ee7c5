//! An option on a sum of lognormal prices that one normal variable drives, in closed form between the roots.

use super::black::scaled_tail;

/// No root matters that is this many standard deviations away.
const REACH: f64 = 1e4;

/// The sum is `Σ exp(intercepts[j] + slopes[j]·x)`, and the strike is 1.
pub struct Line<'a> {
    pub intercepts: &'a [f64],
    pub slopes: &'a [f64],
}

impl Line<'_> {
    fn terms(&self, side: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.intercepts.iter().zip(self.slopes).map(move |(&intercept, slope)| (intercept, side * slope))
    }

    /// The logarithm of the sum at `side·x`, and its slope in x. It is convex.
    fn log_sum(&self, side: f64, x: f64) -> (f64, f64) {
        let peak = self.terms(side).map(|(intercept, slope)| intercept + slope * x).fold(f64::NEG_INFINITY, f64::max);
        let (sum, moment) = self.terms(side).fold((0.0, 0.0), |(sum, moment), (intercept, slope)| {
            let term = libm::exp(intercept + slope * x - peak);
            (sum + term, moment + term * slope)
        });
        (peak + libm::log(sum), moment / sum)
    }

    /// How far towards `side`, 1 or −1, the sum stays below the strike. None if it is never below.
    pub fn edge(&self, side: f64, guess: Option<f64>) -> Option<f64> {
        // Past this point one term alone is above the strike.
        let rising = self.terms(side).filter(|term| term.1 > 0.0);
        let outer = rising.map(|(intercept, slope)| -intercept / slope).fold(REACH, f64::min).max(-REACH);
        let (mut x, mut is_outside) = guess.map_or((outer, true), |guess| (guess.min(outer), false));
        for _ in 0..100 {
            let (excess, slope) = self.log_sum(side, x);
            if x == REACH && excess <= 0.0 {
                break;
            }
            if slope <= 0.0 || x <= -REACH {
                return if is_outside { None } else { self.edge(side, None) };
            }
            // By convexity a step lands outside the root, and the later ones fall to it.
            let step = excess / slope;
            (x, is_outside) = ((x - step).min(outer), true);
            // The value is stationary in the root.
            if step.abs() < 1e-5 {
                break;
            }
        }
        Some(x)
    }

    /// The value times `exp(log_scale)`. `guess` is near the upper root.
    pub fn value(&self, is_call: bool, guess: f64, log_scale: f64) -> f64 {
        let falls = self.slopes.iter().any(|&slope| slope < 0.0);
        let lower = || if falls { self.edge(-1.0, None).map(|edge| -edge) } else { Some(-REACH) };
        let (high, low) = self.edge(1.0, Some(guess)).and_then(|high| Some((high, lower()?))).unwrap_or((0.0, 0.0));
        // The mean of `exp(intercept + slope·x)` where the option is exercised.
        let part = |(intercept, slope): (f64, f64)| {
            let scale = log_scale + intercept + 0.5 * slope * slope;
            let below_low = if low > -REACH { scaled_tail(slope - low, scale) } else { 0.0 };
            match is_call {
                true => scaled_tail(high - slope, scale) + below_low,
                false if low < high => scaled_tail(slope - high, scale) - below_low,
                false => 0.0,
            }
        };
        let gain = self.terms(1.0).map(part).sum::<f64>() - part((0.0, 0.0));
        if is_call { gain } else { -gain }
    }
}
