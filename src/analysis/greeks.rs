//! Greeks as contrasts between nearby problems, which each engine values from the fit that it already has.

use super::aims::Aims;
use super::buckets::{Bucket, write_pillar_deltas};
use super::experiment::{Bench, Curvature, Experiment, Step, Terms};
use crate::control::{ControlProblem, Trade};
use crate::engine::{Bend, Engine, Fitted, Request};
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::{Estimate, ramp};
use crate::runtime::Job;
use crate::simulation::{ErrorTarget, FixedPolicy, Sensitivities};

/// The nearby problems behind any one Greek, and behind all five, at most.
const ONE_GREEK: usize = 6;
const MAIN_BATCH: usize = 12;
/// The most nearby problems that are compared together.
const MAX_BATCH: usize = 40;

/// So few pillars add little to the five Greeks, even with many volumes.
const FEW_PILLARS: usize = 4;

/// The experiments: on the problem's own fit, and on that of a problem a little way off.
const HERE: usize = 0;
const ASIDE: usize = 1;

/// The share of the gap between a three-point and a five-point difference that the second is taken to miss.
const TRUNCATION: f64 = 0.2;

/// The share of a Greek that a one-sided difference may miss.
const ONE_SIDED: f64 = 2e-4;

/// Correlations whose least eigenvalue is below this are shrunk by as much before they are bumped.
const LEAST_INDEPENDENCE: f64 = 0.004;

/// See [`Process::variance_dispersion`](crate::model::Process::variance dispersion).
const STICKY: f64 = 2.0;

/// Delta, gamma, vega, rho and theta, and the slope in each of [`Bucket::all`].
#[derive(Clone, Debug, PartialEq)]
pub struct Greeks {
    pub main: [Estimate; 5],
    pub buckets: Vec<f64>,
}

/// The sizes of the bumps.
struct Steps {
    /// The move of the spot's logarithm over which the value bends.
    bend: f64,
    /// The same for a shock to today's volume.
    shock_bend: f64,
    /// For a first derivative in the spot or a pillar.
    narrow: f64,
    /// For a second derivative, whose noise grows fast as its bump shrinks.
    wide: f64,
    wide_shock: f64,
    /// From 1 where those points are close enough for a first derivative too, to 0 where they are not.
    closeness: f64,
    /// The root of the mean variance.
    level_of_volatility: f64,
    spot: Step,
    volatility: Step,
    rate: Step,
    rewind: Step,
}

impl Steps {
    fn new(trade: &Trade, problem: &ControlProblem, fitted: &dyn Fitted) -> Self {
        let (times, last, variance_dispersion) =
            (&problem.schedule.times, problem.steps(), problem.process.variance_dispersion());
        let next = problem.forecast.variance(0, problem.exercise_steps().next().unwrap_or(last)).sqrt();
        let Bend { spot, shock, step } = fitted.bend().unwrap_or(Bend { spot: next, shock: next, step: 0.75 });
        // Without volatility a value is piecewise linear, and any small bump will do.
        let within = |width: f64, most: f64| match width / (1.0 + variance_dispersion.min(100.0)).sqrt() {
            ..1e-9 => 1e-3,
            width => width.clamp(1e-5, most),
        };
        let (bend, shock_bend, whole) =
            (within(spot, 0.5), within(shock, 0.7), within(problem.process.peak_variance().sqrt(), 0.5));
        let (volatility, first) = (problem.mean_variance().sqrt().max(0.01), times[problem.schedule.first_date]);
        let narrow = (1e-4 * bend).max(1e-8);
        let mut steps = Self {
            bend,
            shock_bend,
            wide_shock: step * shock_bend,
            closeness: 1.0 - ramp(step, 0.36, 0.46),
            narrow,
            wide: (step * bend).min(if fitted.bend().is_some() { 0.2 } else { 0.2 * whole }),
            level_of_volatility: volatility,
            spot: Step::Forward(narrow),
            volatility: Step::Forward(1e-4 * volatility),
            rate: Step::Forward(1e-5 / times[last].max(0.01)),
            rewind: Step::Forward((1e-4 * first).max(1e-7 * times[last])),
        };
        // Over a wider bump, paths that stick together again cut off the heavy tails of their derivatives.
        if variance_dispersion > STICKY && step > 0.1 {
            (steps.spot, steps.closeness) = (Step::Central(0.2 * bend), 0.0);
            if trade.model.least_volatility() > Some(0.05 * volatility) {
                steps.volatility = Step::Central(0.05 * volatility);
            }
            if first > 1e-6 * times[last] {
                steps.rewind = Step::Central(0.25 * first);
            }
        }
        steps
    }
}

