//! The value of holding on at one step, as a function of the state there.

use super::closed_form;
use crate::contract::MAX_PARTIALS;
use crate::engine::Problem;
use crate::engine::chart::{Chart, History};
use crate::engine::problem::Block;
use crate::model::{GaussianStep, State};
use crate::numerics::gaussian_process::{FanScratch, Kernels};
use crate::numerics::simd::{LANES, Row, Simd, vectorised};
use crate::numerics::whitening::{MAX_DIMENSION, VARIANCE_FLOOR};

pub enum Continuation {
    /// After the last exercise.
    Nothing,
    ClosedForm(GaussianStep),
    Fitted(Box<Fit>),
}

/// A Gaussian process for the continuation value over the price, for each of some problems.
pub struct Fit {
    pub chart: Chart,
    pub kernels: Kernels,
    /// For each problem: the weights of the kernels, then those of the mean's terms.
    pub weights: Vec<Vec<f64>>,
}

pub const MAX_MEAN_TERMS: usize = 2 + MAX_PARTIALS + MAX_DIMENSION;

/// The terms of the process's linear mean, with the shift and factor that standardise each, so that
/// one nugget suits them all.
pub struct MeanTerms(Vec<(f64, f64)>);

impl MeanTerms {
    /// Writes the terms, the constant first. Deep in the money a value is linear in prices, so those
    /// stand beside the chart's logarithms.
    #[inline(always)]
    pub fn write(chart: &Chart, history: &History, moving: &[Row], growth: &Row, terms: &mut [Row]) {
        let (inverse, partials) = (Row::splat(1.0) / *growth, chart.partials());
        (terms[0], terms[1]) = (Row::splat(1.0), inverse);
        for (term, partial) in terms[2..].iter_mut().zip(&history.partials[..partials]) {
            *term = *partial * inverse;
        }
        let coordinates = history.fixed[..chart.fixed()].iter().chain(moving);
        for (term, coordinate) in terms[2 + partials..][..chart.dimension()].iter_mut().zip(coordinates) {
            *term = *coordinate;
        }
    }

    /// Takes the scales from one block's terms.
    pub fn new(chart: &Chart, terms: &[Row]) -> Self {
        let standardiser = |term: &Row| {
            let centre = term.sum() / LANES as f64;
            let variance = ((*term - centre) * (*term - centre)).sum() / LANES as f64;
            (centre, (variance + VARIANCE_FLOOR * (1.0 + centre * centre)).sqrt().recip())
        };
        let varying = &terms[1..2 + chart.partials() + chart.dimension()];
        Self(std::iter::once((0.0, 1.0)).chain(varying.iter().map(standardiser)).collect())
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn standardise(&self, index: usize, term: &Row) -> Row {
        (*term - self.0[index].0) * self.0[index].1
    }

    /// Turns the weights of the standardised terms into those of the terms themselves.
    pub fn unstandardise(&self, weights: &mut [f64]) {
        for (index, &(centre, scale)) in self.0.iter().enumerate().skip(1) {
            weights[index] *= scale;
            weights[0] -= weights[index] * centre;
        }
    }
}

#[derive(Default)]
pub struct Scratch {
    history: Box<History>,
    fan: FanScratch,
    terms: Vec<Row>,
}

impl Continuation {
    /// The values at the successors of a block's paths: a run of `successors.len()` for each problem.
    /// The successors are spoilt.
    pub fn evaluate(
        &self,
        problems: &[&Problem],
        block: &Block,
        successors: &mut [State],
        growths: &[Row],
        values: &mut [Row],
        scratch: &mut Scratch,
    ) {
        match self {
            Self::Nothing => values.fill(Row::ZERO),
            Self::ClosedForm(step) => vectorised!(|simd| {
                for ((problem, totals), values) in
                    problems.iter().zip(&block.totals).zip(values.chunks_mut(growths.len()))
                {
                    for ((value, state), growth) in values.iter_mut().zip(&*successors).zip(growths) {
                        *value = closed_form::value(simd, problem, *step, totals, &state[0], growth);
                    }
                }
            }),
            Self::Fitted(fit) => {
                vectorised!(|simd| fit.evaluate(simd, block, successors, growths, values, scratch))
            }
        }
    }
}

impl Fit {
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        block: &Block,
        successors: &mut [State],
        growths: &[Row],
        values: &mut [Row],
        Scratch { history, fan, terms }: &mut Scratch,
    ) {
        self.chart.read(simd, &block.totals[0], history);
        for state in successors.iter_mut() {
            Chart::relate(history, state);
        }
        // A rule kept for the bounds is asked for its first problem only.
        let weights = &self.weights[..values.len() / growths.len()];
        self.kernels.sum_over_fan(simd, &history.fixed[..self.chart.fixed()], successors, weights, values, fan);
        terms.resize(MAX_MEAN_TERMS, Row::ZERO);
        for (node, (moving, growth)) in successors.iter().zip(growths).enumerate() {
            MeanTerms::write(&self.chart, history, moving, growth, terms);
            for (weights, values) in weights.iter().zip(values.chunks_exact_mut(growths.len())) {
                values[node] =
                    (values[node] + Row::combination(simd, &weights[self.kernels.count()..], terms)) * *growth;
            }
        }
    }
}
