//! The binomial chain: a Cox-Ross-Rubinstein tree whose nodes, by similarity, need only their last moves.

mod lattice;
mod policy;

use crate::control::{ControlProblem, Rolling, Schedule, Trade};
use crate::engine::{ContinuationEstimate, Engine, Request, Solution, StartValue};
use crate::error::{Result, Short, fail};
use crate::numerics::statistics::Estimate;
use crate::runtime::Job;
use crate::simulation::{Contrast, PathBlock, Policy};
use lattice::{ALTERNATIVES, Lattice};
use policy::NearestState;

/// Past this the number of bytes does not fit in 64 bits.
const MAX_BITS: usize = 44;

/// With a shorter span, a step is over before another thread could help.
const LEAST_SHARED_SPAN: usize = 18;

/// A window that spans n prices costs as much at each date as 2^(n − this) simulated steps.
const STATE_BITS_PER_EFFORT: i32 = 4;

/// The lists of tasks take at most a byte for so many states.
const STATES_PER_TASK_BYTE: u64 = 256;

/// Gaps between fixings that differ by this share differ only by rounding.
const SAME_GAP: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct BinomialChain;

impl Engine for BinomialChain {
    fn effort(&self, fixings: usize, span: usize) -> f64 {
        if span < LEAST_SHARED_SPAN {
            0.0
        } else {
            fixings as f64 * 2f64.powi(span.min(MAX_BITS) as i32 - STATE_BITS_PER_EFFORT)
        }
    }

    fn memory(&self, trade: &Trade, _nearby: usize, request: Request, job: Job) -> Result<u64> {
        let schedule = &trade.schedule;
        let rolling = match trade.model.black_scholes_volatility() {
            None => {
                fail!(Unsupported, "the binomial chain cannot price this model, only Black-Scholes; {ALTERNATIVES}")
            }
            Some(curve) if !curve.is_flat() => {
                fail!(Unsupported, "the binomial chain cannot use a volatility curve; {ALTERNATIVES}")
            }
            Some(_) => check_terms(schedule)?,
        };
        let bits = lattice::bits(rolling);
        // Two steps' values are held at once, and for bounds those of each exercise too.
        let exercises = schedule.nominations.iter().filter(|nomination| nomination.step > 0).count() as u64;
        let arrays = 2 + if request.bounds { exercises } else { 0 };
        if bits > MAX_BITS {
            let window = rolling.window;
            let power = bits + 4;
            let limit = job.memory_limit();
            fail!(
                Limit,
                "window is {window}, for which the binomial chain needs 2^{power} bytes of memory; the memory \
                 limit is {limit}"
            );
        }
        let states = 1 << bits;
        let array = size_of::<f64>() as u64 * states;
        let thread = PathBlock::bytes(schedule, trade.shape, 1) + lattice::SCRATCH_BYTES.min(2 * array);
        Ok(arrays * array + states / STATES_PER_TASK_BYTE + job.threads() as u64 * thread)
    }

    fn solve(&self, problem: &ControlProblem, request: Request, job: Job) -> Result<Box<dyn Solution>> {
        let lattice = Lattice::new(problem)?;
        let mut kept = Vec::new();
        let hold = job.with_workers_ready(lattice.tasks(), || {
            lattice.backward_induction(request.bounds.then_some(&mut kept), job)
        })?;
        Ok(Box::new(Tree { hold, policy: NearestState::new(problem, &lattice, kept) }))
    }
}

struct Tree {
    hold: f64,
    policy: NearestState,
}

impl Solution for Tree {
    /// The tree is a coarse model, and nothing here says how far it is from the true one.
    fn estimate(&self) -> ContinuationEstimate {
        let starts = vec![StartValue { volume: 0.0, continuation: Estimate::exact(self.hold) }];
        ContinuationEstimate { starts, policy_error: None, quadrature_error: 0.0, in_sample: None, design_points: None }
    }

    fn policy(&self) -> &dyn Policy {
        &self.policy
    }

    fn compare(&self, problems: &[&ControlProblem], _: f64, contrasts: &[Contrast], job: Job) -> Result<Vec<Estimate>> {
        let mut values = vec![self.hold * problems[0].unit];
        for problem in &problems[1..] {
            values.push(
                Lattice::new(problem)?.backward_induction(None, job.part(1.0 / (problems.len() - 1) as f64))?
                    * problem.unit,
            );
        }
        Ok(contrasts.iter().map(|contrast| Estimate::exact(contrast.of(&values))).collect())
    }
}

/// Similarity needs a payoff in proportion to prices that all lie on one lattice.
fn check_terms(schedule: &Schedule) -> Result<Rolling> {
    let Some(rolling) = schedule.rolling else {
        fail!(Unsupported, "the binomial chain cannot price a swing contract; {ALTERNATIVES}")
    };
    if !schedule.grid.stopping {
        fail!(Unsupported, "the binomial chain cannot price several rights; {ALTERNATIVES}");
    }
    if rolling.cash != 0.0 {
        fail!(
            Unsupported,
            "cash is {}, and the binomial chain cannot price a payoff with cash; {ALTERNATIVES}",
            Short(rolling.cash)
        );
    }
    if rolling.holds_known {
        fail!(
            Unsupported,
            "the binomial chain cannot price a window that holds past fixings or today's; {ALTERNATIVES}"
        );
    }
    let mut gaps = schedule.times[1..].windows(2).map(|pair| pair[1] - pair[0]);
    if let Some(first) = gaps.next()
        && let Some(other) = gaps.find(|gap| (gap - first).abs() > SAME_GAP * first)
    {
        let first = Short(first);
        let other = Short(other);
        fail!(
            Unsupported,
            "the binomial chain cannot price uneven fixing times (gaps of {first} and {other}); {ALTERNATIVES}"
        );
    }
    Ok(rolling)
}