/// The fewest nearby problems that are compared together. With many volumes of volume, each takes much memory.
pub fn least_batch(trade: &Trade) -> usize {
    if trade.schedule.grid.has_many_knots() { ONE_GREEK } else { MAIN_BATCH }
}

/// The most nearby problems that are worth comparing together.
pub fn most_batch(trade: &Trade) -> usize {
    MAX_BATCH.min(MAIN_BATCH + Bucket::all(trade).len())
}

/// A Greek that has been asked for.
struct Answer {
    value: usize,
    /// Its second derivative alone, and what three points would add to that.
    curvature: Option<[usize; 2]>,
}

impl Answer {
    fn ask(experiment: &mut Experiment, mut terms: Terms, curvature: Option<Curvature>, target: ErrorTarget) -> Self {
        let curvature = curvature.map(|curvature| {
            terms.extend(&curvature.terms);
            [curvature.terms, curvature.doubt].map(|terms| experiment.ask(terms, ErrorTarget::ANY))
        });
        Self { value: experiment.ask(terms, target), curvature }
    }

    fn read(&self, found: &[Estimate], steps: &Steps) -> Estimate {
        let Some([curvature, doubt]) = self.curvature else { return found[self.value] };
        // The fourth derivative passes through 0 where the sixth does not.
        let least = 0.012 * (steps.wide / steps.bend) * found[curvature].mean;
        // Where three points are far from five, five are far from the truth.
        let share = TRUNCATION + ramp((found[doubt].mean / found[curvature].mean).abs(), 0.2, 1.0);
        found[self.value].with_added_error(share * found[doubt].mean).with_added_error(least)
    }
}

/// All that the Greeks of a hold value are found from.
pub struct Setting<'a> {
    pub engine: &'a dyn Engine,
    pub bench: Bench<'a>,
    /// The value of what today's choice leaves, and the error that an imperfect rule adds, in money.
    pub hold: Estimate,
    pub loss: f64,
    pub request: Request,
    pub targets: &'a Aims,
    /// The slopes of the rule's own volumes, if those have been found.
    pub volumes: Option<&'a Sensitivities>,
}

