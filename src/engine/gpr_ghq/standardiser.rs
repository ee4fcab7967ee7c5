//! The shift and factor that standardise each function of a regression, so that one nugget suits them all.

use crate::numerics::gaussian_process::Kernels;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::VARIANCE_FLOOR;

struct Scaling {
    centre: f64,
    factor: f64,
}

pub struct Standardiser {
    /// The kernels come first, each less its usual value.
    kernels: usize,
    usual_kernel: f64,
    /// The first term is the constant, and stays as it is.
    terms: Vec<Scaling>,
}

impl Standardiser {
    /// Takes the scales from one block's terms.
    pub fn new(kernels: &Kernels, terms: &[Row]) -> Self {
        let scaling = |term: &Row| {
            let centre = term.sum() / LANES as f64;
            let variance = ((*term - centre) * (*term - centre)).sum() / LANES as f64;
            Scaling { centre, factor: (variance + VARIANCE_FLOOR * (1.0 + centre * centre)).sqrt().recip() }
        };
        let terms = std::iter::once(Scaling { centre: 0.0, factor: 1.0 }).chain(terms[1..].iter().map(scaling));
        Self { kernels: kernels.count(), usual_kernel: kernels.usual_value(), terms: terms.collect() }
    }

    #[inline(always)]
    pub fn apply(&self, index: usize, term: &Row) -> Row {
        (*term - self.terms[index].centre) * self.terms[index].factor
    }

    /// Turns sums of the basis's functions into those of the standardised ones.
    pub fn apply_to_sums(&self, sums: &mut [f64]) {
        let (of_kernels, of_terms) = sums.split_at_mut(self.kernels);
        of_kernels.iter_mut().for_each(|sum| *sum -= self.usual_kernel * of_terms[0]);
        for (index, Scaling { centre, factor }) in self.terms.iter().enumerate().skip(1) {
            of_terms[index] = (of_terms[index] - centre * of_terms[0]) * factor;
        }
    }

    /// Turns the weights of the standardised functions into those of the basis's own.
    pub fn undo_in_weights(&self, weights: &mut [f64]) {
        let (of_kernels, of_terms) = weights.split_at_mut(self.kernels);
        for (index, Scaling { centre, factor }) in self.terms.iter().enumerate().skip(1) {
            of_terms[index] *= factor;
            of_terms[0] -= of_terms[index] * centre;
        }
        of_terms[0] -= self.usual_kernel * of_kernels.iter().sum::<f64>();
    }
}
