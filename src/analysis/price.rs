//! The goal of a price within its aim, and the Greeks and bounds that go with it.

use super::aims::Aims;
use super::bounds::BoundSample;
use super::extrapolation::{evident_bias, extrapolate_greeks, noise_magnification, step_correction};
use super::greeks::{GreekInputs, Solved, least_batch};
use super::memory::MemoryNeeds;
use super::outcome::{ErrorParts, Outcome};
use super::refinement::{ErrorRatios, Goal, MORE_PATHS, Refinement, Round};
use super::task::Task;
use crate::control::{Fineness, Trade};
use crate::engine::{Refinements, Request, SampleGrowth, Sizing};
use crate::error::Result;
use crate::numerics::statistics::{Estimate, ramp};
use crate::runtime::Job;
use crate::simulation::ErrorTarget;

/// The target for the noise, as a share of the aim: three errors fit in it.
const SAMPLING_TARGET: f64 = 1.0 / 3.0;

/// Where the noise would leave the aim itself unmet, the sample may pass its usual cap this many times, to reach this
/// target.
const LAST_RESORT_PATHS: f64 = 8.0;
const LAST_RESORT_TARGET: f64 = 0.6;

/// The target for the policy's error. It puts the whole duality gap within two aims.
const POLICY_TARGET: f64 = 0.3;

/// Between these errors of the policy, in the model's own aims, a fit comes to count as poor. Its residuals may then
/// all be foreseeable, and the truth anywhere in the gap, so the error grows by this much of itself.
const POOR_FIT: [f64; 2] = [1.0, 3.0];
const POOR_FIT_DOUBT: f64 = 2.0;

/// The quadrature's error falls so fast with the nodes that it need leave little.
const QUADRATURE_TARGET: f64 = 0.15;

/// The steps' bias is the dearest to reduce, and its estimate is cautious. So it need only be within the aim, beside
/// the noise.
const TIME_STEP_TARGET: f64 = 0.9;

/// The share of the aim that is left for the noise, where the steps' bias takes an equal part of its square.
const BESIDE_BIAS: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// The refinements that one price may have in all, at the model's own aim.
const MAX_REFINEMENTS: u32 = 4;

/// The share of the time that the Greeks and bounds take.
const FINISH_PROGRESS: f64 = 0.7;
/// The share of a round that the value on steps twice as long takes.
const COARSE_PROGRESS: f64 = 0.3;

/// The price, with the Greeks and bounds that the task asks for.
pub fn meet_aim(task: &Task, trade: &Trade, aims: &Aims, job: Job) -> Result<Outcome> {
    Price::new(task, aims, trade, Steps::Refined).find(trade, job)
}

/// What is done with the last round of a price, while its policy is at hand.
pub type Sequel<'a> = &'a mut dyn FnMut(&Round, &Outcome, Job) -> Result<()>;

/// The same, and then a sequel.
pub fn meet_aim_then<'a>(task: &'a Task, trade: &Trade, aims: &'a Aims, job: Job, sequel: Sequel<'a>) -> Result<()> {
    Price { sequel: Some(sequel), ..Price::new(task, aims, trade, Steps::Refined) }.find(trade, job).map(drop)
}

/// The price with no steps finer than the trade's own.
pub fn meet_aim_on_steps(task: &Task, trade: &Trade, aims: &Aims, job: Job) -> Result<Outcome> {
    Price::new(task, aims, trade, Steps::Measured).find(trade, job)
}

/// What is done about steps that stand for continuous time.
#[derive(Clone, Copy, PartialEq)]
enum Steps {
    /// They are taken as they are, to measure the bias of finer ones.
    Coarse,
    /// Their bias is measured, and taken out.
    Measured,
    /// They are also halved while it is too large.
    Refined,
}

struct Price<'a> {
    task: &'a Task<'a>,
    aims: &'a Aims,
    steps: Steps,
    /// For the value on one grid of steps. Extrapolating from two magnifies its noise.
    target: ErrorTarget,
    /// The value on steps twice as long as the round's, with the round's fineness.
    coarse: Option<(Fineness, Outcome)>,
    /// The latest measurement, which [`Goal::finish`] turns into the result.
    last: Option<Outcome>,
    /// The weighted sums of what has been accepted.
    value: f64,
    errors: ErrorParts,
    sequel: Option<Sequel<'a>>,
}

