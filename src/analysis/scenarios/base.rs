//! The trade in today's market, and sketches of it in any.

use super::sample::Sample;
use crate::analysis::aims::Aims;
use crate::analysis::outcome::Outcome;
use crate::analysis::price::{first_request, least_bytes};
use crate::analysis::task::Task;
use crate::analysis::today::{Decision, TodaysChoice};
use crate::contract::Contract;
use crate::control::{ControlProblem, Trade};
use crate::engine::{Sketch, StartValue};
use crate::error::Result;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::runtime::memory::Reservation;

pub struct Base<'a> {
    pub task: &'a Task<'a>,
    pub trade: &'a Trade<'a>,
    pub contract: &'a Contract,
    pub aims: &'a Aims,
    /// Of its full price.
    pub outcome: &'a Outcome,
    pub price: f64,
}

pub struct Sketched<'a> {
    problem: &'a ControlProblem<'a>,
    sketch: Box<dyn Sketch>,
    /// The whole trade's value on each path so far, in money, after the best choice today that leaves something to hold.
    pub sample: Sample,
}

impl Base<'_> {
    /// Room for a sketch, which is no larger than a price's first fit. One thread makes it.
    pub fn reserve<'a>(&self, trade: &Trade, job: Job<'a>) -> Result<Reservation<'a>> {
        job.reserve(least_bytes(self.task, trade, job)?)
    }

    /// On so many design points, followed along so many blocks of paths.
    pub fn sketch<'a>(
        &self,
        problem: &'a ControlProblem,
        points: usize,
        blocks: usize,
        job: Job,
    ) -> Result<Sketched<'a>> {
        let request = first_request(self.task, self.trade, self.aims.price, 1.0);
        let sketch = self.task.engine.sketch(problem, request, points, job.serial())?;
        let mut sketched = Sketched { problem, sketch, sample: Sample::default() };
        sketched.extend_to(blocks, job)?;
        Ok(sketched)
    }

    /// The change of the price, given that of holding on. A scenario may use up all that is left today.
    pub fn after_todays_choice(&self, scenario: &ControlProblem, held: Estimate) -> Estimate {
        let Self { task, outcome, price, .. } = *self;
        let start = StartValue { volume: outcome.today.volume, continuation: Estimate::exact(0.0) };
        let today = TodaysChoice::new(scenario, &[start]);
        let moved = Outcome { value: outcome.value + held.mean, today, ..outcome.clone() };
        let decision = Decision::new(task, scenario, &moved);
        // Unless both prices are those of holding on, the error of the one that is does not cancel.
        let both_hold = decision.price.mean == moved.value && price == outcome.value;
        let change = decision.price.mean - price;
        let uncancelled = if both_hold || change == 0.0 { 0.0 } else { outcome.estimate().error };
        Estimate { mean: change, ..held }.with_added_error(uncancelled)
    }
}

impl Sketched<'_> {
    pub fn extend_to(&mut self, blocks: usize, job: Job) -> Result<()> {
        let problem = self.problem;
        let certain = problem.certain(self.sketch.start());
        let values = self.sketch.path_values(problem, self.sample.blocks()..blocks, job.serial())?;
        self.sample.extend(values.into_iter().map(|value| value * problem.unit + certain));
        Ok(())
    }

    pub fn into_sample(self) -> Sample {
        self.sample
    }

    /// In money.
    pub fn quadrature_error(&self) -> f64 {
        self.sketch.quadrature_error() * self.problem.unit
    }
}
