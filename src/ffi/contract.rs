//! The exports of `mavopt_contract`.

use super::convert::{array, borrow, create, free, update};
use super::status::mavopt_status;
use crate::Contract;
use crate::runtime::memory::probe;

/// The terms of a trade: a window contract, or a swing (see mavopt_contract_swing).
///
/// In a window contract, exercise at a fixing pays max(0, spot_weight * S + average_weight * A + cash), at once.
/// S is that fixing. A is the mean of the last `window` fixings, that one included unless there is a lag. By default
/// the payoff is max(0, S - A), and exercise is allowed at every fixing whose window is full, past fixings counted.
///
/// There are 1 to 20000 fixings to come, within 1000 years. window is from 1 to 20000. Amounts are at most
/// 1e15 in size. Whether the window can ever fill is checked on pricing.
pub struct mavopt_contract(pub(super) Contract);

/// A trade with fixings at n * maturity / fixings, for n = 1 to fixings. Today's spot is not one of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_uniform(
    maturity: f64,
    fixings: u32,
    window: u32,
    out: *mut *mut mavopt_contract,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Contract::uniform(maturity, fixings, window).map(mavopt_contract)) }
}

/// A trade with these fixings to come, in strictly increasing order. A time of 0 makes today's spot a fixing.
/// A trade with no fixing today or later has expired, and is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_new(
    fixing_times: *const f64,
    count: usize,
    window: u32,
    out: *mut *mut mavopt_contract,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { create(out, || Contract::new(array("fixing_times", fixing_times, count)?, window).map(mavopt_contract)) }
}

/// Sets the payoff.
///
/// - floating-strike call (the default): 1, -1, 0
/// - floating-strike put: -1, 1, 0
/// - fixed-strike call on the average: 0, 1, -K
/// - plain Bermudan put: -1, 0, K
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_payoff(
    contract: *mut mavopt_contract,
    spot_weight: f64,
    average_weight: f64,
    cash: f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_payoff(spot_weight, average_weight, cash)) }
}

/// Sets the prices fixed before the first fixing time, oldest first. They may be negative. More than the window
/// needs is fine, and a count of 0 removes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_past_fixings(
    contract: *mut mavopt_contract,
    prices: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_past_fixings(array("prices", prices, count)?)) }
}

/// Allows exercise at these times only, in strictly increasing order. Each must be a fixing time, to within
/// 1e-9 of the larger of that time and 1. On pricing, each must have a full window.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_exercise_times(
    contract: *mut mavopt_contract,
    times: *const f64,
    count: usize,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_exercise_times(array("times", times, count)?)) }
}

/// Ends each window this many fixings before its exercise: from 0, the default, to 20000.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_lag(contract: *mut mavopt_contract, fixings: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_lag(fixings)) }
}

/// Allows this many exercises of a window contract, at most one on a date. The default is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_rights(contract: *mut mavopt_contract, rights: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_rights(rights)) }
}

/// Makes A the average of this asset's spot, in the commodity model. S stays the spot of asset 0. The past fixings are
/// those of the asset that is averaged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_set_window_asset(contract: *mut mavopt_contract, asset: u32) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { update("contract", contract, |contract| contract.0.set_window_asset(asset)) }
}

/// Makes an independent copy of a contract.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_clone(
    contract: *const mavopt_contract,
    out: *mut *mut mavopt_contract,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let original = &borrow("contract", contract)?.0;
            probe(original.bytes())?;
            Ok(mavopt_contract(original.clone()))
        })
    }
}

/// Frees a contract. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_contract_free(contract: *mut mavopt_contract) {
    // SAFETY: the header's rule for pointers.
    unsafe { free(contract) }
}
