//! A policy's choices along a block of paths, and what the choices to come are worth at some steps.

use std::convert::Infallible;

use super::block::PathBlock;
use super::forward_pass::{Follower, Holder, Move, Position, forward_pass};
use super::policy::{Evaluator, Policy};
use crate::control::{Choice, ControlProblem};
use crate::numerics::simd::{Row, Simd, lanes};

/// What happens at one step. Amounts are discounted to today, and in the problem's unit.
#[derive(Clone, Copy, Default)]
pub struct Stage {
    pub taken: Row,
    pub penalty: Row,
    /// The continuation value after the choice, at a step that is observed.
    pub continuation: Row,
}

/// One thread's means of following a policy.
pub struct ValueFollower<'a> {
    /// For each step that is observed, the share of its size by which the policy's values fall short there.
    observed: &'a [Option<f64>],
    chooser: Evaluator<'a>,
    valuer: Evaluator<'a>,
    stages: Vec<Stage>,
}

impl<'a> ValueFollower<'a> {
    pub fn new(policy: &'a dyn Policy, observed: &'a [Option<f64>]) -> Self {
        Self { observed, chooser: policy.evaluator(), valuer: policy.valuer(), stages: Vec::new() }
    }

    /// Each step's stage, from the volume that today's choice leads to.
    pub fn follow(&mut self, problem: &ControlProblem, block: &PathBlock, start: f64) -> &mut [Stage] {
        self.stages.clear();
        self.stages.reserve_exact(problem.steps() + 1);
        let Ok(()) = forward_pass(&mut [Holder::new(problem, block, 0, &[start])], self);
        &mut self.stages
    }
}

impl Follower for ValueFollower<'_> {
    type Error = Infallible;

    fn continuation(&mut self, position: &Position, values: &mut [Row]) -> Result<(), Infallible> {
        let Position { step, slice, .. } = *position;
        if step > 0 && self.observed[step].is_some() {
            (self.valuer)(position, values);
        } else if step > 0 && slice.width > 0.0 && !slice.resets {
            (self.chooser)(position, values);
        }
        Ok(())
    }

    #[inline(always)]
    fn observe<S: Simd>(&mut self, simd: S, position: &Position, choice: &Choice, moves: &[Move]) {
        let Move { before, after } = moves[0];
        let penalty = position.penalty_paid(&after);
        let continuation = position.continuation(simd, choice, &after);
        let shortfall = self.observed[position.step].unwrap_or(0.0);
        let continuation = lanes!(|l| continuation[l] + shortfall * continuation[l].abs());
        // A fit can dip below what doing nothing is worth.
        let continuation = if choice.optional { continuation.maximum(&Row::ZERO) } else { continuation };
        self.stages.push(Stage { taken: after - before, penalty, continuation });
    }
}
