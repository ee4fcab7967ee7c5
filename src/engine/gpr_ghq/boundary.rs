//! The width of the boundary between taking and leaving, over which fresh paths take volume by degrees.

use crate::numerics::simd::{Row, lanes};

/// The weight of the last step in the gain's variance. A step without volatility still needs a boundary of some width,
/// so the earlier ones keep the rest.
const LAST_STEP_WEIGHT: f64 = 0.8;

/// On a block of paths.
#[derive(Clone, Default)]
pub struct Boundary {
    /// The gain's variance over the step to come, and a mean of it over the last few.
    coming: Row,
    recent: Row,
    /// One over the width.
    pub sharpness: Row,
}

impl Boundary {
    /// Takes the gain's variance over the step to come.
    #[inline(always)]
    pub fn foresee(&mut self, variance: Row) {
        self.coming = variance;
    }

    /// Becomes the next step's boundary, of this width in deviations of the gain.
    #[inline(always)]
    pub fn advance(&mut self, softness: f64) {
        self.recent = self.coming * LAST_STEP_WEIGHT + self.recent * (1.0 - LAST_STEP_WEIGHT);
        self.sharpness = lanes!(|l| 1.0 / (softness * self.recent[l].sqrt() + 1e-150));
    }
}
