//! The continuation value at one step: the mean of the next step's value, as a function of the state.

use std::ops::Range;
use std::sync::Arc;

use super::basis::{Basis, BasisScratch};
use super::european::European;
use super::states::QuadratureStates;
use crate::control::ControlProblem;
use crate::numerics::simd::{Row, vectorised};
use crate::simulation::{PathBlock, Position};

/// For each problem of a family, a prior mean plus a fit. Where nothing is left to value there is neither.
#[derive(Default)]
pub struct Continuation {
    pub priors: Vec<European>,
    pub fit: Option<Fit>,
}

/// A Gaussian process for each of a step's volumes, for each problem of a family.
pub struct Fit {
    pub basis: Arc<Basis>,
    /// The volumes that leave something to value.
    pub value_count: usize,
    /// For each of them in each problem in turn, the weight of each function of the basis.
    pub weights: Vec<Vec<f64>>,
}

/// Space for reading a continuation value at a block's own state.
#[derive(Default)]
pub struct OwnStateScratch {
    state: QuadratureStates,
    basis: BasisScratch,
    functions: Vec<Row>,
}

/// Drops each run of this many items whose flag is false.
pub fn keep_runs<T>(items: &mut Vec<T>, kept: &[bool], run: usize) {
    let mut flags = kept.iter().flat_map(|&kept| std::iter::repeat_n(kept, run));
    items.retain(|_| flags.next() == Some(true));
}

impl Continuation {
    /// Drops some problems of the family.
    pub fn keep(&mut self, kept: &[bool]) {
        keep_runs(&mut self.priors, kept, 1);
        if let Some(fit) = &mut self.fit {
            keep_runs(&mut fit.weights, kept, fit.value_count);
        }
    }

    /// Writes a run of rows, one for each state, for each value of some problems that have these places in their
    /// family.
    pub fn write_at_states(
        &self,
        places: Range<usize>,
        block: &PathBlock,
        at: &QuadratureStates,
        values: &mut [Row],
        scratch: &mut BasisScratch,
    ) {
        match &self.fit {
            Some(fit) => {
                fit.basis.locate(block, at, scratch);
                fit.basis.write_sums(at, fit.sets(places.clone()), values, scratch);
            }
            None => values.fill(Row::ZERO),
        }
        self.add_priors(places, block, at, values);
    }

    /// Writes the first problem's value at each of a position's knots, over zeros.
    pub fn write_at_knots(&self, position: &Position, values: &mut [Row], scratch: &mut OwnStateScratch) {
        let Position { problem, block, step, slice, knots, .. } = *position;
        match &self.fit {
            Some(fit) => {
                let functions = scratch.functions(&fit.basis, problem, block, step);
                vectorised!(|simd| knots.evaluate(simd, slice, fit.sets(0..1), functions, values));
            }
            None => scratch.state.stay(&*problem.process, block, step),
        }
        self.add_priors(0..1, block, &scratch.state, values);
    }

    /// Only a problem with one value has a prior.
    pub fn add_priors(&self, places: Range<usize>, block: &PathBlock, at: &QuadratureStates, values: &mut [Row]) {
        let Some(priors) = self.priors.get(places) else { return };
        vectorised!(|simd| {
            for (index, values) in values.chunks_mut(at.states().len()).take(priors.len()).enumerate() {
                for (node, value) in values.iter_mut().enumerate() {
                    *value += priors[index].value(simd, &block.running_sums[index], at, node);
                }
            }
        });
    }
}

impl Fit {
    /// The weights of the problems at these places.
    #[inline(always)]
    pub fn sets(&self, places: Range<usize>) -> &[Vec<f64>] {
        &self.weights[places.start * self.value_count..places.end * self.value_count]
    }
}

impl OwnStateScratch {
    /// What a set of weights multiplies, where a block's paths are at a step.
    pub fn functions(&mut self, basis: &Basis, problem: &ControlProblem, block: &PathBlock, step: usize) -> &mut [Row] {
        self.state.stay(&*problem.process, block, step);
        basis.locate(block, &self.state, &mut self.basis);
        basis.write_functions(&self.state, None, &mut self.functions, &mut self.basis);
        &mut self.functions
    }
}
