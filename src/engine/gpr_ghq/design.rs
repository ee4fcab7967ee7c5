//! The quasi-random paths on which the continuation value is computed, and its regression on them.

use super::continuation::{Fit, MAX_MEAN_TERMS, mean_terms};
use super::plan::{Plan, Sizes};
use super::transition::{self, Transition};
use crate::engine::Problem;
use crate::engine::chart::{Chart, History};
use crate::engine::problem::Block;
use crate::error::Result;
use crate::knob;
use crate::numerics::cholesky::least_squares;
use crate::numerics::gaussian_process::Kernels;
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::metric::adapted_map;
use crate::numerics::sampling::SobolPaths;
use crate::numerics::simd::{LANES, Row, lanes, vectorised};
use crate::numerics::whitening::{LowerMap, ORIGIN, Points, VARIANCE_FLOOR};
use crate::runtime::{Job, PerThread};

/// The blocks whose columns are held at once: they fit in a core's second-level cache.
pub const BATCH_BLOCKS: usize = 8;

/// The most parts in which the normal equations are summed.
pub const MAX_SHARES: usize = 16;

/// A block of design paths, and what is known of it at the current step.
struct Sample {
    block: Block,
    points: Points,
    terms: [Row; MAX_MEAN_TERMS],
    /// The continuation over the price, for each problem.
    targets: Vec<Row>,
}

#[derive(Default)]
struct Scratch {
    transition: transition::Scratch,
    history: Box<History>,
    columns: Columns,
}

pub struct Design {
    sizes: Sizes,
    samples: Vec<Box<Sample>>,
    shares: Vec<Upper>,
    scratch: PerThread<Scratch>,
}

impl Design {
    pub fn new(problems: &[&Problem], plan: &Plan, job: Job) -> Result<Self> {
        let (steps, blocks) = (problems[0].steps(), plan.sizes.points.div_ceil(LANES));
        let sobol = SobolPaths::new(plan.seed, steps, problems[0].shape.drivers);
        let samples = job.map(blocks, |index| {
            let mut block = Block::new(problems, steps);
            sobol.fill(index, &mut block.paths.shocks);
            let widening = knob("WIDE", 1.15);
            block.paths.shocks.iter_mut().for_each(|shock| *shock = *shock * widening);
            block.simulate(problems);
            let targets = vec![Row::ZERO; problems.len()];
            Ok(Box::new(Sample { block, points: ORIGIN, terms: [Row::ZERO; _], targets }))
        })?;
        let shares = vec![Upper::default(); blocks.div_ceil(BATCH_BLOCKS).min(MAX_SHARES)];
        Ok(Self { sizes: plan.sizes, samples, shares, scratch: job.scratch() })
    }

    /// Every path starts from today's state, so any one of them gives today's value.
    pub fn value_today(&mut self, transition: &Transition) -> Vec<f64> {
        let Sample { block, targets, .. } = &mut *self.samples[0];
        self.scratch.with(|scratch| transition.expect(block, targets, &mut scratch.transition));
        targets.iter().map(|value| value[0]).collect()
    }

