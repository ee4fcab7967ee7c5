//! What a round of work settles before its first step.

use once_cell::race::OnceBox;

use super::family::Family;
use super::quadrature::{Quadrature, Rotation};
use super::settings::{GprGhq, NODES, Sizes};
use crate::control::{ControlProblem, Schedule, VolumeGrid};
use crate::engine::Request;
use crate::engine::features::{Features, most_partials};
use crate::error::Result;
use crate::numerics::hermite::MAX_NODES;
use crate::numerics::simd::{LANES, Row};
use crate::simulation::{ImportanceDrift, PathBlock, PathSource, Purpose};

/// The dual bound's volume grid is this much finer than a thinned one.
pub const DUAL_FINENESS: f64 = 4.0;

/// A small fit on a summary of the window is rougher than a mean from this many nodes. The value at the shocks that a
/// path draws still needs all of them.
const MEAN_NODES: usize = 4;
/// But not so many steps before the first exercise, which smooth its kink out.
const SMOOTHING_STEPS: usize = 4;

/// The share of a polynomial's error that lies where paths are too rare to show it. It is from 0.1 to 0.35 on forced
/// sales under steps with a deviation near 1, where it is largest.
const UNSEEN_IN_TAILS: f64 = 0.2;

/// The most blocks of fresh paths that go in lockstep, and the most that a thread spends on all but the first of them.
const MAX_LOCKSTEP: usize = 8;
const LOCKSTEP_BYTES: u64 = 1 << 23;

pub struct Plan {
    pub sizes: Sizes,
    pub seed: u64,
    pub drift: Option<ImportanceDrift>,
    /// The dual bound's grid, if it is not the schedule's.
    fine_grid: Option<VolumeGrid>,
    /// One for each step, or none with one price factor.
    pub rotations: Vec<Rotation>,
    lockstep_bytes: u64,
    drivers: usize,
    /// See [`GprGhq::nodes_at`].
    nodes: Vec<usize>,
    /// Whether an ordinary step takes its means from [`MEAN_NODES`].
    rough_means: bool,
    /// Before this step, it then takes all else from them too.
    last_smooth: usize,
    /// By number of nodes, each built when a step first asks for it. No thread waits for another.
    quadratures: Vec<OnceBox<Quadrature>>,
}

impl Plan {
    pub fn new(engine: &GprGhq, problem: &ControlProblem, request: Request, threads: usize) -> Result<Self> {
        let ControlProblem { shape, .. } = *problem;
        let schedule = problem.schedule;
        let sizes = engine.sizes(schedule, shape, request.refinements);
        let is_summary = most_partials(schedule) > sizes.partials;
        Ok(Self {
            sizes,
            seed: request.seed,
            drift: ImportanceDrift::new(problem),
            fine_grid: schedule.grid.refined(DUAL_FINENESS)?,
            rotations: Rotation::each(problem),
            lockstep_bytes: lockstep_bytes(schedule, request, threads),
            drivers: shape.drivers,
            nodes: (0..schedule.steps()).map(|step| engine.nodes_at(schedule, request.refinements, step)).collect(),
            rough_means: engine.nodes.is_none() && shape.drivers == 1 && sizes.is_small() && is_summary,
            last_smooth: problem.exercise_steps().next().map_or(0, |first| first.saturating_sub(SMOOTHING_STEPS)),
            quadratures: (0..=MAX_NODES).map(|_| OnceBox::new()).collect(),
        })
    }

    pub fn features(&self, problem: &ControlProblem, step: usize) -> Features {
        Features::new(problem, step, self.sizes.partials)
    }

    pub fn dual_grid<'a>(&'a self, problem: &'a ControlProblem) -> &'a VolumeGrid {
        self.fine_grid.as_ref().unwrap_or(&problem.schedule.grid)
    }

    /// The rule for the step out of `step`.
    #[inline(always)]
    pub fn quadrature(&self, step: usize, means_alone: bool) -> &Quadrature {
        let nodes = self.nodes_in_use(step, means_alone);
        self.quadratures[nodes].get_or_init(|| Box::new(Quadrature::new(nodes, self.drivers)))
    }

    #[inline(always)]
    fn nodes_in_use(&self, step: usize, means_alone: bool) -> usize {
        match self.nodes[step] {
            NODES if self.rough_means && step > 0 && (means_alone || step < self.last_smooth) => MEAN_NODES,
            nodes => nodes,
        }
    }

    /// The error that the quadrature's far tails leave, in the problem's unit.
    ///
    /// Beyond its nodes a polynomial strays from the exponential of a long step, and can turn positive where the gain
    /// is not. The means count that, but a sample seldom meets it. So it is measured on the spot itself: by the first
    /// Hermite coefficient of its exponential that a line's nodes leave out.
    pub fn quadrature_error(&self, problem: &ControlProblem) -> f64 {
        let left_out = |step: usize| {
            let deviation = problem.process.step_variance(step).sqrt();
            let next = |coefficient: f64, degree: usize| coefficient * deviation / (degree as f64).sqrt();
            (1..=self.nodes_in_use(step, false)).fold(problem.forwards[step + 1], next)
        };
        // The quadratic expansion finds its root on a straight line, which has no such tails.
        let largest = (0..problem.steps()).filter(|&step| self.nodes[step] > 0).map(left_out).fold(0.0, f64::max);
        UNSEEN_IN_TAILS * largest * problem.schedule.size / problem.schedule.unit.abs()
    }

    /// Fresh paths for some purpose, drifted as the design's are.
    pub fn source<'a>(&'a self, problem: &'a ControlProblem, purpose: Purpose) -> PathSource<'a> {
        PathSource { drift: self.drift.as_ref(), ..PathSource::new(problem, purpose.streams(self.seed)) }
    }

    /// The blocks of a family's fresh paths that go in lockstep. It changes the time and the memory, never a result.
    pub fn lockstep(&self, family: &Family) -> usize {
        let ControlProblem { shape, .. } = *family.base();
        let schedule = family.base().schedule;
        // The block that was drawn and each group's, and for each problem its running sums and about a block of rows.
        let paths = (1 + family.groups.len() as u64) * PathBlock::bytes(schedule, shape, 0);
        let own = (1 + family.size()) * (schedule.running_sum_count() + LANES) * size_of::<Row>();
        MAX_LOCKSTEP.min(1 + (self.lockstep_bytes / (paths + own as u64)) as usize)
    }
}

/// What each thread may spend on blocks in lockstep. With few knots all the weights stay in the cache, and it gains
/// nothing.
pub fn lockstep_bytes(schedule: &Schedule, request: Request, threads: usize) -> u64 {
    if schedule.grid.has_many_knots() { LOCKSTEP_BYTES.min(request.spare_bytes / threads as u64) } else { 0 }
}
