//! Every first derivative of the value, by one reverse sweep through the fits and their correction.
//!
//! With the choices held fixed, any derivative of the continuation value could be fitted step by step from the end, as
//! the value is, and then corrected on fresh paths. All of that is linear in the margins' derivatives. So it can be run
//! the other way round, from the first step on: the fresh paths and the last fit give the adjoint of each weight of the
//! next fit, and that fit's design passes them on. What comes out is a weight of volume on every state that was visited.
//!
//! The fresh paths fall into batches, each with adjoints of its own. Their spread gives every derivative its error.

use std::sync::Arc;

use super::basis::Basis;
use super::boundary::Boundary;
use super::continuation::Continuation;
use super::design::Design;
use super::estimator::Estimator;
use super::family::Family;
use super::linearised::{Adjoints, Linearisation, Linearised, OfTerms};
use super::policy::GprPolicy;
use super::settings::SweepSizes;
use super::transition::{TransitionScratch, Wanted};
use crate::control::{AdmissibleRange, BellmanTerms, Choice, ChoiceAdjoints, ControlProblem};
use crate::error::{Error, Result};
use crate::numerics::products::{add, combine_each};
use crate::numerics::simd::{LANES, Row, Simd, vectorised};
use crate::runtime::{Job, PerThread};
use crate::simulation::{
    Flow, Follower, Gradient, Holder, Move, MovedPaths, PathBlock, Position, Purpose, ReverseSweep, Stepper,
};

/// The width of the [`Boundary`]: over the root of the steps, and at most. A wide one takes noise out. It adds a bias only
/// as far as the fits err, and that is small while it is narrow beside the spread of the whole trade's paths.
const SOFTNESS_PER_ROOT_STEP: f64 = 0.02;
const MOST_SOFTNESS: f64 = 0.25;

/// One wave of fresh paths.
#[derive(Clone, Copy)]
pub struct Wave {
    pub number: usize,
    pub sizes: SweepSizes,
    /// The volume that today's choice leads to.
    pub start: f64,
    /// See [`Request::effort`](crate::engine::Request::effort).
    pub effort: f64,
}

impl Wave {
    fn softness(&self, steps: usize) -> f64 {
        (SOFTNESS_PER_ROOT_STEP * (steps as f64).sqrt()).min(MOST_SOFTNESS) / self.effort.sqrt()
    }
}

/// A gradient from each batch of one wave of fresh paths. `problems` holds today's, then some whose dynamics differ.
pub fn sweep(policy: &GprPolicy, problems: &[&ControlProblem], wave: Wave, job: Job) -> Result<Vec<Gradient>> {
    let Wave { sizes, start, .. } = wave;
    let family = &Family::new(problems);
    let problem = family.base();
    let new_sweep = || ReverseSweep::new(problem.schedule, problems.len() - 1);
    let fresh = draw(policy, family, wave, job)?;
    let holding = |blocks| Holding::new(problem, blocks, start, new_sweep());
    let mut batches: Vec<Batch> = fresh
        .chunks(sizes.batch_blocks)
        .map(|blocks| Batch { holdings: blocks.iter().map(holding).collect(), of_weights: Vec::new() })
        .collect();
    let mut design = Design::new(family, &policy.plan, sizes.design, job)?;
    let in_design = |_| InDesign { sweeps: batches.iter().map(|_| new_sweep()).collect(), of_weights: Vec::new() };
    let mut points: Vec<InDesign> = (0..sizes.design.blocks()).map(in_design).collect();

    let scratch = job.scratch();
    let softness = wave.softness(problem.steps());
    // For each batch, and each value at the step: the adjoint of each weight of its fit.
    let mut of_weights = Vec::<Vec<f64>>::new();
    let mut basis: Option<Arc<Basis>> = None;
    for step in 0..=problem.steps() {
        let next_basis = basis_after(policy, family, step, &mut design, job)?;
        let step =
            Step { policy, family, problems, step, softness, next_basis: next_basis.as_deref(), scratch: &scratch };
        job.each(&mut batches, |_, batch| step.follow(batch, job))?;
        points.iter_mut().for_each(|points| points.of_weights.clear());
        if let Some(basis) = &basis {
            design.transpose(basis, &mut of_weights, step.step, job)?;
            step.through_design(&design, basis, &of_weights, &mut points, job)?;
        }
        step.gather(&batches, &points, &mut of_weights);
        basis = next_basis;
        job.advance(1.0 / (problem.steps() + 1) as f64)?;
    }

    design.each_with(&mut points, job, |block, points, _| {
        points.sweeps.iter_mut().for_each(|sweep| sweep.settle(problem, &block.paths()[0]));
    })?;
    job.map(batches.len(), |number| {
        let mut gradient = Gradient::zeros(problem.schedule, problems.len() - 1);
        batches[number].holdings.iter().for_each(|holding| gradient.add(&holding.sweep.gradient));
        points.iter().for_each(|points| gradient.add(&points.sweeps[number].gradient));
        Ok(gradient)
    })
}

