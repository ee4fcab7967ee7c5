//! Gamma and theta, as contrasts between nearby problems.

use super::bump_sizes::BumpSizes;
use super::choice::GreekSet;
use super::experiment::{Curvature, Difference, Experiment, Solved, Weights};
use super::inputs::GreekInputs;
use super::values::Greeks;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::{Estimate, ramp};
use crate::runtime::Job;
use crate::simulation::ErrorTarget;

/// The share of the gap between a three-point and a five-point difference that the second is taken to miss. It misses
/// all of it as that gap grows from the first of these shares of the figure to the second.
const TRUNCATION: f64 = 0.2;
const ROUGH_DIFFERENCE: [f64; 2] = [0.2, 1.0];
/// That gap passes through 0 where the truncation does not. So a figure also misses this share of itself, times its
/// bump over the bend.
const LEAST_TRUNCATION: f64 = 0.012;

/// The share of theta that a one-sided difference may miss.
const ONE_SIDED: f64 = 2e-4;

/// Theta's bump of the curves alone: over the pace at which anything changes, and at most as a share of the trade's
/// life. They are nearly straight in time, and a wide bump keeps a rare misplaced kink from ruling the mean.
const CURVE_REWIND: f64 = 2e-4;
const MOST_REWIND: f64 = 0.01;

/// For plain sample means, the share of gamma that two refitted deltas may miss.
const REFIT_ERROR: f64 = 0.02;

/// The share of the time that those two fits take.
const REFIT_PROGRESS: f64 = 0.8;

fn in_spot(spot: f64) -> Bump {
    Bump { spot, ..Bump::default() }
}

/// The places of a Greek among an experiment's answers.
struct Answer {
    value: usize,
    /// Those of its second derivative alone, and of what three points would add to that.
    curvature: Option<[usize; 2]>,
}

impl Answer {
    fn ask(
        experiment: &mut Experiment,
        mut weights: Weights,
        curvature: Option<Curvature>,
        target: ErrorTarget,
    ) -> Self {
        let curvature = curvature.map(|curvature| {
            weights.extend(&curvature.terms);
            [curvature.terms, curvature.truncation].map(|weights| experiment.ask(weights, ErrorTarget::ANY))
        });
        Self { value: experiment.ask(weights, target), curvature }
    }

    fn read(&self, found: &[Estimate], sizes: &BumpSizes) -> Estimate {
        let Some(places) = self.curvature else { return found[self.value] };
        let [curvature, truncation] = places.map(|place| found[place].mean);
        let missed = TRUNCATION + ramp((truncation / curvature).abs(), ROUGH_DIFFERENCE[0], ROUGH_DIFFERENCE[1]);
        let least = LEAST_TRUNCATION * (sizes.wide_spot / sizes.spot_bend) * curvature;
        found[self.value].with_added_error(missed * truncation).with_added_error(least)
    }
}

