//! The fits followed on fresh paths: the price, its bounds and its Greeks, each a mean with a known error.

use super::adjoint::Adjoint;
use super::backward_induction;
use super::continuation::{self, Continuation, PathState, keep};
use super::estimator::Route;
use super::family::Family;
use super::plan::Plan;
use super::transition::{Outcome, Scratch, Wanted};
use crate::control::ControlProblem;
use crate::engine::{Bend, Fitted, Request, Solution};
use crate::error::Result;
use crate::numerics::products::combine_each;
use crate::numerics::simd::{Row, vectorised};
use crate::numerics::statistics::{Estimate, ramp};
use crate::runtime::{Job, PerThread};
use crate::simulation::{
    Contrast, ErrorTarget, ExercisePath, ImportanceDrift, PathBlock, Policy, Purpose, Question, SOFTNESS,
    Sensitivities, Source, Stages, UNSEEN_PATH, sample_paths,
};

/// Where the true value lies between the bounds, as a share of their gap, and how far that may be off. The rule loses
/// only by the part of a miss that could have been foreseen, while the upper bound gains by all of it.
const TRUTH_IN_GAP: f64 = 0.15;

pub struct Fits {
    plan: Plan,
    /// The continuation value at steps 1, 2, ….
    continuations: Vec<Continuation>,
    bend: Option<Bend>,
    scratch: PerThread<Scratch>,
}

impl Fits {
    pub fn new(plan: Plan, continuations: Vec<Continuation>, job: Job) -> Self {
        Self { plan, continuations, bend: None, scratch: job.scratch() }
    }

