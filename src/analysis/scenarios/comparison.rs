//! A scenario against the base, on sketches of one size and the same paths.

use super::scale::Scale;
use crate::analysis::aims::Aims;
use crate::analysis::memory::MemoryNeeds;
use crate::analysis::outcome::Outcome;
use crate::analysis::price::first_request;
use crate::analysis::task::Task;
use crate::analysis::today::{Decision, TodaysChoice};
use crate::contract::Contract;
use crate::control::{ControlProblem, Trade};
use crate::engine::{Request, Sketch, StartValue};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::runtime::memory::Reservation;

/// The target for a change's error, as a share of its aim. Hundreds of changes should all be within their aim.
const ERROR_TARGET: f64 = 0.28;

/// A sketch's first paths are a half of its points, and at least these. It takes at most this many for each point: more
/// would cost as much as the next sketch.
const LEAST_PATHS: usize = 2 * LANES;
const MOST_PATHS_PER_POINT: usize = 4;

/// Where the differences between the two markets' paths are noisier than this share of the base's own paths, the two
/// fits have too little in common for their losses to cancel.
const MOST_NOVELTY: f64 = 1.0;

/// The trade in today's market, and its full price.
pub struct Base<'a> {
    pub task: &'a Task<'a>,
    pub trade: &'a Trade<'a>,
    pub contract: &'a Contract,
    pub aims: &'a Aims,
    pub outcome: &'a Outcome,
    pub price: f64,
}

impl Base<'_> {
    fn request(&self, trade: &Trade) -> Request {
        first_request(self.task, trade, self.aims.price, 1.0)
    }

    /// Room for a sketch, which is no larger than a price's first fit. One thread makes it.
    pub fn reserve<'a>(&self, trade: &Trade, job: Job<'a>) -> Result<Reservation<'a>> {
        let needs = MemoryNeeds { engine: self.task.engine, trade, request: self.request(trade), job: job.serial() };
        job.reserve(needs.plan(false)?.bytes)
    }

    pub fn sketch<'a>(&self, problem: &'a ControlProblem, points: usize, job: Job) -> Result<Sketched<'a>> {
        let sketch = self.task.engine.sketch(problem, self.request(self.trade), points, job.serial())?;
        Ok(Sketched { problem, sketch, first_blocks: (points / 2).max(LEAST_PATHS).div_ceil(LANES) })
    }
}

pub struct Sketched<'a> {
    problem: &'a ControlProblem<'a>,
    sketch: Box<dyn Sketch>,
    first_blocks: usize,
}

/// The whole trade's value on each path of some blocks, in money, after the best choice today that leaves something to
/// hold.
#[derive(Default)]
pub struct Sample(Vec<Row>);

impl Sample {
    pub fn mean(&self) -> f64 {
        self.moments(|block| self.0[block]).estimate().mean
    }

    fn moments(&self, row: impl Fn(usize) -> Row) -> Moments {
        let mut moments = Moments::default();
        (0..self.0.len()).for_each(|block| moments.merge(Moments::of(&row(block).0)));
        moments
    }
}

impl Sketched<'_> {
    pub fn first_sample(&self, job: Job) -> Result<Sample> {
        let mut sample = Sample::default();
        self.extend(&mut sample, self.first_blocks, job)?;
        Ok(sample)
    }

    fn extend(&self, sample: &mut Sample, blocks: usize, job: Job) -> Result<()> {
        let problem = self.problem;
        let certain = problem.certain(self.sketch.start());
        let values = self.sketch.path_values(problem, sample.0.len()..blocks, job.serial())?;
        sample.0.extend(values.into_iter().map(|value| value * problem.unit + certain));
        Ok(())
    }
}

pub struct Comparison<'a> {
    base: &'a Base<'a>,
    scale: &'a Scale,
    points: usize,
    /// The base's, on the most paths.
    sample: Sample,
    /// The deviation of one of those paths.
    deviation: f64,
    /// What the base's sketch gets wrong: its policy's loss, and what the steps leave out.
    loss: f64,
    quadrature_error: f64,
}

impl<'a> Comparison<'a> {
    pub fn new(base: &'a Base, scale: &'a Scale, points: usize, job: Job) -> Result<Self> {
        let _reservation = base.reserve(base.trade, job)?;
        let problem = base.trade.problem(job)?;
        let sketched = base.sketch(&problem, points, job)?;
        let mut sample = Sample::default();
        sketched.extend(&mut sample, (MOST_PATHS_PER_POINT * points).max(LEAST_PATHS).div_ceil(LANES), job)?;
        let moments = sample.moments(|block| sample.0[block]);
        let miss = base.outcome.value - moments.estimate().mean;
        let loss = libm::hypot(libm::hypot(miss, moments.estimate().error), base.outcome.estimate().error);
        let quadrature_error = sketched.sketch.quadrature_error() * problem.unit;
        Ok(Self { base, scale, points, sample, deviation: moments.deviation(), loss, quadrature_error })
    }

    /// None if these sketches cannot give it within its aim.
    pub fn change(&self, scenario: &Model, job: Job) -> Result<Option<Estimate>> {
        let Base { task, contract, aims, .. } = *self.base;
        let trade = Trade::new(scenario, contract, task.predictors, job.memory_limit())?;
        let _reservation = self.base.reserve(&trade, job)?;
        let problem = trade.problem(job)?;
        let scale = self.scale.of(&trade, &problem);
        let sketched = self.base.sketch(&problem, self.points, job)?;
        let of_quadrature = sketched.sketch.quadrature_error() * problem.unit - self.quadrature_error;
        let mut sample = sketched.first_sample(job.part(0.0))?;
        loop {
            let differences = sample.moments(|block| sample.0[block] - self.sample.0[block]);
            let novelty = differences.deviation() / (self.deviation + f64::MIN_POSITIVE);
            // A loss is about the square of the fit's errors, which have moved by that share of themselves.
            let bias = libm::hypot(self.loss * novelty * (1.0 + 0.5 * novelty), of_quadrature);
            let Estimate { mean, error } = differences.estimate();
            let target = ERROR_TARGET * aims.scenario(mean, scale);
            let blocks = sample.0.len();
            let least_error = error * (blocks as f64 / self.sample.0.len() as f64).sqrt();
            let is_within_reach = novelty <= MOST_NOVELTY && libm::hypot(least_error, bias) <= target;
            if !is_within_reach {
                return job.advance(0.0).map(|()| None);
            }
            if libm::hypot(error, bias) <= target {
                return Ok(Some(self.after_todays_choice(&problem, differences.estimate().with_added_error(bias))));
            }
            sketched.extend(&mut sample, (2 * blocks).min(self.sample.0.len()), job.part(0.0))?;
        }
    }

    /// The change of the price, given that of holding on. The scenario may use up all that is left today.
    fn after_todays_choice(&self, problem: &ControlProblem, held: Estimate) -> Estimate {
        let Base { task, outcome, price, .. } = *self.base;
        let start = StartValue { volume: outcome.today.volume, continuation: Estimate::exact(0.0) };
        let moved = Outcome {
            value: outcome.value + held.mean,
            today: TodaysChoice::new(problem, &[start]),
            ..outcome.clone()
        };
        let decision = Decision::new(task, problem, &moved);
        // Unless both prices are those of holding on, the error of the one that is does not cancel.
        let both_hold = decision.price.mean == moved.value && price == outcome.value;
        let change = decision.price.mean - price;
        let uncancelled = if both_hold || change == 0.0 { 0.0 } else { outcome.estimate().error };
        Estimate { mean: change, ..held }.with_added_error(uncancelled)
    }
}
