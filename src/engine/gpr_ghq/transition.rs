//! The expectation, over one step, of the larger of payoff and continuation.

use super::continuation::{self, Continuation};
use super::plan::{Plan, Quadrature};
use crate::engine::Problem;
use crate::engine::problem::Block;
use crate::model::State;
use crate::numerics::elementary::exp;
use crate::numerics::positive_part::MAX_SCAN;
use crate::numerics::simd::{Row, Simd, lanes, vectorised};

/// The width of the ledger's exercise boundary, in deviations of the gain over one step.
const SOFTNESS: f64 = 0.1;

/// The step out of `step`, for some problems that share a process.
pub struct Transition<'a> {
    pub problems: &'a [&'a Problem<'a>],
    pub step: usize,
    pub first_exercise: usize,
    quadrature: &'a Quadrature,
    next: &'a Continuation,
}

/// What the backward pass knows of a block of design paths, in one problem.
///
/// The fits miss a little of each continuation value, mostly what the window's summary leaves out. Those
/// misses average to 0 over all paths, but not over the ones still alive, and that biases the price. So
/// each path adds up its misses until it is exercised, and today's value is corrected by their mean.
#[derive(Clone, Copy)]
pub struct Ledger {
    /// By quadrature, at the latest step reached.
    pub continuation: Row,
    /// The misses after that step.
    pub missed: Row,
}

impl Ledger {
    /// `spread` is the variance, over one step, of the gain from exercise.
    #[inline(always)]
    fn add_miss<S: Simd>(&mut self, simd: S, fitted: &Row, payoff: Option<&Row>, spread: &Row) {
        let miss = self.continuation - *fitted;
        let Some(payoff) = payoff else { return self.missed += miss };
        self.missed = lanes!(|l| {
            // Paths are exercised by degrees, so that the price stays smooth.
            let (gain, width) =
                (payoff[l] - self.continuation[l], SOFTNESS * spread[l].sqrt() + 1e-150);
            // The second term is max(payoff, continuation) − max(payoff, fitted), by the midpoint rule.
            self.missed[l] / (1.0 + exp(simd, gain / width))
                + miss[l] / (1.0 + exp(simd, (gain + 0.5 * miss[l]) / width))
        });
    }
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
        Self {
            problems,
            step,
            first_exercise: plan.first_exercise,
            quadrature: plan.quadrature(step),
            next,
        }
    }

    /// Moves each problem's ledger back to this step.
    pub fn step_back(&self, block: &Block, ledgers: &mut [Ledger], scratch: &mut Scratch) {
        // Before the first exercise every path is alive, and least squares makes the misses sum to 0.
        let counts_misses =
            matches!(self.next, Continuation::Fitted(_)) && self.step + 1 >= self.first_exercise;
        self.visit_nodes(block, counts_misses, scratch);
        let own = self.quadrature.shocks.len();
        vectorised!(|simd| {
            for (index, ledger) in ledgers.iter_mut().enumerate() {
                let (expected, spread) = self.integrate::<_, false>(simd, index, block, scratch);
                if counts_misses {
                    let fitted = scratch.holds[index * (own + 1) + own];
                    let payoff = self.problems[index].payoff(
                        self.step + 1,
                        &scratch.growths[own],
                        &block.totals[index],
                    );
                    ledger.add_miss(simd, &fitted, payoff.as_ref(), &spread);
                }
                ledger.continuation = expected;
            }
        });
    }

    /// The expected next value of the first problem, and the value of the very function that was
    /// integrated at the shocks that the paths drew. Their difference has mean 0, however poor the fit.
    pub fn expect_and_realise(&self, block: &Block, scratch: &mut Scratch) -> (Row, Row) {
        self.visit_nodes(block, false, scratch);
        vectorised!(|simd| {
            let (expected, _) = self.integrate::<_, true>(simd, 0, block, scratch);
            let (second, LineScratch { realised, coefficients, .. }) =
                (&self.quadrature.second, &mut scratch.line);
            let (coefficients, shocks) =
                (&mut coefficients[..realised.len()], block.paths.shocks_after(self.step));
            second.analyse(simd, realised, coefficients);
            (expected, second.synthesise(simd, coefficients, &shocks[shocks.len() - 1]).0)
        })
    }

    /// With `own`, the state that the path itself reaches follows the nodes.
    fn visit_nodes(&self, block: &Block, own: bool, scratch: &mut Scratch) {
        let Scratch { successors, growths, holds, continuation, line } = scratch;
        let Quadrature { first, second, shocks } = self.quadrature;
        let count = shocks.len() + usize::from(own);
        successors.resize(count, [Row::ZERO; _]);
        growths.resize(count, Row::ZERO);
        holds.resize(count * self.problems.len(), Row::ZERO);
        line.gains.resize(first.rule.nodes().len(), Row::ZERO);
        line.coefficients.resize(first.rule.nodes().len(), Row::ZERO);
        line.scanned.resize(MAX_SCAN, Row::ZERO);
        line.realised.resize(second.nodes().len(), Row::ZERO);

        self.problems[0].process.branch(&block.paths, self.step, shocks, successors);
        if let Some(successor) = successors.get_mut(shocks.len()) {
            let state = block.paths.state(self.step + 1);
            successor[..state.len()].copy_from_slice(state);
        }
        vectorised!(|simd| {
            for (growth, state) in growths.iter_mut().zip(&*successors) {
                *growth = lanes!(|l| exp(simd, state[0][l]));
            }
        });
        self.next.evaluate(self.problems, block, successors, growths, holds, continuation);
    }

    /// Along each line of nodes, the value is the continuation plus the positive part of the gain from exercise.
    /// Gives the mean of that value, and roughly the variance of the gain along the lines.
    #[inline(always)]
    fn integrate<S: Simd, const REALISE: bool>(
        &self,
        simd: S,
        index: usize,
        block: &Block,
        scratch: &mut Scratch,
    ) -> (Row, Row) {
        let Quadrature { first, second, shocks } = self.quadrature;
        let LineScratch { gains, coefficients, scanned, realised } = &mut scratch.line;
        let (problem, drawn) = (self.problems[index], &block.paths.shocks_after(self.step)[0]);
        let holds = &scratch.holds[index * scratch.growths.len()..][..shocks.len()];
        let lines = holds.chunks_exact(gains.len()).zip(scratch.growths.chunks_exact(gains.len()));
        let (mut expected, mut spread) = (Row::ZERO, Row::ZERO);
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
            for coefficient in coefficients.iter().skip(1).take(2) {
                spread.add_scaled(simd, weight, &(*coefficient * *coefficient));
            }
            let exercise = first.positive_part(simd, coefficients, drawn, scanned);
            expected.add_scaled(simd, weight, &exercise.mean);
            if REALISE {
                *realised +=
                    exercise.holds_probe * first.rule.synthesise(simd, coefficients, drawn).0;
            }
        }
        (expected, spread)
    }
}
