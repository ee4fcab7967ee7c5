//! The exports that read a result's series, and its risk by bucket.

use super::result::{mavopt_result, read};
use super::status::mavopt_status;
use crate::error::fail;
use crate::{Result, Series};

/// The mean volume of each of a swing's deliveries, which is the price's slope in its strike, undiscounted. It comes with
/// the Greeks of first order.
pub const MAVOPT_SERIES_EXPECTED_VOLUME: i32 = 0;
/// mavopt_result_asset_delta for each asset.
pub const MAVOPT_SERIES_ASSET_DELTA: i32 = 1;
/// mavopt_result_factor_vega for each factor. Heston and rough Bergomi have none.
pub const MAVOPT_SERIES_FACTOR_VEGA: i32 = 2;
/// The value under each scenario of mavopt_price_scenarios, less the price.
pub const MAVOPT_SERIES_SCENARIO_CHANGE: i32 = 3;

fn series_from(number: i32) -> Result<Series> {
    Ok(match number {
        MAVOPT_SERIES_EXPECTED_VOLUME => Series::ExpectedVolume,
        MAVOPT_SERIES_ASSET_DELTA => Series::AssetDelta,
        MAVOPT_SERIES_FACTOR_VEGA => Series::FactorVega,
        MAVOPT_SERIES_SCENARIO_CHANGE => Series::ScenarioChange,
        _ => fail!(
            InvalidArgument,
            "series is {number}; it must be a MAVOPT_SERIES_ value, from 0 to {MAVOPT_SERIES_SCENARIO_CHANGE}"
        ),
    })
}

fn of_pillar(values: &[f64], pillar: usize) -> Result<f64> {
    match values.get(pillar) {
        Some(&value) => Ok(value),
        None => fail!(InvalidArgument, "pillar is {pillar}; it must be below the count of pillars, {}", values.len()),
    }
}

/// Reads the length of one MAVOPT_SERIES_ value. A series that was not computed gives MAVOPT_ERROR_NOT_COMPUTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_series_count(
    result: *const mavopt_result,
    series: i32,
    out: *mut usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.series_count(series_from(series)?)) }
}

/// Reads one number of a series. A scenario that failed gives its own status and message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_series_get(
    result: *const mavopt_result,
    series: i32,
    index: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.series_element(series_from(series)?, index)) }
}

/// Reads the error of one number of a series, as mavopt_result_get_error does for a figure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_series_get_error(
    result: *const mavopt_result,
    series: i32,
    index: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.series_element_error(series_from(series)?, index)) }
}

/// Reads the number of pillar deltas in a result with Greeks: one for each pillar of the forward curve, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_pillar_count(result: *const mavopt_result, out: *mut usize) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| Ok(valuation.pillar_deltas()?.len())) }
}

/// Reads the derivative of the price in forwards[pillar], with the spot and the other pillars held. Forwards between
/// pillars, and past the last, move as the interpolation says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_pillar_delta(
    result: *const mavopt_result,
    pillar: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { mavopt_result_asset_pillar_delta(result, 0, pillar, out) }
}

/// Reads the derivative of the price in an asset's spot, with each of its forwards + shift moving in proportion to
/// spot + shift. That of asset 0 is MAVOPT_FIGURE_DELTA.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_asset_delta(
    result: *const mavopt_result,
    asset: u32,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.asset_delta(asset)) }
}

/// mavopt_result_pillar_count for any asset. That function means asset 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_asset_pillar_count(
    result: *const mavopt_result,
    asset: u32,
    out: *mut usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| Ok(valuation.asset_pillar_deltas(asset)?.len())) }
}

/// mavopt_result_pillar_delta for any asset. That function means asset 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_asset_pillar_delta(
    result: *const mavopt_result,
    asset: u32,
    pillar: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| of_pillar(valuation.asset_pillar_deltas(asset)?, pillar)) }
}

/// Reads the error of mavopt_result_asset_pillar_delta, as mavopt_result_get_error does for a figure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_asset_pillar_delta_error(
    result: *const mavopt_result,
    asset: u32,
    pillar: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| of_pillar(valuation.asset_pillar_delta_errors(asset)?, pillar)) }
}

/// Reads the derivative of the price in one factor's volatility, or in a parallel shift of its curve, per 1.00. It comes
/// with Greeks. Those of all factors add up to MAVOPT_FIGURE_VEGA.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_factor_vega(
    result: *const mavopt_result,
    factor: u32,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.factor_vega(factor)) }
}

/// Reads the derivative of the price in the correlation of two factors, per 1.00. It comes with Greeks. Where the
/// correlations are at or near their limit, it is taken with all of them 0.4% nearer to 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_correlation_sensitivity(
    result: *const mavopt_result,
    factor: u32,
    other: u32,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.correlation_sensitivity(factor, other)) }
}

/// Reads the error of mavopt_result_correlation_sensitivity, as mavopt_result_get_error does for a figure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_result_correlation_sensitivity_error(
    result: *const mavopt_result,
    factor: u32,
    other: u32,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { read(result, out, |valuation| valuation.correlation_sensitivity_error(factor, other)) }
}
