//! The functions of the state that a continuation value is a weighted sum of: kernels and linear terms, each times an
//! envelope.

use super::quadrature::{Integrator, write_terms};
use super::states::QuadratureStates;
use crate::engine::features::{Features, History, MAX_FORWARDS, MAX_PARTIALS};
use crate::model::State;
use crate::numerics::gaussian_process::{GROUP, Kernels, StatesScratch};
use crate::numerics::simd::{Row, Simd, fma, lanes, larger, vectorised};
use crate::numerics::whitening::MAX_DIMENSION;
use crate::simulation::PathBlock;

pub const MAX_LINEAR_TERMS: usize = 2 + MAX_PARTIALS + MAX_FORWARDS + MAX_DIMENSION;

/// The least share of the scale that an envelope falls to.
const LEAST_ENVELOPE: f64 = 0.001;

/// The envelope falls as the logistic function of `STEEPNESS·moneyness − OFFSET`, which is near the chance of ending in
/// the money.
const STEEPNESS: f64 = 1.7;
const OFFSET: f64 = 0.7;

/// The envelope is flat by this power of what does not persist. A high one leaves slow mean reversion its full fall.
const FLATTENING: i32 = 4;

/// Roughly the size of a value: [`Features::scale`], and less where a plain option is far out of the money. So a fit's
/// ripple shrinks with the value, which is nearly 0 over much of the design.
///
/// What is earned after mean reversion has erased today's spot does not shrink with it. So the less the spot persists,
/// the flatter the envelope.
#[inline(always)]
pub fn envelope<S: Simd>(
    simd: S,
    features: &Features,
    moneyness: &Row,
    spot_over_forward: &Row,
    volatility_ratio: &Row,
) -> Row {
    if !features.has_moneyness() {
        return Row::splat(1.0);
    }
    let scale = features.scale(spot_over_forward);
    let erased = (1.0 - features.persistence).powi(FLATTENING);
    lanes!(|l| {
        // The sixteenth power stands in for an exponential, at a quarter of the work.
        let base = larger(fma(simd, moneyness[l] / volatility_ratio[l], -STEEPNESS / 16.0, 1.0 + OFFSET / 16.0), 0.0);
        let fourth = (base * base) * (base * base);
        let eighth = fourth * fourth;
        scale[l] * (LEAST_ENVELOPE + erased + (1.0 - erased) / fma(simd, eighth, eighth, 1.0))
    })
}

pub fn count_linear_terms(features: &Features) -> usize {
    2 + features.partials() + features.forwards.len() + features.dimension()
}

/// Writes the terms of the Gaussian process's linear mean, the constant first. Deep in the money a value is linear in
/// prices, so those stand beside the coordinates, which are logarithms. `moving` holds the moving coordinates.
#[inline(always)]
pub fn write_linear_terms<S: Simd>(
    simd: S,
    features: &Features,
    history: &History,
    state: &State,
    moving: &[Row],
    spot_over_forward: &Row,
    terms: &mut [Row],
) {
    let inverse =
        if features.has_moneyness() { Row::splat(1.0) / features.scale(spot_over_forward) } else { Row::splat(1.0) };
    terms[0] = Row::splat(1.0);
    terms[1] = (*spot_over_forward - 1.0) * inverse;
    let (partials, rest) = terms[2..].split_at_mut(features.partials());
    for (term, partial) in partials.iter_mut().zip(&history.partials) {
        *term = *partial * inverse;
    }
    let (forwards, rest) = rest.split_at_mut(features.forwards.len());
    for (term, forward) in forwards.iter_mut().zip(&features.forwards) {
        *term = forward.over_today(simd, &state[..features.state]) * inverse;
    }
    let coordinates = history.fixed[..features.fixed()].iter().chain(moving);
    for (term, coordinate) in rest[..features.dimension()].iter_mut().zip(coordinates) {
        *term = *coordinate;
    }
}

pub struct Basis {
    pub features: Features,
    pub kernels: Kernels,
}

