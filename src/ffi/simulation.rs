//! The exports of `mavopt_simulation`.

use super::contract::mavopt_contract;
use super::convert::{array, borrow, create, free, write};
use super::guard::guard;
use super::model::mavopt_model;
use super::pricer::mavopt_pricer;
use super::status::mavopt_status;
use crate::error::fail;
use crate::{PathQuantity, Result, Simulation};

/// Paths of a market and of some contracts in it. They are equally likely, under the pricing measure.
pub struct mavopt_simulation(Simulation);

/// An asset's spot.
pub const MAVOPT_PATH_SPOT: i32 = 0;
/// A contract's value, in that time's money, of all that is paid later, unpaid bills included.
pub const MAVOPT_PATH_VALUE: i32 = 1;
/// All of a contract's payments so far, discounted to today. A bill is paid on the fixings that are known at its
/// payment time, and on that day's forwards for any others.
pub const MAVOPT_PATH_CASH: i32 = 2;
/// All the volume that a contract has delivered from today on. For a window contract it is the count of exercises.
pub const MAVOPT_PATH_VOLUME: i32 = 3;

fn quantity_from(number: i32) -> Result<PathQuantity> {
    Ok(match number {
        MAVOPT_PATH_SPOT => PathQuantity::Spot,
        MAVOPT_PATH_VALUE => PathQuantity::Value,
        MAVOPT_PATH_CASH => PathQuantity::Cash,
        MAVOPT_PATH_VOLUME => PathQuantity::Volume,
        _ => fail!(
            InvalidArgument,
            "quantity is {number}; it must be a MAVOPT_PATH_ value, from 0 to {MAVOPT_PATH_VOLUME}"
        ),
    })
}

/// GPR-GHQ: prices each contract, and follows its exercise policy on paths of the model. All contracts see the same
/// paths.
///
/// There are 1 to 20000 times, which strictly increase from 0 on and need not be any contract's dates. paths is from 1
/// to 2^30. The stored paths take 8 * paths * time_count * (assets + 3 * contract_count) bytes, which count towards
/// the memory limit. A contract that cannot be priced fails the call, and the message gives its index.
///
/// The pricer's bound paths and tolerance play no part. Under continuous Heston and rough Bergomi, all figures are those
/// of the model on the time steps with which a price begins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_simulate(
    pricer: *const mavopt_pricer,
    model: *const mavopt_model,
    contracts: *const *const mavopt_contract,
    contract_count: usize,
    times: *const f64,
    time_count: usize,
    paths: u64,
    out: *mut *mut mavopt_simulation,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    unsafe {
        create(out, || {
            let pricer = &borrow("pricer", pricer)?.0;
            let model = &borrow("model", model)?.0;
            let contract =
                |(index, &contract)| Ok(&borrow::<mavopt_contract>(format_args!("contracts[{index}]"), contract)?.0);
            let contracts = array("contracts", contracts, contract_count)?.iter().enumerate().map(contract);
            let contracts = contracts.collect::<Result<Vec<_>>>()?;
            pricer.simulate(model, &contracts, array("times", times, time_count)?, paths).map(mavopt_simulation)
        })
    }
}

/// Reads one MAVOPT_PATH_ quantity on every path, after that time's choice. item is an asset for MAVOPT_PATH_SPOT, and
/// otherwise a contract. time is an index into the times. paths is the room in out, which must hold all the paths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_simulation_read(
    simulation: *const mavopt_simulation,
    quantity: i32,
    item: usize,
    time: usize,
    paths: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers. A NULL `out` fails at its first element, before any offset.
    guard(|| unsafe {
        let simulation = &borrow("simulation", simulation)?.0;
        let numbers = simulation.read(quantity_from(quantity)?, item, time)?;
        if paths < simulation.paths() {
            fail!(InvalidArgument, "paths is {paths}; out must have room for all {} paths", simulation.paths());
        }
        numbers.enumerate().try_for_each(|(path, number)| write(out.add(path), number))
    })
}

/// Reads the mean of the exposure, in that time's money. Exposure is the positive part of the sum of all contracts'
/// values. time is an index into the times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_simulation_expected_exposure(
    simulation: *const mavopt_simulation,
    time: usize,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    guard(|| unsafe { write(out, borrow("simulation", simulation)?.0.expected_exposure(time)?) })
}

/// Reads a quantile of the exposure, from 0 to 1. It is interpolated linearly between the sorted paths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_simulation_potential_exposure(
    simulation: *const mavopt_simulation,
    time: usize,
    quantile: f64,
    out: *mut f64,
) -> mavopt_status {
    // SAFETY: the header's rule for pointers.
    guard(|| unsafe { write(out, borrow("simulation", simulation)?.0.potential_exposure(time, quantile)?) })
}

/// Frees a simulation. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mavopt_simulation_free(simulation: *mut mavopt_simulation) {
    // SAFETY: the header's rule for pointers.
    unsafe { free(simulation) }
}
