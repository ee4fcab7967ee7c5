//! Fresh paths, and the means of figures over them.

use std::ops::Range;

use super::block::PathBlock;
use super::importance::ImportanceDrift;
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::Moments;
use crate::runtime::Job;

/// Each use of random paths has its own streams, so that no policy is judged on paths that it has seen.
#[derive(Clone, Copy)]
pub enum Purpose {
    Pilot = 1,
    Fit = 2,
    Validation = 3,
    Price = 4,
    Bounds = 5,
    Greeks = 6,
    Contrasts = 7,
    DualityGap = 8,
    Exposure = 9,
}

impl Purpose {
    pub fn streams(self, seed: u64) -> Streams {
        Streams::new(seed, self as u64)
    }
}

/// Where fresh paths come from.
#[derive(Clone, Copy)]
pub struct PathSource<'a> {
    pub problem: &'a ControlProblem<'a>,
    pub streams: Streams,
    pub drift: Option<&'a ImportanceDrift>,
    /// Whether the second half of each block repeats the first, but for opposite shocks up to the first date.
    /// Theta scales those shocks, and each pair cancels the part of its noise that grows as that date draws near.
    pub paired: bool,
}

impl<'a> PathSource<'a> {
    /// Independent paths under the model's own law.
    pub fn new(problem: &'a ControlProblem, streams: Streams) -> Self {
        Self { problem, streams, drift: None, paired: false }
    }

    /// Room for [`Self::draw`].
    pub fn block(&self) -> PathBlock {
        let block = PathBlock::new(&[self.problem], self.problem.steps());
        if self.drift.is_none() { block.keeping_spots() } else { block }
    }

    pub fn draw(&self, index: usize, block: &mut PathBlock) {
        self.streams.fill(index, &mut block.paths.shocks);
        if self.paired {
            let opposed = self.problem.schedule.first_date * self.problem.shape.drivers;
            for (shock, row) in block.paths.shocks.iter_mut().enumerate() {
                let (first, second) = row.split_at_mut(LANES / 2);
                let sign = if shock < opposed { -1.0 } else { 1.0 };
                second.iter_mut().zip(first).for_each(|(second, first)| *second = sign * *first);
            }
        }
        block.drift(self.drift, self.streams.label(index) as usize);
        block.simulate(&[self.problem]);
    }

    /// A sampling of this many figures.
    pub fn figures(self, figures: usize) -> Sampling<'a> {
        Sampling { source: self, figures, lockstep: 1 }
    }

    /// Those of a block's first `count` paths.
    fn moments(&self, row: &Row, count: usize) -> Moments {
        let pairs = || std::array::from_fn::<_, { LANES / 2 }, _>(|l| 0.5 * (row[l] + row[l + LANES / 2]));
        if self.paired { Moments::of(&pairs()) } else { Moments::of(&row[..count]) }
    }
}

/// The moments that are held before they are merged, so that memory does not grow with the paths.
const WAVE_MOMENTS: usize = 16_384;

/// The least and the most tasks in such a wave.
const WAVE_TASKS: [usize; 2] = [16, 1024];

/// Past so many blocks, a task takes at least two.
const MANY_BLOCKS: usize = 64;

/// See [`next_paths`].
const WELL_KNOWN_PATHS: usize = 2048;

#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    source: PathSource<'a>,
    figures: usize,
    lockstep: usize,
}

/// One thread's space.
struct Worker<T> {
    blocks: Vec<PathBlock>,
    rows: Vec<Row>,
    own: T,
}

impl Sampling<'_> {
    /// Hands over up to this many blocks at a time, and not one. The moments do not depend on it.
    pub fn in_lockstep(self, blocks: usize) -> Self {
        Self { lockstep: blocks, ..self }
    }

    /// The moments of each figure over some paths, of which the first starts a block.
    ///
    /// `sample` writes a row for each figure, for each of its blocks in turn. Each thread has a `T` from `fresh`.
    pub fn run<T: Send>(
        &self,
        paths: Range<usize>,
        job: Job,
        fresh: impl Fn() -> T + Sync,
        sample: impl Fn(&mut T, &[PathBlock], &mut [Row]) -> Result<()> + Sync,
    ) -> Result<Vec<Moments>> {
        let Self { source, figures, .. } = *self;
        let lockstep = self.lockstep.min(paths.len().div_ceil(LANES * job.threads())).max(1);
        let task_blocks = if paths.len() > MANY_BLOCKS * LANES { lockstep.max(2) } else { lockstep };
        let task_paths = LANES * task_blocks;
        let wave_paths = (WAVE_MOMENTS / (figures * task_blocks)).clamp(WAVE_TASKS[0], WAVE_TASKS[1]) * task_paths;
        let task = |first: usize, moments: &mut [Moments], Worker { blocks, rows, own }: &mut Worker<T>| {
            let end = paths.end.min(first + task_paths);
            for start in (first..end).step_by(lockstep * LANES) {
                blocks.resize_with(lockstep.min((end - start).div_ceil(LANES)), || source.block());
                blocks.iter_mut().zip(start / LANES..).for_each(|(block, index)| source.draw(index, block));
                rows.clear();
                rows.resize(figures * blocks.len(), Row::ZERO);
                sample(own, blocks, rows)?;
                for (rows, start) in rows.chunks(figures).zip((start..end).step_by(LANES)) {
                    let count = LANES.min(end - start);
                    let slots = &mut moments[(start - first) / LANES * figures..];
                    slots.iter_mut().zip(rows).for_each(|(slot, row)| *slot = source.moments(row, count));
                    job.advance(count as f64 / paths.len() as f64)?;
                }
            }
            Ok(())
        };
        // A task leaves no allocation behind. In glibc's heap, each would fence off the rows freed beside it, which an
        // aligned request of the same size cannot use again.
        let workers = job.scratch::<Option<Worker<T>>>();
        let new_worker = || Worker { blocks: Vec::new(), rows: Vec::new(), own: fresh() };
        let mut merged = vec![Moments::default(); figures];
        let mut of_blocks = Vec::new();
        for wave in paths.clone().step_by(wave_paths) {
            of_blocks.resize(wave_paths.min(paths.end - wave).div_ceil(LANES) * figures, Moments::default());
            job.each(&mut of_blocks.chunks_mut(task_blocks * figures).collect::<Vec<_>>(), |index, moments| {
                workers.with(|worker| task(wave + index * task_paths, moments, worker.get_or_insert_with(new_worker)))
            })?;
            of_blocks.chunks(figures).for_each(|moments| merge_each(&mut merged, moments));
        }
        Ok(merged)
    }
}

pub fn merge_each(merged: &mut [Moments], added: &[Moments]) {
    merged.iter_mut().zip(added).for_each(|(merged, added)| merged.merge(*added));
}

/// The paths that a growing sample takes next. Its sizes run 4, 6, 8, 12, 16, … blocks, and in smaller steps once it is
/// large enough for its error to be known well.
pub fn next_paths(done: usize) -> Range<usize> {
    let halvings = if done < WELL_KNOWN_PATHS { 1 } else { 2 };
    done..done + (1 << (done.ilog2() - halvings)).max(2 * LANES)
}
