//! An exercise rule followed on fresh paths: the paper's forward benchmark, for any engine.

use super::Problem;
use super::problem::Block;
use crate::error::Result;
use crate::numerics::sampling::Streams;
use crate::numerics::simd::{LANES, Row, lanes, vectorised};
use crate::numerics::statistics::{Estimate, Moments};
use crate::runtime::Job;

/// Each use of random paths has its own streams, so that no rule is judged on paths it has seen.
#[derive(Clone, Copy)]
pub enum Purpose {
    Pilot = 1,
    Fit = 2,
    Validation = 3,
    Price = 4,
    Bounds = 5,
}

impl Purpose {
    pub fn streams(self, seed: u64) -> Streams {
        Streams::new(seed, self as u64)
    }
}

pub trait Rule: Send + Sync {
    /// Whether the rule bounds the hold value from above as well as from below.
    fn has_upper_bound(&self) -> bool {
        false
    }

    /// Writes samples of the lower bound, then of the upper one if there is one.
    fn follow(&self, problem: &Problem, block: &Block, samples: &mut [Row], job: Job) -> Result<()>;
}

/// Where a rule stops each path of a block, and the discounted payoff there.
pub struct Stopping {
    pub step: [usize; LANES],
    pub payoff: Row,
}

impl Stopping {
    /// Stops at the first step where the payoff is positive and `gain(step, growth, payoff)`, the gain
    /// from holding on, is not. The last step needs no gain.
    pub fn find(problem: &Problem, block: &Block, mut gain: impl FnMut(usize, &Row, &Row) -> Row) -> Self {
        let last = problem.steps();
        // The steps are held as numbers, so that all of this is vector code.
        let (mut steps, mut payoffs) = (Row::splat(last as f64), Row::ZERO);
        vectorised!(|simd| {
            let mut alive = Row::splat(1.0);
            for step in problem.exercise_steps() {
                let growth = block.growth(simd, step);
                let payoff = problem.payoff(step, &growth, &block.totals[0]).unwrap_or(Row::ZERO);
                let mut stops = lanes!(|l| if payoff[l] > 0.0 { alive[l] } else { 0.0 });
                if stops.sum() == 0.0 {
                    continue;
                }
                if step < last {
                    let gain = gain(step, &growth, &payoff);
                    stops = lanes!(|l| if gain[l] <= 0.0 { stops[l] } else { 0.0 });
                }
                payoffs += stops * payoff;
                steps += stops * (step as f64 - last as f64);
                alive = alive - stops;
            }
        });
        Self { step: steps.0.map(|step| step as usize), payoff: payoffs }
    }
}

/// Simulates paths `range.start..range.end`, and gives the moments of each of the `width` rows that
/// `sample` writes for a block. The range starts at a whole block.
pub fn sample_paths(
    problem: &Problem,
    streams: Streams,
    range: std::ops::Range<usize>,
    width: usize,
    job: Job,
    sample: impl Fn(&Block, &mut [Row]) -> Result<()> + Sync,
) -> Result<Vec<Moments>> {
    const TASK: usize = 4 * LANES;
    /// Tasks are merged in waves, so that memory does not grow with the paths.
    const WAVE: usize = 1024 * TASK;
    let blocks = job.scratch::<Option<Block>>();
    let task = |first: usize, block: &mut Block| {
        let (mut moments, mut rows) = (vec![Moments::default(); width], vec![Row::ZERO; width]);
        for start in (first..range.end.min(first + TASK)).step_by(LANES) {
            streams.fill(start / LANES, &mut block.paths.shocks);
            block.simulate(&[problem]);
            sample(block, &mut rows)?;
            let count = LANES.min(range.end - start);
            moments.iter_mut().zip(&rows).for_each(|(moments, row)| moments.merge(Moments::of(&row[..count])));
            job.advance(count as f64 / range.len() as f64)?;
        }
        Ok(moments)
    };
    let mut totals = vec![Moments::default(); width];
    for wave in range.clone().step_by(WAVE) {
        let run = |index: usize| {
            blocks.with(|block| {
                task(wave + index * TASK, block.get_or_insert_with(|| Block::new(&[problem], problem.steps())))
            })
        };
        for moments in job.map(WAVE.min(range.end - wave).div_ceil(TASK), run)? {
            totals.iter_mut().zip(moments).for_each(|(total, moments)| total.merge(moments));
        }
    }
    Ok(totals)
}

/// Bounds on the hold value, in units of the spot.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub lower: Estimate,
    pub upper: Option<Estimate>,
    pub paths: usize,
}

/// A growing sample of a rule's outcomes.
pub struct Sampler<'a> {
    problem: &'a Problem<'a>,
    rule: Box<dyn Rule>,
    streams: Streams,
    paths: usize,
    moments: [Moments; 2],
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a Problem, rule: Box<dyn Rule>, seed: u64) -> Self {
        Self { problem, rule, streams: Purpose::Bounds.streams(seed), paths: 0, moments: Default::default() }
    }

    /// Raises the number of paths, which until now must be a multiple of a block.
    pub fn extend_to(&mut self, paths: usize, job: Job) -> Result<Bounds> {
        let has_upper = self.rule.has_upper_bound();
        let follow = |block: &Block, samples: &mut [Row]| self.rule.follow(self.problem, block, samples, job);
        let added = sample_paths(self.problem, self.streams, self.paths..paths, 2, job, follow)?;
        self.moments.iter_mut().zip(added).for_each(|(moments, added)| moments.merge(added));
        self.paths = paths;
        let [lower, upper] = self.moments.map(|moments| moments.estimate());
        Ok(Bounds { lower, upper: has_upper.then_some(upper), paths })
    }
}
