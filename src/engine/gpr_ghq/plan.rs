//! The sizes of a run. They follow from the settings, the schedule and the kind of model.

use once_cell::race::OnceBox;

use super::family::Family;
use super::rotation::Rotation;
use super::split_hermite::SplitHermite;
use crate::control::{ControlProblem, Schedule, Trade, VolumeGrid};
use crate::engine::Request;
use crate::engine::features::{Features, MAX_PARTIALS, least_partials, most_partials};
use crate::error::Result;
use crate::model::{MAX_STATE, Shape};
use crate::numerics::gaussian_process::GROUP;
use crate::numerics::hermite::MAX_NODES;
use crate::numerics::quadratic_expansion::QuadraticExpansion;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::whitening::MAX_DIMENSION;
use crate::simulation::{ImportanceDrift, MAX_TARGETS, PathBlock};

/// The first design under several shocks, or for many volumes.
pub const USUAL_POINTS: usize = 1024;

/// The first design under one shock: for few volumes, and for many in one dimension.
const HALF_POINTS: usize = 512;
const SMALL_POINTS: usize = 128;

/// How much larger than the usual a design becomes where the bounds are too far apart.
const GROWTH: usize = 4;

/// The dual bound's grid of volumes is this much finer than a thinned volume grid.
const FINENESS: f64 = 4.0;

/// The nodes of an ordinary step. Fewer give its mean as well, but not its value at the shocks that a path draws.
const NODES: usize = 6;
const MEAN_NODES: usize = 4;

/// The same for a calm step: one that is at least so many before the first exercise, whose kink they smooth out.
const CALM_NODES: [usize; 2] = [4, 3];
const CALM_LEAD: usize = 4;

/// The blocks whose columns are held at once: they fit in a core's second-volume cache.
pub const BATCH_BLOCKS: usize = 16;

/// The most parts in which the design is shared among threads.
const MAX_SHARES: usize = 16;

/// The most blocks of fresh paths that walk in step, and the most that a thread spends on all but the first of them.
const MAX_CONVOY: usize = 8;
const CONVOY_BYTES: u64 = 1 << 23;

/// The engine's settings. What is not set follows from the problem.
#[derive(Clone, Copy, Debug, Default)]
pub struct GprGhq {
    /// The paper's P.
    pub design_points: Option<usize>,
    /// The paper's Q.
    pub nodes: Option<usize>,
    /// The points of a default design, where the first has been found too small.
    refined: Option<usize>,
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
    /// The points of the first default design, and those against which a design counts as small or large.
    first: usize,
    usual: usize,
}

impl GprGhq {
    pub fn refined(&self, trade: &Trade) -> Option<Self> {
        let Sizes { points, usual, .. } = self.sizes(&trade.schedule, trade.shape);
        let larger =
            [usual, GROWTH * usual].into_iter().find(|&larger| larger > points && self.design_points.is_none())?;
        Some(Self { refined: Some(larger), ..*self })
    }

    pub fn sizes(&self, schedule: &Schedule, shape: Shape) -> Sizes {
        let whole = most_partials(schedule);
        let small = whole == 0 && shape.state == 1 && schedule.grid.has_many_knots();
        let usual = if small { SMALL_POINTS } else { USUAL_POINTS };
        let first = if shape.drivers == 1 && !schedule.grid.has_many_knots() { HALF_POINTS } else { usual };
        let points = self.design_points.or(self.refined).unwrap_or(first);
        // Each coordinate thins the kernels out; but a summary that leaves nothing out is worth one more.
        let partials = least_partials(schedule) + (points / 1024).max(1).ilog2() as usize / 3;
        let partials = if whole <= partials + 2 && whole > 0 { whole } else { partials };
        Sizes::new(points, partials.min(MAX_PARTIALS), first, usual)
    }

    /// The nodes of each line at a step, or 0 for a star. Many volumes take lines only on steps that are too long for a
    /// star to match the design's accuracy.
    fn nodes_at(&self, schedule: &Schedule, sizes: &Sizes, step: usize) -> usize {
        let share = (schedule.times[step + 1] - schedule.times[step]) / schedule.times[schedule.steps()];
        let short = 24.0 * share * (sizes.points as f64 / sizes.usual as f64).max(1.0) < 1.0;
        self.nodes.unwrap_or(if schedule.grid.has_many_knots() && step > 0 && short {
            0
        } else {
            default_nodes(schedule, step)
        })
    }
}

