//! The backward pass.
//!
//! Whole paths would not fit in memory, so the steps with a right are taken in segments, latest first.
//! For each, the paths are simulated again from their streams and only that segment's records are kept.
//! The length of a segment changes the time and the memory, never the result.

use std::ops::Range;

use super::LongstaffSchwartz;
use super::policy::{Polynomials, Regression, Scratch};
use super::records::{EXTRA_FIELDS, Records};
use crate::control::{ControlProblem, Parts, Schedule};
use crate::engine::Request;
use crate::engine::features::{Features, History, most_partials};
use crate::error::Result;
use crate::model::Shape;
use crate::numerics::cholesky::least_squares;
use crate::numerics::gram::{Columns, Upper};
use crate::numerics::polynomial::Monomials;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{LANES, Row, lanes, larger, vectorised};
use crate::numerics::whitening::{LowerMap, MAX_DIMENSION, ORIGIN};
use crate::runtime::{Job, memory};
use crate::simulation::{PathBlock, Purpose};

/// The paths that set the scale of the variables, in blocks.
pub const PILOT_BLOCKS: usize = 8;
/// The most spare memory that the records take, if every path is in the money.
const RECORD_BYTES: u64 = 760_000_000;
/// The most parts in which the paths are shared among threads.
pub const MAX_CHUNKS: usize = 64;
/// The blocks of records whose monomials are held at once.
const BATCH_BLOCKS: usize = 16;
/// The degree is lowered until there are this many paths in the money for each monomial.
const PATHS_PER_MONOMIAL: usize = 4;
/// Relative to a whitened variable; it only matters when columns are collinear.
const RIDGE: f64 = 1e-9;

/// The numbers that stand for the averages. A moving window on one asset has the best coming payoff beside them, and more
/// would only make its rule noisier.
fn partials(schedule: &Schedule) -> usize {
    if schedule.rolling.is_some() && schedule.assets == 1 { 3 } else { 6 }
}

pub struct Layout {
    paths: usize,
    chunk_paths: usize,
    variables: usize,
    monomials: usize,
    regressions: usize,
    /// The most knots of a step, and the most values.
    knots: usize,
    values: usize,
    /// The regressions in a segment.
    segment: usize,
}

impl Layout {
    pub fn new(engine: &LongstaffSchwartz, schedule: &Schedule, shape: Shape, spare_bytes: u64) -> Self {
        let partials = match (schedule.rolling, most_partials(schedule)) {
            _ if schedule.choices.iter().flat_map(|choice| &choice.runs).all(|run| run.weight == 0.0) => 0,
            (Some(_), whole) => partials(schedule).min(whole.saturating_sub(1)) + 1,
            (None, _) => partials(schedule) + 1,
        };
        let variables = MAX_DIMENSION.min(shape.state + partials);
        let mut layout = Self {
            paths: engine.paths,
            chunk_paths: engine.paths.div_ceil(MAX_CHUNKS).max(2048).next_multiple_of(LANES),
            variables,
            monomials: Monomials::count_for(variables, engine.degree),
            regressions: schedule.grid.slices[1..].iter().filter(|slice| slice.is_live()).count(),
            knots: schedule.grid.most_knots,
            values: schedule.grid.most_values,
            segment: 1,
        };
        let fitting = 1 + spare_bytes.min(RECORD_BYTES) / layout.step_bytes();
        // Under one factor, simulating half the steps again costs no more than touching that much fresh memory.
        let halved = shape.state == 1 && layout.step_bytes() * layout.regressions as u64 > RECORD_BYTES / 4;
        layout.segment = (fitting as usize).min(layout.regressions.div_ceil(1 + usize::from(halved))).max(1);
        layout
    }

    fn step_bytes(&self) -> u64 {
        4 * (self.paths + LANES) as u64 * (self.variables + EXTRA_FIELDS + 1) as u64
    }

    pub fn bytes(&self, threads: usize) -> u64 {
        let equations = 8
            * (self.monomials + 1)
            * (self.monomials + 1 + self.values + LANES)
            * self.paths.div_ceil(self.chunk_paths);
        let scratch = size_of::<Row>() * (self.monomials + 8 + self.knots) * (BATCH_BLOCKS + 6) * threads;
        let rule = (8192 + (16 + 8 * self.values) * (self.monomials + 6)) * self.regressions;
        self.step_bytes() * self.segment as u64
            + 8 * (self.paths + LANES * MAX_CHUNKS) as u64 * self.values as u64
            + (equations + scratch + rule) as u64
    }
}

