//! The Greeks of what today's choice leaves.
//!
//! `first_order` reads every first derivative off an engine's reverse sweep. Gamma and theta, and whatever a sweep
//! cannot give well, come from the one fallback: an `experiment` on nearby problems, valued from the same fit.

mod buckets;
mod bump_sizes;
mod certain;
mod choice;
mod curve_slopes;
mod experiment;
mod first_order;
mod inputs;
mod second_order;
mod sweep;
mod values;

pub use buckets::{Bucket, Risks};
pub use choice::GreekSet;
pub use experiment::{Solved, least_batch, most_batch};
pub use inputs::GreekInputs;
pub use values::Greeks;
