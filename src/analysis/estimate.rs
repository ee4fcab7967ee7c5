//! The value of a trade whose holder keeps something after today, on one grid of steps or in continuous time.

use super::Task;
use super::aims::Aims;
use super::experiment::Bench;
use super::greeks::{self, Greeks, Setting};
use super::today::Decision;
use crate::control::Trade;
use crate::engine::{Engine, Request, formula};
use crate::error::Result;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Bounds, ErrorTarget, FixedPolicy, Sampler};

/// The bytes of all the small allocations that no estimate lists.
const SMALL_ALLOCATIONS: u64 = 1 << 19;

/// Amounts are in money.
#[derive(Clone)]
pub struct Holding {
    /// Of the whole trade after the [`Decision`], with the error of its sampling.
    pub value: Estimate,
    pub volume: f64,
    pub ends: [f64; 2],
    /// None if the engine cannot tell how far off it is.
    pub policy_error: Option<f64>,
    /// What continuous time adds to the value on these steps. The value and the bounds include its mean.
    pub correction: Estimate,
    pub in_sample: Option<f64>,
    pub design_points: Option<usize>,
    /// With every source of error.
    pub greeks: Option<Greeks>,
    /// For a swing with Greeks, the mean rise in volume at each step.
    pub rises: Option<Vec<f64>>,
    pub bounds: Option<Bounds>,
}

/// Samples the bounds, given all else that is known.
pub type Bounding<'a> = &'a dyn Fn(&mut Sampler, &Holding, Job) -> Result<Bounds>;

impl Holding {
    pub const WORTHLESS: Self = Self {
        value: Estimate::exact(0.0),
        volume: 0.0,
        ends: [0.0; 2],
        rises: None,
        policy_error: Some(0.0),
        correction: Estimate::exact(0.0),
        in_sample: None,
        design_points: None,
        greeks: None,
        bounds: None,
    };

    /// The value, with every source of error.
    pub fn whole(&self) -> Estimate {
        self.value.with_added_error(self.policy_error.unwrap_or(0.0)).with_added_error(self.correction.error)
    }

    /// Where the steps stand for continuous time, the trade is valued on steps twice as long as well. The change measures
    /// the bias that is left.
    pub fn of(task: &Task, trade: &Trade, bounding: Option<Bounding>, job: Job) -> Result<Self> {
        let Some(coarser) = trade.with_halvings(-1).transpose()? else {
            return Self::on_steps(task, trade, None, bounding, job);
        };
        // The finer steps need the more memory, and a refusal should come before any work.
        drop(job.reserve(Needs { task, trade, bounds: bounding.is_some(), job }.choose(task.engine)?.bytes)?);
        let coarse = Self::on_steps(task, &coarser, None, None, job.part(0.3))?;
        Self::on_steps(task, trade, Some(&coarse), bounding, job.part(0.7))
    }

