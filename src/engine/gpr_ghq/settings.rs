//! What a caller may set, and the sizes of a round of work.
//!
//! The first round's sizes only save time: where they fall short, the refinement loop measures that and asks for more.

use crate::control::{Schedule, Trade};
use crate::engine::features::{MAX_PARTIALS, least_partials, most_partials};
use crate::engine::{ErrorSource, MAX_PATHS, Refinements, Request};
use crate::model::Shape;
use crate::numerics::gaussian_process::GROUP;
use crate::numerics::hermite::MAX_NODES;
use crate::numerics::simd::LANES;

/// The engine's settings. What is not set is refined until the price meets its aim.
#[derive(Clone, Copy, Debug, Default)]
pub struct GprGhq {
    /// The paper's P.
    pub design_points: Option<usize>,
    /// The paper's Q.
    pub nodes: Option<usize>,
}

/// The designs that refinement passes through. Each costs 3 to 10 times the one before.
const DESIGNS: [usize; 5] = [SMALL_DESIGN, HALF_DESIGN, USUAL_DESIGN, LARGE_DESIGN, 16_384];

/// The first design for many volumes, where the state is one price.
const SMALL_DESIGN: usize = 128;
/// The first for few volumes under one shock.
const HALF_DESIGN: usize = 512;
/// The first for all else.
pub const USUAL_DESIGN: usize = 1024;
/// The last, unless the aim is tighter than the model's own.
const LARGE_DESIGN: usize = 4096;

/// Sketches have these shares of the first design's points, and at least so many.
const SKETCH_DIVISORS: [usize; 3] = [8, 4, 1];
const LEAST_SKETCH: usize = 128;

/// The kernels of the usual design, and of any. With fewer than 16 points to a kernel, a large fit follows its
/// outliers.
const USUAL_KERNELS: f64 = 64.0;
const MAX_KERNELS: f64 = 320.0;
/// The powers of the points with which the kernels grow, below the usual design and above it.
const KERNEL_GROWTH: [f64; 2] = [0.42, 0.75];
/// The least points to a kernel: in any design, and where the state is one price and each kernel costs a product for
/// every volume.
const LEAST_POINTS_PER_KERNEL: usize = 4;
const SMALL_POINTS_PER_KERNEL: usize = 8;

/// The points to a kernel on which derivatives and differences are fitted.
const POINTS_PER_KERNEL_IN_DIFFERENCES: usize = 4;

/// The targets are quadratures and not samples, so the nugget need only keep rounding in check.
const NUGGET: f64 = 3e-12;
/// It grows with this power as a design falls short of the half, which must not be interpolated exactly.
const NUGGET_GROWTH: i32 = 6;

/// The nodes of a line on an ordinary step.
pub const NODES: usize = 6;
/// The nodes of a step over the root of its share of the trade's life, where that gives more.
const NODES_PER_DEVIATION: f64 = 32.0;
/// How often the quadrature may be refined.
const MAX_QUADRATURE_REFINEMENTS: u32 = 3;

/// The fewest and the most paths of a first sample. With fewer, its error could not be trusted.
const FIRST_PATHS: [usize; 2] = [256, 1024];

/// The fresh paths that cost as much as a design point, with the first paths that go with it.
const PATHS_PER_POINT: usize = 2;

/// The most fresh paths at the default aim: this many, within these limits on their steps, and never more than the
/// last.
const USUAL_PATHS: usize = 1 << 14;
const PATH_STEPS: [usize; 2] = [1 << 20, 1 << 24];
const SHORT_TRADE_PATHS: usize = 1 << 18;

/// The batches of a reverse sweep, with many knots and with few. Each costs a product with every knot's weights.
const BATCHES: [usize; 2] = [4, 8];

/// The steps of blocks in a sweep whose paths take less memory than the small allocations of any call.
const SMALL_SWEEP: usize = 64;

/// For Greeks, so many steps of paths are always worth taking, up to so many paths.
const CHEAP_PATH_STEPS: usize = 12_800;
const MOST_CHEAP_PATHS: usize = 2048;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub points: usize,
    /// The design points that carry a kernel.
    pub kernels: usize,
    /// The numbers that stand for the window.
    pub partials: usize,
    /// The variance of the targets' noise over that of the weights' prior, for each design point.
    pub nugget: f64,
    /// The points of the first default design.
    first: usize,
}

