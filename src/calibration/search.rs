//! The least-squares search, from the model's own values and from a few other starts.
//!
//! Several factors make long, curved valleys, and implied volatilities are too dear for the many steps that those
//! take. So the steps are taken on the rough volatilities, corrected to be exact to first order at the latest point.

use nalgebra::{DMatrix, DVector};

use super::coordinates::Coordinates;
use super::descent::descend;
use super::parameter::Parameter;
use super::surface::Surface;

const RESTARTS: usize = 12;
/// The most corrections that follow one start.
const ROUNDS: usize = 40;
/// Of the forward differences of the correction, in the coordinates.
const STEP: f64 = 1e-4;
/// A move of 1 in a coordinate costs at least as much as an error of this much volatility in the least certain quote.
/// That keeps what the quotes cannot see near its start, and is too weak to move the rest.
const ANCHOR: f64 = 1e-7;
/// A search is at rest when it stands to gain less than this share of its residuals.
const REST: f64 = 1e-6;

pub struct Found {
    pub point: DVector<f64>,
    pub converged: bool,
    /// The root of the sum of the squared residuals.
    norm: f64,
    /// The residuals less the rough ones.
    correction: DVector<f64>,
}

pub struct Search<'a> {
    surface: &'a Surface<'a>,
    coordinates: &'a Coordinates<'a>,
    /// The least weight on a move.
    anchor: f64,
}

impl<'a> Search<'a> {
    pub fn new(surface: &'a Surface<'a>, coordinates: &'a Coordinates<'a>) -> Self {
        let loosest = surface.quotes.iter().map(|quote| quote.uncertainty).fold(0.0, f64::max);
        Self { surface, coordinates, anchor: ANCHOR / loosest }
    }

    pub fn run(&self) -> Found {
        let Coordinates { start, free, .. } = self.coordinates;
        let given: Vec<f64> = free.iter().map(|parameter| parameter.value_in(start)).collect();
        let mut best = self.refine(descend(&self.coordinates.point(&given), self.anchor, |point| self.rough(point)));
        for restart in 0..RESTARTS {
            // Nothing beats a perfect fit.
            if best.norm < self.anchor || self.surface.is_exhausted() {
                break;
            }
            let corrected = |point: &DVector<f64>| Some(self.rough(point)? + &best.correction);
            let point = descend(&self.coordinates.point(&self.scattered(restart)), self.anchor, corrected);
            if corrected(&point).is_some_and(|residuals| residuals.norm() < 0.99 * best.norm) {
                let found = self.refine(point);
                if found.norm < 0.99 * best.norm {
                    best = found;
                }
            }
        }
        best
    }

    /// None once the work is used up.
    fn rough(&self, point: &DVector<f64>) -> Option<DVector<f64>> {
        (!self.surface.is_exhausted()).then(|| self.surface.rough_residuals(&self.coordinates.factors(point)))
    }

    fn measure(&self, point: DVector<f64>) -> Found {
        let factors = self.coordinates.factors(&point);
        let residuals = self.surface.residuals(&factors);
        Found {
            point,
            converged: false,
            norm: residuals.norm(),
            correction: residuals - self.surface.rough_residuals(&factors),
        }
    }

    fn slopes_of_correction(&self, found: &Found) -> Option<DMatrix<f64>> {
        let column = |index: usize| {
            let mut point = found.point.clone();
            point[index] += STEP;
            (!self.surface.is_exhausted()).then(|| (self.measure(point).correction - &found.correction) / STEP)
        };
        Some(DMatrix::from_columns(&(0..found.point.len()).map(column).collect::<Option<Vec<_>>>()?))
    }

    /// A move that the true residuals do not bear out is tried again, with more weight against moving.
    fn refine(&self, start: DVector<f64>) -> Found {
        let (mut best, mut anchor) = (self.measure(start), self.anchor);
        let mut slopes = self.slopes_of_correction(&best);
        for _ in 0..ROUNDS {
            let corrected = |point: &DVector<f64>| {
                Some(self.rough(point)? + &best.correction + slopes.as_ref()? * (point - &best.point))
            };
            let point = descend(&best.point, anchor, corrected);
            let Some(promised) = corrected(&point).map(|residuals| best.norm - residuals.norm()) else { break };
            let is_at_rest = promised < REST * best.norm + 1e-4 * self.anchor;
            let (distance, found) = ((&point - &best.point).norm(), self.measure(point));
            let is_better = found.norm < best.norm;
            anchor = if best.norm - found.norm > 0.25 * promised {
                (0.1 * anchor).max(self.anchor)
            } else {
                (3.0 * anchor).max((promised * best.norm).sqrt() / distance)
            };
            if is_better {
                best = found;
            }
            if is_at_rest {
                return Found { converged: true, ..best };
            }
            if is_better {
                slopes = self.slopes_of_correction(&best);
            }
        }
        best
    }

    /// A start from an evenly spread sequence. The mean reversions keep the model's order, so that the factors tend to
    /// keep their roles.
    fn scattered(&self, restart: usize) -> Vec<f64> {
        let Coordinates { start, free, .. } = self.coordinates;
        let highest = self.surface.quotes.iter().map(|quote| quote.volatility).fold(0.0, f64::max);
        let value = |(index, parameter): (usize, &Parameter)| {
            let share = f64::from(sobol_burley::sample(restart as u32, index as u32, 0));
            match parameter {
                Parameter::Volatility(_) => highest * (0.2 + share),
                Parameter::VolatilityScale(_) => 0.5 + share,
                Parameter::MeanReversion(_) => 0.05 * libm::pow(600.0, share),
                Parameter::Correlation(..) => 1.6 * share - 0.8,
            }
        };
        let mut values: Vec<f64> = free.iter().enumerate().map(value).collect();
        let mut places: Vec<usize> =
            (0..free.len()).filter(|&i| matches!(free[i], Parameter::MeanReversion(_))).collect();
        let mut speeds: Vec<f64> = places.iter().map(|&place| values[place]).collect();
        places.sort_by(|&i, &j| free[i].value_in(start).total_cmp(&free[j].value_in(start)));
        speeds.sort_by(f64::total_cmp);
        places.into_iter().zip(speeds).for_each(|(place, speed)| values[place] = speed);
        values
    }
}