/// Some of the paths.
struct Chunk {
    paths: Range<usize>,
    /// For each block in turn, what its paths go on to earn from each volume under the rule fitted so far.
    flows: Vec<Row>,
    /// The rows of each block.
    stride: usize,
    /// One for each step of the segment.
    records: Vec<Records>,
    normal: Upper,
}

/// The rule, and its value at each of today's volumes on the paths that it was fitted to.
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

    let (streams, columns) = (Purpose::Fit.streams(seed), job.scratch::<Columns>());
    let simulation = job.part(0.5 / (layout.regressions.div_ceil(layout.segment) * layout.paths) as f64);
    for segment in regressions.rchunks_mut(layout.segment) {
        job.each(&mut chunks, |_, chunk| chunk.simulate(problem, streams, segment, simulation))?;
        for slot in (0..segment.len()).rev() {
            let recorded: usize = chunks.iter().map(|chunk| chunk.records[slot].count()).sum();
            let (regression, slice) = (&segment[slot], problem.schedule.slice(segment[slot].step));
            let counts =
                (1..=engine.degree).map(|degree| Monomials::count_for(regression.features.dimension(), degree));
            let count = counts.filter(|count| count * PATHS_PER_MONOMIAL <= recorded).max().unwrap_or(1);
            // Where a period ends, what follows is the same after every choice.
            let fitted = recorded > 0 && slice.values > 0 && !slice.resets;
            // The next step's choice leaves a chunk's flows in the cache for this one's sums.
            job.each(&mut chunks, |_, chunk| {
                segment.get(slot + 1).map_or(Ok(()), |next| chunk.choose(problem, slot + 1, next, job))?;
                if fitted {
                    columns.with(|columns| chunk.accumulate(slot, regression, [count, slice.values], columns, job))?;
                }
                Ok(())
            })?;
            if fitted {
                let mut normal = Upper::zeros(count + 1, count + 1 + slice.values);
                chunks.iter().for_each(|chunk| normal.add(&chunk.normal));
                segment[slot].weights = solve(&mut normal, recorded);
            }
            job.advance(0.5 / layout.regressions as f64)?;
        }
        job.each(&mut chunks, |_, chunk| chunk.choose(problem, 0, &segment[0], job))?;
    }
    let mean = |value: usize| {
        let rows = chunks.iter().flat_map(|chunk| chunk.flows.iter().skip(value).step_by(chunk.stride));
        rows.map(Row::sum).sum::<f64>() / layout.paths as f64
    };
    Ok((Polynomials::new(regressions, job), (0..problem.schedule.slice(0).values).map(mean).collect()))
}

/// The margin's column is in money, so it is brought to the others' scale before the ridge is added.
fn solve(normal: &mut Upper, paths: usize) -> Vec<Vec<f64>> {
    let last = normal.lines() - 1;
    let scale = (paths as f64 / normal.get(last, last).max(1e-200)).sqrt();
    (0..=last).for_each(|line| *normal.at(line, last) *= scale);
    (last..normal.width()).for_each(|column| *normal.at(last, column) *= scale);
    let mut sets = least_squares(normal, RIDGE * paths as f64);
    sets.iter_mut().for_each(|weights| weights[last] *= scale);
    sets
}

/// The variables at each step that has a right, whitened on a few paths.
fn unfitted(problem: &ControlProblem, degree: usize, seed: u64, job: Job) -> Result<Vec<Regression>> {
    let pilot = job.map(PILOT_BLOCKS, |index| {
        let mut block = PathBlock::new(&[problem], problem.steps());
        Purpose::Pilot.streams(seed).fill(index, &mut block.paths.shocks);
        block.simulate(&[problem]);
        Ok(block)
    })?;
    let (mut history, mut points) = (Box::<History>::default(), vec![ORIGIN; PILOT_BLOCKS]);
    let regression = |step| {
        job.advance(0.0)?;
        let features = Features::quick(problem, step, partials(problem.schedule));
        vectorised!(|simd| {
            for (block, points) in pilot.iter().zip(&mut points) {
                features.locate(simd, block, &block.spot_over_forward(simd, step), &mut history, points);
            }
        });
        let (whitening, monomials) =
            (LowerMap::whitening(points.iter(), features.dimension()), Monomials::new(features.dimension(), degree));
        Ok(Regression { step, features, whitening, monomials, weights: Vec::new() })
    };
    problem.exercise_steps().map(regression).collect()
}

