//! The backward pass.
//!
//! Whole paths would not fit in memory, so the steps with a nomination are taken in segments, latest first.
//! For each, the paths are simulated again from their streams and only that segment's records are kept.
//! The length of a segment changes the time and the memory, never the result.

use std::ops::Range;

use super::layout::{BATCH_BLOCKS, Layout, partials};
use super::policy::{Polynomials, Regression, Scratch};
use super::records::{Amounts, Records};
use super::settings::LongstaffSchwartz;
use crate::control::{BellmanTerms, Choice, ControlProblem, LocalKnots, gain};
use crate::engine::Request;
use crate::engine::features::{Features, History};
use crate::error::Result;
use crate::numerics::cholesky::least_squares;
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::polynomial::Monomials;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{LANES, Row, lanes, larger, vectorised};
use crate::numerics::whitening::{LowerMap, ORIGIN};
use crate::runtime::{Job, memory};
use crate::simulation::{PathBlock, Purpose};

/// The paths that set the scale of the variables, in blocks.
pub const PILOT_BLOCKS: usize = 8;
/// The degree is lowered until there are this many paths in the money for each monomial.
const PATHS_PER_MONOMIAL: usize = 4;
/// Relative to a whitened variable; it only matters when columns are collinear.
const RIDGE: f64 = 1e-9;
/// A put's value over a price near 0 is huge, and such paths would dominate the fit. One at this share of the forward
/// counts half.
const HALF_WEIGHT_SPOT: f64 = 0.5;
/// Keep a spot that has underflowed, and a margin that is 0 on every path, from being divided by.
const LEAST_SPOT: f64 = 1e-30;
const LEAST_SQUARES: f64 = 1e-200;
/// The share of the time that simulating takes. The regressions take the rest.
const SIMULATION_PROGRESS: f64 = 0.5;

/// The size of one step's normal equations.
#[derive(Clone, Copy)]
struct Equations {
    /// The leading monomials that are used. The margin is one more unknown.
    monomials: usize,
    /// The right-hand sides: one for each volume that leaves something to value.
    values: usize,
}

/// Some of the paths.
struct Chunk {
    paths: Range<usize>,
    /// For each block in turn, what its paths go on to earn from each volume under the policy fitted so far.
    flows: Vec<Row>,
    /// The rows of each block.
    stride: usize,
    /// One for each step of the segment.
    records: Vec<Records>,
    normal: Upper,
}

/// The policy, and its value at each of today's volumes on the paths that it was fitted to.
pub fn fit(
    engine: &LongstaffSchwartz,
    problem: &ControlProblem,
    Request { seed, spare_bytes, .. }: Request,
    job: Job,
) -> Result<(Polynomials, Vec<f64>)> {
    let layout = Layout::new(engine, problem.schedule, problem.shape, spare_bytes);
    let mut regressions = unfitted(problem, engine.degree, seed, job)?;
    let mut chunks = job.map(layout.paths.div_ceil(layout.chunk_paths), |index| {
        let paths = index * layout.chunk_paths..layout.paths.min((index + 1) * layout.chunk_paths);
        let records =
            (0..layout.segment).map(|_| Records::new(paths.len(), layout.variables)).collect::<Result<_>>()?;
        let flows = memory::zeros(paths.len().div_ceil(LANES) * layout.values)?;
        Ok(Chunk { flows, stride: layout.values, paths, records, normal: Upper::default() })
    })?;

    let streams = Purpose::Fit.streams(seed);
    let columns = job.scratch::<Columns>();
    let simulation =
        job.part(SIMULATION_PROGRESS / (layout.regressions.div_ceil(layout.segment) * layout.paths) as f64);
    for segment in regressions.rchunks_mut(layout.segment) {
        job.each(&mut chunks, |_, chunk| chunk.simulate(problem, streams, segment, simulation))?;
        for slot in (0..segment.len()).rev() {
            let recorded: usize = chunks.iter().map(|chunk| chunk.records[slot].count()).sum();
            let regression = &segment[slot];
            let slice = problem.schedule.slice(segment[slot].step);
            let counts =
                (1..=engine.degree).map(|degree| Monomials::count_for(regression.features.dimension(), degree));
            let count = counts.filter(|count| count * PATHS_PER_MONOMIAL <= recorded).max().unwrap_or(1);
            // Where a period ends, what follows is the same after every choice.
            let fitted = recorded > 0 && slice.value_count > 0 && !slice.resets;
            // The next step's choice leaves a chunk's flows in the cache for this one's sums.
            job.each(&mut chunks, |_, chunk| {
                segment.get(slot + 1).map_or(Ok(()), |next| chunk.choose(problem, slot + 1, next, job))?;
                if fitted {
                    let equations = Equations { monomials: count, values: slice.value_count };
                    columns.with(|columns| chunk.accumulate(slot, regression, equations, columns, job))?;
                }
                Ok(())
            })?;
            if fitted {
                let mut normal = Upper::zeros(count + 1, count + 1 + slice.value_count);
                chunks.iter().for_each(|chunk| normal.add(&chunk.normal));
                segment[slot].weights = solve(&mut normal, recorded);
            }
            job.advance((1.0 - SIMULATION_PROGRESS) / layout.regressions as f64)?;
        }
        job.each(&mut chunks, |_, chunk| chunk.choose(problem, 0, &segment[0], job))?;
    }
    let mean = |value: usize| {
        let rows = chunks.iter().flat_map(|chunk| chunk.flows.iter().skip(value).step_by(chunk.stride));
        rows.map(Row::sum).sum::<f64>() / layout.paths as f64
    };
    Ok((Polynomials(regressions), (0..problem.schedule.slice(0).value_count).map(mean).collect()))
}

