//! The fits followed along fresh paths, with each continuation value found afresh by quadrature.

use super::boundary::Boundary;
use super::continuation::Continuation;
use super::family::Family;
use super::plan::Plan;
use super::policy::GprPolicy;
use super::residuals::ResidualSums;
use super::transition::{Expectation, Transition, TransitionScratch, Wanted};
use super::volume_slopes::VolumeSlopes;
use crate::control::{AdmissibleRange, BellmanTerms, Bends, Choice, ControlProblem, KnotCursor};
use crate::error::{Error, Result};
use crate::numerics::simd::{Row, Simd, vectorised};
use crate::runtime::Job;
use crate::simulation::{DualBound, Follower, Holder, Martingale, Move, PathBlock, Position, forward_pass};

/// How fresh paths are to be followed.
#[derive(Clone, Copy)]
pub struct Estimator<'a> {
    pub family: &'a Family<'a>,
    pub plan: &'a Plan,
    /// The family's, at steps 1, 2, ….
    pub continuations: &'a [Continuation],
    /// The volumes that today's choice leads to.
    pub starts: &'a [f64],
    /// The width of the boundary between taking and leaving, in deviations of the gain over one step. Paths take volume
    /// by degrees, so that figures stay smooth. That moves only which later residuals count. None follows the policy
    /// itself.
    pub softness: Option<f64>,
    /// Whether the dual bound is wanted. It takes every volume, and not only those near a path's own.
    pub dual: bool,
    /// Whether [`Tally::residuals`] are wanted.
    pub residuals: bool,
    /// Whether [`Tally::volume_slopes`] are wanted. The choices must then be smoothed.
    pub volume_slopes: bool,
    /// The increasing steps at which [`Tally::checkpoints`] are wanted.
    pub checkpoints: &'a [usize],
    /// Each step's, if [`Tally::bends`] are wanted.
    pub bends: Option<&'a [Bends]>,
}

/// What a block of paths gives in one problem. All but the martingales are for the first start.
pub struct Tally {
    /// One for each start.
    pub martingales: Vec<Martingale>,
    dual: Option<DualBound>,
    pub residuals: ResidualSums,
    pub volume_slopes: VolumeSlopes,
    pub checkpoints: Vec<Checkpoint>,
    /// The sum of [`Bends::parts`] over the volume taken.
    pub bends: [Row; 4],
}

/// The estimator after some step's choice.
pub struct Checkpoint {
    /// With the residuals up to that step.
    pub value: Row,
    /// Under its importance weight.
    pub continuation: Row,
}

#[derive(Default)]
pub struct EstimatorScratch {
    transition: TransitionScratch,
    expectation: Box<Expectation>,
    /// What the expectation realised, at each of the position's knots.
    realised: Vec<Row>,
    terms: Box<BellmanTerms>,
}

/// An estimator at work on some blocks. A holder is a problem of the family on one of them.
struct Pass<'a> {
    estimator: Estimator<'a>,
    tallies: Vec<Tally>,
    /// One for each drawn block. All problems take that of the first.
    boundaries: Vec<Boundary>,
    scratch: &'a mut EstimatorScratch,
    job: Job<'a>,
}

impl<'a> Estimator<'a> {
    /// It follows the policy itself, and keeps only the martingales.
    pub fn new(family: &'a Family, policy: &'a GprPolicy, starts: &'a [f64]) -> Self {
        let GprPolicy { plan, continuations } = policy;
        Self {
            family,
            plan,
            continuations,
            starts,
            softness: None,
            dual: false,
            residuals: false,
            volume_slopes: false,
            checkpoints: &[],
            bends: None,
        }
    }

    /// `blocks` holds the paths of each group of the family, for each drawn block in turn. The tallies are those of
    /// each problem, for each drawn block in turn.
    pub fn follow(&self, blocks: &[PathBlock], scratch: &mut EstimatorScratch, job: Job) -> Result<Vec<Tally>> {
        let mut holders = Vec::new();
        for (group, block) in self.family.groups.iter().cycle().zip(blocks) {
            let holder = |(index, problem)| Holder::new(problem, block, index, self.starts);
            holders.extend(group.problems.iter().copied().enumerate().map(holder));
        }
        let tally = |_| Tally {
            martingales: Vec::with_capacity(self.starts.len()),
            dual: self.dual.then(|| DualBound::new(&self.family.base().schedule.grid)),
            residuals: ResidualSums::default(),
            volume_slopes: VolumeSlopes::default(),
            checkpoints: Vec::with_capacity(self.checkpoints.len()),
            bends: [Row::ZERO; 4],
        };
        let tallies = holders.iter().map(tally).collect();
        let boundaries = vec![Boundary::default(); blocks.len() / self.family.groups.len()];
        let mut pass = Pass { estimator: *self, tallies, boundaries, scratch, job };
        forward_pass(&mut holders, &mut pass)?;
        Ok(pass.tallies)
    }

    /// Samples of the duality gap: the dual bound from each of some increasing volumes after today's choice, less the
    /// value from the first start. They have no jump where a decision flips. They are 0 unless the dual bound was
    /// wanted.
    pub fn duality_gaps(
        &self,
        problem: &ControlProblem,
        tally: &Tally,
        block: &PathBlock,
        volumes: &[f64],
    ) -> Vec<Row> {
        let Some(dual) = &tally.dual else { return vec![Row::ZERO; volumes.len()] };
        let grid = self.plan.dual_grid(problem);
        let bounds = dual.values(problem, grid);
        let importance = *block.importance(problem.steps());
        let mut cursor = KnotCursor::new(grid.slices[0].carried());
        let gap = |&volume: &f64| (cursor.interpolate(&bounds, volume) - tally.martingales[0].unweighted) * importance;
        volumes.iter().map(gap).collect()
    }
}

