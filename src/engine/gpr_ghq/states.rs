//! The states at which a continuation value is read.

use crate::model::{Process, Shocks, State};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{Row, lanes, vectorised};
use crate::simulation::PathBlock;

/// Some states that a block's paths could be in at one step: a quadrature's nodes, or the paths' own state.
#[derive(Default)]
pub struct QuadratureStates {
    /// A state is large, so there is never less room than there was.
    states: Vec<State>,
    pub spots_over_forward: Vec<Row>,
    /// See [`Process::volatility_ratio`].
    pub volatility_ratios: Vec<Row>,
}

impl QuadratureStates {
    #[inline(always)]
    pub fn states(&self) -> &[State] {
        &self.states[..self.spots_over_forward.len()]
    }

    /// Becomes the states that each set of shocks leads to from a step.
    pub fn branch(&mut self, process: &dyn Process, block: &PathBlock, step: usize, shocks: &[Shocks]) {
        self.resize(shocks.len());
        process.branch(&block.paths, step, shocks, &mut self.states[..shocks.len()]);
        self.complete(process, step + 1);
    }

    /// Becomes the one state that the paths are in at a step.
    pub fn stay(&mut self, process: &dyn Process, block: &PathBlock, step: usize) {
        let state = block.paths.state(step);
        self.resize(1);
        self.states[0][..state.len()].copy_from_slice(state);
        self.complete(process, step);
    }

    fn resize(&mut self, count: usize) {
        self.states.resize(self.states.len().max(count), [Row::ZERO; _]);
        self.spots_over_forward.resize(count, Row::ZERO);
        self.volatility_ratios.resize(count, Row::ZERO);
    }

    fn complete(&mut self, process: &dyn Process, step: usize) {
        let states = &self.states[..self.spots_over_forward.len()];
        vectorised!(|simd| {
            for (spot, state) in self.spots_over_forward.iter_mut().zip(states) {
                *spot = lanes!(|l| exp(simd, state[0][l]));
            }
        });
        process.volatility_ratio(step, states, &mut self.volatility_ratios);
    }
}
