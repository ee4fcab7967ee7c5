//! Both bounds from one martingale, with no nested simulation.
//!
//! Each step adds the realised value less its expectation. The payoff less that martingale, at the
//! rule's stopping time, samples a lower bound with little noise. Its largest value along the path
//! samples an upper bound (Rogers; Haugh and Kogan).

use super::continuation::Continuation;
use super::plan::Plan;
use super::transition::{Scratch, Transition};
use crate::engine::problem::Block;
use crate::engine::{Problem, Rule};
use crate::error::Result;
use crate::numerics::simd::{Row, lanes, larger, vectorised};
use crate::runtime::Job;

pub struct Martingale {
    pub plan: Plan,
    /// The continuation value at steps 1, 2, ….
    pub continuations: Vec<Continuation>,
}

impl Rule for Martingale {
    fn has_upper_bound(&self) -> bool {
        true
    }

    fn follow(&self, problem: &Problem, block: &Block, samples: &mut [Row], job: Job) -> Result<()> {
        let (problems, mut scratch) = ([problem], Scratch::default());
        let (mut martingale, mut alive) = (Row::ZERO, Row::splat(1.0));
        let (mut lower, mut upper) = (Row::ZERO, Row::splat(f64::NEG_INFINITY));
        for step in 0..=problem.steps() {
            job.advance(0.0)?;
            // The expectation is a better continuation value than the regression of it.
            let (hold, realised) = self.continuations.get(step).map_or((Row::ZERO, Row::ZERO), |next| {
                Transition::new(&problems, &self.plan, step, next).expect_and_realise(block, &mut scratch)
            });
            vectorised!(|simd| {
                if let Some(payoff) = problem.payoff(step, &block.growth(simd, step), &block.totals[0]) {
                    // Before the last step, exercising for nothing is never better than holding on.
                    let last = step == problem.steps();
                    let net = lanes!(|l| larger(payoff[l], 0.0) - martingale[l]);
                    let stops =
                        lanes!(|l| if last | (payoff[l] > 0.0) & (payoff[l] >= hold[l]) { alive[l] } else { 0.0 });
                    upper = lanes!(|l| if last | (payoff[l] > 0.0) { larger(net[l], upper[l]) } else { upper[l] });
                    (lower, alive) = (lower + stops * net, alive - stops);
                }
                martingale += realised - hold;
            });
        }
        samples.copy_from_slice(&[lower, upper]);
        Ok(())
    }
}
