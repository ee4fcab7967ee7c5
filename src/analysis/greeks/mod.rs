//! Greeks as contrasts between nearby problems, which each engine values from the fit that it already has.

mod buckets;
mod bump_sizes;
mod choice;
mod contrasts;
mod experiment;
mod values;

pub use buckets::Risks;
pub use choice::GreekSet;
pub use contrasts::GreekInputs;
pub use experiment::{Solved, least_batch, most_batch};
pub use values::Greeks;
