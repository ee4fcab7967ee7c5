//! The value of holding on at one step, as a function of the state there.

use std::ops::Range;
use std::sync::Arc;

use super::european::European;
use crate::engine::features::{Features, History, MAX_FORWARDS, MAX_PARTIALS};
use crate::model::{Process, State};
use crate::numerics::gaussian_process::{GROUP, Kernels, StatesScratch};
use crate::numerics::quadratic_expansion::QuadraticExpansion;
use crate::numerics::simd::{LANES, Row, Simd, fma, lanes, larger, vectorised};
use crate::numerics::whitening::{MAX_DIMENSION, VARIANCE_FLOOR};
use crate::simulation::PathBlock;

/// For each problem of a family, a prior mean plus a fit. Where nothing is left to value there is neither.
#[derive(Default)]
pub struct Continuation {
    pub priors: Vec<European>,
    pub fit: Option<Fit>,
}

pub struct Basis {
    pub features: Features,
    pub kernels: Kernels,
}

/// A Gaussian process for each of a step's values over the envelope, for each problem of a family.
pub struct Fit {
    pub basis: Arc<Basis>,
    pub values: usize,
    /// For each value of each problem in turn: the weights of the kernels, then those of the mean's terms.
    pub weights: Vec<Vec<f64>>,
}

/// Some states that a block's paths could be in at one step, with their prices over the forward.
pub struct QuadratureStates<'a> {
    pub block: &'a PathBlock,
    pub states: &'a [State],
    pub spots_over_forward: &'a [Row],
    /// See [`Process::volatility_ratio`](crate::model::Process::volatility ratio).
    pub volatility_ratios: &'a [Row],
}

/// What a plain problem's fit is multiplied by: the price, and less than that where the trade is far out of the money. So a fit's
/// ripple shrinks with the value, which is nearly 0 over much of the design.
#[inline(always)]
pub fn envelope<S: Simd>(
    simd: S,
    features: &Features,
    moneyness: &Row,
    spot_over_forward: &Row,
    volatility_ratio: &Row,
) -> Row {
    const FLOOR: f64 = 0.001;
    if !features.is_relative() {
        return Row::splat(1.0);
    }
    lanes!(|l| {
        // The sixteenth power stands in for an exponential, at a quarter of the work.
        let base = larger(fma(simd, moneyness[l] / volatility_ratio[l], -1.7 / 16.0, 1.0 + 0.7 / 16.0), 0.0);
        let fourth = (base * base) * (base * base);
        let eighth = fourth * fourth;
        spot_over_forward[l] * (FLOOR + 1.0 / fma(simd, eighth, eighth, 1.0))
    })
}

pub const MAX_MEAN_TERMS: usize = 2 + MAX_PARTIALS + MAX_FORWARDS + MAX_DIMENSION;

/// The terms of the process's linear mean, with the shift and factor that standardise each, so that
/// one nugget suits them all.
pub struct MeanTerms(Vec<(f64, f64)>);

impl MeanTerms {
    /// Writes the terms, the constant first. Deep in the money a value is linear in prices, so those
    /// stand beside the features's logarithms.
    #[inline(always)]
    pub fn write<S: Simd>(
        simd: S,
        features: &Features,
        history: &History,
        state: &[Row],
        moving: &[Row],
        spot_over_forward: &Row,
        terms: &mut [Row],
    ) {
        let inverse = if features.is_relative() { Row::splat(1.0) / *spot_over_forward } else { Row::splat(1.0) };
        (terms[0], terms[1]) = (Row::splat(1.0), if features.is_relative() { inverse } else { *spot_over_forward });
        let (partials, rest) = terms[2..].split_at_mut(features.partials());
        for (term, partial) in partials.iter_mut().zip(&history.partials) {
            *term = *partial * inverse;
        }
        let (forwards, rest) = rest.split_at_mut(features.forwards.len());
        for (term, forward) in forwards.iter_mut().zip(&features.forwards) {
            *term = forward.over_today(simd, state);
        }
        for (term, coordinate) in
            rest[..features.dimension()].iter_mut().zip(history.fixed[..features.fixed()].iter().chain(moving))
        {
            *term = *coordinate;
        }
    }

    fn count_for(features: &Features) -> usize {
        2 + features.partials() + features.forwards.len() + features.dimension()
    }