/// A wave's blocks, followed once to find how their residuals turn on the choices.
fn draw(policy: &GprPolicy, family: &Family, wave: Wave, job: Job) -> Result<Vec<FreshBlock>> {
    let source = policy.plan.source(family.base(), Purpose::Greeks);
    let alone = Family::new(&[family.base()]);
    let starts = [wave.start];
    let softness = Some(wave.softness(family.base().steps()));
    let estimator = Estimator { softness, volume_slopes: true, ..Estimator::new(&alone, policy, &starts) };
    let scratch = job.scratch();
    job.map(wave.sizes.blocks(), |index| {
        let mut drawn = source.block();
        source.draw(wave.number * wave.sizes.blocks() + index, &mut drawn);
        let tallies = scratch.with(|scratch| estimator.follow(std::slice::from_ref(&drawn), scratch, job))?;
        let later_residuals = tallies[0].volume_slopes.of_later_residuals();
        let moved = family.groups[1..].iter().map(|group| drawn.followed_by(&group.problems, family.base().steps()));
        let mut blocks: Vec<PathBlock> = moved.collect();
        blocks.insert(0, drawn);
        Ok(FreshBlock { blocks, later_residuals })
    })
}

/// What the derivatives at the next step are fitted on. A value that has a formula has no fit, but they need one.
fn basis_after(
    policy: &GprPolicy,
    family: &Family,
    step: usize,
    design: &mut Design,
    job: Job,
) -> Result<Option<Arc<Basis>>> {
    Ok(match policy.continuations.get(step) {
        Some(Continuation { fit: Some(fit), .. }) => Some(fit.basis.clone()),
        Some(Continuation { priors, .. }) if !priors.is_empty() => {
            let transition = policy.transition(&family.groups[0], step + 1);
            Some(design.regress(policy.plan.features(family.base(), step + 1), &[], &[transition], job)?.basis)
        }
        _ => None,
    })
}

struct FreshBlock {
    /// The same paths in each problem.
    blocks: Vec<PathBlock>,
    /// At each step, the slope of all later residuals in the volume after the choice.
    later_residuals: Vec<Row>,
}

/// A block of fresh paths on its way.
struct Holding<'a> {
    paths: &'a FreshBlock,
    holder: Holder<'a>,
    boundary: Boundary,
    sweep: ReverseSweep,
}

impl<'a> Holding<'a> {
    fn new(problem: &'a ControlProblem, paths: &'a FreshBlock, start: f64, sweep: ReverseSweep) -> Self {
        let holder = Holder::new(problem, &paths.blocks[0], 0, &[start]);
        Self { paths, holder, boundary: Boundary::default(), sweep }
    }
}

struct Batch<'a> {
    holdings: Vec<Holding<'a>>,
    /// What they add to the adjoints of the next fit.
    of_weights: Vec<f64>,
}

/// What a block of the design adds, for each batch in turn.
struct InDesign {
    sweeps: Vec<ReverseSweep>,
    of_weights: Vec<f64>,
}

