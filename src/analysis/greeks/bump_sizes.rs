//! How far each input is moved.

use super::buckets::Bucket;
use super::experiment::Difference;
use crate::control::{ControlProblem, Trade};
use crate::engine::{BendWidths, Solution};

/// A first derivative's bump, as a share of the move over which the value bends in that input.
const NARROW: f64 = 1e-4;

/// The least bumps of the spot's logarithm and, as a share of the trade's life, of time. Rounding swamps smaller ones.
const LEAST_SPOT_BUMP: f64 = 1e-8;
const LEAST_TIME_BUMP: f64 = 1e-7;

/// The rate's bump, times the trade's life.
const RATE_BUMP: f64 = 1e-5;

/// The volatility and the life, in years, that smaller ones count as.
const LEAST_SCALE: f64 = 0.01;

/// The widths of a bend: the least, and the most in the spot and in a shock. Beyond those, the exponential itself
/// bends.
const LEAST_WIDTH: f64 = 1e-5;
const WIDEST_SPOT_BEND: f64 = 0.5;
const WIDEST_SHOCK_BEND: f64 = 0.7;

/// Below the first of these a value is piecewise linear, for want of volatility, and the second will do as a width.
const NO_WIDTH: f64 = 1e-9;
const ANY_WIDTH: f64 = 1e-3;

/// The most that gamma moves the spot's logarithm.
const WIDEST_SPOT_BUMP: f64 = 0.2;

/// A correlation's bump.
const CORRELATION_BUMP: f64 = 8e-6;

/// Past this [`Process::variance_dispersion`], paths' derivatives have heavy tails. Over these wider bumps, as shares
/// of the bend, the volatility and the time to the first date, paths that stick together again cut those off.
const HEAVY_TAILS: f64 = 2.0;
const HEAVY_SPOT_BUMP: f64 = 0.2;
const HEAVY_VOLATILITY_BUMP: f64 = 0.05;
const HEAVY_TIME_BUMP: f64 = 0.25;
/// The dispersion narrows a bend up to this one.
const MOST_DISPERSION: f64 = 100.0;

pub struct BumpSizes {
    /// The move of the spot's logarithm over which the value bends, and the same for a shock to today's log spot.
    pub spot_bend: f64,
    pub shock_bend: f64,
    /// For a first derivative in a pillar or another asset.
    pub narrow: f64,
    /// For second derivatives, whose noise grows fast as their bump shrinks.
    pub wide_spot: f64,
    pub wide_shock: f64,
    /// The root of the mean variance.
    pub mean_volatility: f64,
    pub spot: Difference,
    pub volatility: Difference,
    pub rate: Difference,
    pub rewind: Difference,
}

impl BumpSizes {
    pub fn new(trade: &Trade, problem: &ControlProblem, solution: &dyn Solution) -> Self {
        let life = problem.schedule.times[problem.steps()];
        let first_date = problem.schedule.times[problem.schedule.first_date];
        let dispersion = problem.process.variance_dispersion();
        let known = solution.bend_widths(problem);
        let to_first_exercise =
            problem.forecast.variance(0, problem.exercise_steps().next().unwrap_or(problem.steps())).sqrt();
        let widths = known.unwrap_or(BendWidths {
            spot: to_first_exercise,
            shock: to_first_exercise,
            bump: BendWidths::WIDEST_BUMP,
        });
        let within = |width: f64, most: f64| match width / (1.0 + dispersion.min(MOST_DISPERSION)).sqrt() {
            ..NO_WIDTH => ANY_WIDTH,
            width => width.clamp(LEAST_WIDTH, most),
        };
        let spot_bend = within(widths.spot, WIDEST_SPOT_BEND);
        let shock_bend = within(widths.shock, WIDEST_SHOCK_BEND);
        let caution =
            if known.is_some() { 1.0 } else { within(problem.process.peak_variance().sqrt(), WIDEST_SPOT_BEND) };
        let mean_volatility = problem.mean_variance().sqrt().max(LEAST_SCALE);
        let narrow = (NARROW * spot_bend).max(LEAST_SPOT_BUMP);
        let mut sizes = Self {
            spot_bend,
            shock_bend,
            narrow,
            wide_spot: (widths.bump * spot_bend).min(WIDEST_SPOT_BUMP * caution),
            wide_shock: widths.bump * shock_bend,
            mean_volatility,
            spot: Difference::Forward(narrow),
            volatility: Difference::Forward(NARROW * mean_volatility),
            rate: Difference::Forward(RATE_BUMP / life.max(LEAST_SCALE)),
            rewind: Difference::Forward((NARROW * first_date).max(LEAST_TIME_BUMP * life)),
        };
        // A formula has no paths.
        if dispersion > HEAVY_TAILS && solution.estimate().design_points != Some(0) {
            sizes.spot = Difference::Central(HEAVY_SPOT_BUMP * spot_bend);
            if trade.model.least_volatility() > Some(HEAVY_VOLATILITY_BUMP * mean_volatility) {
                sizes.volatility = Difference::Central(HEAVY_VOLATILITY_BUMP * mean_volatility);
            }
            if HEAVY_TIME_BUMP * first_date > LEAST_TIME_BUMP * life {
                sizes.rewind = Difference::Central(HEAVY_TIME_BUMP * first_date);
            }
        }
        sizes
    }

    /// For a first derivative.
    pub fn of(&self, bucket: Bucket) -> Difference {
        match bucket {
            Bucket::Asset(0) => self.spot,
            Bucket::Asset(_) | Bucket::Pillar { .. } => Difference::Forward(self.narrow),
            Bucket::Rate => self.rate,
            Bucket::Volatility | Bucket::Factor(_) => self.volatility,
            Bucket::Correlation(_) => Difference::Forward(CORRELATION_BUMP),
        }
    }
}