impl Sizes {
    fn new(points: usize, partials: usize, first: usize, usual: usize) -> Self {
        // At least 16 points to a kernel, but for small designs. With fewer, the fit follows its outliers.
        let power = if points < 1024 && first == HALF_POINTS { 0.42 } else { 0.75 };
        let centres = (64.0 * libm::pow(points as f64 / 1024.0, power)).min(320.0).min(points as f64 / 4.0) as usize;
        // The targets are quadratures, not samples. But a small design must not be interpolated exactly.
        let nugget = 3e-12 * libm::pow((0.5 * usual as f64 / points as f64).max(1.0), 6.0);
        Self { points, centres: centres.next_multiple_of(GROUP), partials, nugget, first, usual }
    }

    /// The sizes for a design cut down to its first `points` points.
    pub fn with_points(&self, points: usize) -> Self {
        Self::new(points, self.partials, self.first, self.usual)
    }

    /// How much longer an option's kernels are for being few. Over many steps a smooth fit counts for more than a sharp one.
    pub fn reach(&self, steps: usize) -> f64 {
        if self.centres < 64 { 1.3 * (steps as f64 / 60.0).sqrt().sqrt().clamp(1.0, 1.5) } else { 1.0 }
    }

    /// The blocks in each thread's share of the design. Summing fewer would cost more than it shares out.
    pub fn share_blocks(&self) -> usize {
        self.points.div_ceil(LANES * MAX_SHARES).next_multiple_of(BATCH_BLOCKS / 2)
    }

    pub fn blocks(&self) -> usize {
        self.points.div_ceil(LANES)
    }

    pub fn shares(&self) -> usize {
        self.points.div_ceil(LANES * self.share_blocks())
    }

    /// The design on which nearby problems' differences are fitted. Where memory is short, or each volume would add to
    /// the cost, it is the first points alone: as few as can fit on all the kernels.
    fn for_differences(&self, schedule: &Schedule, lean: bool) -> Self {
        let few = if lean {
            4
        } else if schedule.grid.has_many_knots() {
            8
        } else {
            return *self;
        };
        self.cut_to(few)
    }

    /// The first points alone, this many to a kernel.
    fn cut_to(&self, few: usize) -> Self {
        Self { points: self.points.min((few * self.centres).next_multiple_of(LANES)), ..*self }
    }

    /// The fresh paths that are always followed.
    pub fn first_paths(&self) -> usize {
        (self.points * if self.usual < USUAL_POINTS { 2 } else { 1 })
            .clamp(2 * LANES, USUAL_POINTS)
            .next_multiple_of(LANES)
    }

    /// The bounds' gap, and the error of those paths, from which a larger design begins to count, in error targets. The half
    /// design is only for trades that it fits well.
    pub fn limits(&self) -> [f64; 2] {
        if self.points < self.usual { [1.2, 0.85] } else { [2.0, 3.0] }
    }

    /// The fresh paths on which the bounds' gap is measured, where that takes all of many volumes.
    pub fn gap_paths(&self) -> usize {
        (self.points / 16).clamp(LANES, 4 * LANES).next_multiple_of(LANES)
    }

    /// The most fresh paths: enough for several times the cost of the default fit, and more on a short trade. A caller
    /// who sets a smaller design wants speed, and gets far fewer.
    pub fn most_paths(&self, steps: usize) -> usize {
        let usual = (1 << 14).min((1 << 24) / steps).max((1 << 20) / steps).min(1 << 18);
        let share = (self.points as f64 / self.first as f64).min(1.0);
        (usual as f64 * share.powi(3)) as usize
    }

