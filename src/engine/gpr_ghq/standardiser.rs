//! The shift and factor that standardise each linear term of a regression, so that one nugget suits them all.

use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::VARIANCE_FLOOR;

struct Scaling {
    centre: f64,
    factor: f64,
}

/// The first term is the constant, and stays as it is.
pub struct Standardiser(Vec<Scaling>);

impl Standardiser {
    /// Takes the scales from one block's terms.
    pub fn new(terms: &[Row]) -> Self {
        let scaling = |term: &Row| {
            let centre = term.sum() / LANES as f64;
            let variance = ((*term - centre) * (*term - centre)).sum() / LANES as f64;
            Scaling { centre, factor: (variance + VARIANCE_FLOOR * (1.0 + centre * centre)).sqrt().recip() }
        };
        Self(std::iter::once(Scaling { centre: 0.0, factor: 1.0 }).chain(terms[1..].iter().map(scaling)).collect())
    }

    #[inline(always)]
    pub fn apply(&self, index: usize, term: &Row) -> Row {
        (*term - self.0[index].centre) * self.0[index].factor
    }

    /// Turns sums of the terms into those of the standardised ones.
    pub fn apply_to_sums(&self, sums: &mut [f64]) {
        for (index, Scaling { centre, factor }) in self.0.iter().enumerate().skip(1) {
            sums[index] = (sums[index] - centre * sums[0]) * factor;
        }
    }

    /// Turns the weights of the standardised terms into those of the terms themselves.
    pub fn undo_in_weights(&self, weights: &mut [f64]) {
        for (index, Scaling { centre, factor }) in self.0.iter().enumerate().skip(1) {
            weights[index] *= factor;
            weights[0] -= weights[index] * centre;
        }
    }
}
