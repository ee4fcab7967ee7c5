//! The slopes of one right's value in all of today's prices, for the cost of one.
//!
//! A nearby problem's difference from today's is fitted step by step from the end, and then corrected on fresh paths. For a
//! small move all of that is linear in the margins. So it can be run the other way round: first the fresh paths say how
//! hard their mean pulls on each fit's weights, and then each fit, from the first step on, passes its pulls to the next.

use std::sync::Arc;

use super::continuation::{Basis, Continuation};
use super::design::Design;
use super::family::Family;
use super::plan::Plan;
use super::transition::Scratch;
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::products::add;
use crate::numerics::simd::{LANES, Row, lanes, vectorised};
use crate::runtime::{Job, PerThread};
use crate::simulation::{PathBlock, ReverseSweep, Sensitivities, Source};

/// For each of steps 1, 2, …, the pull on each weight of its fit.
type Adjoints = Vec<Vec<f64>>;

pub struct Adjoint<'a> {
    problem: &'a ControlProblem<'a>,
    family: Family<'a>,
    plan: &'a Plan,
    /// At steps 1, 2, ….
    continuations: &'a [Continuation],
    bases: Vec<Option<Arc<Basis>>>,
}

impl<'a> Adjoint<'a> {
    pub fn slopes(
        source: Source<'a>,
        plan: &'a Plan,
        continuations: &'a [Continuation],
        scratch: &PerThread<Scratch>,
        job: Job,
    ) -> Result<Sensitivities> {
        let (problem, family) = (source.problem, Family::new(&[source.problem]));
        let mut design = Design::new(&family, plan, plan.differences, job)?;
        // A step whose continuation has a formula has no fit, but its differences need one.
        let mut basis = |step: usize| match &continuations[step - 1] {
            Continuation { fit: Some(fit), .. } => Ok(Some(fit.basis.clone())),
            Continuation { priors, .. } if priors.is_empty() => Ok(None),
            _ => {
                let transitions = family.transitions(plan, step, &continuations[step]);
                Ok(Some(design.regress(plan.features(problem, step), &[], &transitions, job)?.basis))
            }
        };
        let bases = (1..=problem.steps()).map(&mut basis).collect::<Result<_>>()?;
        let adjoint = Self { problem, family, plan, continuations, bases };

        let blocks = plan.sweep_paths.div_ceil(LANES);
        let walk = |index: usize, block: &mut PathBlock, sweep: &mut ReverseSweep, pulls: &mut Adjoints| {
            source.draw(index, block);
            scratch.with(|scratch| adjoint.walk(block, 1.0 / (blocks * LANES) as f64, sweep, pulls, scratch, job))
        };
        let (mut slopes, shares) = ReverseSweep::each(problem, blocks, job.part(0.7), || adjoint.no_pulls(), walk)?;
        let mut pulls = adjoint.no_pulls();
        shares.into_iter().for_each(|share| pulls.iter_mut().zip(&share).for_each(|(sums, terms)| add(sums, terms)));
        adjoint.through_fits(&mut design, pulls, &mut slopes, job.part(0.3))?;
        Ok(slopes)
    }

    fn no_pulls(&self) -> Adjoints {
        self.bases.iter().map(|basis| vec![0.0; basis.as_ref().map_or(0, |basis| basis.size())]).collect()
    }

    /// A path's value is the margin that it takes, plus each mean that it waits for, less what that mean realised.
    fn walk(
        &self,
        block: &PathBlock,
        weight: f64,
        sweep: &mut ReverseSweep,
        pulls: &mut Adjoints,
        scratch: &mut Scratch,
        job: Job,
    ) -> Result<()> {
        let (problem, mut waiting) = (self.problem, Row::splat(weight));
        let mut next_fits =
            self.bases.iter().zip(pulls).map(|(basis, pulls)| Some((basis.as_deref()?, &mut pulls[..])));
        for step in 0..=problem.steps() {
            job.advance(0.0)?;
            let goes_on = problem.schedule.slice(step).values > 0;
            let transition =
                goes_on.then(|| self.family.transitions(self.plan, step, &self.continuations[step]).remove(0));
            let hold = transition.as_ref().map_or(Row::ZERO, |transition| transition.split(block, true, scratch));
            if step > 0 && problem.nominations[step].is_some() {
                vectorised!(|simd| {
                    let (state, spot_over_forward) = (block.paths.state(step), block.spot_over_forward(simd, step));
                    let margin = problem.margin(simd, step, state, &spot_over_forward, &block.totals[0]);
                    let taken = lanes!(|l| if (margin[l] > hold[l]) & (margin[l] > 0.0) { waiting[l] } else { 0.0 });
                    sweep.add_margin(simd, problem, step, &(taken * *block.weight(step)), state, &spot_over_forward);
                    waiting = waiting - taken;
                });
            }
            let Some(transition) = transition else { break };
            let weights = [waiting * *block.weight(step), waiting * *block.weight(step + 1) * -1.0];
            transition.pull(block, &weights, sweep, next_fits.next().flatten(), scratch);
        }
        sweep.settle(problem, block);
        Ok(())
    }

    fn through_fits(
        &self,
        design: &mut Design,
        mut pulls: Adjoints,
        slopes: &mut Sensitivities,
        job: Job,
    ) -> Result<()> {
        let mut sweeps: Vec<_> =
            (0..self.plan.differences.blocks()).map(|_| (ReverseSweep::new(self.problem), Vec::new())).collect();
        for step in 1..self.problem.steps() {
            if let Some(basis) = &self.bases[step - 1] {
                let transition = self.family.transitions(self.plan, step, &self.continuations[step]).remove(0);
                let answer = design.answer(basis, &pulls[step - 1], &transition, job)?;
                design.each_with(&mut sweeps, job, |sample, (sweep, own), scratch| {
                    let weights = [sample.influence(&answer, &transition, scratch), Row::ZERO];
                    *own = vec![0.0; pulls[step].len()];
                    transition.split(sample.block(), false, &mut scratch.transition);
                    let next = self.bases[step].as_deref().zip(Some(&mut own[..]));
                    transition.pull(sample.block(), &weights, sweep, next, &mut scratch.transition);
                })?;
                sweeps.iter().for_each(|(_, own)| add(&mut pulls[step], own));
            }
            job.advance(1.0 / self.problem.steps() as f64)?;
        }
        design.each_with(&mut sweeps, job, |sample, (sweep, _), _| sweep.settle(self.problem, sample.block()))?;
        sweeps.iter().for_each(|(sweep, _)| slopes.add(&sweep.slopes));
        job.advance(1.0 / self.problem.steps() as f64)
    }
}
