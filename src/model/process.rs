//! What an engine needs from a model: a state, and a step from normal shocks.
//!
//! A process knows nothing of rates or forwards. It moves the *log spot* of asset 0, `ln(S(t)/F(t))`, which starts at 0
//! and whose exponential has mean 1, and the *factors* that drive its variance, its forwards or the other assets.

use super::bump::Bump;
use crate::error::Result;
use crate::numerics::elementary::exp;
use crate::numerics::gaussian_process::{MAX_MOVING, Moving};
use crate::numerics::simd::{Row, Simd, lanes};
use crate::numerics::statistics::Estimate;

/// The log spot, then the factors.
pub type State = Moving;

pub const MAX_STATE: usize = MAX_MOVING;

/// A value for each of a step's shocks.
pub type Shocks = [f64; MAX_STATE];

/// A forward at some step, over today's, is `exp(weights·state + offset)`.
#[derive(Clone, Copy, PartialEq)]
pub struct ForwardLoadings {
    pub weights: [f64; MAX_STATE],
    pub offset: f64,
}

impl ForwardLoadings {
    /// That of asset 0's spot.
    pub const SPOT: Self = {
        let mut weights = [0.0; MAX_STATE];
        weights[0] = 1.0;
        Self { weights, offset: 0.0 }
    };

    #[inline(always)]
    pub fn over_today<S: Simd>(&self, simd: S, state: &[Row]) -> Row {
        let log = Row::combination(simd, &self.weights, state);
        lanes!(|l| exp(simd, log[l] + self.offset))
    }
}

/// The sizes of a process, known before it is built.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Normal shocks per step.
    pub drivers: usize,
    /// The numbers of the state that prices depend on. If the log spot is the only one, the first shock moves it most.
    pub price_factors: usize,
    /// The log spot and the factors.
    pub state: usize,
    /// What building the process takes.
    pub bytes: u64,
}

/// How far from the truth the default settings should leave a figure, as a share of it.
#[derive(Clone, Copy)]
pub struct Accuracy {
    pub price: f64,
    /// Delta, vega and rho.
    pub slopes: f64,
    /// Gamma and theta.
    pub gamma: f64,
    /// The multiple of the least error targets, which take over where a figure is near zero.
    pub near_zero: f64,
}

/// A block of paths.
pub struct Paths {
    drivers: usize,
    state: usize,
    /// The shocks that lead out of each step, side by side.
    pub shocks: Vec<Row>,
    states: Vec<Row>,
}

impl Paths {
    pub fn new(shape: Shape, steps: usize) -> Self {
        let Shape { drivers, state, .. } = shape;
        Self { drivers, state, shocks: vec![Row::ZERO; steps * drivers], states: vec![Row::ZERO; (steps + 1) * state] }
    }

    /// With one more row for each step, as a block of paths or a step of a process may need.
    pub fn bytes(shape: Shape, steps: usize) -> u64 {
        (size_of::<Row>() * (steps + 1) * (shape.drivers + shape.state + 1)) as u64
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.shocks.len() / self.drivers
    }

    #[inline(always)]
    pub fn shocks_after(&self, step: usize) -> &[Row] {
        &self.shocks[step * self.drivers..][..self.drivers]
    }

    #[inline(always)]
    pub fn state(&self, step: usize) -> &[Row] {
        &self.states[step * self.state..][..self.state]
    }

    #[inline(always)]
    pub fn state_mut(&mut self, step: usize) -> &mut [Row] {
        &mut self.states[step * self.state..][..self.state]
    }
}

/// A model's dynamics on a grid of times.
pub trait Process: Send + Sync {
    /// Fills in the states from the shocks.
    fn simulate(&self, paths: &mut Paths);