impl Setting<'_> {
    /// With today's volume held fixed.
    pub fn greeks(&self, job: Job) -> Result<Greeks> {
        let (Self { engine, targets, .. }, Bench { trade, problem, fitted, start, .. }) = (self, self.bench);
        let certain = Greeks::of_certain(trade, start)?;
        if trade.schedule.slice(0).values == 0 {
            return Ok(certain);
        }
        let (spot, none, steps) = (problem.spot, Bump::default(), Steps::new(trade, problem, fitted));
        let (proportional, buckets) = (problem.is_homogeneous_after(0), Bucket::all(trade));
        let beside = |target: ErrorTarget, greek: usize| target.beside(certain.main[greek].mean);

        // Where a step has no volatility, the paths do not show what the holder would do with some: at zero volatility,
        // all exercises may even be worth the same. Nor can a correlation at its limit be moved. So the slopes in those
        // are taken a little way off, with a fit of their own.
        let volatility = if problem.has_still_step() { 0.003 * steps.level_of_volatility } else { 0.0 };
        let tied = buckets.iter().any(|bucket| !bucket.is_price()) && trade.model.independence() < LEAST_INDEPENDENCE;
        let centre = Bump { volatility, decorrelation: if tied { LEAST_INDEPENDENCE } else { 0.0 }, ..none };
        let pillars = buckets.iter().filter(|bucket| matches!(bucket, Bucket::Pillar { .. })).count();
        let swept = if pillars > 0 { self.sweep(pillars, job.part(0.2))? } else { None };
        let refits = usize::from(centre.moves_dynamics()) + if engine.is_sampled() && !proportional { 2 } else { 0 };
        let pass = job.part(if swept.is_some() { 0.8 } else { 1.0 } / (1 + refits) as f64);

        let mut experiments: [Experiment; 2] = Default::default();
        let (off_centre, experiment) = (if centre.moves_dynamics() { ASIDE } else { HERE }, &mut experiments[HERE]);
        let rho = experiment.slope(|rate| Bump { rate, ..none }, steps.rate, 1.0);
        let rho = experiment.ask(rho, beside(targets.slope, 3));
        let of_spot = (!proportional && !engine.is_sampled())
            .then(|| experiment.curvature(|spot| Bump { spot, ..none }, steps.wide, spot.powi(-2)));
        let delta =
            (!proportional).then(|| self.ask_delta(experiment, &steps, of_spot.as_ref(), beside(targets.delta, 0)));
        let gamma = of_spot.map(|curvature| Answer::ask(experiment, Terms::new(), Some(curvature), targets.gamma));
        let theta =
            self.ask_theta(experiment, &steps, beside(targets.theta(self.hold.mean + problem.certain(start)), 4));
        let step = if volatility > 0.0 { Step::Forward(0.03 * volatility) } else { steps.volatility };
        let vega = experiments[off_centre].slope(|size| Bump { volatility: volatility + size, ..centre }, step, 1.0);
        // Exercises that are nearly tied make its noise heavy-tailed there, so it gets more paths.
        let (ErrorTarget { share, least, .. }, care) = (targets.slope, if volatility > 0.0 { 0.2 } else { 1.0 });
        let vega = (off_centre, experiments[off_centre].ask(vega, ErrorTarget::new(care * share, care * least)));
        let ask = |(bucket, &certain): (&Bucket, &f64)| {
            let (which, centre, step) = match bucket {
                Bucket::Factor(_) => (off_centre, centre, step),
                Bucket::Correlation(_) => (off_centre, centre, Step::Forward(2e-3 * LEAST_INDEPENDENCE)),
                Bucket::Pillar { .. } if swept.is_some() => return None,
                _ => (HERE, none, Step::Forward(steps.narrow)),
            };
            let scale = bucket.scale(trade.model);
            let terms = experiments[which].slope(|size| bucket.bump(size, centre), step, scale.recip());
            Some((which, experiments[which].ask(terms, targets.bucket(*bucket, scale).beside(certain))))
        };
        let answers: Vec<_> = buckets.iter().zip(&certain.buckets).map(ask).collect();
        let found = experiments[HERE].run(&self.bench, pass)?;
        let apart = if off_centre == ASIDE { self.run_around(&centre, &experiments[ASIDE], pass)? } else { Vec::new() };
        let read = |(which, place): (usize, usize)| match which {
            ASIDE => apart[place].with_added_error(0.01 * apart[place].mean),
            _ => found[place],
        };

        let delta = delta.map_or(self.hold.scaled(spot.recip()), |[delta, doubt]| {
            found[delta].with_added_error(0.5 * TRUNCATION * found[doubt].mean)
        });
        let gamma = match gamma {
            Some(gamma) => gamma.read(&found, &steps),
            None if proportional => Estimate::exact(0.0),
            None => self.gamma_from_deltas(delta, &steps, pass)?,
        };
        let mut slopes: Vec<f64> =
            answers.into_iter().map(|answer| answer.map_or(0.0, |answer| read(answer).mean)).collect();
        if let Some(swept) = swept {
            write_pillar_deltas(trade, &swept, delta.mean, &mut slopes, job)?;
        }
        let mut main = [delta, gamma, read(vega), found[rho], theta.read(&found, &steps)];
        for (index, bias) in self.policy_errors(found[rho].mean, &steps).into_iter().enumerate() {
            let one_sided = if index == 0 && proportional { 0.0 } else { ONE_SIDED * main[index].mean };
            main[index] = main[index].with_added_error(bias).with_added_error(one_sided);
            main[index].mean += certain.main[index].mean;
        }
        Ok(Greeks {
            main,
            buckets: slopes.into_iter().zip(certain.buckets).map(|(slope, certain)| slope + certain).collect(),
        })
    }

    /// The slopes that give all pillar deltas, unless each is to have a nearby problem.
    fn sweep(&self, pillars: usize, job: Job) -> Result<Option<Sensitivities>> {
        let Bench { problem, fitted, start, .. } = self.bench;
        if self.engine.is_sampled() || !problem.schedule.grid.has_many_knots() {
            return fitted.slopes(problem, start, job);
        }
        if pillars <= FEW_PILLARS {
            return Ok(None);
        }
        // With many volumes a nearby problem is dear to fit, and a pillar's delta is little more than its expected volume.
        match self.volumes {
            Some(volumes) => job.advance(1.0).map(|()| Some(volumes.clone())),
            None => FixedPolicy::new(fitted.rule(), self.request.seed).slopes(problem, start, job).map(Some),
        }
    }

    /// Delta, and a measure of its truncation. Gamma's points give a far steadier one than a narrow bump, unless they are far apart.
    fn ask_delta(
        &self,
        experiment: &mut Experiment,
        steps: &Steps,
        curvature: Option<&Curvature>,
        target: ErrorTarget,
    ) -> [usize; 2] {
        let (spot, share) = (self.bench.problem.spot, curvature.map_or(0.0, |_| steps.closeness));
        let [mut terms, doubt] = curvature.map_or([vec![(0, 0.0)], vec![(0, 0.0)]], |curvature| {
            curvature
                .slope
                .clone()
                .map(|terms| terms.into_iter().map(|(place, weight)| (place, weight * share * spot)).collect())
        });
        if share < 1.0 {
            terms.extend(experiment.slope(|spot| Bump { spot, ..Bump::default() }, steps.spot, (1.0 - share) / spot));
        }
        [experiment.ask(terms, target), experiment.ask(doubt, ErrorTarget::ANY)]
    }

    /// An earlier valuation instant moves the curves, and adds a little variance before the first fixing. Where that
    /// variance is one Gaussian shock to the forwards, its effect is half their second derivative in it. That has far
    /// less noise than stretching the paths' first steps, which the other models need.
    fn ask_theta(&self, experiment: &mut Experiment, steps: &Steps, target: ErrorTarget) -> Answer {
        let (none, Bench { trade, problem, .. }) = (Bump::default(), self.bench);
        let Some(variance) =
            trade.model.opening_variance().filter(|_| !self.engine.is_sampled() && problem.shape.drivers == 1)
        else {
            let terms = experiment.slope(|rewind| Bump { rewind, stretch: true, ..none }, steps.rewind, -1.0);
            return Answer::ask(experiment, terms, None, target);
        };
        // A value in proportion to the forwards gains nothing from a shock that moves them all alike.
        let linear = problem.process.is_proportional() && problem.is_homogeneous_after(0);
        let variance = if linear { 0.0 } else { variance };
        // The curves alone are nearly straight in time. A wider bump keeps a rare misplaced kink from ruling the mean.
        let pace = 1.0 + variance + (problem.process.log_decay(0) / problem.schedule.times[1]).abs();
        let rewind = Step::Forward((2e-4 / pace).min(0.01 * problem.schedule.times[problem.steps()]));
        let terms =
            experiment.slope(|rewind| Bump { rewind, convexity: 0.5 * variance * rewind, ..none }, rewind, -1.0);
        let curvature = (variance > 0.0)
            .then(|| experiment.curvature(|shock| Bump { shock, ..none }, steps.wide_shock, -0.5 * variance));
        Answer::ask(experiment, terms, curvature, target)
    }

    /// An experiment around another problem, with a fit of its own.
    fn run_around(&self, centre: &Bump, experiment: &Experiment, job: Job) -> Result<Vec<Estimate>> {
        let moved = self.bench.trade.bumped(self.bench.problem, centre, job)?;
        let request = Request { target: ErrorTarget::ANY, bounds: false, can_refine: false, ..self.request };
        let solution = self.engine.solve(&moved, request, job.part(0.5))?;
        experiment.run(&Bench { problem: &moved, fitted: &*solution.fitted, ..self.bench }, job.part(0.5))
    }

    /// With decisions kept, a path's value has no second derivative. So gamma is the change of delta under the rules
    /// of a higher and a lower spot. Its error allows for how unevenly delta changes between them.
    fn gamma_from_deltas(&self, delta: Estimate, steps: &Steps, job: Job) -> Result<Estimate> {
        let (spot, far) = (self.bench.problem.spot, steps.wide);
        let delta_at = |centre: f64| {
            let mut experiment = Experiment::default();
            let terms =
                experiment.slope(|size| Bump { spot: centre + size, ..Bump::default() }, steps.spot, spot.recip());
            experiment.ask(terms, ErrorTarget::ANY);
            Ok(self.run_around(&Bump { spot: centre, ..Bump::default() }, &experiment, job)?[0])
        };
        let (up, down) = (delta_at(far)?, delta_at(-far)?);
        let change = Estimate { mean: up.mean - down.mean, error: libm::hypot(up.error, down.error) };
        let uneven = up.mean + down.mean - 2.0 * delta.mean;
        Ok(change.with_added_error(0.5 * uneven).with_added_error(0.02 * change.mean).scaled(0.5 / (far * spot)))
    }

    /// What an imperfect rule does to each Greek: its loss, over the move of the input that changes the loss by as much.
    fn policy_errors(&self, rho: f64, steps: &Steps) -> [f64; 5] {
        let (problem, loss) = (self.bench.problem, self.loss);
        let (spot, life) = (problem.spot, problem.schedule.times[problem.steps()]);
        // A rule that does not follow the market errs to first order, and so by the root of its loss.
        let size = if self.engine.is_sampled() { (0.04 * loss * self.hold.mean.abs()).sqrt().max(loss) } else { loss };
        let (move_of_spot, volatility) = (steps.bend * spot, steps.level_of_volatility);
        let in_spot = match problem.is_homogeneous_after(0) {
            true => [loss / spot, 0.0],
            false => [size / move_of_spot, size / (move_of_spot * move_of_spot)],
        };
        let whole = problem.process.peak_variance().sqrt().max(steps.bend);
        // Rho turns on when the holder is paid, and a rule can get that wrong at almost no loss.
        let timing = if self.engine.is_sampled() && problem.exercise_steps().nth(1).is_some() { 0.05 } else { 0.0 };
        [
            in_spot[0],
            in_spot[1],
            size / volatility,
            size * life / whole.min(1.0) + timing * rho.abs(),
            0.5 * size * (volatility / steps.shock_bend).powi(2),
        ]
    }
}

