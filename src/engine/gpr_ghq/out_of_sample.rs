//! The price: the policy's value on fresh paths, plus the share of the duality gap by which the truth is taken to
//! exceed it.

use std::ops::Range;

use super::estimator::{Estimator, EstimatorScratch};
use super::family::Family;
use super::plan::Plan;
use super::policy::GprPolicy;
use super::residuals::ResidualSums;
use super::transition::{Expectation, TransitionScratch, Wanted};
use crate::control::{Bends, ControlProblem, intrinsic_is_lower_bound};
use crate::engine::{ErrorSource, ResidualSizes, StartValue, UNSEEN_PATH};
use crate::error::Result;
use crate::numerics::simd::Row;
use crate::numerics::statistics::{Estimate, Moments, ramp};
use crate::runtime::Job;
use crate::simulation::{ErrorTarget, PathBlock, Purpose, merge_each};

/// Where the truth lies in the duality gap, and how far that may be off. The policy loses only by the part of a
/// residual that could have been foreseen, while the dual bound gains by all of it.
pub const TRUTH_IN_GAP: f64 = 0.15;

/// The same for the part of the gap that a thinned volume grid makes. Its residuals can all be foreseen.
const TRUTH_IN_GRID_GAP: f64 = 0.5;

/// See [`UNSEEN_PATH`]. The price needs half, as its error holds a part of the gap besides.
const UNSEEN_PATH_IN_PRICE: f64 = 0.5 * UNSEEN_PATH;

/// See [`Estimator::softness`].
pub const SOFTNESS: f64 = 0.1;

/// Far out of the money, the fit errs on paths too rare even for the drifted sample: by this share of the absolute
/// error target, once the trade is these many deviations out.
const TAIL_ERROR: f64 = 0.04;
const TAIL_DISTANCE: [f64; 2] = [1.5, 3.0];

/// The rows of a path: its value, its gap, [`Tally::bends`], and what each other start adds to the value.
const VALUE: usize = 0;
const GAP: usize = 1;
const BENDS: Range<usize> = 2..6;
const OTHER_STARTS: usize = BENDS.end;

/// A sample of a policy's value that can grow. Amounts are in the problem's unit.
pub struct OutOfSample {
    /// See [`ControlProblem::starts`].
    starts: Vec<f64>,
    /// What the trade is worth besides the continuation value from the first.
    certain: f64,
    bends: Vec<Bends>,
    moments: Vec<Moments>,
    pub paths: usize,
    /// With few knots the dual bound costs little, and is taken on every path. With many, it has this small sample.
    separate_gap: Option<Estimate>,
    truth_in_gap: f64,
    /// Where the price itself has needed them.
    known_residuals: Option<ResidualSizes>,
}

impl OutOfSample {
    pub fn new(problem: &ControlProblem, policy: &GprPolicy, job: Job) -> Result<Self> {
        let grid = &problem.schedule.grid;
        let starts = todays_starts(problem, policy);
        let mut sample = Self {
            certain: problem.certain(starts[0]) / problem.unit,
            bends: (0..=problem.steps()).map(|step| Bends::at(problem, step)).collect(),
            moments: vec![Moments::default(); OTHER_STARTS + starts.len() - 1],
            paths: 0,
            separate_gap: None,
            truth_in_gap: TRUTH_IN_GAP,
            known_residuals: None,
            starts,
        };
        if grid.has_many_knots() {
            let paths = 0..policy.plan.sizes.gap_paths();
            sample.separate_gap =
                Some(sample.run(problem, policy, Purpose::DualityGap, paths, job.part(0.0))?[GAP].estimate());
        }
        if problem.process.peak_variance() == 0.0 && intrinsic_is_lower_bound(problem) {
            // The truth is then the intrinsic value, below which no price is left.
            sample.truth_in_gap = 0.0;
        } else if grid.is_thinned() {
            let residuals = sample.residuals(problem, policy, job.part(0.0))?;
            sample.truth_in_gap += residuals.share_of(ErrorSource::VolumeGrid) * (TRUTH_IN_GRID_GAP - TRUTH_IN_GAP);
            sample.known_residuals = Some(residuals);
        }
        sample.extend(problem, policy, 0..policy.plan.sizes.first_paths(), job)?;
        Ok(sample)
    }

    pub fn extend(
        &mut self,
        problem: &ControlProblem,
        policy: &GprPolicy,
        paths: Range<usize>,
        job: Job,
    ) -> Result<()> {
        self.paths = paths.end;
        let added = self.run(problem, policy, Purpose::Price, paths, job)?;
        merge_each(&mut self.moments, &added);
        Ok(())
    }

