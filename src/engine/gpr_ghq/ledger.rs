//! A correction of the price for what the fits miss.
//!
//! A fit misses a little of each continuation value, mostly what the window's summary leaves out, and
//! the interpolation through the nodes misses a little of the fit. Those misses do not average to 0 over
//! the paths still alive, and that biases the price. So each design path adds up its misses until it is
//! exercised, and today's value is corrected by their mean.

use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, Simd, lanes};

/// The width of the exercise boundary, in deviations of the gain over one step. Paths are exercised by
/// degrees, so that the price stays smooth.
const SOFTNESS: f64 = 0.1;

/// What the backward pass knows of a block of design paths, in one problem.
#[derive(Clone, Copy)]
pub struct Ledger {
    /// By quadrature, at the latest step reached.
    pub continuation: Row,
    /// The misses after that step.
    pub missed: Row,
    /// The variance of the gain, with a share of later steps': a step without volatility still needs a width.
    spread: Row,
}

impl Ledger {
    pub const EMPTY: Self = Self { continuation: Row::ZERO, missed: Row::ZERO, spread: Row::ZERO };

    /// Enters the latest step reached. `assumed` is the continuation that the step before it integrated,
    /// and `spread` the variance over that step of the gain from exercise.
    #[inline(always)]
    pub fn enter<S: Simd>(&mut self, simd: S, assumed: &Row, payoff: Option<&Row>, spread: &Row) {
        let miss = self.continuation - *assumed;
        let Some(payoff) = payoff else { return self.missed += miss };
        self.spread = *spread * 0.8 + self.spread * 0.2;
        self.missed = lanes!(|l| {
            let (gain, sharpness) =
                (payoff[l] - self.continuation[l], 1.0 / (SOFTNESS * self.spread[l].sqrt() + 1e-150));
            // The second term is max(payoff, continuation) − max(payoff, assumed), by the midpoint rule.
            self.missed[l] / (1.0 + exp(simd, gain * sharpness))
                + miss[l] / (1.0 + exp(simd, (gain + 0.5 * miss[l]) * sharpness))
        });
    }
}