impl Greeks {
    /// Those of the part of the value that needs no model, if today's choice leads to this volume.
    pub fn of_certain(trade: &Trade, volume: f64) -> Result<Self> {
        let (schedule, none, buckets) = (&trade.schedule, Bump::default(), Bucket::all(trade));
        let fined = !schedule.slice(0).penalties.is_empty();
        if volume == 0.0 && !fined && schedule.choices.iter().all(|choice| choice.base == 0.0) {
            return Ok(Self { main: [Estimate::exact(0.0); 5], buckets: vec![0.0; buckets.len()] });
        }
        let slope = |bump: &dyn Fn(f64) -> Bump, size: f64| {
            Ok((trade.payoffs(&bump(size))?.certain(volume) - trade.payoffs(&bump(-size))?.certain(volume))
                / (2.0 * size))
        };
        // But for a fine, it is linear in the spot.
        let delta = slope(&|spot| Bump { spot, ..none }, if fined { 1e-5 } else { 0.5 })? / trade.model.spot(0, &none);
        let rho = slope(&|rate| Bump { rate, ..none }, 1e-5)?;
        let theta = slope(&|later| Bump { rewind: -later, ..none }, 1e-6)?;
        let of_bucket = |bucket: &Bucket| match bucket.is_price() {
            true => Ok(slope(&|size| bucket.bump(size, none), 1e-5)? / bucket.scale(trade.model)),
            false => Ok(0.0),
        };
        Ok(Self {
            main: [delta, 0.0, 0.0, rho, theta].map(Estimate::exact),
            buckets: buckets.iter().map(of_bucket).collect::<Result<_>>()?,
        })
    }
}
