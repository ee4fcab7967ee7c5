//! The contrast behind each Greek, and its error.

use super::buckets::{Bucket, write_pillar_deltas};
use super::bump_sizes::BumpSizes;
use super::experiment::{Difference, Experiment, FivePoints, Solved, Weights};
use super::values::Greeks;
use crate::analysis::aims::Aims;
use crate::engine::{Engine, Request};
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::{Estimate, ramp};
use crate::runtime::Job;
use crate::simulation::{ErrorTarget, FixedPolicy, Sensitivities};

/// So few pillars add little to the five Greeks, even with many knots.
const FEW_PILLARS: usize = 4;

/// The share of the time that a sweep for the pillars takes.
const SWEEP_PROGRESS: f64 = 0.2;

/// The share of the gap between a three-point and a five-point difference that the second is taken to miss. It misses
/// all of it as that gap grows from the first of these shares of the figure to the second.
const TRUNCATION: f64 = 0.2;
const ROUGH_DIFFERENCE: [f64; 2] = [0.2, 1.0];
/// That gap passes through 0 where the truncation does not. So a figure also misses this share of itself, times its
/// bump over the bend.
const LEAST_TRUNCATION: f64 = 0.012;

/// The share of a Greek that a one-sided difference may miss.
const ONE_SIDED: f64 = 2e-4;

/// Where a step has no volatility, slopes in it are taken this share of the mean volatility away. Their bump is a share
/// of that, and their aim a share of the usual one, since exercises that are nearly tied make the noise heavy-tailed.
const STILL_OFFSET: f64 = 0.003;
const STILL_BUMP: f64 = 0.03;
const STILL_AIM: f64 = 0.2;
/// The share of such a slope by which it may differ from that in today's market.
const OFFSET_ERROR: f64 = 0.01;

/// Correlations whose least eigenvalue is below this are shrunk by as much before they are bumped, by the second.
const LEAST_INDEPENDENCE: f64 = 0.004;
const CORRELATION_BUMP: f64 = 8e-6;

/// Theta's bump of the curves alone: over the pace at which anything changes, and at most as a share of the trade's
/// life. They are nearly straight in time, and a wide bump keeps a rare misplaced kink from ruling the mean.
const CURVE_REWIND: f64 = 2e-4;
const MOST_REWIND: f64 = 0.01;

/// For plain sample means, whose policy does not follow the market. The share of gamma that two refitted deltas may
/// miss; the share of the value whose geometric mean with the policy's loss is its error to first order; and the share
/// of rho that turns on when the holder is paid, which a policy can get wrong at almost no loss.
const REFIT_ERROR: f64 = 0.02;
const FIRST_ORDER_LOSS: f64 = 0.04;
const TIMING_ERROR: f64 = 0.05;

/// All that the Greeks of a continuation value are found from.
pub struct GreekInputs<'a> {
    pub engine: &'a dyn Engine,
    pub solved: Solved<'a>,
    /// The value of what today's choice leaves, and the error that an imperfect policy adds, in money.
    pub continuation: Estimate,
    pub policy_error: f64,
    pub request: Request,
    pub aims: &'a Aims,
    /// The sensitivities of the policy's own volumes, if those have been found.
    pub volumes: Option<&'a Sensitivities>,
}

/// The places of a Greek among an experiment's answers.
struct Answer {
    value: usize,
    /// Those of its five-point part alone, and of what three points would add to that.
    five_points: Option<[usize; 2]>,
}

impl Answer {
    fn ask(
        experiment: &mut Experiment,
        mut weights: Weights,
        five_points: Option<FivePoints>,
        target: ErrorTarget,
    ) -> Self {
        let five_points = five_points.map(|five_points| {
            weights.extend(&five_points.terms);
            [five_points.terms, five_points.truncation].map(|weights| experiment.ask(weights, ErrorTarget::ANY))
        });
        Self { value: experiment.ask(weights, target), five_points }
    }

    fn read(&self, found: &[Estimate], sizes: &BumpSizes) -> Estimate {
        let Some(places) = self.five_points else { return found[self.value] };
        let [curvature, truncation] = places.map(|place| found[place].mean);
        let missed = TRUNCATION + ramp((truncation / curvature).abs(), ROUGH_DIFFERENCE[0], ROUGH_DIFFERENCE[1]);
        let least = LEAST_TRUNCATION * (sizes.wide_spot / sizes.spot_bend) * curvature;
        found[self.value].with_added_error(missed * truncation).with_added_error(least)
    }
}

