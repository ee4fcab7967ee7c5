//! The exact joint law, on a grid, of a Brownian motion's increments and the Volterra process
//! `Y(t) = √(2H) ∫₀ᵗ (t − u)^(H − ½) dB(u)` of a correlated one.

use crate::error::Result;
use crate::numerics::cholesky::{factorise_lines, subtract_product};
use crate::numerics::gram::Upper;

/// Entry (k, n) of each matrix is the weight in `Y(times[n + 1])` of a shock in step k.
pub struct Loadings {
    /// The shock that is the spot's Brownian increment.
    pub spot: Upper,
    /// A shock independent of the spot's.
    pub own: Upper,
}

impl Loadings {
    pub fn new(hurst: f64, correlation: f64, times: &[f64], checkpoint: &dyn Fn() -> Result<()>) -> Result<Self> {
        let steps = times.len() - 1;
        let covariance = Covariance::new(hurst);
        let power = hurst + 0.5;
        let mut spot = Upper::zeros(steps, steps);
        let mut own = Upper::zeros(steps, steps);
        for k in 0..steps {
            checkpoint()?;
            let start = times[k];
            let end = times[k + 1];
            let scale = correlation * (2.0 * hurst / (end - start)).sqrt() / power;
            for (n, &time) in times[1..].iter().enumerate().skip(k) {
                // (time − start)^power − (time − end)^power, without cancellation over a short step.
                let share = -libm::expm1(power * libm::log1p(-(end - start) / (time - start)));
                *spot.at(k, n) = scale * libm::pow(time - start, power) * share;
                *own.at(k, n) = covariance.between(end - times[0], time - end);
            }
            // At H = ½ and correlation ±1 nothing is left to factorise; this keeps rounding from posing as a pivot.
            *own.at(k, k) *= 1.0 + 1e-12;
        }
        // What the spot's shocks leave unexplained is factorised in time order, so Y stays adapted.
        for top in (0..steps).step_by(16) {
            checkpoint()?;
            let lines = top..steps.min(top + 16);
            subtract_product(&mut own, &spot, lines.clone());
            factorise_lines(&mut own, lines);
        }
        Ok(Self { spot, own })
    }
}

/// `Cov(Y(s), Y(s + d)) = 2H·d^(2H) ∫ v^g (1 − v)^(−2g − 2) dv` from 0 to `s/(s + d)`, with `g = H − ½`.
/// The integrand is expanded about 0 up to ½, and about 1 beyond.
struct Covariance {
    hurst: f64,
    low_series: [f64; TERMS],
    high_series: [f64; TERMS],
    /// The integral up to ½, plus the high series at ½.
    at_half: f64,
}

/// Each series converges like 2⁻ᵏ.
const TERMS: usize = 60;

fn series(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

impl Covariance {
    fn new(hurst: f64) -> Self {
        let g = hurst - 0.5;
        // The coefficients of (1 − x)^(−a).
        let binomial = |a: f64, k: usize| (0..k).map(|j| (a + j as f64) / (j + 1) as f64).product::<f64>();
        let mut covariance = Self {
            hurst,
            low_series: std::array::from_fn(|k| binomial(2.0 * g + 2.0, k) / (g + 1.0 + k as f64)),
            high_series: std::array::from_fn(|k| binomial(-g, k + 2) / (k as f64 + 2.0 - 2.0 * hurst)),
            at_half: 0.0,
        };
        covariance.at_half = covariance.low(0.5) + covariance.high(0.5);
        covariance
    }

    fn low(&self, v: f64) -> f64 {
        libm::pow(v, self.hurst + 0.5) * series(&self.low_series, v)
    }

    fn high(&self, rest: f64) -> f64 {
        libm::pow(rest, 2.0 - 2.0 * self.hurst) * series(&self.high_series, rest)
    }

    fn between(&self, time: f64, delay: f64) -> f64 {
        let twice = 2.0 * self.hurst;
        if delay == 0.0 {
            return libm::pow(time, twice);
        }
        let rest = delay / (time + delay);
        let integral = if rest >= 0.5 {
            self.low(time / (time + delay))
        } else {
            // The first two terms stand apart because their exponents vanish at H = 0 and H = ½.
            let span = libm::log(2.0 * rest);
            let term = |e: f64| libm::exp2(-e) * if e == 0.0 { -span } else { -libm::expm1(e * span) / e };
            self.at_half - self.high(rest) + term(-twice) + (0.5 - self.hurst) * term(1.0 - twice)
        };
        twice * libm::pow(delay, twice) * integral
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// The defining integral by the midpoint rule, in a variable that removes its singularity.
    pub fn by_quadrature(hurst: f64, time: f64, delay: f64) -> f64 {
        let power = hurst + 0.5;
        let points = 200_000;
        let width = time.powf(power) / f64::from(points);
        let term = |i: i32| (((f64::from(i) + 0.5) * width).powf(1.0 / power) + delay).powf(hurst - 0.5);
        2.0 * hurst / power * width * (0..points).map(term).sum::<f64>()
    }

    #[test]
    fn the_series_match_the_defining_integral() {
        for hurst in [1e-6, 0.07, 0.3, 0.5, 0.8] {
            for (time, delay) in [(0.004, 0.2), (0.1, 0.1), (0.11, 0.1), (1.0, 0.004)] {
                let ratio = Covariance::new(hurst).between(time, delay) / by_quadrature(hurst, time, delay);
                assert!((ratio - 1.0).abs() < 1e-7, "H {hurst}, {time}, {delay}: {ratio}");
            }
        }
    }
}
