//! Prices, bounds, Greeks and books: written once, over any engine.
//!
//! A call starts in `trade`. `refinement` has the one loop, which asks an engine for round after round of work until a goal
//! is met: the aim in `price`, or the width of an interval in `tolerance`. `valuation` turns the outcome into figures.

mod aims;
mod book;
mod bounds;
mod extrapolation;
mod figures;
mod greeks;
mod memory;
mod outcome;
mod price;
mod refinement;
mod task;
mod today;
mod tolerance;
mod trade;
mod valuation;

pub(crate) use book::value_book;
pub use figures::{Figure, Series};
pub(crate) use task::Task;
pub(crate) use trade::value_trade;
pub use valuation::Valuation;
