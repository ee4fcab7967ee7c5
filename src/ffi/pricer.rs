//! The exports of `mavopt_pricer`.

use std::ffi::c_void;

use super::convert::{borrow, create, free, update};
use super::float_state::as_host;
use super::status::mavopt_status;
use super::threads::LAUNCHER;
use crate::error::fail;
use crate::runtime::memory::probe;
use crate::{GreekSet, Pricer, Result};

/// An engine and its settings. It holds no market state.
///
/// A setting that the engine does not have gives MAVOPT_ERROR_UNSUPPORTED.
pub struct mavopt_pricer(pub(super) Pricer);

/// Takes the share of the work done, from 0 to 1 and never falling. Returns 0 to go on, anything else to cancel.
///
/// It runs on the thread that made the pricing call, under that thread's own floating-point settings: at the
/// start, about every 20 ms, and with 1 on success. It must not throw, longjmp, fork, or change or free a
/// handle of that call.
pub type mavopt_progress_callback = Option<unsafe extern "C" fn(fraction: f64, user_data: *mut c_void) -> i32>;

/// Gaussian process regression with Gauss-Hermite quadrature, for every model and contract. The price is
/// deterministic, and smooth in the market. Use this engine unless you are checking it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_gpr_ghq(out: *mut *mut mavopt_pricer) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Ok(mavopt_pricer(Pricer::gpr_ghq().with_launcher(LAUNCHER)))) }
}

/// Least-squares Monte Carlo, for every model and contract. The price comes from fresh paths, with a standard error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_longstaff_schwartz(out: *mut *mut mavopt_pricer) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Ok(mavopt_pricer(Pricer::longstaff_schwartz().with_launcher(LAUNCHER)))) }
}

/// The Cox-Ross-Rubinstein tree with one step for each fixing. That is a coarse model: see docs/engines.md.
///
/// It takes Black-Scholes with one volatility, evenly spaced fixings, and a payoff that holds no cash, past fixing
/// or fixing at time 0. It needs 2^(window + lag + 2) bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_binomial_chain(out: *mut *mut mavopt_pricer) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Ok(mavopt_pricer(Pricer::binomial_chain().with_launcher(LAUNCHER)))) }
}

/// Sets the most threads for a call, up to 4096. 0, the default, is for all cores. With 1 the call runs on the
/// caller's thread, and starts none.
///
/// Results do not depend on it. All calls together never run more workers than there are cores; a call that
/// can get none runs on its caller's thread. Workers end before their call returns.
///
/// Set 1 to price under the loader's lock (in DllMain, or in a static initialiser of a library being loaded):
/// no thread can start there, and the call would wait for ever.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_threads(pricer: *mut mavopt_pricer, threads: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_threads(threads)) }
}

/// Sets the seed of all random and quasi-random numbers. The default is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_seed(pricer: *mut mavopt_pricer, seed: u64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        update("pricer", pricer, |pricer| {
            pricer.0.set_seed(seed);
            Ok(())
        })
    }
}

/// GPR-GHQ: sets the price's aim, as a share of the price, from 1e-5 to 0.05. The default is the model's: 0.001, or
/// 0.003 under Heston and 0.02 under rough Bergomi (0.005 with a max_time_step). The aims of the Greeks, and those near
/// zero, scale with it.
///
/// The engine refines until the price's error is within its aim, and the price stays smooth in the market. If a cap on
/// the work comes first, MAVOPT_FIGURE_AIM_MET is 0. If the caller set no size, and the error is then still above a tenth
/// of what the choices are worth, the call gives MAVOPT_ERROR_NUMERICAL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_accuracy(pricer: *mut mavopt_pricer, share: f64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_accuracy(share)) }
}

/// Delta, vega, rho, every bucket, and expected volumes.
pub const MAVOPT_GREEKS_FIRST_ORDER: u32 = 1;
/// Gamma.
pub const MAVOPT_GREEKS_GAMMA: u32 = 2;
/// Theta.
pub const MAVOPT_GREEKS_THETA: u32 = 4;

fn greeks_from(which: u32) -> Result<GreekSet> {
    let sets = [
        (MAVOPT_GREEKS_FIRST_ORDER, GreekSet::FIRST_ORDER),
        (MAVOPT_GREEKS_GAMMA, GreekSet::GAMMA),
        (MAVOPT_GREEKS_THETA, GreekSet::THETA),
    ];
    let all: u32 = sets.iter().map(|(flag, _)| flag).sum();
    if which == 0 || which > all {
        fail!(InvalidArgument, "which is {which}; it must be a sum of MAVOPT_GREEKS_ values, from 1 to {all}");
    }
    Ok(sets.into_iter().filter(|(flag, _)| which & flag != 0).fold(GreekSet::NONE, |chosen, (_, set)| chosen | set))
}

