//! An exercise rule followed on fresh paths: the paper's forward benchmark, for any engine.

use super::block::PathBlock;
use super::error_target::ErrorTarget;
use super::exercise_path::ExercisePath;
use super::importance::ImportanceDrift;
use crate::control::ControlProblem;
use crate::error::Result;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{LANES, Row};
use crate::numerics::statistics::{Estimate, Moments, ramp};
use crate::runtime::{Job, Rounds};

/// A good fit errs mostly on rare paths beyond its design. A sample that happens to hold none of them
/// understates its error. So an error allows for one more path, off by this share of the mean.
pub const UNSEEN_PATH: f64 = 0.1;

/// Each use of random paths has its own streams, so that no rule is judged on paths it has seen.
#[derive(Clone, Copy)]
pub enum Purpose {
    Pilot = 1,
    Fit = 2,
    Validation = 3,
    Price = 4,
    Bounds = 5,
    Greeks = 6,
    Gap = 8,
}

impl Purpose {
    pub fn streams(self, seed: u64) -> Streams {
        Streams::new(seed, self as u64)
    }
}

pub trait Policy: Send + Sync {
    /// The volumes that it chooses, from the volume that today's choice leads to.
    fn exercise_path(&self, problem: &ControlProblem, block: &PathBlock, start: f64) -> ExercisePath;

    /// The volumes after today's choice from which it bounds the hold value from above, if it does.
    fn upper_starts(&self, _problem: &ControlProblem) -> Vec<f64> {
        Vec::new()
    }

    /// The drift of the paths that it is to be followed on.
    fn drift(&self) -> Option<&ImportanceDrift> {
        None
    }

    /// Writes samples of the lower bound from `start`, then of each upper one.
    fn follow(
        &self,
        problem: &ControlProblem,
        block: &PathBlock,
        start: f64,
        samples: &mut [Row],
        _: Job,
    ) -> Result<()> {
        samples[0] = self.exercise_path(problem, block, start).cash;
        Ok(())
    }
}

/// Where fresh paths come from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub problem: &'a ControlProblem<'a>,
    pub streams: Streams,
    pub drift: Option<&'a ImportanceDrift>,
    /// Whether the second half of each block repeats the first, but for opposite shocks up to the first date.
    /// Theta scales those shocks, and each pair cancels the part of its noise that grows as that date draws near.
    pub paired: bool,
}

impl<'a> Source<'a> {
    pub fn plain(problem: &'a ControlProblem, streams: Streams) -> Self {
        Self { problem, streams, drift: None, paired: false }
    }

    fn block(&self) -> PathBlock {
        let block = PathBlock::new(&[self.problem], self.problem.steps());
        if self.drift.is_none() { block.keeping_spots() } else { block }
    }

    pub fn draw(&self, index: usize, block: &mut PathBlock) {
        self.streams.fill(index, &mut block.paths.shocks);
        if self.paired {
            let opposed = self.problem.schedule.first_date * self.problem.shape.drivers;
            for (shock, row) in block.paths.shocks.iter_mut().enumerate() {
                let ((first, second), sign) = (row.split_at_mut(LANES / 2), if shock < opposed { -1.0 } else { 1.0 });
                second.iter_mut().zip(first).for_each(|(second, first)| *second = sign * *first);
            }
        }
        block.drift(self.drift, self.streams.label(index) as usize);
        block.simulate(&[self.problem]);
    }

    /// Those of a block's first `count` paths.
    fn moments(&self, row: &Row, count: usize) -> Moments {
        let pairs = || std::array::from_fn::<_, { LANES / 2 }, _>(|l| 0.5 * (row[l] + row[l + LANES / 2]));
        if self.paired { Moments::of(&pairs()) } else { Moments::of(&row[..count]) }
    }
}

