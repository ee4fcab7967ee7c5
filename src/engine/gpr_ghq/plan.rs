//! The sizes of a run. They follow from the settings, the schedule and the kind of model, never from
//! market values, so a bumped market is priced with the same ones.

use once_cell::race::OnceBox;

use crate::contract::{MAX_PARTIALS, Payoff, Schedule};
use crate::engine::{Problem, Trade};
use crate::model::Shape;
use crate::numerics::gaussian_process::GROUP;
use crate::numerics::hermite::{GaussHermite, MAX_NODES};
use crate::numerics::positive_part::KinkedRule;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::MAX_DIMENSION;

/// The nodes of an ordinary step.
const NODES: f64 = 8.0;

const MAX_SECOND_NODES: usize = 8;

/// The blocks whose columns are held at once: they fit in a core's second-level cache.
pub const BATCH_BLOCKS: usize = 16;

/// The most parts in which the design is shared among threads.
const MAX_SHARES: usize = 16;

/// The engine's settings. What is not set follows from the problem.
#[derive(Clone, Copy, Debug, Default)]
pub struct GprGhq {
    /// The paper's P.
    pub design_points: Option<usize>,
    /// The paper's Q.
    pub nodes: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub points: usize,
    /// The design points that carry a kernel.
    pub centres: usize,
    /// The numbers that stand for the window.
    pub partials: usize,
    /// The variance of the targets' noise over that of the weights' prior, for each design point.
    pub nugget: f64,
}

impl GprGhq {
    pub fn sizes(&self, schedule: &Schedule, shape: Shape) -> Sizes {
        let points = self.design_points.unwrap_or_else(|| default_points(schedule, shape));
        // Each coordinate makes the metric noisier; but a summary that leaves nothing out is worth two more.
        let partials = (points.ilog2() as usize).div_ceil(2) + 1 - shape.drivers;
        let whole = (schedule.window + schedule.lag).saturating_sub(2);
        let partials = if whole <= partials + 2 { whole } else { partials };
        Sizes::new(points, partials.min(MAX_PARTIALS))
    }
}

/// The price's error in money is much the same for all payoffs on one window. A floating strike is at
/// the money by construction; any other may be worth far less, and needs more points for the same
/// relative error. So do heavy tails: those of a stochastic variance, and of a put's value over the price.
fn default_points(schedule: &Schedule, shape: Shape) -> usize {
    let Payoff { spot_weight, average_weight, cash } = schedule.payoff;
    let averaged = average_weight != 0.0;
    if shape.drivers > 1 || averaged && (cash != 0.0 || spot_weight != -average_weight) {
        6144
    } else if averaged && (schedule.window > 40 || schedule.lag > 1 || average_weight > 0.0) {
        4096
    } else {
        2048
    }
}

impl Sizes {
    fn new(points: usize, partials: usize) -> Self {
        // About 20 points to a kernel at the default. With fewer, the fit follows its outliers.
        let centres = (96.0 * libm::pow(points as f64 / 2048.0, 0.4)).min(points as f64 / 4.0) as usize;
        // The targets are quadratures, not samples. But a small design must not be interpolated exactly.
        let nugget = 1e-11 * libm::pow((512.0 / points as f64).max(1.0), 6.0);
        Self { points, centres: centres.next_multiple_of(GROUP), partials, nugget }
    }

    /// The sizes for a design cut down to its first `points` points.
    pub fn with_points(&self, points: usize) -> Self {
        Self::new(points, self.partials)
    }

    /// The blocks in each thread's share of the design: whole batches.
    pub fn share_blocks(&self) -> usize {
        self.points.div_ceil(LANES * MAX_SHARES).next_multiple_of(BATCH_BLOCKS)
    }

    pub fn shares(&self) -> usize {
        self.points.div_ceil(LANES * self.share_blocks())
    }

    /// An upper bound on what a run allocates.
    pub fn bytes(&self, trade: &Trade, problems: usize, keep_rule: bool, threads: usize) -> u64 {
        let row = size_of::<Row>();
        let columns = self.centres + 3 * MAX_DIMENSION + problems;
        let blocks = self.points.div_ceil(LANES);
        let design = blocks as u64 * (trade.block_bytes(problems) + (row * (6 * MAX_DIMENSION + problems)) as u64);
        let equations = 8 * columns * (columns + LANES) * self.shares();
        let scratch = row * (columns * (BATCH_BLOCKS + 1) + MAX_SECOND_NODES * MAX_NODES * (10 + problems));
        let fit = 8 * columns * (self.partials + 5 + problems) + 8192;
        let rules = 48 * MAX_NODES * MAX_NODES * trade.schedule.steps().min(MAX_NODES) / 2;
        let fits = rules + fit * if keep_rule { trade.schedule.steps() } else { 2 };
        design + (equations + threads * scratch + fits) as u64 + threads as u64 * trade.block_bytes(1)
    }
}

/// A product rule: the kinked one along the shock that moves the price, a plain one along the other.
pub struct Quadrature {
    pub first: KinkedRule,
    pub second: GaussHermite,
    /// The nodes, the first shock running fastest.
    pub shocks: Vec<[f64; 2]>,
}

pub struct Plan {
    pub sizes: Sizes,
    pub seed: u64,
    drivers: usize,
    /// The nodes along the first shock, for each step.
    nodes: Vec<usize>,
    /// By number of nodes, each built when a step first asks for it. No thread waits for another.
    quadratures: Vec<OnceBox<Quadrature>>,
}

impl Plan {
    pub fn new(engine: &GprGhq, problem: &Problem, seed: u64) -> Self {
        let Problem { schedule, shape, .. } = problem;
        let nodes_at = |step| engine.nodes.unwrap_or_else(|| default_nodes(schedule, step));
        Self {
            sizes: engine.sizes(schedule, *shape),
            seed,
            drivers: shape.drivers,
            nodes: (0..schedule.steps()).map(nodes_at).collect(),
            quadratures: (0..=MAX_NODES).map(|_| OnceBox::new()).collect(),
        }
    }

    pub fn quadrature(&self, step: usize) -> &Quadrature {
        let nodes = self.nodes[step];
        self.quadratures[nodes].get_or_init(|| {
            let first = KinkedRule::new(nodes);
            let second =
                GaussHermite::new(if self.drivers == 1 { 1 } else { nodes.div_ceil(2).clamp(2, MAX_SECOND_NODES) });
            let line = |&outer: &f64| first.rule.nodes().iter().map(move |&inner| [inner, outer]);
            Box::new(Quadrature { shocks: second.nodes().iter().flat_map(line).collect(), first, second })
        })
    }
}

/// A step needs more nodes when it holds much of the trade's variance, or when the next step is
/// shorter, and so smooths the value over less than this one's width.
fn default_nodes(schedule: &Schedule, step: usize) -> usize {
    let length = |step: usize| schedule.times[step + 1] - schedule.times[step];
    let share = length(step) / schedule.times[schedule.steps()];
    let sharpness = if step + 1 < schedule.steps() { length(step) / length(step + 1) } else { 1.0 };
    (NODES * sharpness.sqrt())
        .max(32.0 * share.sqrt())
        .max(MAX_NODES as f64 * share)
        .clamp(NODES, MAX_NODES as f64)
        .round() as usize
}
