//! Paths, the one forward pass along them, and what watches it.
//!
//! [`forward_pass`] steps holders through the dates and makes their choices. A [`Follower`] supplies the continuation
//! values and watches: to record an [`ExercisePath`] or the values along it, to sum a [`Martingale`] and a [`DualBound`], or to gather
//! adjoints in a [`ReverseSweep`].

mod block;
mod contrast;
mod dual;
mod error_target;
mod exercise_path;
mod fixed_policy;
mod forward_pass;
mod importance;
mod market;
mod martingale;
mod policy;
mod sampling;
mod sensitivities;
mod settlement;
mod stages;
mod value_path;

pub use block::PathBlock;
pub use contrast::Contrast;
pub use dual::DualBound;
pub use error_target::ErrorTarget;
pub use exercise_path::{ExercisePath, sample_cash};
pub use fixed_policy::FixedPolicy;
pub use forward_pass::{Follower, Holder, Move, Position, Stepper, forward_pass};
pub use importance::{ImportanceDrift, MAX_TARGETS};
pub use market::Market;
pub use martingale::Martingale;
pub use policy::{Evaluator, Policy};
pub use sampling::{PathSource, Purpose, merge_each, next_paths};
pub use sensitivities::{Flow, Gradient, MovedPaths, PathState, ReverseSweep};
pub use settlement::{Account, Settlement, settlement_times};
pub use stages::Stages;
pub use value_path::{Stage, ValueFollower};