impl<'a> Price<'a> {
    fn new(task: &'a Task, aims: &'a Aims, trade: &Trade, steps: Steps) -> Self {
        let target = aims.price.scaled(trade.bias_left().map_or(1.0, noise_magnification).recip());
        let errors = ErrorParts::default();
        Self { task, aims, steps, target, coarse: None, last: None, value: 0.0, errors, sequel: None }
    }

    /// Runs the loop, which calls this goal's methods.
    fn find(mut self, trade: &Trade, job: Job) -> Result<Outcome> {
        let task = self.task;
        let request = first_request(task, trade, self.target, self.aims.scale.recip().max(1.0));
        let has_finish = task.greeks.any() || task.bound_paths > 0 || self.sequel.is_some();
        let finishing = if has_finish { FINISH_PROGRESS } else { 0.0 };
        Refinement { engine: task.engine, trade, request, greeks: task.greeks.any() }.run(&mut self, finishing, job)?;
        Ok(self.last.expect("the loop has a round"))
    }

    /// All but that of the steps.
    fn ratios(&self, outcome: &Outcome, round: &Round, growth: SampleGrowth) -> ErrorRatios {
        let errors = outcome.error_parts();
        let target = self.target.of(outcome.value);
        let beside_bias = if round.trade.bias_left().is_some() { BESIDE_BIAS } else { 1.0 };
        let sampling = if growth.next_over_cap <= 1.0 {
            errors.sampling / (beside_bias * SAMPLING_TARGET * self.target.for_noise(outcome.value))
        } else if growth.next_over_cap <= LAST_RESORT_PATHS && self.task.engine.sizing() == Sizing::ToAim {
            errors.sampling / (LAST_RESORT_TARGET * target)
        } else {
            0.0
        };
        let noise_left = growth.cheap_error * round.problem.unit;
        ErrorRatios {
            sampling,
            fit: (errors.policy / POLICY_TARGET).max(noise_left / SAMPLING_TARGET) / target,
            quadrature: errors.quadrature / (QUADRATURE_TARGET * target),
            time_step: 0.0,
        }
    }

    fn add_greeks(&self, outcome: &mut Outcome, round: &Round, job: Job) -> Result<()> {
        let Round { trade, problem, .. } = *round;
        let start = outcome.today.volume;
        let continuation = outcome.value - outcome.step_correction - problem.certain(start);
        let inputs = GreekInputs {
            engine: self.task.engine,
            solved: Solved { trade, problem, solution: &*round.solution, start, batch: round.memory.batch },
            continuation: Estimate { mean: continuation, error: self.errors.sampling },
            policy_error: self.errors.policy,
            request: round.memory.request,
            aims: self.aims,
        };
        let mut greeks = inputs.greeks(self.task.greeks, job)?;
        if let Some(((_, coarse), bias_left)) = self.coarse.as_ref().zip(trade.bias_left()) {
            extrapolate_greeks(&mut greeks, coarse.greeks.as_ref().expect("the task is the same"), bias_left);
        }
        outcome.greeks = Some(greeks);
        Ok(())
    }
}

