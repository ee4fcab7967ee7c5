//! The backward induction: the paper's algorithm.

use super::continuation::Continuation;
use super::design::Design;
use super::european::European;
use super::family::Family;
use super::plan::Plan;
use super::settings::Sizes;
use super::transition::Transition;
use crate::error::Result;
use crate::runtime::Job;

/// The continuation values at steps 1, 2, … of a family of problems.
///
/// From the last step back, each is a regression on the design of the mean of the next step's value, which a
/// [`Transition`] finds by quadrature of the Bellman step. For a price, the family is one problem.
///
/// If those of its first problem are `known`, only the others' differences from them are fitted, on the same kernels.
pub fn backward_induction(
    family: &Family,
    plan: &Plan,
    sizes: Sizes,
    known: Option<&[Continuation]>,
    job: Job,
) -> Result<Vec<Continuation>> {
    let problem = family.base();
    let steps = problem.steps();
    let mut design = Design::new(family, plan, sizes, job)?;
    // The steps wait for one another, so what they do not need of each other is shared out first.
    let unfitted = if known.is_some() { 0 } else { steps - 1 };
    let mut all_features = job.map(unfitted, |earlier| Ok(plan.features(problem, earlier + 1)))?;

    let mut continuations = vec![Continuation::default()];
    for step in (1..steps).rev() {
        let next = &continuations[continuations.len() - 1];
        let transitions: Vec<_> = family.groups.iter().map(|group| Transition { group, plan, step, next }).collect();
        let priors: Vec<_> = family.problems().filter_map(|problem| European::new(problem, step)).collect();
        let prior_is_exact = step + 1 == steps && !priors.is_empty() && problem.process.is_gaussian();
        let features = all_features.pop();
        let fit = if problem.schedule.slice(step).value_count == 0 || prior_is_exact {
            None
        } else if let Some(fit) = known.and_then(|known| known[step - 1].fit.as_ref()) {
            Some(design.regress_differences(fit, &priors, &transitions, job)?)
        } else {
            let features = features.unwrap_or_else(|| plan.features(problem, step));
            Some(design.regress(features, &priors, &transitions, job)?)
        };
        continuations.push(Continuation { priors, fit });
        job.advance(1.0 / (steps - 1) as f64)?;
    }
    continuations.reverse();
    Ok(continuations)
}