    /// With few knots the upper bound costs little, and is taken on every path.
    fn route<'a>(&'a self, family: &'a Family, starts: &'a [f64]) -> Route<'a> {
        let (plan, continuations) = (&self.plan, &self.continuations[..]);
        Route {
            family,
            plan,
            continuations,
            starts,
            softness: Some(SOFTNESS[0]),
            duals: !family.base().schedule.grid.has_many_knots(),
        }
    }

    fn source<'a>(&'a self, problem: &'a ControlProblem, purpose: Purpose, paired: bool) -> Source<'a> {
        Source { problem, streams: purpose.streams(self.plan.seed), drift: self.plan.drift.as_ref(), paired }
    }

    /// Far out of the money, the fit errs on paths too rare even for the drifted sample.
    fn tail_error(&self, target: ErrorTarget) -> f64 {
        let drift = self.plan.drift.as_ref().filter(|_| target.least.is_finite());
        drift.map_or(0.0, |drift| 0.04 * target.least * ramp(drift.distance, 1.5, 3.0))
    }

    /// See [`ControlProblem::starts`].
    fn starts(&self, family: &Family) -> Vec<f64> {
        let (problem, mut outcomes) = (family.base(), [Outcome::default()]);
        if problem.schedule.slice(0).values < 2 {
            return problem.starts(&[0.0]);
        }
        let mut block = PathBlock::new(&[problem], problem.steps());
        block.simulate(&[problem]);
        let today = family.transitions(&self.plan, 0, &self.continuations[0]).remove(0);
        self.scratch.with(|scratch| today.expect(&block, Wanted::Means, &mut outcomes, scratch));
        problem.starts(&outcomes[0].means.iter().map(|means| means[0]).collect::<Vec<_>>())
    }

    /// The price. Paths are added until its noise is within the error target, unless a better fit is the cheaper way.
    pub fn audit(mut self, problem: &ControlProblem, request: Request, job: Job) -> Result<Solution<'static>> {
        let family = Family::new(&[problem]);
        let starts = self.starts(&family);
        let (route, target) =
            (self.route(&family, &starts), request.target.beside(problem.certain(starts[0]) / problem.unit));
        // The rows are the value and the gap, the bends, and what each other start adds.
        let width = 5 + starts.len();
        let sample_by = |route: &Route, blocks: &[PathBlock], rows: &mut [Row]| {
            let walks = self.scratch.with(|scratch| route.walk(blocks, scratch, job))?;
            for ((walk, block), rows) in walks.iter().zip(blocks).zip(rows.chunks_mut(width)) {
                let (account, value) = (&walk.accounts[0], walk.accounts[0].ledgers[0].value);
                let excess =
                    if route.duals { route.excesses(problem, account, block, &starts[..1])[0] } else { Row::ZERO };
                rows[..2].copy_from_slice(&[value + excess * TRUTH_IN_GAP, excess]);
                rows[2..6].copy_from_slice(&walk.bends);
                rows[6..].iter_mut().zip(&account.ledgers[1..]).for_each(|(row, other)| *row = other.value - value);
            }
            Ok(())
        };
        let (convoy, sample) =
            (self.plan.convoy(&family), |blocks: &[PathBlock], rows: &mut [Row]| sample_by(&route, blocks, rows));
        let apart = match route.duals {
            true => Estimate::exact(0.0),
            false => {
                let (whole, source) =
                    (Route { duals: true, starts: &starts[..1], ..route }, self.source(problem, Purpose::Gap, false));
                sample_paths(source, 0..self.plan.sizes.gap_paths(), 6, job.part(0.0), |block, rows| {
                    sample_by(&whole, std::slice::from_ref(block), rows)
                })?[1]
                    .estimate()
            }
        };

        let (sizes, source) = (self.plan.sizes, self.source(problem, Purpose::Price, false));
        let mut stages = Stages::new(source, [sizes.first_paths(), sizes.most_paths(problem.steps())], [1, width], job);
        stages.add(convoy, sample)?;
        let (allowed, [widest, noisiest]) = (target.of(stages.mean(0).mean), sizes.limits());
        let strain = ((stages.mean(1).mean + apart.mean) / widest).max(stages.mean(0).error / noisiest);
        let shortfall = if request.can_refine { ramp(strain / allowed, 1.0, 1.3) } else { 0.0 };
        // A price below the least error target should still have the right size, and keep its order with its neighbours.
        let least = |price: f64| target.least.min(0.1 * (target.least + price.abs()));
        while shortfall < 1.0 && stages.advance(&[ErrorTarget { least: least(stages.mean(0).mean), ..target }]) {
            stages.add(convoy, sample)?;
        }
        let (means, paths): (Vec<Estimate>, Vec<f64>) = stages.finish()?.into_iter().unzip();
        let paths = paths[0];
        self.plan.follow_noise(paths);
        let hold = Estimate { mean: means[0].mean + TRUTH_IN_GAP * apart.mean, ..means[0] };
        let hold = hold.with_added_error(UNSEEN_PATH * hold.mean / paths).with_added_error(TRUTH_IN_GAP * apart.error);
        let noise = hold.error * paths.sqrt() / hold.mean.abs().max(allowed);
        let hold = hold.with_added_error(self.tail_error(target));
        let others = means[6..].iter().map(|added| Estimate { mean: hold.mean + added.mean, ..hold });
        let holds = starts.iter().copied().zip([hold].into_iter().chain(others)).collect();

        // Far out of the money the value falls ever faster.
        let distance = self.plan.drift.as_ref().map_or(0.0, |drift| drift.distance);
        let steepness = libm::hypot(1.0, 0.7 * distance);
        // On a short trade the paths that a narrower bump needs cost little.
        let step = 0.17 + 0.08 * ramp(problem.steps() as f64, 25.0, 50.0) + 0.3 * ramp(noise, 0.003, 0.03);
        let [spot, shock] =
            [2, 4].map(|row| ((means[row].mean + 1e-300) / (means[row + 1].mean + 1e-300)).sqrt() / steepness);
        // There, a shock that mean reversion would fade brings in early exercises, which today count for nothing.
        let shock = shock - ramp(distance, 1.0, 2.0) * (shock - 3.0 * spot).max(0.0);
        self.bend = Some(Bend { spot, shock, step });
        let (policy_error, design_points) =
            (Some(TRUTH_IN_GAP * (means[1].mean + apart.mean).abs()), Some(self.plan.sizes.points));
        Ok(Solution { holds, policy_error, in_sample: None, design_points, shortfall, fitted: Box::new(self) })
    }
}

impl Fitted for Fits {
    fn rule(&self) -> &dyn Policy {
        self
    }

