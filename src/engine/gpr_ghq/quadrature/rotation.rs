//! The direction of a step's shocks along which the split Hermite rule lays its nodes, where several of them move
//! prices.

use crate::control::{ControlProblem, Quote};
use crate::model::{MAX_STATE, Shocks};
use crate::numerics::simd::{Row, Simd};

/// A shorter vector has no direction: its square is about to underflow.
const LEAST_LENGTH: f64 = 1e-150;

/// The mirror that swaps the first shock with the direction. It leaves the shocks' law as it is.
#[derive(Clone, Copy)]
pub struct Rotation(Shocks);

impl Rotation {
    /// For each step, the direction in which the next margin or fixing moves fastest. None with one price factor.
    pub fn each(problem: &ControlProblem) -> Vec<Self> {
        let schedule = problem.schedule;
        let mut slopes = [0.0; MAX_STATE];
        let slopes_of = |step: usize, quote: &Quote| {
            let mut slopes = [0.0; MAX_STATE];
            slopes[0] = quote.spot_weight * problem.forwards[step];
            for (leg, loadings) in
                schedule.legs[quote.legs.clone()].iter().zip(&problem.forward_loadings[quote.legs.clone()])
            {
                slopes
                    .iter_mut()
                    .zip(loadings.weights)
                    .for_each(|(slope, weight)| *slope += leg.weight * problem.quoted[leg.forward] * weight);
            }
            slopes
        };
        let rotation = |step: usize| {
            let fixings = &schedule.fixings[schedule.fixed_by[step - 1]..schedule.fixed_by[step]];
            let quotes = problem.nominations[step]
                .iter()
                .map(|nomination| &nomination.terms.live)
                .chain(fixings.iter().map(|fixing| &fixing.quote));
            for mut own in quotes.map(|quote| slopes_of(step, quote)) {
                if let Some(rotation) = Self::along(problem.process.pull_back(step - 1, &mut own)) {
                    slopes = own;
                    return rotation;
                }
            }
            Self::along(problem.process.pull_back(step - 1, &mut slopes))
                .unwrap_or(Self(std::array::from_fn(|i| f64::from(i == 0))))
        };
        let mut rotations: Vec<Self> =
            (1..=problem.steps()).rev().filter(|_| problem.shape.price_factors > 1).map(rotation).collect();
        rotations.reverse();
        rotations
    }

    fn along(direction: Shocks) -> Option<Self> {
        let unit = |vector: Shocks| {
            let length = vector.iter().map(|part| part * part).sum::<f64>().sqrt();
            (length > LEAST_LENGTH).then(|| vector.map(|part| part / length))
        };
        let mut halfway = unit(direction)?;
        halfway[0] += halfway[0].signum();
        unit(halfway).map(Self)
    }

    pub fn turn(&self, shocks: &Shocks) -> Shocks {
        let twice = 2.0 * self.0.iter().zip(shocks).map(|(normal, shock)| normal * shock).sum::<f64>();
        std::array::from_fn(|i| twice * self.0[i] - shocks[i])
    }

    #[inline(always)]
    pub fn turn_rows<S: Simd>(&self, simd: S, shocks: &[Row], turned: &mut Vec<Row>) {
        let twice = Row::combination(simd, &self.0, shocks) * 2.0;
        turned.clear();
        for (shock, &normal) in shocks.iter().zip(&self.0) {
            turned.push(twice * normal - *shock);
        }
    }
}