/// The market around which volatilities and correlations are bumped.
///
/// Where a step has no volatility, the paths do not show what the holder would do with some: at zero volatility, all
/// exercises may even be worth the same. Nor can a correlation at its limit be moved. So the slopes in those are taken
/// a little way off, with a fit of their own.
struct Offset {
    centre: Bump,
    volatility: Difference,
    vega_aim: ErrorTarget,
}

/// The place of a slope among the answers of the experiment in today's market, or of the one at the offset.
#[derive(Clone, Copy)]
struct Slope {
    is_offset: bool,
    place: usize,
}

impl GreekInputs<'_> {
    /// With today's volume held fixed.
    pub fn greeks(&self, job: Job) -> Result<Greeks> {
        let Solved { trade, problem, solution, start, .. } = self.solved;
        let aims = self.aims;
        let certain = Greeks::of_certain(trade, start)?;
        if trade.schedule.slice(0).value_count == 0 {
            return Ok(certain);
        }
        let none = Bump::default();
        let sizes = BumpSizes::new(trade, problem, solution);
        let is_proportional = problem.is_homogeneous_after(0);
        let buckets = Bucket::all(trade);
        let offset = self.offset(&sizes, &buckets);
        let is_offset = offset.centre.moves_dynamics();
        let pillars = buckets.iter().filter(|bucket| bucket.is_pillar()).count();
        let swept = if pillars > 0 { self.sweep(pillars, job.part(SWEEP_PROGRESS))? } else { None };
        let refits = usize::from(is_offset) + if self.engine.is_sampled() && !is_proportional { 2 } else { 0 };
        let pass = job.part(if swept.is_some() { 1.0 - SWEEP_PROGRESS } else { 1.0 } / (1 + refits) as f64);

        let mut here = Experiment::default();
        let rho = here.slope(|rate| Bump { rate, ..none }, sizes.rate, 1.0);
        let rho = here.ask(rho, aims.slope.beside(certain.rho.mean));
        let in_spot = (!is_proportional && !self.engine.is_sampled())
            .then(|| here.curvature(|spot| Bump { spot, ..none }, sizes.wide_spot, problem.spot.powi(-2)));
        let delta = (!is_proportional)
            .then(|| self.ask_delta(&mut here, &sizes, in_spot.as_ref(), aims.delta.beside(certain.delta.mean)));
        let gamma = in_spot.map(|five_points| Answer::ask(&mut here, Weights::new(), Some(five_points), aims.gamma));
        let theta_aim = aims.theta(self.continuation.mean + problem.certain(start));
        let theta = self.ask_theta(&mut here, &sizes, theta_aim.beside(certain.theta.mean));

        let mut at_offset = Experiment::default();
        let mut ask_slope = |is_offset: bool, bump: &dyn Fn(f64) -> Bump, difference, scale: f64, aim| {
            let experiment = if is_offset { &mut at_offset } else { &mut here };
            let weights = experiment.slope(bump, difference, scale.recip());
            Slope { is_offset, place: experiment.ask(weights, aim) }
        };
        let centre = offset.centre;
        let more_volatile = |size| Bump { volatility: centre.volatility + size, ..centre };
        let vega = ask_slope(is_offset, &more_volatile, offset.volatility, 1.0, offset.vega_aim);
        let ask_bucket = |(bucket, &certain): (&Bucket, &f64)| {
            let difference = match bucket {
                Bucket::Pillar { .. } if swept.is_some() => return None,
                Bucket::Pillar { .. } | Bucket::Asset(_) => Difference::Forward(sizes.narrow),
                Bucket::Factor(_) => offset.volatility,
                Bucket::Correlation(_) => Difference::Forward(CORRELATION_BUMP),
            };
            let is_offset = is_offset && !bucket.is_price();
            let scale = bucket.scale(trade.model);
            let aim = aims.bucket(bucket.is_pillar(), scale).beside(certain);
            Some(ask_slope(
                is_offset,
                &|size| bucket.bump(size, if is_offset { centre } else { none }),
                difference,
                scale,
                aim,
            ))
        };
        let bucket_slopes: Vec<_> = buckets.iter().zip(&certain.buckets).map(ask_bucket).collect();

        let found = here.run(&self.solved, pass)?;
        let found_at_offset = if is_offset { self.run_around(&centre, &at_offset, pass)? } else { Vec::new() };
        let read = |Slope { is_offset, place }| match is_offset {
            true => found_at_offset[place].with_added_error(OFFSET_ERROR * found_at_offset[place].mean),
            false => found[place],
        };
        let delta = match delta {
            Some([delta, truncation]) => found[delta].with_added_error(0.5 * TRUNCATION * found[truncation].mean),
            None => self.continuation.scaled(problem.spot.recip()),
        };
        let gamma = match gamma {
            Some(gamma) => gamma.read(&found, &sizes),
            None if is_proportional => Estimate::exact(0.0),
            None => self.gamma_from_deltas(delta, &sizes, pass)?,
        };
        let mut buckets: Vec<f64> =
            bucket_slopes.into_iter().map(|slope| slope.map_or(0.0, |slope| read(slope).mean)).collect();
        if let Some(swept) = swept {
            write_pillar_deltas(trade, &swept, delta.mean, &mut buckets, job)?;
        }
        let mut greeks =
            Greeks { delta, gamma, vega: read(vega), rho: found[rho], theta: theta.read(&found, &sizes), buckets };
        for greek in greeks.each_mut().into_iter().skip(usize::from(is_proportional)) {
            *greek = greek.with_added_error(ONE_SIDED * greek.mean);
        }
        self.add_policy_errors(&mut greeks, &sizes);
        greeks.add(&certain);
        Ok(greeks)
    }

    fn offset(&self, sizes: &BumpSizes, buckets: &[Bucket]) -> Offset {
        let Solved { trade, problem, .. } = self.solved;
        let is_tied =
            buckets.iter().any(|bucket| !bucket.is_price()) && trade.model.independence() < LEAST_INDEPENDENCE;
        let centre = Bump { decorrelation: if is_tied { LEAST_INDEPENDENCE } else { 0.0 }, ..Bump::default() };
        if !problem.has_still_step() {
            return Offset { centre, volatility: sizes.volatility, vega_aim: self.aims.slope };
        }
        let volatility = STILL_OFFSET * sizes.mean_volatility;
        Offset {
            centre: Bump { volatility, ..centre },
            volatility: Difference::Forward(STILL_BUMP * volatility),
            vega_aim: self.aims.slope.scaled(STILL_AIM),
        }
    }

    /// The sensitivities that give all pillar deltas, unless each is to have a nearby problem.
    fn sweep(&self, pillars: usize, job: Job) -> Result<Option<Sensitivities>> {
        let Solved { problem, solution, start, .. } = self.solved;
        if self.engine.is_sampled() || !problem.schedule.grid.has_many_knots() {
            return solution.sensitivities(problem, start, job);
        }
        if pillars <= FEW_PILLARS {
            return Ok(None);
        }
        // With many knots a nearby problem is dear to fit, and a pillar's delta is little more than its expected
        // volume.
        match self.volumes {
            Some(volumes) => job.advance(1.0).map(|()| Some(volumes.clone())),
            None => FixedPolicy::for_volumes(solution.policy(), self.request.seed)
                .sensitivities(problem, start, job)
                .map(Some),
        }
    }

    /// Delta, and a measure of its truncation. Gamma's points give a far steadier one than a narrow bump, unless they
    /// are far apart.
    fn ask_delta(
        &self,
        experiment: &mut Experiment,
        sizes: &BumpSizes,
        in_spot: Option<&FivePoints>,
        aim: ErrorTarget,
    ) -> [usize; 2] {
        let spot = self.solved.problem.spot;
        let closeness = in_spot.map_or(0.0, |_| sizes.closeness);
        let scaled =
            |weights: Weights| weights.into_iter().map(|(place, weight)| (place, weight * closeness * spot)).collect();
        let [mut weights, truncation] = match in_spot {
            Some(five_points) => five_points.slope.clone().map(scaled),
            None => [vec![(0, 0.0)], vec![(0, 0.0)]],
        };
        if closeness < 1.0 {
            weights.extend(experiment.slope(
                |spot| Bump { spot, ..Bump::default() },
                sizes.spot,
                (1.0 - closeness) / spot,
            ));
        }
        [experiment.ask(weights, aim), experiment.ask(truncation, ErrorTarget::ANY)]
    }

    /// An earlier valuation instant moves the curves, and adds a little variance before the first fixing. Where that
    /// variance is one Gaussian shock to the forwards, its effect is half their second derivative in it. That has far
    /// less noise than stretching the paths' first steps, which the other models need.
    fn ask_theta(&self, experiment: &mut Experiment, sizes: &BumpSizes, aim: ErrorTarget) -> Answer {
        let Solved { trade, problem, .. } = self.solved;
        let none = Bump::default();
        let Some(variance) =
            trade.model.opening_variance().filter(|_| !self.engine.is_sampled() && problem.shape.drivers == 1)
        else {
            let weights = experiment.slope(|rewind| Bump { rewind, stretch: true, ..none }, sizes.rewind, -1.0);
            return Answer::ask(experiment, weights, None, aim);
        };
        // A value in proportion to the forwards gains nothing from a shock that moves them all alike.
        let is_linear = problem.process.is_proportional() && problem.is_homogeneous_after(0);
        let variance = if is_linear { 0.0 } else { variance };
        let times = &problem.schedule.times;
        let pace = 1.0 + variance + (problem.process.log_decay(0) / times[1]).abs();
        let rewind = Difference::Forward((CURVE_REWIND / pace).min(MOST_REWIND * times[problem.steps()]));
        let weights =
            experiment.slope(|rewind| Bump { rewind, convexity: 0.5 * variance * rewind, ..none }, rewind, -1.0);
        let five_points = (variance > 0.0)
            .then(|| experiment.curvature(|shock| Bump { shock, ..none }, sizes.wide_shock, -0.5 * variance));
        Answer::ask(experiment, weights, five_points, aim)
    }

    /// An experiment around another problem, with a fit of its own.
    fn run_around(&self, centre: &Bump, experiment: &Experiment, job: Job) -> Result<Vec<Estimate>> {
        let problem = &self.solved.trade.bumped(self.solved.problem, centre, job)?;
        let request = Request { target: ErrorTarget::ANY, bounds: false, ..self.request };
        let solution = self.engine.solve(problem, request, job.part(0.5))?;
        experiment.run(&Solved { problem, solution: &*solution, ..self.solved }, job.part(0.5))
    }

    /// With decisions kept, a path's value has no second derivative. So gamma is the change of delta under the policies
    /// of a higher and a lower spot. Its error allows for how unevenly delta changes between them.
    fn gamma_from_deltas(&self, delta: Estimate, sizes: &BumpSizes, job: Job) -> Result<Estimate> {
        let spot = self.solved.problem.spot;
        let delta_at = |centre: f64| {
            let mut experiment = Experiment::default();
            let weights =
                experiment.slope(|size| Bump { spot: centre + size, ..Bump::default() }, sizes.spot, spot.recip());
            experiment.ask(weights, ErrorTarget::ANY);
            Ok(self.run_around(&Bump { spot: centre, ..Bump::default() }, &experiment, job)?[0])
        };
        let up = delta_at(sizes.wide_spot)?;
        let down = delta_at(-sizes.wide_spot)?;
        let change = Estimate { mean: up.mean - down.mean, error: libm::hypot(up.error, down.error) };
        let unevenness = up.mean + down.mean - 2.0 * delta.mean;
        let change = change.with_added_error(0.5 * unevenness).with_added_error(REFIT_ERROR * change.mean);
        Ok(change.scaled(0.5 / (sizes.wide_spot * spot)))
    }

    /// What an imperfect policy does to each Greek: its loss, over the move of the input that changes the loss by as
    /// much.
    fn add_policy_errors(&self, greeks: &mut Greeks, sizes: &BumpSizes) {
        let problem = self.solved.problem;
        let is_sampled = self.engine.is_sampled();
        let first_order =
            if is_sampled { (FIRST_ORDER_LOSS * self.policy_error * self.continuation.mean.abs()).sqrt() } else { 0.0 };
        let loss = self.policy_error.max(first_order);
        let add = |greek: &mut Estimate, error: f64| *greek = greek.with_added_error(error);
        if problem.is_homogeneous_after(0) {
            add(&mut greeks.delta, self.policy_error / problem.spot);
        } else {
            let spot_move = sizes.spot_bend * problem.spot;
            add(&mut greeks.delta, loss / spot_move);
            add(&mut greeks.gamma, loss / (spot_move * spot_move));
        }
        add(&mut greeks.vega, loss / sizes.mean_volatility);
        let life = problem.schedule.times[problem.steps()];
        let deviation = problem.process.peak_variance().sqrt().max(sizes.spot_bend).min(1.0);
        let has_timing = is_sampled && problem.exercise_steps().nth(1).is_some();
        let of_timing = if has_timing { TIMING_ERROR * greeks.rho.mean.abs() } else { 0.0 };
        add(&mut greeks.rho, loss * life / deviation + of_timing);
        add(&mut greeks.theta, 0.5 * loss * (sizes.mean_volatility / sizes.shock_bend).powi(2));
    }
}
