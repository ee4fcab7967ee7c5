//! Prices Bermudan options on a moving average and indexed swing contracts, with errors, bounds and Greeks.
//!
//! A [`Model`] is a market, a [`Contract`] is a trade's terms, and a [`Pricer`] turns the two into a
//! [`Valuation`]. Times are years from the valuation instant, rates are continuously compounded, and
//! volatilities are decimals. The C interface, `include/mavopt.h`, mirrors these types and states every range.
//!
//! ```
//! use mavopt::{Contract, Figure, Model, Pricer};
//!
//! let model = Model::black_scholes(100.0, 0.05, 0.0, 0.3)?;
//! let contract = Contract::uniform(0.2, 50, 10)?;
//! let price = Pricer::gpr_ghq().price(&model, &contract)?.get(Figure::Price)?;
//! assert!((price - 4.329).abs() < 0.004);
//! # Ok::<(), mavopt::Error>(())
//! ```

mod analysis;
mod calibration;
mod contract;
mod control;
mod engine;
mod error;
mod ffi;
mod limits;
mod market;
mod model;
mod numerics;
mod pricer;
mod runtime;
mod simulation;

pub use analysis::{Figure, GreekSet, PathQuantity, Series, Simulation, Valuation};
pub use calibration::{Calibration, Fit, FittedParameter, Parameter, Standing};
pub use contract::{Average, Contract};
pub use error::{Error, ErrorKind, Result};
pub use model::{Heston, Model, RoughBergomi};
pub use pricer::Pricer;