    /// Fits the continuation value at the step that `transition` leaves.
    pub fn regress(&mut self, transition: &Transition, job: Job) -> Result<Fit> {
        let chart = Chart::new(transition.problems[0], transition.step, self.sizes.partials);
        let scratch = &self.scratch;
        let observe = |_, sample: &mut Box<Sample>| {
            scratch.with(|scratch| sample.observe(&chart, transition, scratch));
            Ok(())
        };
        job.each(&mut self.samples, observe)?;

        let pilot = &self.samples[..self.samples.len().min(knob("PILOT", 8.0) as usize)];
        let whitening =
            LowerMap::whitening(pilot.iter().map(|sample| &sample.points), chart.dimension());
        let observed: Vec<_> =
            pilot.iter().map(|sample| (&sample.points, sample.targets[0])).collect();
        let map = adapted_map(&whitening, &observed);
        let blocks = self.samples.iter().map(|sample| &sample.points);
        let kernels = vectorised!(|simd| Kernels::new(simd, map, blocks, self.sizes.centres));
        let terms =
            2 + chart.partials() + if knob("LOGS", 1.0) > 0.0 { chart.dimension() } else { 0 };
        let scales: Vec<_> =
            (1..terms).map(|term| centre_and_scale(&self.samples[0].terms[term])).collect();

        let (samples, points, shares) = (&self.samples, self.sizes.points, self.shares.len());
        let (unknowns, sides) = (kernels.count() + terms, transition.problems.len());
        job.each(&mut self.shares, |share, normal| {
            normal.reset(unknowns, unknowns + sides);
            for (batch, samples) in
                samples.chunks(BATCH_BLOCKS).enumerate().skip(share).step_by(shares)
            {
                scratch.with(|Scratch { columns, .. }| {
                    write_columns(
                        &kernels,
                        &scales,
                        samples,
                        points - batch * BATCH_BLOCKS * LANES,
                        columns,
                    );
                    normal.add_products(columns);
                });
                job.advance(0.0)?;
            }
            Ok(())
        })?;

        let (normal, others) = self.shares.split_first_mut().expect("a design has points");
        others.iter().for_each(|share| normal.add(share));
        let mut weights = least_squares(normal, self.sizes.nugget * points as f64);
        for weights in &mut weights {
            let (constant, slopes) =
                weights[kernels.count()..].split_first_mut().expect("the mean has a constant");
            for (slope, (centre, scale)) in slopes.iter_mut().zip(&scales) {
                *slope *= scale;
                *constant -= *slope * centre;
            }
        }
        Ok(Fit { chart, kernels, weights })
    }
}

impl Sample {
    fn observe(&mut self, chart: &Chart, transition: &Transition, scratch: &mut Scratch) {
        transition.expect(&self.block, &mut self.targets, &mut scratch.transition);
        vectorised!(|simd| {
            chart.locate(simd, &self.block, &mut scratch.history, &mut self.points);
            let growth = self.block.growth(simd, transition.step);
            mean_terms(
                chart,
                &scratch.history,
                &self.points[chart.fixed()..],
                &growth,
                &mut self.terms,
            );
            for target in &mut self.targets {
                *target = *target / growth;
            }
        });
    }
}

/// The shift and the factor that standardise a term, so that one nugget suits them all.
fn centre_and_scale(term: &Row) -> (f64, f64) {
    let centre = term.sum() / LANES as f64;
    let variance = ((*term - centre) * (*term - centre)).sum() / LANES as f64;
    (centre, (variance + VARIANCE_FLOOR * (1.0 + centre * centre)).sqrt().recip())
}

/// The kernels, the mean's terms and the targets, for the first `points` points of these samples.
fn write_columns(
    kernels: &Kernels,
    scales: &[(f64, f64)],
    samples: &[Box<Sample>],
    points: usize,
    columns: &mut Columns,
) {
    let (constant, first_target) = (kernels.count(), kernels.count() + 1 + scales.len());
    columns.reshape(first_target + samples[0].targets.len(), samples.len());
    vectorised!(|simd| {
        for (block, sample) in samples.iter().enumerate() {
            kernels.write_columns(simd, &sample.points, columns, block);
            *columns.at(constant, block) = sample.terms[0];
            for (term, &(centre, scale)) in (1..).zip(scales) {
                *columns.at(constant + term, block) =
                    lanes!(|l| (sample.terms[term][l] - centre) * scale);
            }
            for (side, target) in sample.targets.iter().enumerate() {
                *columns.at(first_target + side, block) = *target;
            }
        }
    });
    if points < samples.len() * LANES {
        (0..columns.count())
            .for_each(|column| columns.at(column, points / LANES)[points % LANES..].fill(0.0));
    }
}
