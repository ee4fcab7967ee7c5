//! The exports of `mavopt_result`.

use super::convert::{borrow, free, write};
use super::guard::guard_status;
use super::status::{MAVOPT_OK, mavopt_status, report};
use crate::error::fail;
use crate::{Figure, Result, Valuation};

/// The figures of one trade, all finite; or, in a book, the reason that it has none.
pub struct mavopt_result(pub(super) Result<Valuation>);

/// The best estimate of the value today. For a window contract it is the larger of the exercise value and the hold value.
pub const MAVOPT_FIGURE_PRICE: i32 = 0;
/// The standard error of the price, where it is sampled: by Longstaff-Schwartz, or with a tolerance.
pub const MAVOPT_FIGURE_STANDARD_ERROR: i32 = 1;
/// The value of the exercise policy on fresh paths. Up to its error, the true price is no lower.
pub const MAVOPT_FIGURE_LOWER_BOUND: i32 = 2;
/// The standard error of the lower bound.
pub const MAVOPT_FIGURE_LOWER_BOUND_ERROR: i32 = 3;
/// The dual bound, from GPR-GHQ. Up to its error, the true price is no higher, however poor the fit.
/// Under continuous Heston and rough Bergomi, the errors of both bounds take in the bias of the time steps.
pub const MAVOPT_FIGURE_UPPER_BOUND: i32 = 4;
/// The standard error of the upper bound.
pub const MAVOPT_FIGURE_UPPER_BOUND_ERROR: i32 = 5;
/// What exercising today pays, plus the value of any rights that remain. It needs a window contract with a fixing at
/// time 0 that allows exercise.
pub const MAVOPT_FIGURE_EXERCISE_VALUE: i32 = 6;
/// The value of not exercising a window contract today. Exercise if the exercise value is larger.
pub const MAVOPT_FIGURE_HOLD_VALUE: i32 = 7;
/// The derivative of the price in the spot. Every forward moves in proportion to the spot, under every model and
/// with a forward curve too. A fixing at time 0 moves with the spot. Past fixings stay.
///
/// In the commodity model it is asset 0's, and each forward + shift moves in proportion to spot + shift.
///
/// If exercising today is best, all Greeks are those of the exercise value. A swing's hold today's volume fixed.
pub const MAVOPT_FIGURE_DELTA: i32 = 8;
/// The derivative of delta in the spot.
pub const MAVOPT_FIGURE_GAMMA: i32 = 9;
/// The derivative of the price in volatility, per 1.00 (not per point). Black-Scholes and Clewlow-Strickland: the
/// volatility, or its whole curve, shifts. Rough Bergomi: the root of the forward variance, or of its whole curve.
/// Heston: the roots of variance and long_run_variance together. The commodity model: every factor's volatility.
pub const MAVOPT_FIGURE_VEGA: i32 = 10;
/// The derivative of the price in a parallel shift of all zero rates, per 1.00. Forwards move where they follow from
/// the rate, and stay where a forward curve, Clewlow-Strickland or the commodity model sets them.
pub const MAVOPT_FIGURE_RHO: i32 = 11;
/// The derivative of the price in the valuation instant, per year, as the next fixing draws nearer.
///
/// No new fixing is made: the jump at the next one is not included, and a fixing at time 0 stays at today's spot.
/// The spot and today's variance stay. Forward rates and volatility curves stay with their dates. So do forwards
/// under Clewlow-Strickland and the commodity model; under the other models their growth rates do.
pub const MAVOPT_FIGURE_THETA: i32 = 12;
/// Longstaff-Schwartz: the paper's figure, from the paths that the policy was fitted to. It is biased upward.
pub const MAVOPT_FIGURE_IN_SAMPLE_PRICE: i32 = 13;
/// Half the width of the 99% interval, which runs from the lower bound less 2.576 of its errors to the upper bound
/// plus 2.576 of its own.
pub const MAVOPT_FIGURE_HALF_WIDTH: i32 = 14;
/// With a tolerance: 1 if the half-width meets it, and 0 if a limit came first.
pub const MAVOPT_FIGURE_TOLERANCE_MET: i32 = 15;
/// GPR-GHQ: the design points used, or 0 where a formula gave the price.
pub const MAVOPT_FIGURE_DESIGN_POINTS: i32 = 16;
/// The paths behind the bounds.
pub const MAVOPT_FIGURE_BOUND_PATHS: i32 = 17;
/// The value of the best fixed schedule of volumes or exercises against today's forwards, discounted and net of
/// penalties.
pub const MAVOPT_FIGURE_INTRINSIC_VALUE: i32 = 18;
/// The best volume for a swing's delivery at time 0; of equals, the one nearest zero.
pub const MAVOPT_FIGURE_VOLUME_TODAY: i32 = 19;
/// For a swing's delivery at time 0 whose volume is not forced: its strike, plus the later value lost per unit between
/// its least and most feasible volumes, in today's market and in money of its payment time. With the spot above it,
/// the most is better than the least.
pub const MAVOPT_FIGURE_TRIGGER_PRICE: i32 = 20;
/// GPR-GHQ: 1 if the price's error is within its aim, and 0 if a cap on the work or the memory limit came first. See
/// mavopt_pricer_set_accuracy.
pub const MAVOPT_FIGURE_AIM_MET: i32 = 21;