impl GreekInputs<'_> {
    pub(super) fn add_second_order(
        &self,
        greeks: &mut Greeks,
        wanted: GreekSet,
        certain: &Greeks,
        sizes: &BumpSizes,
        job: Job,
    ) -> Result<()> {
        let Solved { problem, start, .. } = self.solved;
        let is_sampled = self.engine.is_sampled();
        let has_gamma = wanted.holds(GreekSet::GAMMA) && !problem.is_homogeneous_after(0);
        let mut experiment = Experiment::default();
        let gamma = (has_gamma && !is_sampled).then(|| {
            let curvature = experiment.curvature(in_spot, sizes.wide_spot, problem.spot.powi(-2));
            Answer::ask(&mut experiment, Weights::new(), Some(curvature), self.aims.gamma.scaled(self.aims.slack))
        });
        let theta_aim = self
            .aims
            .theta(self.continuation.mean + problem.certain(start))
            .scaled(self.aims.slack)
            .beside(certain.theta.mean);
        let has_theta = wanted.holds(GreekSet::THETA);
        let opening_variance = self.opening_variance().filter(|_| has_theta);
        let theta = opening_variance.map(|variance| self.ask_theta(&mut experiment, variance, sizes, theta_aim));

        let is_stretched = has_theta && theta.is_none();
        let for_refits = if has_gamma && is_sampled { REFIT_PROGRESS } else { 0.0 };
        let part = job.part((1.0 - for_refits) * if is_stretched && !experiment.is_empty() { 0.5 } else { 1.0 });
        let found = experiment.run(&self.solved, part)?;
        let theta = match theta {
            Some(theta) => Some(theta.read(&found, sizes)),
            None => is_stretched.then(|| self.theta_by_stretching(sizes, theta_aim, part)).transpose()?,
        };

        let loss = if is_sampled { self.loss_in_slopes() } else { self.policy_error };
        if has_gamma {
            let gamma = match gamma {
                Some(gamma) => gamma.read(&found, sizes),
                None => self.gamma_from_deltas(sizes, job.part(for_refits))?,
            };
            greeks.gamma = gamma.with_added_error(loss / (sizes.spot_bend * problem.spot).powi(2));
        }
        if let Some(theta) = theta {
            let of_policy = 0.5 * loss * (sizes.mean_volatility / sizes.shock_bend).powi(2);
            greeks.theta = theta.with_added_error(ONE_SIDED * theta.mean).with_added_error(of_policy);
        }
        Ok(())
    }

    /// An earlier valuation instant moves the curves, and adds a little variance before the first fixing. This is that
    /// variance for each year, if it is one Gaussian shock to the forwards and second differences can be had.
    fn opening_variance(&self) -> Option<f64> {
        let Solved { trade, problem, .. } = self.solved;
        trade.model.opening_variance().filter(|_| !self.engine.is_sampled() && problem.shape.drivers == 1)
    }

    /// The effect of that variance is half the value's second derivative in the shock: the pricing equation.
    fn ask_theta(&self, experiment: &mut Experiment, variance: f64, sizes: &BumpSizes, aim: ErrorTarget) -> Answer {
        let problem = self.solved.problem;
        let none = Bump::default();
        let times = &problem.schedule.times;
        let pace = 1.0 + variance + (problem.process.log_decay(0) / times[1]).abs();
        let rewind = Difference::Forward((CURVE_REWIND / pace).min(MOST_REWIND * times[problem.steps()]));
        // A shock that moves all prices alike is a move of the spot, and shares gamma's problems.
        let has_fixing_today = problem.schedule.nominations.iter().any(|nomination| !nomination.known.is_empty());
        if problem.process.is_proportional() && !has_fixing_today {
            let weights = experiment.slope(|rewind| Bump { rewind, ..none }, rewind, -1.0);
            let bends = variance > 0.0 && !problem.is_homogeneous_after(0);
            let curvature = bends.then(|| experiment.curvature(in_spot, sizes.wide_spot, -0.5 * variance));
            return Answer::ask(experiment, weights, curvature, aim);
        }
        let weights =
            experiment.slope(|rewind| Bump { rewind, convexity: 0.5 * variance * rewind, ..none }, rewind, -1.0);
        let curvature = (variance > 0.0)
            .then(|| experiment.curvature(|shock| Bump { shock, ..none }, sizes.wide_shock, -0.5 * variance));
        Answer::ask(experiment, weights, curvature, aim)
    }

    /// Otherwise the paths' first steps are stretched, which has far more noise.
    fn theta_by_stretching(&self, sizes: &BumpSizes, aim: ErrorTarget, job: Job) -> Result<Estimate> {
        let mut experiment = Experiment::default();
        let weights = experiment.slope(|rewind| Bump { rewind, stretch: true, ..Bump::default() }, sizes.rewind, -1.0);
        experiment.ask(weights, aim);
        Ok(experiment.run(&self.solved, job)?[0])
    }

    /// With decisions kept, a path's value has no second derivative. So gamma is the change of delta under the policies
    /// of a higher and a lower spot. Its error allows for how unevenly delta changes between them.
    fn gamma_from_deltas(&self, sizes: &BumpSizes, job: Job) -> Result<Estimate> {
        let spot = self.solved.problem.spot;
        let delta_at = |centre: f64| {
            let mut experiment = Experiment::default();
            let weights =
                experiment.slope(|size| Bump { spot: centre + size, ..Bump::default() }, sizes.spot, spot.recip());
            experiment.ask(weights, ErrorTarget::ANY);
            experiment
        };
        let refitted =
            |centre: f64| self.run_around(&Bump { spot: centre, ..Bump::default() }, &delta_at(centre), job.part(0.4));
        let delta = delta_at(0.0).run(&self.solved, job.part(0.2))?[0];
        let up = refitted(sizes.wide_spot)?[0];
        let down = refitted(-sizes.wide_spot)?[0];
        let change = Estimate { mean: up.mean - down.mean, error: libm::hypot(up.error, down.error) };
        let unevenness = up.mean + down.mean - 2.0 * delta.mean;
        let change = change.with_added_error(0.5 * unevenness).with_added_error(REFIT_ERROR * change.mean);
        Ok(change.scaled(0.5 / (sizes.wide_spot * spot)))
    }
}