    fn compare(
        &self,
        problems: &[&ControlProblem],
        start: f64,
        contrasts: &[Contrast],
        job: Job,
    ) -> Result<Vec<Estimate>> {
        let (known, sizes) = (Some(&self.continuations[..]), self.plan.sizes);
        let mut continuations = job.with_workers_ready(sizes.blocks(), || {
            backward_induction(&Family::new(problems), &self.plan, known, job.part(0.4))
        })?;
        let paths = self.plan.greek_paths(problems.len(), problems[0].schedule.grid.has_many_knots());
        let source = self.source(problems[0], Purpose::Greeks, problems.iter().any(|problem| problem.stretched));
        let mut stages = Stages::new(source, paths, [contrasts.len(), 2 * contrasts.len()], job.part(0.6));
        let targets: Vec<_> = contrasts.iter().map(|contrast| contrast.target).collect();
        let mut followed: Vec<usize> = (0..problems.len()).collect();
        loop {
            let members: Vec<&ControlProblem> = followed.iter().map(|&place| problems[place]).collect();
            let (family, starts) = (Family::new(&members), [start]);
            let route =
                Route { continuations: &continuations, softness: Some(SOFTNESS[1]), ..self.route(&family, &starts) };
            stages.add(self.plan.convoy(&family), |drawn, rows| {
                let blocks: Vec<PathBlock> = drawn.iter().flat_map(|block| family.blocks(block)).collect();
                let walks = self.scratch.with(|scratch| route.walk(&blocks, scratch, job))?;
                for ((walk, block), rows) in walks.iter().zip(drawn).zip(rows.chunks_mut(2 * contrasts.len())) {
                    let [mut values, mut excesses] = [(); 2].map(|()| vec![Row::ZERO; problems.len()]);
                    for ((account, problem), &place) in walk.accounts.iter().zip(&members).zip(&followed) {
                        values[place] = account.ledgers[0].value * problem.unit;
                        if route.duals {
                            excesses[place] = route.excesses(problem, account, block, &starts)[0] * problem.unit;
                        }
                    }
                    for (rows, values) in rows.chunks_mut(contrasts.len()).zip([values, excesses]) {
                        rows.iter_mut().zip(contrasts).for_each(|(row, contrast)| *row = contrast.of(&values));
                    }
                }
                Ok(())
            })?;
            if !stages.advance(&targets) {
                break;
            }
            // A problem is followed only while some contrast of it needs more paths.
            let open = || {
                (0..contrasts.len()).filter(|&index| stages.for_figure(index)).flat_map(|index| &contrasts[index].terms)
            };
            let kept: Vec<bool> =
                followed.iter().map(|&place| place == 0 || open().any(|term| term.0 == place)).collect();
            continuations.iter_mut().for_each(|continuation| continuation.keep(&kept));
            keep(&mut followed, &kept, 1);
        }
        let means = stages.finish()?;
        let estimate = |(index, target): (usize, ErrorTarget)| {
            let [(mean, paths), (excess, _)] = [means[index], means[contrasts.len() + index]];
            // A path that decides otherwise moves a slope by more than it moves the price.
            let unseen = 3.0 * UNSEEN_PATH * mean.mean / paths;
            mean.with_added_error(unseen)
                .with_added_error(TRUTH_IN_GAP * excess.mean)
                .with_added_error(self.tail_error(target))
        };
        Ok(targets.into_iter().enumerate().map(estimate).collect())
    }

    /// A holder of one right who still holds it starts from volume 0.
    fn slopes(&self, problem: &ControlProblem, _: f64, job: Job) -> Result<Option<Sensitivities>> {
        let source = self.source(problem, Purpose::Greeks, false);
        let slopes = || Adjoint::slopes(source, &self.plan, &self.continuations, &self.scratch, job);
        problem.schedule.grid.stopping.then(|| job.with_workers_ready(self.plan.sizes.blocks(), slopes)).transpose()
    }

    fn bend(&self) -> Option<Bend> {
        self.bend
    }
}

impl Policy for Fits {
    /// By the regressions alone, with no quadrature.
    fn exercise_path(&self, problem: &ControlProblem, block: &PathBlock, start: f64) -> ExercisePath {
        let (mut scratch, mut basis) = (continuation::Scratch::default(), Vec::new());
        ExercisePath::follow(problem, block, start, |Question { step, local, .. }, holds| {
            let (continuation, place) = (&self.continuations[step - 1], PathState::new(&*problem.process, block, step));
            if let Some(fit) = &continuation.fit {
                fit.write_basis(&place, block, &mut basis, &mut scratch);
                vectorised!(|simd| match local.holds_all() {
                    true => combine_each(simd, fit.sets(0..1), &basis, holds, 1),
                    false => local.weigh(simd, problem.schedule.slice(step), fit.sets(0..1), &basis, holds),
                });
            }
            continuation.add_priors(0..1, &place.fan(block), holds);
        })
    }

    /// All of today's knots: the bound is convex between them.
    fn upper_starts(&self, problem: &ControlProblem) -> Vec<f64> {
        let slice = &self.plan.fine_grid.as_ref().unwrap_or(&problem.schedule.grid).slices[0];
        (0..slice.knots.len()).filter(|&knot| slice.value_of(knot).is_some()).map(|knot| slice.knots[knot]).collect()
    }

    fn drift(&self) -> Option<&ImportanceDrift> {
        self.plan.drift.as_ref()
    }

    fn follow(
        &self,
        problem: &ControlProblem,
        block: &PathBlock,
        start: f64,
        samples: &mut [Row],
        job: Job,
    ) -> Result<()> {
        let (family, starts) = (Family::new(&[problem]), [start]);
        let route = Route { softness: None, duals: true, ..self.route(&family, &starts) };
        let account =
            self.scratch.with(|scratch| route.walk(std::slice::from_ref(block), scratch, job))?[0].accounts.remove(0);
        samples.fill(account.ledgers[0].value);
        for (sample, excess) in
            samples[1..].iter_mut().zip(route.excesses(problem, &account, block, &self.upper_starts(problem)))
        {
            *sample += excess;
        }
        Ok(())
    }
}
