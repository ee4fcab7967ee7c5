//! Control variates for a scenario's paths.
//!
//! A path's residuals are nearly linear in a move of the market. So most of the noise in a scenario's change is that of a
//! few standard moves, whose own changes are found once, on many more paths.

use nalgebra::{DMatrix, DVector};

use super::sample::Sample;
use crate::analysis::greeks::Bucket;
use crate::control::Trade;
use crate::model::Bump;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::Estimate;

/// The size of a standard move, as a share of a price or of the mean volatility: about a bad day's.
pub const STANDARD_MOVE: f64 = 0.03;

/// The most standard moves. Each costs a few sketches, and one more slope to estimate from a scenario's few paths.
const MOST_MOVES: usize = 12;

/// Controls that repeat one another to this share of their noise split their slope between them.
const RIDGE: f64 = 1e-4;

/// The share of the value below which a control's noise is rounding, and would give any slope.
const LEAST_DEVIATION: f64 = 1e-9;

/// Each asset as a whole, each volatility, and the pillars if they are few.
pub fn standard_moves(trade: &Trade, mean_volatility: f64) -> Vec<(Bucket, Bump)> {
    let mut buckets = Bucket::moved(trade);
    buckets.retain(|bucket| !matches!(bucket, Bucket::Rate | Bucket::Correlation(_)));
    if buckets.len() > MOST_MOVES {
        buckets.retain(|bucket| !bucket.is_pillar());
    }
    let size = |bucket: Bucket| if bucket.is_price() { STANDARD_MOVE } else { STANDARD_MOVE * mean_volatility };
    buckets.into_iter().map(|bucket| (bucket, bucket.bump(size(bucket), Bump::default()))).collect()
}

/// Figures on the base's paths whose means are 0, each scaled to a deviation of 1.
pub struct Controls(Vec<Control>);

struct Control {
    sample: Sample,
    /// Whether its mean is known only from this sample.
    is_sampled: bool,
}

/// What is left of some paths' figures once the controls' part is taken out.
pub struct Controlled {
    pub estimate: Estimate,
    /// The part of its error that more of the scenario's own paths would not remove.
    pub least_error: f64,
}

impl Controls {
    /// The base's own value is the first: its full price is its mean. `moved` holds those under the standard moves.
    pub fn new(base: &Sample, price: f64, moved: &[Sample]) -> Self {
        let control = |sample: Sample, mean: Option<f64>| {
            let moments = sample.moments();
            let is_noisy = moments.deviation() > LEAST_DEVIATION * price.abs();
            let centre = mean.unwrap_or(moments.estimate().mean);
            let sample = sample.map(|_, row| (row - centre) / moments.deviation());
            is_noisy.then_some(Control { sample, is_sampled: mean.is_none() })
        };
        let changes = moved.iter().map(|moved| control(moved.less(base), None));
        Self(std::iter::once(control(base.clone(), Some(price))).chain(changes).flatten().collect())
    }

    pub fn apply(&self, figures: &Sample) -> Controlled {
        let slopes = self.slopes(figures);
        let explained = |block: usize, is_counted: fn(&Control) -> bool| {
            let counted = self.0.iter().zip(&slopes).filter(|(control, _)| is_counted(control));
            counted.fold(Row::ZERO, |sum, (control, &slope)| sum + control.sample.block(block) * slope)
        };
        let Estimate { mean, error } = figures.map(|block, row| row - explained(block, |_| true)).moments().estimate();
        // Each slope takes one path's worth of the noise out of the sample, and puts as much into the mean.
        let paths = (figures.blocks() * LANES) as f64;
        let error = error * paths / (paths - slopes.len() as f64);
        let of_sampled = |control: &Control| control.sample.map(|block, _| explained(block, |one| one.is_sampled));
        let least_error = self.0.first().map_or(0.0, |any| of_sampled(any).moments().estimate().error);
        Controlled { estimate: Estimate { mean, error }, least_error }
    }

    /// By least squares on the figures' own paths.
    fn slopes(&self, figures: &Sample) -> Vec<f64> {
        let count = self.0.len();
        let covariance = |one: &Sample, other: &Sample| {
            let mean = |row: &dyn Fn(usize) -> Row| figures.map(|block, _| row(block)).moments().estimate().mean;
            let [centre, other_centre] = [one, other].map(|sample| mean(&|block| sample.block(block)));
            mean(&|block| (one.block(block) - centre) * (other.block(block) - other_centre))
        };
        let entry = |i: usize, j: usize| covariance(&self.0[i].sample, &self.0[j].sample) + RIDGE * f64::from(i == j);
        let sides = DVector::from_fn(count, |i, _| covariance(&self.0[i].sample, figures));
        let solved = DMatrix::from_fn(count, count, entry).cholesky().map(|normal| normal.solve(&sides));
        solved.map_or(vec![0.0; count], |slopes| slopes.as_slice().to_vec())
    }
}