#[derive(Default)]
struct Scratch {
    transition: TransitionScratch,
    linearised: Linearised,
    stepper: Stepper,
    /// The adjoints of the Bellman terms: of a path's choice, of the next step's means, and of what those realise.
    of_choice: Box<BellmanTerms>,
    of_terms: Box<BellmanTerms>,
    of_realised: Box<BellmanTerms>,
    /// Those of the means at some volumes.
    of_means: Vec<Row>,
}

/// The sweep at one step.
struct Step<'a> {
    policy: &'a GprPolicy,
    family: &'a Family<'a>,
    problems: &'a [&'a ControlProblem<'a>],
    step: usize,
    softness: f64,
    next_basis: Option<&'a Basis>,
    scratch: &'a PerThread<Scratch>,
}

impl Step<'_> {
    fn linearisation(&self) -> Linearisation<'_> {
        let transition = self.policy.transition(&self.family.groups[0], self.step);
        Linearisation { transition, problems: self.problems, basis: self.next_basis }
    }

    /// The number of values at the next step, and of weights in the fit of each.
    fn next_fit(&self) -> (usize, usize) {
        let values = || self.family.base().schedule.slice(self.step + 1).value_count;
        self.next_basis.map_or((0, 0), |basis| (values(), basis.size()))
    }

    fn follow(&self, batch: &mut Batch, job: Job) -> Result<()> {
        let (values, size) = self.next_fit();
        batch.of_weights.clear();
        batch.of_weights.resize(values * size, 0.0);
        let weight = 1.0 / (batch.holdings.len() * LANES) as f64;
        self.scratch.with(|scratch| {
            let mut stepper = std::mem::take(&mut scratch.stepper);
            for Holding { paths: FreshBlock { blocks, later_residuals }, holder, boundary, sweep } in
                &mut batch.holdings
            {
                let of_weights = &mut batch.of_weights;
                let mut pass =
                    Pass { step: self, blocks, later_residuals, boundary, sweep, of_weights, weight, scratch, job };
                vectorised!(|simd| stepper.step(simd, self.step, 0, holder, &mut pass))?;
                if self.step == self.family.base().steps() {
                    sweep.settle(self.family.base(), &blocks[0]);
                }
            }
            scratch.stepper = stepper;
            Ok(())
        })
    }

    /// `transposed` holds, for each batch and value, the fit whose values give the adjoints of the design's means.
    fn through_design(
        &self,
        design: &Design,
        basis: &Basis,
        transposed: &[Vec<f64>],
        points: &mut [InDesign],
        job: Job,
    ) -> Result<()> {
        let problem = self.family.base();
        let slice = problem.schedule.slice(self.step);
        let next = problem.schedule.slice(self.step + 1);
        let (values, size) = self.next_fit();
        let linearisation = self.linearisation();
        design.each_with(points, job, |block, InDesign { sweeps, of_weights }, of_design| {
            of_weights.resize(sweeps.len() * values * size, 0.0);
            let responses = block.responses(problem, self.step, basis, of_design);
            self.scratch.with(|Scratch { transition, linearised, of_terms, of_means, .. }| {
                linearisation.begin(block.paths(), Wanted::Means, None, transition, linearised);
                of_means.resize(slice.value_count, Row::ZERO);
                for (batch, (sweep, sets)) in sweeps.iter_mut().zip(transposed.chunks(slice.value_count)).enumerate() {
                    let of_weights = &mut of_weights[batch * values * size..][..values * size];
                    vectorised!(|simd| {
                        combine_each(simd, sets, responses, of_means, 1);
                        of_terms.become_adjoints_of_values(simd, next, slice.carried(), of_means);
                        linearisation.pass_back(
                            simd,
                            OfTerms { mean: of_terms, realised: None },
                            Adjoints { sweep, of_weights },
                            transition,
                            linearised,
                        );
                    });
                }
            });
        })
    }

    /// Sums the adjoints of the next fit, in a fixed order.
    fn gather(&self, batches: &[Batch], points: &[InDesign], of_weights: &mut Vec<Vec<f64>>) {
        let (values, size) = self.next_fit();
        of_weights.resize_with(batches.len() * values, Vec::new);
        vectorised!(|_simd| {
            for (set, sums) in of_weights.iter_mut().enumerate() {
                sums.clear();
                sums.extend_from_slice(&batches[set / values].of_weights[set % values * size..][..size]);
                for points in points.iter().filter(|points| !points.of_weights.is_empty()) {
                    add(sums, &points.of_weights[set * size..]);
                }
            }
        });
    }
}