#[derive(Default)]
pub struct BasisScratch {
    history: Box<History>,
    /// These two hold an entry for each state.
    moving: Vec<State>,
    envelopes: Vec<Row>,
    of_kernels: StatesScratch,
    terms: Vec<Row>,
}

impl Basis {
    /// The number of functions: the kernels, then the linear terms.
    pub fn size(&self) -> usize {
        self.kernels.count() + count_linear_terms(&self.features)
    }

    /// Puts some states' coordinates and envelopes in the scratch space, for one of the calls below.
    pub fn locate(&self, block: &PathBlock, at: &QuadratureStates, scratch: &mut BasisScratch) {
        let BasisScratch { history, moving, envelopes, .. } = scratch;
        let features = &self.features;
        moving.resize(moving.len().max(at.states().len()), [Row::ZERO; _]);
        envelopes.resize(at.states().len(), Row::ZERO);
        vectorised!(|simd| {
            features.read(simd, &block.running_sums[0], history);
            for (node, state) in at.states().iter().enumerate() {
                let spot = &at.spots_over_forward[node];
                moving[node][..features.state].copy_from_slice(&state[..features.state]);
                let moneyness = features.relate(simd, history, spot, &mut moving[node]);
                envelopes[node] = envelope(simd, features, &moneyness, spot, &at.volatility_ratios[node]);
            }
        });
    }

    /// Writes the weighted sum at each located state, for each set of weights in turn.
    pub fn write_sums(&self, at: &QuadratureStates, sets: &[Vec<f64>], sums: &mut [Row], scratch: &mut BasisScratch) {
        let Self { features, kernels } = self;
        let BasisScratch { history, moving, envelopes, of_kernels, terms } = scratch;
        let count = at.states().len();
        terms.resize(terms.len().max(MAX_LINEAR_TERMS), Row::ZERO);
        vectorised!(|simd| {
            kernels.sum_at_states(simd, &history.fixed[..features.fixed()], &moving[..count], sets, sums, of_kernels);
            for (node, state) in at.states().iter().enumerate() {
                write_linear_terms(simd, features, history, state, &moving[node], &at.spots_over_forward[node], terms);
                for (weights, sums) in sets.iter().zip(sums.chunks_exact_mut(count)) {
                    let linear = Row::combination(simd, &weights[kernels.count()..], terms);
                    sums[node] = (sums[node] + linear) * envelopes[node];
                }
            }
        });
    }

    /// Writes a run of all the functions for each of a quadrature's terms. The located states are its nodes. With no
    /// quadrature there is a run for each state.
    pub fn write_functions(
        &self,
        at: &QuadratureStates,
        quadrature: Option<Integrator>,
        functions: &mut Vec<Row>,
        scratch: &mut BasisScratch,
    ) {
        let Self { features, kernels } = self;
        let BasisScratch { history, moving, envelopes, of_kernels, terms } = scratch;
        let count = at.states().len();
        let size = self.size();
        let linear = size - kernels.count();
        functions.resize(size * quadrature.map_or(count, |quadrature| quadrature.terms()), Row::ZERO);
        terms.resize(terms.len().max(linear * count), Row::ZERO);
        vectorised!(|simd| {
            kernels.values_at_states(
                simd,
                &history.fixed[..features.fixed()],
                &moving[..count],
                envelopes,
                of_kernels,
                #[inline(always)]
                |first, values| write_terms(simd, quadrature, GROUP, values, &mut functions[first..], size),
            );
            for (node, (state, terms)) in at.states().iter().zip(terms.chunks_mut(linear)).enumerate() {
                write_linear_terms(simd, features, history, state, &moving[node], &at.spots_over_forward[node], terms);
                if features.has_moneyness() {
                    for term in terms {
                        *term = *term * envelopes[node];
                    }
                }
            }
            write_terms(simd, quadrature, linear, &terms[..linear * count], &mut functions[kernels.count()..], size);
        });
    }
}
