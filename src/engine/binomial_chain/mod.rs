//! The binomial chain: a Cox-Ross-Rubinstein tree whose nodes, by similarity, need only their last moves.

mod lattice;
mod rule;

use lattice::Lattice;

use super::{Engine, Problem, Request, Rule, Solution, Trade};
use crate::contract::Schedule;
use crate::error::{Result, Short, fail};
use crate::runtime::Job;

const ALTERNATIVES: &str = "GPR-GHQ and Longstaff-Schwartz can";

/// Past this the number of bytes does not fit in 64 bits.
const MAX_BITS: usize = 44;

#[derive(Clone, Copy, Debug)]
pub struct BinomialChain;

impl Engine for BinomialChain {
    fn effort(&self, fixings: usize, span: usize) -> f64 {
        // Short steps are over before another thread could help.
        if span < 18 { 0.0 } else { fixings as f64 * 2f64.powi(span.min(MAX_BITS) as i32 - 4) }
    }

    fn memory(&self, trade: &Trade, _nearby: usize, request: Request, job: Job) -> Result<u64> {
        let schedule = &trade.schedule;
        match trade.model.black_scholes_volatility() {
            None => {
                fail!(Unsupported, "the binomial chain cannot price this model, only Black-Scholes; {ALTERNATIVES}")
            }
            Some(curve) if !curve.is_flat() => {
                fail!(Unsupported, "the binomial chain cannot use a volatility curve; {ALTERNATIVES}")
            }
            Some(_) => check_terms(schedule)?,
        }
        let bits = lattice::bits(schedule);
        let arrays = 2 + if request.keep_rule { schedule.windows_after(0).count() as u64 } else { 0 };
        if bits > MAX_BITS {
            let (window, power, limit) = (schedule.window, bits + 4, job.memory_limit());
            fail!(
                Limit,
                "window is {window}, for which the binomial chain needs 2^{power} bytes of memory; the memory limit is {limit}"
            );
        }
        Ok((arrays << (bits + 3)) + (1 << bits) / 256 + job.threads() as u64 * trade.block_bytes(1))
    }

    fn solve(&self, problem: &Problem, nearby: &[Problem], request: Request, job: Job) -> Result<Solution> {
        let (lattice, pass) = (Lattice::new(problem)?, job.part(1.0 / (1 + nearby.len()) as f64));
        let mut kept = request.keep_rule.then(Vec::new);
        let hold = job.briskly(lattice.tasks(), || lattice.induct(kept.as_mut(), pass))?;
        let nearby = nearby.iter().map(|other| Lattice::new(other)?.induct(None, pass)).collect::<Result<_>>()?;
        let rule =
            kept.map(|continuations| Box::new(rule::NearestState::new(&lattice, continuations)) as Box<dyn Rule>);
        Ok(Solution { hold, error: None, in_sample: None, design_points: None, nearby, rule })
    }
}

/// Similarity needs a payoff in proportion to prices that all lie on one lattice.
fn check_terms(schedule: &Schedule) -> Result<()> {
    if schedule.payoff.cash != 0.0 {
        fail!(
            Unsupported,
            "cash is {}, and the binomial chain cannot price a payoff with cash; {ALTERNATIVES}",
            Short(schedule.payoff.cash)
        );
    }
    if !schedule.is_homogeneous_after(0) {
        fail!(
            Unsupported,
            "the binomial chain cannot price a window that holds past fixings or today's; {ALTERNATIVES}"
        );
    }
    let mut gaps = schedule.times[1..].windows(2).map(|pair| pair[1] - pair[0]);
    if let Some(first) = gaps.next()
        && let Some(other) = gaps.find(|gap| (gap - first).abs() > 1e-9 * first)
    {
        let (first, other) = (Short(first), Short(other));
        fail!(
            Unsupported,
            "the binomial chain cannot price uneven fixing times (gaps of {first} and {other}); {ALTERNATIVES}"
        );
    }
    Ok(())
}
