//! The quasi-random paths on which the continuation value is computed, and its regression on them.

use super::continuation::{Fit, MeanTerms};
use super::plan::{BATCH_BLOCKS, Plan, Sizes};
use super::sample::{self, Sample, Sampling};
use super::transition::Transition;
use crate::engine::Problem;
use crate::engine::chart::Chart;
use crate::error::Result;
use crate::numerics::cholesky::least_squares;
use crate::numerics::gaussian_process::Kernels;
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::metric::Curvature;
use crate::numerics::simd::{LANES, Row, vectorised};
use crate::numerics::whitening::LowerMap;
use crate::runtime::{Job, PerThread};

/// The blocks that set the scale of the coordinates.
const PILOT_BLOCKS: usize = 8;

/// One thread's task: some of the design, and its part of the normal equations.
struct Share {
    samples: Vec<Sample>,
    normal: Upper,
}

#[derive(Default)]
struct Scratch {
    sample: sample::Scratch,
    columns: Columns,
}

pub struct Design {
    sizes: Sizes,
    shares: Vec<Share>,
    scratch: PerThread<Scratch>,
    /// For each problem, the mean of the misses settled so far.
    corrections: Vec<f64>,
}

impl Design {
    pub fn new(problems: &[&Problem], plan: &Plan, job: Job) -> Result<Self> {
        let (sampling, blocks) = (Sampling::new(problems, plan), plan.sizes.points.div_ceil(LANES));
        let length = plan.sizes.share_blocks();
        let shares = job.map(plan.sizes.shares(), |share| {
            let mut samples = Vec::with_capacity(length.min(blocks));
            for block in share * length..blocks.min((share + 1) * length) {
                job.advance(0.0)?;
                samples.push(sampling.sample(block));
            }
            Ok(Share { samples, normal: Upper::default() })
        })?;
        Ok(Self { sizes: plan.sizes, shares, scratch: job.scratch(), corrections: vec![0.0; problems.len()] })
    }

    /// Fits the continuation value at the step that `transition` leaves.
    pub fn regress(&mut self, transition: &Transition, job: Job) -> Result<Fit> {
        let chart = Chart::new(transition.problems[0], transition.step, self.sizes.partials);
        let map = self.observe(&chart, transition, job)?;
        let points = self.samples().map(|sample| &sample.points);
        let kernels = vectorised!(|simd| Kernels::new(simd, map, points, self.sizes.centres));
        let mean = MeanTerms::new(&chart, &self.shares[0].samples[0].terms);

        let (unknowns, nugget) = (kernels.count() + mean.count(), self.sizes.nugget * self.sizes.points as f64);
        let normal = self.sum_products(unknowns, transition.problems.len(), job, |sample, columns, block| {
            sample.write_columns(&kernels, &mean, columns, block);
        })?;
        let mut weights = least_squares(normal, nugget);
        weights.iter_mut().for_each(|weights| mean.unstandardise(&mut weights[kernels.count()..]));
        Ok(Fit { chart, kernels, weights })
    }

    /// Before the first exercise the continuation value has no kink, and half the design fits it as well.
    pub fn halve(&mut self) {
        let kept = self.shares.len().div_ceil(2).max(2);
        if kept < self.shares.len() {
            self.settle_ledgers();
            self.shares.truncate(kept);
            self.sizes = self.sizes.with_points(self.samples().count() * LANES);
        }
    }

    /// Computes the targets, and from their curvature the kernel's coordinates.
    fn observe(&mut self, chart: &Chart, transition: &Transition, job: Job) -> Result<LowerMap> {
        self.each_sample(job, |sample, scratch| {
            sample.step_back(transition, scratch);
            sample.locate(chart, transition.step, scratch);
        })?;
        let pilot = self.shares[0].samples.iter().take(PILOT_BLOCKS).map(|sample| &sample.points);
        let (curvature, points) = (Curvature::new(LowerMap::whitening(pilot, chart.dimension())), self.sizes.points);

        let normal = self.sum_products(curvature.unknowns(), 1, job, |sample, columns, block| {
            curvature.write_columns(&sample.points, &sample.weight, &sample.target(0), columns, block);
        })?;
        Ok(curvature.adapted_map(normal, points))
    }

    /// The normal equations of the columns that `write` fills in for each sample.
    fn sum_products(
        &mut self,
        unknowns: usize,
        sides: usize,
        job: Job,
        write: impl Fn(&Sample, &mut Columns, usize) + Sync,
    ) -> Result<&mut Upper> {
        job.each(&mut self.shares, |_, Share { samples, normal }| {
            normal.reset(unknowns, unknowns + sides);
            self.scratch.with(|Scratch { columns, .. }| {
                samples.chunks(BATCH_BLOCKS).try_for_each(|batch| {
                    columns.reshape(unknowns + sides, batch.len());
                    batch.iter().enumerate().for_each(|(block, sample)| write(sample, columns, block));
                    normal.add_products(columns);
                    job.advance(0.0)
                })
            })
        })?;
        let (first, others) = self.shares.split_first_mut().expect("a design has points");
        others.iter().for_each(|share| first.normal.add(&share.normal));
        Ok(&mut first.normal)
    }

    /// Takes the design through a step that needs no regression.
    pub fn step_back(&mut self, transition: &Transition, job: Job) -> Result<()> {
        self.each_sample(job, |sample, scratch| sample.step_back(transition, scratch))
    }

    /// Threads take a sample at a time, so a slow one holds up no other.
    fn each_sample(&mut self, job: Job, visit: impl Fn(&mut Sample, &mut sample::Scratch) + Sync) -> Result<()> {
        let mut samples: Vec<_> = self.shares.iter_mut().flat_map(|share| &mut share.samples).collect();
        job.each(&mut samples, |_, sample| {
            self.scratch.with(|scratch| visit(sample, &mut scratch.sample));
            Ok(())
        })
    }

    /// The hold value in each problem, once the design is back at today, where all its paths are alike.
    pub fn value_today(mut self) -> Vec<f64> {
        self.settle_ledgers();
        let ledgers = &self.shares[0].samples[0].ledgers;
        ledgers.iter().zip(&self.corrections).map(|(ledger, correction)| ledger.continuation[0] + correction).collect()
    }

    /// Moves the mean of the misses to the corrections. No exercise may be left to come.
    fn settle_ledgers(&mut self) {
        let paths: f64 = self.samples().map(|sample| sample.typical.sum()).sum();
        for sample in self.shares.iter_mut().flat_map(|share| &mut share.samples) {
            for (ledger, correction) in sample.ledgers.iter_mut().zip(&mut self.corrections) {
                *correction += (std::mem::replace(&mut ledger.missed, Row::ZERO) * sample.typical).sum() / paths;
            }
        }
    }

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.shares.iter().flat_map(|share| &share.samples)
    }
}