/// Simulates paths `range.start..range.end`, and gives the moments of each of the `width` rows that
/// `sample` writes for a block. The range starts at a whole block.
pub fn sample_paths(
    source: Source,
    range: std::ops::Range<usize>,
    width: usize,
    job: Job,
    sample: impl Fn(&PathBlock, &mut [Row]) -> Result<()> + Sync,
) -> Result<Vec<Moments>> {
    sample_convoys(source, range, [width, 1], job, |blocks, rows| sample(&blocks[0], rows))
}

/// The same for up to `convoy` blocks at a time, with the rows of each in turn. The moments do not depend on that number.
fn sample_convoys(
    source: Source,
    range: std::ops::Range<usize>,
    [width, convoy]: [usize; 2],
    job: Job,
    sample: impl Fn(&[PathBlock], &mut [Row]) -> Result<()> + Sync,
) -> Result<Vec<Moments>> {
    let convoy = convoy.min(range.len().div_ceil(LANES * job.threads())).max(1);
    let task_paths = LANES * if range.len() > 64 * LANES { convoy.max(2) } else { convoy };
    // Tasks are merged in waves, so that memory does not grow with the paths.
    let wave_paths = (16_384 * LANES / (width * task_paths)).clamp(16, 1024) * task_paths;
    let task = |first: usize, moments: &mut [Moments], (blocks, rows): &mut (Vec<PathBlock>, Vec<Row>)| {
        let end = range.end.min(first + task_paths);
        for start in (first..end).step_by(convoy * LANES) {
            blocks.resize_with(convoy.min((end - start).div_ceil(LANES)), || source.block());
            blocks.iter_mut().zip(start / LANES..).for_each(|(block, index)| source.draw(index, block));
            rows.clear();
            rows.resize(width * blocks.len(), Row::ZERO);
            sample(blocks, rows)?;
            for (rows, start) in rows.chunks(width).zip((start..end).step_by(LANES)) {
                let (count, slots) = (LANES.min(end - start), &mut moments[(start - first) / LANES * width..]);
                slots.iter_mut().zip(rows).for_each(|(slot, row)| *slot = source.moments(row, count));
                job.advance(count as f64 / range.len() as f64)?;
            }
        }
        Ok(())
    };
    // A task leaves no allocation behind. In glibc's heap, each would fence off the rows freed beside it, which an
    // aligned request of the same size cannot use again.
    let (mut totals, mut moments, scratch) = (vec![Moments::default(); width], Vec::new(), job.scratch());
    for wave in range.clone().step_by(wave_paths) {
        moments.resize(wave_paths.min(range.end - wave).div_ceil(LANES) * width, Moments::default());
        job.each(&mut moments.chunks_mut(task_paths / LANES * width).collect::<Vec<_>>(), |index, moments| {
            scratch.with(|scratch| task(wave + index * task_paths, moments, scratch))
        })?;
        for moments in moments.chunks(width) {
            totals.iter_mut().zip(moments).for_each(|(total, moments)| total.merge(*moments));
        }
    }
    Ok(totals)
}

/// A sample of some figures that grows until their errors are small enough.
///
/// Each stage is weighed in by degrees as a figure's error nears its aim. So a mean does not jump where a move of the
/// market calls for more paths.
pub struct Stages<'a> {
    source: Source<'a>,
    /// Those of the stage that is due.
    paths: std::ops::Range<usize>,
    most: usize,
    rounds: Rounds<'a>,
    /// For each figure: the weight of that stage, and the moments of all its paths at full weight.
    figures: Vec<(f64, Moments)>,
    /// For each row. The figures come first, and further rows go with each figure in turn.
    moments: Vec<Moments>,
}

/// The errors at which more paths begin to count, and count in full, as shares of the error target.
const AIM: [f64; 2] = [0.27, 0.34];

impl<'a> Stages<'a> {
    /// The first stage's paths are a multiple of a block.
    pub fn new(source: Source<'a>, [first, most]: [usize; 2], [figures, rows]: [usize; 2], job: Job<'a>) -> Self {
        let (figures, moments) = (vec![(1.0, Moments::default()); figures], vec![Moments::default(); rows]);
        Self { source, paths: 0..first, most, rounds: job.rounds(), figures, moments }
    }

