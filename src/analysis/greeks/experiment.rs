//! Some bumps of a problem, and the differences wanted of them.

use std::ops::Range;

use super::buckets::Bucket;
use crate::control::{ControlProblem, Trade};
use crate::engine::Solution;
use crate::error::Result;
use crate::model::Bump;
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Contrast, ErrorTarget};

/// The nearby problems behind any one Greek, and behind gamma and theta together, at most.
const ONE_GREEK: usize = 5;
const MAIN_BATCH: usize = 9;
/// The most nearby problems that are compared together.
const MAX_BATCH: usize = 40;

/// The fewest nearby problems that are compared together. With many knots, each takes much memory.
pub fn least_batch(trade: &Trade) -> usize {
    if trade.schedule.grid.has_many_knots() { ONE_GREEK } else { MAIN_BATCH }
}

/// The most nearby problems that are worth comparing together.
pub fn most_batch(trade: &Trade) -> usize {
    MAX_BATCH.min(MAIN_BATCH + Bucket::all(trade).len())
}

/// Weights on the bumped problems. The problem itself is number 0.
pub type Weights = Vec<(usize, f64)>;

/// The size of a bump, and whether it is made in both directions.
#[derive(Clone, Copy)]
pub enum Difference {
    Forward(f64),
    Central(f64),
}

/// A second derivative from five points, whose error falls with the fourth power of the bump.
pub struct Curvature {
    pub terms: Weights,
    /// What three points would add to it.
    pub truncation: Weights,
}

#[derive(Default)]
pub struct Experiment {
    bumps: Vec<Bump>,
    contrasts: Vec<Contrast>,
}

/// A run of contrasts that fit in memory together.
struct Batch {
    contrasts: Range<usize>,
    /// The numbers of their bumped problems. Those that leave the process alone come first, so that they are neighbours
    /// of the problem itself.
    members: Vec<usize>,
}

impl Experiment {
    /// The number of a bumped problem, which contrasts may share.
    fn add(&mut self, bump: Bump) -> usize {
        let place = self.bumps.iter().position(|known| *known == bump).unwrap_or(self.bumps.len());
        if place == self.bumps.len() {
            self.bumps.push(bump);
        }
        place + 1
    }

    /// `scale` times the first derivative in the argument of `bump`.
    pub fn slope(&mut self, bump: impl Fn(f64) -> Bump, difference: Difference, scale: f64) -> Weights {
        let (up, down, width) = match difference {
            Difference::Forward(size) => (self.add(bump(size)), 0, size),
            Difference::Central(size) => (self.add(bump(size)), self.add(bump(-size)), 2.0 * size),
        };
        vec![(up, scale / width), (down, -scale / width)]
    }

    /// `scale` times the second derivative in the argument of `bump`.
    pub fn curvature(&mut self, bump: impl Fn(f64) -> Bump, size: f64, scale: f64) -> Curvature {
        let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|multiple| self.add(bump(multiple * size)));
        let terms = |weights: [f64; 5]| {
            [a, b, 0, c, d].into_iter().zip(weights.map(|weight| weight * scale / (12.0 * size * size))).collect()
        };
        Curvature { terms: terms([-1.0, 16.0, -30.0, 16.0, -1.0]), truncation: terms([1.0, -4.0, 6.0, -4.0, 1.0]) }
    }

    /// The place of the answer among those of [`Self::run`].
    pub fn ask(&mut self, mut terms: Weights, target: ErrorTarget) -> usize {
        terms.retain(|&(problem, weight)| problem == 0 || weight != 0.0);
        self.contrasts.push(Contrast { terms, target });
        self.contrasts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.contrasts.is_empty()
    }

    pub fn run(&self, solved: &Solved, job: Job) -> Result<Vec<Estimate>> {
        let batches = self.batches(solved);
        let mut found = Vec::with_capacity(self.contrasts.len());
        for Batch { contrasts, members } in &batches {
            let nearby =
                members.iter().map(|&member| solved.trade.bumped(solved.problem, &self.bumps[member - 1], job));
            let nearby = nearby.collect::<Result<Vec<_>>>()?;
            let place =
                |problem: usize| members.iter().position(|&member| member == problem).map_or(0, |place| place + 1);
            let renumbered = |contrast: &Contrast| Contrast {
                terms: contrast.terms.iter().map(|&(problem, weight)| (place(problem), weight)).collect(),
                target: contrast.target,
            };
            let contrasts: Vec<Contrast> = self.contrasts[contrasts.clone()].iter().map(renumbered).collect();
            let problems: Vec<&ControlProblem> = std::iter::once(solved.problem).chain(&nearby).collect();
            found.extend(solved.solution.compare(
                &problems,
                solved.start,
                &contrasts,
                job.part(1.0 / batches.len() as f64),
            )?);
        }
        Ok(found)
    }

    fn batches(&self, solved: &Solved) -> Vec<Batch> {
        let mut batches: Vec<Batch> = Vec::new();
        let moves = |member: &usize| self.bumps[member - 1].moves_dynamics();
        for (index, contrast) in self.contrasts.iter().enumerate() {
            let joined = |members: &[usize]| {
                let own = contrast.terms.iter().map(|&(problem, _)| problem).filter(|&problem| problem > 0);
                let mut members: Vec<usize> = members.iter().copied().chain(own).collect();
                members.sort_by_key(|member| (moves(member), *member));
                members.dedup();
                members
            };
            let fits = |members: &[usize]| {
                members.len() <= solved.batch
                    && members.iter().filter(|member| moves(member)).count()
                        <= solved.trade.other_processes(solved.batch)
            };
            match batches.last_mut() {
                Some(batch) if fits(&joined(&batch.members)) => {
                    batch.contrasts.end = index + 1;
                    batch.members = joined(&batch.members);
                }
                _ => batches.push(Batch { contrasts: index..index + 1, members: joined(&[]) }),
            }
        }
        batches
    }
}

/// What an experiment is run on: a problem that has been solved.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub trade: &'a Trade<'a>,
    pub problem: &'a ControlProblem<'a>,
    pub solution: &'a dyn Solution,
    /// The volume that today's choice leads to.
    pub start: f64,
    /// The most nearby problems that memory allows together.
    pub batch: usize,
}
