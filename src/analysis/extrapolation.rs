//! From values on two grids of steps, one twice as fine as the other, to continuous time.
//!
//! `bias_left` is the fine grid's bias over the change from the coarse one, with its deviation.

use super::greeks::Greeks;
use crate::numerics::statistics::Estimate;

/// The fine value's noise counts this much more in the correction's, as the value that is corrected holds it too.
const SHARED_NOISE: f64 = 1.5;

/// What continuous time adds to the fine value.
pub fn step_correction(fine: Estimate, coarse: Estimate, bias_left: Estimate) -> Estimate {
    let noise = bias_left.mean * libm::hypot(SHARED_NOISE * fine.error, coarse.error);
    bias_left.scaled(fine.mean - coarse.mean).with_added_error(noise)
}

/// The error that the steps leave, going by the part of the change that stands out from the noise.
pub fn evident_bias(fine: Estimate, coarse: Estimate, bias_left: Estimate) -> f64 {
    bias_left.error * ((fine.mean - coarse.mean).abs() - libm::hypot(fine.error, coarse.error)).max(0.0)
}

/// The noise of the corrected value, over that on each grid.
pub fn noise_magnification(bias_left: Estimate) -> f64 {
    let noise = Estimate { mean: 0.0, error: 1.0 };
    noise.with_added_error(step_correction(noise, noise, bias_left).error).error
}

pub fn extrapolate_greeks(fine: &mut Greeks, coarse: &Greeks, bias_left: Estimate) {
    let extrapolate = |(greek, coarse): (&mut Estimate, Estimate)| {
        let correction = step_correction(*greek, coarse, bias_left);
        *greek = Estimate { mean: greek.mean + correction.mean, ..*greek }.with_added_error(correction.error);
    };
    fine.each_mut().into_iter().zip(coarse.each()).for_each(extrapolate);
    fine.buckets.iter_mut().zip(coarse.buckets.iter().copied()).for_each(extrapolate);
}
