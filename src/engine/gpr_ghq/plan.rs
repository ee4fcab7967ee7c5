//! The sizes of a run. They follow from the settings, the schedule and the kind of model, never from
//! market values, so a bumped market is priced with the same ones.

use std::collections::BTreeMap;

use super::design::{BATCH_BLOCKS, MAX_SHARES};
use crate::contract::{MAX_PARTIALS, Schedule};
use crate::engine::{Problem, Trade};
use crate::knob;
use crate::model::Shape;
use crate::numerics::gaussian_process::GROUP;
use crate::numerics::hermite::{GaussHermite, MAX_NODES};
use crate::numerics::positive_part::KinkedRule;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::MAX_DIMENSION;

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
    pub fn sizes(&self, shape: Shape) -> Sizes {
        let points = self.design_points.unwrap_or(knob("P", 2048.0) as usize * shape.drivers);
        let centres = (knob("C", 2.1) * (points as f64).sqrt()).min(points as f64 / 4.0) as usize;
        let partials = (points.ilog2() as usize + knob("K", 6.0) as usize)
            .saturating_sub(10)
            .clamp(1, MAX_PARTIALS);
        // The targets are quadratures, not samples. But a small design must not be interpolated exactly.
        let nugget = knob("NUGGET", 1e-11) * (512.0 / points as f64).max(1.0).powi(6);
        Sizes { points, centres: centres.next_multiple_of(GROUP), partials, nugget }
    }
}

impl Sizes {
    /// An upper bound on what a run allocates.
    pub fn bytes(&self, trade: &Trade, problems: usize, keep_rule: bool, threads: usize) -> u64 {
        let row = size_of::<Row>();
        let columns = self.centres + 3 * MAX_DIMENSION + problems;
        let blocks = self.points.div_ceil(LANES);
        let design = blocks as u64
            * (trade.block_bytes(problems) + (row * (6 * MAX_DIMENSION + problems)) as u64);
        let equations =
            8 * columns * (columns + LANES) * blocks.div_ceil(BATCH_BLOCKS).min(MAX_SHARES);
        let scratch = row * (columns * (BATCH_BLOCKS + 1) + 8 * MAX_NODES * (10 + problems));
        let fit = 8 * columns * (self.partials + 5 + problems) + 8192;
        let fits = fit * if keep_rule { trade.schedule.steps() } else { 2 };
        design
            + (equations + threads * scratch + fits) as u64
            + threads as u64 * trade.block_bytes(1)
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
    /// The nodes along each shock, for each step.
    nodes: Vec<[usize; 2]>,
    quadratures: BTreeMap<[usize; 2], Quadrature>,
}

impl Plan {
    pub fn new(engine: &GprGhq, problem: &Problem, seed: u64) -> Self {
        let nodes_at = |step| {
            let first = engine.nodes.unwrap_or_else(|| default_nodes(problem.schedule, step));
            [
                first,
                if problem.shape.drivers == 1 {
                    1
                } else {
                    (first.div_ceil(2)).clamp(2, 8).min(knob("Q2", 8.0) as usize)
                },
            ]
        };
        let nodes: Vec<[usize; 2]> = (0..problem.steps()).map(nodes_at).collect();
        let mut quadratures = BTreeMap::new();
        for &counts in &nodes {
            quadratures.entry(counts).or_insert_with(|| {
                let (first, second) = (KinkedRule::new(counts[0]), GaussHermite::new(counts[1]));
                let line =
                    |&outer: &f64| first.rule.nodes().iter().map(move |&inner| [inner, outer]);
                Quadrature { shocks: second.nodes().iter().flat_map(line).collect(), first, second }
            });
        }
        Self { sizes: engine.sizes(problem.shape), seed, nodes, quadratures }
    }

    pub fn quadrature(&self, step: usize) -> &Quadrature {
        &self.quadratures[&self.nodes[step]]
    }
}

/// A step needs more nodes when it holds much of the trade's variance, or when the next step is
/// shorter, and so smooths the value over less than this one's width.
fn default_nodes(schedule: &Schedule, step: usize) -> usize {
    let length = |step: usize| schedule.times[step + 1] - schedule.times[step];
    let share = length(step) / schedule.times[schedule.steps()];
    let sharpness = if step + 1 < schedule.steps() { length(step) / length(step + 1) } else { 1.0 };
    // Today's step is taken from one point only, so nodes there are free.
    let least = if step == 0 { 24.0 } else { knob("Q", 7.0) };
    (knob("Q", 7.0) * sharpness.sqrt())
        .max(32.0 * share.sqrt())
        .clamp(least, MAX_NODES as f64)
        .round() as usize
}
