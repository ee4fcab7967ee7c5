//! What a model asks of the time steps.

use crate::numerics::statistics::Estimate;

#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    /// No step is longer than this.
    Longest(f64),
    /// The model's steps are exact, but quadrature in several shocks needs them short.
    Exact(Resolution),
    /// A model that is continuous in time, on a base grid whose steps are each halved this many times.
    Continuous { resolution: Resolution, halvings: u32 },
}

/// What a model asks of its base grid.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The least steps in the trade's life.
    pub per_life: f64,
    /// The least steps in the fixings that a payoff spans.
    pub per_window: f64,
    pub longest: f64,
    /// The bias left after halving the steps, over the change that the halving made: its mean and its deviation.
    pub bias_left: Estimate,
}