/// The margin's column is in money, so it is brought to the others' scale before the ridge is added.
fn solve(normal: &mut Upper, paths: usize) -> Vec<Vec<f64>> {
    let last = normal.lines() - 1;
    let scale = (paths as f64 / normal.get(last, last).max(LEAST_SQUARES)).sqrt();
    (0..=last).for_each(|line| *normal.at(line, last) *= scale);
    (last..normal.width()).for_each(|column| *normal.at(last, column) *= scale);
    let mut sets = least_squares(normal, RIDGE * paths as f64);
    sets.iter_mut().for_each(|weights| weights[last] *= scale);
    sets
}

/// The variables at each step that has a nomination, whitened on a few paths.
fn unfitted(problem: &ControlProblem, degree: usize, seed: u64, job: Job) -> Result<Vec<Regression>> {
    let pilot = job.map(PILOT_BLOCKS, |index| {
        let mut block = PathBlock::new(&[problem], problem.steps());
        Purpose::Pilot.streams(seed).fill(index, &mut block.paths.shocks);
        block.simulate(&[problem]);
        Ok(block)
    })?;
    let mut history = Box::<History>::default();
    let mut points = vec![ORIGIN; PILOT_BLOCKS];
    let regression = |step| {
        job.advance(0.0)?;
        let features = Features::quick(problem, step, partials(problem.schedule));
        vectorised!(|simd| {
            for (block, points) in pilot.iter().zip(&mut points) {
                features.locate(simd, block, &block.spot_over_forward(simd, step), &mut history, points);
            }
        });
        let whitening = LowerMap::whitening(points.iter(), features.dimension());
        let monomials = Monomials::new(features.dimension(), degree);
        Ok(Regression { step, features, whitening, monomials, weights: Vec::new() })
    };
    problem.exercise_steps().map(regression).collect()
}

impl Chunk {
    /// Fills the records of a segment. With one right, only a path in the money faces a choice.
    fn simulate(&mut self, problem: &ControlProblem, streams: Streams, segment: &[Regression], job: Job) -> Result<()> {
        let mut block = PathBlock::new(&[problem], segment[segment.len() - 1].step).keeping_spots();
        let mut scratch = Box::<Scratch>::default();
        let floor = if problem.schedule.grid.stopping { 0.0 } else { f64::NEG_INFINITY };
        self.records.iter_mut().for_each(Records::clear);
        for first in (0..self.paths.len()).step_by(LANES) {
            streams.fill((self.paths.start + first) / LANES, &mut block.paths.shocks);
            block.simulate(&[problem]);
            let paths = first..self.paths.len().min(first + LANES);
            vectorised!(|simd| {
                for (regression @ &Regression { step, .. }, records) in segment.iter().zip(&mut self.records) {
                    let spot_over_forward = block.spot_over_forward(simd, step);
                    let margin =
                        problem.margin(simd, step, block.paths.state(step), &spot_over_forward, &block.running_sums[0]);
                    regression.locate(simd, &block, &spot_over_forward, &mut scratch);
                    records.push(
                        paths.clone(),
                        floor,
                        &margin,
                        &spot_over_forward,
                        &scratch.white[..regression.features.dimension()],
                    );
                }
            });
            job.advance(paths.len() as f64)?;
        }
        Ok(())
    }

    /// The flows of some paths from one volume.
    #[inline(always)]
    fn gather(&self, paths: &[u32], value: usize) -> Row {
        if let Some(block) = whole_block(paths) {
            return self.flows[block * self.stride + value];
        }
        let mut row = Row::ZERO;
        for (flow, &path) in row.iter_mut().zip(paths) {
            *flow = self.flows[path as usize / LANES * self.stride + value][path as usize % LANES];
        }
        row
    }