    /// An upper bound on what a run allocates.
    pub fn bytes(&self, engine: &GprGhq, trade: &Trade, nearby: usize, request: Request, threads: usize) -> u64 {
        let (schedule, row, problems) = (&trade.schedule, size_of::<Row>(), 1 + nearby);
        let (steps, grid, drivers) = (schedule.steps(), &schedule.grid, trade.shape.drivers);
        let (basis, sides) = (self.centres + 3 * MAX_DIMENSION, problems * grid.most_values);
        let paths = PathBlock::bytes(&trade.schedule, trade.shape, problems)
            + trade.other_processes(nearby) as u64 * PathBlock::bytes(&trade.schedule, trade.shape, 0);
        let design = |sizes: Self, paths: u64, sides: usize| {
            let equations = 8 * basis * (basis + sides + LANES) * sizes.shares();
            sizes.blocks() as u64 * (paths + (row * (6 * MAX_DIMENSION + sides)) as u64) + equations as u64
        };
        let design = design(*self, PathBlock::bytes(&trade.schedule, trade.shape, 1), grid.most_values).max(design(
            self.for_differences(schedule, request.lean),
            paths,
            sides,
        ));

        let lines = (0..steps).map(|step| engine.nodes_at(schedule, self, step)).max().unwrap_or(0);
        let penalty_paid = grid.slices.iter().map(|slice| slice.penalties.len()).max().unwrap_or(0);
        let nodes = lines * SplitHermite::count(lines, drivers) * (4 * MAX_STATE + 8 + penalty_paid + sides);
        let star = ((drivers + 3).pow(2) / 2) * (basis + 4 * MAX_STATE + penalty_paid)
            + (drivers + 12) * (basis + 2 * grid.most_knots);
        let fineness = if grid.is_thinned() { FINENESS as usize } else { 0 };
        // With few knots, each nearby problem has a dual bound too.
        let duals = (grid.knots() + 2 * steps + 2) * if grid.has_many_knots() { 1 } else { problems }
            + 8 * fineness * grid.most_knots;
        let scratch = row
            * ((basis + sides) * (BATCH_BLOCKS + 1) + nodes + star + duals + problems * (16 + 12 * grid.most_knots));
        let fits = (8 * basis * (self.partials + 7 + drivers) + 10_000 + 8 * MAX_TARGETS * drivers) * steps
            + (8 * basis + 48) * grid.slices.iter().map(|slice| slice.values).sum::<usize>() * (problems + 1);
        let rules = 200 * MAX_NODES * MAX_NODES * steps.min(MAX_NODES) / 8 + fineness * (8 * grid.knots() + 40 * steps);
        let own = scratch as u64
            + paths
            + PathBlock::bytes(&trade.schedule, trade.shape, 1)
            + convoy_bytes(schedule, request, threads);
        design + (rules + fits) as u64 + threads as u64 * own
    }
}

/// With few knots, all the weights stay in the cache, and a convoy gains nothing.
fn convoy_bytes(schedule: &Schedule, request: Request, threads: usize) -> u64 {
    if schedule.grid.has_many_knots() { CONVOY_BYTES.min(request.spare_bytes / threads as u64) } else { 0 }
}

pub enum Quadrature {
    SplitHermite(Box<SplitHermite>),
    QuadraticExpansion(QuadraticExpansion),
}

pub struct Plan {
    pub sizes: Sizes,
    pub differences: Sizes,
    /// The fresh paths that correct the slopes in all prices.
    pub sweep_paths: usize,
    pub seed: u64,
    pub drift: Option<ImportanceDrift>,
    /// For each step, see [`ControlProblem::bends_at`].
    pub bends: Vec<[[f64; 2]; 2]>,
    /// The dual bound's volumes, if they are not the schedule's.
    pub fine_grid: Option<VolumeGrid>,
    pub axes: Vec<Rotation>,
    convoy_bytes: u64,
    drivers: usize,
    /// See [`GprGhq::nodes_at`].
    nodes: Vec<usize>,
    /// Whether an ordinary step's mean may be taken from fewer: a small fit on a summary of the window is rougher still.
    thrifty: bool,
    /// The steps up to this one are calm, and take fewer nodes and kernels. Only a thrifty plan has any.
    pub last_calm: usize,
    /// By number of nodes, each built when a step first asks for it. No thread waits for another.
    quadratures: Vec<OnceBox<Quadrature>>,
}

