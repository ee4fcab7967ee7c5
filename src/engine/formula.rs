//! A trade needs no recursion if it leaves no choice, or is a plain European option that the model has a formula for.

use std::ops::Range;

use super::interface::{BendWidths, ContinuationEstimate, Solution, StartValue};
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget, Evaluator, Policy};

/// The formula's error must be within this share of the target, so that its differences give Greeks.
const PRECISION: f64 = 1e-4;

/// See [`BendWidths::bump`]. There is no noise to step over, and a density can have a peak far narrower than its
/// deviation.
const BUMP: f64 = 0.01;

struct Formula {
    value: Estimate,
    starts: Vec<f64>,
    design_points: Option<usize>,
}

/// The positive part of `weight·spot_over_forward + rest`, paid at the last step.
#[derive(Clone, Copy)]
struct EuropeanPayoff {
    weight: f64,
    rest: f64,
}

impl EuropeanPayoff {
    fn of(problem: &ControlProblem) -> Option<Self> {
        let last = problem.steps();
        let nomination = problem.nominations[last].as_ref()?;
        let has_one_right = problem.plain_option && problem.schedule.grid.stopping;
        let has_average = nomination.from < nomination.to && nomination.sum_weight != 0.0;
        (has_one_right && !has_average && problem.exercise_steps().next() == Some(last))
            .then_some(Self { weight: nomination.price_weight * problem.forwards[last], rest: nomination.constant })
    }

    /// The value if it keeps its sign: a forward, or nothing, under every model.
    fn on_forward(self) -> Estimate {
        Estimate::exact((self.weight + self.rest).max(0.0))
    }
}

fn value(problem: &ControlProblem) -> Option<Estimate> {
    if problem.schedule.slice(0).value_count == 0 {
        return Some(Estimate::exact(0.0));
    }
    let payoff @ EuropeanPayoff { weight, rest } = EuropeanPayoff::of(problem)?;
    if weight * rest >= 0.0 { Some(payoff.on_forward()) } else { problem.process.european(weight, rest) }
}

/// The solution, for every engine, of a problem in which nothing after today turns on the market.
pub fn without_choices(problem: &ControlProblem) -> Option<Box<dyn Solution>> {
    let formula = || Formula { value: Estimate::exact(0.0), starts: problem.starts(&[0.0]), design_points: None };
    (problem.schedule.slice(0).value_count == 0).then(|| Box::new(formula()) as _)
}

pub fn solve(problem: &ControlProblem, target: ErrorTarget) -> Option<Box<dyn Solution>> {
    let value = value(problem).filter(|value| value.error <= PRECISION * target.of(value.mean))?;
    Some(Box::new(Formula { value, starts: problem.starts(&[value.mean]), design_points: Some(0) }))
}

impl Policy for Formula {
    fn evaluator(&self) -> Evaluator<'_> {
        Box::new(|_, _| ())
    }
}

impl Solution for Formula {
    fn estimate(&self) -> ContinuationEstimate {
        ContinuationEstimate {
            starts: self.starts.iter().map(|&volume| StartValue { volume, continuation: self.value }).collect(),
            policy_error: Some(0.0),
            quadrature_error: 0.0,
            in_sample: None,
            design_points: self.design_points,
        }
    }

    fn policy(&self) -> &dyn Policy {
        self
    }

    fn upper_starts(&self, _: &ControlProblem) -> Vec<f64> {
        self.starts[..1].to_vec()
    }

    fn sample_bounds(&self, _: &ControlProblem, _: f64, _: u64, _: Range<usize>, job: Job) -> Result<Vec<Moments>> {
        job.advance(1.0)?;
        Ok([-1.0, 1.0].map(|side| Moments::of(&[self.value.mean + side * self.value.error; 2])).to_vec())
    }

    fn compare(&self, problems: &[&ControlProblem], _: f64, contrasts: &[Contrast], job: Job) -> Result<Vec<Estimate>> {
        let values = job.map(problems.len(), |index| {
            // A bump can only just turn the sign of a leg, which leaves the option as good as certain.
            let value = value(problems[index]).or(EuropeanPayoff::of(problems[index]).map(EuropeanPayoff::on_forward));
            Ok(value.expect("a nearby problem has the same terms").scaled(problems[index].unit))
        })?;
        let means: Vec<f64> = values.iter().map(|value| value.mean).collect();
        let estimate = |contrast: &Contrast| Estimate {
            mean: contrast.of(&means),
            error: contrast.terms.iter().map(|&(problem, weight)| values[problem].error * weight.abs()).sum(),
        };
        Ok(contrasts.iter().map(estimate).collect())
    }

    fn bend_widths(&self, problem: &ControlProblem) -> Option<BendWidths> {
        let deviation = problem.process.peak_variance().sqrt();
        Some(BendWidths { spot: deviation, shock: deviation, bump: BUMP })
    }
}
