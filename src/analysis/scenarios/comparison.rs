//! A scenario against the base, on sketches of one size and the same paths.

use super::base::Base;
use super::controls::{Controlled, Controls, standard_moves};
use super::sample::Sample;
use super::scale::Scale;
use crate::control::Trade;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::simd::LANES;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;

/// The target for a change's noise, and for its bias, as a share of its aim. Hundreds of changes should all be within it.
const ERROR_TARGET: f64 = 0.3;

/// A scenario's first paths are a half of the sketch's points, and at least these blocks. The base's are the most that it
/// takes: this many for each point, and at least these blocks.
const LEAST_BLOCKS: usize = 2;
const MOST_PATHS_PER_POINT: usize = 4;
const LEAST_BASE_BLOCKS: usize = 32;

/// The most by which an error is widened for the rare paths that its sample lacks.
const MOST_LACKING: f64 = 3.0;

pub struct Comparison<'a> {
    base: &'a Base<'a>,
    points: usize,
    /// The base's.
    sample: Sample,
    controls: Controls,
    pub scale: Scale,
    /// What the base's sketch gets wrong: its policy's loss, and what the steps leave out.
    loss: f64,
    quadrature_error: f64,
}

/// A change of the value of holding on, with its error in three parts.
struct Measured {
    /// With the noise of the scenario's own paths.
    change: Estimate,
    /// That of the controls' means.
    least_error: f64,
    bias: f64,
}

impl<'a> Comparison<'a> {
    /// Only the first has standard moves, as on a larger sketch they would cost more than they save. The others take its
    /// scale.
    pub fn new(base: &'a Base, points: usize, scale: Option<Scale>, job: Job) -> Result<Self> {
        let trade = base.trade;
        let blocks = (MOST_PATHS_PER_POINT * points).div_ceil(LANES).max(LEAST_BASE_BLOCKS);
        let reservation = base.reserve(trade, job)?;
        let problem = trade.problem(job)?;
        let sketched = base.sketch(&problem, points, blocks, job)?;
        let quadrature_error = sketched.quadrature_error();
        let sample = sketched.into_sample();
        drop(reservation);

        let moves = if scale.is_none() { standard_moves(trade, problem.mean_variance().sqrt()) } else { Vec::new() };
        let moved = job.map(moves.len(), |index| {
            let _reservation = base.reserve(trade, job)?;
            Ok(base.sketch(&trade.bumped(&problem, &moves[index].1, job)?, points, blocks, job)?.into_sample())
        })?;
        let changes = moves.iter().zip(&moved).map(|(&(bucket, _), moved)| (bucket, moved.less(&sample).moments()));
        let scale = scale.unwrap_or_else(|| Scale::new(base, &problem, changes));

        // A miss within the sample's noise says only that the loss is no larger.
        let Estimate { mean, error: noise } = sample.moments().estimate();
        let loss = ((base.outcome.value - mean).abs() - noise).max(0.5 * noise);
        let loss = libm::hypot(loss, base.outcome.estimate().error);
        let controls = Controls::new(&sample, base.outcome.value, &moved);
        Ok(Self { base, points, sample, controls, scale, loss, quadrature_error })
    }

    /// None if these sketches cannot give it within its aim.
    pub fn change(&self, scenario: &Model, job: Job) -> Result<Option<Estimate>> {
        let Base { task, contract, aims, .. } = *self.base;
        let trade = Trade::new(scenario, contract, task.predictors, job.memory_limit())?;
        let _reservation = self.base.reserve(&trade, job)?;
        let problem = trade.problem(job)?;
        let scale = self.scale.of(&trade, &problem);
        let first_blocks = (self.points / 2).div_ceil(LANES).max(LEAST_BLOCKS);
        let mut sketched = self.base.sketch(&problem, self.points, first_blocks, job)?;
        loop {
            let Measured { change, least_error, bias } = self.measure(&sketched.sample);
            let bias = libm::hypot(bias, sketched.quadrature_error() - self.quadrature_error);
            let target = ERROR_TARGET * aims.scenario(change.mean, scale);
            let blocks = sketched.sample.blocks() as f64;
            let wanted_blocks = blocks * (change.error / target).powi(2);
            if !(bias.max(least_error) < target && wanted_blocks <= self.sample.blocks() as f64) {
                return Ok(None);
            }
            if wanted_blocks <= blocks {
                let change = change.with_added_error(least_error).with_added_error(bias);
                return Ok(Some(self.base.after_todays_choice(&problem, change)));
            }
            sketched.extend_to(wanted_blocks.min(2.0 * blocks).ceil() as usize, job)?;
        }
    }

    fn measure(&self, sample: &Sample) -> Measured {
        let differences = sample.less(&self.sample);
        let Controlled { estimate, least_error } = self.controls.apply(&differences);
        let base_deviation = sample.map(|block, _| self.sample.block(block)).moments().deviation() + f64::MIN_POSITIVE;
        // A few paths tend to lack the rare ones, as the base's larger sample shows.
        let lacking = (self.sample.moments().deviation() / base_deviation).clamp(1.0, MOST_LACKING);
        // A loss is about the square of the fit's errors, which have moved by this share of themselves.
        let novelty = differences.moments().deviation() / base_deviation;
        Measured {
            change: Estimate { error: estimate.error * lacking, ..estimate },
            least_error,
            bias: self.loss * novelty * (1.0 + 0.5 * novelty),
        }
    }
}
