//! The sensitivities of one right's value to all of today's prices, for the cost of one.
//!
//! A nearby problem's difference from today's is fitted step by step from the end, and then corrected on fresh paths.
//! For a small move all of that is linear in the margins. So it can be run the other way round: first the fresh paths
//! give the adjoint of each fit's weights, and then each fit, from the first step on, passes its adjoints to the next.

use std::sync::Arc;

use super::basis::Basis;
use super::continuation::Continuation;
use super::design::Design;
use super::family::Family;
use super::policy::GprPolicy;
use super::quadrature::NodeWeights;
use super::settings::Sizes;
use super::transition::{Transition, TransitionScratch, Wanted};
use crate::control::{Choice, ControlProblem};
use crate::error::{Error, Result};
use crate::numerics::products::add;
use crate::numerics::simd::{LANES, Row, Simd};
use crate::runtime::Job;
use crate::simulation::{
    Follower, Holder, Move, PathBlock, Position, Purpose, ReverseSweep, Sensitivities, forward_pass,
};

/// For each of steps 1, 2, …, the adjoint of each weight of its fit.
type Adjoints = Vec<Vec<f64>>;

/// The share of the time that the fresh paths take.
const PATHS_PROGRESS: f64 = 0.7;

struct Adjoint<'a> {
    family: &'a Family<'a>,
    policy: &'a GprPolicy,
    /// At steps 1, 2, ….
    bases: Vec<Option<Arc<Basis>>>,
}

/// On a design of these sizes, corrected by this many fresh paths.
pub fn adjoint_sensitivities(
    problem: &ControlProblem,
    policy: &GprPolicy,
    sizes: Sizes,
    paths: usize,
    job: Job,
) -> Result<Sensitivities> {
    let family = &Family::new(&[problem]);
    let mut design = Design::new(family, &policy.plan, sizes, job)?;
    // A step whose continuation value has a formula has no fit, but its differences need one.
    let basis = |step: usize| match &policy.continuations[step - 1] {
        Continuation { fit: Some(fit), .. } => Ok(Some(fit.basis.clone())),
        Continuation { priors, .. } if priors.is_empty() => Ok(None),
        _ => {
            let transition = policy.transition(&family.groups[0], step);
            Ok(Some(design.regress(policy.plan.features(problem, step), &[], &[transition], job)?.basis))
        }
    };
    let adjoint = Adjoint { family, policy, bases: (1..=problem.steps()).map(basis).collect::<Result<_>>()? };

    let (mut sensitivities, adjoints) = adjoint.along_paths(paths.div_ceil(LANES), job.part(PATHS_PROGRESS))?;
    adjoint.through_fits(&mut design, sizes, adjoints, &mut sensitivities, job.part(1.0 - PATHS_PROGRESS))?;
    Ok(sensitivities)
}

impl Adjoint<'_> {
    fn zeros(&self) -> Adjoints {
        self.bases.iter().map(|basis| vec![0.0; basis.as_ref().map_or(0, |basis| basis.size())]).collect()
    }

    fn transition(&self, step: usize) -> Transition<'_> {
        self.policy.transition(&self.family.groups[0], step)
    }

    fn along_paths(&self, blocks: usize, job: Job) -> Result<(Sensitivities, Adjoints)> {
        let problem = self.family.base();
        let source = self.policy.plan.source(problem, Purpose::Greeks);
        let scratch = job.scratch();
        let follow = |index: usize, block: &mut PathBlock, sweep: &mut ReverseSweep, adjoints: &mut Adjoints| {
            source.draw(index, block);
            let waiting = Row::splat(1.0 / (blocks * LANES) as f64);
            scratch.with(|scratch| {
                let mut pass = AdjointPass { adjoint: self, waiting, sweep, adjoints, scratch, job };
                forward_pass(&mut [Holder::new(problem, block, 0, &[0.0])], &mut pass)
            })?;
            sweep.settle(problem, block);
            Ok(())
        };
        let (sensitivities, batches) = ReverseSweep::each(problem, blocks, job, || self.zeros(), follow)?;
        let mut adjoints = self.zeros();
        for batch in batches {
            adjoints.iter_mut().zip(&batch).for_each(|(sums, terms)| add(sums, terms));
        }
        Ok((sensitivities, adjoints))
    }

    fn through_fits(
        &self,
        design: &mut Design,
        sizes: Sizes,
        mut adjoints: Adjoints,
        sensitivities: &mut Sensitivities,
        job: Job,
    ) -> Result<()> {
        let problem = self.family.base();
        // For each block of the design: its sweep, and what it adds to the next fit's adjoints.
        let mut sweeps: Vec<_> = (0..sizes.blocks()).map(|_| (ReverseSweep::new(problem), Vec::new())).collect();
        for step in 1..problem.steps() {
            if let Some(basis) = &self.bases[step - 1] {
                let transition = self.transition(step);
                let transposed = design.transpose(basis, &adjoints[step - 1], step, job)?;
                design.each_with(&mut sweeps, job, |block, (sweep, added), scratch| {
                    let mean = block.adjoint(problem, step, &transposed, &mut scratch.own_state);
                    let of_target = NodeWeights { mean, realised: Row::ZERO };
                    *added = vec![0.0; adjoints[step].len()];
                    let next_fit = self.bases[step].as_deref().zip(Some(&mut added[..]));
                    transition.begin(block.paths(), Wanted::Means, &mut scratch.transition);
                    transition.split(block.paths(), &mut scratch.transition);
                    transition.pass_back(block.paths(), &of_target, sweep, next_fit, &mut scratch.transition);
                })?;
                sweeps.iter().for_each(|(_, added)| add(&mut adjoints[step], added));
            }
            job.advance(1.0 / problem.steps() as f64)?;
        }
        design.each_with(&mut sweeps, job, |block, (sweep, _), _| sweep.settle(problem, block.paths()))?;
        sweeps.iter().for_each(|(sweep, _)| sensitivities.add(&sweep.sensitivities));
        job.advance(1.0 / problem.steps() as f64)
    }
}

/// A path's value is the margin that it takes, plus each mean that it waits for, less what that mean realised.
struct AdjointPass<'a> {
    adjoint: &'a Adjoint<'a>,
    /// Each path's weight while it holds the right, and 0 after.
    waiting: Row,
    sweep: &'a mut ReverseSweep,
    adjoints: &'a mut Adjoints,
    scratch: &'a mut TransitionScratch,
    job: Job<'a>,
}

impl Follower for AdjointPass<'_> {
    type Error = Error;

    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> Result<()> {
        let transition = self.adjoint.transition(position.step);
        transition.begin(position.block, Wanted::MeansAndRealised, self.scratch);
        values[0] = transition.split(position.block, self.scratch);
        self.job.advance(0.0)
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, position: &Position, _: &Choice, moves: &[Move]) {
        let Position { problem, block, step, slice, spot_over_forward, .. } = *position;
        let importance = *block.importance(step);
        let taken = (moves[0].after - moves[0].before) * self.waiting;
        self.sweep.add_margin(simd, problem, step, &(taken * importance), block.paths.state(step), spot_over_forward);
        self.waiting = self.waiting - taken;
        if slice.value_count > 0 {
            let realised = self.waiting * *block.importance(step + 1) * -1.0;
            let weights = NodeWeights { mean: self.waiting * importance, realised };
            let next_fit = self.adjoint.bases[step].as_deref().zip(Some(&mut self.adjoints[step][..]));
            self.adjoint.transition(step).pass_back(block, &weights, self.sweep, next_fit, self.scratch);
        }
    }
}
