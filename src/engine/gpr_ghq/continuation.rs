//! The value of holding on at one step, as a function of the state there.

use super::closed_form;
use crate::contract::MAX_PARTIALS;
use crate::engine::Problem;
use crate::engine::chart::{Chart, History};
use crate::engine::problem::Block;
use crate::knob;
use crate::model::{GaussianStep, State};
use crate::numerics::gaussian_process::{FanScratch, Kernels};
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::numerics::whitening::MAX_DIMENSION;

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

/// Writes the terms of the linear mean, the constant first, and returns their number.
///
/// Deep in the money a value is linear in prices, so those stand beside the chart's logarithms.
#[inline(always)]
pub fn mean_terms(
    chart: &Chart,
    history: &History,
    moving: &[Row],
    growth: &Row,
    terms: &mut [Row],
) -> usize {
    let inverse = Row::splat(1.0) / *growth;
    let (fixed, partials) = (chart.fixed(), chart.partials());
    (terms[0], terms[1]) = (Row::splat(1.0), inverse);
    for (term, partial) in terms[2..].iter_mut().zip(&history.partials[..partials]) {
        *term = *partial * inverse;
    }
    let coordinates = &mut terms[2 + partials..][..chart.dimension()];
    for (term, coordinate) in
        coordinates.iter_mut().zip(history.fixed[..fixed].iter().chain(moving))
    {
        *term = *coordinate;
    }
    2 + partials + if knob("LOGS", 1.0) > 0.0 { chart.dimension() } else { 0 }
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
                    for ((value, state), growth) in values.iter_mut().zip(&*successors).zip(growths)
                    {
                        *value =
                            closed_form::value(simd, problem, *step, totals, &state[0], growth);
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
        self.kernels.sum_over_fan(
            simd,
            &history.fixed[..self.chart.fixed()],
            successors,
            weights,
            values,
            fan,
        );
        terms.resize(MAX_MEAN_TERMS, Row::ZERO);
        for (node, (moving, growth)) in successors.iter().zip(growths).enumerate() {
            mean_terms(&self.chart, history, moving, growth, terms);
            for (weights, values) in weights.iter().zip(values.chunks_exact_mut(growths.len())) {
                values[node] = (values[node]
                    + Row::combination(simd, &weights[self.kernels.count()..], terms))
                    * *growth;
            }
        }
    }
}
