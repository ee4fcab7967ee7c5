//! A scenario against the base, on sketches of one size and the same paths.

use super::scale::Scale;
use crate::analysis::aims::Aims;
use crate::analysis::outcome::Outcome;
use crate::analysis::price::{first_request, least_bytes};
use crate::analysis::task::Task;
use crate::analysis::today::{Decision, TodaysChoice};
use crate::contract::Contract;
use crate::control::{ControlProblem, Trade};
use crate::engine::{Sketch, StartValue};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;
use crate::runtime::memory::Reservation;

/// The target for a change's noise, and for its bias, as a share of its aim.
const ERROR_TARGET: f64 = 0.4;

/// A sketch's first paths are a half of its points, and at least these. It takes at most this many for each point: more
/// would cost as much as the next sketch.
const LEAST_PATHS: usize = 2 * LANES;
const MOST_PATHS_PER_POINT: usize = 4;

/// The share of the value below which the paths' deviation is rounding.
const LEAST_DEVIATION: f64 = 1e-9;

/// The most by which an error is widened for the rare paths that its sample lacks.
const MOST_LACKING: f64 = 3.0;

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
    /// Room for a sketch, which is no larger than a price's first fit. One thread makes it.
    pub fn reserve<'a>(&self, trade: &Trade, job: Job<'a>) -> Result<Reservation<'a>> {
        job.reserve(least_bytes(self.task, trade, job)?)
    }

    pub fn sketch<'a>(&self, problem: &'a ControlProblem, points: usize, job: Job) -> Result<Sketched<'a>> {
        let request = first_request(self.task, self.trade, self.aims.price, 1.0);
        let sketch = self.task.engine.sketch(problem, request, points, job.serial())?;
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

struct Paired {
    change: Estimate,
    /// The noise that is left in the two markets' difference, over that of the base.
    novelty: f64,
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
        // A miss within the sample's noise says only that the loss is no larger.
        let noise = moments.estimate().error;
        let loss = libm::hypot((miss.abs() - noise).max(0.5 * noise), base.outcome.estimate().error);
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
        let most_blocks = self.sample.0.len() as f64;
        loop {
            let Paired { change, novelty } = self.paired(&sample);
            // A loss is about the square of the fit's errors, which have moved by that share of themselves.
            let bias = libm::hypot(self.loss * novelty * (1.0 + 0.5 * novelty), of_quadrature);
            let target = ERROR_TARGET * aims.scenario(change.mean, scale);
            let blocks = sample.0.len() as f64;
            let wanted_blocks = blocks * (change.error / target).powi(2);
            if !(bias < target && wanted_blocks <= most_blocks) {
                return Ok(None);
            }
            if wanted_blocks <= blocks {
                let change = self.after_todays_choice(&problem, change.with_added_error(bias));
                return job.advance(1.0).map(|()| Some(change));
            }
            sketched.extend(&mut sample, wanted_blocks.min(2.0 * blocks).ceil() as usize, job.part(0.0))?;
        }
    }

    /// A scenario's paths against the same paths of the base.
    ///
    /// Much of their difference is the base's own noise, made larger or smaller. The full price says what that noise
    /// is, so it serves as a control variate.
    fn paired(&self, sample: &Sample) -> Paired {
        let base = |block: usize| self.sample.0[block];
        let difference = |block: usize| sample.0[block] - base(block);
        let of_base = sample.moments(base);
        let centred = |block: usize| base(block) - of_base.estimate().mean;
        let products = sample.moments(|block| difference(block) * centred(block)).estimate().mean;
        let squares = sample.moments(|block| centred(block) * centred(block)).estimate().mean;
        // Noise at the size of rounding says nothing, and would give any slope.
        let is_noisy = of_base.deviation() > LEAST_DEVIATION * self.base.outcome.value.abs();
        let slope = if is_noisy { products / squares } else { 0.0 };
        let rest = sample.moments(|block| difference(block) - (base(block) - self.base.outcome.value) * slope);
        // A few paths tend to lack the rare ones, as the base's larger sample shows.
        let lacking = (self.deviation / (of_base.deviation() + f64::MIN_POSITIVE)).clamp(1.0, MOST_LACKING);
        let Estimate { mean, error } = rest.estimate();
        Paired {
            change: Estimate { mean, error: error * lacking },
            novelty: rest.deviation() / (of_base.deviation() + f64::MIN_POSITIVE),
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