    /// This chunk's part of the normal equations.
    fn accumulate(
        &mut self,
        slot: usize,
        regression: &Regression,
        Equations { monomials: count, values }: Equations,
        columns: &mut Columns,
        job: Job,
    ) -> Result<()> {
        let records = &self.records[slot];
        let mut scratch = Box::<Scratch>::default();
        let blocks = records.count().div_ceil(LANES);
        self.normal.reset(count + 1, count + 1 + values);
        for first in (0..blocks).step_by(BATCH_BLOCKS) {
            let batch = first..blocks.min(first + BATCH_BLOCKS);
            columns.reshape(count + 1 + values, batch.len());
            vectorised!(|_simd| {
                for block in batch.clone() {
                    let paths = records.unpack(block, &mut scratch.amounts, &mut scratch.white);
                    let Amounts { margin, spot_over_forward } = scratch.amounts;
                    let mut present = lanes!(|l| spot_over_forward[l] / (spot_over_forward[l] + HALF_WEIGHT_SPOT));
                    present[paths.len()..].fill(0.0);
                    regression.monomials.write_columns(&scratch.white, &present, count, columns, block - first);
                    // As a regressor, the margin carries what a polynomial in logarithms lacks deep in the money.
                    let scale = lanes!(|l| present[l] / larger(spot_over_forward[l], LEAST_SPOT));
                    *columns.at(count, block - first) = margin * scale;
                    for value in 0..values {
                        *columns.at(count + 1 + value, block - first) = self.gather(paths, value) * scale;
                    }
                }
            });
            self.normal.add_products(columns);
            job.advance(0.0)?;
        }
        Ok(())
    }

    /// Takes the flows back over a step: the regression chooses, and each path earns what follows on it.
    fn choose(&mut self, problem: &ControlProblem, slot: usize, regression: &Regression, job: Job) -> Result<()> {
        let step = regression.step;
        let slice = problem.schedule.slice(step);
        let before = problem.schedule.slice(step - 1);
        let mut scratch = Box::<Scratch>::default();
        let mut knots = LocalKnots::default();
        knots.cover_all(&slice.knots);
        let mut expected = vec![Row::ZERO; knots.slots()];
        let mut earned = BellmanTerms::default();
        let mut flows = vec![Row::ZERO; before.value_count];
        for block in 0..self.records[slot].count().div_ceil(LANES) {
            let paths = self.records[slot].unpack(block, &mut scratch.amounts, &mut scratch.white);
            let Amounts { margin, spot_over_forward } = &{ scratch.amounts };
            vectorised!(|simd| {
                expected.fill(Row::ZERO);
                if slice.value_count > 0 && !slice.resets {
                    regression.write_values(simd, spot_over_forward, margin, &mut expected, &mut scratch);
                }
                earned.reset(knots.slots());
                earned.margin = *margin;
                for (knot, volumes) in knots.volumes.iter().enumerate() {
                    if let Some(value) = slice.value_of(knot) {
                        earned.values[knot] = self.gather(paths, value);
                    }
                    if !slice.penalties.is_empty() {
                        let penalty = problem.penalty_paid(step, margin, spot_over_forward, volumes);
                        expected[knot] = expected[knot] - penalty;
                        earned.values[knot] = earned.values[knot] - penalty;
                    }
                }
                let choice =
                    Choice { knots: &knots, margin, values: &expected, optional: problem.schedule.grid.optional };
                for (cell, inverse_width) in knots.inverse_widths.iter().enumerate() {
                    let gained = gain(margin, &earned.values[cell], &earned.values[cell + 1], inverse_width);
                    earned.gains[cell] = choice.takes(cell) * gained;
                }
                earned.write_values(simd, slice, before.carried(), &mut flows);
            });
            match whole_block(paths) {
                Some(block) => self.flows[block * self.stride..][..flows.len()].copy_from_slice(&flows),
                None => {
                    for (value, row) in flows.iter().enumerate() {
                        for (&flow, &path) in row.iter().zip(paths) {
                            self.flows[path as usize / LANES * self.stride + value][path as usize % LANES] = flow;
                        }
                    }
                }
            }
            if slice.value_count > 1 {
                job.advance(0.0)?;
            }
        }
        Ok(())
    }
}

/// The block that some increasing paths make up, if they do.
#[inline(always)]
fn whole_block(paths: &[u32]) -> Option<usize> {
    let first = paths[0] as usize;
    let last = *paths.get(LANES - 1)? as usize;
    (first.is_multiple_of(LANES) && last == first + LANES - 1).then_some(first / LANES)
}