    /// Fills in the paths from those of the whole market, whose steps with these numbers are this process's. Unless a
    /// model's steps are exact, the two have the same steps as far as these go.
    fn follow(&self, market: &Paths, _steps: &[usize], paths: &mut Paths) {
        let count = paths.shocks.len();
        paths.shocks.copy_from_slice(&market.shocks[..count]);
        self.simulate(paths);
    }

    /// The states that would have followed `step` under each set of shocks.
    fn branch(&self, paths: &Paths, step: usize, shocks: &[Shocks], successors: &mut [State]);

    /// Writes the state at every step as a function of the same standard normal points, one for each of its numbers. It
    /// does nothing, and says so, unless the state's law is normal.
    fn spread(&self, _points: &[Row], _paths: &mut Paths) -> bool {
        false
    }

    /// How an asset's forward for some delivery time depends on the state at a step.
    fn forward_loadings(&self, _asset: usize, _step: usize, _delivery: f64) -> ForwardLoadings {
        ForwardLoadings::SPOT
    }

    /// Turns some slopes in the state after a step into those in the state before it, and gives those in its shocks.
    /// Variance is taken at its mean.
    fn pull_back(&self, step: usize, slopes: &mut [f64; MAX_STATE]) -> Shocks {
        ForwardLoadings::SPOT.weights.map(|weight| weight * slopes[0] * self.step_variance(step).sqrt())
    }

    /// For some states at a step: roughly the deviation of the coming returns, over what today expects of it.
    fn volatility_ratio(&self, _step: usize, _states: &[State], ratios: &mut [Row]) {
        ratios.fill(Row::splat(1.0));
    }

    /// Roughly the variance of a variance that can stick near zero, over its squared mean. Where this is large the
    /// price's density has a narrow peak, and a path's derivatives in the inputs have heavy tails.
    fn variance_dispersion(&self) -> f64 {
        0.0
    }

    /// Whether a move of the log spot moves all later prices in proportion, and changes nothing else.
    fn is_proportional(&self) -> bool {
        true
    }

    /// Roughly the logarithm of the factor by which a move of the log spot shrinks over a step.
    fn log_decay(&self, _step: usize) -> f64 {
        0.0
    }

    /// The mean of `max(0, weight·exp(log_spot) + rest)` at the last step, if a formula gives it. The two have opposite
    /// signs.
    fn european(&self, _weight: f64, _rest: f64) -> Option<Estimate> {
        None
    }

    /// Whether the log spot is the whole state, and each of its steps is normal.
    fn is_gaussian(&self) -> bool {
        false
    }

    /// The variance that the step out of `step` adds to the log spot, taking variance at its mean.
    fn step_variance(&self, step: usize) -> f64;

    /// The same for whichever of the volatilities that vega moves adds the least.
    fn least_variance(&self, step: usize) -> f64 {
        self.step_variance(step)
    }

    /// The largest variance that the logarithm of a spot reaches, taking variance at its mean.
    fn peak_variance(&self) -> f64;
}

/// What a process is built from.
pub struct Grid<'a> {
    /// The valuation instant, then each step's time.
    pub times: &'a [f64],
    pub bump: &'a Bump,
    /// A bit for each asset that is needed.
    pub assets: u32,
    /// The paper's J.
    pub predictors: usize,
    /// Called during long work; its error stops that work.
    pub checkpoint: &'a dyn Fn() -> Result<()>,
}

impl Grid<'_> {
    /// The start and end of each step.
    pub fn periods(&self) -> impl Iterator<Item = (f64, f64)> {
        self.times.windows(2).map(|pair| (pair[0], pair[1]))
    }

    /// A variance after its root has been shifted.
    pub fn shifted_variance(&self, variance: f64) -> f64 {
        variance + self.bump.volatility * (2.0 * variance.sqrt() + self.bump.volatility)
    }
}

/// `∫ exp(−rate·u) du` from 0 to `time`.
pub fn decayed_time(rate: f64, time: f64) -> f64 {
    if rate * time < 1e-100 { time } else { -libm::expm1(-rate * time) / rate }
}
