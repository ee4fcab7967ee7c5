//! Paths.

mod block;
mod contrast;
mod dual;
mod error_target;
mod exercise_path;
mod fixed_policy;
mod importance;
mod martingale;
mod sampling;
mod sensitivities;

pub use block::PathBlock;
pub use contrast::Contrast;
pub use dual::Dual;
pub use error_target::ErrorTarget;
pub use exercise_path::{ExercisePath, Question};
pub use fixed_policy::FixedPolicy;
pub use importance::{ImportanceDrift, MAX_TARGETS};
pub use martingale::{Entry, Ledger, SOFTNESS};
pub use sampling::{Bounds, Policy, Purpose, Sampler, Source, Stages, UNSEEN_PATH, sample_paths};
pub use sensitivities::{ReverseSweep, Sensitivities};
