//! Prices, bounds, Greeks, scenarios, exposure and books: written once, over any engine.
//!
//! A call starts in `call`. `refinement` has the one loop, which asks an engine for round after round of work until a
//! goal is met: the aim in `price`, or the width of an interval in `tolerance`. `valuation` turns the outcome into
//! figures.

mod aims;
mod book;
mod bounds;
mod call;
mod exposure;
mod extrapolation;
mod figures;
mod greeks;
mod memory;
mod outcome;
mod price;
mod refinement;
mod scenarios;
mod series;
mod task;
mod today;
mod tolerance;
mod valuation;

pub(crate) use book::value_book;
pub(crate) use call::value_trade;
pub(crate) use exposure::simulate;
pub use exposure::{PathQuantity, Simulation};
pub use figures::{Figure, Series};
pub use greeks::GreekSet;
pub(crate) use scenarios::value_scenarios;
pub(crate) use task::Task;
pub use valuation::Valuation;