    /// Samples the stage that is due, up to `convoy` blocks at a time. The rows of a figure that it is not
    /// [`Self::for_figure`] are ignored.
    pub fn add(&mut self, convoy: usize, sample: impl Fn(&[PathBlock], &mut [Row]) -> Result<()> + Sync) -> Result<()> {
        let (sizes, job) = ([self.moments.len(), convoy], self.rounds.begin());
        let added = sample_convoys(self.source, self.paths.clone(), sizes, job, sample)?;
        self.figures.iter_mut().zip(&added).for_each(|((_, whole), added)| whole.merge(*added));
        for ((moments, added), (weight, _)) in self.moments.iter_mut().zip(added).zip(self.figures.iter().cycle()) {
            moments.merge(added.weighted(*weight));
        }
        Ok(())
    }

    /// Whether the figures' error targets call for another stage. The totals run 4, 6, 8, 12, 16, ….
    pub fn advance(&mut self, targets: &[ErrorTarget]) -> bool {
        let done = self.paths.end;
        self.paths = done..done + (1 << (done.ilog2() - 1)).max(2 * LANES);
        for ((weight, whole), target) in self.figures.iter_mut().zip(targets) {
            let Estimate { mean, error } = whole.estimate();
            *weight *= ramp(error / target.of(mean), AIM[0], AIM[1]);
        }
        self.paths.end <= self.most && (0..self.figures.len()).any(|figure| self.for_figure(figure))
    }

    pub fn for_figure(&self, figure: usize) -> bool {
        self.figures[figure].0 > 0.0
    }

    pub fn mean(&self, row: usize) -> Estimate {
        self.moments[row].estimate()
    }

    /// Each row's mean, and the paths that it is worth.
    pub fn finish(self) -> Result<Vec<(Estimate, f64)>> {
        self.rounds.finish()?;
        Ok(self.moments.iter().map(|moments| (moments.estimate(), moments.count())).collect())
    }
}

/// Bounds on the value of the best choice today that leaves something to hold, in money, with the errors of their sampling.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: Estimate,
    pub upper: Option<Estimate>,
    pub paths: usize,
}

/// A growing sample of a rule's outcomes.
pub struct Sampler<'a> {
    source: Source<'a>,
    rule: &'a dyn Policy,
    /// The volume after today's choice for the lower bound, then for each upper one.
    volumes: Vec<f64>,
    /// Added to both bounds, in money.
    shift: f64,
    paths: usize,
    moments: Vec<Moments>,
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a ControlProblem, rule: &'a dyn Policy, start: f64, seed: u64, shift: f64) -> Self {
        let source = Source { problem, streams: Purpose::Bounds.streams(seed), drift: rule.drift(), paired: false };
        let volumes = [vec![start], rule.upper_starts(problem)].concat();
        Self { source, rule, shift, paths: 0, moments: vec![Moments::default(); volumes.len()], volumes }
    }

    /// Raises the number of paths, which until now must be a multiple of a block.
    pub fn extend_to(&mut self, paths: usize, job: Job) -> Result<Bounds> {
        let problem = self.source.problem;
        let follow =
            |block: &PathBlock, samples: &mut [Row]| self.rule.follow(problem, block, self.volumes[0], samples, job);
        let added = sample_paths(self.source, self.paths..paths, self.volumes.len(), job, follow)?;
        self.moments.iter_mut().zip(added).for_each(|(moments, added)| moments.merge(added));
        self.paths = paths;
        let mut bounds = self.moments.iter().zip(&self.volumes).map(|(moments, &volume)| {
            let bound = moments.estimate();
            let bound = bound.with_added_error(UNSEEN_PATH * bound.mean / paths as f64).scaled(problem.unit);
            Estimate { mean: bound.mean + self.shift + problem.certain(volume), ..bound }
        });
        let lower = bounds.next().expect("the lower bound comes first");
        Ok(Bounds { lower, upper: bounds.reduce(Estimate::larger), paths })
    }
}