impl Follower for Pass<'_> {
    type Error = Error;

    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> Result<()> {
        let Estimator { family, plan, continuations, dual, .. } = self.estimator;
        let Position { holder, block, step, slice, knots, .. } = *position;
        let (_, place) = self.block_and_place(holder);
        let EstimatorScratch { transition: scratch, expectation, realised, .. } = self.scratch;

        let group = &family.groups[family.groups.partition_point(|group| group.places.end <= place)];
        let transition = Transition { group, plan, step, next: &continuations[step] };
        if place == group.places.start {
            self.job.advance(0.0)?;
            transition.begin(block, Wanted::MeansAndRealised, scratch);
        }

        let own_knots = Some(knots).filter(|knots| knots.differ_by_path(slice) && !dual);
        transition.expect(place - group.places.start, block, own_knots, expectation, scratch);
        realised.resize(values.len(), Row::ZERO);
        vectorised!(|_simd| {
            for (found, at_knots) in [(&expectation.means, values), (&expectation.realised, realised)] {
                match own_knots {
                    Some(_) => at_knots.copy_from_slice(found),
                    None => knots.gather(slice, found, at_knots),
                }
            }
        });
        Ok(())
    }

    #[inline(always)]
    fn sharpness(&self, holder: usize) -> Option<&Row> {
        self.estimator.softness.map(|_| &self.boundaries[self.block_and_place(holder).0].sharpness)
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, position: &Position, choice: &Choice, moves: &[Move]) {
        if let Some(dual) = &mut self.tallies[position.holder].dual {
            dual.add_step(position, &self.scratch.expectation.means, &self.scratch.expectation.realised);
        }
        self.add_residuals(simd, position, choice, moves);
        if self.estimator.volume_slopes {
            let sharpness = &self.boundaries[position.holder].sharpness;
            let slopes = &mut self.tallies[position.holder].volume_slopes;
            slopes.add_step(simd, position, choice, &moves[0], sharpness, &self.scratch.realised);
        }
        let Tally { martingales, checkpoints, .. } = &mut self.tallies[position.holder];
        if self.estimator.checkpoints.get(checkpoints.len()) == Some(&position.step) {
            let continuation = position.continuation(simd, choice, &moves[0].after);
            let continuation = continuation * *position.block.importance(position.step);
            checkpoints.push(Checkpoint { value: martingales[0].value, continuation });
        }
        self.add_bends(simd, position, &moves[0]);
        self.move_boundary(position);
    }
}

impl Pass<'_> {
    /// The drawn block that a holder is on, and its problem's place in the family.
    #[inline(always)]
    fn block_and_place(&self, holder: usize) -> (usize, usize) {
        let problems = self.estimator.family.size();
        (holder / problems, holder % problems)
    }

    #[inline(always)]
    fn add_residuals<S: Simd>(&mut self, simd: S, position: &Position, choice: &Choice, moves: &[Move]) {
        let Estimator { continuations, softness, residuals, .. } = self.estimator;
        let Position { holder, block, step, slice, knots, .. } = *position;
        let EstimatorScratch { realised, terms, .. } = self.scratch;
        let tally = &mut self.tallies[holder];
        // A smoothed choice is still credited with the value of the best one. What bias that adds shows in the duality
        // gap.
        let is_smoothed = softness.is_some() && slice.width > 0.0 && step > 0;
        if is_smoothed {
            choice.write_terms(terms);
        }
        for (start, Move { before, after }) in moves.iter().enumerate() {
            let assumed = if slice.value_count > 0 { knots.interpolate(simd, realised, after) } else { Row::ZERO };
            if step == 0 {
                tally.martingales.push(Martingale::new(knots.interpolate(simd, choice.values, after), assumed));
                continue;
            }
            let found = match is_smoothed {
                true => terms.value(simd, knots, &AdmissibleRange::new(slice, before)),
                false => choice.value_of(simd, before, after),
            };
            if residuals && start == 0 {
                let assumed = &tally.martingales[0].assumed;
                tally.residuals.add_step(position, &continuations[step - 1], before, &found, assumed);
            }
            tally.martingales[start].add_step(&found, assumed, block.importance(step));
        }
    }

    #[inline(always)]
    fn add_bends<S: Simd>(&mut self, simd: S, position: &Position, Move { before, after }: &Move) {
        let Position { holder, problem, block, step, slice, .. } = *position;
        let Some(bends) = self.estimator.bends.filter(|_| step > 0 && slice.width > 0.0) else { return };
        // What is still unused at the end bends as the last payoff does.
        let reached = if step == problem.steps() { AdmissibleRange::new(slice, before).most } else { *after };
        let taken = (reached - *before) * *block.importance(step);
        for (sum, part) in self.tallies[holder].bends.iter_mut().zip(bends[step].parts()) {
            sum.add_scaled(simd, part, &taken);
        }
    }

    /// The first problem measures the next step's boundary, which takes effect once the last has chosen.
    #[inline(always)]
    fn move_boundary(&mut self, position: &Position) {
        let Some(softness) = self.estimator.softness else { return };
        let (block, place) = self.block_and_place(position.holder);
        let boundary = &mut self.boundaries[block];
        if place == 0 && position.slice.value_count > 0 {
            boundary.foresee(self.scratch.expectation.gain_variance);
        }
        if place + 1 == self.estimator.family.size() {
            boundary.advance(softness);
        }
    }
}