    /// Takes the scales from one block's terms.
    pub fn new(features: &Features, terms: &[Row]) -> Self {
        let standardiser = |term: &Row| {
            let centre = term.sum() / LANES as f64;
            let variance = ((*term - centre) * (*term - centre)).sum() / LANES as f64;
            (centre, (variance + VARIANCE_FLOOR * (1.0 + centre * centre)).sqrt().recip())
        };
        let varying = &terms[1..Self::count_for(features)];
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

    /// Turns sums of the terms into those of the standardised ones.
    pub fn standardise_sums(&self, sums: &mut [f64]) {
        for (index, &(centre, scale)) in self.0.iter().enumerate().skip(1) {
            sums[index] = (sums[index] - centre * sums[0]) * scale;
        }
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
    states: Vec<State>,
    fan: StatesScratch,
    terms: Vec<Row>,
    scales: Vec<Row>,
}

/// Drops each run of this many items whose flag is false.
pub fn keep<T>(items: &mut Vec<T>, kept: &[bool], run: usize) {
    let mut flags = kept.iter().flat_map(|&kept| std::iter::repeat_n(kept, run));
    items.retain(|_| flags.next() == Some(true));
}

impl Continuation {
    /// Drops some problems of the family.
    pub fn keep(&mut self, kept: &[bool]) {
        keep(&mut self.priors, kept, 1);
        if let Some(fit) = &mut self.fit {
            keep(&mut fit.weights, kept, fit.values);
        }
    }

    /// Writes a run of rows, one for each state, for each value of some problems that have these places in their family.
    pub fn evaluate(&self, places: Range<usize>, fan: &QuadratureStates, values: &mut [Row], scratch: &mut Scratch) {
        match &self.fit {
            Some(fit) => fit.evaluate(places.clone(), fan, values, scratch),
            None => values.fill(Row::ZERO),
        }
        self.add_priors(places, fan, values);
    }

    /// Only a problem with one value has a prior.
    pub fn add_priors(&self, places: Range<usize>, fan: &QuadratureStates, values: &mut [Row]) {
        let Some(priors) = self.priors.get(places) else { return };
        vectorised!(|simd| {
            for ((prior, totals), values) in
                priors.iter().zip(&fan.block.totals).zip(values.chunks_mut(fan.states.len()))
            {
                for (node, value) in values.iter_mut().enumerate() {
                    *value += prior.value(
                        simd,
                        totals,
                        &fan.states[node][0],
                        &fan.spots_over_forward[node],
                        &fan.volatility_ratios[node],
                    );
                }
            }
        });
    }
}

impl Fit {
    /// The weights of the problems at these places.
    #[inline(always)]
    pub fn sets(&self, places: Range<usize>) -> &[Vec<f64>] {
        &self.weights[places.start * self.values..places.end * self.values]
    }

    fn evaluate(&self, places: Range<usize>, fan: &QuadratureStates, values: &mut [Row], scratch: &mut Scratch) {
        let (Basis { features, kernels }, weights, count) = (&*self.basis, self.sets(places), fan.states.len());
        self.basis.locate(fan, scratch);
        let Scratch { history, states, fan: of_kernels, terms, scales } = scratch;
        terms.resize(terms.len().max(MAX_MEAN_TERMS), Row::ZERO);
        vectorised!(|simd| {
            kernels.sum_at_states(
                simd,
                &history.fixed[..features.fixed()],
                &states[..count],
                weights,
                values,
                of_kernels,
            );
            for (node, (moving, spot_over_forward)) in states.iter().zip(fan.spots_over_forward).enumerate() {
                MeanTerms::write(
                    simd,
                    features,
                    history,
                    &fan.states[node][..features.state],
                    moving,
                    spot_over_forward,
                    terms,
                );
                for (weights, values) in weights.iter().zip(values.chunks_exact_mut(count)) {
                    values[node] =
                        (values[node] + Row::combination(simd, &weights[kernels.count()..], terms)) * scales[node];
                }
            }
        });
    }

    /// Writes the functions that a set of weights multiplies, at a block's own state.
    pub fn write_basis(&self, place: &PathState, block: &PathBlock, basis: &mut Vec<Row>, scratch: &mut Scratch) {
        self.expand_basis(&place.fan(block), &QuadraticExpansion::POINT, &[], basis, scratch);
    }

    /// Writes each term of those functions' expansion in turn. The fan is the star's.
    pub fn expand_basis(
        &self,
        fan: &QuadratureStates,
        star: &QuadraticExpansion,
        bend_weights: &[Row],
        basis: &mut Vec<Row>,
        scratch: &mut Scratch,
    ) {
        let (Basis { features, kernels }, size, count) = (&*self.basis, self.weights[0].len(), fan.states.len());
        self.basis.locate(fan, scratch);
        let (Scratch { history, states, fan: of_kernels, terms, scales }, width) = (scratch, size - kernels.count());
        basis.resize(size * star.terms(!bend_weights.is_empty()), Row::ZERO);
        terms.resize(terms.len().max(width * count), Row::ZERO);
        vectorised!(|simd| {
            kernels.values_at_states(
                simd,
                &history.fixed[..features.fixed()],
                &states[..count],
                scales,
                of_kernels,
                #[inline(always)]
                |first, values| star.expand(simd, GROUP, values, bend_weights, &mut basis[first..], size),
            );
            for (node, terms) in terms.chunks_mut(width).enumerate().take(count) {
                MeanTerms::write(
                    simd,
                    features,
                    history,
                    &fan.states[node][..features.state],
                    &states[node],
                    &fan.spots_over_forward[node],
                    terms,
                );
                if features.is_relative() {
                    for term in terms {
                        *term = *term * scales[node];
                    }
                }
            }
            star.expand(simd, width, terms, bend_weights, &mut basis[kernels.count()..], size);
        });
    }
}

impl Basis {
    /// The weights of a fit.
    pub fn size(&self) -> usize {
        self.kernels.count() + MeanTerms::count_for(&self.features)
    }

    /// Adds to each weight's pull the sum of what it multiplies over a located fan, whose states have these weights.
    pub fn pull(&self, fan: &QuadratureStates, weights: &[Row], pulls: &mut [f64], scratch: &mut Scratch) {
        let (Self { features, kernels }, Scratch { history, states, fan: of_kernels, terms, scales }) = (self, scratch);
        let (on_kernels, on_terms) = pulls.split_at_mut(kernels.count());
        terms.resize(terms.len().max(2 * MAX_MEAN_TERMS), Row::ZERO);
        let (sums, terms) = terms.split_at_mut(on_terms.len());
        sums.fill(Row::ZERO);
        vectorised!(|simd| {
            for (node, (scale, weight)) in scales.iter_mut().zip(weights).enumerate() {
                *scale = *scale * *weight;
                MeanTerms::write(
                    simd,
                    features,
                    history,
                    &fan.states[node][..features.state],
                    &states[node],
                    &fan.spots_over_forward[node],
                    terms,
                );
                for (sum, term) in sums.iter_mut().zip(&*terms) {
                    sum.add_product(simd, scale, term);
                }
            }
            for (pull, sum) in on_terms.iter_mut().zip(&*sums) {
                *pull += sum.sum();
            }
            kernels.values_at_states(
                simd,
                &history.fixed[..features.fixed()],
                &states[..weights.len()],
                scales,
                of_kernels,
                #[inline(always)]
                |first, values| {
                    for (kernel, pull) in on_kernels[first..][..GROUP].iter_mut().enumerate() {
                        let mut sum = Row::ZERO;
                        for values in values.as_chunks::<GROUP>().0 {
                            sum += values[kernel];
                        }
                        *pull += sum.sum();
                    }
                },
            );
        });
    }

    /// Puts a fan's coordinates and envelopes in the scratch space.
    pub fn locate(&self, fan: &QuadratureStates, Scratch { history, states, scales, .. }: &mut Scratch) {
        let features = &self.features;
        states.resize(states.len().max(fan.states.len()), [Row::ZERO; _]);
        scales.resize(fan.states.len(), Row::ZERO);
        vectorised!(|simd| {
            features.read(simd, &fan.block.totals[0], history);
            for (node, (state, spot_over_forward)) in states.iter_mut().zip(fan.spots_over_forward).enumerate() {
                state[..features.state].copy_from_slice(&fan.states[node][..features.state]);
                let moneyness = features.relate(simd, history, spot_over_forward, state);
                scales[node] = envelope(simd, features, &moneyness, spot_over_forward, &fan.volatility_ratios[node]);
            }
        });
    }
}

/// A block's own state at one step.
pub struct PathState {
    pub state: [State; 1],
    pub spot_over_forward: [Row; 1],
    pub volatility_ratio: [Row; 1],
}

impl PathState {
    pub fn new(process: &dyn Process, block: &PathBlock, step: usize) -> Self {
        let (spot_over_forward, state) =
            ([vectorised!(|simd| block.spot_over_forward(simd, step))], block.paths.state(step));
        let mut place = Self { state: [[Row::ZERO; _]], spot_over_forward, volatility_ratio: [Row::ZERO] };
        place.state[0][..state.len()].copy_from_slice(state);
        process.volatility_ratio(step, &place.state, &mut place.volatility_ratio);
        place
    }

    pub fn fan<'a>(&'a self, block: &'a PathBlock) -> QuadratureStates<'a> {
        QuadratureStates {
            block,
            states: &self.state,
            spots_over_forward: &self.spot_over_forward,
            volatility_ratios: &self.volatility_ratio,
        }
    }
}
