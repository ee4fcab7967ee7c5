//! Backward induction on the chain.
//!
//! A state is the last moves as bits, the newest highest and 1 for up. A payoff spanning M prices reads
//! M − 1 moves. The oldest has left the window by the next step, so the continuation value needs M − 2,
//! and each step computes the 2^(M−1) states' values on the fly from half as many numbers.

use std::ops::Range;

use crate::control::{ControlProblem, Rolling};
use crate::error::{Result, Short, fail};
use crate::numerics::simd::{Simd, fma, larger, vectorised};
use crate::runtime::{Job, memory};

/// What a refusal ends with.
pub const ALTERNATIVES: &str = "GPR-GHQ and Longstaff-Schwartz can";

/// The low bits whose part of the window's sum is tabulated; the table stays in the first-level cache.
const TABLE_BITS: usize = 10;
/// The states in one thread's task, which stay in its second-level cache.
const TASK: usize = 1 << 14;
/// The steps that a task takes before threads exchange their states. Its runs are then still as long as the table.
const STRIDE: usize = 5;

/// What a thread holds between the steps of a task: the values of two steps.
pub const SCRATCH_BYTES: u64 = (2 * size_of::<f64>() * TASK) as u64;

/// The moves that the continuation value depends on. At least one, so that states come in pairs.
pub fn bits(rolling: Rolling) -> usize {
    rolling.span.saturating_sub(2).max(1)
}

pub struct Lattice<'a> {
    problem: &'a ControlProblem<'a>,
    rolling: Rolling,
    pub bits: usize,
    /// The logarithm of an up move.
    pub jump: f64,
    /// One over a move down, and over a move up.
    over_moves: [f64; 2],
    /// For each step, each move's probability times its size: down, then up.
    weights: Vec<[f64; 2]>,
    /// For each pattern of the low bits, the sum of those prices in the window, over the price that follows them.
    old_sums: Vec<f64>,
}

/// One move out of the states that share their high bits. Its payoff is `constant + slope·old_sum`.
#[derive(Clone, Copy)]
struct Branch {
    weight: f64,
    constant: f64,
    slope: f64,
}

/// What undoing some moves passes, over the price that it starts from.
struct Walk {
    /// The sum of the prices that are in the next window.
    sum: f64,
    /// The oldest price.
    price: f64,
}

impl<'a> Lattice<'a> {
    pub fn new(problem: &'a ControlProblem) -> Result<Self> {
        let steps = problem.steps();
        let jump = problem.process.step_variance(steps - 1).sqrt();
        let up = libm::exp(jump);
        let down = libm::exp(-jump);
        // No window holds today's price, so only the mean of the first move matters.
        let mut weights = vec![[0.5 * problem.forwards[1]; 2]];
        for step in 1..steps {
            let probability = (problem.forwards[step + 1] / problem.forwards[step] - down) / (up - down);
            if !(0.0..=1.0).contains(&probability) {
                let time = Short(problem.schedule.times[step]);
                fail!(
                    Unsupported,
                    "the binomial chain cannot price a volatility this low against the drift: the up probability at \
                     time {time} is {probability:.3e}; {ALTERNATIVES}"
                );
            }
            weights.push([(1.0 - probability) * down, probability * up]);
        }
        let rolling = problem.schedule.rolling.expect("the chain refuses other terms");
        let mut lattice =
            Self { problem, rolling, bits: bits(rolling), jump, over_moves: [up, down], weights, old_sums: Vec::new() };
        let low = lattice.bits.min(TABLE_BITS);
        lattice.old_sums = (0..1 << low).map(|moves| lattice.walk_back(moves, low, lattice.bits - low).sum).collect();
        Ok(lattice)
    }

    /// Undoes `count` moves, starting from the price `age` steps old.
    fn walk_back(&self, moves: usize, count: usize, age: usize) -> Walk {
        (1..=count).fold(Walk { sum: 0.0, price: 1.0 }, |Walk { sum, price }, back| {
            let price = price * self.over_moves[moves >> (count - back) & 1];
            Walk { sum: sum + price * self.in_next_window(age + back), price }
        })
    }

    fn in_next_window(&self, age: usize) -> f64 {
        f64::from((self.rolling.lag..self.rolling.span).contains(&(age + 1)))
    }

    /// The parts in which a step is shared among threads.
    pub fn tasks(&self) -> usize {
        (1usize << self.bits).div_ceil(TASK)
    }

