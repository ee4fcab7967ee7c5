//! The market, and the dynamics of the price in it. Engines see a model only as a [`Process`].

mod asset;
mod bump;
mod commodity;
mod definition;
mod factors;
mod fitting;
mod heston;
mod heston_formula;
mod heston_parameters;
mod lognormal;
mod process;
mod ranges;
mod rough_averaged;
mod rough_bergomi;
mod rough_euler;
mod stepping;
mod term_structure;
#[cfg(test)]
mod tests;
mod truncated_square;
mod volterra;

pub(crate) use bump::Bump;
pub use definition::Model;
pub(crate) use factors::{Factors, MAX_FACTORS};
pub use heston_parameters::Heston;
pub(crate) use process::{ForwardLoadings, Grid, MAX_STATE, Paths, Process, Shape, Shocks, State};
pub(crate) use ranges::{MAX_MEAN_REVERSION, MAX_VOLATILITY};
pub use rough_bergomi::RoughBergomi;
pub(crate) use stepping::{Resolution, Stepping};
