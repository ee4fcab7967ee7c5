//! The exports of `mavopt_model`.

use super::convert::{array, borrow, create, free, update};
use super::status::mavopt_status;
use crate::runtime::memory::probe;
use crate::{Heston, Model, RoughBergomi};

/// A market and the dynamics of the price in it.
///
/// Ranges: spot, forwards and discount factors 1e-15 to 1e15; rate and dividend_yield -10 to 10;
/// volatility and vol_of_vol 0 to 100; variances 0 to 1e4; mean_reversion 0 to 1e6; correlation -1 to 1.
/// Pricing gives MAVOPT_ERROR_NUMERICAL if the log price's standard deviation passes 3.
///
/// The times of a curve strictly increase, from 0 to 1000, and the last is above 0. Setting a curve
/// again replaces it.
pub struct mavopt_model(pub(super) Model);

/// Black-Scholes: dS/S = (rate - dividend_yield) dt + volatility dW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_black_scholes(
    spot: f64,
    rate: f64,
    dividend_yield: f64,
    volatility: f64,
    out: *mut *mut mavopt_model,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Model::black_scholes(spot, rate, dividend_yield, volatility).map(mavopt_model)) }
}

/// Clewlow-Strickland: dF(t,T)/F(t,T) = volatility exp(-mean_reversion (T - t)) dW, and S(t) = F(t,t).
/// The forward curve is flat at spot until one is set. The rate only discounts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_clewlow_strickland(
    spot: f64,
    rate: f64,
    mean_reversion: f64,
    volatility: f64,
    out: *mut *mut mavopt_model,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Model::clewlow_strickland(spot, rate, mean_reversion, volatility).map(mavopt_model)) }
}

/// Rough Bergomi: the variance is forward_variance exp(vol_of_vol Y(t) - vol_of_vol^2 t^(2 hurst) / 2), where
/// Y is the Riemann-Liouville process, and hurst is from 1e-9 to 0.99.
///
/// Figures are those of the continuous model, unless mavopt_model_set_max_time_step asks for the paper's Euler steps.
/// A trade may have at most 4096 fixings, or 4096 such steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_rough_bergomi(
    spot: f64,
    rate: f64,
    dividend_yield: f64,
    forward_variance: f64,
    hurst: f64,
    vol_of_vol: f64,
    correlation: f64,
    out: *mut *mut mavopt_model,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            Model::rough_bergomi(
                spot,
                rate,
                dividend_yield,
                RoughBergomi { forward_variance, hurst, vol_of_vol, correlation },
            )
            .map(mavopt_model)
        })
    }
}

/// Heston: dv = mean_reversion (long_run_variance - v) dt + vol_of_vol sqrt(v) dW, from v = variance.
/// The Feller condition need not hold. See also mavopt_model_set_max_time_step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_heston(
    spot: f64,
    rate: f64,
    dividend_yield: f64,
    variance: f64,
    mean_reversion: f64,
    long_run_variance: f64,
    vol_of_vol: f64,
    correlation: f64,
    out: *mut *mut mavopt_model,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            Model::heston(
                spot,
                rate,
                dividend_yield,
                Heston { variance, mean_reversion, long_run_variance, vol_of_vol, correlation },
            )
            .map(mavopt_model)
        })
    }
}

/// Sets the mean of the price at each time, for any model. The model reprices it exactly.
///
/// The curve is linear in the logarithm between pillars, and from the spot at time 0 to the first. So a
/// seasonal step takes two close pillars, or a pillar at each fixing. A pillar at time 0 replaces the spot
/// as the curve's start; a fixing at time 0 is still the spot. Past the last pillar the forward grows as it
/// would with no curve: not at all under Clewlow-Strickland, else at the forward rate less dividend_yield.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_forward_curve(
    model: *mut mavopt_model,
    times: *const f64,
    forwards: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        update("model", model, |model| {
            model.0.set_forward_curve(array("times", times, count)?, array("forwards", forwards, count)?)
        })
    }
}

/// Replaces the rate, for any model. Without a forward curve it also sets the forwards, except under
/// Clewlow-Strickland.
///
/// The curve is linear in the logarithm between pillars, and from 1 at time 0 to the first: forward rates are
/// piecewise constant. Past the last pillar, the last forward rate continues.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_discount_curve(
    model: *mut mavopt_model,
    times: *const f64,
    discount_factors: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        update("model", model, |model| {
            model
                .0
                .set_discount_curve(array("times", times, count)?, array("discount_factors", discount_factors, count)?)
        })
    }
}

/// Replaces the volatility of Black-Scholes or Clewlow-Strickland.
///
/// These are instantaneous volatilities, not implied ones: volatilities[i] holds from times[i - 1], or 0, to
/// times[i]. The last one continues.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_volatility_curve(
    model: *mut mavopt_model,
    times: *const f64,
    volatilities: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        update("model", model, |model| {
            model.0.set_volatility_curve(array("times", times, count)?, array("volatilities", volatilities, count)?)
        })
    }
}

/// Replaces the forward variance of rough Bergomi.
///
/// variances[i] holds from times[i - 1], or 0, to times[i]. The last one continues.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_forward_variance_curve(
    model: *mut mavopt_model,
    times: *const f64,
    variances: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        update("model", model, |model| {
            model.0.set_forward_variance_curve(array("times", times, count)?, array("variances", variances, count)?)
        })
    }
}

/// Replaces continuous Heston or rough Bergomi by the model on time steps of at most this many years, from 1e-9 to
/// 1000. A longer gap between fixings is cut into equal steps. Under rough Bergomi they are the paper's Euler steps,
/// and 0.01 gives daily fixings one each.
///
/// Prices, bounds and errors are then those of the model on these steps, and leave out the steps' bias. The other
/// models' steps are exact, and they give MAVOPT_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_max_time_step(model: *mut mavopt_model, years: f64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("model", model, |model| model.0.set_max_time_step(years)) }
}

/// Moves an asset's spot. The pillars of its forward curve stay, and forwards before the first lean on the new spot.
/// With no curve, all forwards follow it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_set_spot(model: *mut mavopt_model, asset: u32, spot: f64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("model", model, |model| model.0.set_spot(asset, spot)) }
}

/// Makes an independent copy of a model: the way to start a scenario.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_clone(model: *const mavopt_model, out: *mut *mut mavopt_model) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let original = &borrow("model", model)?.0;
            probe(original.bytes())?;
            Ok(mavopt_model(original.clone()))
        })
    }
}

/// Frees a model. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_model_free(model: *mut mavopt_model) {
    // SAFETY: the header's rule for pointers.
    unsafe { free(model) }
}