/// A path's value is what it takes, plus each mean that it goes on with, less what that mean realised.
struct Pass<'a> {
    step: &'a Step<'a>,
    blocks: &'a [PathBlock],
    later_residuals: &'a [Row],
    boundary: &'a mut Boundary,
    sweep: &'a mut ReverseSweep,
    of_weights: &'a mut [f64],
    /// That of each path in its batch.
    weight: f64,
    scratch: &'a mut Scratch,
    job: Job<'a>,
}

impl Follower for Pass<'_> {
    type Error = Error;

    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> Result<()> {
        let Scratch { transition, linearised, of_means: means, .. } = self.scratch;
        let Position { slice, knots, .. } = *position;
        let linearisation = self.step.linearisation();
        let own_knots = Some(knots).filter(|knots| knots.differ_by_path(slice));
        let variance = linearisation.begin(self.blocks, Wanted::MeansAndRealised, own_knots, transition, linearised);
        self.boundary.foresee(variance);
        linearisation.transition.write_means(own_knots, means, transition);
        match own_knots {
            Some(_) => values.copy_from_slice(means),
            None => knots.gather(slice, means, values),
        }
        self.job.advance(0.0)
    }

    #[inline(always)]
    fn sharpness(&self, _: usize) -> Option<&Row> {
        Some(&self.boundary.sharpness)
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, position: &Position, choice: &Choice, moves: &[Move]) {
        let Position { problem, block, step, slice, knots, .. } = *position;
        let Move { before, after } = moves[0];
        let Scratch { transition, linearised, of_choice, of_terms, of_realised, .. } = self.scratch;
        let value = *block.importance(step) * self.weight;
        if step == 0 {
            of_choice.reset(knots.slots());
            let given = AdmissibleRange { least: after, most: after, forced: Row::ZERO };
            of_choice.add_adjoints_of_value(knots, &given, &value);
        } else {
            let adjoints = ChoiceAdjoints { value, volumes: self.later_residuals[step] * self.weight };
            let range = AdmissibleRange::new(slice, &before);
            choice.pass_back(simd, &range, &self.boundary.sharpness, adjoints, of_choice);
        }
        if step > 0 && slice.is_live() {
            let paths = MovedPaths { problems: self.step.problems, block, moved: &self.blocks[1..] };
            self.sweep.add_own_flow(simd, paths, step, Flow::Margin, of_choice.margin);
            for penalty in problem.penalties(step) {
                let mut weights = Row::ZERO;
                for (of_value, volumes) in of_choice.values.iter().zip(&knots.volumes) {
                    weights = weights - *of_value * penalty.units(volumes);
                }
                self.sweep.add_own_flow(simd, paths, step, Flow::Penalty(penalty), weights);
            }
        }
        self.boundary.advance(self.step.softness);
        if slice.value_count == 0 {
            return;
        }

        let next = problem.schedule.slice(step + 1);
        let from = |volumes: &Row| AdmissibleRange::new(next, if slice.resets { &Row::ZERO } else { volumes });
        let reached = &transition.knots;
        of_terms.reset(reached.slots());
        of_realised.reset(reached.slots());
        for (of_value, volumes) in of_choice.values.iter().zip(&knots.volumes) {
            of_terms.add_adjoints_of_value(reached, &from(volumes), of_value);
        }
        of_realised.add_adjoints_of_value(reached, &from(&after), &(*block.importance(step + 1) * -self.weight));
        let linearisation = self.step.linearisation();
        linearisation.realise(simd, &self.boundary.sharpness, transition, linearised);
        let of_terms = OfTerms { mean: of_terms, realised: Some(of_realised) };
        let adjoints = Adjoints { sweep: self.sweep, of_weights: self.of_weights };
        linearisation.pass_back(simd, of_terms, adjoints, transition, linearised);
    }
}
