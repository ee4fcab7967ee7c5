//! Sample means and their standard errors.

/// Half of a two-sided 99% interval, in standard errors.
pub const Z_99: f64 = 2.575_829_303_548_901;

/// A sample mean and its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    pub const fn exact(mean: f64) -> Self {
        Self { mean, error: 0.0 }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, error: self.error * factor.abs() }
    }

    /// The larger of two. The other's error counts for less as it becomes plainly the smaller.
    pub fn larger(self, other: Self) -> Self {
        let mean = super::simd::larger(self.mean, other.mean);
        let [error, other] = [self, other].map(|one| one.error - (mean - one.mean) / Z_99);
        Self { mean, error: super::simd::larger(error, other) }
    }

    /// With a weight on another estimate of the same thing.
    pub fn blended(self, other: Self, weight: f64) -> Self {
        let between = |own: f64, other: f64| if weight < 1.0 { own + weight * (other - own) } else { other };
        Self { mean: between(self.mean, other.mean), error: between(self.error, other.error) }
    }

    /// With one more independent source of error.
    pub fn with_added_error(self, error: f64) -> Self {
        Self { mean: self.mean, error: libm::hypot(self.error, error) }
    }
}

/// Rises from 0 at `from` to 1 at `to`, with no kink at either end.
pub fn ramp(x: f64, from: f64, to: f64) -> f64 {
    let share = ((x - from) / (to - from)).clamp(0.0, 1.0);
    if share > 0.0 { share * share * (3.0 - 2.0 * share) } else { 0.0 }
}

/// The count, mean and centred sum of squares of a sample.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn of(sample: &[f64]) -> Self {
        let count = sample.len() as f64;
        let mean = sample.iter().sum::<f64>() / count;
        Self { count, mean, squares: sample.iter().map(|x| (x - mean) * (x - mean)).sum() }
    }

    /// Takes in another sample, without the cancellation of a raw sum of squares.
    pub fn merge(&mut self, other: Self) {
        let count = self.count + other.count;
        let shift = other.mean - self.mean;
        if count > 0.0 {
            self.squares += other.squares + shift * shift * self.count * other.count / count;
            self.mean += shift * (other.count / count);
            self.count = count;
        }
    }

    /// The sample with each observation counted as this fraction of one.
    pub fn weighted(self, weight: f64) -> Self {
        Self { count: self.count * weight, squares: self.squares * weight, ..self }
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    /// For a few observations, whose own spread is uncertain. The error is widened so that three of it hold over 99% of
    /// Student's law.
    pub fn cautious_estimate(&self) -> Estimate {
        let freedom = self.count - 1.0;
        let Estimate { mean, error } = self.estimate();
        Estimate { mean, error: error * (1.0 + 1.0 / freedom + 6.0 / (freedom * freedom)) }
    }

    /// Of one observation. It needs two or more.
    pub fn deviation(&self) -> f64 {
        (self.squares / (self.count - 1.0)).sqrt()
    }

    /// Needs two or more observations.
    pub fn estimate(&self) -> Estimate {
        Estimate { mean: self.mean, error: (self.squares / (self.count * (self.count - 1.0))).sqrt() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_keeps_a_small_spread_around_a_large_mean() {
        let mut moments = Moments::default();
        moments.merge(Moments::of(&[1e9 + 1.0, 1e9 + 2.0]));
        moments.merge(Moments::of(&[1e9 + 3.0, 1e9 + 4.0, 1e9 + 5.0]));
        let estimate = moments.estimate();
        assert_eq!(estimate.mean, 1e9 + 3.0);
        assert!((estimate.error - 0.5f64.sqrt()).abs() < 1e-12);
    }
}
