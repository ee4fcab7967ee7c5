//! Threads, progress, cancellation and memory limits.

mod job;
pub mod memory;
mod progress;
mod tally;
mod team;
mod threads;

pub use job::{Job, PerThread};
pub use threads::{Launcher, Resources, Thread};