impl Chunk {
    /// Fills the records of a segment. With one right, only a path in the money faces a choice.
    fn simulate(&mut self, problem: &ControlProblem, streams: Streams, segment: &[Regression], job: Job) -> Result<()> {
        let (mut block, mut scratch) =
            (PathBlock::new(&[problem], segment[segment.len() - 1].step).keeping_spots(), Box::<Scratch>::default());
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
                        problem.margin(simd, step, block.paths.state(step), &spot_over_forward, &block.totals[0]);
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

    /// This chunk's share of the normal equations in the first `count` monomials, for the first `values` volumes.
    fn accumulate(
        &mut self,
        slot: usize,
        regression: &Regression,
        [count, values]: [usize; 2],
        columns: &mut Columns,
        job: Job,
    ) -> Result<()> {
        let (records, mut scratch) = (&self.records[slot], Box::<Scratch>::default());
        let blocks = records.count().div_ceil(LANES);
        self.normal.reset(count + 1, count + 1 + values);
        for first in (0..blocks).step_by(BATCH_BLOCKS) {
            let batch = first..blocks.min(first + BATCH_BLOCKS);
            columns.reshape(count + 1 + values, batch.len());
            vectorised!(|_simd| {
                for block in batch.clone() {
                    let paths = records.unpack(block, &mut scratch.amounts, &mut scratch.white);
                    let [margin, spot_over_forward] = scratch.amounts;
                    // A put's value over a price near 0 is huge, and such paths would rule the fit.
                    let mut present = lanes!(|l| spot_over_forward[l] / (spot_over_forward[l] + 0.5));
                    present[paths.len()..].fill(0.0);
                    regression.monomials.write_columns(&scratch.white, &present, count, columns, block - first);
                    // As a regressor, the margin carries what a polynomial in logarithms lacks deep in the money.
                    let scale = lanes!(|l| present[l] / larger(spot_over_forward[l], 1e-30));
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
        let (step, mut scratch, mut parts) = (regression.step, Box::<Scratch>::default(), Parts::default());
        let (slice, before) = (problem.schedule.slice(step), problem.schedule.slice(step - 1));
        let (mut holds, mut flows) = (vec![Row::ZERO; slice.knots.len()], vec![Row::ZERO; before.values]);
        let floor = if problem.schedule.grid.optional { 0.0 } else { f64::MIN };
        for block in 0..self.records[slot].count().div_ceil(LANES) {
            let paths = self.records[slot].unpack(block, &mut scratch.amounts, &mut scratch.white);
            let [margin, spot_over_forward] = scratch.amounts;
            vectorised!(|simd| {
                holds[slice.values.min(slice.knots.len())..].fill(Row::ZERO);
                match slice.values > 0 && !slice.resets {
                    true => regression.holds(simd, &spot_over_forward, &margin, &mut holds, &mut scratch),
                    false => holds[0] = Row::ZERO,
                }
                parts.reset(slice.knots.len());
                parts.margin = margin;
                for (knot, &volume) in slice.knots.iter().enumerate() {
                    if let Some(value) = slice.value_of(knot) {
                        parts.worths[knot] = self.gather(paths, value);
                    }
                    if !slice.penalties.is_empty() {
                        let penalty_paid = problem.penalty_paid(step, &margin, &spot_over_forward, &Row::splat(volume));
                        (holds[knot], parts.worths[knot]) =
                            (holds[knot] - penalty_paid, parts.worths[knot] - penalty_paid);
                    }
                    let Some(cell) = knot.checked_sub(1) else { continue };
                    let inverse = (volume - slice.knots[cell]).recip();
                    let (expected, earned) = (
                        margin + (holds[knot] - holds[cell]) * inverse,
                        margin + (parts.worths[knot] - parts.worths[cell]) * inverse,
                    );
                    parts.gains[cell] =
                        lanes!(|l| if (expected[l] > 0.0) & (margin[l] > floor) { earned[l] } else { 0.0 });
                }
                parts.fold(simd, slice, before.carried(), &mut flows);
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
            if slice.values > 1 {
                job.advance(0.0)?;
            }
        }
        Ok(())
    }
}

/// The block that some increasing paths make up, if they do.
#[inline(always)]
fn whole_block(paths: &[u32]) -> Option<usize> {
    let (first, last) = (paths[0] as usize, *paths.get(LANES - 1)? as usize);
    (first.is_multiple_of(LANES) && last == first + LANES - 1).then_some(first / LANES)
}
