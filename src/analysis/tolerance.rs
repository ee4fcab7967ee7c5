//! Raising design points and paths until the 99% interval is narrow enough.
//!
//! The half-width is half the gap between the bounds, which only a better fit narrows, plus sampling noise, which more
//! paths narrow, plus the bias of time steps, which shorter ones narrow.

use super::Task;
use super::estimate::Holding;
use super::valuation::{Figure, Valuation};
use crate::control::Trade;
use crate::engine::gpr_ghq::GprGhq;
use crate::error::{Error, ErrorKind, Result, Short};
use crate::model::Bump;
use crate::numerics::simd::LANES;
use crate::numerics::statistics::{Estimate, Z_99};
use crate::runtime::Job;
use crate::simulation::{Bounds, ErrorTarget, Sampler, UNSEEN_PATH};

/// Enough for the standard errors themselves to be trusted.
const FIRST_PATHS: usize = 2048;
const MAX_PATHS: usize = 1 << 20;
const MAX_DESIGN_POINTS: usize = 1 << 14;
/// How often the default steps may be halved.
const MAX_HALVINGS: usize = 3;

/// A better fit is cheaper than more paths once there are this many for each design point.
const PATHS_PER_POINT: usize = 16;

/// A round's hold value, and the figures that it gives.
struct Round {
    holding: Holding,
    valuation: Valuation,
    half_width: f64,
}

impl Round {
    fn new(trade: &Trade, holding: Holding) -> Result<Self> {
        let valuation = Valuation::new(trade, &holding, true)?;
        Ok(Self { half_width: valuation.get(Figure::HalfWidth)?, holding, valuation })
    }

    /// The half-width that an exact fit has with this many paths.
    fn least_width(&self, paths: f64) -> Result<f64> {
        Ok(Z_99 * UNSEEN_PATH * self.valuation.get(Figure::Price)?.abs() / paths)
    }

    /// Whether the interval shows nothing that a better fit could remove.
    fn is_exact(&self) -> Result<bool> {
        Ok(self.half_width <= 1.01 * self.least_width(self.valuation.get(Figure::BoundPaths)?)?)
    }

    /// The part of the half-width that more paths do not narrow.
    fn floor(&self) -> Result<f64> {
        let gap = self.valuation.get(Figure::UpperBound)? - self.valuation.get(Figure::LowerBound)?;
        Ok(0.5 * gap + Z_99 * self.holding.correction.error)
    }
}

pub fn refine(task: &Task, mut engine: GprGhq, tolerance: f64, mut trade: Trade, job: Job) -> Result<Valuation> {
    let (mut best, mut halvings, mut points) = (None::<Round>, 0, engine.sizes(&trade.schedule, trade.shape).points);
    let mut part = job.part(if task.greeks { 0.5 } else { 1.0 });
    // The engine's own price only serves to measure the steps' bias.
    let least = 0.5 * tolerance / trade.payoffs(&Bump::default())?.unit;
    let target = Some(if trade.stands_for_continuous_time() { ErrorTarget::new(0.0, least) } else { ErrorTarget::ANY });
    let limit = loop {
        engine.design_points = Some(points);
        let last = points >= MAX_DESIGN_POINTS;
        let paths = task.bound_paths..if last { MAX_PATHS } else { PATHS_PER_POINT * points };
        // The number of rounds is unknown, so each takes half of the progress that is left.
        part = part.part(0.5);
        let bounding = |sampler: &mut Sampler, holding: &Holding, job: Job| {
            add_paths(sampler, &trade, holding, paths.clone(), tolerance, job)
        };
        let task = Task { engine: &engine, greeks: false, target, ..*task };
        let round = match Holding::of(&task, &trade, Some(&bounding), part) {
            Err(error) if error.kind() == ErrorKind::Limit && best.is_some() => break Some(error.message().to_owned()),
            outcome => Round::new(&trade, outcome?)?,
        };
        let resolved = round.is_exact()? && tolerance < round.least_width(MAX_PATHS as f64)?;
        let (half_width, bias) = (round.half_width, round.holding.correction.error);
        let biased =
            Z_99 * bias > 0.5 * half_width && bias > 2.0 * round.holding.value.error && halvings < MAX_HALVINGS;
        if best.as_ref().is_none_or(|best| half_width < best.half_width) {
            best = Some(round);
        }
        match trade.with_halvings(1).and_then(Result::ok) {
            _ if half_width <= tolerance => break None,
            _ if resolved => break Some("no interval is narrower than about a millionth of the price".to_owned()),
            Some(finer) if biased => (trade, halvings) = (finer, halvings + 1),
            finer if last => {
                let steps = if finer.is_some() { ", and the steps' bias counts too" } else { "" };
                break Some(format!(
                    "refining stops at {MAX_DESIGN_POINTS} design points and {MAX_PATHS} paths{steps}"
                ));
            }
            // The gap falls about as fast as the points rise.
            _ => points = (points * if half_width > 3.0 * tolerance { 4 } else { 2 }).min(MAX_DESIGN_POINTS),
        }
    };
    let Round { mut holding, half_width, .. } = best.expect("a limit ends the loop only after a round");
    centre(&mut holding);
    if task.greeks {
        Holding { greeks: holding.greeks, rises: holding.rises, .. } = Holding::of(task, &trade, None, job.part(0.5))?;
    }
    let mut valuation = Valuation::new(&trade, &holding, true)?;
    valuation.set_tolerance_outcome(limit.map(|limit| {
        let tolerance = Short(tolerance);
        let message =
            format_args!("the tolerance of {tolerance} was not met: the half-width is {half_width:.3e}, and {limit}");
        Error::new(ErrorKind::Limit, message)
    }));
    Ok(valuation)
}

/// Adds paths while that can bring the interval within the tolerance.
fn add_paths(
    sampler: &mut Sampler,
    trade: &Trade,
    holding: &Holding,
    std::ops::Range { start: least, end: most }: std::ops::Range<usize>,
    tolerance: f64,
    mut job: Job,
) -> Result<Bounds> {
    let mut paths = least.max(FIRST_PATHS).next_multiple_of(LANES);
    loop {
        job = job.part(0.5);
        let bounds = sampler.extend_to(paths, job)?;
        let round = Round::new(trade, Holding { bounds: Some(bounds), ..holding.clone() })?;
        let (noise, floor) =
            (Z_99 * bounds.lower.error.max(bounds.upper.map_or(0.0, |upper| upper.error)), round.floor()?);
        let needed = paths as f64 * 1.2 * (noise / (tolerance - floor)).powi(2);
        paths = match () {
            () if round.half_width <= tolerance || paths >= most => return Ok(bounds),
            () if floor < tolerance && needed <= most as f64 => (needed as usize).max(paths + LANES),
            // The tolerance is out of reach. In the last round, still keep noise from doubling the interval.
            () if most == MAX_PATHS && noise > floor && !round.is_exact()? => most.min(4 * paths),
            () => return Ok(bounds),
        }
        .next_multiple_of(LANES);
    }
}

/// The hold value becomes the middle of its interval, so that the price is within the half-width of the truth.
fn centre(holding: &mut Holding) {
    let Some(Bounds { lower, upper: Some(upper), .. }) = holding.bounds else { return };
    let [low, high] = [lower, upper].map(|bound| bound.with_added_error(holding.correction.error).error);
    let mean = 0.5 * (lower.mean + upper.mean + Z_99 * (high - low));
    holding.value = Estimate { mean, error: 0.5 * (lower.error + upper.error) };
    // The truth is usually nearer the lower bound.
    holding.policy_error = Some(0.4 * (upper.mean - lower.mean).abs());
}
