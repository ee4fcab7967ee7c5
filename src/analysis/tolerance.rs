//! Raising design points and paths until the 99% interval is narrow enough.
//!
//! The half-width is half the gap between the bounds, which only a better fit narrows, plus sampling
//! noise, which more paths narrow.

use super::valuation::UNSEEN_PATH;
use super::{Figure, Task, Valuation, solve};
use crate::engine::gpr_ghq::GprGhq;
use crate::engine::{Sampler, Trade};
use crate::error::{Error, ErrorKind, Result, Short};
use crate::numerics::simd::LANES;
use crate::numerics::statistics::{Estimate, Z_99};
use crate::runtime::Job;

/// Enough for the standard errors themselves to be trusted.
const FIRST_PATHS: usize = 2048;
const MAX_PATHS: usize = 1 << 20;
const MAX_DESIGN_POINTS: usize = 1 << 14;

/// A better fit is cheaper than more paths once there are this many for each design point.
const PATHS_PER_POINT: usize = 16;

pub fn refine(task: &Task, mut engine: GprGhq, tolerance: f64, trade: &Trade, mut job: Job) -> Result<Valuation> {
    let mut best: Option<Valuation> = None;
    let limit = loop {
        let points = engine.sizes(&trade.schedule, trade.shape).points;
        let last = points >= MAX_DESIGN_POINTS;
        let most_paths = if last { MAX_PATHS } else { PATHS_PER_POINT * points };
        // The number of rounds is unknown, so each takes half of the progress that is left.
        job = job.part(0.5);
        let sample = |sampler: &mut Sampler, valuation: &mut Valuation| {
            add_paths(sampler, valuation, task.bound_paths, most_paths, tolerance, job.part(0.7))
        };
        let valuation = match solve(&Task { engine: &engine, ..*task }, trade, true, job.part(0.3), sample) {
            Err(error) if error.kind() == ErrorKind::Limit && best.is_some() => {
                break error.message().to_owned();
            }
            outcome => outcome?.checked()?,
        };
        let half_width = valuation.get(Figure::HalfWidth)?;
        if half_width <= tolerance {
            return finish(valuation, None);
        }
        let resolved = is_exact(&valuation)? && tolerance < least_width(&valuation, MAX_PATHS)?;
        if best.as_ref().is_none_or(|best| best.get(Figure::HalfWidth).is_ok_and(|best| half_width < best)) {
            best = Some(valuation);
        }
        if resolved {
            break "no interval is narrower than about a millionth of the price".to_owned();
        }
        if last {
            break format!("refining stops at {MAX_DESIGN_POINTS} design points and {MAX_PATHS} paths");
        }
        // The gap falls about as fast as the points rise.
        let factor = if half_width > 3.0 * tolerance { 4 } else { 2 };
        engine.design_points = Some((factor * points).min(MAX_DESIGN_POINTS));
    };
    let best = best.expect("a limit ends the loop only after a round");
    let reached = best.get(Figure::HalfWidth)?;
    let message =
        format_args!("the tolerance of {} was not met: the half-width is {reached:.3e}, and {limit}", Short(tolerance));
    finish(best, Some(Error::new(ErrorKind::Limit, message)))
}

/// The half-width that an exact fit has with this many paths.
fn least_width(valuation: &Valuation, paths: usize) -> Result<f64> {
    Ok(Z_99 * UNSEEN_PATH * valuation.get(Figure::Price)? / paths as f64)
}

/// Whether the interval shows nothing that a better fit could remove.
fn is_exact(valuation: &Valuation) -> Result<bool> {
    let paths = valuation.get(Figure::BoundPaths)? as usize;
    Ok(valuation.get(Figure::HalfWidth)? <= 1.01 * least_width(valuation, paths)?)
}

/// Adds paths while that can bring the interval within the tolerance.
fn add_paths(
    sampler: &mut Sampler,
    valuation: &mut Valuation,
    least: usize,
    most: usize,
    tolerance: f64,
    mut job: Job,
) -> Result<()> {
    let mut paths = least.max(FIRST_PATHS).next_multiple_of(LANES);
    loop {
        job = job.part(0.5);
        valuation.set_bounds(sampler.extend_to(paths, job)?);
        let half_gap = 0.5 * (valuation.get(Figure::UpperBound)? - valuation.get(Figure::LowerBound)?);
        let (noise, room) = (valuation.get(Figure::HalfWidth)? - half_gap, tolerance - half_gap);
        let needed = paths as f64 * 1.2 * (noise / room).powi(2);
        paths = match () {
            () if noise <= room || noise.is_nan() || paths >= most => return Ok(()),
            () if room > 0.0 && needed <= most as f64 => needed as usize,
            // The tolerance is out of reach. In the last round, still keep noise from doubling the interval.
            () if most == MAX_PATHS && noise > half_gap && !is_exact(valuation)? => most.min(4 * paths),
            () => return Ok(()),
        }
        .next_multiple_of(LANES);
    }
}

/// The price becomes the middle of the interval, so that it is within the half-width of the truth.
fn finish(mut valuation: Valuation, shortfall: Option<Error>) -> Result<Valuation> {
    let (lower, lower_error) = (valuation.get(Figure::LowerBound)?, valuation.get(Figure::LowerBoundError)?);
    let middle = lower - Z_99 * lower_error + valuation.get(Figure::HalfWidth)?;
    let error = 0.5 * (lower_error + valuation.get(Figure::UpperBoundError)?);
    if valuation.exercises_today() && middle <= lower {
        valuation.set(Figure::StandardError, error);
    } else {
        valuation.set_price(Estimate { mean: middle, error });
    }
    valuation.set(Figure::ToleranceMet, f64::from(shortfall.is_none()));
    valuation.shortfall = shortfall;
    Ok(valuation)
}