/// Those of one wave of a reverse sweep.
#[derive(Clone, Copy)]
pub struct SweepSizes {
    pub design: Sizes,
    pub batches: usize,
    /// The blocks of fresh paths in each batch.
    pub batch_blocks: usize,
}

impl SweepSizes {
    pub fn blocks(&self) -> usize {
        self.batches * self.batch_blocks
    }
}

impl GprGhq {
    pub fn sizes(&self, schedule: &Schedule, shape: Shape, refinements: Refinements) -> Sizes {
        let first = match schedule.grid.has_many_knots() {
            true if shape.state == 1 && !schedule.reads_history() => SMALL_DESIGN,
            false if shape.drivers == 1 => HALF_DESIGN,
            _ => USUAL_DESIGN,
        };
        let larger = |points: usize, _| next_design(points).unwrap_or(points);
        let points = (0..refinements.regression).fold(self.design_points.unwrap_or(first), larger);

        let ratio = points as f64 / USUAL_DESIGN as f64;
        let kernels = (USUAL_KERNELS * libm::pow(ratio, KERNEL_GROWTH[usize::from(ratio > 1.0)])).min(MAX_KERNELS);
        let points_per_kernel = if first == SMALL_DESIGN { SMALL_POINTS_PER_KERNEL } else { LEAST_POINTS_PER_KERNEL };
        // Each coordinate thins the kernels out, so one more takes eight times the points. But a summary that leaves
        // nothing out is worth two.
        let partials = least_partials(schedule) + (points / USUAL_DESIGN).max(1).ilog(8) as usize;
        let all_partials = most_partials(schedule);
        let partials = if (1..=partials + 2).contains(&all_partials) { all_partials } else { partials };
        Sizes {
            points,
            kernels: (kernels as usize).min((points / points_per_kernel).max(1)).next_multiple_of(GROUP),
            partials: partials.min(MAX_PARTIALS),
            nugget: NUGGET * (first.min(HALF_DESIGN) as f64 / points as f64).max(1.0).powi(NUGGET_GROWTH),
            first,
        }
    }

    /// See [`Engine::sketch_sizes`](crate::engine::Engine::sketch_sizes).
    pub fn sketch_designs(&self, trade: &Trade) -> Vec<usize> {
        let first = self.sizes(&trade.schedule, trade.shape, Refinements::default()).points;
        let mut designs = SKETCH_DIVISORS.map(|divisor| (first / divisor).max(LEAST_SKETCH).min(first)).to_vec();
        // One that is nearly as large as the next saves too little.
        designs.reverse();
        designs.dedup_by(|smaller, larger| 2 * *smaller > *larger);
        designs.reverse();
        designs
    }

    /// The nodes of each line at a step, or 0 for the quadratic expansion.
    ///
    /// Each refinement doubles them. With many knots, the first takes an ordinary step from the expansion to lines.
    pub fn nodes_at(&self, schedule: &Schedule, refinements: Refinements, step: usize) -> usize {
        let nodes = first_nodes(schedule, step);
        let starts_expanded = schedule.grid.has_many_knots() && step > 0 && nodes == NODES;
        let doublings = refinements.quadrature.checked_sub(u32::from(starts_expanded));
        self.nodes.unwrap_or(doublings.map_or(0, |doublings| (nodes << doublings).min(MAX_NODES)))
    }

    /// Whether the round after this request may be finer in one way.
    pub fn allows(&self, trade: &Trade, request: Request, source: ErrorSource) -> bool {
        let points = self.sizes(&trade.schedule, trade.shape, request.refinements).points;
        let is_open = self.design_points.is_none() || request.for_tolerance;
        let most_points = if request.effort > 1.0 { DESIGNS[DESIGNS.len() - 1] } else { LARGE_DESIGN };
        match source {
            ErrorSource::Regression => is_open && points < most_points,
            ErrorSource::Quadrature => {
                let nodes = |refinements, step| self.nodes_at(&trade.schedule, refinements, step);
                let gains_nodes =
                    |step| nodes(request.refinements.and(source), step) > nodes(request.refinements, step);
                request.refinements.quadrature < MAX_QUADRATURE_REFINEMENTS
                    && (0..trade.schedule.steps()).any(gains_nodes)
            }
            ErrorSource::VolumeGrid | ErrorSource::TimeStep => is_open,
        }
    }
}

impl Sizes {
    pub fn blocks(&self) -> usize {
        self.points.div_ceil(LANES)
    }

