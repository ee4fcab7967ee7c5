//! The expectation, over one step, of the larger of payoff and continuation.

use super::continuation::{self, Continuation};
use super::plan::{Plan, Quadrature};
use crate::engine::Problem;
use crate::engine::problem::Block;
use crate::model::State;
use crate::numerics::elementary::exp;
use crate::numerics::positive_part::MAX_SCAN;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// The step out of `step`, for some problems that share a process.
pub struct Transition<'a> {
    pub problems: &'a [&'a Problem<'a>],
    pub step: usize,
    quadrature: &'a Quadrature,
    next: &'a Continuation,
}

#[derive(Default)]
pub struct Scratch {
    successors: Vec<State>,
    growths: Vec<Row>,
    /// The continuation at each node, for each problem.
    holds: Vec<Row>,
    continuation: continuation::Scratch,
    line: LineScratch,
}

#[derive(Default)]
struct LineScratch {
    gains: Vec<Row>,
    coefficients: Vec<Row>,
    scanned: Vec<Row>,
    realised: Vec<Row>,
}

impl<'a> Transition<'a> {
    pub fn new(
        problems: &'a [&'a Problem],
        plan: &'a Plan,
        step: usize,
        next: &'a Continuation,
    ) -> Self {
        Self { problems, step, quadrature: plan.quadrature(step), next }
    }

    /// Writes the expected next value for each problem.
    pub fn expect(&self, block: &Block, expected: &mut [Row], scratch: &mut Scratch) {
        self.visit_nodes(block, scratch);
        vectorised!(|simd| {
            for (problem, expected) in expected.iter_mut().enumerate() {
                *expected = self.integrate::<_, false>(simd, problem, block, scratch);
            }
        });
    }

    /// The expected next value of the first problem, and the value of the very function that was
    /// integrated at the shocks that the paths drew. Their difference has mean 0, however poor the fit.
    pub fn expect_and_realise(&self, block: &Block, scratch: &mut Scratch) -> (Row, Row) {
        self.visit_nodes(block, scratch);
        vectorised!(|simd| {
            let expected = self.integrate::<_, true>(simd, 0, block, scratch);
            let (second, LineScratch { realised, coefficients, .. }) =
                (&self.quadrature.second, &mut scratch.line);
            let (coefficients, shocks) =
                (&mut coefficients[..realised.len()], block.paths.shocks_after(self.step));
            second.analyse(simd, realised, coefficients);
            (expected, second.synthesise(simd, coefficients, &shocks[shocks.len() - 1]).0)
        })
    }

    fn visit_nodes(&self, block: &Block, scratch: &mut Scratch) {
        let Scratch { successors, growths, holds, continuation, line } = scratch;
        let Quadrature { first, second, shocks } = self.quadrature;
        successors.resize(shocks.len(), [Row::ZERO; _]);
        growths.resize(shocks.len(), Row::ZERO);
        holds.resize(shocks.len() * self.problems.len(), Row::ZERO);
        line.gains.resize(first.rule.nodes().len(), Row::ZERO);
        line.coefficients.resize(first.rule.nodes().len(), Row::ZERO);
        line.scanned.resize(MAX_SCAN, Row::ZERO);
        line.realised.resize(second.nodes().len(), Row::ZERO);

        self.problems[0].process.branch(&block.paths, self.step, shocks, successors);
        vectorised!(|simd| {
            for (growth, state) in growths.iter_mut().zip(&*successors) {
                *growth = lanes!(|l| exp(simd, state[0][l]));
            }
        });
        self.next.evaluate(self.problems, block, successors, growths, holds, continuation);
    }

    /// Along each line of nodes, the value is the continuation plus the positive part of the gain from exercise.
    #[inline(always)]
    fn integrate<S: Simd, const REALISE: bool>(
        &self,
        simd: S,
        index: usize,
        block: &Block,
        scratch: &mut Scratch,
    ) -> Row {
        let Quadrature { first, second, shocks } = self.quadrature;
        let LineScratch { gains, coefficients, scanned, realised } = &mut scratch.line;
        let (problem, drawn) = (self.problems[index], &block.paths.shocks_after(self.step)[0]);
        let holds = &scratch.holds[index * shocks.len()..][..shocks.len()];
        let lines = holds.chunks_exact(gains.len()).zip(scratch.growths.chunks_exact(gains.len()));
        let mut expected = Row::ZERO;
        for (((holds, growths), &weight), realised) in lines.zip(second.weights()).zip(realised) {
            expected.add_scaled(simd, weight, &Row::combination(simd, first.rule.weights(), holds));
            if REALISE {
                first.rule.analyse(simd, holds, coefficients);
                *realised = first.rule.synthesise(simd, coefficients, drawn).0;
            }
            let Some(right) = &problem.rights[self.step + 1] else { continue };
            let (slope, settled) = (
                right.price_weight * problem.forwards[self.step + 1],
                right.settled(&block.totals[index]),
            );
            for ((gain, growth), hold) in gains.iter_mut().zip(growths).zip(holds) {
                *gain = *growth * slope + settled - *hold;
            }
            first.rule.analyse(simd, gains, coefficients);
            let exercise = first.positive_part(simd, coefficients, drawn, scanned);
            expected.add_scaled(simd, weight, &exercise.mean);
            if REALISE {
                *realised +=
                    exercise.holds_probe * first.rule.synthesise(simd, coefficients, drawn).0;
            }
        }
        expected
    }
}
