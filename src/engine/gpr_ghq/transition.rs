//! The expectation, over one step, of the larger of payoff and continuation.

use super::continuation::{self, Continuation};
use super::ledger::Ledger;
use super::plan::{Plan, Quadrature};
use crate::engine::Problem;
use crate::engine::problem::Block;
use crate::model::State;
use crate::numerics::elementary::exp;
use crate::numerics::hermite::GaussHermite;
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
    gains: Vec<Row>,
    coefficients: Vec<Row>,
    scanned: Vec<Row>,
    /// For each line of nodes, an interpolant at the first shock that the paths drew.
    drawn: Vec<Row>,
}

struct Integral {
    mean: Row,
    /// Roughly the variance of the gain from exercise along the lines.
    spread: Row,
    /// At the shocks that the paths drew: the function that was integrated, or its continuation part alone.
    drawn: Row,
}

impl<'a> Transition<'a> {
    pub fn new(problems: &'a [&'a Problem], plan: &'a Plan, step: usize, next: &'a Continuation) -> Self {
        Self { problems, step, quadrature: plan.quadrature(step), next }
    }

    /// Moves each problem's ledger back to this step.
    pub fn step_back(&self, block: &Block, ledgers: &mut [Ledger], scratch: &mut Scratch) {
        self.visit_nodes(block, scratch);
        vectorised!(|simd| {
            let growth = block.growth(simd, self.step + 1);
            for (index, ledger) in ledgers.iter_mut().enumerate() {
                let integral = self.integrate::<_, false>(simd, index, block, scratch);
                let payoff = self.problems[index].payoff(self.step + 1, &growth, &block.totals[index]);
                ledger.enter(simd, &integral.drawn, payoff.as_ref(), &integral.spread);
                ledger.continuation = integral.mean;
            }
        });
    }

    /// The expected next value of the first problem, and the value of the very function that was
    /// integrated at the shocks that the paths drew. Their difference has mean 0, however poor the fit.
    pub fn expect_and_realise(&self, block: &Block, scratch: &mut Scratch) -> (Row, Row) {
        self.visit_nodes(block, scratch);
        let integral = vectorised!(|simd| self.integrate::<_, true>(simd, 0, block, scratch));
        (integral.mean, integral.drawn)
    }

    fn visit_nodes(&self, block: &Block, scratch: &mut Scratch) {
        let Quadrature { first, second, shocks } = self.quadrature;
        let Scratch { successors, growths, holds, .. } = scratch;
        successors.resize(shocks.len(), [Row::ZERO; _]);
        growths.resize(shocks.len(), Row::ZERO);
        holds.resize(shocks.len() * self.problems.len(), Row::ZERO);
        scratch.gains.resize(first.rule.nodes().len(), Row::ZERO);
        scratch.coefficients.resize(first.rule.nodes().len(), Row::ZERO);
        scratch.scanned.resize(MAX_SCAN, Row::ZERO);
        scratch.drawn.resize(second.nodes().len(), Row::ZERO);

        self.problems[0].process.branch(&block.paths, self.step, shocks, successors);
        vectorised!(|simd| {
            for (growth, state) in growths.iter_mut().zip(&*successors) {
                *growth = lanes!(|l| exp(simd, state[0][l]));
            }
        });
        self.next.evaluate(self.problems, block, successors, growths, holds, &mut scratch.continuation);
    }

    /// Along each line of nodes, the value is the continuation plus the positive part of the gain from
    /// exercise. `WHOLE` says whether [`Integral::drawn`] includes that part.
    #[inline(always)]
    fn integrate<S: Simd, const WHOLE: bool>(
        &self,
        simd: S,
        index: usize,
        block: &Block,
        scratch: &mut Scratch,
    ) -> Integral {
        let Quadrature { first, second, shocks } = self.quadrature;
        let Scratch { growths, holds, gains, coefficients, scanned, drawn, .. } = scratch;
        let (problem, own_shocks) = (self.problems[index], block.paths.shocks_after(self.step));
        let lines = holds[index * shocks.len()..].chunks_exact(gains.len()).zip(growths.chunks_exact(gains.len()));
        let (mut mean, mut spread) = (Row::ZERO, Row::ZERO);
        for (((holds, growths), &weight), drawn) in lines.zip(second.weights()).zip(drawn.iter_mut()) {
            *drawn = interpolate(simd, &first.rule, holds, &own_shocks[0], coefficients);
            mean.add_scaled(simd, weight, &coefficients[0]);

            let Some(right) = &problem.rights[self.step + 1] else { continue };
            let (slope, settled) =
                (right.price_weight * problem.forwards[self.step + 1], right.settled(&block.totals[index]));
            for ((gain, growth), hold) in gains.iter_mut().zip(growths).zip(holds) {
                *gain = *growth * slope + settled - *hold;
            }
            first.rule.analyse(simd, gains, coefficients);
            let exercise = first.positive_part(simd, coefficients, &own_shocks[0], scanned);
            mean.add_scaled(simd, weight, &exercise.mean);
            if WHOLE {
                *drawn += exercise.holds_probe * first.rule.synthesise(simd, coefficients, &own_shocks[0]).0;
            }
            for coefficient in coefficients.iter().skip(1).take(2) {
                spread.add_scaled(simd, weight, &(*coefficient * *coefficient));
            }
        }
        let drawn = match own_shocks.get(1) {
            Some(shock) => interpolate(simd, second, drawn, shock, coefficients),
            None => drawn[0],
        };
        Integral { mean, spread, drawn }
    }
}

/// The polynomial through these values at the rule's nodes, at z. Its coefficients are left behind.
#[inline(always)]
fn interpolate<S: Simd>(simd: S, rule: &GaussHermite, values: &[Row], z: &Row, coefficients: &mut [Row]) -> Row {
    let coefficients = &mut coefficients[..values.len()];
    rule.analyse(simd, values, coefficients);
    rule.synthesise(simd, coefficients, z).0
}