fn figure_from(number: i32) -> Result<Figure> {
    Ok(match number {
        MAVOPT_FIGURE_PRICE => Figure::Price,
        MAVOPT_FIGURE_STANDARD_ERROR => Figure::StandardError,
        MAVOPT_FIGURE_LOWER_BOUND => Figure::LowerBound,
        MAVOPT_FIGURE_LOWER_BOUND_ERROR => Figure::LowerBoundError,
        MAVOPT_FIGURE_UPPER_BOUND => Figure::UpperBound,
        MAVOPT_FIGURE_UPPER_BOUND_ERROR => Figure::UpperBoundError,
        MAVOPT_FIGURE_EXERCISE_VALUE => Figure::ExerciseValue,
        MAVOPT_FIGURE_HOLD_VALUE => Figure::HoldValue,
        MAVOPT_FIGURE_DELTA => Figure::Delta,
        MAVOPT_FIGURE_GAMMA => Figure::Gamma,
        MAVOPT_FIGURE_VEGA => Figure::Vega,
        MAVOPT_FIGURE_RHO => Figure::Rho,
        MAVOPT_FIGURE_THETA => Figure::Theta,
        MAVOPT_FIGURE_IN_SAMPLE_PRICE => Figure::InSamplePrice,
        MAVOPT_FIGURE_HALF_WIDTH => Figure::HalfWidth,
        MAVOPT_FIGURE_TOLERANCE_MET => Figure::ToleranceMet,
        MAVOPT_FIGURE_DESIGN_POINTS => Figure::DesignPoints,
        MAVOPT_FIGURE_BOUND_PATHS => Figure::BoundPaths,
        MAVOPT_FIGURE_INTRINSIC_VALUE => Figure::IntrinsicValue,
        MAVOPT_FIGURE_VOLUME_TODAY => Figure::VolumeToday,
        MAVOPT_FIGURE_TRIGGER_PRICE => Figure::TriggerPrice,
        MAVOPT_FIGURE_AIM_MET => Figure::AimMet,
        _ => fail!(
            InvalidArgument,
            "figure is {number}; it must be a MAVOPT_FIGURE_ value, from 0 to {MAVOPT_FIGURE_AIM_MET}"
        ),
    })
}

/// Writes what `read` takes from a valuation. A trade that failed gives its own error instead.
pub(super) unsafe fn read<T>(
    result: *const mavopt_result,
    out: *mut T,
    read: impl FnOnce(&Valuation) -> Result<T>,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    guard_status(|| unsafe {
        match &borrow("result", result)?.0 {
            Ok(valuation) => write(out, read(valuation)?).map(|()| MAVOPT_OK),
            Err(error) => Ok(report(error)),
        }
    })
}

/// Reads one MAVOPT_FIGURE_ value. A figure that was not computed gives MAVOPT_ERROR_NOT_COMPUTED, and a trade
/// that failed in a book gives its own status. On failure, *out is unchanged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_get(result: *const mavopt_result, figure: i32, out: *mut f64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.get(figure_from(figure)?)) }
}

/// Reads how far the price, the exercise or hold value or a Greek may lie from its true value in the continuous model,
/// as one standard deviation, in the figure's own unit.
///
/// It takes in every source: sampling, the fit, quadrature and time steps. Where max_time_step is set, the truth is
/// that of the model on those steps. Other figures, and all of the binomial chain's, give MAVOPT_ERROR_NOT_COMPUTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_get_error(
    result: *const mavopt_result,
    figure: i32,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.error_of(figure_from(figure)?)) }
}

/// The status of the result's trade. Unless that is MAVOPT_OK, its message becomes mavopt_last_error.
///
/// It is the error of a trade that failed in a book, or MAVOPT_ERROR_LIMIT for a tolerance that was not met. In
/// the second case the figures can still be read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_status(result: *const mavopt_result) -> mavopt_status {
    guard_status(|| {
        // SAFETY: the header's rule for pointers.
        let outcome = &unsafe { borrow("result", result) }?.0;
        Ok(outcome.as_ref().map_or_else(Some, Valuation::shortfall).map_or(MAVOPT_OK, report))
    })
}

/// Frees a result. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_free(result: *mut mavopt_result) {
    // SAFETY: the header's rule for pointers.
    unsafe { free(result) }
}
