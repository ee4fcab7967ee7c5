//! Paths of prices, values, cash and volumes for a book, and its exposure.

mod simulate;
mod simulation;
mod timeline;

pub use simulate::simulate;
pub use simulation::{PathQuantity, Simulation};