impl Goal for Price<'_> {
    const IS_SMOOTH: bool = true;

    /// Greeks are counted even if none are wanted, so that the price is the same with and without them.
    fn allows(&mut self, next: &MemoryNeeds) -> bool {
        let Request { refinements, effort, .. } = next.request;
        let may_halve = self.steps == Steps::Refined || refinements.time_step == 0;
        may_halve
            && refinements.count() <= MAX_REFINEMENTS + effort.log2() as u32
            && next.has_room(least_batch(next.trade))
    }

    fn prepare<'a>(&mut self, trade: &Trade, job: Job<'a>) -> Result<Job<'a>> {
        let is_known = self.coarse.as_ref().is_some_and(|(fineness, _)| *fineness == trade.fineness);
        if trade.bias_left().is_none() || self.steps == Steps::Coarse || is_known {
            return Ok(job);
        }
        let coarse_trade = trade.with_fineness(Fineness { time: trade.fineness.time - 1, ..trade.fineness })?;
        let task = Task { bound_paths: 0, ..*self.task };
        let coarse =
            Price::new(&task, self.aims, trade, Steps::Coarse).find(&coarse_trade, job.part(COARSE_PROGRESS))?;
        self.coarse = Some((trade.fineness, coarse));
        Ok(job.part(1.0 - COARSE_PROGRESS))
    }

    fn measure(&mut self, round: &Round, job: Job) -> Result<ErrorRatios> {
        job.advance(1.0)?;
        let mut outcome = Outcome::new(round.problem, &round.solution.estimate());
        let growth = round.solution.growth();
        let mut ratios = growth.map_or_else(ErrorRatios::default, |growth| self.ratios(&outcome, round, growth));
        if let Some(((_, coarse), bias_left)) = self.coarse.as_ref().zip(round.trade.bias_left()) {
            let bias = evident_bias(outcome.sampled(), coarse.sampled(), bias_left);
            // While paths are still being added, the change from the coarse steps may be mostly noise.
            let is_settled = 1.0 - ramp(ratios.sampling, MORE_PATHS[0], MORE_PATHS[1]);
            ratios.time_step = is_settled * bias / (TIME_STEP_TARGET * self.aims.price.of(outcome.value));
            let correction = step_correction(outcome.sampled(), coarse.sampled(), bias_left);
            outcome.value += correction.mean;
            outcome.step_correction = correction.mean;
            outcome.errors = outcome.errors.map(|errors| ErrorParts { time_step: correction.error, ..errors });
        }
        if let Some(errors) = outcome.errors.as_mut().filter(|_| growth.is_some()) {
            let in_default_aims = errors.policy * self.aims.scale / self.aims.price.of(outcome.value);
            errors.policy *= 1.0 + POOR_FIT_DOUBT * ramp(in_default_aims, POOR_FIT[0], POOR_FIT[1]);
        }
        self.last = Some(outcome);
        Ok(ratios)
    }

    fn add_paths(&mut self, round: &mut Round, job: Job) -> Result<()> {
        round.solution.add_paths(round.problem, job)
    }

    fn accept(&mut self, weight: f64) {
        // An estimate that has no weight may have overflowed.
        let Some(last) = self.last.as_ref().filter(|_| weight > 0.0) else { return };
        self.value += weight * last.value;

        self.errors.add_weighted(last.error_parts(), weight);
    }

    fn finish(&mut self, round: &Round, job: Job) -> Result<()> {
        let Task { greeks, bound_paths, seed, .. } = *self.task;
        let last = self.last.take().expect("the round has been measured");
        let errors = last.errors.map(|_| self.errors);
        let mut outcome = Outcome { value: self.value, errors, ..last };
        let part = job.part(if greeks.any() && bound_paths > 0 { 0.5 } else { 1.0 });
        if greeks.any() {
            self.add_greeks(&mut outcome, round, part)?;
        }
        if bound_paths > 0 {
            let solution = &*round.solution;
            let mut sample =
                BoundSample::new(round.problem, solution, outcome.today.volume, seed, outcome.step_correction);
            sample.extend_to(bound_paths, round.problem, solution, part)?;
            outcome.bounds = Some(sample.bounds(round.problem));
        }
        if let Some(sequel) = &mut self.sequel {
            sequel(round, &outcome, part)?;
        }
        self.last = Some(outcome);
        Ok(())
    }
}

/// For a target in money. See [`Request::effort`].
pub fn first_request(task: &Task, trade: &Trade, target: ErrorTarget, effort: f64) -> Request {
    Request {
        seed: task.seed,
        target: ErrorTarget::new(target.relative, target.absolute / trade.unit()),
        effort,
        refinements: Refinements::default(),
        for_tolerance: false,
        bounds: task.wants_bounds(),
        for_paths: task.for_paths,
        low_memory: false,
        spare_bytes: 0,
    }
}

/// The least memory in which a price can begin.
pub fn least_bytes(task: &Task, trade: &Trade, job: Job) -> Result<u64> {
    // A trade on its last day needs no engine.
    if trade.schedule.steps() == 0 {
        return Ok(0);
    }
    let request = first_request(task, trade, ErrorTarget::ANY, 1.0);
    MemoryNeeds { engine: task.engine, trade, request, job }.least_bytes()
}