impl Plan {
    pub fn new(engine: &GprGhq, problem: &ControlProblem, request: Request, threads: usize) -> Result<Self> {
        let (schedule, shape) = (problem.schedule, problem.shape);
        let sizes = engine.sizes(schedule, shape);
        let thrifty = engine.nodes.is_none()
            && shape.drivers == 1
            && sizes.points <= HALF_POINTS
            && most_partials(schedule) > sizes.partials;
        Ok(Self {
            sizes,
            differences: sizes.for_differences(schedule, request.lean),
            sweep_paths: 4 * sizes.first_paths(),
            seed: request.seed,
            convoy_bytes: convoy_bytes(schedule, request, threads),
            drift: ImportanceDrift::new(problem),
            bends: (0..=schedule.steps()).map(|step| problem.bends_at(step)).collect(),
            fine_grid: schedule.grid.refined(FINENESS)?,
            axes: Rotation::each(problem),
            drivers: shape.drivers,
            nodes: (0..schedule.steps()).map(|step| engine.nodes_at(schedule, &sizes, step)).collect(),
            thrifty,
            last_calm: problem
                .exercise_steps()
                .next()
                .filter(|_| thrifty)
                .map_or(0, |first| first.saturating_sub(CALM_LEAD)),
            quadratures: (0..=MAX_NODES).map(|_| OnceBox::new()).collect(),
        })
    }

    /// Sizes the Greeks' work by the fresh paths that the price took. If a small design and few were enough, the fit is good,
    /// and half the design will do for its differences. That is worth having on a long trade.
    pub fn follow_noise(&mut self, paths: f64) {
        let most = self.sizes.most_paths(self.nodes.len());
        self.sweep_paths = self.sweep_paths.max(most.min((2.0 * paths) as usize));
        let small = self.sizes.first == HALF_POINTS && self.sizes.points <= HALF_POINTS;
        if small && paths <= 4.0 * self.sizes.points as f64 && self.nodes.len() >= 40 {
            self.differences = self.differences.cut_to(5);
        }
    }

    /// The first and the most fresh paths for this many problems' Greeks. On a short trade they cost little.
    pub fn greek_paths(&self, problems: usize, many_volumes: bool) -> [usize; 2] {
        // With many volumes, every problem adds as much to a path's cost as the first.
        let (steps, cost) = (self.nodes.len(), if many_volumes { problems } else { 1 });
        let most = self.sizes.most_paths(steps).min((1 << 25) / (steps * cost));
        let cheap = (12_800 / (steps * cost)).min(2048).min(most).next_multiple_of(LANES);
        [self.differences.first_paths().max(cheap), most]
    }

    pub fn features(&self, problem: &ControlProblem, step: usize) -> Features {
        Features::new(problem, step, self.sizes.partials)
    }

    /// The blocks of a family's fresh paths that walk in step. It changes the time and the memory, never a result.
    pub fn convoy(&self, family: &Family) -> usize {
        let (problem, problems) = (family.base(), family.problems());
        // The block that was drawn, each group's, and each problem's ledgers and samples.
        let paths = (1 + family.groups().count() as u64) * PathBlock::bytes(problem.schedule, problem.shape, 0);
        let own = (1 + problems) * (problem.schedule.totals() + 32) * size_of::<Row>();
        MAX_CONVOY.min(1 + (self.convoy_bytes / (paths + own as u64)) as usize)
    }

    /// Unless it is `whole`, it is for means alone.
    pub fn quadrature(&self, step: usize, whole: bool) -> &Quadrature {
        let nodes = match self.nodes[step] {
            NODES if self.thrifty && step > 0 => {
                (if step < self.last_calm { CALM_NODES } else { [NODES, MEAN_NODES] })[usize::from(!whole)]
            }
            nodes => nodes,
        };
        self.quadratures[nodes].get_or_init(|| {
            Box::new(match nodes {
                0 => Quadrature::QuadraticExpansion(QuadraticExpansion::new(self.drivers)),
                nodes => Quadrature::SplitHermite(Box::new(SplitHermite::new(nodes, self.drivers))),
            })
        })
    }
}

/// A step needs more nodes when it holds much of the trade's variance, or when the next step is
/// shorter, and so smooths the value over less than this one's width.
fn default_nodes(schedule: &Schedule, step: usize) -> usize {
    let length = |step: usize| schedule.times[step + 1] - schedule.times[step];
    let share = length(step) / schedule.times[schedule.steps()];
    let sharpness = if step + 1 < schedule.steps() { length(step) / length(step + 1) } else { 1.0 };
    (NODES as f64 * sharpness.sqrt())
        .max(32.0 * share.sqrt())
        .max(MAX_NODES as f64 * share)
        .clamp(NODES as f64, MAX_NODES as f64)
        .round() as usize
}