    /// Fits more finely while the engine asks for that. Each finer value is weighed in by degrees, so that the price
    /// does not jump where a move of the market calls for it.
    fn on_steps<'a>(
        task: &Task,
        trade: &Trade,
        coarse: Option<&Self>,
        bounding: Option<Bounding>,
        job: Job<'a>,
    ) -> Result<Self> {
        let (needs, targets) =
            (Needs { task, trade, bounds: bounding.is_some(), job }, Aims::new(trade, task.accuracy));
        let (mut holding, mut weight, mut refined) = (Self::WORTHLESS, 1.0, None::<Box<dyn Engine>>);
        let later = if task.greeks || bounding.is_some() { 0.7 } else { 0.0 };
        let mut rounds = job.part(1.0 - later).rounds();
        loop {
            let engine = refined.as_deref().unwrap_or(task.engine);
            // Greeks are counted even if none are wanted, so that the price is the same with and without them.
            let finer = engine.finer(trade).filter(|finer| needs.has_room(&**finer, greeks::least_batch(trade)));
            let Room { batch, memory, bytes, crowded } = needs.choose(engine)?;
            let fit = |job: Job<'a>| if crowded { job.serial() } else { job };
            let _reservation = job.reserve(bytes)?;
            let request =
                Request { target: task.target.unwrap_or(targets.price), can_refine: finer.is_some(), ..memory };
            let problem = trade.problem(job)?;
            let round = fit(rounds.begin());
            let solution = match formula::without_choices(&problem) {
                Some(solution) => round.advance(1.0).map(|()| solution)?,
                None => engine.solve(&problem, request, round)?,
            };

            let Decision { volume, hold, ends } = Decision::new(&problem, &solution.holds);
            let share = weight * (1.0 - solution.shortfall);
            holding.value.mean += share * (problem.certain(volume) + hold.mean);
            holding.value.error += share * hold.error;
            holding.policy_error =
                holding.policy_error.zip(solution.policy_error).map(|(sum, error)| sum + share * error * problem.unit);
            weight *= solution.shortfall;
            if weight > 0.0 {
                drop(solution);
                refined = finer;
                continue;
            }

            rounds.finish()?;
            (holding.volume, holding.ends, holding.design_points) = (volume, ends, solution.design_points);
            holding.in_sample =
                solution.in_sample.map(|value| value * problem.unit + problem.certain(solution.holds[0].0));
            let rest = fit(job).part(later / f64::from(1 + u8::from(task.greeks && bounding.is_some())));
            if task.greeks {
                let bench = Bench { trade, problem: &problem, fitted: &*solution.fitted, start: volume, batch };
                let hold = Estimate { mean: holding.value.mean - problem.certain(volume), ..holding.value };
                let (loss, for_volumes) =
                    (holding.policy_error.unwrap_or(0.0), if trade.schedule.rolling.is_some() { 0.0 } else { 0.2 });
                // The volumes come from the finest steps alone.
                let wanted = for_volumes > 0.0 && (coarse.is_some() || !trade.stands_for_continuous_time());
                let rule = || FixedPolicy::new(solution.fitted.rule(), task.seed);
                let volumes = wanted.then(|| rule().slopes(&problem, volume, rest.part(for_volumes))).transpose()?;
                let setting =
                    Setting { engine, bench, hold, loss, request, targets: &targets, volumes: volumes.as_ref() };
                holding.greeks = Some(setting.greeks(rest.part(1.0 - for_volumes))?);
                holding.rises = volumes.map(|volumes| volumes.rises);
            }
            if let Some(coarse) = coarse {
                holding.extrapolate(coarse, trade.bias_left());
            }
            if let Some(bounding) = bounding {
                let mut sampler =
                    Sampler::new(&problem, solution.fitted.rule(), volume, task.seed, holding.correction.mean);
                holding.bounds = Some(bounding(&mut sampler, &holding, rest)?);
            }
            return Ok(holding);
        }
    }

    fn extrapolate(&mut self, coarse: &Self, left: Estimate) {
        let correction = |fine: Estimate, coarse: Estimate| {
            left.scaled(fine.mean - coarse.mean)
                .with_added_error(left.mean * libm::hypot(1.5 * fine.error, coarse.error))
        };
        self.correction = correction(self.value, coarse.value);
        self.value.mean += self.correction.mean;
        if let (Some(greeks), Some(coarse)) = (&mut self.greeks, &coarse.greeks) {
            for (greek, coarse) in greeks.main.iter_mut().zip(coarse.main) {
                let correction = correction(*greek, coarse);
                *greek = Estimate { mean: greek.mean + correction.mean, ..*greek }.with_added_error(correction.error);
            }
            for (delta, coarse) in greeks.buckets.iter_mut().zip(&coarse.buckets) {
                *delta += left.mean * (*delta - coarse);
            }
        }
    }
}

/// How a round fits in the memory limit.
struct Room {
    /// The nearby problems to compare together.
    batch: usize,
    memory: Request,
    bytes: u64,
    /// Whether the threads' own space does not fit, so that one thread must do the work.
    crowded: bool,
}

/// The memory that a round takes.
struct Needs<'a> {
    task: &'a Task<'a>,
    trade: &'a Trade<'a>,
    bounds: bool,
    job: Job<'a>,
}

impl Needs<'_> {
    fn request(&self) -> Request {
        let (seed, target) = (self.task.seed, ErrorTarget::ANY);
        Request { seed, target, bounds: self.bounds, can_refine: false, lean: false, spare_bytes: 0 }
    }

    fn bytes(&self, engine: &dyn Engine, nearby: usize, request: Request, job: Job) -> Result<u64> {
        let processes =
            self.trade.shape.bytes * (1 + self.trade.other_processes(nearby)) as u64 + self.trade.schedule.bytes();
        let problems = processes + self.trade.problem_bytes() * (3 + nearby) as u64;
        Ok(SMALL_ALLOCATIONS + problems + engine.memory(self.trade, nearby, request, job)?)
    }

    /// Whether an engine has room for Greeks. No figure may depend on the threads, so a quarter of the limit is left for
    /// their own space, whatever their number.
    fn has_room(&self, engine: &dyn Engine, nearby: usize) -> bool {
        let bytes = self.bytes(engine, nearby, self.request(), self.job.serial());
        bytes.is_ok_and(|bytes| bytes <= self.job.memory_limit() / 4 * 3)
    }

    fn choose(&self, engine: &dyn Engine) -> Result<Room> {
        let mut batch = if self.task.greeks { greeks::most_batch(self.trade) } else { 0 };
        while batch > greeks::least_batch(self.trade) && !self.has_room(engine, batch) {
            batch = (batch / 2).max(greeks::least_batch(self.trade));
        }
        let (mut memory, limit) =
            (Request { lean: !self.has_room(engine, batch), ..self.request() }, self.job.memory_limit());
        let crowded = !memory.lean && self.bytes(engine, batch, memory, self.job)? > limit;
        let job = if crowded { self.job.serial() } else { self.job };
        memory.spare_bytes = limit.saturating_sub(self.bytes(engine, batch, memory, job)?);
        Ok(Room { batch, memory, bytes: self.bytes(engine, batch, memory, job)?, crowded })
    }
}
