//! The exports that price.

use super::contract::mavopt_contract;
use super::convert::{array, borrow, create, write};
use super::guard::guard;
use super::model::mavopt_model;
use super::pricer::mavopt_pricer;
use super::result::mavopt_result;
use super::status::mavopt_status;
use crate::error::{MAX_ARRAY, MAX_MESSAGE, check_count};
use crate::runtime::memory::probe;
use crate::{Contract, Model, Pricer, Result, Valuation};

type One = fn(&Pricer, &Model, &Contract) -> Result<Valuation>;
type Book = fn(&Pricer, &[(&Model, &Contract)]) -> Result<Vec<Result<Valuation>>>;

unsafe fn one(
    value: One,
    pricer: *const mavopt_pricer,
    model: *const mavopt_model,
    contract: *const mavopt_contract,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let valuation =
                value(&borrow("pricer", pricer)?.0, &borrow("model", model)?.0, &borrow("contract", contract)?.0)?;
            Ok(mavopt_result(Ok(valuation)))
        })
    }
}

unsafe fn book(
    value: Book,
    pricer: *const mavopt_pricer,
    models: *const *const mavopt_model,
    contracts: *const *const mavopt_contract,
    count: usize,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers. A NULL `out` fails at its first element, before any offset.
    guard(|| unsafe {
        check_count("count", count as u64, 0..=MAX_ARRAY as u64)?;
        (0..count).try_for_each(|index| write(out.add(index), std::ptr::null_mut()))?;
        let pricer = &borrow("pricer", pricer)?.0;
        let (models, contracts) = (array("models", models, count)?, array("contracts", contracts, count)?);
        // Each trade gets a result or a message, whether or not it reaches the engine.
        let make_room = || probe(2048 * count as u64);
        make_room()?;
        let trade = |index: usize| {
            let model = borrow(format_args!("models[{index}]"), models[index])?;
            Ok((&model.0, &borrow(format_args!("contracts[{index}]"), contracts[index])?.0))
        };
        let present: Vec<_> = (0..count).filter_map(|index| trade(index).ok()).collect();
        let mut outcomes = value(pricer, &present)?.into_iter();
        make_room()?;
        (0..count).try_for_each(|index| {
            let outcome = trade(index).and_then(|_| outcomes.next().expect("a book has an outcome for each trade"));
            write(out.add(index), Box::into_raw(Box::new(mavopt_result(outcome))))
        })
    })
}

/// Prices a trade, with bounds if the pricer asks for them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_price(
    pricer: *const mavopt_pricer,
    model: *const mavopt_model,
    contract: *const mavopt_contract,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { one(Pricer::price, pricer, model, contract, out) }
}

/// Gives all that mavopt_price does, to the bit, and the Greeks that mavopt_pricer_set_greeks chose. By default those
/// are delta, gamma, vega, rho, theta, every bucket, and a swing's expected volumes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_greeks(
    pricer: *const mavopt_pricer,
    model: *const mavopt_model,
    contract: *const mavopt_contract,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { one(Pricer::greeks, pricer, model, contract, out) }
}

/// Prices contracts[i] under models[i] for each i below count, spreading the trades over the threads. Handles may
/// repeat. Each trade gets the bits that mavopt_price gives it.
///
/// out is an array of count. On MAVOPT_OK each element is a result to free, even for a trade that failed or whose
/// handle was NULL: ask mavopt_result_status. Any other status is the failure of the whole call, such as
/// cancellation, and every element is NULL (or untouched, if count is past its limit).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_price_book(
    pricer: *const mavopt_pricer,
    models: *const *const mavopt_model,
    contracts: *const *const mavopt_contract,
    count: usize,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { book(Pricer::price_book, pricer, models, contracts, count, out) }
}

/// As mavopt_price_book, with the figures of mavopt_greeks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_greeks_book(
    pricer: *const mavopt_pricer,
    models: *const *const mavopt_model,
    contracts: *const *const mavopt_contract,
    count: usize,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe { book(Pricer::greeks_book, pricer, models, contracts, count, out) }
}

/// Gives all that mavopt_price does for the base, to the bit, and MAVOPT_SERIES_SCENARIO_CHANGE.
///
/// A scenario is a model of the base's kind, with as many assets and factors. Any number in it may differ. Its change
/// does not depend on which others are in the call, and is exactly 0 if it equals the base. One that is NULL or cannot
/// be priced fails alone: reading its element gives its status and message.
///
/// GPR-GHQ aims to have each change as accurate as delta: within 1% of itself, or of what moves of its size could make
/// it. That seldom takes a full price. The other engines price each scenario in full. The error of such a
/// change is that of the two prices, which is cautious.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_price_scenarios(
    pricer: *const mavopt_pricer,
    base: *const mavopt_model,
    contract: *const mavopt_contract,
    scenarios: *const *const mavopt_model,
    count: usize,
    out: *mut *mut mavopt_result,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let pricer = &borrow("pricer", pricer)?.0;
            let base = &borrow("base", base)?.0;
            let contract = &borrow("contract", contract)?.0;
            let scenarios = array("scenarios", scenarios, count)?;
            probe((MAX_MESSAGE * count) as u64)?;
            let scenario = |index: usize| Ok(&borrow(format_args!("scenarios[{index}]"), scenarios[index])?.0);
            let scenarios: Vec<_> = (0..count).map(scenario).collect();
            Ok(mavopt_result(Ok(pricer.price_given_scenarios(base, contract, &scenarios)?)))
        })
    }
}