    /// The hold value. `kept` receives the continuation values of each exercise step, the last step first.
    pub fn backward_induction(&self, mut kept: Option<&mut Vec<Vec<f64>>>, job: Job) -> Result<f64> {
        let steps = self.problem.steps();
        let mut next = memory::zeros::<f64>(1 << self.bits)?;
        let mut current = memory::zeros::<f64>(1 << self.bits)?;
        // A fresh page that is read before it is written is mapped twice, and the second time stops every thread.
        job.each(&mut next.chunks_mut(TASK).collect::<Vec<_>>(), |_, values| {
            std::hint::black_box(values).fill(0.0);
            Ok(())
        })?;
        // Earlier, fewer moves have been made than a state holds and no exercise is left: the states halve.
        let halving = if self.rolling.span > 2 { self.bits } else { 0 };
        let stride = if kept.is_none() && self.tasks() > 1 { STRIDE } else { 1 };
        let scratch = job.scratch();
        let mut end = steps;
        while end > 0 {
            if let Some(kept) = kept.as_mut().filter(|_| self.problem.nominations[end].is_some()) {
                let mut copy = memory::zeros(next.len())?;
                copy.copy_from_slice(&next);
                kept.push(copy);
            }
            let start = end - end.saturating_sub(halving).clamp(1, stride);
            if start < halving {
                let [down, up] = self.weights[start];
                let (downs, ups) = next[..2 << start].split_at_mut(1 << start);
                job.each(&mut downs.chunks_mut(TASK).zip(ups.chunks(TASK)).collect::<Vec<_>>(), |_, (downs, ups)| {
                    downs.iter_mut().zip(*ups).for_each(|(value, other)| *value = down * *value + up * other);
                    Ok(())
                })?;
            } else {
                job.each(&mut current.chunks_mut(TASK).collect::<Vec<_>>(), |task, values| {
                    scratch.with(|scratch| self.stride_back(start..end, task, &next, values, scratch));
                    Ok(())
                })?;
                std::mem::swap(&mut next, &mut current);
            }
            job.advance((end - start) as f64 / steps as f64)?;
            end = start;
        }
        Ok(next[0])
    }

    /// A task's continuation values at the first of some steps, from all states' after the last.
    ///
    /// Its states lead only to those that have the same moves further down, after any newer ones. Those make a run for
    /// each pattern of the newer moves, and each step back joins the runs in pairs.
    fn stride_back(
        &self,
        steps: Range<usize>,
        task: usize,
        next: &[f64],
        values: &mut [f64],
        scratch: &mut [Vec<f64>; 2],
    ) {
        let [later, earlier] = scratch;
        let size = values.len();
        for step in steps.clone().rev() {
            let newer = step - steps.start;
            let length = size >> newer;
            let first = (task * size) >> newer;
            let source = |pattern: usize| match step + 1 == steps.end {
                true => &next[(pattern << (self.bits - newer - 1)) + first / 2..][..length / 2],
                false => &later[pattern * length / 2..][..length / 2],
            };
            earlier.resize(if steps.len() > 1 { size } else { 0 }, 0.0);
            for (pattern, run) in (if newer == 0 { &mut *values } else { &mut *earlier }).chunks_mut(length).enumerate()
            {
                let successors = [source(pattern), source(pattern + (1 << newer))];
                vectorised!(|simd| self.step_back(
                    simd,
                    step,
                    (pattern << (self.bits - newer)) + first,
                    successors,
                    run
                ));
            }
            std::mem::swap(later, earlier);
        }
    }

    /// The continuation values at `step` of the states from `first` on, from those of their successors.
    #[inline(always)]
    fn step_back<S: Simd>(&self, simd: S, step: usize, first: usize, [downs, ups]: [&[f64]; 2], values: &mut [f64]) {
        let run = self.old_sums.len();
        let low = self.bits.min(TABLE_BITS);
        for (state, values) in (first..).step_by(run).zip(values.chunks_exact_mut(run)) {
            let Walk { sum: recent_sum, price } = self.walk_back(state >> low, self.bits - low, 0);
            let [down, up] = [0, 1].map(|side| {
                let weight = self.weights[step][side];
                let Some(nomination) = &self.problem.nominations[step + 1] else {
                    return Branch { weight, constant: 0.0, slope: 0.0 };
                };
                let scale = nomination.sum_weight * self.over_moves[side];
                Branch {
                    weight,
                    constant: nomination.price_weight + scale * (self.in_next_window(0) + recent_sum),
                    slope: scale * price,
                }
            });
            // Two neighbouring states differ in the move that is about to be forgotten, so they share successors.
            let successors = downs[(state - first) / 2..][..run / 2].iter().zip(&ups[(state - first) / 2..][..run / 2]);
            let pairs = values.as_chunks_mut::<2>().0.iter_mut().zip(self.old_sums.as_chunks::<2>().0);
            for ((pair, sums), (&after_down, &after_up)) in pairs.zip(successors) {
                for (value, &sum) in pair.iter_mut().zip(sums) {
                    let fallen = larger(fma(simd, down.slope, sum, down.constant), after_down);
                    let risen = larger(fma(simd, up.slope, sum, up.constant), after_up);
                    *value = fma(simd, down.weight, fallen, up.weight * risen);
                }
            }
        }
    }
}
