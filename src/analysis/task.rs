//! What a call asks for.

use super::greeks::GreekSet;
use crate::contract::Contract;
use crate::engine::Engine;

/// What a bound path costs at each date, in simulated steps.
const BOUND_PATH_EFFORT: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub engine: &'a dyn Engine,
    pub seed: u64,
    pub predictors: usize,
    pub bound_paths: usize,
    /// The half-width to reach.
    pub tolerance: Option<f64>,
    /// The price's aim as a share of it, in place of the model's own.
    pub accuracy: Option<f64>,
    pub greeks: GreekSet,
    /// Whether the policy will give values along paths.
    pub for_paths: bool,
}

impl Task<'_> {
    /// Roughly the work, in simulated steps.
    pub fn effort(&self, contract: &Contract) -> f64 {
        let (fixings, span) = contract.size();
        self.engine.effort(fixings, span) + BOUND_PATH_EFFORT * self.bound_paths as f64 * fixings as f64
    }

    /// A price to its aim, and nothing more.
    pub fn plain(&self) -> Self {
        Self { bound_paths: 0, tolerance: None, greeks: GreekSet::NONE, ..*self }
    }

    pub fn wants_bounds(&self) -> bool {
        self.bound_paths > 0 || self.tolerance.is_some()
    }
}
