//! Contrasts with nearby problems: their differences are fitted on today's kernels, and corrected on shared fresh
//! paths.

use super::continuation::keep_runs;
use super::estimator::{Estimator, EstimatorScratch};
use super::family::Family;
use super::induction::backward_induction;
use super::out_of_sample::{TRUTH_IN_GAP, tail_error};
use super::policy::GprPolicy;
use crate::control::ControlProblem;
use crate::engine::{Request, UNSEEN_PATH};
use crate::error::Result;
use crate::numerics::simd::Row;
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget, PathBlock, PathSource, Purpose, Stages};

/// See [`Estimator::softness`]. A wider boundary than the price's adds a little bias, and takes noise out of a Greek.
const SOFTNESS: f64 = 0.25;

/// A path that decides otherwise moves a slope by this much more than it moves the price.
const UNSEEN_PATH_IN_SLOPES: f64 = 3.0;

/// The most steps of paths, where every problem adds as much to a path's cost as the first.
const MOST_STEPS: usize = 1 << 22;

/// The share of the time that the fit takes.
const FIT_PROGRESS: f64 = 0.4;

/// See [`Solution::compare`](crate::engine::Solution::compare).
pub fn compare_nearby(
    policy: &GprPolicy,
    request: Request,
    problems: &[&ControlProblem],
    start: f64,
    contrasts: &[Contrast],
    job: Job,
) -> Result<Vec<Estimate>> {
    let plan = &policy.plan;
    let schedule = problems[0].schedule;
    let sizes = plan.sizes.for_differences(schedule.steps());
    let mut continuations = job.with_workers_ready(plan.sizes.blocks(), || {
        backward_induction(&Family::new(problems), plan, sizes, Some(&policy.continuations), job.part(FIT_PROGRESS))
    })?;

    let mut most = plan.sizes.most_paths(schedule.steps(), request.effort);
    if schedule.grid.has_many_knots() {
        most = most.min((MOST_STEPS as f64 * request.effort) as usize / schedule.steps());
    }
    // The rows are each contrast, then each contrast of the duality gaps.
    let rows = 2 * contrasts.len();
    let mut stages = Stages::new(plan.sizes.greek_paths(schedule.steps())..most, contrasts.len(), rows);
    let paired = problems.iter().any(|problem| problem.stretched);
    let sampling = PathSource { paired, ..plan.source(problems[0], Purpose::Contrasts) }.figures(rows);
    let targets: Vec<_> = contrasts.iter().map(|contrast| contrast.target).collect();
    let mut followed: Vec<usize> = (0..problems.len()).collect();
    let mut rounds = job.part(1.0 - FIT_PROGRESS).rounds();
    loop {
        let family = Family::new(&followed.iter().map(|&place| problems[place]).collect::<Vec<_>>());
        let estimator = Estimator {
            continuations: &continuations,
            softness: Some(SOFTNESS),
            dual: !schedule.grid.has_many_knots(),
            ..Estimator::new(&family, policy, std::slice::from_ref(&start))
        };
        let sample = |scratch: &mut EstimatorScratch, drawn: &[PathBlock], all_rows: &mut [Row]| {
            let blocks: Vec<PathBlock> = drawn.iter().flat_map(|block| family.blocks(block)).collect();
            let tallies = estimator.follow(&blocks, scratch, job)?;
            for ((tallies, block), rows) in tallies.chunks(followed.len()).zip(drawn).zip(all_rows.chunks_mut(rows)) {
                let mut values = vec![Row::ZERO; problems.len()];
                let mut gaps = values.clone();
                for (tally, &place) in tallies.iter().zip(&followed) {
                    let problem = problems[place];
                    values[place] = tally.martingales[0].value * problem.unit;
                    gaps[place] = estimator.duality_gaps(problem, tally, block, &[start])[0] * problem.unit;
                }
                for (index, contrast) in contrasts.iter().enumerate() {
                    rows[index] = contrast.of(&values);
                    rows[contrasts.len() + index] = contrast.of(&gaps);
                }
            }
            Ok(())
        };
        let added =
            sampling.in_lockstep(plan.lockstep(&family)).run(stages.due(), rounds.begin(), Default::default, sample)?;
        if !stages.add(&added, &targets) {
            break;
        }
        // A problem is followed only while some contrast of it needs more paths.
        let open =
            || (0..contrasts.len()).filter(|&index| stages.is_open(index)).flat_map(|index| &contrasts[index].terms);
        let kept: Vec<bool> = followed.iter().map(|&place| place == 0 || open().any(|term| term.0 == place)).collect();
        continuations.iter_mut().for_each(|continuation| continuation.keep(&kept));
        keep_runs(&mut followed, &kept, 1);
    }
    rounds.finish()?;

    let (values, gaps) = stages.moments().split_at(contrasts.len());
    let estimate = |((value, gap), target): ((&Moments, &Moments), ErrorTarget)| {
        let unseen = UNSEEN_PATH_IN_SLOPES * UNSEEN_PATH * value.estimate().mean / value.count();
        let errors = [unseen, TRUTH_IN_GAP * gap.estimate().mean, tail_error(plan, target)];
        errors.into_iter().fold(value.estimate(), Estimate::with_added_error)
    };
    Ok(values.iter().zip(gaps).zip(targets).map(estimate).collect())
}
