//! A European option under Heston, by Lewis's Fourier integral with Black's formula as the control.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use nalgebra::{Complex, ComplexField};

use super::heston_parameters::Heston;
use crate::numerics::statistics::Estimate;

/// The integrand is analytic within ½ of the real line, so the trapezoid rule errs by about `exp(−π/SPACING)`.
const SPACING: f64 = 0.1;
const MAX_POINTS: usize = 1 << 17;
const NEGLIGIBLE: f64 = 1e-13;

/// The mean of `max(0, weight·X + rest)`, where X is the price over its forward at `life`, and `variance` is the
/// mean of the variance integrated until then. `weight` and `rest` have opposite signs.
pub fn option(parameters: &Heston, life: f64, variance: f64, weight: f64, rest: f64) -> Estimate {
    if variance == 0.0 {
        return Estimate::exact((weight + rest).max(0.0));
    }
    let moneyness = libm::log(-weight / rest);
    let deviation = variance.sqrt();
    let normal = |shift: f64| 0.5 * libm::erfc(-weight.signum() * (moneyness / deviation + shift) * FRAC_1_SQRT_2);
    let black = weight * normal(0.5 * deviation) + rest * normal(-0.5 * deviation);

    let mut sum = 0.0;
    let mut left = 0.0;
    for point in 0..MAX_POINTS {
        let frequency = (point as f64 + 0.5) * SPACING;
        let square = frequency * frequency + 0.25;
        let heston = log_transform(parameters, life, frequency).exp();
        let control = libm::exp(-0.5 * variance * square);
        sum += ((-heston + control) * Complex::new(0.0, frequency * moneyness).exp()).re * SPACING / square;
        // Both transforms fall, so this bounds the rest of the integral.
        left = (heston.modulus() + control) / frequency;
        if left < NEGLIGIBLE {
            break;
        }
    }
    let scale = (-weight * rest).sqrt() / PI;
    Estimate { mean: black + scale * sum, error: scale * (left + 100.0 * NEGLIGIBLE) }
}

/// `ln E[X^(½ + i·frequency)]`, in a form that has no branch cut to cross and no division by the vol of vol.
fn log_transform(parameters: &Heston, life: f64, frequency: f64) -> Complex<f64> {
    let Heston { variance, mean_reversion, long_run_variance, vol_of_vol, correlation } = *parameters;
    let square = frequency * frequency + 0.25;
    let variance_of_variance = vol_of_vol * vol_of_vol + 1e-100;
    let reversion = mean_reversion - Complex::new(0.5, frequency) * (correlation * vol_of_vol);
    let rate = (reversion * reversion + variance_of_variance * square).sqrt();
    let limit = -square / (reversion + rate);
    let x = rate * life;
    let memory = life * if x.modulus() < 1e-4 { 1.0 - x * (0.5 - x / 6.0) } else { (1.0 - (-x).exp()) / x };
    let y = 0.5 * variance_of_variance * limit * memory;
    let log_over_y = if y.modulus() < 1e-4 { 1.0 - y * (0.5 - y / 3.0) } else { (1.0 + y).ln() / y };
    mean_reversion * long_run_variance * limit * (life - memory * log_over_y)
        - 0.5 * variance * square * memory / (1.0 + y)
}
