//! Threads, progress, cancellation and memory limits.

mod job;
pub mod memory;
mod progress;
mod team;
mod threads;

pub use job::{Job, PerThread};
pub use threads::{Launcher, Resources, Thread};
