//! What is found about a trade whose holder keeps something after today. Amounts are in money.

use super::bounds::Bounds;
use super::greeks::Greeks;
use super::today::TodaysChoice;
use crate::control::Payoffs;
use crate::engine::ContinuationEstimate;
use crate::error::Error;
use crate::numerics::statistics::Estimate;

/// A price's error in its independent parts, each one standard deviation.
#[derive(Clone, Copy, Default)]
pub struct ErrorParts {
    pub sampling: f64,
    /// From the duality gap: what the regression, the quadrature and the volume grid make the policy lose.
    pub policy: f64,
    /// What the quadrature does on paths too rare for the sample.
    pub quadrature: f64,
    pub time_step: f64,
}

impl ErrorParts {
    pub fn add_weighted(&mut self, other: Self, weight: f64) {
        self.sampling += weight * other.sampling;
        self.policy += weight * other.policy;
        self.quadrature += weight * other.quadrature;
        self.time_step += weight * other.time_step;
    }

    /// The parts that no sample of paths would show, and so the bounds share.
    pub fn unsampled(self) -> f64 {
        libm::hypot(self.quadrature, self.time_step)
    }

    pub fn total(self) -> f64 {
        [self.policy, self.quadrature, self.time_step].into_iter().fold(self.sampling, libm::hypot)
    }
}

#[derive(Clone)]
pub struct Outcome {
    /// Of the whole trade after today's choice.
    pub value: f64,
    /// None if the engine cannot tell how far off it is.
    pub errors: Option<ErrorParts>,
    /// What continuous time adds to the value on the steps. The value and the bounds include it.
    pub step_correction: f64,
    pub today: TodaysChoice,
    pub in_sample: Option<f64>,
    pub design_points: Option<usize>,
    pub greeks: Option<Greeks>,
    pub bounds: Option<Bounds>,
    /// The limit that kept the interval wider than a tolerance, if one did.
    pub unmet_tolerance: Option<Error>,
}

impl Outcome {
    pub fn exact(today: TodaysChoice) -> Self {
        Self {
            value: today.value,
            errors: Some(ErrorParts::default()),
            step_correction: 0.0,
            today,
            in_sample: None,
            design_points: None,
            greeks: None,
            bounds: None,
            unmet_tolerance: None,
        }
    }

    /// An engine's estimate, on the problem's own steps.
    pub fn new(payoffs: &Payoffs, estimate: &ContinuationEstimate) -> Self {
        let today = TodaysChoice::new(payoffs, &estimate.starts);
        let errors = |policy| ErrorParts {
            sampling: today.error,
            policy: policy * payoffs.unit,
            quadrature: estimate.quadrature_error * payoffs.unit,
            time_step: 0.0,
        };
        Self {
            errors: estimate.policy_error.map(errors),
            in_sample: estimate
                .in_sample
                .map(|value| value * payoffs.unit + payoffs.certain(estimate.starts[0].volume)),
            design_points: estimate.design_points,
            ..Self::exact(today)
        }
    }

    /// Zeros if there are none.
    pub fn error_parts(&self) -> ErrorParts {
        self.errors.unwrap_or_default()
    }

    /// The value, with the error of its sampling alone.
    pub fn sampled(&self) -> Estimate {
        Estimate { mean: self.value, error: self.error_parts().sampling }
    }

    /// The value, with every source of error.
    pub fn estimate(&self) -> Estimate {
        Estimate { mean: self.value, error: self.error_parts().total() }
    }
}
