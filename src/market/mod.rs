//! Term structures.

mod log_linear;
mod steps;

pub use log_linear::LogLinearCurve;
pub use steps::StepCurve;

use crate::error::{Result, check_each, check_times, fail};

/// Accepts increasing times, each with a value in `range`.
fn check_pillars(times: &[f64], name: &str, values: &[f64], range: std::ops::RangeInclusive<f64>) -> Result<()> {
    check_times("times", times)?;
    if times == [0.0] {
        fail!(InvalidArgument, "times[0] is 0 and is the only time; a curve of {name} needs a later one");
    }
    if times.len() != values.len() {
        fail!(InvalidArgument, "there are {} times and {} {name}; the counts must be equal", times.len(), values.len());
    }
    check_each(name, values, range)
}
