//! What a calibration found.

use super::parameter::Parameter;
use crate::model::Model;

/// What fixed a parameter's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The caller held it.
    Held,
    /// The quotes pin it down: its uncertainty is at most a quarter of its size. The size of a correlation is 1, that
    /// of a mean reversion at least 1, and that of a volatility or a scale at least 0.1.
    Pinned,
    /// The quotes do not pin it down, and quite other values fit as well. Hold it, or add quotes.
    Loose,
}

/// One parameter after a calibration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedParameter {
    /// Which it is.
    pub parameter: Parameter,
    /// Its value in the fitted model, or the scale that its curve was given.
    pub value: f64,
    /// The standard deviation that the quotes' uncertainties give it, to first order, up to 100 times its size. It is 0
    /// for one that is held.
    pub uncertainty: f64,
    /// Whether the quotes pin it down.
    pub standing: Standing,
}

/// A fitted model, and how well it fits.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) model: Model,
    pub(super) parameters: Vec<FittedParameter>,
    pub(super) misses: Vec<f64>,
    pub(super) converged: bool,
}

impl Fit {
    /// The model that was given, with the fitted values.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The volatility and mean reversion of each of the asset's factors in turn, and then their correlations.
    pub fn parameters(&self) -> &[FittedParameter] {
        &self.parameters
    }

    /// For each quote in the order given, the fitted model's implied volatility less the quoted one.
    pub fn misses(&self) -> &[f64] {
        &self.misses
    }

    /// Whether the search came to rest. If it ran out of steps first, the fit is the best that it had reached.
    pub fn converged(&self) -> bool {
        self.converged
    }
}