    /// Whether the design is no larger than the half.
    pub fn is_small(&self) -> bool {
        self.points <= HALF_DESIGN
    }

    /// Those of a sketch. With many knots, fewer kernels and more paths make the better use of its time.
    pub fn sketched(self, schedule: &Schedule) -> Self {
        let most = (self.points / SMALL_POINTS_PER_KERNEL).max(1).next_multiple_of(GROUP);
        Self { kernels: if schedule.grid.has_many_knots() { self.kernels.min(most) } else { self.kernels }, ..self }
    }

    /// The design on which derivatives and differences are fitted: the first points alone, unless more cost next to
    /// nothing. They would hardly make the figures less noisy.
    pub fn for_differences(&self, steps: usize) -> Self {
        let points = (POINTS_PER_KERNEL_IN_DIFFERENCES * self.kernels).max(CHEAP_PATH_STEPS / steps);
        Self { points: self.points.min(points.next_multiple_of(LANES)), ..*self }
    }

    /// The fresh paths that Greeks always take.
    pub fn greek_paths(&self, steps: usize) -> usize {
        let cheap = (CHEAP_PATH_STEPS / steps).min(MOST_CHEAP_PATHS).min(4 * self.points);
        self.first_paths().min(FIRST_PATHS[0]).max(cheap).next_multiple_of(LANES)
    }

    pub fn for_sweep(&self, schedule: &Schedule, low_memory: bool) -> SweepSizes {
        let batches = if schedule.grid.has_many_knots() { BATCHES[0] } else { BATCHES[1] };
        let batch_blocks = self.greek_paths(schedule.steps()).div_ceil(batches * LANES);
        let usual = SweepSizes { design: self.for_differences(schedule.steps()), batches, batch_blocks };
        let is_cut = low_memory && usual.blocks() * schedule.steps() > SMALL_SWEEP;
        if is_cut { SweepSizes { batches: BATCHES[0], batch_blocks: 1, ..usual } } else { usual }
    }

    /// The fresh paths that are always followed: half as many as the design has points, within limits. A tiny design
    /// gets two for each point.
    pub fn first_paths(&self) -> usize {
        let paths = (self.points / 2).clamp(FIRST_PATHS[0], FIRST_PATHS[1]);
        paths.min(2 * self.points).max(2 * LANES).next_multiple_of(LANES)
    }

    /// The fresh paths that are followed at all volumes, where that is dear: a sixteenth of the design.
    pub fn gap_paths(&self) -> usize {
        (self.points / 16).clamp(LANES, 4 * LANES).next_multiple_of(LANES)
    }

    /// The fresh paths that cost about as much as the next design. What a caller's small design leaves in noise is no
    /// reason to refine anything else, so it counts as the first.
    pub fn cheap_paths(&self) -> usize {
        let points = self.points.max(self.first);
        let next = next_design(points).unwrap_or(4 * points);
        // The cost of a fit grows about as the square of its points.
        PATHS_PER_POINT * next * next / points
    }

    /// The most fresh paths. A caller who sets a smaller design wants speed, and gets far fewer. See
    /// [`Request::effort`].
    pub fn most_paths(&self, steps: usize, effort: f64) -> usize {
        let usual = USUAL_PATHS.clamp(PATH_STEPS[0] / steps, PATH_STEPS[1] / steps).min(SHORT_TRADE_PATHS);
        let design_ratio = (self.points as f64 / self.first as f64).min(1.0);
        let factor = if design_ratio < 1.0 { design_ratio.powi(3) } else { effort * effort };
        (usual as f64 * factor).min(MAX_PATHS as f64) as usize
    }
}

fn next_design(points: usize) -> Option<usize> {
    DESIGNS.into_iter().find(|&larger| larger > points)
}

/// A step needs more nodes when it holds much of the trade's life, or when the next step is shorter, and so smooths the
/// value over less than this one's width.
fn first_nodes(schedule: &Schedule, step: usize) -> usize {
    let length = |step: usize| schedule.times[step + 1] - schedule.times[step];
    let of_life = length(step) / schedule.times[schedule.steps()];
    let over_next = if step + 1 < schedule.steps() { length(step) / length(step + 1) } else { 1.0 };
    let nodes = (NODES as f64 * over_next.sqrt()).max(NODES_PER_DEVIATION * of_life.sqrt());
    nodes.max(MAX_NODES as f64 * of_life).clamp(NODES as f64, MAX_NODES as f64).round() as usize
}