    /// The moments of each row over some paths.
    fn run(
        &self,
        problem: &ControlProblem,
        policy: &GprPolicy,
        purpose: Purpose,
        paths: Range<usize>,
        job: Job,
    ) -> Result<Vec<Moments>> {
        let family = Family::new(&[problem]);
        let dual = self.separate_gap.is_none();
        let estimator = Estimator {
            softness: Some(SOFTNESS),
            dual,
            bends: Some(&self.bends),
            ..Estimator::new(&family, policy, &self.starts)
        };
        let sample = |scratch: &mut EstimatorScratch, blocks: &[PathBlock], rows: &mut [Row]| {
            let tallies = estimator.follow(blocks, scratch, job)?;
            for ((tally, block), rows) in tallies.iter().zip(blocks).zip(rows.chunks_mut(self.moments.len())) {
                let value = tally.martingales[0].value;
                rows[GAP] = estimator.duality_gaps(problem, tally, block, &self.starts[..1])[0];
                rows[VALUE] = value + rows[GAP] * self.truth_in_gap;
                rows[BENDS].copy_from_slice(&tally.bends);
                for (row, other) in rows[OTHER_STARTS..].iter_mut().zip(&tally.martingales[1..]) {
                    *row = other.value - value;
                }
            }
            Ok(())
        };
        let sampling = policy.plan.source(problem, purpose).figures(self.moments.len());
        sampling.in_lockstep(if dual { 1 } else { policy.plan.lockstep(&family) }).run(
            paths,
            job,
            Default::default,
            sample,
        )
    }

    /// The value from each start, with the error of its sampling.
    pub fn values(&self) -> Vec<StartValue> {
        let separate_gap = self.separate_gap.map_or(0.0, |gap| gap.mean);
        let sampled = self.moments[VALUE].estimate();
        let value = sampled.mean + self.truth_in_gap * separate_gap;
        let unseen = UNSEEN_PATH_IN_PRICE * (self.certain + value) / self.paths as f64;
        let first = Estimate { mean: value, ..sampled }.with_added_error(unseen);
        let added = std::iter::once(0.0).chain(self.moments[OTHER_STARTS..].iter().map(|added| added.estimate().mean));
        let start = |(&volume, added)| StartValue { volume, continuation: Estimate { mean: value + added, ..first } };
        self.starts.iter().zip(added).map(start).collect()
    }

    /// The error that the policy's imperfection adds.
    pub fn policy_error(&self) -> f64 {
        let gap = self.separate_gap.unwrap_or(Estimate::exact(self.moments[GAP].estimate().mean));
        self.truth_in_gap * libm::hypot(gap.mean, gap.error)
    }

    /// The deviation of one path's value.
    pub fn path_deviation(&self) -> f64 {
        self.moments[VALUE].estimate().error * (self.paths as f64).sqrt()
    }

    /// The payoffs' bends, weighted by the volume that the policy takes of each.
    pub fn bends(&self) -> Bends {
        Bends::from_parts(std::array::from_fn(|part| self.moments[BENDS][part].estimate().mean))
    }

    /// Measures the three parts of the residuals, on a few paths.
    pub fn residuals(&self, problem: &ControlProblem, policy: &GprPolicy, job: Job) -> Result<ResidualSizes> {
        if let Some(residuals) = self.known_residuals {
            return Ok(residuals);
        }
        let family = Family::new(&[problem]);
        let estimator = Estimator {
            softness: Some(SOFTNESS),
            residuals: true,
            ..Estimator::new(&family, policy, &self.starts[..1])
        };
        let sample = |scratch: &mut EstimatorScratch, blocks: &[PathBlock], rows: &mut [Row]| {
            let ResidualSums { regression, quadrature, volume_grid } =
                estimator.follow(blocks, scratch, job)?[0].residuals;
            rows.copy_from_slice(&[regression, quadrature, volume_grid].map(|sum| sum * sum));
            Ok(())
        };
        // With few knots, following all volumes costs little, so there is room for more paths.
        let sizes = policy.plan.sizes;
        let paths = if self.separate_gap.is_some() { sizes.gap_paths() } else { sizes.first_paths() / 2 };
        let squares =
            policy.plan.source(problem, Purpose::Price).figures(3).run(0..paths, job, Default::default, sample)?;
        let [regression, quadrature, volume_grid] = [0, 1, 2].map(|part| squares[part].estimate().mean.sqrt());
        Ok(ResidualSizes { regression, quadrature, volume_grid })
    }
}

/// See [`TAIL_ERROR`].
pub fn tail_error(plan: &Plan, target: ErrorTarget) -> f64 {
    let drift = plan.drift.as_ref().filter(|_| target.absolute.is_finite());
    drift.map_or(0.0, |drift| TAIL_ERROR * target.absolute * ramp(drift.distance, TAIL_DISTANCE[0], TAIL_DISTANCE[1]))
}

/// [`ControlProblem::starts`], by today's quadrature.
pub fn todays_starts(problem: &ControlProblem, policy: &GprPolicy) -> Vec<f64> {
    if problem.schedule.slice(0).value_count < 2 {
        return problem.starts(&[0.0]);
    }
    let mut block = PathBlock::new(&[problem], problem.steps());
    block.simulate(&[problem]);
    let family = Family::new(&[problem]);
    let today = policy.transition(&family.groups[0], 0);
    let mut scratch = TransitionScratch::default();
    let mut expectation = Expectation::default();
    today.begin(&block, Wanted::Means, &mut scratch);
    today.expect(0, &block, None, &mut expectation, &mut scratch);
    problem.starts(&expectation.means.iter().map(|means| means[0]).collect::<Vec<_>>())
}