/// Chooses what mavopt_greeks computes: a sum of one or more MAVOPT_GREEKS_ values. The default is all three. What is
/// not asked for gives MAVOPT_ERROR_NOT_COMPUTED, and but for rounding no figure depends on which others are asked for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_greeks(pricer: *mut mavopt_pricer, which: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| greeks_from(which).map(|greeks| pricer.0.set_greeks(greeks))) }
}

/// GPR-GHQ: sets the design points, the paper's P, from 8 to 65536. By default they rise as the aim needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_design_points(pricer: *mut mavopt_pricer, points: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_design_points(points)) }
}

/// GPR-GHQ: sets the quadrature nodes, the paper's Q, from 2 to 64. By default they rise as the aim needs.
/// A two-factor model takes half as many along its second shock, and at most 8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_quadrature_nodes(pricer: *mut mavopt_pricer, nodes: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_quadrature_nodes(nodes)) }
}

/// Longstaff-Schwartz: sets the paths, from 2 to 1e9. This many fit the policy, and as many fresh ones price it.
/// The default is 100000.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_paths(pricer: *mut mavopt_pricer, paths: u64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_paths(paths)) }
}

/// Longstaff-Schwartz: sets the polynomial's degree to 1, 2 (the default) or 3. A date with too few paths in the
/// money takes a lower one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_degree(pricer: *mut mavopt_pricer, degree: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_degree(degree)) }
}

/// GPR-GHQ and Longstaff-Schwartz: sets the paper's J, from 0 to 255. The regression sees the predictions of
/// rough Bergomi's variance for this many steps ahead. The default is 15. Other models need no predictors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_variance_predictors(
    pricer: *mut mavopt_pricer,
    predictors: u32,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_variance_predictors(predictors)) }
}

/// Sets the fresh paths for the bounds: 0, the default, for none, or from 2 to 1e9. Every engine gives a lower
/// bound, and GPR-GHQ an upper one too. The price does not change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_bound_paths(pricer: *mut mavopt_pricer, paths: u64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_bound_paths(paths)) }
}

/// GPR-GHQ: raises the design points and bound paths until MAVOPT_FIGURE_HALF_WIDTH is at most half_width, which
/// is in price units and above 0. The price is then the middle of the interval, and is not smooth in the market.
///
/// If a limit comes first (16384 design points, 1048576 paths, memory, or a half-width of about 3e-7 of the
/// price), the call still succeeds, with the
/// narrowest interval that it reached. MAVOPT_FIGURE_TOLERANCE_MET is then 0, and mavopt_result_status gives
/// MAVOPT_ERROR_LIMIT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_tolerance(pricer: *mut mavopt_pricer, half_width: f64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_tolerance(half_width)) }
}

/// Sets the most bytes that one call may allocate, at least 1. The default is 2 GiB. A call that needs more gives
/// MAVOPT_ERROR_LIMIT before it allocates, and says how much it needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_memory_limit(pricer: *mut mavopt_pricer, bytes: u64) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, |pricer| pricer.0.set_memory_limit(bytes)) }
}

/// Sets a callback for progress and cancellation. NULL removes it. user_data is passed to it untouched.
/// If threads share the pricer, each calls the callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_set_progress(
    pricer: *mut mavopt_pricer,
    callback: mavopt_progress_callback,
    user_data: *mut c_void,
) -> mavopt_status {
    let address = user_data.expose_provenance();
    let change = |pricer: &mut mavopt_pricer| {
        probe(0)?;
        match callback {
            None => pricer.0.clear_progress(),
            Some(callback) => pricer.0.set_progress(move |fraction| {
                // SAFETY: the host gave us this function and its data, to be called in just this way.
                as_host(|| unsafe { callback(fraction, std::ptr::with_exposed_provenance_mut(address)) }) == 0
            }),
        }
        Ok(())
    };
    // SAFETY: the header's rule for pointers.
    unsafe { update("pricer", pricer, change) }
}

/// Makes an independent copy of a pricer, with the same progress callback and user_data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_clone(
    pricer: *const mavopt_pricer,
    out: *mut *mut mavopt_pricer,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let original = &borrow("pricer", pricer)?.0;
            Ok(mavopt_pricer(original.clone()))
        })
    }
}

/// Frees a pricer. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_pricer_free(pricer: *mut mavopt_pricer) {
    // SAFETY: the header's rule for pointers.
    unsafe { free(pricer) }
}
