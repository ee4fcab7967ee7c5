//! Paths of a whole market, on times that take in those of several contracts.

use std::sync::Arc;

use super::block::PathBlock;
use super::sampling::Purpose;
use crate::control::ControlProblem;
use crate::error::Result;
use crate::model::{Bump, Grid, Model, Paths, Process, Shape};
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{Row, Simd};
use crate::runtime::Job;

/// Every asset of a model, under its own law.
pub struct Market<'a> {
    pub model: &'a Model,
    /// Today, then the time of each step.
    pub times: &'a [f64],
    shape: Shape,
    process: Arc<dyn Process>,
    streams: Streams,
}

impl<'a> Market<'a> {
    pub fn shape(model: &Model, times: &[f64], predictors: usize) -> Result<Shape> {
        model.shape(model.all_assets(), times.len() - 1, predictors)
    }

    pub fn new(model: &'a Model, times: &'a [f64], predictors: usize, seed: u64, job: Job) -> Result<Self> {
        let shape = Self::shape(model, times, predictors)?;
        let checkpoint = &|| job.advance(0.0);
        let grid = Grid { times, bump: &Bump::default(), assets: model.all_assets(), predictors, checkpoint };
        Ok(Self { model, times, shape, process: model.process(&grid)?, streams: Purpose::Exposure.streams(seed) })
    }

    /// The step at one of its times.
    pub fn step(&self, time: f64) -> usize {
        self.times.partition_point(|&other| other < time)
    }

    /// The block of paths with this number.
    pub fn draw(&self, index: usize) -> Paths {
        let mut paths = Paths::new(self.shape, self.times.len() - 1);
        self.streams.fill(index, &mut paths.shocks);
        self.process.simulate(&mut paths);
        paths
    }

    /// The same paths as a problem sees them: on its own steps, and with the assets that it reads.
    pub fn seen_by(&self, problem: &ControlProblem, paths: &Paths) -> PathBlock {
        let steps: Vec<usize> = problem.schedule.times.iter().map(|&time| self.step(time)).collect();
        let mut block = PathBlock::new(&[problem], problem.steps());
        problem.process.follow(paths, &steps, &mut block.paths);
        block.sum_fixings(&[problem]);
        block
    }

    /// An asset's forward for a delivery time, as it stands at a step. It is in money, without the shift.
    #[inline(always)]
    pub fn forward<S: Simd>(&self, simd: S, paths: &Paths, step: usize, asset: usize, delivery: f64) -> Row {
        let today = self.model.forward(asset, delivery);
        let over_today = self.process.forward_loadings(asset, step, delivery).over_today(simd, paths.state(step));
        over_today * today - self.model.shift(asset)
    }
}
