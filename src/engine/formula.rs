//! A trade needs no recursion if it leaves no choice, or is a plain European option that the model has a formula for.

use super::interface::{Bend, Fitted, Solution};
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::simd::Row;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget, ExercisePath, PathBlock, Policy};

/// The formula must be this much better than the error target, so that its differences give Greeks.
const MARGIN: f64 = 1e-4;

struct Formula {
    value: Estimate,
    deviation: f64,
}

/// The weight on the price over its forward, and the rest of the payoff.
fn legs(problem: &ControlProblem) -> Option<(f64, f64)> {
    let (last, nomination) = (
        problem.steps(),
        problem.nominations[problem.steps()].as_ref().filter(|_| problem.plain && problem.schedule.grid.stopping)?,
    );
    let plain = problem.exercise_steps().next() == Some(last)
        && (nomination.from == nomination.to || nomination.sum_weight == 0.0);
    plain.then_some((nomination.price_weight * problem.forwards[last], nomination.constant))
}

/// The value of a payoff that keeps its sign: a forward, or nothing, under every model.
fn certain((weight, rest): (f64, f64)) -> Estimate {
    Estimate::exact((weight + rest).max(0.0))
}

fn value(problem: &ControlProblem) -> Option<Estimate> {
    if problem.schedule.slice(0).values == 0 {
        return Some(Estimate::exact(0.0));
    }
    let (weight, rest) = legs(problem)?;
    if weight * rest >= 0.0 { Some(certain((weight, rest))) } else { problem.process.european(weight, rest) }
}

/// The solution, for every engine, of a problem in which nothing after today turns on the market.
pub fn without_choices(problem: &ControlProblem) -> Option<Solution<'static>> {
    let solution = (problem.schedule.slice(0).values == 0).then(|| solve(problem, ErrorTarget::ANY))??;
    Some(Solution { design_points: None, ..solution })
}

pub fn solve(problem: &ControlProblem, target: ErrorTarget) -> Option<Solution<'static>> {
    let value = value(problem).filter(|value| value.error <= MARGIN * target.of(value.mean))?;
    let fitted = Box::new(Formula { value, deviation: problem.process.peak_variance().sqrt() });
    Some(Solution {
        holds: problem.starts(&[value.mean]).into_iter().map(|start| (start, value)).collect(),
        policy_error: Some(0.0),
        in_sample: None,
        design_points: Some(0),
        shortfall: 0.0,
        fitted,
    })
}

impl Policy for Formula {
    fn exercise_path(&self, problem: &ControlProblem, block: &PathBlock, start: f64) -> ExercisePath {
        ExercisePath::follow(problem, block, start, |_, _| ())
    }

    fn upper_starts(&self, problem: &ControlProblem) -> Vec<f64> {
        problem.starts(&[self.value.mean])[..1].to_vec()
    }

    fn follow(&self, _: &ControlProblem, _: &PathBlock, _: f64, samples: &mut [Row], _: Job) -> Result<()> {
        samples.copy_from_slice(&[-1.0, 1.0].map(|side| Row::splat(self.value.mean + side * self.value.error)));
        Ok(())
    }
}

impl Fitted for Formula {
    fn rule(&self) -> &dyn Policy {
        self
    }

    fn compare(&self, problems: &[&ControlProblem], _: f64, contrasts: &[Contrast], job: Job) -> Result<Vec<Estimate>> {
        let values = job.map(problems.len(), |index| {
            // A bump can only just turn the sign of a leg, which leaves the option as good as certain.
            let value = value(problems[index]).or(legs(problems[index]).map(certain));
            Ok(value.expect("a nearby problem has the same terms").scaled(problems[index].unit))
        })?;
        let means: Vec<f64> = values.iter().map(|value| value.mean).collect();
        let estimate = |contrast: &Contrast| Estimate {
            mean: contrast.of(&means),
            error: contrast.terms.iter().map(|&(problem, weight)| values[problem].error * weight.abs()).sum(),
        };
        Ok(contrasts.iter().map(estimate).collect())
    }

    /// There is no noise to step over, and a density can have a peak far narrower than its deviation.
    fn bend(&self) -> Option<Bend> {
        Some(Bend { spot: self.deviation, shock: self.deviation, step: 0.01 })
    }
}
